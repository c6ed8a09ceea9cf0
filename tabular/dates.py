"""Dates as people and spreadsheets write them in a table's cells."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime

from renewalkit.symbolic.errors import InputError, excerpt

_DAY_OR_MONTH_FIRST = re.compile(r"([0-9]{1,2})([./-])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})\b")
_SPELLED = (
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d %b %Y",
    "%d %B %Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%b %d, %Y",
    "%B %d, %Y",
)
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")


def days_of(cells: Sequence[tuple[str, object]]) -> list[float]:
    """Turn cells, each after its place, into days since 1970. Day and month keep one order."""
    texts = [(place, cell.strip()) for place, cell in cells if isinstance(cell, str)]
    numeric = [(place, m) for place, text in texts if (m := _DAY_OR_MONTH_FIRST.match(text))]
    orders = {"%d{0}%m" for _, m in numeric if int(m[1]) > 12 or m[2] == "."}
    orders |= {"%m{0}%d" for _, m in numeric if int(m[3]) > 12}
    unclear = [(place, m) for place, m in numeric if int(m[1]) != int(m[3])]
    if len(orders) != 1 and unclear:
        place, found = unclear[0]
        raise InputError(
            f"{place}: in {excerpt(found[0])} the day may come first or second. "
            "Write dates as 2024-02-01."
        )
    order = orders.pop() if orders else "%d{0}%m"
    return [_days(place, cell, order) for place, cell in cells]


def _days(place: str, cell: object, order: str) -> float:
    moment = _parsed(cell.strip(), order) if isinstance(cell, str) else cell
    if not isinstance(moment, date) or moment != moment:
        raise InputError(f"{place}: {excerpt(cell)} is no date. Write it as 2024-02-01.")
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp() / 86_400


def _parsed(text: str, order: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    found = _DAY_OR_MONTH_FIRST.match(text)
    days = (
        [order.format(found[2]) + found[2] + ("%Y" if len(found[4]) == 4 else "%y")]
        if found
        else _SPELLED
    )
    for form in (day + clock for day in days for clock in _CLOCKS):
        with suppress(ValueError):
            return datetime.strptime(text, form)
    return None
