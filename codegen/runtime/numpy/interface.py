"""What a generated NumPy module offers its callers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..shared.arguments import inside_domains, named_values, quantity
from ..shared.outcome import Decision, Minimisation, Routine
from .solver import search_rows

# The cases that are searched in step. Each holds all its samples, so this bounds the memory.
ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class Solutions:
    """The optimum of each case, in the shape to which the parameters broadcast.

    A status is "interior", "boundary", "infinite" (the objective is then its limit), "invalid"
    (a value lies outside its domain, or the cycle length is not positive) or "undecided".
    In the last two cases the numbers are NaN.
    """

    decisions: dict[str, Any]
    objective: Any
    status: Any
    # The parameters that took their values from the model file.
    defaults: tuple[str, ...] = ()


def columns_of(
    names: Sequence[str], given: Mapping[str, ArrayLike]
) -> tuple[list[NDArray[np.float64]], tuple[int, ...]]:
    """Return the named arrays of floats, and the shape to which they broadcast."""
    values = dict(zip(names, named_values(names, given), strict=True))
    columns = []
    for name in names:
        try:
            if np.iscomplexobj(values[name]):
                raise TypeError
            columns.append(np.asarray(values[name], dtype=np.float64))
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a real number or an array of them.") from None
    try:
        return columns, np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        shapes = ", ".join(f"{n} {c.shape}" for n, c in zip(names, columns, strict=True) if c.shape)
        raise ValueError(f"the shapes do not broadcast: {shapes}. Make them agree.") from None


def solve_arrays(problem: Minimisation, given: Mapping[str, ArrayLike]) -> Solutions:
    columns, shape = columns_of(problem.parameters, given)
    count = math.prod(shape)
    numbers = np.full((len(problem.decisions) + 1, count), np.nan)
    status = np.empty(count, dtype="U9")
    for start in range(0, count, ROWS_AT_ONCE):
        table = np.empty((min(ROWS_AT_ONCE, count - start), len(columns)))
        for index, column in enumerate(columns):
            table[:, index] = np.broadcast_to(column, shape).flat[start : start + len(table)]
        for row, outcome in enumerate(search_rows(problem, table), start):
            status[row] = outcome.status
            if not outcome.doubt:
                numbers[:, row] = (*outcome.point, problem.sign * outcome.value)
    *points, objective = (values.reshape(shape)[()] for values in numbers)
    names = [decision.name for decision in problem.decisions]
    return Solutions(dict(zip(names, points, strict=True)), objective, status.reshape(shape)[()])


def objective_arrays(
    problem: Minimisation, given: Mapping[str, ArrayLike], changing: Decision | None = None
) -> Any:
    """Return the objective, or the condition in one decision; NaN outside the domains."""
    names = [decision.name for decision in problem.decisions]
    columns, shape = columns_of([*names, *problem.parameters], given)
    with np.errstate(all="ignore"):
        constants, point = problem.prepare(*columns[len(names) :]), columns[: len(names)]

        def run(routine: Routine, *at: Any) -> Sequence[Any]:
            return routine(constants, *at)

        value = np.where(
            inside_domains(problem, run, point), quantity(problem, run, point, changing), np.nan
        )
    return np.broadcast_to(value, shape).copy()[()]


def condition_arrays(problem: Minimisation, given: Mapping[str, ArrayLike]) -> dict[str, Any]:
    return {d.name: objective_arrays(problem, given, d) for d in problem.decisions}
