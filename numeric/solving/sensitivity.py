"""`sensitivity`: how the optimum moves with each parameter, and how far it may be missed."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, step_limit
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.views import Shown

from .band import Band
from .engine import engine_for
from .optimum import floats_of
from .result import Solution
from .slopes import Slopes, has_switches
from .solve import searchable, solve

DIGITS = 8
STEPS_FOR_FORMULAS = 4_000_000


@dataclass(frozen=True)
class Sensitivity(Shown):
    """Each mapping goes from a real decision, or "objective", and then from a parameter.

    Attributes
    ----------
    derivatives
        Of the optimal value in the parameter, to eight digits. A law's arguments count, as in
        "life_shape". An optimum on a break or a bound moves with it. An integer decision is left
        out, and so is one that stays put. Where there is no derivative, it is NaN.
    elasticities
        The relative change of the optimal value for a relative change of the parameter.
    formulas
        The derivatives in the model's own parameters, for any law, as SymPy expressions to be
        taken at the optimum. They are given where one real decision moves, and only if they hold.
    ranges
        For each decision, the interval around the optimum in which the objective is within `within`
        of its best, the other decisions being held. An end that could not be found is NaN.
    notes
        The reason for each NaN, and which derivatives are from one side only.
    """

    solution: Solution
    derivatives: Mapping[str, Mapping[str, float]]
    elasticities: Mapping[str, Mapping[str, float]]
    ranges: Mapping[str, tuple[float, float]]
    within: float
    _formulas: Mapping[str, Mapping[str, sp.Expr]] = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def formulas(self) -> dict[str, dict[str, sp.Expr]]:
        return {
            x: {name: to_sympy(f) for name, f in own.items()} for x, own in self._formulas.items()
        }


def sensitivity(
    model: Model, values: Mapping[Any, Any] | None = None, *, within: float = 0.01
) -> Sensitivity:
    """Differentiate the optimum in each parameter, and find how far it may be missed."""
    if not (isinstance(within, int | float) and 0 < within < math.inf):
        raise InputError(f"within is a positive share, such as 0.01, not {within!r}.")
    best = solve(model, values, digits=20)
    if best.status == "infinite":
        raise InputError("no finite decision is best at these values, so there is none to vary.")
    with SYMBOLIC_LOCK:
        case = searchable(best._given)
    engine = engine_for(case)
    slopes = Slopes(case, engine, best)
    optimal = {**best.decisions, "objective": best.objective}
    numbers = dict(zip(engine.parameters, floats_of(engine, case), strict=True))
    elasticities = {
        x: {
            name: slope * numbers[name] / float(optimal[x]) + 0 if optimal[x] else math.nan
            for name, slope in own.items()
        }
        for x, own in slopes.table.items()
    }
    notes = list(slopes.notes)

    def edge(band: Band, name: str, side: int) -> float:
        try:
            return band.edge(side)
        except UndecidedError as error:
            which = "upper" if side > 0 else "lower"
            notes.append(f"the {which} end of the range of {name} was not found: {error}")
            return math.nan

    ranges = {}
    for name in best.decisions:
        band = Band(case, engine, best, name, within)
        ranges[name] = (edge(band, name, -1), edge(band, name, 1))
    formulas = _formulas(case, best, slopes)
    return Sensitivity(best, slopes.table, elasticities, ranges, within, formulas, tuple(notes))


def _formulas(case: Case, best: Solution, slopes: Slopes) -> dict[str, dict[str, sp.Expr]]:
    """Return those formulas of the implicit function theorem that hold at this optimum."""
    moving = [name for name in slopes.table if name != "objective"]
    if len(moving) != 1:
        return {}
    (x,) = moving
    found, shifts = slopes.table[x], {}
    with SYMBOLIC_LOCK, suppress(UndecidedError), step_limit(STEPS_FOR_FORMULAS):
        shifts = Optimality(make_case(case.model, defaults=False)).shifts(sp.Symbol(x))
    # A formula for any law cannot know that the law given holds the parameter too.
    in_laws = free(sp.Tuple(*(law.survival_function for law in case.laws.values())))
    shifts = {
        name: formula
        for name, formula in shifts.items()
        if sp.Symbol(name) not in in_laws and not math.isnan(found.get(name, 0))
    }
    if not slopes.stationary or has_switches(case):
        point = {sp.Symbol(name): sp.Rational(str(value)) for name, value in best.decisions.items()}
        there = replace(case, numbers={**case.numbers, **point})
        shifts = {n: f for n, f in shifts.items() if _has_value(there, f, found.get(n, 0))}
        if not slopes.stationary and not any(found.get(name) for name in shifts):
            return {}  # That a formula and a slope are both 0 shows nothing.
    return {x: shifts} if shifts else {}


def _has_value(case: Case, formula: sp.Expr, slope: float) -> bool:
    with suppress(InputError, UndecidedError):
        return math.isclose(
            estimate_of(case, formula, DIGITS + 2).value, slope, rel_tol=10**-DIGITS
        )
    return False
