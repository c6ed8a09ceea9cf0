"""The referee's review of an optimum: its value, its digits, and whether a point is better."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import sympy as sp
from flint import arb

from renewalkit.codegen.runtime.shared.outcome import Outcome
from renewalkit.numeric.evaluating.check import NO_CHECK, Check
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, precision
from renewalkit.numeric.referee.rulings import bits_for, from_number
from renewalkit.symbolic.models.case import Case

from .edges import Edge, Edges
from .feasibility import Place, Spot
from .landscape import A_SAMPLE, COSTLY, Landscape, size_of

# A scan, and the first look at the optimum, are good to this many digits.
SCAN_DIGITS = 7
# Where the referee cannot take a limit, the last point before it must share this many digits.
NEARED_DIGITS = 3
# Beside a smooth minimum the objective changes in the square of the step, so comparing values takes
# twice the digits. Where it is flatter still, these multiples are tried.
PRECISIONS = (2, 3, 6)
# An optimum within the last digit of an edge may lie just inside it, but not so many units.
WELL_INSIDE = 4
# Edges that the first look confuses get so many bits, if that look took few operations.
A_NEAR_TIE, CHEAP_EDGE = 1000, 1000
INFEASIBLE = "it breaks a constraint"


@dataclass(frozen=True)
class Effort:
    """The referee's operations for the optimum itself, and for the scan."""

    optimum: int
    scan: int
    # Unless 0, a costly objective gets this scan instead, and no more than the first digits.
    costly_scan: int = 0


@dataclass
class Review:
    check: Check = NO_CHECK
    # What is wrong, if anything is.
    fault: str = ""
    # Whether the optimum is a limit that nothing but the search stands behind.
    unconfirmed_limit: bool = False
    # Where a new search should look.
    leads: list[dict[sp.Symbol, Ball]] = field(default_factory=list)


def review(
    case: Case,
    decisions: Sequence[sp.Symbol],
    best: Outcome,
    digits: int,
    effort: Effort,
) -> Review:
    with precision(bits_for(max(PRECISIONS) * digits) + 200):
        return _Reviewer(Landscape(case, decisions, effort.optimum), best).run(digits, effort)


class _Reviewer:
    def __init__(self, land: Landscape, best: Outcome) -> None:
        self.land, self.best = land, best
        self.point = dict(zip(land.decisions, map(from_number, best.point), strict=True))
        self.claim = from_number(best.value)
        self.result = Review(leads=[self.point])
        # The decisions whose best value is an end that is not in the domain, with its side.
        self.limits = {
            x: side
            for x, side in zip(land.decisions, best.ends, strict=True)
            if side and not land.is_whole(x) and not land.end(x, side)[1]
        } | {x: 1 if at > 0 else -1 for x, at in self.point.items() if not at.is_finite()}
        self.reals = [x for x in self.point if not land.is_whole(x)]
        self.is_on_an_edge = False

    def run(self, digits: int, effort: Effort) -> Review:
        referee, first = self.land.referee, min(digits, SCAN_DIGITS)
        budget = referee.budget
        held = first if self._value_holds(first) else 0
        is_spared = bool(effort.costly_scan and held) and budget - referee.budget > COSTLY
        if self.limits and not held and not self.result.fault:
            self.result.unconfirmed_limit = not self._is_neared()
            if not self.result.unconfirmed_limit:
                self.result.check = Check("result", NEARED_DIGITS, bounded=False)
        if held and not self.result.fault and not is_spared:
            # A limit takes one more value. A point takes three, at twice the digits.
            cost, bits = budget - referee.budget, bits_for(first)
            # On an edge, the first look has taken as many, and at twice its digits.
            if self.is_on_an_edge:
                cost, bits = cost // 2, 2 * bits
            most = referee.affordable(bits, cost * (1 if self.limits else 3))
            wanted = min(digits, most // (4 if self.limits else 8))
            if self.limits:
                held = wanted if wanted > held and self._value_holds(wanted) else held
            elif wanted >= first:
                held = max(held, self._digits_that_hold(wanted))
        bounded = not self.land.estimated
        referee.budget = effort.costly_scan if is_spared else effort.scan
        if not self.result.fault:
            self._scan(min(digits, SCAN_DIGITS))
        if held:
            self.result.check = Check("result", held, bounded)
        return self.result

    def _slack(self, digits: int) -> Ball:
        """How far the claimed value may be off."""
        if not self.claim.is_finite():
            return arb(0)
        return abs(self.claim) / 10**digits + 2 * from_number(self.best.value_error)

    def _matches(self, value: Ball, digits: int, more: Ball = 0) -> bool:
        if not (value.is_finite() and self.claim.is_finite()):
            return bool(value == self.claim)
        return not abs(value - self.claim) > self._slack(digits) + more

    def _is_sharp(self, value: Ball, digits: int) -> bool:
        if not value.is_finite():
            return True
        return bool(value.rad() <= self._slack(digits) or self.claim.is_zero())

    def _value_holds(self, digits: int) -> bool:
        if self.limits:
            return self._limit_holds(digits)
        budget = self.land.referee.budget
        for bits in (bits_for(2 * digits), A_NEAR_TIE):
            with suppress(UnknownError), precision(bits + 200):
                self.is_on_an_edge = bool(self._on_edges(digits, bits)[1])
                break
            if budget - self.land.referee.budget > CHEAP_EDGE:
                break
        if self.is_on_an_edge or self.result.fault:
            return self.is_on_an_edge
        return self._centre(digits, bits_for(digits)) is not None

    def _on_edges(self, digits: int, bits: int) -> tuple[Edges, list[tuple[Edge, Spot, Ball]]]:
        """Read the point as the rounding of one on the constraints, with the value claimed."""
        land = self.land
        sides = dict(zip(self.point, self.best.ends, strict=True))
        at_ends = {x: land.end(x, sides[x])[0] for x in self.reals if sides[x]}
        units = {x: self._step(x, digits) for x in self.reals if x not in at_ends}
        edges = Edges(land, {**self.point, **at_ends}, units, bits)
        readings = []
        for edge in edges.independent():
            spot = edges.onto(edge, edges.spot)
            readings.append((edge, spot, edges.value(edge, spot, edge.margins)))
        # Margins are straight on this scale, so if any point meets them all, one on an edge does.
        if readings and not any(value.is_finite() for _, _, value in readings):
            self.result.fault = INFEASIBLE
        return edges, [
            (edge, spot, value)
            for edge, spot, value in readings
            if edges.is_within_the_digits(spot)
            and self._matches(value, digits)
            and self._is_sharp(value, digits)
        ]

    def _digits_on_edges(self, digits: int) -> int:
        """The objective must be higher on each side along the edge, and inside each inequality."""
        steps = {x: self._step(x, digits) for x in self.reals}
        for multiple in PRECISIONS:
            edges, centres = self._on_edges(digits, bits_for(multiple * digits) + 12)
            if not centres:
                raise UnknownError("at these digits the point is on no edge")
            is_told = True
            for edge, spot, value in centres:
                along, inside = list(edges.along(edge, steps)), list(edges.inward(edge, spot, 1))
                rivals = along
                if any(other < value for other in inside):
                    rivals = [*along, *edges.inward(edge, spot, WELL_INSIDE)]
                if any(other < value for other in rivals):
                    self.result.fault = "a point beside it is better"
                    return 0
                is_told &= all(other > value or other == value for other in (*along, *inside))
            if is_told:
                return digits
        return 0

    def _limit_holds(self, digits: int) -> bool:
        land, bits = self.land, bits_for(digits)
        if len(self.limits) == 1:
            ((x, side),) = self.limits.items()
            spots = self._snapped({y: at for y, at in self.point.items() if y != x}, digits, bits)
            limits = [land.limit(spot, x, side, bits) for spot in spots]
            if known := [value for value in limits if value is not None]:
                matching = [value for value in known if self._matches(value, digits)]
                # With other decisions at their own limits, the order of the limits may matter.
                if not matching and len(self.point) == 1:
                    self.result.fault = "the objective has another limit at that end"
                    return False
                if any(self._is_sharp(value, digits) for value in matching):
                    return True
        return False

    def _is_neared(self) -> bool:
        """Tell whether two values in a row on the way to the limit, or the last, are close."""
        if not self.claim.is_finite():
            return False
        close = abs(self.claim) / 10**NEARED_DIGITS
        gaps: list[Ball] = []
        for spot in self._approach():
            value = self.land.value(spot, bits_for(NEARED_DIGITS + 2), A_SAMPLE)
            if value is not None and value.is_finite():
                gaps.append(abs(value - self.claim))
                # A limit of 0 has no digits, so the values must fall by the square of as many.
                close = size_of(close, gaps[0] / 100**NEARED_DIGITS)
            if len(gaps) > 1 and gaps[-1] <= close and gaps[-2] <= close:
                return True
        return bool(gaps and gaps[-1] <= close)

    def _approach(self) -> Iterator[Spot]:
        if len(self.point) == 1:
            ((x, side),) = self.limits.items()
            grid = self.land.grid(x, [], [], dense=False)
            beyond = sorted((at for at in grid if side * (at - grid[0]) > 0), reverse=side < 0)
            yield from ({x: at} for at in beyond[len(beyond) // 2 :])
        if near := self._near():
            yield near

    def _near(self) -> dict[sp.Symbol, Ball] | None:
        """Return a point of the domain that is at the optimum, or close to its limit."""
        if not self.limits:
            return self.point
        near = dict(zip(self.land.decisions, map(from_number, self.best.near), strict=False))
        usable = all(at.is_finite() and self.land.admits(x, at, 64) for x, at in near.items())
        return near if usable and len(near) == len(self.point) else None

    def _step(self, x: sp.Symbol, digits: int) -> Ball:
        """Return one unit in the last digit."""
        if self.land.is_whole(x):
            return arb(1)
        size = abs(self.point[x])
        if size.is_zero():
            return arb(10) ** -digits
        return (arb(10) ** ((size.log() / arb(10).log()).mid().floor() + 1 - digits)).mid()

    def _snapped(self, point: dict[sp.Symbol, Ball], digits: int, bits: int) -> Iterator[Spot]:
        """Yield the point, and what it may be the rounding of: an end, a break or a side of one."""
        land, choices = self.land, []
        for x, at in point.items():
            places: list[Place] = [at] if land.admits(x, at, bits) else []
            if not land.is_whole(x):
                close = Range.of(at - self._step(x, digits), at + self._step(x, digits))
                held = {**(self._near() or {}), **point}
                found = land.breaks(x, held, bits, close)
                for place in land.special_places(x, found, bits):
                    if land.ball(place, bits).overlaps(close.ball()):
                        places.append(place)
            choices.append(places)
        for choice in product(*choices):
            yield dict(zip(point, choice, strict=True))

    def _centre(self, digits: int, bits: int) -> tuple[Spot, Ball] | None:
        """Find the reading of the point at which the objective has the value claimed."""
        land = self.land
        tried = [(s, land.value(s, bits)) for s in self._snapped(self.point, digits, bits)]
        readings = [(s, value) for s, value in tried if value is not None and value.is_finite()]
        if not readings:
            if tried and all(value is not None for _, value in tried) and not land.missed_breaks:
                self.result.fault = INFEASIBLE
            return None
        # An objective of 0 is missed by what the rounding of the point adds.
        more = self._variation(readings[0][0], digits, bits) if self.claim.is_zero() else arb(0)
        matching = [one for one in readings if self._matches(one[1], digits, more)]
        if not matching:
            self.result.fault = "the objective has another value at that point"
            return None
        spot, value = min(matching, key=lambda one: one[1].upper())
        return (spot, value) if self._is_sharp(value, digits) else None

    def _variation(self, feasible: Spot, digits: int, bits: int) -> Ball:
        """In a corner of strict constraints, only a reading beside the point has neighbours."""
        for spot in (self.point, feasible):
            values = [value for _, value in self._neighbours(spot, digits, bits)]
            if finite := [value for value in values if value is not None and value.is_finite()]:
                return min(abs(value).upper() for value in finite)
        return arb(0)

    def _neighbours(self, spot: Spot, digits: int, bits: int) -> Iterator[tuple[Spot, Ball | None]]:
        land = self.land
        for x, side in product(self.point, (-1, 1)):
            moved = (land.ball(spot[x], bits) + side * self._step(x, digits)).mid()
            if land.admits(x, moved, bits):
                yield {**spot, x: moved}, land.value({**spot, x: moved}, bits)

    def _digits_that_hold(self, digits: int) -> int:
        """A minimum lies within one unit of the last digit if each side is higher."""
        if self.is_on_an_edge:
            with suppress(UnknownError):
                return self._digits_on_edges(digits)
        if self.result.fault:
            return 0
        for multiple in PRECISIONS:
            bits = bits_for(multiple * digits) + 12
            centre = self._centre(digits, bits)
            if centre is None:
                return 0
            spot, value = centre
            beside = [other for _, other in self._neighbours(spot, digits, bits)]
            if any(other is not None and other < value for other in beside):
                self.result.fault = "a point beside it is better"
                return 0
            if any(other is None for other in beside):
                return 0
            if len(self.reals) > 1 and self._is_hemmed_in(spot, digits, bits):
                return 0
            if all(other > value or other == value for other in beside):
                return digits
        return 0

    def _is_hemmed_in(self, spot: Spot, digits: int, bits: int) -> bool:
        """Where a constraint stops one real decision, two might still gain by moving together."""
        moved = (
            {**spot, x: (self.land.ball(spot[x], bits) + side * self._step(x, digits)).mid()}
            for x, side in product(self.reals, (-1, 1))
        )
        return not all(self.land.feasibility.holds(other, bits) for other in moved)

    def _scan(self, digits: int) -> None:
        """Move one decision at a time, and then the innermost for each place of the outermost."""
        land, near = self.land, self._near()
        if near is None and len(self.point) > 1:
            return
        count = len(self.point)
        share = land.referee.budget // (count + (count > 1))
        for x in self.point:
            land.referee.budget = share
            self._scan_along(x, near or {}, digits)
        if near and count > 1:
            land.referee.budget = share
            outer, inner = land.decisions[0], land.decisions[-1]
            for place in self._places(outer, {}, digits):
                if land.referee.budget > 0:
                    self._scan_along(inner, {**near, outer: land.ball(place, 64).mid()}, digits)

    def _places(self, x: sp.Symbol, spot: Spot, digits: int) -> list[Place]:
        """Return a decision's ends, its breaks, and places ever farther from the optimum."""
        land, bits = self.land, bits_for(digits)
        found = land.breaks(x, spot, bits + 24)
        grid = land.grid(x, [] if x in self.limits else [self.point[x]], found, dense=False)
        return [*grid[:3], *land.special_places(x, found, bits), *grid[3:]]

    def _scan_along(self, x: sp.Symbol, spot: dict[sp.Symbol, Ball], digits: int) -> None:
        if self.result.fault:
            return
        land, bits = self.land, bits_for(digits)
        places = self._places(x, spot, digits)
        for place, value in land.scan(x, spot, places, bits):
            if value < self.claim - self._slack(digits):
                self.result.fault = "another point is better"
                self.result.leads.append({**spot, x: land.ball(place, bits)})
                return
