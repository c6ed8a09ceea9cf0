"""What is taken from a manuscript: its formulas and tables, still as text."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Formula:
    """One equation or one piece of inline maths.

    `latex` has the paper's macros expanded, and no comment, label, number, dollar sign or outer
    environment. `before` and `after` are the rest of its sentence or list item.
    """

    latex: str
    number: str  # As printed, without brackets: "12", "3.1", "4a", "5-7"; "" if none is known.
    label: str
    place: str  # "line 12", or "intro.tex, line 12" in an included file.
    displayed: bool
    before: str
    after: str
    trouble: str = ""  # Why it could not be extracted whole.


@dataclass(frozen=True)
class Grid:
    """A table, heading rows included. Maths in a cell stays between dollar signs."""

    rows: tuple[tuple[str, ...], ...]  # All of one length.
    number: str
    caption: str
    place: str
    merged: bool = False  # Some cell spans several columns or rows.
    trouble: str = ""


@dataclass(frozen=True)
class Manuscript:
    title: str
    parts: tuple[Formula | Grid, ...]  # In order. Maths inside a table is not listed again.
    remarks: tuple[str, ...]  # Whatever was not followed or read, with its place and the cause.
