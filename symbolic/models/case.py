"""A model together with the values and laws that the caller gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra, Ledger
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language.bridge import as_tree, decimal_text, to_sympy
from renewalkit.symbolic.language.domains import Domain, Requirement, is_domain, read_domain
from renewalkit.symbolic.language.formula import Scope, expression
from renewalkit.symbolic.language.nodes import Face, free, ordered, substitute
from renewalkit.symbolic.language.syntax import as_declared, tidy_text, unparse

from .laws import Law
from .model import Model
from .spelling import LawReader, law_text


@dataclass(frozen=True)
class Case:
    model: Model
    # The domain of every decision and parameter, those that the laws bring included.
    domains: Mapping[sp.Symbol, Domain]
    numbers: Mapping[sp.Symbol, sp.Expr]
    laws: Mapping[str, Law]
    requirements: tuple[Requirement, ...]
    # Every value as text, and the names of those that came from the model file.
    echo: Mapping[str, str]
    defaulted: frozenset[str]

    @property
    def decisions(self) -> list[sp.Symbol]:
        return [sp.Symbol(name) for name in self.model.decisions]

    @property
    def parameters(self) -> list[sp.Symbol]:
        return [symbol for symbol in self.domains if symbol.name not in self.model.decisions]

    def algebra(self, deep: bool = True, interior: bool = False) -> Algebra:
        """Return the algebra that knows the domains; `interior` leaves out the decisions' ends."""
        domains = dict(self.domains)
        for symbol in self.decisions if interior else ():
            if symbol in domains and not domains[symbol].integer:
                domains[symbol] = replace(domains[symbol], low_closed=False, high_closed=False)
        needs = [need for need in self.requirements if free(need.margin)]
        light = not any(law.may_have_a_heavy_tail for law in self.laws.values())
        return Algebra(Ledger(deep=deep, light_tails=light)).within(domains).assuming(*needs)

    def baked(self, symbols: Iterable[sp.Symbol]) -> "Case":
        """Return the case in which these parameters are gone, replaced by their numbers."""
        fixed = {symbol: self.numbers[symbol] for symbol in symbols}

        def put(expr: Any) -> Any:
            if isinstance(expr, tuple):
                return tuple(map(put, expr))
            return substitute(expr, fixed) if isinstance(expr, sp.Basic) else expr

        def through(record: Any) -> Any:
            return replace(record, **{key: put(value) for key, value in vars(record).items()})

        lost = [n for s in fixed for n in self.domains[s].requirements(s)]
        return replace(
            self,
            domains={s: through(d) for s, d in self.domains.items() if s not in fixed},
            laws={name: through(law) for name, law in self.laws.items()},
            requirements=tuple(map(through, [*self.requirements, *lost])),
        )

    def with_baked(self, expr: sp.Basic) -> sp.Expr:
        return substitute(expr, {s: n for s, n in self.numbers.items() if s not in self.domains})

    def require_laws(self, expr: sp.Basic) -> None:
        for law in sorted({face.law for face in expr.atoms(Face)} - set(self.laws)):
            raise InputError(
                f"the law {law} is missing. Give one, such as {law}='weibull(shape=2, scale=10)'."
            )

    def require_a_search(self) -> None:
        """Check that a decision is left to search for, and that the objective has its laws."""
        if all(x in self.numbers for x in self.decisions):
            raise InputError(
                "every decision has a value, so nothing is left to solve for. Use eval."
            )
        self.require_laws(self.model.goal)

    def require_numbers(self, symbols: Iterable[sp.Symbol]) -> None:
        missing = [symbol.name for symbol in ordered(set(symbols) - set(self.numbers))]
        if missing:
            raise InputError(f"no value for {', '.join(missing)}. Give each as in {missing[0]}=1.")


def make_case(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    *,
    defaults: bool = True,
    lift: bool = False,
    ends: bool = False,
) -> Case:
    """Read and check values. A decision's value may be a domain, which narrows its own.

    With `ends`, a decision may lie at an open end of its domain.
    """
    if not isinstance(values, Mapping | None):
        raise InputError("values are a mapping from names, such as {'c_f': 5}.")
    declared = [*model.decisions, *model.parameters, *model.laws]
    given = {
        as_declared(tidy_text(str(name)), declared): value for name, value in (values or {}).items()
    }
    if len(given) < len(values or {}):
        raise InputError("a value is given twice, under two spellings of its name. Keep one.")
    sources = {**model.values, **given} if defaults else dict(given)
    taken = {*model.scope.names, *model.laws}

    def place(name: str) -> str:
        return name if name in given else f"[values] {name}"

    reader, laws, echo = LawReader(taken | set(sources), lift), {}, {}
    for name in model.laws:
        if name in sources:
            with located(place(name)):
                sources[name] = law_text(sources[name])
                laws[name] = reader.read(name, sources[name])
                _check_law_parameters(model, reader)
            echo[name] = unparse(as_tree(sources[name]))
    domains = {
        **model.domains,
        **{s: d for s, d in reader.parameters.items() if s not in model.domains},
    }
    numbers = dict(reader.numbers)
    for name, source in sources.items():
        symbol = sp.Symbol(name)
        if name in model.laws or (
            name not in given and symbol not in domains and given.keys() & model.laws.keys()
        ):
            continue
        if symbol not in domains:
            known = [*(s.name for s in domains if s not in reader.numbers), *model.laws]
            where = "" if name in given else "[values]: "
            raise InputError(
                f"{where}{model.name} has no parameter {excerpt(name)}. {suggestion(name, known)}"
            )
        with located(place(name)):
            if name in model.decisions and is_domain(source):
                domains[symbol] = read_domain(source, Scope())
                numbers.pop(symbol, None)
                echo[name] = str(domains[symbol])
            else:
                numbers[symbol] = read_number(source)
                echo[name] = decimal_text(numbers[symbol])
    order = [name for name in (*(s.name for s in domains), *model.laws) if name in echo]
    case = Case(
        model,
        domains,
        numbers,
        laws,
        tuple(reader.requirements),
        {name: echo[name] for name in order},
        frozenset(echo.keys() - given.keys()),
    )
    _check_domains(case, ends)
    return case


def read_number(source: object) -> sp.Expr:
    tree = as_tree(source) if not (isinstance(source, str) and _has_decimal_comma(source)) else None
    if tree is None:
        raise InputError(
            f"{excerpt(source)} has a comma. Write a decimal point, and no separators."
        )
    return expression(tree, Scope())


def _has_decimal_comma(text: str) -> bool:
    return "," in text and "(" not in text


def _check_law_parameters(model: Model, reader: LawReader) -> None:
    for symbol in reader.parameters:
        if (
            symbol.name in model.scope.names and symbol.name not in model.parameters
        ) or symbol.name in model.laws:
            raise InputError(
                f"the model already uses the name {symbol.name!r}. Rename the law's parameter."
            )


def sign_of_number(value: sp.Expr) -> Sign:
    """Return the sign of a constant, or ANY if even 300 digits do not tell."""
    if not value.is_Number:
        try:
            value = sp.N(to_sympy(value), 20, maxn=300, strict=True)
        except sp.PrecisionExhausted:
            return Sign.ZERO if not Algebra().normal(value) else Sign.ANY
    if not value.is_Number or value is sp.nan:
        return Sign.ANY
    return Sign.POSITIVE if value > 0 else Sign.NEGATIVE if value < 0 else Sign.ZERO


def violation(requirement: Requirement, numbers: Mapping[sp.Symbol, sp.Expr]) -> bool:
    if not free(requirement.margin) <= numbers.keys():
        return False
    allowed = Sign.POSITIVE if requirement.strict else Sign.NONNEGATIVE
    return sign_of_number(substitute(requirement.margin, numbers)) not in allowed


def _check_domains(case: Case, at_ends: bool) -> None:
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
