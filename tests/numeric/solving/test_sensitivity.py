"""Sensitivities and plots against closed forms."""

import math

import numpy as np
import pytest
import sympy as sp
from conftest import OPTIMA

import renewalkit as rk

MINIMAL = rk.load("minimal-repair")
SQUARE = {"life": "weibull(shape=2, scale=3)", "c_f": 2, "c_r": 8}


def test_elasticities_of_a_square_root_law():
    # T* = s (c_r / ((k - 1) c_f))^(1/k), and the cost is 2 sqrt(c_f c_r)/s at k = 2.
    found = rk.sensitivity(MINIMAL, SQUARE)
    shape = -1 - math.log(2)
    assert found.elasticities["T"] == pytest.approx(
        {"c_f": -0.5, "c_r": 0.5, "life_scale": 1, "life_shape": shape}, rel=1e-8
    )
    assert found.derivatives["T"]["c_r"] == pytest.approx(6 / 16, rel=1e-8)
    assert found.elasticities["objective"]["c_f"] == pytest.approx(0.5, rel=1e-8)
    T, c_f = sp.symbols("T c_f")
    assert sp.simplify(found.formulas["T"]["c_r"] * c_f * T * sp.Function("h'")(T)) == 1


def test_the_range_within_one_percent():
    # With y = T/T* the cost is (y + 1/y)/2 of the best.
    reach = math.sqrt(1.01**2 - 1)
    low, high = rk.sensitivity(MINIMAL, SQUARE).ranges["T"]
    assert (low, high) == pytest.approx((6 * (1.01 - reach), 6 * (1.01 + reach)), rel=1e-7)


def test_an_integer_stays_where_it_is():
    model = rk.Model(
        minimize="N + c/N", decisions={"N": "integer [1, oo)"}, parameters={"c": "(0, oo)"}
    )
    found = rk.sensitivity(model, {"c": 10_000})
    near = [n for n in range(1, 500) if n + 10_000 / n <= 202]
    assert found.ranges == {"N": (near[0], near[-1])}
    assert found.derivatives == {"objective": {"c": pytest.approx(0.01)}}


def test_two_real_decisions_move_together():
    # x = c^(-1/3), y = c^(2/3).
    model = rk.Model(
        minimize="x*y + 1/x + c/y",
        decisions={"x": "(0, oo)", "y": "(0, oo)"},
        parameters={"c": "(0, oo)"},
    )
    found = rk.sensitivity(model, {"c": 8}).elasticities
    assert (found["x"]["c"], found["y"]["c"]) == pytest.approx((-1 / 3, 2 / 3))


def test_never_replace_has_no_sensitivity(cli):
    status, _, errors = cli("sensitivity", "minimal-repair", "life=exponential(rate=1)")
    assert status == 2 and "no finite decision" in errors


def test_the_plot_shows_objective_condition_and_hazard():
    objective, condition, hazard = rk.solve(MINIMAL, SQUARE).plot().axes
    T, cost = objective.lines[0].get_data()
    assert cost == pytest.approx(2 * T / 9 + 8 / T)
    T, psi = condition.lines[0].get_data()
    assert (np.sign(psi) == np.sign(T - 6))[abs(T - 6) > 1e-9].all()
    T, rate = hazard.lines[0].get_data()
    assert rate == pytest.approx(2 * T / 9)


def test_the_plot_marks_local_optima_and_the_limit():
    def labels(name, values):
        return rk.solve(rk.load(name), values).plot().axes[0].get_legend_handles_labels()[1]

    assert labels("cyclic-rate", OPTIMA[11]["values"]) == ["local optimum", "global optimum"]
    assert labels("age-replacement", {}) == ["global optimum", "limit as T → ∞"]


def test_arrays_of_values():
    T = np.array([[1.0], [2.5]])
    costs = rk.evaluate(MINIMAL, {**SQUARE, "T": T, "c_r": np.array([1, 8])})
    assert costs == pytest.approx(2 * T / 9 + np.array([1, 8]) / T, rel=1e-15)
    with pytest.raises(rk.InputError, match="T must lie"):
        rk.evaluate(MINIMAL, {"T": np.array([1, -1])})
