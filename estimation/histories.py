"""From rows to a log: as lifetimes, as the renewals of some units, or as their minimal repairs."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from renewalkit.symbolic.errors import InputError, excerpt

from .ages import Floats
from .columns import Column
from .observations import Intervals, Log, Tally
from .roles import Roles
from .rows import Rows, ages_in, refuse

Indices = NDArray[np.intp]
_NO_NAMES = ("", "None", "nan", "<NA>")


def _log(rows: Rows, ends: Floats, entries: Floats, units: Floats, is_repaired: bool) -> Log:
    """Each unit, or group of so many `units`, was watched from its entry to its end."""
    is_exact = rows.low == rows.high
    between = rows.failed & ~is_exact
    log = Log(
        Tally.of(rows.low[is_exact], rows.count[is_exact]),
        Intervals.of(rows.low[between], rows.high[between], rows.count[between]),
        Tally.of(np.append(ends, entries), np.append(units, -units)),
        is_repaired,
        units=round(units.sum()),
        survivors=round(units.sum() if is_repaired else rows.count[~rows.failed].sum()),
        late=round(units[entries > 0].sum()),
    )
    if not log.failure_count:
        raise InputError("the log holds no failure, so nothing can be fitted.")
    return log


def lifetimes(rows: Rows, roles: Roles, notes: list[str]) -> Log:
    units = roles.used.get("unit")
    if units is not None and "unit" in roles.stated:
        rows = _as_renewals(rows, roles, notes)
    elif units is not None:
        roles.unused.append(roles.used.pop("unit"))
        _ask_if_cumulative(rows, units, roles.used.get("start"), notes)
    return _log(rows, rows.low, rows.entry, rows.count, is_repaired=False)


def _ask_if_cumulative(rows: Rows, units: Column, start: Column | None, notes: list[str]) -> None:
    """The ages of a unit that repeats may run on through its repairs, or start again at each."""
    if len(units.distinct[0]) == len(units):
        return
    order = np.argsort(units.distinct[1], kind="stable")
    earlier, later = order[:-1], order[1:]
    is_same = (units.distinct[1][earlier] == units.distinct[1][later]) & ~units.missing[later]
    if start is not None:
        is_same &= start.distinct[1][earlier] == start.distinct[1][later]
    earlier, later = earlier[is_same], later[is_same]
    last = rows.last
    # Rows that each start where the one before ends say it all themselves.
    if not len(later) or (rows.entry[later] >= last[earlier]).all():
        return
    rises = (last[later] > last[earlier]) | ((last[later] == last[earlier]) & ~rows.failed[later])
    if (rises & rows.failed[earlier]).all() or _end_with_survivors(rows, units, later):
        raise InputError(
            f"{units.place(int(later[0]))}: unit {excerpt(units.cell(later[0]))} has several rows. "
            f"If its ages run on and each failure renews it, give --column unit={units}. If each "
            "row is a lifetime from age 0, give --column unit= with no heading. If it is only "
            "repaired, fit power-law."
        )
    notes.append(f"units in {units} repeat with ages that start again, so each row is a lifetime")


def _end_with_survivors(rows: Rows, units: Column, repeated: Indices) -> bool:
    """In any order of rows, a history shows by one survivor's row at the unit's greatest age."""
    codes, count = units.distinct[1], len(units.distinct[0])
    greatest = _by_unit(np.fmax, rows.last, codes, count)
    survivors = np.bincount(codes[~rows.failed], minlength=count)
    is_last = rows.last[~rows.failed] == greatest[codes[~rows.failed]]
    return bool(is_last.all() and (survivors[codes[repeated]] == 1).all())


def _by_unit(pick: np.ufunc, values: Floats, codes: Indices, count: int) -> Floats:
    """Return the greatest or the least of each unit's values, or NaN if it has none."""
    found = np.full(count, np.nan)
    pick.at(found, codes, values)
    return found


def _codes(units: Column | None, rows: int) -> tuple[Indices, int]:
    if units is None:
        return np.zeros(rows, dtype=np.intp), 1
    is_empty = np.array([str(own).strip() in _NO_NAMES for own in units.distinct[0]])
    refuse(units, is_empty[units.distinct[1]], "the unit is missing. Name it in every row.")
    return units.distinct[1], len(units.distinct[0])


def _as_renewals(rows: Rows, roles: Roles, notes: list[str]) -> Rows:
    """Each life runs from the unit's failure before."""
    codes, count = _codes(roles.used["unit"], len(rows.low))
    if count == len(codes):
        return rows
    order = np.lexsort((~rows.failed, rows.last, codes))
    before = np.full(len(codes), -1)
    is_same = codes[order[1:]] == codes[order[:-1]]
    before[order[1:][is_same]] = order[:-1][is_same]
    is_later = before >= 0
    is_exact = (rows.low == rows.high) & (rows.count == 1)
    cause = "the age {} follows a row of its unit that is not one failure at an exact age."
    refuse(rows.ages, is_later & ~is_exact[before], f"{cause} Give each lifetime from age 0.")
    born = np.where(is_later, rows.last[before], 0)
    refuse(rows.ages, rows.high == born, "its unit fails twice at the age {}. Keep one row.")
    notes.append("the ages of a unit run on, and each failure renews it")
    return replace(
        rows,
        low=np.maximum(rows.low - born, 0),
        high=rows.high - born,
        entry=np.maximum(rows.entry - born, 0),
    )


def repairs(rows: Rows, roles: Roles, end: float | None, notes: list[str]) -> Log:
    """A row that is no failure ends its unit's observation."""
    codes, count = _codes(roles.used.get("unit"), len(rows.low))
    stated = np.full(len(codes), np.nan if end is None else end)
    column = roles.used.get("end")
    if column is not None and column is not rows.ages:
        if end is not None:
            raise InputError(f"end is given, and the table has {column} too. Keep one.")
        stated = ages_in(column, roles.used.get("start"))
        refuse(column, ~np.isfinite(stated), "{} gives no positive age. Write the unit's end.")
    refuse(rows.ages, rows.last > stated, "the age {} lies after the end of observation.")
    stops = np.where(np.isnan(stated) & ~rows.failed, rows.low, stated)
    ends, earliest = (_by_unit(pick, stops, codes, count) for pick in (np.fmax, np.fmin))
    refuse(rows.ages, stops > earliest[codes], "its unit has two ends of observation. Keep one.")
    late = "the failure at {} lies after the end of its unit's observation."
    refuse(rows.ages, rows.last > ends[codes], late)
    if open_ended := int(np.isnan(ends).sum()):
        notes.append(f"{open_ended} of the units are taken as observed up to their last failure")
    ends = np.where(np.isnan(ends), _by_unit(np.fmax, rows.last, codes, count), ends)
    several = "a row that ends a unit's observation stands for one unit, not {}. Give each its own."
    refuse(roles.used.get("count", rows.ages), ~rows.failed & (rows.count > 1), several)
    return _log(rows, ends, _entry_of_each(rows, roles, codes, count), np.ones(count), True)


def _entry_of_each(rows: Rows, roles: Roles, codes: Indices, count: int) -> Floats:
    """A unit has one entry, or each of its rows starts where the one before ends."""
    column = roles.used.get("entry")
    if column is None:
        return np.zeros(count)
    given = np.where(column.missing, np.nan, rows.entry)
    entries = np.nan_to_num(_by_unit(np.fmin, given, codes, count))
    order = np.lexsort((rows.last, codes))
    goes_on = np.zeros(len(codes), dtype=bool)
    goes_on[order[1:]] = given[order[1:]] == rows.last[order[:-1]]
    refuse(
        column, (given > entries[codes]) & ~goes_on, "its unit has a second entry, {}. Keep one."
    )
    refuse(rows.ages, rows.low < entries[codes], "the age {} lies before its unit's entry.")
    return entries
