"""`solve`: the global optimum of one case."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ..codegen.runtime.outcome import Doubt, Outcome
from ..symbolic.case import Case, make_case
from ..symbolic.ceilings import check_digits
from ..symbolic.deadline import SYMBOLIC_LOCK
from ..symbolic.errors import InputError, RenewalkitError, UndecidedError
from ..symbolic.model import Model
from ..symbolic.nodes import free
from .constants import as_float, in_arithmetic
from .engine import Engine, engine_for
from .evaluation import estimate_of
from .lawcheck import check_laws
from .optimum import Found, find, relative_error
from .precise import Precise
from .solution import Optimum, Solution


def solve(
    model: Model, values: Mapping[Any, Any] | None = None, *, digits: int | None = None
) -> Solution:
    """Find the global optimum. No starting point, bracket or unit of time is needed.

    `values` gives parameters and laws; the model file supplies the rest. A decision given a number
    is held fixed, and one given a domain such as "(0, 5]" is searched there.
    """
    if digits is not None:
        check_digits(digits)
    with SYMBOLIC_LOCK:
        case = searchable(make_case(model, values, lift=True))
        check_laws(case)
    engine = engine_for(case)
    numbers = [case.numbers[sp.Symbol(name)] for name in engine.parameters]
    found = find(
        engine, [as_float(n) for n in numbers], lambda ar: in_arithmetic(ar, numbers), digits
    )
    if found.best.doubt > Doubt.TIE or not found.digits:
        raise _failure(case, found)
    return _solution(case, engine, found, digits)


def searchable(case: Case) -> Case:
    """Check that a decision is left to search for, and that all else has a value."""
    if all(x in case.numbers for x in case.decisions):
        raise InputError("every decision has a value, so nothing is left to solve for. Use eval.")
    case.require_laws(case.model.goal)
    in_ends = free(sp.Tuple(*(end for d in case.domains.values() for end in (d.low, d.high))))
    unused = [
        s
        for s in case.model.domains
        if s not in {*free(case.model.goal), *in_ends, *case.numbers, *case.decisions}
    ]
    laws = free(sp.Tuple(*(law.survival_function for law in case.laws.values())))
    case = replace(
        case, domains={s: d for s, d in case.domains.items() if s not in unused or s in laws}
    )
    case.require_numbers(case.parameters)
    return case


def _failure(case: Case, found: Found) -> RenewalkitError:
    doubt = found.best.doubt
    if doubt == Doubt.BAD_LENGTH:
        return InputError(
            "the objective's denominator, such as the cycle length, is not positive everywhere in "
            "the domain. Check its formula and the values, or narrow the decision's domain."
        )
    if doubt == Doubt.OUT_OF_DOMAIN:
        return InputError("at these values a decision's domain is empty, or a value is not finite.")
    if doubt == Doubt.NO_SIGNAL:
        inside = {x: point_inside(case, x) for x in case.decisions if x not in case.numbers}
        estimate_of(replace(case, numbers={**case.numbers, **inside}), case.model.goal, 5)
        return UndecidedError(
            "the objective's slope cannot be told from zero anywhere: it may not depend on the "
            "decision at these values."
        )
    return UndecidedError(
        "the search could not settle how the objective behaves, as a rule toward an end of the "
        "domain. Narrow the decision's domain, as in T='(0, 1000]'."
    )


def point_inside(case: Case, x: sp.Symbol) -> sp.Expr:
    domain = case.domains[x]
    low, high = (end.xreplace(case.numbers) for end in (domain.low, domain.high))
    if low.is_infinite or high.is_infinite:
        return sp.S.One if low == -high else high - 1 if low.is_infinite else low + 1
    return sp.ceiling((low + high) / 2) if domain.integer else (low + high) / 2


def _solution(case: Case, engine: Engine, found: Found, digits: int | None) -> Solution:
    model, sign = case.model, -1 if case.model.maximized else 1

    def optimum(outcome: Outcome, held: int | None) -> Optimum:
        def number(value: Any, whole: bool = False) -> Any:
            if whole and abs(value) < math.inf:
                return int(value)
            return Precise(value, held) if held else float(value)

        point = dict(zip(engine.decisions, outcome.point, strict=True))
        decisions = {
            n: number(point[n], case.domains[sp.Symbol(n)].integer)
            for n in model.decisions
            if n in point
        }
        return Optimum(
            replace(outcome, doubt=Doubt.NONE).status, decisions, number(sign * outcome.value)
        )

    best, survey = optimum(found.best, digits and found.digits), found.survey
    notes = []
    if found.best.doubt == Doubt.TIE:
        notes.append("another optimum is as good to every digit tried; this is the first of them")
    if digits and found.digits < digits:
        notes.append(f"only {found.digits} of the {digits} digits could be established")
    held = found.digits if digits else min(found.digits, 15)
    return Solution(
        **vars(best),
        model=model.name,
        maximized=model.maximized,
        digits=held,
        error=relative_error(found.best)
        if found.arithmetic == "float"
        else 10.0 ** -min(held, 300),
        arithmetic=found.arithmetic,
        globality="proved unimodal" if survey.proved else "searched",
        searched={engine.decisions[0]: (float(survey.searched[0]), float(survey.searched[1]))},
        local_optima=tuple(optimum(rival, None) for rival in survey.rivals or [survey]),
        values=case.echo,
        defaults=tuple(sorted(case.defaulted)),
        notes=tuple(notes),
    )
