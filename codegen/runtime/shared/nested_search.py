"""The search over all decisions: for each value of an outer one, the inner ones are optimised."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from .axis import Axis, Sample
from .outcome import (
    INF,
    LIKELY_ERROR,
    NAN,
    NOISE,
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
    together,
)
from .real_search import RealSearch
from .whole_search import WholeSearch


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
        decision = self.problem.decisions[len(outer)]
        ((low, high, unimodal, *marks),) = yield from self._ask(decision.outline, [outer])
        if not low <= high or (decision.integer and not is_finite(low)):
            return failure(self.depth - len(outer), Doubt.OUT_OF_DOMAIN)
        if hint and not hint.point[len(outer) :]:
            hint = None
        if decision.integer:
            return (yield from self._over_whole(outer, low, high, bool(unimodal), hint))
        return (yield from self._over_real(outer, low, high, bool(unimodal), marks, hint))

    def _evaluated(self, value: Number, magnitude: Number, length: Number) -> Outcome:
        error = LIKELY_ERROR * self.numbers.epsilon * magnitude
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
        hint: Outcome | None,
    ) -> Task[Outcome]:
        level, nested = len(outer), len(outer) + 1 < self.depth
        closed = self.problem.decisions[level].closed
        first = math.ceil(low) if closed[0] else math.floor(low) + 1
        last = high if high == INF else math.floor(high) if closed[1] else math.ceil(high) - 1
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
            return (yield from search.limit(1 << 2 * int(-self.numbers.log(self.numbers.accuracy))))
        if hint:
            return (yield from search.descend(int(hint.point[level])))
        best = best_of((yield from search.scan(unimodal, nested)), self.depth - level)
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
        landmarks = marks[: decision.landmarks]
        cuts = [low, *sorted({x for x in marks[decision.landmarks :] if low < x < high}), high]
        inner_hint = hint if hint and is_finite(hint.point[level]) else None

        def sample(axis: Axis, xs: Sequence[Number]) -> Task[list[Sample]]:
            return self._samples(outer, axis, xs, inner_hint)

        searches = [
            RealSearch(Axis(a, b, self.numbers), sample, landmarks, self.listing)
            for a, b in pairwise(cuts)
        ]
        if low == high:
            (only,) = yield from sample(searches[0].axis, [low])
            return replace(only.outcome, ends=(-1, *only.outcome.ends[1:]))
        best = (yield from self._sharpened(searches, hint, level)) if hint else None
        if best is None and unimodal:
            best = yield from searches[0].descend(searches[0].axis.at(searches[0].anchor), 1.0)
            best = best and replace(best, proved=True, searched=(low, high), rivals=(best,))
        if best is None:
            found: list[Outcome] = []
            for search in searches:
                closed = (
                    decision.closed[0] or search.axis.low != low,
                    decision.closed[1] or search.axis.high != high,
                )
                found += yield from search.scan(closed, len(searches) > 1)
            best = best_of(found, self.depth - level)
            whole = all(search.searched[0] < INF for search in searches)
            searched = (searches[0].searched[0] if whole else INF, searches[-1].searched[1])
            best = replace(best, proved=unimodal, searched=searched)
        at_a_break = low < best.point[0] < high
        return replace(best, ends=(0, *best.ends[1:])) if at_a_break else best

    def _sharpened(
        self, searches: list[RealSearch], hint: Outcome, level: int
    ) -> Task[Outcome | None]:
        x = self.numbers.convert(hint.point[level])
        at_ends = []
        for search in searches:
            axis = search.axis
            for side, end in ((-1, axis.low), (1, axis.high)):
                if x == end or (is_finite(end) and abs(x - end) <= 1e-15 * abs(end)):
                    at_ends.append((yield from self._far_enough(search, side, level)))
        if at_ends:
            return min(at_ends, key=lambda outcome: outcome.value)
        for search in searches:
            if search.axis.low < x < search.axis.high:
                return (yield from search.descend(x, 1e-9))
        return None

    def _far_enough(self, search: RealSearch, side: int, level: int) -> Task[Outcome]:
        """Approach an end until the limit there is as accurate as wanted."""
        closed = self.problem.decisions[level].closed[side > 0]
        best, distance = failure(self.depth - level, Doubt.NO_SIGNAL), 10.0
        while distance <= self.numbers.reach:
            edge = min(max(search.anchor + side * distance, search.axis.first), search.axis.last)
            limit = replace((yield from search.end(side, edge, closed)), doubt=Doubt.NONE)
            if limit.value_error <= self.numbers.accuracy * abs(limit.value) and (
                distance > 10 or is_finite(limit.value)
            ):
                return limit
            if limit.value == limit.value and (best.doubt or limit.value_error < best.value_error):
                best = limit
            distance *= 4
        return best

    def _samples(
        self, outer: tuple[Number, ...], axis: Axis, xs: Sequence[Number], hint: Outcome | None
    ) -> Task[list[Sample]]:
        probe = self.problem.decisions[len(outer)].probe
        assert probe is not None
        points = [(*outer, x) for x in xs]
        inner: Sequence[Outcome | None] = [None] * len(xs)
        if len(outer) + 1 < self.depth:
            # At the inner optimum, the partial derivative is the slope of the whole profile.
            inner = nested = yield from self._inner(points, hint)
            points = [
                (*point, *outcome.near) for point, outcome in zip(points, nested, strict=True)
            ]
        samples = []
        for x, found, row in zip(xs, inner, (yield from self._ask(probe, points)), strict=True):
            g, slope, magnitude, frequency = row[3:]
            outcome = (found or self._evaluated(*row[:3])).inside(x)
            if found and found.doubt >= Doubt.NO_SIGNAL:
                outcome = replace(outcome, value=NAN)
            inside = axis.low < x < axis.high
            stretch = axis.stretch(x) if inside else 0.0
            noise = NOISE * self.numbers.epsilon * magnitude + self.numbers.smallest
            s = axis.coordinate(x) if inside else NAN
            samples.append(
                Sample(
                    s, x, outcome, g, slope, magnitude, stretch, float(frequency * stretch), noise
                )
            )
        return samples
