"""Models that the engine was not built around, against optima worked out here with mpmath."""

import pytest
import sympy as sp
from conftest import HERE, M, close

import renewalkit as rk


def load(name):
    return rk.load(HERE / "models" / f"{name}.toml")


def discounted(T):
    def survival(t):
        return M.exp(-t / 25 - (t / 10) ** 3)

    failing = M.quad(lambda t: 3 * t * t / 1000 * survival(t), [0, T])
    return (6 * failing + survival(T)) / (1 - failing - survival(T))


def availability(T):
    def cdf(shape):
        return M.gammainc(shape, 0, T / 20, regularized=True)

    up = T * (1 - cdf(3)) + 60 * cdf(4)
    return up / (up + 4 * cdf(3) + (1 - cdf(3)) / 2)


def inspection(T):
    count = M.fsum(M.exp(-((k * T / 100) ** 1.5)) for k in range(int(3000 / T)))
    return (10 + T) * count - 100 * M.gamma(M.mpf(5) / 3)


def salvage(T):
    sigma = M.mpf("0.4")
    z, mean = (M.log(T) - 2) / sigma, M.exp(2 + sigma**2 / 2)
    up = T * M.ncdf(-z) + mean * M.ncdf(z - sigma)
    return (3 + 10 * M.ncdf(z) - (mean - up) / 10) / up


def geometric(N):
    a, b = M.mpf("1.02"), M.mpf("0.95")
    return (900 + 8 * sum(b**-n for n in range(N - 1))) / (100 * sum(a**-n for n in range(N)))


def nth_failure(N):
    return (N - 1 + M.mpf("400.3")) * M.gamma(N) / (10 * M.gamma(N + M.mpf(1) / 2))


@pytest.mark.parametrize(
    ("objective", "start"), [(discounted, 5), (availability, 22), (inspection, 40), (salvage, 4)]
)
def test_a_continuous_decision(objective, start):
    model, step = load(objective.__name__), M.mpf(10) ** -18
    best = M.findroot(
        lambda T: (objective(T + step) - objective(T - step)) / step, start, tol=1e-60
    )
    for digits, tolerance in ((None, 1e-11), (25, 1e-24)):
        found = rk.solve(model, digits=digits)
        assert close(found.decisions["T"], best, tolerance)
        assert close(found.objective, objective(best), tolerance)
    assert close(rk.evaluate(model, {"T": 3}, digits=40), objective(M.mpf(3)), 1e-39)


@pytest.mark.parametrize("objective", [geometric, nth_failure])
def test_an_integer_decision(objective):
    best = min(range(1, 500), key=objective)
    found = rk.solve(load(objective.__name__.replace("_", "-")))
    assert found.decisions == {"N": best}
    assert close(found.objective, objective(best), 1e-11)


def test_a_model_from_sympy_expressions():
    T, t, c = sp.symbols("T t c")
    h = sp.Function("h")
    model = rk.Model(
        minimize=(sp.Integral(h(t), (t, 0, T)) + c) / T,
        decisions={T: "(0, oo)"},
        parameters={c: "(0, oo)"},
        laws={"life": {"hazard": h}},
    )
    assert close(rk.solve(model, {c: 9, "life": "hazard(2*t)"}).decisions["T"], 3, 1e-13)


def test_a_unit_that_may_never_fail():
    model = rk.Model(
        minimize="Integral(f(t), (t, 0, oo))*T + 1/T",
        decisions={"T": "(0, oo)"},
        laws={"life": {"density": "f"}},
    )
    best = rk.solve(model, {"life": "hazard(exp(-t))"})
    assert close(best.decisions["T"], 1 / M.sqrt(1 - M.exp(-1)), 1e-12)


@pytest.mark.parametrize(("shape", "age"), [(1, "0.5"), (1, "3"), (1.5, "0.5"), (1.5, "3")])
def test_a_mixture_whose_parts_agree_at_a_constant_age(shape, age):
    part = f"weibull(shape={shape}, scale=1)"
    life = f"mixture(0.1*{part}, 0.9*{part})"
    formula = f"limit(1/T, T, oo) + H({age})"
    found = rk.evaluate(rk.load("minimal-repair"), {"life": life}, formula, digits=20)
    assert close(found, M.mpf(age) ** shape, 1e-19)
