"""What a claim can state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import sympy as sp

from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.analysis.condition import change_in
from renewalkit.symbolic.language.nodes import Lim, infinity_in

# Each kind of monotony, with how a derivative compares with 0 if it is to prove it.
TRENDS = {"increasing": ">", "nondecreasing": ">=", "decreasing": "<", "nonincreasing": "<="}
# Each property, with the number of formulas that stand before its variable.
PROPERTIES = {
    **dict.fromkeys([*TRENDS, "has_root", "unique_root"], 1),
    "same_roots": 2,
    "has_optimum": 0,
    "unique_optimum": 0,
}


@dataclass(frozen=True)
class Relation:
    """If `over` names variables, it holds for all their positive values."""

    lhs: sp.Expr
    op: str
    rhs: sp.Expr
    over: tuple[sp.Symbol, ...] = ()

    @property
    def allowed(self) -> Sign:
        return ALLOWED_SIGNS[self.op]

    @property
    def formulas(self) -> tuple[sp.Expr, ...]:
        return self.lhs, self.rhs

    @property
    def margin(self) -> sp.Expr:
        """The difference of the sides, turned so that an inequality makes it positive."""
        return self.rhs - self.lhs if self.op in ("<", "<=") else self.lhs - self.rhs

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return replace(self, lhs=change(self.lhs), rhs=change(self.rhs))


@dataclass(frozen=True)
class Property:
    """A property of functions of one variable, over its domain. An optimum is the objective's."""

    kind: str
    formulas: tuple[sp.Expr, ...]
    variable: sp.Symbol

    def map(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        return replace(self, formulas=tuple(map(change, self.formulas)))

    def as_relation(self, integer: bool, to_refute: bool) -> Relation:
        """Turn monotony into a sign. A derivative that only touches 0 refutes nothing."""
        op = TRENDS[self.kind]
        op = f"{op[0]}=" if to_refute and not integer else op
        return Relation(change_in(self.formulas[0], self.variable, integer), op, sp.S.Zero)


Statement = Relation | Property


def has_limits(statement: Statement) -> bool:
    """Tell whether a formula holds a limit or is infinite, so that plain values cannot judge it."""
    return any(formula.has(Lim) or infinity_in(formula) for formula in statement.formulas)
