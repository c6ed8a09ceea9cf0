"""From what a search found to the solution that a caller sees."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.codegen.runtime.shared.outcome import Doubt, Outcome
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given

from .multipliers import TIED, Prices, prices_at, values_at
from .optimum import Found, relative_error
from .result import LOCAL_DIGITS, Optimum, Solution


def solution_of(
    given: Given,
    case: Case,
    names: Sequence[str],
    found: Found,
    digits: int | None,
    saving: float | None,
) -> Solution:
    """`names` are the decisions in the order of the search."""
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

        point = dict(zip(names, outcome.point, strict=True))
        decisions = {n: number(point[n], n in whole) for n in model.decisions if n in point}
        trusted = replace(outcome, doubt=Doubt.NONE) if outcome.doubt else outcome
        return Optimum(trusted.status, decisions, number(sign * outcome.value))

    point = dict(zip(names, found.best.point, strict=True))
    best, survey = optimum(found.best, digits and found.digits), found.survey
    prices = Prices({}, [], [])
    if best.status == "constrained":
        prices = prices_at(case, point, found.best.binding)
    notes = [
        f"{text} is strict, so a real decision only approaches this optimum"
        for text in prices.approached
    ]
    notes += [f"{text} holds only beside this optimum" for text in prices.unmet]
    if _is_beside_a_point_mass(case, point, float(best.objective)):
        notes.append("the objective jumps here, at a point mass: this is its value just beside")
    if found.best.doubt == Doubt.TIE:
        notes.append("another optimum is as good to every digit tried; this is the first of them")
    notes += found.notes
    if found.best.value == 0 and found.best.value_error:
        notes.append(f"the objective is 0 to within {Precise(2 * found.best.value_error, 1)}")
    if found.digits < (digits or 10):
        notes.append(f"only {found.digits} digits could be established")
    if found.check.what == "nothing":
        notes.append("this result could not be checked against the formulas as written")
    # Each piece may be proved to fall and then rise, and the whole still have several minima.
    is_unimodal = survey.proved and (survey.pieces <= 1 or len(survey.rivals) <= 1)
    if survey.proved and not is_unimodal:
        notes.append(
            "it is proved unimodal on each piece between its breaks, and all were compared"
        )
    held = found.digits if digits else min(found.digits, 15)
    outermost = names[0]
    convert = int if outermost in whole else float
    # With breaks the proof is of each piece, and the whole may still have several optima.
    is_unimodal = survey.proved and len(survey.rivals) <= 1
    return Solution(
        **vars(best),
        model=model.name,
        maximized=model.maximized,
        digits=held,
        error=relative_error(found.best)
        if found.arithmetic == "float"
        else 10.0 ** -min(held, 300),
        arithmetic=found.arithmetic,
        globality="proved unimodal" if is_unimodal else "searched",
        searched={outermost: (convert(survey.searched[0]), convert(survey.searched[1]))},
        saving=saving,
        local_optima=tuple(
            optimum(rival, None) for rival in _distinct(survey.rivals or [survey], found.best)
        ),
        values=case.echo,
        defaults=tuple(sorted(case.defaulted)),
        _given=given,
        notes=tuple(notes),
        checked=found.check,
        multipliers=prices.multipliers,
        _tried_whole=outermost in whole and _reaches_the_end(case, outermost, survey),
    )


def _is_beside_a_point_mass(case: Case, point: Mapping[str, Any], objective: float) -> bool:
    has_masses = any(law.points for law in case.laws.values())
    if not has_masses or not all(abs(x) < math.inf for x in point.values()):
        return False
    (value,), (size,) = values_at(case, point, [case.model.goal])
    return bool(abs(value - objective) > TIED * size)


def _reaches_the_end(case: Case, name: str, survey: Outcome) -> bool:
    high = case.domains[sp.Symbol(name)].high
    return bool(high.is_Integer and survey.searched[1] == int(high))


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
