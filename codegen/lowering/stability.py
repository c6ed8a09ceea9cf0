"""Spellings that keep their digits in floating point, and a bound on what rounding may cost."""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.functions import (
    Expm1,
    Log1p,
    LogGamma,
    MixedCumulativeHazard,
    Special,
)
from renewalkit.symbolic.language.nodes import Int, Jet, Series, free, rewrite, substitute


class Absolute(Special):
    runtime_name = "fabs"


_POSITIVE = (
    *(sp.exp, sp.erfc, Absolute, functions.ExpMoment, functions.LowerGamma, functions.UpperGamma),
    *(functions.GammaHazard, functions.GammaCumulativeHazard, MixedCumulativeHazard),
    *(functions.NormalHazard, functions.NormalCumulativeHazard),
)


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


def without_overflow(expr: sp.Basic, signs: "EvidentSigns") -> sp.Expr:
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


class EvidentSigns:
    """Signs that can be read off an expression: 1 for never negative, -1, or 0 for not evident."""

    def __init__(self, nonnegative: set[sp.Symbol], expr: sp.Basic) -> None:
        self.nonnegative = set(nonnegative)
        self._known: dict[sp.Basic, int] = {}
        for node in sp.preorder_traversal(expr):
            if isinstance(node, Int | Series) and all(self.of(end) > 0 for end in node.outside):
                self.nonnegative.add(node.variable)

    def of(self, expr: sp.Basic) -> int:
        if expr not in self._known:
            self._known[expr] = self._of(expr)
        return self._known[expr]

    def _of(self, expr: sp.Basic) -> int:
        if expr.is_Number or expr.is_NumberSymbol:
            return 0 if expr is sp.nan else -1 if expr < 0 else 1
        if expr in self.nonnegative or isinstance(expr, _POSITIVE):
            return 1
        if expr.is_Mul:
            return int(sp.prod(map(self.of, expr.args)))
        if expr.is_Pow:
            odd = expr.exp.is_Integer and expr.exp % 2
            return self.of(expr.base) if odd else int(expr.exp.is_Number or self.of(expr.base) > 0)
        if isinstance(expr, Expm1 | Log1p | sp.erf | sp.atan):
            return self.of(expr.args[0])
        if isinstance(expr, Series) or (
            isinstance(expr, Int) and (expr.outside[0] == 0 or expr.outside[1] == sp.oo)
        ):
            return self.of(expr.body) if self.of(expr.outside[1]) > 0 else 0
        if expr.is_Add or isinstance(expr, sp.Min | sp.Max | sp.Piecewise):
            signs = {self.of(arg[0] if expr.is_Piecewise else arg) for arg in expr.args}
            return signs.pop() if len(signs) == 1 else 0
        return int(isinstance(expr, sp.gamma) and self.of(expr.args[0]) > 0)

    def absolute(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Mul:
            return sp.Mul(*map(self.absolute, expr.args))
        return self.of(expr) * expr if self.of(expr) else Absolute(expr)


class Magnitudes:
    """The size that an expression would have if nothing in it cancelled.

    The rounding error of the expression is a few units in the last place of that size.
    """

    def __init__(self, signs: EvidentSigns, inside_integrals: bool) -> None:
        self.signs, self.inside_integrals = signs, inside_integrals
        self._known: dict[sp.Expr, sp.Expr] = {}

    def of(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._known:
            self._known[expr] = (
                self._of(expr) if self._may_cancel(expr) else self.signs.absolute(expr)
            )
        return self._known[expr]

    def _may_cancel(self, expr: sp.Basic) -> bool:
        sums = (part for part in expr.atoms(sp.Add) if free(part))
        return expr.has(sp.sin, sp.cos, sp.log) or any(not self.signs.of(part) for part in sums)

    def _of(self, expr: sp.Expr) -> sp.Expr:
        size = self.signs.absolute(expr)
        if expr.is_Add or isinstance(expr, sp.Min | sp.Max):
            return sp.Add(*map(self.of, expr.args)) if expr.is_Add else size
        if expr.is_Mul:
            # To first order the relative errors of factors add, so at most one is inflated.
            plain = [self.signs.absolute(factor) for factor in expr.args]
            rough = [i for i, factor in enumerate(expr.args) if self.of(factor) != plain[i]]
            terms = (sp.Mul(*plain[:i], self.of(expr.args[i]), *plain[i + 1 :]) for i in rough)
            return sp.Add(*terms) if rough else size
        if expr.is_Piecewise:
            return sp.Piecewise(*((self.of(value), test) for value, test in expr.args))
        if isinstance(expr, Int) and not self.inside_integrals:
            return size
        if isinstance(expr, Int | Series):
            body = self.of(expr.body)
            # A kink in the bound would slow the quadrature down for no gain.
            kinked = any(expr.variable in free(part) for part in body.atoms(Absolute))
            return (
                size
                if kinked and isinstance(expr, Int)
                else self.signs.absolute(expr.with_body(body))
            )
        inner = expr.base if expr.is_Pow else expr.args[-1]
        if isinstance(expr, sp.sin | sp.cos):
            return 1 + self.of(inner)
        if isinstance(expr, sp.log):
            return size + self.of(inner) / self.signs.absolute(inner)
        if self.of(inner) == self.signs.absolute(inner):
            return size
        if expr.is_Pow and expr.exp.is_Number:
            return abs(expr.exp) * self.of(inner) * self.signs.absolute(inner) ** (expr.exp - 1)
        if isinstance(expr, sp.exp | functions.ExpMoment):
            return size * (1 + self.of(inner))
        if isinstance(expr, Expm1):
            return size + sp.exp(inner) * self.of(inner)
        return size
