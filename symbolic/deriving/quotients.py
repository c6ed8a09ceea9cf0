"""The limit of cost / length from the formulas as written, where their normal form hides it."""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.ranges import sign_of_range
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import density_factor
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import Int, Named, free, substitute, unname

from .ends import End

STEPS_FOR_THE_PARTS = 50_000

Prepare = Callable[[sp.Expr], sp.Expr]


def limit_of_quotient(end: End, cost: sp.Expr, length: sp.Expr, prepare: Prepare) -> sp.Expr | None:
    """Take it for a length that is an integral from 0 to the decision, of a positive function.

    Such a length falls to 0 at 0. Toward infinity it rises to the whole integral, and if that
    diverges, a finite cost over it is rightly 0.
    """
    while isinstance(length, Named):
        length = length.body
    if not (isinstance(length, Int) and length.outside == (0, end.x)):
        return None
    if end.x in free(length.body) or end.point not in (0, sp.oo):
        return None
    with suppress(UndecidedError), step_limit(STEPS_FOR_THE_PARTS):
        simpler = _without_vanishing_means(end, unname(cost), prepare)
        value = limit(end.algebra, prepare(simpler), end.x, end.point, end.side)
        age, inside = end.algebra.with_age()
        if value is None or not _is_never_negative(inside, prepare(length.body_at(age))):
            return None
        if end.point == 0:
            direction = end.algebra.sign(value).direction
            return direction * sp.oo if direction else None
        if not value.is_infinite:
            return end.show(value) / Int(length.body, length.variable, sp.S.Zero, sp.oo)
    return None


def _without_vanishing_means(end: End, expr: sp.Expr, prepare: Prepare) -> sp.Expr:
    """Drop each term that is a constant times the mean of what lies in [0, 1] and tends to 0.

    That mean tends to 0 too, by bounded convergence.
    """
    moving = [arg for arg in expr.args if end.x in free(arg)]
    if expr.is_Add or (expr.is_Mul and len(moving) == 1):
        return expr.func(*(_without_vanishing_means(end, arg, prepare) for arg in expr.args))
    is_a_mean = isinstance(expr, Int) and expr.outside == (0, sp.oo) and moving
    found = density_factor(expr) if is_a_mean else None
    if found is None:
        return expr
    z, inside = end.algebra.with_age()
    weight = prepare(substitute(found[1], {expr.variable: z}))
    if any(inside.sign(bound) not in Sign.NONNEGATIVE for bound in (weight, 1 - weight)):
        return expr
    return sp.S.Zero if limit(inside, weight, end.x, end.point, end.side) == 0 else expr


def _is_never_negative(algebra: Algebra, expr: sp.Expr) -> bool:
    """Ask an integral's body first: integration by parts may leave a difference."""
    if isinstance(expr, Int) and sign_of_range(algebra, expr) in Sign.NONNEGATIVE:
        return True
    return algebra.sign(expr) in Sign.NONNEGATIVE
