"""The search for a point at which a relation fails."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.language.nodes import Lim, Series, free, infinity_in
from renewalkit.symbolic.proving.proofs import with_partial_ranges
from renewalkit.symbolic.proving.statements import Relation

from .instance import Instance
from .sampling import Floats
from .trial import CLEARLY, Trial

# By how deeply integrals and sums nest in the formula.
POINTS = (2400, 120, 24)
STRIDES = (1.5, 0.7, 0.3, 0.1, 0.02)
MOST_CONFIRMED = 3
EXACT_POINTS = 6
FINE_DIGITS = 45


@dataclass(frozen=True)
class Counterexample:
    instance: Instance
    reason: str
    # Symbols whose value in the instance is beside the point.
    idle: tuple[sp.Symbol, ...] = ()


@dataclass
class Effort:
    """How much a search has seen."""

    points: int = 0
    precise_points: int = 0
    families: set[str] = field(default_factory=set)

    def count(self, trial: Trial, points: int, precise: bool = False) -> None:
        self.points += points
        self.precise_points += points * precise
        self.families |= {family.text for family in trial.stock.values() if points}


def violation(relation: Relation, shares: Floats) -> Floats:
    """Return how badly each point fails, from the shares of the margin; -2 where undefined."""
    bad = abs(shares) if relation.op == "==" else -abs(shares) if relation.op == "!=" else -shares
    return np.where(np.isnan(bad), -2, bad)


class RelationSearch:
    """`residual` is the margin in a form without cancellation, if one is known."""

    def __init__(
        self, trial: Trial, relation: Relation, residual: sp.Expr | None, effort: Effort
    ) -> None:
        self.trial, self.relation, self.effort = trial, relation, effort
        self.margin = relation.margin if residual is None else residual
        self._has_finite_values = False
        self._tried: set[bytes] = set()

    def run(self, first: bool) -> Counterexample | None:
        needs_exact = free(self.margin) & {sought.symbol for sought in self.trial.claim.sought}
        if needs_exact or self.margin.has(Lim) or any(map(infinity_in, self.relation.formulas)):
            return self._with_limits(bool(needs_exact))
        found = self._in_floats()
        partial = with_partial_ranges(self.relation, always=True)
        if not self._has_finite_values and partial != self.relation:
            # Quadrature cannot tell a divergent side from a hard one, but an exact limit can.
            self.relation = partial
            return self._with_limits(False)
        return found or (self._finely() if first else None)

    def _scores(self, points: Floats) -> Floats:
        check_time()
        return violation(self.relation, self.trial.shares(self.margin, points))

    def _in_floats(self) -> Counterexample | None:
        trial = self.trial
        count = POINTS[min(trial.program([self.margin]).nesting, 2)]
        points = trial.points(count)
        if not len(points):
            return None
        if trial.program([self.margin]).nesting:
            # A divergent sum is slow to give up on, and a gross error shows at once.
            plainest = trial.plainest(3)
            scores = self._scores(plainest)
            if (scores == -2).all() and self.margin.has(Series):
                return None
            if found := self._confirmed(plainest[scores > CLEARLY]):
                return found
        for ties_tried, batch in ((2, points[: count // 6]), (0, points[count // 6 :])):
            scores = self._scores(batch) if len(batch) else np.empty(0)
            self.effort.count(trial, int((scores > -2).sum()))
            self._has_finite_values |= bool((scores > -2).mean() > 0.5) if len(scores) else False
            if found := self._confirmed(batch[scores > CLEARLY]):
                return found
            if Sign.ZERO not in self.relation.allowed:
                # Where floats see a tie, a strict claim may fail exactly; simple points show it.
                for point in batch[abs(scores) <= CLEARLY][:ties_tried]:
                    instance = Instance(trial, trial.numbers(point))
                    if instance.is_tie(self.relation) and instance.hypotheses_hold():
                        return self._reported(instance)
        if self.relation.op == "==" or not trial.symbols:
            return None
        return self._by_climbing(points[::4])

    def _by_climbing(self, walkers: Floats) -> Counterexample | None:
        """Let each of many points climb toward the extreme of the violation."""
        scores = self._scores(walkers)
        for stride in STRIDES:
            moved = self.trial.sampler.near(np.tile(walkers, (2, 1)), stride)
            new, good = np.full(len(moved), -2.0), self.trial.admissible(moved)
            new[good] = self._scores(moved[good]) if good.any() else []
            self.effort.count(self.trial, int((new > -2).sum()))
            for points, own in zip(np.split(moved, 2), np.split(new, 2), strict=True):
                walkers, scores = (
                    np.where((own > scores)[:, None], points, walkers),
                    np.maximum(own, scores),
                )
            order = np.argsort(-scores)
            if found := self._confirmed(walkers[order][scores[order] > CLEARLY]):
                return found
        return None

    def _finely(self) -> Counterexample | None:
        """Look at a few points in high precision, for an error far below what floats can see."""
        points = self.trial.points(12)
        deep = self.trial.program([self.margin]).nesting > 1
        for point in points[[0, len(points) // 3]][: 1 if deep else 2] if len(points) else ():
            instance = Instance(self.trial, self.trial.numbers(point))
            comparison = instance.compare(self.relation, FINE_DIGITS // (3 if deep else 1), runs=2)
            self.effort.count(
                self.trial,
                int(comparison.sign is not Sign.ANY or comparison.bound < np.inf),
                precise=True,
            )
            if comparison.truth(self.relation.allowed) is False and instance.hypotheses_hold():
                return self._reported(instance)
        return None

    def _with_limits(self, sought: bool) -> Counterexample | None:
        """Take the limits with the parameters open if possible, and at single points too."""
        points = self.trial.points(60)
        taken = None if sought or not len(points) else self.trial.without_limits(self.relation)
        if taken is not None:
            self.margin = taken.margin
            if found := self._in_floats():
                return found
        count = 2 if taken is not None else EXACT_POINTS
        for point in _spread(points, 4 * count):
            check_time()
            instance = Instance(self.trial, self.trial.numbers(point))
            limited = [g for g in self.trial.givens if any(side.has(Lim) for side in g.formulas)]
            if not all(g.over or instance.compare(g).truth(g.allowed) for g in limited):
                continue
            comparison = instance.compare(self.relation)
            truth = comparison.truth(self.relation.allowed)
            if truth is False and instance.hypotheses_hold():
                return self._reported(instance)
            self.effort.count(
                self.trial,
                int(bool(truth or (truth is None and comparison.bound < 1e-15))),
                precise=True,
            )
            count -= 1
            if not count:
                break
        return None

    def _confirmed(self, suspects: Floats) -> Counterexample | None:
        for point in suspects[:MOST_CONFIRMED]:
            for candidate in (self._simplified(point), point):
                if candidate.tobytes() in self._tried or len(self._tried) >= 2 * MOST_CONFIRMED:
                    continue
                self._tried.add(candidate.tobytes())
                check_time()
                instance = Instance(self.trial, self.trial.numbers(candidate))
                truth = instance.compare(self.relation).truth(self.relation.allowed)
                if truth is False and instance.hypotheses_hold():
                    return self._reported(instance)
        return None

    def _simplified(self, point: Floats) -> Floats:
        enough = min(1e-3, float(self._scores(point[None])[0]) / 10)
        for index in range(len(point)):
            copies = self.trial.sampler.simpler(point, index)[
                : 6 if self.trial.program([self.margin]).nesting > 1 else None
            ]
            copies = copies[self.trial.admissible(copies)] if len(copies) else copies
            failing = copies[self._scores(copies) > max(enough, CLEARLY)] if len(copies) else copies
            point = failing[0] if len(failing) else point
        return point

    def _reported(self, instance: Instance) -> Counterexample:
        relation = with_partial_ranges(self.relation)
        left, right = (instance.shown(side) for side in relation.formulas)
        reason = f"the left side is {left} and the right side is {right}"
        if left == right and left not in ("inf", "-inf", "0"):
            reason += f"; they differ by {instance.shown(relation.lhs - relation.rhs, 3)}"
        return Counterexample(instance, reason)


def _spread(points: Floats, count: int) -> Iterator[Floats]:
    """Yield a few of the points: mostly simple ones, some wilder."""
    order = [index * step for index in range(count) for step in (1, 1, 9)]
    yield from (
        points[index] for index in list(dict.fromkeys(order))[:count] if index < len(points)
    )
