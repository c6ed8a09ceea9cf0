"""A formula that is asked at very many points, from series through its values at a few."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

Floats = NDArray[np.float64]
NODES = 20
# A series is used if its last coefficients are below this share of the largest value.
TOLERANCE = 2e-15
# Values on one cell differ by at most this factor, unless they are this far below all others.
WIDEST_RANGE, NEGLIGIBLE = 30, 1e-25
# After so many halvings, a cell is left to the formula itself.
MOST_HALVINGS = 6
_PLACES = chebyshev.chebpts1(NODES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_PLACES, NODES - 1))


class Interpolant:
    """A function of a positive x. After a break it may start afresh, as a power or a root."""

    def __init__(self, formula: Callable[[float], float], breaks: Sequence[float]) -> None:
        self._breaks = list(breaks)
        self._branches = [_Branch(formula, *ends) for ends in pairwise([0, *breaks, math.inf])]

    def __call__(self, x: Floats) -> Floats:
        values, places = np.empty(x.shape), np.searchsorted(self._breaks, x)
        for place in np.unique(places):
            branch, is_own = self._branches[place], places == place
            values[is_own] = branch(x[is_own] - branch.origin)
        return values


class _Branch:
    """A function of the distance x from a break, on cells of log x that are made when needed."""

    def __init__(self, formula: Callable[[float], float], origin: float, end: float) -> None:
        self._formula, self.origin, self._end = formula, origin, math.log(end - origin)
        self._done: set[float] = set()
        self._largest = 0.0
        # Each cell's ends and its series, which is NaN if it has none.
        self._cells = np.empty((0, 2 + NODES))

    def __call__(self, x: Floats) -> Floats:
        s = np.minimum(np.log(x), np.nextafter(self._end, -np.inf))
        for whole in sorted({*np.unique(np.floor(s)).tolist()} - self._done):
            self._done.add(whole)
            cells = self._fitted(whole, min(whole + 1, self._end), 0)
            self._cells = np.vstack([self._cells, *cells])
            self._cells = self._cells[np.argsort(self._cells[:, 0])]
        low, high, *series = np.moveaxis(
            self._cells[np.searchsorted(self._cells[:, 0], s, "right") - 1], -1, 0
        )
        # As a ratio, the place keeps the digits that the logarithm of a far x has lost.
        place = 2 * np.log(x / np.exp(low)) / (high - low) - 1
        values: Floats = chebyshev.chebval(place, series, tensor=False)
        lacking = np.isnan(values)
        values[lacking] = [self._formula(own) for own in (self.origin + x[lacking]).tolist()]
        return values

    def _fitted(self, low: float, high: float, halvings: int) -> list[Floats]:
        x = math.exp(low) * np.exp((high - low) * (_PLACES + 1) / 2)
        values = np.array([self._formula(own) for own in (self.origin + x).tolist()])
        series, most = _TO_SERIES @ values, abs(values * x).max()
        self._largest = float(np.fmax(self._largest, most))
        is_level = abs(values).max() <= WIDEST_RANGE * abs(values).min()
        # A float near the break holds its distance from there that much less exactly.
        blur = 1 + self.origin / x[0]
        is_resolved = abs(series[-3:]).max() <= TOLERANCE * blur * abs(values).max()
        if (is_level and is_resolved) or most <= NEGLIGIBLE * self._largest:
            return [np.r_[low, high, series]]
        if halvings == MOST_HALVINGS or np.isnan(values).all():
            return [np.r_[low, high, series * np.nan]]
        middle = (low + high) / 2
        return self._fitted(low, middle, halvings + 1) + self._fitted(middle, high, halvings + 1)
