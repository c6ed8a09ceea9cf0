"""Signs, cases, hypotheses, earlier claims and infinities."""

from dataclasses import replace
from functools import partial

import sympy as sp

from renewalkit.symbolic.kernel.logic import cases, infinities, lemmas, signs
from renewalkit.symbolic.kernel.statements import Continuous, Property, Relation
from tests.symbolic.kernel.rules import (
    FINITE,
    POINTWISE,
    PREMISE,
    a,
    f,
    given,
    granted,
    lacks,
    n,
    refuses,
    relation,
    x,
)

OWN, GIVEN = "the algebra knows just these hypotheses", "it is a hypothesis"
LIMIT = "limit(h(x), x, oo)"


@refuses(
    lacks(POINTWISE, goal="all u: exp(2*u) == exp(u)^2"),
    lacks(FINITE, goal=f"{LIMIT} - 1 == {LIMIT} - 1"),
    lacks(OWN, other="x > 1"),
    lacks("the goal allows equality", goal="(x + 1)^2 > x^2 + 2*x + 1"),
    lacks("the two sides cancel", goal="sqrt(x^2) == x"),
)
def test_identity(goal="(x + 1)^2 == x^2 + 2*x + 1", other=None):
    situation = given()
    algebra = (given(other) if other else situation).algebra
    return partial(signs.identity, situation, relation(goal), algebra)


@refuses(
    lacks(FINITE, goal=f"{LIMIT} > {LIMIT} - 1"),
    lacks(OWN, other="x > 2"),
    lacks("the normal form has the sign", hypotheses="x >= 1"),
)
def test_sign(goal="x^2 > x", hypotheses="x > 1", other=None):
    situation = given(hypotheses)
    algebra = (given(other) if other else situation).algebra
    return partial(signs.certified, situation, relation(goal), algebra)


@refuses(
    lacks(FINITE, goal=f"{LIMIT} > {LIMIT} - 1"),
    lacks("the parts show the sign", hypotheses="x >= 0"),
    lacks("the parts show the sign", goal="Integral(1 - H(u), (u, 0, x)) > 0"),
)
def test_sign_as_written(goal="Integral(1 - exp(-H(u) - u), (u, 0, x)) > 0", hypotheses="x > 0"):
    return partial(signs.as_written, given(hypotheses), relation(goal))


@refuses(
    lacks(FINITE, goal=f"{LIMIT} == {LIMIT}"),
    lacks(OWN, other="x > 1"),
    lacks("the goal allows equality", goal="x*h(x) > a*x"),
    lacks("an equation is given", equation="h(x) >= a"),
    lacks(FINITE, equation=f"{LIMIT} == a"),
    lacks("each factor that may be 0 divides the gap", equation="b*h(x) == a*b"),
    lacks("each factor that may be 0 divides the gap", goal="x*h(x) == a"),
)
def test_multiple(goal="x*h(x) == a*x", equation="h(x) == a", other=None):
    situation = given(f"x > 0; {equation}")
    algebra = (given(other) if other else situation).algebra
    return partial(signs.multiple, situation, relation(goal), relation(equation), algebra)


@refuses(
    lacks(FINITE, goal=f"{LIMIT} > {LIMIT} - 1"),
    lacks("each merged body has the sign", hypotheses="x >= 0"),
)
def test_merging(
    goal="Integral(H(u)*exp(u^2), (u, 0, x)) > Integral(H(u), (u, 0, x))", hypotheses="x > 0"
):
    return partial(signs.under_one_integral, given(hypotheses), relation(goal))


@refuses(
    lacks(FINITE, goal=f"a*x + {LIMIT} > {LIMIT}"),
    lacks(FINITE, core=f"x + {LIMIT} > {LIMIT}"),
    lacks(FINITE, factor=f"a + {LIMIT} > {LIMIT}"),
    lacks("the core has the sign", core="x >= 0"),
    lacks("the factor is positive", factor="a >= 0"),
    lacks("the gap is that product", goal="a*x > 1"),
    lacks("the parts have values", goal="x > 0", core="x*a^2 > 0", factor="1/a^2 > 0"),
)
def test_positive_factor(goal="a*x > 0", core="x > 0", factor="a > 0"):
    situation = given()
    premises = granted(situation, core), granted(situation, factor)
    return partial(signs.scaled, situation, relation(goal), *premises)


@refuses(
    lacks(POINTWISE, goal="all u: a*exp(x) > a*exp(y)"),
    lacks("no multiple of a difference", goal="a*exp(x) > 2*a*exp(y)"),
    lacks("the multiple has a strict sign", hypotheses="a >= 0"),
    lacks(PREMISE, op=">="),
)
def test_exponents(goal="a*exp(x) > a*exp(y)", hypotheses="a > 0", op=">"):
    situation = given(hypotheses)
    exponents = granted(situation, f"x - y {op} 0")
    return partial(signs.by_exponents, situation, relation(goal), exponents)


@refuses(lacks("the hypotheses exclude each other", hypotheses="x >= 1; x <= 1"))
def test_impossible_case(hypotheses="x > 1; x <= 1"):
    return partial(cases.absurd, given(hypotheses), relation("a > 0"))


@refuses(
    lacks(POINTWISE, goal="all u: Abs(u) >= u"),
    lacks("the quantity has a value", doubt="1/x"),
    lacks("each case is proved", count=2),
    lacks("a premise holds under these hypotheses", order=-1),
)
def test_cases_by_sign(goal="Abs(x) >= x", doubt="x", count=3, order=1):
    situation = given()
    proofs = [granted(case, goal) for case in cases.sign_cases(situation, f(doubt))]
    return partial(cases.by_sign_of, situation, relation(goal), f(doubt), proofs[::order][:count])


@refuses(
    lacks(POINTWISE, goal="all u: h(u) > 0"),
    lacks("the hazard has a limit", hypotheses=""),
    lacks("the limit is still open", hazard_limits={"life": sp.oo}),
    lacks("each case is proved", count=1),
)
def test_cases_by_hazard(goal=f"{LIMIT} > 0", hypotheses="all u: dh(u) > 0", count=2, **settings):
    ends = cases.hazard_cases(given("all u: dh(u) > 0"), "life")
    proofs = [granted(case, goal) for case in ends[:count]]
    situation = given(hypotheses, **settings)
    return partial(cases.by_limit_of_hazard, situation, relation(goal), "life", proofs)


@refuses(
    lacks("the value is free of the symbol", hypotheses="a == a^2", value="a^2"),
    lacks("the value is finite", hypotheses="a == oo", value="oo"),
    lacks("the value exists", hypotheses="a*b == x", value="x/b"),
    lacks("a hypothesis gives that value", hypotheses="a*b == x*b"),
    lacks("a hypothesis gives that value", hypotheses="a >= x"),
    lacks("the variable of the claim is left alone", goal=Property("increasing", (a * x,), x)),
    lacks(PREMISE, there="x >= 0"),
)
def test_substitution(hypotheses="2*a == 2*x", value="x", goal=None, there="x > 0"):
    situation = given(hypotheses)
    premise = granted(situation.equating(a, f(value)), there)
    goal = goal or relation("a > 0")
    return partial(cases.by_substitution, situation, goal, a, f(value), premise)


@refuses(
    lacks("a hypothesis gives that value", hypotheses="a >= 1"),
    lacks("a side divides by zero", goal="1/a > 2"),
    lacks("a side divides by zero", goal="Piecewise((1/(a - 1), x > 0), (0, True)) > 2"),
)
def test_no_value(hypotheses="a == 1", goal="1/(a - 1) > 2"):
    return partial(cases.without_a_value, given(hypotheses), relation(goal), a, sp.S.One)


@refuses(
    lacks(GIVEN, hypotheses="x^3 >= 0"),
    lacks("it is an inequality at one point", goal="x == 0"),
    lacks(PREMISE, fails="x^3 <= 1"),
    lacks("a premise holds under these hypotheses", supposed="x < 0"),
)
def test_contraposition(hypotheses="x^3 > 0", goal="x > 0", supposed="x <= 0", fails="x^3 <= 0"):
    premise = granted(given(supposed), fails)
    return partial(
        cases.by_contraposition, given(hypotheses), relation(goal), relation("x^3 > 0"), premise
    )


@refuses(lacks(GIVEN, hypotheses="x >= 0"), lacks(GIVEN, hypotheses="all u: x > 0"))
def test_hypothesis(hypotheses="x > 0"):
    return partial(lemmas.hypothesis, given(hypotheses), relation("x > 0"))


@refuses(
    lacks(GIVEN, fact="all u: h(u) > 2"),
    lacks("it speaks of all ages", fact="x > 0"),
    lacks("the age is positive", age="x - 1"),
    lacks("the age has a finite value", age="oo"),
    lacks("the age has a finite value", age="1/a^2"),
)
def test_instance(fact="all u: h(u) > 1", age="x"):
    return partial(lemmas.instance, given("x > 0; all u: h(u) > 1"), relation(fact), f(age))


@refuses(
    lacks(GIVEN, fact="all u: H(u) > 2*u", listed=False),
    lacks(GIVEN, fact="all u: H(u) > u + x"),
    lacks("it is an inequality or an equation", fact="all u: H(u) != u"),
    lacks("the age is a real variable", integers=(x,)),
    lacks("the age is not negative", bound="x > -1"),
    lacks("a premise holds under these hypotheses", continuous_where="x > 0"),
)
def test_instance_from_birth(
    fact="all u: H(u) > u", listed=True, bound="x >= 0", continuous_where="x >= 0", **settings
):
    situation = given(f"{bound}; {fact if listed else ''}", **settings)
    gap = lemmas.at_age(relation(fact), x).gap
    continuous = granted(given(continuous_where, **settings), Continuous(gap, x))
    return partial(lemmas.instance_from_birth, situation, relation(fact), x, continuous)


@refuses(
    lacks("the age is arbitrary", bounded=True),
    lacks("it has a value at all ages", goal="all u: 1/(u - 1)^2 > 0"),
)
def test_generalisation(goal="all u: exp(u) > 1", bounded=False):
    situation = given()
    age, wider = lemmas.at_any_age(situation)
    anywhere = granted(wider, lemmas.at_age(relation(goal), age))
    situation = situation.assuming(Relation(age, ">", a)) if bounded else situation
    return partial(lemmas.generalised, situation, relation(goal), anywhere)


@refuses(lacks("a premise holds under these hypotheses", fact="x >= 0"))
def test_use(fact="x > 0"):
    situation, goal = given(), relation("x^3 > 0")
    informed = granted(given("x > 0"), goal)
    return partial(lemmas.using, situation, goal, [granted(situation, fact)], informed)


@refuses(lacks("only what is proved from hypotheses", within_a_normal_form=True))
def test_claim(within_a_normal_form=False):
    context = given().algebra if within_a_normal_form else given()
    return partial(lemmas.citable, granted(context, "x^2 >= 0"), "lemma")


@refuses(
    lacks("only what is proved from hypotheses", within_a_normal_form=True),
    lacks("a premise of the kind Relation", claim=Property("increasing", (n,), n)),
    lacks("its integers are integers here", integers=()),
    lacks("its case applies", limits={"life": sp.oo}),
    lacks("each of its hypotheses is proved", proved=()),
    lacks(PREMISE, proved=("n >= 0",)),
    lacks("its hypotheses have values", own="1/n^2 > 0", proved=("1/n^2 > 0",)),
)
def test_earlier_claim(
    claim="n >= 1", own="n > 0", proved=("n > 0",), limits=(), within_a_normal_form=False, **here
):
    theirs, situation = replace(given(own), hazard_limits=dict(limits)), given(**here)
    lemma = granted(theirs.algebra if within_a_normal_form else theirs, claim)
    premises = [granted(situation, text) for text in proved]
    return partial(lemmas.reuse, situation, lemma, hypotheses=premises)


@refuses(
    lacks(POINTWISE, goal=f"all u: {LIMIT} > 0"),
    lacks("a known limit is an equation", known=f"{LIMIT} <= 2"),
    lacks("each limit exists", goal="limit(sin(x), x, oo) > 0"),
    lacks(
        "the limits can be combined", goal=f"{LIMIT}*limit(1/x, x, oo) > 0", known=f"{LIMIT} == oo"
    ),
    lacks(PREMISE, plain="2 >= 0"),
)
def test_limits(goal=f"{LIMIT} > 0", known=f"{LIMIT} == 2", plain="2 > 0"):
    situation = given()
    premises = [granted(situation, known)], granted(situation, plain)
    return partial(infinities.by_limits, situation, relation(goal), *premises)


@refuses(
    lacks(POINTWISE, goal="all u: oo > u"),
    lacks("an infinite side has the sign", goal="oo > oo"),
    lacks("an infinite side has the sign", goal="2 > 1"),
    lacks("the rest is finite", goal="oo > Integral(1/(1 + u + sin(u)), (u, 1, oo))"),
)
def test_infinity(goal="oo > Integral(exp(-u^3), (u, 1, oo))"):
    return partial(infinities.infinite_side, given(), relation(goal))
