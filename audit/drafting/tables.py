"""A manuscript's table of numbers as a table claim."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from renewalkit.audit.claims import read_claim
from renewalkit.audit.manuscripts.manuscript import Formula, Grid
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.syntax import latex_spans
from renewalkit.symbolic.language.tex.faults import one_line
from renewalkit.symbolic.models.model import Model

from .claims import Keys
from .outline import number_given
from .sides import read_equation
from .statements import Statement, statements_of
from .survey import Survey

Rows = Sequence[Sequence[str]]
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?%?|oo|")
_MERGED = (
    "it has headings over several rows or columns. Write it with one heading for each column, "
    "and one case in each row"
)


def table_claim(grid: Grid, survey: Survey, model: Model) -> Keys:
    where = f"Table {grid.number}, {grid.place}" if grid.number else grid.place
    name = re.sub(r"[^\w.]+", "-", f"table-{grid.number or grid.place}")
    claim: Keys = {"id": name, "where": one_line(where)}
    try:
        drafted = claim | _numbers_of(grid, survey, model)
        read_claim(model, drafted)
    except InputError as error:
        note = "\n".join(filter(None, [one_line(grid.caption), _as_text(grid.rows)]))
        return claim | {"unchecked": one_line(str(error)), "note": note}
    return drafted


def _as_text(rows: Rows) -> str:
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (" | ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
    return "".join(f"{line}\n" for line in lines)


def _numbers_of(grid: Grid, survey: Survey, model: Model) -> Keys:
    if grid.trouble or len(grid.rows) < 2:
        raise InputError(grid.trouble or "it has no rows under its headings")
    headings = [one_line(cell) for cell in grid.rows[0]]
    rows = [[_number(cell) for cell in row] for row in grid.rows[1:]]
    if grid.merged or not all(headings):
        raise InputError(_MERGED)
    for cell in (cell for row in rows for cell in row):
        if not _NUMBER.fullmatch(cell):
            raise InputError(f"it is no table of numbers under one row of headings: it has {cell}")
    headings = [own if "$" in own else f"${own}$" for own in headings]
    # A long table may be printed in blocks side by side.
    width = next(
        n for n in range(1, len(headings) + 1) if headings == headings[:n] * (len(headings) // n)
    )
    blocks = [
        row[start : start + width] for start in range(0, len(headings), width) for row in rows
    ]
    values = _caption_values(grid, survey, model)
    table = _as_text([headings[:width], *(row for row in blocks if any(row))])
    return ({"values": values} if values else {}) | {"table": table}


def _number(cell: str) -> str:
    plain = one_line(cell).strip("$ ").replace("−", "-").replace("\\%", "%")
    plain = re.sub(r"\s*\\(?:times|cdot)\s*10\^\{?([+-]?[0-9]+)\}?$", r"e\1", plain)
    return {"\\infty": "oo", "∞": "oo", "-": "", "--": "", "–": "", "—": ""}.get(plain, plain)


def _caption_values(grid: Grid, survey: Survey, model: Model) -> dict[str, str]:
    values = {}
    for statement in _statements_in(grid.caption, grid.place):
        pair = number_given(read_equation(statement, survey))
        if pair and pair[0] in model.parameters:
            values[pair[0]] = pair[1]
    return values


def heading_statements(grid: Grid) -> Iterator[Statement]:
    for row in grid.rows[:1]:
        yield from _statements_in(" ".join(row), grid.place)


def _statements_in(text: str, place: str) -> Iterator[Statement]:
    for start, end in latex_spans(text):
        with suppress(InputError):
            yield from statements_of(
                Formula(text[start + 1 : end - 1], "", "", place, False, "", "")
            )
