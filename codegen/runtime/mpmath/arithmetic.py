"""Arithmetic at a chosen precision: functions, integrals and sums that are accurate or NaN."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..shared.crossings import term_switches
from ..shared.outcome import EXACT_WHOLES, NOISE, TIE_IN_EPSILONS
from .higher import HigherFunctions
from .quadrature import (
    Tally,
    Values,
    accumulate_integral,
    integral_value,
    integrate_afresh,
    run_walk,
)
from .recurrences import member_of
from .renewals import by_series, far_renewals
from .series import accumulate_sum, sum_value
from .special import NOTHING, Real, size_of
from .tables import SPARED_DIGITS, Table, convolution_of

RealFunction = Callable[..., Sequence[Real]]
# A function that returns a frequency and gaps, and the values that it captures.
Gaps = tuple[RealFunction, Sequence[Real]]
_MOST_KEPT = 256
# From this multiple of a law's scale on, a table of so few digits tells whether M has settled.
_FAR, _ROUGH_DIGITS = 16, 15


class _Track:
    """Results remembered for one body, one lower limit and one set of captured values."""

    def __init__(self, key: Any):
        self.key = key
        self.points: list[Real] = []
        self.tallies: list[list[Tally]] = []

    def recall(self, hi: Real) -> tuple[Real, list[Tally]] | None:
        """The nearest point at or below hi, and a copy of its tallies."""
        index = bisect.bisect_right(self.points, hi) - 1
        if index < 0:
            return None
        return self.points[index], [replace(tally) for tally in self.tallies[index]]

    def store(self, hi: Real, tallies: list[Tally]) -> None:
        if len(self.points) >= 4096:
            del self.points[::2], self.tallies[::2]
        index = bisect.bisect_right(self.points, hi)
        self.points.insert(index, hi)
        self.tallies.insert(index, tallies)


class Arithmetic(HigherFunctions):
    """Numbers with `digits` wanted digits, computed with `guard` more.

    >>> ar = Arithmetic(30)
    >>> (area,) = ar.integrate(lambda ar, u: (ar.exp(-u * u),), 1, 0, ar.inf, (), (), False)
    >>> ar.context.nstr(area, 30)
    '0.886226925452758013649083741671'
    """

    def __init__(self, digits: int, guard: int = 10) -> None:
        super().__init__(digits, guard)
        self._tracks: dict[tuple[RealFunction, str], _Track] = {}
        # Tables and the members of recurrences, by their routine and captured values.
        self._kept: dict[Any, Any] = {}
        self._rough: Arithmetic | None = None

    def snapped(self, gap: Real, magnitude: Real) -> Real:
        """Return the gap between two sides of a comparison, or 0 if it may be mere rounding."""
        return self.zero if abs(gap) <= NOISE * self.tolerance * magnitude < self.inf else gap

    def tied(self, gap: Real, magnitude: Real) -> Real:
        """As `snapped`, for the rounding of the inputs and of a few operations only."""
        if abs(gap) >= 1 and magnitude <= EXACT_WHOLES:
            return gap
        return self.snapped(gap, magnitude * TIE_IN_EPSILONS / NOISE)

    def whole_if_tied(self, x: Real, magnitude: Real) -> Real:
        """Return the whole number that x is but for rounding, and else x."""
        nearest = self.context.nint(x)
        return nearest if self.tied(x - nearest, magnitude) == 0 else x

    def entry(self, schedule: Sequence[Real], index: Real) -> Real:
        exists = 1 <= index <= len(schedule) and index == int(index)
        return schedule[int(index) - 1] if exists else self.nan

    def _track(
        self, f: RealFunction, kind: str, lo: Real, captured: Sequence[Real], carried: bool
    ) -> _Track:
        if not carried:
            return _Track(None)
        key = tuple(getattr(value, "_mpf_", value) for value in (lo, *captured))
        track = self._tracks.get((f, kind))
        if track is None or track.key != key:
            if len(self._tracks) >= 256:
                self._tracks.clear()
            track = self._tracks[f, kind] = _Track(key)
        return track

    def _bound(self, gaps: Gaps, side: int = 1) -> Values:
        function, captured = gaps
        return lambda u: function(self, side * u, *captured)

    def _term_switches(self, gaps: Gaps, lo: Real, hi: Real, marks: list[Real]) -> list[Real]:
        """Return the points at which the terms switch, on both sides of 0."""
        found = []
        for side, a, b in ((1, lo, hi), (-1, -hi, -lo)):
            walk = term_switches(max(float(a), 0.0), float(b), [float(side * m) for m in marks])
            found += [side * self.number(x) for x in run_walk(self, walk, self._bound(gaps, side))]
        return found

    def integrate(
        self,
        f: RealFunction,
        width: int,
        lo: Real,
        hi: Real,
        captured: Sequence[Real],
        landmarks: Sequence[Real],
        carried: bool,
        gaps: Gaps | None = None,
    ) -> tuple[Real, ...]:
        """Integrate the `width` components of f(self, u, *captured) over [lo, hi].

        With `carried`, continue from an earlier call that differed only in hi. `gaps` tell of
        switches that the landmarks do not.
        """
        lo, hi, marks = self.exact(lo), self.exact(hi), [self.exact(mark) for mark in landmarks]

        conditions = self._bound(gaps) if gaps else None

        def values(u: Real) -> Sequence[Real]:
            return f(self, u, *captured)

        def afresh(a: Real, b: Real) -> list[Real]:
            return integrate_afresh(self, values, a, b, marks, [NOTHING] * width, conditions)[0]

        if hi < lo:
            return tuple(-value for value in afresh(hi, lo))
        if not lo < hi:
            return (self.zero if lo == hi else self.nan,) * width
        if hi <= 0:
            return tuple(afresh(lo, hi))
        below = afresh(lo, self.zero) if lo < 0 else [self.zero] * width
        lo = max(lo, self.zero)
        track = self._track(f, "integral", lo, captured, carried)
        known = track.recall(hi)
        if known and any(self.context.isnan(integral_value(self, tally)) for tally in known[1]):
            # Noise that spoilt a short range may not spoil a longer one: retry at each doubling.
            doubled = size_of((hi - lo)._mpf_) > size_of((known[0] - lo)._mpf_)
            known = None if doubled else known
        start, tallies = known or (
            lo,
            [Tally(self.zero, NOTHING, lo, self.inf) for _ in range(width)],
        )
        if start < hi:
            accumulate_integral(self, values, start, hi, marks, tallies, conditions)
            track.store(hi, tallies)
        return tuple(
            part + integral_value(self, tally) for part, tally in zip(below, tallies, strict=True)
        )

    def summation(
        self,
        f: RealFunction,
        width: int,
        lo: Real,
        hi: Real,
        captured: Sequence[Real],
        landmarks: Sequence[Real],
        smooth: bool,
        carried: bool,
        gaps: Gaps | None = None,
    ) -> tuple[Real, ...]:
        """Sum the `width` components of f(self, n, *captured) over the whole numbers lo..hi.

        `smooth` says that f is smooth between whole numbers too.
        """
        lo, hi, marks = self.exact(lo), self.exact(hi), [self.exact(mark) for mark in landmarks]
        if any(
            x != self.floor(x) or (abs(x) < self.inf and size_of(x._mpf_) > 1 << 16)
            for x in (lo, hi)
        ):
            return (self.nan,) * width
        if hi < lo or lo == self.inf or hi == -self.inf:
            return (self.zero,) * width
        if gaps:
            marks += self._term_switches(gaps, lo, hi, marks)
        if lo == -self.inf:
            mirrored = [-mark for mark in marks]
            below = self.summation(
                lambda ar, n: f(ar, -n, *captured),
                width,
                max(-hi, 1),
                self.inf,
                (),
                mirrored,
                smooth,
                False,
            )
            above = self.summation(f, width, 0, hi, captured, marks, smooth, carried)
            return tuple(a + b for a, b in zip(below, above, strict=True))
        track, first = self._track(f, "sum", lo, captured, carried), int(lo)
        reached, tallies = track.recall(hi) or (
            first - 1,
            [Tally(self.zero, NOTHING, first, self.inf) for _ in range(width)],
        )
        if reached < hi:
            last = None if hi == self.inf else int(hi)
            accumulate_sum(
                self,
                lambda n: f(self, n, *captured),
                first,
                int(reached) + 1,
                last,
                marks,
                smooth,
                tallies,
            )
            track.store(hi, tallies)
        return tuple(sum_value(self, tally) for tally in tallies)

    def _remembered(self, owner: Any, captured: Sequence[Real], make: Callable[[], Any]) -> Any:
        key = (owner, *(getattr(value, "_mpf_", value) for value in captured))
        if key not in self._kept:
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = make()
        return self._kept[key]

    def recurrence(
        self,
        step: RealFunction,
        captured: Sequence[Real],
        index: Real,
        component: int,
        width: int,
        first: int,
        lags: Sequence[int],
    ) -> tuple[Real]:
        """Return a component of v(index), where v(k) = step(self, k, *earlier, *captured)."""

        def bound(*own: Real) -> Sequence[Real]:
            return step(self, *own, *captured)

        known = self._remembered(step, captured, list)
        return (member_of(self, bound, known, self.exact(index), width, first, lags)[component],)

    def tabulated(
        self,
        lead: RealFunction,
        rest: RealFunction,
        kernel: RealFunction,
        captured: Sequence[Real],
        x: Real,
        order: int,
        landmarks: Sequence[Real],
        breaks: Sequence[Real],
        is_convolution: bool,
        draws: Real | None = None,
        kind: str = "",
        series: Sequence[Real] = (),
    ) -> tuple[Real, Real]:
        """Return a derivative of a remainder, or for order -1 its integral; and the magnitude.

        A `kind` says that it is a renewal density's, which may need no table of so many digits.
        """
        x = self.exact(x)

        def table_of(convolutions: int = 0, ar: Arithmetic = self) -> Table:
            def make() -> Table:
                return Table(
                    ar,
                    lambda at: lead(ar, at, *captured)[0],
                    lambda at: rest(ar, at, *captured)[0],
                    lambda lag, t: kernel(ar, lag, t, *captured)[0],
                    *([ar.exact(mark) for mark in marks] for marks in (landmarks, breaks)),
                    is_convolution,
                    convolutions,
                )

            table: Table = ar._remembered((kernel, convolutions), captured, make)
            return table

        def weighted(ar: Arithmetic, t: Real) -> Sequence[Real]:
            density = lead(ar, t, *captured)[0]
            return density, t * density, t * t * density

        def moments(low: Real, high: Real) -> Sequence[Real]:
            def integrated() -> Sequence[Real]:
                return self.integrate(weighted, 3, low, high, (), [*landmarks, *breaks], False)

            found: Sequence[Real] = self._remembered(lead, [low, *captured], integrated)
            return found

        if draws is not None:
            return convolution_of(table_of, self.exact(draws), x, order)
        if series and 0 < x < self.inf:
            shape, scale = map(self.exact, series)
            if found := by_series(self, kind, shape, scale, x, order):
                return found
        if kind and self.digits > _ROUGH_DIGITS and x > _FAR * max([*landmarks, *breaks, 0]):
            # The waves die out exponentially, so more digits take as much more time.
            self._rough = self._rough or Arithmetic(_ROUGH_DIGITS)
            rough = table_of(ar=self._rough)
            early = x * (_ROUGH_DIGITS - SPARED_DIGITS - 2) / self.digits
            rough.extend(self._rough.exact(2 * early))
            has_settled = rough.is_settled and rough.quiet_from <= early
            if has_settled and (found := far_renewals(self, moments, x, order)):
                return found
        return table_of().at(x, order)
