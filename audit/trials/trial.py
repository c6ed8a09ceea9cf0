"""A claim under one choice of laws: its admissible points, and its formulas there."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from renewalkit.audit.claims import Claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.numeric.referee.written import as_written, with_factors_outside
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.logic.infinities import with_partial_ranges
from renewalkit.symbolic.kernel.situation import settled
from renewalkit.symbolic.kernel.statements import (
    Property,
    Relation,
    as_relation,
    has_limits,
    statements_in,
)
from renewalkit.symbolic.language.domains import POSITIVE
from renewalkit.symbolic.language.nodes import (
    Face,
    Int,
    Jet,
    Lim,
    Series,
    free,
    infinity_in,
    ordered,
    substitute,
    unname,
)
from renewalkit.symbolic.language.text import decimal_text

from .sampling import Floats, Range, Sampler
from .stock import StockLaw

# In floats, a share of a formula's magnitude that rounding and quadrature do not reach.
CLEARLY = 1e-10
_AGES = np.geomspace(1e-7, 1e7, 29) * 1.234
MOST_HINTS = 12
REPAIRS = 4
STEPS_FOR_LIMITS = 200_000
# What floats may spend on integrands and terms, by how deeply they nest. At a wild point a sum can
# take millions of terms. A batch gets the share of some more points, for what each call costs.
VALUES_A_POINT, SPARE_POINTS = (0, 12_000, 60_000), 100


def open_laws(claim: Claim) -> list[str]:
    """List the laws that the claim speaks of and does not pin."""
    used = {face.law for face in sp.Tuple(*claim.formulas).atoms(Face)}
    return [law for law in claim.model.laws if law in used and law not in claim.case.laws]


class Trial:
    def __init__(self, reasoning: Reasoning, stock: Mapping[str, StockLaw]) -> None:
        claim, solved = reasoning.claim, reasoning.solved
        self.claim, self.stock, self.solved = claim, stock, solved
        self.enforced = reasoning.enforced
        trees = {law: family.tree(law) for law, family in stock.items()}
        case = make_case(claim.model, {**claim.pins, **trees}, defaults=False)
        own = {s: d for law, family in stock.items() for s, d in family.domains(law).items()}
        self.case = case = replace(case, domains={**case.domains, **own})
        needs = [need for s, d in case.domains.items() for need in d.requirements(s)]
        formulas = claim.formulas
        said = [own for part in (*claim.goals, *claim.conditions) for own in statements_in(part)]
        variables = [own.variable for own in said if isinstance(own, Property)]
        of_laws = [law.survival_function for law in case.laws.values()]
        used = free(sp.Tuple(*formulas, *variables, *own, *of_laws))
        for _ in case.domains:
            used = used.union(*(free(need.margin) for need in needs if free(need.margin) & used))
        self.symbols = [s for s in case.domains if s in used and s not in {*case.numbers, *solved}]
        linked = [
            n
            for n in needs
            if free(n.margin) & used and (len(free(n.margin)) > 1 or free(n.margin) & {*solved})
        ]
        linked += [n for n in case.requirements if free(n.margin) - {*own}]
        self.givens = [*map(as_relation, linked), *map(self.with_own_ages, claim.givens)]
        numbers = ordered({n for n in sp.Tuple(*formulas).atoms(sp.Rational) if 2 < abs(n) < 1e15})
        hints = [float(abs(n)) for n in numbers[-MOST_HINTS:]]
        self.sampler = Sampler({symbol: self._range(symbol) for symbol in self.symbols}, hints)
        self._pipelines: dict[tuple[object, ...], Pipeline] = {}
        self._programs: dict[tuple[object, ...], Values] = {}
        # At how many points a hypothesis for all ages could be neither established nor refuted.
        self.unsettled = 0
        self._written: dict[sp.Expr, sp.Expr] = {}

    def with_own_ages(self, given: Relation) -> Relation:
        """Rename a 'for all u' whose u is a parameter elsewhere, so that it captures nothing."""
        fresh = {u: sp.Symbol(f"{u}#all") for u in given.over if u in self.case.domains}
        renamed = given.map(lambda side: substitute(side, fresh))
        return replace(renamed, over=tuple(fresh.get(u, u) for u in given.over))

    def is_an_open_equation(self, given: Relation) -> bool:
        """Tell whether a hypothesis is an equation that was not solved for a symbol."""
        is_an_equation = given.op == "==" and not (given.over or has_limits(given))
        return is_an_equation and given not in self.enforced

    def seeks(self, formula: sp.Expr) -> bool:
        """Tell whether a formula holds an `optimum` or a `root`."""
        return any(sought.symbol in free(formula) for sought in self.claim.sought)

    def is_in_a_law(self, symbol: sp.Symbol) -> bool:
        return any(symbol in free(law.survival_function) for law in self.case.laws.values())

    def written(self, formula: sp.Expr) -> sp.Expr:
        """Put in the definitions and the laws, and what hypotheses of equality determine."""
        if formula not in self._written:
            solved = {s: as_written(self.case, value) for s, value in self.solved.items()}
            written = with_factors_outside(substitute(as_written(self.case, formula), solved))
            self._written[formula] = self._written[written] = written
        return self._written[formula]

    def _range(self, symbol: sp.Symbol) -> Range:
        """Bound a symbol by numbers. An end that depends on other symbols is left to the givens."""
        domain = self.case.domains[symbol]
        low, high = (substitute(end, self.case.numbers) for end in (domain.low, domain.high))
        closed = domain.low_closed or bool(free(low)), domain.high_closed or bool(free(high))
        if free(low):
            low = sp.S.Zero if algebra_of(self.case).sign(symbol) in Sign.NONNEGATIVE else -sp.oo
        return Range(as_float(low), as_float(sp.oo if free(high) else high), closed, domain.integer)

    def program(
        self, exprs: Sequence[sp.Expr], literal: bool = False, ages: Sequence[sp.Symbol] = ()
    ) -> Values:
        key = (*exprs, literal, *ages)
        if (literal, *ages) not in self._pipelines:
            case = replace(
                self.case, domains={**self.case.domains, **dict.fromkeys(ages, POSITIVE)}
            )
            self._pipelines[literal, *ages] = Pipeline(case, literal=literal)
        if key not in self._programs:
            self._programs[key] = Values(
                self._pipelines[literal, *ages], [substitute(e, self.solved) for e in exprs]
            )
        return self._programs[key]

    def columns(self, points: Floats) -> dict[sp.Symbol, Floats | float]:
        return {**self._pinned, **dict(zip(self.symbols, points.T, strict=True))}

    @cached_property
    def _pinned(self) -> dict[sp.Symbol, float]:
        return {symbol: as_float(number) for symbol, number in self.case.numbers.items()}

    def shares(self, expr: sp.Expr, points: Floats, literal: bool = False) -> Floats:
        """Return a formula's values as shares of its magnitude, which lie between -1 and 1."""
        return _shares(*self.values(expr, points, literal))

    def values(self, expr: sp.Expr, points: Floats, literal: bool = False) -> tuple[Floats, Floats]:
        """Return a formula's values, and the magnitudes that their rounding errors go by."""
        if not len(points):
            return np.empty(0), np.empty(0)
        program = self.program([expr], literal)
        allowed = VALUES_A_POINT[min(program.nesting, 2)] * (len(points) + SPARE_POINTS)
        ((values,), (sizes,)) = program.on_arrays(self.columns(points), len(points), allowed)
        return values, sizes

    def without_limits(self, relation: Relation) -> Relation | None:
        """Take a relation's limits for all values of the parameters at once, if they are finite."""
        with suppress(InputError, UndecidedError), step_limit(STEPS_FOR_LIMITS):
            algebra, laws = algebra_of(self.case), self.case.laws
            sides = with_partial_ranges(relation).map(
                lambda side: substitute(unname(side), self.solved)
            )
            taken = sides.map(lambda side: settled(algebra, bind(side, laws, algebra, close=False)))
            if not has_limits(taken):
                return taken
        check_time()
        return None

    @cached_property
    def _givens_without_limits(self) -> list[Relation]:
        return [
            (given.margin.has(Lim) and self.without_limits(given)) or given for given in self.givens
        ]

    def admissible(self, points: Floats) -> NDArray[np.bool_]:
        """Tell where no hypothesis is seen to fail. Floats only preselect: `Instance` checks."""
        good = np.ones(len(points), dtype=bool)
        for given in sorted(
            self._givens_without_limits, key=lambda g: (bool(g.over), g.margin.has(Face, Jet))
        ):
            rows = np.flatnonzero(good)
            if len(rows) and not has_limits(given):
                good[rows] = self.may_hold(given, points[rows])
        return good

    def may_hold(self, given: Relation, points: Floats) -> NDArray[np.bool_]:
        count = len(_AGES) if given.over else 1
        columns = self.columns(np.repeat(points, count, axis=0))
        for index, symbol in enumerate(given.over):
            columns[symbol] = np.tile(np.roll(_AGES, 7 * index), len(points))
        # An equation fails at nearly every point, and to see that it need not be simplified.
        program = self.program([given.margin], self.is_an_open_equation(given), given.over)
        ((values,), (sizes,)) = program.on_arrays(columns, count * len(points), allowed=np.inf)
        shares = _shares(values, sizes).reshape(len(points), count)
        if given.op in ("==", "!="):
            differs = (abs(shares) > CLEARLY).any(axis=1)
            return np.asarray(differs if given.op == "!=" else ~differs)
        may_tie = "=" in given.op and (given.over or not given.margin.has(Face, Int, Series))
        somewhere = (shares > (-CLEARLY if may_tie else CLEARLY)).any(axis=1)
        return np.asarray(somewhere & ~(shares < -CLEARLY).any(axis=1))

    def points(self, count: int) -> Floats:
        """Return up to that many admissible points, in the order from simple to wild."""
        points = self._admissible_among(self.sampler.draw(2 * count + 40))
        if len(points) < count / 4 and self.symbols:
            points = self._admissible_among(self.sampler.draw(min(12 * count + 200, 6000)))
        return (
            points[np.unique(np.linspace(0, len(points) - 1, count).astype(int))]
            if len(points)
            else points
        )

    def plainest(self, count: int) -> Floats:
        """Return the simplest admissible points, at which quadrature and sums are quick."""
        points = self._admissible_among(self.sampler.draw(900)[: 4 * count + 20])
        return points[:count] if len(points) else self.points(count)

    def _admissible_among(self, points: Floats) -> Floats:
        """Where a hypothesis fails, take its variables from a neighbouring point, and try again."""
        if not self.symbols:
            return points[:1][self.admissible(points[:1])]
        donors, of_laws = (
            points.copy(),
            free(sp.Tuple(*(law.survival_function for law in self.case.laws.values()))),
        )
        cheap = [
            g
            for g in self.givens
            if not any(side.has(Int, Series, Lim) or infinity_in(side) for side in g.formulas)
        ]
        for turn in range(1, REPAIRS + 1) if len(cheap) > 1 else ():
            for given in cheap:
                own = free(substitute(given.margin, self.solved)) | (
                    of_laws if given.margin.has(Face) else set()
                )
                cells = np.ix_(
                    ~self.may_hold(given, points), np.array([s in own for s in self.symbols])
                )
                points[cells] = np.roll(donors, -turn, axis=0)[cells]
        points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
        return np.asarray(points[self.admissible(points)])

    def numbers(self, point: Floats) -> dict[sp.Symbol, sp.Expr]:
        drawn = zip(self.symbols, point, strict=True)
        return {**self.case.numbers, **{s: self.exact(s, value) for s, value in drawn}}

    def exact(self, symbol: sp.Symbol, value: float) -> sp.Expr:
        """Return the number that a float stands for: an end such as 1/3, or a short decimal."""
        domain, own = self.case.domains[symbol], self.sampler.ranges[symbol]
        for end, rounded in ((domain.low, own.low), (domain.high, own.high)):
            if value == rounded and free(end) <= self.case.numbers.keys():
                return substitute(end, self.case.numbers)
        return sp.Rational(repr(float(value)))

    def spelled(self, numbers: Mapping[sp.Symbol, sp.Expr]) -> dict[str, str]:
        """Spell a point as the values that `solve` and `eval` take."""
        values = {s.name: decimal_text(numbers[s]) for s in self.claim.case.domains if s in numbers}
        for symbol, formula in self.solved.items():
            value = substitute(formula, numbers)
            values[symbol.name] = (
                decimal_text(value) if value.is_Rational else self._decimal(symbol, numbers)
            )
        laws = {law: family.spelled(law, numbers) for law, family in self.stock.items()}
        return {
            **values,
            **{law: self.claim.case.echo[law] for law in self.claim.case.laws},
            **laws,
        }

    def _decimal(self, symbol: sp.Symbol, numbers: Mapping[sp.Symbol, sp.Expr]) -> str:
        (estimate,) = self.program([symbol]).established(numbers, 40)
        return digits_text(estimate.value, max(estimate.digits, 1))


def _shares(values: Floats, sizes: Floats) -> Floats:
    """Underflow is never evidence, so a tiny value counts as 0."""
    with np.errstate(all="ignore"):
        return np.where(
            abs(values) < 1e-280,
            0 * values,
            np.where(np.isfinite(values), values / np.maximum(sizes, abs(values)), np.nan),
        )
