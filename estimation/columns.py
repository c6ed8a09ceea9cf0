"""The columns of a log, from a file, a DataFrame or an argument."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.tabular.cells import number_text
from renewalkit.tabular.headings import loosely
from renewalkit.tabular.tablefile import is_blank

from .ages import Floats

Flags = NDArray[np.bool_]
# How programs write that a value is missing, and that it is infinite.
_MISSING = ("na", "nan", "n/a", "null", "none", "<na>", "nat", "-", "*", ".")
_INFINITE = {"inf": math.inf, "infinity": math.inf, "∞": math.inf, "-inf": -math.inf}
_UNIT_WORDS = {
    "minutes": "min",
    "hours": "h hr hrs hour",
    "days": "d day",
    "weeks": "wk week",
    "months": "month",
    "years": "y yr yrs year",
    "km": "kilometres kilometers",
    "miles": "mi",
    "cycles": "",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in (unit, *words.split())}


def _is_missing(cell: object) -> bool:
    return is_blank(cell) or str(cell).strip().lower() in _MISSING


def _plain(cell: Any) -> Any:
    is_a_scalar = isinstance(cell, np.number | np.bool_ | np.str_)
    return cell.item() if is_a_scalar and not isinstance(cell, np.timedelta64) else cell


@dataclass
class Column:
    heading: str
    cells: Sequence[Any] | NDArray[Any]
    # Says where the cell at an index stands.
    place: Callable[[int], str]
    mark: str = "."

    def __len__(self) -> int:
        return len(self.cells)

    def __str__(self) -> str:
        return excerpt(self.heading)

    def cell(self, index: int) -> Any:
        return _plain(self.cells[index])

    @cached_property
    def word(self) -> str:
        return loosely(self.heading)

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is no number."""
        if isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "iuf":
            return self.cells.astype(float)
        if self.mark == "." and set(map(type, self.cells)) == {str}:
            with suppress(ValueError):
                return np.array(self.cells, dtype=float)
        values, places = self.distinct
        return np.array([self._number(value) for value in values])[places]

    def _number(self, cell: Any) -> float:
        text = number_text(cell, self.mark)
        return _INFINITE.get(str(cell).strip().lower(), math.nan) if text is None else float(text)

    @cached_property
    def distinct(self) -> tuple[list[Any], NDArray[np.intp]]:
        """The different cells, and for each row the index of its own among them."""
        is_array = isinstance(self.cells, np.ndarray)
        cells = np.asarray(self.cells).tolist() if is_array else self.cells
        try:
            numbering = dict.fromkeys(cells, 0)
        except TypeError:
            raise InputError(f"the column {self} has a list in a cell. Give one value.") from None
        seen: dict[tuple[bool, str], int] = {}
        values: list[Any] = []
        for raw in numbering:
            # Cells that differ only in the space around them are the same.
            numbering[raw] = seen.setdefault((isinstance(raw, str), str(raw).strip()), len(values))
            if numbering[raw] == len(values):
                values.append(_plain(raw))
        return values, np.fromiter(map(numbering.__getitem__, cells), np.intp, len(cells))

    @cached_property
    def missing(self) -> Flags:
        found = np.isnan(self.numbers)
        if found.any():
            values, places = self.distinct
            found &= np.array([_is_missing(value) for value in values])[places]
        return found

    @property
    def is_numeric(self) -> bool:
        """Whether it has numbers, and nothing else but empty cells."""
        return bool((np.isnan(self.numbers) == self.missing).all() and not self.missing.all())

    @property
    def is_mostly_numbers(self) -> bool:
        """A few bad cells make it no other kind of column. They are named once it is read."""
        return bool(2 * (~np.isnan(self.numbers)).sum() > (~self.missing).sum())

    @cached_property
    def unit(self) -> str:
        """The unit that its heading names, if it is one that is known."""
        words = re.findall("[a-z]+", self.heading.lower())
        named = [word for word in words if word in _UNITS and (len(word) > 1 or word != words[0])]
        return _UNITS[named[-1]] if named else ""

    def placed(self, rows: Flags) -> list[tuple[str, Any]]:
        return [(self.place(index), self.cell(index)) for index in np.flatnonzero(rows).tolist()]


def column_of(heading: str, cells: Any) -> Column:
    """Make a column of an array, a pandas Series or a list."""
    if isinstance(cells, np.ma.MaskedArray):
        cells = cells.tolist()  # A masked cell becomes None, which is empty.
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        cells = cells.astype("datetime64[us]").tolist()
    is_numeric = getattr(getattr(cells, "dtype", None), "kind", "") in tuple("iuf")
    is_plain = is_numeric and isinstance(cells.dtype, np.dtype)
    return Column(
        heading,
        np.asarray(cells) if is_plain else list(cells),
        lambda index: f"row {index + 1}, column {heading!r}",
    )
