"""Every combination of some lists of values."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

from renewalkit.symbolic.errors import InputError, excerpt, located
from renewalkit.symbolic.language.text import decimal_text
from renewalkit.symbolic.models.given import read_number

MOST_ON_AN_AXIS = 100_000


class Grid:
    """Each axis is "1,2,5", or "first:last:count" for evenly spaced values."""

    def __init__(self, axes: Mapping[str, str]) -> None:
        self.headings, self._axes = list(axes), []
        for name, text in axes.items():
            with located(f"--grid {name}"):
                self._axes.append(_axis(text))
        self.count = math.prod(map(len, self._axes))

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return product(*self._axes)


def _axis(text: str) -> list[str]:
    if ":" not in text:
        return [decimal_text(read_number(part)) for part in text.split(",")]
    first, last, count, *rest = [*map(read_number, text.split(":")), None]
    if len(rest) != 1 or not (count.is_Integer and 2 <= count <= MOST_ON_AN_AXIS):
        raise InputError(
            f"{excerpt(text)} is not first:last:count, with a count from 2 to {MOST_ON_AN_AXIS}."
        )
    values = (first + (last - first) * step / (count - 1) for step in range(count))
    return [f"{float(value):.15g}" for value in values]
