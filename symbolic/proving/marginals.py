"""What follows for the core m B - A of a quotient's slope if the marginal cost m = A'/B' rises."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import spend
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.logic import eventual, lemmas, ordering, signs, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Near, Property, Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import Lim, has_binder, size, substitute

from .comparing import from_facts
from .crossings import sign_near
from .effort import unbroken
from .proofs import Prover


def change_of(situation: Situation, f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return trends.step_of(f, x) if x in situation.integers else trends.slope_of(f, x)


@dataclass(frozen=True)
class Quotient:
    """A cost over a length, as x runs through the inside of its domain."""

    inside: Situation
    x: sp.Symbol
    cost: sp.Expr
    length: sp.Expr
    marginal: sp.Expr

    @property
    def core(self) -> sp.Expr:
        return self.marginal * self.length - self.cost

    @property
    def next_length(self) -> sp.Expr:
        is_counted = self.x in self.inside.integers
        return substitute(self.length, {self.x: self.x + 1}) if is_counted else self.length

    def _rises(self, f: sp.Expr) -> Relation:
        return Relation(change_of(self.inside, f, self.x), ">", sp.S.Zero)

    def marginal_rises(self, prover: Prover) -> Theorem | None:
        goal = self._rises(self.marginal)
        return self._as_given(prover, goal) or prover.relation(self.inside, goal)

    def _as_given(self, prover: Prover, goal: Relation) -> Theorem | None:
        """Find a hypothesis for all ages that is the goal, but for a positive constant factor."""
        inside, algebra = self.inside, self.inside.algebra
        for given in inside.hypotheses:
            if len(given.over) != 1 or given.op != ">" or has_limits(given):
                continue
            with suppress(UndecidedError):
                fact = lemmas.instance(inside, given, self.x)
                weight = algebra.normal(goal.gap) / algebra.normal(lemmas.at_age(given, self.x).gap)
                if not algebra.atoms.varies(weight, self.x):
                    positive = Relation(algebra.atoms.expr(weight), ">", sp.S.Zero)
                    return signs.scaled(inside, goal, fact, prover.relation(inside, positive))
            spend(0)
        return None

    def core_rises(self, prover: Prover) -> Theorem | None:
        """The core's slope is m' B. Its step is that of m, times the next B."""
        rises = self.marginal_rises(prover)
        positive = rises and prover.relation(
            self.inside, Relation(self.next_length, ">", sp.S.Zero)
        )
        if rises is None or positive is None:
            return None
        return attempt(signs.scaled, self.inside, self._rises(self.core), rises, positive)

    def _never_falls(self, prover: Prover) -> Theorem | None:
        inside, x = self.inside, self.x
        if slope := self._as_given(prover, self._rises(self.marginal)):
            goal = Property("increasing", (self.marginal,), x)
            return trends.monotone(inside, goal, slope, unbroken(inside, self.marginal, x))
        return prover.trend(inside, Property("nondecreasing", (self.marginal,), x))

    def below_at_first(self, prover: Prover, situation: Situation, start: Lim) -> Theorem | None:
        """A rising marginal cost stays below its value at 1, which A/B exceeds at first."""
        x, low = self.x, start.outside[0]
        later = low + 1
        level = substitute(self.marginal, {x: later})
        context = situation.shallow if self.inside.is_shallow else situation
        known = self._instances(context, later)
        informed = context.assuming(*(stated for _, stated in known))
        excess = self.cost - level * self.length
        if is_infinite_at(situation, low):
            excess = self.cost / self.length - level
        exceeds = sign_near(prover, informed, start.with_body(excess), Sign.POSITIVE)
        trend = exceeds and self._never_falls(prover)
        if exceeds is None or trend is None:
            return None
        bounds = [x - low, later - x]
        place = eventual.close_by(informed, start, bounds, [exceeds])
        facts = [
            ordering.at_two_points(place, trend, x, later),
            prover.relation(place, Relation(self.length, ">", sp.S.Zero)),
        ]
        there = from_facts(place, Relation(self.core, "<", sp.S.Zero), facts)
        if there is None:
            return None
        near = Near(start, Sign.NEGATIVE)
        found = eventual.near_by_facts(informed, near, bounds, [exceeds], there)
        return lemmas.using(context, near, [fact for fact, _ in known], found) if known else found

    def _instances(self, situation: Situation, age: sp.Expr) -> list[tuple[Theorem, Relation]]:
        """Take at this age what may keep the marginal cost's denominator from 0 there."""
        found = []
        for given in situation.hypotheses:
            is_a_part = has_binder(given.gap) and size(given.gap) < size(self.marginal)
            if is_a_part and (fact := attempt(lemmas.instance, situation, given, age)):
                found.append((fact, lemmas.at_age(given, age)))
        return found


def is_infinite_at(situation: Situation, point: sp.Expr) -> bool:
    """Tell whether a hypothesis gives something an infinite limit at this point."""
    limits = (given.lhs for given in situation.hypotheses if given.rhs.is_infinite)
    return any(isinstance(own, Lim) and own.outside[0] == point for own in limits)
