"""Runs the search in mpmath, and raises the precision until two runs agree."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..shared.nested_search import Search
from ..shared.outcome import (
    INF,
    Doubt,
    Minimisation,
    Number,
    Numbers,
    Outcome,
    Request,
    best_of,
    drive,
    failure,
    is_above,
    is_finite,
    is_nan,
)
from .arithmetic import Arithmetic
from .special import OutOfTimeError

# mpmath fills its caches of constants without a lock.
MPMATH_LOCK = threading.RLock()
# The global scan works with the first precision, or with the second if it then finds no signal.
SCAN_DIGITS = (30, 120)
# The digits that it must get right. Sharpening finds the rest.
SCAN_WANTED_DIGITS = 10
# How far out log x may go.
REACH = 1e4
# Digits worked with, beyond those asked for.
SPARE_DIGITS = 8
# A value within its error of 0 is 0, if that error is below this.
ZERO_ERROR = 1e-20
# A tie, or a zero that may be rounding, is believed once this many precisions have found it.
RUNS_TO_CONFIRM = 4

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
    """Search in one arithmetic for `digits` digits, until that time on the monotonic clock."""
    numbers = Numbers(
        convert=ar.number,
        exp=lambda s: ar.exp(ar.number(s)),
        log=ar.log,
        epsilon=ar.tolerance,
        accuracy=ar.number(10) ** -(digits + 1),
        reach=REACH,
        smallest=0.0,
    )
    with MPMATH_LOCK:
        constants = problem.prepare(ar, *parameters(ar))

        def answer(requests: list[Request]) -> list[Sequence[Number]]:
            rows: list[Sequence[Number]] = []
            for routine, _, point in requests:
                ar.check_time()
                rows.append([ar.number(x) for x in routine(ar, constants, *point)])
            return rows

        ar.until = until
        try:
            return drive(Search(problem, numbers, listing=True).run(hint), answer)
        except OutOfTimeError:
            return failure(len(problem.decisions), Doubt.UNSETTLED)
        finally:
            ar.until = INF


def scan(problem: Minimisation, parameters: Parameters, until: float = INF) -> Outcome:
    """Search globally, at a precision at which the first-order condition keeps its sign."""
    for digits in SCAN_DIGITS:
        found = search_once(
            problem, Arithmetic(digits), parameters, SCAN_WANTED_DIGITS, until=until
        )
        if found.doubt != Doubt.NO_SIGNAL:
            break
    return found


def contenders(found: Outcome) -> list[Outcome]:
    """Return the local minima and ends that might be the lowest."""
    if not found.rivals:
        return [found]
    return [rival for rival in found.rivals if not is_above(rival, found)]


def shared_digits(a: Number, b: Number, most: int) -> int:
    """Count the leading digits in which two runs agree, with one to spare."""
    if a == b:
        return most
    if not (is_finite(a) and is_finite(b)):
        return 0
    gap = abs(a - b) / max(abs(a), abs(b))
    return next((n for n in range(most, 0, -1) if gap * 10 ** (n + 1) <= 1), 0)


def _zero_if_noise(outcome: Outcome) -> Outcome:
    if abs(outcome.value) <= outcome.value_error < ZERO_ERROR:
        return replace(outcome, value=0 * outcome.value)
    return outcome


def _digits_held(best: Outcome, previous: Outcome, most: int) -> int:
    """Count the digits in which two runs agree, and which the later one's own errors allow."""
    pairs = zip((*best.point, best.value), (*previous.point, previous.value), strict=True)
    agreed = min(shared_digits(a, b, most) for a, b in pairs)
    value_error = best.value_error / abs(best.value) if best.value else 0
    error = max(best.point_error, value_error)
    if not error < INF:
        return 0
    return min(agreed, shared_digits(1 + error, 1, most))


def _needs_confirming(best: Outcome) -> bool:
    """Tell whether more digits might yet break a tie, or show that a value is not quite 0."""
    return best.doubt == Doubt.TIE or bool(not best.value and best.value_error)


def _is_attained(problem: Minimisation, outcome: Outcome) -> bool:
    """Tell a point of the domain from a limit at an open end."""
    ends = zip(problem.decisions, outcome.ends, strict=True)
    return all(not end or decision.closed[end > 0] for decision, end in ends)


def sharpen(
    problem: Minimisation,
    parameters: Parameters,
    hints: Sequence[Outcome],
    digits: int,
    known: Sequence[Outcome] = (),
    until: float = INF,
) -> tuple[Outcome, int]:
    """Return the best of the hinted optima and the known ones, and how many digits hold."""
    previous, held, ties_and_zeros = None, 0, 0
    best = [*hints, *known][0]
    for ar in arithmetics(digits):
        sharp = [search_once(problem, ar, parameters, digits, hint, until) for hint in hints]
        if held and time.monotonic() > until:
            break
        best = best_of([*map(_zero_if_noise, sharp), *known], len(problem.decisions))
        if best.doubt > Doubt.TIE or any(map(is_nan, best.point)):
            previous = None
            continue
        close = [replace(rival, doubt=Doubt.NONE) for rival in contenders(best)]
        hints = [rival for rival in close if all(rival.point != other.point for other in known)]
        if best.doubt == Doubt.TIE or not best.value:
            ties_and_zeros += 1
        if best.doubt == Doubt.TIE:
            # Of optima that no precision tells apart, take the first, so that the runs can agree.
            attained = [rival for rival in close if _is_attained(problem, rival)]
            best = replace(min(attained or close, key=lambda hint: hint.point), doubt=Doubt.TIE)
        if previous is not None:
            held = _digits_held(best, previous, digits)
            confirmed = ties_and_zeros >= RUNS_TO_CONFIRM or not _needs_confirming(best)
            if held == digits and confirmed:
                break
        previous = best
    return best, held


def hints_of(survey: Outcome) -> list[Outcome]:
    """Return the optima of a scan that are worth sharpening."""
    hints = contenders(survey)
    if survey.doubt == Doubt.TIE and len(hints) == 1:
        # The tie is in an inner decision, so only the outer one is known.
        return [replace(hints[0], point=hints[0].point[:1])]
    return hints
