"""Limits that orders of growth do not give: from a given one, or by the growth of a slope."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import ZERO, Ratio
from renewalkit.symbolic.deadline import spend, within
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.logic import eventual, intercepts, lemmas, ordering, signs, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import DerivedFace, Int, Jet, Lim, ordered, substitute

from .combinations import weights_for
from .effort import ProveAny, depths, unbroken
from .hints import Subject
from .range_hints import range_hints

# The most terms in a function whose slope is divided by that of another.
LONGEST_TO_DIVIDE = 40
# What one way to show growth may spend.
STEPS_A_PAIR = 900_000
# And what orders of growth may spend on a limit to which there is another way.
STEPS_A_LIMIT = 150_000


def given_limit(situation: Situation, goal: Relation) -> Theorem | None:
    """Find a hypothesis about a limit from which this one follows."""
    for given in situation.hypotheses:
        if given.over or not isinstance(eventual.limit_first(given).lhs, Lim):
            continue
        known = lemmas.hypothesis(situation, given)
        if found := within(STEPS_A_LIMIT, partial(in_proportion, situation, goal, known)):
            return found
    return None


def counts_in(node: Lim) -> list[sp.Expr]:
    """List the cumulative hazards and renewal functions that a limit follows to infinity."""
    faces = ordered(node.body.atoms(Jet, DerivedFace)) if node.outside[0] == sp.oo else []
    # The integral of a hazard counts too, so each face is taken back to order 0.
    counts = (
        Jet.of(own.law, 0, own.age) if isinstance(own, Jet) else own.at(own.age, 0) for own in faces
    )
    return [own for own in dict.fromkeys(counts) if intercepts.is_a_count(own, node.variable)]


def by_intercept(situation: Situation, goal: Relation) -> Theorem | None:
    """Show that a limit is an area. Only a goal that names one may assume that it is finite."""
    names_an_area = any(sp.oo in own.outside for own in goal.rhs.atoms(Int))
    if not (isinstance(goal.lhs, Lim) and names_an_area):
        return None
    for count in counts_in(goal.lhs):
        known = attempt(intercepts.by_intercept, situation, count, goal.lhs.variable)
        if known and (
            found := within(STEPS_A_LIMIT, partial(in_proportion, situation, goal, known))
        ):
            return found
    return None


def in_proportion(situation: Situation, goal: Relation, known: Theorem) -> Theorem | None:
    if not isinstance(known.statement, Relation):
        return None
    ours, theirs = goal.lhs, eventual.limit_first(known.statement).lhs
    if not isinstance(ours, Lim) or ours.outside[0] != theirs.outside[0]:
        return None
    for context in depths(situation, ours.body):
        with suppress(UndecidedError):
            for weight, rest in _proportions(context, ours, theirs):
                if found := attempt(eventual.in_proportion, context, goal, known, weight, rest):
                    return found
        spend(0)
    return None


def _proportions(situation: Situation, ours: Lim, theirs: Lim) -> Iterator[list[sp.Expr]]:
    """Yield weights and rests that turn their function into ours: constants first."""
    yield from ([sp.Integer(sign), sp.S.Zero] for sign in (1, -1))
    point, side = ours.outside
    x, near = situation.algebra.with_variable(_beside(point, side))
    atoms = near.atoms
    f, g = (near.normal(node.body_at(x)) for node in (ours, theirs))
    if not atoms.varies(g, x):
        return
    parts = weights_for(near, f, [g, Ratio.term()], x)
    if parts is None and len(f.numerator) <= LONGEST_TO_DIVIDE:
        # For A/B with the marginal cost g, g B - A has the slope g' B.
        ours_rises, theirs_rises = (near.normal(differentiate(atoms.expr(v), x)) for v in (f, g))
        weight = quotient(near, ours_rises, theirs_rises)
        parts = None if weight is None else [weight, f - weight * g]
    if parts:
        yield [substitute(atoms.expr(part), {x: ours.variable}) for part in parts]


def _beside(point: sp.Expr, side: int) -> Domain:
    if point.is_infinite:
        return Domain(sp.S.Zero) if point > 0 else Domain(high=sp.S.Zero)
    return Domain(point) if side > 0 else Domain(high=point)


def quotient(algebra: Algebra, value: Ratio, divisor: Ratio) -> Ratio | None:
    """Divide, unless that would put a factor that may be 0 below the line."""
    return value / divisor if divisor and signs.divides(algebra, divisor, value) else None


class Growth:
    """The search for a proof that a function tends to infinity with x."""

    def __init__(self, situation: Situation, x: sp.Symbol, prove: ProveAny) -> None:
        self.situation, self.x, self.prove = situation, x, prove
        starts = [own.end for own in trends.bounds_on(situation, x) if own.side > 0]
        self.start = starts[0] if starts else sp.S.Zero
        self.beyond = eventual.far_out(situation, x, self.start)
        self._sought: set[sp.Expr] = set()

    def of(self, f: sp.Expr) -> Theorem | None:
        for weight, g in self._pairs(f):
            if found := within(STEPS_A_PAIR, partial(self.by_slopes, f, weight, g)):
                return found
        return within(STEPS_A_PAIR, partial(self._by_comparison, f))

    def _unbounded(self, f: sp.Expr) -> list[sp.Expr]:
        """List the functions that a hypothesis or a case sends to infinity."""
        x, found = self.x, []
        for given in map(eventual.limit_first, self.situation.hypotheses):
            if isinstance(given.lhs, Lim) and given.lhs.outside[0] == given.rhs == sp.oo:
                found.append(given.lhs.body_at(x))
        ends = self.situation.hazard_limits
        hazards = [Jet.of(law, 1, x) for law in sorted(ends) if ends[law] == sp.oo]
        return [g for g in dict.fromkeys([*found, *hazards]) if g != f]

    def _pairs(self, f: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        algebra, x = self.beyond.algebra, self.x
        for g in self._unbounded(f):
            slope, rise = (algebra.normal(differentiate(own, x)) for own in (f, g))
            if not isinstance(g, Jet):
                weight = quotient(algebra, slope, rise)
            else:
                # What the slope holds beside the derivative of the hazard should only add to it.
                view = slope.numerator.by_power(rise.atoms()[0])
                weight = Ratio(view.get(1, ZERO), slope.denominator)
            if weight:
                yield algebra.atoms.expr(weight), g

    def by_slopes(self, f: sp.Expr, weight: sp.Expr, g: sp.Expr) -> Theorem | None:
        x, beyond = self.x, self.beyond
        grows = self._grows(g)
        if grows is None:
            return None
        continuous = [unbroken(beyond, own, x) for own in (f, g)]
        slopes = []
        for goal in eventual.outgrowing(f, weight, g, x):
            found = self.prove(beyond, goal)
            if found is None:
                return None
            slopes.append(found)
        return eventual.by_slopes(self.situation, x, self.start, weight, continuous, slopes, grows)

    def _grows(self, g: sp.Expr) -> Theorem | None:
        still, goal = self.situation.without(self.x), eventual.unbounded(g, self.x)
        found = within(STEPS_A_LIMIT, partial(self.prove, still, goal))
        if found or g in self._sought:
            return found
        self._sought.add(g)
        return self.of(g)

    def _by_comparison(self, f: sp.Expr) -> Theorem | None:
        """An average of the hazard over later ages lies above the hazard."""
        algebra, x = self.beyond.algebra, self.x
        for g in self._unbounded(f) if f.has(Int) else ():
            for lower in self._lower_bounds(algebra.normal(f), g):
                above = self.prove(self.beyond, Relation(f, ">=", lower))
                if above and (grows := self._grows(lower)):
                    return eventual.by_comparison(self.situation, x, self.start, above, grows)
        return None

    def _lower_bounds(self, value: Ratio, g: sp.Expr) -> Iterator[sp.Expr]:
        """Solve each hint for g, and write the function through that bound."""
        algebra, x = self.beyond.algebra, self.x
        subject = Subject(self.beyond, Relation(algebra.atoms.expr(value), ">=", g))
        atom = algebra.atoms.number(g)
        for hint in (own for group in range_hints(subject, self.prove) for own in group):
            if not subject.may_use(hint):
                continue
            view = algebra.normal(hint.fact.gap).numerator.by_power(atom)
            if set(view) == {0, 1}:
                bound = -Ratio(view[0]) / Ratio(view[1])
                if parts := weights_for(algebra, value, [bound, Ratio.term()], x):
                    yield algebra.atoms.expr(parts[0]) * g + algebra.atoms.expr(parts[1])


def by_growth_of_slope(situation: Situation, goal: Relation, prove: ProveAny) -> Theorem | None:
    """Settle a relation about one limit at infinity by showing that the limit is infinite."""
    node = goal.lhs
    if not isinstance(node, Lim) or node.outside[0] != sp.oo or goal.rhs.has(Lim):
        return None
    x, wider = node.variable, situation
    if x not in situation.symbols or x in situation.integers:
        x, wider = ordering.with_new_variable(situation)
    if goal.rhs.is_infinite:
        directions = [int(sp.sign(goal.rhs))] * (goal.op == "==")
    else:
        directions = [d for d in (1, -1) if situation.algebra.sign(sp.Integer(d)) in goal.allowed]
    for direction in directions:
        if grows := Growth(wider, x, prove).of(direction * node.body_at(x)):
            if isinstance(grows.statement, Relation) and grows.statement.implies(goal):
                return grows
            return in_proportion(situation, goal, grows)
    return None
