"""For a refuted equation: what its left side really is, and the one edit that would mend it."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Poly
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.deriving.naming import Namer
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.situation import settled
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.nodes import Lim, Named, infinity_in, size
from renewalkit.symbolic.language.syntax import Tree, subtrees
from renewalkit.symbolic.models.model import Model

from .claims import statement
from .edits import edits, replaced
from .reasoning import Reasoning

STEPS_TO_DERIVE = 1_000_000
STEPS_FOR_EDITS = 800_000
MOST_EDITS = 1500
LONGEST_DERIVED = 150
MOST_TERMS_DERIVED = 60
_OPERATIONS: dict[str, Callable[[list[float]], float]] = {
    "sum": math.fsum,
    "product": math.prod,
    "negation": lambda values: -values[0],
    "reciprocal": lambda values: 1 / values[0],
}


def comparison(reasoning: Reasoning, goal: Relation) -> tuple[sp.Expr, ...]:
    """Return the left side, the right side, and the left side as the algebra derives it."""
    with suppress(UndecidedError, InputError), step_limit(STEPS_TO_DERIVE):
        algebra = reasoning.situation.algebra
        left = settled(algebra, reasoning.prepared(goal.lhs))
        if left.has(Lim) or (
            not infinity_in(left) and len(algebra.normal(left).numerator) > MOST_TERMS_DERIVED
        ):
            return ()
        namer = Namer(reasoning.case, algebra, reasoning.prepared)
        derived = infinity_in(left) or namer(algebra.normal(left))
        if isinstance(goal.lhs, Named) and derived == goal.lhs:
            derived = goal.lhs.body
        if size(derived) <= LONGEST_DERIVED and derived != goal.lhs:
            return goal.lhs, goal.rhs, derived
    return ()


def mending_edit(reasoning: Reasoning, tree: Tree) -> str:
    """Name an edit after which the equation is proved."""
    claim, fingerprint = reasoning.claim, _Fingerprint(reasoning)

    def is_proved(edited: Tree) -> bool:
        check_time()
        with suppress(InputError, ArithmeticError):
            left, right = map(fingerprint.of_tree, edited.children)
            if abs(left - right) <= 1e-9 * (abs(left) + abs(right)):
                goal = statement(edited, claim.scope, claim.case)
                is_trivial = len(set(goal.formulas)) < 2
                return not is_trivial and bool(reasoning.prove(goal, [(0, STEPS_FOR_EDITS)]))
        return False

    with suppress(UndecidedError), step_limit(STEPS_FOR_EDITS):
        for edit in edits(tree, claim.scope)[:MOST_EDITS]:
            if is_proved(edit.tree):
                return edit.describe(tree)
    with suppress(UndecidedError), step_limit(STEPS_FOR_EDITS):
        for path, name in _pasted_definitions(claim.model, tree):
            body = claim.model._latex[name].tree
            for edit in edits(body, claim.scope)[:MOST_EDITS]:
                if is_proved(replaced(tree, path, edit.tree)):
                    return f"in the definition of {name}, {edit.describe(body)}"
    return ""


def _pasted_definitions(model: Model, tree: Tree) -> list[tuple[tuple[int, ...], str]]:
    """List the definitions in LaTeX that it uses once, as their heads have them, the last first.

    Those are the paper's own text, and so may hold the slip.
    """
    found = []

    def visit(node: Tree, path: tuple[int, ...]) -> None:
        if node.text in model._latex and node.kind in ("name", "call"):
            head = [Tree("name", own) for own in model._heads[node.text]]
            if list(node.children) == head:
                found.append((path, node.text))
        elif node.kind != "call":
            for index, child in enumerate(node.children):
                visit(child, (*path, index))

    visit(tree, ())
    # An edit must not reach the definition by any other way.
    others = Counter(node.text.rstrip("'") for node in subtrees(tree))
    return [
        (path, name)
        for path, name in reversed(found)
        if others[name] == 1 and not _is_used_by(model, name, others.keys() - {name})
    ]


def _is_used_by(model: Model, name: str, users: Iterable[str]) -> bool:
    bodies = (model.definitions[own].body for own in users if own in model.definitions)
    return any(named.label.rstrip("'") == name for body in bodies for named in body.atoms(Named))


class _Fingerprint:
    """Evaluates with a random number for each atom, which is far quicker than multiplying out."""

    def __init__(self, reasoning: Reasoning) -> None:
        self.reasoning = reasoning
        hypotheses = reasoning.situation.hypotheses
        one_case = tuple(
            replace(given, op=">") if given.op == "!=" else given for given in hypotheses
        )
        self.algebra = replace(reasoning.situation, hypotheses=one_case).algebra
        self._known: dict[Tree, float] = {}

    def of_tree(self, tree: Tree) -> float:
        if tree not in self._known:
            self._known[tree] = self._of_tree(tree)
        return self._known[tree]

    def _of_tree(self, tree: Tree) -> float:
        if tree.kind in _OPERATIONS:
            return _OPERATIONS[tree.kind]([self.of_tree(child) for child in tree.children])
        ratio = self.algebra.normal(
            self.reasoning.prepared(expression(tree, self.reasoning.claim.scope))
        )
        below = math.prod(_of_poly(part) ** count for part, count in ratio.denominator.items())
        return _of_poly(ratio.numerator) / below


def _of_poly(poly: Poly) -> float:
    return math.fsum(
        float(number) * math.prod(_at_random(atom) ** float(power) for atom, power in monomial)
        for monomial, number in poly.terms.items()
    )


@cache
def _at_random(atom: int) -> float:
    return random.Random(atom).uniform(0.6, 1.7)
