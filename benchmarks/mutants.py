"""Mutation test of the verifier: python benchmarks/mutants.py [MODEL ...]

Each true claim of the built-in models is changed in several ways. A sign is flipped, a symbol
swapped, or a number or the end of a range shifted. A relation or a trend is turned round, or made
stronger. A hypothesis is dropped, or an open end of a domain closed. The referee alone settles
whether a mutant is false. One that it does not show to be false is left out.
"""

import argparse
import os
import random
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

# Run as a script, this file does not have its own folder's parent on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent))

import sympy as sp

import renewalkit as rk
from benchmarks.truth.places import Search
from benchmarks.truth.witnesses import Witness, kind_of, witness
from benchmarks.verifier import VERDICTS, ask, counts_table
from renewalkit import catalog
from renewalkit.audit.claims import Claim, claim_ids, find_claim, statement
from renewalkit.audit.edits import Edit, edits
from renewalkit.symbolic.language.nodes import free, ordered
from renewalkit.symbolic.language.syntax import Tree, unparse

# So many mutants of one claim are tried for each way of changing it, until one is false.
TRIES_A_CHANGE = 3
SEARCH = Search(places_a_law=2, operations=600_000)
# The least share of the settled mutants that must be refuted.
LEAST_REFUTED = 0.98
LEFT_OUT = "left out"
TURNED = {"<": ">", "<=": ">=", "increasing": "decreasing", "nondecreasing": "nonincreasing"}
TURNED |= {new: old for old, new in TURNED.items()}
STRONGER = {
    "<=": "<",
    ">=": ">",
    "nondecreasing": "increasing",
    "nonincreasing": "decreasing",
    "has_root": "unique_root",
    "has_optimum": "unique_optimum",
}
CHANGES = ("sign", "symbol", "shift", "turned", "stronger", "hypothesis", "closed end")


@dataclass(frozen=True)
class Mutant:
    """`at` is where it differs from its original, if that is only in one place."""

    claim: Claim
    change: str
    at: dict[str, str] = field(default_factory=dict)
    witness: Witness | None = None

    def __str__(self) -> str:
        given = ", ".join(map(unparse, self.claim.given_trees))
        return f"{self.change}: {unparse(self.claim.goal_trees[0])} given [{given}]"


def _change_of(edit: Edit) -> str:
    if "negation" in (edit.old.kind, edit.new.kind):
        return "sign"
    if edit.old.kind == edit.new.kind and edit.old.kind in ("name", "call"):
        return "symbol"
    return "shift" if edit.old.kind == "number" or edit.new.kind == "sum" else ""


def _stating(claim: Claim, tree: Tree) -> Claim:
    return replace(claim, goals=(statement(tree, claim.scope, claim.case),), goal_trees=(tree,))


def _without(claim: Claim, index: int) -> Claim:
    return replace(
        claim,
        givens=claim.givens[:index] + claim.givens[index + 1 :],
        given_trees=claim.given_trees[:index] + claim.given_trees[index + 1 :],
    )


def _closed_ends(claim: Claim, chance: random.Random) -> Iterator[Mutant]:
    symbols = ordered(free(sp.Tuple(*claim.formulas)) & claim.model.domains.keys())
    for x in chance.sample(symbols, len(symbols)):
        domain = claim.model.domains[x]
        if x.name in claim.pins:
            continue
        for end, closed in (
            (domain.low, replace(domain, low_closed=True)),
            (domain.high, replace(domain, high_closed=True)),
        ):
            if closed == domain or not end.is_Rational:
                continue
            table = "decisions" if x.name in claim.model.decisions else "parameters"
            head = claim.model._head  # A schedule is declared as x(1..N).
            domains = {head(name): str(own) for name, own in getattr(claim.model, table).items()}
            source = {
                "id": claim.id,
                "that": unparse(claim.goal_trees[0]),
                "given": list(map(unparse, claim.given_trees)),
                "values": dict(claim.pins),
            }
            changes = {table: domains | {head(x.name): str(closed)}, "claims": [source]}
            wider = find_claim(claim.model._variant(**changes), claim.id)
            yield Mutant(wider, "closed end", {x.name: str(end)})


def _candidates(claim: Claim, change: str, chance: random.Random) -> Iterator[Mutant]:
    (tree,) = claim.goal_trees
    if change == "closed end":
        yield from _closed_ends(claim, chance)
        return
    if change == "hypothesis":
        indices = chance.sample(range(len(claim.givens)), len(claim.givens))
        yield from (Mutant(_without(claim, index), change) for index in indices)
        return
    words = {"turned": TURNED, "stronger": STRONGER}.get(change, {})
    trees = [edit.tree for edit in edits(tree, claim.scope) if _change_of(edit) == change]
    if tree.text in words:
        trees.append(replace(tree, text=words[tree.text]))
    for changed in chance.sample(trees, len(trees)):
        try:
            mutant = _stating(claim, changed)
        except rk.RenewalkitError:
            continue
        # A root or an optimum in another variable may not go with the hypotheses.
        if len({getattr(own.goals[0], "variable", None) for own in (claim, mutant)}) == 1:
            yield Mutant(mutant, change)


def mutants(
    model: rk.Model, name: str, chance: random.Random, changes: tuple[str, ...] = CHANGES
) -> list[Mutant]:
    """Return the mutants that were tried. For each change, at most the last has a witness."""
    whole = find_claim(model, name)
    if "finding" in whole.about or whole.sought or not whole.goals:
        return []
    claim = _stating(whole, chance.choice(whole.goal_trees))
    tried = []
    for change in changes:
        for mutant in islice(_candidates(claim, change, chance), TRIES_A_CHANGE):
            found = witness(mutant.claim, replace(SEARCH, at=mutant.at))
            tried.append(replace(mutant, witness=found))
            if found:
                break
    return tried


def outcome(mutant: Mutant) -> str:
    """A mutant counts as proved if the prover alone proves it, and its side conditions hold."""
    if mutant.witness is None:
        return LEFT_OUT
    answer = ask(mutant.claim)
    if answer.proof_conditions is None:
        return answer.verdict
    search = replace(SEARCH, at=mutant.at, side_conditions=answer.proof_conditions)
    if not answer.proof_conditions or witness(mutant.claim, search):
        return "proved"
    # It fails only where the side conditions of its proof do not hold.
    return LEFT_OUT if answer.verdict == "proved" else answer.verdict


@dataclass(frozen=True)
class _Row:
    kind: str
    change: str
    outcome: str
    by_scan: bool


def _rows(job: tuple[str, str]) -> list[_Row]:
    rows = []
    for mutant in mutants(rk.load(job[0]), job[1], random.Random(0)):
        found = outcome(mutant)
        by_scan = mutant.witness is not None and not mutant.witness.settled
        rows.append(_Row(kind_of(mutant.claim.goals[0]), mutant.change, found, by_scan))
        if mutant.witness and found not in ("refuted", LEFT_OUT):
            print(found, *job, mutant, "|", mutant.witness.text, flush=True)
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=catalog.names(), metavar="MODEL")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="how many processes")
    options = parser.parse_args()
    jobs = [(name, claim) for name in options.models for claim in claim_ids(rk.load(name))]
    with ProcessPoolExecutor(options.jobs) as pool:
        rows = [row for found in pool.map(_rows, jobs) for row in found]
    # A mutant that only a scan speaks against is left out of the counts, but its proof is an alarm.
    counted = [replace(row, outcome=LEFT_OUT) if row.by_scan else row for row in rows]
    columns = (*VERDICTS, LEFT_OUT)
    print(counts_table([(row.kind, row.outcome) for row in counted], columns))
    print(counts_table([(row.change, row.outcome) for row in counted], columns))
    scanned = Counter(row.outcome for row in rows if row.by_scan)
    print(f"Of those left out, {scanned.total()} fail on a scan: {dict(scanned)}")
    total = Counter(row.outcome for row in counted if row.outcome != LEFT_OUT)
    is_proved = any(row.outcome == "proved" for row in rows)
    return int(is_proved or total["refuted"] < LEAST_REFUTED * total.total())


if __name__ == "__main__":
    sys.exit(main())
