"""Limits by exact rules of our own. SymPy's `limit` is wrong on some of our expressions.

Every limit is moved to x → ∞, where `Asymptotics` compares orders of growth.
"""

from collections.abc import Callable

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import carry_out_derivatives, through_hazards
from renewalkit.symbolic.language.domains import Domain, Requirement
from renewalkit.symbolic.language.nodes import (
    Int,
    Lim,
    free,
    is_undefined,
    rewrite,
    substitute,
    unname,
)

from .asymptotics.engine import Asymptotics
from .guards import decays_with_law, is_continuous

# Limits, integrals and sums call each other; beyond this `Algebra.depth` no limit is sought.
DEEPEST_NESTING = 24


def limit(
    algebra: Algebra, expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int
) -> sp.Expr | None:
    """Return the limit, which may be ±oo, or None if it cannot be established.

    The side is 1 from above, -1 from below and 0 for both.
    """
    expr = carry_out_derivatives(through_hazards(unname(expr)))
    if variable not in free(expr):
        return expr
    if not point.is_infinite and is_continuous(algebra, expr, variable, at=point):
        value = substitute(expr, {variable: point})
        if not is_undefined(value):
            return rewrite(value, _without_empty_integral)
    if algebra.depth > DEEPEST_NESTING:
        return None
    if not side and not point.is_infinite:
        return _from_both_sides(algebra, expr, variable, point)
    far, moved = approach(algebra, point, side)
    try:
        return far.limit(substitute(expr, {variable: moved}))
    except RecursionError:
        return None  # The rules bound their own depth, but not SymPy's under them.


def _from_both_sides(
    algebra: Algebra, expr: sp.Expr, variable: sp.Symbol, point: sp.Expr
) -> sp.Expr | None:
    left = limit(algebra, expr, variable, point, -1)
    right = limit(algebra, expr, variable, point, 1)
    if left is None or right is None:
        return None
    if left.is_infinite or right.is_infinite:
        return left if left == right else None
    return None if algebra.normal(left - right) else left


def normal_limit(algebra: Algebra, node: Lim) -> Ratio:
    point, side = node.outside
    value = limit(algebra, node.body, node.variable, point, int(side))
    if value is None:
        raise UndecidedError("a limit could not be taken")
    return algebra.normal(value)


def take_limits(
    expr: sp.Basic, algebra: Algebra, prepared: Callable[[sp.Expr], sp.Expr]
) -> sp.Expr:
    """Replace each limit that can be established, its body `prepared` first."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Lim):
            return node
        point, side = node.outside
        value = limit(algebra, prepared(node.body), node.variable, point, int(side))
        return node if value is None else value

    return rewrite(expr, rule) if expr.has(Lim) else expr


def _without_empty_integral(node: sp.Basic) -> sp.Basic:
    return sp.S.Zero if isinstance(node, Int) and len(set(node.outside)) == 1 else node


def approach(algebra: Algebra, point: sp.Expr, side: int) -> tuple[Asymptotics, sp.Expr]:
    """Return the asymptotics in a large x, and a function of x that tends to the point."""
    x, context = algebra.with_variable(Domain(sp.S.One))
    if point.is_infinite:
        return Asymptotics(context, x), x if point > 0 else -x
    moved = point + side / x
    if direction := algebra.sign(point).direction:
        # Close enough to a point that is not 0, the variable has the sign of that point.
        context = context.assuming(Requirement(direction * moved, True))
    return Asymptotics(context, x), moved


def decays(algebra: Algebra, term: Ratio, u: sp.Symbol) -> bool:
    """Tell whether one term vanishes at infinity fast enough to be integrated or summed alone."""
    if decays_with_law(algebra, term, u):
        return True
    return is_integrable(algebra, algebra.atoms.expr(term), u, sp.oo, -1)


def is_integrable(algebra: Algebra, expr: sp.Expr, u: sp.Symbol, point: sp.Expr, side: int) -> bool:
    """Tell whether the integral surely converges on this side of the point."""
    far, moved = approach(algebra, point, side)
    # With u = point ± 1/x, du is dx/x^2 in size.
    stretch = sp.S.One if point.is_infinite else far.x**-2
    return far.is_integrable(substitute(expr, {u: moved}) * stretch)


def sign_near(
    algebra: Algebra, expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int
) -> Sign:
    """Return the sign that the expression has close enough to the point."""
    far, moved = approach(algebra, point, side)
    return far.eventual_sign(substitute(expr, {variable: moved}))
