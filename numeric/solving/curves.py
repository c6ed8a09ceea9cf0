"""The objective along one decision, around its optimum."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from renewalkit.codegen.runtime.numpy.interface import condition_arrays
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.errors import RenewalkitError
from renewalkit.symbolic.language.nodes import substitute
from renewalkit.symbolic.models.case import Case

from .engine import engine_for
from .optimum import floats_of
from .result import Solution
from .solve import searchable, solve_given

POINTS = 400
MOST_SOLVED = 60


@dataclass(frozen=True)
class Curve:
    decision: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]


def span(case: Case, solution: Solution, name: str) -> NDArray[np.float64]:
    """Choose where to look: past the optimum and the nearer local optima, inside the domain."""
    domain = case.domains[sp.Symbol(name)]
    low, high = (as_float(substitute(end, case.numbers)) for end in (domain.low, domain.high))
    finite = sorted(
        x for o in solution.local_optima if low < (x := float(o.decisions[name])) < high
    )
    best = float(solution.decisions[name])
    start = low if math.isfinite(low) else min([*finite, 0.0]) * 3 - 1
    laws = [law.mean for law in case.laws.values() if law.mean is not None]
    scale = max((as_float(substitute(mean, case.numbers)) for mean in laws), default=10.0)
    reach = (
        3 * (best - start)
        if start < best < math.inf
        else 3 * (scale if 0 < scale < math.inf else 10.0)
    )
    reach = max(reach, *(1.2 * (x - start) for x in finite[:40]), 10.0 * domain.integer)
    stop = min(high, start + reach)
    if domain.integer:
        return np.unique(np.round(np.linspace(start, stop, POINTS)))
    return np.linspace(start, stop, POINTS + 1)[(not domain.low_closed) :]


def curve(case: Case, solution: Solution, name: str, formula: sp.Expr) -> Curve:
    """Vary one decision, and hold the others at the optimum."""
    x = span(case, solution, name)
    columns = {symbol: as_float(number) for symbol, number in case.numbers.items()}
    columns |= {sp.Symbol(other): float(value) for other, value in solution.decisions.items()}
    return Curve(
        name, x, Values(case, [formula]).on_arrays({**columns, sp.Symbol(name): x}, len(x))[0, 0]
    )


def worth_showing(y: NDArray[np.float64], maximized: bool) -> tuple[float, float]:
    """Return a range of values in which a pole at an end does not flatten the optimum."""
    finite = y[np.isfinite(y)] * (-1 if maximized else 1)
    if not len(finite):
        return 0.0, 1.0
    low, middle = finite.min(), np.quantile(finite, 0.75)
    high = min(finite.max(), low + 2.5 * (middle - low)) if middle > low else finite.max()
    margin = 0.08 * (high - low) or abs(low) * 0.1 or 1.0
    return (
        (float(-high - margin), float(-low + margin))
        if maximized
        else (float(low - margin), float(high + margin))
    )


def condition_curve(case: Case, solution: Solution, name: str) -> Curve:
    """Return the reduced first-order condition. It has the sign of the objective's slope."""
    lifted = searchable(solution._given)
    engine, x = engine_for(lifted), span(case, solution, name)
    given: dict[str, Any] = dict(zip(engine.parameters, floats_of(engine, lifted), strict=True))
    given |= {other: float(value) for other, value in solution.decisions.items()}
    return Curve(name, x, condition_arrays(engine.in_numpy, given | {name: x})[name])


def profile(case: Case, solution: Solution, name: str) -> Curve:
    """Vary an integer decision, with the others at their best for each value."""

    def best_at(n: float) -> float:
        with suppress(RenewalkitError):
            return float(solve_given(solution._given.updated({name: int(n)})).objective)
        return math.nan

    x = span(case, solution, name)
    x = x[:: -(-len(x) // MOST_SOLVED)]
    return Curve(name, x, np.array([best_at(n) for n in x]))


def limit_without_bound(solution: Solution) -> float | None:
    """Return the objective's limit as a lone decision grows, if it is known and finite."""
    best, saving = float(solution.objective), solution.saving
    if saving is None or not math.isfinite(best):
        return None
    gain = -saving if solution.maximized else saving
    return next((limit for sign in (1, -1) if sign * (limit := best / (1 - sign * gain)) > 0), None)
