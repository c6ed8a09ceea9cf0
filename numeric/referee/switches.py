"""Where a formula switches: its conditions, Min and Max, found by interval bisection."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from renewalkit.symbolic.language.nodes import (
    Binder,
    Int,
    as_quotient,
    free,
    has_binder,
    substitute,
)
from renewalkit.symbolic.language.rounding import Rounded

from .bounding.formulas import over_box
from .bounding.ranges import Range
from .failures import NotRealError, UnknownError
from .point import Ball, Machine, Point
from .stairs import Stairs, is_listed

# A box that touches 0 is cut this many bits closer to it, and given up at TINIEST bits.
STRIDE, TINIEST = 32, 1200
# More boxes than this at one level do not thin out: the gap touches 0, or is 0 on a stretch.
MOST_BOXES = 600
# Where not all jumps of a floor can be listed, so many times fewer are if each takes a bisection.
COST_OF_BISECTION = 16
# Writing out the formula for one more stair takes as long as so many operations.
COST_OF_A_STAIR = 400


@dataclass(frozen=True)
class Switch:
    """A comparison, Min, Max, floor or ceiling, which turns where `gap` changes sign.

    If `node` is an integral, the switch is `inner` of its body, as one of its ends passes over it.
    """

    node: sp.Basic
    gap: sp.Expr
    inner: "Switch | None" = None
    end: int = 0

    @property
    def passes_a_stair(self) -> bool:
        inner = self.inner
        return inner is not None and (isinstance(inner.node, Rounded) or inner.passes_a_stair)


@lru_cache(maxsize=20_000)
def first_switch(expr: sp.Basic, u: sp.Symbol) -> Switch | None:
    """Return the switch to settle first: none is inside its gap, and none guards it."""
    return next(_switches(expr, u, frozenset()), None)


def switch_within(
    machine: Machine, expr: sp.Expr, u: sp.Symbol, point: Point, whole: Range, most: int
) -> tuple[sp.Expr, Switch | None, bool]:
    """As `first_switch`, with a floor or a ceiling turned into comparisons that hold on a range.

    Return the formula so written, its switch, and whether that lists all the values in question.
    The kinks of an integral whose end passes such a jump are left out.
    """
    switch = first_switch(expr, u)
    if switch is not None and switch.passes_a_stair:
        others = (one for one in _switches(expr, u, frozenset()) if not one.passes_a_stair)
        switch = next(others, None)
    if switch is not None and isinstance(switch.node, Stairs):
        machine.spend(COST_OF_A_STAIR)
    if switch is None or not isinstance(switch.node, Rounded):
        return expr, switch, True
    stairs = _stairs_of(machine, switch.node, u, point, whole, most)
    expr = expr.xreplace({switch.node: stairs})
    expr, switch, listed = switch_within(machine, expr, u, point, whole, most)
    return expr, switch, listed and is_listed(stairs)


def _stairs_of(
    machine: Machine, node: Rounded, u: sp.Symbol, point: Point, whole: Range, most: int
) -> sp.Expr:
    """Return it for a range of u. Of its values there, the `most` nearest to 0 are listed."""
    try:
        values = over_box(machine, node, point, {u: whole})
        low, high = float(values.low), float(values.high)
    except UnknownError:
        low, high = -float("inf"), float("inf")
    above, below = _as_fraction(machine, node.args[0], u, point, whole)
    if high - low > most and not all(u not in free(x) or _is_linear(x, u) for x in (above, below)):
        most //= COST_OF_BISECTION
    nearest = min(max(low, 0.0), high)
    if not abs(nearest) < 2**52:
        raise UnknownError("a floor or a ceiling is too large for its jumps to be listed")
    first = int(max(low, nearest - (most if high <= 0 else most // 2)))
    last = int(min(high, first + most))
    if low == high:
        return sp.Integer(first)
    ends = (first - (low < first), last + (high > last), first, last)
    return Stairs(node, above, below, *map(sp.S, ends))


def _as_fraction(
    machine: Machine, x: sp.Expr, u: sp.Symbol, point: Point, whole: Range
) -> tuple[sp.Expr, sp.Expr]:
    """Clear a denominator that keeps its sign, so that L/u jumps at the roots of lines."""
    above, below = as_quotient(x)
    if u in free(below) and over_box(machine, below, point, {u: whole}).low >= 0:
        return above, below
    return x, sp.S.One


def _switches(expr: sp.Basic, u: sp.Symbol, bound: frozenset[sp.Symbol]) -> Iterator[Switch]:
    if u not in free(expr):
        return
    if isinstance(expr, Binder):
        yield from _of_binder(expr, u, bound)
    elif isinstance(expr, Stairs):
        if expr.is_open:
            yield Switch(expr, expr.gap)
    elif isinstance(expr, sp.Piecewise):
        for _, test in expr.args:
            yield from _switches(test, u, bound)
            # A test that is free of u still says which of the branches are ever reached.
            for fixed in sorted(test.atoms(sp.Rel), key=sp.default_sort_key):
                if free(fixed) <= free(expr) - bound - {u}:
                    yield Switch(fixed, fixed.lhs - fixed.rhs)
        for value, _ in expr.args:
            yield from _switches(value, u, bound)
    else:
        for arg in expr.args:
            yield from _switches(arg, u, bound)
        if expr.is_Relational or isinstance(expr, sp.Min | sp.Max):
            gap = expr.args[0] - expr.args[1]
            if bound.isdisjoint(free(gap)):
                yield Switch(expr, gap)
        elif isinstance(expr, Rounded) and bound.isdisjoint(free(expr)):
            yield Switch(expr, expr.wave)


def _of_binder(node: Binder, u: sp.Symbol, bound: frozenset[sp.Symbol]) -> Iterator[Switch]:
    for end in node.outside:
        yield from _switches(end, u, bound)
    if u != node.variable and u in free(node.body):
        yield from _switches(node.body, u, bound | {node.variable})
    elif isinstance(node, Int) and bound.isdisjoint(free(node)):
        inner = first_switch(node.body, node.variable)
        for index, end in enumerate(node.outside):
            if inner and u in free(end):
                yield Switch(node, substitute(inner.gap, {node.variable: end}), inner, index)


@lru_cache(maxsize=20_000)
def settled(expr: sp.Expr, switch: Switch, sign: int, u: sp.Symbol, inside: sp.Expr) -> sp.Expr:
    """Return the formula for a piece on which the gap has this sign. u = `inside` lies in it."""
    node = switch.node
    if node.is_Relational:
        return expr.xreplace({node: node.func(sign, 0)})
    if isinstance(node, Stairs):
        return expr.xreplace({node: node.half(sign)})
    if isinstance(node, Rounded):
        return expr.xreplace({node: substitute(node, {u: inside})})
    if switch.inner is None:
        loser = int((sign > 0) == isinstance(node, sp.Max))
        return expr.xreplace({node: node.func(*node.args[:loser], *node.args[loser + 1 :])})
    # While u stays in the piece, the end stays in one piece of the body. So cut the range there.
    low, high = node.outside
    cut = substitute(node.outside[switch.end], {u: inside})
    body = settled(node.body, switch.inner, sign, node.variable, cut)
    first, second = (node.body, body) if switch.end else (body, node.body)
    halves = Int(first, node.variable, low, cut) + Int(second, node.variable, cut, high)
    return expr.xreplace({node: halves})


@lru_cache(maxsize=20_000)
def linear_root(gap: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Return the root of a gap of the form a + b u."""
    if not _is_linear(gap, u):
        return None
    at_zero = substitute(gap, {u: sp.S.Zero})
    slope = sp.expand_mul(substitute(gap, {u: sp.S.One}) - at_zero)
    return None if slope == 0 else -at_zero / slope


def _is_linear(expr: sp.Expr, u: sp.Symbol) -> bool:
    moving = [arg for arg in expr.args if u in free(arg)]
    if expr.is_Add or (expr.is_Mul and len(moving) == 1):
        return all(_is_linear(arg, u) for arg in moving)
    return bool(expr == u)


def zones(machine: Machine, gap: sp.Expr, u: sp.Symbol, point: Point, whole: Range) -> list[Range]:
    """Return ranges, in order and apart, outside which the gap is not 0. Most are very narrow."""
    root = linear_root(gap, u)
    if root is not None and (place := machine.value(root, point)).is_finite():
        found = Range.of(place.real)
        clipped = Range(max(found.low, whole.low), min(found.high, whole.high))
        return [clipped] if clipped.low <= clipped.high else []
    done, boxes = [], [whole]
    while boxes:
        open_boxes = []
        for box in boxes:
            try:
                if _may_vanish(machine, gap, u, point, box):
                    open_boxes.append(box)
            except NotRealError:
                done.append(box)  # The gap may come back from such a stretch with the other sign.
        boxes = open_boxes
        if len(boxes) > MOST_BOXES and not _oscillates(gap, boxes):
            break
        halves = []
        for box in boxes:
            middle = _middle(box, machine.bits)
            if middle is None:
                done.append(box)
            else:
                halves += [Range(box.low, middle), Range(middle, box.high)]
        boxes = halves
    return _merged(sorted([*done, *boxes], key=lambda box: box.low))


def _oscillates(gap: sp.Expr, boxes: list[Range]) -> bool:
    """Tell whether the boxes may be many because the roots are."""
    if has_binder(gap) or not gap.has(sp.sin, sp.cos):
        return False
    return len(boxes) < MOST_BOXES * len(_merged(boxes)) / 50 or any(
        box.high - box.low > abs(box.high) / 2**16 for box in boxes
    )


def _may_vanish(machine: Machine, gap: sp.Expr, u: sp.Symbol, point: Point, box: Range) -> bool:
    try:
        return not over_box(machine, gap, point, {u: box}).sign
    except NotRealError:
        raise
    except UnknownError:
        return True


def _middle(box: Range, bits: int) -> Ball | None:
    """Return where to cut a box, in proportion if it spans many scales; None if it is narrow."""
    low, high = box.low, box.high
    if low < 0 < high:
        return 0 * low
    if high <= 0 and low < 0:
        mirrored = _middle(-box, bits)
        return None if mirrored is None else -mirrored
    if low.is_zero():
        return high / 2**STRIDE if high * 2 ** (TINIEST + bits) > 1 else None
    if high > 4 * low:
        return (low * high).sqrt().mid()
    return ((low + high) / 2).mid() if (high - low) * 2 ** (bits + 8) > high else None


def middle_name(expr: sp.Expr) -> sp.Symbol:
    """Return a name for a point inside a piece. The formula may hold those of pieces around it."""
    name = sp.Symbol("#middle")
    while name in free(expr):
        name = sp.Symbol(name.name + "'")
    return name


def inside(box: Range) -> Ball:
    """Return a point well inside a finite range."""
    middle = _middle(box, 0) if box.low > 0 or box.high < 0 else None
    return ((box.low + box.high) / 2).mid() if middle is None else middle


def _merged(boxes: list[Range]) -> list[Range]:
    merged: list[Range] = []
    for box in boxes:
        if merged and box.low <= merged[-1].high:
            merged[-1] = merged[-1].hull(box)
        else:
            merged.append(box)
    return merged
