"""What both kinds of advice share: a claim's candidates, and the attempt at a proof with one."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import sympy as sp

from renewalkit.audit.claims import Claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import BENDS, TRENDS, Property, Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.calculus import linear_root
from renewalkit.symbolic.language.nodes import (
    Diff,
    Face,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    infinity_in,
    size,
    substitute,
)

from . import amending
from .candidates import Candidate, Vocabulary
from .familiar import ORDERS
from .openings import Openings, briefly, cruxes
from .restating import Comparison
from .spelling import Speller

# Each stage has steps of its own, so that a costly one leaves the next something to work with.
STEPS_TO_LOOK, STEPS_TO_SCREEN, STEPS_TO_PROVE = 600_000, 1_000_000, 3_000_000
STEPS_TO_WORK_OUT = 150_000
# So many quantities that a proof left open are screened, the shortest first.
MOST_OPENINGS = 24
# So many familiar candidates go to the prover, so many others, and so many to the judge.
MOST_FAMILIAR, MOST_ATTEMPTS, MOST_JUDGED = 3, 8, 2
# As `reasoning.PASSES`. Most candidates fail, and most proofs are short, so each gets few steps at
# first. So many of those that used them up then get more.
SHORT_PASSES, LONG_PASSES = ((0, 60_000), (1, 60_000)), ((0, 700_000), (1, 500_000))
# A limit takes more, and a root or an optimum takes two limits besides a sign.
SHORT_PASSES_WITH_LIMITS = ((0, 600_000),)
# The short attempts end once so many have used up their steps.
MOST_UNFINISHED, MOST_LONG_ATTEMPTS = 4, 1
# In nodes. `c_f*h(u) > c_p + 1` has 7.
LONGEST_HYPOTHESIS, LONGEST_LEMMA = 40, 70


class Attempts:
    def __init__(self, claim: Claim, lemmas: Sequence[Theorem], as_a_lemma: bool) -> None:
        self.claim, self.lemmas = claim, lemmas
        self.reasoning = reasoning = Reasoning(claim, lemmas)
        self.words = Vocabulary(reasoning)
        self.cruxes = cruxes(reasoning)
        self.properties = [crux.goal for crux in self.cruxes if isinstance(crux.goal, Property)]
        self._comparison = Comparison(reasoning, self.cruxes, as_a_lemma)
        self._speller = Speller(self.words)
        self._longest = LONGEST_LEMMA if as_a_lemma else LONGEST_HYPOTHESIS
        # The candidates that went to the prover, and those with which it ran out of steps.
        self._has_helped: dict[Candidate, bool] = {}
        self._unfinished: list[Candidate] = []

    def is_within_reach(self) -> bool:
        """If its very formulas take too many steps to work out, so would each attempt."""
        with briefly(STEPS_TO_WORK_OUT):
            for crux in self.cruxes:
                if not (has_limits(crux.goal) or infinity_in(crux.quantity)):
                    self.reasoning.situation.algebra.normal(crux.quantity)
            return True
        return False

    def from_the_proof(self) -> list[Candidate]:
        openings = Openings(self.reasoning, self.lemmas)
        with briefly(STEPS_TO_LOOK):
            for crux in self.cruxes:
                openings.look_into(crux)
        shortest = sorted(openings.found, key=size)[:MOST_OPENINGS]
        return [own for one in shortest for own in self._signs_of(one, openings.found[one])]

    def _signs_of(self, quantity: sp.Expr, x: sp.Symbol | None) -> Iterator[Candidate]:
        """Give a quantity each sign: at the claim's own values, and at all ages in place of x."""
        u, sign = self.words.age, Sign.ANY
        with briefly():
            sign = self.reasoning.situation.algebra.sign(quantity)
        # Of what is never negative, alpha <= 0 would be an odd way to say alpha == 0.
        for op in ("<", ">", "==") if sign.weak_direction else (*ORDERS, "=="):
            if x is not None:
                anywhere = substitute(quantity, {x: u})
                yield Candidate(Relation(anywhere, op, sp.S.Zero, (u,)), variable=x)
            yield Candidate(Relation(quantity, op, sp.S.Zero))
        if not quantity.has(Jet, Int, Series, Lim):
            yield Candidate(Relation(quantity, "!=", sp.S.Zero))

    def may_be_given(self, candidate: Candidate) -> bool:
        """A root is sought in a whole domain, and a trend is proved on an interval."""
        relation = candidate.relation
        for goal in self.properties:
            if goal.variable in relation.symbols:
                is_a_bound = relation.op in ORDERS and linear_root(relation.gap, goal.variable)
                if goal.kind not in TRENDS | BENDS or not is_a_bound:
                    return False
        return True

    def for_floats(self, candidate: Candidate) -> Relation:
        """Return it with the limit of a hazard on one side, where a symbol stood for that."""
        relation = candidate.relation
        if relation.symbols <= self.reasoning.claim.case.domains.keys():
            return relation
        spelled = self.spelled(candidate)
        return relation if spelled is None else spelled.relation

    def spelled(self, candidate: Candidate) -> Candidate | None:
        with briefly(STEPS_TO_SCREEN):
            spelled = self._speller.spelled(candidate)
            # An entry of `given` speaks of all ages only through a function or a derivative.
            is_readable = not spelled.relation.over or spelled.relation.gap.has(Named, Face, Diff)
            return spelled if is_readable and spelled.length <= self._longest else None
        return None

    def says_something_else(self, candidate: Candidate) -> bool:
        return self._comparison.says_something_else(candidate)

    def helpful(
        self, candidates: Iterable[Candidate], attempts: int = MOST_ATTEMPTS, patiently: bool = True
    ) -> Iterator[tuple[Candidate, Claim]]:
        """Yield those with which the prover finds a proof, each with the claim that has it."""
        is_about_a_root = any(goal.kind.endswith(("root", "optimum")) for goal in self.properties)
        needs_a_limit = is_about_a_root or any(map(has_limits, self.claim.goals))
        passes = SHORT_PASSES_WITH_LIMITS if needs_a_limit else SHORT_PASSES
        for candidate in islice(filter(self._is_hopeful, candidates), attempts):
            if len(self._unfinished) == MOST_UNFINISHED:
                break
            claim, is_proved = self._tried(candidate, passes)
            self._has_helped[candidate] = bool(is_proved)
            if is_proved:
                yield candidate, claim
            elif is_proved is None:
                self._unfinished.append(candidate)
        deserving = [own for own in self._unfinished if patiently and own.deserves_patience]
        for candidate in deserving[:MOST_LONG_ATTEMPTS]:
            claim, is_proved = self._tried(candidate, LONG_PASSES)
            if is_proved:
                yield candidate, claim

    def _is_hopeful(self, candidate: Candidate) -> bool:
        """None is tried twice. What a strict inequality does not prove, the weak one does not."""
        return not any(
            candidate.text == own.text or (candidate.is_weak_form_of(own) and not has_helped)
            for own, has_helped in self._has_helped.items()
        )

    def _tried(
        self, candidate: Candidate, passes: Sequence[tuple[int, float]]
    ) -> tuple[Claim, bool | None]:
        with briefly(STEPS_TO_PROVE):
            claim = amending.amended(self.claim, candidate.text)
            return claim, amending.seems_proved(claim, self.lemmas, passes)
        return self.claim, False
