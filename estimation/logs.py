"""A failure log, from a table or from arrays, and how it was read."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from renewalkit.symbolic.errors import InputError, located
from renewalkit.tabular.tablefile import Dialect

from . import sources
from .columns import Column
from .histories import lifetimes, repairs
from .observations import Log
from .roles import ROLES, assign, check_roles
from .rows import read_rows


@dataclass(frozen=True)
class Reading:
    log: Log
    # The heading of the column that plays each role.
    columns: Mapping[str, str]
    unused: tuple[str, ...]
    notes: tuple[str, ...]


def read_log(
    data: Any,
    is_repaired: bool,
    arguments: Mapping[str, Any],
    headings: Mapping[str, str | None],
    dialect: Dialect,
) -> Reading:
    """`arguments` are the caller's values by role, and `headings` the columns by role."""
    arguments = {role: value for role, value in arguments.items() if value is not None}
    if ("censored" in arguments and is_repaired) or ("end" in arguments and not is_repaired):
        raise InputError("censored belongs to lifetimes, and end to units under minimal repair.")
    is_a_map = isinstance(headings, Mapping)
    if not (is_a_map and all(isinstance(own, str | None) for own in headings.values())):
        raise InputError("columns maps roles to headings, such as {'age': 'hours'}.")
    stated = {role: heading or "" for role, heading in headings.items()}
    check_roles(stated)
    is_a_file = isinstance(data, str | os.PathLike)
    if not is_a_file and dialect != Dialect():
        raise InputError("encoding, decimal and sheet belong to a file. Leave them out.")
    for role in [role for role, value in arguments.items() if isinstance(value, str)]:
        if stated.setdefault(role, arguments[role]) != arguments.pop(role):
            raise InputError(f"{role} is given both as an argument and in columns. Keep one.")
    notes: list[str] = []
    if is_a_file:
        table, notes = sources.of_file(Path(data), stated, dialect)
    else:
        table = _table_of(data, is_repaired, arguments, stated)
    with located(str(data)) if is_a_file else nullcontext():
        return _read(table, is_repaired, arguments, stated, list(notes))


def _table_of(
    data: Any, is_repaired: bool, arguments: dict[str, Any], stated: Mapping[str, str]
) -> list[Column]:
    """The arguments that go into the table are taken out of `arguments`."""
    if data is None:
        if not {"low", "high"} <= arguments.keys():
            raise InputError("give the data: a table, a list of ages, or low and high.")
        return []
    if hasattr(data, "keys") and not hasattr(data, "dtype"):
        sources.require_one_order(data, arguments)
        return sources.of_frame(data, stated)
    if isinstance(data, stats.CensoredData):
        if is_repaired or arguments.keys() - {"entry"} or np.ndim(arguments.get("entry", 0)):
            raise InputError(
                "CensoredData holds lifetimes, and keeps no order to which an array could refer. "
                "Give low and high instead."
            )
        return sources.of_censored_data(data)
    sources.require_one_order(data, arguments)
    data = list(data) if isinstance(data, Iterator) else data
    if not is_repaired:
        return sources.of_lifetimes(data)
    return sources.of_units(data, *(arguments.pop(own, None) for own in ("end", "entry", "count")))


def _read(
    table: list[Column],
    is_repaired: bool,
    arguments: dict[str, Any],
    stated: Mapping[str, str],
    notes: list[str],
) -> Reading:
    end: Any = arguments.pop("end") if np.ndim(arguments.get("end", ())) == 0 else None
    if end is not None and not (isinstance(end, Real) and 0 < float(end) < math.inf):
        raise InputError(f"end is a positive age, not {end!r}.")
    length = len(table[0]) if table else max(np.size(arguments[own]) for own in ("low", "high"))
    if not length:
        raise InputError("the log holds no failure, so nothing can be fitted.")
    given = {role: sources.of_argument(role, value, length) for role, value in arguments.items()}
    roles = assign(table, stated, given, is_repaired)
    if "censored" in given:
        if np.isin(given["censored"].numbers, (-1, 2)).any():
            raise InputError(
                "censored has a -1 or a 2, on which packages disagree. Give True or False, and for "
                "a failure before some age or in an interval, low and high."
            )
        roles.stated.discard("censored")
    rows = read_rows(roles, is_repaired, notes)
    log = (
        repairs(rows, roles, None if end is None else float(end), notes)
        if is_repaired
        else lifetimes(rows, roles, notes)
    )
    columns = {role: roles.used[role].heading for role in ROLES if role in roles.used}
    unused = tuple(own.heading for own in table if any(own is other for other in roles.unused))
    return Reading(log, columns, unused, tuple(notes))
