"""Runs the searches of many cases in step, evaluating all their points as arrays."""

import math
import sys
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..shared.nested_search import Search
from ..shared.outcome import (
    Doubt,
    Minimisation,
    Numbers,
    Outcome,
    Request,
    Routine,
    drive,
    failure,
    together,
)

# The relative error up to which a result in floats is trusted.
ACCURACY = 5e-12
# How far out log x may go: x runs from about 1e-100 to 1e100.
REACH = 230.0
# Below this, underflow may have taken digits.
SMALLEST = 1e-290
FLOATS = Numbers(float, math.exp, math.log, sys.float_info.epsilon, ACCURACY, REACH, SMALLEST)


def _answers(
    requests: list[Request], constants: list[NDArray[np.float64]]
) -> list[Sequence[float]]:
    """Evaluate the requests, with one call on arrays for each routine."""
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
        rows = np.flatnonzero(sound)
        searches = [Search(problem, FLOATS, int(row), listing).run() for row in rows]
        found = iter(drive(together(searches), lambda requests: _answers(requests, constants)))
    return [
        next(found) if ok else failure(len(problem.decisions), Doubt.OUT_OF_DOMAIN) for ok in sound
    ]
