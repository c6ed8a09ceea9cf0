"""What symbolic work runs under: one lock, a budget of steps, and a clock as the last stop.

A search that may be given up is given steps, so that it ends at the same place on every machine.
A step is about one product of two terms, and a million take about five seconds.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from .errors import UndecidedError

Found = TypeVar("Found")
# SymPy evaluates constants by changing mpmath's global precision for a moment.
SYMBOLIC_LOCK = threading.RLock()


@dataclass
class _Budget:
    left: float


# The end in this thread's processor time, and the earliest that the wall clock can then show.
_END = ContextVar("deadline", default=(math.inf, math.inf))
_BUDGET: ContextVar[_Budget | None] = ContextVar("budget", default=None)


class LimitReachedError(UndecidedError):
    """The work was cut short, so that it shows nothing either way."""


class OutOfTimeError(LimitReachedError):
    """The time allowed has passed."""


class OutOfStepsError(LimitReachedError):
    """The steps allowed are used up."""


@contextmanager
def _bounded_depth() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        # Depth can run away as time can, within SymPy too.
        raise UndecidedError("the rules nest too deeply for this formula") from None


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Allow so much processor time, so that a busy machine gets as far as an idle one."""
    token = _END.set(min(_END.get(), (time.thread_time() + seconds, time.monotonic() + seconds)))
    try:
        with _bounded_depth():
            yield
    finally:
        _END.reset(token)


@contextmanager
def step_limit(steps: float) -> Iterator[None]:
    """Allow so many steps, which also count against an enclosing limit."""
    outer = _BUDGET.get()
    allowed = steps if outer is None else min(steps, outer.left)
    budget = _Budget(allowed)
    token = _BUDGET.set(budget)
    try:
        with _bounded_depth():
            yield
    finally:
        _BUDGET.reset(token)
        if outer is not None and allowed < math.inf:
            outer.left -= allowed - budget.left


@contextmanager
def uncounted() -> Iterator[None]:
    """Count no steps. Work that is cached across searches must not depend on which came first."""
    token = _BUDGET.set(None)
    try:
        yield
    finally:
        _BUDGET.reset(token)


def spend(steps: int) -> None:
    budget = _BUDGET.get()
    if budget is not None:
        budget.left -= steps
        if budget.left < 0:
            raise OutOfStepsError("the steps allowed for it are used up")
    check_time()


def within(steps: float, search: Callable[[], Found]) -> Found | None:
    """Return None if the search is refused, or uses up these steps but not all that there are."""
    with suppress(UndecidedError), step_limit(steps):
        return search()
    spend(0)
    return None


def check_time() -> None:
    end, earliest = _END.get()
    # The wall clock is much quicker to read.
    if time.monotonic() > earliest and time.thread_time() > end:
        raise OutOfTimeError("the time limit passed")
