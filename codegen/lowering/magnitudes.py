"""An estimate of what rounding may cost an expression.

The magnitude M(x) is the size that x would have if nothing in it cancelled. The rounding error of
x is a few units in the last place of M(x). It follows from carrying errors forward to first order:

    M(a + b) = M(a) + M(b)
    M(a b)   = M(a) |b| + |a| M(b)
    M(f(a))  = |f(a)| + |f'(a)| M(a)

Small constant factors are dropped, so a term that only repeats |x| is left out. This is an estimate
and no bound: a function without a rule here is taken to have the magnitude |f(a)|.
"""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.functions import (
    Expm1,
)
from renewalkit.symbolic.language.nodes import Int, Series, free

from .evident_signs import Absolute, EvidentSigns


class Magnitudes:
    """Magnitudes as expressions. Without `inside_integrals`, an integral counts as exact."""

    def __init__(self, signs: EvidentSigns, inside_integrals: bool) -> None:
        self.signs, self.inside_integrals = signs, inside_integrals
        self._known: dict[sp.Expr, sp.Expr] = {}

    def of(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._known:
            if self._may_cancel(expr):
                self._known[expr] = self._carried_forward(expr)
            else:
                self._known[expr] = self.signs.absolute(expr)
        return self._known[expr]

    def _may_cancel(self, expr: sp.Basic) -> bool:
        # These have zeros away from 0, near which they lose digits as a difference does.
        if expr.has(sp.sin, sp.cos, sp.log):
            return True
        return any(free(part) and not self.signs.of(part) for part in expr.atoms(sp.Add))

    def _keeps_its_digits(self, expr: sp.Expr) -> bool:
        return bool(self.of(expr) == self.signs.absolute(expr))

    def _carried_forward(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add:
            return sp.Add(*map(self.of, expr.args))
        if isinstance(expr, sp.Min | sp.Max):
            return self.signs.absolute(expr)
        if expr.is_Mul:
            return self._of_product(expr)
        if expr.is_Piecewise:
            return sp.Piecewise(*((self.of(value), test) for value, test in expr.args))
        if isinstance(expr, Int | Series):
            return self._of_range(expr)
        return self._of_function(expr)

    def _of_product(self, product: sp.Mul) -> sp.Expr:
        # To first order the relative errors of factors add, so each term inflates just one.
        sizes = [self.signs.absolute(factor) for factor in product.args]
        terms = [
            sp.Mul(*sizes[:i], self.of(factor), *sizes[i + 1 :])
            for i, factor in enumerate(product.args)
            if self.of(factor) != sizes[i]
        ]
        return sp.Add(*terms) if terms else self.signs.absolute(product)

    def _of_range(self, node: Int | Series) -> sp.Expr:
        is_integral = isinstance(node, Int)
        if is_integral and not self.inside_integrals:
            return self.signs.absolute(node)
        body = self.of(node.body)
        if is_integral and any(node.variable in free(part) for part in body.atoms(Absolute)):
            # A kink in the magnitude would slow the quadrature down for no gain.
            return self.signs.absolute(node)
        return self.signs.absolute(node.with_body(body))

    def _of_function(self, expr: sp.Expr) -> sp.Expr:
        size = self.signs.absolute(expr)
        inner = expr.base if expr.is_Pow else expr.args[-1]
        if isinstance(expr, sp.sin | sp.cos):
            return 1 + self.of(inner)  # Neither |f| nor |f'| exceeds 1.
        if isinstance(expr, sp.log):
            return size + self.of(inner) / self.signs.absolute(inner)
        if self._keeps_its_digits(inner):
            return size
        if expr.is_Pow and expr.exp.is_Number:
            return abs(expr.exp) * self.of(inner) * self.signs.absolute(inner) ** (expr.exp - 1)
        if isinstance(expr, sp.exp | functions.ExpMoment):
            return size * (1 + self.of(inner))  # For both, 0 < f' <= f.
        if isinstance(expr, Expm1):
            return size + sp.exp(inner) * self.of(inner)
        return size
