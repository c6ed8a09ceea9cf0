"""The objective at an end of the domain, by exact rules, where numbers cannot settle it."""

import math
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.codegen.runtime.shared.outcome import Outcome
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.symbolic.analysis.binding import bind, bind_faces, with_breaks
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.limits import limit, sign_near
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import change_in
from renewalkit.symbolic.language.nodes import substitute, unname
from renewalkit.symbolic.models.case import Case

STEPS = 1_600_000
# So that a local optimum very close to the limit can still be told from it.
SPARE_DIGITS = 30


def exact_end(case: Case, x: sp.Symbol, side: int, digits: int) -> tuple[Outcome, bool] | None:
    """Return the limit at the lower (-1) or upper (1) end, and whether the objective is known to
    improve all the way there. Return None if it is known not to, or has no known limit."""
    domain, sign = case.domains[x], case.model._sign
    end = substitute(domain.high if side > 0 else domain.low, case.numbers)
    at_end = replace(
        case,
        numbers={**case.numbers, x: end},
        domains={
            **case.domains,
            x: replace(domain, low=end) if side < 0 else replace(domain, high=end),
        },
    )
    with SYMBOLIC_LOCK, suppress(InputError, UndecidedError), step_limit(STEPS):
        direction, oscillates = _slope_near(case, x, end, side)
        if sign * direction * side > 0 or not (direction or oscillates):
            return None
        value = estimate_of(at_end, case.model.goal, digits + SPARE_DIGITS, quick=True)
        if value.digits >= digits:
            point = float(end) if end.is_infinite else estimate_of(case, end, digits + 5).value
            return Outcome(
                (point,),
                (side,),
                sign * value.value,
                0 if abs(value.value) == math.inf else value.error,
            ), bool(direction)
    return None


def _slope_near(case: Case, x: sp.Symbol, end: sp.Expr, side: int) -> tuple[int, bool]:
    baked = case.baked(symbol for symbol in case.numbers if symbol in case.domains)
    algebra, surface = (
        algebra_of(baked, interior=True),
        algebra_of(baked, deep=False, interior=True),
    )
    algebra.ledger.elementary = True
    objective = bind(
        bind_faces(baked.with_baked(unname(case.model.goal)), baked.laws, algebra),
        with_breaks(baked.laws),
        algebra,
    )
    change = change_in(objective, x, case.domains[x].integer)
    core = surface.atoms.expr(strip_positive_factors(surface, surface.normal(change)).core)
    slope = bind(core, baked.laws, algebra)
    direction = sign_near(algebra, slope, x, end, -side).direction
    if not direction and (constant := limit(algebra, slope, x, end, -side)) is not None:
        estimate = estimate_of(case, constant, 3)
        direction = int(sp.sign(float(estimate.value))) if estimate.digits else 0
    return direction, bool(slope.has(sp.sin, sp.cos))
