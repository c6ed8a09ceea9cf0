"""What a caller passes for a log, as a table of columns."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from renewalkit.symbolic.errors import InputError
from renewalkit.tabular.headings import loosely
from renewalkit.tabular.tablefile import Dialect, TableFile

from .columns import Column, column_of
from .roles import NEEDS, likely_columns

# The reliability package may list the ages of failures and of survivors side by side.
_SIDE_BY_SIDE = {
    "failures": (True, "numberoffailures"),
    "rightcensored": (False, "numberofrightcensored"),
}
_SHAPES = (
    "give a table, or ages with one value of each argument for each, or one end for each unit."
)


def _side_by_side(headings: Sequence[str], stated: Mapping[str, str]) -> dict[str, int]:
    words = [loosely(heading) for heading in headings]
    known = [*_SIDE_BY_SIDE, *(count for _, count in _SIDE_BY_SIDE.values())]
    if "failures" not in words or stated or not all(word in known for word in words if word):
        return {}
    return {word: index for index, word in enumerate(words) if word}


def of_file(
    path: Path, stated: Mapping[str, str], dialect: Dialect
) -> tuple[list[Column], list[str]]:
    """Return the columns, and what is to be said of how the file was read."""

    def choose(headings: Sequence[str]) -> dict[str, int]:
        return likely_columns(headings, stated) or _side_by_side(headings, stated)

    named = "".join(f" None is called {wanted!r}." for wanted in [stated.get("age")] if wanted)
    file = TableFile(path, choose, NEEDS + named, dialect)
    numbers, cells = file.read_columns()

    def place(column: int, index: int) -> str:
        return file.place(numbers[index], column)

    table = [
        Column(heading, own, partial(place, index), file.decimal)
        for index, (heading, own) in enumerate(zip(file.headings, cells, strict=True))
    ]
    return _stacked(table, stated), file.remarks


def require_one_order(data: Any, arguments: Mapping[str, Any]) -> None:
    """Values are matched by position, which is not what pandas would do with two indexes."""
    for name, value in arguments.items():
        indexes = [getattr(own, "index", None) for own in (data, value)]
        ours, theirs = (own if hasattr(own, "equals") else None for own in indexes)
        if ours is not None and theirs is not None and not ours.equals(theirs):
            raise InputError(f"{name} has another index than the data. Align it, or give an array.")


def of_frame(frame: Any, stated: Mapping[str, str]) -> list[Column]:
    try:
        table = [column_of(str(heading), cells) for heading, cells in frame.items()]
    except (TypeError, AttributeError):
        raise InputError("a table is a DataFrame, or a dict of lists or arrays.") from None
    # A named index is a column to the one who set it.
    names = [name for name in getattr(getattr(frame, "index", None), "names", ()) if name]
    headings = {column.heading for column in table}
    levels = (name for name in names if str(name) not in headings)
    table += [column_of(str(name), frame.index.get_level_values(name)) for name in levels]
    table = _stacked(table, stated)
    if len({len(column) for column in table}) > 1:
        raise InputError("the columns of the table differ in length. Give a value in each row.")
    return table


def _stacked(table: list[Column], stated: Mapping[str, str]) -> list[Column]:
    """Put lists that stand side by side one below the other."""
    found = _side_by_side([column.heading for column in table], stated)
    if not found:
        return table
    rows: list[tuple[Column, int, bool, Any]] = []
    for word, (has_failed, count) in _SIDE_BY_SIDE.items():
        if word in found:
            ages, counts = table[found[word]], table[found[count]] if count in found else None
            filled = np.flatnonzero(~ages.missing).tolist()
            rows += [(ages, i, has_failed, counts.cell(i) if counts else 1) for i in filled]

    def column(heading: str, cells: list[Any]) -> Column:
        return Column(heading, cells, lambda i: rows[i][0].place(rows[i][1]), table[0].mark)

    return [
        column("age", [ages.cell(index) for ages, index, _, _ in rows]),
        column("failed", [has_failed for _, _, has_failed, _ in rows]),
        column("count", [count for *_, count in rows]),
    ]


def of_censored_data(data: stats.CensoredData) -> list[Column]:
    # SciPy has no public way to the four kinds.
    exact, left, right, between = data._uncensored, data._left, data._right, data._interval
    low = np.concatenate([exact, np.zeros(len(left)), right, between[:, 0]])
    high = np.concatenate([exact, left, np.full(len(right), np.inf), between[:, 1]])
    return [column_of("low", low), column_of("high", high)]


def is_nested(data: Any) -> bool:
    if getattr(data, "dtype", object) != np.dtype(object):
        return bool(np.ndim(data) > 1)
    try:
        return any(hasattr(own, "__len__") and not isinstance(own, str) for own in data)
    except TypeError:
        raise InputError(_SHAPES) from None


def of_lifetimes(data: Any) -> list[Column]:
    if not hasattr(data, "__iter__") or getattr(data, "ndim", 1) == 0:
        raise InputError(_SHAPES)
    if not is_nested(data):
        return [column_of("age", data)]
    lengths = [np.size(own) for own in data]
    is_a_table = len(lengths) > 1 and set(lengths) in ({2}, {3}, {1, 2})
    if is_a_table:
        raise InputError(
            "each row may be an interval, an age with its flag, or several lifetimes. Give the "
            "ages in one list, and the rest as low=, high=, censored= or entry=."
        )
    return of_units(data, None, None, None)


def of_units(data: Any, end: Any, entry: Any, count: Any) -> list[Column]:
    """Give each failure a row, and each unit one more for its end."""
    try:
        units = [list(own) for own in data] if is_nested(data) else [list(data)]
        ends = [] if end is None else np.broadcast_to(end, len(units)).tolist()
        entries = None if entry is None else np.broadcast_to(entry, len(units))
        flat = np.concatenate([*count]) if np.iterable(count) and is_nested(count) else count
        counts = None if count is None else np.broadcast_to(flat, sum(map(len, units))).tolist()
    except (TypeError, ValueError):
        raise InputError(_SHAPES) from None
    owners = [index for index, own in enumerate(units) for _ in own]
    columns: dict[str, Any] = {
        "age": [age for own in units for age in own] + ends,
        "unit": np.array(owners + list(range(len(ends))), dtype=int),
    }
    if ends:
        columns["failed"] = np.array([1] * len(owners) + [0] * len(ends))
    if counts is not None:
        columns["count"] = counts + [1] * len(ends)
    if entries is not None:
        columns["entry"] = entries[columns["unit"]]
    return [column_of(heading, cells) for heading, cells in columns.items()]


def of_argument(name: str, value: Any, rows: int | None) -> Column:
    """One value serves all the rows."""
    if np.ndim(value) == 0 and rows is not None:
        return column_of(name, [value] * rows)
    if np.ndim(value) != 1 or (rows is not None and len(value) != rows):
        wanted = "a list" if rows is None else f"one value for each of the {rows} rows"
        raise InputError(f"{name} needs {wanted}.")
    return column_of(name, value)
