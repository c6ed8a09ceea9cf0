"""A table as a paper prints it."""

import re
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import pairwise

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree, has_latex
from renewalkit.symbolic.language.syntax import latex_spans, tidy_text
from renewalkit.symbolic.models.model import Model

from .sought import Sought, extract_sought

MOST_CELLS = 5000
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?%?|-?(oo|inf)")


@dataclass(frozen=True)
class Column:
    """A column of printed results has a formula; one without gives the value of its heading."""

    heading: str
    formula: sp.Expr = None
    sought: tuple[Sought, ...] = ()


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: tuple[tuple[str, ...], ...]
    tolerance: Decimal | None


def printed_number(cell: str) -> Decimal:
    """Read a cell with its trailing zeros, which say how many digits were printed."""
    return Decimal(cell.rstrip("%").replace("oo", "inf"))


def read_table(model: Model, text: object, tolerance: object) -> Table:
    if not isinstance(text, str):
        raise InputError('a table is text in """triple quotes""", with | between its cells.')
    lines = [line.strip() for line in text.splitlines() if line.strip(" \t|:-")]
    if lines and lines[0].startswith("|"):
        lines = [line.removeprefix("|").removesuffix("|") for line in lines]
    headings, *rows = [_cells(line) for line in lines] or [()]
    if not rows or len(rows) * len(headings) > MOST_CELLS:
        raise InputError(
            f"a table has a line of headings, then rows, and at most {MOST_CELLS} cells."
        )
    columns = tuple(_column(model, heading) for heading in headings)
    if all(column.formula is None for column in columns):
        raise InputError("no column holds results. Head one with a formula, such as optimum(T).")
    for number, row in enumerate(rows, start=1):
        if len(row) != len(columns):
            raise InputError(
                f"row {number} has {len(row)} cells, but there are {len(columns)} headings."
            )
        for column, cell in zip(columns, row, strict=True):
            if column.formula is not None and cell and not _NUMBER.fullmatch(cell):
                raise InputError(
                    f"row {number}, {excerpt(column.heading)}: {excerpt(cell)} is no number. "
                    "Write it with a decimal point, or leave it empty."
                )
    return Table(columns, tuple(rows), _tolerance(tolerance))


def _cells(line: str) -> tuple[str, ...]:
    """Split at each bar, but for those in LaTeX."""
    spans = list(latex_spans(line))
    bars = [i for i, c in enumerate(line) if c == "|" and not any(a < i < b for a, b in spans)]
    return tuple(tidy_text(line[a + 1 : b]) for a, b in pairwise([-1, *bars, len(line)]))


def _column(model: Model, heading: str) -> Column:
    given = (*model.decisions, *model.parameters, *model.laws)
    if heading in given:
        return Column(heading)
    with located(f"heading {excerpt(heading)}"):
        tree = as_tree(heading, model._lexicon)
        if has_latex(heading) and tree.kind == "name" and tree.text in given:
            return Column(tree.text)
        (tree,), sought, scope = extract_sought((tree,), model.scope)
        return Column(heading, expression(tree, scope), sought)


def _tolerance(source: object) -> Decimal | None:
    try:
        tolerance = None if source is None else Decimal(str(source))
        if tolerance is None or 0 <= tolerance < Decimal("inf"):
            return tolerance
    except InvalidOperation:
        pass
    raise InputError("a tolerance is a number that is not negative, such as 0.003.")
