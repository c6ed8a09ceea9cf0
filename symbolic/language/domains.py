"""Where a decision or a parameter may lie."""

import re
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt

from .formula import expression
from .inputs import as_tree
from .rounding import Ceiling, Floor
from .scope import Scope
from .syntax import tidy_text
from .tex.lexicon import Lexicon
from .text import decimal_text


@dataclass(frozen=True)
class Requirement:
    """`margin` must be positive if strict, else not negative. `text` says so in words."""

    margin: sp.Expr
    strict: bool
    text: str = ""


@dataclass(frozen=True)
class Domain:
    """An interval, or the whole numbers in one. Its ends may hold parameters."""

    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_closed: bool = False
    high_closed: bool = False
    integer: bool = False

    def __str__(self) -> str:
        opening = "[" if self.low_closed else "("
        closing = "]" if self.high_closed else ")"
        interval = f"{opening}{_end_text(self.low)}, {_end_text(self.high)}{closing}"
        return f"integer {interval}" if self.integer else interval

    def requirements(self, value: sp.Expr, name: str = "") -> list[Requirement]:
        """Return what the finite ends ask of a value. That it is whole is not among these."""
        text = f"{name or value} must lie in {self}"
        needs = []
        if not self.low.is_infinite:
            needs.append(Requirement(value - self.low, not self.low_closed, text))
        if not self.high.is_infinite:
            needs.append(Requirement(self.high - value, not self.high_closed, text))
        return needs

    def first_and_last(self) -> tuple[sp.Expr, sp.Expr]:
        """Return the least and the greatest whole number in it. An infinite end stays."""
        first = Ceiling(self.low) if self.low_closed else Floor(self.low) + 1
        last = Floor(self.high) if self.high_closed else Ceiling(self.high) - 1
        return first, last


def _end_text(end: sp.Expr) -> str:
    text = decimal_text(end)
    return text.replace("inf", "oo") if end.is_infinite else text


REAL = Domain()
POSITIVE = Domain(sp.S.Zero)
NONNEGATIVE = Domain(sp.S.Zero, low_closed=True)
UNIT = Domain(sp.S.Zero, sp.S.One, low_closed=True, high_closed=True)


def is_domain(source: object) -> bool:
    """Tell a domain from a formula by its start: a bracket, and later a comma."""
    return isinstance(source, str) and bool(re.match(r"\s*(integer\s*)?[\[(].*,", source, re.S))


def read_domain(source: object, scope: Scope) -> Domain:
    text = tidy_text(source) if isinstance(source, str) else ""
    match = re.fullmatch(r"(integer)?\s*([\[(])(.*)([\])])", text, re.DOTALL)
    ends = as_tree(f"({match[3]})", lambda: Lexicon().with_meanings(scope.names)) if match else None
    if not match or ends is None or ends.kind != "tuple" or len(ends.children) != 2:
        raise InputError(
            f"{excerpt(source)} is not a domain. "
            'Write one such as "(0, oo)", "[0, 1]" or "integer [1, oo)".'
        )
    low, high = (expression(end, scope) for end in ends.children)
    integer, opening, _, closing = match.groups()
    low_closed = opening == "[" and not low.is_infinite
    high_closed = closing == "]" and not high.is_infinite
    # An end of whole numbers moves in to the first one inside: integer (0, 2.5) is [1, 2].
    if integer and low.is_Rational:
        low = sp.ceiling(low) if low_closed else sp.floor(low) + 1
        low_closed = True
    if integer and high.is_Rational:
        high = sp.floor(high) if high_closed else sp.ceiling(high) - 1
        high_closed = True
    if (high - low).is_extended_negative or (high == low and not (low_closed and high_closed)):
        raise InputError(f"the domain {excerpt(source)} is empty. Put the lower end first.")
    return Domain(low, high, low_closed, high_closed, bool(integer))
