"""A first look at a relation by plain quadrature, which leans on none of the prover's rules."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import Series

from .counterexamples import UNDEFINED, violation
from .floats import MOST_TIES

# By how deeply integrals and sums nest in the formula.
CHECKED_POINTS = (120, 12, 4)
# Plain quadrature is good to far better than this.
GROSSLY = 1e-7


@dataclass(frozen=True)
class Probe:
    """A point at which the relation seems to fail, and whether it had a value at any."""

    suspect: Instance | None = None
    has_values: bool = True


def probe(goal: Relation, trials: Iterable[Trial]) -> Probe:
    """Look at the first trial that has admissible points."""
    for trial in trials:
        with giving_up():
            if found := _probed(goal, trial):
                return found
    return Probe()


def _probed(goal: Relation, trial: Trial) -> Probe | None:
    nesting = min(trial.program([goal.margin], literal=True).nesting, 2)
    count = CHECKED_POINTS[nesting]
    points = trial.plainest(count) if nesting else trial.points(count)
    if not len(points):
        return None
    # A divergent sum is slow to give up on, so two points go first.
    if goal.margin.has(Series) and np.isnan(trial.shares(goal.margin, points[:2], True)).all():
        return Probe(has_values=False)
    scores = violation(goal, trial.shares(goal.margin, points, literal=True))
    if scores.max() > GROSSLY:
        return Probe(Instance(trial, trial.numbers(points[(scores > GROSSLY).argmax()])))
    ties = 0 if Sign.ZERO in goal.allowed else MOST_TIES
    for point in points[abs(scores) <= CLEARLY][:ties]:
        at = Instance(trial, trial.numbers(point))
        if at.fails(goal):
            return Probe(at)
    if scores.max() <= UNDEFINED and any(map(trial.is_an_open_equation, trial.givens)):
        # A drawn point all but never solves it, so only those were left at which it has no value.
        drawn = trial.sampler.draw(900)[:count]
        scores = violation(goal, trial.shares(goal.margin, drawn, literal=True))
    return Probe(has_values=bool(scores.max() > UNDEFINED))
