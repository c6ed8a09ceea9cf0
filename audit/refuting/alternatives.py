"""The search for a counterexample to a claim with alternatives, one clause at a time.

A clause fails where one alternative does and all the others do too. So those others become
hypotheses, and what is left is a claim that the plain search can take.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.audit.claims import Claim
from renewalkit.audit.phrases import claim_text
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.verdict import Verdict
from renewalkit.symbolic.kernel.logic.connectives import Clause, clauses, failing, negation
from renewalkit.symbolic.kernel.statements import (
    Claimed,
    Compound,
    Property,
    Relation,
    statements_in,
)
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.syntax import Tree

from .refuter import Refuter


def refuter_for(reasoning: Reasoning, source: str, mend: bool = True) -> Refuter:
    claim = reasoning.claim
    is_plain = not any(isinstance(own, Compound) for own in (*claim.goals, *claim.conditions))
    return (Refuter if is_plain else ClauseRefuter)(reasoning, source, mend)


class ClauseRefuter(Refuter):
    def __init__(self, reasoning: Reasoning, source: str, mend: bool = True) -> None:
        super().__init__(reasoning, source, mend)
        self._parts = {goal: list(self._of(goal)) for goal in self.claim.goals}

    def _of(self, goal: Claimed) -> Iterator[Refuter]:
        for clause in clauses(Compound("or", (*map(negation, self.claim.conditions), goal))):
            reasoning = Reasoning(_as_a_claim(self.claim, clause))
            if not reasoning.situation.is_impossible():
                part = Refuter(reasoning, self.source, mend=False)
                part.effort = self.effort
                yield part

    def _first(
        self, search: Callable[[Refuter], Verdict | None], goals: Iterable[Claimed] = ()
    ) -> Verdict | None:
        for part in (own for goal in goals or self._parts for own in self._parts[goal]):
            # Each clause deserves its own closer look.
            self.effort.scrutinised.clear()
            if found := search(part):
                return self._explained(part.claim, found)
        return None

    def _explained(self, clause: Claim, found: Verdict) -> Verdict:
        left = claim_text(clause.goal_trees[0], clause.scope.names)
        if left == found.that or isinstance(clause.goals[0], Compound):
            return found
        return replace(found, reason=f"it comes down to {left}: {found.reason}")

    def quickly(self) -> Verdict | None:
        return self._first(Refuter.quickly)

    def search(self, goals: Sequence[Claimed], first_family_only: bool = False) -> Verdict | None:
        return self._first(lambda part: part.search(part.claim.goals, first_family_only), goals)

    def with_optima_at_ends(self, goals: Sequence[Claimed]) -> Verdict | None:
        return self._first(lambda part: part.with_optima_at_ends(part.claim.goals), goals)

    def outside(self, side_conditions: Iterable[str]) -> Verdict | None:
        assumed = list(side_conditions)
        return self._first(lambda part: part.outside(assumed))

    def at_plain_points(self) -> Verdict | None:
        return self._first(Refuter.at_plain_points)

    def fault_in_proof(self, may_have_a_pole: bool) -> str:
        parts = (part for own in self._parts.values() for part in own)
        return next(filter(None, (part.fault_in_proof(may_have_a_pole) for part in parts)), "")


def _as_a_claim(claim: Claim, clause: Clause) -> Claim:
    """Keep the alternative that is hardest to assume false, and assume that of the rest."""
    sought = {own.symbol for own in claim.sought}

    def hypothesis(alternative: Claimed) -> Relation | None:
        is_sought = free(sp.Tuple(*alternative.formulas)) & sought
        return None if is_sought else failing(alternative)

    def hardship(alternative: Claimed) -> tuple[bool, bool, bool]:
        given = hypothesis(alternative)
        is_searched = isinstance(alternative, Property) and alternative.kind != "no_optimum"
        return is_searched, given is None, given is None or not given.over

    kept = max(reversed(clause), key=hardship)
    others = [own for own in clause if own != kept]
    goal, tree = _as_a_goal(claim, kept)
    return replace(
        claim,
        goals=(goal,),
        goal_trees=(tree,),
        givens=(*claim.givens, *filter(None, map(hypothesis, others))),
        conditions=tuple(negation(own) for own in others if not hypothesis(own)),
    )


def _as_a_goal(claim: Claim, alternative: Claimed) -> tuple[Claimed, Tree]:
    (own,) = statements_in(alternative)
    if isinstance(own, Property) and own.kind in ("has_optimum", "no_optimum"):
        return own, Tree("call", own.kind, (Tree("name", own.variable.name),))
    tree = claim.trees[own]
    if own is alternative:
        return own, tree
    if (opposite := failing(own)) is not None:
        return opposite, replace(tree, text=opposite.op)
    return alternative, Tree("call", "Not", (tree,))
