"""The renewal function less the cdf, where that is quicker to come by than from a table.

Each function returns the derivative of order 1 + `order` with its magnitude, or None.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ..shared.marching import GAIN
from .special import Functions, Real

# The terms of the Weibull series cost their square.
_MOST_TERMS = 700
_MOST_GAMMA_TERMS = 20_000


@lru_cache(maxsize=32)
def _weibull_coefficients(shape: Any, digits: int, count: int) -> list[Real]:
    """Return the c_k with M - F = Σ c_k u^k over k = 2, 3, ..., where u is the cumulative hazard.

    F has the Laplace-Stieltjes transform Σ a_k s^(-k shape), with a_k = ±Γ(k shape + 1)/k!. That
    of M is F/(1 - F), a quotient of power series (Smith and Leadbetter, Technometrics 5, 1963).
    """
    context = Functions(digits, 0).context
    gammas = [context.gamma(k * context.make_mpf(shape) + 1) for k in range(1, count + 1)]
    first = [(-1) ** k * gamma / math.factorial(k + 1) for k, gamma in enumerate(gammas)]
    renewals: list[Real] = []
    later = []
    for own, gamma in zip(first, gammas, strict=True):
        repeated = context.fdot(first[: len(renewals)], renewals[::-1])
        renewals.append(own + repeated)
        later.append(repeated / gamma)
    return later[1:]


def weibull_renewals(ar: Functions, shape: Real, x: Real, order: int) -> tuple[Real, Real] | None:
    """The terms alternate, and grow to about exp(u) or exp(x) before they fall."""
    growth = float(min(max(ar.power(x, shape), x), 1e6))
    count = 32
    while count < 3 * growth / min(float(shape), 1):
        count *= 2
    while count <= _MOST_TERMS:
        # The digits are rounded up, so that nearby points share their coefficients.
        digits = 20 * math.ceil((ar.digits + ar.guard + count / 5) / 20)
        fine = Functions(digits, 0)
        u, own = fine.power(x, shape), fine.exact(shape)
        terms, power = [], u
        for k, coefficient in enumerate(_weibull_coefficients(own._mpf_, digits, count), start=2):
            power *= u
            falling = math.prod((k * own - j for j in range(order + 1)), start=1)
            terms.append(coefficient * power * falling)
        total, size = fine.context.fsum(terms), max(map(abs, terms))
        error = max(map(abs, terms[-4:])) + count * size * fine.tolerance
        if error <= ar.tolerance * abs(total) / 100 or error <= ar.tolerance * min(u, 1) / 1e6:
            scale = fine.exact(x) ** (order + 1)
            return ar.number(total / scale), ar.number((abs(total) + error / ar.tolerance) / scale)
        count *= 2
    return None


def gamma_renewals(ar: Functions, shape: Real, x: Real, order: int) -> tuple[Real, Real] | None:
    """A sum of n lives is a gamma life of n times the shape."""
    if not x / shape < _MOST_GAMMA_TERMS or order > 1:
        return None
    total = size = ar.zero
    for n in range(2, 2 * _MOST_GAMMA_TERMS):
        a = n * shape
        if order < 0:
            term = height = -ar.expm1(-ar.gamma_cumhaz(a, x))
        else:
            height = ar.exp((a - 1) * ar.log(x) - x - ar.log_gamma(a))
            term = height * ((a - 1) / x - 1) ** order
            height *= (abs(a - 1) / x + 1) ** order
        total, size = total + term, size + height
        if a > x and height * (1 + 1 / shape) <= ar.tolerance * size / 1e4:
            return total, size
    return None


def gain_of(x: Real, value: Sequence[Real], integral: Sequence[Real]) -> tuple[Real, Real]:
    return x * value[0] - integral[0], x * value[1] + integral[1]


def by_series(
    ar: Functions, kind: str, shape: Real, scale: Real, x: Real, order: int
) -> tuple[Real, Real] | None:
    if order == GAIN:
        value, integral = (by_series(ar, kind, shape, scale, x, own) for own in (0, -1))
        return gain_of(x, value, integral) if value and integral else None
    series = weibull_renewals if kind == "weibull" else gamma_renewals
    found = series(ar, shape, x / scale, order)
    return found and (found[0] / scale ** (order + 1), found[1] / scale ** (order + 1))


def far_renewals(
    ar: Functions, moments: Callable[[Real, Real], Sequence[Real]], x: Real, order: int
) -> tuple[Real, Real] | None:
    """Once its waves have died out, M is x/mean + E[X^2]/(2 mean^2) - 1, but for the law's tail.

    `moments` integrates the density times 1, t and t^2 over a range.
    """
    mass, mean, square = moments(ar.zero, ar.inf)
    tail = moments(x / 2, ar.inf)[2]
    if not (abs(mass - 1) <= 16 * ar.tolerance and tail * x / mean <= ar.tolerance * mean**2):
        return None
    if order == GAIN:
        return 2 - square / (2 * mean**2), 2 + square / mean**2
    if order >= 0:
        return (0 if order else 1) / mean, 1 / mean / x**order
    return x / mean + square / (2 * mean**2) - 2, x / mean + square / mean**2
