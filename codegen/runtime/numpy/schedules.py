"""The search for a schedule in floats, and what a generated NumPy module offers for one."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..shared.arguments import named_values
from ..shared.schedules import Plan, Scheduling, best_plan, named_point, reading_of
from .entries import SCHEDULES
from .interface import Solutions, real_array
from .solver import ACCURACY

# So many entries are evaluated together, which bounds the memory.
_ENTRIES_AT_ONCE = 4096


def _constants(problem: Scheduling, parameters: Sequence[float], points: Any) -> Any:
    count = len(problem.others)
    SCHEDULES.set(points[:, count:])
    rows, length = np.arange(float(len(points)))[:, None], np.float64(points.shape[1] - count)
    others = points[:, :count].T[:, :, None]
    return problem.prepare(rows, length, *others, *np.array(parameters, float))


def run_in_floats(
    problem: Scheduling, parameters: Sequence[float], points: Any
) -> tuple[Any, Any, Any]:
    index = np.arange(1.0, points.shape[1] - len(problem.others) + 1)
    blocks, size = [], max(1, _ENTRIES_AT_ONCE // len(index))
    for start in range(0, max(1, len(points)), size):
        own = points[start : start + size]
        with np.errstate(all="ignore"):
            constants, block = _constants(problem, parameters, own), []
            for routine in (problem.values, problem.other_slopes, problem.entry_slopes):
                results = routine(constants, index)
                width = len(index) if routine is problem.entry_slopes else 1
                block.append(np.empty((len(own), len(results), width)))
                for place, result in enumerate(results):
                    block[-1][:, place] = result
        blocks.append(block)
    values, others, entries = map(np.concatenate, zip(*blocks, strict=True))
    return values[:, :, 0], others[:, :, 0], entries


def ends_in_floats(problem: Scheduling, parameters: Sequence[float]) -> list[float] | None:
    """Return the ends of the domains, or None if a parameter lies outside its own."""
    with np.errstate(all="ignore"):
        constants = _constants(problem, parameters, np.ones((1, len(problem.others) + 1)))
        margins, ends = problem.margins(constants, 1.0), problem.ends(constants, 1.0)
    named = dict(zip(problem.parameters, parameters, strict=True))
    is_whole = all(named[name] % 1 == 0 for name in problem.whole_parameters)
    is_sound = np.isfinite(parameters).all() and is_whole and all(own >= 0 for own in margins)
    return [float(end) for end in ends] if is_sound else None


def plan_in_floats(problem: Scheduling, parameters: Sequence[float]) -> Plan:
    ends = ends_in_floats(problem, parameters)
    if ends is None:
        return Plan("invalid", "a value is missing, or lies outside its domain")
    return best_plan(problem, partial(run_in_floats, problem, parameters), ends)


def _one_case(names: Sequence[str], given: Mapping[str, Any], lists: str = "") -> list[Any]:
    values = dict(zip(names, named_values(names, given), strict=True))
    arrays = [real_array(name, value) for name, value in values.items()]
    for name, array in zip(names, arrays, strict=True):
        if array.ndim != (name == lists) or not array.size:
            wanted = "one list of numbers" if name == lists else "one number"
            raise ValueError(f"{name} is {wanted}: a model with a schedule takes one case a call.")
    return arrays


def solve_schedule(problem: Scheduling, given: Mapping[str, Any]) -> Solutions:
    plan = plan_in_floats(problem, _one_case(problem.parameters, given))
    best = plan.best
    # A long schedule is often a hundred times as sensitive as one decision.
    if (
        best
        and (best.errors[: len(best.moving)] <= 100 * ACCURACY * abs(best.point[best.moving])).all()
    ):
        point = named_point(problem, best.point.tolist())
        return Solutions(point, problem.sign * best.value, plan.status)
    names = filter(None, [problem.length, *problem.others, problem.name])
    return Solutions(dict.fromkeys(names, np.nan), np.nan, "undecided" if best else plan.status)


def schedule_quantities(problem: Scheduling, given: Mapping[str, Any]) -> tuple[float, Any]:
    """Return the objective and its slopes by name; NaN outside the domains."""
    names, count = [problem.name, *problem.others, *problem.parameters], len(problem.others)
    stated = given.get(problem.length)
    others = {name: value for name, value in given.items() if name != problem.length}
    entries, *numbers = _one_case(names, others, problem.name)
    point, parameters = np.r_[numbers[:count], entries], numbers[count:]
    found = reading_of(problem, partial(run_in_floats, problem, parameters), point[None])
    ends = ends_in_floats(problem, parameters) or [np.nan] * (2 * count + 4)
    checked = [len(entries), *numbers[:count], entries]
    is_inside = stated in (None, len(entries)) and all(
        np.all((low <= x) & (x <= high))
        for x, low, high in zip(checked, ends[::2], ends[1::2], strict=True)
    )
    sign = problem.sign if is_inside else np.nan
    slopes = named_point(problem, (sign * found.slopes[0, 0]).tolist())
    slopes.pop(problem.length, None)
    return float(sign * found.values[0, 0]), slopes
