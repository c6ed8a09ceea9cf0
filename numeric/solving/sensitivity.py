"""`sensitivity`: how the optimum moves with each parameter, and how far it may be missed."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK
from renewalkit.codegen.runtime.numpy.interface import objective_arrays
from renewalkit.numeric.evaluating.constants import as_float, in_arithmetic
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, time_limit
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.views import Shown

from .engine import Engine, engine_for
from .optimum import floats_of, parameters_of
from .result import Solution
from .solve import searchable, solve

DIGITS = 8
_WORKING_DIGITS, _STEP = 36, "1e-12"
SECONDS_FOR_FORMULAS = 20


@dataclass(frozen=True)
class Sensitivity(Shown):
    """Each mapping goes from a real decision, or "objective", and then from a parameter.

    Attributes
    ----------
    derivatives
        Of the optimal value in the parameter, to eight digits. A law's arguments count, as in
        "life_shape". An integer decision, or one at an end, stays where it is.
    elasticities
        The relative change of the optimal value for a relative change of the parameter.
    formulas
        The derivatives in the model's own parameters, for any law, as SymPy expressions to be
        taken at the optimum. They are given where one real decision moves.
    ranges
        For each decision, the interval around the optimum in which the objective is within `within`
        of its best, the other decisions being held.
    """

    solution: Solution
    derivatives: Mapping[str, Mapping[str, float]]
    elasticities: Mapping[str, Mapping[str, float]]
    ranges: Mapping[str, tuple[float, float]]
    within: float
    _formulas: Mapping[str, Mapping[str, sp.Expr]] = field(repr=False)

    @property
    def formulas(self) -> dict[str, dict[str, sp.Expr]]:
        return {
            x: {name: to_sympy(f) for name, f in own.items()} for x, own in self._formulas.items()
        }


def sensitivity(
    model: Model, values: Mapping[Any, Any] | None = None, *, within: float = 0.01
) -> Sensitivity:
    """Differentiate the optimum as an implicit function, and its value by the envelope theorem."""
    if not (isinstance(within, int | float) and 0 < within < math.inf):
        raise InputError(f"within is a positive share, such as 0.01, not {within!r}.")
    best = solve(model, values, digits=20)
    if best.status == "infinite":
        raise InputError("no finite decision is best at these values, so there is none to vary.")
    with SYMBOLIC_LOCK:
        case = searchable(best._given)
    engine = engine_for(case)
    derivatives = _derivatives(case, engine, best)
    optimal, numbers = (
        {**best.decisions, "objective": best.objective},
        dict(zip(engine.parameters, floats_of(engine, case), strict=True)),
    )
    elasticities = {
        x: {
            name: slope * numbers[name] / float(optimal[x]) + 0 if optimal[x] else math.nan
            for name, slope in own.items()
        }
        for x, own in derivatives.items()
    }
    ranges = {
        x: (
            _edge(case, engine, numbers, best, x, -1, within),
            _edge(case, engine, numbers, best, x, 1, within),
        )
        for x in best.decisions
    }
    moving = [name for name in derivatives if name != "objective"]
    return Sensitivity(
        best,
        derivatives,
        elasticities,
        ranges,
        within,
        _formulas(model, moving[0]) if len(moving) == 1 else {},
    )


def _derivatives(case: Case, engine: Engine, best: Solution) -> dict[str, dict[str, float]]:
    """Take central differences in high precision, since some derivatives have no closed form."""
    problem, ar, depth = engine.in_mpmath, Arithmetic(_WORKING_DIGITS), len(engine.decisions)
    start = [
        *(ar.number(best.decisions[x]) for x in engine.decisions),
        *in_arithmetic(ar, parameters_of(engine, case)),
    ]

    def conditions(at: list[Any], which: list[int]) -> list[Any]:
        constants, point = problem.prepare(ar, *at[depth:]), at[:depth]
        probes = [probe for i in which if (probe := problem.decisions[i].probe)]
        return [
            *(probe(ar, constants, *point)[3] for probe in probes),
            problem.sign * problem.objective(ar, constants, *point)[0],
        ]

    def slopes(index: int, which: list[int]) -> list[Any]:
        step = (abs(start[index]) or 1) * ar.number(_STEP)
        above, below = (
            conditions([x + sign * step * (i == index) for i, x in enumerate(start)], which)
            for sign in (1, -1)
        )
        # What is left of a difference that should vanish is rounding, and no slope.
        return [
            0 if abs(a - b) < 1e-28 * (abs(a) + abs(b)) else (a - b) / (2 * step)
            for a, b in zip(above, below, strict=True)
        ]

    with MPMATH_LOCK:
        real = [i for i, decision in enumerate(problem.decisions) if not decision.integer]
        # At an end or a kink the condition is not 0, and a small change leaves the decision there.
        moving = [
            i
            for i in real
            if abs(conditions(start, [i])[0]) < 1e-12 * abs(slopes(i, [i])[0] * start[i])
        ]
        jacobian = ar.context.matrix([slopes(i, moving)[:-1] for i in moving]).T if moving else None
        found: dict[str, dict[str, float]] = {
            **{engine.decisions[i]: {} for i in moving},
            "objective": {},
        }
        for index, name in enumerate(engine.parameters, start=depth):
            if not case.domains[sp.Symbol(name)].integer:
                *pushes, gain = slopes(index, moving)
                moves = ar.context.lu_solve(jacobian, [-push for push in pushes]) if moving else []
                for own, slope in zip(found.values(), [*moves, gain], strict=True):
                    own[name] = float(slope)
    return found


def _formulas(model: Model, decision: str) -> dict[str, dict[str, sp.Expr]]:
    with SYMBOLIC_LOCK, suppress(UndecidedError), time_limit(SECONDS_FOR_FORMULAS):
        return {decision: Optimality(make_case(model, defaults=False)).shifts(sp.Symbol(decision))}
    return {}


def _edge(
    case: Case,
    engine: Engine,
    numbers: Mapping[str, float],
    best: Solution,
    x: str,
    side: int,
    within: float,
) -> float:
    """Walk away from the optimum until the objective leaves the band, then close in on there."""
    domain, point = (
        case.domains[sp.Symbol(x)],
        {name: float(value) for name, value in best.decisions.items()},
    )
    end = (domain.high if side > 0 else domain.low).xreplace(case.numbers)
    room = abs(as_float(end) - point[x])
    level, sign = float(best.objective), engine.in_numpy.sign

    def outside(offsets: Any) -> Any:
        values = objective_arrays(
            engine.in_numpy, {**numbers, **point, x: point[x] + side * offsets}
        )
        return ~(sign * (values - level) <= within * abs(level))

    inside, unit = 0.0, abs(point[x]) or 1.0
    for power in range(-6, 24):
        farthest = min(unit * 2.0**power, room * (1 if domain.integer else 1 - 1e-12))
        for _ in range(8):
            offsets = np.linspace(inside, farthest, 33)
            offsets = np.floor(offsets) if domain.integer else offsets
            first = int(np.argmax([*outside(offsets)[1:], True]))
            inside, farthest = offsets[first], offsets[min(first + 1, 32)]
            if first == 32:
                break
        else:
            return (round if domain.integer else float)(point[x] + side * inside)
        if inside >= room * (1 - 2e-12):
            break
    return (
        side * math.inf if end.is_infinite else (round if domain.integer else float)(as_float(end))
    )
