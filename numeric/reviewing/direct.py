"""A search on the referee's values alone, for where the compiled one is wrong or cannot tell.

It needs no derivative: a grid with every break in it, then golden sections. It is slow.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp
from flint import arb

from renewalkit.codegen.runtime.shared.outcome import Doubt, Outcome, failure
from renewalkit.numeric.evaluating.check import NO_CHECK, Check
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, around_zero, precision
from renewalkit.numeric.referee.rulings import bits_for, from_number, to_number
from renewalkit.symbolic.errors import InputError, RenewalkitError
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.models.case import Case

from .feasibility import Place, Spot
from .landscape import A_SAMPLE, Landscape, size_of
from .listing import lists_every_jump

BUDGET = 8_000_000
# The whole domain is searched to ROUGH_DIGITS, and the best dip then to at most MOST_DIGITS.
ROUGH_DIGITS, MOST_DIGITS, SPARE_DIGITS = 5, 60, 2
ROUGH_BITS = 40
DIPS_FOLLOWED = 4
GOLDEN = (3 - math.sqrt(5)) / 2
# Around a rough optimum, the grid has these relative offsets.
OFFSETS = (1e-4, 1e-2, 0.3)
# If the referee has no value for a larger share of the grid, the search says nothing.
MOST_MISSING = 0.6


@dataclass(frozen=True)
class Low:
    """The best that was found for one decision and those inside it."""

    places: tuple[Place, ...]
    value: Ball
    # For each decision: -1 at its lower end, 1 at its upper end, else 0.
    ends: tuple[int, ...] = ()
    # How far, relatively, the places may be off.
    error: float = 0.0
    # How much lower the objective may be at the true place.
    shortfall: Ball = 0


@dataclass(frozen=True)
class Sample:
    at: Ball
    low: Low
    # Whether it is an end, a break or a side of one.
    special: bool = False


def search_directly(
    case: Case,
    decisions: Sequence[sp.Symbol],
    leads: Sequence[dict[sp.Symbol, Ball]],
    digits: int,
    budget: int = BUDGET,
) -> tuple[Outcome, Check] | None:
    digits = min(digits, MOST_DIGITS)
    with precision(bits_for(3 * digits) + 200):
        land = Landscape(case, decisions, budget)
        if not lists_every_jump(land):
            return None
        search = _Search(land, leads)
        try:
            rough = search.best({}, ROUGH_DIGITS, None)
            is_feasible = not _is_ruled_out(rough)
            best = search.best({}, digits + SPARE_DIGITS, rough) if is_feasible else rough
        except UnknownError:
            return None
        if land.missed_breaks and (land.referee.expr.has(Rounded) or land.feasibility.margins):
            return None
        if _is_ruled_out(best):
            # A lone decision was tried at each break and between them. Of more, only a grid was.
            is_empty = len(decisions) == 1 and not (is_feasible or search.has_holes)
            return (failure(1, Doubt.INFEASIBLE), NO_CHECK) if is_empty else None
        bits = bits_for(digits) + 20
        balls = [land.ball(place, bits) for place in best.places]
        value, error = best.value, best.error
        if not arb(best.shortfall).is_zero():
            value += around_zero(best.shortfall)
        value_error = value.rad()
        if value.contains(0) and value.rad() < 10.0**-digits:
            value = arb(0)
        elif value.is_finite():
            error = max(error, float(value.rad() / abs(value.mid())))
        held = min(digits, int(-math.log10(2 * error + 1e-300)))
        if held < ROUGH_DIGITS:
            return None
        outcome = Outcome(
            tuple(map(to_number, balls)),
            best.ends,
            to_number(value),
            to_number(value_error),
            error,
            searched=search.searched,
            binding=_binding(land, best, held, bits),
        )
        return outcome, Check("result", held, not land.estimated)


def _is_ruled_out(low: Low) -> bool:
    return bool(low.value == math.inf)


def _binding(land: Landscape, best: Low, digits: int, bits: int) -> int:
    """Return a bit for each constraint that fails a last digit away, or at a better integer."""
    spot = dict(zip(land.decisions, best.places, strict=True))
    balls = {x: land.ball(place, bits) for x, place in spot.items()}
    if not (land.feasibility.margins and all(ball.is_finite() for ball in balls.values())):
        return 0
    binding = 0
    for x, side in product(spot, (-1, 1)):
        step = arb(1) if land.is_whole(x) else size_of(balls[x].mid()) * arb(10) ** -digits
        moved = {**spot, x: (balls[x] + side * step).mid()}
        if not land.admits(x, moved[x], bits):
            continue
        broken = [
            margin
            for margin in land.feasibility.margins
            if land.feasibility.undecided([margin], moved, bits) is None
        ]
        if broken and land.is_whole(x):
            try:
                value = land.unconstrained(moved, bits)
            except InputError:
                value = None  # Where a constraint fails, the objective need not be real.
            if value is None or not value < best.value:
                continue
        binding |= sum(margin.bits for margin in broken)
    return binding


class _Search:
    def __init__(self, land: Landscape, leads: Sequence[dict[sp.Symbol, Ball]]) -> None:
        self.land, self.leads = land, leads
        self.searched = (math.nan, math.nan)
        # Whether any point had no value.
        self.has_holes = False

    def best(self, outer: Spot, digits: int, hint: Low | None) -> Low:
        """Optimise the decisions that follow those in `outer`: everywhere, or near the hint."""
        land, level = self.land, len(outer)
        x, bits = land.decisions[level], 2 * bits_for(digits) + 24
        innermost = level + 1 == len(land.decisions)
        if hint and self._is_a_limit(x, hint.ends[level]):
            if innermost:
                return self._limit(outer, x, hint.ends[level], bits)
            raise UnknownError("the referee takes a limit in the innermost decision only")

        def at(place: Place, special: bool = False) -> Sample | None:
            spot = {**outer, x: place}
            if innermost:
                value = land.value(spot, bits, A_SAMPLE if hint is None else math.inf)
                inner = None if value is None else Low((), value)
            else:
                inner = self._inner(spot, digits, hint)
            if inner is None:
                return None
            ball = land.ball(place, bits)
            side = next((s for s in (-1, 1) if self._is_at_end(x, s, place, ball)), 0)
            low = Low(
                (place, *inner.places),
                inner.value,
                (side, *inner.ends),
                inner.error,
                inner.shortfall,
            )
            return Sample(ball.mid(), low, special)

        samples = self._samples(outer, x, at, bits, hint)
        if not outer and hint is None:
            self.searched = (float(samples[0].at), float(samples[-1].at))
            if land.is_whole(x):
                self.searched = _unbroken({int(float(sample.at)) for sample in samples})
        dips = [i for i in range(len(samples)) if _is_a_dip(samples, i)]
        if not dips:
            return samples[0].low if hint is None else self.best(outer, digits, None)
        dips.sort(key=lambda i: samples[i].low.value.mid())
        found = [self._narrowed(x, samples, i, at, digits) for i in dips[:DIPS_FOLLOWED]]
        best = min(found, key=lambda low: low.value.mid())
        if hint is None:
            return self._or_a_limit(outer, x, samples, best, bits, innermost)
        for edge in (samples[0], samples[-1]):
            if not (edge.low.ends[0] or edge.special or edge.low.value > best.value):
                # The optimum may lie beyond the neighbourhood of the hint.
                return self.best(outer, digits, None)
        return best

    def _inner(self, spot: Spot, digits: int, hint: Low | None) -> Low | None:
        try:
            return self.best(spot, digits, hint)
        except UnknownError:
            if self.land.referee.budget <= 0:
                raise
            return None

    def _is_a_limit(self, x: sp.Symbol, side: int) -> bool:
        formula, closed = self.land.end(x, side)
        return bool(side) and not closed and (formula.is_infinite or not self.land.is_whole(x))

    def _is_at_end(self, x: sp.Symbol, side: int, place: Place, ball: Ball) -> bool:
        if self.land.is_whole(x):
            return not self.land.admits(x, ball + side, 64)
        return isinstance(place, sp.Expr) and bool(place == self.land.end(x, side)[0])

    def _samples(
        self,
        outer: Spot,
        x: sp.Symbol,
        at: Callable[[Place, bool], Sample | None],
        bits: int,
        hint: Low | None,
    ) -> list[Sample]:
        land, level = self.land, len(outer)
        centres = [lead[x] for lead in self.leads]
        # Breaks that move with an inner decision are met there, as kinks of its best value.
        if hint is None:
            found = land.breaks(x, outer, bits)
            grid = land.grid(x, centres[::-1], found, dense=True)
            if len(land.decisions) > 1 and not land.is_whole(x):
                grid = sorted(grid)[:: 1 + len(grid) // 60]
        else:
            centre = land.ball(hint.places[level], bits).mid()
            steps = (1, 2) if land.is_whole(x) else [size_of(centre) * o for o in OFFSETS]
            grid = [centre, *((centre + s * step).mid() for step in steps for s in (-1, 1))]
            found = land.breaks(x, outer, bits, Range.of(*grid))
            grid = [place for place in grid if land.admits(x, place, bits)]
        special = land.special_places(x, found, bits)
        samples = [at(place, True) for place in special] + [at(place, False) for place in grid]
        known = [sample for sample in samples if sample is not None]
        if land.referee.budget <= 0 or len(known) <= (1 - MOST_MISSING) * len(samples):
            raise UnknownError("too few points have a value")
        known.sort(key=lambda sample: sample.at)
        self.has_holes |= len(known) < len(samples)
        for place, sample in zip(special, samples, strict=False):
            if sample is None and _is_among_the_ruled_out(land.ball(place, bits).mid(), known):
                raise UnknownError("a lone point may meet the constraints")
        return known

    def _narrowed(
        self,
        x: sp.Symbol,
        samples: list[Sample],
        index: int,
        at: Callable[[Place, bool], Sample | None],
        digits: int,
    ) -> Low:
        """Close in on a dip by golden sections, until its place has the digits or values tie."""
        best, whole = samples[index], self.land.is_whole(x)
        left, right = samples[max(index - 1, 0)].at, samples[min(index + 1, len(samples) - 1)].at
        floor = (right - left) * arb(10) ** -(2 * digits)
        tries_beside = 2 if best.special else 0
        while True:
            unit = arb(1) if whole else max(abs(best.at) * arb(10) ** -digits, floor).mid()
            room = max((best.at - left).mid(), (right - best.at).mid())
            if room <= unit:
                break
            side = -1 if (best.at - left).mid() == room else 1
            # An end or a break is as a rule the optimum itself, which one short step shows.
            step = unit / (1 if whole else 2) if tries_beside else room * GOLDEN
            place = (best.at + side * (max(step.mid().floor(), unit) if whole else step)).mid()
            other = at(place, False)
            if other is None:
                raise UnknownError("a point beside the optimum has no value")
            if other.low.value < best.low.value:
                left, right = (left, best.at) if side < 0 else (best.at, right)
                best, tries_beside = other, 0
            elif other.low.value > best.low.value or tries_beside or whole:
                left, right = (place, right) if side < 0 else (left, place)
                tries_beside = max(tries_beside - 1, 0)
            else:
                break
        if whole or (best.special and room <= unit):
            return best.low
        # Beside 0 no step is small in proportion, so 0 itself wins any tie that the digits leave.
        if abs(best.at) < arb(10) ** -digits * max(1, room) and self.land.admits(x, arb(0), 64):
            zero = at(arb(0), False)
            if zero and not zero.low.value > best.low.value:
                return zero.low
        error = float(room / abs(best.at)) if best.at != 0 else 0.0
        # Within the bracket, it can fall by about as much as it rises at the bracket's ends.
        ends = [at(place, False) for place in (left, right)]
        values = [end.low.value for end in ends if end and not _is_ruled_out(end.low)]
        rise = max((abs(value - best.low.value).upper() for value in values), default=0)
        return replace(
            best.low, error=max(best.low.error, error), shortfall=best.low.shortfall + 2 * rise
        )

    def _or_a_limit(
        self,
        outer: Spot,
        x: sp.Symbol,
        samples: list[Sample],
        best: Low,
        bits: int,
        innermost: bool,
    ) -> Low:
        if not any(sample.low.value > best.value for sample in samples) and not outer:
            raise UnknownError("the objective is the same everywhere")
        for side, last in ((-1, samples[0]), (1, samples[-1])):
            if not self._is_a_limit(x, side) or _is_ruled_out(last.low):
                continue
            leads_there = not last.low.value > best.value
            if innermost and (leads_there or not outer):
                try:
                    limit = self._limit(outer, x, side, bits)
                except UnknownError:
                    if leads_there:
                        raise
                    continue
                if limit.value < best.value or (leads_there and not limit.value > best.value):
                    # An objective that has stopped changing is best from where it stops.
                    flat = [s for s in samples if s.special and not s.low.value > limit.value]
                    best = flat[0].low if flat else limit
                    continue
            if leads_there:
                raise UnknownError("the objective still falls where the grid ends")
        return best

    def _limit(self, outer: Spot, x: sp.Symbol, side: int, bits: int) -> Low:
        value = self.land.limit(outer, x, side, bits)
        if not outer and (value is None or value.rad() > abs(value) * 2.0**-ROUGH_BITS):
            value = self._by_exact_rules(x, side, bits)
        if value is None:
            raise UnknownError("the limit at an end is not known")
        return Low((self.land.end(x, side)[0],), value, (side,))

    def _by_exact_rules(self, x: sp.Symbol, side: int, bits: int) -> Ball | None:
        case = self.land.case
        at_the_end = replace(case, numbers={**case.numbers, x: self.land.end(x, side)[0]})
        try:
            found = estimate_of(at_the_end, case.model._minimised, bits // 4)
        except RenewalkitError:
            return None
        self.land.estimated = True
        return from_number(found.value) + around_zero(from_number(found.error))


def _unbroken(tried: set[int]) -> tuple[float, float]:
    first = last = min(tried)
    while last + 1 in tried:
        last += 1
    return first, last


def _is_among_the_ruled_out(at: Ball, samples: list[Sample]) -> bool:
    places = [sample.at for sample in samples]
    around = samples[max(bisect_left(places, at) - 1, 0) : bisect_right(places, at) + 1]
    return all(_is_ruled_out(sample.low) for sample in around)


def _is_a_dip(samples: list[Sample], index: int) -> bool:
    if _is_ruled_out(samples[index].low):
        return False
    here = samples[index].low.value.mid()
    before = index == 0 or here < samples[index - 1].low.value.mid()
    return before and (index + 1 == len(samples) or here <= samples[index + 1].low.value.mid())
