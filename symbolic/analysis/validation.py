"""A case whose values are known to lie in their domains."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from renewalkit.symbolic.algebra.ledger import Ledger
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import free, ordered, substitute
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.models.case import Case, read_case
from renewalkit.symbolic.models.given import Given, parse_values
from renewalkit.symbolic.models.model import Model

from .context import SEARCHES


def make_case(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    *,
    defaults: bool = True,
    lift: bool = False,
    ends: bool = False,
) -> Case:
    """Parse, read and check a caller's values."""
    return checked_case(parse_values(model, values), defaults=defaults, lift=lift, ends=ends)


def checked_case(
    given: Given, *, defaults: bool = True, lift: bool = False, ends: bool = False
) -> Case:
    """Read and check values. With `ends`, a decision may lie at an open end of its domain."""
    case = read_case(given, defaults=defaults, lift=lift)
    check_domains(case, ends)
    return case


def sign_of_number(value: sp.Expr) -> Sign:
    """Return the sign of a constant, or ANY if even 300 digits do not tell."""
    if not value.is_Number:
        try:
            value = sp.N(to_sympy(value), 20, maxn=300, strict=True)
        except sp.PrecisionExhausted:
            return Sign.ZERO if not SEARCHES.new_algebra(Ledger()).normal(value) else Sign.ANY
    if not value.is_Number or value is sp.nan:
        return Sign.ANY
    return Sign.POSITIVE if value > 0 else Sign.NEGATIVE if value < 0 else Sign.ZERO


def violation(requirement: Requirement, numbers: Mapping[sp.Symbol, sp.Expr]) -> bool:
    if not free(requirement.margin) <= numbers.keys():
        return False
    allowed = Sign.POSITIVE if requirement.strict else Sign.NONNEGATIVE
    return sign_of_number(substitute(requirement.margin, numbers)) not in allowed


def check_domains(case: Case, at_ends: bool) -> None:
    def refuse(text: str, symbols: Iterable[sp.Symbol]) -> InputError:
        shown = [f"{s.name} = {case.echo[s.name]}" for s in ordered(symbols) if s.name in case.echo]
        but = f", but {' and '.join(shown)}" if shown else ""
        return InputError(f"{text}{but}. Give a value that does.")

    for symbol, value in case.numbers.items():
        domain, is_decision = case.domains[symbol], symbol in case.decisions
        if value.is_infinite and not (
            at_ends and is_decision and value in (domain.low, domain.high)
        ):
            raise refuse(f"{symbol} must lie in {domain}", [symbol])
        if domain.integer and not (value.is_Integer or value.is_infinite):
            raise refuse(f"{symbol} must lie in {domain}", [symbol])
    needs = [
        replace(need, strict=False) if at_ends and symbol in case.decisions else need
        for symbol, domain in case.domains.items()
        if symbol.name in case.echo
        for need in domain.requirements(symbol)
    ]
    for need in [*case.requirements, *needs]:
        if violation(need, case.numbers):
            raise refuse(need.text, free(need.margin))
    for symbol in case.decisions:
        own, narrowed = case.model.domains[symbol], case.domains[symbol]
        ends = [(narrowed.low, narrowed.low_closed), (narrowed.high, narrowed.high_closed)]
        for end, closed in ends if narrowed != own else ():
            needs = [replace(need, strict=need.strict and closed) for need in own.requirements(end)]
            if any(violation(need, case.numbers) for need in needs) or (
                own.integer and not narrowed.integer
            ):
                raise refuse(f"the range of {symbol} must lie within {own}", [symbol])
        width = Requirement(
            narrowed.high - narrowed.low, not (narrowed.low_closed and narrowed.high_closed)
        )
        if violation(width, case.numbers):
            raise refuse(f"the domain {narrowed} of {symbol} must hold a point", free(width.margin))
        if narrowed.integer:
            first, last = narrowed.first_and_last()
            if violation(Requirement(last - first, False), case.numbers):
                text = f"the domain {narrowed} of {symbol} must hold a whole number"
                raise refuse(text, free(last - first))
