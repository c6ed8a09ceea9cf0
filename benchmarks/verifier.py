"""Asking the verifier about a claim, and counting its answers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from renewalkit.audit.claims import Claim
from renewalkit.audit.judge import judge
from renewalkit.audit.proofs.conditions import side_conditions
from renewalkit.audit.proofs.wording import Writer
from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import UndecidedError

VERDICTS = ("proved", "supported", "refuted", "undecided")
# The steps of the prover alone. Most claims that it is asked about are false, and would take all.
STEPS_ALONE = 600_000


@dataclass(frozen=True)
class Answer:
    verdict: str
    counterexample: Mapping[str, str]
    # The side conditions of a proof, whatever the verdict is. None if there is no proof.
    proof_conditions: tuple[str, ...] | None


def ask(claim: Claim) -> Answer:
    """Ask the prover alone too, since a refutation or a doubt can hide a false proof."""
    verdict = judge(claim, [], "m", mend=False)[0]
    if verdict.verdict == "proved":
        conditions = verdict.side_conditions
    elif verdict.verdict == "supported":
        conditions = None  # The prover has had its turn, and found nothing.
    else:
        conditions = _conditions_of_a_proof(claim)
    return Answer(verdict.verdict, verdict.counterexample or {}, conditions)


def _conditions_of_a_proof(claim: Claim) -> tuple[str, ...] | None:
    (goal,) = claim.goals
    try:
        reasoning = Reasoning(claim)
        with step_limit(STEPS_ALONE):
            proof = reasoning.prove(goal)
    except UndecidedError:
        return None
    if proof is None:
        return None
    return tuple(map(Writer(reasoning).condition, side_conditions(reasoning, [proof])))


def counts_table(pairs: Sequence[tuple[str, str]], columns: Sequence[str]) -> str:
    """Count pairs of a row and a column."""
    counts = Counter(pairs)
    rows = {row: [counts[row, column] for column in columns] for row in sorted(dict(pairs))}
    rows["all"] = [sum(own[index] for own in rows.values()) for index in range(len(columns))]
    lines = [("", columns), *rows.items()]
    return "\n".join(f"{name:12}" + "".join(f"{cell:>11}" for cell in own) for name, own in lines)
