"""A formula along one variable: where it rises, falls and is 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy as sp
from flint import arb

from benchmarks.truth.scene import Place, Scene, sign_of
from renewalkit.numeric.referee.bounding.ranges import INF, Range
from renewalkit.numeric.referee.point import Ball
from renewalkit.symbolic.language.nodes import has_binder, substitute

# A change of sign is cut so often, twice over. Across a root the values close in on each other by
# some hundreds in the second round, and across a jump or a pole they do not.
CUTS, CLOSING_IN = 10, 16
# The cut is off the middle, since a root may lie just there, where no ball has a sign.
CUT = sp.Rational(7, 16)
# To exclude a root, a range is cut into no more parts than this.
MOST_PARTS = 150
# The secant method takes no more steps than this, and stops at a step of this relative size.
SECANT_STEPS, LAST_STEP = 8, 1e-14


@dataclass(frozen=True)
class Root:
    """A narrow range that holds a root. Its ends are equal if the root is exact."""

    low: sp.Expr
    high: sp.Expr

    def __str__(self) -> str:
        return f"{float(self.low):.6g}"


@dataclass(frozen=True)
class Line:
    """All symbols but x stay where `at` has them. `stops` are values of x, in order."""

    scene: Scene
    formula: sp.Expr
    at: Place
    x: sp.Symbol
    stops: Sequence[sp.Expr]

    def place(self, stop: sp.Expr) -> Place:
        return {**self.at, self.x: stop}

    def value(self, stop: sp.Expr) -> Ball | None:
        return self.scene.value(self.formula, self.place(stop))

    def sign(self, stop: sp.Expr) -> int | None:
        return self.scene.sign(self.formula, self.place(stop))

    def change(self, low: sp.Expr, high: sp.Expr) -> int | None:
        """Return the sign of f(high) - f(low)."""
        before, after = self.value(low), self.value(high)
        if before is None or after is None:
            return None
        sign = sign_of(after - before)
        if sign is not None or has_binder(self.formula):
            return sign
        # Two balls that overlap may be an exact tie.
        other = sp.Symbol(f"{self.x.name}#")
        step = substitute(self.formula, {self.x: other}) - self.formula
        return self.scene.sign(step, {**self.place(low), other: high})

    def roots(self) -> Iterator[Root]:
        """Yield distinct roots, though perhaps not all."""
        yield from (Root(stop, stop) for stop in self.stops if self.sign(stop) == 0)
        if self.scene.case.domains[self.x].integer:
            return
        for low, high in pairwise(stop for stop in self.stops if self.sign(stop) is not None):
            if {self.sign(low), self.sign(high)} != {-1, 1}:
                continue
            if root := self._root_between(low, high):
                yield root

    def _root_between(self, low: sp.Expr, high: sp.Expr) -> Root | None:
        first_sign, gaps = self.sign(low), []
        for _ in range(2):
            for _ in range(CUTS):
                middle = low + CUT * (high - low)
                sign = sign_of(self.value(middle))
                if sign is None:
                    break  # The referee sees no closer.
                if sign == 0:
                    return Root(middle, middle)
                low, high = (middle, high) if sign == first_sign else (low, middle)
            ends = [self.value(low), self.value(high)]
            if any(end is None for end in ends):
                return None
            gaps.append(abs(ends[0] - ends[1]))
        return Root(low, high) if gaps[1] * CLOSING_IN < gaps[0] else None

    def polished(self, root: Root) -> sp.Expr:
        """Return a root to about the precision of a float."""
        older, newer = root.low, root.high
        for _ in range(SECANT_STEPS):
            before, after = self.value(older), self.value(newer)
            if before is None or after is None or not sign_of(after - before):
                break
            step = float(after / (after - before)) * float(newer - older)
            older, newer = newer, sp.Rational(float(newer) - step)
            if abs(step) < LAST_STEP * abs(newer):
                break
        return newer

    def is_clear_of(self, root: Root) -> bool:
        """Tell whether this formula keeps away from 0 where another has its root."""
        if root.low == root.high:
            return bool(self.sign(root.low))
        values = [self.value(stop) for stop in (root.low, (root.low + root.high) / 2, root.high)]
        if any(value is None for value in values):
            return False
        return bool(sign_of(values[0].union(values[1]).union(values[2])))

    def keeps_its_sign(self) -> bool:
        """Tell whether the formula has one sign at all stops. That leaves room for a root."""
        first = self.sign(self.stops[0])
        return bool(first) and all(self.sign(stop) == first for stop in self.stops)

    def has_no_root(self) -> bool:
        """Try to cover the domain with ranges, on each of which a bound excludes 0."""
        domain = self.scene.case.domains[self.x]
        ends = [self.scene.value(end, self.at) for end in (domain.low, domain.high)]
        if any(end is None for end in ends):
            return False
        waiting = [Range.of(*ends)]
        for _ in range(MOST_PARTS):
            part = waiting.pop()
            if not self.scene.sign_over(self.formula, self.at, self.x, part):
                middle = _inside(part)
                waiting += [Range(part.low, middle), Range(middle, part.high)]
            if not waiting:
                return True
        return False


def _inside(part: Range) -> Ball:
    if part.is_finite:
        return ((part.low + part.high) / 2).mid()
    if part.low == -INF and part.high == INF:
        return arb(0)
    if part.high == INF:
        return (part.low + abs(part.low) + 1).mid()
    return (part.high - abs(part.high) - 1).mid()
