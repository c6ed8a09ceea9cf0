"""The search in floats for suspects: points at which a margin seems to have the wrong sign."""

from abc import ABC, abstractmethod

import numpy as np
import sympy as sp

from renewalkit.audit.trials.concrete import FOR_A_VALUE
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import Series

from .counterexamples import UNDEFINED, Counterexample, Effort, violation
from .edges import corners

# By how deeply integrals and sums nest in the formula.
POINTS = (2400, 120, 24)
STRIDES = (1.5, 0.7, 0.3, 0.1, 0.02)
# So many suspects of a batch, and so many apparent ties, go to the referee.
MOST_SUSPECTS, MOST_TIES = 3, 2
# A family is left when its suspects are this many, or have cost the referee this much.
MOST_TRIED, MOST_SPENT = 8, 2 * FOR_A_VALUE
# It is left too when its hypotheses are beyond proof at so many points.
MOST_UNSETTLED = 2


class FloatSearch(ABC):
    """`residual` is the margin in a form without cancellation, if one is known."""

    def __init__(
        self, trial: Trial, relation: Relation, residual: sp.Expr | None, effort: Effort
    ) -> None:
        self.trial, self.relation, self.effort = trial, relation, effort
        self.margin = relation.margin if residual is None else residual
        self.has_finite_values = False
        self._tried: set[bytes] = set()
        self._spent = 0

    @abstractmethod
    def witness(self, at: Instance) -> Counterexample | None:
        """Establish a suspect without floats, and its hypotheses too."""

    @property
    def nesting(self) -> int:
        return min(self.trial.program([self.margin]).nesting, 2)

    def scores(self, points: Floats) -> Floats:
        check_time()
        return violation(self.relation, self.trial.shares(self.margin, points))

    def in_floats(self) -> Counterexample | None:
        trial, count = self.trial, POINTS[self.nesting]
        points = trial.points(count)
        if self.nesting and len(points):
            # A divergent sum is slow to give up on, and a gross error shows at once.
            plainest = trial.plainest(3)
            scores = self.scores(plainest)
            if (scores == UNDEFINED).all() and self.margin.has(Series):
                return None
            if found := self._confirmed(plainest[scores > CLEARLY]):
                return found
        return (
            self._among(points[: count // 6], MOST_TIES)
            or self._among(points[count // 6 :], 0)
            or self._among(corners(trial, count // 6), 1)
            or self._by_climbing(points[::4])
        )

    def _among(self, points: Floats, ties: int) -> Counterexample | None:
        if not len(points):
            return None
        scores = self.scores(points)
        self.effort.count(self.trial, int((scores > UNDEFINED).sum()))
        self.has_finite_values |= bool((scores > UNDEFINED).mean() > 0.5)
        if found := self._confirmed(points[scores > CLEARLY]):
            return found
        if Sign.ZERO in self.relation.allowed:
            return None
        # Where floats see a tie, a strict claim may fail exactly; simple points show it.
        for point in points[abs(scores) <= CLEARLY][:ties]:
            if found := self._tried_at(point):
                return found
        return None

    def _by_climbing(self, walkers: Floats) -> Counterexample | None:
        """Let each of many points climb toward the extreme of the violation."""
        if self.relation.op == "==" or not walkers.size or self._is_exhausted():
            return None
        scores = self.scores(walkers)
        for stride in STRIDES:
            moved = self.trial.sampler.near(np.tile(walkers, (2, 1)), stride)
            new, good = np.full(len(moved), UNDEFINED), self.trial.admissible(moved)
            new[good] = self.scores(moved[good])
            self.effort.count(self.trial, int((new > UNDEFINED).sum()))
            for points, own in zip(np.split(moved, 2), np.split(new, 2), strict=True):
                walkers = np.where((own > scores)[:, None], points, walkers)
                scores = np.maximum(own, scores)
            order = np.argsort(-scores)
            if found := self._confirmed(walkers[order][scores[order] > CLEARLY]):
                return found
        return None

    def _confirmed(self, suspects: Floats) -> Counterexample | None:
        for point in suspects[:MOST_SUSPECTS]:
            if self._is_exhausted():
                return None
            if found := self._tried_at(self._simplified(point)) or self._tried_at(point):
                return found
        return None

    def _is_exhausted(self) -> bool:
        if self.trial.unsettled >= MOST_UNSETTLED:
            return True
        return len(self._tried) >= MOST_TRIED or self._spent >= MOST_SPENT

    def _tried_at(self, point: Floats) -> Counterexample | None:
        if point.tobytes() in self._tried or self._is_exhausted():
            return None
        self._tried.add(point.tobytes())
        at = Instance(self.trial, self.trial.numbers(point))
        found = self.witness(at)
        self._spent += at.spent
        return found

    def _simplified(self, point: Floats) -> Floats:
        """Make one coordinate after another as plain as the violation allows."""
        enough = max(min(1e-3, float(self.scores(point[None])[0]) / 10), CLEARLY)
        for index in range(len(point)):
            copies = self.trial.sampler.simpler(point, index)[: 6 if self.nesting > 1 else None]
            copies = copies[self.trial.admissible(copies)]
            failing = copies[self.scores(copies) > enough]
            point = failing[0] if len(failing) else point
        return point
