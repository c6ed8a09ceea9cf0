"""Branch and bound outwards from a minimum, so that what is covered is always one range."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.ranges import INF, ONE, Range
from renewalkit.numeric.referee.failures import OutOfBudgetError, UnknownError
from renewalkit.numeric.referee.pieces import Piece, split
from renewalkit.numeric.referee.point import Ball, around_zero, rational
from renewalkit.numeric.referee.switches import first_switch, inside

from .formulas import LEVEL, Quotient, quotient
from .objective import End, Objective
from .prover import Prover
from .regions import Box, Region, Tail

# Budgets count operations on balls, so that a certificate is the same on every machine.
SIDE_BUDGET = 1_500_000
MOST_BOXES = 1500
MOST_BRANCHES = 27
# A stride is a box's length, as a share of the distance come or of that left. The sweep gives up
# below the least, and sooner once a better point shows that it cannot get through.
FIRST_STRIDE, LONGEST_STRIDE = 0.25, 2.0**20
LEAST_STRIDE, LEAST_STRIDE_IN_VAIN = 2.0**-40, 2.0**-10
# The rest of the domain is tried anew each time that the distance has changed by this factor.
BETWEEN_TAILS = 2
# Without a bound on a tail, it stops this many times further or nearer than the optimum and 1.
FARTHEST = 2**64
# Between two tries at a whole box of integers, at most so many are evaluated one by one.
LONGEST_RUN = 256


@dataclass(frozen=True)
class Rival:
    """An exact point whose value is proved less than the level."""

    place: sp.Expr
    value: Ball


class Sweep:
    """Shows that the objective is nowhere less than a level, of which only a ball is known."""

    def __init__(self, objective: Objective, level: Ball, scale: Ball) -> None:
        self.objective, self.level, self.scale = objective, level, scale
        self.x, self.point = objective.x, objective.point.given(LEVEL, level)
        self.rival: Rival | None = None

    def reach(self, start: Ball, end: End) -> Ball | None:
        """Return how far toward the end that is proved, given that it holds at the start.

        None stands for all the way.
        """
        self.objective.allow(SIDE_BUDGET)
        self._reached = start
        with suppress(OutOfBudgetError):
            if self._over_integers(end) if self.objective.integer else self._over_reals(end):
                return None
        return self._reached

    def _over_reals(self, end: End) -> bool:
        origin, prover = self._reached, self.objective.rough
        stride, easy, tried = FIRST_STRIDE, True, None
        for _ in range(MOST_BOXES):
            near = self._reached
            come = abs(near - origin) + self.scale
            left = abs(end.inner - near) if end.range.is_finite else INF
            if tried is None or come > BETWEEN_TAILS * tried[0] or left * BETWEEN_TAILS < tried[1]:
                if self._clears_the_rest(prover, end):
                    return True
                tried = come, left
            if come > FARTHEST * max(self.scale, ONE) or left * FARTHEST < min(self.scale, ONE):
                return False
            if not end.side * near < end.side * end.inner:
                return False
            length = come * stride
            if end.range.is_finite:
                length = min(length.mid(), (left * stride / (1 + stride)).mid())
            box = Box(prover, self.x, self.point, near, (near + end.side * length).mid())
            if box.range.low == box.range.high:
                return False
            if self.clears(box, self.objective.expr, end.side):
                self._reached = box.range.high if end.side > 0 else box.range.low
                stride, easy = min(stride * (2 if easy else 1.1), LONGEST_STRIDE), True
                continue
            self._is_no_better(rational(box.whole.mid()), prover)
            stride, easy = min(stride / 2, stride**0.5), False
            if stride < (LEAST_STRIDE_IN_VAIN if self.rival else LEAST_STRIDE):
                self._try_the_breaks(box.range)
                if self.rival or prover is self.objective.fine:
                    return False
                prover, stride = self.objective.fine, FIRST_STRIDE
        return False

    def _over_integers(self, end: End) -> bool:
        side, rough = end.side, self.objective.rough
        origin, length, run, tried = self._reached, 2, 1, arb(0)
        while self._reached != end.inner:
            near = self._reached
            if (come := abs(near - origin) + self.scale) > BETWEEN_TAILS * tried:
                if self._clears_the_rest(rough, end):
                    return True
                tried = come
            if come > FARTHEST:
                return False
            far = near + side * length
            far = min(far, end.inner) if side > 0 else max(far, end.inner)
            # What holds for all real numbers of a box holds for its integers.
            if self.clears(Box(rough, self.x, self.point, near, far), self.objective.expr, side):
                self._reached, length, run = far, 2 * length, 1
            elif length > 2:
                length //= 2
            else:
                for _ in range(run):
                    if self._reached == end.inner:
                        break
                    if not self._clears_one(rational(self._reached + side), rational(origin)):
                        return False
                    self._reached += side
                run = min(2 * run, LONGEST_RUN)
        return True

    def _clears_one(self, n: sp.Expr, best: sp.Expr) -> bool:
        objective = self.objective
        if self._is_no_better(n, objective.rough) or self._is_no_better(n, objective.fine):
            return True
        # No ball shows a tie, but exact arithmetic may.
        here, there = (objective.point_at(k).exactly(objective.written) for k in (n, best))
        return here is not None and here == there

    def _clears_the_rest(self, prover: Prover, end: End) -> bool:
        near, expr = self._reached, self.objective.expr
        if end.range.is_finite:
            box = Box(prover, self.x, self.point, near, end.outer, sharp=True)
            if self.clears(box, expr, end.side, last=True):
                return True
        tail = Tail(prover, self.x, self.point, near, end)
        if not (tail.is_usable and self.clears(tail, expr, end.side, last=True)):
            return False
        return not end.closed or self._is_no_better(end.expr, self.objective.fine)

    def clears(self, region: Region, expr: sp.Expr, side: int, last: bool = False) -> bool:
        """Tell whether the formula is no less than the level on a region, given that at `near`.

        On the `last` region a denominator may vanish, since no later one builds on its far end.
        """
        if last and first_switch(expr, self.x) and self._clears(region, expr, 0, last):
            return True  # Settling cuts an integral in two, which hides that it vanishes at an end.
        branches = list(islice(region.branches(expr), MOST_BRANCHES + 1))
        if len(branches) > MOST_BRANCHES:
            return False
        # Of several branches, none need be the one that holds at `near`.
        outward = side if len(branches) == 1 else 0
        return all(self._clears(region, one, outward, last) for one in dict.fromkeys(branches))

    def _clears(self, region: Region, expr: sp.Expr, outward: int, last: bool) -> bool:
        q = quotient(expr, self.x)
        below = q.parts[0][1]
        sign = region.signs(below).sign
        if last and sign is None:
            sign = next((s for s in (1, -1) if region.keeps(s, below)), None)
            if sign and not sign * region.at_near(below) > 0:
                sign = None
        if not sign:
            return region.keeps(1, expr - LEVEL)
        if region.keeps(sign, q.excess[0]):
            return True
        if q.is_smooth and self._by_its_slope(region, q, sign, outward):
            return True
        return isinstance(region, Tail) and region.keeps(1, expr - LEVEL)

    def _by_its_slope(self, region: Region, q: Quotient, sign: int, outward: int) -> bool:
        excess, slope, curve = q.excess
        if not all(map(region.is_continuous, q.parts[0])):
            return False
        # E starts at 0 or more. It rises, or it sets out rising and is convex.
        if outward and region.keeps(sign * outward, slope):
            return True
        is_convex = outward and region.keeps(sign, curve) and region.is_continuous(slope)
        if is_convex and sign * outward * region.at_near(slope) >= 0:
            return True
        if not (isinstance(region, Box) and region.ball(slope).is_finite()):
            return False
        # Taylor's theorem about the centre, for E' and for E.
        offset, curves = around_zero(region.whole.rad()), sign * region.ball(curve)
        tilt = sign * region.at_centre(slope)
        if outward * (tilt + curves * offset) > 0:
            return True
        height = sign * region.at_centre(excess)
        return bool(
            height + sign * region.ball(slope) * offset > 0
            or height + tilt * offset + curves * arb(0).union(offset.rad() ** 2 / 2) > 0
        )

    def _is_no_better(self, place: sp.Expr, prover: Prover) -> bool:
        """Compare one point with the level, and remember it if it is the best so far."""
        try:
            value = self.objective.at(place, prover)
        except UnknownError:
            return False
        if value < self.level and (self.rival is None or value < self.rival.value):
            self.rival = Rival(place, value)
        return bool(value >= self.level)

    def _try_the_breaks(self, box: Range) -> None:
        """Look for a better point at each break of a box, and in each window between two."""
        fine = self.objective.fine
        with suppress(UnknownError):
            for part in split(fine, self.objective.expr, self.x, self.objective.point, box):
                exact = None if isinstance(part, Piece) else part.root
                self._is_no_better(rational(inside(part.range)) if exact is None else exact, fine)
