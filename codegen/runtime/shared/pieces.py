"""The minimum over one real decision, from the pieces between its breaks and the breaks themselves.

The candidates are each local minimum inside a piece, each flat piece, and at each cut the lowest
of its two one-sided limits and its own value.
"""

from collections.abc import Sequence
from dataclasses import replace

from .axis import Sample, Sampler
from .breaks import BreakSearch, Cut
from .outcome import (
    ERROR_TO_NOISE,
    INF,
    LOWER_END,
    NO_END,
    NOISE,
    UPPER_END,
    Decision,
    Doubt,
    Number,
    Outcome,
    Task,
    best_of,
    failure,
    is_above,
    is_finite,
    is_nan,
    together,
)
from .real_search import RealSearch, Side, lower_of

# The value at an end agrees with the limit there within these multiples of their two errors.
END_VALUE_SLACK = 1e6 * NOISE
END_LIMIT_SLACK = 4
# An outer decision stays this much farther from a break, where a piece of an inner one may close.
OUTER_CLEARANCE = 16
# Beyond a horizon the objective is looked at after 1, 2, 4, ... spans: so many times.
LOOKS_BEYOND = 9

# The first stride in s from a hint, which is all but right already.
HINT_STRIDE = 1e-9
# A hint may have been found in floats, so this close to an end, relatively, it is at that end.
HINT_AT_END = 1e-15
# A break is less sharp, and may have moved with an outer decision. This close, it is tried too.
HINT_NEAR_CUT = 1e-6
# An end is approached from this distance in s from the anchor, and then from ever farther.
FIRST_APPROACH = 10.0
APPROACH_GROWTH = 4


class Pieces:
    """One real decision with its cuts. `depth` counts it and the decisions inside it."""

    def __init__(
        self, breaks: BreakSearch, decision: Decision, depth: int, sample: Sampler, listing: bool
    ) -> None:
        self.breaks, self.decision, self.depth, self.sample = breaks, decision, depth, sample
        self.cuts, self.numbers = breaks.cuts, breaks.numbers
        clearance = OUTER_CLEARANCE if depth > 1 else 1
        # By the index of the cut at which each starts. None lies beyond a horizon.
        self.searches = {
            index: RealSearch(breaks.axis(index, clearance), sample, breaks.landmarks, listing)
            for index in range(len(self.cuts) - 1)
            if not any(self.is_unlisted(cut.x) for cut in self.cuts[index : index + 2])
        }
        # The lowest value at a cut.
        self.lowest: Outcome | None = None

    def is_unlisted(self, x: Number) -> bool:
        return any(side * x > side * horizon for side, horizon in self.breaks.horizons.items())

    def _end_of(self, index: int) -> int:
        """Say where a cut lies in the domain."""
        if index == 0:
            return LOWER_END
        return UPPER_END if index == len(self.cuts) - 1 else NO_END

    def _belongs(self, index: int) -> bool:
        end = self._end_of(index)
        return is_finite(self.cuts[index].x) and (not end or self.decision.closed[end > 0])

    def _beside(self, index: int) -> list[tuple[int, int]]:
        """List the pieces that meet at a cut, each with the end that it has there."""
        pairs = ((index - 1, UPPER_END), (index, LOWER_END))
        return [(piece, end) for piece, end in pairs if piece in self.searches]

    def _sample_at(self, index: int) -> Task[Sample]:
        (sample,) = yield from self.sample(self.breaks.domain, [self.cuts[index].x])
        return sample

    def scanned(self, unimodal: bool) -> Task[Outcome]:
        """Return the best of all candidates."""
        cuts, may_be_flat = self.cuts, bool(self.decision.gaps)
        scans = [
            search.scan((cuts[index].is_break, cuts[index + 1].is_break), may_be_flat)
            for index, search in self.searches.items()
        ]
        pieces = dict(zip(self.searches, (yield from together(scans)), strict=True))
        meetings = []
        for index in range(len(cuts)):
            beside = [pieces[piece].sides.get(end) for piece, end in self._beside(index)]
            if beside:
                meetings.append(self._at_cut(index, [side for side in beside if side]))
        found = [outcome for outcome in (yield from together(meetings)) if outcome]
        for index, piece in pieces.items():
            found += piece.minima
            before = pieces[index - 1].flat if index - 1 in pieces else None
            # Of two flat pieces in a row, the second counts only if it is lower.
            if piece.flat and (before is None or is_above(before, piece.flat)):
                found.append((yield from self._on_flat(index, piece.flat)))
        if not found and pieces and not any(piece.sides for piece in pieces.values()):
            # Every piece costs infinitely much, which an outer decision can still avoid.
            return replace(failure(self.depth, Doubt.UNSETTLED), value=INF, value_error=INF)
        found.sort(key=lambda outcome: outcome.point[0])
        best = yield from self._judged(found)
        return replace(best, proved=unimodal and not self.breaks.horizons, pieces=len(cuts) - 1)

    def _judged(self, found: list[Outcome]) -> Task[Outcome]:
        """Choose the best, and doubt it if the search has left room for a better point."""
        best = best_of(found, self.depth)
        searches = list(self.searches.values())
        lowest = self.lowest
        for search in searches:
            lowest = lower_of(lowest, search.lowest) if search.lowest else lowest
        if lowest and best.doubt <= Doubt.TIE and is_above(best, lowest):
            # A point that was evaluated is better, so the slopes have missed something.
            best = best_of([*found, lowest.doubted(Doubt.UNSETTLED)], self.depth)
        complete = bool(searches) and not self.breaks.doubt
        complete = complete and all(search.searched[0] < INF for search in searches)
        for side in self.breaks.horizons:
            complete = complete and (yield from self._rises_toward(side, best))
        if not complete:
            return replace(best.doubted(Doubt.UNSETTLED), searched=(INF, INF))
        return replace(best, searched=(searches[0].searched[0], searches[-1].searched[1]))

    def _rises_toward(self, side: int, best: Outcome) -> Task[bool]:
        """Tell whether the least values rise on the way to a horizon, and stay up beyond it."""
        edges = [side * self.breaks.before_horizon(side, spans) for spans in (2, 1)]
        least: list[Outcome | None] = [None, None]
        for search in self.searches.values():
            if search.lowest:
                passed = sum(side * search.lowest.point[0] > edge for edge in edges)
                if passed:
                    least[passed - 1] = lower_of(least[passed - 1], search.lowest)
        before, latest = least
        if not (before and latest and is_above(latest, before) and is_above(before, best)):
            return False
        looks = [self.breaks.before_horizon(side, -(2**power)) for power in range(LOOKS_BEYOND)]
        domain = self.breaks.domain
        beyond = yield from self.sample(domain, [x for x in looks if domain.low < x < domain.high])
        return not any(is_above(latest, sample.outcome) for sample in beyond)

    def _on_flat(self, index: int, flat: Outcome) -> Task[Outcome]:
        """Return the first point of a flat piece that can be named: an end if it has the value."""
        for end in (index, index + 1):
            if self._belongs(end):
                there = (yield from self._sample_at(end)).outcome
                if is_finite(there.value) and not (is_above(there, flat) or is_above(flat, there)):
                    return _on_cut(
                        flat.moved_to(self.cuts[end].x), self.cuts[end], self._end_of(end)
                    )
        return flat

    def _at_cut(self, index: int, sides: Sequence[Side]) -> Task[Outcome | None]:
        """Return the best that a cut has to offer, unless a piece beside it does better."""
        cut, belongs = self.cuts[index], self._belongs(index)
        limits = [_limit_with_blur(side, cut) for side in sides if side.falls]
        # A limit that is not known comes first, so that its doubt is not lost.
        best = min(limits, key=lambda o: -INF if is_nan(o.value) else o.value, default=None)
        if is_finite(cut.x) and (best or (cut.is_break and belongs)):
            sample = yield from self._sample_at(index)
            exact = sample.outcome
            if not cut.is_exact:
                steepness = max((side.steepness for side in sides), default=0)
                exact = replace(exact, value_error=exact.value_error + steepness * _error_of(cut))
            if belongs:
                self.lowest = lower_of(self.lowest, exact)
            if best and _agrees(exact, best, cut):
                # Slopes are taken on a break itself, unless the objective is singular there.
                is_regular = cut.is_break and is_finite(sample.slope) and is_finite(sample.g)
                best = exact if is_regular else replace(exact, near=best.near, motion=best.motion)
            elif belongs and exact.value < (best.value if best else INF):
                best = exact
        if best is None:
            return None
        for side in sides:
            if not (side.falls or is_nan(best.value) or is_above(side.outcome, best)):
                return None
        if any(cut.motion) and cut.x:
            # An outer decision takes its slope at `near`, and is off by about as much as that is.
            offset = abs(best.near[0] / cut.x - 1)
            best = replace(best, point_error=max(best.point_error, offset))
        return _on_cut(best, cut, self._end_of(index))

    def sharpened(self, hint: Number, is_inner: bool) -> Task[Outcome | None]:
        """Find a hinted optimum again in this arithmetic: at an end, at a break or inside.

        `is_inner` says that an outer real decision has moved since, and will take its slope here.
        """
        x = self.numbers.convert(hint)
        found, is_at_end = [], False
        for index, cut in enumerate(self.cuts):
            may_move = cut.is_break or is_inner
            reach = (HINT_NEAR_CUT if may_move else HINT_AT_END) * abs(cut.x) + cut.blur
            if x == cut.x or (is_finite(cut.x) and abs(x - cut.x) <= reach):
                outcome = yield from self._approached(index, may_move)
                if outcome:
                    found.append(outcome)
                    is_at_end = is_at_end or not may_move
        for search in self.searches.values():
            if search.axis.low < x < search.axis.high and not is_at_end:
                inside = search.axis.first < search.axis.coordinate(x) < search.axis.last
                if inside and (outcome := (yield from search.descend(x, HINT_STRIDE))):
                    found.append(outcome)
        return min(found, key=lambda outcome: outcome.value, default=None)

    def _approached(self, index: int, closely: bool) -> Task[Outcome | None]:
        """Approach a cut until the value is as accurate as wanted, or at once as near as can be."""
        best = failure(self.depth, Doubt.NO_SIGNAL)
        distance = FIRST_APPROACH
        if closely:
            distance = min(-float(self.numbers.log(self.numbers.epsilon)), self.numbers.reach)
        while distance <= self.numbers.reach:
            sides = []
            for piece, end in self._beside(index):
                if side := (yield from self._side(piece, end, distance, closely)):
                    sides.append(side)
            limit = yield from self._at_cut(index, sides)
            if limit is None:
                return None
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

    def _side(self, piece: int, end: int, distance: float, closely: bool) -> Task[Side | None]:
        """Return None for a piece that costs infinitely much."""
        search = self.searches[piece]
        axis, cut = search.axis, self.cuts[piece + (end > 0)]
        edge = search.anchor + end * distance
        if closely and cut.x and is_finite(cut.x):
            edge = end * INF
        edge = min(max(edge, axis.first), axis.last)
        if closely:
            (nearest,) = yield from search.at([edge])
            if nearest.outcome.value == INF and not nearest.sign:
                return None
            if nearest.sign == end:
                return Side(nearest.outcome, False)
        return (yield from search.end(end, edge, cut.is_break))


def _error_of(cut: Cut) -> Number:
    return cut.blur / ERROR_TO_NOISE


def _limit_with_blur(side: Side, cut: Cut) -> Outcome:
    """Charge a limit for the doubt about where the break lies."""
    limit = side.outcome
    if not (cut.is_break and is_finite(limit.value)):
        return limit
    return replace(limit, value_error=limit.value_error + side.steepness * _error_of(cut))


def _agrees(exact: Outcome, limit: Outcome, cut: Cut) -> bool:
    """Tell whether the value at a cut is the limit there. Only at a break may it jump a little."""
    value_slack = ERROR_TO_NOISE if cut.is_break else END_VALUE_SLACK
    slack = value_slack * exact.value_error + END_LIMIT_SLACK * limit.value_error
    return bool(abs(exact.value - limit.value) <= slack < INF)


def _on_cut(outcome: Outcome, cut: Cut, end: int) -> Outcome:
    outcome = outcome.at_end(end)
    if end:
        return outcome
    error = _error_of(cut) / abs(cut.x) if cut.x else 0
    return replace(
        outcome,
        point_error=max(outcome.point_error, error),
        motion=(cut.motion, *outcome.motion[1:]),
    )
