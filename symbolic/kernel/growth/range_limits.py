"""The limit of one integral or sum that has no leading term of ours."""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import Int, Series, free

from .inquiry import Inquiry


def of_lone_range(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    node = far.atoms.expr(ratio)
    if not isinstance(node, Int | Series):
        return None
    low, high = node.outside
    if far.x in free(node.body):
        if far.x in free(low) | free(high):
            return None
        value = under_the_sign(far, node)
        return _by_fatou(far, node) if value is None else value
    if far.x in free(low) or far.limit(high) != sp.oo:
        return None
    # A body that stays away from 0 adds up without bound.
    return infinity_like(far, far.limit(node.body_at(far.x)))


def infinity_like(far: Inquiry, rate: sp.Expr | None) -> sp.Expr | None:
    """Return the infinity that has the sign of the rate, if that is known and strict."""
    if rate is None:
        return None
    direction = far.algebra.sign(rate).direction
    return direction * sp.oo if direction else None


def under_the_sign(far: Inquiry, node: Int | Series) -> sp.Expr | None:
    """Pass to the limit inside, by monotone convergence.

    A body that is monotone in x lies between its limit and its value at one x. If it shrinks in
    size, that value must converge; if it grows in size, the limit must; and otherwise both.
    """
    algebra = far.algebra
    variable, inside = algebra.with_variable(range_domain(algebra, node)[0])
    body = node.body_at(variable)
    if not far.afresh(inside).is_smooth(body) or not is_continuous(inside, body, far.x):
        return None  # The derivative would not show a jump or a pole against the trend.
    trend = inside.sign(differentiate(body, far.x))
    if trend.may_have_either_sign():
        return None
    pointwise = far.afresh(inside).limit(body)
    if pointwise is None or pointwise.is_infinite:
        return None
    of_limit = node.func(pointwise, variable, *node.outside)
    growth = trend.times(inside.sign(body))
    dominating = [node, of_limit]
    if not growth.may_have_either_sign():
        dominating = [node if growth in Sign.NONPOSITIVE else of_limit]
    if all(algebra.normalisers.converges(algebra, own) for own in dominating):
        return algebra.tidy(of_limit)
    return None


def _by_fatou(far: Inquiry, node: Int | Series) -> sp.Expr | None:
    """Over an endless range, a body that is never negative and tends to a positive constant."""
    low, high = node.outside
    if high != sp.oo or low.is_infinite:
        return None
    variable, inside = far.algebra.with_variable(range_domain(far.algebra, node)[0])
    body = node.body_at(variable)
    if inside.sign(body) not in Sign.NONNEGATIVE:
        return None
    pointwise = far.afresh(inside).limit(body)
    if pointwise is None or variable in free(pointwise):
        return None
    return infinity_like(far, pointwise)
