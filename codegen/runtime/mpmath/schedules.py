"""A schedule to any precision, and what a generated mpmath module offers for one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..shared.outcome import INF, NAN, NOISE, Number
from ..shared.schedules import Scheduling, best_plan, named_point
from ..shared.stationary import Stationary
from .arithmetic import Arithmetic
from .interface import Defaults, Optimum, exact_numbers
from .precise import Precise
from .solver import MPMATH_LOCK, Parameters, arithmetics, shared_digits


def _results(
    problem: Scheduling, ar: Arithmetic, parameters: Sequence[Number], point: Sequence[Number]
) -> tuple[list[Number], list[list[Number]]]:
    """Return the results of `values`, and for each variable its slopes and their magnitudes."""
    count, width = len(problem.others), 2 + 2 * len(problem.equations)
    entries = tuple(point[count:])
    with MPMATH_LOCK:
        constants = problem.prepare(ar, entries, len(entries), *point[:count], *parameters)
        others = problem.other_slopes(ar, constants, 1)
        rows = [others[i * width : (i + 1) * width] for i in range(count)]
        rows += [problem.entry_slopes(ar, constants, k) for k in range(1, len(entries) + 1)]
        values = problem.values(ar, constants, 1)
    return [*map(ar.number, values)], [[*map(ar.number, row)] for row in rows]


def _ends(problem: Scheduling, ar: Arithmetic, parameters: Sequence[Number]) -> list[Number] | None:
    """Return the ends of the domains, or None if a parameter lies outside its own."""
    named = dict(zip(problem.parameters, parameters, strict=True))
    if not all(abs(x) < INF for x in parameters) or any(
        named[n] % 1 for n in problem.whole_parameters
    ):
        return None
    one = ar.number(1)
    with MPMATH_LOCK:
        constants = problem.prepare(ar, (one,), 1, *[one] * len(problem.others), *parameters)
        is_sound = all(margin >= 0 for margin in problem.margins(ar, constants, 1))
        return [*map(ar.number, problem.ends(ar, constants, 1))] if is_sound else None


@dataclass(frozen=True)
class Sharp:
    point: list[Number]
    value: Number
    multipliers: list[Number]
    digits: int


def sharpen_schedule(
    problem: Scheduling, parameters: Parameters, rough: Stationary, digits: int
) -> Sharp:
    """Repeat Newton's step with the matrix that floats found. Each gains about eight digits."""
    point, prices = rough.point.tolist(), rough.multipliers.tolist()
    moving, binding, count = rough.moving.tolist(), rough.binding.tolist(), len(problem.equations)
    best = Sharp(point, NAN, prices, 0)
    for ar in arithmetics(digits):
        numbers, point, before = parameters(ar), [*map(ar.number, point)], INF
        ends = _ends(problem, ar, numbers) or [NAN] * (2 * len(problem.others) + 4)
        for i in set(range(len(point))) - set(moving):
            place = 2 + 2 * min(i, len(problem.others))
            low, high = ends[place : place + 2]
            point[i] = low if abs(low - point[i]) <= abs(high - point[i]) else high
        while True:
            values, slopes = _results(problem, ar, numbers, point)
            pairs = list(zip(binding, prices, strict=True))
            residuals = [slopes[i][0] - sum(p * slopes[i][c] for c, p in pairs) for i in moving]
            sizes = [
                sum(abs(p) * slopes[i][1 + count + c] for c, p in [(0, 1), *pairs]) for i in moving
            ]
            residuals += [values[c] for c in binding]
            sizes += [values[1 + count + c] for c in binding]
            # In floats a residual would underflow, so each is taken as a share of the largest.
            unit = (
                max((abs(r) / s for r, s in zip(residuals, sizes, strict=True) if s), default=0)
                or 1
            )
            steps = [
                -unit * x for x in (rough.inverse @ [float(r / unit) for r in residuals]).tolist()
            ]
            noise = (abs(rough.inverse) @ [float(size) for size in sizes]).tolist()
            error = NOISE * ar.tolerance * values[1 + count] / (abs(values[0]) or INF)
            for place, i in enumerate(moving):
                point[i] += steps[place]
                missed = abs(steps[place]) + NOISE * ar.tolerance * noise[place]
                error = max(error, missed / abs(point[i]) if point[i] else INF)
            prices = [
                price + step for price, step in zip(prices, steps[len(moving) :], strict=True)
            ]
            # Beside a constraint the value moves to first order.
            value = values[0] - sum(p * values[c] for c, p in pairs)
            held = shared_digits(1 + error, 1, digits) if abs(value) < INF and error < 1 else 0
            if held > best.digits:
                best = Sharp(list(point), value, prices, held)
            if held == digits:
                return best
            if not error < before / 4:
                break
            before = error
    return best


def solve_precise_schedule(
    problem: Scheduling, defaults: Defaults, given: Mapping[str, Any], digits: int
) -> Optimum:
    def parameters(ar: Arithmetic) -> list[Number]:
        return exact_numbers(ar, problem.parameters, defaults, given)

    def run(points: Any) -> tuple[Any, Any, Any]:
        found = [_results(problem, ar, numbers, [*map(ar.number, x)]) for x in points.tolist()]
        shape = (len(points), points.shape[1], 2 + 2 * len(problem.equations))
        values = np.array([own for own, _ in found], float).reshape(len(points), shape[2] + 1)
        slopes, count = (
            np.array([own for _, own in found], float).reshape(shape),
            len(problem.others),
        )
        return values, slopes[:, :count], slopes[:, count:].transpose(0, 2, 1)

    ar, status = Arithmetic(16, 4), "invalid"
    numbers = parameters(ar)
    if ends := _ends(problem, ar, numbers):
        plan = best_plan(problem, run, [float(end) for end in ends])
        status = "undecided" if plan.best else plan.status
        sharp = plan.best and sharpen_schedule(problem, parameters, plan.best, digits)
        if sharp and sharp.digits:
            point = named_point(problem, [Precise(x, sharp.digits) for x in sharp.point])
            value = Precise(sharp.value * problem.sign, sharp.digits)
            return Optimum(point, value, plan.status, sharp.digits)
    names = filter(None, [problem.length, *problem.others, problem.name])
    return Optimum(dict.fromkeys(names, NAN), NAN, status, 0)


def precise_quantities(
    problem: Scheduling, defaults: Defaults, given: Mapping[str, Any], digits: int
) -> tuple[Any, dict[str, Any]]:
    """Return the objective and its slopes by name, once two precisions agree."""
    entries, count = given.get(problem.name), len(problem.others)
    if (
        not isinstance(entries, Sequence | np.ndarray)
        or isinstance(entries, str)
        or not len(entries)
    ):
        raise ValueError(f"{problem.name} is a list of numbers.")
    named = {name: x for name, x in given.items() if name not in (problem.name, problem.length)}
    named |= {f"{problem.name}({k})": x for k, x in enumerate(entries, 1)}
    names = [*problem.others, *list(named)[-len(entries) :], *problem.parameters]
    found = [NAN] * (1 + count + len(entries))
    held = [0] * len(found)
    for ar in arithmetics(digits):
        numbers = exact_numbers(ar, names, defaults, named)
        point, parameters = numbers[: len(found) - 1], numbers[len(found) - 1 :]
        ends = _ends(problem, ar, parameters)
        places = [0, *(2 + 2 * min(i, count) for i in range(len(point)))]
        checked = zip([len(entries), *point], places, strict=True)
        if not ends or not all(ends[i] <= x <= ends[i + 1] for x, i in checked):
            break
        if given.get(problem.length, len(entries)) != len(entries):
            break
        values, slopes = _results(problem, ar, parameters, point)
        previous, found = found, [own[0] * problem.sign for own in (values, *slopes)]
        held = [shared_digits(a, b, digits) for a, b in zip(found, previous, strict=True)]
        if min(held) == digits:
            break
    value, *shown = (Precise(x, n) if n else NAN for x, n in zip(found, held, strict=True))
    return value, {n: x for n, x in named_point(problem, shown).items() if n != problem.length}
