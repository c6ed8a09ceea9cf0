"""`solve`: the global optimum of one case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from renewalkit.codegen.runtime.shared.outcome import Doubt
from renewalkit.numeric.certificates.certify import certify as certificate_of
from renewalkit.numeric.certificates.certify import confirms
from renewalkit.numeric.certificates.result import Certificate
from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.numeric.referee.rulings import from_number
from renewalkit.numeric.reviewing.feasibility import nothing_is_feasible
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, RenewalkitError, UndecidedError
from renewalkit.symbolic.language import ceilings
from renewalkit.symbolic.language.ceilings import check_digits
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given, parse_values
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.models.saved import UncertainLaw

from .engine import Engine, engine_for
from .intervals import intervals, uncertain_laws
from .optimum import Found, find, float_digits, floats_of, saving
from .result import Solution
from .summary import solution_of
from .templates import recall, remember
from .vetting import by_the_referee, is_established, require_room, vet_program, vetted

CERTIFIED_DIGITS = 20
# The point that a certificate starts from is this much sharper than its enclosures.
SPARE_DIGITS = 5


def solve(
    model: Model,
    values: Mapping[Any, Any] | UncertainLaw | None = None,
    *,
    digits: int | None = None,
    certify: bool = False,
) -> Solution:
    """Find the global optimum. No starting point, bracket or unit of time is needed.

    `values` gives parameters and laws; the model file supplies the rest. A decision given a number
    is held fixed, and one given a domain such as "(0, 5]" is searched there. With `digits`, the
    numbers are mpmath's, and that many digits hold unless the result says otherwise. `certify`
    adds enclosures in ball arithmetic.
    """
    if isinstance(values, UncertainLaw):
        if len(model.laws) != 1:
            raise InputError("say which law the fit is for, as in {'life': fit}.")
        values = dict.fromkeys(model.laws, values)
    return solve_and_certify(parse_values(model, values), digits, certify, itself=certify)


def solve_and_certify(given: Given, digits: int | None, certify: bool, itself: bool) -> Solution:
    solution = solve_given(given, digits, itself)
    return _certified(solution, given, digits) if certify else solution


def solve_given(given: Given, digits: int | None = None, itself: bool = False) -> Solution:
    """With `digits` or `itself` the referee checks this very result, and else its program."""
    uncertain = uncertain_laws(given)
    is_plain = not (given.model.subject_to or given.model._schedule)
    if digits is not None:
        check_digits(digits)
    elif is_plain and not (uncertain or itself) and (solution := _by_template(given)):
        return solution
    with SYMBOLIC_LOCK:
        case = searchable(given)
        check_laws(case)
        require_room(case)
    given = given.without_fits()
    if schedule := case.open_schedule:
        from .scheduled import solve_schedule  # SciPy's optimisers take long to import.

        solution = solve_schedule(given, case, schedule, digits)
        no_intervals = ("the fit's uncertainty is not carried over to a schedule",) * bool(
            uncertain
        )
        return replace(solution, notes=(*solution.notes, *no_intervals))
    try:
        engine = engine_for(case)
    except UndecidedError:
        # No program could be derived, but the referee needs none.
        if (own := _without_a_program(given, case, digits)) is None:
            raise
        return own
    vet_program(engine, case)
    itself = itself or bool(case.model.subject_to)
    found = vetted(engine, case, find(engine, case, digits), digits, itself)
    if not is_established(found):
        raise _failure(case, found)
    floats = floats_of(engine, case)
    is_sound = engine.standing is None or engine.standing.sound
    gain = _saving(case, engine, floats, found) if is_sound else None
    solution = solution_of(given, case, engine.decisions, found, digits, gain)
    if not is_sound or found.arithmetic == "ball":
        return _with_intervals(solution, {}) if uncertain else solution
    if is_plain:
        remember(given, case, engine, floats)
    if uncertain:
        return _with_intervals(solution, intervals(engine, case, floats, uncertain))
    return solution


def _with_intervals(solution: Solution, found: dict[str, tuple[float, float]]) -> Solution:
    lacking = "no interval is given, as too many of the laws drawn from the fit were not solved"
    return replace(solution, intervals=found, notes=solution.notes + (lacking,) * (not found))


def _by_template(given: Given) -> Solution | None:
    """Solve without any symbolic work, if a call of this shape was seen and floats suffice."""
    template = recall(given)
    if template is None:
        return None
    engine, floats = template.engine, template.floats_for(given)
    survey = engine.search(floats)
    if survey.doubt or not (engine.standing and engine.is_trusted):
        return None
    case = template.case_for(given)
    found = Found(survey, survey, float_digits(survey), "float", (), engine.standing.check)
    gain = _saving(case, engine, floats, found)
    return solution_of(given, case, engine.decisions, found, None, gain)


def _saving(case: Case, engine: Engine, floats: Sequence[float], found: Found) -> float | None:
    (name, *others) = engine.decisions
    if others or case.model.subject_to or case.model.decisions[name].high is not sp.oo:
        return None
    return saving(engine, floats, found.best)


def _without_a_program(
    given: Given, case: Case, digits: int | None, lead: Mapping[str, str] | None = None
) -> Solution | None:
    decisions = [x for x in case.decisions if x not in case.numbers]
    decisions.sort(key=lambda x: not case.domains[x].integer)
    leads = [{x: from_number(float(lead[x.name])) for x in decisions}] if lead else []
    found = by_the_referee(case, decisions, digits, leads)
    if found is None:
        return None
    return solution_of(given, case, [x.name for x in decisions], found, digits, None)


def _certified(solution: Solution, given: Given, digits: int | None) -> Solution:
    if any(map(given.model._is_schedule, solution.decisions)):
        declined = ("a certificate encloses single decisions, and no schedule",)
        return replace(solution, certificate=Certificate(declined=declined))
    wanted = max(digits or 0, CERTIFIED_DIGITS)
    sharper = min(wanted + SPARE_DIGITS, ceilings.DIGITS)
    point = solve_given(given, sharper).decisions
    with SYMBOLIC_LOCK:
        case = checked_case(given)
        certificate = certificate_of(case, point, wanted)
        if certificate._better:
            # The proof met a better point than the search did, so search again from there.
            lead = {**{name: str(x) for name, x in point.items()}, **certificate._better}
            shown, sharp = (_without_a_program(given, case, n, lead) for n in (digits, sharper))
            if shown and sharp:
                solution, certificate = shown, certificate_of(case, sharp.decisions, wanted)
    if certificate._better:
        where = ", ".join(f"{name} = {x}" for name, x in certificate._better.items())
        raise UndecidedError(
            f"{where} is better than any optimum that the search finds. "
            "Narrow the decision's domain around it."
        )
    if confirms(certificate, solution.decisions, solution.objective, solution.digits):
        solution = replace(solution, globality="certified")
    return replace(solution, certificate=certificate)


def searchable(given: Given) -> Case:
    """Check that a decision is left to search for, and that all else has a value."""
    case = checked_case(given, lift=True)
    case.require_a_search()
    ends = [end for domain in case.domains.values() for end in (domain.low, domain.high)]
    in_ends = free(sp.Tuple(*ends, *([case.open_schedule.length] if case.open_schedule else [])))
    unused = [
        s
        for s in case.model.domains
        if s not in {*free(case.model._minimised), *in_ends, *case.numbers, *case.decisions}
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
    if doubt == Doubt.NOT_REAL:
        return InputError(
            "the objective is not a real number everywhere in the domain: it takes a root or a "
            "logarithm of a negative number. Check its formula, or narrow the decision's domain."
        )
    if doubt == Doubt.INFEASIBLE:
        return nothing_is_feasible(case)
    if doubt == Doubt.OUT_OF_DOMAIN:
        return InputError("at these values a decision's domain is empty, or a value is not finite.")
    if doubt == Doubt.NO_SIGNAL and case.model.subject_to:
        return UndecidedError(
            f"the search found no stretch on which the objective changes and "
            f"{' and '.join(case.model.subject_to)} holds. Check the constraints. To hold a "
            "decision fixed, give it a number."
        )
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
