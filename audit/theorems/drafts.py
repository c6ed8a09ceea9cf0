"""Statements before they are judged, and a quick trial of them by the prover alone."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from renewalkit.audit.claims import Claim, find_claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.verdict import Part, relation_text
from renewalkit.symbolic.deadline import spend, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.statements import OPPOSITES, Relation
from renewalkit.symbolic.models.model import Model

# How many derivatives in a row each attempt at a proof may take, and its steps. A false statement
# uses up all of them, so one that is likely to be false gets few. All get fewer than in `verify`.
Effort = tuple[tuple[int, int], ...]
GLANCE: Effort = ((0, 50_000),)
BRIEF: Effort = ((0, 120_000), (1, 40_000))
FULL: Effort = ((0, 700_000), (1, 300_000))
# What reading a claim is charged, so that a search of many quick failures ends too.
STEPS_TO_READ = 5_000


@dataclass(frozen=True)
class Hypothesis:
    """`gloss` says it in words."""

    relation: Relation
    gloss: str = ""

    @property
    def text(self) -> str:
        return relation_text(self.relation)

    def with_op(self, op: str, gloss: str = "") -> "Hypothesis":
        return Hypothesis(replace(self.relation, op=op), gloss)

    def weakened(self) -> "Hypothesis":
        gloss = self.gloss
        for strict, weak in ((" rises", " never falls"), (" falls", " never rises")):
            if self.gloss.endswith(strict):
                gloss = self.gloss.removesuffix(strict) + weak
        return self.with_op(f"{self.relation.op[0]}=", gloss)

    def reversed(self) -> "Hypothesis":
        """For all ages this is the opposite trend, and else the denial."""
        relation = self.relation
        op = f"{OPPOSITES[relation.op][0]}=" if relation.over else OPPOSITES[relation.op]
        subject = self.gloss.removesuffix(" rises").removesuffix(" never falls")
        return self.with_op(op, f"{subject} never rises" if subject != self.gloss else "")


Hypotheses = tuple[Hypothesis, ...]


@dataclass(frozen=True)
class Draft:
    """`that` is in the spelling of claims, and `sentence` says it to a reader."""

    kind: str
    given: Hypotheses
    that: str
    sentence: tuple[Part, ...]


class Screen:
    """Tries claims about one model at the caller's values. `tick` is called after each."""

    def __init__(self, model: Model, values: Mapping[str, str], tick: Callable[[], None]) -> None:
        self.model, self.values, self._tick = model, dict(values), tick
        self._proved: set[tuple[str, ...]] = set()
        self._tried: set[tuple[tuple[str, ...], Effort]] = set()

    def model_with(
        self, given: Sequence[Hypothesis], that: str, values: Mapping[str, object] | None = None
    ) -> Model:
        """Return the model with this claim alone. `values` go beneath the caller's."""
        source = {"id": "theorem", "given": [own.text for own in given], "that": that}
        return self.model._variant(claims=[source | {"values": {**(values or {}), **self.values}}])

    def claim(
        self, given: Sequence[Hypothesis], that: str, values: Mapping[str, object] | None = None
    ) -> Claim:
        return find_claim(self.model_with(given, that, values), "theorem")

    def proves(self, given: Sequence[Hypothesis], that: str, effort: Effort = FULL) -> bool:
        key = (that, *(own.text for own in given))
        if key not in self._proved and (key, effort) not in self._tried:
            spend(STEPS_TO_READ)
            self._tried.add((key, effort))
            with suppress(InputError, UndecidedError), step_limit(2 * sum(s for _, s in effort)):
                if _is_proved(self.claim(given, that), effort):
                    self._proved.add(key)
            spend(0)
            self._tick()
        return key in self._proved


def _is_proved(claim: Claim, effort: Effort) -> bool:
    reasoning = Reasoning(claim)
    if reasoning.situation.is_impossible():
        return False
    return all(reasoning.prove(goal, effort) for goal in claim.goals)
