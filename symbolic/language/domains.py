"""Where a decision or a parameter may lie."""

import re
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt

from .formula import expression
from .scope import Scope
from .syntax import parse, tidy_text
from .text import decimal_text


@dataclass(frozen=True)
class Requirement:
    """`margin` must be positive if strict, else not negative. `text` says so in words."""

    margin: sp.Expr
    strict: bool
    text: str = ""


@dataclass(frozen=True)
class Domain:
    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_closed: bool = False
    high_closed: bool = False
    integer: bool = False

    def __str__(self) -> str:
        low, high = (
            decimal_text(end).replace("inf", "oo") if end.is_infinite else decimal_text(end)
            for end in (self.low, self.high)
        )
        interval = f"{'(['[self.low_closed]}{low}, {high}{')]'[self.high_closed]}"
        return f"integer {interval}" if self.integer else interval

    def requirements(self, value: sp.Expr, name: str = "") -> list[Requirement]:
        text = f"{name or value} must lie in {self}"
        ends = [
            (self.low, value - self.low, self.low_closed),
            (self.high, self.high - value, self.high_closed),
        ]
        return [
            Requirement(margin, not closed, text)
            for end, margin, closed in ends
            if not end.is_infinite
        ]


REAL = Domain()
POSITIVE = Domain(sp.S.Zero)
NONNEGATIVE = Domain(sp.S.Zero, low_closed=True)
UNIT = Domain(sp.S.Zero, sp.S.One, True, True)


def is_domain(source: object) -> bool:
    return isinstance(source, str) and bool(re.match(r"\s*(integer\s*)?[\[(].*,", source, re.S))


def read_domain(source: object, scope: Scope) -> Domain:
    text = tidy_text(source) if isinstance(source, str) else ""
    match = re.fullmatch(r"(integer)?\s*([\[(])(.*)([\])])", text, re.DOTALL)
    ends = parse(f"({match[3]})") if match else None
    if not match or ends is None or ends.kind != "tuple" or len(ends.children) != 2:
        raise InputError(
            f"{excerpt(source)} is not a domain. "
            'Write one such as "(0, oo)", "[0, 1]" or "integer [1, oo)".'
        )
    low, high = (expression(end, scope) for end in ends.children)
    low_closed = match[2] == "[" and not low.is_infinite
    high_closed = match[4] == "]" and not high.is_infinite
    if match[1] and low.is_Rational:
        low, low_closed = (sp.ceiling(low) if low_closed else sp.floor(low) + 1), True
    if match[1] and high.is_Rational:
        high, high_closed = (sp.floor(high) if high_closed else sp.ceiling(high) - 1), True
    if (high - low).is_extended_negative or (high == low and not (low_closed and high_closed)):
        raise InputError(f"the domain {excerpt(source)} is empty. Put the lower end first.")
    return Domain(low, high, low_closed, high_closed, bool(match[1]))
