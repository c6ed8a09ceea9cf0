"""Slopes in a gamma law's shape, the beta law's cdf, the exponential integrals and Lambert's W."""

import math

from .special import _HUGE_BITS, Functions, Real, _magnitude

# Precisions are rounded up to a multiple of this, since each has a context of its own.
_DIGITS_A_STEP = 20


class HigherFunctions(Functions):
    def _finer(self, bits: int) -> Functions:
        return Functions(-(-int(bits * math.log10(2)) // _DIGITS_A_STEP) * _DIGITS_A_STEP)

    def shape_slope(self, order: int | Real, a: Real, x: Real) -> Real:
        """The derivative of this order in a of Q(a, x), by central differences.

        Their error is about the square of the step, and each order cancels the bits of the step.
        """
        n, a, x = int(order), self.exact(a), self.exact(x)
        if not (self._in_gamma_domain(a, x) or (a == 0 and x >= 0)):
            return self.nan
        if not 0 < x < self.inf:
            return self.zero
        # The slopes are smooth at a = 0, so a shape this small stands for all below it.
        a = max(a, self.context.ldexp(1, -self.bits - 20))
        size, logarithm = _magnitude(a._mpf_), abs(_magnitude(x._mpf_)).bit_length()
        # The step lies well within a, and within 1/log x, over which x^a changes.
        halvings = max(self.bits // 2 + logarithm, -size) + 20
        fine = self._finer(self.bits + n * halvings + max(size, 0) + logarithm + 20)
        step, total = fine.context.ldexp(1, -halvings), fine.zero
        for k in range(n + 1):
            hazard = fine.gamma_cumhaz(fine.exact(a) + (n - 2 * k) * step / 2, x)
            # Q and Q - 1 have the same slopes, and the smaller keeps its digits.
            share = fine.expm1(-hazard) if x < a else fine.exp(-hazard)
            total += (-1) ** k * math.comb(n, k) * share
        return +self.exact(total / step**n)

    def beta_share(self, a: Real, b: Real, x: Real) -> Real:
        """The cdf of the beta law."""
        a, b, x = map(self.exact, (a, b, x))
        if not (a > 0 and b > 0 and a + b < self.inf and 0 <= x <= 1):
            return self.nan
        if x in (0, 1):
            return x
        if max(abs(_magnitude(a._mpf_)), abs(_magnitude(b._mpf_))) > _HUGE_BITS:
            return self.nan
        # A small complement is lost in 1 - I by as many bits as a shape lies from 1.
        fine = self._finer(self.bits + 20 + abs(_magnitude(a._mpf_)) + abs(_magnitude(b._mpf_)))
        a, b, x = map(fine.exact, (a, b, x))
        is_lower = x < (a + 1) / (a + b + 2)
        a, b, x, y = (a, b, x, 1 - x) if is_lower else (b, a, 1 - x, x)
        # DLMF 8.17.8. The terms of this series are positive, and fall from the first.
        logarithm = fine.log_gamma(a + b) - fine.log_gamma(a + 1) - fine.log_gamma(b)
        weight = fine.exp(a * fine.log(x) + b * fine.log(y) + logarithm)
        share = weight * fine._library("hyp2f1", a + b, 1, a + 1, x)
        return +self.exact(share if is_lower else 1 - share)

    def exp_integral(self, n: Real, x: Real) -> Real:
        """E_n(x) = x^(n-1) upper_gamma(1 - n, x)."""
        n, x = self.exact(n), self.exact(x)
        if not x:
            return 1 / (n - 1) if n > 1 else self.inf
        if x == self.inf:
            return self.zero
        shape = self.context.fsub(1, n, exact=True)
        return self.power(x, -shape) * self.upper_gamma(shape, x)

    def exp_integral_ei(self, x: Real) -> Real:
        x = self.exact(x)
        if not x > 0:
            return -self.exp_integral(1, self.context.fneg(x, exact=True))
        return self.inf if self.exp(x) == self.inf else self._library("ei", x)

    def lambert_upper(self, x: Real) -> Real:
        return self._library("lambertw", self.exact(x))

    def lambert_lower(self, x: Real) -> Real:
        return self._library("lambertw", self.exact(x), -1)
