"""The search over all decisions: for each value of an outer one, the inner ones are optimised."""

import math
from collections.abc import Sequence
from dataclasses import replace

from .axis import Axis, Sample, sample_on
from .breaks import BreakSearch
from .outcome import (
    AT_CONDITION,
    INF,
    LIKELY_ERROR,
    LOWER_END,
    NAN,
    NOISE,
    Doubt,
    Gap,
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
from .pieces import Pieces
from .real_search import RealSearch
from .whole_search import WholeSearch

# The first stride in s, from the anchor.
FIRST_STRIDE = 1.0
# Of an endless row of breaks, so many are listed at first, and so many if that settles nothing.
FEW_BREAKS = 48
MANY_BREAKS = 400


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
        if self.problem.binding:
            if best.value == INF:
                return failure(self.depth, Doubt.INFEASIBLE)
            best, *rivals = yield from self._with_binding(
                self.problem.binding, [best, *best.rivals]
            )
            best = replace(best, rivals=tuple(rivals))
        accuracy = self.numbers.accuracy
        if best.point_error <= accuracy and best.value_error <= accuracy * abs(best.value):
            return best
        return best.doubted(Doubt.IMPRECISE)

    def _with_binding(self, binding: Routine, outcomes: list[Outcome]) -> Task[list[Outcome]]:
        rows = yield from self._ask(binding, [outcome.point for outcome in outcomes])
        return [
            replace(outcome, binding=sum(1 << i for i, binds in enumerate(row) if binds > 0))
            for outcome, row in zip(outcomes, rows, strict=True)
        ]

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
        best = yield from self._over_real(outer, low, high, bool(unimodal), marks, hint)
        return replace(best, value_error=0) if self.problem.binding and best.value == INF else best

    def _evaluated(
        self, points: Sequence[tuple[Number, ...]], rows: Sequence[Sequence[Number]]
    ) -> Task[list[Outcome]]:
        """Read the objective's three off each row, and ask why one has no value."""
        outcomes = [self._outcome(*row[:AT_CONDITION]) for row in rows]
        lacking = [i for i, outcome in enumerate(outcomes) if is_nan(outcome.value)]
        if self.problem.not_real and lacking:
            counts = yield from self._ask(self.problem.not_real, [points[i] for i in lacking])
            for index, (count,) in zip(lacking, counts, strict=True):
                if count > 0:
                    outcomes[index] = outcomes[index].doubted(Doubt.NOT_REAL)
        return outcomes

    def _outcome(self, value: Number, magnitude: Number, length: Number) -> Outcome:
        if self.problem.binding and value == INF:
            return Outcome((), (), value)
        error = LIKELY_ERROR * self.numbers.epsilon * magnitude
        # The sign of the length is believed only where the value is clear of rounding.
        unsound = length < 0 and NOISE * error < abs(value)
        if not error < INF and value != INF:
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
        decision = self.problem.decisions[level]
        first, last = _whole_range(low, high, decision.closed)
        if first > last:
            return failure(self.depth - level, Doubt.OUT_OF_DOMAIN)
        at_infinity = hint is not None and hint.point[level] == INF

        def evaluate(values: Sequence[int]) -> Task[list[Outcome]]:
            points = [(*outer, self.numbers.convert(n)) for n in values]
            if nested:
                found = yield from self._inner(points, None if at_infinity else hint)
            else:
                rows = yield from self._ask(self.problem.objective, points)
                found = yield from self._evaluated(points, rows)
            return [outcome.inside(point[-1]) for outcome, point in zip(found, points, strict=True)]

        search = WholeSearch(first, last, evaluate, self.numbers)
        if at_infinity:
            # This is about accuracy^-1.4, where a term in 1/n is well below the accuracy.
            farthest = 4 ** int(-self.numbers.log(self.numbers.accuracy))
            return (yield from search.limit(farthest))
        if hint:
            return (yield from search.descend(int(hint.point[level])))
        minima = yield from search.scan(unimodal, nested, decision.coupled, marks)
        best = best_of(minima, self.depth - level)
        if decision.stepped and search.searched[1] < best.point[0] < INF:
            best = best.doubted(Doubt.UNSETTLED)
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
        inner_hint = hint if hint and is_finite(hint.point[level]) else None
        domain = Axis(low, high, self.numbers)

        def sample(axis: Axis, xs: Sequence[Number]) -> Task[list[Sample]]:
            return self._samples(outer, axis, xs, inner_hint)

        def ask(gap: Gap, member: Number, xs: Sequence[Number]) -> Task[list[Sequence[Number]]]:
            padding = (self.numbers.convert(NAN),) * (self.depth - level - 1)
            return (yield [(gap.routine, self.row, (*outer, x, *padding, member)) for x in xs])

        if low == high:
            (only,) = yield from sample(domain, [low])
            return only.outcome.at_end(LOWER_END)
        if unimodal and not decision.gaps and not hint:
            # Any local minimum is the global one, so no scan is needed.
            search = RealSearch(domain, sample, marks, self.listing)
            found = yield from search.descend(domain.at(search.anchor), FIRST_STRIDE)
            if found:
                return replace(found, proved=True, searched=(low, high), rivals=(found,), pieces=1)
        # Integers come first, so the decision before tells whether any outer one is real.
        is_inner = level > 0 and not self.problem.decisions[level - 1].integer
        for most in (FEW_BREAKS, MANY_BREAKS):
            breaks = BreakSearch(domain, level, ask, marks, most)
            yield from breaks.find(decision.gaps)
            pieces = Pieces(breaks, decision, self.depth - level, sample, self.listing)
            sharp = None
            if hint and not pieces.is_unlisted(hint.point[level]):
                sharp = yield from pieces.sharpened(hint.point[level], is_inner)
            best = sharp or (yield from pieces.scanned(unimodal))
            if best.doubt != Doubt.UNSETTLED or not breaks.horizons:
                break
        return best

    def _samples(
        self, outer: tuple[Number, ...], axis: Axis, xs: Sequence[Number], hint: Outcome | None
    ) -> Task[list[Sample]]:
        """Probe a real decision at each x, with the inner decisions at their best."""
        level = len(outer)
        probe = self.problem.decisions[level].probe
        assert probe is not None
        points = [(*outer, x) for x in xs]
        if level + 1 == self.depth:
            rows = yield from self._ask(probe, points)
            outcomes = yield from self._evaluated(points, rows)
            return [
                sample_on(axis, x, outcome.inside(x), row[AT_CONDITION:])
                for x, outcome, row in zip(xs, outcomes, rows, strict=True)
            ]

        # The envelope theorem: at the inner optimum, the partial derivative is the slope of the
        # whole profile, unless that optimum is carried along by a break.
        inner = yield from self._inner(points, hint)
        points = [(*point, *found.near) for point, found in zip(points, inner, strict=True)]
        conditions = [row[AT_CONDITION:] for row in (yield from self._ask(probe, points))]
        carried = [i for i, found in enumerate(inner) if any(map(any, found.motion))]
        if self.problem.gradient and carried:
            rows = yield from self._ask(self.problem.gradient, [points[i] for i in carried])
            for index, row in zip(carried, rows, strict=True):
                g, magnitude = _along_breaks(row, level, inner[index].motion)
                conditions[index] = (g, NAN, magnitude, conditions[index][-1])
        samples = []
        for x, found, condition in zip(xs, inner, conditions, strict=True):
            outcome = found.inside(x)
            if found.doubt >= Doubt.NO_SIGNAL:
                outcome = replace(outcome, value=NAN)
            samples.append(sample_on(axis, x, outcome, condition, found.pieces))
        return samples


def _along_breaks(
    gradient: Sequence[Number], level: int, motion: Sequence[Sequence[Number]]
) -> tuple[Number, Number]:
    """Return the slope in one decision, and its magnitude, as the inner ones follow their breaks.

    This is the chain rule. An inner decision that sits on no break adds nothing: either it stays
    at its bound, or the objective is stationary in it.
    """
    depth = len(gradient) // 2
    rates: list[Number] = [0] * level + [1]
    for slopes in motion:
        rates.append(sum(slope * rate for slope, rate in zip(slopes, rates, strict=False) if rate))
    moving = [(index, rate) for index, rate in enumerate(rates) if rate]
    g = sum(gradient[index] * rate for index, rate in moving)
    return g, sum(gradient[depth + index] * abs(rate) for index, rate in moving)


def _whole_range(low: Number, high: Number, closed: tuple[bool, bool]) -> tuple[int, Number]:
    """Return the first and the last whole number of a domain. The last may be infinite."""
    first = math.ceil(low) if closed[0] else math.floor(low) + 1
    if high == INF:
        return first, high
    last = math.floor(high) if closed[1] else math.ceil(high) - 1
    return first, last
