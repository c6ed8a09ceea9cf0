"""The search over all decisions: for each value of an outer one, the inner ones are optimised."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .axis import Axis, Sample
from .outcome import (
    AT_CONDITION,
    INF,
    LIKELY_ERROR,
    LOWER_END,
    NAN,
    NO_END,
    NOISE,
    UPPER_END,
    Doubt,
    Minimisation,
    Number,
    Numbers,
    Outcome,
    Routine,
    Task,
    best_of,
    failure,
    is_finite,
    is_nan,
    together,
)
from .real_search import RealSearch
from .whole_search import WholeSearch

# The first stride in s: from the anchor, and from a hint, which is all but right already.
FIRST_STRIDE = 1.0
HINT_STRIDE = 1e-9
# A hint may have been found in floats, so this close to an end, relatively, it is at that end.
HINT_AT_END = 1e-15
# An end is approached from this distance in s from the anchor, and then from ever farther.
FIRST_APPROACH = 10.0
APPROACH_GROWTH = 4


class Search:
    """One case. With `listing`, an oscillation is followed until it has no more local minima."""

    def __init__(
        self, problem: Minimisation, numbers: Numbers, row: int = 0, listing: bool = False
    ) -> None:
        self.problem, self.numbers, self.row, self.listing = problem, numbers, row, listing
        self.depth = len(problem.decisions)

    def _ask(
        self, routine: Routine, points: Sequence[tuple[Number, ...]]
    ) -> Task[list[Sequence[Number]]]:
        """Evaluate a routine at some points. Decisions that are not yet fixed are NaN."""
        padding = (self.numbers.convert(NAN),) * self.depth
        return (yield [(routine, self.row, (*point, *padding)[: self.depth]) for point in points])

    def run(self, hint: Outcome | None = None) -> Task[Outcome]:
        """Find the optimum; with a hint, only sharpen that local one."""
        (margins,) = yield from self._ask(self.problem.margins, [()])
        if not all(margin >= 0 for margin in margins):
            return failure(self.depth, Doubt.OUT_OF_DOMAIN)
        best = yield from self._minimise((), hint)
        accuracy = self.numbers.accuracy
        if best.point_error <= accuracy and best.value_error <= accuracy * abs(best.value):
            return best
        return best.doubted(Doubt.IMPRECISE)

    def _minimise(self, outer: tuple[Number, ...], hint: Outcome | None) -> Task[Outcome]:
        """Optimise the decisions that follow those fixed at `outer`."""
        decision = self.problem.decisions[len(outer)]
        ((low, high, unimodal, *marks),) = yield from self._ask(decision.outline, [outer])
        if not low <= high or (decision.integer and not is_finite(low)):
            return failure(self.depth - len(outer), Doubt.OUT_OF_DOMAIN)
        if hint and not hint.point[len(outer) :]:
            hint = None
        if decision.integer:
            return (yield from self._over_whole(outer, low, high, bool(unimodal), marks, hint))
        return (yield from self._over_real(outer, low, high, bool(unimodal), marks, hint))

    def _evaluated(self, value: Number, magnitude: Number, length: Number) -> Outcome:
        error = LIKELY_ERROR * self.numbers.epsilon * magnitude
        # The sign of the length is believed only where the value is clear of rounding.
        unsound = length < 0 and NOISE * error < abs(value)
        if not error < INF:
            value = NAN
        return Outcome((), (), value, error, doubt=Doubt.BAD_LENGTH if unsound else Doubt.NONE)

    def _inner(self, points: list[tuple[Number, ...]], hint: Outcome | None) -> Task[list[Outcome]]:
        return together([self._minimise(point, hint) for point in points])

    def _over_whole(
        self,
        outer: tuple[Number, ...],
        low: Number,
        high: Number,
        unimodal: bool,
        marks: list[Number],
        hint: Outcome | None,
    ) -> Task[Outcome]:
        level, nested = len(outer), len(outer) + 1 < self.depth
        first, last = _whole_range(low, high, self.problem.decisions[level].closed)
        if first > last:
            return failure(self.depth - level, Doubt.OUT_OF_DOMAIN)
        at_infinity = hint is not None and hint.point[level] == INF

        def evaluate(values: Sequence[int]) -> Task[list[Outcome]]:
            points = [(*outer, self.numbers.convert(n)) for n in values]
            if nested:
                found = yield from self._inner(points, None if at_infinity else hint)
            else:
                rows = yield from self._ask(self.problem.objective, points)
                found = [self._evaluated(*row) for row in rows]
            return [outcome.inside(point[-1]) for outcome, point in zip(found, points, strict=True)]

        search = WholeSearch(first, last, evaluate, self.numbers)
        if at_infinity:
            # This is about accuracy^-1.4, where a term in 1/n is well below the accuracy.
            farthest = 4 ** int(-self.numbers.log(self.numbers.accuracy))
            return (yield from search.limit(farthest))
        if hint:
            return (yield from search.descend(int(hint.point[level])))
        minima = yield from search.scan(unimodal, nested, marks)
        best = best_of(minima, self.depth - level)
        return replace(best, proved=search.proved, searched=search.searched)

    def _over_real(
        self,
        outer: tuple[Number, ...],
        low: Number,
        high: Number,
        unimodal: bool,
        marks: list[Number],
        hint: Outcome | None,
    ) -> Task[Outcome]:
        level = len(outer)
        decision = self.problem.decisions[level]
        landmarks, breaks = marks[: decision.landmarks], marks[decision.landmarks :]
        cuts = [low, *sorted({x for x in breaks if low < x < high}), high]
        inner_hint = hint if hint and is_finite(hint.point[level]) else None

        def sample(axis: Axis, xs: Sequence[Number]) -> Task[list[Sample]]:
            return self._samples(outer, axis, xs, inner_hint)

        searches = [
            RealSearch(Axis(a, b, self.numbers), sample, landmarks, self.listing)
            for a, b in pairwise(cuts)
        ]
        if low == high:
            (only,) = yield from sample(searches[0].axis, [low])
            return only.outcome.at_end(LOWER_END)
        best = None
        if hint:
            best = yield from self._sharpened(searches, hint, level)
        if best is None and unimodal:
            # Any local minimum is the global one, so no scan is needed.
            first = searches[0]
            best = yield from first.descend(first.axis.at(first.anchor), FIRST_STRIDE)
            if best:
                best = replace(best, proved=True, searched=(low, high), rivals=(best,))
        if best is None:
            best = yield from self._scanned(searches, level, unimodal)
        if low < best.point[0] < high:
            # A break is an end of its piece, but not of the domain.
            return best.at_end(NO_END)
        return best

    def _scanned(self, searches: list[RealSearch], level: int, unimodal: bool) -> Task[Outcome]:
        """Scan each piece between the breaks, and return the best of all their minima."""
        low_closed, high_closed = self.problem.decisions[level].closed
        first, last = searches[0], searches[-1]
        found: list[Outcome] = []
        for search in searches:
            # A break belongs to the pieces on both sides of it.
            closed = (low_closed or search is not first, high_closed or search is not last)
            found += yield from search.scan(closed, is_a_piece=len(searches) > 1)
        without_holes = all(search.searched[0] < INF for search in searches)
        searched = (first.searched[0] if without_holes else INF, last.searched[1])
        return replace(best_of(found, self.depth - level), proved=unimodal, searched=searched)

    def _sharpened(
        self, searches: list[RealSearch], hint: Outcome, level: int
    ) -> Task[Outcome | None]:
        """Find the hinted optimum again in this arithmetic: at an end, at a break or inside."""
        x = self.numbers.convert(hint.point[level])
        at_ends = []
        for search in searches:
            axis = search.axis
            for side, end in ((LOWER_END, axis.low), (UPPER_END, axis.high)):
                if x == end or (is_finite(end) and abs(x - end) <= HINT_AT_END * abs(end)):
                    at_ends.append((yield from self._far_enough(search, side, level)))
        if at_ends:
            return min(at_ends, key=lambda outcome: outcome.value)
        for search in searches:
            if search.axis.low < x < search.axis.high:
                return (yield from search.descend(x, HINT_STRIDE))
        return None

    def _far_enough(self, search: RealSearch, side: int, level: int) -> Task[Outcome]:
        """Approach an end until the limit there is as accurate as wanted."""
        closed = self.problem.decisions[level].closed[side > 0]
        best = failure(self.depth - level, Doubt.NO_SIGNAL)
        distance = FIRST_APPROACH
        while distance <= self.numbers.reach:
            edge = min(max(search.anchor + side * distance, search.axis.first), search.axis.last)
            limit = yield from search.end(side, edge, closed)
            # The scan has chosen this end already, so only the digits are in question.
            limit = replace(limit, doubt=Doubt.NONE)
            accurate = limit.value_error <= self.numbers.accuracy * abs(limit.value)
            # An infinite limit is not believed at the first approach.
            if accurate and (distance > FIRST_APPROACH or is_finite(limit.value)):
                return limit
            if not is_nan(limit.value) and (best.doubt or limit.value_error < best.value_error):
                best = limit
            distance *= APPROACH_GROWTH
        return best

    def _samples(
        self, outer: tuple[Number, ...], axis: Axis, xs: Sequence[Number], hint: Outcome | None
    ) -> Task[list[Sample]]:
        """Probe a real decision at each x, with the inner decisions at their best."""
        probe = self.problem.decisions[len(outer)].probe
        assert probe is not None
        points = [(*outer, x) for x in xs]
        inner: Sequence[Outcome | None] = [None] * len(xs)
        if len(outer) + 1 < self.depth:
            # The envelope theorem: at the inner optimum, the partial derivative is the slope of
            # the whole profile.
            inner = nested = yield from self._inner(points, hint)
            points = [
                (*point, *outcome.near) for point, outcome in zip(points, nested, strict=True)
            ]
        rows = yield from self._ask(probe, points)
        samples = []
        for x, found, row in zip(xs, inner, rows, strict=True):
            g, slope, magnitude, frequency = row[AT_CONDITION:]
            outcome = (found or self._evaluated(*row[:AT_CONDITION])).inside(x)
            if found and found.doubt >= Doubt.NO_SIGNAL:
                outcome = replace(outcome, value=NAN)
            s, stretch = NAN, 0.0
            if axis.low < x < axis.high:
                s, stretch = axis.coordinate(x), axis.stretch(x)
            pace = float(frequency * stretch)
            noise = NOISE * self.numbers.epsilon * magnitude + self.numbers.smallest
            samples.append(Sample(s, x, outcome, g, slope, magnitude, stretch, pace, noise))
        return samples


def _whole_range(low: Number, high: Number, closed: tuple[bool, bool]) -> tuple[int, Number]:
    """Return the first and the last whole number of a domain. The last may be infinite."""
    first = math.ceil(low) if closed[0] else math.floor(low) + 1
    if high == INF:
        return first, high
    last = math.floor(high) if closed[1] else math.ceil(high) - 1
    return first, last
