"""Functions that are defined through their own values, as the referee evaluates them."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.language.nodes import free, ordered
from renewalkit.symbolic.language.sealed import Convolved, Implicit, Remainder, Volterra

from .equations import FINE, ROUGH, Equation, Fineness, Solution
from .failures import OutOfBudgetError, UnknownError
from .functions import NAN, is_real, whole
from .point import Ball, Machine, Point, precision
from .switches import linear_root

# An input with fewer correct bits is a range, over which no estimate holds.
NARROW_BITS = 48
# What the formulas of an equation are evaluated with, and what each value may spend.
KERNEL_BITS, A_VALUE = 64, 20_000
# A solution is charged this much for each value that is read off it.
A_LOOKUP = 20
# And this much for each value of a formula that went into it.
A_KERNEL_VALUE = 3
MOST_SOLUTIONS = 32
MOST_STEPS = 100_000
MOST_CONVOLUTIONS = 1024
# Solutions do not depend on the precision, so all evaluators share them.
_SOLUTIONS: dict[object, Solution] = {}
_WORK: Counter[str] = Counter()


class Implicits:
    """`new_machine` makes an evaluator of so many bits, with a budget of its own."""

    def __init__(self, machine: Machine, new_machine: Callable[[int, int], Machine]) -> None:
        self.machine, self._new_machine = machine, new_machine
        self._members: dict[object, list[list[Ball]]] = {}

    def value(self, node: Implicit, point: Point) -> Ball:
        if not all(is_real(point.balls[symbol]) for symbol in free(node)):
            return NAN
        if isinstance(node, Volterra):
            return self._solution(node, point)
        return self._member(node, point)

    def _member(self, node: Implicit, point: Point) -> Ball:
        index = whole(self.machine.value(node.argument, point))
        heading, ((k, *earlier), formulas) = node.heading, node.opened()
        if index is None or index - heading.first > MOST_STEPS:
            raise UnknownError("the index of a recurrence is no whole number, or is too large")
        nothing = [NAN] * len(formulas)

        def step(n: int, known: list[list[Ball]]) -> list[Ball]:
            rows = (known[-lag] if lag <= len(known) else nothing for lag in heading.lags)
            here = point.given(k, n)
            here.balls.update(zip(earlier, (ball for row in rows for ball in row), strict=True))
            return [self.machine.value(formula, here) for formula in formulas]

        if index < heading.first:
            return step(index, [])[node.order]
        if len(self._members) > 64:
            self._members.clear()
        key = (node.args[0], node.captured, point.key(free(node.captured)))
        known = self._members.setdefault(key, [])
        while len(known) <= index - heading.first:
            known.append(step(heading.first + len(known), known))
        return known[index - heading.first][node.order]

    def _solution(self, node: Volterra, point: Point) -> Ball:
        machine, count, member = self.machine, 0, 0
        x = machine.value(node.argument, point).real
        inputs = [x, *(point.balls[symbol].real for symbol in free(node.captured))]
        if not all(ball.is_zero() or ball.rel_accuracy_bits() > NARROW_BITS for ball in inputs):
            return NAN
        if node.order or not x >= 0 or not float(x) < math.inf:
            raise UnknownError("an integral equation has no value there")
        if isinstance(node, Convolved):
            draws = whole(machine.value(node.others[0], point))
            if draws is None or not 2 <= draws <= MOST_CONVOLUTIONS:
                raise UnknownError("a convolution is of too many draws, or of no whole number")
            count, member = MOST_CONVOLUTIONS if draws > 65 else 64, draws - 2
        machine.estimated = True
        machine.spend(A_LOOKUP)
        before = _WORK["values"]
        try:
            value, error = self._read(node, point, count, float(x), member)
        finally:
            # Charged afterwards, so that no solution is left half made.
            machine.budget -= A_KERNEL_VALUE * (_WORK["values"] - before)
        check_time()
        ball = acb(arb(value, error + 4e-16 * abs(value)))
        if isinstance(node, Remainder):
            return ball
        return ball + machine.value(node.lead_at(node.argument), point)

    def _read(
        self, node: Volterra, point: Point, convolutions: int, x: float, member: int
    ) -> tuple[float, float]:
        """A fine solution does not reach as far as a rough one, and needs a cheap kernel."""

        def solution(fineness: Fineness) -> Solution:
            # The numbers are those of floats, whatever the precision.
            numbers = [float(point.balls[symbol].real) for symbol in ordered(free(node.captured))]
            own = (node.args[0], node.captured, *numbers, convolutions, fineness)
            if own not in _SOLUTIONS:
                if len(_SOLUTIONS) >= MOST_SOLUTIONS:
                    del _SOLUTIONS[next(iter(_SOLUTIONS))]
                _SOLUTIONS[own] = Solution(self._equation(node, point), fineness, convolutions)
            return _SOLUTIONS[own]

        with precision(KERNEL_BITS + 30):
            if node.is_convolution:
                with suppress(UnknownError):
                    return solution(FINE).remainder(x, member)
            return solution(ROUGH).remainder(x, member)

    def _equation(self, node: Volterra, point: Point) -> Equation:
        (x, t, lag), (lead, rest, kernel, *_) = node.opened()
        machine = self._new_machine(KERNEL_BITS, A_VALUE)
        point = Point({s: point.balls[s] for s in free(node.captured)}, point.exact)

        def in_floats(function: Callable[..., Ball]) -> Callable[..., float]:
            def at(*arguments: float) -> float:
                machine.budget = A_VALUE
                _WORK["values"] += 1
                try:
                    ball = function(*map(acb, arguments)).real
                except OutOfBudgetError:
                    raise UnknownError("a part of an integral equation takes too long") from None
                return float(ball) if ball.is_finite() else math.nan

            return at

        def of_both(age: Ball, gone: Ball) -> Ball:
            return machine.value(kernel, point.given(t, age).given(lag, gone))

        by_lag = None if t in free(kernel) else machine.function(kernel, lag, point)
        return Equation(
            in_floats(machine.function(lead, x, point)),
            in_floats(machine.function(rest, x, point)),
            in_floats(of_both if by_lag is None else lambda _, gone: by_lag(gone)),
            by_lag is not None,
            _breaks(machine, sp.Tuple(lead, rest, kernel), (x, t, lag), point),
        )


def _breaks(
    machine: Machine, formulas: sp.Tuple, variables: tuple[sp.Symbol, ...], point: Point
) -> list[float]:
    """List where the formulas switch. Gauss's rule could miss a switch that is not listed."""
    found = set()
    for node in formulas.atoms(sp.Rel, sp.Min, sp.Max):
        gap = node.args[0] - node.args[1]
        moving = free(gap) & {*variables}
        if not moving:
            continue
        root = linear_root(gap, *moving) if len(moving) == 1 and len(node.args) == 2 else None
        if root is None or not free(root) <= point.balls.keys():
            raise UnknownError("an integral equation switches at places that are not known")
        found.add(float(machine.real(root, point)))
    return sorted(x for x in found if x > 0)
