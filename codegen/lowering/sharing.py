"""Spellings that share costly functions, for the probe of the quick search."""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.functions import Expm1, Special
from renewalkit.symbolic.language.nodes import build, free, size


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
    powers = [
        p
        for p in whole.atoms(sp.Pow)
        if x in free(p.base) and free(p) <= free(whole) and not p.exp.is_Integer
    ]
    powers.sort(key=lambda p: (size(p.exp), -p.exp.as_coeff_Add()[0], sp.default_sort_key(p)))
    swaps: dict[sp.Expr, sp.Expr] = {}
    for power in powers:
        first = next(p for p in powers if p.base == power.base and (p.exp - power.exp).is_Integer)
        if first != power:
            swaps[power] = sp.Mul(first, sp.Pow(power.base, power.exp - first.exp), evaluate=False)
    for node in whole.atoms(Expm1):
        if whole.has(sp.exp(node.args[0])):
            swaps[node] = Expm1Given(node.args[0], sp.exp(node.args[0]))
    for node in whole.atoms(functions.LowerGamma):
        a, z = node.args
        weight, power = z.as_independent(x, as_Add=False) if not z.is_Pow else (sp.S.One, z)
        if power.is_Pow and (power.exp * a).is_Integer:
            given = build(sp.Pow, weight, a) * power.base ** (power.exp * a) * sp.exp(-z)
            swaps[node] = LowerGammaGiven(a, z, given)

    def swapped(node: sp.Basic) -> sp.Basic:
        if node in swaps or not (node.is_Add or node.is_Mul or node.is_Pow):
            return swaps.get(node, node)
        return node.func(*map(swapped, node.args), evaluate=False)

    return [swapped(sp.sympify(expr)) for expr in exprs]
