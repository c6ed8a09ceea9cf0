"""What symbolic work runs under: one lock, and a time limit that its loops check themselves."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import UndecidedError

# SymPy evaluates constants by changing mpmath's global precision for a moment.
SYMBOLIC_LOCK = threading.RLock()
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
