"""Functions of complex balls. A finite result proves the function analytic on the whole ball."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language import functions as special
from renewalkit.symbolic.language.nodes import Raised

Ball = Any
NAN: Ball = acb(arb.nan(), arb.nan())
LARGEST_WHOLE_SHAPE = 24


def span(low: Ball, high: Ball) -> Ball:
    """Return a real ball that holds both, and all between."""
    return arb(low).union(arb(high))


def is_real(z: Ball) -> bool:
    return bool(z.imag.is_zero())


def whole(z: Ball) -> int | None:
    exact = is_real(z) and z.real.is_finite() and z.real.is_integer()
    return int(z.real.unique_fmpz()) if exact else None


def _off_the_cut(z: Ball) -> bool:
    return bool(z.real > 0 or z.imag > 0 or z.imag < 0)


def _log(z: Ball) -> Ball:
    return z.log(analytic=True)


def power(z: Ball, exponent: Ball) -> Ball:
    if exponent.is_exact() and whole(exponent) is not None:
        return z**exponent
    return z.pow(exponent, analytic=True)


def _partial_exp(n: int, z: Ball) -> Ball:
    total = acb(1)
    for k in range(n - 1, 0, -1):
        total = 1 + total * z / k
    return total


def _small_whole(a: Ball) -> int | None:
    n = whole(a)
    return n if n is not None and 0 < n <= LARGEST_WHOLE_SHAPE else None


def _upper_gamma(a: Ball, z: Ball) -> Ball:
    return z.gamma_upper(a) if _off_the_cut(z) or _small_whole(a) else NAN


def _lower_gamma(a: Ball, z: Ball) -> Ball:
    return z.gamma_lower(a) if _off_the_cut(z) or _small_whole(a) else NAN


def _gamma_cumulative_hazard(a: Ball, z: Ball) -> Ball:
    n = _small_whole(a)
    return z - _log(_partial_exp(n, z)) if n else -_log(_upper_gamma(a, z) / a.gamma())


def _gamma_hazard(a: Ball, z: Ball) -> Ball:
    n = _small_whole(a)
    if n:
        return z ** (n - 1) / a.gamma() / _partial_exp(n, z)
    return power(z, a - 1) * (-z).exp() / _upper_gamma(a, z)


def _normal_survival(z: Ball) -> Ball:
    return (z / arb(2).sqrt()).erfc() / 2


def _normal_hazard(z: Ball) -> Ball:
    return (-z * z / 2).exp() / (2 * arb.pi()).sqrt() / _normal_survival(z)


def _mixed(*args: Ball) -> Ball:
    return -_log(sum(w * (-h).exp() for w, h in zip(args[::2], args[1::2], strict=True)))


def _extreme(sign: int) -> Callable[..., Ball]:
    def pick(*args: Ball) -> Ball:
        for i, z in enumerate(args):
            if all(sign * (z - w).real > 0 for j, w in enumerate(args) if j != i):
                return z
        return NAN

    return pick


def _product(first: Ball, *others: Ball) -> Ball:
    for factor in others:
        first = first * factor
    return first


def _by_its_ends(function: Callable[..., Ball]) -> Callable[..., Ball]:
    """Use that it is monotone in its last argument: Arb is loose on wide balls."""

    def enclose(*args: Ball) -> Ball:
        z = args[-1]
        if z.rel_accuracy_bits() > 20 or not all(is_real(a) and a.is_finite() for a in args):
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
    sp.erf: lambda z: z.erf(),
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
    special.Expm1: lambda z: z.expm1(),
    special.Log1p: lambda z: z.log1p() if _off_the_cut(1 + z) else NAN,
    special.LogGamma: lambda z: z.lgamma() if z.real > 0 else NAN,
    special.Polygamma: lambda n, z: z.polygamma(n) if z.real > 0 else NAN,
    special.MixedCumulativeHazard: _mixed,
    **{kind: _by_its_ends(function) for kind, function in MONOTONE.items()},
}


def constant(atom: sp.Basic) -> Ball:
    if atom.is_Rational:
        return acb(arb(int(atom.p)) / int(atom.q))
    if atom in (sp.pi, sp.E):
        return acb(arb.pi() if atom == sp.pi else arb(1).exp())
    raise UndecidedError(f"ball arithmetic has no value for {atom}")
