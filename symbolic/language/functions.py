"""Special functions that stay accurate in a law's tail, where the plain spelling is 0/0."""

import math
from itertools import count
from typing import Any

import sympy as sp

from .nodes import Node

# A whole shape n gives a sum of n terms. Up to here the algebra gets that sum, in which it can see
# identities and signs. The cut-off trades those against the size of the polynomials.
LARGEST_EXPANDED_SHAPE = 24


class Special(Node):
    """A function with a known derivative and a spelling in plain SymPy."""

    # What generated code calls it.
    runtime_name = ""

    def slope(self, index: int) -> sp.Expr | None:
        """Return the partial derivative in one argument, or None if it has no closed form."""
        raise NotImplementedError

    def plain(self) -> sp.Expr:
        raise NotImplementedError


class Composite(Special):
    """A special function that no runtime has. Each gets it spelled in other functions."""

    def stable(self) -> sp.Expr:
        """Return the spelling that keeps its digits in floating point."""
        raise NotImplementedError


class Restricted(Special):
    """A special function that has a value, and is continuous, wherever its needs are met."""

    def needs(self) -> list[tuple[sp.Expr, str]]:
        """Return quantities, each with the relation to 0 in which it must stand."""
        raise NotImplementedError


class VanishingSpecial(Special):
    """A special function that is 0 where its last argument is."""

    def __new__(cls, *args: sp.Expr) -> Any:
        return sp.S.Zero if args[-1] == 0 else super().__new__(cls, *args)


class Expm1(VanishingSpecial):
    """Expm1(z) = e^z - 1."""

    runtime_name = "expm1"

    def slope(self, index: int) -> sp.Expr:
        return sp.exp(self.args[0])

    def plain(self) -> sp.Expr:
        return sp.exp(self.args[0]) - 1


class Log1p(VanishingSpecial):
    """Log1p(z) = log(1 + z)."""

    runtime_name = "log1p"

    def slope(self, index: int) -> sp.Expr:
        return 1 / (1 + self.args[0])

    def plain(self) -> sp.Expr:
        return sp.log(1 + self.args[0])


class LogGamma(Special):
    """LogGamma(x) = log Γ(x)."""

    runtime_name = "log_gamma"

    def slope(self, index: int) -> sp.Expr:
        return Polygamma(sp.S.Zero, self.args[0])

    def plain(self) -> sp.Expr:
        return sp.loggamma(self.args[0], evaluate=False)


class Polygamma(Special):
    """Polygamma(n, x) is derivative n + 1 of log Γ(x). The order n is a constant."""

    runtime_name = "polygamma"

    def slope(self, index: int) -> sp.Expr:
        return Polygamma(self.args[0] + 1, self.args[1])

    def plain(self) -> sp.Expr:
        return sp.polygamma(*self.args, evaluate=False)


class ExpMoment(Special):
    """ExpMoment(n, z) is the integral of v^n e^(zv) over [0, 1]: (e^z - 1)/z without its pole."""

    runtime_name = "exp_moment"

    def slope(self, index: int) -> sp.Expr:
        # Under the integral, the derivative in z brings down one more v.
        return ExpMoment(self.args[0] + 1, self.args[1])

    def plain(self) -> sp.Expr:
        v = sp.Dummy("v")
        return sp.Integral(v ** self.args[0] * sp.exp(self.args[1] * v), (v, 0, 1))


class ShapeSlope(Restricted):
    """ShapeSlope(n, a, x) is derivative n >= 1 in a of Q = UpperGamma(a, x) / Γ(a)."""

    runtime_name = "shape_slope"

    def __new__(cls, n: sp.Expr, a: sp.Expr, x: sp.Expr) -> Any:
        return sp.S.Zero if x == 0 else super().__new__(cls, n, a, x)

    def needs(self) -> list[tuple[sp.Expr, str]]:
        return [(self.args[1], ">"), (self.args[2], ">=")]

    def slope(self, index: int) -> sp.Expr:
        n, a, x = self.args
        if index == 1:
            return ShapeSlope(n + 1, a, x)
        # In x, Q falls by the density g. Leibniz's rule on g' = g (log g)' gives its slopes in a.
        of_logarithm = [sp.log(x) - Polygamma(sp.S.Zero, a)]
        of_logarithm += [-Polygamma(sp.Integer(k), a) for k in range(1, n)]
        shares = [sp.S.One]
        for m in range(n):
            terms = (math.comb(m, k) * of_logarithm[k] * shares[m - k] for k in range(m + 1))
            shares.append(sp.Add(*terms))
        return -shares[n] * gamma_density(a, x)

    def plain(self) -> sp.Expr:
        n, a, x = self.args
        s = unused_symbol("s", self)
        share = sp.uppergamma(s, x, evaluate=False) / sp.gamma(s)
        return sp.Subs(sp.Derivative(share, (s, n), evaluate=False), s, a)


def unused_symbol(stem: str, expr: sp.Expr) -> sp.Symbol:
    taken = {symbol.name for symbol in expr.free_symbols}
    return sp.Symbol(next(name for k in count() if (name := f"{stem}{k or ''}") not in taken))


def gamma_density(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    return x ** (a - 1) * sp.exp(-x) / sp.gamma(a)


class LowerGamma(VanishingSpecial):
    """LowerGamma(a, x) is the integral of t^(a-1) e^-t from 0 to x, not divided by Γ(a)."""

    runtime_name = "lower_gamma"

    def slope(self, index: int) -> sp.Expr:
        a, x = self.args
        if index:
            return x ** (a - 1) * sp.exp(-x)
        return self * Polygamma(sp.S.Zero, a) - sp.gamma(a) * ShapeSlope(sp.S.One, a, x)

    def plain(self) -> sp.Expr:
        return sp.lowergamma(*self.args, evaluate=False)


class UpperGamma(Special):
    """UpperGamma(a, x) is the integral of t^(a-1) e^-t from x to oo, not divided by Γ(a)."""

    runtime_name = "upper_gamma"

    def slope(self, index: int) -> sp.Expr:
        a, x = self.args
        if index:
            return -(x ** (a - 1)) * sp.exp(-x)
        return self * Polygamma(sp.S.Zero, a) + sp.gamma(a) * ShapeSlope(sp.S.One, a, x)

    def plain(self) -> sp.Expr:
        return sp.uppergamma(*self.args, evaluate=False)


class GammaCumulativeHazard(VanishingSpecial):
    """-log(UpperGamma(a, x) / Γ(a)), for the gamma law of shape a and scale 1."""

    runtime_name = "gamma_cumhaz"

    def slope(self, index: int) -> sp.Expr:
        if index:
            return GammaHazard(*self.args)
        return -ShapeSlope(sp.S.One, *self.args) * sp.exp(self)

    def plain(self) -> sp.Expr:
        return -sp.log(UpperGamma(*self.args).plain() / sp.gamma(self.args[0]))


class GammaHazard(Special):
    """x^(a-1) e^-x / UpperGamma(a, x), for the gamma law of shape a and scale 1."""

    runtime_name = "gamma_hazard"

    def slope(self, index: int) -> sp.Expr:
        a, x = self.args
        if not index:
            # log h = log f + H.
            of_density = sp.log(x) - Polygamma(sp.S.Zero, a)
            return self * (of_density + GammaCumulativeHazard(a, x).slope(0))
        # Any hazard h = f/S has h' = h (f'/f + h). Here f'/f = (a - 1)/x - 1.
        return self * ((a - 1) / x - 1 + self)

    def plain(self) -> sp.Expr:
        a, x = self.args
        return x ** (a - 1) * sp.exp(-x) / UpperGamma(a, x).plain()


class NormalCumulativeHazard(Special):
    """-log(1 - Φ(z)), where Φ is the standard normal cdf."""

    runtime_name = "normal_cumhaz"

    def slope(self, index: int) -> sp.Expr:
        return NormalHazard(*self.args)

    def plain(self) -> sp.Expr:
        return -sp.log(sp.erfc(self.args[0] / sp.sqrt(2)) / 2)


class NormalHazard(Special):
    """φ(z) / (1 - Φ(z)) of the standard normal law: the reciprocal of Mills's ratio."""

    runtime_name = "normal_hazard"

    def slope(self, index: int) -> sp.Expr:
        # Any hazard h = f/S has h' = h (f'/f + h). Here f'/f = -z.
        return self * (self - self.args[0])

    def plain(self) -> sp.Expr:
        z = self.args[0]
        return sp.sqrt(2 / sp.pi) * sp.exp(-(z**2) / 2) / sp.erfc(z / sp.sqrt(2))


class NormalExcess(Special):
    """NormalHazard(z) - z, which is about 1/z far out."""

    runtime_name = "normal_excess"


class _InverseGaussian(Composite):
    """A function of (φ, x), for the inverse Gaussian law of mean 1 and shape φ.

    Its survival function is Φ(-a) - exp(2φ) Φ(-b), where a, b = sqrt(φ/x) (x ∓ 1). The exponential
    is a ratio of normal densities, so that is Φ(-a) (1 - NormalHazard(a)/NormalHazard(b)).
    """

    def _scores(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """Return a, b and half their difference."""
        shape, x = self.args
        root = sp.sqrt(shape / x)
        return root * (x - 1), root * (x + 1), root

    def _survival(self) -> sp.Expr:
        a, b, _ = self._scores()
        return sp.erfc(a / sp.sqrt(2)) / 2 - sp.exp(2 * self.args[0]) * sp.erfc(b / sp.sqrt(2)) / 2

    def _share(self) -> sp.Expr:
        """Return the survival function over Φ(-a). Far out, the two hazards all but cancel."""
        a, b, root = self._scores()
        return (2 * root + NormalExcess(b) - NormalExcess(a)) / NormalHazard(b)


class InverseGaussianCumulativeHazard(_InverseGaussian, VanishingSpecial):
    def slope(self, index: int) -> sp.Expr | None:
        return InverseGaussianHazard(*self.args) if index else None

    def plain(self) -> sp.Expr:
        return -sp.log(self._survival())

    def stable(self) -> sp.Expr:
        a, b, _ = self._scores()
        early, late = Log1p(-NormalHazard(a) / NormalHazard(b)), sp.log(self._share())
        is_early = sp.Lt(self.args[1], 1)
        return NormalCumulativeHazard(a) - sp.Piecewise((early, is_early), (late, True))


class InverseGaussianHazard(_InverseGaussian, VanishingSpecial):
    def slope(self, index: int) -> sp.Expr | None:
        shape, x = self.args
        # Any hazard h = f/S has h' = h (f'/f + h).
        return self * (shape / (2 * x**2) - shape / 2 - 3 / (2 * x) + self) if index else None

    def plain(self) -> sp.Expr:
        a, _, root = self._scores()
        return root / self.args[1] * sp.exp(-(a**2) / 2) / sp.sqrt(2 * sp.pi) / self._survival()

    def stable(self) -> sp.Expr:
        (a, _, root), x = self._scores(), self.args[1]
        return sp.Piecewise((0, sp.Eq(x, 0)), (root * (NormalHazard(a) / x) / self._share(), True))


class MixedCumulativeHazard(Composite):
    """-log(w1 exp(-H1) + w2 exp(-H2) + ...) of the arguments w1, H1, w2, H2, ...

    The weights sum to 1.
    """

    @property
    def parts(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return list(zip(self.args[::2], self.args[1::2], strict=True))

    def slope(self, index: int) -> sp.Expr:
        # With S the mixed survival, the slope is -exp(-Hi)/S in wi and wi exp(-Hi)/S in Hi.
        # The ratio is written with differences of the H, since both its sides may underflow.
        weight, own = self.parts[index // 2]
        share = 1 / sp.Add(*(w * sp.exp(own - other) for w, other in self.parts))
        return weight * share if index % 2 else -share

    def plain(self) -> sp.Expr:
        return -sp.log(sp.Add(*(w * sp.exp(-hazard) for w, hazard in self.parts)))

    def stable(self) -> sp.Expr:
        """Spell it so that neither a tiny nor a huge cumulative hazard loses digits.

        Early on, S is near 1, and S - 1 is the sum of w expm1(-H) as the weights sum to 1. Later
        S may underflow, so its largest exponential is taken out first, as in log-sum-exp.
        """
        least = sp.Min(*(hazard for _, hazard in self.parts), evaluate=False)
        early = -Log1p(sp.Add(*(w * Expm1(-hazard) for w, hazard in self.parts)))
        late = least - sp.log(sp.Add(*(w * sp.exp(least - hazard) for w, hazard in self.parts)))
        if least.is_Number:
            # SymPy's Piecewise divides by zero on an unevaluated comparison of two numbers.
            return early if least < 1 else late
        return sp.Piecewise((early, sp.Lt(least, 1, evaluate=False)), (late, True))


def for_whole_shape(expr: sp.Basic) -> sp.Expr | None:
    """Write an incomplete gamma function, or one of its kin, as a finite sum if it is one.

    A gamma life of whole shape n ends at event n of a Poisson process. So it survives to x with
    probability e^-x (1 + x + ... + x^(n-1)/(n-1)!).
    """
    kin = LowerGamma | UpperGamma | GammaHazard | GammaCumulativeHazard
    if not isinstance(expr, kin):
        return None
    n, x = expr.args
    if not (n.is_Integer and 0 < n <= LARGEST_EXPANDED_SHAPE):
        return None
    partial = sp.Add(*(x**k / sp.factorial(k) for k in range(n)))
    return {
        LowerGamma: sp.gamma(n) * (1 - partial * sp.exp(-x)),
        UpperGamma: sp.gamma(n) * partial * sp.exp(-x),
        GammaHazard: x ** (n - 1) / sp.gamma(n) / partial,
        GammaCumulativeHazard: x - sp.log(partial),
    }[type(expr)]
