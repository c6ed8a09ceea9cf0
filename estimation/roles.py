"""Which column of a log plays which role. Where two readings give two fits, the caller is asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.tabular.headings import loosely

from .columns import Column
from .flags import codes_of, is_mostly_flags, outcomes, says_it_in_words

# The headings that each role goes by, among them those of relife, lifelines, reliability and
# SurPyval. They are compared without case, spaces and a unit in brackets.
_WORDS = {
    "age": """age time t hours days lifetime life duration durations failuretime failureage ttf
        timetofailure eventtime eventtimes timetoevent survivaltime ageatfailure operatinghours
        runninghours runtime cycles cyclestofailure km kilometres kilometers miles mileage distance
        minutes weeks months years stop stoptime stateendtime""",
    "date": "date failuredate eventdate faileddate enddate failedon removed",
    "start": "start startdate installed installdate installationdate commissioned inservice",
    "end": "end horizon observeduntil endofobservation",
    "unit": "unit id unitid asset assetid system machine serial",
    "failed": "failed failure event status observed state eventobserved",
    "censored": "censored suspended suspension rightcensored iscensored",
    "entry": "entry entryage entrytime ageatentry entrydate observedfrom lefttruncation",
    "count": "count counts quantity qty weights numberofevents numberinstate",
    "low": "low lower lowerbound xl l left lastinspected lastinspection",
    "high": "high upper upperbound xr u r right",
}
HEADINGS = {role: tuple(words.split()) for role, words in _WORDS.items()}
ROLES = tuple(HEADINGS)
# SurPyval's letters mean too much else to be known by themselves.
_BESIDE_AN_X = {"x": "age", "c": "censored", "n": "count", "tl": "entry"}
# Some packages write 1 for a failure under these, and some for a survivor.
_UNCLEAR_FLAGS = ("censor", "censoring", "cens", "c", "censorcode", "censorflag")
_MAYBE_FLAGS = ("category", "type", "outcome", "result", "fors", "fs", "statefors", "e")
# These measure use and not time, so they need not agree with a log's dates.
_USAGE = (
    "cycles",
    "cyclestofailure",
    "km",
    "kilometres",
    "kilometers",
    "miles",
    "mileage",
    "distance",
)
NEEDS = (
    "A log has a column age, or start and date, or low and high. "
    "Name another heading with --column age=HEADING."
)


def _is_enough(roles: Mapping[str, object]) -> bool:
    by_dates = "start" in roles and bool(roles.keys() & {"date", "end"})
    return "age" in roles or by_dates or {"low", "high"} <= roles.keys()


def check_roles(stated: Mapping[str, str]) -> None:
    for role in stated:
        if role not in ROLES:
            raise InputError(
                f"a column has no role {excerpt(role)}. {suggestion(str(role), ROLES)}"
            )


def _named(headings: Sequence[str], wanted: str) -> list[int]:
    exact = [index for index, own in enumerate(headings) if own.strip() == wanted.strip()]
    return exact or [index for index, own in enumerate(headings) if loosely(own) == loosely(wanted)]


def _candidates(headings: Sequence[str]) -> dict[str, list[int]]:
    words = [loosely(heading) for heading in headings]
    found = {
        role: [index for index, word in enumerate(words) if word in known]
        for role, known in HEADINGS.items()
    }
    if {"x", "xl"} & set(words) and ("c" in words or not found["age"]):
        for index, word in enumerate(words):
            found.get(_BESIDE_AN_X.get(word, ""), []).append(index)
    if "stop" in words or "stoptime" in words:
        # Each row of lifelines' long format runs from an age to an age.
        found["entry"] += [i for i, word in enumerate(words) if word in ("start", "starttime")]
        found["start"] = []
    return {role: indices for role, indices in found.items() if indices}


def likely_columns(headings: Sequence[str], stated: Mapping[str, str]) -> dict[str, int]:
    """Return the columns that may be used, or none if this is no row of a log's headings."""
    found = _candidates(headings)
    found |= {role: _named(headings, wanted) for role, wanted in stated.items() if wanted}
    if not _is_enough({role: own for role, own in found.items() if own}):
        return {}
    return {f"{role} {index}": index for role, indices in found.items() for index in indices}


@dataclass
class Roles:
    used: dict[str, Column] = field(default_factory=dict)
    # The roles of which the caller has spoken, be it only to say that no column has them.
    stated: set[str] = field(default_factory=set)
    unused: list[Column] = field(default_factory=list)

    def take(self, role: str, column: Column) -> None:
        self.used[role] = column
        self.unused = [own for own in self.unused if own is not column]

    def is_open(self, *roles: str) -> bool:
        return not any(role in self.used or role in self.stated for role in roles)


def assign(
    table: Sequence[Column],
    stated: Mapping[str, str],
    given: Mapping[str, Column],
    is_repaired: bool,
) -> Roles:
    """`stated` names the heading of some roles, and `given` has the caller's own columns."""
    headings = [column.heading for column in table]
    roles = Roles(dict(given), {*stated, *given}, [own for own in table if own.heading])
    for role, wanted in stated.items():
        if role in given:
            raise InputError(f"{role} is given both as an argument and as a column. Keep one.")
        if wanted:
            roles.take(role, _stated_column(table, roles, role, wanted))
    if {"failed", "censored"} <= roles.used.keys():
        raise InputError("failed and censored say the same thing. Give one of them.")
    candidates = {
        role: [
            table[index] for index in indices if any(table[index] is own for own in roles.unused)
        ]
        for role, indices in _candidates(headings).items()
    }
    for role, column in given.items():
        rivals = [*candidates.get("failed", ()), *candidates.get("censored", ())]
        for other in rivals if role == "censored" else candidates.get(role, ()):
            raise InputError(f"{column.heading} is given, and the table has {other} too. Keep one.")
    _set_aside(roles, candidates, is_repaired)
    for role, found in candidates.items():
        if found and roles.is_open(role) and role not in ("failed", "censored", "low", "high"):
            roles.take(role, _one_of(role, found))
    _take_interval(table, roles, candidates.get("low", []), candidates.get("high", []))
    _take_flags(roles, candidates)
    if not _is_enough(roles.used):
        raise InputError(NEEDS)
    return roles


def _set_aside(roles: Roles, candidates: dict[str, list[Column]], is_repaired: bool) -> None:
    """Take out the candidates that cannot play their role, or need not."""
    for role in candidates.keys() & {"entry", "count"}:
        candidates[role] = [own for own in candidates[role] if not own.missing.all()]
    candidates["count"] = [own for own in candidates.get("count", ()) if own.is_mostly_numbers]
    if not is_repaired and candidates.get("unit"):
        # Lifetimes need a unit only to see whether it repeats, which the finest column shows.
        candidates["unit"] = [max(candidates["unit"], key=lambda own: len(own.distinct[0]))]
    if "date" in roles.used:
        candidates["age"] = []
    dates = [candidates.get(role) for role in ("start", "date")]
    if dates[0] and dates[1] and not dates[0][0].is_mostly_numbers and roles.is_open("age"):
        for own in candidates.get("age", ()):
            if own.word in _USAGE and own.is_mostly_numbers:
                raise InputError(
                    f"the age may be in {own}, or be the days up to {dates[1][0]}. "
                    f"Give --column age={own} or --column date={dates[1][0]}."
                )


def _stated_column(table: Sequence[Column], roles: Roles, role: str, wanted: str) -> Column:
    headings = [column.heading for column in table]
    found = _named(headings, wanted)
    if len(found) != 1:
        advice = "Rename one." if found else suggestion(wanted, filter(None, headings))
        count = len(found) or "no"
        raise InputError(
            f"{count} columns have the heading {excerpt(wanted)}, for {role}. {advice}"
        )
    for other, column in roles.used.items():
        if column is table[found[0]]:
            raise InputError(f"the column {column} is given as {other} and as {role}. Keep one.")
    return table[found[0]]


def _which(role: str, one: Column, other: Column) -> InputError:
    return InputError(
        f"the columns {one} and {other} may each be the {role}. "
        f"Give --column {role}={one} or --column {role}={other}."
    )


def _one_of(role: str, found: list[Column]) -> Column:
    """A column that cannot play the role, or that says the same, leaves no doubt."""
    if role in ("age", "entry", "count"):
        able = [own for own in found if own.is_mostly_numbers and (own.numbers < 0).mean() < 0.5]
        found = able or found[:1]
        for other in found[1:]:
            if not np.array_equal(found[0].numbers, other.numbers, equal_nan=True):
                raise _which(role, found[0], other)
        return found[0]
    found = [own for own in found if own.word == role] or found
    if len(found) > 1 and role != "unit":
        raise _which(role, *found[:2])
    if len(found) > 1 and not np.array_equal(found[0].distinct[1], found[1].distinct[1]):
        raise _which(role, *found[:2])
    return found[0]


def _take_interval(
    table: Sequence[Column], roles: Roles, lows: list[Column], highs: list[Column]
) -> None:
    """Beside a full column of ages, these count only if they could hold those ages."""
    ends = {"low": lows, "high": highs}
    found = {role: roles.used.get(role) for role in ends}
    found |= {role: _one_of(role, own) for role, own in ends.items() if own and roles.is_open(role)}
    low, high, age = found["low"], found["high"], roles.used.get("age")
    is_stated = bool(roles.used.keys() & {"low", "high"})
    if age is not None and not is_stated and not age.missing.any():
        if "age" in roles.stated or low is None or not low.is_numeric:
            return
        if high is None and not low.word.startswith("last"):
            return  # Alone, an L or a "left" is as a rule something else.
        above = np.inf if high is None else high.numbers
        # Only an interval has no upper end. The ages below it may then be entries, as in relife.
        is_below = high is not None and np.isinf(above).any() and (age.numbers <= low.numbers).all()
        if not is_below and ((low.numbers > age.numbers).any() or (above < age.numbers).any()):
            return
        if np.array_equal(low.numbers, age.numbers) and np.array_equal(above, age.numbers):
            return
        other = f"--column low={low} --column high={age if high is None else high}"
        if is_below and (age.numbers < low.numbers).any():
            other += f" --column entry={age}"
        raise InputError(
            f"a failure may lie at {age}, or in an interval that starts at {low}. "
            f"Give --column age={age}, or {other}."
        )
    if low is not None and high is not None:
        roles.take("low", low)
        roles.take("high", high)
    elif is_stated:
        raise InputError("an interval needs both low and high. Give the other column too.")
    # Two columns that the caller picks from the table take the place of its ages.
    is_picked = is_stated and any(own is low or own is high for own in table)
    if is_picked and age is not None and "age" not in roles.stated and not age.missing.any():
        roles.unused.append(roles.used.pop("age"))


def _take_flags(roles: Roles, candidates: Mapping[str, list[Column]]) -> None:
    if roles.used.keys() & {"failed", "censored"}:
        return
    found = [
        (role, own)
        for role in ("failed", "censored")
        for own in candidates.get(role, ())
        if role not in roles.stated
    ]
    # Where none can be read, the first is kept, so that its bad cell is named.
    found = [pair for pair in found if is_mostly_flags(pair[1]) or pair[1].is_numeric] or found[:1]
    if not found and roles.is_open("failed", "censored"):
        found = _flags_by_content(roles)
    for role, column in found[1:]:
        first = outcomes(found[0][1], found[0][0], is_stated=False).failed
        if not np.array_equal(first, outcomes(column, role, is_stated=False).failed):
            raise InputError(
                f"the columns {found[0][1]} and {column} disagree on which units failed. Give "
                f"--column {found[0][0]}={found[0][1]} or --column {role}={column}."
            )
    if found:
        roles.take(*found[0])


def _flags_by_content(roles: Roles) -> list[tuple[str, Column]]:
    for column in roles.unused:
        is_unclear = column.word in _UNCLEAR_FLAGS
        if not (is_unclear or column.word in _MAYBE_FLAGS):
            continue
        codes = set(codes_of(column))
        if None in codes and is_unclear and (column.word != "c" or is_mostly_flags(column)):
            return [("censored", column)]
        is_an_event = column.word == "e" and is_mostly_flags(column)
        if says_it_in_words(column) or codes == {"failed"} or is_an_event:
            return [("failed", column)]
        if is_unclear and codes in ({0}, {1}):
            # Read the other way, the log would hold no failure.
            return [("failed" if codes == {1} else "censored", column)]
        if is_unclear and None not in codes:
            raise InputError(
                f"packages disagree on the heading {column}. If its greater flag marks a failure, "
                f"give --column failed={column}. If it marks a survivor, give "
                f"--column censored={column}."
            )
    return []
