"""A column that says which units failed."""

from dataclasses import dataclass

import numpy as np

from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.tabular.cells import number_text

from .columns import Column, Flags

_TRUTHS = {"true": 1, "yes": 1, "y": 1, "t": 1, "false": 0, "no": 0, "n": 0}
_FAILED = ("f", "failed", "failure", "fail", "repair", "dead", "uncensored")
_RUNNING = (
    *("s", "c", "censored", "suspended", "suspension", "running", "end", "working"),
    *("rightcensored", "right censored", "survived", "alive", "in service", "ok"),
)


@dataclass(frozen=True)
class Outcomes:
    """Which rows are failures, and which of those happened at some time up to the row's age."""

    failed: Flags
    earlier: Flags


def _code(cell: object, mark: str) -> float | str | None:
    """Return the number of a flag, or "failed" or "running" for a word that says so itself."""
    word = str(cell).strip().lower()
    if word in _FAILED or word in _RUNNING:
        return "failed" if word in _FAILED else "running"
    text = number_text(word, mark) or number_text(word, "," if mark == "." else ".")
    number = float(text) if text else _TRUTHS.get(word)
    return number if number in (-1, 0, 1, 2) else None


def codes_of(column: Column) -> list[float | str | None]:
    """Return the code of each different cell."""
    values = column.distinct[0]
    codes = [_code(value, column.mark) for value in values]
    words = {str(value).strip().lower() for value in values}
    if words & {"t", "true"} and words <= {"t", "true", "f", "false"}:
        # Beside a T, an F is "false" and not "failed".
        return [0 if code == "failed" else code for code in codes]
    return codes


def is_mostly_flags(column: Column) -> bool:
    """A few bad cells make it no other kind of column. They are named once it is read."""
    is_a_flag = np.array([code is not None for code in codes_of(column)])[column.distinct[1]]
    return bool(2 * is_a_flag.sum() > (~column.missing).sum())


def says_it_in_words(column: Column) -> bool:
    return is_mostly_flags(column) and set(codes_of(column)) - {None} == {"failed", "running"}


def outcomes(column: Column, role: str, is_stated: bool) -> Outcomes:
    """The role, "failed" or "censored", is what the greater flag means.

    Flags on which packages disagree are read only if the caller `is_stated` that role.
    """
    (values, places), codes = column.distinct, codes_of(column)

    def place_of(code: float | None) -> str:
        index = codes.index(code)
        return f"{column.place(int(np.argmax(places == index)))}: {excerpt(values[index])}"

    if None in codes:
        raise InputError(f"{place_of(None)} does not say whether the unit failed. Write 1 or 0.")
    numbers = {code for code in codes if not isinstance(code, str)}
    unusual = [code for code in (-1, 2) if code in numbers]
    if unusual and not is_stated:
        raise InputError(f"{place_of(unusual[0])} {_disagreement(column, unusual[0])}")
    is_one_or_two = numbers <= {1, 2} and 2 in numbers
    is_signed = numbers == {-1, 1} if role == "failed" else -1 in numbers
    if (2 in numbers and not is_one_or_two) or (-1 in numbers and not is_signed):
        raise InputError(
            f"{place_of(unusual[-1])} has no clear meaning among the other flags. Write 1 or 0, "
            "and give an interval in the columns low and high."
        )
    greater = 2 if is_one_or_two else 1
    meanings = [
        code == "failed" if isinstance(code, str) else (code == greater) == (role == "failed")
        for code in codes
    ]
    earlier = [role == "censored" and code == -1 for code in codes]
    return Outcomes(np.array(meanings)[places], np.array(earlier)[places])


def _disagreement(column: Column, code: int) -> str:
    failed, censored = (f"--column {role}={column}" for role in ("failed", "censored"))
    if code == 2:
        return (
            "is a flag on which packages disagree. If 2 is a failure and 1 a survivor, as in R, "
            f"give {failed}. If 1 is a failure and 2 a survivor, give {censored}."
        )
    return (
        f"is a flag on which packages disagree. If -1 is a survivor and 1 a failure, give "
        f"{failed}. If -1 is a failure before that age and 1 a survivor, as in SurPyval, give "
        f"{censored}."
    )
