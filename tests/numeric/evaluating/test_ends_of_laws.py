"""Infinite means, and the quantile of 0, which is SciPy's `ppf(0)`."""

import math

import pytest
import scipy.stats
import sympy as sp

import renewalkit as rk
from renewalkit.numeric.evaluating.evaluate import read_formula
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.analysis.validation import make_case

MODEL = rk.Model(
    minimize="Q(p) + mu",
    decisions={"p": "[0, 1)"},
    laws={"life": {"quantile": "Q", "mean": "mu", "survival": "S"}},
)
CURED = "mixture(w*weibull(shape=2, scale=10), (1 - w)*never())"


@pytest.mark.parametrize(
    "values",
    [
        {"life": CURED, "w": 0.9},
        {"life": "hazard(exp(-t))"},
        {"life": "loglogistic(shape=0.5, scale=2, loc=3)"},
    ],
)
def test_an_infinite_mean(values):
    found = [rk.evaluate(MODEL, values, expr) for expr in ("mu", "1/mu", "3 - mu")]
    assert found == [math.inf, 0, -math.inf]


def test_a_part_without_weight_makes_no_mean_infinite():
    law = "mixture(1*weibull(shape=2, scale=10), 0*never())"
    assert rk.evaluate(MODEL, {"life": law}, "mu") == pytest.approx(10 * math.gamma(1.5))


def test_two_infinities_are_refused():
    with pytest.raises(rk.InputError, match="diverges"):
        rk.evaluate(MODEL, {"life": CURED, "w": 0.9}, "mu - Integral(S(t), (t, 0, oo))")


@pytest.mark.parametrize(
    ("law", "first"),
    [
        ("weibull(shape=2, scale=10, loc=3)", scipy.stats.weibull_min(2, 3, 10).ppf(0)),
        ("lognormal(mu=0, sigma=1, loc=3)", scipy.stats.lognorm(1, 3).ppf(0)),
        ("uniform(low=2, high=5)", scipy.stats.uniform(2, 3).ppf(0)),
        ("survival(Min(1, 9/t^2))", scipy.stats.pareto(2, scale=3).ppf(0)),
        ("empirical(4, pi)", math.pi),
        ("mixture(0.5*exponential(scale=1, loc=3), 0.5*never())", 3),
    ],
)
def test_the_quantile_of_0_is_the_first_age(law, first):
    assert rk.evaluate(MODEL, {"life": law, "p": 0}, "Q(p)") == pytest.approx(first, rel=1e-14)
    case = make_case(MODEL, {"life": law})
    program = Values(case, [read_formula(case, "Q(p)")])
    assert program.on_arrays({sp.Symbol("p"): 0}, 1)[0, 0, 0] == pytest.approx(first, rel=1e-11)
