"""No optimum leaves without the referee: either it passes, or the referee's own is used."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK
from renewalkit.codegen.runtime.shared.outcome import Doubt, Outcome
from renewalkit.numeric.evaluating.check import Check
from renewalkit.numeric.evaluating.constants import in_arithmetic
from renewalkit.numeric.referee.point import Ball
from renewalkit.numeric.referee.rulings import from_number
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.models.case import Case

from .direct import BUDGET, search_directly
from .engine import Engine, Standing
from .exact_limit import exact_end
from .optimum import MOST_FLOAT_DIGITS, Found, float_digits, floats_of, parameters_of
from .review import SCAN_DIGITS, Effort, Review, review

# The referee does about a million operations a second.
OF_A_PROGRAM = Effort(optimum=120_000, scan=60_000)
OF_A_RESULT = Effort(optimum=1_500_000, scan=300_000)
# A program's value is wrong if it is off by this share of itself, and of what cancels in it.
OF_THE_VALUE, OF_THE_MAGNITUDE = 1e-6, 1e-11
# The floats of a program that disagrees are run again with this many digits, for that magnitude.
SECOND_LOOK_DIGITS = 20


def is_established(found: Found) -> bool:
    return found.best.doubt <= Doubt.TIE and found.digits > 0


def vetted(
    engine: Engine, case: Case, found: Found, digits: int | None, itself: bool, budget: int = BUDGET
) -> Found:
    """Return what the referee stands behind. If that is nothing, the result keeps its doubt.

    With `itself`, these very numbers are checked. Otherwise it is enough that the program was.
    """
    standing = engine.standing
    routine = found.arithmetic == "float" and not itself
    if routine and standing and standing.sound:
        return replace(found, check=standing.check)
    if found.best.doubt >= Doubt.BAD_LENGTH:
        return found
    decisions = [sp.Symbol(name) for name in engine.decisions]
    if not is_established(found):
        return by_the_referee(case, decisions, digits, _leads(decisions, found), budget) or found
    quick = routine and standing is None
    held = min(found.digits, digits or MOST_FLOAT_DIGITS)
    verdict = _reviewed(engine, case, found.best, held, OF_A_PROGRAM if quick else OF_A_RESULT)
    fault = verdict.fault
    if verdict.unconfirmed_limit and not fault:
        if _exact_rules_agree(case, decisions, found):
            verdict.check = Check("limit", held, bounded=False)
        else:
            fault = "its limit at an end is not confirmed"
    if standing and not standing.sound:
        fault = fault or "its program has given a wrong answer before"
    if not fault:
        return replace(found, check=_of_the_program(verdict.check) if quick else verdict.check)
    leads = [*_leads(decisions, found), *verdict.leads]
    if own := by_the_referee(case, decisions, digits, leads, budget):
        return own
    if not (verdict.fault or verdict.unconfirmed_limit) and verdict.check.digits:
        return replace(found, check=verdict.check)
    raise UndecidedError(
        f"the search's optimum did not pass the check against the formulas as written ({fault}), "
        "and no other could be established. Narrow the decision's domain, as in T='(0, 1000]'."
    )


def vet_program(engine: Engine, case: Case) -> str:
    """Hold a program against the referee, if it solves these numbers in floats. Name any fault."""
    best = engine.search(floats_of(engine, case))
    if best.doubt > Doubt.TIE:
        return ""
    try:
        return _reviewed(engine, case, best, max(1, float_digits(best)), OF_A_PROGRAM).fault
    except InputError:
        return "it gives an optimum where the objective is not real"


def _reviewed(engine: Engine, case: Case, best: Outcome, digits: int, effort: Effort) -> Review:
    """Review an optimum, and record what that shows about its program."""
    is_new = engine.standing is None
    objects = partial(_is_at_odds, engine, case) if is_new else None
    verdict = review(case, list(map(sp.Symbol, engine.decisions)), best, digits, effort, objects)
    if verdict.is_systematic or (is_new and not verdict.fault):
        engine.record(Standing(not verdict.fault, _of_the_program(verdict.check)))
    return verdict


def _of_the_program(check: Check) -> Check:
    return (
        Check("program", min(check.digits, SCAN_DIGITS), check.bounded) if check.digits else check
    )


def by_the_referee(
    case: Case,
    decisions: Sequence[sp.Symbol],
    digits: int | None,
    leads: Sequence[dict[sp.Symbol, Ball]] = (),
    budget: int = BUDGET,
) -> Found | None:
    result = search_directly(case, decisions, leads, digits or MOST_FLOAT_DIGITS, budget)
    if result is None:
        return None
    best, check = result
    note = "the compiled search gave no sound answer, so the formulas were searched as written"
    return Found(best, best, check.digits, "ball", (note,), check)


def _leads(decisions: Sequence[sp.Symbol], found: Found) -> list[dict[sp.Symbol, Ball]]:
    rivals: list[Outcome] = sorted(found.survey.rivals, key=lambda rival: rival.value)[:2]
    points = [rival.point for rival in rivals if len(rival.point) == len(decisions)]
    return [dict(zip(decisions, map(from_number, point), strict=True)) for point in points]


def _is_at_odds(engine: Engine, case: Case, point: Sequence[float], value: Ball) -> bool:
    fast = engine.minimised_at(floats_of(engine, case), point)
    if not math.isfinite(fast):
        return False  # The search knows that it has no value there.
    gap = abs(from_number(fast) - value)
    if not gap > OF_THE_VALUE * abs(value):
        return False
    ar, problem = Arithmetic(SECOND_LOOK_DIGITS), engine.in_mpmath
    with MPMATH_LOCK:
        constants = problem.prepare(ar, *in_arithmetic(ar, parameters_of(engine, case)))
        magnitude = problem.objective(ar, constants, *map(ar.number, point))[1]
    return bool(gap > OF_THE_MAGNITUDE * from_number(ar.number(magnitude)) + 1e-290)


def _exact_rules_agree(case: Case, decisions: Sequence[sp.Symbol], found: Found) -> bool:
    if found.is_exact_limit or len(decisions) > 1:
        return found.is_exact_limit
    exact = exact_end(case, decisions[0], found.best.ends[0], SCAN_DIGITS)
    if exact is None:
        return False
    ours, theirs = found.best.value, exact[0].value
    return bool(ours == theirs or abs(ours - theirs) <= OF_THE_VALUE * abs(theirs) < math.inf)
