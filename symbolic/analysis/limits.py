"""The search for a limit, among the kernel's rules."""

from collections.abc import Callable

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel import limits as rules
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.statements import Near
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.calculus import carry_out_derivatives, through_hazards
from renewalkit.symbolic.language.nodes import Lim, free, rewrite, unname

# Limits, integrals and sums call each other; beyond this `Algebra.depth` no limit is sought.
DEEPEST_NESTING = 24


def find_limit(algebra: Algebra, node: Lim) -> Theorem | None:
    point, side = node.outside
    if node.variable not in free(node.body) or not point.is_infinite:
        there = attempt(continuous, algebra, node.body, node.variable, point)
        if there and (found := attempt(rules.limit_by_continuity, algebra, node, there)):
            return found
    if algebra.depth > DEEPEST_NESTING:
        return None
    if side or point.is_infinite:
        return attempt(rules.limit_by_growth, algebra, node)
    below, above = (find_limit(algebra, half) for half in rules.one_sided(node))
    if below is None or above is None:
        return None
    return attempt(rules.limit_from_both_sides, algebra, node, below, above)


def limit(
    algebra: Algebra, expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int
) -> sp.Expr | None:
    """Return the limit, which may be ±oo, or None if it cannot be established.

    The side is 1 from above, -1 from below and 0 for both.
    """
    expr = carry_out_derivatives(through_hazards(unname(expr)))
    return algebra.limit(rules.limit_of(expr, variable, point, side))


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


def sign_near(
    algebra: Algebra, expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int
) -> Sign:
    """Return the strict sign that the expression has close enough to the point, or ANY."""
    found = attempt(rules.near_by_growth, algebra, rules.limit_of(expr, variable, point, side))
    return found.statement.sign if found and isinstance(found.statement, Near) else Sign.ANY
