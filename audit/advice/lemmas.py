"""For a supported claim: a short statement that would finish its proof."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp

from renewalkit.audit.claims import Claim
from renewalkit.audit.verdict import Verdict
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import Lim, substitute

from . import amending, familiar
from .attempts import (
    MOST_ATTEMPTS,
    MOST_FAMILIAR,
    MOST_JUDGED,
    STEPS_TO_PROVE,
    STEPS_TO_SCREEN,
    Attempts,
)
from .candidates import Candidate
from .openings import briefly
from .screen import Screen


class Completing(Attempts):
    """The lemma must hold wherever the claim's hypotheses do."""

    def __init__(self, claim: Claim, lemmas: Sequence[Theorem]) -> None:
        super().__init__(claim, lemmas, as_a_lemma=True)
        self.screen = Screen(self.reasoning, ())

    def run(self, verdict: Verdict) -> Verdict:
        # The shape of a given hazard is the best lemma, and what the proof left open the likeliest.
        shapes = list(familiar.about_pinned_laws(self.words))
        known = [*familiar.about_laws(self.words), *familiar.about_definitions(self.words)]
        best = (
            self._first_that_works(shapes, MOST_FAMILIAR, patiently=False)
            or self._first_that_works(self.from_the_proof())
            or self._first_that_works(known, MOST_FAMILIAR, patiently=False)
        )
        return replace(verdict, missing=best.text) if best else verdict

    def _first_that_works(
        self, candidates: list[Candidate], attempts: int = MOST_ATTEMPTS, patiently: bool = True
    ) -> Candidate | None:
        simpler = filter(self._is_simpler, self._survivors(candidates))
        with briefly(STEPS_TO_PROVE):
            for candidate, claim in islice(self.helpful(simpler, attempts, patiently), MOST_JUDGED):
                is_supported = amending.withstands_refuting(self.claim, candidate)
                if is_supported and amending.is_proved(claim, self.lemmas):
                    return candidate
        return None

    def _is_simpler(self, candidate: Candidate) -> bool:
        """Of a claim in several parts, it is worth knowing that only one is open."""
        return len(self.claim.goals) > 1 or self.says_something_else(candidate)

    def _survivors(self, candidates: list[Candidate]) -> list[Candidate]:
        """Return them from the shortest on, the weak before the strict. Limits come last."""
        found: dict[str, Candidate] = {}
        with briefly(STEPS_TO_SCREEN):
            for candidate in filter(self.may_be_given, candidates):
                if candidate.relation.op == "!=" or self._is_known(candidate):
                    continue
                if not self._seems_true(self.for_floats(candidate)):
                    continue
                if own := self.spelled(candidate):
                    found.setdefault(own.text, own)
        return sorted(
            found.values(),
            key=lambda c: (has_limits(c.relation), c.length, "=" not in c.relation.op),
        )

    def _seems_true(self, relation: Relation) -> bool:
        is_seen = False
        for sample in self.screen.samples():
            holds, fails = sample.judged(relation)
            if fails.any():
                return False
            is_seen |= bool(holds.any())
        # Floats say nothing of most limits. A root or an optimum needs a strict sign of one.
        return is_seen or (isinstance(relation.lhs, Lim) and "=" not in relation.op)

    def _is_known(self, candidate: Candidate) -> bool:
        """What the algebra sees at once cannot be what the proof lacks."""
        with briefly():
            relation = candidate.relation.map(self.reasoning.prepared)
            situation = self.reasoning.situation
            if any(isinstance(g, Relation) and g.implies(relation) for g in situation.hypotheses):
                return True
            algebra, gap = situation.algebra, relation.gap
            if relation.over:
                age, algebra = algebra.with_age()
                gap = substitute(gap, {relation.over[0]: age})
            return not gap.has(Lim, sp.oo) and algebra.sign(gap) in relation.allowed
        return False
