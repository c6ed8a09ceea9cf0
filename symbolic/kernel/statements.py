"""What a claim or a theorem can state."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.language.calculus import change_in
from renewalkit.symbolic.language.domains import REAL, Domain, Requirement
from renewalkit.symbolic.language.nodes import (
    Binder,
    Int,
    Lim,
    Series,
    canonical,
    free,
    infinity_in,
)

Change = Callable[[sp.Expr], sp.Expr]
# Each kind of monotony, with how a derivative compares with 0 if it is to prove it.
TRENDS = {"increasing": ">", "nondecreasing": ">=", "decreasing": "<", "nonincreasing": "<="}
# Each kind of bend, with the trend that the derivative or the step then has.
BENDS = {"convex": "nondecreasing", "concave": "nonincreasing"}
# Each property, with the number of formulas that stand before its variable.
PROPERTIES = {
    **dict.fromkeys([*TRENDS, *BENDS, "has_root", "unique_root"], 1),
    "same_roots": 2,
    "has_optimum": 0,
    "unique_optimum": 0,
    "no_optimum": 0,
}
OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_OPS = {sign: op for op, sign in ALLOWED_SIGNS.items()}


@dataclass(frozen=True)
class Relation:
    """If `over` names variables, it holds for all their positive values.

    As a hypothesis it says that both sides have a value. As a conclusion it holds where they do.
    """

    lhs: sp.Expr
    op: str
    rhs: sp.Expr
    over: tuple[sp.Symbol, ...] = ()

    @staticmethod
    def signed(expr: sp.Expr, sign: Sign) -> "Relation":
        return Relation(expr, _OPS[sign], sp.S.Zero)

    @property
    def allowed(self) -> Sign:
        """The signs that the gap may have."""
        return ALLOWED_SIGNS[self.op]

    @property
    def formulas(self) -> tuple[sp.Expr, ...]:
        return self.lhs, self.rhs

    @property
    def gap(self) -> sp.Expr:
        return self.lhs - self.rhs

    @property
    def margin(self) -> sp.Expr:
        """The difference of the sides, turned so that an inequality makes it positive."""
        return self.rhs - self.lhs if self.op in ("<", "<=") else self.lhs - self.rhs

    @property
    def symbols(self) -> frozenset[sp.Symbol]:
        return (free(self.lhs) | free(self.rhs)) - {*self.over}

    def map(self, change: Change) -> Self:
        return replace(self, lhs=change(self.lhs), rhs=change(self.rhs))

    def mirrored(self) -> "Relation":
        return Relation(self.rhs, MIRRORED[self.op], self.lhs, self.over)

    def implies(self, other: "Relation") -> bool:
        """Tell whether it compares the same sides, at least as strictly."""
        if self.allowed not in other.allowed or self.over != other.over:
            return False
        if self.formulas == other.formulas:
            return True
        return self.map(canonical).formulas == other.map(canonical).formulas


@dataclass(frozen=True)
class Property:
    """A property of functions of one variable. For an optimum, the formula is what is minimised.

    A trend or a bend holds wherever the hypotheses do. Roots and optima are those in the domain.
    """

    kind: str
    formulas: tuple[sp.Expr, ...]
    variable: sp.Symbol
    domain: Domain = REAL

    def map(self, change: Change) -> Self:
        domain = replace(self.domain, low=change(self.domain.low), high=change(self.domain.high))
        return replace(self, formulas=tuple(map(change, self.formulas)), domain=domain)

    def as_relation(self, integer: bool, to_refute: bool) -> Relation:
        """Turn monotony into a sign. A derivative that only touches 0 refutes nothing."""
        op = TRENDS[self.kind]
        op = f"{op[0]}=" if to_refute and not integer else op
        return Relation(change_in(self.formulas[0], self.variable, integer), op, sp.S.Zero)


@dataclass(frozen=True)
class Compound:
    """Statements joined by "and" or "or", or one under "not". It is read from left to right.

    A trend or a bend beside relations holds among the points at which those leave it needed.
    """

    connective: str
    parts: tuple["Claimed", ...]

    @property
    def formulas(self) -> tuple[sp.Expr, ...]:
        return tuple(formula for part in self.parts for formula in part.formulas)

    def map(self, change: Change) -> Self:
        return replace(self, parts=tuple(part.map(change) for part in self.parts))


class Best(Binder):
    """Best(objective, variable, low, high, ...): a point of the domain where it is least.

    Of several points inside the domain it may be any. If there is none, it is the end, closed or
    not, toward which the objective improves. Where both ends are as good, it has no value.
    """

    @staticmethod
    def of(objective: sp.Expr, x: sp.Symbol, domain: Domain) -> "Best":
        flags = (domain.low_closed, domain.high_closed, domain.integer)
        return Best(objective, x, domain.low, domain.high, *(sp.Integer(int(f)) for f in flags))

    @property
    def domain(self) -> Domain:
        low, high, low_closed, high_closed, integer = self.outside
        return Domain(low, high, bool(low_closed), bool(high_closed), bool(integer))

    def has_property(self, kind: str) -> Property:
        return Property(kind, (self.body,), self.variable, self.domain)


@dataclass(frozen=True)
class Continuous:
    """The formula has a value and is continuous in x: at a point, or wherever x may lie."""

    formula: sp.Expr
    variable: sp.Symbol
    at: sp.Expr | None = None


@dataclass(frozen=True)
class Converges:
    node: Int | Series


@dataclass(frozen=True)
class Evaluates:
    """An integral or a sum has this normal form, if it converges."""

    node: Int | Series
    value: Ratio


@dataclass(frozen=True)
class Near:
    """The body of the limit has a strict sign close enough to its point."""

    limit: Lim
    sign: Sign


@dataclass(frozen=True)
class Reduces:
    """The whole is the product of a positive factor and a core."""

    whole: sp.Expr
    factor: sp.Expr
    core: sp.Expr


@dataclass(frozen=True)
class NeverFalls:
    """The formula never falls as x grows, if no margin is negative."""

    formula: sp.Expr
    variable: sp.Symbol
    margins: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Unimodal:
    """The formula falls and then rises, if no margin is negative. Either part may be empty."""

    formula: sp.Expr
    variable: sp.Symbol
    margins: tuple[sp.Expr, ...]
    # Whether that is said of each open piece between two breaks, and not of the whole domain.
    by_pieces: bool = False


# What a claim can state, and what a step of a proof can.
Statement = Relation | Property
Claimed = Statement | Compound
Judgement = Claimed | Continuous | Converges | Evaluates | Near | Reduces | NeverFalls | Unimodal
# What a theorem takes for granted.
SideCondition = str | Relation | Converges
PROPER_LAW = "every unit fails in the end: the cumulative hazard is unbounded"
FINITE_MOMENTS = "the integrals and series to infinity converge, term by term"
UNDER_THE_SIGN = "integrals and series may be differentiated under the sign"
DENSITY_SETTLES = "the density of each law tends to 0"
NO_TIE = "no two neighbouring integers tie for the optimum"
SMOOTH_AT_ZERO = "the hazard and its derivatives are finite at age 0"
INTERIOR = "each optimum lies inside its domain"
LIMITS_EXIST = "the limits in the claim exist"


def as_relation(need: Requirement) -> Relation:
    return Relation(need.margin, ">" if need.strict else ">=", sp.S.Zero)


def bounds(symbol: sp.Symbol, domain: Domain) -> list[Relation]:
    return [as_relation(need) for need in domain.requirements(symbol)]


def statements_in(goal: Claimed) -> Iterator[Statement]:
    if isinstance(goal, Compound):
        for part in goal.parts:
            yield from statements_in(part)
    else:
        yield goal


def has_optima(goal: Claimed) -> bool:
    return any(formula.has(Best) for formula in goal.formulas)


def has_limits(statement: Claimed) -> bool:
    """Tell whether a formula holds a limit or is infinite, so that plain values cannot judge it."""
    return any(formula.has(Lim) or infinity_in(formula) for formula in statement.formulas)
