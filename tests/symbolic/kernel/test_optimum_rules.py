"""The optimum as a term: what holds there, where it lies, and how it moves."""

from dataclasses import replace
from functools import partial

import sympy as sp

from renewalkit.symbolic.kernel.logic import moving, optima
from renewalkit.symbolic.kernel.logic.optima import Naming
from renewalkit.symbolic.kernel.minting import conclude
from renewalkit.symbolic.kernel.statements import (
    INTERIOR,
    LIMITS_EXIST,
    Best,
    Compound,
    Property,
    Relation,
)
from renewalkit.symbolic.language.domains import POSITIVE, Domain
from renewalkit.symbolic.language.nodes import Diff, Int
from tests.symbolic.kernel.rules import (
    PREMISE,
    a,
    b,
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

ELSEWHERE = "a premise holds under these hypotheses"
INSIDE, ARBITRARY = "the optimum lies inside its domain", "no side condition speaks of the variable"
ITSELF = "the goal is a trend of the optimum itself"
COUNTING = Domain(sp.S.One, sp.oo, low_closed=True, integer=True)
SITUATION = given("a > 0; b > 0")
BEST = Best.of(f("a/x + b*x"), x, POSITIVE)
DEARER = Best.of(f("2*a/x + b*x"), x, POSITIVE)
WHOLE = Best.of(f("a/n + b*n"), n, COUNTING)


def shown(statement, hypotheses="", unless=""):
    """Grant a premise, perhaps with a side condition."""
    conditions = [relation(unless)] if unless else []
    return conclude("granted", given(hypotheses), statement, assuming=conditions)


def existence(best, kind="has_optimum"):
    return granted(SITUATION, best.has_property(kind))


def trend(kind, formula, variable=a):
    return Property(kind, (formula,), variable, POSITIVE)


def at_least_one(best):
    return Relation(best, ">=", sp.S.One)


@refuses(
    lacks("the goal is made of relations", goal=trend("increasing", BEST)),
    lacks("each name is new", goal=Relation(BEST, "==", x)),
    lacks("each optimum is accounted for", count=0),
    lacks("each optimum has a name", goal=Relation(BEST, "==", DEARER)),
    lacks("no optimum moves with an age", goal=Relation(BEST, ">", u, (a,))),
    lacks("no optimum moves with a bound variable", goal=at_least_one(Diff(BEST, a, a))),
    lacks("no optimum moves with a bound variable", goal=at_least_one(Int(BEST * x, x, a, b))),
    lacks("the decision is declared", best=Best.of(f("a/x + x"), x, COUNTING)),
    lacks("its ends are still", best=Best.of(f("a/x + x"), x, Domain(a, 2 * x)), name=y),
    lacks("each term has a value", best=Best.of(f("1/(n - 2)"), n, COUNTING), name=n),
    lacks("continuous", best=Best.of(f("Abs(x - 2)"), x, POSITIVE)),
    lacks(INSIDE, exists=DEARER),
    lacks(INSIDE, kind="no_optimum"),
    lacks(ARBITRARY, unless="x != 1"),
    # What is given of the decision is not given of its optimum.
    lacks(ELSEWHERE, hypotheses="x >= 1"),
)
def test_at_the_optimum(
    best=BEST, goal=None, name=x, count=1, exists=None, kind="has_optimum", hypotheses="", unless=""
):
    situation = SITUATION.assuming(*given(hypotheses).hypotheses)
    exist = [existence(exists or best, kind)] * count
    there = shown(at_least_one(name), hypotheses, unless)
    goal, naming = goal or at_least_one(best), Naming({best: name})
    return partial(optima.at_the_optimum, situation, goal, naming, exist, there)


@refuses(
    lacks("the rival has a finite value", rival="1/(n - 2)"),
    lacks("the rival has a finite value", rival="-oo"),
    lacks("the rival is whole", rival="n + 1/2"),
    # Before the first integer there is none.
    lacks(PREMISE, rival="n - 1"),
)
def test_at_the_optimum_against_a_rival(rival="n + 1"):
    no_better = Relation(WHOLE.body_at(f(rival)), ">=", WHOLE.body)
    there = shown(Compound("or", (Compound("not", (no_better,)), at_least_one(n))))
    naming = Naming({WHOLE: n}, [(WHOLE, f(rival))])
    goal = at_least_one(WHOLE)
    return partial(optima.at_the_optimum, SITUATION, goal, naming, [existence(WHOLE)], there)


def test_an_optimum_that_is_not_shown_to_lie_inside_leaves_a_side_condition():
    naming, there = Naming({BEST: x}), shown(at_least_one(x))
    at = optima.at_the_optimum(SITUATION, at_least_one(BEST), naming, [None], there)
    rises = trend("increasing", BEST)
    tilts = shown(moving.tilting(SITUATION, rises, sp.S.One)[1])
    tilted = moving.by_tilting(SITUATION, rises, sp.S.One, tilts, None)
    each = shown(trend("increasing", BEST.body))
    least = moving.by_envelope(SITUATION, trend("increasing", BEST.body_at(BEST)), each, None)
    in_order = Relation(BEST, "<", DEARER)
    gains = [shown(own) for _, own in optima.ordering(SITUATION, in_order)]
    ordered = optima.ordered_optima(SITUATION, in_order, gains, None)
    assert {own.side_conditions for own in (at, tilted, least, ordered)} == {(INTERIOR,)}


def test_a_rival_at_infinity_needs_a_limit_there():
    naming, goal = Naming({BEST: x}, [(BEST, sp.oo)]), at_least_one(BEST)
    there = shown(naming.claim(SITUATION, goal))
    theorem = optima.at_the_optimum(SITUATION, goal, naming, [existence(BEST)], there)
    assert theorem.side_conditions == (LIMITS_EXIST,)


COMPARED = "a real optimum is compared with a point"


@refuses(
    lacks(COMPARED, best=WHOLE),
    lacks(COMPARED, point=sp.oo),
    lacks(PREMISE, kind="has_optimum"),
    lacks("the point is placed", first=1),
    lacks(PREMISE, slope=">"),
    lacks(PREMISE, slope="<="),
)
def test_side_of_the_optimum(best=BEST, point=y, kind="unique_optimum", first=0, slope="<"):
    placed = [relation("y > 0"), Relation(Diff(best.body, x, y), slope, sp.S.Zero)]
    proofs = [shown(own) for own in placed[first:]]
    goal, unique = Relation(best, ">", point), existence(best, kind)
    return partial(optima.beside_the_optimum, SITUATION, goal, best, unique, proofs)


@refuses(
    lacks("two optima are put in order", op="!="),
    lacks("they share their decision", second=Best.of(DEARER.body, x, Domain(a, b))),
    lacks("the decision is real", first=WHOLE, second=Best.of(f("2*a/n + b*n"), n, COUNTING)),
    lacks("one objective gains on the other", count=1),
    lacks(PREMISE, op=">"),
    # Where the two differ by a constant, either may have its optimum first.
    lacks(PREMISE, kind="nondecreasing"),
    lacks(PREMISE, slope=">="),
    lacks(INSIDE, exists=WHOLE),
    lacks(ARBITRARY, unless="x != 1"),
)
def test_order_of_optima(
    op="<", first=BEST, second=DEARER, kind="increasing", slope=">", count=2, exists=BEST, unless=""
):
    excess = BEST.body - DEARER.body
    gains = [trend(kind, excess, x), Relation(Diff(excess, x, x), slope, sp.S.Zero)]
    proofs = [shown(own, unless=unless) for own in gains[:count]]
    goal = Relation(first, op, second)
    return partial(optima.ordered_optima, SITUATION, goal, proofs, existence(exists))


@refuses(
    lacks("the goal is a trend or a bend", kind="has_root"),
    lacks(ITSELF, kind="convex"),
    lacks("it holds one optimum", formula=BEST + DEARER),
    lacks("the domain stands still", formula=Best.of(BEST.body, x, Domain(sp.S.Zero, 1 / a))),
    lacks("the decision stands only in the optimum", formula=BEST + x),
    lacks(ITSELF, formula=-BEST),
    lacks("the weight is a positive constant", weight=-b),
    lacks("the weight is a positive constant", weight=sp.exp(x)),
    lacks(PREMISE, kind="decreasing"),
    lacks(PREMISE, tilt="nonincreasing"),
    lacks("the decision is real", best=WHOLE),
    lacks(INSIDE, exists=DEARER),
    lacks(ARBITRARY, unless="x != 1"),
)
def test_tilt(
    kind="increasing", best=BEST, formula=None, weight=b, tilt="decreasing", exists=None, unless=""
):
    _, falls = moving.tilting(SITUATION, trend("increasing", best), b)
    tilts, goal = shown(replace(falls, kind=tilt), unless=unless), trend(kind, formula or best)
    return partial(moving.by_tilting, SITUATION, goal, weight, tilts, existence(exists or best))


@refuses(
    lacks("both variables are real", variable=n),
    lacks(PREMISE, kind="has_optimum"),
    lacks(PREMISE, op="<="),
    lacks(ARBITRARY, unless="x != 1"),
    lacks("continuous", best=Best.of(f("(1 + floor(a))/x + x"), x, POSITIVE)),
)
def test_moving_root(variable=a, kind="unique_optimum", op="<", unless="", best=BEST):
    moves = Relation(Diff(Diff(best.body, x, x), a, a), op, sp.S.Zero)
    goal, cross = trend("increasing", best, variable), shown(moves, unless=unless)
    return partial(moving.by_crossing, SITUATION, goal, existence(best, kind), cross)


@refuses(
    lacks("the formula is the objective", formula=BEST.body_at(BEST) + BEST),
    lacks("a least value is concave", kind="convex", each="convex"),
    lacks("a greatest convex", kind="concave", each="concave", formula=-BEST.body_at(BEST)),
    lacks(PREMISE, each="nondecreasing"),
    lacks(ELSEWHERE, hypotheses="x > 1"),
    lacks(ARBITRARY, unless="x != 1"),
)
def test_envelope(kind="increasing", formula=None, each="increasing", hypotheses="", unless=""):
    situation = SITUATION.assuming(*given(hypotheses).hypotheses)
    goal = trend(kind, formula or BEST.body_at(BEST))
    premise = shown(trend(each, BEST.body), hypotheses, unless)
    return partial(moving.by_envelope, situation, goal, premise, existence(BEST))


@refuses(
    lacks("the goal is a trend", kind="convex"),
    lacks("each link is proved", count=2),
    lacks(PREMISE, way="decreasing"),
    lacks(PREMISE, way="nondecreasing"),
    lacks(ARBITRARY, unless="x != 1"),
)
def test_composition(kind="increasing", way="increasing", count=3, unless=""):
    links = [trend(way, BEST), trend("increasing", a * x, x), trend("nondecreasing", a * x)]
    proofs = [shown(link, unless=unless) for link in links[:count]]
    return partial(moving.by_composition, SITUATION, trend(kind, a * BEST), proofs)
