"""Concrete laws and numbers, at which the referee evaluates formulas and the prover argues."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Self

import sympy as sp

from renewalkit.audit.sought import Sought, locate, may_tie_with_an_end, nudged, value_of
from renewalkit.numeric.referee.failures import DivergesError
from renewalkit.numeric.referee.rulings import CHEAP, Referee, Ruling
from renewalkit.numeric.solving.result import Solution
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.statements import Claimed
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Lim, free, has_binder, rewrite, substitute
from renewalkit.symbolic.models.case import Case

from .arguments import is_provable
from .trial import Trial

OPTIMUM_DIGITS = 30
NUDGE = sp.Rational(1, 10 ** (OPTIMUM_DIGITS - 4))
# The referee's operations for one value, which take some ten seconds at most, and for one limit.
FOR_A_VALUE, FOR_A_LIMIT = 1_500_000, 200_000
# The same for a value at which nothing is suspected.
A_GLANCE = 150_000
# The precisions that a value is taken at, in bits. Integrals and sums go no further than DEEP.
LADDER, DEEP = (32, 56, 120, 240, 1000, 4000), 240
# A ball that narrows by less than this factor from one precision to the next will not narrow.
PROGRESS = 16

Domains = Mapping[sp.Symbol, Domain]


@contextmanager
def giving_up() -> Iterator[None]:
    """Leave a block that cannot be finished. The clock is no such reason: it ends the search."""
    with suppress(InputError, UndecidedError):
        yield
    check_time()


def put_in(expr: sp.Expr, numbers: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Substitute numbers. SymPy refuses to build a condition, Min or Max of what has no value."""
    try:
        return substitute(expr, numbers)
    except (TypeError, ValueError) as error:
        raise UndecidedError("a part of the formula has no value") from error


class Concrete:
    """One point of a trial. `budget` is what the referee may spend on each value."""

    def __init__(
        self, trial: Trial, numbers: Mapping[sp.Symbol, sp.Expr], budget: int = FOR_A_VALUE
    ) -> None:
        self.trial, self.numbers, self.budget = trial, dict(numbers), budget
        self.case: Case = replace(trial.case, numbers=self.numbers)
        self._referee = Referee(self.case, sp.S.Zero, 0)
        self._rulings: dict[tuple[sp.Expr, int], Ruling | DivergesError | None] = {}
        self._costs: Counter[sp.Expr] = Counter()
        self._proofs: dict[object, bool] = {}

    def moved(self, x: sp.Symbol, value: sp.Expr) -> Self:
        there = type(self)(self.trial, {**self.numbers, x: value}, self.budget)
        # The referee remembers running integrals, so a neighbouring value costs less.
        there._referee = self._referee
        return there

    @cached_property
    def values(self) -> dict[str, str]:
        return self.trial.spelled(self.numbers)

    @cached_property
    def _solutions(self) -> dict[Sought, Solution]:
        claim = self.trial.claim
        found: dict[Sought, Solution] = {}
        given = {
            name: text
            for name, text in self.values.items()
            if name not in claim.model.decisions or name in claim.pins
        }
        for sought in claim.sought:
            search = (sought.target, sought.variable)
            alike = (best for own, best in found.items() if (own.target, own.variable) == search)
            solution = next(alike, None) or locate(
                claim.model, {**claim.pins, **given}, sought, OPTIMUM_DIGITS
            )
            if solution.digits < OPTIMUM_DIGITS:
                raise UndecidedError("the optimum is not known to enough digits")
            if may_tie_with_an_end(solution):
                raise UndecidedError("a point inside the domain may be as good as its end")
            found[sought] = solution
        return found

    @cached_property
    def optima(self) -> dict[sp.Symbol, sp.Expr]:
        """The value of each `optimum` and `root` of the claim, from a reviewed `solve`."""
        model = self.trial.claim.model
        return {own.symbol: value_of(own, model, at) for own, at in self._solutions.items()}

    @property
    def rests_on_a_scan(self) -> bool:
        return any(solution.globality == "searched" for solution in self._solutions.values())

    def nearby(self) -> Iterator["Concrete"]:
        """Yield this point with each rounded number of an optimum moved by more than its error."""
        for sought, solution in self._solutions.items():
            for optimum in nudged(solution, NUDGE):
                value = value_of(sought, self.trial.claim.model, optimum)
                if value != self.optima[sought.symbol]:
                    there = Concrete(self.trial, self.numbers, self.budget)
                    there._referee = self._referee
                    there.optima = {**self.optima, sought.symbol: value}
                    yield there

    def closed(self, formula: sp.Expr) -> sp.Expr:
        """Put in the optima, and what hypotheses of equality determine."""
        if self.trial.seeks(formula):
            formula = substitute(formula, self.optima)
        return substitute(formula, self.trial.solved)

    def written(self, formula: sp.Expr) -> sp.Expr:
        """Return the formula as the referee reads it: with definitions and laws put in."""
        if self.trial.seeks(formula):
            formula = substitute(formula, self.optima)
        return self.trial.written(formula)

    def along(self, formula: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Return the written formula as one of x alone."""
        others = {symbol: number for symbol, number in self.numbers.items() if symbol != x}
        return put_in(self.written(formula), others)

    def domain(self, x: sp.Symbol) -> Domain:
        """Return a symbol's domain, with numbers for its ends."""
        own = self.case.domains[x]
        low, high = self.along(own.low, x), self.along(own.high, x)
        if not (low.is_comparable and high.is_comparable):
            raise UndecidedError("an end of a domain is no plain number")
        return replace(own, low=low, high=high)

    def rulings(self, formula: sp.Expr, deepest: float = math.inf) -> Iterator[Ruling]:
        """Yield ever narrower balls, while the budget lasts. Raise if divergence is proved."""
        expr, last = self.for_the_referee(formula), None
        deepest = min(deepest, DEEP) if has_binder(expr) else deepest
        for bits in (bits for bits in LADDER if bits <= deepest):
            if (expr, bits) not in self._rulings:
                self._rulings[expr, bits] = self._ruled(expr, bits)
            found = self._rulings[expr, bits]
            if isinstance(found, DivergesError):
                raise found
            if found is None:
                # Cancellation can put 0 into a denominator's ball, so a cheap failure is retried.
                if last is not None or self._costs[expr] > CHEAP:
                    return
                continue
            has_stalled = last is not None and not found.ball.rad() * PROGRESS < last.ball.rad()
            if has_stalled and found.bits < bits // 2:
                return
            yield found
            last = found

    def _ruled(self, expr: sp.Expr, bits: int) -> Ruling | DivergesError | None:
        referee = self._referee
        budget = min(self.budget, FOR_A_LIMIT) if expr.has(Lim) else self.budget
        referee.budget = allowed = budget - self._costs[expr]
        if allowed <= 0 or not free(expr) <= self.numbers.keys():
            return None
        with giving_up():
            try:
                with referee.working(bits) as machine:
                    ball = machine.real(expr, referee.point(machine, self.numbers))
                    return Ruling(ball, machine.estimated)
            except DivergesError as error:
                return error
            finally:
                self._costs[expr] += allowed - referee.budget
        return None

    @property
    def spent(self) -> int:
        """The operations that the referee has spent here."""
        return self._costs.total()

    def for_the_referee(self, formula: sp.Expr) -> sp.Expr:
        """In a limit, exact numbers show what no bound can: p + exp(-T) is exp(-T) at p = 0."""
        expr = self.written(formula)
        if not expr.has(Lim):
            return expr
        return rewrite(expr, lambda n: put_in(n, self.numbers) if isinstance(n, Lim) else n)

    def baked(self, domains: Domains) -> Case:
        """Return the case with all its numbers put in, and just these symbols left."""
        fixed = {s: number for s, number in self.numbers.items() if s not in domains}
        # A law may hold a symbol that a hypothesis determines.
        fixed |= {s: substitute(value, fixed) for s, value in self.trial.solved.items()}
        case = replace(self.case, numbers=fixed).baked(fixed.keys() & self.case.domains.keys())
        return replace(case, domains=dict(domains), requirements=())

    def is_provable(self, statement: Claimed, domains: Domains | None = None) -> bool:
        """Try to prove it at these numbers, and for all values of the symbols in `domains`."""
        domains = domains or {}
        key = (statement, *domains.items())
        if key not in self._proofs:
            self._proofs[key] = False
            with giving_up():
                case = self.baked(domains)
                ready = statement.map(lambda formula: put_in(self.closed(formula), case.numbers))
                is_concrete = free(sp.Tuple(*ready.formulas)) <= domains.keys()
                self._proofs[key] = is_concrete and is_provable(case, ready)
        return self._proofs[key]
