"""The coordinate in which a real decision is scanned, and when an interval needs another look."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .outcome import INF, NAN, NOISE, Number, Numbers, Outcome, Task, is_finite

# Lengths in the coordinate s, which is about log x. A wider interval must fit a power law.
WIDEST_CURVED = 0.5
# The widest interval in which g may lose its sign, and the widest with no slope at an end.
WIDEST_HALF_SIGNED = WIDEST_CURVED / 2
WIDEST_WITHOUT_SLOPE = WIDEST_CURVED / 8
# An interval this narrow is split only to follow an oscillation or a dip.
NARROWEST = 1e-4
NARROWEST_DIP = NARROWEST * NARROWEST
# The most that an oscillation may advance between samples: about eight samples a period.
RADIANS_A_STEP = 0.8
# A slower oscillation counts as this fast, lest it underflow and be taken for none.
SLOWEST_PACE = 1e-300
# The scan stays this many times the rounding noise away from a finite end other than 0.
END_CLEARANCE = 4
# However wide or far out an interval is, s stays within this many times the arithmetic's reach.
MOST_REACHES = 3
# The least length in s that is scanned beyond a break that lies out of reach.
LEAST_SPAN = 64.0

# How far the slopes of log |g| at two ends may differ from its growth between them, on a power law.
POWER_LAW_MISMATCH = 0.02
# Where |g| changes by a factor of e or more, they may differ by this share of the growth.
STEEP_MISMATCH = 0.6
# Slopes of log |g| beyond this, down at one end and up at the other, show a dip.
DIP_SLOPE = 0.5
# The change in g that its slopes do not explain, as a share of its distance from zero.
MOST_UNEXPLAINED = 0.02
# The second difference of log |g| up to which three samples lie on one power law.
STRAIGHT_BEND = 1e-4


class Axis:
    """Maps the whole line of s onto (low, high), logarithmically toward each end.

    Between finite ends, s = log((x - low) / (high - x)), and an infinite end drops its factor.
    With two infinite ends, x = 2 sinh s. The scan runs from `first` to `last`, and stays
    `clear` of each end by at least that much.
    """

    def __init__(
        self, low: Number, high: Number, numbers: Numbers, clear: tuple[Number, Number] = (0, 0)
    ) -> None:
        self.low, self.high, self.numbers = low, high, numbers
        self.width = high - low
        log_unit = float(numbers.log(self.width)) if 0 < self.width < INF else 0.0
        farthest = MOST_REACHES * numbers.reach

        def closest(end: Number, distance: Number) -> float:
            if is_finite(end):
                distance = max(distance, END_CLEARANCE * NOISE * numbers.epsilon * abs(end))
            if not distance:
                return max(-numbers.reach - max(log_unit, 0), -farthest)
            return max(float(numbers.log(distance)) - log_unit, -farthest)

        self.first, self.last = closest(low, clear[0]), -closest(high, clear[1])
        if is_finite(self.width):
            self.first, self.last = min(self.first, -1.0), max(self.last, 1.0)
        elif is_finite(low):
            self.last = max(self.last, min(self.first + LEAST_SPAN, farthest))
        else:
            self.first = min(self.first, max(self.last - LEAST_SPAN, -farthest))

    def at(self, s: float) -> Number:
        grown = self.numbers.exp(s)
        if is_finite(self.width):
            # Measuring from the nearer end keeps the digits of the distance to it.
            share = self.width / (1 + grown)
            return self.low + grown * share if s < 0 else self.high - share
        if is_finite(self.low):
            return self.low + grown
        if is_finite(self.high):
            return self.high - 1 / grown
        return grown - 1 / grown

    def stretch(self, x: Number) -> Number:
        """Return dx/ds."""
        if is_finite(self.width):
            return (x - self.low) * ((self.high - x) / self.width)
        if is_finite(self.low):
            return x - self.low
        if is_finite(self.high):
            return self.high - x
        return (x * x + 4) ** 0.5

    def coordinate(self, x: Number) -> float:
        """Return s."""
        if self.low == -INF and self.high == INF:
            # This is asinh(x / 2).
            return math.copysign(float(self.numbers.log((abs(x) + self.stretch(x)) / 2)), x)
        above = self.numbers.log(x - self.low) if is_finite(self.low) else 0
        below = self.numbers.log(self.high - x) if is_finite(self.high) else 0
        return float(above - below)


@dataclass(slots=True)
class Sample:
    """The objective and the first-order condition g at one point."""

    s: float
    x: Number
    outcome: Outcome
    g: Number
    # dg/dx, or NaN if it is not known.
    slope: Number
    magnitude: Number
    # dx/ds
    stretch: Number
    # Radians of the fastest oscillation for each unit of s.
    pace: float
    # How much of g may be rounding.
    noise: Number
    # How many pieces the next decision has here. Where that changes, the objective may jump.
    pieces: int = 0

    @property
    def sign(self) -> int:
        """Return the sign of g, or 0 if rounding may have decided it."""
        if not (is_finite(self.outcome.value) and self.noise < abs(self.g) < INF):
            return 0
        return 1 if self.g > 0 else -1


def sample_on(
    axis: Axis, x: Number, outcome: Outcome, condition: Sequence[Number], pieces: int = 0
) -> Sample:
    """Make a sample from g, its slope, its magnitude and its angular frequency."""
    g, slope, magnitude, frequency = condition
    s, stretch = NAN, 0.0
    if axis.low < x < axis.high:
        s, stretch = axis.coordinate(x), axis.stretch(x)
    pace = float(frequency * stretch)
    if frequency and stretch:
        pace = max(pace, SLOWEST_PACE)
    noise = NOISE * axis.numbers.epsilon * magnitude + axis.numbers.smallest
    return Sample(s, x, outcome, g, slope, magnitude, stretch, pace, noise, pieces)


# Samples an axis at these values of x.
Sampler = Callable[[Axis, Sequence[Number]], Task[list[Sample]]]


def needs_split(a: Sample, b: Sample, numbers: Numbers) -> bool:
    """Tell whether g might do more between two samples than their values and slopes show."""
    width = b.s - a.s
    sign_a, sign_b = a.sign, b.sign
    if not (sign_a and sign_b):
        return bool(sign_a or sign_b) and width > WIDEST_HALF_SIGNED
    if max(a.pace, b.pace) * width > RADIANS_A_STEP:
        return True
    if a.pieces != b.pieces:
        return width > NARROWEST_DIP
    # The change in g over the interval, as the tangent at each end predicts it.
    left = a.slope * a.stretch * width
    right = b.slope * b.stretch * width
    if not (is_finite(left) and is_finite(right)):
        return width > WIDEST_WITHOUT_SLOPE
    if sign_a == sign_b:
        # On a power law, log |g| is linear in s, so both tangents predict its growth.
        log_left, log_right = left / a.g, right / b.g
        growth = numbers.log(abs(b.g)) - numbers.log(abs(a.g))
        mismatch = abs(log_left - growth) + abs(log_right - growth)
        if mismatch <= POWER_LAW_MISMATCH + a.noise / abs(a.g) + b.noise / abs(b.g):
            return False
        if width <= WIDEST_CURVED and abs(growth) >= 1 and mismatch <= STEEP_MISMATCH * abs(growth):
            return False
        # A dip toward zero between the two may hide a pair of roots.
        if log_left < -DIP_SLOPE and log_right > DIP_SLOPE:
            return width > NARROWEST_DIP
        room = min(abs(a.g), abs(b.g))
    else:
        # A slope against the change of sign means that g turns in between.
        if left * sign_b <= 0 or right * sign_b <= 0:
            return width > NARROWEST
        room = abs(a.g) + abs(b.g)
    if width > WIDEST_CURVED:
        return True
    # The trapezoidal rule on the slopes is exact if g is a parabola in s.
    unexplained = abs(b.g - a.g - (left + right) / 2)
    noise = a.noise + b.noise
    return width > NARROWEST and unexplained > MOST_UNEXPLAINED * room + noise


def is_straight(a: Sample, middle: Sample, b: Sample, numbers: Numbers) -> bool:
    """Tell whether three values lie on one power law, whatever their noisy slopes say."""
    if not (a.sign == middle.sign == b.sign != 0 and a.pieces == middle.pieces == b.pieces):
        return False
    if max(a.pace, b.pace) * (b.s - a.s) > RADIANS_A_STEP:
        return False
    bend = _log_of_ratio(a.g / middle.g, numbers) + _log_of_ratio(b.g / middle.g, numbers)
    noise = sum(sample.noise / abs(sample.g) for sample in (a, middle, b))
    return bool(abs(bend) <= STRAIGHT_BEND + noise)


def _log_of_ratio(ratio: Number, numbers: Numbers) -> Number:
    """Return the logarithm, or infinity if the ratio has overflowed or underflowed."""
    if ratio and is_finite(ratio):
        return numbers.log(ratio)
    return INF
