"""A time limit that long symbolic loops check for themselves."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import UndecidedError

_END: ContextVar[float] = ContextVar("deadline", default=math.inf)


class OutOfTimeError(UndecidedError):
    """The time allowed has passed."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _END.set(min(_END.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _END.reset(token)


def check_time() -> None:
    if time.monotonic() > _END.get():
        raise OutOfTimeError("the time limit passed")
