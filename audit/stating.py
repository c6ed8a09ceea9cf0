"""The trees of `that` and `given`, as the statements that the kernel knows."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from math import prod

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.symbolic.kernel.logic.connectives import clauses, negation, split_trend
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    PROPERTIES,
    TRENDS,
    Claimed,
    Compound,
    Property,
    Relation,
    Statement,
    statements_in,
)
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import conjuncts
from renewalkit.symbolic.language.nodes import Diff, Face, Named, free, ordered, substitute
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, subtrees, unparse
from renewalkit.symbolic.models.case import Case

from .shorthands import CLASSES, is_call, joint_of
from .sought import Sought, extract_sought

# Each clause is proved or refuted on its own.
MOST_CLAUSES = 32
_STATEMENTS = (*PROPERTIES, *CLASSES, "implies", "iff")


class Reader:
    """`ages` are the names that the claim does not declare. Those `shared` are in the scope."""

    def __init__(
        self, scope: Scope, case: Case, ages: Collection[str], shared: Collection[str]
    ) -> None:
        self.scope, self._case, self._ages, self._shared = scope, case, {*ages}, {*shared}
        self.trees: dict[Statement, Tree] = {}
        self._sought: dict[Tree, Sought] = {}

    @property
    def sought(self) -> tuple[Sought, ...]:
        return tuple(self._sought.values())

    def read(self, tree: Tree, is_claimed: bool) -> Claimed:
        """Read a tree that has its shorthands written out."""
        joint = joint_of(tree, self.scope.names)
        if joint == "Not":
            return negation(self.read(tree.children[0], not is_claimed))
        if joint:
            return Compound(joint.lower(), tuple(self.read(c, is_claimed) for c in tree.children))
        tree = next(conjuncts(tree))
        found = self.statement(tree, for_all_ages=not is_claimed)
        if self._case.listed:
            found = found.map(partial(substitute, values=self._case.listed))
        self.trees[found] = tree
        return found

    def statement(self, tree: Tree, for_all_ages: bool) -> Statement:
        for part in (own for child in tree.children for own in subtrees(child)):
            if is_call(part, _STATEMENTS, self.scope.names):
                raise InputError(
                    f"{excerpt(unparse(part))} is a statement, and cannot stand in a formula. "
                    "Join statements with and, or, not, implies(p, q) or iff(p, q)."
                )
        (plain,), _, self.scope = extract_sought((tree,), self.scope, self._sought)
        if not for_all_ages or tree.kind != "relation":
            return statement(plain, self.scope, self._case)
        relation = _relation(plain, self.with_ages())
        # An undeclared variable inside a function ranges over all positive values.
        both = sp.Tuple(*relation.formulas)
        arguments = (named.args[1] for named in both.atoms(Named))
        inside = free(sp.Tuple(*both.atoms(Face, Diff), *arguments))
        variables = ordered(symbol for symbol in free(both) if symbol.name in self._ages)
        for symbol in variables:
            if symbol not in inside and symbol.name not in self._shared:
                hint = suggestion(symbol.name, self.scope.names.keys() - self._ages)
                raise InputError(
                    f"unknown name {symbol.name!r}. {hint} Declare it with for = {{ ... }}."
                )
        return replace(relation, over=tuple(symbol for symbol in variables if symbol in inside))

    def with_ages(self) -> Scope:
        ages = {name: sp.Symbol(name) for name in self._ages}
        return replace(self.scope, names={**self.scope.names, **ages})

    def is_plain(self, hypothesis: Claimed) -> bool:
        held = free(sp.Tuple(*hypothesis.formulas))
        return isinstance(hypothesis, Relation) and all(s.symbol not in held for s in self.sought)

    def check(self, goal: Claimed, hypotheses: Sequence[Claimed]) -> None:
        """Refuse what restricts the variable of a property in a way that has no plain meaning."""
        whole = Compound("or", (*map(negation, hypotheses), goal))
        if _most_clauses(whole) > MOST_CLAUSES:
            raise InputError(f"it falls into over {MOST_CLAUSES} cases. Split it into claims.")
        parts = clauses(whole)
        if (own := split_trend(parts)) is not None:
            raise InputError(
                f"{own.kind} needs one range of {own.variable}, and is given a choice. "
                "Write a claim for each range."
            )
        for clause in parts:
            for alternative in clause:
                self._check_variable(alternative, clause)

    def _check_variable(self, alternative: Claimed, clause: Sequence[Claimed]) -> None:
        (own,) = statements_in(alternative)
        if not isinstance(own, Property) or not _speak_of(clause, own.variable):
            return
        if own.kind not in {*TRENDS, *BENDS}:
            is_assumed = own is not alternative or own.kind == "no_optimum"
            if is_assumed and not _speak_of(clause[:-1], own.variable):
                return  # What follows from an assumed root or optimum does not restrict it.
            raise InputError(
                "given may not restrict the variable of a root or optimum. "
                "Narrow its domain in values."
            )
        if own is not alternative:
            raise InputError(
                f"{own.kind} is assumed or denied of all {own.variable}, of which a relation "
                f"speaks too. Give it a variable of its own, as in {own.kind}(f(u), u)."
            )


def _speak_of(parts: Sequence[Claimed], variable: sp.Symbol) -> bool:
    statements = (own for part in parts for own in statements_in(part))
    return any(isinstance(own, Relation) and variable in own.symbols for own in statements)


def _most_clauses(goal: Claimed) -> int:
    if not isinstance(goal, Compound):
        return 1
    counts = map(_most_clauses, goal.parts)
    return sum(counts) if goal.connective == "and" else prod(counts)


def _relation(tree: Tree, scope: Scope) -> Relation:
    if tree.kind != "relation":
        is_unknown = tree.kind == "call" and tree.text not in scope.names
        hint = f" {suggestion(tree.text, _STATEMENTS)}" if is_unknown else ""
        raise InputError(
            f"{excerpt(unparse(tree))} is no relation. Compare two formulas with ==, !=, <, <=, "
            f"> or >=.{hint}"
        )
    lhs, rhs = (expression(side, scope) for side in tree.children)
    return Relation(lhs, tree.text, rhs)


def statement(tree: Tree, scope: Scope, case: Case) -> Statement:
    if not is_call(tree, PROPERTIES, scope.names):
        return _relation(tree, scope)
    count = PROPERTIES[tree.text]
    parts = [expression(child, scope) for child in tree.children]
    if len(parts) != count + 1 or parts[-1] not in case.domains or parts[-1] in case.numbers:
        raise InputError(
            f"write {tree.text}({'f, g, '[: 3 * count]}x), where x is a variable that has no value."
        )
    if not count and case.model.subject_to:
        raise InputError(
            f"{tree.text} speaks of a stationary point, and so would ignore subject_to. State what "
            f"holds at optimum({parts[-1]}), or use unique_root(diff(objective, {parts[-1]}), ...)."
        )
    goal = case.model._sign * case.model.goal
    return Property(tree.text, tuple(parts[:-1]) or (goal,), parts[-1], case.domains[parts[-1]])
