"""Interval arithmetic on the extended real line. Balls can hold no infinite end."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from renewalkit.numeric.referee.failures import NotRealError, UnknownError
from renewalkit.numeric.referee.point import Ball

INF: Ball = arb.pos_inf()
ZERO: Ball = arb(0)
ONE: Ball = arb(1)
# Arb gives no bound for the exponential of a number much beyond this.
_HUGE: Ball = arb(2) ** 100


def ball_of(number: Fraction | int) -> Ball:
    return arb(number.numerator) / number.denominator


@dataclass(frozen=True, slots=True)
class Range:
    """The numbers from `low` to `high`. Each is exact, or infinite."""

    low: Ball
    high: Ball

    @staticmethod
    def of(*balls: Ball) -> "Range":
        """Return the least range that holds the balls."""
        lows, highs = [], []
        for ball in balls:
            if ball.is_finite():
                lows.append(ball.lower())
                highs.append(ball.upper())
            elif ball == INF or ball == -INF:
                lows.append(ball)
                highs.append(ball)
            else:
                raise UnknownError("a part of the formula has no bound")
        return Range(min(lows), max(highs))

    @property
    def is_finite(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def sign(self) -> int | None:
        if self.low > 0:
            return 1
        if self.high < 0:
            return -1
        return 0 if self.low.is_zero() and self.high.is_zero() else None

    def ball(self) -> Ball:
        return self.low.union(self.high) if self.is_finite else arb.nan()

    def hull(self, other: "Range") -> "Range":
        return Range(min(self.low, other.low), max(self.high, other.high))

    def __neg__(self) -> "Range":
        return Range(self.high.neg(exact=True), self.low.neg(exact=True))

    def __abs__(self) -> "Range":
        if self.low >= 0:
            return self
        return -self if self.high <= 0 else Range(ZERO, max((-self).high, self.high))

    def __add__(self, other: "Range") -> "Range":
        return Range(Range.of(self.low + other.low).low, Range.of(self.high + other.high).high)

    def __mul__(self, other: "Range") -> "Range":
        if (self.sign == 0 and other.low == other.high and not other.is_finite) or (
            other.sign == 0 and self.low == self.high and not self.is_finite
        ):
            raise UnknownError("a part of the formula is 0 times infinity")
        ends = (other.low, other.high)
        return Range.of(*(_corner(p, q) for p in (self.low, self.high) for q in ends))

    def exp(self) -> "Range":
        low = ZERO if self.low < -_HUGE else min(self.low, _HUGE).exp().lower()
        if self.high == -INF:
            return Range(ZERO, ZERO)
        high = INF if self.high > _HUGE else max(self.high, -_HUGE).exp().upper()
        return Range(INF if self.low == INF else max(low, ZERO), high)

    def log(self) -> "Range":
        """Bound the logarithm wherever it is real."""
        if self.high < 0:
            raise NotRealError("the logarithm or a root of a negative number is taken")
        low = -INF if self.low <= 0 else INF if self.low == INF else self.low.log()
        high = -INF if self.high.is_zero() else INF if self.high == INF else self.high.log()
        return Range.of(low, high)

    def power(self, exponent: Fraction) -> "Range":
        if exponent == 0:
            return UNIT
        if exponent.denominator > 1:
            return (self.log() * Range.of(ball_of(exponent))).exp()
        n = exponent.numerator
        if n % 2 == 0 or self.low >= 0:
            size = abs(self)
            return Range.of(_whole_power(size.low, n), _whole_power(size.high, n))
        if self.high <= 0:
            return -(-self).power(exponent)
        if n < 0:
            return EVERYTHING
        return Range((-Range(ZERO, -self.low).power(exponent)).low, abs(self).power(exponent).high)

    def through(self, function: Callable[[Ball], Ball], first: Ball, last: Ball) -> "Range":
        """Apply a monotone function, whose limits at -oo and oo are `first` and `last`."""

        def at(end: Ball) -> Ball:
            if end.is_finite():
                return function(end)
            return first if end < 0 else last

        return Range.of(at(self.low), at(self.high))


UNIT = Range(ONE, ONE)
NOUGHT = Range(ZERO, ZERO)
SHARE = Range(ZERO, ONE)
EITHER_SIGN = Range(-ONE, ONE)
EVERYTHING = Range(-INF, INF)


def _corner(p: Ball, q: Ball) -> Ball:
    # An infinite end is never attained, so zero times it is zero.
    if p.is_zero() or q.is_zero():
        return ZERO
    if p.is_finite() and q.is_finite():
        return p * q
    return INF if (p > 0) == (q > 0) else -INF


def _whole_power(size: Ball, n: int) -> Ball:
    if size.is_zero():
        return ZERO if n > 0 else INF
    if size == INF:
        return INF if n > 0 else ZERO
    return size**n
