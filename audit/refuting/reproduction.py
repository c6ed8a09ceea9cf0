"""The command that shows a counterexample again."""

import sympy as sp

from renewalkit.audit.claims import Claim
from renewalkit.audit.commands import command_line
from renewalkit.symbolic.kernel.statements import Claimed, Compound, Relation, statements_in
from renewalkit.symbolic.language.nodes import infinity_in
from renewalkit.symbolic.language.syntax import Tree, parse, unparse
from renewalkit.symbolic.language.text import decimal_text

from .counterexamples import Counterexample


def reproduction(
    claim: Claim, source: str, goal: Claimed, found: Counterexample, values: dict[str, str]
) -> str:
    """For a relation it gives left minus right, and for a trend the later value minus the first.

    For a bend it gives the chord minus the value. For what is denied it gives one value.
    """
    (said,) = statements_in(goal)
    if claim.sought or (not isinstance(said, Relation) and said.kind.endswith("optimum")):
        return command_line("solve", source, claim, values)
    tree = claim.goal_trees[claim.goals.index(goal)]
    tree = tree.children[0] if isinstance(goal, Compound) else tree
    shown = tree.children[0]
    if isinstance(said, Relation):
        shown = _of_a_relation(said, tree)
        for age in said.over:
            shown = _at(shown, Tree("name", age.name), sp.S.One)
    elif found.instance.trial.is_in_a_law(said.variable) or (
        found.later is None and not found.around
    ):
        values = {**values, said.variable.name: found.instance.values[said.variable.name]}
    elif found.later is not None:
        shown = _difference(_at(shown, tree.children[1], found.later), shown)
    else:
        (low, high), middle = found.around, found.instance.numbers[said.variable]
        shares = ((high - middle) / (high - low), (middle - low) / (high - low))
        ends = (_at(shown, tree.children[1], place) for place in found.around)
        terms = (
            Tree("product", "", (parse(str(s)), end)) for s, end in zip(shares, ends, strict=True)
        )
        shown = Tree("sum", "", (*terms, Tree("negation", "", (shown,))))
    return command_line("eval", source, claim, values, "--expr", unparse(shown))


def _of_a_relation(goal: Relation, tree: Tree) -> Tree:
    left, right = tree.children
    if infinity_in(goal.lhs):
        return right
    return left if goal.rhs == 0 or infinity_in(goal.rhs) else _difference(left, right)


def _difference(left: Tree, right: Tree) -> Tree:
    return Tree("sum", "", (left, Tree("negation", "", (right,))))


def _at(formula: Tree, variable: Tree, place: sp.Expr) -> Tree:
    return Tree("call", "subs", (formula, variable, parse(decimal_text(place))))
