"""Enclose a local minimum: a stationary point, a corner, a whole number, or a limit at an end."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.failures import DivergesError, UnknownError
from renewalkit.numeric.referee.pieces import Break, Piece, split
from renewalkit.numeric.referee.point import Ball, around_zero, rational, tolerance
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import Lim

from .formulas import LEVEL, Quotient, holds_a_switch, quotient
from .objective import LEFT, RIGHT, End, Objective, between, edge
from .regions import Box, Region, Tail
from .sweep import MOST_BRANCHES, Sweep

# A neighbourhood is sought at a quarter of the size, so many times over.
MOST_TRIES = 24
# The Newton step's slope needs this many bits.
SLOPE_BITS = 10
# A tail on which the objective falls to its limit is sought from up to 2^FARTHEST on.
FARTHEST = 2**12


@dataclass(frozen=True)
class Minimum:
    place: Range
    value: Ball
    # On each side, an exact point up to which nothing is less than the value. None is all the way.
    clear: dict[int, Ball | None]
    # What is proved, with {x}, {kind} and {held} to be filled in.
    statement: str


def stationary(objective: Objective, around: Range, scale: Ball) -> Minimum:
    """Prove that the range holds just one stationary point, a minimum, and enclose it.

    The derivative of A/B is G/B^2, where G = A'B - AB' has the slope A''B - AB''.
    """
    x, point = objective.x, objective.point
    fine = Box(objective.fine, x, point, around.low, around.high)
    formula = fine.formula(objective.expr)
    if formula is None or not (q := quotient(formula, x)).is_smooth:
        raise UnknownError("the objective is not shown to be smooth at the point given")
    (a, b), (da, db) = ([fine.at_centre(part) for part in pair] for pair in q.parts[:2])
    # The slope needs few digits, unless its terms cancel.
    for box in (Box(objective.rough, x, point, around.low, around.high), fine):
        wide = [box.ball(part) for pair in q.parts for part in pair]
        slope = wide[4] * wide[1] - wide[0] * wide[5]
        if slope.rel_accuracy_bits() > SLOPE_BITS:
            break
    condition = da * b - a * db
    if not all(ball.is_finite() for ball in (condition, *wide, 1 / wide[1])):
        objective.at(rational(fine.whole.mid()), objective.fine)  # This may tell why.
        raise UnknownError("the objective is not shown to be smooth at the point given")
    if not slope > 0:
        raise UnknownError("the objective is not shown to curve the right way at the point given")
    place = fine.whole.mid() - condition / slope
    if not around.low < place < around.high:
        raise UnknownError("the interval Newton step finds no root at the point given")
    offset = place.union(fine.whole.mid()) - fine.whole.mid()
    value = a / b + (condition + slope * offset) / wide[1] ** 2 * offset
    # G rises on all of the range, so nothing in it is less.
    clear = _convex_around(objective, place, value, scale) or around
    statement = (
        "The enclosure of {x} holds exactly one stationary point{held}. It is a strict local "
        "{kind}, and its value lies in the enclosure of the objective."
    )
    return Minimum(Range.of(place), value, {LEFT: clear.low, RIGHT: clear.high}, statement)


def _convex_around(objective: Objective, place: Ball, value: Ball, scale: Ball) -> Range | None:
    """Return a range where E'' > 0. E and E' vanish at the minimum, so there E >= 0."""
    x, point = objective.x, objective.point.given(LEVEL, value)
    room = min(_room(objective.ends[side], place.mid(), scale) for side in (LEFT, RIGHT))
    for k in range(MOST_TRIES):
        low, high = ((place + side * room / 4**k).mid() for side in (LEFT, RIGHT))
        box = Box(objective.rough, x, point, low, high)
        formula = box.formula(objective.expr)
        if formula is None or not low < place < high:
            continue
        q = quotient(formula, x)
        if not (q.is_smooth and box.ball(q.excess[2]) != 0):
            continue
        is_smooth = all(box.ball(part).is_finite() for pair in q.parts for part in pair)
        if is_smooth and box.ball(q.parts[0][1]) * box.ball(q.excess[2]) > 0:
            return box.range
    return None


def _room(end: End, place: Ball, scale: Ball) -> Ball:
    """Return a length by which to go toward an end, and stay well inside the domain."""
    if not end.range.is_finite:
        return scale / 2
    return (min(scale, abs(end.inner - place).lower()) / 2).mid()


def breaks_in(objective: Objective, around: Range) -> list[Break]:
    parts = split(objective.fine, objective.expr, objective.x, objective.point, around)
    return [part for part in parts if isinstance(part, Break)]


def corner(
    objective: Objective, zone: Range, exact: sp.Expr | None, end: End | None, scale: Ball
) -> Minimum:
    """Enclose the least value in a narrow zone, and prove that nothing just beside it is less.

    The limits from its two sides count as values. `exact` is a number in the zone, such as a break.
    If that is an end of the domain, there is only one side.
    """
    sides = [LEFT, RIGHT] if end is None else [-end.side]
    if zone.low != zone.high:
        # Then its edges lie clear of the break, whatever the rounding.
        margin = abs(zone).high * tolerance(objective.fine)
        zone += Range.of(around_zero(margin))
    pieces = {side: _piece_beside(objective, edge(zone, side), side, scale) for side in sides}
    values = [_limit_at(objective, pieces[side], edge(zone, side), side) for side in sides]
    there = None
    if exact is not None and (end is None or end.closed):
        with suppress(UnknownError):
            there = Range.of(objective.at(exact, objective.fine))
            values.append(there)
    lows = [value.low for value in values]
    if zone.low != zone.high or (there is None and (end is None or end.closed)):
        lows += _lower_bounds(objective, zone, end)
    value = Range(min(lows), min(value.high for value in values)).ball()
    if not value.is_finite():
        raise UnknownError("the objective has no finite enclosure at the point given")
    clear: dict[int, Ball | None] = {LEFT: None, RIGHT: None}
    for side in sides:
        clear[side] = _rise(objective, pieces[side], edge(zone, side), side, value, scale)
    statement = (
        "The enclosure of {x} holds a local {kind}{held}, as a value or as a limit from one side, "
        "and that lies in the enclosure of the objective."
    )
    if there is not None and there.low > value:
        statement += " It is a limit: at the break itself the objective is worse."
    return Minimum(zone, value, clear, statement)


def _piece_beside(objective: Objective, start: Ball, side: int, scale: Ball) -> Piece:
    """Return the formula that holds just beyond a point, and a range on which it does."""
    far = (start + side * _room(objective.ends[side], start, scale)).mid()
    whole = between(start, far)
    parts = list(split(objective.fine, objective.expr, objective.x, objective.point, whole))
    for part in parts[::side]:
        if isinstance(part, Piece):
            return part
        if not part.range.low == part.range.high == start:
            break
    raise UnknownError("the formula is not shown to stop switching beside the point given")


def _limit_at(objective: Objective, piece: Piece, start: Ball, side: int) -> Range:
    """Bound the values that the piece takes as it nears its start."""
    x, fine = objective.x, objective.fine
    ball = fine.ball(piece.expr, piece.point.given(x, start))
    if ball.is_finite() and not holds_a_switch(piece.expr, frozenset([x])):
        return Range.of(ball)
    length = (piece.range.high - piece.range.low) * tolerance(fine)
    return Box(fine, x, piece.point, start, (start + side * length).mid()).bounds(piece.expr)


def _lower_bounds(objective: Objective, zone: Range, end: End | None) -> list[Ball]:
    box = Box(objective.fine, objective.x, objective.point, zone.low, zone.high, sharp=True)
    allowed: list[dict[sp.Expr, int]] = [{}]
    if end is not None:
        gap, _ = box.plain_gap(objective.x - end.expr)
        allowed = [{gap: sign} for sign in ([-end.side, 0] if end.closed else [-end.side])]
    branches = [
        branch
        for assumed in allowed
        for branch in islice(box.branches(objective.expr, assumed), MOST_BRANCHES + 1)
    ]
    if len(branches) > MOST_BRANCHES:
        raise UnknownError("too many conditions switch at the point given")
    return [box.bounds(branch).low for branch in branches]


def _rise(
    objective: Objective, piece: Piece, start: Ball, side: int, value: Ball, scale: Ball
) -> Ball:
    """Return a point of the piece up to which it is no less than the value."""
    sweep, point = Sweep(objective, value, scale), piece.point.given(LEVEL, value)
    length = (piece.range.high - piece.range.low) / 2
    for k in range(MOST_TRIES):
        far = (start + side * length / 4**k).mid()
        prover = objective.rough if 2 * k < MOST_TRIES else objective.fine
        if not piece.range.low < far < piece.range.high:
            break
        box = Box(prover, objective.x, point, start, far, sharp=True)
        if sweep.clears(box, piece.expr, side):
            return far
    raise UnknownError("the objective is not shown to get worse beside the point given")


def whole_number(objective: Objective, n: Ball) -> Minimum:
    value = objective.at(rational(n), objective.fine)
    statement = f"At {{x}} = {n.unique_fmpz()} the objective lies in its enclosure."
    return Minimum(Range(n, n), value, {LEFT: n, RIGHT: n}, statement)


def limit(objective: Objective, end: End) -> Minimum:
    """Enclose the limit at an open end, and prove that the objective falls to it on a tail."""
    x, other, value = objective.x, objective.ends[-end.side], None
    exponent = 2
    while exponent <= FARTHEST:
        distance = arb(2) ** (-exponent if end.range.is_finite else exponent)
        exponent += max(1, exponent // 4)
        near = (
            end.inner - end.side * distance if end.range.is_finite else end.side * distance
        ).mid()
        if not between(other.inner, end.inner).low < near < between(other.inner, end.inner).high:
            continue
        tail = Tail(objective.rough, x, objective.point, near, end)
        formula = tail.formula(objective.expr) if tail.is_usable else None
        if formula is None:
            continue
        if value is None:
            try:
                node = Lim(formula, x, end.expr, sp.Integer(-end.side))
                value = objective.fine.real(node, tail.point)
            except DivergesError:
                raise UndecidedError("the objective has no finite limit at that end") from None
        tail = Tail(objective.rough, x, objective.point.given(LEVEL, value), near, end)
        if _falls_to_its_limit(tail, formula, end.side):
            statement = (
                "As {x} tends to its enclosure{held}, the objective improves toward a limit, "
                "which lies in the enclosure of the objective."
            )
            return Minimum(end.range, value, {end.side: None, -end.side: near}, statement)
    raise UndecidedError("the objective is not shown to improve toward that end of the domain")


def _falls_to_its_limit(tail: Region, formula: sp.Expr, side: int) -> bool:
    if tail.keeps(1, formula - LEVEL):
        return True
    q = quotient(formula, tail.x)
    sign = tail.signs(q.parts[0][1]).sign
    if not (q.is_smooth and sign and all(map(tail.is_continuous, q.parts[0]))):
        return False
    # Where B is bounded, E = B (A/B - level) tends to 0. If it falls, it does so from above.
    if tail.growth(q.parts[0][1]).range().is_finite and tail.keeps(-sign * side, q.excess[1]):
        return True
    return tail.keeps(-side, _condition(q))


def _condition(q: Quotient) -> sp.Expr:
    """Return A'B - AB', multiplied out so that leading terms can cancel."""
    (a, b), (da, db) = q.parts[:2]
    return sp.expand_mul(da * b - a * db)
