"""Adaptive quadrature at any precision. Each component is accurate or NaN.

The range is cut at 0, at the landmarks and where a condition switches. Panels cover it, with
nested Clenshaw-Curtis rules. The rules are closed, so no peak or kink hides at a panel's end.
Towards a difficult end, and over a long range, panels are logarithmic in the distance and grow
ever faster, which resolves algebraic singularities and tails at any scale. The worst panels are
improved first.

Sizes (mass, error) are held as whole binary exponents, since they are only ever compared.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from mpmath import libmp

from ..shared.crossings import FEW_GAP_SAMPLES, MOST_GAP_SAMPLES, UNWALKED_MARGIN, Crossings, Walk
from ..shared.cutoffs import DEAD_TAIL, MOST_STRIKES
from .special import NOTHING, UNBOUNDED, Functions, Real, size_of

Values = Callable[[Real], Sequence[Real]]


_EVALUATION_BUDGET = 120_000
# Where the integrand is 0, its scale is looked for this many octaves to each side of 1.
_SCALE_OCTAVES = 170


@lru_cache(maxsize=128)
def _fixed_rule(n: int, bits: int) -> tuple[list[int], list[list[int]]]:
    """In fixed point: nodes in [0, 1], then weights and rows for three Chebyshev coefficients."""
    half = [
        libmp.to_fixed(libmp.mpf_cos_pi(libmp.from_rational(j, n, 32), bits + 5), bits)
        for j in range(n + 1)
    ]
    cosines = half + half[-2:0:-1]
    weights = [
        (
            (1 << bits)
            - sum(
                (1 if k == n else 2) * cosines[k * j % (2 * n)] // (k * k - 1)
                for k in range(2, n + 1, 2)
            )
        )
        // n
        for j in range(n // 2 + 1)
    ]
    rows = [weights + weights[-2::-1]]
    rows += [[cosines[k * j % (2 * n)] // n for j in range(n + 1)] for k in (n, n - 1, n - 2)]
    for row in rows:
        row[0] //= 2
        row[n] //= 2
    return [((1 << bits) - cosine) // 2 for cosine in half], rows


@lru_cache(maxsize=512)
def _logarithmic_nodes(octaves: int, n: int, bits: int) -> list[tuple[Any, Any]]:
    """2**(octaves * t) and its derivative at the nodes t that the rule of n + 1 points adds."""
    wide = bits + octaves.bit_length()
    span = libmp.mpf_mul_int(libmp.mpf_ln2(wide), octaves, wide)
    nodes = _fixed_rule(n, bits)[0]
    exponents = (
        libmp.mpf_mul(span, libmp.from_man_exp(t, -bits))
        for t in (nodes if n == 8 else nodes[1::2])
    )
    powers = [libmp.mpf_exp(exponent, bits) for exponent in exponents]
    if n == 8:
        powers[-1] = libmp.from_man_exp(1, octaves)
    return [(power, libmp.mpf_mul(power, span, bits)) for power in powers]


class _Panel:
    """The points anchor + direction * d, for d from `start` over `length` or over `octaves`."""

    def __init__(
        self,
        anchor: Any,
        direction: int,
        start: Any,
        length: Any,
        octaves: int = 0,
        step: int = 0,
        strikes: int = 0,
    ):
        self.anchor, self.direction, self.start = anchor, direction, start
        self.length, self.octaves = length, octaves
        self.step = step  # if start is 0: octaves to the next cut; 0 for a whole piece
        self.strikes = strikes
        self.n = 0
        self.ends: tuple[Any, Any] = (start, start)
        self.samples: list[Any] = []  # of the integrand times the Jacobian, over `length`
        self.value: list[Any] = []
        self.mass: list[int] = []
        self.error: list[int] = []
        self.earlier: list[int] = []  # the error with half as many points
        self.broken = False


@dataclass
class Tally:
    """One component of an integral or sum.

    A NaN far beyond the last value that mattered is an inf * 0 in a dead tail, so `alive` and
    `hole` record where each was met.
    """

    value: Real
    mass: int
    alive: Real
    hole: Real


class _Quadrature:
    """One integration of f over part of [0, inf), added to the tallies."""

    def __init__(self, ar: Functions, f: Values, tallies: list[Tally]):
        self.ar, self.f, self.tallies = ar, f, tallies
        self.bits = ar.bits + 20
        self.wanted = int(ar.digits * math.log2(10)) + 4
        self.most_points = 1 << max(5, round(math.log2(self.wanted / 1.3)))
        self.reach = 1100 + 24 * self.wanted  # octaves that a tail or a singular end may span
        self.evaluations = 0
        self.spent = [0] * len(tallies)  # evaluations on behalf of each component
        self.open = [k for k, tally in enumerate(tallies) if tally.hole > tally.alive]
        self.panels: list[_Panel] = []
        self.tail: tuple[Any, int] | None = None  # where the unexplored tail starts; next octaves
        self.rest = [NOTHING] * len(tallies)
        self.total = [tally.mass for tally in tallies]

    def _at(self, u: Any) -> list[Any]:
        return [self.ar._raw(value) for value in self.f(self.ar._make(u))]

    def _at_end(self, p: _Panel, which: int) -> list[Any]:
        """Step off an end if there may be a jump there, or if there is a 0/0."""
        u = p.ends[which]
        last_place = size_of(u) - self.ar.bits
        if not u[1] or size_of(p.length) < last_place + 24:
            return self._at(u)
        if p.start != libmp.fzero or (which and p.step):
            row = self._at(u)
            if all(size_of(row[k]) < UNBOUNDED for k in self.open):
                return row
        inward = -p.direction if which else p.direction
        return self._at(libmp.mpf_add(u, libmp.from_man_exp(inward, last_place + 1)))

    def _sample(self, p: _Panel) -> None:
        """Double the number of points of a panel."""
        bits, mul, add = self.bits, libmp.mpf_mul, libmp.mpf_add
        p.n = 2 * p.n or 8
        if p.octaves:
            nodes = _logarithmic_nodes(p.octaves, p.n, bits)
            distances = [mul(p.start, power, bits) for power, _ in nodes]
        else:
            fixed = _fixed_rule(p.n, bits)[0]
            distances = [
                add(p.start, mul(p.length, libmp.from_man_exp(t, -bits)), bits)
                for t in (fixed if p.n == 8 else fixed[1::2])
            ]
        # Exact addition keeps the distance from the anchor, however small.
        move = add if p.direction > 0 else libmp.mpf_sub
        points = [move(p.anchor, d) for d in distances] if p.anchor[1] else distances
        if p.n == 8:
            p.ends = points[0], points[-1]
            fresh = [self._at_end(p, 0), *map(self._at, points[1:-1]), self._at_end(p, 1)]
        else:
            fresh = [self._at(u) for u in points]
        if p.octaves:
            fresh = [[mul(y, node[1]) for y in row] for row, node in zip(fresh, nodes, strict=True)]
        self.evaluations += len(fresh)
        if p.samples:
            merged = p.samples + fresh
            merged[::2], merged[1::2] = p.samples, fresh
            fresh = merged
        p.samples, p.earlier, p.broken = fresh, p.error, False
        width = len(self.tallies)
        p.value, p.mass, p.error = [libmp.fzero] * width, [NOTHING] * width, [NOTHING] * width
        for k in self.open:
            self._estimate(p, k)

    def _estimate(self, p: _Panel, k: int) -> None:
        column = [row[k] for row in p.samples]
        sizes = [size_of(y) for y in column]
        touching, scale = p.start == libmp.fzero, size_of(p.length)
        singular = touching and sizes[0] == UNBOUNDED
        if singular:
            column[0], sizes[0] = column[1], sizes[1]
        top = max(sizes)
        if top == UNBOUNDED:
            if min(sizes) < UNBOUNDED and p.strikes < MOST_STRIKES:
                p.error[k], p.broken = UNBOUNDED, True
            else:
                inner = self.ar._make(p.ends[p.direction < 0])
                overflow = libmp.finf in column or libmp.fninf in column
                self.tallies[k].hole = min(
                    self.tallies[k].hole, self.ar.zero if overflow else inner
                )
            return
        if top == NOTHING:
            return
        bits = self.bits
        fixed = [
            libmp.to_fixed(y, bits - top) if size > top - bits else 0
            for y, size in zip(column, sizes, strict=True)
        ]
        rows = _fixed_rule(p.n, bits)[1]
        value, *last = (sum(map(operator.mul, row, fixed)) for row in rows)
        unit = top - 2 * bits
        p.value[k] = libmp.mpf_mul(libmp.from_man_exp(value, unit), p.length, bits)
        p.mass[k] = sum(map(operator.mul, rows[0], map(abs, fixed))).bit_length() + unit + scale - 1
        p.error[k] = sum(map(abs, last)).bit_length() + unit + scale
        if singular:
            # The second of nine nodes lies at 1/26 of the length: is u * f(u) shrinking?
            inner, outer = (abs(self.ar._make(column[j])) for j in (p.n // 8, -1))
            p.error[k] = p.mass[k] + 7 if inner <= 25 * outer else UNBOUNDED
        elif touching and p.error[k] > p.mass[k] - 10 and scale > size_of(p.anchor) - 30:
            # However small, a steep rise towards the end of a piece may be the foot of a peak.
            nine = sizes[:: p.n // 8]
            ends = (nine[:2] if p.anchor[1] else []) + ([] if p.step else nine[7:])
            if max(ends, default=NOTHING) > nine[4] + 10:
                p.error[k] = UNBOUNDED

    def _add(self, *panels: _Panel) -> None:
        for panel in panels:
            self._sample(panel)
        self.panels += panels

    def _stretch(self, like: _Panel, start: Any, octaves: int) -> _Panel:
        """The panel from `start` to 2**octaves times as far."""
        return _Panel(
            like.anchor,
            like.direction,
            start,
            start,
            octaves if octaves > 1 else 0,
            strikes=like.strikes,
        )

    def _split(self, p: _Panel) -> None:
        shift, zero, half = libmp.mpf_shift, libmp.fzero, libmp.mpf_shift(p.length, -1)
        p.strikes += p.broken
        if p.octaves:
            first = p.octaves // 2
            self._add(
                self._stretch(p, p.start, first),
                self._stretch(p, shift(p.start, first), p.octaves - first),
            )
        elif p.start != zero:
            for start in (p.start, libmp.mpf_add(p.start, half)):
                self._add(_Panel(p.anchor, p.direction, start, half, strikes=p.strikes))
        elif not p.step:  # a whole piece: each half gets its own end as anchor
            for anchor, direction in ((p.anchor, 1), (libmp.mpf_add(p.anchor, p.length), -1)):
                self._add(_Panel(anchor, direction, zero, half, step=2, strikes=p.strikes))
        else:
            cut, step = shift(p.length, -p.step), min(2 * p.step, 2 * self.wanted)
            near = _Panel(p.anchor, p.direction, zero, cut, step=step, strikes=p.strikes)
            self._add(near, self._stretch(p, cut, p.step))

    def _improve(self, p: _Panel, components: list[int]) -> None:
        """Double the points of a panel if that promises to reach the tolerance, or split it."""
        at_end = p.start == libmp.fzero
        promising = p.n < self.most_points
        for k in components:
            gained, needed = p.mass[k] - p.error[k], p.mass[k] - self.total[k] + self.wanted
            if p.error[k] == UNBOUNDED or (at_end and gained < -4) or p.mass[k] == NOTHING:
                promising = False
            elif p.n == 8:
                promising &= gained >= 3 or needed < 24 or not at_end
            else:
                rate = p.earlier[k] - p.error[k]  # doubles with n for an analytic integrand
                ahead = gained + rate * (2 * self.most_points // p.n - 2) * (1.5 if p.n < 64 else 1)
                promising &= ahead >= needed and (
                    rate > 9 or not at_end or (p.n == 16 and rate > 7)
                )
        if promising:
            self._add(p)
            return
        # Splitting does not cure noise, so what looks like noise spends the budget faster.
        for k in components:
            if p.n > 8 and p.earlier[k] - 2 < p.error[k] < p.mass[k] - self.wanted // 3:
                self.spent[k] += 400
        scale = size_of(p.length)
        if at_end:
            lost = scale < min(size_of(p.anchor) if p.anchor[1] else 0, 0) - self.reach
        else:
            lost = scale < size_of(p.start) - self.ar.bits
        if lost:
            self._fail(components)
            self.panels.append(p)
        else:
            self._split(p)

    def _fail(self, components: list[int]) -> None:
        for k in components:
            self.tallies[k].hole = self.ar.zero

    def _extend_tail(self, start: Any, octaves: int) -> None:
        panel = _Panel(libmp.fzero, 1, start, start, octaves)
        self._add(panel)
        self.tail = libmp.mpf_shift(start, octaves), min(2 * octaves, 2 * self.wanted)
        for k in self.open:
            sizes = [size_of(row[k]) for row in panel.samples]
            inner, outer = max(sizes[:3]), max(sizes[-3:])
            if outer in (NOTHING, UNBOUNDED):
                self.rest[k] = NOTHING
                if outer == UNBOUNDED:
                    self.tallies[k].hole = min(self.tallies[k].hole, self.ar._make(self.tail[0]))
            else:
                self.rest[k] = outer + size_of(start) + 3 if outer < inner - 1 else UNBOUNDED

    def add_piece(self, a: Real, b: Real) -> None:
        zero, shift, start, stop = libmp.fzero, libmp.mpf_shift, a._mpf_, b._mpf_
        if not a or b <= 4 * a:
            exact = size_of(stop) - size_of(start) < 8
            self._add(_Panel(start, 1, zero, libmp.mpf_sub(stop, start) if exact else stop))
            return
        self._add(_Panel(start, 1, zero, start, step=2))
        start, octaves = shift(start, 1), 2
        if stop == libmp.finf:
            self.reach += max(size_of(start), 0)
            self._extend_tail(start, octaves)
            return
        while (left := size_of(stop) - size_of(start) - 1) > 0:
            count = min(octaves, left)
            self._add(self._stretch(_Panel(zero, 1, start, start), start, count))
            start, octaves = shift(start, count), 2 * octaves
        self._add(_Panel(stop, -1, zero, libmp.mpf_sub(stop, start), step=2))

    def _round(self) -> bool:
        """Improve the worst panels. Returns whether there were any."""
        self.open = [k for k in self.open if self.tallies[k].hole > self.tallies[k].alive]
        needs: dict[int, list[int]] = {}
        tail: list[int] = []
        for k in self.open:
            total = self.total[k] = max(self.tallies[k].mass, *(p.mass[k] for p in self.panels))
            errors = [p.error[k] for p in self.panels]
            if total == NOTHING and max(errors) == NOTHING:  # look for another scale
                for i, p in enumerate(self.panels):
                    if p.ends[0] == libmp.fzero and size_of(p.length) > -_SCALE_OCTAVES:
                        needs.setdefault(i, []).append(k)
                if self.tail and size_of(self.tail[0]) < _SCALE_OCTAVES:
                    tail.append(k)
                continue
            # Many panels share the tolerance, but then their masses add up too.
            allowed = total - self.wanted
            bar = max(allowed, max(*errors, self.rest[k]) - 16)
            for i, error in enumerate(errors):
                if error > bar:
                    needs.setdefault(i, []).append(k)
            if self.rest[k] > bar:
                tail.append(k)
        if not needs and not tail:
            return False
        before = self.panels
        self.panels = [p for i, p in enumerate(before) if i not in needs]
        for i, components in needs.items():
            self._fail([k for k in components if self.spent[k] > _EVALUATION_BUDGET])
            components = [k for k in components if self.spent[k] <= _EVALUATION_BUDGET]
            if not components:
                self.panels.append(before[i])
                continue
            self.evaluations = len(before) // (64 * len(needs))  # the cost of the round itself
            self._improve(before[i], components)
            for k in components:
                self.spent[k] += self.evaluations
        if tail and self.tail:
            if size_of(self.tail[0]) > self.reach:
                self._fail(tail)
            else:
                self._extend_tail(*self.tail)
        return True

    def finish(self) -> None:
        while self._round():
            pass
        make = self.ar._make
        for k in self.open:
            tally, total = self.tallies[k], self.total[k]
            value = tally.value._mpf_
            for p in self.panels:
                value = libmp.mpf_add(value, p.value[k], self.bits + 20)
                outer = p.ends[p.direction > 0]
                spread = 0 if p.octaves else size_of(outer) - size_of(p.length)
                if p.mass[k] != NOTHING and p.mass[k] + spread > total - self.wanted:
                    tally.alive = max(tally.alive, make(outer))
            tally.value, tally.mass = make(value), total


def run_walk(ar: Functions, walk: Walk[Any], gaps: Values) -> Any:
    """Answer each point that a walk asks for, and return what it returns."""
    try:
        x = next(walk)
        while True:
            x = walk.send([ar.number(gap) for gap in gaps(ar.number(x))])
    except StopIteration as stop:
        return stop.value


def accumulate_integral(
    ar: Functions,
    f: Values,
    lo: Real,
    hi: Real,
    landmarks: Sequence[Real],
    tallies: list[Tally],
    gaps: Values | None = None,
) -> None:
    """Add the integral of f over [lo, hi], where 0 <= lo < hi, to the tallies."""
    if gaps is None:
        _add_pieces(ar, f, lo, hi, landmarks, tallies)
        return
    # A short walk is enough where the integrand dies out before it ends.
    for budget in (FEW_GAP_SAMPLES, MOST_GAP_SAMPLES):
        trial, crossings = [replace(tally) for tally in tallies], Crossings(ar.context.eps, budget)
        walked = ar.number(run_walk(ar, crossings.walk(lo, hi, landmarks), gaps))
        if lo < walked:
            _add_pieces(ar, f, lo, min(walked, hi), [*landmarks, *crossings.roots], trial)
        if walked >= hi:
            break
        for tally in trial:
            tally.hole = min(tally.hole, walked / UNWALKED_MARGIN)
        _add_pieces(ar, f, walked, hi, landmarks, trial)
        if not any(ar.context.isnan(integral_value(ar, tally)) for tally in trial):
            break
    tallies[:] = trial


def _add_pieces(
    ar: Functions, f: Values, lo: Real, hi: Real, landmarks: Sequence[Real], tallies: list[Tally]
) -> None:
    run = _Quadrature(ar, f, tallies)
    cuts = sorted({mark for mark in landmarks if lo < mark < hi})
    if not cuts and not lo and hi == ar.inf:
        cuts = [ar.one]
    if any(x._mpf_[1] and abs(size_of(x._mpf_)) > 1 << 24 for x in (lo, *cuts, hi)):
        run._fail(run.open)
    elif run.open:
        for a, b in zip([lo, *cuts], [*cuts, hi], strict=True):
            run.add_piece(a, b)
        run.finish()


def integral_value(ar: Functions, tally: Tally) -> Real:
    whole = tally.hole == ar.inf or (tally.mass != NOTHING and tally.hole > DEAD_TAIL * tally.alive)
    return +tally.value if whole else ar.nan


def integrate_afresh(
    ar: Functions,
    f: Values,
    lo: Real,
    hi: Real,
    landmarks: Sequence[Real],
    known: Sequence[int],
    gaps: Values | None = None,
) -> tuple[list[Real], list[int]]:
    """The integrals over [lo, hi] and their sizes. `known` are sizes that they add to."""
    values, masses = [ar.zero] * len(known), list(known)

    def flip(x: Real) -> Real:
        return ar.context.fneg(x, exact=True)

    def mirrored(function: Values) -> Values:
        return lambda u: function(flip(u))

    flipped = [flip(mark) for mark in landmarks]
    for g, a, b, marks, seen in (
        (f, lo, hi, landmarks, gaps),
        (mirrored(f), flip(hi), flip(lo), flipped, mirrored(gaps) if gaps else None),
    ):
        if b > (a := max(a, ar.zero)):
            tallies = [Tally(ar.zero, mass, a, ar.inf) for mass in known]
            accumulate_integral(ar, g, a, b, marks, tallies, seen)
            for k, tally in enumerate(tallies):
                values[k] += integral_value(ar, tally)
                masses[k] = max(masses[k], tally.mass)
    return values, masses
