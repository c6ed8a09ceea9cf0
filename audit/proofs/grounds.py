"""The hypotheses on which a sign rests, found by leaving each out in turn."""

from contextlib import suppress
from dataclasses import replace

from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.logic.signs import certified
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation

from .outline import Line

# What one try may spend, and how many that fail a proof is allowed. An untried hypothesis is named.
STEPS_A_TRY, MOST_FAILURES = 15_000, 12


class Grounds:
    def __init__(self, reasoning: Reasoning) -> None:
        # They come last among the stated hypotheses, and keep their places once those are solved.
        written, end = reasoning.claim.givens, len(reasoning.stated.hypotheses)
        solved = reasoning.situation.hypotheses[end - len(written) : end]
        self._givens = dict(zip(solved, written, strict=True))
        self._failures = 0

    def of(self, line: Line) -> list[Relation]:
        """Return the claim's hypotheses, as written, without which the sign was not found."""
        goal, situation = line.statement, line.situation
        if not isinstance(goal, Relation):
            return []
        present = [given for given in self._givens if given in situation.hypotheses]
        others = tuple(given for given in situation.hypotheses if given not in present)
        if not present or self._shows(replace(situation, hypotheses=others), goal):
            return []
        needed = []
        for given in present:
            if given.gap == 0:
                continue  # It is an equation that was solved.
            if len(present) > 1 and self._shows(fewer := situation.dropping(given), goal):
                situation = fewer
            else:
                needed.append(self._givens[given])
        return needed

    def _shows(self, situation: Situation, goal: Relation) -> bool:
        if self._failures >= MOST_FAILURES:
            return False
        with suppress(UndecidedError), step_limit(STEPS_A_TRY):
            return bool(certified(situation, goal, situation.algebra))
        self._failures += 1
        return False
