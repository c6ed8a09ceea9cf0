"""The rows of an xlsx workbook, and the formulas in it that were never calculated."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from xml.etree.ElementTree import iterparse

from renewalkit.symbolic.errors import InputError, excerpt, suggestion

from .cells import Row

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
        raise InputError("this is no xlsx workbook, or a damaged one. Save it again.") from None


def cell_name(number: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{number}"


class Workbook:
    """Its `variants` are the sheets that may hold the table.

    A formula with no stored value is read as its text, so that its row does not look empty.
    """

    def __init__(self, content: bytes, sheet: str | None) -> None:
        import openpyxl

        with _reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        names = [own.title for own in self._book.worksheets]
        if sheet is not None and sheet not in names:
            raise InputError(f"there is no sheet {excerpt(sheet)}. {suggestion(sheet, names)}")
        self.variants = names if sheet is None else [sheet]
        self._rows: dict[str, list[Row]] = {}
        self._uncalculated: dict[str, dict[tuple[int, int], str]] = {}

    def first_rows(self, sheet: str, count: int) -> Iterator[Row]:
        return iter(self._read(sheet, count))

    def rows(self, sheet: str) -> Iterator[Row]:
        # Parsing a sheet is slow, and none has more than about a million rows: so they are kept.
        if sheet not in self._rows:
            self._rows[sheet] = self._read(sheet, None)
        return iter(self._rows[sheet])

    def uncalculated(self, sheet: str) -> dict[tuple[int, int], str]:
        """Return each formula that has no value, by its row's number and its column's index."""
        if sheet not in self._uncalculated:
            with _reading():
                self._uncalculated[sheet] = self._find_uncalculated(sheet)
        return self._uncalculated[sheet]

    def _read(self, name: str, count: int | None) -> list[Row]:
        sheet = self._book[name]
        sheet.reset_dimensions()
        with _reading():
            rows = [list(cells) for cells in islice(sheet.iter_rows(values_only=True), count)]
        for (number, column), formula in self.uncalculated(name).items():
            if number <= len(rows):
                rows[number - 1][column] = formula
        return list(enumerate(rows, start=1))

    def _find_uncalculated(self, sheet: str) -> dict[tuple[int, int], str]:
        # openpyxl gives None both for a formula with no value and for one whose value is "".
        content = self._archive.read(self._book[sheet]._worksheet_path)
        if not _FORMULA.search(content):
            return {}
        formulas = list(_formulas(content))
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate them.
        if all(value == "0" for _, _, value in formulas) and self._asks_to_be_calculated():
            return {place: text for place, text, _ in formulas}
        return {place: text for place, text, value in formulas if value is None}

    def _asks_to_be_calculated(self) -> bool:
        parts = [name for name in self._archive.namelist() if name.endswith("workbook.xml")]
        return any(_CALCULATE_ON_OPENING.search(self._archive.read(name)) for name in parts)


def _formulas(content: bytes) -> Iterator[tuple[tuple[int, int], str, str | None]]:
    """Yield the place, the text and the stored value of each formula in a sheet's XML."""
    from openpyxl.utils import coordinate_to_tuple

    number = 0
    for _, row in iterparse(io.BytesIO(content)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        # A row or a cell that does not say where it is follows the one before it.
        number, column = int(row.get("r", number + 1)), 0
        for cell in row:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
            if "f" not in parts:
                continue
            value = parts.get("v", parts.get("is"))
            if value == "" and cell.get("t") not in ("str", "inlineStr"):
                value = None  # Only a text can be empty.
            yield (number, column - 1), f"={parts['f']}", value
        row.clear()
