"""`sensitivity`: how the optimum moves with each parameter, and how far it may be missed."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, step_limit
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import parse_values
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.models.schedules import Schedule
from renewalkit.symbolic.views import Shown

from .band import Band
from .engine import engine_for
from .float_slopes import FloatSlopes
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
    with SYMBOLIC_LOCK:
        case = searchable(parse_values(model, values))
    in_floats = not case.open_schedule and _is_slow_beyond_floats(case)
    best = solve(model, values, digits=None if in_floats else 20)
    if best.status == "infinite":
        raise InputError("no finite decision is best at these values, so there is none to vary.")
    if schedule := case.open_schedule:
        return _of_a_schedule(case, schedule, best, within)
    engine = engine_for(case)
    slopes = FloatSlopes(case, engine) if in_floats else Slopes(case, engine, best)
    elasticities = _elasticities(case, best, slopes.table)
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


def _is_slow_beyond_floats(case: Case) -> bool:
    with SYMBOLIC_LOCK:
        check_laws(case)
    with suppress(UndecidedError):
        return engine_for(case).sources.is_slow_beyond_floats
    return False


def _elasticities(
    case: Case, best: Solution, slopes: Mapping[str, Mapping[str, float]]
) -> dict[str, dict[str, float]]:
    optimal = {**best._entries, "objective": best.objective}

    def elasticity(x: str, name: str) -> float:
        number = as_float(case.numbers[sp.Symbol(name)])
        return slopes[x][name] * number / float(optimal[x]) + 0 if optimal[x] else math.nan

    return {x: {name: elasticity(x, name) for name in own} for x, own in slopes.items()}


def _of_a_schedule(case: Case, schedule: Schedule, best: Solution, within: float) -> Sensitivity:
    from renewalkit.numeric.scheduling.search import scheduler_for
    from renewalkit.numeric.scheduling.sensitivities import bands, slopes_in

    scheduler = scheduler_for(case, schedule)
    _, found = scheduler.search(case)
    names = [x.name for x in scheduler.lowered.others]
    names += [f"{schedule.symbol}({k + 1})" for k in range(len(found.point) - len(names))]
    columns = slopes_in(scheduler, case, found)
    slopes = {
        name: {theta: column[index] for theta, column in columns.items()}
        for index, name in enumerate([*names, "objective"])
    }
    ranges = dict(zip(names, bands(scheduler.terrain(case, found), found, within), strict=True))
    numbers = [x for own in (*columns.values(), *ranges.values()) for x in own]
    notes = ("what is NaN could not be followed to eight digits",) * any(map(math.isnan, numbers))
    return Sensitivity(best, slopes, _elasticities(case, best, slopes), ranges, within, {}, notes)


def _formulas(
    case: Case, best: Solution, slopes: Slopes | FloatSlopes
) -> dict[str, dict[str, sp.Expr]]:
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
