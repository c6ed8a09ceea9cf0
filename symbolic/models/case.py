"""A model together with the values and laws that the caller gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language.domains import Domain, Requirement
from renewalkit.symbolic.language.entries import Whole
from renewalkit.symbolic.language.nodes import Face, ordered, substitute
from renewalkit.symbolic.language.text import decimal_text

from .given import Given, Listing, SpelledLaw, Unknowns, Value, parse_value
from .laws import Law
from .model import Model
from .schedules import Schedule
from .spelling import LawReader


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
    # The parameter that stands for a number in a law, by the law's name and the argument's.
    lifted: Mapping[tuple[str, str], sp.Symbol]
    # The schedule with its entries, if they are given. It is then no longer among the domains.
    listed: Mapping[sp.Symbol, Whole] = field(default_factory=dict)

    @property
    def decisions(self) -> list[sp.Symbol]:
        return [x for x in map(sp.Symbol, self.model.decisions) if x not in self.listed]

    @property
    def open_schedule(self) -> Schedule | None:
        return None if self.listed else self.model._schedule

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
        baked = {s: n for s, n in self.numbers.items() if s not in self.domains}
        return substitute(expr, {**baked, **self.listed})

    def with_index(self, index: sp.Symbol) -> "Case":
        """Return the case with a further symbol, which runs over the schedule."""
        assert self.model._schedule is not None
        length = self.with_baked(self.model._schedule.length)
        over = Domain(sp.S.One, length, low_closed=True, high_closed=True, integer=True)
        return replace(self, domains={**self.domains, index: over})

    def with_entries(self, entries: Sequence[sp.Expr]) -> "Case":
        """Return the case in which the schedule is this list, which settles its length too."""
        schedule = self.model._schedule
        assert schedule is not None
        x, length = schedule.symbol, sp.Integer(len(entries))
        if (stated := substitute(schedule.length, self.numbers)).is_Number and stated != length:
            raise InputError(
                f"{x} has {length} entries, but {schedule.head} needs {stated}. Make them agree."
            )
        domain = self.domains[x]
        # At an open end an entry stands for the limit, as an optimum may have it.
        needs = [
            replace(need, strict=False)
            for k, entry in enumerate(entries, 1)
            for need in domain.requirements(entry, f"{x}({k})")
            if not entry.is_Symbol
        ]
        lengths = {schedule.length: length} if schedule.length.is_Symbol else {}
        texts = {x.name: f"[{', '.join(map(decimal_text, entries))}]"}
        return replace(
            self,
            domains={s: own for s, own in self.domains.items() if s != x},
            numbers={**self.numbers, **lengths},
            requirements=(*self.requirements, *needs),
            echo={**self.echo, **{s.name: str(n) for s, n in lengths.items()}, **texts},
            listed={x: Whole(*entries)},
        )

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
        self.require_laws(self.model._minimised)

    def require_numbers(self, symbols: Iterable[sp.Symbol]) -> None:
        missing = [symbol.name for symbol in ordered(set(symbols) - set(self.numbers))]
        if missing:
            raise InputError(f"no value for {', '.join(missing)}. Give each as in {missing[0]}=1.")


def read_case(given: Given, *, defaults: bool = True, lift: bool = False) -> Case:
    """Put values into a model. A decision's value may be a domain, which narrows its own.

    With `defaults`, the model file supplies what is not given. With `lift`, the numbers in a law
    become parameters, so that all laws of one family share their code.
    """
    return _CaseReader(given, defaults, lift).read()


class _CaseReader:
    def __init__(self, given: Given, defaults: bool, lift: bool) -> None:
        self.model, self.given = given.model, given.values
        self.names = list({**self.model.values, **self.given} if defaults else self.given)
        self.law_reader = LawReader({*self.model.scope.names, *self.model.laws, *self.names}, lift)
        self.domains = dict(self.model.domains)
        self.numbers: dict[sp.Symbol, sp.Expr] = {}
        self.laws: dict[str, Law] = {}
        self.echo: dict[str, str] = {}
        self.entries: list[sp.Expr] = []
        schedule = self.model._schedule
        if schedule and isinstance(self.given.get(schedule.symbol.name), Listing | Unknowns):
            # A list that is given overrules the file's length.
            length = str(schedule.length)
            self.names = [name for name in self.names if name != length or name in self.given]

    def read(self) -> Case:
        # Laws come first, since they may bring parameters of their own.
        for name in self.model.laws:
            if name in self.names:
                self._read(name)
        for symbol, domain in self.law_reader.parameters.items():
            self.domains.setdefault(symbol, domain)
        self.numbers |= self.law_reader.numbers
        for name in self.names:
            if name not in self.model.laws and not self._is_left_over(name):
                self._require_parameter(name)
                self._read(name)
        order = [*(symbol.name for symbol in self.domains), *self.model.laws]
        case = Case(
            self.model,
            self.domains,
            self.numbers,
            self.laws,
            tuple(self.law_reader.requirements),
            {name: self.echo[name] for name in order if name in self.echo},
            frozenset(self.echo.keys() - self.given.keys()),
            self.law_reader.lifted,
        )
        return case.with_entries(self.entries) if self.entries else case

    def _is_left_over(self, name: str) -> bool:
        """Tell whether the file's value belongs to one of its laws that the caller replaced."""
        if name in self.given or sp.Symbol(name) in self.domains:
            return False
        return any(law in self.given for law in self.model.laws)

    def _require_parameter(self, name: str) -> None:
        if sp.Symbol(name) in self.domains:
            return
        known = [symbol.name for symbol in self.domains if symbol not in self.law_reader.numbers]
        where = "" if name in self.given else "[values]: "
        raise InputError(
            f"{where}{self.model.name} has no parameter {excerpt(name)}. "
            + suggestion(name, [*known, *self.model.laws])
        )

    def _read(self, name: str) -> None:
        if name in self.given:
            with located(name):
                self._put(name, self.given[name])
        else:
            with located(f"[values] {name}"):
                self._put(name, parse_value(self.model, name, self.model.values[name]))

    def _put(self, name: str, value: Value) -> None:
        symbol = sp.Symbol(name)
        if isinstance(value, SpelledLaw):
            self.laws[name] = self.law_reader.read(name, value.tree)
            self._check_law_parameters()
            self.echo[name] = value.text
        elif isinstance(value, Unknowns):
            self.entries = [sp.Symbol(f"{name}({k + 1})") for k in range(value.count)]
            self.domains |= dict.fromkeys(self.entries, self.domains[symbol])
        elif isinstance(value, Listing):
            self.entries = [entry.exact() for entry in value.entries]
            if any(entry.is_infinite for entry in self.entries):
                raise InputError("the entries of a schedule are finite. Give a large number.")
            self.echo[name] = ""
        elif isinstance(value, Domain):
            self.domains[symbol] = value
            self.echo[name] = str(value)
        else:
            self.numbers[symbol] = value.exact()
            self.echo[name] = decimal_text(self.numbers[symbol])

    def _check_law_parameters(self) -> None:
        model = self.model
        taken = {*model.scope.names, *model.laws} - {*model.parameters}
        for symbol in self.law_reader.parameters:
            if symbol.name in taken:
                raise InputError(
                    f"the model already uses the name {symbol.name!r}. Rename the law's parameter."
                )
