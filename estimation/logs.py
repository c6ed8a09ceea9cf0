"""A failure log, from a table or from arrays: the ages at failure and at the end of observation."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from renewalkit.symbolic.errors import InputError, excerpt, located
from renewalkit.tabular.cells import number_text
from renewalkit.tabular.dates import days_of
from renewalkit.tabular.headings import loosely
from renewalkit.tabular.tablefile import Dialect, TableFile, is_blank

from .ages import Floats

# Each role of a column, with the headings that it goes by.
_HEADINGS = {
    "age": "age time t hours days lifetime life duration failuretime failureage timetofailure ttf",
    "date": "date failuredate eventdate faileddate enddate failedon removed",
    "start": "start startdate installed installdate installationdate commissioned inservice",
    "end": "end horizon observeduntil endofobservation",
    "unit": "unit id unitid asset assetid system machine serial",
    "failed": "failed failure event status observed state",
    "censored": "censored censor censoring suspended suspension rightcensored",
}
_NEEDS = "A log has a column age, or start and date; and perhaps unit, failed and end."
_YES, _NO = ("1", "1.0", "true", "yes", "y"), ("0", "0.0", "false", "no", "n")
_FAILED = ("f", "failed", "failure", "fail", "repair")
_RUNNING = ("s", "c", "censored", "suspended", "suspension", "running", "end", "working")
Cells = list[tuple[str, Any]]


@dataclass(frozen=True)
class Log:
    """Both are sorted. A unit's lifetime ends its observation, whether it failed then or not."""

    failures: Floats
    ends: Floats
    notes: tuple[str, ...]


def _roles(headings: Sequence[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for role, words in _HEADINGS.items():
        columns = [
            index for index, heading in enumerate(headings) if loosely(heading) in words.split()
        ]
        columns = [index for index in columns if loosely(headings[index]) == role] or columns
        if len(columns) > 1:
            raise InputError(
                f"the columns {' and '.join(excerpt(headings[i]) for i in columns)} may each be "
                f"the {role}. Name one {role}, or rename the other."
            )
        found |= dict(zip([role], columns, strict=False))
    return found if "age" in found or ("start" in found and found.keys() & {"date", "end"}) else {}


def read_log(data: Any, repaired: bool, censored: Any, end: Any, dialect: Dialect) -> Log:
    if (censored is not None and repaired) or (end is not None and not repaired):
        raise InputError("censored belongs to lifetimes, and end to units under minimal repair.")
    if isinstance(data, str | os.PathLike):
        file = TableFile(Path(data), _roles, _NEEDS, dialect)
        rows = list(file.rows())
        columns = {
            role: [(file.place(n, i), cells[i]) for n, cells in rows]
            for role, i in file.columns.items()
        }
        with located(str(data)):
            return _log(columns, file.decimal, repaired, end, _unused(file.headings, file.columns))
    if not hasattr(data, "keys") or hasattr(data, "dtype"):
        data, end = _as_columns(data, censored, end), None
    headings = list(data.keys())
    roles = _roles([str(heading) for heading in headings])
    if not roles:
        raise InputError(_NEEDS)
    columns = {
        role: [
            (
                f"row {n}, column {headings[i]!r}",
                x.item() if isinstance(x, np.number | np.bool_) else x,
            )
            for n, x in enumerate(data[headings[i]], start=1)
        ]
        for role, i in roles.items()
    }
    return _log(columns, ".", repaired, end, _unused([*map(str, headings)], roles))


def _unused(headings: Sequence[str], roles: Mapping[str, int]) -> list[str]:
    others = [
        heading for index, heading in enumerate(headings) if index not in roles.values() and heading
    ]
    return [f"these columns were not used: {', '.join(others)}"] * bool(others)


def _as_columns(data: Any, censored: Any, end: Any) -> dict[str, Any]:
    try:
        units = [list(own) for own in data] if any(np.ndim(own) for own in data) else [list(data)]
        ends = [] if end is None else np.broadcast_to(end, len(units)).tolist()
        failed = (
            [True] * sum(map(len, units))
            if censored is None
            else np.logical_not(np.broadcast_to(censored, len(units[0]))).tolist()
        )
    except (TypeError, ValueError):
        raise InputError(
            "give a table, or ages with one censored flag for each, or one end for each unit."
        ) from None
    return {
        "age": [age for own in units for age in own] + ends,
        "unit": [index for index, own in enumerate(units) for _ in own] + list(range(len(ends))),
        "failed": failed + [False] * len(ends),
    }


def _ages(cells: Cells, starts: Cells | None, mark: str) -> list[float]:
    numbers = [number_text(cell, mark) for _, cell in cells]
    if starts and None in numbers:
        days = days_of([*cells, *starts])
        ages = [day - start for day, start in zip(days, days[len(cells) :], strict=False)]
    else:
        ages = [math.nan if text is None else float(text) for text in numbers]
    for age, (place, cell) in zip(ages, cells, strict=True):
        if not 0 < age < math.inf:
            what = (
                "the cell is empty" if is_blank(cell) else f"{excerpt(cell)} gives no positive age"
            )
            raise InputError(
                f"{place}: {what}. Write a number, or a date after the one in a column start."
            )
    return ages


def _flags(cells: Cells, yes_means_failed: bool) -> list[bool]:
    meaning = dict.fromkeys(_FAILED, True) | dict.fromkeys(_RUNNING, False)
    meaning |= dict.fromkeys(_YES, yes_means_failed) | dict.fromkeys(_NO, not yes_means_failed)
    words = [str(cell).strip().lower().replace(",", ".") for _, cell in cells]
    for word, (place, cell) in zip(words, cells, strict=True):
        if word not in meaning:
            raise InputError(
                f"{place}: {excerpt(cell)} does not say whether the unit failed. Write 1 or 0."
            )
    return [meaning[word] for word in words]


def _log(
    columns: Mapping[str, Cells], mark: str, repaired: bool, end: Any, notes: list[str]
) -> Log:
    role = next(role for role in ("age", "date", "end") if role in columns)
    cells, starts = columns[role], columns.get("start")
    is_number = [number_text(cell, mark) is not None for _, cell in cells]
    if starts and all(is_number) and (role != "age" or number_text(starts[0][1], mark) is not None):
        raise InputError(
            f"{starts[0][0]}: a start goes with dates. Give ages from 0 in a column age, "
            "and no start."
        )
    ages = np.array(_ages(cells, starts, mark))
    notes += ["ages are in days"] * (not all(is_number))
    flagged = next((own for own in ("failed", "censored") if own in columns), None)
    failed = np.array(
        _flags(columns[flagged], flagged == "failed") if flagged else [True] * len(ages), dtype=bool
    )
    notes += ["no column says which units had not failed, so each row is a failure"] * (
        not flagged and not repaired
    )
    if not failed.any():
        raise InputError("the log holds no failure, so nothing can be fitted.")
    if not repaired:
        return Log(np.sort(ages[failed]), np.sort(ages), tuple(notes))
    units = columns.get("unit") or [("", "all")] * len(ages)
    stated = (
        _ages(columns["end"], starts, mark)
        if "end" in columns and role != "end"
        else [end] * len(ages)
    )
    ends: dict[str, float] = {}
    for (place, unit), (where, _), age, is_failure, until in zip(
        units, cells, ages, failed, stated, strict=True
    ):
        if is_blank(unit):
            raise InputError(f"{place}: the unit is missing. Name it in every row.")
        if until is not None and not age <= until < math.inf:
            raise InputError(
                f"{where}: the age {age:g} lies after the end of observation, {until:g}."
            )
        stop = until or (None if is_failure else age)
        if stop and ends.setdefault(str(unit).strip(), stop) != stop:
            raise InputError(
                f"{where}: unit {excerpt(unit)} has two ends of observation. Keep one."
            )
    open_ended = {str(unit).strip() for _, unit in units} - ends.keys()
    for (_, unit), (where, _), age in zip(units, cells, ages, strict=True):
        name = str(unit).strip()
        if name in open_ended:
            ends[name] = max(ends.get(name, 0), age)
        elif age > ends[name]:
            raise InputError(f"{where}: the failure lies after the end of its unit's observation.")
    notes += [
        f"{len(open_ended)} of the units are taken as observed up to their last failure"
    ] * bool(open_ended)
    return Log(np.sort(ages[failed]), np.sort(list(ends.values())), tuple(notes))
