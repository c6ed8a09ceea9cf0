"""Many vector-valued sums at once. Each is accurate or NaN.

Terms are added in blocks until they have died out. A long smooth stretch is an integral plus
Euler-Maclaurin corrections in central differences, believed only if two cut points agree.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..shared.crossings import term_switches
from ..shared.cutoffs import DEAD_TERMS, PAST_A_MARK, QUIET_TERMS
from .quadrature import Bodies, Gaps, along_chains, chain_items, flatten_items, integrate_items
from .special import ArrayFunction, Flags, Floats, Indices

_TERM_BUDGET = 2**21
_TERMS_AT_ONCE = 2**16
_LONG_SUM = 2048
_WHOLE = 2.0**52  # beyond it, one term is below the rounding error
# A term is negligible if so many of it as have been added are below this share of the mass.
_NEGLIGIBLE_TERM = 1e-17
# A sum that is still 0 after this many terms past its landmarks is 0.
_MOST_ZEROS = 65536
# Two cut points of Euler-Maclaurin agree if the sums differ by at most this share of the mass.
_CUT_TOLERANCE = 1e-14
# w[j] with sum(f(k), k >= 0) = integral + f(0)/2 + sum(w[j] (f(j) - f(-j))), for j from 1.
_EDGE_WEIGHTS = np.array(
    [
        -0.07836226334784643,
        0.029658915402555077,
        -0.011001664606348528,
        0.0034647633453806104,
        -0.0008560837610996297,
        0.00015319364039426608,
        -1.753039202853559e-05,
        9.595026156320693e-07,
    ]
)


def _batches(items: Indices, terms: int) -> list[Indices]:
    size = max(1, _TERMS_AT_ONCE // terms)
    return [items[first : first + size] for first in range(0, items.size, size)]


def _add_up(terms: Floats) -> Floats:
    """Sum [component, term, item] over the terms. NumPy adds pairwise only along the last axis."""
    return np.asarray(np.ascontiguousarray(terms.transpose(0, 2, 1)).sum(axis=2))


class _Summation:
    """Sums over lo..hi in progress; arrays are [component, item].

    A NaN well beyond the last term that mattered is an inf * 0 in a dead tail, so `alive` and
    `hole` record where each was met.
    """

    def __init__(self, bodies: Bodies, lo: Floats, hi: Floats):
        self.bodies, self.lo, self.hi, self.next = bodies, lo, hi, lo.copy()
        self.value, self.mass = np.zeros((2, bodies.width, lo.size))
        self.alive, self.hole = self.value - np.inf, self.value + np.inf
        self.open = np.broadcast_to((lo <= hi) & (abs(lo) < _WHOLE), self.value.shape).copy()
        self.hole[:, (lo <= hi) & (lo < np.inf) & (abs(lo) >= _WHOLE)] = -np.inf

    def add_directly(self, chosen: Flags, budget: int) -> None:
        """Add terms until they die out or the budget is spent."""
        # Every landmark within reach must be passed; those beyond it are only probed.
        marks, reach = self.bodies.landmarks, self.next + _TERM_BUDGET // 2
        marks = np.vstack([np.where(marks < self.hi, marks, np.nan), self.hi])
        passed = np.fmax(
            np.where(marks <= reach, marks + PAST_A_MARK, -np.inf).max(axis=0), self.lo
        )
        distant = np.where((marks > reach) & (marks < np.inf), np.floor(marks), np.nan)
        spent = 0
        while spent < budget and (active := np.flatnonzero(chosen & self.open.any(axis=0))).size:
            left = self.hi[active] - self.next[active] + 1
            least = min(np.median(left), 16)
            count = int(min(max(spent // 2, least), left.max(), _TERMS_AT_ONCE))
            spent += count
            for items in _batches(active, count):
                self._add_block(items, count)
                n, alive, mass = self.next[items] - 1, self.alive[:, items], self.mass[:, items]
                faded = n - alive >= QUIET_TERMS + (alive - self.lo[items]) / QUIET_TERMS
                ended = np.where(mass > 0, faded, n > passed[items] + _MOST_ZEROS) & (
                    n > passed[items]
                )
                for mark in distant[:, items]:
                    if (probe := ended.any(axis=0) & ~np.isnan(mark)).any():
                        around = np.minimum(
                            mark[probe] + np.arange(-2, 3)[:, None], self.hi[items[probe]]
                        )
                        sizes = abs(self.bodies(around, items[probe]) * around)
                        ended[:, probe] &= ~(sizes > _NEGLIGIBLE_TERM * mass[:, None, probe]).any(
                            axis=1
                        )
                failed = self.hole[:, items] <= np.maximum(alive, self.lo[items] - 1)
                endless = (self.hi[items] > reach[items]) & (self.hole[:, items] < np.inf)
                failed = (failed | (endless & (mass == 0))) & self.open[:, items]
                self.hole[:, items] = np.where(failed, -np.inf, self.hole[:, items])
                self.open[:, items] &= ~(ended | failed | (n >= self.hi[items]))

    def _add_block(self, items: Indices, count: int) -> None:
        n = self.next[items] + np.arange(count)[:, None]
        wanted = (n <= self.hi[items]) & self.open[:, None, items]
        terms = np.where(wanted, self.bodies(np.minimum(n, self.hi[items]), items), 0)
        if not (finite := np.isfinite(terms)).all():
            holes = np.where(finite, np.inf, np.where(np.isnan(terms), n, -np.inf))
            self.hole[:, items] = np.minimum(self.hole[:, items], holes.min(axis=1))
            terms[~finite] = 0
        sizes = abs(terms)
        self.value[:, items] += _add_up(terms)
        self.mass[:, items] += sizes.sum(axis=1)
        matters = sizes * (n - self.lo[items] + 1) > _NEGLIGIBLE_TERM * self.mass[:, None, items]
        latest = np.where(matters, n, -np.inf).max(axis=1)
        self.alive[:, items] = np.maximum(self.alive[:, items], latest)
        self.next[items] += count

    def add_smoothly(self, chosen: Flags) -> None:
        """Finish by Euler-Maclaurin, where that can be confirmed."""
        trying = self.open & chosen & (self.hole == np.inf)
        for cut in (32, 128, 512, 2048):
            for items in _batches(np.flatnonzero(trying.any(axis=0)), 2 * cut):
                known = self.mass[:, items]
                bodies, start, hi = self.bodies.take(items), self.next[items], self.hi[items]
                value, mass, doubt = _euler_maclaurin(bodies, start, hi, cut, known)
                good = trying[:, items] & (doubt <= _CUT_TOLERANCE * mass) & np.isfinite(value)
                self.value[:, items] += np.where(good, value, 0)
                self.mass[:, items] = np.where(good, mass, known)
                self.alive[:, items] = np.where(good, hi, self.alive[:, items])
                self.open[:, items] &= ~good
                trying[:, items] &= ~good & np.isfinite(value + doubt)


def _edge_shares(cut: int, count: int) -> Floats:
    """Weights of the first terms that make up what the sum has over the integral from `cut`."""
    around = np.r_[1 - _EDGE_WEIGHTS[::-1], 0.5, _EDGE_WEIGHTS]
    shares = np.r_[np.ones(cut - _EDGE_WEIGHTS.size), around, np.zeros(count)]
    return np.asarray(shares[:count, None])


def _euler_maclaurin(
    bodies: Bodies, lo: Floats, hi: Floats, cut: int, known: Floats
) -> tuple[Floats, Floats, Floats]:
    """The sum, its mass with `known`, and how much the sum depends on where it is cut."""
    marks = np.floor(bodies.landmarks)
    marks = np.where((marks >= lo) & (marks < np.minimum(hi, _WHOLE)), marks, hi)
    value, doubt = np.zeros((2, *known.shape))
    mass, count = known.copy(), 2 * cut + _EDGE_WEIGHTS.size + 1
    early, late = _edge_shares(cut, count), _edge_shares(2 * cut, count)
    a = lo
    for b in np.sort(np.vstack([marks, hi]), axis=0):
        long = b - a >= 8 * cut
        short = _Summation(bodies, a, np.where(long | (a > _WHOLE), -np.inf, b))
        short.add_directly(~long, 8 * cut)
        value += np.where(short.hole < np.inf, np.nan, short.value)
        mass += short.mass
        for end, direction in ((a, 1), (b, -1)):
            if not (items := np.flatnonzero(long & (end <= _WHOLE))).size:
                continue
            n = end[items] + direction * np.arange(count)[:, None]
            terms = bodies(n, items)
            value[:, items] += _add_up(late * terms)
            mass[:, items] += abs(late * terms).sum(axis=1)
            first, last = np.sort(n[[cut, 2 * cut]], axis=0)
            gap = integrate_items(bodies.take(items), first, last, False, mass[:, items])[0]
            doubt[:, items] += abs(_add_up((late - early) * terms) - gap)
        stop = np.where(long, np.where(b <= _WHOLE, b - 2 * cut, b), -np.inf)
        middle = integrate_items(bodies, a + 2 * cut, stop, False, mass)
        value += middle[0]
        mass += middle[1]
        a = np.where(b > _WHOLE, np.inf, b + 1)
    return value, mass, doubt


def _sum_side(bodies: Bodies, lo: Floats, hi: Floats, smooth: bool, carried: bool) -> Floats:
    order, follows = chain_items(bodies, lo, hi, carried)
    bodies, lo, hi = bodies.take(order), lo[order], hi[order]
    before = np.roll(hi, 1)
    # A sum that may stop early needs the mass of its own first terms, so it starts afresh.
    follows &= (hi == before) | ((before < _WHOLE) & (hi - before < _TERM_BUDGET // 2))
    start = np.where(follows, np.where(hi == before, np.inf, before + 1), lo)
    run = _Summation(bodies, start, hi)
    if smooth and (long := hi - start > _LONG_SUM).any():
        marks = bodies.landmarks
        # A far landmark or limit is not merely probed when the integral can reach it.
        plain = (hi == np.inf) & ~((marks > start + 255) & (marks < np.inf)).any(axis=0)
        run.add_directly(long & plain, 240)
        run.add_smoothly(long)
    run.add_directly(lo <= hi, _TERM_BUDGET)
    run.hole[run.open] = -np.inf
    value, mass = along_chains(np.add, np.stack([run.value, run.mass]), follows)
    if (run.hole < np.inf).any():
        # An item's own first terms always seem to matter; next to the whole chain they may not.
        alive = np.where(run.mass * (hi - lo + 1) > _NEGLIGIBLE_TERM * mass, run.alive, -np.inf)
        alive = along_chains(np.maximum, np.where(follows, alive, run.alive), follows)
        hole = along_chains(np.minimum, run.hole, follows)
        value[(hole < np.inf) & ((hole < np.maximum(alive, lo) + DEAD_TERMS) | (mass == 0))] = (
            np.nan
        )
    value[~np.isfinite(mass)] = np.nan
    result = np.empty_like(value)
    result[:, order] = value
    return np.asarray(result)


def _with_term_switches(bodies: Bodies, lo: Floats, hi: Floats) -> Bodies:
    """Add the points at which the terms switch to the landmarks, on both sides of 0."""
    groups = bodies.alike()
    for a, b in ((lo, hi), (-hi, -lo)):
        walks = [
            term_switches(
                max(float(np.fmin.reduce(a[at])), 0.0),
                float(np.fmax.reduce(b[at])),
                bodies.landmarks[:, at[0]].tolist(),
            )
            for at in groups
        ]
        bodies = bodies.marked(groups, bodies.run_walks(walks, groups)).mirrored()
    return replace(bodies, gaps=None)


def summation(
    f: ArrayFunction,
    width: int,
    lo: ArrayLike,
    hi: ArrayLike,
    captured: Sequence[ArrayLike],
    landmarks: Sequence[ArrayLike],
    smooth: bool,
    carried: bool,
    gaps: Gaps | None = None,
) -> tuple[Floats, ...]:
    """Sum the `width` components of f(n, *captured) over the whole numbers lo..hi.

    Arguments are as for `integrate`. `smooth` says that f is smooth between whole numbers too.
    """
    bodies, a, b, shape = flatten_items(f, width, (lo, hi), captured, landmarks, gaps)
    if gaps:
        bodies = _with_term_switches(bodies, a, b)
    valid = (a == np.floor(a)) & (b == np.floor(b))
    value = np.zeros((width, a.size)) + np.where(valid, 0, np.nan)
    endless = a == -np.inf
    for seen, first, last in (
        (bodies, np.where(endless, 0, a), b),
        (bodies.mirrored(), np.maximum(-b, 1), np.where(endless, np.inf, 0)),
    ):
        if (items := np.flatnonzero(valid & (first <= last) & (first < np.inf))).size:
            value[:, items] += _sum_side(
                seen.take(items), first[items], last[items], smooth, carried
            )
    return tuple(row.reshape(shape) for row in value)
