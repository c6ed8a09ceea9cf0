"""One case from floats to a trusted optimum, by way of mpmath where floats cannot decide."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..codegen.runtime.mp_solver import Parameters, contenders, scan, sharpen
from ..codegen.runtime.outcome import Doubt, Outcome
from .engine import Engine

MOST_FLOAT_DIGITS = 12
# Floats hold 16 digits; a result redone in mpmath is taken to one more.
REDONE_DIGITS = 17


@dataclass(frozen=True)
class Found:
    """`best` is the optimum, and `survey` the global search that it came from."""

    best: Outcome
    survey: Outcome
    digits: int
    arithmetic: str


def relative_error(outcome: Outcome) -> float:
    value_error = (
        outcome.value_error / abs(outcome.value) if 0 < abs(outcome.value) < math.inf else 0
    )
    return float(max(outcome.point_error, value_error))


def float_digits(outcome: Outcome) -> int:
    return min(MOST_FLOAT_DIGITS, int(-math.log10(2 * relative_error(outcome) + 1e-300)))


def find(engine: Engine, floats: Sequence[float], exact: Parameters, digits: int | None) -> Found:
    survey = engine.search(floats)
    if not survey.doubt and digits is None:
        return Found(survey, survey, float_digits(survey), "float")
    return redo(engine, survey, exact, digits or REDONE_DIGITS)


def redo(engine: Engine, survey: Outcome, exact: Parameters, digits: int) -> Found:
    """Sharpen what the floats found; if they lost their way, search again in mpmath."""
    problem = engine.in_mpmath
    if survey.doubt <= Doubt.TIE:
        best, held = sharpen(problem, exact, _hints(survey), digits)
        if best.doubt <= Doubt.TIE and held:
            return Found(best, survey, held, "mpmath")
    survey = scan(problem, exact)
    if survey.doubt > Doubt.TIE:
        return Found(survey, survey, 0, "mpmath")
    best, held = sharpen(problem, exact, _hints(survey), digits)
    return Found(best, survey, held, "mpmath")


def _hints(survey: Outcome) -> list[Outcome]:
    hints = contenders(survey)
    if survey.doubt == Doubt.TIE and len(hints) == 1:
        # The tie is in an inner decision, so only the outer one is known.
        return [replace(hints[0], point=hints[0].point[:1])]
    return hints
