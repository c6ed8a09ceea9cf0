"""The jumps of a floor or a ceiling: those that a search lists, and those that cut an integral."""

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Int, Series, free, is_undefined, rewrite, substitute
from renewalkit.symbolic.language.rounding import Ceiling, Floor, roundings

from .gaps import MEMBER, Gap, Gaps
from .roots import all_roots

# An integer decision has landmarks at so many jumps. Each costs five values of the objective.
MARKED_JUMPS = 8


def stair_by_stair(expr: sp.Expr, algebra: Algebra) -> sp.Expr:
    """Write an integral over all ages that rounds u/T as a sum over the ranges (k - 1) T to k T.

    Its terms are smooth in k, so it stays cheap where T is small and the jumps are countless.
    """

    def rule(node: sp.Basic) -> sp.Basic:
        if not (isinstance(node, Int) and node.outside == (0, sp.oo)):
            return node
        u, stairs = node.variable, roundings(node.body, node.variable)
        widths = {u / one.args[0] for one in stairs}
        if len(widths) != 1:
            return node
        (width,) = widths
        if not free(width) <= free(node) or algebra.sign(width) is not Sign.POSITIVE:
            return node
        k = sp.Dummy("k")
        body = node.body.xreplace({one: k if one.direction > 0 else k - 1 for one in stairs})
        return Series(Int(body, u, (k - 1) * width, k * width), k, sp.S.One, sp.oo)

    return rewrite(expr, rule) if roundings(expr) else expr


def first_jumps(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """Return where each floor and ceiling in x reaches 1, 2, ..., if that can be written down."""
    arguments = [node.args[0] for node in roundings(expr, x) if free(node) <= free(expr)]
    return [
        root
        for argument in arguments
        for level in range(1, MARKED_JUMPS + 1)
        for root in all_roots(argument - level, x) or []
    ]


def members_within(finder: Gaps, gap: Gap, x: sp.Symbol, domain: Domain) -> tuple[sp.Expr, sp.Expr]:
    """Leave out the members of an endless family that have no root in the domain.

    Let the gap vanish where level(x) is the member. If the level is continuous and takes no value
    twice, it is monotone, and so lies between its values at the ends.
    """
    first, last = gap.members
    levels = all_roots(gap.expr, MEMBER) if last == sp.oo else None
    if levels is None or len(levels) != 1 or len(all_roots(levels[0] - MEMBER, x) or []) != 1:
        return first, last
    (level,) = levels
    if any(x in own.symbols for own in finder.of(level, with_edges=True)):
        return first, last
    ends = [_at(level, x, end) for end in (domain.low, domain.high)]
    finite = [end for end in ends if end is not None]
    if len(finite) == 2:
        lowest, highest = sp.Min(*finite), sp.Max(*finite)
        return sp.Max(first, Floor(lowest)), Ceiling(highest)
    if finite and _is_unbounded(level, x, domain) and finder.never_negative(level):
        return sp.Max(first, Floor(finite[0])), last
    return first, last


def _at(level: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    if end.is_infinite:
        return None
    value = substitute(level, {x: end})
    return None if is_undefined(value) else value


def _is_unbounded(level: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    """Tell a multiple of a power of x that grows without bound toward an end of the domain."""
    base, exponent = level.as_independent(x, as_Add=False)[1].as_base_exp()
    if base != x or not exponent.is_Number:
        return False
    return bool(domain.high == sp.oo if exponent > 0 else domain.low == 0)
