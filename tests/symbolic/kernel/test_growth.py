"""Limits from a formula's parts and from a hazard's limit, with twins that lack a condition."""

from dataclasses import replace

import pytest
import sympy as sp
from rules import f, given, x

from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.kernel.logic.cases import hazard_level
from renewalkit.symbolic.kernel.statements import FINITE_MOMENTS, Relation

LEVEL = hazard_level("life")
RISING, FALLING = "all u: dh(u) >= 0", "all u: dh(u) <= 0"
PARALLEL = "Integral(1 - (1 - exp(-H(u)))^n, (u, 0, {}))"


def assert_limit(situation, formula, point, expected):
    found = limit(situation.algebra, f(formula), x, sp.S(point), 1 if point == 0 else -1)
    if expected is None or f(expected).is_infinite:
        assert found == (expected and f(expected))
    else:
        assert not situation.algebra.normal(found - f(expected))


@pytest.mark.parametrize(
    ("formula", "hypotheses", "point", "expected"),
    [
        (f"1/{PARALLEL.format('x')}", "n >= 1", 0, "oo"),
        (f"-1/{PARALLEL.format('x')}", "n >= 1", 0, "-oo"),
        (f"a/{PARALLEL.format('x')}", "n >= 1", 0, None),
        # Under a falling hazard the next integral diverges, and so does the one after it always.
        ("1/Integral(1/log(2 + H(u)), (u, 0, x))", FALLING, sp.oo, "0"),
        ("Integral((1 - exp(-H(u)))/log(2 + u), (u, 0, x))*sin(1/x)", "", sp.oo, None),
        # These are infinite at every x.
        ("Integral(exp(H(u))/u, (u, 0, x))", "", 0, None),
        ("Sum(exp(H(k*x)), (k, 0, oo))", "", 0, None),
        ("Sum(exp(-H(k*x)), (k, 0, oo))", "", 0, "oo"),
        # Each term tends to 1 here too, but the sum is 1/(1 + exp(-x)).
        ("Sum((-1)^k*exp(-k*x), (k, 0, oo))", "", 0, None),
        ("H(x) - x", "", sp.oo, None),
        ("H(x)*exp(-x)", "", sp.oo, None),
    ],
)
def test_a_limit_from_the_parts(formula, hypotheses, point, expected):
    assert_limit(given(hypotheses), formula, point, expected)


@pytest.mark.parametrize(
    ("formula", "point", "expected"),
    [
        # From log(1 + e) = e - e^2/2 + ...
        ("log(1 + 1/x)", sp.oo, "0"),
        ("x*log(1 - 1/x)", sp.oo, "-1"),
        ("x^2*log(1 + 1/x)", sp.oo, "oo"),
        ("log(2*x - 1) - log(x)", sp.oo, "log(2)"),
        ("x*(log(x + 3) - log(x + 1))", sp.oo, "2"),
        ("(1 + a/x)^x", sp.oo, "exp(a)"),
        ("(a - log(1 - x))/x", 0, "oo"),
        ("log(1 - x)/x", 0, "-1"),
        # These logarithms do not cancel.
        ("log(x^2 + 1) - log(x)", sp.oo, "oo"),
        ("log(x + 1) - 2*log(x)", sp.oo, "-oo"),
    ],
)
def test_logarithms_that_nearly_cancel(formula, point, expected):
    assert_limit(given("a > 0"), formula, point, expected)


def test_the_mean_life_of_a_system_is_finite_as_a_side_condition():
    situation = given("n >= 1")
    assert_limit(situation, PARALLEL.format("x"), sp.oo, PARALLEL.format("oo"))
    assert FINITE_MOMENTS in situation.side_conditions
    assert_limit(given("n >= 1", light_tails=False), PARALLEL.format("x"), sp.oo, None)


@pytest.mark.parametrize(
    ("formula", "hypotheses", "hazard", "expected"),
    [
        ("x*h(x) - H(x)", RISING, sp.oo, "oo"),
        ("x*h(x) - H(x)", FALLING, 0, "-oo"),
        ("x*h(x) - H(x)", "", sp.oo, None),
        # It is 1 for h = 1 - exp(-t), and infinite for h = t/(1 + t).
        ("x*h(x) - H(x)", RISING, LEVEL, None),
        ("x*H(x + 1) - (x + 1)*H(x)", RISING, sp.oo, "oo"),
        ("x*H(x + 1) - (x + 1)*H(x)", "", sp.oo, None),
        ("H(x + 2) - H(x)", "", LEVEL, 2 * LEVEL),
        ("H(x + 2) - H(x)", "", sp.S.Zero, "0"),
        ("H(x) - H(x + 2)", "", sp.oo, "-oo"),
        ("a*(H(x + 2) - H(x))", "", sp.oo, None),
        # It is infinite for h = 1/sqrt(t), and log(2) for h = 1/(1 + t).
        ("H(2*x) - H(x)", "", 0, None),
        ("Sum(H(k + 2) - H(k), (k, 1, x))/x", "", LEVEL, 2 * LEVEL),
        ("Sum(H(a*k + 1) - H(a*k), (k, 1, x))/x", "a > 0", sp.oo, "oo"),
        ("Sum(H(a*k + 1) - H(a*k), (k, 1, x))/x^2", "a > 0", sp.oo, None),
        ("Sum(H(k*x), (k, 1, n))/x", "n >= 1", LEVEL, LEVEL * f("n*(n + 1)/2")),
    ],
)
def test_a_limit_from_that_of_the_hazard(formula, hypotheses, hazard, expected):
    situation = given(hypotheses).assuming(Relation(LEVEL, ">", sp.S.Zero))
    situation = replace(situation, hazard_limits={"life": sp.S(hazard)})
    assert_limit(situation, formula, sp.oo, expected)
