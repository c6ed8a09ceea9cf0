"""Models with the special functions of the literature, against mpmath."""

import numpy as np
import pytest
import sympy as sp
from conftest import M, close

import renewalkit as rk


def model(goal, **more):
    return rk.Model(
        minimize=goal,
        decisions={"T": "(0, oo)"},
        parameters={"a": "(0, oo)"},
        values={"a": 2},
        **more,
    )


def beta_cdf(a, b, x):
    return M.betainc(a, b, 0, x, regularized=True)


# Each objective in mpmath, and about where its minimum lies for a = 2.
OBJECTIVES = {
    "1/T + lowergamma(T + 1, a)": (lambda t, a: 1 / t + M.gammainc(t + 1, 0, a), 2.3),
    "T/9 + lowergamma(T, a)/gamma(T)": (lambda t, a: t / 9 + M.gammainc(t, 0, a) / M.gamma(t), 4),
    "T/20 + Phi(1 - T/a) + 1/T": (lambda t, a: t / 20 + M.ncdf(1 - t / a) + 1 / t, 6),
    "1/T + beta(1/T, a)": (lambda t, a: 1 / t + M.beta(1 / t, a), 1.1),
    "T/9 + betainc(T, a, 0, 0.8)": (lambda t, a: t / 9 + M.betainc(t, a, 0, M.mpf("0.8")), 2.2),
    "1/T + betainc_regularized(a, 3, 0, T/(1 + T)) + T/9": (
        lambda t, a: 1 / t + beta_cdf(a, 3, t / (1 + t)) + t / 9,
        2.8,
    ),
    "a/T + Ei(T) - log(T) + E1(T)": (lambda t, a: a / t + M.ei(t) - M.log(t) + M.e1(t), 1.1),
    "T + a*expint(2.5, T)": (lambda t, a: t + a * M.expint(2.5, t), 0.4),
    "a/T + LambertW(T) - LambertW(-1/(3 + 1/T), -1)": (
        lambda t, a: a / t + M.lambertw(t) - M.lambertw(-1 / (3 + 1 / t), -1).real,
        6,
    ),
}


@pytest.mark.parametrize("goal", OBJECTIVES)
def test_an_optimum_its_digits_and_its_sensitivity(goal):
    f, start = OBJECTIVES[goal]
    best = M.findroot(lambda t: M.diff(f, (t, 2), (1, 0)), start, tol=1e-70)
    found = rk.solve(model(goal), digits=30)
    assert close(found.decisions["T"], best, 1e-29) and close(found.objective, f(best, 2), 1e-29)
    assert close(rk.solve(model(goal)).decisions["T"], best, 1e-11)
    shift = -M.diff(f, (best, 2), (1, 1)) / M.diff(f, (best, 2), (2, 0))
    assert close(rk.sensitivity(model(goal)).derivatives["T"]["a"], shift, 1e-8)
    values = rk.lambdify(model(goal), None, "objective")(np.array([0.5, 3]))
    assert close(values[0], f(M.mpf(0.5), 2), 1e-12) and close(values[1], f(M.mpf(3), 2), 1e-12)


def test_a_derivative_in_the_shape_can_be_read_back():
    gamma = model("lowergamma(a*T, 10)/gamma(a*T) + T")
    derived = rk.derive(gamma)
    slope = derived.numerator["T"] * derived.factor["T"]
    truth = M.diff(lambda t: M.gammainc(2 * t, 0, 10, regularized=True) + t, 4)
    assert close(rk.lambdify(gamma, None, slope)(4), truth, 1e-12)


@pytest.mark.parametrize(
    "share", ["1 - lowergamma(a*T, 10)/gamma(a*T)", "uppergamma(a*T, 10)/gamma(a*T)"]
)
def test_the_referee_takes_the_limit_of_a_growing_shape(share):
    found = rk.solve(model(f"2*({share}) + 9/T"), digits=20)
    truth = M.findroot(
        lambda t: M.diff(lambda s: 2 * M.gammainc(2 * s, 10) / M.gamma(2 * s) + 9 / s, t),
        3.5,
        verify=False,
    )
    assert 2 * M.gammainc(2 * truth, 10) / M.gamma(2 * truth) + 9 / truth > 2
    assert found.status == "infinite" and close(found.objective, 2, 1e-19)


@pytest.mark.parametrize("lang", ["python", "mpmath"])
def test_generated_code_carries_the_functions(lang):
    goal = "T/9 + lowergamma(T, a)/gamma(T) + (E1(T) + LambertW(T) + Phi(-T) + floor(a))/99"

    def f(t):
        rest = M.e1(t) + M.lambertw(t) + M.ncdf(-t) + 2
        return t / 9 + M.gammainc(t, 0, 2, regularized=True) + rest / 99

    (source,) = rk.generate(model(goal), lang=lang, name="made").values()
    module = {"__name__": __name__}
    exec(source, module)
    assert close(float(module["objective"](T=3, a=2)), f(M.mpf(3)), 1e-13)
    best = M.findroot(lambda t: M.diff(f, t), 4)
    assert close(float(module["solve"](a=2).decisions["T"]), best, 1e-11)


@pytest.mark.parametrize(
    ("declared", "used"), [("beta", "beta"), ("β", "beta"), ("Φ", "Phi"), ("floor", "floor")]
)
def test_a_declared_name_wins(declared, used):
    own = rk.Model(
        minimize=f"T + {used}/T", decisions={"T": "(0, oo)"}, parameters={declared: "(0, oo)"}
    )
    assert close(rk.solve(own, {declared: 9}).decisions["T"], 3, 1e-11)
    defined = model(f"{used}(T) + 9/T", define={f"{declared}(x)": "x"})
    assert close(rk.evaluate(defined, {"T": 3}), 6, 1e-15)


def test_sympy_objects_are_read():
    t = sp.Symbol("T")
    goal = sp.LambertW(-t / 9, -1) + sp.E1(t) + sp.betainc(2, t, 0, sp.S.Half) + sp.ceiling(t / 2)
    truth = M.lambertw(M.mpf(-1) / 3, -1).real + M.e1(3) + M.betainc(2, 3, 0, 0.5) + 2
    assert close(rk.evaluate(model(goal), {"T": 3}), truth, 1e-14)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("LambertW(T, 1)", "two branches"),
        ("betainc(2, 3, T)", "takes 4 arguments"),
        ("LambertW(-T)", "not a real number"),
        ("LambertW(T, -1)", "not a real number"),
        ("E1(-T)", "not a real number"),
        ("betainc(2, 3, 0, T)", "not a real number"),
    ],
)
def test_an_argument_outside_the_domain_is_refused(formula, words):
    with pytest.raises(rk.InputError, match=words):
        rk.evaluate(model("T"), {"T": 3}, formula)
