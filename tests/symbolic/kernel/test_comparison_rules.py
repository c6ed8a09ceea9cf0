"""From a range to its points, and from one function near an end to another."""

from dataclasses import replace
from functools import partial

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.logic import eventual, intercepts, ordering
from renewalkit.symbolic.kernel.logic.cases import hazard_level
from renewalkit.symbolic.kernel.minting import conclude
from renewalkit.symbolic.kernel.statements import Continuous, Near, Property, Relation
from renewalkit.symbolic.language.nodes import Int, Series
from tests.symbolic.kernel.rules import (
    FINITE,
    POINTWISE,
    PREMISE,
    a,
    f,
    given,
    granted,
    lacks,
    refuses,
    relation,
    x,
)

ELSEWHERE, REAL_VARIABLE = "a premise holds under these hypotheses", "the variable is real"
SAME_POINT, GIVES = "both tend to one point from one side", "the known limit gives the sign"
ZERO, INNER = sp.S.Zero, sp.Symbol("@0")


@refuses(
    lacks("a trend is proved from hypotheses", within_a_normal_form=True),
    lacks("the premise is a trend", kind="has_root"),
    lacks("the trend holds under these hypotheses", along="x > 0; b > 0"),
    lacks("no side condition speaks of the variable", assuming=[relation("x != 1")]),
    lacks("each point has a finite value", high="oo"),
    lacks("each point has a finite value", high="a + 1/b^2"),
    lacks("each point is whole", integers=(x,)),
    lacks("each point lies in range", low="-a"),
    lacks("each point lies in range", along="x > 0; x < 5"),
    lacks("the points are in order", high="a^2"),
)
def test_monotony(
    kind="increasing",
    along="x > 0",
    low="a",
    high="2*a",
    assuming=(),
    within_a_normal_form=False,
    **settings,
):
    context = given(along, **settings)
    context = context.algebra if within_a_normal_form else context
    trend = conclude("granted", context, Property(kind, (f("x^2"),), x), assuming=assuming)
    return partial(ordering.at_two_points, given("a > 0"), trend, f(low), f(high))


@refuses(
    lacks(FINITE, rhs="oo"),
    lacks("it compares one range with 0", rhs="1"),
    lacks("the terms cannot cancel", op="!="),
    lacks("the variable is arbitrary", node=Int(sp.Symbol("@age7") ** 2, x, ZERO, sp.S.One)),
    lacks("no side condition speaks of the variable", assumes_of_the_variable=True),
    lacks("the sum runs over whole numbers", node=Series(x, x, a, a + 3)),
    lacks("the range is not empty or reversed", hypotheses="a >= 0"),
    lacks("the range is not empty or reversed", hypotheses="", op=">="),
    lacks("the range is not empty or reversed", node="Sum(k^2 + 1, (k, 1, n))"),
    lacks(PREMISE, shown=">="),
    lacks("the body has values", node="Integral(1/(u - 1)^2, (u, 0, a))"),
    lacks("it converges", node="Integral(1/u, (u, 0, a))"),
)
def test_under_the_sign(
    node="Integral(u^2, (u, 0, a))",
    op=">",
    rhs="0",
    hypotheses="a > 0",
    shown=None,
    assumes_of_the_variable=False,
):
    situation, node = given(hypotheses), f(node)
    v, inside = ordering.across(situation, node)
    assumed = [Relation(v, "<", a / 2)] if assumes_of_the_variable else []
    fact = Relation(node.body_at(v), shown or op, ZERO)
    pointwise = conclude("granted", inside, fact, assuming=assumed)
    return partial(ordering.under_the_sign, situation, Relation(node, op, f(rhs)), pointwise)


def limit(body, op, value="0", point="0", side=1, over=()):
    return Relation(limit_of(f(body), x, f(point), side), op, f(value), over)


OURS, THEIRS = "a - 2*h(x)", "h(x)"


@refuses(
    lacks(POINTWISE, goal=limit(OURS, "<", over=(a,))),
    lacks(POINTWISE, known=limit(THEIRS, ">", "a/2", over=(a,))),
    lacks("both are limits", goal=relation("a - 2*h(0) < 0")),
    lacks(SAME_POINT, goal=limit(OURS, "<", point="1")),
    lacks(SAME_POINT, goal=limit(OURS, "<", side=-1)),
    lacks("captures no symbol", goal=limit(a - INNER, "<")),
    lacks("the functions are so related near the point", rest="2*a"),
    lacks("each other limit exists", goal=limit("sin(1/x) - 2*h(x)", "<"), rest="sin(1/x)"),
    lacks("the parts have finite limits", goal=limit("1/x - 2*h(x)", "<"), rest="1/x"),
    lacks("the parts have values", known=limit(THEIRS, ">", "a/2 + 1/b^2")),
    lacks("the weight keeps a strict sign", goal=limit("a - x*h(x)", "<"), weight="-x"),
    lacks("an infinite limit is given as such", known=limit(THEIRS, "<", "oo")),
    lacks("a finite bound is compared with a finite value", goal=limit(OURS, ">", "-oo")),
    lacks(GIVES, goal=limit(OURS, "<", "-1")),
    lacks(GIVES, known=limit(THEIRS, ">=", "a/2")),
    lacks(GIVES, known=limit(THEIRS, "==", "-oo")),
)
def test_given_limit(goal=None, known=None, weight="-2", rest="a"):
    situation = given()
    premise = granted(situation, known or limit(THEIRS, ">", "a/2"))
    goal = goal or limit(OURS, "<")
    return partial(eventual.in_proportion, situation, goal, premise, f(weight), f(rest))


@refuses(
    lacks("the start is a fixed point", start="x^2"),
    lacks("the start is a fixed point", start="oo"),
    lacks(REAL_VARIABLE, integers=(x,)),
    lacks("one function lies above the other", above="H(x) <= h(x)"),
    lacks("both have values", above="1/sin(x)^2 + H(x) >= h(x)"),
    lacks(PREMISE, grows="H(x)"),
)
def test_comparison(start="0", above="H(x) >= h(x)", grows="h(x)", **settings):
    situation = given(**settings)
    premises = granted(given("x > 0"), above), granted(situation, eventual.unbounded(f(grows), x))
    return partial(eventual.by_comparison, situation, x, f(start), *premises)


@refuses(
    lacks("both functions must be continuous", at=sp.S.One),
    lacks("each condition on the slopes is proved", count=3),
    lacks(PREMISE, shown_for="1/x"),
    lacks("both have values", weight="x + 1/a^2"),
    lacks(PREMISE, grows="H(x)"),
)
def test_outgrowing(weight="x", shown_for=None, count=4, at=None, grows="h(x)"):
    situation, beyond, ours, theirs = given(), given("x > 0"), f("x*h(x) - H(x)"), f("h(x)")
    continuous = [granted(beyond, Continuous(own, x, at)) for own in (ours, theirs)]
    wanted = eventual.outgrowing(ours, f(shown_for or weight), theirs, x)
    slopes = [granted(beyond, own) for own in wanted[:count]]
    unbounded = granted(situation, eventual.unbounded(f(grows), x))
    return partial(eventual.by_slopes, situation, x, ZERO, f(weight), continuous, slopes, unbounded)


@refuses(
    lacks("the sign is strict", sign=Sign.NONNEGATIVE),
    lacks(REAL_VARIABLE, integers=(x,)),
    lacks("captures no symbol", bounds=(INNER,)),
    lacks("each bound holds near the point", bounds=("x", "x - 1")),
    lacks("each fact is about that point", fact_at="1"),
    lacks(ELSEWHERE, bounds=("x",)),
    lacks("all have values there", body="1/sin(1/x)^2"),
)
def test_eventually(
    body="1 - x*H(x)", sign=Sign.POSITIVE, bounds=("x", "1 - x"), fact_at="0", **settings
):
    situation = given(**settings)
    fact = granted(situation, Near(limit_of(f("1 - H(x)"), x, f(fact_at), 1), Sign.POSITIVE))
    there = granted(given("x > 0; 1 - x > 0; 1 - H(x) > 0"), Relation(f(body), ">", ZERO))
    near = Near(limit_of(f(body), x, ZERO, 1), sign)
    return partial(eventual.near_by_facts, situation, near, [*map(f, bounds)], [fact], there)


@refuses(
    lacks("it is a cumulative hazard or a renewal function", g="H(x) + 1"),
    lacks("it is a cumulative hazard or a renewal function", g="h(x)"),
    lacks("it is a cumulative hazard or a renewal function", g="H(x + 1)"),
    lacks("its derivative is monotone", trend=""),
    lacks("its derivative is monotone", g="M(x)"),
    lacks("its derivative has a finite limit", ends={}),
    lacks("its derivative has a finite limit", ends={"life": sp.oo}),
)
def test_intercept(g="H(x)", trend="all u: dh(u) >= 0", ends=None):
    level = hazard_level("life")
    situation = given(trend).assuming(Relation(level, ">", ZERO))
    situation = replace(situation, hazard_limits={"life": level} if ends is None else ends)
    return partial(intercepts.by_intercept, situation, f(g), x)
