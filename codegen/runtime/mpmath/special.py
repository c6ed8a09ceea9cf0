"""Elementary and special functions at any precision. Each value is accurate or NaN.

As in IEEE arithmetic, nothing raises and nothing is complex. Arguments are not rounded first, so
a quadrature node very close to a limit stays distinct from it.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
from mpmath import libmp

from ..shared.cutoffs import ERROR_CAP, NEAR_ONE

Real = Any  # an mpf of some context

_HUGE_BITS = 1024  # exp, sin and cos give up on arguments above 2**_HUGE_BITS
_MAX_TERMS = 200_000
NOTHING = -(1 << 2000)  # the size of 0: below the exponent of any number that exp returns
UNBOUNDED = 1 << 2000


def size_of(raw: Any) -> int:
    """The binary exponent of a raw number."""
    return int(raw[2] + raw[3]) if raw[1] else NOTHING if raw == libmp.fzero else UNBOUNDED


@lru_cache(maxsize=64)
def _context_with(digits: int) -> Any:
    """A context is slow to make, so each precision has one, which must never be changed."""
    context = mpmath.MPContext()
    context.dps = digits
    return context


@lru_cache(maxsize=256)
def _raw_log_gamma(a: Any, bits: int) -> Any:
    return libmp.mpf_loggamma(a, bits)


def _magnitude(raw: Any) -> int:
    """The binary exponent of a finite non-zero number; 0 for the others."""
    return int(raw[2] + raw[3]) if raw[1] else 0


def _raw_gamma_series(a: Any, x: Any, bits: int) -> Any:
    """lower_gamma(a, x) / (x**a * exp(-x)), summed in fixed point."""
    one = term = total = 1 << bits
    divisor, factor = libmp.to_fixed(a, bits), libmp.to_fixed(x, bits)
    for _ in range(_MAX_TERMS):
        divisor += one
        term = term * factor // divisor
        if not term:
            return libmp.mpf_div(libmp.from_man_exp(total, -bits), a, bits)
        total += term
    return libmp.fnan


def _raw_gamma_fraction(a: Any, x: Any, bits: int) -> Any:
    """upper_gamma(a, x) / (x**(a-1) * exp(-x)): Legendre's continued fraction in fixed point."""
    bits += 2 * max(_magnitude(a), 0)
    inverse = libmp.to_fixed(libmp.mpf_div(libmp.fone, x, bits), bits)
    share = libmp.to_fixed(libmp.mpf_div(a, x, bits), bits)
    square, b = 1 << 2 * bits, (1 << bits) - share + inverse
    d = term = total = square // b
    for k in range(1, _MAX_TERMS):
        product = k * inverse * (k * inverse - share) * d >> 2 * bits
        d = square // (b + 2 * k * inverse - product)
        term = term * product * d >> 2 * bits
        if -2 < term < 2:
            return libmp.from_man_exp(total, -bits)
        total += term
    return libmp.fnan


def _raw_log_kernel(a: Any, x: Any, bits: int) -> Any:
    """log(x**a * exp(-x)) to `bits` binary places, as far as exp can use them."""
    bits += min(max(_magnitude(a), _magnitude(x), 0), _HUGE_BITS) + abs(_magnitude(x)).bit_length()
    return libmp.mpf_sub(libmp.mpf_mul(a, libmp.mpf_log(x, bits), bits), x, bits)


class OutOfTimeError(Exception):
    """Ends a search between two evaluations, or between two panels of a table."""


class Functions:
    """The functions of one precision."""

    def __init__(self, digits: int, guard: int = 10) -> None:
        self.digits, self.guard = digits, guard
        self.context = context = _context_with(digits + guard)
        self.bits: int = context.prec
        self.tolerance = context.mpf(10) ** -digits
        self.pi, self.inf, self.nan = +context.pi, context.inf, context.nan
        self.zero, self.one = context.zero, context.one
        self._make = context.make_mpf
        # When a search must end, on the monotonic clock.
        self.until = math.inf

    def check_time(self) -> None:
        if time.monotonic() > self.until:
            raise OutOfTimeError

    def number(self, value: str | int | float | Fraction | Real) -> Real:
        if isinstance(value, Fraction):
            return self._make(
                libmp.from_rational(value.numerator, value.denominator, self.bits, "n")
            )
        return self.context.mpf(value)

    def _raw(self, x: Real) -> Any:
        try:
            return x._mpf_
        except AttributeError:
            return self.number(x)._mpf_

    def exact(self, x: Real) -> Real:
        """x as a number of this context, not rounded."""
        return self._make(self._raw(x))

    def _exp(self, raw: Any) -> Real:
        if _magnitude(raw) > _HUGE_BITS:
            return self.zero if raw[0] else self.inf
        if raw[1] and raw[2] >= 0 and self.bits > 600:  # mpmath would raise e to an integer power
            raw = libmp.mpf_add(raw, (0, 1, -2 * self.bits, 1))
        return self._make(libmp.mpf_exp(raw, self.bits, "n"))

    def exp(self, x: Real) -> Real:
        return self._exp(self._raw(x))

    def expm1(self, x: Real) -> Real:
        raw = self._raw(x)
        size = _magnitude(raw)
        if size < -self.bits:
            return self._make(raw)
        if size > 0 or not raw[1]:
            return self._exp(raw) - 1
        power = libmp.mpf_exp(raw, self.bits - size + 10)
        return self._make(libmp.mpf_sub(power, libmp.fone, self.bits, "n"))

    def log(self, x: Real) -> Real:
        raw = self._raw(x)
        return self.nan if raw[0] else self._make(libmp.mpf_log(raw, self.bits, "n"))

    def log1p(self, x: Real) -> Real:
        raw = self._raw(x)
        if _magnitude(raw) < -self.bits:
            return self._make(raw)
        return self.log(self._make(libmp.mpf_add(raw, libmp.fone, 2 * self.bits + 10)))

    def sqrt(self, x: Real) -> Real:
        raw = self._raw(x)
        return self.nan if raw[0] else self._make(libmp.mpf_sqrt(raw, self.bits, "n"))

    def _periodic(self, function: Callable[..., Any], x: Real) -> Real:
        raw = self._raw(x)
        if _magnitude(raw) > max(_HUGE_BITS, self.bits):
            return self.nan
        return self._make(function(raw, self.bits, "n"))

    def sin(self, x: Real) -> Real:
        return self._periodic(libmp.mpf_sin, x)

    def cos(self, x: Real) -> Real:
        return self._periodic(libmp.mpf_cos, x)

    def tan(self, x: Real) -> Real:
        return self._periodic(libmp.mpf_tan, x)

    def atan(self, x: Real) -> Real:
        return self._make(libmp.mpf_atan(self._raw(x), self.bits, "n"))

    def floor(self, x: Real) -> Real:
        return self._make(libmp.mpf_floor(self._raw(x)))

    def ceil(self, x: Real) -> Real:
        return self._make(libmp.mpf_ceil(self._raw(x)))

    round_down, round_up = floor, ceil

    def power(self, x: Real, y: Real) -> Real:
        base, exponent = self._raw(x), self._raw(y)
        if exponent == libmp.fzero or base == libmp.fone:
            return self.one
        if exponent == libmp.fnan:
            return self.nan
        if base[0]:
            if not exponent[1]:
                return self.power(self._make(libmp.mpf_neg(base)), y)
            if exponent[2] < 0:
                return self.nan
            size = self.power(self._make(libmp.mpf_neg(base)), y)
            return -size if exponent[2] == 0 else size
        size = _magnitude(exponent) + abs(_magnitude(base)).bit_length()
        if base[1] and exponent[1] and exponent[2] >= -1 and size < 32:
            return self._make(libmp.mpf_pow(base, exponent, self.bits, "n"))
        bits = self.bits + 10 + min(max(size, 0), _HUGE_BITS)
        return self._exp(libmp.mpf_mul(exponent, libmp.mpf_log(base, bits), bits))

    def power_near_one(self, base: Real, excess: Real, y: Real) -> Real:
        """base**y, where `excess` is base - 1."""
        return self.exp(y * self.log1p(excess)) if abs(excess) < NEAR_ONE else self.power(base, y)

    def power_minus_one(self, base: Real, excess: Real, y: Real) -> Real:
        """base**y - 1, where `excess` is base - 1."""
        if abs(excess) < NEAR_ONE:
            return self.expm1(y * self.log1p(excess))
        return self.expm1(y * self.log(base)) if base > 0 and y else self.power(base, y) - 1

    def capped(self, x: Real) -> Real:
        # More digits are lost only to a larger error, so the cap grows with the precision.
        cap = ERROR_CAP / self.tolerance
        return x if x < cap else cap

    def divide(self, x: Real, y: Real) -> Real:
        above, below = self._raw(x), self._raw(y)
        if below == libmp.fzero:
            return self._make(above) * self.inf
        return self._make(libmp.mpf_div(above, below, self.bits, "n"))

    def minimum(self, x: Real, y: Real) -> Real:
        x, y = self.exact(x), self.exact(y)
        return x if x <= y else y if y < x else self.nan

    def maximum(self, x: Real, y: Real) -> Real:
        x, y = self.exact(x), self.exact(y)
        return x if x >= y else y if y > x else self.nan

    def _library(self, name: str, *arguments: Real) -> Real:
        """One of mpmath's functions, with NaN for whatever is not a real number."""
        try:
            value = getattr(self.context, name)(*arguments)
        except (ArithmeticError, ValueError, libmp.NoConvergence):
            return self.nan
        return value if hasattr(value, "_mpf_") else self.nan

    def gamma(self, x: Real) -> Real:
        x = self.exact(x)
        if _magnitude(x._mpf_) > _HUGE_BITS or not x:
            return self.inf if x >= 0 else self.nan
        return self._library("gamma", x)

    def log_gamma(self, x: Real) -> Real:
        x = self.exact(x)
        if not 0 < x < self.inf:
            return self.inf if x >= 0 else self.nan
        if _magnitude(x._mpf_) > 2 * self.bits:
            return x * (self.log(x) - 1)
        return self._make(libmp.mpf_loggamma(x._mpf_, self.bits, "n"))

    def polygamma(self, n: int | Real, x: Real) -> Real:
        x = self.exact(x)
        if not (x >= 0 and 0 <= n <= 10_000 and n == int(n)):
            return self.nan
        n = int(n)
        sign = 1 if n % 2 else -1
        if x > 2**self.bits * (n + 1):
            return sign * self.gamma(n) * self.power(x, -n) if n else self.log(x)
        if x * 2**self.bits < 1:
            return sign * self.gamma(n + 1) * self.power(x, -n - 1)
        # mpmath stops on an absolute error, which is too soon where the value is small.
        extra = n * max(_magnitude(x._mpf_), 0) if n else self.bits
        return +self._make(libmp.mpf_psi(n, x._mpf_, self.bits + extra + 10))

    def erf(self, x: Real) -> Real:
        x = self.exact(x)
        if abs(x) > self.bits:
            return self.one if x > 0 else -self.one
        return self._library("erf", x)

    def erfc(self, x: Real) -> Real:
        x = self.exact(x)
        if not x > 1:
            return 1 - self.erf(x)
        return self.upper_gamma(0.5, self.context.fmul(x, x, exact=True)) / self.sqrt(self.pi)

    def exp_moment(self, n: int | Real, z: Real) -> Real:
        """The integral of v**n * exp(z*v) over [0, 1]."""
        z = self.exact(z)
        if not (0 <= n <= 10_000 and abs(z) < self.inf):
            return self.maximum(z, 0) if 0 <= n <= 10_000 else self.nan
        n = int(n)
        if n == 0:
            return self.expm1(z) / z if z else self.one
        if abs(z) > 2 * n + 1:  # integration by parts is stable here
            growth = self.exp(z)
            moment = (growth - 1) / z
            for k in range(1, n + 1):
                moment = (growth - k * moment) / z
            return growth if growth == self.inf else moment
        bits = self.bits + 20 + 2 * n
        if z <= 0:
            series = _raw_gamma_series(libmp.from_int(n + 1), libmp.mpf_neg(z._mpf_), bits)
            return self.exp(z) * self._make(series)
        term, factor, total, k = 1 << bits, libmp.to_fixed(z._mpf_, bits), 0, 0
        while term:
            k += 1
            total += term // (n + k)
            term = (term * factor >> bits) // k
        return self._make(libmp.from_man_exp(total, -bits, self.bits, "n"))

    def _in_gamma_tail(self, a: Real, x: Real) -> bool:
        """Whether the continued fraction is the faster way."""
        return bool(x > a + self.bits // 4 and x > 1.05 * a)

    def _gamma_shares(self, a: Real, x: Real) -> tuple[Real, Real, Real]:
        """x**a * exp(-x) / Gamma(a), P(a, x) and Q(a, x), outside the tail."""
        shape, point = a._mpf_, x._mpf_
        lost = max(-_magnitude(shape), 0)  # to 1 - P
        if x > a:
            lost += int(min(1.5 * (x - a), (x - a) ** 2 / a, 1e9))
        if lost > 20_000 or _magnitude(shape) > _HUGE_BITS:
            return self.nan, self.nan, self.nan
        bits = self.bits + 64 + lost // 32 * 32
        whole = _raw_log_gamma(shape, bits + max(_magnitude(shape), 0))
        weight = libmp.mpf_exp(libmp.mpf_sub(_raw_log_kernel(shape, point, bits), whole), bits)
        lower = libmp.mpf_mul(weight, _raw_gamma_series(shape, point, bits), bits)
        return self._make(weight), self._make(lower), 1 - self._make(lower)

    def _gamma_tail(self, a: Real, x: Real) -> Real:
        return self._make(_raw_gamma_fraction(a._mpf_, x._mpf_, self.bits + 30))

    def _gamma_kernel(self, a: Real, x: Real) -> Real:
        return self._exp(_raw_log_kernel(a._mpf_, x._mpf_, self.bits + 10))

    def _in_gamma_domain(self, a: Real, x: Real) -> bool:
        return bool(a > 0 and x >= 0 and a._mpf_[1] and _magnitude(a._mpf_) < _HUGE_BITS)

    def lower_gamma(self, a: Real, x: Real) -> Real:
        """The integral of t**(a-1) * exp(-t) over [0, x]."""
        a, x = self.exact(a), self.exact(x)
        if not self._in_gamma_domain(a, x):
            return self.nan
        if not x:
            return x
        if self._in_gamma_tail(a, x):
            return self.gamma(a) - self.upper_gamma(a, x)
        series = _raw_gamma_series(a._mpf_, x._mpf_, self.bits + 30)
        return self._gamma_kernel(a, x) * self._make(series)

    def upper_gamma(self, a: Real, x: Real) -> Real:
        """The integral of t**(a-1) * exp(-t) over [x, inf)."""
        a, x = self.exact(a), self.exact(x)
        if not (self._in_gamma_domain(a, x) or (-1000 < a <= 0 and x >= 0)):
            return self.nan
        if not x:
            return self.gamma(a) if a > 0 else self.inf
        if x == self.inf:
            return self.zero
        if self._in_gamma_tail(a, x) and x > 2:
            return self._gamma_kernel(a, x) * self._gamma_tail(a, x) / x
        if a <= 0:
            return self._library("gammainc", a, x)
        return self.gamma(a) * self._gamma_shares(a, x)[2]

    def _erlang_sum(self, a: Real, x: Real) -> Real | None:
        """Q(a, x) * exp(x) - 1 if a is a small whole number and x is moderate."""
        if a._mpf_[2] < 0 or a > 32 or not -8 < _magnitude(x._mpf_) < 64:
            return None
        bits = self.bits + 20 + 12 * int(a)
        factor, total = libmp.to_fixed(x._mpf_, bits), 0
        for k in range(int(a) - 1, 0, -1):
            total = ((total * factor >> bits) + factor) // k
        return self._make(libmp.from_man_exp(total, -bits))

    def gamma_cumhaz(self, a: Real, x: Real) -> Real:
        """-log Q(a, x), the cumulative hazard of the gamma law."""
        a, x = self.exact(a), self.exact(x)
        if not self._in_gamma_domain(a, x):
            return self.inf if a == 0 and x >= 0 else self.nan
        if a == 1 or not x._mpf_[1]:
            return x
        if (
            _magnitude(a._mpf_) + abs(_magnitude(x._mpf_)).bit_length() < -self.bits - 10
            and x < self.bits
        ):
            return -self.log(a * self.upper_gamma(0, x))  # 1/Gamma(a) is a, and t**a is 1.
        if (total := self._erlang_sum(a, x)) is not None:
            lost = int(a) * max(_magnitude(a._mpf_) - _magnitude(x._mpf_) + 1, 0)
            whole = libmp.mpf_add(total._mpf_, libmp.fone)
            return x - self._make(libmp.mpf_log(whole, self.bits + 20 + lost))
        if self._in_gamma_tail(a, x):
            bits = self.bits + 20
            whole = self._make(_raw_log_gamma(a._mpf_, bits + max(_magnitude(a._mpf_), 0)))
            kernel = self._make(_raw_log_kernel(a._mpf_, x._mpf_, bits))
            return whole - kernel - self.log(self._gamma_tail(a, x) / x)
        _, lower, upper = self._gamma_shares(a, x)
        return -self.log1p(-lower) if lower < 0.5 else -self.log(upper)

    def gamma_hazard(self, a: Real, x: Real) -> Real:
        """x**(a-1) * exp(-x) / upper_gamma(a, x), the hazard of the gamma law."""
        a, x = self.exact(a), self.exact(x)
        if not self._in_gamma_domain(a, x):
            return self.nan
        if a == 1 or x == self.inf:
            return self.one
        if not x:
            return self.inf if a < 1 else x
        if (total := self._erlang_sum(a, x)) is not None:
            return x ** (int(a) - 1) / ((total + 1) * libmp.ifac(int(a) - 1))
        if self._in_gamma_tail(a, x):
            return 1 / self._gamma_tail(a, x)
        weight, _, upper = self._gamma_shares(a, x)
        return self.divide(weight, x * upper)

    def _half_square(self, z: Real) -> Real:
        return self._make(libmp.mpf_shift(libmp.mpf_mul(z._mpf_, z._mpf_), -1))

    def normal_cumhaz(self, z: Real) -> Real:
        """-log Phi(-z)."""
        z = self.exact(z)
        if z >= 0:
            return self.gamma_cumhaz(0.5, self._half_square(z)) + self.context.ln2
        return -self.log1p(-self.upper_gamma(0.5, self._half_square(z)) / self.sqrt(4 * self.pi))

    def normal_excess(self, z: Real) -> Real:
        """phi(z) / Phi(-z) - z. Far out it is the tail of Laplace's continued fraction."""
        z = fraction = self.exact(z)
        if not z > self.bits:
            return self.normal_hazard(z) - z
        for k in range(self.bits // 4, 1, -1):
            fraction = z + k / fraction
        return 1 / fraction

    def normal_hazard(self, z: Real) -> Real:
        """phi(z) / Phi(-z)."""
        z = self.exact(z)
        square = self._half_square(z)
        if z > 0:
            return z * self.gamma_hazard(0.5, square)
        mass = self.sqrt(self.pi) + self.lower_gamma(0.5, square)
        return self._exp(libmp.mpf_neg(square._mpf_)) * self.sqrt(2) / mass
