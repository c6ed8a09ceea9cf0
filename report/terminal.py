"""Sections of labelled rows on a terminal: colour only there, and no markup read from any text."""

import json
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich.console import Console
from rich.text import Text

WIDEST_LABEL = 40
_COLOURS = {"refuted": "red", "undecided": "yellow", "proved": "green", "supported": "cyan"}


def printable(text: str) -> str:
    """Escape control characters, with which a file's text could steer the terminal."""
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def show(sections: Iterable[tuple[str, Sequence[tuple[str, str]]]]) -> None:
    text = Text()
    for title, rows in sections:
        if not rows and title in ("", "Values"):
            continue
        text.append("\n" * bool(text) + printable(title) + "\n", style="bold")
        width = max((len(label) for label, _ in rows if len(label) <= WIDEST_LABEL), default=0)
        for label, value in rows:
            gap = "  " * bool(width and value)
            text.append(
                "  " + printable(label).ljust(width * bool(value)) + gap,
                style=_COLOURS.get(label, "dim"),
            )
            text.append(printable(value) + "\n")
    if sys.stdout.isatty():
        # Lines are not wrapped, so that a formula or a number can be copied whole.
        Console(soft_wrap=True, highlight=False).print(text, end="")
    else:
        sys.stdout.write(text.plain)


def show_json(content: Any) -> None:
    print(json.dumps(content, indent=2))
