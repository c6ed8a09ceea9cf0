"""How far one decision may move from the optimum before the objective leaves a band."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK
from renewalkit.codegen.runtime.shared.outcome import LIKELY_ERROR
from renewalkit.numeric.evaluating.constants import as_float, in_arithmetic
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.numeric.evaluating.programs import FLOAT_DIGITS
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.pieces import breaks
from renewalkit.numeric.referee.rulings import Referee
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.models.case import Case

from .engine import Engine
from .optimum import floats_of, parameters_of
from .result import Solution
from .slopes import has_switches

# The samples in a stretch: of a real decision, and of a whole or an oscillating one.
SAMPLES, DENSE_SAMPLES = 32, 256
# The samples between two breaks, however close those are.
BETWEEN_BREAKS = 8
# In powers of 2 of the optimum's size: the first stretch, and the last that only doubles.
FIRST_POWER, LAST_POWER = -6, 24
# From there on, and toward a finite end, a stretch spans this factor.
LEAP = 2.0**32
FARTHEST = 1e300
# An edge is narrowed down to this share of itself, in at most so many rounds.
SHARP, MOST_ROUNDS = 1e-11, 40
# Where floats cannot tell the side of the band, mpmath works with so many digits.
PRECISIONS = (30, 120)
# The referee's precision and operations for finding breaks.
BREAK_BITS, BREAK_BUDGET = 64, 2_000_000
_EPSILON = float(np.finfo(float).eps)

Points = NDArray[np.float64]


class Band:
    """The objective along one decision, with the others held at their optimum."""

    def __init__(
        self, case: Case, engine: Engine, best: Solution, name: str, within: float
    ) -> None:
        self._engine, self._best, self._within = engine, best, within
        self._x, self._index = sp.Symbol(name), engine.decisions.index(name)
        held = {sp.Symbol(x): sp.Rational(str(value)) for x, value in best.decisions.items()}
        self._case = replace(case, numbers={**case.numbers, **held})
        self._domain = case.domains[self._x]
        self._point = [float(best.decisions[x]) for x in engine.decisions]
        self._start = self._point[self._index]
        problem = engine.in_numpy
        level = problem.sign * float(best.objective)
        self._top = level + within * abs(level)
        with np.errstate(all="ignore"):
            self._constants = problem.prepare(*map(np.asarray, floats_of(engine, case)))
            outline = problem.decisions[self._index].outline
            # Among these are the places at which the formula has a peak or changes its scale.
            marks = outline(self._constants, *map(np.asarray, self._point))[3:]
        self._marks = [float(x) for mark in marks for x in np.ravel(mark)]
        self._referee = (
            Referee(self._case, case.model._minimised, BREAK_BUDGET) if has_switches(case) else None
        )
        dense = self._domain.integer or engine.sources.oscillates
        self._samples = DENSE_SAMPLES if dense else SAMPLES

    def edge(self, side: int) -> float:
        """Return the last point inside the band on that side. Raise if that cannot be told."""
        end = (self._domain.high if side > 0 else self._domain.low).xreplace(self._case.numbers)
        last, inside = self._last(as_float(end), side), self._start
        for stretch in self._stretches(last, side):
            # An oscillation cannot be followed that far, so from there on its limit decides.
            if self._engine.sources.oscillates and self._is_far(inside) and end.is_infinite:
                break
            points = self._filled(inside, stretch, side)
            first = self._first_outside(points)
            if first < len(points):
                return self._narrowed(points[first - 1] if first else inside, points[first], side)
            inside = float(stretch[-1])
        if end.is_infinite and not self._as_written(end) <= self._top:
            raise UndecidedError(f"it lies beyond {inside:.3g}")
        return int(last) if self._domain.integer and math.isfinite(last) else last

    def _last(self, end: float, side: int) -> float:
        if not self._domain.integer or math.isinf(end):
            return end
        closed = self._domain.high_closed if side > 0 else self._domain.low_closed
        return float(side * (math.floor(side * end) if closed else math.ceil(side * end) - 1))

    def _is_far(self, x: float) -> bool:
        return abs(x - self._start) >= (abs(self._start) or 1.0) * 2.0**LAST_POWER

    def _stretches(self, last: float, side: int) -> Iterator[Points]:
        """Yield points away from the optimum, and then ever closer to a finite end."""
        start, room = self._start, abs(last - self._start)
        reach = min(room if self._domain.integer else room / 2, FARTHEST)
        near, far = 0.0, min((abs(start) or 1.0) * 2.0**FIRST_POWER, reach)
        while near < reach:
            spaced = np.geomspace if far > 2 * near > 0 else np.linspace
            yield start + side * spaced(near, far, self._samples + 1)[1:]
            near, far = far, min(far * (LEAP if self._is_far(start + side * far) else 2), reach)
        if self._domain.integer or not 0 < room < math.inf:
            return
        gap, least, factor = room / 2, max(SHARP * abs(last), 1 / FARTHEST), 2.0
        while gap > least:
            closer = max(gap / factor, least)
            yield last - side * np.geomspace(gap, closer, self._samples + 1)[1:]
            gap, factor = closer, min(2 * factor, LEAP)

    def _filled(self, inside: float, stretch: Points, side: int) -> Points:
        """Add what even samples would step over: peaks, breaks, and what lies between breaks."""
        low, high = sorted((inside, float(stretch[-1])))
        cuts = sorted({x for x in (*self._marks, *self._breaks(low, high)) if low <= x <= high})
        points = [stretch, np.array(cuts)]
        for a, b in pairwise([low, *cuts, high] if cuts else []):
            points += [np.linspace(a, b, BETWEEN_BREAKS + 1), np.nextafter([a, b], [b, a])]
        return self._in_order(np.concatenate(points), inside, float(stretch[-1]), side)

    def _in_order(self, points: Points, after: float, until: float, side: int) -> Points:
        if self._domain.integer:
            points = np.concatenate([np.floor(points), np.ceil(points)])
        ahead = np.unique(side * points)
        return side * ahead[(ahead > side * after) & (ahead <= side * until)]

    def _breaks(self, low: float, high: float) -> list[float]:
        referee = self._referee
        if referee is None or low == high:
            return []
        with referee.working(BREAK_BITS) as machine:
            whole = Range(arb(low), arb(high))
            found = breaks(machine, referee.expr, self._x, referee.point(machine, {}), whole)
            return [float(end) for one in found for end in (one.range.low, one.range.high)]

    def _first_outside(self, points: Points) -> int:
        """Return the index of the first point outside the band, or their number if none is."""
        if not len(points):
            return 0
        at = [points if i == self._index else np.asarray(x) for i, x in enumerate(self._point)]
        with np.errstate(all="ignore"):
            value, size, _ = self._engine.in_numpy.objective(self._constants, *at)
            excess = np.broadcast_to(value - self._top, points.shape)
            clear = np.abs(excess) > LIKELY_ERROR * _EPSILON * size
        first = int(np.argmax([*(clear & (excess > 0)), True]))
        # Points that floats cannot judge are slow, so they are taken to cross the band just once.
        unclear = np.flatnonzero(~clear[:first])
        if len(unclear) and self._is_outside(points[unclear[-1]]):
            place = bisect_left(unclear[:-1], True, key=lambda i: self._is_outside(points.item(i)))
            return int(unclear[place])
        return first

    def _is_outside(self, x: float) -> bool:
        engine, problem = self._engine, self._engine.in_mpmath
        exact = {**self._case.numbers, self._x: sp.Rational(repr(float(x)))}
        for digits in PRECISIONS:
            ar = Arithmetic(digits)
            with MPMATH_LOCK:
                point = in_arithmetic(ar, [exact[sp.Symbol(name)] for name in engine.decisions])
                constants = problem.prepare(
                    ar, *in_arithmetic(ar, parameters_of(engine, self._case))
                )
                value, size, _ = problem.objective(ar, constants, *point)
                level = problem.sign * ar.number(self._best.objective)
                excess = value - level - ar.number(str(self._within)) * abs(level)
                if abs(excess) > LIKELY_ERROR * ar.tolerance * size or abs(value) == math.inf:
                    return bool(excess > 0)
        if excess != excess:
            raise UndecidedError(f"the objective has no value at {x:.8g}")
        return False  # It is on the band's edge, to all these digits.

    def _narrowed(self, inside: float, outside: float, side: int) -> float:
        for _ in range(MOST_ROUNDS):
            between = np.linspace(inside, outside, SAMPLES + 1)
            points = self._in_order(between, inside, outside, side)[:-1]
            is_sharp = abs(outside - inside) <= SHARP * abs(inside) and not self._domain.integer
            if is_sharp or not len(points):
                break
            first = self._first_outside(points)
            inside, outside = [inside, *points, outside][first : first + 2]
        edge = math.floor(side * inside) * side if self._domain.integer else float(inside)
        if self._best.arithmetic == "ball" and not self._referee_agrees(edge, outside):
            raise UndecidedError("the compiled program disagrees with the formulas as written")
        return edge

    def _referee_agrees(self, inside: float, outside: float) -> bool:
        at_optimum = abs(inside - self._start) <= SHARP * abs(inside)
        if not self._domain.integer:
            # A jump at the edge lies within rounding of these, so step clear of it.
            margin = math.copysign(SHARP * abs(inside), outside - inside)
            inside, outside = inside - margin, outside + margin
        within, beyond = (self._as_written(sp.Rational(repr(float(x)))) for x in (inside, outside))
        return (at_optimum or within <= self._top) and self._top < beyond

    def _as_written(self, x: sp.Expr) -> float:
        """Return what is minimised, by the referee: at infinity its limit, and NaN if unknown."""
        case = replace(self._case, numbers={**self._case.numbers, self._x: x})
        with suppress(InputError, UndecidedError):
            value = estimate_of(case, case.model.goal, FLOAT_DIGITS).value
            return self._engine.in_numpy.sign * float(value)
        return math.nan
