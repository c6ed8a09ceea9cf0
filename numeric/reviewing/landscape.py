"""What is minimised, as the referee sees it: its values, breaks and limits, and where to look."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.ranges import INF, Range
from renewalkit.numeric.referee.failures import (
    DivergesError,
    NotRealError,
    OutOfBudgetError,
    UnknownError,
)
from renewalkit.numeric.referee.pieces import Break, breaks
from renewalkit.numeric.referee.point import Ball
from renewalkit.numeric.referee.rulings import Referee
from renewalkit.numeric.referee.written import as_written
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.nodes import Binder, Lim, free, substitute
from renewalkit.symbolic.models.case import Case

from .feasibility import Feasibility, Place, Spot, sign_of

# Breaks are sought this far out, and at most so many of them.
FARTHEST: Ball = arb(2) ** 330
MOST_BREAKS = 200
# The operations that one value, or one search for breaks, may take in a scan.
A_SAMPLE, A_SEARCH = 200_000, 300_000
# An objective is costly if a value to seven digits takes more operations, as nested integrals do.
COSTLY = 10_000
# Cancellation is followed this many bits deep, so that an objective of exactly 0 is soon left.
DEEPEST = 200
# A ball around 0 that is wider than this is no value.
ROUGHLY_ZERO = 1e-30
# A scan steps away from its centre by these powers of 2, the most telling first.
SPARSE = (1, 3, 0.25, 6, 2, 0.6, 10, 1.5, 4.5, 15, 24)
DENSE = (*(k / 4 for k in range(1, 25)), *range(7, 41), *range(48, 330, 24))
# An integer domain with no more values is tried whole.
FEW_INTEGERS = {False: 64, True: 2000}


class Landscape:
    """Use it inside `precision`, since places are balls."""

    def __init__(self, case: Case, decisions: Sequence[sp.Symbol], budget: int) -> None:
        self.case, self.decisions = case, list(decisions)
        self.referee = Referee(case, case.model._minimised, budget)
        self.feasibility = Feasibility(case, self.referee)
        self._goal = self.referee.expr
        if self.feasibility.margins:
            self._goal = as_written(case, case.model._sign * case.model.goal)
        self.estimated = False
        # Whether a search for breaks has run out of operations.
        self.missed_breaks = False
        self._balls: dict[tuple[sp.Expr, int], Ball] = {}

    def is_whole(self, x: sp.Symbol) -> bool:
        return self.case.domains[x].integer

    def end(self, x: sp.Symbol, side: int) -> tuple[sp.Expr, bool]:
        """Return an end of a decision's domain, and whether it is closed."""
        domain = self.case.domains[x]
        end, closed = (
            (domain.high, domain.high_closed) if side > 0 else (domain.low, domain.low_closed)
        )
        return substitute(end, self.case.numbers), closed

    def ball(self, place: Place, bits: int) -> Ball:
        if not isinstance(place, sp.Expr):
            return place
        if place.is_infinite:
            return INF if place > 0 else -INF
        if (place, bits) not in self._balls:
            self._balls[place, bits] = self.referee.constant(place, bits + 32)
        return self._balls[place, bits]

    def admits(self, x: sp.Symbol, place: Ball, bits: int) -> bool:
        for side in (-1, 1):
            formula, closed = self.end(x, side)
            end = self.ball(formula, bits)
            is_inside = place < end if side > 0 else place > end
            if not (is_inside or (closed and place == end)):
                return False
        return True

    def value(self, spot: Spot, bits: int, most: float = math.inf) -> Ball | None:
        """Return infinity where a constraint fails, and None if the referee cannot tell.

        Refuse an objective that is not real.
        """
        holds = self.feasibility.holds(spot, bits, most)
        self.estimated |= self.feasibility.estimated
        if holds is False:
            return INF
        return self._value(self._goal if holds else self.referee.expr, spot, bits, most)

    def unconstrained(self, spot: Spot, bits: int) -> Ball | None:
        return self._value(self._goal, spot, bits, math.inf)

    def _value(self, expr: sp.Expr, spot: Spot, bits: int, most: float) -> Ball | None:
        try:
            ruling = self.referee.value(spot, bits, expr, most, DEEPEST)
        except NotRealError as error:
            where = ", ".join(
                f"{x} = {float(self.ball(place, bits)):.6g}" for x, place in spot.items()
            )
            raise InputError(
                f"the objective is not a real number at {where}: {error}. "
                "Correct the formula, or narrow the decision's domain."
            ) from None
        except UnknownError:
            return None
        if ruling.bits < 0 and ruling.ball.rad() > ROUGHLY_ZERO:
            return None
        self.estimated |= ruling.estimated
        return ruling.ball

    def limit(self, spot: Spot, x: sp.Symbol, side: int, bits: int) -> Ball | None:
        """Return the limit at an end of one decision's domain, which may be infinite."""
        node = Lim(self.referee.expr, x, self.end(x, side)[0], sp.Integer(-side))
        others = {y: place for y, place in spot.items() if y != x}
        try:
            ruling = self.referee.value(others, bits, node, self.referee.budget / 2, deepest=0)
        except DivergesError as error:
            return (INF if error.sign > 0 else -INF) if error.node == node else None
        except UnknownError:
            return None
        self.estimated |= ruling.estimated
        return ruling.ball

    def breaks(
        self, x: sp.Symbol, spot: Spot, bits: int, within: Range | None = None
    ) -> list[Break]:
        """Return the breaks along one decision, with the others held or, if left out, ignored."""
        low, high = (self.ball(self.end(x, side)[0], bits) for side in (-1, 1))
        within = within or Range(-FARTHEST, FARTHEST)
        whole = Range(max(Range.of(low).low, within.low), min(Range.of(high).high, within.high))
        found: list[Break] = []
        if whole.low < whole.high:
            with suppress(OutOfBudgetError), self.referee.working(bits, A_SEARCH) as evaluator:
                point = self.referee.point(evaluator, {**spot, x: arb(0)})
                for part in _parts_without(self.referee.expr, x, {*self.decisions} - {*spot, x}):
                    for one in islice(breaks(evaluator, part, x, point, whole), MOST_BREAKS):
                        found.append(one)
            self.missed_breaks |= evaluator.budget < 0
        return found

    def around(self, x: sp.Symbol, one: Break, bits: int) -> list[Place]:
        """Return a break's own place, and those just beside it that lie in the domain."""
        if self.is_whole(x):
            below = one.range.low.floor()
            places = [below + k for k in range(-1, 3)]
            return [place for place in places if self.admits(x, place, bits)]
        step = size_of(abs(one.range).high, arb(2) ** -bits) * arb(2) ** -bits
        sides = [(one.range.low - step).lower(), (one.range.high + step).upper()]
        places = [place for place in sides if self.admits(x, place, bits)]
        if not self._has_a_value(one.root, bits):
            own = one.range.ball()
            if self.feasibility.margins:
                # The sides are far enough apart for a margin to show a change of sign.
                own = sides[0].union(sides[1])
            return [*places, own] if self.admits(x, own, bits) else places
        return [*places, one.root] if self._admits_exactly(x, one.root, bits) else places

    def _admits_exactly(self, x: sp.Symbol, number: sp.Expr, bits: int) -> bool:
        """A number may be closer to an end than these bits tell."""
        if self.admits(x, self.ball(number, bits), bits):
            return True
        for side in (-1, 1):
            end, closed = self.end(x, side)
            sign = side if end.is_infinite else sign_of(self.referee, end - number)
            if not (sign == side or (closed and sign == 0)):
                return False
        return True

    def _has_a_value(self, root: sp.Expr | None, bits: int) -> bool:
        with suppress(UnknownError):
            return root is not None and self.ball(root, bits).is_finite()
        return False

    def special_places(self, x: sp.Symbol, found: list[Break], bits: int) -> list[Place]:
        """Return the closed ends, and each break with its sides."""
        places: list[Place] = []
        for side in (-1, 1):
            formula, closed = self.end(x, side)
            if closed and not self.is_whole(x):
                places.append(formula)
        for one in found:
            places += self.around(x, one, bits)
        if self.feasibility.margins and not self.is_whole(x):
            places += self._between(x, found, bits)
        return places

    def _between(self, x: sp.Symbol, found: list[Break], bits: int) -> list[Place]:
        """All that is feasible may lie between two breaks, or ends, that these bits confuse."""
        roots = [one.root for one in found if one.root is not None]
        marks = [self.end(x, -1)[0], *roots, self.end(x, 1)[0]]
        exact = [mark for mark in dict.fromkeys(marks) if self._has_a_value(mark, bits)]
        places = []
        for a, b in pairwise(exact):
            first, second = self.ball(a, bits), self.ball(b, bits)
            is_close = not abs(first - second) > abs(first) * arb(2) ** (2 - bits)
            if is_close and self._admits_exactly(x, (a + b) / 2, bits):
                places.append((a + b) / 2)
        return places

    def grid(
        self, x: sp.Symbol, centres: Iterable[Ball], found: list[Break], dense: bool
    ) -> list[Ball]:
        """Return ordinary places in the domain, the most telling first. All are floats."""
        low, high = (self.ball(self.end(x, side)[0], 64) for side in (-1, 1))
        cuts = sorted(one.range.low for one in found)
        shares = (0.5, 0.1, 0.9, 0.3, 0.7) if dense else (0.5,)
        places = [a + (b - a) * share for share in shares for a, b in pairwise(cuts)]
        # A centre beyond the range of floats would leave no place.
        centres = [centre for centre in centres if low < arb(float(centre)) < high]
        for index, centre in enumerate(centres or [self._typical(low, high, cuts)]):
            places += _ladder(centre, low, high, DENSE if dense and not index else SPARSE)
        places.append(arb(0))
        if low.is_finite() and high.is_finite():
            count = 48 if dense else 8
            places += [low + (high - low) * (k + 0.5) / count for k in range(count)]
        if self.is_whole(x):
            first, few = low.floor(), FEW_INTEGERS[dense]
            count = few if high - low < few else few // 16
            near = [centre + k for centre in centres for k in (-1, 1, -2, 2)]
            places = [
                *near,
                *(p.mid().floor() for p in places),
                *(first + k for k in range(count + 2)),
            ]
        unique = dict.fromkeys(float(place) for place in places)
        return [arb(p) for p in unique if math.isfinite(p) and self.admits(x, arb(p), 64)]

    def _typical(self, low: Ball, high: Ball, cuts: list[Ball]) -> Ball:
        """Choose a centre where no optimum offers one: a law's mean, a break, or 1."""
        guesses = []
        for law in self.case.laws.values():
            if law.mean is not None and not law.mean.has(sp.Dummy):
                with suppress(UnknownError):
                    guesses.append(self.ball(law.mean, 64))
        guesses += [*cuts[len(cuts) // 2 :], arb(1), (low + high) / 2, low + 1, high - 1]
        return next((guess.mid() for guess in guesses if low < guess < high), low)

    def scan(
        self, x: sp.Symbol, spot: Spot, places: Sequence[Place], bits: int
    ) -> Iterator[tuple[Place, Ball]]:
        """Evaluate at each place. Past one that took too long, seen from the first, the rest
        would take longer."""
        reach = {-1: -INF, 1: INF}
        for place in places:
            ball = self.ball(place, bits)
            if self.referee.budget <= 0:
                return
            if reach[-1] < ball < reach[1]:
                before = self.referee.budget
                value = self.value({**spot, x: place}, bits, A_SAMPLE)
                if value is not None:
                    yield place, value
                elif before - self.referee.budget > A_SAMPLE / 2:
                    reach[1 if ball > self.ball(places[0], bits) else -1] = ball


def size_of(ball: Ball, at_zero: Ball = 1) -> Ball:
    """Return a scale for steps. `or` would not do, since a ball is true even if it is 0."""
    return arb(at_zero) if ball.is_zero() else abs(ball)


def _parts_without(expr: sp.Basic, x: sp.Symbol, absent: set[sp.Symbol]) -> Iterator[sp.Basic]:
    """Yield the largest parts in x that hold none of the absent symbols."""
    if x not in free(expr):
        return
    if absent.isdisjoint(free(expr)):
        yield expr
        return
    if isinstance(expr, Binder):
        absent = absent | {expr.variable}
    for arg in expr.args:
        yield from _parts_without(arg, x, absent)


def _ladder(centre: Ball, low: Ball, high: Ball, powers: Iterable[float]) -> Iterator[Ball]:
    """Move from the centre toward each end, in proportion to the distance from the other."""
    yield centre
    for power in powers:
        factor = arb(2) ** power
        for end, other, side in ((low, high, -1), (high, low, 1)):
            if end.is_finite():
                yield end + (centre - end) / factor
            if other.is_finite():
                yield other + (centre - other) * factor
            elif not end.is_finite():
                yield centre + side * size_of(centre) * (factor - 1)
                yield side * size_of(centre) / factor
