"""The limit of a formula from the limits of its parts, as they were written.

The normal form multiplies out and integrates by parts, which can turn a plain quotient into
differences of the kind oo - oo. These rules are tried where it gave no answer.
"""

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.kernel.statements import FINITE_MOMENTS
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import Int, Jet, Lim, Series, free, infinity_in, substitute
from renewalkit.symbolic.language.rounding import Rounded

from .inquiry import Inquiry
from .range_limits import under_the_sign
from .scales import hazard_trend


def limit_as_written(far: Inquiry, expr: sp.Expr) -> sp.Expr | None:
    if infinity_in(expr) or expr.has(Lim):
        return None
    if expr.is_Add:
        return _of_sum(far, expr)
    if expr.is_Mul:
        value = _of_product(far, expr)
        return _of_an_average(far, expr) if value is None else value
    if expr.is_Pow and far.x not in free(expr.exp):
        return _of_power(far, *expr.args)
    if not isinstance(expr, Int | Series):
        return None
    moving = [part for part in (expr.body, *expr.outside) if far.x in free(part)]
    if moving == [expr.body]:
        return under_the_sign(far, expr)
    if _shrinks_to_a_point(far, expr):
        return sp.S.Zero
    return _of_a_mean_life(far, expr)


def direction_as_written(far: Inquiry, expr: sp.Expr) -> int:
    """Return the strict sign for all large x, from a limit or an integral's body. Else 0."""
    if expr.is_Add and expr.has(Int, Series):
        value = far.limit(expr)
        return 0 if value is None else far.algebra.sign(value).direction
    if not isinstance(expr, Int):
        return 0
    if direction := _sign_by_bodies(far.algebra, expr).direction:
        return direction
    if not _shrinks_to_a_point(far, expr):
        return 0
    # A continuous end passes through all of the range, so the body has that sign all over it.
    low, high = expr.outside
    if not is_continuous(far.algebra, high, far.x):
        return 0
    nearby = far.limit(expr.body_at(high))
    if nearby is None:
        return 0
    return far.algebra.sign(nearby).direction * far.algebra.sign(high - low).direction


def _sign_by_bodies(algebra: Algebra, expr: sp.Expr) -> Sign:
    if not isinstance(expr, Int):
        return algebra.sign(expr)
    domain, length = range_domain(algebra, expr)
    variable, inside = algebra.with_variable(domain)
    sign = _sign_by_bodies(inside, expr.body_at(variable))
    return sign.times(length) if sign.direction else Sign.ANY


def _limits_of(far: Inquiry, parts: tuple[sp.Expr, ...]) -> list[sp.Expr] | None:
    values = []
    for part in parts:
        value = far.limit(part) if far.x in free(part) else part
        if value is None:
            return None
        values.append(value)
    return values


def _of_sum(far: Inquiry, total: sp.Add) -> sp.Expr | None:
    values = _limits_of(far, total.args)
    if values is None:
        return None
    infinite = {value for value in values if value.is_infinite}
    if len(infinite) > 1:
        return None
    return infinite.pop() if infinite else sp.Add(*values)


def _of_product(far: Inquiry, product: sp.Mul) -> sp.Expr | None:
    values = _limits_of(far, product.args)
    if values is None:
        return None
    finite = sp.Mul(*(value for value in values if not value.is_infinite))
    infinite = [value for value in values if value.is_infinite]
    if not infinite:
        return finite
    direction = far.strict_direction(far.algebra.normal(finite))
    return sp.Mul(direction, *infinite) if direction else None


def _of_an_average(far: Inquiry, expr: sp.Expr) -> sp.Expr | None:
    """The mean of the first n terms of a sequence tends to the limit of the terms (Cesàro)."""
    totals = [node for node in expr.atoms(Series) if far.x in free(node)]
    if len(totals) != 1 or not free(totals[0]) <= free(expr):
        return None
    (total,) = totals
    low, high = total.outside
    if far.x in free(total.body) | free(low) or low.is_infinite or far.limit(high) != sp.oo:
        return None
    marker = sp.Dummy()
    marked = expr.xreplace({total: marker})
    weight = differentiate(marked, marker)
    if marker in free(weight) or marked.has(sp.Piecewise, Rounded):
        return None  # The formula is not linear in the sum.
    parts = _limits_of(far, (substitute(marked, {marker: sp.S.Zero}), weight * high))
    if parts is None or any(part.is_infinite for part in parts):
        return None
    (rest, share), term = parts, far.limit(total.body_at(far.x))
    if term is None:
        return None
    if not term.is_infinite:
        return rest + share * term
    direction = far.strict_direction(far.algebra.normal(share))
    return direction * term if direction else None


def _of_power(far: Inquiry, base: sp.Expr, exponent: sp.Expr) -> sp.Expr | None:
    algebra, value = far.algebra, far.limit(base)
    if value is None:
        return None
    growth = algebra.sign(exponent).direction
    if value.is_infinite:
        if not growth or not (value > 0 or exponent.is_Integer):
            return None
        return value**exponent if exponent.is_Integer else sp.oo**growth
    if not algebra.normal(value):
        # That the base has a sign which the exponent allows is checked with the whole formula.
        if growth >= 0:
            return sp.S.Zero if growth else None
        side = far.eventual_sign(base).direction
        if exponent.is_Integer and side:
            return sp.Integer(side) ** exponent * sp.oo
        return sp.oo if side > 0 else None
    if exponent.is_Integer and exponent > 0:
        return value**exponent
    allowed = Sign.NONZERO if exponent.is_Integer else Sign.POSITIVE
    if _sign_by_bodies(algebra, value) in allowed or algebra.holds(value, allowed):
        return value**exponent
    return None


def _moves_its_upper_end(far: Inquiry, node: Int | Series) -> bool:
    return isinstance(node, Int) and far.x not in free(node.body) | free(node.outside[0])


def _shrinks_to_a_point(far: Inquiry, node: Int | Series) -> bool:
    """An integral that converges tends to 0 as its upper end runs into the lower one."""
    low, high = node.outside
    if not _moves_its_upper_end(far, node) or low.is_infinite or high.is_infinite:
        return False
    return far.limit(high - low) == 0 and far.algebra.normalisers.converges(far.algebra, node)


def _of_a_mean_life(far: Inquiry, node: Int | Series) -> sp.Expr | None:
    """Take it that the integral of g(H(t)) to oo converges, if g tends to 0.

    It does for each law whose H grows fast enough, so this is the side condition of a light tail.
    The survival function of a system or of a mixture has this form.
    """
    low, high = node.outside
    if not _moves_its_upper_end(far, node) or not far.algebra.ledger.light_tails:
        return None
    u = node.variable
    of_the_age = [jet for jet in node.body.atoms(Jet) if jet.order == 0 and jet.age == u]
    if u in free(node.body.xreplace(dict.fromkeys(of_the_age, sp.Dummy()))):
        return None
    if any(_is_held_back(far, jet.law) for jet in of_the_age):
        return None
    if not of_the_age or far.limit(high) != sp.oo or far.limit(node.body_at(far.x)) != 0:
        return None
    far.algebra.note(FINITE_MOMENTS)
    return Int(node.body, u, low, sp.oo)


def _is_held_back(far: Inquiry, law: str) -> bool:
    """Tell whether the hypotheses keep the hazard bounded, so that H cannot grow at will."""
    is_falling = hazard_trend(far, Jet.of(law, 1, far.x)) < 0
    return is_falling or far.algebra.ledger.hazard_limits.get(law, sp.oo) != sp.oo
