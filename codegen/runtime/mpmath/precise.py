"""Numbers that print only the digits that hold."""

import math
from decimal import Context, Decimal
from typing import Any

import mpmath
from mpmath import libmp


class Precise(mpmath.mpf):
    """An mpmath number that knows how many of its significant digits are correct.

    It prints just those. Arithmetic on it is mpmath's, at mpmath's current precision.
    """

    digits: int

    def __new__(cls, value: Any, digits: int) -> Any:
        number = object.__new__(cls)
        number._mpf_ = value._mpf_ if hasattr(value, "_mpf_") else libmp.from_float(value)
        number.digits = digits
        return number

    def __str__(self) -> str:
        return digits_text(self, self.digits)

    __repr__ = __str__

    def __format__(self, spec: str) -> str:
        return format(Decimal(str(self)), spec) if spec else str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain integers, since some versions of mpmath round a number as they unpickle it.
        return _restored, (*map(int, self._mpf_), self.digits)


def _restored(sign: int, mantissa: int, exponent: int, bits: int, digits: int) -> Any:
    number = Precise(0.0, digits)
    number._mpf_ = (sign, libmp.MPZ(mantissa), exponent, bits)
    return number


def digits_text(value: Any, digits: int) -> str:
    """Spell a number with that many significant digits; an int or a zero is exact."""
    if isinstance(value, int):
        return str(value)
    if value == 0 or not -math.inf < value < math.inf:
        return "0" if value == 0 else str(float(value))
    raw = value._mpf_ if hasattr(value, "_mpf_") else libmp.from_float(float(value))
    # The library rounds from a few digits more only, so ask for more and round them here.
    mantissa, _, power = libmp.to_str(raw, digits + 10, False, 0, 0).partition("e")
    rounded = Context(prec=digits).create_decimal(mantissa)
    exponent = int(power or 0) + rounded.adjusted()
    sign, figures, _ = rounded.as_tuple()
    figures = (*figures, *[0] * digits)[:digits]
    if -5 <= exponent < digits:
        return f"{Decimal((sign, figures, exponent - digits + 1)):f}"
    return f"{Decimal((sign, figures, 1 - digits)):f}e{exponent:+d}"
