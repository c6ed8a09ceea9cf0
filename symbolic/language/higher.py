"""Φ, the beta functions, the exponential integrals and Lambert's W."""

from typing import Any

import sympy as sp

from .functions import Log1p, NormalCumulativeHazard, Polygamma, Restricted, Special, unused_symbol
from .nodes import Int, build


class NormalCdf(Special):
    """Φ(z), the standard normal cdf."""

    def slope(self, index: int) -> sp.Expr:
        return sp.exp(-(self.args[0] ** 2) / 2) / sp.sqrt(2 * sp.pi)

    def plain(self) -> sp.Expr:
        return (1 + sp.erf(self.args[0] / sp.sqrt(2))) / 2

    def stable(self) -> sp.Expr:
        """Spell it so that both it and its complement keep their digits."""
        return sp.exp(-NormalCumulativeHazard(-self.args[0]))


class BetaShare(Restricted):
    """BetaShare(a, b, x) is the cdf of the beta law: the regularised incomplete beta function."""

    runtime_name = "beta_share"

    def __new__(cls, a: sp.Expr, b: sp.Expr, x: sp.Expr) -> Any:
        return x if x in (0, 1) else super().__new__(cls, a, b, x)

    def needs(self) -> list[tuple[sp.Expr, str]]:
        a, b, x = self.args
        return [(a, ">"), (b, ">"), (x, ">="), (1 - x, ">=")]

    def slope(self, index: int) -> sp.Expr:
        a, b, x = self.args
        of_integral = BetaMoment(sp.S.Zero, sp.S.Zero, a, b, x).slope(index + 2) / beta(a, b)
        if index == 2:
            return of_integral
        # A shape also moves the divisor B(a, b).
        of_divisor = Polygamma(sp.S.Zero, self.args[index]) - Polygamma(sp.S.Zero, a + b)
        return of_integral - of_divisor * self

    def plain(self) -> sp.Expr:
        a, b, x = self.args
        return sp.Function.__new__(sp.betainc_regularized, a, b, sp.S.Zero, x, evaluate=False)


class BetaMoment(Restricted):
    """BetaMoment(i, j, a, b, x) is the incomplete beta function's derivative i in a and j in b.

    Each of those brings a logarithm down under the integral from 0 to x.
    """

    def needs(self) -> list[tuple[sp.Expr, str]]:
        a, b, x = self.args[2:]
        return [(a, ">"), (b, ">"), (x, ">="), (1 - x, ">=")]

    def _integrand(self, t: sp.Expr) -> sp.Expr:
        i, j, a, b, _ = self.args
        powers = build(sp.Pow, t, a - 1) * build(sp.Pow, 1 - t, b - 1)
        return sp.log(t) ** i * Log1p(-t) ** j * powers

    def slope(self, index: int) -> sp.Expr:
        i, j, a, b, x = self.args
        if index == 4:
            return self._integrand(x)
        return BetaMoment(i + int(index == 2), j + int(index == 3), a, b, x)

    def stable(self) -> sp.Expr:
        t = sp.Dummy("t")
        return Int(self._integrand(t), t, sp.S.Zero, self.args[-1])

    def plain(self) -> sp.Expr:
        t = unused_symbol("t", self)
        body = self._integrand(t).replace(Log1p, lambda z: sp.log(1 + z))
        return sp.Integral(body, (t, 0, self.args[-1]))


def beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return build(sp.gamma, a) * build(sp.gamma, b) / build(sp.gamma, a + b)


def beta_between(a: sp.Expr, b: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Return the beta law's probability of a range. Up to 1 it is a mirrored one from 0."""
    if high == 1:
        return BetaShare(b, a, 1 - low)
    return BetaShare(a, b, high) - BetaShare(a, b, low)


class ExpIntegral(Restricted):
    """ExpIntegral(n, x) is E_n(x), the integral of e^(-xt) / t^n from 1 to oo."""

    runtime_name = "exp_integral"

    def __new__(cls, n: sp.Expr, x: sp.Expr) -> Any:
        if x == 0 and n.is_Rational:
            return 1 / (n - 1) if n > 1 else sp.zoo
        return sp.exp(-x) / x if n == 0 else super().__new__(cls, n, x)

    def needs(self) -> list[tuple[sp.Expr, str]]:
        return [(self.args[1], ">")]

    def slope(self, index: int) -> sp.Expr:
        n, x = self.args
        if index:
            return -ExpIntegral(n - 1, x)
        t = sp.Dummy("t")
        return -Int(sp.log(t) * sp.exp(-x * t) / t**n, t, sp.S.One, sp.oo)

    def plain(self) -> sp.Expr:
        return sp.expint(*self.args, evaluate=False)


class ExpIntegralEi(Restricted):
    """Ei(x), the principal value of the integral of e^t / t from -oo to x."""

    runtime_name = "exp_integral_ei"

    def needs(self) -> list[tuple[sp.Expr, str]]:
        return [(self.args[0], "!=")]

    def slope(self, index: int) -> sp.Expr:
        return sp.exp(self.args[0]) / self.args[0]

    def plain(self) -> sp.Expr:
        return sp.Ei(*self.args, evaluate=False)


class Lambert(Restricted):
    """A real solution w of w e^w = x."""

    def __new__(cls, x: sp.Expr) -> Any:
        return sp.S.NegativeOne if x == -sp.exp(-1) else super().__new__(cls, x)

    def slope(self, index: int) -> sp.Expr:
        return sp.exp(-self) / (1 + self)


class UpperLambert(Lambert):
    """The solution from -1 up: the principal branch."""

    runtime_name = "lambert_upper"

    def __new__(cls, x: sp.Expr) -> Any:
        return x if x == 0 else super().__new__(cls, x)

    def needs(self) -> list[tuple[sp.Expr, str]]:
        return [(self.args[0] + sp.exp(-1), ">=")]

    def plain(self) -> sp.Expr:
        return sp.LambertW(self.args[0], evaluate=False)


class LowerLambert(Lambert):
    """The solution from -1 down: the branch -1."""

    runtime_name = "lambert_lower"

    def needs(self) -> list[tuple[sp.Expr, str]]:
        return [(self.args[0] + sp.exp(-1), ">="), (-self.args[0], ">")]

    def plain(self) -> sp.Expr:
        return sp.LambertW(self.args[0], -1, evaluate=False)
