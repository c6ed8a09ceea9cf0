"""The rules that take what one function does near an end over to another."""

from collections.abc import Sequence

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.algebras import reasons_for
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.limits import approach, limit_of
from renewalkit.symbolic.kernel.minting import conclude, expect, require, require_fresh, stated
from renewalkit.symbolic.kernel.situation import Situation, settled
from renewalkit.symbolic.kernel.statements import Continuous, Near, Property, Relation
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.nodes import FROM_BELOW, Lim, free, infinity_in, is_undefined

from .signs import require_pointwise
from .trends import slope_of


def limit_first(relation: Relation) -> Relation:
    """Turn a relation round if only its right side is a limit."""
    if isinstance(relation.rhs, Lim) and not isinstance(relation.lhs, Lim):
        return relation.mirrored()
    return relation


def in_proportion(
    situation: Situation, goal: Relation, known: Theorem, weight: sp.Expr, rest: sp.Expr
) -> Theorem:
    """If f = weight * g + rest, and those two have finite limits, f follows a known limit of g."""
    require_pointwise(goal)
    given = limit_first(stated(known, situation, Relation))
    require_pointwise(given)
    ours, theirs, algebra = goal.lhs, given.lhs, situation.algebra
    require(isinstance(ours, Lim) and isinstance(theirs, Lim), "both are limits")
    (point, side), (their_point, their_side) = ours.outside, theirs.outside
    is_covered = point.is_infinite or their_side in (0, side)
    require(point == their_point and is_covered, "both tend to one point from one side")
    parts = [ours.with_body(part) for part in (weight, rest)]
    far, moved = approach(algebra, point, side)
    require_fresh(far.x, sp.Tuple(ours, theirs, *parts))
    f, g, times, plus = (far.settled(node.body_at(moved)) for node in (ours, theirs, *parts))
    require(not f - times * g - plus, "the functions are so related near the point")
    slope, offset, bound, target = (_taken(situation, e) for e in (*parts, given.rhs, goal.rhs))
    require(not (infinity_in(slope) or infinity_in(offset)), "the parts have finite limits")
    # The goal is silent where it has no value, and a hypothesis has one.
    excused = sp.Tuple(*goal.formulas, *(given.formulas if known.rule == "hypothesis" else ()))
    needs = unmet_needs(algebra, sp.Tuple(*parts, slope, offset, *given.formulas))
    require(set(needs) <= set(unmet_needs(algebra, excused)), "the parts have values")
    turn = algebra.sign(slope)
    require(turn.direction, "the weight keeps a strict sign")
    if infinity_in(bound):
        require(given.op == "==", "an infinite limit is given as such")
        end = turn.direction * sp.S(infinity_in(bound))
        gap = Sign.ZERO if end == infinity_in(target) else algebra.sign(end)
    else:
        require(not infinity_in(target), "a finite bound is compared with a finite value")
        gap = given.allowed.times(turn).plus(algebra.sign(slope * bound + offset - target))
    require(gap in goal.allowed, "the known limit gives the sign")
    moving = [node for node in parts if node.variable in free(node.body)]
    limits = reasons_for(algebra, sp.Tuple(*moving))
    return conclude("given limit", situation, goal, known, *limits)


def _taken(situation: Situation, expr: sp.Expr) -> sp.Expr:
    value = settled(situation.algebra, expr)
    require(not (value.has(Lim) or is_undefined(value)), "each other limit exists")
    return value


def far_out(situation: Situation, x: sp.Symbol, start: sp.Expr) -> Situation:
    """Return the situation in which x lies anywhere beyond a point."""
    is_fixed = x not in free(start) and not infinity_in(start)
    require(is_fixed and not unmet_needs(situation.algebra, start), "the start is a fixed point")
    require(x not in situation.integers, "the variable is real")
    return situation.without(x).assuming(Relation(x - start, ">", sp.S.Zero))


def unbounded(body: sp.Expr, x: sp.Symbol) -> Relation:
    return Relation(limit_of(body, x, sp.oo, FROM_BELOW), "==", sp.oo)


def by_comparison(
    situation: Situation, x: sp.Symbol, start: sp.Expr, above: Theorem, grows: Theorem
) -> Theorem:
    """What lies above a function that tends to infinity tends there too."""
    beyond = far_out(situation, x, start)
    order = stated(above, beyond, Relation)
    require(order.op in (">", ">=") and not order.over, "one function lies above the other")
    require(not unmet_needs(beyond.algebra, sp.Tuple(*order.formulas)), "both have values")
    expect(grows, situation.without(x), unbounded(order.rhs, x))
    return conclude("comparison", situation.without(x), unbounded(order.lhs, x), above, grows)


def outgrowing(f: sp.Expr, weight: sp.Expr, g: sp.Expr, x: sp.Symbol) -> list[Relation | Property]:
    """Return what shows that f grows at least as fast as a positive multiple of g."""
    return [
        Relation(slope_of(g, x), ">=", sp.S.Zero),
        Relation(weight, ">", sp.S.Zero),
        Property("nondecreasing", (weight,), x),
        Relation(slope_of(f, x), ">=", weight * slope_of(g, x)),
    ]


def by_slopes(
    situation: Situation,
    x: sp.Symbol,
    start: sp.Expr,
    weight: sp.Expr,
    continuous: Sequence[Theorem],
    slopes: Sequence[Theorem],
    grows: Theorem,
) -> Theorem:
    """If f' >= w g' >= 0, where w is positive and never falls, f - w(a) g rises beyond any a."""
    beyond = far_out(situation, x, start)
    functions = [stated(premise, beyond, Continuous) for premise in continuous]
    if len(functions) != 2 or any((own.variable, own.at) != (x, None) for own in functions):
        raise RefusedError("both functions must be continuous")
    f, g = (own.formula for own in functions)
    wanted = outgrowing(f, weight, g, x)
    require(len(slopes) == len(wanted), "each condition on the slopes is proved")
    for premise, statement in zip(slopes, wanted, strict=True):
        expect(premise, beyond, statement)
    require(not unmet_needs(beyond.algebra, sp.Tuple(weight, g)), "both have values")
    still = situation.without(x)
    expect(grows, still, unbounded(g, x))
    return conclude("outgrowing", still, unbounded(f, x), *continuous, *slopes, grows)


def close_by(
    situation: Situation, limit: Lim, bounds: Sequence[sp.Expr], facts: Sequence[Theorem]
) -> Situation:
    """Return what holds close enough to the point: the facts, and that the bounds are positive."""
    x, still = limit.variable, situation.without(limit.variable)
    require(x not in situation.integers, "the variable is real")
    far, moved = approach(still.algebra, *limit.outside)
    for bound in map(limit.with_body, bounds):
        require_fresh(far.x, bound)
        is_plain = bound.body.is_polynomial(x) and not unmet_needs(still.algebra, bound.body)
        is_met = is_plain and far.eventual_sign(bound.body_at(moved)) is Sign.POSITIVE
        require(is_met, "each bound holds near the point")
    known = [Relation(bound, ">", sp.S.Zero) for bound in bounds]
    for premise in facts:
        near = stated(premise, still, Near)
        require(near.limit.outside == limit.outside, "each fact is about that point")
        known.append(Relation.signed(near.limit.body_at(x), near.sign))
    return still.assuming(*known)


def near_by_facts(
    situation: Situation,
    near: Near,
    bounds: Sequence[sp.Expr],
    facts: Sequence[Theorem],
    there: Theorem,
) -> Theorem:
    """What follows from things that hold near a point holds near it too."""
    require(near.sign.direction, "the sign is strict")
    limit, place = near.limit, close_by(situation, near.limit, bounds, facts)
    expect(there, place, Relation.signed(limit.body, near.sign))
    known = sp.Tuple(*(own.statement.limit for own in facts if isinstance(own.statement, Near)))
    needs = unmet_needs(place.algebra, limit.body, limit.variable)
    require(not (needs or unmet_needs(place.algebra, known)), "all have values there")
    return conclude("eventually", situation, near, *facts, there)
