"""The constraints that pass within the last digit of a point, and the objective along them.

To move one decision alone shows nothing there: it breaks a constraint, or leaves the edge. So some
decisions follow the others. Newton's method keeps them on the edge, with differences for slopes.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import sympy as sp
from flint import arb, arb_mat

from renewalkit.numeric.referee.bounding.ranges import INF
from renewalkit.numeric.referee.failures import OutOfBudgetError, UnknownError
from renewalkit.numeric.referee.point import Ball, around_zero
from renewalkit.symbolic.language.nodes import free

from .feasibility import Margin, Spot
from .landscape import Landscape

# Over a unit of the last digit, a smooth margin bends by less than this share of its change.
STRAIGHT = 0.01
# Slopes that are scaled to 1 are independent if their determinant is above this.
INDEPENDENT = 1e-5
# Each step gains about as many digits as the point has, which is more than so many bits.
BITS_A_STEP = 8
# The last step of Newton's method, times this, is taken for the error that is left.
SAFETY = 4


@dataclass(frozen=True)
class Edge:
    """Where some margins are 0. As many decisions follow the rest, to keep them so."""

    margins: tuple[Margin, ...]
    followers: tuple[sp.Symbol, ...]
    # Turns changes of the margins into moves of the followers, in units of their last digits.
    inverse: Ball


class Edges:
    """`units` has the last digit of each decision that may move. Raises UnknownError if lost."""

    def __init__(
        self, land: Landscape, spot: Spot, units: Mapping[sp.Symbol, Ball], bits: int
    ) -> None:
        self.land, self.spot, self.units, self.bits = land, spot, units, bits
        # For each margin that may be 0 within those digits: its change over each unit.
        self.slopes: dict[Margin, dict[sp.Symbol, Ball]] = {}
        for margin in land.feasibility.margins:
            if not free(margin.expr).isdisjoint(units):
                self._measure(margin)

    def _margin(self, margin: Margin, spot: Spot) -> Ball:
        referee = self.land.referee
        try:
            with referee.working(self.bits) as machine:
                value = machine.real(margin.expr, referee.point(machine, spot))
        except OutOfBudgetError:
            raise UnknownError("a constraint takes too long to evaluate") from None
        self.land.estimated |= machine.estimated
        return value

    def _measure(self, margin: Margin) -> None:
        here, slopes, bend = self._margin(margin, self.spot), {}, arb(0)
        for x, unit in self.units.items():
            behind, ahead = (
                self._margin(margin, {**self.spot, x: (self.spot[x] + side * unit).mid()})
                for side in (-1, 1)
            )
            slopes[x] = ((ahead - behind) / 2).mid()
            bend += abs(ahead + behind - 2 * here)
        reach = sum(map(abs, slopes.values()))
        if abs(here) > reach + bend or (reach + bend).is_zero():
            return
        if not bend < STRAIGHT * reach:
            raise UnknownError("a constraint is not smooth here")
        self.slopes[margin] = slopes

    def independent(self) -> list[Edge]:
        """Return the edge of each largest set of margins whose slopes are independent."""
        for count in range(min(len(self.slopes), len(self.units)), 0, -1):
            edges = [self._edge(margins) for margins in combinations(self.slopes, count)]
            if found := [edge for edge in edges if edge is not None]:
                return found
        return []

    def _edge(self, margins: tuple[Margin, ...]) -> Edge | None:
        """Those decisions follow that move the margins most, and so move least themselves."""

        def slopes(followers: Sequence[sp.Symbol]) -> Ball:
            return arb_mat([[self.slopes[margin][x] for x in followers] for margin in margins])

        choices = combinations(self.units, len(margins))
        followers = max(choices, key=lambda own: abs(slopes(own).det()).mid())
        size = abs(slopes(followers).det())
        for margin in margins:
            size /= max(map(abs, self.slopes[margin].values()))
        return Edge(margins, followers, slopes(followers).inv()) if size > INDEPENDENT else None

    def onto(self, edge: Edge, start: Spot) -> Spot:
        """Move the followers onto the edge. Each is then a ball as wide as its error."""
        spot = dict(start)
        for _ in range(self.bits // BITS_A_STEP):
            column = arb_mat([[self._margin(margin, spot)] for margin in edge.margins])
            moves = dict(zip(edge.followers, (edge.inverse * column).entries(), strict=True))
            moves = {x: move * self.units[x] for x, move in moves.items()}
            noise = {
                x: moves[x].rad() + (abs(spot[x]) + self.units[x]) / 2**self.bits for x in moves
            }
            if all(abs(move.mid()) <= noise[x].mid() for x, move in moves.items()):
                return spot | {x: spot[x] + around_zero(2 * SAFETY * noise[x]) for x in moves}
            spot |= {x: (spot[x] - move).mid() for x, move in moves.items()}
        raise UnknownError("the constraints could not be followed")

    def value(self, edge: Edge, spot: Spot, tight: Sequence[Margin]) -> Ball:
        """Return the objective where the tight margins are 0. If another fails, it is infinite."""
        land, bits = self.land, self.bits
        if not all(land.admits(x, spot[x], bits) for x in self.units):
            raise UnknownError("the edge leaves the domain")
        others = [margin for margin in land.feasibility.margins if margin not in tight]
        undecided = land.feasibility.undecided(others, spot, bits)
        if undecided is None:
            return INF
        value = None if undecided else land.unconstrained(spot, bits)
        if value is None:
            raise UnknownError("the objective has no value on the edge")
        # Only a change of sign proves that the edge passes through the balls.
        if tight and not land.estimated:
            is_proved = len(edge.margins) == 1 and land.feasibility.has_a_root(tight[0], spot, bits)
            land.estimated |= not is_proved
        return value

    def is_within_the_digits(self, spot: Spot) -> bool:
        return all(abs(spot[x] - self.spot[x]) <= unit for x, unit in self.units.items())

    def along(self, edge: Edge, steps: Mapping[sp.Symbol, Ball]) -> Iterator[Ball]:
        """Yield the objective on the edge, one step to each side in each decision that leads."""
        land = self.land
        for x, side in product([x for x in steps if x not in edge.followers], (-1, 1)):
            moved = (land.ball(self.spot[x], self.bits) + side * steps[x]).mid()
            if land.admits(x, moved, self.bits):
                yield self.value(edge, self.onto(edge, {**self.spot, x: moved}), edge.margins)

    def inward(self, edge: Edge, centre: Spot, units: int) -> Iterator[Ball]:
        """Yield the objective so many units inside each inequality, with the rest kept at 0."""
        for index, margin in enumerate(edge.margins):
            if margin.signs == {0}:
                continue
            way = [edge.inverse[row, index] for row in range(len(edge.followers))]
            length = units / max(abs(part).mid() for part in way)
            spot = dict(centre)
            for x, part in zip(edge.followers, way, strict=True):
                spot[x] = (spot[x] + length * part * self.units[x]).mid()
            rest = tuple(other for other in edge.margins if other != margin)
            if not rest:
                yield self.value(edge, spot, ())
            elif (wider := self._edge(rest)) is not None:
                yield self.value(wider, self.onto(wider, spot), rest)
            else:
                raise UnknownError("the constraints could not be followed")
