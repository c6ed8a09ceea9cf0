"""For a refuted claim: a simple hypothesis under which it is proved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from renewalkit.audit.claims import Claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.verdict import Verdict
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import Diff, Face, Int, Jet, Lim, Series, free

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
from .screen import Mask, Sample, Screen, at_one_point

# Once a hypothesis works, so many weaker ones are tried, which may be so many nodes longer.
MOST_WEAKER, LONGER_IF_WEAKER = 2, 8
# So many mere guesses at a bound on a parameter are tried.
MOST_WILD = 4
# A hypothesis so many nodes longer must admit twice as many points, to be tried first.
NODES_A_HALVING = 10


@dataclass(frozen=True, eq=False)
class _Survivor:
    """`holds` marks the points of all samples at which the candidate does."""

    candidate: Candidate
    holds: Mask

    @property
    def rank(self) -> tuple[bool, bool, float]:
        return self.candidate.is_a_special_case, self.candidate.is_wild, -self._promise

    @property
    def _promise(self) -> float:
        """Wide and short is best. A strict sign is the likelier to finish a proof."""
        width = float(self.holds.sum() + 1)
        if self.candidate.relation.op in ("<=", ">=", "!="):
            width /= 2
        return float(width / 2 ** (self.candidate.length / NODES_A_HALVING))

    def improves_on(self, other: "_Survivor") -> bool:
        """Tell whether it is weaker, as far as the samples show, and still easy to read."""
        own, theirs = self.candidate.relation, other.candidate.relation
        if self.candidate.is_weak_form_of(other.candidate):
            return True
        if has_limits(own):
            return False  # Too costly to try, once something works.
        if self.candidate.length > other.candidate.length + LONGER_IF_WEAKER:
            return False
        if own.over and own.gap.has(Int, Series) and not theirs.gap.has(Int, Series):
            return False
        return bool((self.holds >= other.holds).all() and (self.holds > other.holds).any())


@dataclass(frozen=True)
class _Remedy:
    """A hypothesis that works, the claim with it, and a case that meets all its hypotheses."""

    survivor: _Survivor
    claim: Claim
    example: dict[str, str]


def _weaker_than(best: _Survivor, survivors: list[_Survivor]) -> list[_Survivor]:
    """Return those still to be tried that improve on it, its own weak form first."""
    weaker = [own for own in survivors[survivors.index(best) + 1 :] if own.improves_on(best)]
    return sorted(weaker, key=lambda own: not own.candidate.is_weak_form_of(best.candidate))


class Mending(Attempts):
    """The hypothesis must fail at the counterexample, and wherever else the claim does."""

    def __init__(self, claim: Claim, lemmas: Sequence[Theorem]) -> None:
        super().__init__(claim, lemmas, as_a_lemma=False)
        self.screen = Screen(self.reasoning, self.cruxes)
        self._stationary = list(familiar.about_stationary_points(self.words, self.screen.symbols))

    def run(self, verdict: Verdict) -> Verdict:
        pinned = amending.at_values(self.claim, verdict.counterexample or {})
        counterexample = at_one_point(Reasoning(pinned))
        # What a reader knows is the better advice, and the quicker to screen.
        known = [*familiar.about_laws(self.words), *self._stationary]
        known += familiar.about_symbols(self.claim, self.screen.symbols)
        plain = [own for own in known if not (own.is_wild or own.is_a_special_case)]
        plain += self._stationary
        survivors = self._survivors(plain, counterexample)
        if advised := self._mended(verdict, survivors, MOST_FAMILIAR, patiently=False):
            return advised
        survivors = self._survivors([*known, *self._left_open()], counterexample)
        return self._mended(verdict, survivors, MOST_ATTEMPTS, patiently=True) or verdict

    def _mended(
        self, verdict: Verdict, survivors: list[_Survivor], attempts: int, patiently: bool
    ) -> Verdict | None:
        working: list[_Remedy] = []
        # A hypothesis that works is kept, even if the steps run out in the search for a weaker one.
        with briefly(STEPS_TO_PROVE):
            while found := self._first_that_works(survivors, attempts, patiently):
                working.insert(0, found)
                survivors = _weaker_than(found.survivor, survivors)
                attempts, patiently = MOST_WEAKER, False
        for remedy in working[:MOST_JUDGED]:
            if amending.is_proved(remedy.claim, self.lemmas):
                text = remedy.survivor.candidate.text
                return replace(verdict, hypothesis=text, example=remedy.example)
        return None

    def _first_that_works(
        self, survivors: list[_Survivor], attempts: int, patiently: bool
    ) -> _Remedy | None:
        by_text = {own.candidate.text: own for own in survivors}
        hypotheses = filter(self._is_a_hypothesis, (own.candidate for own in survivors))
        for candidate, claim in self.helpful(hypotheses, attempts, patiently):
            if (example := amending.case_that_meets(claim)) is not None:
                return _Remedy(by_text[candidate.text], claim, example)
        return None

    def _is_a_hypothesis(self, candidate: Candidate) -> bool:
        if candidate in self._stationary and candidate.relation.op == "==":
            # What holds just at a stationary point is equivalent to it, and still a theorem.
            return not any(
                formula.has(Diff) for crux in self.cruxes for formula in crux.goal.formulas
            )
        return self.says_something_else(candidate)

    def _left_open(self) -> Iterator[Candidate]:
        for candidate in self.from_the_proof():
            relation = candidate.relation
            # A hypothesis is about laws and parameters, and not about a law at one value of T.
            ages = [node.age for node in relation.gap.atoms(Jet, Face)]
            if not (relation.gap.has(Lim) or any(free(age) & relation.symbols for age in ages)):
                yield candidate

    def _is_worth_a_look(self, candidate: Candidate) -> bool:
        """An inequality turns a formula into an identity only by choosing one of its branches."""
        goals = self.claim.goals
        if all(isinstance(g, Relation) and g.op == "==" and not has_limits(g) for g in goals):
            return candidate.relation.op == "==" or not candidate.is_a_guess
        return True

    def _survivors(self, candidates: list[Candidate], counterexample: Sample) -> list[_Survivor]:
        """Return the candidates that floats leave, the most promising first."""
        found: dict[str, _Survivor] = {}
        with briefly(STEPS_TO_SCREEN):
            for candidate in filter(self.may_be_given, filter(self._is_worth_a_look, candidates)):
                relation = self.for_floats(candidate)
                has_values = relation.symbols <= counterexample.trial.case.numbers.keys()
                if not (has_values and counterexample.judged(relation)[1].all()):
                    continue
                holds = self._where_it_holds(relation)
                if holds is not None and (spelled := self.spelled(candidate)):
                    # What the proof left open comes later, and is then no longer a mere guess.
                    found[spelled.text] = _Survivor(spelled, holds)
        ranked = sorted(found.values(), key=lambda own: own.rank)
        wild = [own for own in ranked if own.candidate.is_wild]
        # If floats saw no failure, they have not told good guesses from bad ones.
        kept = MOST_WILD if self.screen.has_seen_it_fail else 0
        surplus = [own for own in wild if not own.candidate.is_a_special_case][kept:]
        return [own for own in ranked if own not in surplus]

    def _where_it_holds(self, relation: Relation) -> Mask | None:
        """Return None if it holds where the claim fails, or if it leaves next to nothing."""
        masks, has_room = [np.zeros(0, dtype=bool)], False
        for sample in self.screen.samples():
            holds, _ = sample.judged(relation)
            if relation.op == "==" and not relation.over and relation.gap.has(Diff):
                # No sample hits a stationary point, though far out a slope underflows.
                holds = np.zeros_like(holds)
            # A tie may be an underflow. It counts only on the very edge of a weak hypothesis.
            on_the_edge, _ = sample.judged(replace(relation, op="=="))
            is_weak = relation.op in ("<=", ">=")
            if (holds & sample.fails).any() or (is_weak and (on_the_edge & sample.ties).any()):
                return None
            masks.append(holds)
            indices = [sample.trial.symbols.index(goal.variable) for goal in self.properties]
            has_room |= all(len(set(sample.points[holds, index])) > 1 for index in indices)
        everywhere = np.concatenate(masks)
        # On a single point anything is increasing.
        if not has_room and any(goal.variable in relation.symbols for goal in self.properties):
            return None
        # No sample need hit an equation among the parameters.
        may_be_missed = relation.op == "==" and not relation.over and not has_limits(relation)
        return everywhere if everywhere.any() or may_be_missed else None
