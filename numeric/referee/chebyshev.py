"""A short cut for a costly, smooth integrand: one polynomial through its values. An estimate."""

from flint import acb, arb

from .failures import UnknownError
from .point import Ball, Function, Machine, around_zero, tolerance

# The degrees tried. Each reuses the values of the one before.
DEGREES = (4, 8, 16, 32, 64)
# A feature at a far smaller scale would hide between 0 and the first node. So the polynomial must
# also foretell the values at these shares of a range from 0.
CLOSE_TO_ZERO = (2.0**-8, 2.0**-13, 2.0**-20, 2.0**-34)
# The error is taken as this many times the last coefficients.
CAUTION = 4


def by_one_polynomial(machine: Machine, f: Function, low: Ball, high: Ball, floor: Ball) -> Ball:
    """Integrate by Clenshaw and Curtis's rule. Return NaN unless its coefficients die out."""
    length, finest = high - low, DEGREES[-1]
    cosines = [(arb(k) / finest).cos_pi() for k in range(2 * finest)]
    values: dict[int, Ball] = {}

    def at(share: Ball) -> Ball:
        try:
            return f(acb((low + length * share).mid())).real
        except UnknownError:
            return arb.nan()

    for degree in DEGREES:
        nodes = range(0, finest + 1, finest // degree)
        for k in nodes:
            if k not in values:
                values[k] = at((1 - cosines[k]) / 2)
            if not values[k].is_finite():
                return arb.nan()
        halved = {k: values[k] / (2 if k in (0, finest) else 1) for k in nodes}
        series: list[Ball] = [
            2 * sum(halved[k] * cosines[j * k % (2 * finest)] for k in nodes) / degree
            for j in range(degree + 1)
        ]
        series[0], series[-1] = series[0] / 2, series[-1] / 2
        total = length * sum(c / (1 - j * j) for j, c in enumerate(series) if j % 2 == 0)
        error = CAUTION * abs(length) * sum(c.abs_lower() for c in series[-3:])
        allowed = floor + tolerance(machine) * total.abs_lower()
        if not (error <= allowed and total != 0):
            continue
        for share in map(arb, CLOSE_TO_ZERO if low.is_zero() else ()):
            foretold = sum(c * (1 - 2 * share).chebyshev_t(j) for j, c in enumerate(series))
            miss = (at(share) - foretold) * length
            if not (miss.is_finite() and miss.abs_lower() <= allowed):
                return arb.nan()
        machine.estimated = True
        return total + around_zero(allowed)
    return arb.nan()
