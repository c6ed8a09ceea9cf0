"""The side conditions of a theorem, held against its example.

Each function here returns True only for what it has established.
"""

from collections.abc import Callable, Sequence

import sympy as sp

from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.validation import sign_of_number
from renewalkit.symbolic.kernel.statements import NO_TIE, PROPER_LAW, SMOOTH_AT_ZERO, Relation
from renewalkit.symbolic.language.functions import for_whole_shape
from renewalkit.symbolic.language.nodes import Face, Int, Lim, free, rewrite, substitute

AGE = sp.Dummy("age")
# These have derivatives of all orders wherever their arguments do.
_SMOOTH = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.atan, sp.erf)
# The side conditions that another choice of example can mend.
CHECKED = (SMOOTH_AT_ZERO, PROPER_LAW, NO_TIE)


def unmet_by_the_laws(at: Instance, conditions: Sequence[str]) -> list[str]:
    """List the conditions on a law that are not established for each of those here."""
    tests: dict[str, Callable[[Instance, sp.Expr], bool]] = {
        SMOOTH_AT_ZERO: _is_smooth_at_zero,
        PROPER_LAW: _is_unbounded,
    }
    cumulative_hazards = [Face.of(law, "cumulative_hazard", AGE) for law in at.case.laws]
    return [
        condition
        for condition, test in tests.items()
        if condition in conditions and not all(test(at, own) for own in cumulative_hazards)
    ]


def has_no_tie(at: Instance, x: sp.Symbol, best: int) -> bool:
    """Tell whether the objective differs from that at each neighbour within the domain."""
    objective = at.case.model.goal
    with giving_up():
        domain = at.domain(x)
        for neighbour in (best - 1, best + 1):
            needs = domain.requirements(sp.Integer(neighbour))
            if not all(need.margin > 0 if need.strict else need.margin >= 0 for need in needs):
                continue
            here, there = (substitute(objective, {x: sp.Integer(n)}) for n in (best, neighbour))
            if not at.truth(Relation(here, "!=", there)):
                return False
        return True
    return False


def _is_unbounded(at: Instance, cumulative_hazard: sp.Expr) -> bool:
    with giving_up():
        end = Lim(cumulative_hazard, AGE, sp.oo, sp.Integer(-1))
        return at.establishes(Relation(end, "==", sp.oo))
    return False


def _is_smooth_at_zero(at: Instance, cumulative_hazard: sp.Expr) -> bool:
    with giving_up():
        formula = at.along(cumulative_hazard, AGE)
        return _is_smooth(rewrite(formula, lambda node: for_whole_shape(node) or node))
    return False


def _is_smooth(expr: sp.Expr) -> bool:
    """Tell whether it is built of functions that have all derivatives where the age is 0."""
    if expr == AGE or AGE not in free(expr):
        return True
    if isinstance(expr, Int):
        is_plain = expr.outside == (0, AGE) and AGE not in free(expr.body) - {expr.variable}
        return is_plain and _is_smooth(expr.body_at(AGE))
    if not isinstance(expr, (*_SMOOTH, sp.Pow, sp.log)) or not all(map(_is_smooth, expr.args)):
        return False
    if isinstance(expr, _SMOOTH) or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
        return True
    # Any other power, like a logarithm, is singular where its base is 0.
    return sign_of_number(substitute(expr.args[0], {AGE: sp.S.Zero})) is Sign.POSITIVE
