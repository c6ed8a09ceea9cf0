"""Balls as decimals, rounded in the direction that keeps a statement true."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import sympy as sp

from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.point import Ball
from renewalkit.symbolic.errors import UndecidedError

LONGEST_EXPONENT = 100_000


def decimal(exact: Ball | sp.Rational, digits: int, rounding: str) -> str:
    context = Context(prec=digits, rounding=rounding)
    if isinstance(exact, sp.Rational):
        return f"{context.divide(Decimal(exact.p), Decimal(exact.q)):g}"
    if not exact.is_finite():
        return "inf" if exact > 0 else "-inf"
    mantissa, exponent = map(int, exact.man_exp())
    if abs(exponent) > LONGEST_EXPONENT:
        raise UndecidedError("a bound is too large or too small to write down")
    above, below = mantissa << max(exponent, 0), 1 << max(-exponent, 0)
    return f"{context.divide(Decimal(above), Decimal(below)):g}"


def outwards(bounds: Range, digits: int) -> tuple[str, str]:
    return decimal(bounds.low, digits, ROUND_FLOOR), decimal(bounds.high, digits, ROUND_CEILING)


def inwards(low: Ball | sp.Rational, high: Ball | sp.Rational, digits: int) -> tuple[str, str]:
    return decimal(low, digits, ROUND_CEILING), decimal(high, digits, ROUND_FLOOR)


def fixed_digits(pair: tuple[str, str], most: int) -> int:
    """Return the last significant digit in which the pair differs by less than one unit."""
    low, high = map(Decimal, pair)
    if low == high:
        return most
    if low <= 0 <= high:
        return 0
    width = Context(prec=3, rounding=ROUND_CEILING).subtract(high, low)
    return max(0, min(most, min(low.adjusted(), high.adjusted()) - width.adjusted()))
