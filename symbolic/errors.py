"""The errors that the toolkit raises on purpose."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class RenewalkitError(Exception):
    """Base of every error that renewalkit raises on purpose."""


class InputError(RenewalkitError, ValueError):
    """A model, formula, value or table is at fault. The message names cause and remedy."""


class UndecidedError(RenewalkitError, ArithmeticError):
    """The input is sound, but no answer could be established."""


class DivisionByZeroError(UndecidedError):
    """A denominator is identically zero."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or lists them all."""
    names = sorted(set(known))

    def loose(text: str) -> str:
        return text.lower().replace("_", "").replace("-", "")

    close = [other for other in names if loose(other) == loose(name)]
    close = close or get_close_matches(name, names, n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"Known: {', '.join(names[:40])}." if names else ""


def excerpt(text: object, width: int = 60) -> str:
    """Quote a user's text, shortened and with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 1] + "…")


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the place in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
