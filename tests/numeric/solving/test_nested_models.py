"""Textbook models with nested sums and integrals. Their optima come from SciPy and mpmath."""

import pytest
from conftest import HERE, M, close

import renewalkit as rk

MODELS = HERE / "models" / "literature"
OPTIMA = {
    "damage-by-age": ({"T": 5.749959}, 0.2597788746),
    "delay-time": ({"T": 0.748236}, 0.4035005398),
    "frailty": ({"T": 0.5169689}, 2.999847029),
    "gamma-process": ({"T": 6.008202}, 0.2139688171),
    "virtual-age": ({"N": 5, "T": 0.6163704}, 7.571205329),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_floats_find_the_optimum(name):
    decisions, objective = OPTIMA[name]
    found = rk.solve(rk.load(MODELS / f"{name}.toml"))
    assert found.arithmetic == "float" and close(found.objective, objective, 5e-10)
    assert all(close(found.decisions[x], place, 7e-7) for x, place in decisions.items())


def test_the_referee_sees_a_hump_that_a_polynomial_would_step_over():
    """The sum is 1 + 1e6 t exp(-1e4 t), whose hump lies before the first node."""
    model = rk.Model(
        minimize="Integral(Sum((1 + 1e6*t*exp(-1e4*t))/2^k, (k, 1, oo)), (t, 0, T))",
        decisions={"T": "(0, oo)"},
    )
    assert close(rk.evaluate(model, {"T": 100}), M.mpf("100.01"), 1e-14)


def test_a_frailty_is_derived_in_the_models_own_names(cli):
    status, shown, _ = cli("derive", MODELS / "frailty.toml")
    assert status == 0 and "h_frailty" not in shown
    assert "h(T)*length(T)*Integral(u*w(u)*exp(-u*H(T)), (u, 0, oo))" in shown
    assert "limit(objective(T), T, 0) = oo" in shown
    assert "limit(objective(T), T, oo) = c_f/Integral(S(t), (t, 0, oo))" in shown
