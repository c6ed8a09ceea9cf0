"""Where the conditions inside an integrand or a term switch, if no formula says so.

A condition switches where its gap, the difference of its two sides, changes sign. The gaps are
sampled from below, in steps that follow any oscillation and shrink toward each known point, where
roots crowd. A dip toward 0 is followed to its bottom, since it may hide a narrow window.

Like the search, this is a generator. It yields a point, and is sent the angular frequency of the
fastest oscillation there and then the gaps.
"""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple, TypeVar

from .outcome import INF, Number, is_finite, is_nan

Walked = TypeVar("Walked")
Walk = Generator[Number, Sequence[Number], Walked]

# The samples for one integral: enough if it dies out soon, and the most.
FEW_GAP_SAMPLES = 4000
MOST_GAP_SAMPLES = 100_000
# A walk from 0 starts at this share of 1, or of the first known point if that is less.
FIRST_GAP_POINT = 1e-30
# A walk ends here, or this many times as far out as it began.
LAST_GAP_POINT = 1e50
GAP_SPAN = 1e15
# Steps as shares of the point: the usual one, that where all gaps are power laws, and the least.
GAP_STEP = 0.125
STRAIGHT_GAP_STEP = 3.0
LEAST_GAP_STEP = 1e-6
# Toward a known point and away from it, each step changes the distance by this factor.
GAP_GRADING = 4
# The most that an oscillation may advance in a step.
GAP_RADIANS = 0.5
# A gap is a power law if its exponent differs by no more than this from one step to the next.
GAP_BEND = 1e-4
# A dip is level if its sides are within this share of its bottom.
LEVEL_DIP = 1e-11
# Points closer than this many epsilons are one: rounding decides the signs between them.
GAP_CLEARANCE = 64
# A sum this short is added term by term whatever its terms do.
SHORT_SUM = 1000
# A sum is cut at no more switches than this on each side of 0.
MOST_TERM_SWITCHES = 32
# Up to here, a step of 1 is clear of rounding.
LAST_TERM_WALKED = 1e13
# What lies beyond the last point walked is dead only if this many times as far as all that lives.
UNWALKED_MARGIN = 2


class GapSample(NamedTuple):
    x: Number
    frequency: Number
    gaps: Sequence[Number]


class Crossings:
    """A walk over part of [0, inf). With `whole`, it visits whole numbers only."""

    def __init__(self, epsilon: Number, budget: int, whole: bool = False) -> None:
        self.epsilon, self.budget, self.whole = epsilon, budget, whole
        self.roots: list[Number] = []

    def walk(self, low: Number, high: Number, marks: Sequence[Number]) -> Walk[Number]:
        """Gather the roots. Return where the budget ran out, or infinity if it did not."""
        for stop in [*sorted({mark for mark in marks if low < mark < high}), high]:
            while low < stop:
                root = yield from self._next_root(low, stop)
                if is_nan(root):
                    return low
                if root < stop:
                    self.roots.append(root)
                low = root
        return INF

    def _at(self, x: Number) -> Walk[GapSample]:
        self.budget -= 1
        x = self._snapped(x)
        frequency, *gaps = yield x
        return GapSample(x, frequency, gaps)

    def _snapped(self, x: Number) -> Number:
        return float(math.floor(x)) if self.whole else x

    def _grain(self, x: Number) -> Number:
        """Return the distance below which two points are one."""
        return max(GAP_CLEARANCE * self.epsilon * x, int(self.whole))

    def _next_root(self, low: Number, high: Number) -> Walk[Number]:
        """Return the first root above `low`; `high` if there is none, NaN if that is not known."""
        start = (
            low + self._grain(low) if low or self.whole else FIRST_GAP_POINT * min(high, low + 1)
        )
        farthest = max(low + LAST_GAP_POINT, GAP_SPAN * low)
        before = here = yield from self._at(min(start, high))
        straight = False
        while True:
            end = self._snapped(min(high - self._grain(min(high, farthest)), farthest))
            if not here.x < end:
                return high
            if self.budget <= 0:
                return math.nan
            x = min(here.x + self._step(here, low, high, straight), end)
            ahead = yield from self._at(x)
            # After a root, the walk goes on up to it: others may lie just before.
            for k in range(len(here.gaps)):
                if _crosses(here, ahead, k):
                    high = yield from self._root(here, ahead, k)
                    break
                beyond = yield from self._across_a_dip(before, here, ahead, k)
                if beyond:
                    high = yield from self._root(before, beyond, k)
                    here = before
                    break
            else:
                straight = all(_is_power_law(before, here, ahead, k) for k in range(len(here.gaps)))
                before, here = here, ahead

    def _step(self, here: GapSample, low: Number, high: Number, straight: bool) -> Number:
        x = here.x
        graded = min((GAP_GRADING - 1) * (x - low), (high - x) * (1 - 1 / GAP_GRADING))
        step = min(x * (STRAIGHT_GAP_STEP if straight else GAP_STEP), graded)
        step = max(step, LEAST_GAP_STEP * x)
        if here.frequency * step > GAP_RADIANS:
            step = GAP_RADIANS / here.frequency
        return max(step, self._grain(x))

    def _root(self, left: GapSample, right: GapSample, k: int) -> Walk[Number]:
        """Return the first point past a change of sign, by the Illinois form of false position."""
        a, b, at_a, at_b = left.x, right.x, left.gaps[k], right.gaps[k]
        steps, moved = 0, 0
        while b - a > (least := max(2 * self.epsilon * b, int(self.whole))):
            steps += 1
            # Each fourth step halves, which bounds the work where the gap jumps.
            by_secant = steps % 4 and at_a and is_finite(at_a - at_b) and at_a != at_b
            share = at_a / (at_a - at_b) if by_secant else 0.5
            margin = least if self.whole else least / 2
            trial = yield from self._at(min(max(a + (b - a) * share, a + margin), b - margin))
            if not _crosses(left, trial, k):
                a, at_a, at_b = trial.x, trial.gaps[k], at_b / 2 if moved < 0 else at_b
                moved = -1
            else:
                b, at_b, at_a = trial.x, trial.gaps[k], at_a / 2 if moved > 0 else at_a
                moved = 1
        return b

    def _across_a_dip(
        self, left: GapSample, lowest: GapSample, right: GapSample, k: int
    ) -> Walk[GapSample | None]:
        """If the middle point is nearest to 0, look around it for one of the other sign."""
        if not abs(left.gaps[k]) > abs(lowest.gaps[k]) <= abs(right.gaps[k]):
            return None
        while right.x - left.x > 2 * self._grain(right.x):
            bottom = abs(lowest.gaps[k])
            if not max(abs(left.gaps[k]), abs(right.gaps[k])) - bottom > LEVEL_DIP * bottom:
                break
            on_the_left = lowest.x - left.x > right.x - lowest.x
            trial = yield from self._at((lowest.x + (left if on_the_left else right).x) / 2)
            if _crosses(lowest, trial, k):
                return trial
            if abs(trial.gaps[k]) < bottom:
                left, right = (left, lowest) if on_the_left else (lowest, right)
                lowest = trial
            elif on_the_left:
                left = trial
            else:
                right = trial
        return None


def _crosses(a: GapSample, b: GapSample, k: int) -> bool:
    """A gap of exactly 0 has a sign of its own, as an equality may hold there."""
    first, second = a.gaps[k], b.gaps[k]
    return (first > 0, first < 0) != (second > 0, second < 0)


def _is_power_law(a: GapSample, b: GapSample, c: GapSample, k: int) -> bool:
    first, second, third = a.gaps[k], b.gaps[k], c.gaps[k]
    if second == third or (is_nan(second) and is_nan(third)):
        return True
    if not (first and second):
        return False
    ratios = [float(ratio) for ratio in (second / first, third / second, b.x / a.x, c.x / b.x)]
    if not all(0 < ratio < INF for ratio in ratios) or 1 in ratios[2:]:
        return False
    rise, next_rise, run, next_run = map(math.log, ratios)
    return abs(next_rise / next_run - rise / run) <= GAP_BEND


def term_switches(low: float, high: float, marks: Sequence[float]) -> Walk[list[float]]:
    """Return landmarks for a sum over part of [0, inf): where its terms switch.

    If there are too many to list, the last lies well beyond the others, so that the sum does not
    take a pause between two windows for its end.
    """
    if not high - low > SHORT_SUM:
        return []
    crossings = Crossings(2.0**-52, FEW_GAP_SAMPLES, whole=True)
    reached = yield from crossings.walk(low, min(high, LAST_TERM_WALKED), marks)
    roots = crossings.roots
    if len(roots) > MOST_TERM_SWITCHES:
        reached = roots[MOST_TERM_SWITCHES - 1]
    return [*roots[:MOST_TERM_SWITCHES], GAP_GRADING * max(reached, SHORT_SUM)]
