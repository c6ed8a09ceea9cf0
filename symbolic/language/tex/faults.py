"""Errors that mark a place in a formula."""

from renewalkit.symbolic.errors import InputError

# How many characters an error quotes on each side of its place, and of the place itself.
QUOTED_AROUND, QUOTED_INSIDE = 25, 60


class LatexError(InputError):
    """A formula cannot be read, or can be read in two ways."""


def one_line(text: str) -> str:
    """Make a text safe to print. Unlike `repr`, this leaves its backslashes single."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def shortened(text: str) -> str:
    text = one_line(text)
    half = QUOTED_INSIDE // 2
    return text if len(text) <= QUOTED_INSIDE else f"{text[:half]} ... {text[-half:]}"


def marked(source: str, start: int, end: int) -> str:
    """Quote a place with what stands around it."""
    before = "..." * (start > QUOTED_AROUND) + source[max(0, start - QUOTED_AROUND) : start]
    after = source[end : end + QUOTED_AROUND] + "..." * (end + QUOTED_AROUND < len(source))
    return one_line(
        f"at character {start + 1}, {before} >>>{shortened(source[start:end])}<<< {after}"
    )
