"""Sums at any precision. Each component is accurate or NaN.

Terms are added one by one until they have died out. A long smooth stretch is an integral plus
Euler-Maclaurin corrections in central differences, believed only if two cut points agree.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from mpmath import libmp

from ..shared.cutoffs import DEAD_TERMS, PAST_A_MARK, QUIET_TERMS
from .quadrature import Tally, Values, integrate_afresh
from .special import NOTHING, UNBOUNDED, Functions, Real, size_of

_FINITE_BUDGET = 1 << 20
_ENDLESS_BUDGET = 1 << 16
# A sum that is still 0 after this many terms past its landmarks is 0.
_MOST_ZEROS = 4096


@lru_cache(maxsize=32)
def _edge_weights(order: int, bits: int) -> list[int]:
    """In fixed point, w[j] with sum(f(k), k >= 0) = integral + f(0)/2 + sum(w[j] (f(j) - f(-j))).

    With x the central second difference, the correction is the mean central first difference
    times (1/s - 1) / x, where s = (1 + x/4) * sum((-x)**n * n!**2 / (2n + 1)!).
    """
    wide = bits + 2 * order + 20
    plain = [((-1) ** n << wide) // ((2 * n + 1) * math.comb(2 * n, n)) for n in range(order + 1)]
    s = [plain[0]] + [plain[n] + plain[n - 1] // 4 for n in range(1, order + 1)]
    inverse, weights = [1 << wide], [0] * (order + 1)
    for n in range(order):
        inverse.append(-sum(s[i + 1] * inverse[n - i] for i in range(n + 1)) >> wide)
        for j in range(1, n + 2):
            stencil = math.comb(2 * n, n + j - 1) - math.comb(2 * n, n + j + 1)
            weights[j] += (-1) ** (n + j - 1) * stencil * inverse[-1] // 2
    return [weight >> wide - bits for weight in weights]


def _sum_failed(ar: Functions, tally: Tally) -> bool:
    return bool(
        tally.hole < ar.inf and (tally.hole < tally.alive + DEAD_TERMS or tally.mass == NOTHING)
    )


def sum_value(ar: Functions, tally: Tally) -> Real:
    return ar.nan if _sum_failed(ar, tally) else +tally.value


class _Series:
    """A sum that began at `lo`, has reached `next` and ends at `hi` (None: never)."""

    def __init__(
        self,
        ar: Functions,
        f: Values,
        lo: int,
        start: int,
        hi: int | None,
        landmarks: Sequence[Real],
        tallies: list[Tally],
    ):
        self.ar, self.f, self.lo, self.next, self.hi = ar, f, lo, start, hi
        self.landmarks, self.tallies = landmarks, tallies
        self.wanted = int(ar.digits * math.log2(10)) + 4
        self.open = [k for k, tally in enumerate(tallies) if not _sum_failed(ar, tally)]
        last = ar.context.ldexp(1, 4096) if hi is None else hi
        self.marks = sorted({int(ar.floor(mark)) for mark in landmarks if start <= mark < last})

    def _terms(self, n: int) -> Sequence[Real]:
        return self.f(self.ar._make(libmp.from_int(n)))

    def _add_terms(self, first: int, last: int, tallies: list[Tally]) -> None:
        ar, bits = self.ar, self.ar.bits + 40
        for n in range(first, last + 1):
            terms, margin = self._terms(n), self.wanted + 4 + (n - self.lo).bit_length()
            for k in self.open:
                tally, raw = tallies[k], ar._raw(terms[k])
                size = size_of(raw)
                if size == UNBOUNDED:
                    tally.hole = min(tally.hole, ar.number(n) if raw == libmp.fnan else -ar.inf)
                elif size != NOTHING:
                    tally.value = ar._make(libmp.mpf_add(tally.value._mpf_, raw, bits))
                    tally.mass = max(tally.mass, size)
                    if size + margin > tally.mass:
                        tally.alive = n

    def _quiet_at(self, mark: int, k: int) -> bool:
        bar = self.tallies[k].mass - self.wanted - mark.bit_length()
        around = (n for n in range(mark - 2, mark + 3) if self.hi is None or n <= self.hi)
        return all(size_of(self.ar._raw(self._terms(n)[k])) <= max(bar, NOTHING) for n in around)

    def add_directly(self, budget: int) -> None:
        """Add terms until they die out or the budget is spent."""
        # Every landmark within reach must be passed; those beyond it are only probed.
        marks = self.marks if self.hi is None else [*self.marks, self.hi]
        reach, stop = self.next + _ENDLESS_BUDGET // 2, self.next + budget
        passed = max([self.lo] + [mark + PAST_A_MARK for mark in marks if mark <= reach])
        while self.open and self.next < stop:
            n = self.next + 7 + min((self.next - self.lo) // 16, 256)
            n = n if self.hi is None else min(n, self.hi)
            self._add_terms(self.next, n, self.tallies)
            self.next = n + 1
            for k in list(self.open):
                tally = self.tallies[k]
                if tally.mass == NOTHING:
                    faded = n > passed + _MOST_ZEROS
                else:
                    quiet = n - tally.alive
                    faded = (
                        n > passed and QUIET_TERMS * (quiet - QUIET_TERMS) >= tally.alive - self.lo
                    )
                faded = faded and all(
                    self._quiet_at(mark, k) for mark in marks if mark > max(n, reach)
                )
                if faded or n == self.hi or _sum_failed(self.ar, tally):
                    self.open.remove(k)

    def _add_integral(self, a: Real, b: Real, tallies: list[Tally]) -> None:
        known, ar = [tally.mass for tally in tallies], self.ar
        a, b = (ar.context.convert(x) for x in (a, b))
        values, masses = integrate_afresh(ar, self.f, a, b, self.landmarks, known)
        for tally, value, mass in zip(tallies, values, masses, strict=True):
            tally.value, tally.mass = tally.value + value, mass

    def _add_edge(
        self, end: int, direction: int, order: int, cut: int, tallies: list[Tally]
    ) -> list[Real]:
        """Add what the sum from `end` has over the integral from 2 * cut terms further in.

        Returns how much the answer differs when cut at half that distance.
        """
        ar = self.ar
        weights = [
            ar.context.ldexp(w, -ar.bits - 10) for w in _edge_weights(order, ar.bits + 10)[1:]
        ]
        around = [1 - w for w in reversed(weights)] + [ar.one / 2, *weights]
        rows = [self._terms(end + direction * j) for j in range(2 * cut + order + 1)]
        gaps = []
        for tally, row in zip(tallies, zip(*rows, strict=True), strict=True):
            column = [ar.exact(term) for term in row]
            early, late = (
                ar.context.fsum(column[: at - order])
                + ar.context.fdot(around, column[at - order : at + order + 1])
                for at in (cut, 2 * cut)
            )
            top = max(size_of(term._mpf_) for term in column)
            tally.value += late
            tally.mass = max(tally.mass, top if top < UNBOUNDED else NOTHING)
            gaps.append(replace(tally, value=early - late))
        a, b = sorted((end + direction * cut, end + 2 * direction * cut))
        self._add_integral(a, b, gaps)
        return [abs(gap.value) for gap in gaps]

    def add_smoothly(self) -> None:
        """Finish by Euler-Maclaurin, where that can be confirmed."""
        ar, order, trying = self.ar, self.ar.digits // 2 + 4, list(self.open)
        for cut in (4 * order, 16 * order, 64 * order):
            if not trying:
                return
            trial, a = [replace(tally) for tally in self.tallies], self.next
            doubts = [[ar.zero] * len(trial)]
            for b in (*self.marks, self.hi):
                if b is not None and b - a < 6 * cut:
                    self._add_terms(a, b, trial)
                    a = max(a, b + 1)
                    continue
                doubts.append(self._add_edge(a, 1, order, cut, trial))
                if b is None:
                    self._add_integral(a + 2 * cut, ar.inf, trial)
                    break
                doubts.append(self._add_edge(b, -1, order, cut, trial))
                self._add_integral(a + 2 * cut, b - 2 * cut, trial)
                a = b + 1
            for k in list(trying):
                doubt, tally = size_of(ar.context.fsum(row[k] for row in doubts)._mpf_), trial[k]
                if UNBOUNDED in (doubt, size_of(tally.value._mpf_)) or tally.hole < ar.inf:
                    trying.remove(k)
                elif doubt <= max(tally.mass - self.wanted + 3, NOTHING):
                    self.tallies[k] = replace(tally, alive=a)
                    trying.remove(k)
                    self.open.remove(k)


def accumulate_sum(
    ar: Functions,
    f: Values,
    lo: int,
    start: int,
    hi: int | None,
    landmarks: Sequence[Real],
    smooth: bool,
    tallies: list[Tally],
) -> None:
    """Add the terms start..hi (None: all) of a sum that began at lo to the tallies."""
    run = _Series(ar, f, lo, start, hi, landmarks, tallies)
    if smooth and (hi is None or hi - start > 1000 + 20 * ar.digits):
        head = 100 + 6 * ar.digits
        # A far landmark or limit is not merely probed when the integral can reach it.
        if hi is None and all(mark < start + head for mark in run.marks):
            run.add_directly(head)
        run.add_smoothly()
    run.add_directly(
        _FINITE_BUDGET if hi is not None and hi - start < _FINITE_BUDGET else _ENDLESS_BUDGET
    )
    for k in run.open:
        tallies[k].hole = -ar.inf
