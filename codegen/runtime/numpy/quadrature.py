"""Adaptive quadrature of many vector-valued integrals at once. Each is accurate or NaN.

The range is cut at 0, at the landmarks and where a condition switches. Panels cover it, with
nested Clenshaw-Curtis rules of 9, 17 and 33 points. The rules are closed, so no peak or kink
hides at a panel's end.
Towards a difficult end, and over a long range, panels are logarithmic in the distance and grow
ever faster, which resolves algebraic singularities and tails at any scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..shared.crossings import FEW_GAP_SAMPLES, MOST_GAP_SAMPLES, UNWALKED_MARGIN, Crossings, Walk
from ..shared.cutoffs import DEAD_TAIL, MOST_STRIKES
from .special import ArrayFunction, Flags, Floats, Indices

# A function that returns a frequency and gaps, and the values that it captures.
Gaps = tuple[ArrayFunction, Sequence[ArrayLike]]

_EPSILON = 2.0**-52
_BATCH = 2048  # items, and panels, in one step: this bounds the memory of nested calls
_PANEL_BUDGET = 30_000

# The error that a panel may have, as a share of its own mass (the integral of |f|).
_PANEL_TOLERANCE = 2e-14
# The same with all 33 points; and that after _DEEP splits or more.
_FULL_RULE_TOLERANCE = 1e-13
_DEEP_TOLERANCE = 4e-13
_DEEP = 4
# The further error allowed, as a share of the mass so far; and that for a panel too tiny to split.
_TOTAL_TOLERANCE = 2e-16
_TINY_TOLERANCE = 1e-12
# The most that is put down to rounded nodes: shares of the panel's mass and of the mass so far.
_NODE_NOISE_OWN = 1e-11
_NODE_NOISE_TOTAL = 1e-14
# Beyond that, they may cost as much as moving the range by this many units in the last place.
_BLUR_PLACES = 64
# A panel matters if its mean of |u f(u)| is above this share of the mass so far.
_MATTERS = 1e-16
# A relative error below this, which more points do not reduce, looks like noise.
_NOISE_ERROR = 1e-4
# A spike is this many times the middle value, in a panel with at least this relative error.
_SPIKE_RISE = 1e3
_SPIKE_ERROR = 1e-3
# No spike is looked for in a panel shorter than this share of its distance from 0.
_SPIKE_WIDTH = 1e-9
# A singularity at 0 is integrable if u f(u) near it is at most this share of that at the far end.
_SHRINKING = 0.95
# The error of such a panel is taken as this many times its mass.
_SINGULAR_ERROR = 100
# Where the integrand is 0, its scale is looked for between these.
_LEAST_SCALE = 1e-50
_MOST_SCALE = 1e50
# Panels stay between these, clear of underflow and overflow.
_LEAST_POINT = 1e-290
_MOST_POINT = 1e290
# A tail that is alive this many times as far out as it began is checked for an abrupt end.
_REMOTE = 1e15
# It ends abruptly if, this share before its end, u f(u) is still this share of the mass.
_ABRUPT = 1e-9

# A table of panels has one column a panel, covering anchor + direction * d for d in [start, stop].
# Where start is 0, ratio says how much closer to the anchor the next cut falls (1: a whole piece).
# A panel with a limit above its stop is followed by one ratio times as long. `open` has a bit for
# each component that still needs the panel.
_ITEM, _ANCHOR, _DIRECTION, _START, _STOP, _RATIO, _LIMIT, _OPEN, _DEPTH, _STRIKES = range(10)


@dataclass
class Bodies:
    """A function with captured values and landmarks, one column an item, seen from one side."""

    f: ArrayFunction
    width: int
    captured: Floats
    landmarks: Floats
    # The gaps of the conditions whose roots are no landmarks, and the values that they capture.
    gaps: ArrayFunction | None
    gaps_captured: Floats
    # Beyond this point, the switches are not known.
    walked: Floats
    side: float = 1.0

    def take(self, items: Any) -> "Bodies":
        captured, landmarks = self.captured[:, items], self.landmarks[:, items]
        for_gaps, walked = self.gaps_captured[:, items], self.walked[items]
        return Bodies(
            self.f, self.width, captured, landmarks, self.gaps, for_gaps, walked, self.side
        )

    def mirrored(self) -> "Bodies":
        return replace(self, landmarks=-self.landmarks, side=-self.side)

    def alike(self) -> list[Indices]:
        """Group the items whose conditions and landmarks are the same, so that one walk serves."""
        groups: dict[bytes, list[int]] = {}
        for item, column in enumerate(np.vstack([self.gaps_captured, self.landmarks]).T):
            groups.setdefault(column.tobytes(), []).append(item)
        return [np.array(group, dtype=np.intp) for group in groups.values()]

    def run_walks(self, walks: list[Walk[Any]], groups: list[Indices]) -> list[Any]:
        """Run one walk for each group of items, all in step, and return what each returns."""
        assert self.gaps is not None
        captured = self.gaps_captured[:, [group[0] for group in groups]]
        found: list[Any] = [None] * len(walks)
        replies: dict[int, Any] = dict.fromkeys(range(len(walks)))
        while True:
            asked = {}
            for index, reply in replies.items():
                try:
                    asked[index] = walks[index].send(reply)
                except StopIteration as stop:
                    found[index] = stop.value
            if not asked:
                return found
            u = self.side * np.array(list(asked.values()))
            results = self.gaps(u, *captured[:, list(asked)])
            table = np.empty((len(asked), len(results)))
            for column, result in enumerate(results):
                table[:, column] = result
            replies = dict(zip(asked, table.tolist(), strict=True))

    def marked(self, groups: list[Indices], points: list[list[float]]) -> "Bodies":
        """Give each group of items further landmarks."""
        rows = np.full((max(map(len, points), default=0), self.walked.size), np.nan)
        for group, found in zip(groups, points, strict=True):
            rows[: len(found), group] = np.array(found)[:, None]
        return replace(self, landmarks=np.vstack([self.landmarks, rows]))

    def __call__(self, u: Floats, items: Indices) -> Floats:
        """The values at u[node, i] of items[i], indexed [component, node, i]."""
        captured = (np.broadcast_to(row[items], u.shape) for row in self.captured)
        values = np.empty((self.width, *u.shape))
        for row, value in zip(values, self.f(self.side * u, *captured), strict=True):
            row[...] = value
        return values


def flatten_items(
    f: ArrayFunction,
    width: int,
    limits: tuple[ArrayLike, ArrayLike],
    captured: Sequence[ArrayLike],
    landmarks: Sequence[ArrayLike],
    gaps: Gaps | None,
) -> tuple[Bodies, Floats, Floats, tuple[int, ...]]:
    function, for_gaps = gaps or (None, ())
    arrays = np.broadcast_arrays(*limits, *captured, *landmarks, *for_gaps)
    rows = np.array(arrays, dtype=float).reshape(len(arrays), arrays[0].size)
    first, second = 2 + len(captured), 2 + len(captured) + len(landmarks)
    walked = np.full(arrays[0].size, np.inf)
    bodies = Bodies(f, width, rows[2:first], rows[first:second], function, rows[second:], walked)
    return bodies, rows[0], rows[1], arrays[0].shape


def chain_items(bodies: Bodies, lo: Floats, hi: Floats, carried: bool) -> tuple[Indices, Flags]:
    """An order of the items, and in that order which of them continue the one before."""
    if not carried or lo.size < 2:
        return np.arange(lo.size), np.zeros(lo.size, dtype=bool)
    keys = [row for row in (lo, *bodies.captured) if (row != row[0]).any()]
    order = np.lexsort((hi, *keys))
    follows = np.arange(lo.size) > 0
    for key in keys:
        follows[1:] &= key[order[1:]] == key[order[:-1]]
    return order, follows


def along_chains(operation: np.ufunc, values: NDArray[Any], follows: Flags) -> NDArray[Any]:
    """Accumulate the columns within each chain. Doubling keeps the rounding error logarithmic."""
    values, linked, step = values.copy(), follows.copy(), 1
    linked[:1] = False
    while linked.any():
        later = values[..., step:]
        later[...] = np.where(linked[step:], operation(later, values[..., :-step]), later)
        linked[step:] = linked[step:] & linked[:-step]
        step *= 2
    return values


@cache
def _clenshaw_curtis(n: int) -> tuple[Floats, Floats]:
    """Nodes in [0, 1]; and rows for the weights and the last three Chebyshev coefficients."""
    angles = np.pi * np.arange(n + 1) / n
    halved = np.r_[0.5, np.ones(n - 1), 0.5]
    even = np.arange(0, n + 1, 2)
    weights = (2 * halved[even] / (1 - even**2)) @ np.cos(np.outer(even, angles))
    last = (-1.0) ** np.arange(n + 1) * np.cos(np.outer(np.arange(3), angles))
    return np.sin(angles / 2) ** 2, np.vstack([weights, last]) * halved / n


def _panel_table(*columns: Any) -> Floats:
    table = np.zeros((10, len(columns[0])))
    for row, column in zip(table, columns, strict=False):
        row[:] = column
    return table


def _first_panels(bodies: Bodies, lo: Floats, hi: Floats) -> Floats:
    inside = (bodies.landmarks > lo) & (bodies.landmarks < hi)
    unit = np.where((lo == 0) & (hi == np.inf) & ~inside.any(axis=0), 1, hi)
    cuts = np.sort(np.vstack([lo, np.where(inside, bodies.landmarks, hi), unit, hi]), axis=0)
    piece, item = np.nonzero(cuts[1:] > cuts[:-1])
    a, b, everything = cuts[piece, item], cuts[piece + 1, item], 2**bodies.width - 1
    short = (a == 0) | (b / 4 <= a)
    first = (item, a, 1, 0, np.where(short, b - a, a), np.where(short, 1, 4), 0, everything)
    item, a, b = item[~short], a[~short], b[~short]
    middle = (item, 0, 1, 2 * a, np.minimum(8 * a, b / 2), 16, b / 2, everything)
    item, b = item[b < np.inf], b[b < np.inf]
    last = (item, b, -1, 0, b / 2, 4, 0, everything)
    return np.hstack([_panel_table(*columns) for columns in (first, middle, last)])


def _next_ratio(ratio: Floats) -> Floats:
    return np.minimum(ratio * ratio, 2.0**32)


def _split_panels(panels: Floats) -> Floats:
    _, anchor, _, start, stop, ratio = panels[:_LIMIT]
    near = panels.copy()
    near[_DEPTH] += 1
    near[_LIMIT] = 0
    far = near.copy()
    middle = np.where(stop > 3 * start, start * np.sqrt(stop / start), start + (stop - start) / 2)
    closer = np.maximum(stop / ratio, np.minimum(8 * _EPSILON * anchor, stop / 2))
    near[_STOP] = far[_START] = np.where(start == 0, closer, middle)
    near[_RATIO] = _next_ratio(ratio)
    whole = ratio == 1  # each half gets its own end as anchor
    far[_ANCHOR, whole] += stop[whole]
    far[_DIRECTION, whole], far[_START, whole] = -1, 0
    near[_STOP, whole] = far[_STOP, whole] = stop[whole] / 2
    near[_RATIO, whole] = far[_RATIO, whole] = 4
    return np.stack([near, far], axis=2).reshape(10, -1)


def _take_batch(tables: list[Floats]) -> Floats:
    """The oldest panels, whose mass sets the tolerance; or the newest, if memory is filling up."""
    end = 0 if sum(table.shape[1] for table in tables) < 64 * _BATCH else -1
    panels = tables.pop(end)
    while tables and panels.shape[1] < _BATCH:
        panels = np.hstack([panels, tables.pop(end)])
    if panels.shape[1] > _BATCH:
        tables.insert(len(tables) if end else 0, panels[:, _BATCH:])
    return panels[:, :_BATCH]


def _has_spike(panels: Floats, sizes: Floats) -> Flags:
    """However small, a steep rise towards the end of a piece may be the foot of a narrow peak."""
    bar = _SPIKE_RISE * sizes[:, 4]
    near = (panels[_ANCHOR] > 0) & (sizes[:, 0] + sizes[:, 1] > bar)
    far = (panels[_RATIO] == 1) & (sizes[:, 8] + sizes[:, 7] > bar)
    return np.asarray(
        (near | far) & (panels[_START] == 0) & (panels[_STOP] > _SPIKE_WIDTH * panels[_ANCHOR])
    )


class _Integration:
    """Integrals over parts of [0, inf) for one batch of items; arrays are [component, item].

    A NaN far beyond the last value that mattered is an inf * 0 in a dead tail, so `alive` and
    `hole` record where each was met. A hole at 0 is a failure.
    `blur` is the error that rounded nodes left beyond the tolerance, and `extent` the length on
    which the integrand is not 0. They are judged last, since what spoils a short range is lost in
    a long one.
    """

    def __init__(self, bodies: Bodies, lo: Floats, hi: Floats, follows: Flags, known: Floats):
        self.bodies, self.follows, self.known = bodies, follows, known
        self.value, self.mass, self.blur, self.extent = np.zeros((4, bodies.width, lo.size))
        # Where the switches are not known, the work stops as soon as the integrand is seen to live.
        unknown = hi > bodies.walked
        given_up = np.where(unknown, UNWALKED_MARGIN * np.maximum(lo, bodies.walked), np.inf)
        self.alive, self.hole = self.value + lo, self.value + given_up
        self.scale = known  # the mass found up to each item's end, which sets the tolerance
        self.bits = 1 << np.arange(bodies.width)[:, None]
        panels = _first_panels(bodies, lo, hi)
        remote = np.full(lo.size, np.inf)
        tails = panels[:, panels[_LIMIT] == np.inf]
        remote[tails[_ITEM].astype(np.intp)] = _REMOTE * tails[_START]
        self.spent, waiting = np.zeros(self.mass.shape), [panels]
        while waiting:
            panels = _take_batch(waiting)
            item = panels[_ITEM].astype(np.intp)

            wanted = (panels[_OPEN].astype(np.intp) & self.bits) > 0
            self._record(np.add, self.spent, wanted, item, 1.0)
            self._record(
                np.minimum, self.hole, wanted & (self.spent[:, item] > _PANEL_BUDGET), item, 0
            )
            failed = self.hole <= self.alive
            if failed.any():
                wanted &= ~along_chains(np.logical_or, failed, follows)[:, item]
            keep = wanted.any(axis=0) & (panels[_STOP] > panels[_START])
            if keep.any():
                waiting.append(self._step(panels[:, keep], wanted[:, keep]))
        self.hole = np.minimum(
            self.hole, np.where(unknown, bodies.walked / UNWALKED_MARGIN, np.inf)
        )
        # A tail that drops to 0 abruptly, far from every known scale, has overflowed inside.
        for k, alive in enumerate(self.alive):
            if (item := np.flatnonzero(alive > remote)).size:
                u = alive[None, item] * (1 - _ABRUPT)
                abrupt = abs(bodies(u, item)[k, 0]) * u[0] > _ABRUPT * self.scale[k, item]
                self.hole[k, item[abrupt]] = 0

    @staticmethod
    def _record(how: np.ufunc, target: Floats, where: Flags, item: Indices, values: Any) -> None:
        if where.any():
            component, panel = np.nonzero(where)
            chosen = np.broadcast_to(values, where.shape)[where]
            how.at(target.reshape(-1), component * target.shape[1] + item[panel], chosen)

    def _step(self, panels: Floats, wanted: Flags) -> Floats:
        """Integrate what can be, and return the panels that replace or follow the others."""
        item = panels[_ITEM].astype(np.intp)
        u, jacobian = self._nodes(panels, _clenshaw_curtis(8)[0], ends=True)
        values = self.bodies(u, item)
        outer, marching = np.maximum(u[0], u[-1]), panels[_LIMIT] > panels[_STOP]
        sizes = abs(values[:, :, marching]) * u[:, marching]
        unfinished, struck = wanted.copy(), np.zeros(item.size, dtype=bool)
        found, active, pending = np.zeros(wanted.shape), np.arange(item.size), wanted
        earlier = np.full(wanted.shape, np.inf)
        for n in (8, 16, 32):
            judged = pending
            done, pending, broken, mass, error = self._judge(
                panels[:, active], u, jacobian, values, judged
            )
            # Splitting does not cure noise, so what looks like noise spends the budget faster.
            stalled = judged & ~done & ~pending & (error < _NOISE_ERROR) & (error > earlier / 4)
            self._record(np.add, self.spent, stalled, item[active], 32.0)
            unfinished[:, active] &= ~done
            struck[active] |= broken
            found[:, active] += mass
            again = pending.any(axis=0)
            if not again.any():
                break
            active, pending, earlier = active[again], pending[:, again], error[:, again]
            new = self._nodes(panels[:, active], _clenshaw_curtis(2 * n)[0][1::2], ends=False)
            fresh = self.bodies(new[0], item[active])
            u, jacobian, values = (
                self._interleave(old[..., again], added)
                for old, added in zip((u, jacobian, values), (*new, fresh), strict=True)
            )
        self.scale = self.known + along_chains(np.add, self.mass, self.follows)
        matters = (
            found * (outer / (panels[_STOP] - panels[_START])) > _MATTERS * self.scale[:, item]
        )
        self._record(np.maximum, self.alive, matters, item, outer)
        following = self._march(panels[:, marching], sizes, wanted[:, marching])
        panels[_OPEN] = (unfinished * self.bits).sum(axis=0)
        # Next to 0 the scale may be far smaller, so splitting there is not counted.
        panels[_STRIKES] += struck & (
            (panels[_ANCHOR] + panels[_START] > 0) | (outer < _LEAST_SCALE)
        )
        return np.hstack([_split_panels(panels[:, panels[_OPEN] > 0]), following])

    @staticmethod
    def _interleave(old: Floats, new: Floats) -> Floats:
        both = np.empty((*old.shape[:-2], 2 * old.shape[-2] - 1, old.shape[-1]))
        both[..., ::2, :], both[..., 1::2, :] = old, new
        return both

    @staticmethod
    def _nodes(panels: Floats, nodes: Floats, ends: bool) -> tuple[Floats, Floats]:
        _, anchor, direction, start, stop = panels[:_RATIO]
        length = stop - start
        d, jacobian = start + length * nodes[:, None], np.tile(length, (nodes.size, 1))
        wide = (start > 0) & (length > 2 * start)
        if wide.any():
            span = np.log(stop[wide] / start[wide])
            d[:, wide] = start[wide] * np.exp(span * nodes[:, None])
            jacobian[:, wide] = span * d[:, wide]
        least = _EPSILON * anchor
        u = anchor + direction * np.maximum(d, np.where(length < 2 * least, 0, least))
        if ends:  # step off the ends, where a jump takes the value of its other side
            u[-1] = anchor + direction * stop
            u[0] += direction * np.minimum(2 * _EPSILON * u[0], length / 64)
            u[-1] -= direction * np.minimum(2 * _EPSILON * u[-1], length / 64)
        return u, jacobian

    def _judge(
        self, panels: Floats, u: Floats, jacobian: Floats, values: Floats, pending: Flags
    ) -> tuple[Flags, Flags, Flags, Floats, Floats]:
        """Tally the good components.

        Returns: done, worth more points, not finite, the mass added, and the relative error.
        """
        n, item = len(u) - 1, panels[_ITEM].astype(np.intp)
        length, outer = panels[_STOP] - panels[_START], np.maximum(u[0], u[-1])
        known, at_origin = self.scale[:, item], u[0] == 0
        singular = at_origin & ~np.isfinite(values[:, 0])
        values[:, 0] = np.where(singular, values[:, 1], values[:, 0])

        rule, weighted = _clenshaw_curtis(n)[1], values * jacobian
        sums = np.einsum("rj,kjp->rkp", rule, weighted)
        mass, error = np.einsum("j,kjp->kp", rule[0], abs(weighted)), abs(sums[1:]).sum(axis=0)
        broken = pending & ~np.isfinite(mass + error)
        if singular.any():
            shrinking = abs(values[:, 1]) * u[1] <= _SHRINKING * abs(values[:, -1]) * length
            error = np.where(singular, np.where(shrinking, _SINGULAR_ERROR * mass, np.inf), error)

        tiny = (length <= 16 * _EPSILON * outer) | (outer < _LEAST_POINT)
        if n < 32:
            own = _PANEL_TOLERANCE * mass
        else:
            own = np.where(panels[_DEPTH] < _DEEP, _FULL_RULE_TOLERANCE, _DEEP_TOLERANCE) * mass
        # Subnormal values have an absolute rounding error.
        own += np.where(mass < _LEAST_POINT * length, length, 0) * 1e-322
        allowed = own + np.where(tiny, _TINY_TOLERANCE, _TOTAL_TOLERANCE) * known
        blurred = tiny & ~singular  # no split would help
        if n > 8:  # the rounding of the nodes alone moves the integral this far
            steps = abs(np.diff(values, axis=1)) * np.minimum(u[1:], u[:-1])
            most = _NODE_NOISE_OWN * mass + _NODE_NOISE_TOTAL * known
            noise = 2 * _EPSILON * steps.sum(axis=1)
            allowed += np.minimum(noise, most)
            blurred |= (error <= noise) & ~singular
        spike = (error <= allowed) & (error > np.maximum(own, _SPIKE_ERROR * mass))
        if spike.any():
            spike &= _has_spike(panels, abs(values[:, :: n // 8]))
        # Where nothing is found, look for a smaller scale.
        blank = at_origin & (known + mass == 0) & (length > _LEAST_SCALE)
        judged = pending & ~(broken | spike | blank)
        good = judged & (error <= allowed)
        if n == 32:
            self._record(np.add, self.blur, judged & blurred & ~good, item, error)
            good |= judged & blurred
        self._record(np.add, self.extent, good & (mass > 0), item, length)
        self._record(np.add, self.value, good, item, sums[0])
        self._record(np.add, self.mass, good, item, mass)

        lost = judged & ~good & tiny & singular
        self._record(np.minimum, self.hole, lost, item, 0)
        done = good | lost
        if broken.any():
            finite = np.isfinite(values)
            dropped = broken & (~finite.any(axis=1) | (panels[_STRIKES] >= MOST_STRIKES))
            overflow = np.isinf(values).any(axis=1) | finite.all(axis=1)
            start = np.where(overflow, 0, np.minimum(u[0], u[-1]))
            self._record(np.minimum, self.hole, dropped, item, start)
            done |= dropped
        if n == 8:
            promising = (error < 0.1 * mass) | (error < 1e6 * allowed)
        else:
            promising = error * (error / mass) < 1e4 * allowed
        refine = judged & ~done & ~singular & (promising | blurred) & (n < 32)
        return done, refine, broken.any(axis=0), np.where(good, mass, 0), error / mass

    def _march(self, panels: Floats, sizes: Floats, wanted: Flags) -> Floats:
        """The next panels of long ranges; an infinite one ends where the rest is negligible."""
        if not panels.size:
            return panels
        item, stop = panels[_ITEM].astype(np.intp), panels[_STOP].copy()
        inner, outer = sizes[:, :3].sum(axis=1), sizes[:, -3:].sum(axis=1)
        known = self.scale[:, item] + 1e-3 * sizes[:, 1:].max(axis=1)
        faded = (outer <= inner / 2) & (outer <= 1e-17 * known)
        ended = np.where(known == 0, stop > _MOST_SCALE, faded)
        endless = wanted & (panels[_LIMIT] == np.inf)
        lost = endless & ~ended & (np.isnan(outer) | (stop > _MOST_POINT))
        self._record(np.minimum, self.hole, lost, item, np.where(np.isnan(outer), stop, 0))
        panels[_OPEN] = ((wanted & ~(endless & ended) & ~lost) * self.bits).sum(axis=0)
        panels[_START], panels[_STOP] = stop, np.minimum(stop * panels[_RATIO], panels[_LIMIT])
        panels[_RATIO] = _next_ratio(panels[_RATIO])
        return panels[:, panels[_OPEN] > 0]


def _integrate_side(
    bodies: Bodies, lo: Floats, hi: Floats, carried: bool, known: Floats, retry: bool = False
) -> tuple[Floats, Floats]:
    order, follows = chain_items(bodies, lo, hi, carried)
    octave = np.floor(np.log2(hi - lo))[order]
    nearby = octave == np.roll(octave, 1)
    if retry:
        follows &= nearby
    given, hi = (lo, hi), hi[order]
    lo = np.where(follows, np.roll(hi, 1), lo[order])
    value, mass, alive, hole, blur, extent = np.empty((6, bodies.width, lo.size))
    reached = np.zeros((bodies.width, 1))
    for first in range(0, lo.size, _BATCH):
        part = slice(first, first + _BATCH)
        before = known[:, order[part]] + np.where(
            np.logical_and.accumulate(follows[part]), reached, 0
        )
        run = _Integration(bodies.take(order[part]), lo[part], hi[part], follows[part], before)
        value[:, part], mass[:, part], hole[:, part] = run.value, run.mass, run.hole
        blur[:, part], extent[:, part] = run.blur, run.extent
        # An item that continues another is not alive merely because it begins there.
        alive[:, part] = np.where(follows[part] & (run.alive == lo[part]), 0, run.alive)
        reached = run.scale[:, -1:]
    value, mass = along_chains(np.add, np.stack([value, mass]), follows)
    if blur.any():
        blur, extent = along_chains(np.add, np.stack([blur, extent]), follows)
        moved = _BLUR_PLACES * _EPSILON * along_chains(np.maximum, alive, follows) / extent
        value[blur > np.maximum(_NODE_NOISE_OWN * (mass + known[:, order]), moved * mass)] = np.nan
    if (hole < np.inf).any():
        alive, hole = (
            along_chains(np.maximum, alive, follows),
            along_chains(np.minimum, hole, follows),
        )
        harmless = (hole == np.inf) | ((mass + known[:, order] > 0) & (hole > DEAD_TAIL * alive))
        value[~harmless] = np.nan
    value[~np.isfinite(mass)] = np.nan
    result = np.empty((2, *value.shape))
    result[:, :, order] = value, mass
    # Noise that spoilt a short range may not matter in a longer one: retry at each doubling.
    spoilt = follows & ~nearby & np.roll(np.isnan(value).any(axis=0), 1)
    if spoilt.any():
        items = order[along_chains(np.logical_or, spoilt, follows)]
        limits = given[0][items], given[1][items]
        result[:, :, items] = _integrate_side(
            bodies.take(items), *limits, True, known[:, items], True
        )
    return result[0], result[1]


def _with_switches(bodies: Bodies, lo: Floats, hi: Floats, budget: int) -> Bodies:
    """Add the points at which a condition switches to the landmarks."""
    groups = bodies.alike()
    crossings = [Crossings(_EPSILON, budget) for _ in groups]
    walks = [
        each.walk(float(lo[at].min()), float(hi[at].max()), bodies.landmarks[:, at[0]].tolist())
        for each, at in zip(crossings, groups, strict=True)
    ]
    walked = np.empty(lo.size)
    for group, reached in zip(groups, bodies.run_walks(walks, groups), strict=True):
        walked[group] = reached
    return replace(bodies.marked(groups, [each.roots for each in crossings]), walked=walked)


def _integrate_switching(
    bodies: Bodies, lo: Floats, hi: Floats, carried: bool, known: Floats
) -> tuple[Floats, Floats]:
    """A short walk is enough where the integrand dies out before it ends."""
    if bodies.gaps is None:
        return _integrate_side(bodies, lo, hi, carried, known)
    value, mass = np.empty((2, bodies.width, lo.size))
    items = np.arange(lo.size)
    for budget in (FEW_GAP_SAMPLES, MOST_GAP_SAMPLES):
        a, b = lo[items], hi[items]
        cut = _with_switches(bodies.take(items), a, b, budget)
        value[:, items], mass[:, items] = _integrate_side(cut, a, b, carried, known[:, items])
        items = items[(b > cut.walked) & np.isnan(value[:, items]).any(axis=0)]
        if not items.size:
            break
    return value, mass


def integrate_items(
    bodies: Bodies, lo: Floats, hi: Floats, carried: bool, known: Floats
) -> tuple[Floats, Floats]:
    """The integrals of f and of |f| where lo < hi, else 0. `known` is mass that they add to."""
    value, mass = np.zeros((2, bodies.width, lo.size))
    for seen, a, b in ((bodies, lo, hi), (bodies.mirrored(), -hi, -lo)):
        items = np.flatnonzero((b > 0) & (b > a))
        if items.size:
            start = np.where(a[items] > 0, a[items], 0.0)
            chosen = seen.take(items)
            part = _integrate_switching(chosen, start, b[items], carried, known[:, items])
            value[:, items] += part[0]
            mass[:, items] += part[1]
    return value, mass


def integrate(
    f: ArrayFunction,
    width: int,
    lo: ArrayLike,
    hi: ArrayLike,
    captured: Sequence[ArrayLike],
    landmarks: Sequence[ArrayLike],
    carried: bool,
    gaps: Gaps | None = None,
) -> tuple[Floats, ...]:
    """Integrate the `width` components of f(u, *captured) over [lo, hi].

    Limits, captured values and landmarks broadcast together. With `carried`, items that differ
    only in hi share their work. `gaps` tell of switches that the landmarks do not.
    """
    bodies, a, b, shape = flatten_items(f, width, (lo, hi), captured, landmarks, gaps)
    known = np.zeros((width, a.size))
    value = integrate_items(bodies, np.minimum(a, b), np.maximum(a, b), carried, known)[0]
    value[:, b < a] *= -1
    value[:, np.isnan(a) | np.isnan(b)] = np.nan
    return tuple(row.reshape(shape) for row in value)
