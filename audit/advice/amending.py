"""A claim with one more hypothesis, read as if the user had pasted it, and what becomes of that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import Any

from renewalkit.audit.claims import Claim, changed, read_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.refuting.alternatives import refuter_for
from renewalkit.audit.trials.concrete import A_GLANCE, giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.stock import assortments
from renewalkit.audit.trials.trial import Trial, open_laws
from renewalkit.symbolic.deadline import spend, uncounted
from renewalkit.symbolic.kernel.logic.connectives import clauses, failing, negation
from renewalkit.symbolic.kernel.statements import Property, statements_in
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import DerivedFace, Int, Series
from renewalkit.symbolic.language.syntax import Tree, subtrees, unparse, with_names

from .candidates import Candidate
from .screen import plausible

# What reading a claim and setting up its algebra costs, in steps of about the same time.
STEPS_TO_READ = 15_000
# A case that meets the hypotheses is sought at so many points of each family, of so many drawn.
CASES_A_FAMILY, CASES_DRAWN = 3, 40


def _changed(claim: Claim, keys: Mapping[str, Any]) -> Claim:
    spend(STEPS_TO_READ)
    return changed(claim, keys)


def amended(claim: Claim, text: str) -> Claim:
    given = claim.source.get("given", [])
    listed = given if isinstance(given, list | tuple) else [given]
    return _changed(claim, {"given": [*listed, text]})


def at_values(claim: Claim, values: Mapping[str, str]) -> Claim:
    """Return a claim that says nothing, of the same model with these values pinned."""
    spend(STEPS_TO_READ)
    source = {"id": claim.id, "that": "0 < 1", "values": {**claim.pins, **values}}
    return read_claim(claim.model, source)


def seems_proved(
    claim: Claim, lemmas: Sequence[Theorem], passes: Sequence[tuple[int, float]]
) -> bool | None:
    """Ask the prover alone. None means that it ran out of steps."""
    reasoning = Reasoning(claim, lemmas)
    if reasoning.situation.is_impossible():
        return False
    if all(reasoning.prove(goal, passes, interior=True) for goal in claim.goals):
        return True
    return None if reasoning.ran_out_of_steps else False


def is_proved(claim: Claim, lemmas: Sequence[Theorem]) -> bool:
    """Do just what `verify` would, with its own budgets, the referee's trial included."""
    with uncounted():
        return judge(claim, lemmas, claim.model.name, mend=False)[0].verdict == "proved"


def withstands_refuting(claim: Claim, candidate: Candidate) -> bool:
    """Search as for any claim that is not proved: is it supported, under the same hypotheses?"""
    variables = dict(claim.source.get("for", {}))
    tree = as_tree(candidate.text)
    for age in candidate.relation.over:
        # Were the age declared under its own name, the hypotheses would speak of that one age.
        taken = {node.text for own in (tree, *claim.given_trees) for node in subtrees(own)}
        names = (f"{age}_{number}" for number in count(1))
        fresh = next(name for name in names if name not in {*taken, *claim.scope.names})
        tree = with_names(tree, {age.name: Tree("name", fresh)})
        variables[fresh] = "(0, oo)"
    lemma = _changed(claim, {"that": unparse(tree)} | ({"for": variables} if variables else {}))
    with uncounted():
        reasoning = Reasoning(lemma)
        refuter = refuter_for(reasoning, claim.model.name, mend=False)
        # With these a whole search takes as long again as the verdict did.
        is_costly = any(
            reasoning.bound(f).has(Int, Series, DerivedFace) for f in lemma.goals[0].formulas
        )
        refuted = refuter.quickly() or refuter.search(lemma.goals, first_family_only=is_costly)
        verdict = refuted or refuter.supported()
    return verdict.verdict == "supported"


def case_that_meets(claim: Claim) -> dict[str, str] | None:
    """Return values at which all hypotheses are established, as strictly as at a counterexample.

    The premise of an implication is a hypothesis too, so each must be met by some case.
    """
    premises = [clause[:-1] for goal in claim.goals for clause in clauses(goal)]
    first = None
    for alternatives in dict.fromkeys(map(tuple, premises)):
        assumed = replace(
            claim,
            givens=(*claim.givens, *filter(None, map(failing, alternatives))),
            conditions=(*claim.conditions, *(negation(a) for a in alternatives if not failing(a))),
        )
        if (case := _case(assumed)) is None:
            return None
        first = first or case
    return first


def _case(claim: Claim) -> dict[str, str] | None:
    # A claim about a function of x holds for its whole domain, and not at one value.
    said = [own for goal in claim.goals for own in statements_in(goal)]
    idle = {own.variable.name for own in said if isinstance(own, Property)}
    with uncounted():
        reasoning = Reasoning(claim)
        for stock in assortments(open_laws(claim)):
            with giving_up():
                trial = Trial(reasoning, stock)
                points = plausible(trial, trial.plainest(CASES_DRAWN))
                for point in islice(points, CASES_A_FAMILY):
                    at = Instance(trial, trial.numbers(point), A_GLANCE)
                    if at.hypotheses_hold():
                        return {name: text for name, text in at.values.items() if name not in idle}
    return None
