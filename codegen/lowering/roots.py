"""The roots of a formula in one variable, where they can be written down."""

import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import Binder, build, free, is_undefined, substitute

from .evident_signs import Absolute

_INVERSES = {
    sp.exp: sp.log,
    sp.log: sp.exp,
    functions.Expm1: functions.Log1p,
    functions.Log1p: functions.Expm1,
}


def all_roots(gap: sp.Expr, u: sp.Symbol, quadratics: bool = False) -> list[sp.Expr] | None:
    """Return points among which are all isolated real roots, or None if there is no such list.

    At some values of the parameters, a point may be no root, or NaN. Each step undoes one
    operation, so a root is as accurate as the gap itself. That is not so with `quadratics`.
    """
    points = _Solver(u, quadratics).solve(gap, sp.S.Zero)
    if points is None:
        return None
    return list(dict.fromkeys(point for point in points if _may_be_real(point)))


def _may_be_real(point: sp.Expr) -> bool:
    return not (is_undefined(point) or point.is_infinite or point.is_extended_real is False)


def fixed_and_moving(expr: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, list[sp.Expr]]:
    """Return what is constant in a sum or a product, and the terms or factors in u."""
    fixed = [arg for arg in expr.args if u not in free(arg)]
    return expr.func(*fixed), [arg for arg in expr.args if u in free(arg)]


class _Solver:
    def __init__(self, u: sp.Symbol, quadratics: bool) -> None:
        self.u, self.quadratics = u, quadratics

    def solve(self, expr: sp.Expr, target: sp.Expr) -> list[sp.Expr] | None:
        u = self.u
        if u not in free(expr) or not _may_be_real(target):
            return []
        if expr == u:
            return [target]
        if expr.is_Add or expr.is_Mul:
            return self._sum_or_product(expr, target)
        if expr.is_Pow:
            return self._power(expr.base, expr.exp, target)
        if type(expr) in _INVERSES:
            return self.solve(expr.args[0], _INVERSES[type(expr)](target))
        # A root of what switches is a root of one of its branches.
        if isinstance(expr, sp.Min | sp.Max):
            return self._any([(branch, target) for branch in expr.args])
        if expr.is_Piecewise:
            return self._any([(branch, target) for branch, _ in expr.args])
        return None

    def _any(self, equations: list[tuple[sp.Expr, sp.Expr]]) -> list[sp.Expr] | None:
        points = []
        for expr, target in equations:
            found = self.solve(expr, target)
            if found is None:
                return None
            points += found
        return points

    def _sum_or_product(self, expr: sp.Expr, target: sp.Expr) -> list[sp.Expr] | None:
        fixed, moving = fixed_and_moving(expr, self.u)
        if len(moving) == 1:
            return self.solve(moving[0], target - fixed if expr.is_Add else target / fixed)
        if expr.is_Mul and target == 0:
            return self._any([(factor, target) for factor in moving])
        return self._polynomial(expr - target)

    def _power(self, base: sp.Expr, exponent: sp.Expr, target: sp.Expr) -> list[sp.Expr] | None:
        if self.u in free(exponent):
            if self.u in free(base) or base.is_negative:
                return None
            return self.solve(exponent, sp.log(target) / sp.log(base))
        if target == 0:
            return [] if exponent.is_negative else self.solve(base, target)
        if exponent == -1:
            return self.solve(base, 1 / target)

        def root(power: sp.Expr) -> sp.Expr:
            return build(sp.Pow, power, 1 / exponent)

        if exponent.is_even:
            bases = [root(target), -root(target)]
        elif exponent.is_odd:
            bases = [root(target), -root(-target)]
        elif exponent.is_Number:
            bases = [root(target)]
        else:
            # The exponent may turn out to be whole, and then the base may be negative.
            size = root(abs(target) if target.is_number else Absolute(target))
            bases = [size, -size]
        return self._any([(base, value) for value in bases])

    def _polynomial(self, expr: sp.Expr) -> list[sp.Expr] | None:
        u = self.u
        if any(u in free(part) for part in expr.atoms(Binder, Absolute, sp.Function)):
            return None
        if not expr.is_polynomial(u):
            return None
        slope = differentiate(expr, u)
        bend = differentiate(slope, u)
        c, b = (substitute(part, {u: sp.S.Zero}) for part in (expr, slope))
        if bend == 0:
            return [-c / b]
        if u in free(bend) or not self.quadratics:
            return None
        spread = sp.sqrt(b**2 - 2 * bend * c)
        return [(spread - b) / bend, -(spread + b) / bend]
