"""Continuity, convergence and limits."""

from functools import partial

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel import continuity, convergence, limits
from renewalkit.symbolic.kernel.statements import Continuous, Near, Relation
from renewalkit.symbolic.language.nodes import Int
from tests.symbolic.kernel.rules import PREMISE, f, given, granted, lacks, refuses, u, x

CONTINUOUS, CONVERGES, FRESH = "the formula is continuous", "it converges", "captures no symbol"
VALUES = "it has values near the point"
# The name that an algebra gives to its first variable.
INNER = sp.Symbol("@0")


@refuses(
    lacks(CONTINUOUS, formula="1/(x - 1)"),
    lacks(CONTINUOUS, formula="log(x - 1)"),
    lacks(CONTINUOUS, formula="log1p(1 - x)"),
    lacks(CONTINUOUS, formula="sqrt(x - 1)"),
    lacks(CONTINUOUS, formula="H(x - 1)"),
    lacks(CONTINUOUS, formula="tan(x)"),
    lacks(CONTINUOUS, formula="gamma(1 - x)"),
    lacks(CONTINUOUS, formula="lowergamma(x - 1, 1)"),
    lacks(CONTINUOUS, formula="Piecewise((0, x < 1), (1, True))"),
    lacks(CONTINUOUS, formula="Sum(k, (k, 1, x))"),
    lacks(CONTINUOUS, formula="Integral(1/(1 - u), (u, 0, x))"),
    lacks(CONTINUOUS, formula="Integral((x - 1)/((x - 1)^2 + u^2), (u, 0, 1))"),
    lacks(CONTINUOUS, formula="Integral(sin((x - 1)*u)/u, (u, 1, oo))"),
    lacks(CONTINUOUS, formula="1/x", at=sp.S.Zero),
    lacks(CONTINUOUS, formula="x^x", at=sp.S.Zero),
)
def test_continuity(formula="log(x)/x + H(x) + Integral(exp(-x*u), (u, 0, 1))", at=None):
    return partial(continuity.continuous, given("x > 0"), f(formula), x, at)


@refuses(
    lacks(CONVERGES, node="Integral(1/(u - 1)^2, (u, 0, 2))"),
    lacks(CONVERGES, node="Integral(1/u, (u, 0, 1))"),
    lacks(CONVERGES, node="Integral(1/(1 - u), (u, 0, 1))"),
    lacks(CONVERGES, node="Integral(1/u, (u, 1, oo))"),
    lacks(CONVERGES, node="Integral(exp(-u), (u, -oo, 0))"),
    lacks(CONVERGES, node="Integral(exp(-a*u), (u, 0, oo))"),
    lacks(CONVERGES, node="Sum(1/k, (k, 1, oo))"),
    lacks(CONVERGES, node="Integral(exp(u^2 - H(u)), (u, 0, oo))"),
    lacks(CONVERGES, node="Integral(exp(-H(u)), (u, 0, oo))", light_tails=False),
    lacks(FRESH, node=Int(sp.exp(-u * INNER), u, sp.S.Zero, sp.oo)),
)
def test_convergence(node="Integral(exp(-u)/sqrt(u), (u, 0, oo))", light_tails=True):
    return partial(convergence.convergent, given(light_tails=light_tails).algebra, f(node))


@refuses(
    lacks("the point is finite", point=sp.oo),
    lacks(PREMISE, continuous_at=sp.S.One),
    lacks("the formula has a value at the point", body="1/x"),
)
def test_limit_by_continuity(body="exp(x)", point=sp.S.Zero, continuous_at=None):
    situation, at = given(), point if continuous_at is None else continuous_at
    continuous = granted(situation, Continuous(f(body), x, at))
    node = limits.limit_of(f(body), x, point, 1)
    return partial(limits.limit_by_continuity, situation, node, continuous)


@refuses(
    lacks("the point is approached from one side", side=0),
    lacks("orders of growth do not show the limit", body="sin(1/x)"),
    lacks("orders of growth do not show the limit", body="exp(a/x)"),
    lacks(FRESH, body=INNER * x),
    lacks(VALUES, body="tan(1/x)"),
    lacks(VALUES, body="Integral(1/u, (u, 0, x))"),
    lacks(VALUES, body="Integral(1 - 1/(u - 2)^2, (u, 0, 1/x))"),
)
def test_limit_by_growth(body="x*log(x)", side=1):
    return partial(limits.limit_by_growth, given(), limits.limit_of(f(body), x, sp.S.Zero, side))


@refuses(
    lacks("both sides have the same limit", values=("-1", "1")),
    lacks("both sides have the same limit", values=("-oo", "oo")),
    lacks("a premise gives this limit", op=">="),
    lacks("a premise gives this limit", order=-1),
)
def test_limit_from_both_sides(values=("1", "1"), op="==", order=1):
    situation, node = given(), limits.limit_of(f("sin(x)/x"), x, sp.S.Zero, 0)
    sides = zip(limits.one_sided(node)[::order], values, strict=True)
    premises = [granted(situation, Relation(side, op, f(value))) for side, value in sides]
    return partial(limits.limit_from_both_sides, situation, node, *premises)


@refuses(
    lacks("the leading term has a strict sign", body="a*x + 1"),
    lacks("the leading term has a strict sign", body="x*sin(x)"),
    lacks(FRESH, body=INNER - x),
    lacks(VALUES, body="1 + 1/sin(x)^2"),
)
def test_sign_by_growth(body="x - a"):
    return partial(limits.near_by_growth, given(), limits.limit_of(f(body), x, sp.oo, -1))


@refuses(lacks("the sign is strict", sign=Sign.NONNEGATIVE, op=">="), lacks(PREMISE, op=">="))
def test_sign_of_the_limit(sign=Sign.POSITIVE, op=">"):
    situation, node = given(), limits.limit_of(f("h(x) - a"), x, sp.oo, -1)
    limit = granted(situation, Relation(node, op, sp.S.Zero))
    return partial(limits.near_by_limit, situation, Near(node, sign), limit)
