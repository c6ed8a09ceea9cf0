"""A decision that is a list, such as x(1..N)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.entries import Entry
from renewalkit.symbolic.language.scope import Definition

MOST_ENTRIES = 200
_HEAD = re.compile(r"([^(]*?)\s*\(\s*(\S*?)\s*\.\.\.?\s*(\S*?)\s*\)")


@dataclass(frozen=True)
class Schedule:
    symbol: sp.Symbol
    # A number, an integer parameter or an integer decision.
    length: sp.Expr

    @property
    def head(self) -> str:
        return f"{self.symbol}(1..{self.length})"

    @property
    def definition(self) -> Definition:
        k = sp.Dummy("k")
        return Definition(self.symbol.name, (k,), Entry(self.symbol, k), is_function=True)

    def check(self, domains: Mapping[sp.Symbol, Domain]) -> None:
        if domains[self.symbol].integer:
            raise InputError(f"the entries of {self.head} are real. Leave out 'integer'.")
        if self.length.is_Integer:
            check_length(self.length)
        elif self.length not in domains or not domains[self.length].integer:
            raise InputError(
                f"{self.length} is the length of {self.head}. Declare it as a decision or a "
                f'parameter with {self.length} = "integer [1, oo)".'
            )


def check_length(length: int) -> None:
    if not 1 <= length <= MOST_ENTRIES:
        raise InputError(f"a schedule has from 1 to {MOST_ENTRIES} entries, not {length}.")


def schedule_among(heads: Mapping[str, object]) -> tuple[Schedule | None, dict[str, object]]:
    """Return the schedule if one of the decisions is one, and all by their plain names."""
    schedule, plain = None, {}
    for head, domain in heads.items():
        match = _HEAD.fullmatch(head)
        if match and schedule:
            raise InputError(
                "a model has one schedule. For a second, use x(k + N) of a list twice as long."
            )
        if match and (match[2] != "1" or not re.fullmatch(r"[0-9]{1,9}|[^\W\d]\w*", match[3])):
            raise InputError(f'{excerpt(head)} is no schedule. Write "x(1..N)" or "x(1..5)".')
        if match:
            length = sp.Integer(match[3]) if match[3].isdigit() else sp.Symbol(match[3])
            schedule = Schedule(sp.Symbol(match[1]), length)
        name = match[1] if match else head
        if name in plain:
            raise InputError(f"the name {name!r} is declared twice. Rename one of the two.")
        plain[name] = domain
    return schedule, plain
