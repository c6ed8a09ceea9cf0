"""The side conditions of a proved claim."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import DivisionByZeroError
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.statements import (
    FINITE_MOMENTS,
    Relation,
    SideCondition,
    has_limits,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import Diff, Int, Series, free, ordered, substitute, unname
from renewalkit.symbolic.language.switching import ties

STEPS_FOR_CONDITIONS = 3_000_000


def side_conditions(reasoning: Reasoning, theorems: Sequence[Theorem]) -> list[SideCondition]:
    """List what the proofs took for granted, and what the claim needs to have a value."""
    situation = reasoning.situation
    conditions = [condition for theorem in theorems for condition in theorem.side_conditions]
    formulas = [reasoning.prepared(f) for goal in reasoning.claim.goals for f in goal.formulas]
    ranges = sp.Tuple(*formulas).atoms(Int, Series)
    if any(end.is_infinite for node in ranges for end in node.outside):
        conditions.append(FINITE_MOMENTS)
    with step_limit(STEPS_FOR_CONDITIONS):
        for formula in formulas:
            needs = unmet_needs(situation.algebra, formula)
            # A sign that the normal form hides may show in the formula as written.
            as_written = unmet_needs(situation.surface, formula) if needs else []
            conditions += [need for need in needs if need in as_written]
        conditions += _off_the_breaks(reasoning)
        return [own for own in dict.fromkeys(conditions) if not _is_met(reasoning, own)]


def _off_the_breaks(reasoning: Reasoning) -> Iterator[Relation]:
    """A derivative is taken branch by branch, so nothing is shown of it at a switch."""
    claim, u = reasoning.claim, sp.Dummy("u")
    formulas = [formula for part in (*claim.goals, *claim.givens) for formula in part.formulas]
    for node in ordered(unname(sp.Tuple(*formulas)).atoms(Diff)):
        for left, right in ties(reasoning.prepared(node.body_at(u)), u):
            gap = substitute(left - right, {u: reasoning.prepared(node.outside[0])})
            if free(gap) <= {*reasoning.situation.symbols}:
                yield Relation(gap, "!=", sp.S.Zero)


def _is_met(reasoning: Reasoning, condition: SideCondition) -> bool:
    """Tell whether a quantity is kept from 0: by its sign, or by a hypothesis on a multiple."""
    if not isinstance(condition, Relation) or condition.op != "!=" or has_limits(condition):
        return False
    algebra = reasoning.situation.algebra
    nonzero = [
        given.gap
        for given in reasoning.situation.hypotheses
        if given.op == "!=" and not given.over and not has_limits(given)
    ]
    for gap in (sp.S.One, *nonzero):
        with suppress(DivisionByZeroError):
            if algebra.sign(algebra.normal(condition.gap) / algebra.normal(gap)).direction:
                return True
    return False


def never_met(reasoning: Reasoning, conditions: Sequence[SideCondition]) -> SideCondition | None:
    """Return a condition that the hypotheses exclude. A proof under it would say nothing."""
    for condition in conditions:
        if not isinstance(condition, Relation) or has_limits(condition):
            continue
        with suppress(DivisionByZeroError):
            if not reasoning.situation.algebra.sign(condition.gap) & condition.allowed:
                return condition
    return None
