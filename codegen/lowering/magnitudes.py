"""An estimate of what rounding may cost an expression."""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.functions import (
    Expm1,
)
from renewalkit.symbolic.language.nodes import Int, Series, free

from .evident_signs import Absolute, EvidentSigns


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
