"""The arithmetic of signs, and inequalities as data."""

from dataclasses import dataclass
from enum import Flag
from functools import cache
from typing import TYPE_CHECKING

from .polynomial import Exponent, Poly


class Sign(Flag):
    """The set of signs that a quantity may have.

    `a in b` says that a is a subset of b, so `sign in Sign.NONNEGATIVE` reads "surely not
    negative". `a & b` joins two findings about one quantity; if it is empty, they contradict.
    """

    NEGATIVE = 1
    ZERO = 2
    POSITIVE = 4
    NONPOSITIVE = 3
    NONZERO = 5
    NONNEGATIVE = 6
    ANY = 7

    # Flag's own operations are slow, and a search makes millions of them on these eight values.
    __hash__ = object.__hash__
    if not TYPE_CHECKING:
        __and__ = cache(Flag.__and__)
        __or__ = cache(Flag.__or__)

    def may_have_either_sign(self) -> bool:
        return Sign.NONZERO in self

    def flipped(self) -> "Sign":
        """Return the signs of the negated quantity."""
        return _FLIPPED.get(self, self)

    @cache
    def times(self, other: "Sign") -> "Sign":
        result = (self | other) & Sign.ZERO
        if self & Sign.POSITIVE:
            result |= other
        if self & Sign.NEGATIVE:
            result |= other.flipped()
        return result

    @cache
    def plus(self, other: "Sign") -> "Sign":
        either = self | other
        if not either.may_have_either_sign():
            # Terms that cannot cancel add up to 0 only if both are 0.
            return (either & Sign.NONZERO) | (self & other & Sign.ZERO)
        if other is Sign.ZERO:
            return self
        if self is Sign.ZERO:
            return other
        return Sign.ANY

    @cache
    def power(self, exponent: Exponent) -> "Sign":
        """Return the signs of a power, at the points where it is defined and real."""
        base = self
        if exponent < 0 and self is not Sign.ZERO:
            base = self & Sign.NONZERO
        is_odd = exponent.denominator == 1 and exponent % 2 == 1
        if is_odd:
            return base
        if base & Sign.NONZERO:
            return Sign.POSITIVE | (base & Sign.ZERO)
        return Sign.ZERO

    @property
    def direction(self) -> int:
        """Return 1 or -1 if the sign is strictly that, else 0."""
        if self is Sign.POSITIVE:
            return 1
        if self is Sign.NEGATIVE:
            return -1
        return 0

    @property
    def weak_direction(self) -> int:
        """Return 1 if surely not negative, else -1 if surely not positive, else 0."""
        if self in Sign.NONNEGATIVE:
            return 1
        if self in Sign.NONPOSITIVE:
            return -1
        return 0


_FLIPPED = {
    Sign.NEGATIVE: Sign.POSITIVE,
    Sign.POSITIVE: Sign.NEGATIVE,
    Sign.NONPOSITIVE: Sign.NONNEGATIVE,
    Sign.NONNEGATIVE: Sign.NONPOSITIVE,
}


@dataclass(frozen=True)
class Fact:
    """The polynomial is positive if strict, else not negative."""

    poly: Poly
    strict: bool

    @property
    def sign(self) -> Sign:
        return Sign.POSITIVE if self.strict else Sign.NONNEGATIVE


# The signs of lhs - rhs under which each relation holds.
ALLOWED_SIGNS = {
    ">": Sign.POSITIVE,
    ">=": Sign.NONNEGATIVE,
    "<": Sign.NEGATIVE,
    "<=": Sign.NONPOSITIVE,
    "==": Sign.ZERO,
    "!=": Sign.NONZERO,
}
