"""A formula's value in ball arithmetic, at one precision and within a budget of operations."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.language.nodes import Binder, Diff, Int, Lim, Series, free
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Implicit

from . import estimates
from .bounding.formulas import over_box, toward_an_end, truth
from .bounding.growth import CONSTANT
from .failures import DivergesError, OutOfBudgetError, UnknownError
from .functions import FUNCTIONS, NAN, constant, is_real
from .implicit import Implicits
from .integrals import Integrals
from .point import Ball, Function, Point, rational, tolerance
from .series import Sums
from .stairs import Stairs

# Arithmetic carries this many bits more than integrals and sums aim at.
GUARD_BITS = 30
# A limit is sought from up to 2^(FARTHEST * bits) away.
FARTHEST = 2**14


class Evaluator:
    """Call it inside `precision(bits + GUARD_BITS)`. A ball that is not finite says nothing."""

    def __init__(self, bits: int, budget: int) -> None:
        self.bits, self.budget, self.estimated = bits, budget, False
        self._integrals, self._sums = Integrals(self), Sums(self)
        self._implicits = Implicits(self, Evaluator)

    def spend(self, operations: int) -> None:
        self.budget -= operations
        if self.budget < 0:
            raise OutOfBudgetError("the budget of operations is used up")

    def real(self, expr: sp.Expr, point: Point) -> Ball:
        value = self.value(expr, point)
        if value.is_finite():
            return value.real
        # Real intervals also reach the edge of a function's domain, as in the root of 0.
        found = over_box(self, expr, point, {})
        if not found.is_finite:
            raise UnknownError("a part of the formula is not finite")
        return found.ball()

    def value(self, expr: sp.Expr, point: Point) -> Ball:
        known = point.balls.get(expr)
        if known is None:
            self.spend(2)
            known = point.balls[expr] = self._compute(expr, point)
        return known

    def _compute(self, expr: sp.Expr, point: Point) -> Ball:
        if not expr.args:
            return constant(expr)
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr, point)
        if isinstance(expr, Binder):
            return self._binder(expr, point)
        if isinstance(expr, Implicit):
            return self._implicits.value(expr, point)
        if isinstance(expr, Stairs):
            return self.value(expr.args[0], point)
        if isinstance(expr, Rounded):
            return self._rounded(expr, point)
        if _is_over_gamma(expr):
            # 1/gamma is entire, and 0 at the poles of gamma, as in binomial(1, 2).
            return self.value(expr.base.args[0], point).rgamma() ** int(-expr.exp)
        args = [self.value(arg, point) for arg in expr.args]
        return _rule(expr)(*args) if all(arg.is_finite() for arg in args) else NAN

    def _rounded(self, node: Rounded, point: Point) -> Ball:
        """A ball around a whole number settles nothing, but the exact numbers may: 0.3/0.1 is 3."""
        z = self.value(node.args[0], point)
        if not z.is_finite():
            return NAN
        value = _rule(node)(z)
        if value.is_exact() or not (is_real(z) and z.rad() < 0.5):
            return value
        nearest = (z.real.mid() + 0.5).mid().floor()
        is_tied = nearest.is_exact() and self.sign(node.args[0] - rational(nearest), point) == 0
        return acb(nearest) if is_tied else value

    def _binder(self, node: Binder, point: Point) -> Ball:
        balls = [point.balls[symbol] for symbol in free(node)]
        try:
            if isinstance(node, Int):
                return acb(self._integrals.value(node, point))
            if isinstance(node, Series):
                return acb(self._sums.value(node, point))
            if not all(map(is_real, balls)):
                return NAN
            if isinstance(node, Diff):
                f = self.function(node.body, node.variable, point)
                return acb(estimates.derivative(self, f, self.real(node.outside[0], point)))
            return acb(self._limit(node, point))
        except UnknownError:
            # Over a wide ball this only tells the caller to ask about a smaller one.
            if all(map(self._is_narrow, balls)):
                raise
            return NAN

    def _is_narrow(self, z: Ball) -> bool:
        return is_real(z) and z.rel_accuracy_bits() > self.bits // 2

    def sign(self, expr: sp.Expr, point: Point) -> int | None:
        """Return the sign of the real part on the whole ball, if it has one."""
        value = self.value(expr, point)
        if not value.is_finite():
            return None
        if value.real > 0:
            return 1
        if value.real < 0:
            return -1
        if value.is_zero():
            return 0
        exact = point.exactly(expr) if is_real(value) else None
        return 0 if exact is not None and sp.expand(exact) == 0 else None

    def _piecewise(self, expr: sp.Piecewise, point: Point) -> Ball:
        result = None
        for value, test in expr.args:
            holds = truth(test, lambda gap: self.sign(gap, point))
            if holds is None and not self._is_real_and_finite(test, point):
                return NAN  # The function is not analytic across the switch.
            if holds is not False:
                branch = self.value(value, point)
                result = branch if result is None else result.union(branch)
            if holds:
                return result
        return NAN

    def _is_real_and_finite(self, test: sp.Basic, point: Point) -> bool:
        if not all(is_real(point.balls[symbol]) for symbol in free(test)):
            return False
        gaps = [rel.lhs - rel.rhs for rel in test.atoms(sp.Rel) if free(rel) <= free(test)]
        return all(self.value(gap, point).is_finite() for gap in gaps)

    def _limit(self, node: Lim, point: Point) -> Ball:
        end, side = node.outside
        if side == 0:
            left, right = (
                self.real(Lim(node.body, node.variable, end, sp.Integer(s)), point) for s in (-1, 1)
            )
            return left.union(right)
        u = sp.Dummy("u")
        body = node.body_at(sp.sign(end) * u if end.is_infinite else end + side * u)
        best, exponent = arb.nan(), 4
        while exponent <= FARTHEST * self.bits:
            start = arb(2) ** exponent
            exponent *= 2
            try:
                growth = toward_an_end(self, body, u, point, start, 1 if end.is_infinite else -1)
            except DivergesError:
                raise UnknownError("a part of a limit diverges") from None
            except UnknownError:
                continue
            if growth.vanishes:
                return arb(0)
            if growth.direction:
                raise DivergesError(node, growth.direction)
            if growth.order == CONSTANT and growth.factor.is_finite:
                # All values from the start on lie in this ball, and so does their limit.
                before, best = best, growth.factor.ball()
                stalled = exponent > 4 * self.bits and best.rad() > before.rad() * 0.999
                if stalled or best.rad() <= abs(best) * tolerance(self):
                    break
        if not best.is_finite():
            raise UnknownError("no bound was found for a limit")
        return best

    def function(self, body: sp.Expr, variable: sp.Symbol, point: Point) -> Function:
        """Return the body as a function of one variable, with what is constant worked out once."""
        plan = _plan(body, variable)
        start = [None if expr is None else self.value(expr, point) for expr in plan.cells]
        usable = all(value is None or value.is_finite() for value in start)
        narrow = all(self._is_narrow(point.balls[s]) for s in free(body) - {variable})
        cost = len(plan.steps) + 1

        def stepwise(z: Ball) -> Ball:
            self.spend(cost)
            cells = start.copy()
            cells[0], here = z, None
            for slot, rule, args in plan.steps:
                if rule is None:
                    here = here or point.given(variable, z)
                    value = self.value(args, here)
                elif len(args) == 2:
                    value = rule(cells[args[0]], cells[args[1]])
                else:
                    value = rule(*[cells[i] for i in args])
                # A bounded function of a singular one, such as sin(log(z)), is not analytic.
                if not value.is_finite():
                    return NAN
                cells[slot] = value
            return cells[plan.result]

        def at(z: Ball) -> Ball:
            value = stepwise(z) if usable else NAN
            if value is NAN and narrow and self._is_narrow(z):
                return acb(over_box(self, body, point.given(variable, z), {}).ball())
            return value

        return at


@dataclass(frozen=True)
class _Plan:
    """Straight-line steps. Cell 0 is the variable, and a cell with an expression is constant."""

    cells: list[sp.Expr | None]
    # The cell to fill, the rule, and the cells it reads; without a rule, an expression to evaluate.
    steps: list[tuple[int, Callable[..., Ball] | None, sp.Expr]]
    result: int


@lru_cache(maxsize=5000)
def _plan(body: sp.Expr, u: sp.Symbol) -> _Plan:
    slots: dict[sp.Basic, int] = {u: 0}
    cells: list[sp.Expr | None] = [None]
    steps: list[tuple[int, Callable[..., Ball] | None, sp.Expr]] = []

    def place(expr: sp.Expr) -> int:
        if expr in slots:
            return slots[expr]
        if u in free(expr):
            if isinstance(expr, Binder | sp.Piecewise | Rounded | Stairs | Implicit):
                steps.append((len(cells), None, expr))
            else:
                args = [place(arg) for arg in _constants_gathered(expr, u)]
                quick = _OF_TWO.get(expr.func) if len(args) == 2 else None
                steps.append((len(cells), quick or _rule(expr), args))
        slots[expr] = len(cells)
        cells.append(None if u in free(expr) else expr)
        return slots[expr]

    return _Plan(cells, steps, place(body))


_OF_TWO = {sp.Add: operator.add, sp.Mul: operator.mul}


def _constants_gathered(expr: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    fixed = [arg for arg in expr.args if u not in free(arg)]
    if expr.func not in _OF_TWO or len(fixed) < 2:
        return list(expr.args)
    return [expr.func(*fixed, evaluate=False), *(arg for arg in expr.args if u in free(arg))]


def _is_over_gamma(expr: sp.Expr) -> bool:
    is_reciprocal = expr.is_Pow and expr.exp.is_Integer and expr.exp < 0
    return bool(is_reciprocal and isinstance(expr.base, sp.gamma))


def _rule(expr: sp.Basic) -> Callable[..., Ball]:
    if expr.func not in FUNCTIONS:
        raise UnknownError("ball arithmetic has no rule for a function in the formula")
    return FUNCTIONS[expr.func]
