"""Solutions of Volterra equations on arrays. Each value is as accurate as its magnitude, or NaN."""

import math
import threading
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..shared.marching import (
    FEWEST_CONVOLUTIONS,
    GAIN,
    MOST_CONVOLUTIONS,
    NEGLIGIBLE_CONVOLUTION,
    March,
    Panel,
)
from .special import ArrayFunction, Floats

_DEGREE = 24
# The step of the tanh-sinh rule is 2^-level.
_FIRST_LEVEL, _LAST_LEVEL = 2, 8
# How far its variable runs: at first, where it is 1e-18 from the end; by what more; and at most.
_FIRST_REACH, _REACH_STEP, _LAST_REACH = 3.25, 0.75, 6.25
# Points nearer to 0 are left out, since a density may overflow there.
_NEAREST = 1e-290
_MOST_TABLES = 1024
_TABLES: dict[Any, "_Table"] = {}
_TABLES_LOCK = threading.RLock()


@cache
def _nodes() -> tuple[Floats, Floats]:
    """Return the Chebyshev nodes in [0, 1], and the matrix from values there to coefficients."""
    k = np.arange(_DEGREE + 1)
    halved = np.r_[0.5, np.ones(_DEGREE - 1), 0.5]
    # The angles are reduced first, so that each cosine is right to its last place.
    cosines = np.cos(np.pi * (np.outer(k, _DEGREE - k) % (2 * _DEGREE)) / _DEGREE)
    return np.sin(np.pi * k / (2 * _DEGREE)) ** 2, 2 / _DEGREE * halved[:, None] * cosines * halved


@cache
def _tanh_sinh(level: int, reach: float) -> tuple[Floats, Floats]:
    """Return the distances from an end, and the weights, of the points that a level adds."""
    steps = np.arange(int(reach * 2**level) + 1)
    tau = (steps if level == _FIRST_LEVEL else steps[1::2]) / 2**level
    share = 1 / (1 + np.exp(np.pi * np.sinh(tau)))
    # The middle belongs to both halves.
    return share, np.where(tau == 0, 0.5, 1) * np.pi * np.cosh(tau) * share * (1 - share) / 2**level


class _Table(March):
    epsilon, degree = 2.0**-52, _DEGREE

    def __init__(self, formulas: Sequence[ArrayFunction], captured: Floats, *others: Any) -> None:
        (self._lead, self._rest, self._kernel), self._captured = formulas, captured
        self._reach = _FIRST_REACH
        super().__init__(*others)

    def exp(self, s: float) -> Any:
        return np.exp(s)

    def log(self, x: Any) -> Any:
        return np.log(x)

    def _value(self, formula: ArrayFunction, *arguments: Any) -> Any:
        (value,) = formula(*(np.asarray(own, dtype=float) for own in arguments), *self._captured)
        return (value + np.zeros(np.shape(arguments[0])))[()]

    def lead(self, x: Any) -> Any:
        return self._value(self._lead, x)

    def rest(self, x: Any) -> Any:
        return self._value(self._rest, x)

    def kernel(self, lag: Any, t: Any) -> Any:
        return self._value(self._kernel, lag, t)

    def collocate(self, panel: Panel) -> bool:
        x = panel.pole + (panel.start - panel.pole) * np.exp(panel.width * _nodes()[0])
        x[0], x[-1] = panel.start, panel.stop
        lead, rest = self.forcing(x)
        panel.least_lead = float(np.nan_to_num(abs(lead[1:-1])).min())
        sums, before, level = None, None, _FIRST_LEVEL
        while level <= _LAST_LEVEL:
            new = _Sums(self, panel, x[1:], level, self._reach)
            if new.is_cut_short and self._reach < _LAST_REACH:
                sums, before, level, self._reach = (
                    None,
                    None,
                    _FIRST_LEVEL,
                    self._reach + _REACH_STEP,
                )
                continue
            sums = new.joined(sums)
            if new.is_cut_short or not np.isfinite(sums.size).all():
                return False
            values, fresh, errors = self._solved(sums, rest[1:])
            change = math.inf if before is None else abs(values - before).max()
            if self.has_settled(change, fresh.max(), panel):
                self._fill(panel, x, lead, values, fresh, errors)
                return True
            before, level = values, level + 1
        return False

    def _solved(self, sums: "_Sums", rest: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each member at the nodes, the magnitudes that are made here, and all of them."""
        members, history = self.convolutions or 1, self.panels
        series = np.array([panel.series for panel in history]).reshape(-1, members, _DEGREE + 1)
        sizes, errors = (
            np.array([getattr(panel, name) for panel in history]).reshape(-1, members)
            for name in ("sizes", "mean_errors")
        )
        # What the earlier panels give, by member and node: value, size and inherited error.
        past = np.einsum("ipj,pmj->mi", sums.moments[:, :-1], series)
        past_size, past_error = (
            (sums.masses[:, :-1] @ sizes).T,
            (sums.moments[:, :-1, 0] @ errors).T,
        )
        own, own_mass = sums.moments[:, -1] @ _nodes()[1], sums.masses[:, -1]
        values, fresh, total = np.zeros((3, members, _DEGREE + 1))
        if history:
            values[:, 0], total[:, 0] = history[-1].ends, history[-1].end_errors
        if self.convolutions:
            values[0, 1:], fresh[0, 1:], total[0, 1:] = sums.source, sums.size, sums.size
            for m in range(1, members):
                values[m, 1:] = past[m - 1] + own @ values[m - 1]
                fresh[m, 1:] = past_size[m - 1] + own_mass * abs(values[m - 1]).max()
                total[m, 1:] = fresh[m, 1:] / 4 + past_error[m - 1] + abs(own @ total[m - 1])
            return values, fresh, np.maximum(total, fresh)
        matrix = np.eye(_DEGREE) - own[:, 1:]
        known = rest + sums.source + past[0] + own[:, 0] * values[0, 0]
        values[0, 1:] = np.linalg.solve(matrix, known)
        made = abs(rest) + sums.size + past_size[0] + own_mass * abs(values).max()
        inherited = past_error[0] + own[:, 0] * total[0, 0]
        spread, carried = np.linalg.solve(matrix, np.stack([made, inherited], axis=1)).T
        fresh[0, 1:] = np.maximum(abs(spread), made)
        total[0, 1:] = np.maximum(abs(spread + carried), made)
        return values, fresh, total

    def _fill(
        self, panel: Panel, x: Floats, lead: Floats, values: Floats, fresh: Floats, errors: Floats
    ) -> None:
        to_series = _nodes()[1]
        panel.series = (values @ to_series.T).tolist()
        panel.weighted = (to_series @ (values[0] * (x - panel.pole))).tolist()
        panel.sizes, panel.ends = abs(values).max(axis=1).tolist(), values[:, -1].tolist()
        panel.fresh, panel.errors = fresh.max(axis=1).tolist(), errors.max(axis=1).tolist()
        panel.mean_errors, panel.end_errors = errors.mean(axis=1).tolist(), errors[:, -1].tolist()
        panel.least = float((np.nan_to_num(abs(lead)) + abs(values[0]))[1:-1].min())

    def at(self, x: Floats, order: int, member: int = 0) -> Floats:
        """Return the values and their magnitudes."""
        out = np.full((2, x.size), np.nan)
        self.extend(x.max(initial=0.0, where=~np.isnan(x)))
        if order == GAIN:
            # Where z is constant, so is this.
            x = np.minimum(x, self.reached) if self.is_settled else x
            return np.asarray(x * self.at(x, 0) + np.array([[-1], [1]]) * self.at(x, -1))
        out[:, (x == 0) & (order <= 0)] = 0
        early, late = (x > 0) & (x <= self.start), x > self.reached
        if early.any():
            out[0, early], out[1, early] = 0, self.near_zero(order, x[early])
        if self.is_settled and late.any():
            out[0, late], out[1, late] = self.level(member, order, x[late])
        rows = np.flatnonzero((x > self.start) & (x <= self.reached))
        places = np.searchsorted([panel.stop for panel in self.panels], x[rows])
        for place in np.unique(places):
            own = rows[places == place]
            out[0, own], out[1, own] = self.inside(self.panels[place], member, order, x[own])
        return out


class _Sums:
    """The integrals up to each node, from the points that one level of quadrature adds.

    `moments` has those of the kernel times each panel's polynomials, and `masses` those of its size
    on each panel. `source` has that of the kernel times the lead, and `size` its magnitude.
    """

    def __init__(self, table: _Table, panel: Panel, x: Floats, level: int, reach: float) -> None:
        share, weight = _tanh_sinh(level, reach)
        node, t_ends, lag_ends, length = _pieces(x, *table.cuts(panel))
        # Indexed by piece, half and point. Each half is measured from its own end, so that both t
        # and the lag keep their digits.
        step = length[:, None, None] * np.stack([share, -share])
        t, lag = t_ends[:, :, None] + step, lag_ends[:, :, None] - step
        is_usable = (t > _NEAREST) & (lag > _NEAREST)
        kernel = np.where(is_usable, table.kernel(lag, t), 0)
        driven = np.where(kernel != 0, kernel * table.lead(t), 0)
        weights = length[:, None, None] * weight
        terms = weights * driven

        def by_node(per_piece: Floats) -> Floats:
            return np.asarray(np.bincount(node, per_piece, len(x)), dtype=float)

        self.source, self.size = (
            by_node(terms.sum(axis=(1, 2))),
            by_node(abs(terms).sum(axis=(1, 2))),
        )
        edge = by_node(abs(terms[:, :, -1]).sum(axis=1))
        # The kernel alone is what the remainder meets at the lag 0.
        weighted = weights * kernel
        mass = by_node(abs(weighted).sum(axis=(1, 2)))
        kernel_edge = by_node(abs(weighted[:, :, -1]).sum(axis=1))
        self.is_cut_short = level == _FIRST_LEVEL and bool(
            (edge > table.epsilon * (self.size + panel.least_lead + table.floor)).any()
            or (kernel_edge > table.epsilon * (mass + 1)).any()
        )
        # Beside a break, the rounding of a point moves it by a share of the break itself.
        at_breaks = t_ends * np.isin(t_ends, table.breaks) + lag_ends * np.isin(
            lag_ends, table.breaks
        )
        heights = np.maximum(
            abs(driven), abs(kernel) * max(table.panels[-1].sizes if table.panels else [0])
        )
        self.blur = by_node(np.where(at_breaks > 0, at_breaks * heights.max(axis=2), 0).sum(axis=1))
        self._take_moments(table, panel, len(x), node, t, t_ends[:, 0], weighted)

    def _take_moments(
        self,
        table: _Table,
        panel: Panel,
        count: int,
        node: Any,
        t: Floats,
        begins: Floats,
        weighted: Floats,
    ) -> None:
        panels = [*table.panels, panel]
        starts, poles, widths = np.array([(p.start, p.pole, p.width) for p in panels]).T
        place = np.minimum(np.searchsorted(starts, t) - 1, len(panels) - 2)
        place[begins >= panel.start] = len(panels) - 1
        kept = (place >= 0) & (weighted != 0)
        cell = (node[:, None, None] * len(panels) + place)[kept]
        place, term = place[kept], weighted[kept]
        where = 2 * np.log((t[kept] - poles[place]) / (starts - poles)[place]) / widths[place] - 1
        cells = count * len(panels)
        self.masses = np.bincount(cell, abs(term), cells).reshape(count, -1)
        columns, before = [], term * where
        for _ in range(_DEGREE + 1):
            columns.append(np.bincount(cell, term, cells))
            term, before = 2 * where * term - before, term
        self.moments = np.stack(columns, axis=1).reshape(count, len(panels), -1)

    def joined(self, coarser: "_Sums | None") -> "_Sums":
        """Add the points of the levels before, whose weights are now half as large."""
        if coarser is None:
            self.size += self.blur / 4
            return self
        self.size += coarser.blur / 8
        self.blur = coarser.blur
        for name in ("source", "size", "masses", "moments"):
            setattr(self, name, getattr(self, name) + getattr(coarser, name) / 2)
        return self


def _pieces(x: Floats, ages: list[float], lags: list[float]) -> tuple[Any, Floats, Floats, Floats]:
    """Cut each range (0, x). Give each piece's node, its ends as ages and lags, and length."""
    end = x[:, None]
    at, gone = np.minimum([0.0, *ages], end), np.minimum([0.0, *lags], end)
    t, lag = np.hstack([at, end - gone]), np.hstack([end - at, gone])
    order = np.lexsort((-lag, t), axis=1)
    t, lag = np.take_along_axis(t, order, 1), np.take_along_axis(lag, order, 1)
    # The smaller of the two has the more exact difference.
    lengths = np.where(t[:, 1:] < lag[:, :-1], np.diff(t), -np.diff(lag))
    node, piece = np.nonzero(lengths > 0)
    ends = [np.stack([own[node, piece], own[node, piece + 1]], axis=1) for own in (t, lag)]
    return node, ends[0], ends[1], lengths[node, piece]


def _convolution(table_of: Callable[[int], _Table], n: Floats, x: Floats, order: int) -> Floats:
    """A cdf of n + m draws is at most the product of those of n and m. So the high ones are 0."""
    out, count = np.full((2, x.size), np.nan), FEWEST_CONVOLUTIONS
    waiting = (n >= 2) & (n == np.floor(n)) & (x >= 0)
    while waiting.any() and count <= MOST_CONVOLUTIONS:
        table = table_of(count)
        for own in np.unique(n[waiting & (n <= count + 1)]):
            rows = waiting & (n == own)
            out[:, rows] = table.at(x[rows], order, int(own) - 2)
        rows = np.flatnonzero(waiting & (n > count + 1))
        value, error = table.at(x[rows], 0, count - 1)
        bound = abs(value) + 16 * table.epsilon * error
        gone = bound <= NEGLIGIBLE_CONVOLUTION * table.epsilon
        magnitude = bound ** (n[rows] // (count + 1)) / table.epsilon * (n[rows] / x[rows]) ** order
        out[0, rows[gone]], out[1, rows[gone]] = 0, np.nan_to_num(magnitude[gone])
        waiting[:] = False
        waiting[rows[~gone & ~np.isnan(bound)]] = True
        count *= 2
    return out


def tabulated(
    lead: ArrayFunction,
    rest: ArrayFunction,
    kernel: ArrayFunction,
    captured: Sequence[ArrayLike],
    x: ArrayLike,
    order: int,
    landmarks: Sequence[ArrayLike],
    breaks: Sequence[ArrayLike],
    is_convolution: bool,
    draws: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """Return the remainder's derivative of that order at x, or for -1 its integral; and magnitudes.

    All broadcast together. Each set of captured values has a table, which is kept for later calls.
    """
    arrays = np.broadcast_arrays(x, 0 if draws is None else draws, *captured, *landmarks, *breaks)
    rows = np.array(arrays, dtype=float).reshape(len(arrays), -1)
    out, waiting = np.full((2, rows.shape[1]), np.nan), np.ones(rows.shape[1], dtype=bool)
    first, second = 2 + len(captured), 2 + len(captured) + len(landmarks)
    bits = rows[2:first].view(np.int64)
    while waiting.any():
        item = int(waiting.argmax())
        own, alike = rows[:, item].copy(), (bits == bits[:, item, None]).all(axis=0)
        waiting &= ~alike

        def table_of(convolutions: int, own: Floats = own) -> _Table:
            key = (kernel, own[2:first].tobytes(), convolutions)
            if key not in _TABLES:
                if len(_TABLES) >= _MOST_TABLES:
                    del _TABLES[next(iter(_TABLES))]
                marks = own[first:second], own[second:], is_convolution, convolutions
                _TABLES[key] = _Table((lead, rest, kernel), own[2:first], *marks)
            return _TABLES[key]

        with _TABLES_LOCK, np.errstate(all="ignore"):
            if draws is None:
                out[:, alike] = table_of(0).at(rows[0, alike], order)
            else:
                out[:, alike] = _convolution(table_of, rows[1, alike], rows[0, alike], order)
    return out[0].reshape(arrays[0].shape), out[1].reshape(arrays[0].shape)
