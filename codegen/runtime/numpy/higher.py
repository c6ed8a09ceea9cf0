"""Slopes in a gamma law's shape, the beta law's cdf, the exponential integrals and Lambert's W."""

import math
from typing import Any

import numpy as np
import scipy  # It loads scipy.special on first use, which a solver in C never makes.
from numpy.typing import ArrayLike

from .special import (
    Floats,
    _by_cases,
    _gamma_density,
    _gamma_fraction,
    _gamma_kernel,
    gamma,
    upper_gamma,
)


def _shape_series(n: int, a: Floats, x: Floats) -> Floats:
    """Taylor coefficients in a of lower_gamma(a, x) a / (x^a e^-x) = 1 + x/(a + 1) + ..."""
    term = np.zeros((n + 1, len(x)))
    term[0] = 1
    total = term.copy()
    for k in range(1, 100_000):
        for j in range(n + 1):
            term[j] = (x * term[j] - (term[j - 1] if j else 0)) / (a + k)
        total += term
        if not (term[0] > 1e-22 * total[0]).any():
            break
    return np.where(term[0] > 1e-22 * total[0], np.nan, total)


def _shape_fraction(n: int, a: Floats, x: Floats) -> Floats:
    """The same of upper_gamma: Legendre's continued fraction, from where it has converged."""
    ratio, depth = np.zeros((n + 1, len(x))), 40 + 300 / x + 6 * np.sqrt(a)
    for k in range(int(min(depth.max(), 100_000)), -1, -1):
        below = -ratio
        below[0] += x + 2 * k + 1 - a
        below[1] -= 1
        # The numerator is k (k - a), and a at the top.
        above: list[Any] = [k * (k - a), -k] if k else [a, 1]
        for j in range(n + 1):
            known = sum(below[i] * ratio[j - i] for i in range(1, j + 1))
            ratio[j] = ((above[j] if j < 2 else 0) - known) / below[0]
    return np.where(depth > 100_000, np.nan, ratio)


def _shape_weight(a: Floats, x: Floats) -> Floats:
    """x^a e^-x / Gamma(a + 1)."""
    return np.where(a < 0.5, _gamma_kernel(a, x) / gamma(a + 1), _gamma_density(a, x) * x / a)


def _slope_of_weighted(rest: Floats, a: Floats, x: Floats) -> Floats:
    """The last derivative that these Taylor coefficients give of their product with the weight."""
    n = len(rest) - 1
    # The weight's slope is itself times that of its logarithm, whose coefficients are these.
    rates = [-scipy.special.polygamma(j, a + 1) / math.factorial(j) for j in range(n)]
    rates[0] += np.log(x)
    weights = [_shape_weight(a, x)]
    for j in range(1, n + 1):
        weights.append(np.sum([rates[i] * weights[j - 1 - i] for i in range(j)], axis=0) / j)
    return np.asarray(math.factorial(n) * np.sum(np.array(weights) * rest[::-1], axis=0))


def shape_slope(order: float, a: ArrayLike, x: ArrayLike) -> Floats:
    """The derivative of this order in a of Q(a, x)."""
    n = int(order)
    return _by_cases(
        (a, x),
        lambda a, x: [
            (~((a >= 0) & (a < np.inf) & (x >= 0)), lambda a, x: np.nan),
            ((x == 0) | (x == np.inf) | (_shape_weight(a, x) == 0), lambda a, x: 0),
            (x < a + 1, lambda a, x: -_slope_of_weighted(_shape_series(n, a, x), a, x)),
            (True, lambda a, x: _slope_of_weighted(_shape_fraction(n, a, x), a, x)),
        ],
    )


def beta_share(a: ArrayLike, b: ArrayLike, x: ArrayLike) -> Floats:
    """The cdf of the beta law."""
    return np.where(np.minimum(a, b) > 0, scipy.special.betainc(a, b, x), np.nan)


def _exp_integral_near(n: Floats, x: Floats) -> Floats:
    """Below x = 1 the recurrence in n is stable upward."""
    steps = np.where(n > 1.5, np.floor(n - 0.5), 0)
    value = x ** (n - steps - 1) * upper_gamma(1 - (n - steps), x)
    for k in range(int(steps.max()), 0, -1):
        value = np.where(k <= steps, (np.exp(-x) - x * value) / (n - k), value)
    return np.asarray(value)


def exp_integral(n: ArrayLike, x: ArrayLike) -> Floats:
    """E_n(x) = x^(n-1) upper_gamma(1 - n, x). SciPy's takes whole orders only."""
    return _by_cases(
        (n, x),
        lambda n, x: [
            (~((abs(n) < 1e3) & (x >= 0)), lambda n, x: np.nan),
            (x == 0, lambda n, x: np.where(n > 1, 1 / (n - 1), np.inf)),
            (x == np.inf, lambda n, x: 0),
            (x >= np.maximum(1, 2 - n), lambda n, x: np.exp(-x) * _gamma_fraction(1 - n, x)),
            (True, _exp_integral_near),
        ],
    )


def exp_integral_ei(x: ArrayLike) -> Floats:
    x = np.asarray(x, dtype=float)
    value = scipy.special.expi(x)
    # SciPy's overflows with exp(x), a little before Ei does.
    return np.where((value == np.inf) & (x < 717), np.nan, value)


def _lambert(x: Floats, side: int) -> Floats:
    """W on the branch above -1 if `side` is 1, and below it if -1.

    SciPy's loses digits near the branch point, so there a series starts Newton's method.
    """
    # 1/e is split in two, so that the distance from the branch point keeps its digits.
    above = (x + 0.36787944117144233) - 1.2428753672788363e-17
    p = side * np.sqrt(2 * np.e * np.maximum(above, 0))
    near = w = np.polyval([-221 / 8505, 769 / 17280, -43 / 540, 11 / 72, -1 / 3, 1, -1], p)
    for _ in range(4):
        w = w - w * (w + np.log(w / x)) / (1 + w)
    w = np.where(x < -0.25, w, scipy.special.lambertw(x, min(side, 0)).real)
    is_real = (above > -2e-17) & ((side > 0) | (x <= 0))
    return np.where(is_real, np.where(abs(p) < 0.01, near, w), np.nan)


def lambert_upper(x: ArrayLike) -> Floats:
    return _lambert(np.asarray(x, dtype=float), 1)


def lambert_lower(x: ArrayLike) -> Floats:
    return _lambert(np.asarray(x, dtype=float), -1)
