"""What is known of a limit: its value in each case."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.kernel.statements import Relation

from .minuses import is_negated

_REVERSED = {">": "<", ">=": "<=", "==": "==", "<=": ">=", "<": ">"}


@dataclass(frozen=True)
class Branch:
    """A value, and the hypotheses under which it is taken. Both are in the model's names."""

    value: sp.Expr
    given: tuple[Relation, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """The cases that are known, and whether they are all. With none, nothing is determined."""

    branches: tuple[Branch, ...] = ()
    is_exhaustive: bool = False

    @classmethod
    def always(cls, value: sp.Expr) -> "Outcome":
        return cls((Branch(value),), True)

    @classmethod
    def of_cases(cls, cases: Iterable["Outcome"]) -> "Outcome":
        """Join the outcomes of cases that together leave nothing out."""
        parts = list(cases)
        branches = tuple(branch for part in parts for branch in part.branches)
        return cls(branches, all(part.is_exhaustive for part in parts))

    @property
    def is_unconditional(self) -> bool:
        return any(not branch.given for branch in self.branches)

    def under(self, *given: Relation) -> "Outcome":
        branches = []
        for branch in self.branches:
            new = (own for own in given if not any(_is_tighter(old, own) for old in branch.given))
            branches.append(replace(branch, given=(*new, *branch.given)))
        return replace(self, branches=tuple(branches))


def _is_tighter(bound: Relation, other: Relation) -> bool:
    """Tell whether both compare one quantity with a number, as b > 1 and b > 0 do."""
    if bound.lhs != other.lhs or not (bound.rhs.is_Rational and other.rhs.is_Rational):
        return False
    if other.op[0] == ">":
        return bound.op[0] != "<" and bool(bound.rhs > other.rhs)
    return other.op[0] == "<" and bound.op[0] != ">" and bool(bound.rhs < other.rhs)


def by_sign(quantity: sp.Expr, outcomes: dict[str, Outcome]) -> Outcome:
    """Join the outcomes for >, == and < 0, those that can occur. Neighbours that agree merge."""
    if len(set(outcomes.values())) == 1:
        return next(iter(outcomes.values()))
    merged = dict(outcomes)
    for op in (">", "<"):
        if "==" in merged and merged.get(op) == merged["=="]:
            del merged["=="]
            merged[op + "="] = merged.pop(op)
    order = (op for op in _REVERSED if op in merged)
    return Outcome.of_cases(merged[op].under(_comparison(quantity, op)) for op in order)


def _comparison(quantity: sp.Expr, op: str) -> Relation:
    """Write a - b > 0 as a > b, with a lone number on the right."""
    below = -sp.Add(*filter(is_negated, sp.Add.make_args(quantity)))
    above = quantity + below
    if above.is_Number or (op.startswith("<") and not below.is_Number):
        return Relation(below, _REVERSED[op], above)
    return Relation(above, op, below)
