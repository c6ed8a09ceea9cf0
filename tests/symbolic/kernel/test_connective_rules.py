"""The connectives, bends, the lack of an optimum, and properties that fail."""

from functools import partial
from itertools import product

import pytest
import sympy as sp

from renewalkit.symbolic.kernel.logic import connectives, shapes
from renewalkit.symbolic.kernel.statements import (
    LIMITS_EXIST,
    Compound,
    Continuous,
    Property,
    Relation,
)
from renewalkit.symbolic.language.domains import POSITIVE, Domain
from tests.symbolic.kernel.rules import (
    PREMISE,
    f,
    given,
    granted,
    lacks,
    n,
    refuses,
    relation,
    u,
    x,
    y,
)

ELSEWHERE, AGE = "a premise holds under these hypotheses", "the age is positive"
COUNTING = Domain(sp.S.One, sp.oo, low_closed=True, integer=True)
P, Q, R = map(relation, ("a > 0", "b > 0", "x > 1"))
RISES = Property("increasing", (f("x^2"),), x)


def either(*parts):
    return Compound("or", parts)


def both(*parts):
    return Compound("and", parts)


def denied(part):
    return Compound("not", (part,))


def truth(goal, values):
    if not isinstance(goal, Compound):
        return values[goal]
    parts = [truth(part, values) for part in goal.parts]
    return {"and": all(parts), "or": any(parts), "not": not parts[0]}[goal.connective]


@pytest.mark.parametrize(
    "goal",
    [
        either(both(P, Q), R),
        denied(either(P, denied(both(Q, R)))),
        both(either(denied(P), Q), denied(denied(R))),
        either(both(P, denied(Q)), both(denied(P), Q), denied(either(R, P))),
    ],
)
def test_clauses_and_negation_agree_with_the_truth_table(goal):
    for row in product((False, True), repeat=3):
        values = dict(zip((P, Q, R), row, strict=True))
        each = [truth(either(*clause), values) for clause in connectives.clauses(goal)]
        assert all(each) == truth(goal, values) != truth(connectives.negation(goal), values)


@refuses(
    lacks("each clause is proved", count=1),
    lacks(PREMISE, order=-1),
    # It may rise on each of two stretches, and drop between them.
    lacks("the range of a trend is left whole", goal=either(both(R, relation("x < 2")), RISES)),
)
def test_clauses(goal=None, count=2, order=1):
    goal, situation = goal or either(both(P, Q), RISES), given()
    proofs = [granted(situation, either(*clause)) for clause in connectives.clauses(goal)]
    return partial(connectives.by_clauses, situation, goal, proofs[::order][:count])


@refuses(
    lacks("they are among the alternatives", kept=Q),
    lacks(ELSEWHERE, assumed="a < 0"),
    # That it fails at some age is not that it fails at all.
    lacks(ELSEWHERE, other=relation("all u: h(u) > 1"), assumed="all u: h(u) <= 1"),
    lacks(ELSEWHERE, other=denied(P)),
    lacks("the limits exist", other=relation("limit(sin(x), x, oo) > 5"), assumed=""),
)
def test_alternative(other=P, kept=R, assumed="a <= 0"):
    proof = granted(given(assumed), kept)
    return partial(connectives.by_alternative, given(), (other, R), (kept,), proof)


def test_to_suppose_that_a_limit_fails_a_relation_is_to_suppose_that_it_exists():
    clause = relation("limit(h(x), x, oo) > 1"), P
    proof = granted(given("limit(h(x), x, oo) <= 1"), P)
    theorem = connectives.by_alternative(given(), clause, (P,), proof)
    assert theorem.side_conditions == (LIMITS_EXIST,)


@refuses(
    lacks("each variable has an age", ages=()),
    lacks(AGE, ages=("0",), shown="h(0) <= 1"),
    lacks(AGE, ages=("1/a^2",), shown="h(1/a^2) <= 1"),
    lacks(PREMISE, shown="h(3) <= 1"),
)
def test_exception(ages=("2",), shown="h(2) <= 1"):
    situation, always = given(), relation("all u: h(u) > 1")
    proof = granted(situation, shown)
    return partial(connectives.by_exception, situation, always, [*map(f, ages)], proof)


@refuses(
    lacks("it is a hypothesis", is_given=False),
    lacks("each variable has an age", ages=("x",)),
    lacks(AGE, ages=("x", "x - 1")),
    lacks(AGE, ages=("x", "oo")),
)
def test_instance_at_several_ages(ages=("x", "2*x"), is_given=True):
    always = Relation(f("H(u + y)"), ">=", f("H(u) + H(y)"), (u, y))
    situation = given("x > 0").assuming(*[always] * is_given)
    return partial(connectives.at_ages, situation, always, [*map(f, ages)])


@refuses(
    lacks("the goal is a bend", kind="increasing"),
    lacks(PREMISE, kind="concave"),
    lacks(PREMISE, unbroken="x"),
    lacks(ELSEWHERE, hypotheses="x > 0; x != 1"),
)
def test_bend(kind="convex", unbroken="x^2", hypotheses="x > 0"):
    situation, goal = given(hypotheses), Property(kind, (f("x^2"),), x)
    _, slope_rises = shapes.trend_of_change(situation, goal, "nondecreasing")
    premises = granted(situation, slope_rises), granted(situation, Continuous(f(unbroken), x))
    return partial(shapes.bent, situation, goal, *premises)


BEATEN = "each point is beaten by one nearer to an end"


@refuses(
    lacks("the goal is that there is no optimum", kind="has_optimum"),
    lacks("the ends stand still", domain=Domain(sp.S.Zero, 2 * x)),
    lacks(BEATEN, trend="nonincreasing"),
    lacks(ELSEWHERE, hypotheses="x > 1"),
    # The first integer is then the best.
    lacks(BEATEN, variable=n, domain=COUNTING, trend="increasing", hypotheses=""),
)
def test_no_optimum(
    kind="no_optimum", variable=x, domain=POSITIVE, trend="decreasing", hypotheses="x > 0"
):
    situation, formulas = given(hypotheses), (f(f"H({variable})/{variable}"),)
    beaten = granted(situation, Property(trend, formulas, variable, domain))
    return partial(shapes.no_optimum, situation, Property(kind, formulas, variable, domain), beaten)


FREE = "the variable is free to move"


@refuses(
    lacks("the property has a contrary", kind="same_roots"),
    # A constant is both.
    lacks(PREMISE, kind="nondecreasing"),
    lacks(FREE, hypotheses="x > 0; x == 1"),
    lacks(FREE, hypotheses="", domain=Domain(sp.S.One, sp.S.One, True, True)),
    lacks(FREE, hypotheses="", variable=n, domain=Domain(sp.S.Zero, sp.Integer(2), integer=True)),
)
def test_contrary(kind="increasing", hypotheses="x > 0", variable=x, domain=POSITIVE):
    situation, formulas = given(hypotheses), (f(f"h({variable})"),)
    contrary = granted(situation, Property("nonincreasing", formulas, variable, domain))
    refuted = Property(kind, formulas, variable, domain)
    return partial(shapes.by_contrary, situation, refuted, contrary)
