"""Signs that can be read off an expression, without any algebra."""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.functions import (
    Expm1,
    Log1p,
    MixedCumulativeHazard,
    Special,
)
from renewalkit.symbolic.language.nodes import Int, Series


class Absolute(Special):
    runtime_name = "fabs"


_POSITIVE = (
    *(sp.exp, sp.erfc, Absolute, functions.ExpMoment, functions.LowerGamma, functions.UpperGamma),
    *(functions.GammaHazard, functions.GammaCumulativeHazard, MixedCumulativeHazard),
    *(functions.NormalHazard, functions.NormalCumulativeHazard),
)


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
