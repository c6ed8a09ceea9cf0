"""For a refuted equation: what its left side really is, and the one edit that would mend it."""

import math
import random
from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from ..symbolic.algebra import Algebra
from ..symbolic.deadline import check_time, time_limit
from ..symbolic.errors import InputError, UndecidedError
from ..symbolic.naming import Namer
from ..symbolic.nodes import Lim, Named, infinity_in, size
from ..symbolic.polynomial import Poly
from ..symbolic.situation import settled
from ..symbolic.statements import Relation
from ..symbolic.syntax import Tree
from .claims import statement
from .edits import edits
from .reasoning import Reasoning

SECONDS_TO_DERIVE = 5
SECONDS_FOR_EDITS = 6
MOST_EDITS = 700
LONGEST_DERIVED = 250


def comparison(reasoning: Reasoning, goal: Relation) -> tuple[sp.Expr, ...]:
    """Return the left side, the right side, and the left side as the algebra derives it."""
    with suppress(UndecidedError, InputError), time_limit(SECONDS_TO_DERIVE):
        algebra = reasoning.situation.algebra
        left = settled(algebra, reasoning.prepared(goal.lhs))
        if left.has(Lim):
            return ()
        namer = Namer(reasoning.case, algebra, reasoning.prepared)
        derived = infinity_in(left) or namer(algebra.normal(left))
        if isinstance(goal.lhs, Named) and derived == goal.lhs:
            derived = goal.lhs.body
        if size(derived) <= LONGEST_DERIVED and derived != goal.lhs:
            return goal.lhs, goal.rhs, derived
    return ()


def mending_edit(reasoning: Reasoning, tree: Tree) -> str:
    """Name an edit after which the equation is proved. Edits of the right side are tried first."""
    claim = reasoning.claim
    fingerprint = _fingerprint(reasoning.situation.algebra)
    candidates = sorted(
        edits(tree, claim.scope)[:MOST_EDITS], key=lambda edit: (edit.path or ())[:1] == (0,)
    )
    with suppress(UndecidedError), time_limit(SECONDS_FOR_EDITS):
        for edit in candidates:
            check_time()
            with suppress(InputError, ArithmeticError):
                goal = statement(edit.tree, claim.scope, claim.case)
                if not isinstance(goal, Relation) or goal.lhs == goal.rhs:
                    continue
                left, right = (fingerprint(reasoning.prepared(side)) for side in goal.formulas)
                if abs(left - right) <= 1e-9 * (abs(left) + abs(right)) and reasoning.prove(goal):
                    return edit.describe(tree)
    return ""


def _fingerprint(algebra: Algebra) -> Callable[[sp.Expr], float]:
    """Evaluate with a random number for each atom, which is far quicker than multiplying out."""
    known: dict[sp.Expr, float] = {}

    def of_poly(poly: Poly) -> float:
        total = 0.0
        for monomial, number in poly.terms.items():
            term = float(number)
            for atom, power in monomial:
                term *= random.Random(atom).uniform(0.6, 1.7) ** float(power)
            total += term
        return total

    def value(expr: sp.Expr) -> float:
        if expr not in known:
            if expr.is_Add or expr.is_Mul:
                known[expr] = (sum if expr.is_Add else math.prod)(map(value, expr.args))
            elif expr.is_Pow and expr.exp.is_Integer:
                known[expr] = value(expr.base) ** int(expr.exp)
            else:
                ratio = algebra.normal(expr)
                below = math.prod(
                    of_poly(part) ** count for part, count in ratio.denominator.items()
                )
                known[expr] = of_poly(ratio.numerator) / below
        return known[expr]

    return value
