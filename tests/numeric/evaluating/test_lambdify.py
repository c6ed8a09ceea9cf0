"""`lambdify`, and a derivation's `definitions` and `explicit`, against closed forms and mpmath."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp
from conftest import M, close

import renewalkit as rk
from renewalkit.numeric.evaluating import lambdify
from renewalkit.numeric.evaluating.programs import Values

AGE, MINIMAL = rk.load("age-replacement"), rk.load("minimal-repair")
WEIBULL = {"c_p": 1, "c_f": 5, "life": "weibull(shape=2.5, scale=1000)"}
SQUARE = {"c_f": 1, "c_r": 4, "life": "hazard(2*t)"}
T, t = sp.symbols("T t")


def cost_rate(age, survival=lambda u: M.exp(-((u / 1000) ** M.mpf(2.5)))):
    return (5 - 4 * survival(M.mpf(age))) / M.quad(survival, [0, age])


def test_arguments_broadcast_by_position_and_by_keyword():
    law = {"c_f": 1, "life": "weibull(shape=k, scale=2)"}
    cost = rk.lambdify(MINIMAL, law, "objective", args=[T, "k", "c_r"])
    ages, shapes = np.array([[1.0], [3.0]]), np.array([1.5, 2, 3])
    assert cost(ages, shapes, c_r=7) == pytest.approx(((ages / 2) ** shapes + 7) / ages, rel=1e-13)
    assert type(cost(c_r=1, k=2, T=2)) is float and cost([], 2, 1).shape == (0,)
    assert pickle.loads(pickle.dumps(cost))(2, 2, 1) == 1
    hazard = rk.lambdify(AGE, WEIBULL, "h(1000)", args=["life_shape"])
    assert hazard([2, 3]) == pytest.approx([0.002, 0.003])


def test_an_argument_is_not_held_to_its_value_in_the_file():
    model = rk.Model(
        minimize="T",
        decisions={"T": "(0, oo)"},
        parameters={"c_p": "(0, oo)", "c_f": "(c_p, oo)"},
        values={"c_f": 5},
    )
    cost = rk.lambdify(model, {"c_p": 100}, "c_f - c_p", args=["c_f"])
    assert cost([50, 100, 300]) == pytest.approx([np.nan, np.nan, 200], nan_ok=True)


def test_domains_and_their_ends():
    cost = rk.lambdify(AGE, WEIBULL)
    ages = np.ma.array([-1, np.nan, 9, 0, np.inf, 400], mask=[0, 0, 1, 0, 0, 0])
    never = 5 / (1000 * math.gamma(1.4))
    expected = [np.nan, np.nan, np.nan, np.inf, never, float(cost_rate(400))]
    assert cost(ages) == pytest.approx(expected, rel=1e-12, nan_ok=True)
    with pytest.warns(RuntimeWarning, match="NaN at T = 1"):
        roots = rk.lambdify(MINIMAL, SQUARE, "sqrt(T - 2)")([1, 6])
    assert roots == pytest.approx([np.nan, 2], nan_ok=True)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T", args=["c_ff"]), "Did you mean 'c_f'"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T", args=["T", T]), "twice"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T", args=["c_f"]), "no value for T"),
        (lambda: rk.lambdify(MINIMAL, {"c_f": -1}, "T"), "c_f must lie"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T")(1, 2), "too many"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T")(1, T=2), "twice"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T")(), "no value for T"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T")(np.timedelta64(1, "h")), "timedelta"),
        (lambda: rk.lambdify(MINIMAL, SQUARE, "T", digits=20)("one"), "unknown name"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(rk.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("formula", "ages", "exact"),
    [
        ("Psi", [1, 2 + 1e-13, 5], lambda x: x * x - 4),
        ("sqrt(1 + T) - 1 - T/2", [1e-9, 1e-4, 3], lambda x: M.sqrt(1 + x) - 1 - x / 2),
        ("gamma(T + 1)/gamma(T)", [3, 500], lambda x: x),
        ("Piecewise((1, 3*T <= 0.3), (2, True))", [0.05, 0.1, 1], lambda x: 1 + (x > 0.5)),
        (
            "Integral(sqrt(1 + T*t^3) - 1, (t, 0, 1))",
            [1e-12, 1],
            lambda x: M.quad(lambda u: M.sqrt(1 + x * u**3) - 1, [0, 1]),
        ),
    ],
)
def test_what_floats_lose_is_redone(formula, ages, exact, monkeypatch):
    monkeypatch.setattr(lambdify.Function, "_to_check", lambda *_: ([], set()))
    for age, value in zip(ages, rk.lambdify(MINIMAL, SQUARE, formula)(ages), strict=True):
        assert close(value, exact(M.mpf(repr(age))), 1e-11)


def test_floats_do_the_bulk_unless_they_are_found_wrong(monkeypatch):
    calls, estimate_of, on_arrays = [], lambdify.estimate_of, Values.on_arrays
    monkeypatch.setattr(lambdify, "estimate_of", lambda *a: calls.append(a) or estimate_of(*a))
    cost, ages = rk.lambdify(MINIMAL, SQUARE), np.linspace(1, 9, 100_000)
    for _ in range(2):
        np.testing.assert_allclose(cost(ages), ages + 4 / ages, rtol=1e-14)
    assert 0 < len(calls) < 10
    monkeypatch.setattr(Values, "on_arrays", lambda *a: on_arrays(*a) * 1.001)
    assert cost([2, 400]).tolist() == [4, 400.01]


def test_digits_and_exact_text():
    cost = rk.lambdify(AGE, WEIBULL, digits=40)
    assert close(cost("1000/3"), cost_rate(M.mpf(1000) / 3), 1e-39)
    third, outside = rk.lambdify(MINIMAL, SQUARE, "T", digits=40)([M.mpf(1) / 3, "-1"])
    assert str(third) == "0." + "3" * 40 and math.isnan(outside)


def test_the_parts_of_a_derivation():
    derivation, slope = rk.derive(AGE), M.diff(cost_rate, 400, h=M.mpf("1e-15"))
    assert close(rk.lambdify(AGE, WEIBULL, derivation.derivative["T"])(400), slope, 1e-11)
    h, S, length = map(sp.Function, ("h", "S", "length"))
    assert derivation.definitions[length(T)] == sp.Integral(S(t), (t, 0, T))
    assert derivation.explicit(h(T) * length(T)) == h(T) * sp.Integral(S(t), (t, 0, T))
    mixed = sp.Subs(h(t).diff(t), t, 2 * T) + h(T).diff(T) + sp.Integral(h(t), (t, 0, T))
    cubic = {"life": "hazard(3*t^2)"}
    assert rk.lambdify(MINIMAL, cubic, mixed)(2) == pytest.approx(24 + 12 + 8)
    assert sp.expand(rk.derive(MINIMAL, cubic).explicit(mixed)) == 18 * T + T**3


def test_a_hazard_that_only_the_derivation_names():
    model = rk.Model(
        minimize="(5 - 4*R(T))/Integral(R(t), (t, 0, T))",
        decisions={"T": "(0, oo)"},
        laws={"life": {"survival": "R"}},
    )
    slope = rk.lambdify(model, {"life": WEIBULL["life"]}, rk.derive(model).derivative["T"])
    assert close(slope(400), M.diff(cost_rate, 400, h=M.mpf("1e-15")), 1e-11)


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        (WEIBULL["life"], lambda u: M.exp(-((u / 1000) ** M.mpf(2.5)))),
        ("gamma(shape=7/3, scale=300)", lambda u: M.gammainc(M.mpf(7) / 3, u / 300, M.inf, True)),
        ("lognormal(mu=6, sigma=0.5)", lambda u: M.erfc((M.log(u) - 6) * M.sqrt(2)) / 2),
    ],
)
def test_sympy_lambdifies_what_is_explicit(law, survival):
    derivation = pickle.loads(pickle.dumps(rk.derive(AGE, {**WEIBULL, "life": law})))
    with M.workdps(20):
        expected = M.diff(lambda age: cost_rate(age, survival), 400, h=M.mpf("1e-4"))
    slope = derivation.explicit(derivation.derivative["T"])
    for modules in ("scipy", "mpmath"):
        assert close(float(sp.lambdify(T, slope, modules)(400.0)), expected, 1e-8)
