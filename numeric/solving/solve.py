"""`solve`: the global optimum of one case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.codegen.runtime.shared.outcome import Doubt, Outcome
from renewalkit.numeric.certificates.certify import certify as certificate_of
from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, RenewalkitError, UndecidedError
from renewalkit.symbolic.language import ceilings
from renewalkit.symbolic.language.ceilings import check_digits
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given, UncertainLaw, parse_values
from renewalkit.symbolic.models.model import Model

from .engine import Engine, engine_for
from .intervals import intervals, uncertain_laws
from .optimum import Found, find, float_digits, floats_of, relative_error, saving
from .result import LOCAL_DIGITS, Optimum, Solution
from .templates import recall, remember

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
    adds enclosures in ball arithmetic, and needs the extra of that name.
    """
    if isinstance(values, UncertainLaw):
        if len(model.laws) != 1:
            raise InputError("say which law the fit is for, as in {'life': fit}.")
        values = dict.fromkeys(model.laws, values)
    given = parse_values(model, values)
    solution = solve_given(given, digits)
    if certify:
        return _certified(solution, given, max(digits or 0, CERTIFIED_DIGITS))
    return solution


def solve_given(given: Given, digits: int | None = None) -> Solution:
    uncertain = uncertain_laws(given)
    if digits is not None:
        check_digits(digits)
    elif not uncertain and (solution := _by_template(given)):
        return solution
    with SYMBOLIC_LOCK:
        case = searchable(given)
        check_laws(case)
    engine = engine_for(case)
    found = find(engine, case, digits)
    if found.best.doubt > Doubt.TIE or not found.digits:
        raise _failure(case, found)
    floats = floats_of(engine, case)
    solution = solution_of(given.without_fits(), case, engine, found, floats, digits)
    remember(given, case, engine, floats)
    if uncertain:
        return replace(solution, intervals=intervals(engine, case, floats, uncertain))
    return solution


def _by_template(given: Given) -> Solution | None:
    """Solve without any symbolic work, if a call of this shape was seen and floats suffice."""
    template = recall(given)
    if template is None:
        return None
    floats = template.floats_for(given)
    survey = template.engine.search(floats)
    if survey.doubt:
        return None
    found = Found(survey, survey, float_digits(survey), "float")
    return solution_of(given, template.case_for(given), template.engine, found, floats, None)


def _certified(solution: Solution, given: Given, digits: int) -> Solution:
    point = solve_given(given, min(digits + SPARE_DIGITS, ceilings.DIGITS)).decisions
    with SYMBOLIC_LOCK:
        certificate = certificate_of(checked_case(given), point, digits)
    if certificate.global_on.keys() == point.keys() and solution.globality == "searched":
        searched = {
            name: (float(low), float(high)) for name, (low, high) in certificate.global_on.items()
        }
        solution = replace(solution, globality="certified", searched=searched)
    return replace(solution, certificate=certificate)


def searchable(given: Given) -> Case:
    """Check that a decision is left to search for, and that all else has a value."""
    case = checked_case(given, lift=True)
    case.require_a_search()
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


def solution_of(
    given: Given,
    case: Case,
    engine: Engine,
    found: Found,
    floats: Sequence[float],
    digits: int | None,
) -> Solution:
    model, sign = case.model, case.model._sign

    whole = {symbol.name for symbol, domain in case.domains.items() if domain.integer}

    def optimum(outcome: Outcome, held: int | None) -> Optimum:
        def number(value: Any, is_whole: bool = False) -> Any:
            if is_whole and abs(value) < math.inf:
                return int(value)
            fits = value == 0 or abs(value) == math.inf or 1e-300 < abs(value) < 1e300
            return (
                float(value) if fits and not held else Precise(value, held or min(found.digits, 15))
            )

        point = dict(zip(engine.decisions, outcome.point, strict=True))
        decisions = {n: number(point[n], n in whole) for n in model.decisions if n in point}
        trusted = replace(outcome, doubt=Doubt.NONE) if outcome.doubt else outcome
        return Optimum(trusted.status, decisions, number(sign * outcome.value))

    best, survey = optimum(found.best, digits and found.digits), found.survey
    notes = []
    if found.best.doubt == Doubt.TIE:
        notes.append("another optimum is as good to every digit tried; this is the first of them")
    notes += found.notes
    if found.best.value == 0 and found.best.value_error:
        notes.append(f"the objective is 0 to within {Precise(2 * found.best.value_error, 1)}")
    if found.digits < (digits or 10):
        notes.append(f"only {found.digits} digits could be established")
    held = found.digits if digits else min(found.digits, 15)
    outermost = engine.decisions[0]
    convert = int if outermost in whole else float
    unbounded = len(engine.decisions) == 1 and model.decisions[outermost].high == sp.oo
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
        searched={outermost: (convert(survey.searched[0]), convert(survey.searched[1]))},
        saving=saving(engine, floats, found.best) if unbounded else None,
        local_optima=tuple(
            optimum(rival, None) for rival in _distinct(survey.rivals or [survey], found.best)
        ),
        values=case.echo,
        defaults=tuple(sorted(case.defaulted)),
        _given=given,
        notes=tuple(notes),
    )


def _distinct(rivals: Sequence[Outcome], best: Outcome) -> list[Outcome]:
    """List each local optimum once, the best as it was sharpened, and none that is only rough."""
    nearest = min(
        rivals, key=lambda r: r.point[0] != best.point[0] and abs(r.point[0] - best.point[0])
    )
    rough = 10.0 ** -(LOCAL_DIGITS + 1)
    kept = {
        r.point[0]: r
        for r in sorted(rivals, key=lambda r: -r.value)
        if r is not nearest and relative_error(r) < rough
    }
    return sorted((kept | {best.point[0]: best}).values(), key=lambda rival: rival.point[0])
