"""Sensitivities where the optimum sits on a break or a bound, against closed forms."""

import math

import pytest
from conftest import M

import renewalkit as rk

POSITIVE, NAN = "(0, oo)", math.nan


def model(objective, decisions=None, **parameters):
    return rk.Model(
        minimize=objective, decisions=decisions or {"T": POSITIVE}, parameters=parameters
    )


def assert_slopes(found, **expected):
    assert found.derivatives.keys() == expected.keys()
    for name, slopes in expected.items():
        assert found.derivatives[name] == pytest.approx(slopes, rel=1e-8, abs=0, nan_ok=True)


WARRANTY = model("(c + T^2 + Piecewise((0, T <= W), (5, True)))/T", c=POSITIVE, W=POSITIVE)
BOUNDED = model("c/T + T", {"T": "(0, U]"}, c=POSITIVE, U=POSITIVE)


def test_the_optimum_moves_with_a_break():
    # At T = W the cost is c/W + W.
    found = rk.sensitivity(WARRANTY, {"c": 4, "W": 1})
    assert_slopes(found, T={"c": 0, "W": 1}, objective={"c": 1, "W": -3})
    assert found.ranges["T"] == pytest.approx(((5.05 - math.sqrt(5.05**2 - 16)) / 2, 1), rel=1e-9)
    assert not found.formulas and not found.notes


def test_away_from_the_break_the_formula_holds():
    found = rk.sensitivity(WARRANTY, {"c": 4, "W": 2.1})
    assert_slopes(found, T={"c": 0.25, "W": 0}, objective={"c": 0.5, "W": 0})
    assert "c" in found.formulas["T"] and found.ranges["T"][1] == pytest.approx(2.1, rel=1e-12)


@pytest.mark.parametrize(("own", "end"), [(WARRANTY, "W"), (BOUNDED, "U")])
def test_a_stationary_point_on_the_break_has_two_slopes(own, end):
    # T = min(sqrt(c), end). The cost is smooth to the first order.
    found = rk.sensitivity(own, {"c": 4, end: 2})
    assert_slopes(found, T={"c": NAN, end: NAN}, objective={"c": 0.5, end: 0})
    assert "0.25000000 from below and 0 from above" in found.notes[0] and not found.formulas


def test_a_tie_has_no_derivative():
    # At T = 1 the cost is c + 1, and beyond it the least is 2 sqrt(c + 5). They tie at c = 1 + √20.
    found = rk.sensitivity(WARRANTY, {"c": "1 + sqrt(20)", "W": 1})
    assert_slopes(found, T={"c": NAN, "W": NAN}, objective={"c": NAN, "W": NAN})
    assert "jumps" in found.notes[0]


def test_the_optimum_moves_with_the_end_of_its_domain():
    found = rk.sensitivity(BOUNDED, {"c": 9, "U": 2})
    assert_slopes(found, T={"c": 0, "U": 1}, objective={"c": 0.5, "U": -1.25})


def test_a_break_inside_a_law():
    # At T = low nothing has failed, so the cost is c_p/low.
    found = rk.sensitivity(
        rk.load("age-replacement"), {"c_f": 100, "life": "uniform(low=5, high=10)"}
    )
    still = {"c_p": 0, "c_f": 0, "life_high": 0}
    assert_slopes(
        found, T={**still, "life_low": 1}, objective={**still, "c_p": 0.2, "life_low": -0.04}
    )


def test_a_break_that_is_not_linear():
    # T e^T = W, so dT/dW = T/(W (1 + T)).
    own = model("4/T + T + Piecewise((0, T*exp(T) <= W), (5, True))", W=POSITIVE)
    T = float(M.lambertw(2))
    move = T / (2 * (1 + T))
    assert_slopes(
        rk.sensitivity(own, {"W": 2}), T={"W": move}, objective={"W": (1 - 4 / T**2) * move}
    )


def test_an_inner_decision_on_a_bound_beside_an_integer():
    # y = U, x = (a + U)/2 and N = 3.
    own = model(
        "(x - a)^2 + (x - y)^2 + N + 10/N",
        {"N": "integer [3, 4]", "x": POSITIVE, "y": "[0, U]"},
        a=POSITIVE,
        U=POSITIVE,
    )
    found = rk.sensitivity(own, {"a": 2, "U": 1})
    assert_slopes(found, x={"a": 0.5, "U": 0.5}, y={"a": 0, "U": 1}, objective={"a": 1, "U": -1})
    assert found.ranges["N"] == (3, 3)


def test_an_inner_decision_on_a_kink():
    # y = k and x = (a + k)/2.
    own = model(
        "1 + (x - a)^2 + (x - y)^2 + 5*Abs(y - k)",
        {"x": POSITIVE, "y": POSITIVE},
        a=POSITIVE,
        k=POSITIVE,
    )
    found = rk.sensitivity(own, {"a": 2, "k": 1})
    assert_slopes(found, x={"a": 0.5, "k": 0.5}, y={"a": 0, "k": 1}, objective={"a": 1, "k": -1})


def test_an_integer_that_ties():
    found = rk.sensitivity(model("N + c/N", {"N": "integer [1, oo)"}, c=POSITIVE), {"c": 12})
    assert_slopes(found, objective={"c": NAN})
    assert "0.33333333 from below and 0.25000000 from above" in found.notes[-1]


@pytest.mark.parametrize("unit", [1, 1e15])
def test_parameters_that_are_zero_and_at_an_end(unit):
    # T = sqrt(c/(1 + b u + sqrt(r))), and the cost is 2 sqrt(c (1 + b u + sqrt(r))).
    own = model("4/T + T*(1 + b*u + sqrt(r))", b="[0, 1]", r="[0, 1]", u=POSITIVE)
    found = rk.sensitivity(own, {"b": 0, "r": 0, "u": unit})
    assert_slopes(
        found, T={"b": -unit, "r": NAN, "u": 0}, objective={"b": 2 * unit, "r": NAN, "u": 0}
    )
    assert "from above" in found.notes[0] and "r" not in found.formulas["T"]


def test_a_parameter_that_opens_a_better_point_elsewhere():
    own = model("4/T + T - Piecewise((9, And(T >= 5, a > 1)), (0, True))", a=POSITIVE)
    assert_slopes(rk.sensitivity(own, {"a": 1}), T={"a": NAN}, objective={"a": NAN})


def test_a_flat_minimum_whose_value_is_zero():
    found = rk.sensitivity(model("(T - a)^2*(1e-12 + (T - a)^2)", a=POSITIVE), {"a": 3})
    assert_slopes(found, T={"a": 1}, objective={"a": 0})


def test_a_tiny_parameter():
    found = rk.sensitivity(model("4/T + T*(1 + b)", b=POSITIVE), {"b": 1e-30})
    assert_slopes(found, T={"b": -1}, objective={"b": 2})


def test_a_formula_is_not_given_for_a_parameter_that_the_law_shares():
    found = rk.sensitivity(rk.load("minimal-repair"), {"life": "hazard(c_r*t)"})
    assert found.derivatives["T"]["c_r"] == 0 and list(found.formulas["T"]) == ["c_f"]


@pytest.mark.parametrize("shape", ["1.0005", "1.0001"])
def test_a_range_that_ends_very_far_out(shape):
    # With y = T/T*, the cost is (y^(k-1) + (k-1)/y)/k of the best.
    k = M.mpf(shape)
    found = rk.sensitivity(rk.load("minimal-repair"), {"life": f"weibull(shape={k}, scale=1000)"})
    best = 1000 * (5 * (k - 1)) ** (-1 / k)
    logs = [
        M.findroot(lambda s: M.exp(s * (k - 1)) + (k - 1) / M.exp(s) - 1.01 * k, ends, "illinois")
        for ends in ((-5, -3), (10, 200))
    ]
    assert found.ranges["T"] == pytest.approx([float(best * M.exp(s)) for s in logs], rel=1e-8)


def test_a_range_is_endless_only_if_the_limit_is_in_the_band():
    beyond = rk.sensitivity(rk.load("minimal-repair"), {"life": "weibull(shape=1.00001, scale=1)"})
    assert math.isnan(beyond.ranges["T"][1]) and "beyond" in beyond.notes[0]
    assert rk.sensitivity(rk.load("age-replacement"), {"c_f": 1.3}).ranges["T"][1] == math.inf


@pytest.mark.parametrize(
    ("penalty", "edge"),
    [
        ("Piecewise((1, (T - 2.1)^2 + (T - 2.1)^4 < 1e-14), (0, True))", 2.1 - 1e-7),
        ("Max(0, 1 - 1e6*Abs(T - 2.1))", 2.1 - 1e-6 * (1 - (4.04 - 2.1 - 4 / 2.1))),
    ],
)
def test_a_range_ends_at_a_narrow_window(penalty, edge):
    found = rk.sensitivity(model(f"c/T + T + {penalty}", c=POSITIVE), {"c": 4})
    assert found.ranges["T"][1] == pytest.approx(edge, rel=1e-10)
