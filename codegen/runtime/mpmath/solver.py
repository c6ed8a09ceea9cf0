"""Runs the search in mpmath, and raises the precision until two runs agree."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..shared.nested_search import Search
from ..shared.outcome import (
    INF,
    LIKELY_ERROR,
    NOISE,
    Doubt,
    Minimisation,
    Number,
    Numbers,
    Outcome,
    best_of,
    failure,
    is_finite,
)
from .arithmetic import Arithmetic

# mpmath fills its caches of constants without a lock.
MPMATH_LOCK = threading.RLock()
SCAN_DIGITS = 30
REACH = 1e4
SPARE_DIGITS = 8

Parameters = Callable[[Arithmetic], Sequence[Number]]


def arithmetics(digits: int) -> Iterator[Arithmetic]:
    """Yield ever finer arithmetics. The guard grows too, for integrands that lose digits."""
    base = digits + SPARE_DIGITS
    for extra, guard in (
        (0, 10),
        (8, 10),
        (30, base),
        (60 + base // 2, base + 40),
        (200 + base, 2 * base),
    ):
        yield Arithmetic(base + extra, guard)


def search_once(
    problem: Minimisation,
    ar: Arithmetic,
    parameters: Parameters,
    digits: int,
    hint: Outcome | None = None,
    until: float = INF,
) -> Outcome:
    numbers = Numbers(
        ar.number,
        lambda s: ar.exp(ar.number(s)),
        ar.log,
        ar.tolerance,
        ar.number(10) ** -(digits + 1),
        REACH,
        0.0,
    )
    with MPMATH_LOCK:
        constants = problem.prepare(ar, *parameters(ar))
        task = Search(problem, numbers, listing=True).run(hint)
        try:
            requests = next(task)
            while True:
                answers = []
                for routine, _, point in requests:
                    if time.monotonic() > until:
                        return failure(len(problem.decisions), Doubt.UNSETTLED)
                    answers.append(routine(ar, constants, *point))
                requests = task.send([[ar.number(x) for x in answer] for answer in answers])
        except StopIteration as stop:
            outcome: Outcome = stop.value
    return outcome


def scan(problem: Minimisation, parameters: Parameters, until: float = INF) -> Outcome:
    """Search globally, at a precision at which the first-order condition keeps its sign."""
    for digits in (SCAN_DIGITS, 4 * SCAN_DIGITS):
        found = search_once(problem, Arithmetic(digits), parameters, 10, until=until)
        if found.doubt != Doubt.NO_SIGNAL:
            break
    return found


def contenders(found: Outcome) -> list[Outcome]:
    """Return the local minima and ends that might be the lowest."""
    if not found.rivals:
        return [found]
    return [
        rival
        for rival in found.rivals
        if not rival.value - found.value
        > NOISE / LIKELY_ERROR * (rival.value_error + found.value_error)
    ]


def shared_digits(a: Number, b: Number, most: int) -> int:
    """Count the leading digits in which two runs agree, with one to spare."""
    if a == b:
        return most
    if not (is_finite(a) and is_finite(b)):
        return 0
    gap = abs(a - b) / max(abs(a), abs(b))
    return next((n for n in range(most, 0, -1) if gap * 10 ** (n + 1) <= 1), 0)


def _zero_if_noise(outcome: Outcome) -> Outcome:
    return (
        replace(outcome, value=0 * outcome.value)
        if abs(outcome.value) <= outcome.value_error < 1e-20
        else outcome
    )


def sharpen(
    problem: Minimisation,
    parameters: Parameters,
    hints: Sequence[Outcome],
    digits: int,
    known: Sequence[Outcome] = (),
    until: float = INF,
) -> tuple[Outcome, int]:
    """Return the best of the hinted optima and the known ones, and how many digits hold."""
    previous, held, ties = None, 0, 0
    best = [*hints, *known][0]
    for ar in arithmetics(digits):
        sharp = [search_once(problem, ar, parameters, digits, hint, until) for hint in hints]
        if held and time.monotonic() > until:
            break
        best = best_of([*map(_zero_if_noise, sharp), *known], len(problem.decisions))
        if best.doubt > Doubt.TIE or not all(x == x for x in best.point):
            previous = None
            continue
        close = [replace(rival, doubt=Doubt.NONE) for rival in contenders(best)]
        hints = [rival for rival in close if all(rival.point != other.point for other in known)]
        ties += best.doubt == Doubt.TIE or not best.value
        if best.doubt == Doubt.TIE:
            # Of optima that no precision tells apart, take the first, so that the runs can agree.
            best = replace(min(close, key=lambda hint: hint.point), doubt=Doubt.TIE)
        if previous is not None:
            pairs = zip((*best.point, best.value), (*previous.point, previous.value), strict=True)
            held = min(shared_digits(a, b, digits) for a, b in pairs)
            error = max(best.point_error, best.value_error / abs(best.value) if best.value else 0)
            held = min(held, shared_digits(1 + error, 1, digits) if error < INF else 0)
            if (
                held == digits
                and (best.doubt != Doubt.TIE or ties > 3)
                and (best.value or ties > 3 or not best.value_error)
            ):
                break
        previous = best
    return best, held


def hints_of(survey: Outcome) -> list[Outcome]:
    hints = contenders(survey)
    if survey.doubt == Doubt.TIE and len(hints) == 1:
        # The tie is in an inner decision, so only the outer one is known.
        return [replace(hints[0], point=hints[0].point[:1])]
    return hints
