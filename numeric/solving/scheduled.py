"""`solve` for a model with a schedule."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.codegen.runtime.mpmath.schedules import Sharp
from renewalkit.codegen.runtime.shared.schedules import Plan, named_point
from renewalkit.codegen.runtime.shared.stationary import Stationary
from renewalkit.numeric.scheduling.checking import check_schedule
from renewalkit.numeric.scheduling.convexity import is_pseudoconvex
from renewalkit.numeric.scheduling.search import Scheduler, scheduler_for
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given
from renewalkit.symbolic.models.schedules import Schedule

from .optimum import MOST_FLOAT_DIGITS, REDONE_DIGITS
from .result import LOCAL_DIGITS, Optimum, Solution

# Floats that hold fewer digits are sharpened.
LEAST_FLOAT_DIGITS = 10


def _in_floats(best: Stationary) -> Sharp:
    sizes = abs(np.r_[best.point[best.moving], best.value])
    errors = np.r_[best.errors[: len(best.moving)], best.value_error]
    error = (errors / np.maximum(sizes, 1e-300)).max()
    digits = min(MOST_FLOAT_DIGITS, int(-math.log10(2 * error + 1e-300)))
    return Sharp(best.point.tolist(), float(best.value), best.multipliers.tolist(), digits)


def solve_schedule(given: Given, case: Case, schedule: Schedule, digits: int | None) -> Solution:
    scheduler, model = scheduler_for(case, schedule), case.model
    plan, best = scheduler.search(case)
    sharp, arithmetic = _in_floats(best), "float"
    if digits or sharp.digits < LEAST_FLOAT_DIGITS:
        sharp, arithmetic = scheduler.sharpened(case, best, digits or REDONE_DIGITS), "mpmath"
    if sharp.digits < 1:
        raise UndecidedError("no digit of the schedule could be established. Give its length.")
    held = sharp.digits if digits else min(sharp.digits, 15)
    check = check_schedule(scheduler, case, best, sharp)

    def optimum(status: str, point: Sequence[Any], value: Any, precise: bool = False) -> Optimum:
        numbers = [Precise(x, held) if precise else float(x) for x in (*point, value * model._sign)]
        named = named_point(scheduler.in_numpy, numbers[:-1])
        return Optimum(status, {n: named[n] for n in model.decisions if n in named}, numbers[-1])

    is_convex = not scheduler.lowered.others and is_pseudoconvex(case, schedule)
    length = scheduler.in_numpy.length
    globality = ("searched" if length else "proved convex") if is_convex else "local"
    notes = [f"for each {length}, the schedule is proved to be the best"] * (
        globality == "searched"
    )
    notes += _remarks(plan, best)
    if _is_only_approached(scheduler, case, best):
        notes.append("it lies on an open end or a strict constraint, and so is only approached")
    if held < (digits or LEAST_FLOAT_DIGITS):
        notes.append(f"only {held} digits could be established")
    if check.what == "nothing":
        notes.append("this result could not be checked against the formulas as written")
    rivals = [own for own in (best, *plan.rivals) if _in_floats(own).digits > LOCAL_DIGITS]
    texts = [model.subject_to[index - 1] for index in best.binding]
    return Solution(
        **vars(optimum(plan.status, sharp.point, sharp.value, precise=bool(digits))),
        model=model.name,
        maximized=model.maximized,
        digits=held,
        error=10.0 ** -min(held, 300),
        arithmetic=arithmetic,
        globality=globality,
        searched={length: plan.lengths} if length else {},
        saving=None,
        local_optima=tuple(optimum(own.status, own.point, own.value) for own in rivals),
        values=case.echo,
        defaults=tuple(sorted(case.defaulted)),
        _given=given,
        notes=tuple(notes),
        checked=check,
        multipliers=dict(zip(texts, (float(x) + 0 for x in sharp.multipliers), strict=True)),
        _tried_whole=True,
    )


def _remarks(plan: Plan, best: Stationary) -> list[str]:
    notes = []
    if plan.unsettled:
        lengths = ", ".join(map(str, plan.unsettled))
        notes.append(f"no optimum was settled for the lengths {lengths}, but none found was better")
    if any(abs(own.value - best.value) <= 4 * best.value_error for own in plan.rivals):
        notes.append("another schedule is as good to every digit tried")
    return notes


def _is_only_approached(scheduler: Scheduler, case: Case, best: Stationary) -> bool:
    domains = [case.domains[x] for x in scheduler.lowered.others]
    domains += [case.domains[scheduler.lowered.schedule.symbol]] * (len(best.point) - len(domains))
    lows = scheduler.terrain(case, best).low
    is_open = any(
        not (domains[i].low_closed if best.point[i] == lows[i] else domains[i].high_closed)
        for i in set(range(len(domains))) - set(best.moving)
    )
    return is_open or any("=" not in case.model._constraints[i - 1].op for i in best.binding)
