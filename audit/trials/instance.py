"""One point of a trial, at which the hypotheses are checked as strictly as the claim."""

from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import (
    Claimed,
    Property,
    Relation,
    has_limits,
    statements_in,
)
from renewalkit.symbolic.language.domains import POSITIVE
from renewalkit.symbolic.language.nodes import Lim, free

from .comparing import TIE_BITS, compare, sign_of
from .concrete import Concrete, giving_up
from .properties import is_seen_to_fail, why_it_holds
from .sides import side_of
from .throughout import enclosure, keeps_sign
from .trial import CLEARLY

_DENSE_AGES = np.geomspace(1e-12, 1e12, 1201)


class Instance(Concrete):
    def truth(self, relation: Relation) -> bool | None:
        """Tell whether a relation holds here. None means that neither could be established."""
        return compare(self, relation).truth(relation.allowed)

    def fails(self, relation: Relation) -> bool:
        # A tie matters only if the relation excludes it.
        found = compare(self, relation, ties=Sign.ZERO not in relation.allowed)
        return found.truth(relation.allowed) is False

    def hypotheses_hold(self) -> bool:
        """Tell whether all are established. The cheap ones go first."""
        with giving_up():
            conditions = self.trial.claim.conditions
            return self._meets_the_relations() and all(
                self.establishes(own) for own in conditions if _has_a_property(own)
            )
        return False

    def _meets_the_relations(self) -> bool:
        givens = sorted(self.trial.givens, key=lambda given: (has_limits(given), bool(given.over)))
        if not (all(map(self._is_inside, self.trial.symbols)) and all(map(self._holds, givens))):
            return False
        conditions = self.trial.claim.conditions
        return all(self.establishes(own) for own in conditions if not _has_a_property(own))

    def establishes(self, said: Claimed) -> bool:
        """Tell whether it is shown to hold here."""
        if isinstance(said, Relation):
            return self._holds(self.trial.with_own_ages(said))
        if isinstance(said, Property):
            return bool(why_it_holds(self, said))
        if said.connective == "not":
            (denied,) = statements_in(said)
            return is_seen_to_fail(self, denied, Instance._meets_the_relations)
        return (all if said.connective == "and" else any)(map(self.establishes, said.parts))

    def _is_inside(self, symbol: sp.Symbol) -> bool:
        """Floats drew the number, and they round the ends of its domain."""
        domain, number = self.domain(symbol), self.numbers[symbol]
        needs = domain.requirements(number)
        inside = all(need.margin > 0 if need.strict else need.margin >= 0 for need in needs)
        return inside and (number.is_Integer or not domain.integer)

    def hypotheses_hold_up_to(self, x: sp.Symbol, end: sp.Expr) -> bool:
        """Tell whether they hold all along a short stretch of x, from here to the end."""
        if not self.hypotheses_hold():
            return False
        for given in self.trial.givens:
            gap = self.along(given.lhs - given.rhs, x)
            if x not in free(gap):
                continue
            ball = None if given.over else enclosure(gap, x, self.numbers[x], end)
            if ball is None or sign_of(ball) not in given.allowed:
                return False
        return True

    def _holds(self, given: Relation) -> bool:
        if given.over:
            return self._holds_at_all_ages(given)
        # The kernel has solved this equation for a symbol, so balls need only agree with it.
        is_enforced = given in self.trial.enforced
        if is_enforced and compare(self, given, ties=False, deepest=TIE_BITS).close:
            return True
        if not self.truth(given):
            return False
        limits = [side_of(self, side) for side in given.formulas if side.has(Lim)]
        return not any(side is None or side.vague for side in limits)

    def _holds_at_all_ages(self, given: Relation) -> bool:
        if len(given.over) == 1 and not has_limits(given):
            if self._seems_to_fail(given):
                return False
            (age,) = given.over
            gap = self.along(given.lhs - given.rhs, age)
            bounded = keeps_sign(gap, age, POSITIVE, given.allowed)
            if bounded is not None:
                return bounded
        if self.is_provable(replace(given, over=()), dict.fromkeys(given.over, POSITIVE)):
            return True
        self.trial.unsettled += 1
        return False

    def _seems_to_fail(self, given: Relation) -> bool:
        """A grid establishes nothing, but it saves arguing for what is false."""
        if self.trial.seeks(given.margin):
            return False
        columns: dict[sp.Symbol, Any] = {s: as_float(n) for s, n in self.numbers.items()}
        columns[given.over[0]] = _DENSE_AGES
        program = self.trial.program([given.margin], ages=given.over)
        ((values,), (sizes,)) = program.on_arrays(columns, len(_DENSE_AGES))
        below, above = (values < -CLEARLY * sizes).any(), (values > CLEARLY * sizes).any()
        if given.op == "!=":
            return bool(below and above)
        return bool(below or (above and given.op == "=="))


def _has_a_property(said: Claimed) -> bool:
    return any(isinstance(own, Property) for own in statements_in(said))
