"""No optimum leaves without the referee: either it passes, or the referee's own is used."""

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK
from renewalkit.codegen.runtime.shared.outcome import Doubt, Outcome
from renewalkit.numeric.evaluating.check import NO_CHECK, Check
from renewalkit.numeric.evaluating.constants import in_arithmetic
from renewalkit.numeric.referee.point import Ball, precision
from renewalkit.numeric.referee.rulings import from_number
from renewalkit.numeric.referee.written import as_written
from renewalkit.numeric.reviewing.direct import BUDGET, search_directly
from renewalkit.numeric.reviewing.feasibility import is_contradictory, nothing_is_feasible
from renewalkit.numeric.reviewing.review import SCAN_DIGITS, Effort, review
from renewalkit.numeric.reviewing.samples import SAMPLE_DIGITS, Sample, Samples
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.rounding import SWITCHING
from renewalkit.symbolic.models.case import Case

from .engine import Engine, Standing
from .exact_limit import exact_end
from .optimum import MOST_FLOAT_DIGITS, Found, float_digits, floats_of, parameters_of

# The referee does a few hundred thousand operations a second.
AT_FIRST = Effort(optimum=40_000, scan=30_000)
IN_FULL = Effort(optimum=1_500_000, scan=300_000)
# For a result in floats of a smooth program that has passed its own check.
AS_A_RULE = replace(IN_FULL, costly_scan=50_000)
# A program's value is wrong if it is off by this share of itself, and of what cancels in it.
OF_THE_VALUE, OF_THE_MAGNITUDE = 10.0**-SAMPLE_DIGITS, 1e-11
# The floats of a program that disagrees are run again with this many digits, for that magnitude.
SECOND_LOOK_DIGITS = 20
UNDERFLOW = 1e-290
# The operations spent on looking for a feasible point that floats have missed.
SECOND_OPINION = 200_000


def is_established(found: Found) -> bool:
    return found.best.doubt <= Doubt.TIE and found.digits > 0


def vet_program(engine: Engine, case: Case) -> None:
    """Hold a program against the referee at these numbers, unless that was done before."""
    if engine.standing is not None:
        return
    floats = floats_of(engine, case)
    # Constraints may leave little room, so the samples start beside the program's own optimum.
    near = engine.search(floats).near if case.model.subject_to else ()
    try:
        samples = Samples(case, _decisions(engine), near)
    except InputError:
        return  # The objective is not real at these numbers, which the review of a result reports.
    fast = [(sample, engine.minimised_at(floats, sample.point)) for sample in samples.taken]
    # Where a program has no value, its search knows that.
    compared = [(sample, value) for sample, value in fast if math.isfinite(value)]
    if samples.taken and not compared:
        return
    is_sound = all(
        _agrees(engine, case, sample, value) or samples.is_at_a_break(sample)
        for sample, value in compared
    )
    check = Check("program", SAMPLE_DIGITS, samples.bounded) if compared else NO_CHECK
    engine.record(Standing(is_sound, check), lasting=bool(compared))
    if not is_sound:
        return
    if _has_breaks(case):
        _review_the_search(engine, case, floats, IN_FULL)
    elif samples.cost < AT_FIRST.optimum / 2:
        _review_the_search(engine, case, floats, AT_FIRST)


def _has_breaks(case: Case) -> bool:
    return bool(as_written(case, case.model._minimised).has(*SWITCHING))


def _review_the_search(engine: Engine, case: Case, floats: Sequence[float], effort: Effort) -> None:
    best = engine.search(floats)
    if best.doubt:
        return
    try:
        is_faulty = review(case, _decisions(engine), best, float_digits(best), effort).fault != ""
    except InputError:
        is_faulty = True
    if is_faulty:
        _suspect(engine, case)


def _suspect(engine: Engine, case: Case) -> None:
    """A search that a break misled will fail again. A smooth one only met odd numbers."""
    if engine.standing is not None:
        engine.record(replace(engine.standing, suspect=True), lasting=_has_breaks(case))


def vetted(
    engine: Engine, case: Case, found: Found, digits: int | None, itself: bool, budget: int = BUDGET
) -> Found:
    """Return what the referee stands behind. If that is nothing, the result keeps its doubt.

    With `itself`, these very numbers are checked. Otherwise it is enough that the program was.
    """
    if found.arithmetic == "float" and not itself and engine.standing and engine.is_trusted:
        return replace(found, check=engine.standing.check)
    require_room(case)
    decisions = _decisions(engine)
    if found.best.doubt == Doubt.INFEASIBLE and len(decisions) == 1:
        # What is feasible may be too narrow for floats.
        return by_the_referee(case, decisions, digits, budget=SECOND_OPINION) or found
    if found.best.doubt >= Doubt.BAD_LENGTH:
        return found
    leads = _leads(decisions, found)
    if not is_established(found):
        return by_the_referee(case, decisions, digits, leads, budget) or found
    fault, check = "its program gives other values than the formulas", NO_CHECK
    if engine.standing is None or engine.standing.sound:
        held = min(found.digits, digits or MOST_FLOAT_DIGITS)
        is_routine = found.arithmetic == "float" and engine.is_trusted and not _has_breaks(case)
        verdict = review(case, decisions, found.best, held, AS_A_RULE if is_routine else IN_FULL)
        fault, check, leads = verdict.fault, verdict.check, [*leads, *verdict.leads]
        if fault:
            _suspect(engine, case)
        elif verdict.unconfirmed_limit:
            check = Check("limit", held, bounded=False)
            if not _exact_rules_agree(case, decisions, found):
                fault = "its limit at an end is not confirmed"
    if not fault:
        of_the_program = engine.standing.check if engine.standing else NO_CHECK
        return replace(found, check=check if check.digits else of_the_program)
    if own := by_the_referee(case, decisions, digits, leads, budget):
        return own
    raise UndecidedError(
        f"the search's optimum did not pass the check against the formulas as written ({fault}), "
        "and no other could be established. Narrow the decision's domain, as in T='(0, 1000]'."
    )


def require_room(case: Case) -> None:
    if is_contradictory(case):
        raise nothing_is_feasible(case)


def _decisions(engine: Engine) -> list[sp.Symbol]:
    return [sp.Symbol(name) for name in engine.decisions]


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
    if best.doubt == Doubt.INFEASIBLE:
        raise nothing_is_feasible(case)
    note = "the compiled search gave no sound answer, so the formulas were searched as written"
    return Found(best, best, check.digits, "ball", (note,), check)


def _leads(decisions: Sequence[sp.Symbol], found: Found) -> list[dict[sp.Symbol, Ball]]:
    rivals: list[Outcome] = sorted(found.survey.rivals, key=lambda rival: rival.value)[:2]
    points = [rival.point for rival in rivals if len(rival.point) == len(decisions)]
    return [dict(zip(decisions, map(from_number, point), strict=True)) for point in points]


def _agrees(engine: Engine, case: Case, sample: Sample, fast: float) -> bool:
    with precision(64):
        gap = abs(from_number(fast) - sample.value)
        if not gap > OF_THE_VALUE * abs(sample.value):
            return True
    ar, problem = Arithmetic(SECOND_LOOK_DIGITS), engine.in_mpmath
    with MPMATH_LOCK:
        constants = problem.prepare(ar, *in_arithmetic(ar, parameters_of(engine, case)))
        magnitude = ar.number(problem.objective(ar, constants, *map(ar.number, sample.point))[1])
    with precision(64):
        return not gap > OF_THE_MAGNITUDE * from_number(magnitude) + UNDERFLOW


def _exact_rules_agree(case: Case, decisions: Sequence[sp.Symbol], found: Found) -> bool:
    if found.is_exact_limit or len(decisions) > 1:
        return found.is_exact_limit
    exact = exact_end(case, decisions[0], found.best.ends[0], SCAN_DIGITS)
    if exact is None:
        return False
    ours, theirs = found.best.value, exact[0].value
    return bool(ours == theirs or abs(ours - theirs) <= OF_THE_VALUE * abs(theirs) < math.inf)
