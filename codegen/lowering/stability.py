"""Spellings that keep their digits in floating point."""

import sympy as sp

from renewalkit.symbolic.language.functions import (
    Expm1,
    Log1p,
    LogGamma,
)
from renewalkit.symbolic.language.nodes import Jet, Series, free, rewrite, substitute

from .evident_signs import EvidentSigns


def without_cancellation(expr: sp.Basic) -> sp.Expr:
    """Spell a - a exp(z) with expm1, and log(1 + z) with log1p."""

    def rule(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.log) and node.args[0].is_Add and 1 in node.args[0].args:
            return Log1p(node.args[0] - 1)
        for term in node.args if node.is_Add else ():
            for growth in (f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)):
                weight = sp.Mul(*(f for f in sp.Mul.make_args(term) if f != growth))
                if -weight in node.args:
                    return rule(node - term + weight + weight * Expm1(growth.args[0]))
        return node

    return rewrite(expr, rule)


def without_idle_terms(expr: sp.Basic) -> sp.Expr:
    """Drop the first term of a sum such as that of k h(k T): it is 0, but h(0) may be infinite."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Series):
            return node
        low, high = node.outside
        first = {node.variable: low}
        at_birth = any(j.order and substitute(j.age, first) == 0 for j in node.body.atoms(Jet))
        if at_birth and node.body_at(low) == 0:
            return Series(node.body, node.variable, low + 1, high)
        return node

    return rewrite(expr, rule)


def without_overflow(expr: sp.Basic, signs: EvidentSigns) -> sp.Expr:
    """Multiply gamma functions, powers and exponentials as logarithms, as in x^k e^-x / k!."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not node.is_Mul:
            return node
        pairs = [(factor, *factor.as_base_exp()) for factor in node.args]
        gammas = [
            p
            for p in pairs
            if isinstance(p[1], sp.gamma) and free(p[1]) and signs.of(p[1].args[0]) > 0
        ]
        growing = [p for p in pairs if p[1] is sp.E]
        if gammas:
            growing += [
                p for p in pairs if not p[2].is_Number and p[1] is not sp.E and signs.of(p[1]) > 0
            ]
        if len(gammas) + len(growing) < 2:
            return node
        logs = [power * LogGamma(base.args[0]) for _, base, power in gammas]
        # 0^0 is 1, but 0 log 0 is not a number.
        logs += [
            power
            if base is sp.E
            else sp.Piecewise((0, sp.Eq(power, 0)), (power * sp.log(base), True))
            for _, base, power in growing
        ]
        merged = {factor for factor, _, _ in gammas + growing}
        return sp.Mul(
            sp.exp(sp.Add(*logs), evaluate=False), *(f for f in node.args if f not in merged)
        )

    return rewrite(expr, rule)
