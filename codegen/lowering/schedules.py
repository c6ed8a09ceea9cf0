"""The routines that the search for a schedule needs, derived from a case."""

from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.calculus import carry_out_derivatives, differentiate
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.entries import slope_in_entry
from renewalkit.symbolic.language.nodes import as_quotient, free, unname
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.schedules import Schedule

from .pipeline import Pipeline
from .problem import domain_margins, law_margins
from .program import Program
from .steps import lower

# No formula can spell these names.
INDEX, LENGTH = sp.Symbol("$index"), sp.Symbol("$length")


@dataclass(frozen=True)
class ScheduleProblem:
    """Its routines are those of the runtime's `Scheduling`."""

    case: Case
    program: Program
    schedule: Schedule
    others: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]

    @property
    def seeks_length(self) -> bool:
        return _is_open(self.case, self.schedule.length)

    @property
    def is_erratic(self) -> bool:
        """Tell whether the length stands in a switch or a wave that holds no index of a sum."""
        parts = unname(self.case.model._minimised).atoms(
            sp.Rel, sp.Min, sp.Max, sp.sin, sp.cos, Rounded
        )
        steady = set(self.case.domains) - {self.schedule.symbol}
        return any(self.schedule.length in free(part) and free(part) <= steady for part in parts)


def _is_open(case: Case, x: sp.Expr) -> bool:
    return x in case.decisions and x in case.domains and x not in case.numbers


def lower_schedule(case: Case, schedule: Schedule) -> ScheduleProblem:
    x, length, model = schedule.symbol, case.with_baked(schedule.length), case.model
    others = [y for y in case.decisions if _is_open(case, y) and y not in (x, length)]
    if whole := [y.name for y in others if case.domains[y].integer]:
        raise InputError(
            f"beside {schedule.head}, only its length is searched as a whole number. "
            f"Give {whole[0]} a value, or sweep over it."
        )
    sought = [y for y in (x, length, *others) if _is_open(case, y)]
    parameters = [symbol for symbol in case.domains if symbol not in sought]
    pipeline = Pipeline(case.with_index(INDEX), interior=True)
    goals = [model._sign * model.goal, *(own.margin for own in model._constraints)]
    generic = [pipeline.generic(goal) for goal in goals]

    def with_magnitudes(exprs: list[sp.Expr]) -> list[sp.Expr]:
        ready = [pipeline.specific(expr) for expr in exprs]
        return [*ready, *map(pipeline.magnitude, ready)]

    in_entry = [carry_out_derivatives(slope_in_entry(own, x, INDEX)) for own in generic]
    in_others = [with_magnitudes([differentiate(own, y) for own in generic]) for y in others]
    lengths = Domain(length, length) if length not in sought else case.domains[length]
    domains = [lengths, *(case.domains[y] for y in (*others, x))]
    routines = {
        "margins": (
            "None of these is negative if the parameters lie in their domains.",
            domain_margins(case, sought) + law_margins(pipeline),
        ),
        "ends": (
            "The two ends of the length, of each other decision, and of an entry.",
            [end for domain in domains for end in (domain.low, domain.high)],
        ),
        "values": (
            "What is minimised and each constraint's margin, their magnitudes, the denominator.",
            [*with_magnitudes(generic), pipeline.specific(as_quotient(generic[0])[1])],
        ),
        "entry_slopes": (
            "Their slopes in one entry, and the magnitudes.",
            with_magnitudes(in_entry),
        ),
        "other_slopes": (
            "Their slopes in each other decision, and the magnitudes.",
            [result for own in in_others for result in own],
        ),
    }
    if x not in free(generic[0]):
        raise InputError(f"the objective does not depend on {schedule.head}. Use {x}(k) in it.")
    inputs = [x, length if length in sought else LENGTH, *others, *parameters]
    program = lower(inputs, [INDEX], routines)
    return ScheduleProblem(case, program, schedule, tuple(others), tuple(parameters))
