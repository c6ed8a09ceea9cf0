"""CSV, TSV and xlsx files as people really save them, read row by row."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion

from .cells import decimal_mark
from .encodings import detected_encoding

Row = tuple[int, list[Any]]
# Given a row's cells as headings, returns the columns that are wanted, by name.
Chooser = Callable[[Sequence[str]], dict[str, int]]
ROWS_ABOVE_HEADINGS = 50
_TOTAL = re.compile(r"\s*((grand|sub) ?)?(totals?|sum|summe|gesamt|average|mean):?\s*", re.I)


@dataclass(frozen=True)
class Dialect:
    """What the caller says of a file that does not say it itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip(" \t\xa0\ufeff\u200b\x1a"))


class TableFile:
    """`columns` are those that `choose` picks; `needs` says in words what it looks for.

    `remarks` are what the user should be told of how the file was read.
    """

    def __init__(self, path: Path, choose: Chooser, needs: str, dialect: Dialect) -> None:
        self.path, self.dialect = path, dialect
        self.remarks: list[str] = []
        with located(str(path)):
            try:
                # A pipe can be read only once.
                self._held = None if path.is_file() else path.read_bytes()
                with self._bytes() as file:
                    start = file.read(4096)
            except OSError as error:
                raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
            if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
                raise InputError("this is not CSV or xlsx. Unpack it, or save it as one of those.")
            self._is_workbook = start.startswith(b"PK\x03\x04")
            self._encoding = dialect.encoding or ""
            if not self._is_workbook and not self._encoding:
                with self._bytes() as file:
                    self._encoding = detected_encoding(file, str(path))
            self._find_headings(choose, needs)
            if dialect.decimal not in (None, ".", ","):
                raise InputError("the decimal mark is . or ,")
            self.count = 0
            self.decimal = decimal_mark(
                self._wanted_cells(not dialect.decimal), "," if self._variant == ";" else "."
            )
            self.decimal = dialect.decimal or self.decimal
            if not self.count:
                raise InputError("there are headings but no rows below them.")

    def place(self, number: int, column: int) -> str:
        return f"row {number}, column {excerpt(self.headings[column])}"

    def _bytes(self) -> BinaryIO:
        return self.path.open("rb") if self._held is None else io.BytesIO(self._held)

    def _find_headings(self, choose: Chooser, needs: str) -> None:
        """Take the delimiter, or the sheet, and the row that show the most wanted columns."""
        found = []
        for variant in self._sheets() if self._is_workbook else ",;\t|":
            for number, cells in self._first_rows(variant):
                headings = [
                    " ".join(str(cell).replace("\ufeff", "").split()) if cell is not None else ""
                    for cell in cells
                ]
                if columns := choose(headings):
                    found.append(
                        (
                            (len(columns), sum(map(bool, headings))),
                            variant,
                            number,
                            headings,
                            columns,
                        )
                    )
        if not found:
            raise InputError(f"no row near the top has the headings. {needs}")
        _, self._variant, self._top, self.headings, self.columns = max(
            found, key=lambda own: own[0]
        )
        sheets = list(dict.fromkeys(variant for _, variant, *_ in found))
        if self._is_workbook and len(sheets) > 1:
            raise InputError(
                f"the sheets {' and '.join(map(excerpt, sheets))} all hold such a table. "
                "Choose one with --sheet."
            )
        while not self.headings[-1]:
            self.headings.pop()

    def _first_rows(self, variant: str) -> Iterator[Row]:
        try:
            yield from islice(self._raw_rows(variant, strict=False), ROWS_ABOVE_HEADINGS)
        except csv.Error:
            return

    def _workbook(self) -> Any:
        import openpyxl

        try:
            with warnings.catch_warnings(action="ignore"):
                return openpyxl.load_workbook(
                    io.BytesIO(self._held or self.path.read_bytes()), read_only=True, data_only=True
                )
        except (zipfile.BadZipFile, KeyError, ValueError, OSError, SyntaxError):
            raise InputError("this is no xlsx workbook, or a damaged one. Save it again.") from None

    def _sheets(self) -> list[str]:
        names, wanted = [sheet.title for sheet in self._workbook().worksheets], self.dialect.sheet
        if wanted is not None and wanted not in names:
            raise InputError(f"there is no sheet {excerpt(wanted)}. {suggestion(wanted, names)}")
        return names if wanted is None else [wanted]

    def _raw_rows(self, variant: str, strict: bool) -> Iterator[Row]:
        if self._is_workbook:
            sheet = self._workbook()[variant]
            sheet.reset_dimensions()
            yield from enumerate(map(list, sheet.iter_rows(values_only=True)), start=1)
            return
        try:
            with io.TextIOWrapper(self._bytes(), self._encoding, newline="") as text:
                lines = (re.sub(r"\r+\n$", "\n", line) for line in text)
                reader = csv.reader(lines, delimiter=variant, skipinitialspace=True, strict=strict)
                for cells in reader:
                    yield reader.line_num, cells
        except (UnicodeError, LookupError):
            raise InputError(
                f"it cannot be read as {self._encoding}. Give its code page with --encoding."
            ) from None

    def rows(self) -> Iterator[Row]:
        """Yield each row below the headings that is not empty, with its number in the file."""
        width, number = len(self.headings), self._top
        try:
            for number, cells in self._raw_rows(self._variant, strict=True):
                if number <= self._top or all(map(is_blank, cells)):
                    continue
                if not all(map(is_blank, cells[width:])):
                    raise InputError(
                        f"row {number} has more cells than there are headings. Name the column, "
                        "or put a cell that holds the delimiter in quotes."
                    )
                # Files that were joined repeat their headings.
                if [str(cell).strip("\ufeff ") for cell in cells[:width]] != self.headings:
                    yield number, [*cells, *[""] * width][:width]
        except csv.Error as error:
            raise InputError(f"after row {number} the quotes do not pair up ({error}).") from None

    def read_columns(self) -> tuple[list[int], list[list[Any]]]:
        """Return the numbers of the rows that `rows` yields, and the cells of every column."""
        numbers: list[int] = []
        columns: list[list[Any]] = [[] for _ in self.headings]
        for number, cells in self.rows():
            numbers.append(number)
            for column, cell in zip(columns, cells, strict=True):
                column.append(cell)
        return numbers, columns

    def _wanted_cells(self, with_text: bool) -> Iterator[tuple[str, str]]:
        number, cells = self._top, list[Any]()
        for number, cells in self.rows():
            self.count += 1
            for column in self.columns.values() if with_text else ():
                cell = cells[column]
                if isinstance(cell, str) and ("," in cell or "." in cell):
                    yield self.place(number, column), cell
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and _TOTAL.fullmatch(cell):
                raise InputError(
                    f"{self.place(number, column)}: {excerpt(cell)} makes the last row look like "
                    "a sum of the others. Delete the row, or rename it if it is a case."
                )
