"""What the search works with and what it returns, in any arithmetic.

A search is a generator: it yields the points that it needs and is sent their values. So one
driver can evaluate the requests of many searches as arrays, and another one by one in mpmath.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, TypeVar

Number = Any
Routine = Callable[..., tuple[Number, ...]]
# A routine, the row of the case whose constants it takes, and a point.
Request = tuple[Routine, int, tuple[Number, ...]]
Found = TypeVar("Found")
Task = Generator[list[Request], list[Sequence[Number]], Found]

# An expression's magnitude is its size if none of its terms cancelled, so rounding scales with it.
# In units of epsilon times a magnitude: what may be mere rounding, and what is likely to be.
NOISE = 256
LIKELY_ERROR = 16
# Widens a likely error to all that may be rounding.
ERROR_TO_NOISE = NOISE / LIKELY_ERROR
# What the rounding of the inputs and of a few operations comes to, in the same units.
TIE_IN_EPSILONS = 4
# Up to this magnitude, 2^53, whole numbers are exact in floats, so a gap of 1 is no rounding.
EXACT_WHOLES = 9007199254740992.0

# The objective's routine returns its value, its magnitude and the length of a cycle. A probe
# returns those, then the first-order condition, its slope, magnitude and angular frequency.
AT_VALUE = 0
AT_CONDITION = 3

# Where a decision lies in its domain.
LOWER_END = -1
NO_END = 0
UPPER_END = 1

NAN = float("nan")
INF = float("inf")


class Doubt(IntEnum):
    """Why an outcome may not be trusted. A greater one is worse."""

    NONE = 0
    # The error is above the accuracy wanted.
    IMPRECISE = 1
    # Another point is as low, within rounding.
    TIE = 2
    # A root or a limit was not found, or the scan has holes.
    UNSETTLED = 3
    # Nowhere does a value, or the sign of the condition, stand out from rounding.
    NO_SIGNAL = 4
    # The length of a cycle is negative somewhere.
    BAD_LENGTH = 5
    # The objective takes a root or a logarithm of a negative number somewhere.
    NOT_REAL = 6
    OUT_OF_DOMAIN = 7
    # No point meets the constraints.
    INFEASIBLE = 8


@dataclass(frozen=True)
class Gap:
    """A quantity at whose roots the formula switches. Its routine also takes a member's number."""

    routine: Routine
    # Whether the routine returns the roots, and whether the gap has breaks of its own.
    solved: bool
    broken: bool


@dataclass(frozen=True)
class Decision:
    """One decision, and the routines that describe it.

    `outline` returns its two ends, whether one minimum is proved between any two breaks, and
    then the landmarks, at which the objective has its scales. An integer is `coupled` if a
    condition ties it to the inner decision, at unmarked places. It is `stepped` if it stands in a
    floor or a ceiling, so that a grid which leaves numbers out may miss the lowest.
    """

    name: str
    integer: bool
    closed: tuple[bool, bool]
    outline: Routine
    probe: Routine | None
    gaps: tuple[Gap, ...]
    coupled: bool = False
    stepped: bool = False


@dataclass(frozen=True)
class Minimisation:
    """The model's routines. The search nests the decisions, the first outermost."""

    parameters: tuple[str, ...]
    whole_parameters: tuple[str, ...]
    decisions: tuple[Decision, ...]
    prepare: Routine
    margins: Routine
    objective: Routine
    # What the routines return is the model's objective times this: -1 if it is maximised.
    sign: int
    # The slope in each decision, and then their magnitudes, if a break moves with another decision.
    gradient: Routine | None = None
    # Positive where a radicand is negative, if one can be.
    not_real: Routine | None = None
    # Which constraints bind, if there are any. Where one fails, the objective is infinite.
    binding: Routine | None = None


@dataclass(frozen=True)
class Numbers:
    """The arithmetic: its epsilon, the accuracy wanted, and how far out log x may go."""

    convert: Callable[[Any], Number]
    exp: Callable[[Number], Number]
    log: Callable[[Number], Number]
    epsilon: Number
    accuracy: Number
    reach: float
    # Below this, underflow may have taken digits.
    smallest: float


@dataclass(frozen=True)
class Outcome:
    """The best point for one decision and those inside it."""

    point: tuple[Number, ...]
    # For each decision: LOWER_END, UPPER_END or NO_END.
    ends: tuple[int, ...]
    value: Number
    # The error of the value is absolute, and that of the point relative.
    value_error: Number = 0.0
    point_error: Number = 0.0
    doubt: Doubt = Doubt.NONE
    # A finite point close to `point`, at which the routines can be evaluated.
    near: tuple[Number, ...] = ()
    proved: bool = False
    # The range searched. It starts at infinity if the search has left holes in it.
    searched: tuple[Number, Number] = (NAN, NAN)
    rivals: tuple["Outcome", ...] = field(default=(), repr=False)
    # For each decision that sits on a break: the break's slope in each decision outside it.
    motion: tuple[tuple[Number, ...], ...] = ()
    # How many pieces the breaks cut the first decision's domain into.
    pieces: int = 0
    # A bit for each constraint that binds.
    binding: int = 0

    def inside(self, x: Number, end: int = NO_END) -> "Outcome":
        """Put an outer decision in front."""
        point, ends, near = (x, *self.point), (end, *self.ends), (x, *self.near)
        errors, motion = (self.value_error, self.point_error), ((), *self.motion)
        return Outcome(point, ends, self.value, *errors, self.doubt, near, motion=motion)

    def at_end(self, end: int) -> "Outcome":
        """Say where the first decision lies in its domain."""
        return replace(self, ends=(end, *self.ends[1:]))

    def moved_to(self, x: Number) -> "Outcome":
        """Give the first decision another value."""
        return replace(self, point=(x, *self.point[1:]))

    def doubted(self, doubt: Doubt) -> "Outcome":
        return replace(self, doubt=max(self.doubt, doubt))

    @property
    def status(self) -> str:
        if self.doubt:
            return "invalid" if self.doubt >= Doubt.BAD_LENGTH else "undecided"
        if any(abs(x) == INF for x in self.point):
            return "infinite"
        if self.binding:
            return "constrained"
        return "boundary" if any(self.ends) else "interior"


def is_finite(x: Number) -> bool:
    return bool(-INF < x < INF)


def is_nan(x: Number) -> bool:
    return bool(x != x)


def is_ruled_out(outcome: Outcome) -> bool:
    """Tell whether a constraint fails there. A value that has overflowed has an error."""
    return bool(outcome.value == INF and outcome.value_error == 0)


def is_above(a: Outcome, b: Outcome) -> bool:
    """Tell whether a's value exceeds b's by more than rounding."""
    return bool(a.value - b.value > ERROR_TO_NOISE * (a.value_error + b.value_error))


def failure(depth: int, doubt: Doubt) -> Outcome:
    return Outcome((NAN,) * depth, (NO_END,) * depth, NAN, doubt=doubt, near=(NAN,) * depth)


def drive(task: Task[Found], answer: Callable[[list[Request]], list[Sequence[Number]]]) -> Found:
    """Run a search to its end, answering each batch of its requests."""
    try:
        requests = next(task)
        while True:
            requests = task.send(answer(requests))
    except StopIteration as stop:
        found: Found = stop.value
    return found


def together(tasks: Sequence[Task[Found]]) -> Task[list[Found]]:
    """Run searches in step, so that their requests go out as one."""
    found: list[Any] = [None] * len(tasks)
    replies: dict[int, Any] = dict.fromkeys(range(len(tasks)))
    while True:
        asked = {}
        for index, reply in replies.items():
            try:
                asked[index] = tasks[index].send(reply)
            except StopIteration as stop:
                found[index] = stop.value
        if not asked:
            return found
        requests = [request for batch in asked.values() for request in batch]
        answers = iter((yield requests))
        replies = {index: [next(answers) for _ in batch] for index, batch in asked.items()}


def best_of(candidates: Sequence[Outcome], depth: int) -> Outcome:
    """Return the lowest, in doubt if another might be as low."""
    worst = max((candidate.doubt for candidate in candidates), default=Doubt.NONE)
    if worst >= Doubt.BAD_LENGTH:
        return failure(depth, worst)
    known = [candidate for candidate in candidates if not is_nan(candidate.value)]
    if not known:
        return failure(depth, Doubt.NO_SIGNAL)
    best = min(known, key=lambda candidate: candidate.value)
    doubt = Doubt.UNSETTLED if len(known) < len(candidates) else Doubt.NONE
    for other in known:
        slack = ERROR_TO_NOISE * (best.value_error + other.value_error)
        if other.point[0] != best.point[0] and other.value - best.value <= slack:
            doubt = max(doubt, other.doubt, Doubt.TIE)
    return replace(best.doubted(doubt), rivals=tuple(known))
