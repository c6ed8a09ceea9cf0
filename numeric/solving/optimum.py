"""One case from floats to a trusted optimum, by way of mpmath where floats cannot decide."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import hints_of, scan, sharpen
from renewalkit.codegen.runtime.shared.limits import extrapolate
from renewalkit.codegen.runtime.shared.outcome import Doubt, Number, Outcome, best_of
from renewalkit.numeric.evaluating.check import NO_CHECK, Check
from renewalkit.numeric.evaluating.constants import as_float, in_arithmetic
from renewalkit.symbolic.models.case import Case

from .engine import Engine
from .exact_limit import exact_end

MOST_FLOAT_DIGITS = 12
# Floats hold 16 digits; a result redone in mpmath is taken to one more.
REDONE_DIGITS = 17
SECONDS_TO_SCAN = 40
KEEPS_OSCILLATING = (
    "the objective keeps oscillating; beyond the range searched only its limit is known"
)


@dataclass(frozen=True)
class Found:
    """`best` is the optimum, and `survey` the global search that it came from."""

    best: Outcome
    survey: Outcome
    digits: int
    arithmetic: str
    notes: tuple[str, ...] = ()
    check: Check = NO_CHECK
    # Whether the optimum is a limit that exact rules took.
    is_exact_limit: bool = False


def relative_error(outcome: Outcome) -> float:
    value_error = (
        outcome.value_error / abs(outcome.value) if 0 < abs(outcome.value) < math.inf else 0
    )
    return float(max(outcome.point_error, value_error))


def float_digits(outcome: Outcome) -> int:
    return min(MOST_FLOAT_DIGITS, int(-math.log10(2 * relative_error(outcome) + 1e-300)))


def parameters_of(engine: Engine, case: Case) -> list[sp.Expr]:
    return [case.numbers[sp.Symbol(name)] for name in engine.parameters]


def floats_of(engine: Engine, case: Case) -> list[float]:
    return [as_float(number) for number in parameters_of(engine, case)]


def find(engine: Engine, case: Case, digits: int | None, seconds: float = SECONDS_TO_SCAN) -> Found:
    """`seconds` bounds the work of recovering from a failure of the floats."""
    survey = engine.search(floats_of(engine, case))
    if survey.doubt == Doubt.INFEASIBLE:
        return Found(survey, survey, 0, "float")
    if not survey.doubt and digits is None:
        return Found(survey, survey, float_digits(survey), "float")
    return _Recovery(engine, case, digits, seconds).run(survey)


class _Recovery:
    """Sharpens what the floats found. If they lost their way, it searches again in mpmath."""

    def __init__(self, engine: Engine, case: Case, digits: int | None, seconds: float) -> None:
        self.engine, self.case, self.seconds = engine, case, seconds
        self.digits, self.patient = digits or REDONE_DIGITS, digits is not None
        self._ends: dict[int, tuple[Outcome, bool] | None] = {}

    def _parameters(self, ar: Arithmetic) -> Sequence[Number]:
        return in_arithmetic(ar, parameters_of(self.engine, self.case))

    def run(self, survey: Outcome) -> Found:
        found = self._from(survey)
        if found is None:
            survey = scan(self.engine.in_mpmath, self._parameters, time.monotonic() + self.seconds)
            found = self._from(survey)
        return found or Found(survey.doubted(Doubt.UNSETTLED), survey, 0, "mpmath")

    def _from(self, survey: Outcome) -> Found | None:
        if survey.doubt > Doubt.UNSETTLED or not survey.searched[0] < math.inf:
            return None
        rough = [
            r for r in survey.rivals if r.doubt == Doubt.UNSETTLED or relative_error(r) > 1e-11
        ]
        found = self._sharpened(survey, rough)
        if (
            found
            and found.digits < self.digits
            and (again := self._sharpened(survey, survey.rivals))
        ):
            return max(found, again, key=lambda own: own.digits)
        return found

    def _sharpened(self, survey: Outcome, rough: Sequence[Outcome]) -> Found | None:
        """Sharpen the contenders, with exact limits in place of the rough ones at an end."""
        exact = {rival.point: end for rival in rough if (end := self._exact(rival))}
        known = [outcome for outcome, _ in exact.values()]
        if known:
            rivals = [exact[r.point][0] if r.point in exact else r for r in survey.rivals]
            doubtful = any(rival.doubt == Doubt.UNSETTLED for rival in rivals)
            merged = best_of(rivals, 1).doubted(Doubt.UNSETTLED if doubtful else Doubt.NONE)
            survey = replace(merged, proved=survey.proved, searched=survey.searched)
        if survey.doubt > Doubt.TIE:
            return None
        hints = [
            hint for hint in hints_of(survey) if not any(hint.point == end.point for end in known)
        ]
        until = time.monotonic() + self.seconds * (15 if self.patient else 1)
        best, held = sharpen(
            self.engine.in_mpmath, self._parameters, hints, self.digits, known, until
        )
        if best.doubt > Doubt.TIE or not held:
            return None
        notes = () if all(is_sure for _, is_sure in exact.values()) else (KEEPS_OSCILLATING,)
        is_exact = any(best.point == end.point for end in known)
        return Found(best, survey, held, "mpmath", notes, is_exact_limit=is_exact)

    def _exact(self, rival: Outcome) -> tuple[Outcome, bool] | None:
        x, side = sp.Symbol(self.engine.decisions[0]), rival.ends[0]
        domain = self.case.domains[x]
        end, closed = (
            (domain.high, domain.high_closed) if side > 0 else (domain.low, domain.low_closed)
        )
        if len(rival.point) > 1 or not side or closed:
            return None
        if float(rival.point[0]) != as_float(end.xreplace(self.case.numbers)):
            return None
        if side not in self._ends:
            self._ends[side] = exact_end(self.case, x, side, self.digits)
        return self._ends[side]


def saving(engine: Engine, floats: Sequence[float], best: Outcome) -> float | None:
    """Compare the optimum with the limit as a lone decision grows without bound."""
    if best.point[0] == math.inf:
        return 0.0
    start = max(abs(float(best.point[0])), 1e-90) if best.point[0] else 1.0
    # Steps that keep a whole number whole, and go far enough for a heavy tail.
    # Following an oscillation that far would take too long.
    powers = (1, 2, 3, 4) if engine.sources.oscillates else (9, 15, 21, 27)
    values = engine.minimised_along(floats, [start * 2.0**power for power in powers])
    limit, error = extrapolate(values, 1e-13 * abs(values[3]))
    gain = limit - float(best.value)
    return gain / abs(limit) if 0 < abs(limit) < math.inf and error <= 1e-5 * gain else None
