"""Trends, roots, optima and unimodality."""

from dataclasses import replace
from functools import partial

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.logic import roots, trends, unimodal
from renewalkit.symbolic.kernel.logic.trends import slope_of, step_of
from renewalkit.symbolic.kernel.statements import (
    Continuous,
    Near,
    NeverFalls,
    Property,
    Reduces,
    Relation,
    Unimodal,
)
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.domains import NONNEGATIVE, POSITIVE, REAL, Domain
from renewalkit.symbolic.language.nodes import Jet, rewrite, substitute
from tests.symbolic.kernel.rules import (
    FINITE,
    PREMISE,
    f,
    given,
    granted,
    lacks,
    n,
    refuses,
    relation,
    x,
)

ELSEWHERE, REAL_VARIABLE = "a premise holds under these hypotheses", "the variable is real"
ALONG, ALIKE = "the hypotheses hold all along the way", "only a positive factor is left out"
ZERO, UP, DOWN = sp.S.Zero, Sign.POSITIVE, Sign.NEGATIVE


@refuses(
    lacks(FINITE, goal="limit(h(y), y, oo) + x > limit(h(y), y, oo)"),
    lacks(ALONG, also_assumed="x > 1"),
    lacks(REAL_VARIABLE, integers=(x,)),
    lacks(PREMISE, continuous="x"),
    lacks("a premise gives that sign", starts_at=1),
    lacks("it moves one way", slope="!="),
    lacks("its start and its change give the sign", slope=">="),
    lacks("its start and its change give the sign", start="<"),
)
def test_from_an_end(
    goal="exp(x) > 1 + x",
    also_assumed="",
    continuous=None,
    starts_at=0,
    start="==",
    slope=">",
    **settings,
):
    situation, goal = given("x > 0", **settings), relation(goal)
    way = trends.ways_to(situation, x)[0]
    if also_assumed:
        way = replace(way, situation=way.situation.assuming(relation(also_assumed)))
    premises = (
        Continuous(f(continuous or goal.gap), x),
        Relation(limit_of(goal.gap, x, sp.S(starts_at), 1), start, ZERO),
        Relation(slope_of(goal.gap, x), slope, ZERO),
    )
    proofs = (granted(way.situation, premise) for premise in premises)
    return partial(trends.following, situation, goal, way, *proofs)


@refuses(
    lacks(FINITE, goal="limit(h(y), y, oo) + n > limit(h(y), y, oo)"),
    lacks(ALONG, way_of="n >= 2"),
    lacks("the variable counts upward", integers=()),
    lacks("the variable counts upward", hypotheses="n <= 1", which=1),
    lacks("it starts at an integer", hypotheses="n >= a"),
    lacks("each term has a value", goal="1/(n - 3)^2 > 0"),
    lacks("its start and its steps give the sign", first=">="),
    lacks("its start and its steps give the sign", step="<"),
)
def test_induction(
    goal="2^n > n", hypotheses="n >= 1", way_of=None, which=0, first=">", step=">=", **settings
):
    situation, goal = given(hypotheses, **settings), relation(goal)
    way = trends.ways_to(given(way_of or hypotheses, **settings), n)[which]
    premises = (
        Relation(substitute(goal.gap, {n: way.first_integer}), first, ZERO),
        Relation(step_of(goal.gap, n), step, ZERO),
    )
    proofs = (granted(way.situation, premise) for premise in premises)
    return partial(trends.by_induction, situation, goal, way, *proofs)


@refuses(
    lacks("the goal is a trend", kind="has_root"),
    lacks(PREMISE, slope=">="),
    lacks(ELSEWHERE, slope_where="x != 1"),
    lacks(ELSEWHERE, continuous_where="x > 0"),
)
def test_mean_value(kind="increasing", slope=">", slope_where="x > 0", continuous_where="x >= 0"):
    formula = f("sqrt(x)")
    change = granted(given(slope_where), Relation(slope_of(formula, x), slope, ZERO))
    continuous = granted(given(continuous_where), Continuous(formula, x))
    goal = Property(kind, (formula,), x)
    return partial(trends.monotone, given("x >= 0; x != 1"), goal, change, continuous)


@refuses(lacks(PREMISE, step=">="), lacks("each term has a value", formula="1/(3 - n)"))
def test_steps(formula="n^2", step=">"):
    situation = given("n >= 1")
    change = granted(situation, Relation(step_of(f(formula), n), step, ZERO))
    goal = Property("increasing", (f(formula),), n)
    return partial(trends.monotone, situation, goal, change, None)


@refuses(
    lacks("a trend is proved from hypotheses", within_a_normal_form=True),
    lacks("a premise of the kind Property", trend="n > 0"),
    lacks("the variable is an integer", integers=()),
)
def test_trend_as_steps(trend=None, within_a_normal_form=False, **settings):
    situation = given("n >= 1", **settings)
    context = situation.algebra if within_a_normal_form else situation
    return partial(trends.as_steps, granted(context, trend or Property("increasing", (n,), n)))


def near_the_ends(situation, formula, variable, domain, signs):
    ends = zip(roots.ends_of(formula, variable, domain), signs, strict=True)
    return [granted(situation, Near(limit, sign)) for limit, sign in ends]


@refuses(
    lacks("the goal is a root", kind="unique_root"),
    lacks(REAL_VARIABLE, integers=(x,)),
    lacks("the ends stand still", domain=Domain(ZERO, x**2 + 1)),
    lacks("the domain is more than a point", domain=Domain(ZERO, f("a"))),
    lacks(ELSEWHERE, continuous_where="x > 1"),
    lacks("a premise gives the sign near that end", signs_on=Domain(sp.S.One)),
    lacks("it changes sign between the ends", signs=(UP, UP)),
)
def test_intermediate_value(
    kind="has_root",
    domain=POSITIVE,
    continuous_where="x > 0",
    signs_on=POSITIVE,
    signs=(DOWN, UP),
    **settings,
):
    situation, formula = given(**settings), f("log(x)")
    continuous = granted(given(continuous_where), Continuous(formula, x))
    near = near_the_ends(situation, formula, x, signs_on, signs)
    goal = Property(kind, (formula,), x, domain)
    return partial(roots.has_root, situation, goal, continuous, *near)


@refuses(
    lacks("the goal is one root", kind="has_root"),
    lacks("the derivative has a strict sign", slope=">="),
    lacks("no closed end is a root", ends=()),
    lacks(PREMISE, ends=("-1 <= 0",)),
    lacks(ELSEWHERE, is_smooth=False),
    lacks(ELSEWHERE, slope_where="x^3 - x - 1 > 0"),
)
def test_one_crossing(
    kind="unique_root", slope=">", slope_where="x^3 - x - 1 >= 0", ends=("-1 < 0",), is_smooth=True
):
    situation, inside, formula = given(), given("x > 0"), f("x^3 - x - 1")
    goal = Property(kind, (formula,), x, NONNEGATIVE)
    return partial(
        roots.only_root,
        situation,
        goal,
        granted(situation, replace(goal, kind="has_root")),
        granted(inside, Continuous(formula, x)),
        granted(given(slope_where), Relation(slope_of(formula, x), slope, ZERO)),
        [granted(situation, end) for end in ends],
        granted(inside, Continuous(slope_of(formula, x), x)) if is_smooth else None,
    )


@refuses(
    lacks("the goal is that roots agree", kind="has_root"),
    lacks("the domain is covered", covered="x > 1"),
    lacks("neither function is 0 throughout", first="0"),
    lacks("each factor that they do not share is not 0", op=None),
    lacks(PREMISE, op=">="),
)
def test_quotient(kind="same_roots", first="(x - 1)*a", covered="x > 0", op="!="):
    whole, goal = given(covered), Property(kind, (f(first), f("x - 1")), x, POSITIVE)
    factors = [granted(whole, f"a {op} 0")] if op else []
    return partial(roots.same_roots, given(), goal, whole, factors)


@refuses(
    lacks("the algebra knows just these hypotheses", other="x > 1"),
    lacks("the factor is positive", factor="1/x^2 >= 0"),
    lacks("the factor is positive", factor="1/x^2 > -1"),
    lacks("the derivative is that product", core="x - 1"),
)
def test_reduced_derivative(factor="1/x^2 > 0", core="x^2 - 1", other=None):
    inside = given("x > 0")
    algebra, positive = (given(other) if other else inside).algebra, granted(inside, factor)
    return partial(roots.reduced_derivative, inside, f("x + 1/x"), x, positive, f(core), algebra)


@refuses(
    lacks("the goal is an optimum", kind="has_root"),
    lacks(REAL_VARIABLE, integers=(x,)),
    lacks(ELSEWHERE, continuous_where="x > 0"),
    lacks("a premise reduces the derivative", reduced="x^2"),
    lacks("it falls at first", signs=(UP, UP)),
    lacks("it rises in the end", signs=(DOWN, DOWN)),
    lacks(PREMISE, root="has_root"),
)
def test_optimum(
    kind="unique_optimum",
    continuous_where="x >= 0",
    reduced=None,
    signs=(DOWN, UP),
    root="unique_root",
    **settings,
):
    situation, formula, core = given(**settings), f("x^2 - 2*x"), f("x - 1")
    slope = Reduces(slope_of(f(reduced or formula), x), sp.S(2), core)
    return partial(
        roots.optimum,
        situation,
        Property(kind, (formula,), x, NONNEGATIVE),
        granted(given(continuous_where), Continuous(formula, x)),
        granted(given("x > 0"), slope),
        *near_the_ends(situation, core, x, NONNEGATIVE, signs),
        granted(situation, Property(root, (core,), x, POSITIVE)),
    )


@refuses(
    lacks("the goal is an integer optimum", kind="unique_optimum"),
    lacks("the goal is an integer optimum", integers=()),
    lacks("the ends stand still", domain=Domain(-sp.oo, n + 1)),
    lacks("the domain is not empty", domain=Domain(f("a"), f("b"))),
    lacks("the domain is not empty", domain=Domain(sp.oo, sp.oo)),
    lacks("each term has a value", formula="n^2 - 1/n^2"),
    lacks("it falls at first", signs=(UP, UP)),
    lacks("it rises in the end", signs=(DOWN, DOWN)),
)
def test_integer_optimum(
    kind="has_optimum", formula="n^2", domain=REAL, signs=(DOWN, UP), **settings
):
    situation = given(**settings)
    near = near_the_ends(situation, step_of(f(formula), n), n, domain, signs)
    return partial(
        roots.integer_optimum, situation, Property(kind, (f(formula),), n, domain), *near
    )


def reduced_step(situation, formula="n^2", core="2*n + 1"):
    return granted(situation, Reduces(step_of(f(formula), n), sp.S.One, f(core)))


@refuses(
    lacks("a premise reduces the step", formula="n^3"),
    lacks("the factor and the core have values", core="(2*n + 1)/(n - 3)^2"),
)
def test_integer_optimum_by_a_core(formula="n^2", core="2*n + 1"):
    situation, goal = given(), Property("has_optimum", (f("n^2"),), n, REAL)
    near = near_the_ends(situation, f(core), n, REAL, (DOWN, UP))
    reduced = reduced_step(situation, formula, core)
    return partial(roots.integer_optimum, situation, goal, *near, reduced)


@refuses(
    lacks("the domain runs from a whole number to infinity", domain=REAL),
    lacks("it is worse far out", sign=DOWN),
)
def test_worse_far_out(domain=POSITIVE, sign=UP):
    situation, goal = given("n > 0"), Property("has_optimum", (f("n^2"),), n, domain)
    worse = granted(situation, Near(limit_of(f("n^2 - 1"), n, sp.oo, -1), sign))
    return partial(roots.worse_far_out, situation, goal, worse)


@refuses(
    lacks("the goal is one turn", kind="has_optimum"),
    lacks(PREMISE, exists="has_root"),
    lacks(PREMISE, trend="nondecreasing"),
    lacks("a tie depends on some open value", weight="1"),
    lacks("a tie depends on some open value", weight="k"),
    lacks("a tie depends on some open value", hypotheses="a == b"),
    lacks("a tie depends on some open value", hypotheses="a >= 3; a <= 3"),
)
def test_one_turn(
    kind="unique_optimum", exists="has_optimum", trend="increasing", weight="a", hypotheses=""
):
    formula, core = f(f"n^2 - {weight}*n"), f(f"2*n + 1 - {weight}")
    situation, goal = given(hypotheses), Property(kind, (formula,), n, REAL)
    premises = (
        granted(situation, replace(goal, kind=exists)),
        reduced_step(situation, formula, core),
        granted(situation, Property(trend, (core,), n)),
    )
    return partial(roots.one_turn, situation, goal, *premises)


def law(cumulative_hazard):
    """Return what puts this law into a formula."""

    def put_in(node):
        if not isinstance(node, Jet):
            return node
        value = f(cumulative_hazard)
        for _ in range(node.order):
            value = differentiate(value, x)
        return substitute(value, {x: node.age})

    return partial(rewrite, rule=put_in)


SMOOTH, KINKED = law("x^2"), law("x^2 + Max(x - 1, 0)")


@refuses(
    lacks("it is continuous", formula="a*h(x)", with_laws=KINKED),
    lacks(ALIKE, generic="-a*h(x)"),
    lacks(ALIKE, specific="-a"),
    lacks(ALIKE, specific="a*b^2"),
    lacks("each term has a margin", margins=()),
    lacks(
        "each function has one sign",
        with_laws=law("x + sin(x)/2"),
        specific="a*(2 + cos(x))",
        margins=("a", "a"),
    ),
    lacks("a weight is not negative", margins=(None,)),
    lacks(ALIKE, margins=("-a",)),
)
def test_terms_of_one_sign(
    formula="a*H(x)", with_laws=SMOOTH, generic="a*h(x)", specific="a*x", margins=("a",)
):
    algebra = given("x > 0").algebra
    cores = algebra.normal(f(generic)), algebra.normal(f(specific))
    margins = [margin and f(margin) for margin in margins]
    return partial(unimodal.never_falls, algebra, f(formula), x, with_laws, cores, margins)


@refuses(
    lacks("the objective is continuous", objective="(Piecewise((0, x < 1), (1, True)) + H(x))/x"),
    lacks("its derivative is continuous", with_laws=KINKED),
    lacks("the length grows", objective="(1 + H(x))/(1 + exp(-x))"),
    lacks("the length is positive", objective="(1 + H(n))/(n - 2)", variable=n),
    lacks("the surface assumes no more", objective="(1 + H(n))/(n - 2)", variable=n, told="n > 2"),
    lacks("no sum ends at", objective="Sum(Sum(H(k), (k, 1, u)), (u, 1, n))*n/(n + 1)", variable=n),
    lacks("the bases are positive", objective="a^n/n", variable=n),
    lacks("the marginal ratio never falls", rising="H(x)"),
)
def test_marginal_ratio(
    objective="(1 + H(x))/x", variable=x, with_laws=SMOOTH, rising="h(x)", told=""
):
    hypotheses = "x > 0; n >= 1"
    algebra, surface = given(hypotheses).algebra, given(f"{hypotheses}; {told}").surface
    trend = granted(algebra, NeverFalls(f(rising), variable, ()))
    return partial(unimodal.by_marginal_ratio, algebra, surface, f(objective), with_laws, trend)


@refuses(
    lacks("the decision is real", integers=(x,)),
    lacks("its derivative is continuous", with_laws=KINKED),
    lacks(ALIKE, rising="h(x) - 2"),
    lacks(ALIKE, rising="a^2*(h(x) - 1)"),
)
def test_reduced_slope(with_laws=SMOOTH, rising="h(x) - 1", **settings):
    algebra = given("x > 0", **settings).algebra
    trend = granted(algebra, NeverFalls(f(rising), x, ()))
    return partial(unimodal.by_reduced_slope, algebra, f("H(x) - x"), with_laws, trend)


@refuses(
    lacks("the pieces are few", objective=" + ".join(f"Max(x, {end})" for end in "abkny")),
    lacks("a premise of the kind Unimodal", piece=lambda formula: None),
    lacks("each piece is unimodal", piece=lambda formula: Unimodal(formula + x, x, ())),
)
def test_pieces(objective="Max(x, 1)^2", piece=lambda formula: Unimodal(formula, x, ())):
    situation = given("x > 0")

    def prove(inside, _, formula):
        return piece(formula) and granted(inside, piece(formula))

    return partial(unimodal.by_pieces, situation.algebra, situation.surface, f(objective), x, prove)
