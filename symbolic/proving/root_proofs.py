"""The search for a proof of a relation, a trend, a root or an optimum."""

from contextlib import suppress

from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import TRENDS, Relation, Statement
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem

from .crossings import prove_root, prove_same_roots
from .minima import integer_minimum, real_minimum
from .proofs import Prover


def prove_statement(prover: Prover, situation: Situation, goal: Statement) -> Theorem | None:
    if isinstance(goal, Relation):
        return prover.relation(situation, goal)
    with suppress(RefusedError):
        if goal.kind in TRENDS:
            return prover.trend(situation, goal)
        if goal.kind == "same_roots":
            return prove_same_roots(prover, situation, goal)
        if goal.variable in situation.integers:
            return integer_minimum(prover, situation, goal)
        if goal.kind.endswith("root"):
            return prove_root(prover, situation, goal)
        return real_minimum(prover, situation, goal)
    return None
