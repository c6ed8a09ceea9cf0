"""Spellings that keep their digits in floating point."""

from collections.abc import Callable

import sympy as sp

from renewalkit.symbolic.language.functions import (
    Expm1,
    Log1p,
    LogGamma,
)
from renewalkit.symbolic.language.nodes import Jet, Series, free, rewrite, substitute

from .evident_signs import EvidentSigns
from .powers import PowerMinusOne, excess_of_base


def without_cancellation(expr: sp.Basic) -> sp.Expr:
    """Spell a exp(z) - a with expm1, and log(1 + z) with log1p. Both keep a small z's digits."""
    return rewrite(expr, _with_expm1_or_log1p)


def _with_expm1_or_log1p(node: sp.Basic) -> sp.Basic:
    if isinstance(node, sp.log) and node.args[0].is_Add and 1 in node.args[0].args:
        return Log1p(node.args[0] - 1)
    return _paired(node, lambda part: Expm1(part.args[0]) if isinstance(part, sp.exp) else None)


def with_complements(expr: sp.Basic) -> sp.Expr:
    """Spell a b^y - a and a erf(z) - a each as one function, which keeps its digits near 0."""
    return rewrite(expr, lambda node: _paired(node, _complement))


def _complement(part: sp.Expr) -> sp.Expr | None:
    if isinstance(part, sp.erf):
        return -sp.erfc(part.args[0])
    excess = excess_of_base(part)
    return None if excess is None else PowerMinusOne(part.base, excess, part.exp)


def _paired(node: sp.Basic, less_one: Callable[[sp.Expr], sp.Expr | None]) -> sp.Basic:
    """In a sum, join each a f - a whose f - 1 has a spelling of its own."""
    if not node.is_Add:
        return node
    for term in node.args:
        factors = sp.Mul.make_args(term)
        for part in factors:
            joined = less_one(part)
            if joined is None:
                continue
            weight = sp.Mul(*(factor for factor in factors if factor != part))
            if -weight in node.args:
                # The sum may hold further such pairs.
                return _paired(node - term + weight + weight * joined, less_one)
    return node


def without_idle_terms(expr: sp.Basic) -> sp.Expr:
    """Drop the first term of a sum such as that of k h(k T): it is 0, but h(0) may be infinite."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Series):
            return node
        low, high = node.outside
        first = {node.variable: low}
        rates = [jet for jet in node.body.atoms(Jet) if jet.order > 0]
        at_birth = any(substitute(rate.age, first) == 0 for rate in rates)
        if at_birth and node.body_at(low) == 0:
            return Series(node.body, node.variable, low + 1, high)
        return node

    return rewrite(expr, rule)


def without_overflow(expr: sp.Basic, signs: EvidentSigns) -> sp.Expr:
    """Multiply gamma functions, powers and exponentials as logarithms, as in x^k e^-x / k!.

    Each of those factors may leave the range of a float where their product does not.
    """
    return rewrite(expr, lambda node: _through_logarithms(node, signs) if node.is_Mul else node)


def _through_logarithms(product: sp.Mul, signs: EvidentSigns) -> sp.Expr:
    gammas = [factor for factor in product.args if _is_positive_gamma(factor, signs)]
    powers = [factor for factor in product.args if factor.as_base_exp()[0] is sp.E]
    if gammas:
        powers += [factor for factor in product.args if _has_open_exponent(factor, signs)]
    if len(gammas) + len(powers) < 2:
        return product
    logs = [*map(_log_of_gamma, gammas), *map(_log_of_power, powers)]
    others = [factor for factor in product.args if factor not in gammas + powers]
    # Unevaluated, so that SymPy takes no factor out of the exponential again.
    return sp.Mul(sp.exp(sp.Add(*logs), evaluate=False), *others)


def _is_positive_gamma(factor: sp.Expr, signs: EvidentSigns) -> bool:
    """Tell a power of Γ(z), where z is no constant and never negative."""
    base, _ = factor.as_base_exp()
    return isinstance(base, sp.gamma) and bool(free(base)) and signs.of(base.args[0]) > 0


def _has_open_exponent(factor: sp.Expr, signs: EvidentSigns) -> bool:
    """Tell x^k, where k is no number, and x is not e and never negative."""
    base, exponent = factor.as_base_exp()
    return not exponent.is_Number and base is not sp.E and signs.of(base) > 0


def _log_of_gamma(factor: sp.Expr) -> sp.Expr:
    gamma, exponent = factor.as_base_exp()
    return exponent * LogGamma(gamma.args[0])


def _log_of_power(factor: sp.Expr) -> sp.Expr:
    base, exponent = factor.as_base_exp()
    if base is sp.E:
        return exponent
    # 0^0 is 1, but 0 log 0 is not a number.
    logarithm = _with_expm1_or_log1p(sp.log(base))
    return sp.Piecewise((0, sp.Eq(exponent, 0)), (exponent * logarithm, True))
