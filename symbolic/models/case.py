"""A model together with the values and laws that the caller gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language.domains import Domain, Requirement, is_domain, read_domain
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import Face, ordered, substitute
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import as_declared, tidy_text, unparse
from renewalkit.symbolic.language.text import decimal_text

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


def read_case(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    *,
    defaults: bool = True,
    lift: bool = False,
) -> Case:
    """Read values. A decision's value may be a domain, which narrows its own."""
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
    return Case(
        model,
        domains,
        numbers,
        laws,
        tuple(reader.requirements),
        {name: echo[name] for name in order},
        frozenset(echo.keys() - given.keys()),
    )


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
