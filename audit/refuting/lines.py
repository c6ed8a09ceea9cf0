"""A formula in floats along one variable, and where it seems to have roots."""

import numpy as np
import sympy as sp

from renewalkit.audit.trials.breaks import divisors, switches
from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.language.nodes import free

# Logarithms of the distance from an end: dense in the middle, and reaching far.
GRID = np.concatenate(
    [np.linspace(-24, -6, 9, endpoint=False), np.linspace(-6, 6, 49), np.linspace(8, 24, 9)]
)
# A stretch is cut into this many at each step, until it is this share of its place.
# The share goes by how deeply integrals and sums nest.
CUTS, SHARP = 8, (1e-11, 1e-8, 1e-7)
MOST_STEPS = 24
# So many changes of sign, zeros on the grid and dips are each followed up.
MOST_OF_A_KIND = 4


class Line:
    def __init__(self, trial: Trial, x: sp.Symbol) -> None:
        self.trial, self.x, self.index = trial, x, trial.symbols.index(x)
        self.range = own = trial.sampler.ranges[x]
        drawn = own.shortened(own.at(GRID), 2)
        xs = np.unique([*drawn, *trial.sampler.simple_values(own), *trial.sampler.hints])
        # With the closed ends, and without them.
        self.closed_grid = xs[own.holds(xs)]
        self.grid = self.closed_grid[(self.closed_grid > own.low) & (self.closed_grid < own.high)]

    def exact(self, value: float) -> sp.Expr:
        return self.trial.exact(self.x, value)

    def table(self, points: Floats, xs: Floats) -> Floats:
        """Return each point with each value of the variable."""
        table = np.repeat(points, len(xs), axis=0)
        table[:, self.index] = np.tile(xs, len(points))
        return table

    def values(self, f: sp.Expr, points: Floats, xs: Floats) -> tuple[Floats, Floats]:
        """Return the values and their magnitudes, with a row for each point."""
        check_time()
        values, sizes = self.trial.values(f, self.table(points, xs))
        shape = len(points), len(xs)
        return values.reshape(shape), sizes.reshape(shape)

    def signs(self, f: sp.Expr, points: Floats) -> Floats:
        """Return the signs on the grid; 0 where floats cannot tell."""
        check_time()
        shares = self.trial.shares(f, self.table(points, self.grid))
        signs = np.where(abs(shares) > CLEARLY, np.sign(shares), 0)
        return signs.reshape(len(points), len(self.grid))

    def roots(self, f: sp.Expr, point: Floats) -> list[float]:
        """Guess where it crosses 0, is 0 on the grid, or touches 0."""
        xs = self.grid
        ((values,), (sizes,)) = self.values(f, point[None], xs)
        clear = abs(values) > CLEARLY * sizes
        zeros = sorted(xs[(values == 0) & ~clear].tolist(), key=lambda x: abs(np.log(abs(x) or 1)))
        xs, values = xs[clear], values[clear]
        signs, heights = np.sign(values), abs(values)
        turns = np.flatnonzero(signs[1:] != signs[:-1])
        stretches = [(xs[i], xs[i + 1]) for i in turns[:MOST_OF_A_KIND]]
        is_dip = (heights[1:-1] < heights[:-2] * 0.99) & (heights[1:-1] <= heights[2:])
        dips = np.flatnonzero(is_dip & (signs[2:] == signs[1:-1]) & (signs[:-2] == signs[1:-1]))
        stretches += [(xs[i], xs[i + 2]) for i in dips[:MOST_OF_A_KIND]]
        found = zeros[:MOST_OF_A_KIND]
        for low, high in stretches:
            if not any(low < x < high for x in found):
                found += self._closed_in(f, point, low, high)
        return found

    def _closed_in(self, f: sp.Expr, point: Floats, low: float, high: float) -> list[float]:
        """Follow a change of sign, or else the least size. Drop what does not come near to 0."""
        heights, sharp = [], SHARP[min(self.trial.program([f]).nesting, 2)]
        for _ in range(MOST_STEPS):
            xs = np.linspace(low, high, CUTS + 1)
            ((values,), (sizes,)) = self.values(f, point[None], xs)
            if not np.isfinite(values).all():
                return []
            heights.append(abs(values).max())
            least = int(abs(values).argmin())
            turns = np.flatnonzero(np.sign(values[1:]) * np.sign(values[:-1]) < 0)
            is_noise = abs(values[least]) <= CLEARLY * sizes[least]
            if len(turns) > 1 and not is_noise:
                # A narrow dip went through 0 and came back.
                pairs = [(xs[i], xs[i + 1]) for i in turns[:2]]
                return [x for pair in pairs for x in self._closed_in(f, point, *pair)]
            if len(turns):
                low, high = xs[turns[0]], xs[turns[0] + 1]
            elif heights[-1] < 1.001 * abs(values[least]):
                return []
            else:
                low, high = xs[max(least - 1, 0)], xs[min(least + 1, CUTS)]
            if high - low <= sharp * abs(high):
                break
        return [float(low + high) / 2] if heights[-1] < heights[0] / 100 else []

    def breaks(self, written: sp.Expr, point: Floats) -> list[float]:
        """Guess where a written formula switches or has a pole."""
        found = []
        for gap in [*switches(written, self.x), *divisors(written, self.x)][: 2 * MOST_OF_A_KIND]:
            if free(gap) <= self.trial.case.domains.keys():
                with giving_up():
                    found += self.roots(gap, point)
        return found
