"""What a generated mpmath module offers its callers."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..shared.arguments import inside_domains, named_values, quantity, with_defaults
from ..shared.outcome import INF, NAN, Decision, Doubt, Minimisation, Number, failure
from .arithmetic import Arithmetic
from .precise import Precise
from .solver import MPMATH_LOCK, arithmetics, hints_of, scan, shared_digits, sharpen

# Ends a runaway scan, whose case is then undecided.
SECONDS_TO_SCAN = 300
Defaults = Callable[[Arithmetic], Mapping[str, Number]]


@dataclass(frozen=True)
class Optimum:
    """`digits` of each number hold. A status is "interior", "boundary", "infinite" (the objective
    is then its limit), "constrained", "invalid" or "undecided". The last two have only NaN."""

    decisions: dict[str, Any]
    objective: Any
    status: str
    digits: int


def exact_numbers(
    ar: Arithmetic, names: Sequence[str], defaults: Defaults, given: Mapping[str, Any]
) -> list[Number]:
    def number(value: Any) -> Number:
        if hasattr(value, "_mpf_") or (isinstance(value, float) and not abs(value) < INF):
            return ar.number(value)
        # A float means the decimal that it prints as.
        return ar.number(Fraction(str(value)))

    return [number(value) for value in named_values(names, with_defaults(defaults(ar), given))]


def solve_case(
    problem: Minimisation, defaults: Defaults, given: Mapping[str, Any], digits: int
) -> Optimum:
    """Scan for the candidates at a modest precision, then sharpen them to `digits` digits."""

    def parameters(ar: Arithmetic) -> list[Number]:
        return exact_numbers(ar, problem.parameters, defaults, given)

    values = dict(zip(problem.parameters, parameters(Arithmetic(digits)), strict=True))
    sound = all(abs(x) < INF for x in values.values()) and all(
        values[n] == int(values[n]) for n in problem.whole_parameters
    )
    best, held = failure(len(problem.decisions), Doubt.OUT_OF_DOMAIN), 0
    if sound:
        best = scan(problem, parameters, time.monotonic() + SECONDS_TO_SCAN)
    if best.doubt <= Doubt.TIE:
        best, held = sharpen(problem, parameters, hints_of(best), digits)
    if best.doubt > Doubt.TIE or not held:
        nothing = {decision.name: NAN for decision in problem.decisions}
        return Optimum(nothing, NAN, best.doubted(Doubt.UNSETTLED).status, 0)
    pairs = zip(problem.decisions, best.point, strict=True)
    point = {d.name: int(x) if d.integer and x < INF else Precise(x, held) for d, x in pairs}
    # A tie that is left is between equally good points, so it does not spoil the status.
    status = replace(best, doubt=Doubt.NONE).status
    return Optimum(point, Precise(problem.sign * best.value, held), status, held)


def value_at(
    problem: Minimisation,
    defaults: Defaults,
    given: Mapping[str, Any],
    digits: int,
    changing: Decision | None = None,
) -> Any:
    """Return the objective, or the condition in one decision, once two precisions agree."""
    names, previous = [decision.name for decision in problem.decisions], NAN
    for ar in arithmetics(digits):
        with MPMATH_LOCK:
            numbers = exact_numbers(ar, [*names, *problem.parameters], defaults, given)
            point, constants = numbers[: len(names)], problem.prepare(ar, *numbers[len(names) :])

            def run(
                routine: Any, *at: Number, ar: Arithmetic = ar, constants: Any = constants
            ) -> Any:
                return routine(ar, constants, *at)

            if not inside_domains(problem, run, point, numbers[len(names) :]):
                return NAN
            value = ar.number(quantity(problem, run, point, changing))
        held, previous = shared_digits(value, previous, digits), value
        if held == digits:
            break
    return Precise(value, held) if held else NAN
