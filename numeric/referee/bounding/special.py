"""The growth of each function, from the growth of its arguments."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, arb

from renewalkit.numeric.referee.failures import NotRealError, UnknownError
from renewalkit.numeric.referee.functions import FUNCTIONS, MONOTONE
from renewalkit.numeric.referee.point import Ball
from renewalkit.symbolic.language import functions as special
from renewalkit.symbolic.language import higher
from renewalkit.symbolic.language.rounding import Ceiling, Floor

from .growth import CONSTANT, Growth
from .ranges import EITHER_SIGN, INF, ONE, SHARE, UNIT, ZERO, Range

HALF = Range(arb(0.5), arb(0.5))


def _monotone(kind: Any, x: Growth, first: Ball, last: Ball) -> Growth:
    return x.constant(x.range().through(lambda end: MONOTONE[kind](acb(end)).real, first, last))


def _on_balls(kind: Any, *args: Growth) -> Growth:
    balls = [acb(arg.range().ball()) for arg in args]
    if kind not in FUNCTIONS or not all(ball.is_finite() for ball in balls):
        raise UnknownError("there is no bound for a function in the formula")
    return args[0].constant(Range.of(FUNCTIONS[kind](*balls).real))


def _like_its_argument(x: Growth, slope: Callable[[Ball], Ball]) -> Growth | None:
    """If f(0) = 0, then f(x) = x f'(y) for some y between: this keeps the order of a small x."""
    if not (x.vanishes and x.order < CONSTANT):
        return None
    slopes = slope(x.range().ball())
    return x.times(Range.of(slopes)) if slopes.is_finite() else None


def _expm1(x: Growth) -> Growth:
    if small := _like_its_argument(x, lambda y: y.exp()):
        return small
    if x.range().is_finite and abs(x.range()).high < 1:
        return x.constant(x.range().through(lambda end: end.expm1(), -ONE, INF))
    return x.exp() - x.constant(UNIT)


def _log1p(x: Growth) -> Growth:
    return _like_its_argument(x, lambda y: 1 / (1 + y)) or (x + x.constant(UNIT)).log()


def _wave(kind: Any, x: Growth) -> Growth:
    return _on_balls(kind, x) if x.range().is_finite else x.constant(EITHER_SIGN)


def _sin(x: Growth) -> Growth:
    return _like_its_argument(x, lambda y: y.cos()) or _wave(sp.sin, x)


def _atan(x: Growth) -> Growth:
    small = _like_its_argument(x, lambda y: 1 / (1 + y * y))
    return small or x.constant(x.range().through(lambda y: y.atan(), -arb.pi() / 2, arb.pi() / 2))


def _erf(x: Growth) -> Growth:
    small = _like_its_argument(x, lambda y: 2 * (-y * y).exp() / arb.const_sqrt_pi())
    return small or _monotone(sp.erf, x, -ONE, ONE)


def _erfc(x: Growth) -> Growth:
    if x.direction > 0:
        return (-x * x).exp().times(SHARE)  # erfc x <= exp(-x^2) for x >= 0.
    return _monotone(sp.erfc, x, 2 * ONE, ZERO)


def log_gamma(x: Growth) -> Growth:
    if x.direction > 0 and x.range().low >= 1:
        # Stirling: the rest is log sqrt(2 pi) plus less than 1/(12 x).
        return (x - x.constant(HALF)) * x.log() - x + x.constant(Range.of(arb(0.91), arb(1.01)))
    return _on_balls(special.LogGamma, x)


def _sinks_to_zero(x: Growth) -> bool:
    return x.order < CONSTANT and x.factor.sign == 1 and x.factor.is_finite


def _gamma(x: Growth) -> Growth:
    if _sinks_to_zero(x):
        return _gamma(x + x.constant(UNIT)) * x.power(Fraction(-1))
    return log_gamma(x).exp() if x.direction > 0 else _on_balls(sp.gamma, x)


def _normal_hazard(z: Growth) -> Growth:
    if z.direction > 0:
        return z + z.constant(SHARE)  # For z >= 0 it lies between z and z + 1.
    if z.direction < 0:
        return (-z * z).times(HALF).exp().times(SHARE)  # The survival function is over 1/2.
    return _monotone(special.NormalHazard, z, ZERO, INF)


def _normal_cumulative_hazard(z: Growth) -> Growth:
    if z.direction > 0:
        # Survival is density over hazard, and the hazard is at least its value at 0.
        least = z.constant(Range.of(arb(2).log()))
        return (z * z).times(HALF) + least + (z + z.constant(UNIT)).log().times(SHARE + SHARE)
    if z.direction < 0:
        return (-z * z).times(HALF).exp().times(SHARE)
    return _monotone(special.NormalCumulativeHazard, z, ZERO, INF)


def _shape(a: Growth) -> Ball:
    shape = a.range().ball()
    if not shape > 0:
        raise UnknownError("there is no bound for an incomplete function of this shape")
    return shape


def _on_the_half_line(kind: Any, a: Growth, x: Growth, first: Ball, last: Ball) -> Growth:
    """Bound a function that is monotone in x >= 0, and has these limits at 0 and oo."""
    shape, ages = acb(_shape(a)), x.range()
    if ages.high < 0:
        raise UnknownError("an incomplete gamma function is taken of a negative number")

    def at(end: Ball) -> Ball:
        return first if end <= 0 else MONOTONE[kind](shape, acb(end)).real

    return x.constant(ages.through(at, first, last))


def _raised(x: Growth, exponent: Ball) -> Growth:
    if exponent.is_exact():
        mantissa, shift = map(int, exponent.man_exp())
        return x.power(mantissa * Fraction(2) ** shift)
    return x.log().times(Range.of(exponent)).exp()


def _lower_gamma(a: Growth, x: Growth) -> Growth:
    if _sinks_to_zero(a):
        # By parts, a lowergamma(a, x) = lowergamma(a + 1, x) + x^a exp(-x).
        raised = _lower_gamma(a + a.constant(UNIT), x) + (a * x.log() - x).exp()
        return raised * a.power(Fraction(-1))
    shape = _shape(a)
    if x.order < CONSTANT and x.factor.low >= 0:
        # Under its integral, exp(-t) lies between exp(-x) and 1.
        return _raised(x, shape).times((-x.range()).exp() * Range.of(1 / shape))
    return _on_the_half_line(special.LowerGamma, a, x, ZERO, shape.gamma())


def at_a_large_shape(kind: Any, a: Growth, x: Growth) -> tuple[Growth, Growth]:
    """Bound an incomplete gamma function of a growing shape as exp(first) * second.

    Under the integral of the lower one, exp(-t) lies between exp(-x) and 1.
    """
    places = x.range()
    if not (places.is_finite and places.low > 0):
        raise UnknownError("there is no bound for an incomplete gamma function of this shape")
    logarithm = a * x.log()
    rest = a.power(Fraction(-1)).times(Range.of((-places.high).exp(), ONE))
    if kind is special.LowerGamma:
        return logarithm, rest
    return log_gamma(a), a.constant(UNIT) - (logarithm - log_gamma(a)).exp() * rest


def _upper_gamma(a: Growth, x: Growth) -> Growth:
    whole = _shape(a).gamma()
    if x.direction > 0:
        return (-_gamma_cumulative_hazard(a, x)).exp().times(Range.of(whole))
    return _on_the_half_line(special.UpperGamma, a, x, whole, ZERO)


def _gamma_hazard(a: Growth, x: Growth) -> Growth:
    shape = _shape(a)
    if x.order < CONSTANT and x.factor.low >= 0:
        rest = (-x.range()).exp() * _upper_gamma(a, x).range().power(Fraction(-1))
        return _raised(x, shape - 1).times(rest)
    at_zero = ZERO if shape > 1 else ONE if shape == 1 else INF if shape < 1 else arb.nan()
    return _on_the_half_line(special.GammaHazard, a, x, at_zero, ONE)


def _gamma_cumulative_hazard(a: Growth, x: Growth) -> Growth:
    if x.order < CONSTANT and x.factor.low >= 0:
        return -_log1p(-_lower_gamma(a, x).times(Range.of(1 / _shape(a).gamma())))
    if x.direction > 0:
        # H(x)/x is a mean of its first value and of the hazard, which moves steadily toward 1.
        shape, first = acb(_shape(a)), acb(x.range().low)
        mean = MONOTONE[special.GammaCumulativeHazard](shape, first) / first
        hazard = MONOTONE[special.GammaHazard](shape, first)
        if mean.is_finite() and hazard.is_finite():
            return x.times(Range.of(mean.real, hazard.real, ONE))
    return _on_the_half_line(special.GammaCumulativeHazard, a, x, ZERO, INF)


def _beta_share(a: Growth, b: Growth, x: Growth) -> Growth:
    shapes, places = [acb(_shape(own)) for own in (a, b)], x.range()
    if places.high < 0 or places.low > 1:
        raise NotRealError("an incomplete beta function is taken outside [0, 1]")
    if x.order < CONSTANT and x.factor.low >= 0 and places.high < 1:
        # Under its integral, (1 - t)^(b - 1) lies between 1 and its value at x.
        p, q = (shape.real for shape in shapes)
        rest = Range.of(ONE, (1 - places.high) ** (q - 1))
        return _raised(x, p).times(rest * Range.of((p + q).gamma() / (p + 1).gamma() / q.gamma()))

    def at(end: Ball) -> Ball:
        return MONOTONE[higher.BetaShare](*shapes, acb(min(max(end, ZERO), ONE))).real

    return x.constant(places.through(at, ZERO, ONE))


def _exp_integral(n: Growth, x: Growth) -> Growth:
    order, places = n.range().ball(), x.range()
    if places.high < 0:
        raise NotRealError("an exponential integral E_n is taken of a negative number")
    if x.direction > 0 and order >= 0:
        # exp(x) E_n(x) is the mean of (1 + u/x)^-n over x, for an exponential u: see Jensen.
        least = 1 / (1 + order / places.low)
        return ((-x).exp() * x.power(Fraction(-1))).times(Range.of(least, ONE))
    if _sinks_to_zero(x) and order == 1 and places.high < 1:
        # E_1(x) + log x rises from -0.5772... at 0 to 0.2193... at 1.
        return x.constant(Range.of(arb(-0.58), arb(0.22))) - x.log()
    at_zero = 1 / (order - 1) if order > 1 else INF

    def at(end: Ball) -> Ball:
        return at_zero if end <= 0 else MONOTONE[higher.ExpIntegral](acb(order), acb(end)).real

    return x.constant(places.through(at, at_zero, ZERO))


def _ei(x: Growth) -> Growth:
    if x.factor.sign == -1:
        return -_exp_integral(x.constant(UNIT), -x)
    if x.direction > 0 and x.range().low >= 2:
        # From 2 on, x exp(-x) Ei(x) lies between 1 and its peak of 1.48...
        return (x.exp() * x.power(Fraction(-1))).times(Range.of(ONE, arb(1.5)))
    if x.range().low > 0:
        rising = FUNCTIONS[higher.ExpIntegralEi]
        return x.constant(x.range().through(lambda end: rising(acb(end)).real, -INF, INF))
    return _on_balls(higher.ExpIntegralEi, x)


def _upper_lambert(x: Growth) -> Growth:
    if x.range().high < -arb(-1).exp():
        raise NotRealError("LambertW is taken of a number below -1/e")
    if x.direction > 0 and x.range().low >= 3:
        # From e on, W(x) lies between log x - log log x and log x.
        return x.log().times(Range.of(arb(0.5), ONE))
    small = _like_its_argument(x, lambda y: (-y.lambertw()).exp() / (1 + y.lambertw()))
    return small or _monotone(higher.UpperLambert, x, -ONE, INF)


def _lower_lambert(x: Growth) -> Growth:
    if x.range().high < -arb(-1).exp() or x.range().low > 0:
        raise NotRealError("the branch -1 of LambertW is taken outside [-1/e, 0)")
    return _on_balls(higher.LowerLambert, x)


def _floor(x: Growth) -> Growth:
    if x.order > CONSTANT:
        return x - x.constant(SHARE)
    ends = x.range()
    low, high = (end.floor() if end.is_finite() else end for end in (ends.low, ends.high))
    # The range of a small negative quantity reaches 0, though the quantity does not.
    return x.constant(Range.of(low, min(high, -ONE) if x.factor.sign == -1 else high))


_RULES: dict[Any, Callable[..., Growth]] = {
    sp.sin: _sin,
    sp.cos: lambda x: _wave(sp.cos, x),
    sp.atan: _atan,
    sp.erf: _erf,
    sp.erfc: _erfc,
    sp.gamma: _gamma,
    higher.NormalCdf: lambda z: (-_normal_cumulative_hazard(-z)).exp(),
    higher.BetaShare: _beta_share,
    higher.ExpIntegral: _exp_integral,
    higher.ExpIntegralEi: _ei,
    higher.UpperLambert: _upper_lambert,
    higher.LowerLambert: _lower_lambert,
    Floor: _floor,
    Ceiling: lambda x: -_floor(-x),
    special.Expm1: _expm1,
    special.Log1p: _log1p,
    special.LogGamma: log_gamma,
    special.LowerGamma: _lower_gamma,
    special.UpperGamma: _upper_gamma,
    special.GammaHazard: _gamma_hazard,
    special.GammaCumulativeHazard: _gamma_cumulative_hazard,
    special.NormalHazard: _normal_hazard,
    special.NormalCumulativeHazard: _normal_cumulative_hazard,
}


def applied(kind: Any, args: list[Growth]) -> Growth:
    return _RULES[kind](*args) if kind in _RULES else _on_balls(kind, *args)
