"""The constraints that bind at an optimum, and what each of them costs."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import Diff, substitute
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.constraints import Constraint

MULTIPLIER_DIGITS = 8
# A margin below this share of its magnitude is 0, at a point that was found without a program.
TIED = 1e-9


def values_at(case: Case, point: Mapping[str, Any], exprs: Sequence[sp.Expr]) -> Any:
    """Return the values and the magnitudes of some formulas, which are NaN if they have none."""
    columns = {symbol: as_float(number) for symbol, number in case.numbers.items()}
    columns |= {sp.Symbol(name): float(x) for name, x in point.items()}
    with suppress(InputError, UndecidedError):
        return Values(case, exprs).on_arrays(columns, 1)[:, :, 0]
    return np.full((2, len(exprs)), np.nan)


def binding_at(case: Case, point: Mapping[str, Any]) -> int:
    """Return a bit for each constraint that holds with equality, or is only approached."""
    margins, sizes = values_at(case, point, [own.margin for own in case.model._constraints])
    return sum(1 << int(index) for index in np.flatnonzero(~(margins > TIED * sizes)))


def unmet_at(case: Case, point: Mapping[str, Any]) -> list[str]:
    """List the constraints that hold only beside the point, across a jump or a pole."""
    margins, sizes = values_at(case, point, [own.margin for own in case.model._constraints])
    is_unmet = (margins < -TIED * sizes) | np.isinf(margins)
    return [text for text, unmet in zip(case.model.subject_to, is_unmet, strict=True) if unmet]


def multipliers(case: Case, point: Mapping[str, Any], binding: int) -> dict[str, float]:
    """Solve ∇objective = Σ multiplier ∇margin, in the real decisions that are free to move.

    A multiplier is NaN where that does not settle it, as when only whole numbers are left.
    """
    bound: list[Constraint] = [c for i, c in enumerate(case.model._constraints) if binding >> i & 1]
    free = [x for name, at in point.items() if _can_move(case, x := sp.Symbol(name), at)]
    unknown = dict.fromkeys((own.text for own in bound), math.nan)
    if not bound or len(free) < len(bound):
        return unknown
    formulas = [case.model._sign * case.model.goal, *(own.margin for own in bound)]
    slopes = [Diff(substitute(f, {x: (u := sp.Dummy())}), u, x) for x in free for f in formulas]
    table, sizes = (rows.reshape(len(free), -1) for rows in values_at(case, point, slopes))
    if not np.isfinite(table).all():
        return unknown
    # Each decision has a unit of its own, and so has each constraint.
    table, sizes = (
        rows * np.array([[abs(float(point[x.name])) or 1] for x in free]) for rows in (table, sizes)
    )
    units = np.maximum(abs(table[:, 1:]).max(axis=0), 1e-300)
    found, _, rank, _ = np.linalg.lstsq(table[:, 1:] / units, table[:, 0], rcond=1e-6)
    is_sharp = (
        1e-15 * sizes.max(axis=0) <= 10.0**-MULTIPLIER_DIGITS * abs(table).max(axis=0)
    ).all()
    missed = abs(table[:, 1:] / units @ found - table[:, 0]).max()
    if rank < len(bound) or not is_sharp or missed > TIED * sizes[:, 0].max():
        return unknown
    return dict(zip(unknown, map(float, found / units), strict=True))


def _can_move(case: Case, x: sp.Symbol, value: Any) -> bool:
    domain = case.domains[x]
    low, high = (as_float(substitute(end, case.numbers)) for end in (domain.low, domain.high))
    return not domain.integer and low < float(value) < high
