"""The global minimum over one real decision, on an interval where the formula does not switch.

The scan follows the sign of the first-order condition g. Each change from minus to plus is a local
minimum, and an end counts if the objective falls toward it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from .axis import Axis, Sample, is_straight, needs_split
from .limits import extrapolate, limit_of
from .outcome import (
    INF,
    LIKELY_ERROR,
    NOISE,
    Doubt,
    Number,
    Outcome,
    Task,
    is_finite,
    together,
)

MOST_SAMPLES = 400_000
MOST_ITERATIONS = 400
# Radians: where an oscillation starts to be followed by doublings, where a rising objective
# ends that in any case, and where it ends whatever the objective does.
FIRST_TURNS, ENOUGH_TURNS, MOST_TURNS = 64.0, 4e3, 6e4

Sampler = Callable[[Axis, Sequence[Number]], Task[list[Sample]]]


class RealSearch:
    def __init__(
        self, axis: Axis, sample: Sampler, landmarks: Sequence[Number], listing: bool
    ) -> None:
        self.axis, self.numbers, self.listing = axis, axis.numbers, listing
        self._sample = sample
        inside = [axis.coordinate(x) for x in landmarks if axis.low < x < axis.high]
        self.knots = [s for s in inside if axis.first < s < axis.last]
        self.anchor = min(self.knots, default=0.0)
        self.searched = (axis.low, axis.high)

    def at(self, coordinates: Sequence[float]) -> Task[list[Sample]]:
        return self._sample(self.axis, [self.axis.at(s) for s in coordinates])

    def descend(self, start: Number, stride: float) -> Task[Outcome | None]:
        """Go downhill from a point to the nearest minimum, if there is one."""
        (here,) = yield from self._sample(self.axis, [start])
        found = yield from self._root(here, None, stride)
        return found if found and found.point_error < 1e-6 else None

    def _root(self, here: Sample, other: Sample | None, stride: float = 0) -> Task[Outcome | None]:
        """Newton's method, held inside a bracket once there is one, and by the stride till then."""
        axis, epsilon = self.axis, self.numbers.epsilon
        sides = {other.g > 0: other} if other else {}
        last_step = older_step = INF
        for _ in range(MOST_ITERATIONS):
            if not (is_finite(here.g) and is_finite(here.outcome.value) and here.magnitude > 0):
                return None
            sides[here.g > 0] = here
            slope = here.slope
            if not is_finite(slope) and other and other.x != here.x:
                slope = (here.g - other.g) / (here.x - other.x)
            step = -here.g / slope if 0 < slope < INF else INF
            size = abs(here.x) or here.stretch
            converged = epsilon**0.5 / 100 if is_finite(here.slope) else epsilon * LIKELY_ERROR
            if abs(step) <= converged * min(size, here.stretch) or (
                abs(here.g) <= epsilon * here.magnitude and step < INF
            ):
                return self._minimum(
                    here,
                    here.x + step,
                    LIKELY_ERROR * epsilon * (here.magnitude / slope / size + 1),
                )
            x = here.x + step
            if len(sides) == 2:
                low, high = sides[False], sides[True]
                if high.x - low.x <= 4 * epsilon * size:
                    return self._minimum(here, here.x, LIKELY_ERROR * epsilon if low.sign else INF)
                if not (low.x < x < high.x and abs(step) <= older_step / 2):
                    x = (
                        axis.at((low.s + high.s) / 2)
                        if high.s - low.s > 0.1
                        else (low.x + high.x) / 2
                    )
            else:
                s = here.s + (stride if here.g <= 0 else -stride)
                if not axis.first < s < axis.last:
                    return None
                if not abs(step) <= min(abs(axis.at(s) - here.x), older_step / 2):
                    x, stride = axis.at(s), stride * (2 if stride > 0.1 else 16)
            older_step, last_step, other = last_step, abs(x - here.x), here
            (here,) = yield from self._sample(axis, [x])
        return None

    def _minimum(self, sample: Sample, x: Number, error: Number) -> Outcome:
        outcome = sample.outcome
        return replace(
            outcome, point=(x, *outcome.point[1:]), point_error=max(error, outcome.point_error)
        )

    def scan(self, closed: tuple[bool, bool], is_a_piece: bool) -> Task[list[Outcome]]:
        """Return every local minimum, and the ends toward which the objective falls."""
        samples, cut_short = yield from self._cover()
        worst = max(sample.outcome.doubt for sample in samples)
        signed = [sample for sample in samples if sample.sign]
        if is_a_piece and not signed:
            # Where the condition is exactly 0, as beyond the end of all lives, any point will do.
            (any_point,) = yield from self.at([0.0])
            flat = any_point.outcome
            if any_point.magnitude == 0 and is_finite(flat.value):
                return [
                    replace(flat, point=(self.axis.low, *flat.point[1:]), ends=(-1, *flat.ends[1:]))
                ]
        if worst >= Doubt.BAD_LENGTH or not signed:
            return [replace(samples[0].outcome, value=-INF, doubt=max(worst, Doubt.NO_SIGNAL))]
        self.searched = (signed[0].x, signed[-1].x)
        brackets = [(a, b) for a, b in pairwise(signed) if a.sign < 0 < b.sign]
        roots = yield from together(
            [self._root(a, b) if abs(a.g) <= abs(b.g) else self._root(b, a) for a, b in brackets]
        )
        found = [
            root or a.outcome.doubted(Doubt.UNSETTLED)
            for root, (a, _) in zip(roots, brackets, strict=True)
        ]
        if signed[0].sign > 0:
            found.insert(0, (yield from self.end(-1, signed[0].s, closed[0])))
        if cut_short is not False and (signed[-1].sign < 0 or cut_short):
            found.append((yield from self.end(1, signed[-1].s, closed[1])))
        holes = [
            s
            for s in samples
            if signed[0].s < s.s < signed[-1].s and not is_finite(s.outcome.value)
        ]
        if len(holes) > 1 or len(samples) > MOST_SAMPLES:
            self.searched = (INF, INF)
            return [outcome.doubted(Doubt.UNSETTLED) for outcome in found]
        return found

    def _cover(self) -> Task[tuple[list[Sample], bool | None]]:
        """Sample the axis. If an oscillation ends that, say if the objective still falls."""
        axis = self.axis
        rungs = (self.anchor + side * 2.0**power for power in range(20) for side in (-1, 1))
        knots = sorted(
            {axis.last, self.anchor, *self.knots, *(s for s in rungs if axis.first < s < axis.last)}
        )
        samples = yield from self.at([axis.first])
        lowest = floor = INF
        rises, calm = 0, False
        while knots:
            pace = 0 if calm else samples[-1].pace
            horizon = samples[-1].s + math.log(max(2, FIRST_TURNS / pace)) if pace > 0 else INF
            block = [s for s in knots if s <= horizon]
            knots = knots[len(block) :]
            stretch = yield from self._refined(
                samples[-1], [*block, horizon] if knots else block, calm
            )
            samples += stretch
            signed = [sample for sample in stretch if sample.sign]
            if len(samples) > MOST_SAMPLES or (pace >= FIRST_TURNS and not signed):
                break
            least = min((sample.outcome.value for sample in signed), default=INF)
            rises = rises + 1 if least >= floor and least > lowest else 0
            lowest, floor = min(lowest, least), least
            if pace < FIRST_TURNS or not knots or is_finite(axis.high):
                continue
            conditions = [sample.g for sample in signed]
            calm = max(conditions) - min(conditions) <= 1e-9 * abs(conditions[0])
            listed = min(conditions) > 0 or not self.listing
            flat = (
                max(s.outcome.value for s in signed) - least
                <= NOISE / LIKELY_ERROR * signed[0].outcome.value_error
            )
            if rises >= 2 and (
                pace > ENOUGH_TURNS or (listed and least - lowest > abs(lowest) / 2)
            ):
                return samples, False
            if flat or (pace > MOST_TURNS and not calm):
                return samples, True
        return samples, None

    def _refined(self, start: Sample, knots: list[float], calm: bool) -> Task[list[Sample]]:
        def keep(new: list[Sample]) -> list[Sample]:
            return [replace(sample, pace=0.0) for sample in new] if calm else new

        samples = keep((yield from self.at(knots)))
        pending = list(pairwise([*keep([start]), *samples]))
        while len(samples) <= MOST_SAMPLES:
            pending = [(a, b) for a, b in pending if needs_split(a, b, self.numbers)]
            if not pending:
                break
            middles = keep((yield from self.at([(a.s + b.s) / 2 for a, b in pending])))
            samples += middles
            triples = [(a, m, b) for (a, b), m in zip(pending, middles, strict=True)]
            pending = [
                half for t in triples if not is_straight(*t, self.numbers) for half in pairwise(t)
            ]
        return sorted(samples, key=lambda sample: sample.s)

    def end(self, side: int, edge: float, closed: bool) -> Task[Outcome]:
        """Return the limit at an end. `edge` is the last point before it at which g has a sign."""
        x = self.axis.high if side > 0 else self.axis.low
        spacing = min(max(abs(edge - self.anchor) / 8, 0.25), self.numbers.reach / 16)
        steps = yield from self.at([edge - side * spacing * i for i in (3, 2, 1, 0)])
        limit = limit_of([step.outcome for step in steps], x, side)
        if is_finite(x):
            (sample,) = yield from self._sample(self.axis, [x])
            exact = replace(sample.outcome, ends=(side, *sample.outcome.ends[1:]), near=limit.near)
            slack = 1e6 * NOISE * exact.value_error + 4 * limit.value_error
            if abs(exact.value - limit.value) <= slack < INF or (
                closed and exact.value < limit.value
            ):
                return exact
        steady = self.numbers.epsilon < 1e-25 and _is_constant(steps)
        return limit if steady or _keeps_its_sign(steps) else limit.doubted(Doubt.UNSETTLED)


def _is_constant(steps: list[Sample]) -> bool:
    """Tell whether g is the same at all steps. Floats see too short a range to be sure."""
    clear = abs(steps[2].g) > 1000 * steps[2].noise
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
    for values, noise in (
        ([step.g for step in steps], last.noise),
        (shares, last.noise / last.magnitude),
    ):
        limit, error = extrapolate(values, noise)
        if abs(values[3]) >= abs(values[2]) + noise or limit * last.sign > 2 * error:
            return True
    return False
