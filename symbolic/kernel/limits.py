"""The rules for a limit. SymPy's `limit` is wrong on some of our expressions, so none uses it.

Where continuity does not give it, the limit is moved to x → ∞, and `growth/` compares orders.
"""

from collections.abc import Iterator

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import carry_out_derivatives
from renewalkit.symbolic.language.domains import Domain, Requirement
from renewalkit.symbolic.language.nodes import (
    FROM_ABOVE,
    FROM_BELOW,
    Int,
    Lim,
    Series,
    free,
    is_undefined,
    rewrite,
)

from .definedness import unmet_needs
from .growth.engine import Asymptotics
from .minting import conclude, expect, require, require_fresh, stated
from .statements import Continuous, Near, Relation
from .theorem import Context, RefusedError, Theorem


def limit_of(body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: int) -> Lim:
    return Lim(body, x, point, sp.Integer(side))


def limit_value(premise: Theorem | None, context: Context, node: Lim) -> sp.Expr:
    """Return the value, which may be ±oo, that a premise gives to this limit."""
    equation = stated(premise, context, Relation)
    is_an_equation = equation.op == "==" and not equation.over
    require(is_an_equation and equation.lhs == node, "a premise gives this limit")
    return equation.rhs


def limit_by_continuity(context: Context, node: Lim, continuous: Theorem) -> Theorem:
    point = node.outside[0]
    is_constant = node.variable not in free(node.body)
    require(is_constant or not point.is_infinite, "the point is finite")
    expect(continuous, context, Continuous(node.body, node.variable, point))
    value = node.body_at(point)
    require(not is_undefined(value), "the formula has a value at the point")
    value = rewrite(value, _without_empty_integral)
    return conclude("limit by continuity", context, Relation(node, "==", value), continuous)


def _without_empty_integral(node: sp.Basic) -> sp.Basic:
    return sp.S.Zero if isinstance(node, Int) and len(set(node.outside)) == 1 else node


def limit_by_growth(context: Context, node: Lim) -> Theorem:
    far, moved = approach(context.algebra, *node.outside)
    require_fresh(far.x, node)
    try:
        value = far.limit(node.body_at(moved))
    except RecursionError:
        value = None  # The rules bound their own depth, but not SymPy's under them.
    if value is None:
        raise RefusedError("orders of growth do not show the limit")
    require(_has_values_far_out(far, node.body_at(moved)), "it has values near the point")
    return conclude("limit by growth", context, Relation(node, "==", value))


def _has_values_far_out(far: Asymptotics, expr: sp.Expr) -> bool:
    """Orders of growth see neither the poles of tan x nor that of the integral of 1/u from 0.

    What the constants need is a side condition of the claim.
    """
    for need in unmet_needs(far.algebra, expr, far.x):
        if not isinstance(need, Relation):
            return False
        if far.x in need.symbols and far.eventual_sign(need.gap) not in need.allowed:
            return False
    ranges = _ranges_in(carry_out_derivatives(expr), far.x)
    return all(far.algebra.normalisers.converges(far.algebra, node) for node in ranges)


def _ranges_in(expr: sp.Basic, x: sp.Symbol) -> Iterator[Int | Series]:
    """Yield the outermost integrals and sums that move with x."""
    if x not in free(expr) or isinstance(expr, Lim):
        return
    if isinstance(expr, Int | Series):
        yield expr
    else:
        for part in expr.args:
            yield from _ranges_in(part, x)


def one_sided(node: Lim) -> list[Lim]:
    return [
        limit_of(node.body, node.variable, node.outside[0], side)
        for side in (FROM_BELOW, FROM_ABOVE)
    ]


def limit_from_both_sides(context: Context, node: Lim, below: Theorem, above: Theorem) -> Theorem:
    left, right = (
        limit_value(premise, context, side)
        for premise, side in zip((below, above), one_sided(node), strict=True)
    )
    if left.is_infinite or right.is_infinite:
        require(left == right, "both sides have the same limit")
    else:
        require(not context.algebra.normal(left - right), "both sides have the same limit")
    return conclude("limit from both sides", context, Relation(node, "==", left), below, above)


def near_by_growth(context: Context, node: Lim) -> Theorem:
    """Close to the point, a function has the sign of its leading term."""
    far, moved = approach(context.algebra, *node.outside)
    require_fresh(far.x, node)
    sign = far.eventual_sign(node.body_at(moved))
    require(sign.direction, "the leading term has a strict sign")
    require(_has_values_far_out(far, node.body_at(moved)), "it has values near the point")
    return conclude("sign by growth", context, Near(node, sign))


def near_by_limit(context: Context, near: Near, limit: Theorem) -> Theorem:
    """Close to the point, a function has the sign of its limit, unless that is 0."""
    require(near.sign in (Sign.POSITIVE, Sign.NEGATIVE), "the sign is strict")
    expect(limit, context, Relation.signed(near.limit, near.sign))
    return conclude("sign of the limit", context, near, limit)


def approach(algebra: Algebra, point: sp.Expr, side: int) -> tuple[Asymptotics, sp.Expr]:
    """Return the asymptotics in a large x, and a function of x that tends to the point."""
    require(side or point.is_infinite, "the point is approached from one side")
    x, context = algebra.with_variable(Domain(sp.S.One))
    if point.is_infinite:
        return Asymptotics(context, x), x if point > 0 else -x
    moved = point + side / x
    if direction := algebra.sign(point).direction:
        # Close enough to a point that is not 0, the variable has the sign of that point.
        context = context.assuming(Requirement(direction * moved, True))
    return Asymptotics(context, x), moved
