"""The rules that follow a function along a variable, by its derivative or its difference."""

from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.minting import conclude, expect, require, stated
from renewalkit.symbolic.kernel.situation import Situation, put_in
from renewalkit.symbolic.kernel.statements import OPPOSITES, TRENDS, Continuous, Property, Relation
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.calculus import linear_root
from renewalkit.symbolic.language.nodes import Diff, Lim, infinity_in, substitute

from .signs import require_finite


@dataclass(frozen=True)
class Bound:
    """A hypothesis that keeps x on one side of an end: 1 for above it, and -1 for below."""

    given: Relation
    end: sp.Expr
    side: int

    @property
    def is_closed(self) -> bool:
        return "=" in self.given.op

    @property
    def strictly(self) -> Relation:
        return Relation(self.given.margin, ">", sp.S.Zero) if self.is_closed else self.given


def bounds_on(situation: Situation, x: sp.Symbol) -> list[Bound]:
    """Return the hypotheses that are linear in x. Together they leave it an interval."""
    found = []
    for given in situation.hypotheses:
        if x not in given.symbols or given.over or given.op not in OPPOSITES:
            continue
        if any(infinity_in(side) or side.has(Lim) for side in given.formulas):
            continue
        line = linear_root(given.margin, x)
        side = situation.without(x).algebra.sign(line[1]).direction if line else 0
        if line and side:
            found.append(Bound(given, line[0], side))
    return found


@dataclass(frozen=True)
class Way:
    """A way to reach x from an end. What `situation` assumes holds all along it."""

    x: sp.Symbol
    end: sp.Expr
    side: int
    # None if the way starts at infinity.
    bound: Bound | None
    situation: Situation

    @property
    def first_integer(self) -> sp.Expr:
        return self.end if self.bound and self.bound.is_closed else self.end + self.side


def ways_to(situation: Situation, x: sp.Symbol) -> list[Way]:
    """For a real x, a way leaves out the end itself."""
    ways, still, bounds = [], situation.without(x), bounds_on(situation, x)
    for side in (1, -1):
        opposite = [bound.given for bound in bounds if bound.side != side]
        starts = [bound for bound in reversed(bounds) if bound.side == side]
        for bound in starts:
            beyond = bound.given if x in situation.integers else bound.strictly
            ways.append(Way(x, bound.end, side, bound, still.assuming(*opposite, beyond)))
        if not starts:
            ways.append(Way(x, -side * sp.oo, side, None, still.assuming(*opposite)))
    return ways


def slope_of(formula: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return Diff(formula, x, x)


def step_of(formula: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return substitute(formula, {x: x + 1}) - formula


def _sign_of(premise: Theorem, context: Situation, expr: sp.Expr) -> Sign:
    relation = stated(premise, context, Relation)
    require(relation.formulas == (expr, 0) and not relation.over, "a premise gives that sign")
    return relation.allowed


def following(
    situation: Situation,
    goal: Relation,
    way: Way,
    continuous: Theorem,
    start: Theorem,
    slope: Theorem,
) -> Theorem:
    """A continuous function that starts with a sign and moves that way keeps it, along the way."""
    require_finite(goal)
    x, along = way.x, way.situation
    require(way in ways_to(situation, x), "the hypotheses hold all along the way")
    require(x not in situation.integers, "the variable is real")
    expect(continuous, along, Continuous(goal.gap, x))
    first = _sign_of(start, along, limit_of(goal.gap, x, way.end, way.side))
    trend = _sign_of(slope, along, slope_of(goal.gap, x))
    change = trend if way.side > 0 else trend.flipped()
    require(not change.may_have_either_sign(), "it moves one way")
    require(first.plus(change) in goal.allowed, "its start and its change give the sign")
    return conclude("from an end", along, goal, continuous, start, slope)


def by_induction(
    situation: Situation, goal: Relation, way: Way, first: Theorem, step: Theorem
) -> Theorem:
    """A sequence that starts with a sign and never moves against it keeps it."""
    require_finite(goal)
    n, along = way.x, way.situation
    require(way in ways_to(situation, n), "the hypotheses hold all along the way")
    require(n in situation.integers and way.side > 0, "the variable counts upward")
    algebra = along.algebra
    is_whole = way.bound is not None and algebra.is_integer(algebra.normal(way.end))
    require(is_whole, "it starts at an integer")
    require(not unmet_needs(algebra, goal.gap, n), "each term has a value")
    start = _sign_of(first, along, substitute(goal.gap, {n: way.first_integer}))
    change = _sign_of(step, along, step_of(goal.gap, n)) | Sign.ZERO
    require(start.plus(change) in goal.allowed, "its start and its steps give the sign")
    return conclude("induction", along, goal, first, step)


def interval_of(situation: Situation, x: sp.Symbol) -> Situation:
    """Keep of x only its bounds. Other hypotheses, such as x != 1, could leave a gap."""
    bounds = [bound.given for bound in bounds_on(situation, x)]
    kept = tuple(g for g in situation.hypotheses if x not in g.symbols or g in bounds)
    return situation if kept == situation.hypotheses else replace(situation, hypotheses=kept)


def trend_goal(situation: Situation, goal: Property) -> tuple[Situation, Relation]:
    """Return what proves a trend, and where: inside the interval, or where n + 1 lies in it too."""
    require(goal.kind in TRENDS, "the goal is a trend")
    x, (formula,) = goal.variable, goal.formulas
    interval, bounds = interval_of(situation, x), bounds_on(situation, x)
    if x in situation.integers:
        upper = [put_in(bound.given, x, x + 1) for bound in bounds if bound.side < 0]
        return interval.assuming(*upper), Relation(
            step_of(formula, x), TRENDS[goal.kind], sp.S.Zero
        )
    inside = interval.assuming(*(bound.strictly for bound in bounds))
    return inside, Relation(slope_of(formula, x), TRENDS[goal.kind], sp.S.Zero)


def monotone(
    situation: Situation, goal: Property, change: Theorem, continuous: Theorem | None
) -> Theorem:
    """The mean value theorem, which needs continuity at closed ends too. An integer needs none."""
    expect(change, *trend_goal(situation, goal))
    x, (formula,) = goal.variable, goal.formulas
    interval = interval_of(situation, x)
    if x in situation.integers:
        require(not unmet_needs(interval.algebra, formula, x), "each term has a value")
        return conclude("steps", situation, goal, change)
    expect(continuous, interval, Continuous(formula, x))
    return conclude("mean value", situation, goal, continuous, change)


def as_steps(trend: Theorem) -> Theorem:
    """Say of a trend in an integer what it says of each step."""
    situation = trend.context
    if not isinstance(situation, Situation):
        raise RefusedError("a trend is proved from hypotheses")
    goal = stated(trend, situation, Property)
    n = goal.variable
    require(n in situation.integers, "the variable is an integer")
    onward = [put_in(given, n, n + 1) for given in situation.hypotheses if n in given.symbols]
    return conclude("steps", situation.assuming(*onward), trend_goal(situation, goal)[1], trend)
