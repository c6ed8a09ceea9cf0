"""The rules for a bend, for the lack of an optimum, and for a property that fails."""

from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.minting import conclude, expect, require
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import BENDS, Continuous, Property, Relation, Statement
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import free

from .connectives import negation
from .roots import ends_of, opened, throughout
from .trends import interval_of, trend_goal

# The trend that excludes each trend, and the trend of the derivative that excludes each bend.
_AGAINST = {
    "increasing": "nonincreasing",
    "nondecreasing": "decreasing",
    "decreasing": "nondecreasing",
    "nonincreasing": "increasing",
    "convex": "decreasing",
    "concave": "increasing",
}

# A statement, and where it is to hold.
Task = tuple[Situation, Statement]


def trend_of_change(situation: Situation, goal: Property, kind: str) -> Task:
    """Return that the derivative, or the step, has this trend."""
    place, change = trend_goal(situation, replace(goal, kind=kind))
    return place, Property(kind, (change.lhs,), goal.variable, goal.domain)


def bent(
    situation: Situation, goal: Property, trend: Theorem, continuous: Theorem | None
) -> Theorem:
    """A continuous function whose derivative never falls is convex. So is such a sequence."""
    require(goal.kind in BENDS, "the goal is a bend")
    x, (f,) = goal.variable, goal.formulas
    expect(trend, *trend_of_change(situation, goal, BENDS[goal.kind]))
    if x in situation.integers:
        return conclude("bend", situation, goal, trend)
    expect(continuous, interval_of(situation, x), Continuous(f, x))
    return conclude("bend", situation, goal, continuous, trend)


def ways_to_lack_an_optimum(situation: Situation, goal: Property) -> list[Task]:
    """Each shows that every point inside is beaten by another, nearer to an end."""
    x, (f,), domain = goal.variable, goal.formulas, goal.domain
    is_whole = x in situation.integers
    inside = throughout(situation, x, domain if is_whole else opened(domain))
    low, high = ends_of(f, x, domain)
    ends = [("decreasing", high), ("increasing", low)]
    # The first or the last integer counts as an optimum.
    ends = [(kind, limit) for kind, limit in ends if limit.outside[0].is_infinite or not is_whole]
    trends: list[Task] = [(inside, Property(kind, (f,), x, domain)) for kind, _ in ends]
    return [*trends, *((inside, Relation(f, ">", limit)) for _, limit in ends)]


def no_optimum(situation: Situation, goal: Property, beaten: Theorem) -> Theorem:
    require(goal.kind == "no_optimum", "the goal is that there is no optimum")
    ends = sp.Tuple(goal.domain.low, goal.domain.high)
    require(goal.variable not in free(ends), "the ends stand still")
    ways = [way for way in ways_to_lack_an_optimum(situation, goal) if way[1] == beaten.statement]
    require(ways, "each point is beaten by one nearer to an end")
    expect(beaten, *ways[0])
    return conclude("no optimum", situation, goal, beaten)


def contrary_to(situation: Situation, denied: Property) -> Task:
    """Return what shows that a property fails."""
    x, domain = denied.variable, denied.domain
    whole = throughout(situation, x, domain)
    if denied.kind == "unique_optimum":
        return situation, replace(denied, kind="no_optimum")
    if denied.kind in ("has_root", "unique_root"):
        return whole, Relation(denied.formulas[0], "!=", sp.S.Zero)
    require(denied.kind in _AGAINST, "the property has a contrary")
    # On a single point, or on none, every trend holds.
    width = domain.high - domain.low
    has_room = situation.algebra.sign(width) is Sign.POSITIVE
    if x in situation.integers:
        has_room = domain.high == sp.oo or domain.low == -sp.oo
    require(has_room and whole.includes(situation), "the variable is free to move")
    if denied.kind in BENDS:
        return trend_of_change(situation, denied, _AGAINST[denied.kind])
    return situation, replace(denied, kind=_AGAINST[denied.kind])


def by_contrary(situation: Situation, denied: Property, contrary: Theorem) -> Theorem:
    expect(contrary, *contrary_to(situation, denied))
    return conclude("contrary", situation, negation(denied), contrary)
