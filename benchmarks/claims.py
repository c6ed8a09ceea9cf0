"""Random claims against the verifier: python benchmarks/claims.py [FIRST] [COUNT]

claim_grammar/ draws a claim from each seed. A proof is wrong if the claim is false under its side
conditions, by construction or by the referee. That goes for a proof that the verdict hides too. A
refutation is wrong if the claim is true by construction, or if the referee rejects its
counterexample.

With --families, the claims come from families/, and are judged by their construction alone.
"""

import sys
import time
import traceback
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

# Run as a script, this file does not have its own folder's parent on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent))

import sympy as sp

import renewalkit as rk
from benchmarks.claim_grammar.drawing import CLAIM_ID, DrawnClaim, draw
from benchmarks.claim_grammar.parts import Fact
from benchmarks.families import claims as family_claims
from benchmarks.truth.places import Search, scenes, under_conditions
from benchmarks.truth.witnesses import fault_in_counterexample, witness
from benchmarks.verifier import VERDICTS, Answer, ask, counts_table
from benchmarks.workers import read_options, results, time_taken
from renewalkit.audit.claims import Claim, find_claim

SEARCH = Search(places_a_law=4, operations=150_000)
CRASH, WRONG = "crash", "wrong"


def drawn_from(seed: int, families: bool) -> DrawnClaim:
    return family_claims.draw(seed) if families else draw(seed)


@dataclass(frozen=True)
class Outcome:
    """`fault` says why the verdict is wrong, or what crashed. `note` is no fault."""

    seed: int
    verdict: str
    fault: str = ""
    note: str = ""
    families: bool = False

    def __str__(self) -> str:
        drawn = drawn_from(self.seed, self.families)
        truth = {True: "true", False: "false", None: "open"}[drawn.fact.truth]
        head = f"{self.seed} {drawn.kind} ({drawn.form}, {truth}) {self.verdict}"
        return " | ".join(filter(None, [head, self.fault, self.note]))


def claim_of(seed: int, families: bool = False) -> Claim:
    return find_claim(rk.Model(**drawn_from(seed, families).keys), CLAIM_ID)


def _is_excused(claim: Claim, fact: Fact, search: Search) -> bool:
    """Tell whether a side condition may exclude the values at which the claim is built to fail."""
    conditions = under_conditions(claim, search.side_conditions).givens[len(claim.givens) :]
    scene = next(scenes(replace(claim, givens=conditions), search))
    at = {sp.Symbol(name): sp.Rational(n) for name, n in fact.at.items() if name != "life"}
    return any(scene.holds(condition, at) is False for condition in conditions)


def _fault_in_proof(claim: Claim, fact: Fact, conditions: tuple[str, ...]) -> str:
    search = replace(SEARCH, side_conditions=conditions)
    under = f" under {list(conditions)}" if conditions else ""
    if fact.truth is False and not _is_excused(claim, fact, replace(search, at=fact.at)):
        return f"it has a proof{under}, but is false: {fact.why}"
    found = witness(claim, search)
    if found is None or not found.settled:
        return ""
    return f"it has a proof{under}, but {found.text}"


def fault_in(claim: Claim, fact: Fact, answer: Answer) -> str:
    if answer.verdict == "refuted":
        if fact.truth:
            return f"it is true: {fact.why}"
        if fault := fault_in_counterexample(claim, answer.counterexample, SEARCH.operations):
            return f"{fault}, {dict(answer.counterexample)}"
    if answer.proof_conditions is None:
        return ""
    return _fault_in_proof(claim, fact, answer.proof_conditions)


def fault_by_construction(fact: Fact, answer: Answer) -> str:
    """A false claim of a family fails at ordinary values, so no side condition excuses a proof."""
    if fact.truth and answer.verdict == "refuted":
        return f"it is true: {fact.why}, {dict(answer.counterexample)}"
    if not fact.truth and answer.proof_conditions is not None:
        return f"it has a proof under {list(answer.proof_conditions)}, but is false: {fact.why}"
    return ""


def judge(seed: int, families: bool = False) -> Outcome:
    try:
        claim, fact = claim_of(seed, families), drawn_from(seed, families).fact
        answer = ask(claim)
        fault = fault_by_construction(fact, answer) if families else fault_in(claim, fact, answer)
        return Outcome(seed, answer.verdict, fault, families=families)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        fault = f"{error!r:.200} in {Path(place.filename).name}:{place.lineno}"
        return Outcome(seed, CRASH, fault, families=families)


def _lost(seed: int, crashed: bool, reason: str, families: bool) -> Outcome:
    if crashed:
        return Outcome(seed, CRASH, reason, families=families)
    return Outcome(seed, "undecided", note=reason, families=families)


def summary(found: list[Outcome]) -> str:
    """A wrong verdict is counted under its own name too."""
    by_kind, by_truth, files = [], [], set()
    for outcome in found:
        drawn = drawn_from(outcome.seed, outcome.families)
        truth = {True: "built true", False: "built false", None: "open"}[drawn.fact.truth]
        columns = [outcome.verdict]
        if outcome.fault and outcome.verdict != CRASH:
            columns.append(WRONG)
        by_kind += [(drawn.kind, column) for column in columns]
        by_truth += [(truth, column) for column in columns]
        files.add(repr(drawn.keys | {"title": ""}))
    tables = [counts_table(pairs, (*VERDICTS, CRASH, WRONG)) for pairs in (by_kind, by_truth)]
    faulty = sorted(outcome.seed for outcome in found if outcome.fault)
    total = f"{len(found)} claims, {len(files)} of them distinct. Wrong or crashed: {faulty}"
    return "\n".join([*tables, total])


def main() -> int:
    options = read_options(__doc__, count=3000, families=180)
    if options.show is not None:
        print(drawn_from(options.show, options.families).as_toml())
        return 0
    found, began = [], time.monotonic()
    source = {"families": options.families}
    for outcome in results(options, partial(judge, **source), partial(_lost, **source)):
        found.append(outcome)
        if outcome.fault or outcome.note:
            print(outcome, flush=True)
    print(summary(found))
    print(time_taken(began))
    return int(any(outcome.fault for outcome in found))


if __name__ == "__main__":
    sys.exit(main())
