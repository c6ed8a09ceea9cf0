"""The command that shows a counterexample again."""

from renewalkit.audit.claims import Claim
from renewalkit.audit.commands import command_line
from renewalkit.symbolic.kernel.statements import Property, Relation, Statement
from renewalkit.symbolic.language.nodes import infinity_in
from renewalkit.symbolic.language.syntax import Tree, parse, unparse
from renewalkit.symbolic.language.text import decimal_text

from .counterexamples import Counterexample


def reproduction(
    claim: Claim, source: str, goal: Statement, found: Counterexample, values: dict[str, str]
) -> str:
    """For a relation it gives left minus right, and for a trend the later value minus the first."""
    if claim.sought or (isinstance(goal, Property) and goal.kind.endswith("optimum")):
        return command_line("solve", source, claim, values)
    tree = claim.goal_trees[claim.goals.index(goal)]
    shown = tree.children[0]
    if isinstance(goal, Relation):
        shown = _of_a_relation(goal, tree)
    elif found.later is not None and not found.instance.trial.is_in_a_law(goal.variable):
        later = Tree("call", "subs", (shown, tree.children[1], parse(decimal_text(found.later))))
        shown = _difference(later, shown)
    elif goal.variable.name not in values:
        values = {**values, goal.variable.name: found.instance.values[goal.variable.name]}
    return command_line("eval", source, claim, values, "--expr", unparse(shown))


def _of_a_relation(goal: Relation, tree: Tree) -> Tree:
    left, right = tree.children
    if infinity_in(goal.lhs):
        return right
    return left if goal.rhs == 0 or infinity_in(goal.rhs) else _difference(left, right)


def _difference(left: Tree, right: Tree) -> Tree:
    return Tree("sum", "", (left, Tree("negation", "", (right,))))
