"""The objective along one decision, around its optimum."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ..symbolic.case import Case
from ..symbolic.nodes import substitute
from .constants import as_float
from .solution import Solution
from .values import Values

POINTS = 400


@dataclass(frozen=True)
class Curve:
    decision: str
    x: NDArray[np.float64]
    y: NDArray[np.float64]


def span(case: Case, solution: Solution, name: str) -> NDArray[np.float64]:
    """Choose where to look: past the optimum and the nearer local optima, inside the domain."""
    domain = case.domains[sp.Symbol(name)]
    ends = (substitute(end, case.numbers) for end in (domain.low, domain.high))
    low, high = (float(end) if end.is_infinite else as_float(end) for end in ends)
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
