"""What is minimised along one decision, and the ends of that decision's domain."""

from dataclasses import dataclass

import sympy as sp

from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.point import Ball, Point

from .prover import Prover

LEFT, RIGHT = -1, 1


@dataclass(frozen=True)
class End:
    """An end of the domain. For an integer, a finite end is the last whole number inside."""

    expr: sp.Expr
    range: Range
    closed: bool
    side: int

    @property
    def outer(self) -> Ball:
        return edge(self.range, self.side)

    @property
    def inner(self) -> Ball:
        return edge(self.range, -self.side)


@dataclass(frozen=True)
class Objective:
    # The formula as written, and an equal one with its switches brought out of integrals and sums.
    written: sp.Expr
    expr: sp.Expr
    x: sp.Symbol
    # The numbers of all other symbols.
    point: Point
    ends: dict[int, End]
    integer: bool
    # One aims at the digits asked for. The other is quick, and as a rule enough to tell a sign.
    fine: Prover
    rough: Prover

    def point_at(self, place: sp.Expr) -> Point:
        point = self.point.given(self.x, self.fine.real(place, self.point))
        return Point(point.balls, {**point.exact, self.x: place})

    def at(self, place: sp.Expr, prover: Prover) -> Ball:
        """Enclose the value at an exact number, or raise."""
        return prover.real(self.written, self.point_at(place))

    def allow(self, operations: int) -> None:
        self.fine.budget = self.rough.budget = operations


def edge(bounds: Range, side: int) -> Ball:
    return bounds.high if side == RIGHT else bounds.low


def between(a: Ball, b: Ball) -> Range:
    return Range(min(a, b), max(a, b))
