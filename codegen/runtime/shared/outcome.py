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
Request = tuple[Routine, int, tuple[Number, ...]]
Found = TypeVar("Found")
Task = Generator[list[Request], list[Sequence[Number]], Found]

# In units of the arithmetic's epsilon times a magnitude: what may be mere rounding, and what is
# likely to be.
NOISE = 256
LIKELY_ERROR = 16
NAN = float("nan")
INF = float("inf")


class Doubt(IntEnum):
    """Why an outcome may not be trusted. A greater one is worse."""

    NONE = 0
    IMPRECISE = 1
    TIE = 2
    UNSETTLED = 3
    NO_SIGNAL = 4
    BAD_LENGTH = 5
    OUT_OF_DOMAIN = 6


@dataclass(frozen=True)
class Decision:
    name: str
    integer: bool
    closed: tuple[bool, bool]
    landmarks: int
    outline: Routine
    probe: Routine | None


@dataclass(frozen=True)
class Minimisation:
    """The model's routines. The search nests the decisions, the first outermost."""

    parameters: tuple[str, ...]
    whole_parameters: tuple[str, ...]
    decisions: tuple[Decision, ...]
    prepare: Routine
    margins: Routine
    objective: Routine
    sign: int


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
    # For each decision: -1 at its lower end, 1 at its upper end, else 0.
    ends: tuple[int, ...]
    value: Number
    value_error: Number = 0.0
    point_error: Number = 0.0
    doubt: Doubt = Doubt.NONE
    # A finite point close to `point`, at which the routines can be evaluated.
    near: tuple[Number, ...] = ()
    proved: bool = False
    # The range searched. It starts at infinity if the search has left holes in it.
    searched: tuple[Number, Number] = (NAN, NAN)
    rivals: tuple["Outcome", ...] = field(default=(), repr=False)

    def inside(self, x: Number, end: int = 0) -> "Outcome":
        """Put an outer decision in front."""
        point, ends, near = (x, *self.point), (end, *self.ends), (x, *self.near)
        return Outcome(
            point, ends, self.value, self.value_error, self.point_error, self.doubt, near
        )

    def doubted(self, doubt: Doubt) -> "Outcome":
        return replace(self, doubt=max(self.doubt, doubt))

    @property
    def status(self) -> str:
        if self.doubt:
            return "invalid" if self.doubt >= Doubt.BAD_LENGTH else "undecided"
        if any(abs(x) == INF for x in self.point):
            return "infinite"
        return "boundary" if any(self.ends) else "interior"


def is_finite(x: Number) -> bool:
    return bool(-INF < x < INF)


def failure(depth: int, doubt: Doubt) -> Outcome:
    return Outcome((NAN,) * depth, (0,) * depth, NAN, doubt=doubt, near=(NAN,) * depth)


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
        answers = iter((yield [request for batch in asked.values() for request in batch]))
        replies = {index: [next(answers) for _ in batch] for index, batch in asked.items()}


def best_of(candidates: Sequence[Outcome], depth: int) -> Outcome:
    """Return the lowest, in doubt if another might be as low."""
    known = [candidate for candidate in candidates if candidate.value == candidate.value]
    if not known:
        return failure(depth, Doubt.NO_SIGNAL)
    best = min(known, key=lambda candidate: candidate.value)
    doubt = Doubt.UNSETTLED if len(known) < len(candidates) else Doubt.NONE
    for other in known:
        slack = NOISE / LIKELY_ERROR * (best.value_error + other.value_error)
        if other.point[0] != best.point[0] and other.value - best.value <= slack:
            doubt = max(doubt, other.doubt, Doubt.TIE)
    return replace(best.doubted(doubt), rivals=tuple(known))
