"""Special functions on arrays. Each value is accurate or NaN."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import scipy  # It loads scipy.special on first use, which a solver in C never makes.
from numpy.typing import ArrayLike, NDArray

from ..shared.cutoffs import ERROR_CAP, NEAR_ONE
from ..shared.outcome import EXACT_WHOLES, NOISE, TIE_IN_EPSILONS

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
ArrayFunction = Callable[..., Sequence[Any]]


def _by_cases(
    arguments: tuple[ArrayLike, ArrayLike],
    cases: Callable[[Floats, Floats], list[tuple[Any, Callable[[Floats, Floats], Any]]]],
) -> Floats:
    """Give each element to the first case whose condition holds; NaN if none does."""
    a, x = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in arguments))
    result, left = np.full(a.shape, np.nan), np.ones(a.shape, dtype=bool)
    for condition, formula in cases(a, x):
        chosen = left & condition
        if chosen.any():
            result[chosen] = formula(a[chosen], x[chosen])
            left &= ~chosen
    return result


def _moment_by_parts(n: Floats, z: Floats) -> Floats:
    end, moment = np.exp(np.minimum(z, 0)), -np.expm1(-abs(z)) / abs(z)
    for k in range(1, int(n.max()) + 1):
        moment = np.where(k <= n, (end - k * moment) / z, moment)
    root = np.exp(np.maximum(z, 0) / 2)
    return np.asarray(moment * root * root)


def _moment_by_series(n: Floats, z: Floats) -> Floats:
    term, total, k = np.ones_like(z), 1 / (n + 1), 0
    while (term > 1e-17 * total).any():
        k += 1
        term *= z / k
        total += term / (n + k + 1)
    return total


def exp_moment(n: ArrayLike, z: ArrayLike) -> Floats:
    """The integral of v**n * exp(z*v) over [0, 1]."""
    return _by_cases(
        (n, z),
        lambda n, z: [
            (~((n >= 0) & (n <= 1e4)), lambda n, z: np.nan),
            (np.isinf(z), lambda n, z: np.maximum(z, 0)),
            ((n == 0) & (z < 700), lambda n, z: scipy.special.exprel(z)),
            (abs(z) > 2 * n + 1, _moment_by_parts),
            ((z <= 0) & (z > -700), lambda n, z: np.exp(z) * _gamma_series(n + 1, -z)),
            (abs(z) < 700, _moment_by_series),
        ],
    )


def _gamma_kernel(a: Floats, x: Floats) -> Floats:
    """x**a * exp(-x), without overflow on the way."""
    exponent = a * np.log(x)
    root = x ** (a / 4) * np.exp(-x / 4)
    return np.where((abs(exponent) > 2800) | (x > 2800), np.exp(exponent - x), (root * root) ** 2)


def _gamma_log_weight(a: Floats, x: Floats) -> Floats:
    """log(x**a * exp(-x) / Gamma(a)), without the cancellation at large a."""
    plain = a * np.log(x) - x - scipy.special.gammaln(a)
    if (a < 15).all():
        return np.asarray(plain)
    v = (x - a) / (x + a)
    odd = np.polyval(1 / np.arange(43.0, 1, -2), v * v)
    deviance = np.where(abs(v) < 0.4, (x - a) * v - 2 * a * v**3 * odd, x - a - a * np.log(x / a))
    stirling = [-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12]
    rest = np.polyval(stirling, 1 / (a * a)) / a
    return np.where(a < 15, plain, np.log(a / (2 * np.pi)) / 2 - deviance - rest)


def _gamma_density(a: Floats, x: Floats) -> Floats:
    return _by_cases(
        (a, x),
        lambda a, x: [
            (a < 0.5, lambda a, x: _gamma_kernel(a, x) / gamma(a) / x),
            (a < 100, lambda a, x: _gamma_kernel(a - 1, x) / gamma(a)),
            (True, lambda a, x: np.exp(_gamma_log_weight(a, x)) / x),
        ],
    )


def _gamma_series(a: Floats, x: Floats) -> Floats:
    """lower_gamma(a, x) / (x**a * exp(-x))."""
    term, total = np.ones_like(x), np.ones_like(x)
    for k in range(1, 100_000):
        term *= x / (a + k)
        total += term
        if k % 4 == 0 and not (term > 1e-18 * total).any():
            break
    return np.where(term > 1e-18 * total, np.nan, total / a)


def _gamma_fraction(a: Floats, x: Floats) -> Floats:
    """upper_gamma(a, x) / (x**a * exp(-x)): Legendre's continued fraction by Steed's method."""
    b = x - a + 1
    d = term = total = 1 / b
    for k in range(1, 100_000):
        product = k * (k - a) * d
        d = 1 / (b + 2 * k - product)
        term = term * product * d
        total = total + term
        if not (abs(term) > 2e-17 * total).any():
            break
    return np.where(abs(term) > 2e-17 * total, np.nan, total)


def _gamma_lower_share(a: Floats, x: Floats) -> Floats:
    """P(a, x) for x below a + 1, where SciPy's prefactor loses digits."""
    return _gamma_density(a, x) * x * _gamma_series(a, x)


def _gamma_upper_share(a: Floats, x: Floats) -> Floats:
    """Q(a, x) outside the tail."""
    return _by_cases(
        (a, x),
        lambda a, x: [
            ((a >= 0.2) & (x < a + 1), lambda a, x: 1 - _gamma_lower_share(a, x)),
            (True, scipy.special.gammaincc),
        ],
    )


def _outside_gamma_domain(a: Floats, x: Floats) -> tuple[Any, Callable[[Floats, Floats], Any]]:
    return ~((a > 0) & (a < np.inf) & (x >= 0)), lambda a, x: np.nan


def _in_gamma_tail(a: Floats, x: Floats) -> Any:
    return x >= np.where(a < 15, a + 6, a + 1)


def lower_gamma(a: ArrayLike, x: ArrayLike) -> Floats:
    """The integral of t**(a-1) * exp(-t) over [0, x]."""
    return _by_cases(
        (a, x),
        lambda a, x: [
            _outside_gamma_domain(a, x),
            (x < a + 1, lambda a, x: _gamma_kernel(a, x) * _gamma_series(a, x)),
            (True, lambda a, x: scipy.special.gammainc(a, x) * gamma(a)),
        ],
    )


def _upper_gamma_nonpositive(a: Floats, x: Floats) -> Floats:
    """For a <= 0 and x < 1: a series at the nearest order to 0, then the downward recurrence."""
    steps = np.floor(0.5 - a)
    b, log_x = a + steps, np.log(x)
    orders = np.arange(56.0, 1, -1)
    slope = -np.polyval(np.append(scipy.special.zeta(orders) / orders, np.euler_gamma), -b)
    term, total = np.ones_like(x), np.zeros_like(x)
    for k in range(1, 22):
        term *= -x / k
        total += term / (b + k)
    rise = np.where(abs(b * log_x) > 1, (x**b - 1) / b, log_x * scipy.special.exprel(b * log_x))
    value = slope * scipy.special.exprel(b * slope) - rise - x**b * total
    for k in reversed(range(int(steps.max()))):
        value = np.where(k < steps, (value - _gamma_kernel(a + k, x)) / (a + k), value)
    return np.asarray(value)


def upper_gamma(a: ArrayLike, x: ArrayLike) -> Floats:
    """The integral of t**(a-1) * exp(-t) over [x, inf)."""
    return _by_cases(
        (a, x),
        lambda a, x: [
            (~((a > -1e3) & (a < np.inf) & (x >= 0)), lambda a, x: np.nan),
            (x == 0, lambda a, x: np.where(a > 0, gamma(a), np.inf)),
            (x == np.inf, lambda a, x: 0),
            (
                np.where(a > 0, _in_gamma_tail(a, x), x >= 1),
                lambda a, x: _gamma_kernel(a, x) * _gamma_fraction(a, x),
            ),
            (a > 0, lambda a, x: _gamma_upper_share(a, x) * gamma(a)),
            (True, _upper_gamma_nonpositive),
        ],
    )


def gamma_cumhaz(a: ArrayLike, x: ArrayLike) -> Floats:
    """-log Q(a, x), the cumulative hazard of the gamma law."""
    return _by_cases(
        (a, x),
        lambda a, x: [
            ((a == 0) & (x >= 0), lambda a, x: np.inf),
            _outside_gamma_domain(a, x),
            ((a == 1) | (x == 0) | (x == np.inf), lambda a, x: x),
            (
                _in_gamma_tail(a, x),
                lambda a, x: -_gamma_log_weight(a, x) - np.log(_gamma_fraction(a, x)),
            ),
            (
                np.where(a < 1, x**a < 0.5, x < a + 1),
                lambda a, x: -np.log1p(-_gamma_lower_share(a, x)),
            ),
            (True, lambda a, x: -np.log(_gamma_upper_share(a, x))),
        ],
    )


def _erlang_hazard(a: Floats, x: Floats) -> Floats:
    total = np.ones_like(x)
    for k in range(1, int(a.max())):
        total = np.where(k < a, 1 + total * (k / x), total)
    return 1 / total


def gamma_hazard(a: ArrayLike, x: ArrayLike) -> Floats:
    """x**(a-1) * exp(-x) / upper_gamma(a, x), the hazard of the gamma law."""
    return _by_cases(
        (a, x),
        lambda a, x: [
            _outside_gamma_domain(a, x),
            ((a == 1) | (x == np.inf), lambda a, x: 1),
            (x == 0, lambda a, x: np.where(a < 1, np.inf, 0)),
            ((a <= 20) & (a == np.floor(a)) & (x > 1e-14), _erlang_hazard),
            (_in_gamma_tail(a, x), lambda a, x: 1 / (x * _gamma_fraction(a, x))),
            (True, lambda a, x: _gamma_density(a, x) / _gamma_upper_share(a, x)),
        ],
    )


def _normal_density(z: Floats) -> Floats:
    # The square is split so that its rounding does not reach the exponential.
    z = np.clip(z, -40, 40)
    head = np.floor(z * 65536) / 65536
    density = np.exp(-head * head / 2) * np.exp(-(z - head) * (z + head) / 2)
    return np.asarray(density / np.sqrt(2 * np.pi))


def normal_hazard(z: ArrayLike) -> Floats:
    """phi(z) / Phi(-z)."""
    z = np.asarray(z, dtype=float)
    upper = np.sqrt(2 / np.pi) / scipy.special.erfcx(z / np.sqrt(2))
    return np.asarray(np.where(z > 0, upper, _normal_density(z) / scipy.special.ndtr(-z)))


def normal_excess(z: ArrayLike) -> Floats:
    """phi(z) / Phi(-z) - z. Far out it is the tail of Laplace's continued fraction."""
    z = fraction = np.asarray(z, dtype=float)
    for k in range(75, 1, -1):
        fraction = z + k / fraction
    return np.asarray(np.where(z > 3, 1 / fraction, normal_hazard(z) - z))


def normal_cumhaz(z: ArrayLike) -> Floats:
    """-log Phi(-z)."""
    z = np.asarray(z, dtype=float)
    mills = scipy.special.erfcx(abs(z) / np.sqrt(2)) / 2
    lower = -np.log1p(-_normal_density(z) * np.sqrt(2 * np.pi) * mills)
    return np.asarray(np.where(z > 0, z / 2 * z - np.log(mills), lower))


def log_gamma(x: ArrayLike) -> Floats:
    """log Gamma(x) for x > 0."""
    x = np.asarray(x, dtype=float)
    # Only the complex routine keeps its relative accuracy at the zeros 1 and 2.
    value = np.where(x >= 0, scipy.special.gammaln(x), np.nan)
    near = (abs(x - 1) < 0.2) | (abs(x - 2) < 0.2)
    value[near] = scipy.special.loggamma(x[near] + 0j).real
    return np.asarray(value)


def polygamma(n: ArrayLike, x: ArrayLike) -> Floats:
    """The derivative of order n + 1 of log Gamma(x), for x > 0."""
    x = np.asarray(x, dtype=float)
    return np.asarray(np.where(x >= 0, scipy.special.polygamma(n, x), np.nan))


def gamma(x: ArrayLike) -> Floats:
    return np.asarray(scipy.special.gamma(x), dtype=float)


def erf(x: ArrayLike) -> Floats:
    return np.asarray(scipy.special.erf(x), dtype=float)


def erfc(x: ArrayLike) -> Floats:
    return np.asarray(scipy.special.erfc(x), dtype=float)


def power_near_one(base: Floats, excess: Floats, y: Floats) -> Floats:
    """base**y, where `excess` is base - 1."""
    return np.where(abs(excess) < NEAR_ONE, np.exp(y * np.log1p(excess)), np.power(base, y))


def power_minus_one(base: Floats, excess: Floats, y: Floats) -> Floats:
    """base**y - 1, where `excess` is base - 1."""
    logarithm = np.where(abs(excess) < NEAR_ONE, np.log1p(excess), np.log(base))
    return np.where((base > 0) & (y != 0), np.expm1(y * logarithm), np.power(base, y) - 1)


def round_down(x: ArrayLike) -> Floats:
    return np.asarray(np.floor(x), dtype=float)


def round_up(x: ArrayLike) -> Floats:
    return np.asarray(np.ceil(x), dtype=float)


def capped(x: Floats) -> Floats:
    return np.fmin(x, ERROR_CAP)


def snapped(gap: ArrayLike, magnitude: ArrayLike) -> Floats:
    """Return the gap between two sides of a comparison, or 0 if it may be mere rounding."""
    noise = NOISE * np.finfo(float).eps * np.asarray(magnitude)
    return np.where((np.abs(gap) <= noise) & (noise < np.inf), 0.0, gap)


def tied(gap: ArrayLike, magnitude: ArrayLike) -> Floats:
    """As `snapped`, for the rounding of the inputs and of a few operations only."""
    is_exact = (np.abs(gap) >= 1) & (np.asarray(magnitude) <= EXACT_WHOLES)
    return np.where(is_exact, gap, snapped(gap, np.asarray(magnitude) * (TIE_IN_EPSILONS / NOISE)))


def whole_if_tied(x: ArrayLike, magnitude: ArrayLike) -> Floats:
    """Return the whole number that x is but for rounding, and else x."""
    return np.where(tied(x - np.rint(x), magnitude) == 0, np.rint(x), x)
