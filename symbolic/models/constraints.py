"""The relations that the decisions must meet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree, conjuncts, has_latex
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, unparse
from renewalkit.symbolic.language.tex.lexicon import Lexicon
from renewalkit.symbolic.language.vocabulary import RELATION_CLASSES

MOST_CONSTRAINTS = 16


@dataclass(frozen=True)
class Constraint:
    text: str
    lhs: sp.Expr
    op: str
    rhs: sp.Expr
    # Its source, if that holds LaTeX.
    latex: str = ""

    @property
    def margin(self) -> sp.Expr:
        """What an inequality keeps from being negative, and an equation at 0."""
        return self.rhs - self.lhs if "<" in self.op else self.lhs - self.rhs

    @property
    def condition(self) -> sp.Basic:
        return RELATION_CLASSES[self.op](self.lhs, self.rhs)


def read_constraints(
    sources: object, scope: Scope, lexicon: Callable[[], Lexicon]
) -> tuple[Constraint, ...]:
    if isinstance(sources, str | sp.Basic):
        sources = [sources]
    if not isinstance(sources, Sequence):
        raise InputError('subject_to is a list, as in subject_to = ["availability >= 0.98"].')
    constraints = []
    for source in sources:
        with located(f"subject_to {excerpt(source)}"):
            latex = source if has_latex(source) else ""
            trees = conjuncts(as_tree(source, lexicon))
            constraints += [replace(_constraint(tree, scope), latex=latex) for tree in trees]
    if len(constraints) > MOST_CONSTRAINTS:
        raise InputError(f"subject_to has at most {MOST_CONSTRAINTS} relations. Join some by Min.")
    return tuple(constraints)


def _constraint(tree: Tree, scope: Scope) -> Constraint:
    if tree.kind != "relation" or tree.text == "!=":
        raise InputError("a constraint compares two formulas with <=, >=, <, > or ==.")
    lhs, rhs = (expression(side, scope) for side in tree.children)
    if free(lhs - rhs).isdisjoint(scope.decisions):
        raise InputError("it holds no decision. To restrict a parameter, narrow its domain.")
    return Constraint(unparse(tree), lhs, tree.text, rhs)
