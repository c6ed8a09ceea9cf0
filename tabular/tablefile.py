"""CSV, TSV and xlsx files as people really save them, read a block of rows at a time."""

import io
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from renewalkit.symbolic.errors import InputError, excerpt, located

from .cells import BLANKS, Row, decimal_mark, number_text, telling_cells
from .cells import is_blank as is_blank
from .delimited import DelimitedText
from .encodings import detected_encoding
from .units import are_units
from .workbooks import Workbook, cell_name

# Given a row's cells as headings, returns the columns that are wanted, by name.
Chooser = Callable[[Sequence[str]], dict[str, int]]
# The numbers of some rows, and their cells by column.
Block = tuple[Sequence[int], list[Sequence[Any]]]
ROWS_ABOVE_HEADINGS = 50
# Enough to work on whole columns, and few enough to be freed before the collector visits them.
ROWS_A_BLOCK = 256
# A total agrees with its column to the digits that a spreadsheet commonly shows.
TOTAL_TOLERANCE = 1e-6
_TOTAL = re.compile(r"\s*((grand|sub) ?)?(totals?|sum|summe|gesamt|average|mean):?\s*", re.I)
_CODE_FENCE = "```"


@dataclass(frozen=True)
class Dialect:
    """What the caller says of a file that does not say it itself."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class _Top:
    """A row that may hold the headings, under one delimiter or on one sheet."""

    variant: str
    number: int
    headings: list[str]
    columns: dict[str, int]

    @property
    def merit(self) -> tuple[int, int]:
        return len(self.columns), sum(map(bool, self.headings))


def _as_headings(cells: Sequence[Any]) -> list[str]:
    texts = ["" if cell is None else str(cell) for cell in cells]
    return [" ".join(text.replace("\ufeff", "").split()) for text in texts]


class TableFile:
    """`columns` are those that `choose` picks; `needs` says in words what it looks for.

    `remarks` are what the user should be told of how the file was read.
    """

    def __init__(self, path: Path, choose: Chooser, needs: str, dialect: Dialect) -> None:
        self.path, self.dialect = path, dialect
        self.remarks: list[str] = []
        self.count = 0
        # The rows below the headings that hold no case, and the units if there is a row of them.
        self._passed_over: set[int] = set()
        self._units: list[str] | None = None
        with located(str(path)):
            if dialect.decimal not in (None, ".", ","):
                raise InputError("the decimal mark is . or ,")
            self._source = self._open()
            top = self._find_headings(choose, needs)
            self._variant, self._top = top.variant, top.number
            self.headings, self.columns = top.headings, top.columns
            while not self.headings[-1]:
                self.headings.pop()
            self._check_formulas()
            self._pass_over_units()
            self._survey()

    def place(self, number: int, column: int) -> str:
        return f"row {number}, column {excerpt(self.headings[column])}"

    def rows(self) -> Iterator[Row]:
        """Yield each row below the headings that is not empty, with its number in the file."""
        for numbers, columns in self._blocks():
            yield from zip(numbers, map(list, zip(*columns, strict=True)), strict=True)

    def read_columns(self) -> tuple[list[int], list[list[Any]]]:
        """Return the numbers of the rows that `rows` yields, and the cells of every column."""
        all_numbers: list[int] = []
        all_columns: list[list[Any]] = [[] for _ in self.headings]
        for numbers, columns in self._blocks():
            all_numbers += numbers
            for whole, part in zip(all_columns, columns, strict=True):
                whole += part
        return all_numbers, all_columns

    def _bytes(self) -> BinaryIO:
        return self.path.open("rb") if self._held is None else io.BytesIO(self._held)

    def _open(self) -> DelimitedText | Workbook:
        try:
            # A pipe can be read only once.
            self._held = None if self.path.is_file() else self.path.read_bytes()
            with self._bytes() as file:
                start = file.read(4096)
        except OSError as error:
            raise InputError(f"cannot read it ({error.strerror}). Check the path.") from None
        if start.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
            raise InputError("this is not CSV or xlsx. Unpack it, or save it as one of those.")
        with self._bytes() as file:
            if start.startswith(b"PK\x03\x04"):
                if self.dialect.encoding is not None:
                    self.remarks.append("--encoding was not used: a workbook states its own")
                return Workbook(file.read(), self.dialect.sheet)
            if self.dialect.sheet is not None:
                self.remarks.append("--sheet was not used: this file is text, and has no sheets")
            encoding = self.dialect.encoding or detected_encoding(file, str(self.path))
        return DelimitedText(self._bytes, encoding)

    def _find_headings(self, choose: Chooser, needs: str) -> _Top:
        """Take the delimiter, or the sheet, and the row that show the most wanted columns."""
        found = [top for own in self._source.variants for top in self._tops(own, choose)]
        if not found:
            raise InputError(f"no row near the top has the headings. {needs}")
        sheets = list(dict.fromkeys(top.variant for top in found))
        if isinstance(self._source, Workbook) and len(sheets) > 1:
            raise InputError(
                f"the sheets {' and '.join(map(excerpt, sheets))} all hold such a table. "
                "Choose one with --sheet."
            )
        return max(found, key=lambda top: top.merit)

    def _tops(self, variant: str, choose: Chooser) -> Iterator[_Top]:
        above: list[str] = []
        for number, cells in self._source.first_rows(variant, ROWS_ABOVE_HEADINGS):
            headings = _as_headings(cells)
            # A unit such as "hours" could pass for a heading. A title fills fewer cells.
            is_covered = sum(map(bool, above)) >= sum(map(bool, headings))
            if is_covered and are_units(cells, []):
                above = []
            elif columns := choose(headings):
                above = headings
                yield _Top(variant, number, headings, columns)
            else:
                above = []

    def _check_formulas(self) -> None:
        if not isinstance(self._source, Workbook):
            return
        places = [own for own in self._source.uncalculated(self._variant) if own[0] >= self._top]
        for number, column in places:
            if column in self.columns.values() or number == self._top:
                raise InputError(
                    f"sheet {excerpt(self._variant)}, cell {cell_name(number, column)}: the "
                    "formula has no stored value. Open the workbook in a spreadsheet and save "
                    "it, which calculates its formulas, or type the value in."
                )
        if places:
            self.remarks.append(
                f"sheet {excerpt(self._variant)}, cell {cell_name(*places[0])}: formulas with no "
                f"stored value, {len(places)} in all, were read as text"
            )

    def _pass_over_units(self) -> None:
        head = self._source.first_rows(self._variant, self._top + ROWS_ABOVE_HEADINGS)
        filled = [row for row in head if row[0] > self._top and not all(map(is_blank, row[1]))]
        if not filled:
            return
        (number, cells), *others = filled
        units = _as_headings(cells)
        below = [own for _, own in others if own != cells and _as_headings(own) != self.headings]
        is_wanted = any(any(units[i : i + 1]) for i in self.columns.values())
        if is_wanted and are_units(cells, below):
            self._passed_over.add(number)
            self._units = units
            shown = ", ".join(excerpt(unit) for unit in units if unit)
            self.remarks.append(
                f"row {number} was passed over as a row of units ({shown}). No number is converted"
            )

    def _filled_rows(self) -> Iterator[Row]:
        width, first_heading = len(self.headings), self.headings[0]
        passed_over, top, repeated_at = self._passed_over, self._top, None
        for row in self._source.rows(self._variant):
            number, cells = row
            if number <= top or number in passed_over:
                continue
            if len(cells) == width and repeated_at != number - 1:
                # Nearly every row shows by its first cell that it needs no closer look.
                first = "" if cells[0] is None else str(cells[0]).strip(BLANKS)
                if first and first != first_heading and first != _CODE_FENCE:
                    yield row
                    continue
            if all(map(is_blank, cells[1:])) and (not cells or _is_no_text(cells[0])):
                continue
            if not all(map(is_blank, cells[width:])):
                raise InputError(
                    f"row {number} has more cells than there are headings. Name the column, "
                    "or put a cell that holds the delimiter in quotes."
                )
            # Files that were joined repeat their headings, and their units.
            if repeated_at == number - 1 and _as_headings(cells) == self._units:
                continue
            last_heading = cells[width - 1] if len(cells) >= width else ""
            is_like = _as_headings([last_heading]) == self.headings[-1:]
            if is_like and _as_headings(cells[:width]) == self.headings:
                repeated_at = number
                continue
            yield number, [*cells, *[""] * width][:width]

    def _blocks(self) -> Iterator[Block]:
        rows = self._filled_rows()
        while block := list(islice(rows, ROWS_A_BLOCK)):
            numbers, cells = zip(*block, strict=True)
            yield numbers, [self._trimmed(column) for column in zip(*cells, strict=True)]

    def _trimmed(self, cells: Sequence[Any]) -> Sequence[Any]:
        if isinstance(self._source, Workbook):
            return [cell.strip(" ") if isinstance(cell, str) else cell for cell in cells]
        return [cell.strip(" ") for cell in cells] if " " in "".join(cells) else cells

    def _survey(self) -> None:
        """Read the file once, to count its rows, tell its decimal mark and see how it ends."""
        self._last: Row = (self._top, [])
        marked = self._marked_cells()
        if self.dialect.decimal is None:
            self.decimal = decimal_mark(marked, "," if self._variant == ";" else ".")
        else:
            self.decimal = self.dialect.decimal
            if not sum(1 for _ in marked) and isinstance(self._source, Workbook):
                self.remarks.append("--decimal was not used: no number with a mark is kept as text")
        if not self.count:
            raise InputError("there are headings but no rows below them.")
        self._pass_over_total(*self._last)

    def _marked_cells(self) -> Iterator[tuple[str, str]]:
        """Yield, after their places, the wanted cells that tell of the mark. Count the rows too."""
        wanted = sorted(set(self.columns.values()))
        for numbers, columns in self._blocks():
            self.count += len(numbers)
            self._last = numbers[-1], [column[-1] for column in columns]
            telling = []
            for column in wanted:
                texts = columns[column]
                if isinstance(self._source, Workbook):
                    texts = [cell if isinstance(cell, str) else "" for cell in texts]
                telling += [(index, column) for index in telling_cells(texts)]
            for index, column in sorted(telling):
                yield self.place(numbers[index], column), columns[column][index]

    def _pass_over_total(self, number: int, cells: Sequence[Any]) -> None:
        """A last row that is called a total is one if its numbers are the sums of their columns."""
        labels = [i for i, c in enumerate(cells) if isinstance(c, str) and _TOTAL.fullmatch(c)]
        if not labels:
            return
        self._passed_over.add(number)
        self.count -= 1
        stated = [i for i in self.columns.values() if i not in labels and not is_blank(cells[i])]
        sums = dict.fromkeys(stated, 0.0)
        for _, columns in self._blocks():
            for i in sums:
                sums[i] += sum(float(number_text(cell, self.decimal) or 0) for cell in columns[i])
        agree = [
            math.isclose(
                float(number_text(cells[i], self.decimal) or "nan"), total, rel_tol=TOTAL_TOLERANCE
            )
            for i, total in sums.items()
        ]
        # A single row above it could be a case with the same numbers.
        if self.count < 2 or not agree or not all(agree):
            raise InputError(
                f"{self.place(number, labels[0])}: {excerpt(cells[labels[0]])} makes the last row "
                "look like a sum of the others. Delete the row, or rename it if it is a case."
            )
        self.remarks.append(f"row {number} was passed over: it is the total of the rows above it")


def _is_no_text(cell: object) -> bool:
    """A table that was copied from Markdown ends with the fence around it."""
    return is_blank(cell) or cell == _CODE_FENCE
