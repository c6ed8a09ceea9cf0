"""Closed forms, limits and derivatives of formulas with steps, against values worked by hand."""

import pytest
from conftest import M, close

import renewalkit as rk

MODEL = """
minimize = "T"
[decisions]
T = "(0, oo)"
[parameters]
a = "[0, oo)"
[laws]
life = { hazard = "h", cumulative_hazard = "H", survival = "S", density = "f" }
other = { hazard = "g", survival = "R" }
"""
STEP = "hazard(Piecewise((1, t < 2), (3, True)))"
FLAT = "(Max(t - 800, 0)/1000)^0.5"


@pytest.fixture(scope="module")
def value(tmp_path_factory):
    path = tmp_path_factory.mktemp("steps") / "m.toml"
    path.write_text(MODEL)
    model = rk.load(path)
    return lambda formula, **values: rk.evaluate(model, {"T": 1, "a": 1, **values}, formula)


def gauss(low, high):
    return M.sqrt(M.pi) / 2 * (M.erf(high) - M.erf(low))


@pytest.mark.parametrize(
    ("formula", "values", "expected"),
    [
        (
            "Integral(Piecewise((1, t < a), (5, True))*exp(-t^2), (t, 0, T))",
            {"T": 2},
            gauss(0, 1) + 5 * gauss(1, 2),
        ),
        (
            "Integral(exp(-Piecewise((1, t < a), (4, True))*t^2), (t, 0, T))",
            {"T": 2},
            gauss(0, 1) + gauss(2, 4) / 2,
        ),
        ("Integral(sqrt(a*t)*exp(-t), (t, 0, oo))", {"a": 4}, M.sqrt(M.pi)),
        ("Integral((S(t) - S(2*t))/t, (t, 0, oo))", {"life": "weibull(shape=2, scale=1)"}, M.ln2),
        # A life that may never end: E[L; L < oo] with S = exp(e^-t - 1).
        (
            "Integral(Integral(exp(-u), (u, 0, t))*f(t), (t, 0, oo))",
            {"life": "hazard(exp(-t))"},
            1 - 2 / M.e,
        ),
        # The weight jumps where the other law ends.
        (
            "Integral((R(t) + Integral(exp(-u), (u, 0, t)))*f(t), (t, 0, oo))",
            {"life": "exponential(scale=1)", "other": "constant(1)"},
            1.5 - 1 / M.e,
        ),
        # A condition that holds an integral with a step of its own.
        ("Piecewise((1, H(T) > 4), (2, True))", {"T": 3, "life": STEP}, 1),
    ],
)
def test_values(value, formula, values, expected):
    assert close(value(formula, **values), expected, 1e-12)


@pytest.mark.parametrize(
    ("integral", "values", "expected"),
    [
        ("Piecewise((t, t^2 < T), (0, True)), (t, 0, 5)", {"T": 3}, 0.5),
        ("Piecewise((t, Abs(t - T) < a), (0, True)), (t, 0, 5)", {"T": 2}, 2),
        ("Piecewise((t, (t - T)^2 < a), (0, True)), (t, 0, 5)", {"T": 4.5}, -3.5),
        ("Piecewise((1, exp(-t) > T), (0, True)), (t, 0, oo)", {"T": 0.25}, -4),
        ("Piecewise((1, t*(4 - t) > T), (0, True)), (t, 0, 5)", {"T": 2}, -1 / M.sqrt(2)),
        ("Piecewise((1, And(t < T, t < a*T)), (0, True)), (t, 0, 5)", {}, 1),
        ("Piecewise((1, t < a*T), (7, True)), (t, 0, T)", {}, 1),
        ("Piecewise((1, t < T), (7, True)), (t, 2, T)", {}, 7),
        ("Sum(Piecewise((1, t < k*T), (0, True)), (k, 1, 3)), (t, 0, 2.5)", {}, 3),
        ("(t - T)/Abs(t - T), (t, 0, 5)", {}, -2),
        ("Min(t + sin(t), T), (t, 0, 5)", {"T": "pi/2 + 1"}, 5 - M.pi / 2),
        # These cannot be solved for t. The first turns at t = pi/2, which moves at the speed 1.
        ("Piecewise((t, t + sin(t) < T), (0, True)), (t, 0, 5)", {"T": "pi/2 + 1"}, M.pi / 2),
        (
            "Piecewise((exp(-t), t*exp(t) > T), (0, True)), (t, 0, oo)",
            {"T": "exp(1)"},
            -M.exp(-2) / 2,
        ),
        # The laws' own jumps.
        ("h(t + T)*t, (t, 0, 2)", {"life": STEP}, 2),
        ("h(T - t)*t, (t, 0, T)", {"T": 3, "life": STEP}, 5),
        ("f(t + T)*t, (t, 0, 9)", {"life": "uniform(low=2, high=4)"}, -1),
    ],
)
def test_a_derivative_carries_its_jumps(value, integral, values, expected):
    assert close(value(f"diff(Integral({integral}), T)", **values), expected, 1e-9)


def test_the_second_derivative_of_a_kink_is_its_jump(value):
    assert close(value("diff(Integral(Abs(t - T)*t, (t, 0, 5)), T, 2)", T=2), 4, 1e-12)


@pytest.mark.parametrize(
    "life",
    [
        f"cumulative_hazard({FLAT})",
        f"survival(exp(-{FLAT}))",
        f"cdf(1 - exp(-{FLAT}))",
        "cumulative_hazard(sqrt((Abs(t - 800) + t - 800)/2000))",
        "cumulative_hazard(sqrt((t - Min(t, 800))/1000))",
    ],
)
def test_a_flat_law_has_the_hazard_zero(value, life):
    assert value("h(T) + f(T)", T=400, life=life) == 0
    assert close(value("h(T)", T=1050, life=life), 0.001, 1e-12)


@pytest.mark.parametrize("life", ["uniform(low=1, high=5)", "cdf(Min(Max(t - 1, 0)/4, 1))"])
def test_a_life_that_ends_has_a_hazard_until_then(value, life):
    assert close(value("h(T) + h(T/6)", T=3, life=life), 0.5, 1e-12)
