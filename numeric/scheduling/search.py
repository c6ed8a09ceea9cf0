"""The code for one family of cases with a schedule, and the search with it."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from renewalkit.codegen.lowering.schedules import ScheduleProblem, lower_schedule
from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.schedules import Sharp, sharpen_schedule
from renewalkit.codegen.runtime.numpy.entries import entry, short_summation
from renewalkit.codegen.runtime.numpy.schedules import ends_in_floats, plan_in_floats, run_in_floats
from renewalkit.codegen.runtime.shared.outcome import Number
from renewalkit.codegen.runtime.shared.schedules import Plan, Scheduling, terrain_of
from renewalkit.codegen.runtime.shared.stationary import Stationary, Terrain
from renewalkit.codegen.targets import python_target as python
from renewalkit.codegen.targets.sources import fingerprint
from renewalkit.numeric.evaluating.constants import as_float, in_arithmetic
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.schedules import Schedule

MOST_KEPT = 32
_SCHEDULERS: dict[tuple[str, Schedule], "Scheduler"] = {}


@dataclass(frozen=True)
class Scheduler:
    lowered: ScheduleProblem
    in_numpy: Scheduling
    in_mpmath: Scheduling
    # The latest search by its numbers, since `sensitivity` goes on from that of `solve`.
    _latest: dict[tuple[float, ...], Plan] = field(default_factory=dict, compare=False)

    def _floats(self, case: Case) -> list[float]:
        return [as_float(case.numbers[symbol]) for symbol in self.lowered.parameters]

    def search(self, case: Case) -> tuple[Plan, Stationary]:
        floats = tuple(self._floats(case))
        plan = self._latest.get(floats) or plan_in_floats(self.in_numpy, floats)
        self._latest.clear()
        self._latest[floats] = plan
        if plan.best is None:
            raise (InputError if plan.status == "invalid" else UndecidedError)(f"{plan.why}.")
        return plan, plan.best

    def allows(self, case: Case) -> bool:
        return ends_in_floats(self.in_numpy, self._floats(case)) is not None

    def terrain(self, case: Case, best: Stationary) -> Terrain:
        problem, floats = self.in_numpy, self._floats(case)
        ends = ends_in_floats(problem, floats) or [np.nan] * (2 * len(problem.others) + 4)
        length = len(best.point) - len(problem.others)
        return terrain_of(problem, partial(run_in_floats, problem, floats), ends, length)

    def sharpened(self, case: Case, rough: Stationary, digits: int) -> Sharp:
        def parameters(ar: Arithmetic) -> list[Number]:
            return list(in_arithmetic(ar, [case.numbers[s] for s in self.lowered.parameters]))

        return sharpen_schedule(self.in_mpmath, parameters, rough, digits)


def scheduler_for(case: Case, schedule: Schedule) -> Scheduler:
    with SYMBOLIC_LOCK:
        key = fingerprint(case), schedule
        if key not in _SCHEDULERS:
            if len(_SCHEDULERS) >= MOST_KEPT:
                del _SCHEDULERS[next(iter(_SCHEDULERS))]
            lowered = lower_schedule(case, schedule)
            record = python.schedule_record(lowered)
            floats = python.NumpySchedulePrinter(lowered.program).source() + record
            precise = python.MpmathPrinter(lowered.program).source() + record
            _SCHEDULERS[key] = Scheduler(
                lowered,
                python.numpy_namespace(
                    floats, Scheduling=Scheduling, entry=entry, short_summation=short_summation
                )["PROBLEM"],
                python.mpmath_namespace(precise, Scheduling=Scheduling)["PROBLEM"],
            )
        return _SCHEDULERS[key]
