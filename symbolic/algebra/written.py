"""The sign that a formula shows as it is written.

The normal form takes an integral apart, and so may hide that its body has one sign.
"""

from functools import reduce

import sympy as sp

from renewalkit.symbolic.language.nodes import Int, Series, canonical, free, ordered, substitute

from .ranges import sign_of_range
from .scope import Scope
from .signs import Sign


def sign_as_written(scope: Scope, expr: sp.Expr) -> Sign:
    """Combine the signs of the parts."""
    sign = sign_by_hypothesis(scope, expr)
    if sign.direction:
        return sign
    if expr.is_Add:
        return sign & reduce(Sign.plus, map(scope.sign, expr.args))
    if expr.is_Mul:
        return sign & reduce(Sign.times, map(scope.sign, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and not isinstance(expr.base, sp.gamma):
        return sign & scope.sign(expr.base).power(int(expr.exp))
    if isinstance(expr, Int | Series):
        return sign & sign_of_range(scope, expr)
    return sign


def sign_by_hypothesis(scope: Scope, expr: sp.Expr) -> Sign:
    """Find a hypothesis for all ages that is about this very formula, at a positive symbol."""
    for variable, margin, strict in scope.signs.everywhere:
        if margin.func != expr.func:
            continue
        for age in ordered(free(expr) - free(margin)):
            is_the_same = canonical(substitute(margin, {variable: age})) == canonical(expr)
            if is_the_same and scope.sign(age) is Sign.POSITIVE:
                return Sign.POSITIVE if strict else Sign.NONNEGATIVE
    return Sign.ANY
