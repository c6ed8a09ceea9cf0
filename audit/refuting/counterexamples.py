"""What a search finds, and how much it has seen."""

from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import Trial
from renewalkit.symbolic.kernel.statements import Relation, Statement

# The score of a point at which a formula has no value.
UNDEFINED = -2.0


@dataclass(frozen=True)
class Counterexample:
    instance: Instance
    reason: str
    # Symbols whose value in the instance is beside the point.
    idle: tuple[sp.Symbol, ...] = ()
    # For a trend, the second value of its variable.
    later: sp.Expr | None = None
    # For a bend, the values on either side.
    around: tuple[sp.Expr, ...] = ()


@dataclass
class Effort:
    """How much the searches for one claim have seen."""

    points: int = 0
    precise_points: int = 0
    families: set[str] = field(default_factory=set)
    # The relations that the referee has tried where floats saw nothing.
    scrutinised: set[Statement] = field(default_factory=set)
    # How often it was argued in vain that a function has no root or no optimum.
    lost_arguments: int = 0
    # Whether floats saw the claim fail at a point of which the referee could say nothing.
    is_in_doubt: bool = False

    def count(self, trial: Trial, points: int, precise: bool = False) -> None:
        self.points += points
        self.precise_points += points * precise
        self.families |= {family.text for family in trial.stock.values() if points}


def violation(relation: Relation, shares: Floats) -> Floats:
    """Return how badly each point fails, from the shares of the margin."""
    bad = abs(shares) if relation.op == "==" else -abs(shares) if relation.op == "!=" else -shares
    return np.where(np.isnan(bad), UNDEFINED, bad)
