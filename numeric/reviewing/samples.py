"""The objective's values at points on each side of each break, for holding a program against."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.point import Ball, precision
from renewalkit.numeric.referee.rulings import bits_for
from renewalkit.symbolic.language.rounding import SWITCHING
from renewalkit.symbolic.models.case import Case

from .feasibility import Spot
from .landscape import COSTLY, Landscape, size_of

SAMPLE_DIGITS = 6
# This many operations take about as long as the C compiler, which runs meanwhile.
BUDGET = 280_000
# Of a costly objective without breaks, so many values along a decision are enough.
FEW_SAMPLES = 4
# A break is approached from these relative distances.
BESIDE = (1e-2, 1e-7, 0.2)
# A decision is held a little off a round number, which may well be a break.
OFF_ROUND = 1.0371
# Floats may put a point that is this close to a break on its other side.
NEAR_A_BREAK = 2**-40
WORKING_BITS = 128


@dataclass(frozen=True)
class Sample:
    point: tuple[float, ...]
    value: Ball


class Samples:
    def __init__(
        self, case: Case, decisions: Sequence[sp.Symbol], near: Sequence[float] = ()
    ) -> None:
        self._land = land = Landscape(case, decisions, BUDGET)
        self.taken: list[Sample] = []
        spent, is_smooth = 0, not land.referee.expr.has(*SWITCHING)
        with precision(WORKING_BITS):
            base = {x: self._base(x) for x in decisions}
            base |= {
                x: arb(at) for x, at in zip(decisions, near, strict=False) if math.isfinite(at)
            }
            for x in decisions:
                land.referee.budget = share = BUDGET // len(decisions)
                scan = land.scan(x, base, self._places(x, base), bits_for(SAMPLE_DIGITS))
                feasible = ((place, value) for place, value in scan if value.is_finite())
                for count, (place, value) in enumerate(feasible, start=1):
                    point = tuple(map(float, {**base, x: place}.values()))
                    self.taken.append(Sample(point, value))
                    is_costly = share - land.referee.budget > COSTLY * count
                    if is_smooth and is_costly and count == FEW_SAMPLES:
                        break
                spent += share - land.referee.budget
        self.bounded = not land.estimated
        # The operations that one value takes.
        self.cost = spent // max(len(self.taken), 1)

    def _base(self, x: sp.Symbol) -> Ball:
        grid = self._land.grid(x, [], [], dense=False)
        if not grid:
            return self._land.ball(self._land.end(x, -1)[0], 64)
        moved = arb(float(grid[0]) * OFF_ROUND)
        return moved if not self._land.is_whole(x) and self._land.admits(x, moved, 64) else grid[0]

    def _places(self, x: sp.Symbol, base: Spot) -> list[Ball]:
        land = self._land
        found = land.breaks(x, base, 64)
        grid = land.grid(x, [base[x]], found, dense=False)

        def sides() -> Iterator[Ball]:
            for share in BESIDE:
                for one in found:
                    at = float(one.range.low)
                    yield from (arb(at + side * share * (abs(at) or 1)) for side in (-1, 1))

        if land.is_whole(x):
            beside = land.special_places(x, found, 64)
        else:
            beside = [place for place in sides() if land.admits(x, place, 64)]
        return [base[x], *beside, *(place for place in grid if place != base[x])]

    def is_at_a_break(self, sample: Sample) -> bool:
        land = self._land
        land.referee.budget = BUDGET
        with precision(WORKING_BITS):
            spot = dict(zip(land.decisions, map(arb, sample.point), strict=True))
            for x, at in spot.items():
                margin = size_of(at) * NEAR_A_BREAK
                close = Range.of(at - margin, at + margin)
                if not land.is_whole(x) and land.breaks(x, spot, 64, close):
                    return True
        return False
