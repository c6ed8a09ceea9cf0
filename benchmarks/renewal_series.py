"""Renewal functions from their series in mpmath, at scale 1. Nothing here uses renewalkit."""

from collections.abc import Callable
from itertools import count

import mpmath as mp

DIGITS = 30
Renewal = Callable[[float], mp.mpf]


def weibull_renewal(shape: float, horizon: float) -> Renewal:
    """Return M on [0, horizon] by the series of Smith and Leadbetter.

    M(t) = sum of (-1)^(n-1) A(n) t^(n shape) / Gamma(n shape + 1), where
    A(n) = g(n) - sum of g(j) A(n - j) over 0 < j < n, and g(n) = Gamma(n shape + 1) / n!.
    """
    # The terms grow to about exp(t^shape) before they cancel.
    working = 2 * DIGITS + int(horizon**shape)
    with mp.workdps(working):
        k, g, a, coefficients = mp.mpf(shape), [], [], []
        for n in count(1):
            gamma = mp.gamma(n * k + 1)
            g.append(gamma / mp.factorial(n))
            a.append(g[-1] - mp.fdot(g[:-1], a[::-1]))
            coefficients.append((-1) ** (n - 1) * a[-1] / gamma)
            # The second bound guards against a coefficient that is small by chance.
            size = max(abs(coefficients[-1]), 1 / mp.factorial(n)) * mp.mpf(horizon) ** (n * k)
            if size < 10.0**-DIGITS:
                break

    def renewal(t: float) -> mp.mpf:
        with mp.workdps(working):
            z = mp.mpf(t) ** k
            return z * mp.polyval(coefficients[::-1], z)

    return renewal


def gamma_renewal(shape: float, horizon: float) -> Renewal:
    """Return M as the sum over n of the cdf of n lives, which is gamma with shape n * shape."""
    # The count of lives by the horizon is all but surely below this.
    most = int((horizon + 15 * horizon**0.5 + 40) / shape) + 1

    def renewal(t: float) -> mp.mpf:
        with mp.workdps(DIGITS):
            shapes = (n * mp.mpf(shape) for n in range(1, most + 1))
            return mp.fsum(mp.gammainc(a, 0, t, regularized=True) for a in shapes)

    return renewal
