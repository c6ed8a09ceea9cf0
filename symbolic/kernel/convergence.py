"""The convergence of an integral or a sum."""

from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.language.nodes import FROM_ABOVE, FROM_BELOW, Int, Series, substitute

from .definedness import unmet_needs
from .limits import approach
from .minting import conclude, require, require_fresh
from .statements import Converges
from .tails import decays_with_law
from .theorem import Theorem


def convergent(algebra: Algebra, node: Int | Series) -> Theorem:
    require(converges(algebra, node), "it converges")
    return conclude("convergence", algebra, Converges(node))


def converges(algebra: Algebra, node: Int | Series) -> bool:
    """Tell whether the body has no pole inside the range, and is small enough toward each end.

    Of a sum it judges only the tail. Whether each term has a value is left to `definedness.py`.
    """
    domain = range_domain(algebra, node)[0]
    u, inside = algebra.with_variable(domain)
    require_fresh(u, node)
    body = node.body_at(u)
    if isinstance(node, Int) and may_have_a_pole(algebra, node):
        ends = ((domain.low, FROM_ABOVE), (domain.high, FROM_BELOW))
        finite = [(end, side) for end, side in ends if not end.is_infinite]
        if unmet_needs(inside, body, u):
            return False
        if not all(_is_integrable(algebra, body, u, *end) for end in finite):
            return False
    if -sp.oo in node.outside and not _is_integrable(algebra, body, u, -sp.oo, FROM_ABOVE):
        return False
    if sp.oo not in node.outside:
        return True
    terms = algebra.atoms.separate(inside.normal(body), u)
    if all(decays(inside, term, u) for _, term in terms):
        return True
    return len(terms) > 1 and _is_integrable(algebra, body, u, sp.oo, FROM_BELOW)


def may_have_a_pole(algebra: Algebra, node: Int | Series) -> bool:
    """Tell whether the body may lack a value in the range or at a finite end of it."""
    domain = range_domain(algebra, node)[0]
    closed = replace(domain, low_closed=domain.low != -sp.oo, high_closed=domain.high != sp.oo)
    u, context = algebra.with_variable(closed)
    return bool(unmet_needs(context, node.body_at(u), u))


def decays(algebra: Algebra, term: Ratio, u: sp.Symbol) -> bool:
    """Tell whether one term vanishes at infinity fast enough to be integrated or summed alone."""
    if decays_with_law(algebra, term, u):
        return True
    return _is_integrable(algebra, algebra.atoms.expr(term), u, sp.oo, FROM_BELOW)


def _is_integrable(
    algebra: Algebra, expr: sp.Expr, u: sp.Symbol, point: sp.Expr, side: int
) -> bool:
    """Tell whether the integral surely converges on this side of the point."""
    far, moved = approach(algebra, point, side)
    # With u = point ± 1/x, du is dx/x^2 in size.
    stretch = sp.S.One if point.is_infinite else far.x**-2
    return far.is_integrable(substitute(expr, {u: moved}) * stretch)
