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
# The end in this thread's processor time, and the earliest that the wall clock can then show.
_END = ContextVar("deadline", default=(math.inf, math.inf))


class OutOfTimeError(UndecidedError):
    """The time allowed has passed."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Allow so much processor time, so that a busy machine gets as far as an idle one."""
    token = _END.set(min(_END.get(), (time.thread_time() + seconds, time.monotonic() + seconds)))
    try:
        yield
    except RecursionError:
        # Depth can run away as time can, within SymPy too.
        raise UndecidedError("the rules nest too deeply for this formula") from None
    finally:
        _END.reset(token)


def check_time() -> None:
    end, earliest = _END.get()
    # The wall clock is much quicker to read.
    if time.monotonic() > earliest and time.thread_time() > end:
        raise OutOfTimeError("the time limit passed")
