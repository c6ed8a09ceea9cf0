"""Unused columns that look as if they mattered. Each stops a fit until the caller has spoken."""

import re

import numpy as np

from renewalkit.symbolic.errors import InputError

from .ages import Floats
from .columns import Column
from .flags import codes_of, is_mostly_flags, says_it_in_words
from .roles import Roles

_ENTRY = re.compile(
    r"entry|^enter|trunc|^t[l0]$|^from$|initialage|start|first|since"
    r"|begin|^(age|time)0$|at(install|purchase)"
)
_COUNT = re.compile(
    r"count$|^num|quantit|qty|freq|weight|^units|^[nw]$|^wt$|^cases$|multiplic"
    r"|^(failures|survivors|suspensions)$|^no?(of|unit|fail|cens|obs|item)"
)
_NO_COUNT = re.compile(r"serial|order|account|discount|repair|previous|cycle|start")
_NUMBERING = ("n", "num", "number")
_FLAG = re.compile(
    r"fail|event|cens|dead|died|death|^delta$|^d$|surviv|alive|running"
    r"|outcome|status|categ|suspen|broke"
)
_UNIT = re.compile(r"id$|^i$|equip|unit|asset|serial|^tag|vehicle")


def _question(column: Column, role: str, what: str) -> InputError:
    return InputError(
        f"the column {column} may {what}. If so, give --column {role}={column}. "
        f"If not, give --column {role}= with no heading."
    )


def ask_about_unused(roles: Roles, ages: Floats, is_repaired: bool) -> None:
    for column in roles.unused:
        _refuse_other_kinds(column, ages)
        if roles.is_open("failed", "censored", "high") and _may_be_flags(column):
            raise InputError(
                f"the column {column} may say which units failed. If its greater flag marks a "
                f"failure, give --column failed={column}, and if a survivor, --column "
                f"censored={column}. If all have failed, give --column failed= with no heading."
            )
        if roles.is_open("entry") and _may_be_entries(column, ages, "start" in roles.used):
            raise _question(column, "entry", "say when observation began")
        if roles.is_open("count") and _may_be_counts(column):
            raise _question(column, "count", "say how many each row stands for")
        if is_repaired and roles.is_open("unit") and _may_be_units(column, ages):
            raise _question(column, "unit", "say whose failure each row is")


def _refuse_other_kinds(column: Column, ages: Floats) -> None:
    is_a_bound = column.word in ("tr", "righttruncation")
    if is_a_bound and (np.isfinite(column.numbers) & (column.numbers >= ages)).any():
        raise InputError(
            f"the column {column} may truncate the log on the right, which is not fitted. "
            "Delete the column if it does not."
        )
    if column.word == "leftcensored" and 1 in codes_of(column):
        raise InputError(
            f"the column {column} marks failures before an age. Give each such row a low of 0 and "
            "that age as its high, in columns of those names, and delete this one."
        )


def _may_be_flags(column: Column) -> bool:
    if not column.is_mostly_numbers:
        words = {str(value).strip().lower() for value in column.distinct[0]}
        if says_it_in_words(column) or {"exact", "right"} <= words:
            return True
    if not (_FLAG.search(column.word) and is_mostly_flags(column)):
        return False
    return len(set(codes_of(column)) - {None}) > 1


def _may_be_entries(column: Column, ages: Floats, has_dates: bool) -> bool:
    if not _ENTRY.search(column.word) or column.missing.all():
        return False
    if not column.is_mostly_numbers:
        return has_dates and any(
            letter.isdigit() for letter in str(column.cell(int(column.missing.argmin())))
        )
    numbers = np.nan_to_num(column.numbers)
    return bool(numbers.any() and ((numbers >= 0) & (numbers <= ages)).all())


def _may_be_counts(column: Column) -> bool:
    # A heading with a unit, as in weight (kg), is that of a measurement.
    is_measured = bool(re.search(r"[(\[]", column.heading))
    if is_measured or not _COUNT.search(column.word) or _NO_COUNT.search(column.word):
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    is_whole = column.is_mostly_numbers and ((numbers >= 0) & (numbers == np.floor(numbers))).all()
    is_numbering = column.word in _NUMBERING and len(numbers) > 2 and (np.diff(numbers) == 1).all()
    return bool(is_whole and not is_numbering and (numbers != 1).any() and numbers.any())


def _may_be_units(column: Column, ages: Floats) -> bool:
    """Its heading may say so, or the ages may start again just where it changes."""
    values, codes = column.distinct
    if not 1 < len(values) < len(column):
        return False
    falls = np.diff(ages) < 0
    return bool(_UNIT.search(column.word) or (falls.any() and (np.diff(codes) != 0)[falls].all()))
