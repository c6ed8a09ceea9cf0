"""A formula along one variable: the pieces on which it is smooth, and the breaks between them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from flint import arb

from renewalkit.symbolic.language.nodes import Binder, Int, Series, free

from .bounding.ranges import Range
from .failures import UnknownError
from .point import Machine, Point
from .stairs import LISTED_STAIRS
from .switches import first_switch, inside, linear_root, middle_name, settled, switch_within, zones

# So many terms of a sum are looked at for breaks that move from term to term.
TERMS_SEARCHED = 24


@dataclass(frozen=True)
class Piece:
    """On this range the formula equals `expr`, at a point that also has the symbols it needs."""

    range: Range
    expr: sp.Expr
    point: Point


@dataclass(frozen=True)
class Break:
    """A range, as a rule very narrow, in which `gap` may be 0. `root` is the exact place."""

    range: Range
    gap: sp.Expr
    root: sp.Expr | None


def split(
    machine: Machine, expr: sp.Expr, u: sp.Symbol, point: Point, whole: Range
) -> Iterator[Piece | Break]:
    """Cover a finite range, in order.

    A piece keeps the switches that no place of u settles, such as one on t + u under an integral.
    """
    expr, switch, _ = switch_within(machine, expr, u, point, whole, LISTED_STAIRS)
    if switch is None:
        yield Piece(whole, expr, point)
        return

    def piece(part: Range) -> Iterator[Piece | Break]:
        name, middle = middle_name(expr), inside(part)
        sign = machine.sign(switch.gap, point.given(u, middle))
        if sign is None:
            yield Piece(part, expr, point)
        else:
            branch = settled(expr, switch, sign, u, name)
            yield from split(machine, branch, u, point.given(name, middle), part)

    start = whole.low
    for zone in zones(machine, switch.gap, u, point, whole) if u in free(switch.gap) else []:
        if start < zone.low:
            yield from piece(Range(start, zone.low))
        root = linear_root(switch.gap, u)
        yield Break(zone, switch.gap, None if root is None else point.exactly(root))
        start = zone.high
    if start < whole.high:
        yield from piece(Range(start, whole.high))


def breaks(
    machine: Machine, expr: sp.Expr, u: sp.Symbol, point: Point, whole: Range
) -> Iterator[Break]:
    """Yield the breaks of the formula, then those of its first terms and its integrands' ends."""
    for part in (expr, *_edges(machine, expr, u, point)):
        with suppress(UnknownError):
            yield from (
                one for one in split(machine, part, u, point, whole) if isinstance(one, Break)
            )


def _edges(machine: Machine, expr: sp.Expr, u: sp.Symbol, point: Point) -> Iterator[sp.Expr]:
    for node in sorted(expr.atoms(Int, Series), key=sp.default_sort_key):
        if u not in free(node.body) or not free(node) <= free(expr):
            continue
        if first_switch(node.body, u) is None:
            continue
        with suppress(UnknownError, TypeError, ValueError):
            yield from map(node.body_at, _places(machine, node, u, point))


def _places(machine: Machine, node: Binder, u: sp.Symbol, point: Point) -> list[sp.Expr]:
    ends = [end for end in node.outside if not end.is_infinite]
    if isinstance(node, Int) or len(ends) < len(node.outside) - 1:
        return ends
    low, high = node.outside
    count = arb(TERMS_SEARCHED)
    if len(ends) == 2 and u not in free(high - low):
        count = min(count, machine.real(high - low + 1, point))
    return [low + k for k in range(TERMS_SEARCHED) if k < count]
