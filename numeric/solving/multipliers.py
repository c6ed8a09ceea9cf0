"""The constraints that bind at an optimum, and what each of them costs."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import Diff, free, substitute
from renewalkit.symbolic.models.case import Case

MULTIPLIER_DIGITS = 8
# A margin below this share of its magnitude is 0.
TIED = 1e-9
# The rounding of a slope, as a share of its magnitude. Up to NEARLY_ZERO times that is no signal.
ROUNDING, NEARLY_ZERO = 1e-15, 4


@dataclass(frozen=True)
class Prices:
    # For each constraint that binds. NaN if the real decisions that can move do not settle it.
    multipliers: dict[str, float]
    # The constraints that hold only beside the point, across a jump or a pole.
    unmet: list[str]
    # The strict ones whose margin a real decision brings to 0.
    approached: list[str]


def values_at(case: Case, point: Mapping[str, Any], exprs: Sequence[sp.Expr]) -> Any:
    """Return the values and the magnitudes of some formulas, which are NaN if they have none."""
    columns = {symbol: as_float(number) for symbol, number in case.numbers.items()}
    columns |= {sp.Symbol(name): float(x) for name, x in point.items()}
    with suppress(InputError, UndecidedError):
        return Values(case, exprs).on_arrays(columns, 1)[:, :, 0]
    return np.full((2, len(exprs)), np.nan)


def prices_at(case: Case, point: Mapping[str, Any], binding: int) -> Prices:
    """`binding` has a bit for each constraint that binds. One program gives margins and slopes."""
    constraints = case.model._constraints
    bound = [own for index, own in enumerate(constraints) if binding >> index & 1]
    moving = [x for name, at in point.items() if _can_move(case, x := sp.Symbol(name), at)]
    margins, count = [own.margin for own in constraints], len(constraints)
    formulas = [case.model._sign * case.model.goal, *(own.margin for own in bound)]
    slopes = [Diff(substitute(f, {x: (u := sp.Dummy())}), u, x) for x in moving for f in formulas]
    if len(moving) < len(bound):
        slopes = []
    values, sizes = values_at(case, point, [*margins, *slopes])
    if slopes and np.isnan(values).all():
        # A formula without a derivative still has a value.
        values[:count], sizes[:count] = values_at(case, point, margins)
    is_unmet = (values[:count] < -TIED * sizes[:count]) | np.isinf(values[:count])
    found = np.full(len(bound), np.nan)
    if slopes and np.isfinite(values[count:]).all():
        # Each decision has a unit of its own.
        units = np.array([[abs(float(point[x.name])) or 1] for x in moving])
        found = _solved(
            *(rows[count:].reshape(len(moving), -1) * units for rows in (values, sizes))
        )
    reals = {x for x in map(sp.Symbol, point) if not case.domains[x].integer}
    is_tied = abs(values[:count]) <= TIED * sizes[:count]
    tied = [own for own, is_zero in zip(constraints, is_tied, strict=True) if is_zero]
    return Prices(
        {own.text: float(price) for own, price in zip(bound, found, strict=True)},
        [own.text for own, unmet in zip(constraints, is_unmet, strict=True) if unmet],
        [
            own.text
            for own in bound
            if own in tied and "=" not in own.op and free(own.margin) & reals
        ],
    )


def _solved(slopes: Any, sizes: Any) -> Any:
    """Solve ∇objective = Σ multiplier ∇margin. Rows are decisions, and column 0 is the objective.

    All are NaN where that does not settle them.
    """
    gradient, normals, scale = slopes[:, 0], slopes[:, 1:], sizes[:, 0].max()
    unknown = np.full(normals.shape[1], np.nan)
    # Each constraint has a unit of its own.
    units = np.maximum(abs(normals).max(axis=0), 1e-300)
    found, _, rank, _ = np.linalg.lstsq(normals / units, gradient, rcond=1e-6)
    is_sharp = ROUNDING * sizes.max(axis=0) <= 10.0**-MULTIPLIER_DIGITS * abs(slopes).max(axis=0)
    missed = abs(normals / units @ found - gradient).max()
    if rank < len(unknown) or not is_sharp[1:].all() or missed > TIED * scale:
        return unknown
    # A multiplier is 0 to within the rounding of the slopes that it comes from, or has its digits.
    noise = ROUNDING * abs(np.linalg.pinv(normals / units)) @ sizes[:, 0]
    is_zero = abs(found) <= NEARLY_ZERO * noise
    has_digits = noise <= 10.0**-MULTIPLIER_DIGITS * abs(found)
    return np.select([is_zero, has_digits], [0.0, found / units], np.nan)


def _can_move(case: Case, x: sp.Symbol, value: Any) -> bool:
    domain = case.domains[x]
    low, high = (as_float(substitute(end, case.numbers)) for end in (domain.low, domain.high))
    return not domain.integer and low < float(value) < high
