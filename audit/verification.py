"""`verify`: a verdict on each claim of some models."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from renewalkit.numeric.fleets.cores import usable_cores
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import Lim
from renewalkit.symbolic.models.model import Model

from .claims import Claim, claim_ids, described, find_claim
from .verdict import Audit, Verdict
from .worker import Job, Worker

# Searches end after so many steps. This only ends a runaway.
SECONDS_A_CLAIM = 60.0
MOST_WORKERS = 8
Progress = Callable[[int, int], None]


def verify(*models: Model, seconds: float = SECONDS_A_CLAIM) -> Audit:
    """Decide each claim of the models. One that takes longer than `seconds` is undecided."""
    return audit(models, seconds)


def audit(
    models: Sequence[Model],
    seconds: float,
    only: Sequence[str] = (),
    progress: Progress | None = None,
) -> Audit:
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds < 1e6:
        raise InputError(f"the time limit is a positive number of seconds, not {seconds!r}.")
    with SYMBOLIC_LOCK:
        claims = [
            [find_claim(model, name) for name in claim_ids(model) if name in only or not only]
            for model in models
        ]
    for name in set(only) - {claim.id for own in claims for claim in own}:
        find_claim(models[0], name)
    # Claims that may rest on earlier ones run in order. Tables share their compiled solvers.
    chains = []
    for model, own in zip(models, claims, strict=True):
        chains.append((model, [claim for claim in own if _may_build_on_others(claim)]))
        chains.append((model, [claim for claim in own if claim.table]))
    chains = sorted((chain for chain in chains if chain[1]), key=lambda chain: -len(chain[1]))
    for model, own in zip(models, claims, strict=True):
        chains += [
            (model, [c]) for c in own if (c.goals or c.simulated) and not _may_build_on_others(c)
        ]
    verdicts = _Run(sum(len(chain[1]) for chain in chains), seconds, progress).all(chains)
    listed = [claim for own in claims for claim in own]
    return Audit(
        tuple(verdicts[id(claim)] for claim in listed if id(claim) in verdicts),
        tuple(
            described(c, "unchecked", c.about["unchecked"])
            for c in listed
            if "unchecked" in c.about
        ),
    )


def _may_build_on_others(claim: Claim) -> bool:
    """An equation without limits is settled by the normal form, which needs no earlier claim."""
    return bool(claim.goals and claim.sought) or any(
        not isinstance(goal, Relation) or goal.op != "==" or any(f.has(Lim) for f in goal.formulas)
        for goal in claim.goals
    )


class _Run:
    def __init__(self, total: int, seconds: float, progress: Progress | None) -> None:
        self.total, self.seconds, self.progress = total, seconds, progress
        self.verdicts: dict[int, Verdict] = {}
        self.idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()

    def all(self, chains: list[tuple[Model, list[Claim]]]) -> dict[int, Verdict]:
        workers = [Worker() for _ in range(max(1, min(usable_cores(), len(chains), MOST_WORKERS)))]
        for worker in workers:
            self.idle.put(worker)
        with ThreadPoolExecutor(len(workers)) as pool:
            try:
                for future in [pool.submit(self._chain, *chain) for chain in chains]:
                    future.result()
            finally:
                for worker in workers:
                    worker.close()
        return self.verdicts

    def _chain(self, model: Model, claims: list[Claim]) -> None:
        worker, lemmas = self.idle.get(), list[Theorem]()
        try:
            for claim in claims:
                reply = worker.run(Job(model, claim.id, tuple(lemmas), self.seconds))
                verdict, proved = (
                    (described(claim, "undecided", reply), []) if isinstance(reply, str) else reply
                )
                self.verdicts[id(claim)] = verdict
                lemmas += proved
                if self.progress:
                    self.progress(len(self.verdicts), self.total)
        finally:
            self.idle.put(worker)
