"""The rows of a log as numbers: each row's interval, entry and count."""

import re
from dataclasses import dataclass

import numpy as np

from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.tabular.dates import days_of

from .ages import Floats
from .columns import Column, Flags
from .doubts import ask_about_unused
from .flags import outcomes
from .roles import Roles

# From 1927 to 2119.
SERIAL_DATES = (10_000, 80_000)


@dataclass(frozen=True)
class Rows:
    """A failure lies between `low` and `high`. A survivor was last seen at `low`."""

    low: Floats
    high: Floats
    entry: Floats
    count: Floats
    # The column whose cells an error names.
    ages: Column

    @property
    def failed(self) -> Flags:
        return np.isfinite(self.high)

    @property
    def last(self) -> Floats:
        return np.where(self.failed, self.high, self.low)


def refuse(column: Column, bad: Flags, cause: str) -> None:
    """Name the first of the bad rows. {} in the cause stands for its cell."""
    if bad.any():
        index = int(bad.argmax())
        cell = "an empty cell" if column.missing[index] else excerpt(column.cell(index))
        raise InputError(f"{column.place(index)}: {cause.replace('{}', cell)}")


def _are_serial_dates(column: Column) -> bool:
    """A spreadsheet may save a date as its count of days since 1900."""
    is_about_dates = bool(re.search("date|install|commission|removed|failedon", column.word))
    if not (is_about_dates and column.is_numeric):
        return False
    days = column.numbers[~column.missing]
    return bool(((days > SERIAL_DATES[0]) & (days < SERIAL_DATES[1])).all())


def ages_in(column: Column, start: Column | None) -> Floats:
    """Read numbers, or dates as days since the start. An empty cell is NaN."""
    if start is not None and _are_serial_dates(start) and _are_serial_dates(column):
        return column.numbers - start.numbers
    if start is None or column.is_mostly_numbers or column.missing.all():
        is_text = np.isnan(column.numbers) & ~column.missing
        refuse(column, is_text, "{} gives no positive age. Write a number, or a date and a start.")
        return column.numbers
    filled = ~column.missing
    days = np.array(days_of([*column.placed(filled), *start.placed(filled)])).reshape(2, -1)
    ages = np.full(len(column), np.nan)
    ages[filled] = days[0] - days[1]
    return ages


def read_rows(roles: Roles, is_repaired: bool, notes: list[str]) -> Rows:
    """Columns that turn out to play no part go back among the unused."""
    used = roles.used
    role = next(own for own in ("age", "low", "date", "end") if own in used)
    _check_start(roles, role, is_repaired, notes)
    ages = ages_in(used[role], used.get("start")) if role != "low" else None
    low, high = _bounds(roles, ages)
    flag = next((own for own in ("failed", "censored") if own in used), None)
    if flag:
        low, high = _with_flags(used[flag], flag, roles.stated, low, high)
    elif "high" not in used and not is_repaired:
        notes.append("no column says which units had not failed, so each row is a failure")
    column = used[role]
    refuse(
        column, (low < 0) | np.isinf(low), "{} gives no positive age. Write one, or a later date."
    )
    refuse(column, high == 0, "{} gives no positive age, which a failure needs.")
    last = np.where(np.isfinite(high), high, low)
    ask_about_unused(roles, last, is_repaired)
    _check_units(roles, role)
    entry = _entries(roles, last, notes)
    is_lost = (entry == high) & (low < high)
    refuse(
        used.get("entry", column),
        is_lost,
        "the unit had failed by its entry at {}. Delete the row.",
    )
    return Rows(np.maximum(low, entry), high, entry, _counts(used.get("count"), len(low)), column)


def _check_start(roles: Roles, role: str, is_repaired: bool, notes: list[str]) -> None:
    used = roles.used
    start, in_numbers = used.get("start"), not np.isnan(used[role].numbers).all()
    is_serial = start is not None and _are_serial_dates(start) and _are_serial_dates(used[role])
    in_numbers = in_numbers and not is_serial
    if start is not None and in_numbers and (role not in ("age", "low") or start.is_numeric):
        raise InputError(
            f"{start.place(0)}: a start goes with dates. If it is the age at which observation "
            f"began, give --column entry={start}. If an interval starts there, give its low and "
            "high. Else give ages from 0, and --column start= with no heading."
        )
    idle = {"date"} - {role}
    if not is_repaired:
        idle |= {"end"} - {role}
    dated = [used[own] for own in (role, "entry", "end") if own in used and own not in idle]
    if start is not None and not is_serial and all(own.is_numeric for own in dated):
        idle.add("start")
    for own in sorted(idle & used.keys()):
        if own in roles.stated:
            raise InputError(f"the {own} in {used[own]} has no part in this fit. Leave it out.")
        roles.unused.append(used.pop(own))
    if "start" in used and not in_numbers:
        notes.append("ages are in days")


def _check_units(roles: Roles, role: str) -> None:
    """No number is converted, so all ages must be in one unit. Dates give days."""
    names = dict.fromkeys((role, "entry", "low", "high", "end"))
    columns = [roles.used[own] for own in names if own in roles.used]
    in_days = ["start" in roles.used and not own.is_mostly_numbers for own in columns]
    units = [
        "days" if is_dated else own.unit for own, is_dated in zip(columns, in_days, strict=True)
    ]
    for column, unit, is_dated in zip(columns[1:], units[1:], in_days[1:], strict=True):
        if unit and unit != units[0] and (units[0] or is_dated):
            raise InputError(
                f"the column {column} gives {unit}, but {columns[0]} is in "
                f"{units[0] or 'a unit that it does not name'}. Give both in one unit."
            )


def _bounds(roles: Roles, ages: Floats | None) -> tuple[Floats, Floats]:
    used = roles.used
    if "low" not in used:
        assert ages is not None
        column = next(used[own] for own in ("age", "date", "end") if own in used)
        refuse(column, np.isnan(ages), "the cell is empty. Write a number, or a date and a start.")
        return ages, ages
    low, high = (ages_in(used[own], used.get("start")) for own in ("low", "high"))
    if ages is not None:
        has_age = ~np.isnan(ages)
        is_both = has_age & ((low < ages) | (low > ages) | (high < ages) | (high > ages))
        refuse(used["age"], is_both, "the row has both the age {} and an interval. Keep one.")
        low, high = np.where(has_age, ages, low), np.where(has_age, ages, high)
    refuse(used["low"], np.isnan(low) & np.isnan(high), "the row has no age. Give low or high.")
    low = np.where(np.isnan(low) | (low == -np.inf), 0, low)
    high = np.where(np.isnan(high), np.inf, high)
    refuse(used["high"], high < low, "{} lies below the start of its interval. Swap the two.")
    return low, high


def _with_flags(
    column: Column, role: str, stated: set[str], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    is_point, is_open = low == high, np.isinf(high)
    is_between = ~is_point & ~is_open
    if is_between.any() and role == "censored" and (column.numbers[is_between] == 2).all():
        # SurPyval's flag for an interval, which says nothing that its ends do not.
        cells = [0 if own else column.cell(i) for i, own in enumerate(is_between.tolist())]
        column = Column(column.heading, cells, column.place, column.mark)
    found = outcomes(column, role, role in stated)
    # For lifelines an event is observed only if its age is exact.
    if not (role == "failed" and np.array_equal(found.failed, is_point)):
        has_survived = is_between & ~found.failed
        if "high" in stated and role == "failed":
            # The caller has named a column of last ages as the high, and a survivor has one too.
            low, high = np.where(has_survived, high, low), np.where(has_survived, np.inf, high)
        else:
            cause = "{} marks a survivor, but the row has a high. Empty that, or mark a failure."
            refuse(column, has_survived, cause)
    refuse(column, is_open & found.failed, "{} marks a failure, but the row has no high. Give one.")
    return np.where(found.earlier & is_point, 0, low), np.where(
        is_point & ~found.failed, np.inf, high
    )


def _entries(roles: Roles, last: Floats, notes: list[str]) -> Floats:
    column = roles.used.get("entry")
    if column is None:
        return np.zeros(len(last))
    if "start" not in roles.used and not (column.is_mostly_numbers or column.missing.all()):
        raise InputError(
            f"the column {column} has no ages at entry. Give numbers, or dates beside a column "
            "start, or --column entry= with no heading."
        )
    entry = ages_in(column, roles.used.get("start"))
    if blank := int(np.isnan(entry).sum()):
        notes.append(f"{blank} rows have no entry, and are taken as observed from age 0")
    if column.is_numeric:
        refuse(column, np.isfinite(entry) & (entry < 0), "{} is negative. Write 0 for a new unit.")
    # A unit that was installed after the records began was seen from age 0.
    entry = np.where(entry > 0, entry, 0)
    refuse(column, entry > last, "the entry {} lies after the row's age. Both count from age 0.")
    return entry


def _counts(column: Column | None, rows: int) -> Floats:
    if column is None:
        return np.ones(rows)
    counts = column.numbers
    is_whole = np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))
    cause = "{} is no count. Write a whole number, or give --column count= with no heading."
    refuse(column, ~is_whole, cause)
    return counts
