"""The coordinate in which a real decision is scanned, and when an interval needs another look."""

import math
from dataclasses import dataclass

from .outcome import INF, NOISE, Number, Numbers, Outcome, is_finite

# Lengths in the coordinate s, which is about log x.
WIDEST_CURVED = 0.5
NARROWEST = 1e-4
RADIANS_A_STEP = 0.8


class Axis:
    """Maps the whole line of s onto (low, high), logarithmically toward each end."""

    def __init__(self, low: Number, high: Number, numbers: Numbers) -> None:
        self.low, self.high, self.numbers = low, high, numbers
        self.width = high - low
        unit = self.width if is_finite(self.width) else 1

        def closest(end: Number) -> float:
            if end == 0 or not is_finite(end):
                return -numbers.reach
            return float(numbers.log(4 * NOISE * numbers.epsilon * abs(end) / unit))

        self.first, self.last = min(closest(low), -1.0), max(-closest(high), 1.0)

    def at(self, s: float) -> Number:
        grown = self.numbers.exp(s)
        if is_finite(self.width):
            share = self.width / (1 + grown)
            return self.low + grown * share if s < 0 else self.high - share
        if is_finite(self.low):
            return self.low + grown
        return self.high - 1 / grown if is_finite(self.high) else grown - 1 / grown

    def stretch(self, x: Number) -> Number:
        """Return dx/ds."""
        if is_finite(self.width):
            return (x - self.low) * ((self.high - x) / self.width)
        if is_finite(self.low) or is_finite(self.high):
            return x - self.low if is_finite(self.low) else self.high - x
        return (x * x + 4) ** 0.5

    def coordinate(self, x: Number) -> float:
        if self.low == -INF and self.high == INF:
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
    slope: Number
    magnitude: Number
    stretch: Number
    # Radians of the fastest oscillation for each unit of s.
    pace: float
    noise: Number

    @property
    def sign(self) -> int:
        """Return the sign of g, or 0 if rounding may have decided it."""
        if not (is_finite(self.outcome.value) and self.noise < abs(self.g) < INF):
            return 0
        return 1 if self.g > 0 else -1


def needs_split(a: Sample, b: Sample, numbers: Numbers) -> bool:
    """Tell whether g might do more between two samples than their values and slopes show."""
    width = b.s - a.s
    if not (a.sign and b.sign):
        return bool(a.sign or b.sign) and width > WIDEST_CURVED / 2
    if max(a.pace, b.pace) * width > RADIANS_A_STEP:
        return True
    left, right = (end.slope * end.stretch * width for end in (a, b))
    if not (is_finite(left) and is_finite(right)):
        return width > WIDEST_CURVED / 8
    noise = a.noise + b.noise
    if a.sign == b.sign:
        growth = numbers.log(abs(b.g)) - numbers.log(abs(a.g))
        mismatch = abs(left / a.g - growth) + abs(right / b.g - growth)
        if mismatch <= 0.02 + a.noise / abs(a.g) + b.noise / abs(b.g):
            return False
        if width <= WIDEST_CURVED and abs(growth) >= 1 and mismatch <= 0.6 * abs(growth):
            return False
        # A dip toward zero between the two may hide a pair of roots.
        if left / a.g < 0 < right / b.g and min(-left / a.g, right / b.g) > 0.5:
            return width > NARROWEST**2
    elif left * b.sign <= 0 or right * b.sign <= 0:
        return width > NARROWEST
    room = min(abs(a.g), abs(b.g)) if a.sign == b.sign else abs(a.g) + abs(b.g)
    unexplained = abs(b.g - a.g - (left + right) / 2)
    return width > WIDEST_CURVED or (width > NARROWEST and unexplained > 0.02 * room + noise)


def is_straight(a: Sample, middle: Sample, b: Sample, numbers: Numbers) -> bool:
    """Tell whether three values lie on one power law, whatever their noisy slopes say."""
    if (
        not a.sign == middle.sign == b.sign != 0
        or max(a.pace, b.pace) * (b.s - a.s) > RADIANS_A_STEP
    ):
        return False
    bend = numbers.log(a.g / middle.g) if is_finite(a.g / middle.g) and a.g / middle.g else INF
    bend += numbers.log(b.g / middle.g) if is_finite(b.g / middle.g) and b.g / middle.g else INF
    return bool(abs(bend) <= 1e-4 + sum(end.noise / abs(end.g) for end in (a, middle, b)))
