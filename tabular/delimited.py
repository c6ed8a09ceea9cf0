"""The rows of a text file whose cells are set apart by a delimiter."""

import csv
import io
from collections.abc import Callable, Iterator
from itertools import islice
from typing import BinaryIO

from renewalkit.symbolic.errors import InputError

from .cells import Row

DELIMITERS = ",;\t|"


class DelimitedText:
    """Its `variants` are the delimiters that it may have. Each reading opens the file anew."""

    def __init__(self, opened: Callable[[], BinaryIO], encoding: str) -> None:
        self._opened, self._encoding = opened, encoding
        self.variants = list(DELIMITERS)

    def first_rows(self, delimiter: str, count: int) -> Iterator[Row]:
        """Read leniently, since the delimiter may be the wrong one."""
        try:
            yield from islice(self._rows(delimiter, strict=False), count)
        except csv.Error:
            return

    def rows(self, delimiter: str) -> Iterator[Row]:
        return self._rows(delimiter, strict=True)

    def _rows(self, delimiter: str, strict: bool) -> Iterator[Row]:
        number = 0
        try:
            with io.TextIOWrapper(self._opened(), self._encoding, newline="") as text:
                reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=strict)
                for cells in reader:
                    number = reader.line_num
                    yield number, cells
        except (UnicodeError, LookupError):
            raise InputError(
                f"it cannot be read as {self._encoding}. Give its code page with --encoding."
            ) from None
        except csv.Error as error:
            if not strict:
                raise
            raise InputError(f"after row {number} the quotes do not pair up ({error}).") from None
