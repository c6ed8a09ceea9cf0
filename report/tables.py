"""Writing rows as CSV, TSV or xlsx. Text stays text: no spreadsheet reads it as a formula."""

import csv
import math
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from renewalkit.codegen.files import replacing
from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.numeric.fleets.fleet import FLEET_DIGITS
from renewalkit.symbolic.errors import InputError

WORKBOOK_ROWS = 1_048_576
_NUMBER = re.compile(r"[+-]?([0-9][0-9.,]*|[.,][0-9]+)([eE][+-]?[0-9]+)?|-inf")


class Result(float):
    """A computed float, of which only the digits that hold are written."""


def _text(cell: Any) -> str:
    if isinstance(cell, list):
        return f"[{', '.join(_text(Result(x) if type(x) is float else x) for x in cell)}]"
    if isinstance(cell, Result):
        return "" if math.isnan(cell) else f"{cell:.{FLEET_DIGITS}g}"
    return "" if cell is None else str(cell)


def _inert(text: str) -> str:
    is_formula = text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")
    return f"'{text}" if is_formula and not _NUMBER.fullmatch(text.strip()) else text


def _delimited(file: TextIO, rows: Iterable[Sequence[Any]], delimiter: str) -> None:
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerows([_inert(_text(cell)) for cell in row] for row in rows)


def _workbook(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("optima")

    def typed(value: Any) -> Any:
        if isinstance(value, Result) and math.isfinite(value):
            return float(_text(value))
        if not isinstance(value, str | Result | Precise | list):
            return value
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", _text(value)) or None)
        cell.data_type = "s" if cell.value else "n"
        return cell

    try:
        for row in rows:
            sheet.append([typed(value) for value in row])
    finally:
        book.save(path)


def write_table(path: Path | None, rows: Iterable[Sequence[Any]], count: int) -> None:
    """Write to standard output, or to a file that appears only once it is whole."""
    if path is None:
        if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
        return _delimited(sys.stdout, rows, ",")
    suffix = path.suffix.lower()
    if suffix in (".xls", ".ods") or (suffix == ".xlsx" and count >= WORKBOOK_ROWS):
        raise InputError(
            f"{path} cannot hold this table. Write .csv, .tsv or, below {WORKBOOK_ROWS} rows, "
            ".xlsx."
        )
    with replacing(path) as draft:
        if suffix == ".xlsx":
            return _workbook(draft, rows)
        with draft.open("w", encoding="utf-8", newline="") as file:
            return _delimited(file, rows, "\t" if suffix == ".tsv" else ",")
