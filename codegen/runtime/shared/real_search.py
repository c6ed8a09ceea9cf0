"""The global minimum over one real decision, on an interval where the formula does not switch.

The scan follows the sign of the first-order condition g. Each change from minus to plus is a local
minimum, and an end counts if the objective falls toward it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import pairwise

from .axis import Axis, Sample, Sampler, is_straight, needs_split
from .limits import extrapolate, has_stalled, is_borne_out, limit_of
from .newton import newton_root
from .outcome import (
    ERROR_TO_NOISE,
    INF,
    LOWER_END,
    UPPER_END,
    Doubt,
    Number,
    Outcome,
    Task,
    is_above,
    is_finite,
    together,
)

MOST_SAMPLES = 400_000
# The first samples lie at s = anchor +- 1, 2, 4, ...: this many on each side, as far as they fit.
RUNGS = 20
# Samples with no value that may lie among those with a sign before the scan is in doubt.
MOST_HOLES = 1
# The relative error above which a descent has found no minimum.
DESCENT_ERROR = 1e-6

# Radians: from here on, an oscillation is followed one doubling of x at a time.
FIRST_TURNS = 64.0
# Radians: from here on, a rising objective ends the scan, however little it has risen.
ENOUGH_TURNS = 4e3
# Radians: here the scan ends whatever the objective does.
MOST_TURNS = 6e4
# The objective is rising if its least value has not fallen for this many doublings.
RISES_IN_A_ROW = 2
# An oscillation has died out if g varies by at most this share of itself over a doubling.
CALM_SPREAD = 1e-9

# The steps toward an end are spaced by this share of their distance from the anchor, in s.
END_SPACING = 0.125
LEAST_END_SPACING = 0.25
# As a share of the arithmetic's reach.
MOST_END_SPACING = 0.0625
# A fall without bound is checked this many steps further on.
FAR_STEPS = 256
# Within this length in s of where the scan of a piece stops, the break is as good as reached.
AT_THE_BREAK = 16.0
# The limit of g has a sign if it is this many times its error.
CLEAR_LIMIT = 2
# A constant g is believed only below this epsilon: floats see too short a range to be sure.
FINE_EPSILON = 1e-25
# It must also be this many times its noise.
CLEAR_CONSTANT = 1000


class Coverage(Enum):
    """How the sampling of an axis ended."""

    # No oscillation cut it short, so the last sign of g says whether the upper end counts.
    PLAIN = auto()
    # Cut short where the troughs of an oscillation rise: the upper end does not count.
    RISING = auto()
    # Cut short where they may still fall: it does.
    FALLING = auto()


@dataclass(frozen=True)
class Side:
    """What an interval shows at one of its ends."""

    # The limit if the objective `falls` toward the end, and else the nearest value.
    outcome: Outcome
    falls: bool
    # The size of the objective's slope on the way to the limit.
    steepness: Number = 0


@dataclass(frozen=True)
class Piece:
    """What the scan of an interval has found. A `flat` piece has the same value all over."""

    minima: list[Outcome] = field(default_factory=list)
    sides: dict[int, Side] = field(default_factory=dict)
    flat: Outcome | None = None


class RealSearch:
    """One interval. With `listing`, an oscillation is followed until it has no more minima."""

    def __init__(
        self, axis: Axis, sample: Sampler, landmarks: Sequence[Number], listing: bool
    ) -> None:
        self.axis, self.numbers, self.listing = axis, axis.numbers, listing
        self._sample = sample
        inside = [axis.coordinate(x) for x in landmarks if axis.low < x < axis.high]
        self.knots = [s for s in inside if axis.first < s < axis.last]
        self.anchor = min(self.knots, default=min(max(0.0, axis.first), axis.last))
        self.searched = (axis.low, axis.high)
        # The point inside whose value is surely the lowest of all that were evaluated.
        self.lowest: Outcome | None = None

    def sample(self, axis: Axis, xs: Sequence[Number]) -> Task[list[Sample]]:
        samples = yield from self._sample(axis, xs)
        for sample in samples:
            # Where rounding has taken the sign of g, it may have taken more of the value than its
            # error says, as in an integral from x to x + 1 far out.
            if sample.sign and axis.low < sample.x < axis.high:
                self.lowest = lower_of(self.lowest, sample.outcome)
        return samples

    def at(self, coordinates: Sequence[float]) -> Task[list[Sample]]:
        return self.sample(self.axis, [self.axis.at(s) for s in coordinates])

    def descend(self, start: Number, stride: float) -> Task[Outcome | None]:
        """Go downhill from a point to the nearest minimum, if there is one."""
        (here,) = yield from self.sample(self.axis, [start])
        found = yield from newton_root(self.axis, self.sample, here, None, stride)
        if found and found.point_error < DESCENT_ERROR:
            return found
        return None

    def scan(self, breaks: tuple[bool, bool], may_be_flat: bool) -> Task[Piece]:
        """Find every local minimum, and how the objective meets each end, which may be a break."""
        samples, coverage = yield from self._cover()
        worst = max(sample.outcome.doubt for sample in samples)
        signed = [sample for sample in samples if sample.sign]
        if may_be_flat and not signed and worst < Doubt.BAD_LENGTH:
            level = yield from self._level(samples)
            if level:
                return level
        if worst >= Doubt.BAD_LENGTH or not signed:
            # The lowest of all values wins, and so carries the doubt to the whole search.
            doubt = max(worst, Doubt.NO_SIGNAL)
            return Piece([replace(samples[0].outcome, value=-INF, doubt=doubt)])

        first, last = signed[0], signed[-1]
        self.searched = (first.x, last.x)
        minima = yield from self._local_minima(signed)
        lower, upper = Side(first.outcome, False), Side(last.outcome, False)
        if first.sign > 0:
            lower = yield from self.end(LOWER_END, first.s, breaks[0])
        if coverage is Coverage.FALLING or (coverage is Coverage.PLAIN and last.sign < 0):
            upper = yield from self.end(UPPER_END, last.s, breaks[1])
        holes = sum(
            first.s < sample.s < last.s and not is_finite(sample.outcome.value)
            for sample in samples
        )
        cut_off = self._is_cut_off(samples, first.s, last.s, breaks)
        if holes > MOST_HOLES or cut_off or len(samples) > MOST_SAMPLES:
            self.searched = (INF, INF)
        return Piece(minima, {LOWER_END: lower, UPPER_END: upper})

    def _is_cut_off(
        self, samples: list[Sample], first: float, last: float, breaks: tuple[bool, bool]
    ) -> bool:
        """Tell whether a stretch with no value borders on a break, where it may hide a minimum.

        The samples from `first` to `last` have a sign. Those right at a break count for nothing.
        """
        start, stop = self.axis.first + AT_THE_BREAK, self.axis.last - AT_THE_BREAK
        # NaN alone differs from itself.
        blank = [each.s for each in samples if each.outcome.value != each.outcome.value]
        below, above = any(start < s < first for s in blank), any(last < s < stop for s in blank)
        return (breaks[0] and (below or (above and last < start))) or (
            breaks[1] and (above or (below and first > stop))
        )

    def _level(self, samples: list[Sample]) -> Task[Piece | None]:
        """Judge a piece on which g has no sign: it may be flat, or cost infinitely much."""
        if all(sample.outcome.value == INF for sample in samples):
            return Piece()
        (middle,) = yield from self.at([min(max(0.0, self.axis.first), self.axis.last)])
        flat = middle.outcome
        known = [sample.outcome for sample in samples if is_finite(sample.outcome.value)]
        if not is_finite(flat.value) or any(is_above(a, flat) or is_above(flat, a) for a in known):
            return None
        if middle.g != 0 or any(abs(sample.g) > 0 for sample in samples):
            # The slope is lost in rounding, so the best point of the piece is not known.
            flat = flat.doubted(Doubt.TIE)
        self.lowest = flat
        return Piece([], dict.fromkeys((LOWER_END, UPPER_END), Side(flat, False)), flat)

    def _local_minima(self, signed: list[Sample]) -> Task[list[Outcome]]:
        """Find the root in each change of g from minus to plus, from the side nearer to zero."""
        brackets = [(a, b) for a, b in pairwise(signed) if a.sign < 0 < b.sign]
        searches = []
        for a, b in brackets:
            start, other = (a, b) if abs(a.g) <= abs(b.g) else (b, a)
            searches.append(newton_root(self.axis, self.sample, start, other))
        roots = yield from together(searches)
        return [
            root or a.outcome.doubted(Doubt.UNSETTLED)
            for root, (a, _) in zip(roots, brackets, strict=True)
        ]

    def first_knots(self) -> list[float]:
        """Return the landmarks, and a ladder of doubling steps around the anchor."""
        axis = self.axis
        rungs = (self.anchor + side * 2.0**power for power in range(RUNGS) for side in (-1, 1))
        inside = (s for s in rungs if axis.first < s < axis.last)
        return sorted({axis.last, self.anchor, *self.knots, *inside})

    def _cover(self) -> Task[tuple[list[Sample], Coverage]]:
        """Sample the axis from below.

        An oscillation cannot be followed to infinity. So it is taken a stretch at a time, until
        it has died out or the trend of its troughs is plain.
        """
        knots = self.first_knots()
        samples = yield from self.at([self.axis.first])
        # The least value of all stretches, and that of the one before.
        lowest = least_before = INF
        rises, calm = 0, False
        while knots:
            pace = 0 if calm else samples[-1].pace
            horizon = INF
            if pace > 0:
                horizon = samples[-1].s + math.log(max(2, FIRST_TURNS / pace))
            block = [s for s in knots if s <= horizon]
            knots = knots[len(block) :]
            if knots:
                block.append(horizon)
            stretch = yield from self.refined(samples[-1], block, calm)
            samples += stretch
            signed = [sample for sample in stretch if sample.sign]
            if len(samples) > MOST_SAMPLES or (pace >= FIRST_TURNS and not signed):
                break

            least = min((sample.outcome.value for sample in signed), default=INF)
            rises = rises + 1 if least >= least_before and least > lowest else 0
            lowest, least_before = min(lowest, least), least
            if pace < FIRST_TURNS or not knots or is_finite(self.axis.high):
                continue

            conditions = [sample.g for sample in signed]
            calm = max(conditions) - min(conditions) <= CALM_SPREAD * abs(conditions[0])
            all_listed = min(conditions) > 0 or not self.listing
            far_above = least - lowest > abs(lowest) / 2
            if rises >= RISES_IN_A_ROW and (pace > ENOUGH_TURNS or (all_listed and far_above)):
                return samples, Coverage.RISING
            most = max(sample.outcome.value for sample in signed)
            flat = most - least <= ERROR_TO_NOISE * signed[0].outcome.value_error
            if flat or (pace > MOST_TURNS and not calm):
                return samples, Coverage.FALLING
        return samples, Coverage.PLAIN

    def refined(self, start: Sample, knots: list[float], calm: bool) -> Task[list[Sample]]:
        """Sample the knots after `start`, and halve the intervals until none needs it."""

        def paced(new: list[Sample]) -> list[Sample]:
            """An oscillation that has died out asks for no samples."""
            return [replace(sample, pace=0.0) for sample in new] if calm else new

        samples = paced((yield from self.at(knots)))
        pending = list(pairwise([*paced([start]), *samples]))
        while len(samples) <= MOST_SAMPLES:
            splitting = [(a, b) for a, b in pending if needs_split(a, b, self.numbers)]
            if not splitting:
                break
            middles = paced((yield from self.at([(a.s + b.s) / 2 for a, b in splitting])))
            samples += middles
            pending = []
            for (a, b), middle in zip(splitting, middles, strict=True):
                if not is_straight(a, middle, b, self.numbers):
                    pending += [(a, middle), (middle, b)]
        return sorted(samples, key=lambda sample: sample.s)

    def end(self, side: int, edge: float, is_break: bool) -> Task[Side]:
        """Return the limit at an end. `edge` is the last point before it at which g has a sign."""
        x = self.axis.high if side == UPPER_END else self.axis.low
        # At even steps in s, a power of x is a geometric sequence, which can be extrapolated.
        spacing = max(abs(edge - self.anchor) * END_SPACING, LEAST_END_SPACING)
        spacing = min(spacing, self.numbers.reach * MOST_END_SPACING)
        steps = yield from self.at([edge - side * spacing * i for i in (3, 2, 1, 0)])
        limit = limit_of([step.outcome for step in steps], x, side)
        before, last = steps[2:]
        limit = replace(limit, motion=last.outcome.motion)
        reach = self.axis.last if side == UPPER_END else self.axis.first
        settled = is_break and abs(reach - edge) < AT_THE_BREAK
        if not settled:
            is_fine = self.numbers.epsilon < FINE_EPSILON
            settled = (is_fine and _is_constant(steps)) or _keeps_its_sign(steps)
            if self.axis.first <= edge + side * spacing <= self.axis.last:
                (further,) = yield from self.at([edge + side * spacing])
                outcomes = [step.outcome for step in steps]
                settled = settled and is_borne_out(outcomes, limit, further.outcome)
            # The edge may be where g overflowed, so see that the values go on falling.
            count = min(FAR_STEPS, abs(reach - edge) / spacing)
            if settled and limit.value == -INF and count >= 1:
                (far,) = yield from self.at([edge + side * spacing * count])
                settled = not has_stalled(before.outcome, last.outcome, far.outcome, count)
        if not settled:
            # The objective may yet turn, beyond the last sample.
            limit = limit.doubted(Doubt.UNSETTLED)
        if not is_break or last.x == before.x:
            return Side(limit, True)
        steepness = abs((last.outcome.value - before.outcome.value) / (last.x - before.x))
        return Side(limit, True, steepness)


def lower_of(lowest: Outcome | None, other: Outcome) -> Outcome | None:
    """Return the one whose value, with all its rounding, is lower. A doubtful one never counts."""

    def ceiling(outcome: Outcome) -> Number:
        return outcome.value + ERROR_TO_NOISE * outcome.value_error

    if other.doubt > Doubt.TIE or not is_finite(ceiling(other)):
        return lowest
    return other if lowest is None or ceiling(other) < ceiling(lowest) else lowest


def _is_constant(steps: list[Sample]) -> bool:
    """Tell whether g is the same at all steps, and clearly not 0."""
    clear = abs(steps[2].g) > CLEAR_CONSTANT * steps[2].noise
    return clear and all(abs(step.g - steps[0].g) <= step.noise + steps[0].noise for step in steps)


def _keeps_its_sign(steps: list[Sample]) -> bool:
    """Tell whether g, or g over its magnitude, heads anywhere but to zero."""
    last = steps[3]
    if not all(step.sign == last.sign != 0 for step in steps[1:]) or not steps[0].magnitude > 0:
        return False
    # The last step is nearly all noise, so growth shows better one step before.
    if all(a.sign == b.sign and abs(b.g) >= abs(a.g) + b.noise for a, b in pairwise(steps[:3])):
        return True
    shares = [step.g / step.magnitude for step in steps]
    if _avoids_zero([step.g for step in steps], last.noise, last.sign):
        return True
    return _avoids_zero(shares, last.noise / last.magnitude, last.sign)


def _avoids_zero(values: list[Number], noise: Number, sign: int) -> bool:
    """Tell whether four values of one sign are growing, or have a limit of that sign."""
    limit, error = extrapolate(values, noise)
    return bool(abs(values[3]) >= abs(values[2]) + noise or limit * sign > CLEAR_LIMIT * error)
