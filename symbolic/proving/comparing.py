"""Small lemmas about one function at two points: that it is monotone, or lies above a tangent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.logic import cases, lemmas, ordering, signs, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import TRENDS, Property, Relation, has_limits
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.domains import POSITIVE, Domain
from renewalkit.symbolic.language.nodes import has_binder, substitute

from .effort import Prove, unbroken

# The variable of the functions here. No formula can spell it.
U = sp.Symbol("@point")
_KINDS = {op: kind for kind, op in TRENDS.items()}


def at(function: sp.Expr, point: sp.Expr) -> sp.Expr:
    return substitute(function, {U: point})


def trend_of(situation: Situation, function: sp.Expr, domain: Domain = POSITIVE) -> Sign | None:
    """Return the sign of the slope, or of the step, if the algebra sees that it has one."""
    u, inside = situation.algebra.with_variable(domain)
    there = at(function, u)
    sign = inside.sign(trends.step_of(there, u) if domain.integer else differentiate(there, u))
    return sign if sign & Sign.NONZERO and not sign.may_have_either_sign() else None


@dataclass(frozen=True)
class Monotone:
    """A function of U that moves one way wherever the bounds, which are relations in U, hold."""

    function: sp.Expr
    trend: Sign
    bounds: tuple[Relation, ...] = (Relation(U, ">", sp.S.Zero),)
    integer: bool = False

    def ordered(
        self, situation: Situation, low: sp.Expr, high: sp.Expr, prove: Prove
    ) -> Theorem | None:
        """Compare its values at two points, of which the algebra knows the order."""
        v, wider = ordering.with_new_variable(_lightened(situation), self.integer)
        along = wider.assuming(*(bound.map(lambda side: at(side, v)) for bound in self.bounds))
        formula = at(self.function, v)
        goal = Property(_KINDS[Relation.signed(v, self.trend).op], (formula,), v)
        whole = None if self.integer else unbroken(along, formula, v)
        change = prove(*trends.trend_goal(along, goal))
        rising = change and trends.monotone(along, goal, change, whole)
        return rising and ordering.at_two_points(situation, rising, low, high)


def _lightened(situation: Situation) -> Situation:
    """Leave out the hypotheses that are costly to tell an algebra, and say nothing of a trend."""
    kept = (g for g in situation.hypotheses if g.over or not (has_binder(g.gap) or has_limits(g)))
    return replace(situation, hypotheses=tuple(kept))


def from_facts(
    situation: Situation, goal: Relation, facts: Sequence[Theorem | None]
) -> Theorem | None:
    """Prove a goal by a certificate from these facts."""
    proved = [fact for fact in facts if fact]
    stated = [fact.statement for fact in proved if isinstance(fact.statement, Relation)]
    if len(stated) < len(facts):
        return None
    informed = situation.assuming(*stated)
    found = attempt(signs.certified, informed, goal, informed.algebra)
    return found and lemmas.using(situation, goal, proved, found)


def above_a_tangent(
    situation: Situation,
    goal: Relation,
    function: sp.Expr,
    bend: Sign,
    points: tuple[sp.Expr, sp.Expr],
    prove: Prove,
) -> Theorem | None:
    """Less its tangent at the first point, a function of this bend is monotone on each side."""
    touch, other = points
    level = function - at(differentiate(function, U), touch) * U
    reaches_zero = Sign.ZERO in situation.algebra.sign(other)
    floor = Relation(U, ">=" if reaches_zero else ">", sp.S.Zero)

    def on_one_side(case: Situation) -> Theorem | None:
        if case.algebra.sign(other - touch) in Sign.NONNEGATIVE:
            beyond = Monotone(level, bend, (floor, Relation(U, ">=", touch)))
            return from_facts(case, goal, [beyond.ordered(case, touch, other, prove)])
        before = Monotone(level, bend.flipped(), (floor, Relation(U, "<=", touch)))
        return from_facts(case, goal, [before.ordered(case, other, touch, prove)])

    return _in_each_order(situation, goal, other - touch, on_one_side)


def _in_each_order(
    situation: Situation,
    goal: Relation,
    gap: sp.Expr,
    search: Callable[[Situation], Theorem | None],
) -> Theorem | None:
    if not situation.algebra.sign(gap).may_have_either_sign():
        return search(situation)
    proofs = []
    for case in cases.sign_cases(situation, gap):
        found = search(case)
        if found is None:
            return None
        proofs.append(found)
    return cases.by_sign_of(situation, goal, gap, proofs)
