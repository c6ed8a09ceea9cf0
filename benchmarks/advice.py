"""How often `verify` finds advice, and at what cost: python benchmarks/advice.py [MODEL ...]

Each refuted claim should get a hypothesis, and each supported one a missing lemma. With --mutants,
the claims are those that are left when one hypothesis of a true claim is dropped. For these a
hypothesis that mends them is known to exist.
"""

import argparse
import gc
import time
from collections import Counter
from collections.abc import Iterator
from copy import copy

import renewalkit as rk
from renewalkit import catalog
from renewalkit.audit.advice.search import advised
from renewalkit.audit.claims import Claim, claim_ids, find_claim
from renewalkit.audit.judge import judge
from renewalkit.symbolic.deadline import time_limit
from renewalkit.symbolic.kernel.theorem import Theorem


def claims(model: rk.Model) -> Iterator[tuple[Claim, str]]:
    return ((find_claim(model, name), "") for name in claim_ids(model))


def mutants(model: rk.Model) -> Iterator[tuple[Claim, str]]:
    """Yield each with the hypothesis that it lacks."""
    for source in model.claims:
        given = source.get("given", [])
        if "finding" in source or source["id"].startswith("false") or isinstance(given, str):
            continue
        for dropped in given:
            alone = copy(model)
            alone.claims = ({**source, "given": [own for own in given if own != dropped]},)
            try:
                yield find_claim(alone, source["id"]), dropped
            except rk.InputError:
                continue  # The hypothesis had declared a variable of the claim.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=catalog.names(), metavar="MODEL")
    parser.add_argument("--mutants", action="store_true", help="drop one hypothesis at a time")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit for one claim")
    options = parser.parse_args()
    gc.set_threshold(200_000)
    asked, found = Counter[str](), Counter[str]()
    judging = advising = 0.0
    for model in map(rk.load, options.models):
        lemmas: list[Theorem] = []
        for claim, dropped in (mutants if options.mutants else claims)(model):
            with time_limit(options.seconds):
                start = time.process_time()
                verdict, proved = judge(claim, lemmas, model.name)
                middle = time.process_time()
                verdict = advised(claim, verdict, lemmas)
                end = time.process_time()
            judging, advising = judging + middle - start, advising + end - middle
            lemmas += [] if options.mutants else proved
            if not verdict._takes_advice:
                continue
            advice = verdict.hypothesis or verdict.missing
            asked[verdict.verdict] += 1
            found[verdict.verdict] += bool(advice)
            name = f"{model.name}:{claim.id}" + f" without {dropped}" * bool(dropped)
            print(f"{verdict.verdict:9} {end - middle:4.1f} s  {name}: {advice or '-'}", flush=True)
    for kind, count in asked.items():
        print(f"advice on {found[kind]} of {count} {kind} claims")
    print(f"processor time: {judging:.0f} s for the verdicts, {advising:.0f} s for the advice")


if __name__ == "__main__":
    main()
