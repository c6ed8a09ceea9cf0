"""What a generated NumPy module offers its callers."""

import datetime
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
    (a value is missing or outside its domain, the cycle length is not positive, or the objective
    is not real, or no point meets the constraints) or "undecided". In the last two cases the
    numbers are NaN. It is "constrained" if a constraint binds at the optimum.
    """

    decisions: dict[str, Any]
    objective: Any
    status: Any
    # The parameters that took their values from the model file.
    defaults: tuple[str, ...] = ()


def is_missing(cell: Any) -> bool:
    """Tell None, a masked entry, and the NA and NaT of pandas, which need not be installed."""
    return cell is None or type(cell).__name__ in ("MaskedConstant", "NAType", "NaTType")


def refuse_unreal(name: str, kind: type) -> None:
    """Refuse the types that NumPy would turn into floats by dropping a unit or a part."""
    if issubclass(kind, datetime.timedelta | np.timedelta64):
        raise ValueError(
            f"{name} is a timedelta, and the model's unit of time is not known. "
            "Divide it by that unit, as in x / np.timedelta64(1, 'h')."
        )
    if issubclass(kind, datetime.date | datetime.time | np.datetime64):
        raise ValueError(
            f"{name} is a date or time (a datetime), not a number. Subtract the start and divide "
            "by the model's unit of time, as in (x - start) / np.timedelta64(1, 'h')."
        )
    if issubclass(kind, complex | np.complexfloating):
        raise ValueError(f"{name} is complex, but must be a real number. Give its real part.")


def real_array(name: str, value: Any, lenient: bool = False) -> NDArray[np.float64]:
    """Return floats, with NaN for what is missing and, if lenient, for what is no number."""
    if isinstance(value, np.ma.MaskedArray):
        refuse_unreal(name, value.dtype.type)
        floats, shown = np.full(value.shape, np.nan), ~np.ma.getmaskarray(value)
        floats[shown] = real_array(name, value.data[shown], lenient)
        return floats
    if isinstance(value, list | tuple) and np.ma.MaskedArray in map(type, value):
        return np.array([real_array(name, part, lenient) for part in value])
    no_number = ValueError(f"{name} must be a real number or an array of them.")

    def number(cell: Any) -> float:
        if is_missing(cell):
            return math.nan
        refuse_unreal(name, type(cell))
        try:
            return float(cell)
        except (TypeError, ValueError, OverflowError):
            if lenient:
                return math.nan
            raise no_number from None

    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise no_number from None
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, copy=False)
    refuse_unreal(name, array.dtype.type)
    return np.array([number(cell) for cell in array.flat], dtype=np.float64).reshape(array.shape)


def columns_of(
    names: Sequence[str], given: Mapping[str, ArrayLike]
) -> tuple[list[NDArray[np.float64]], tuple[int, ...]]:
    """Return the named arrays of floats, and the shape to which they broadcast."""
    values = zip(names, named_values(names, given), strict=True)
    columns = [real_array(name, value) for name, value in values]
    try:
        return columns, np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        shapes = ", ".join(f"{n} {c.shape}" for n, c in zip(names, columns, strict=True) if c.shape)
        raise ValueError(f"the shapes do not broadcast: {shapes}. Make them agree.") from None


def solve_arrays(problem: Minimisation, given: Mapping[str, ArrayLike]) -> Solutions:
    columns, shape = columns_of(problem.parameters, given)
    count = math.prod(shape)
    numbers = np.full((len(problem.decisions) + 1, count), np.nan)
    status = np.empty(count, dtype="U11" if problem.binding else "U9")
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
            inside_domains(problem, run, point, columns[len(names) :]),
            quantity(problem, run, point, changing),
            np.nan,
        )
    return np.broadcast_to(value, shape).copy()[()]


def condition_arrays(problem: Minimisation, given: Mapping[str, ArrayLike]) -> dict[str, Any]:
    return {d.name: objective_arrays(problem, given, d) for d in problem.decisions}
