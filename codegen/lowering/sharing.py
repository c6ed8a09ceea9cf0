"""Spellings that share costly functions, for the probe of the quick search."""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.functions import Expm1, Special
from renewalkit.symbolic.language.nodes import build, free, size

from .evident_signs import Absolute, Capped


class LowerGammaGiven(Special):
    """LowerGammaGiven(a, z, z^a e^-z): the incomplete gamma function, its costly factor at hand."""

    runtime_name = "lower_gamma_given"


class Expm1Given(Special):
    """Expm1Given(z, e^z)."""

    runtime_name = "expm1_given"


def sharing_powers(exprs: list[sp.Expr], x: sp.Symbol) -> list[sp.Expr]:
    """Spell b^(k - 1) as b^k / b, and use exponentials that are needed anyway.

    That fails where b is 0 or b^k overflows, so it serves only where a failure has a fallback.
    """
    whole = sp.Tuple(*exprs)
    swaps = _shared_powers(whole, x) | _shared_exponentials(whole) | _shared_gammas(whole, x)

    def swapped(node: sp.Basic) -> sp.Basic:
        if node in swaps:
            return swaps[node]
        if isinstance(node, Absolute | Capped):
            return node.func(swapped(node.args[0]))
        if not (node.is_Add or node.is_Mul or node.is_Pow):
            return node
        # Evaluated, b^k / b would become b^(k - 1) again.
        return node.func(*map(swapped, node.args), evaluate=False)

    return [swapped(sp.sympify(expr)) for expr in exprs]


def _shared_powers(whole: sp.Tuple, x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """Of the powers of one base whose exponents differ by whole numbers, compute only one."""
    powers = [
        p
        for p in whole.atoms(sp.Pow)
        if x in free(p.base) and free(p) <= free(whole) and not p.exp.is_Integer
    ]
    # That one has the simplest exponent, and then the highest.
    powers.sort(key=lambda p: (size(p.exp), -p.exp.as_coeff_Add()[0], sp.default_sort_key(p)))
    swaps = {}
    for power in powers:
        first = next(p for p in powers if p.base == power.base and (p.exp - power.exp).is_Integer)
        if first != power:
            swaps[power] = sp.Mul(first, sp.Pow(power.base, power.exp - first.exp), evaluate=False)
    return swaps


def _shared_exponentials(whole: sp.Tuple) -> dict[sp.Expr, sp.Expr]:
    swaps = {}
    for node in whole.atoms(Expm1):
        z = node.args[0]
        if whole.has(sp.exp(z)):
            swaps[node] = Expm1Given(z, sp.exp(z))
    return swaps


def _shared_gammas(whole: sp.Tuple, x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """For z = w b^k with a whole k a, as under a Weibull law, z^a is the cheap w^a b^(k a)."""
    swaps = {}
    for node in whole.atoms(functions.LowerGamma):
        a, z = node.args
        weight, power = (sp.S.One, z) if z.is_Pow else z.as_independent(x, as_Add=False)
        if power.is_Pow and (power.exp * a).is_Integer:
            given = build(sp.Pow, weight, a) * power.base ** (power.exp * a) * sp.exp(-z)
            swaps[node] = LowerGammaGiven(a, z, given)
    return swaps
