"""Runs the searches of many cases in step, evaluating all their points as arrays."""

import math
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..shared.arguments import inside_domains, named_values, quantity
from ..shared.nested_search import Search
from ..shared.outcome import (
    Decision,
    Doubt,
    Minimisation,
    Numbers,
    Outcome,
    Request,
    Routine,
    failure,
    together,
)

FLOATS = Numbers(float, math.exp, math.log, sys.float_info.epsilon, 5e-12, 230.0, 1e-290)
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


def _answers(
    requests: list[Request], constants: list[NDArray[np.float64]]
) -> list[Sequence[float]]:
    groups: dict[Routine, list[int]] = defaultdict(list)
    for index, (routine, _, _) in enumerate(requests):
        groups[routine].append(index)
    answers: list[Sequence[float]] = [()] * len(requests)
    for routine, indices in groups.items():
        rows = np.array([requests[index][1] for index in indices])
        points = np.array([requests[index][2] for index in indices], dtype=np.float64)
        results = routine([constant[rows] for constant in constants], *points.T)
        table = np.empty((len(indices), len(results)))
        for column, result in enumerate(results):
            table[:, column] = result
        for index, row in zip(indices, table.tolist(), strict=True):
            answers[index] = row
    return answers


def search_rows(
    problem: Minimisation, table: NDArray[np.float64], listing: bool = False
) -> list[Outcome]:
    """Search each row of a table whose columns are the parameters."""
    whole = table[:, [problem.parameters.index(name) for name in problem.whole_parameters]]
    sound = np.isfinite(table).all(axis=1) & (whole == np.floor(whole)).all(axis=1)
    with np.errstate(all="ignore"):
        constants = [np.broadcast_to(value, len(table)) for value in problem.prepare(*table.T)]
        task = together(
            [Search(problem, FLOATS, int(row), listing).run() for row in np.flatnonzero(sound)]
        )
        try:
            requests = next(task)
            while True:
                requests = task.send(_answers(requests, constants))
        except StopIteration as stop:
            found = iter(stop.value)
    return [
        next(found) if ok else failure(len(problem.decisions), Doubt.OUT_OF_DOMAIN) for ok in sound
    ]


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
