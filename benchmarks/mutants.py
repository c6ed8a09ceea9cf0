"""Mutation test of the verifier: python benchmarks/mutants.py [MODEL ...]

Each true equation or inequality of the built-in models is changed in three ways: a sign is flipped,
a symbol swapped, a number or the end of a range shifted. Whether a mutant is false is settled by
quadrature alone, without any proof rule; one that still holds there is left out.
"""

import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import renewalkit as rk
from renewalkit import catalog
from renewalkit.audit import judge as judging
from renewalkit.audit.claims import Claim, claim_ids, find_claim, statement
from renewalkit.audit.edits import Edit, edits
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.refuting.counterexamples import violation
from renewalkit.audit.refuting.stock import assortments
from renewalkit.audit.refuting.trial import Trial, open_laws
from renewalkit.symbolic.deadline import time_limit
from renewalkit.symbolic.language.syntax import unparse
from renewalkit.symbolic.proving.statements import Relation, has_limits

TRIES_A_KIND = 4


def _kind(edit: Edit) -> str:
    if "negation" in (edit.old.kind, edit.new.kind):
        return "sign"
    if edit.old.kind == edit.new.kind and edit.old.kind in ("name", "call"):
        return "symbol"
    return "shift" if edit.old.kind == "number" or edit.new.kind == "sum" else ""


def _is_false(claim: Claim) -> bool:
    (goal,) = claim.goals
    trial = Trial(Reasoning(claim), next(assortments(open_laws(claim))))
    points = trial.plainest(5)
    return (
        bool(len(points)) and violation(goal, trial.shares(goal.margin, points, True)).max() > 1e-6
    )


def mutants(model: rk.Model, name: str, chance: random.Random) -> list[Claim]:
    """Return up to one false mutant of each kind."""
    claim = find_claim(model, name)
    if "finding" in claim.about or claim.sought or not claim.goals:
        return []
    goal, tree = chance.choice(list(zip(claim.goals, claim.goal_trees, strict=True)))
    if not isinstance(goal, Relation) or any(map(has_limits, (goal, *claim.givens))):
        return []
    found = []
    for kind in ("sign", "symbol", "shift"):
        own = [edit for edit in edits(tree, claim.scope) if _kind(edit) == kind]
        for edit in chance.sample(own, min(TRIES_A_KIND, len(own))):
            try:
                changed = statement(edit.tree, claim.scope, claim.case)
                mutant = replace(claim, goals=(changed,), goal_trees=(edit.tree,))
                if _is_false(mutant):
                    found.append(mutant)
                    break
            except rk.RenewalkitError:
                continue
    return found


def outcome(mutant: Claim) -> str:
    """Ask the proof rules on their own too, since `judge` would catch a false proof numerically."""
    if Reasoning(mutant).prove(mutant.goals[0], [(0, 400_000), (1, 200_000)]) is not None:
        return "proved"
    with time_limit(60):
        return judging.judge(mutant, [], "", mend=False)[0].verdict


def _outcomes(job: tuple[str, str]) -> list[str]:
    found = []
    for mutant in mutants(rk.load(job[0]), job[1], random.Random(0)):
        found.append(outcome(mutant))
        if found[-1] != "refuted":
            print(found[-1], *job, *map(unparse, mutant.goal_trees[0].children), flush=True)
    return found


if __name__ == "__main__":
    jobs = [(n, claim) for n in sys.argv[1:] or catalog.names() for claim in claim_ids(rk.load(n))]
    with ProcessPoolExecutor() as pool:
        total = Counter(verdict for found in pool.map(_outcomes, jobs) for verdict in found)
    print(f"{total.total()} false mutants: {dict(total)}")
    sys.exit(total["proved"] > 0 or total["refuted"] < 0.98 * total.total())
