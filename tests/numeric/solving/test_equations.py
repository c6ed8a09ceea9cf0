"""Integral equations that strain their tables: decisions inside, narrow humps, poles and noise."""

import numpy as np
import pytest
from conftest import M, close
from scipy import optimize, special, stats

import renewalkit as rk
from renewalkit.codegen.runtime.shared.outcome import NOISE
from renewalkit.numeric.evaluating.evaluate import read_formula
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.models.given import parse_values

pytestmark = pytest.mark.long
BLOCK = rk.load("block-replacement")


def test_a_decision_inside_an_equation():
    """The solution is exp(T y), and exp(T)/T is least at 1."""
    define = {"w(y)": "1 + T*Integral(w(t), (t, 0, y))"}
    best = rk.solve(rk.Model(minimize="w(1)/T", decisions={"T": "(0, 5]"}, define=define))
    assert close(best.decisions["T"], 1, 1e-10)
    assert close(best.objective, M.e, 1e-11)


def test_a_jump_of_the_forcing_that_moves():
    """After a, the solution is exp(x) - exp(x - a)."""
    define = {"y(x)": "Piecewise((1, x < a), (0, True)) + Integral(y(t), (t, 0, x))"}
    model = rk.Model(minimize="y(2)", decisions={"a": "(0, 2)"}, define=define)
    assert close(rk.lambdify(model, {}, "diff(y(2), a)", args=["a"])(0.7), M.exp("1.3"), 1e-10)


def test_no_valley_between_narrow_humps_is_passed(cli):
    """A sum of n such lives is normal, since the cut at 0 takes nothing that floats see."""
    draws = np.arange(1, 12)

    def rate(period):
        return (1 + 5 * stats.norm(draws, 0.03 * draws**0.5).cdf(period).sum()) / period

    _, result, _ = cli(
        "solve", "block-replacement", "life=normal(mean=1, sd=0.03)", "T=(0, 8]", "--json"
    )
    found = sorted(float(own["decisions"]["T"]) for own in result["local_optima"])
    right = [optimize.minimize_scalar(rate, bounds=(n - 0.4, n)).x for n in range(1, 9)]
    assert found == pytest.approx(right, abs=1e-4)


def test_a_density_with_a_pole_after_age_zero():
    ages, draws = np.array([0.3, 1.9, 2.7, 6.1]), np.arange(1, 9)[:, None]
    right = special.gammainc(0.9 * draws, np.maximum(ages - 0.8 * draws, 0)).sum(axis=0)
    renewals = rk.lambdify(BLOCK, {"life": "gamma(shape=0.9, scale=1, loc=0.8)"}, "M(T)")
    assert renewals(ages) == pytest.approx(right, rel=1e-11)


@pytest.mark.parametrize("shape", [2, 3])
def test_a_noisy_kernel_leaves_errors_within_their_bounds(shape):
    """With q = 1 the repair is minimal, so failures come at the hazard rate."""
    values = {"q": 1, "life": f"weibull(shape={shape}, scale=1)"}
    case = checked_case(parse_values(rk.load("imperfect-repair"), values))
    program, ages = Values(case, [read_formula(case, "m(T)")]), np.geomspace(0.01, 1000, 200)
    columns = {s: ages if s.name == "T" else float(case.numbers[s]) for s in program.parameters}
    (found,), (magnitudes,) = program.on_arrays(columns, len(ages))
    errors, is_known = abs(found - shape * ages ** (shape - 1)), np.isfinite(found)
    assert is_known[ages < 20].all()
    assert (errors <= NOISE * np.finfo(float).eps * magnitudes)[is_known].all()


@pytest.mark.parametrize(
    ("equation", "order"),
    [
        ("1 + Integral(Piecewise((1, t < a), (2, True))*y(t), (t, 0, x))", 2),
        ("1 + Integral(Piecewise((1, x < a), (2, True))*y(t), (t, 0, x))", 1),
    ],
)
def test_a_moving_jump_of_the_solution_is_not_left_out(equation, order):
    model = rk.Model(minimize="y(2)", decisions={"a": "(0, 2)"}, define={"y(x)": equation})
    with pytest.warns(RuntimeWarning, match="may jump at a place that moves with a"):
        derivative = rk.lambdify(model, {}, f"diff(y(2), a, {order})", args=["a"])(0.75)
    assert np.isnan(derivative)


@pytest.mark.parametrize(
    ("equation", "right"),
    [
        # y(2) is exp(2) - exp(2 - a), and 3 - a + 2 (1 - a)^2.
        ("Piecewise((1, x < a), (0, True)) + Integral(y(t), (t, 0, x))", -M.exp("1.25")),
        ("1 + Integral(Piecewise((1, t > a), (0, True))*y(x - t), (t, 0, x))", 4),
    ],
)
def test_the_referee_estimates_the_curvature_at_a_moving_jump(equation, right):
    model = rk.Model(minimize="y(2)", decisions={"a": "(0, 2)"}, define={"y(x)": equation})
    with pytest.warns(RuntimeWarning, match="digits could be established"):
        curvature = rk.lambdify(model, {}, "diff(y(2), a, 2)", args=["a"])(0.75)
    assert close(curvature, right, 1e-6)


def test_a_jump_of_the_solution_under_an_integral():
    """The integral is exp(2) - exp(2 - a)."""
    define = {"y(x)": "Piecewise((1, x < a), (0, True)) + Integral(y(t), (t, 0, x))"}
    model = rk.Model(minimize="Integral(y(u), (u, 0, 2))", decisions={"a": "(0, 2)"}, define=define)
    slope = rk.lambdify(model, {}, "diff(objective, a)", args=["a"])
    assert close(slope(0.7), M.exp("1.3"), 1e-10)


def test_a_cdf_that_is_rounded_at_age_zero():
    """Up to twice its range, a uniform law has M = exp(x) - 1 - max(x - 1, 0) exp(x - 1)."""
    x = M.mpf("4.5") / M.mpf("2.54")
    renewals = M.exp(x) - 1 - (x - 1) * M.exp(x - 1)
    best = rk.solve(BLOCK, {"life": "uniform(low=0, high=2.54)", "T": "[4.5, 4.6]", "c_p": 1})
    assert close(best.objective, (1 + 5 * renewals) / M.mpf("4.5"), 1e-12)


def test_a_quantile_of_a_shifted_law_in_a_search():
    law = stats.gamma(3.94, 0.675, 1.18)
    right = optimize.minimize_scalar(lambda p: (1 + 14 * p) / law.ppf(p), bounds=(0.01, 0.1))
    laws = {"life": {"quantile": "Q"}}
    model = rk.Model(minimize="(1 + 14*p)/Q(p)", decisions={"p": "[0.01, 0.1]"}, laws=laws)
    assert rk.solve(model, {"life": law}).objective == pytest.approx(right.fun, rel=1e-7)


def test_a_quantile_that_is_never_reached():
    model = rk.Model(minimize="T", decisions={"T": "(0, 1)"}, laws={"life": {"quantile": "Q"}})
    life = "mixture(0.5*uniform(low=2, high=5), 0.5*never())"
    with pytest.raises(rk.InputError, match="a quantile of life is infinite"):
        rk.evaluate(model, {"life": life}, "Q(0.6)")
