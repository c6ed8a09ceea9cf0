"""The rules that carry what holds all along a range to the points that matter."""

from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.kernel.convergence import converges
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.minting import conclude, expect, require, require_arbitrary
from renewalkit.symbolic.kernel.situation import Situation, put_in
from renewalkit.symbolic.kernel.statements import TRENDS, Property, Relation, has_limits
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.nodes import Int, Series, infinity_in, substitute

from .signs import require_finite


def with_new_variable(situation: Situation, integer: bool = False) -> tuple[sp.Symbol, Situation]:
    """Return a variable of which nothing is known yet."""
    v = sp.Symbol(f"@age{len(situation.symbols)}")
    integers = situation.integers | {v} if integer else situation.integers
    return v, replace(situation, symbols=(*situation.symbols, v), integers=integers)


def at_two_points(situation: Situation, trend: Theorem, low: sp.Expr, high: sp.Expr) -> Theorem:
    """A monotone function orders its values at any two points that meet the hypotheses."""
    along, algebra = trend.context, situation.algebra
    if not isinstance(along, Situation):
        raise RefusedError("a trend is proved from hypotheses")
    goal = trend.statement
    if not isinstance(goal, Property) or goal.kind not in TRENDS:
        raise RefusedError("it is not shown that the premise is a trend")
    x, (f,) = goal.variable, goal.formulas
    still = replace(along.without(x), integers=along.integers - {x})
    require(situation.includes(still), "the trend holds under these hypotheses")
    require_arbitrary(trend, [x])
    for point in (low, high):
        is_finite = not (infinity_in(point) or unmet_needs(algebra, point))
        require(is_finite, "each point has a finite value")
        if x in along.integers:
            require(algebra.is_integer(algebra.normal(point)), "each point is whole")
        needs = [put_in(given, x, point) for given in along.hypotheses if x in given.symbols]
        require(all(_is_evident(situation, need) for need in needs), "each point lies in range")
    order = algebra.sign(high - low)
    require(order and order in Sign.NONNEGATIVE, "the points are in order")
    op = Relation.signed(f, order.times(ALLOWED_SIGNS[TRENDS[goal.kind]])).op
    ordered = Relation(substitute(f, {x: high}), op, substitute(f, {x: low}))
    return conclude("monotony", situation, ordered, trend)


def _is_evident(situation: Situation, need: Relation) -> bool:
    if need.over or has_limits(need) or unmet_needs(situation.algebra, need.gap):
        return False
    return situation.algebra.sign(need.gap) in need.allowed


def across(situation: Situation, node: Int | Series) -> tuple[sp.Symbol, Situation]:
    """Return a new variable, and the situation in which it lies in the range."""
    is_a_sum = isinstance(node, Series)
    v, wider = with_new_variable(situation, is_a_sum)
    low, high = node.outside
    ends = [(">=" if is_a_sum else ">", low), ("<=" if is_a_sum else "<", high)]
    return v, wider.assuming(*(Relation(v, op, end) for op, end in ends if not end.is_infinite))


def under_the_sign(situation: Situation, goal: Relation, pointwise: Theorem) -> Theorem:
    """An integral or a sum has the sign that its body has all across the range."""
    require_finite(goal)
    node, algebra = goal.lhs, situation.algebra
    require(isinstance(node, Int | Series) and goal.rhs == 0, "it compares one range with 0")
    require(goal.op != "!=", "the terms cannot cancel")
    v, inside = across(situation, node)
    used = goal.symbols.union(situation.integers, *(g.symbols for g in situation.hypotheses))
    require(v not in used, "the variable is arbitrary")
    require_arbitrary(pointwise, [v])
    low, high = node.outside
    if isinstance(node, Series):
        is_whole = low.is_infinite or algebra.is_integer(algebra.normal(low))
        require(is_whole, "the sum runs over whole numbers")
    needed = Sign.NONNEGATIVE
    if isinstance(node, Int) and Sign.ZERO not in goal.allowed:
        needed = Sign.POSITIVE
    require(algebra.sign(high - low) in needed, "the range is not empty or reversed")
    expect(pointwise, inside, Relation(node.body_at(v), goal.op, sp.S.Zero))
    require(not unmet_needs(inside.algebra, node.body_at(v), v), "the body has values")
    require(converges(algebra, node), "it converges")
    return conclude("under the sign", situation, goal, pointwise)
