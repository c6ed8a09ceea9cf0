"""Functions of complex balls. Off the real line, a finite result proves them analytic there."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.language import functions as special
from renewalkit.symbolic.language import higher
from renewalkit.symbolic.language.entries import Listed
from renewalkit.symbolic.language.nodes import Raised
from renewalkit.symbolic.language.rounding import Ceiling, Floor

from .failures import UnknownError
from .point import Ball

NAN: Ball = acb(arb.nan(), arb.nan())
LARGEST_WHOLE_SHAPE = 24
# With fewer correct bits a ball is wide, and Arb's special functions are loose on it.
WIDE_BITS = 12


def span(low: Ball, high: Ball) -> Ball:
    """Return a real ball that holds both, and all between."""
    return arb(low).union(arb(high))


def is_real(z: Ball) -> bool:
    return bool(z.imag.is_zero())


def whole(z: Ball) -> int | None:
    exact = is_real(z) and z.real.is_finite() and z.real.is_integer()
    return int(z.real.unique_fmpz()) if exact else None


def _listed(index: Ball, *entries: Ball) -> Ball:
    k = whole(index)
    return entries[k - 1] if k is not None and 1 <= k <= len(entries) else NAN


def _off_the_cut(z: Ball) -> bool:
    return bool(z.real > 0 or z.imag > 0 or z.imag < 0)


def _log(z: Ball) -> Ball:
    return z.log(analytic=True)


def _log1p(z: Ball) -> Ball:
    return z.log1p() if _off_the_cut(1 + z) else NAN


def power(z: Ball, exponent: Ball) -> Ball:
    if exponent.is_exact() and whole(exponent) is not None:
        return z**exponent
    if z.is_zero() and exponent.real > 0:
        return z  # As where a law is flat. A base that is exactly 0 does not vary.
    return z.pow(exponent, analytic=True)


def _partial_exp(n: int, z: Ball) -> Ball:
    total = acb(1)
    for k in range(n - 1, 0, -1):
        total = 1 + total * z / k
    return total


def _small_whole(a: Ball) -> int | None:
    n = whole(a)
    return n if n is not None and 0 < n <= LARGEST_WHOLE_SHAPE else None


def _is_wide(z: Ball) -> bool:
    return bool(z.rel_accuracy_bits() < WIDE_BITS)


def _far_factor(a: Ball, z: Ball) -> Ball | None:
    """For a wide z far to the right, return J in Γ(a, z) = z^(a-1) exp(-z) J.

    J is the mean of (1 + u/z)^(a-1) for an exponential u, so |J - 1| <= r/(1 - r), r = |a-1|/|z|.
    """
    if not (_is_wide(z) and z.real > 0):
        return None
    r = abs(a - 1) / z.abs_lower()
    if not r < 0.4:
        return None
    slack = arb(0, (r / (1 - r)).upper())
    return acb(1 + slack, 0 if is_real(z) else slack)


def _change_over(a: Ball, z: Ball) -> Ball:
    """Bound the change of the lower gamma function from a ball's middle, by its slope."""
    return (z - z.mid()) * ((a - 1) * _log(z) - z).exp()


def _upper_gamma(a: Ball, z: Ball) -> Ball:
    if n := _small_whole(a):
        return a.gamma() * _partial_exp(n, z) * (-z).exp()
    if not _off_the_cut(z):
        return NAN
    if (factor := _far_factor(a, z)) is not None:
        return ((a - 1) * _log(z) - z).exp() * factor
    return z.mid().gamma_upper(a) - _change_over(a, z)


def _lower_gamma(a: Ball, z: Ball) -> Ball:
    if not _off_the_cut(z):
        return z.gamma_lower(a) if _small_whole(a) else NAN
    if _far_factor(a, z) is not None:
        return a.gamma() - _upper_gamma(a, z)
    return z.mid().gamma_lower(a) + _change_over(a, z)


def _gamma_cumulative_hazard(a: Ball, z: Ball) -> Ball:
    if n := _small_whole(a):
        return z - _log(_partial_exp(n, z))
    if (factor := _far_factor(a, z)) is not None:
        return z - (a - 1) * _log(z) - _log(factor) + a.lgamma()
    if abs(z) < abs(a) / 2:
        return -_log1p(-_lower_gamma(a, z) / a.gamma())
    return -_log(_upper_gamma(a, z) / a.gamma())


def _gamma_hazard(a: Ball, z: Ball) -> Ball:
    if n := _small_whole(a):
        return z ** (n - 1) / a.gamma() / _partial_exp(n, z)
    if (factor := _far_factor(a, z)) is not None:
        return 1 / factor
    return ((a - 1) * _log(z) - z).exp() / _upper_gamma(a, z)


def _erf(z: Ball) -> Ball:
    """Far out, Arb's own erf is 1 with a radius that more precision does not narrow."""
    if z.real > 1:
        return 1 - z.erfc()
    return (-z).erfc() - 1 if z.real < -1 else z.erf()


def _normal_survival(z: Ball) -> Ball:
    return (z / arb(2).sqrt()).erfc() / 2


def _normal_hazard(z: Ball) -> Ball:
    return (-z * z / 2).exp() / (2 * arb.pi()).sqrt() / _normal_survival(z)


def _beta_share(a: Ball, b: Ball, z: Ball) -> Ball:
    """It has cuts along the real line outside (0, 1)."""
    if not (a.real > 0 and b.real > 0):
        return NAN
    if z.is_zero() or z == 1:
        return z
    if not (_off_the_cut(z) and _off_the_cut(1 - z)):
        return NAN
    middle = z.mid()
    density = ((a - 1) * _log(z) + (b - 1) * _log(1 - z) + (a + b).lgamma()).exp()
    change = (z - middle) * density * a.rgamma() * b.rgamma()
    value = middle.beta_lower(a, b, regularized=1) + change
    return acb(value.real) if all(map(is_real, (a, b, z))) else value


def _exp_integral(n: Ball, z: Ball) -> Ball:
    if z.is_zero() and n.real > 1:
        return 1 / (n - 1)
    if not _off_the_cut(z):
        return NAN
    return ((n - 1) * _log(z)).exp() * _upper_gamma(1 - n, z)


def _ei(z: Ball) -> Ball:
    """Left of 0 the real function continues as -E1(-z), across the cut of Arb's Ei."""
    if z.real < 0:
        return -_exp_integral(acb(1), -z)
    return z.mid().ei() + (z - z.mid()) * z.exp() / z if z.real > 0 else NAN


def _upper_lambert(z: Ball) -> Ball:
    return z.lambertw() if _off_the_cut(z + arb(-1).exp()) else NAN


def _lower_lambert(z: Ball) -> Ball:
    """Arb's middle branch continues the real one to both sides of (-1/e, 0)."""
    if not -arb(-1).exp() < z.real < 0:
        return NAN
    return acb(z.real.lambertw(-1)) if is_real(z) else z.lambertw(-1, middle=True)


def _extreme(sign: int) -> Callable[..., Ball]:
    def pick(*args: Ball) -> Ball:
        for i, z in enumerate(args):
            if all(sign * (z - w).real > 0 for j, w in enumerate(args) if j != i):
                return z
        if not all(map(is_real, args)):
            return NAN
        reals = [z.real for z in args]
        return acb(reduce(arb.max if sign > 0 else arb.min, reals))

    return pick


def _product(first: Ball, *others: Ball) -> Ball:
    for factor in others:
        first = first * factor
    return first


def _by_its_ends(function: Callable[..., Ball]) -> Callable[..., Ball]:
    """Use that it is monotone in its last argument: Arb is loose on wide balls."""

    def enclose(*args: Ball) -> Ball:
        z = args[-1]
        if not _is_wide(z) or not all(is_real(a) and a.is_finite() for a in args):
            return function(*args)
        if function in _ON_THE_HALF_LINE and not z.real > 0:
            return function(*args)
        ends = [function(*args[:-1], acb(end)) for end in (z.real.lower(), z.real.upper())]
        finite = all(end.is_finite() for end in ends)
        return acb(span(ends[0].real, ends[1].real)) if finite else NAN

    return enclose


_ON_THE_HALF_LINE = {_lower_gamma, _upper_gamma, _gamma_cumulative_hazard, _gamma_hazard}

MONOTONE: dict[Any, Callable[..., Ball]] = {
    special.LowerGamma: _lower_gamma,
    special.UpperGamma: _upper_gamma,
    special.GammaCumulativeHazard: _gamma_cumulative_hazard,
    special.GammaHazard: _gamma_hazard,
    special.NormalCumulativeHazard: lambda z: -_log(_normal_survival(z)),
    special.NormalHazard: _normal_hazard,
    special.ExpMoment: lambda n, z: z.hypgeom_1f1(n + 1, n + 2) / (n + 1),
    higher.NormalCdf: lambda z: _normal_survival(-z),
    higher.BetaShare: _beta_share,
    higher.ExpIntegral: _exp_integral,
    higher.UpperLambert: _upper_lambert,
    higher.LowerLambert: _lower_lambert,
    sp.erf: _erf,
    sp.erfc: lambda z: z.erfc(),
}

FUNCTIONS: dict[Any, Callable[..., Ball]] = {
    sp.Add: lambda first, *others: sum(others, first),
    sp.Mul: _product,
    sp.Pow: power,
    Raised: power,
    sp.exp: lambda z: z.exp(),
    sp.log: _log,
    sp.sin: lambda z: z.sin(),
    sp.cos: lambda z: z.cos(),
    sp.atan: lambda z: z.atan() if abs(z.imag) < 1 or abs(z.real) > 0 else NAN,
    sp.gamma: lambda z: z.gamma(),
    sp.Min: _extreme(-1),
    sp.Max: _extreme(1),
    Floor: lambda z: z.real_floor(analytic=not is_real(z)),
    Ceiling: lambda z: -(-z).real_floor(analytic=not is_real(z)),
    higher.ExpIntegralEi: _ei,
    special.Expm1: lambda z: z.expm1(),
    special.Log1p: _log1p,
    special.LogGamma: lambda z: z.lgamma() if z.real > 0 else NAN,
    special.Polygamma: lambda n, z: z.polygamma(n) if z.real > 0 else NAN,
    **{kind: _by_its_ends(function) for kind, function in MONOTONE.items()},
}

FUNCTIONS[Listed] = _listed


def constant(atom: sp.Basic) -> Ball:
    if atom.is_Rational:
        return acb(arb(int(atom.p)) / int(atom.q))
    if atom in (sp.pi, sp.E):
        return acb(arb.pi() if atom == sp.pi else arb(1).exp())
    raise UnknownError(f"ball arithmetic has no value for {atom}")
