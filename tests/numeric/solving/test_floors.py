"""floor and ceiling are jumps: to the search, under integrals, and at the ends of sums."""

import math

import numpy as np
import pytest
from conftest import M, close

import renewalkit as rk
from renewalkit.codegen.runtime.numpy.solver import search_rows
from renewalkit.numeric.fleets.fleet import baked_case
from renewalkit.numeric.solving.engine import engine_for


def model(goal, domain="(0, oo)", **more):
    return rk.Model(minimize=goal, decisions={"T": domain}, **more)


@pytest.mark.parametrize(
    ("goal", "domain", "place", "value"),
    [
        ("10/T + ceiling(T)", "(0, oo)", 3, 19 / 3),
        ("3*ceil(100/T) + T", "(0, 100]", 100 / 6, 18 + 100 / 6),
        ("(T - 5000.3)^2 + (T - floor(T))/10", "[4990, 5010]", 5000.25, 0.0275),
        # These three are limits from the left.
        ("(T + 2.4)^2 + floor(T)/2", "(-oo, oo)", -3, -1.64),
        ("10/T + floor(T^2) + T", "(0, oo)", math.sqrt(2), 6 * math.sqrt(2) + 1),
        ("(10 + Sum(k^2, (k, 1, floor(T))))/T + T/10", "(0, oo)", 3, 5.3),
        ("1000/T + 5*ceiling(T/7)", "integer [1, oo)", 35, 1000 / 35 + 25),
    ],
)
def test_the_search_finds_the_best_stair(goal, domain, place, value):
    found = rk.solve(model(goal, domain))
    assert close(found.decisions["T"], place, 1e-11) and close(found.objective, value, 1e-11)
    assert found.arithmetic != "ball" and found.globality == "searched"


@pytest.mark.parametrize(
    ("goal", "domain"),
    [
        ("10^8/T + 500*ceiling(T/700)", "integer [1, oo)"),
        pytest.param("(T - 5000.3)^2 + (T - floor(T))/10", "(0, oo)", marks=pytest.mark.long),
    ],
)
def test_an_optimum_beyond_the_listed_jumps_is_not_guessed(goal, domain):
    engine = engine_for(baked_case(model(goal, domain), None))
    assert search_rows(engine.in_numpy, np.empty((1, 0)))[0].doubt
    with pytest.raises(rk.UndecidedError, match="Narrow"):
        rk.solve(model(goal, domain))


def test_inspections_counted_by_a_ceiling():
    """An exponential life of mean 10 takes 1/(1 - exp(-T/10)) inspections on average."""
    inspected = model("Integral((ceiling(t/T)*(1 + T) - t)*exp(-t/10)/10, (t, 0, oo))")
    best = M.findroot(lambda t: M.exp(t / 10) - 1 - (1 + t) / 10, 4)
    assert close(rk.solve(inspected).decisions["T"], best, 1e-10)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("floor(T/0.1) + ceiling(0.7/T*0.3/0.1)", 10),
        ("floor(10*T - 1e-40)", 2),
        ("Sum(floor(k*T), (k, 1, 100))", sum(3 * k // 10 for k in range(1, 101))),
        ("Integral(floor(t/T), (t, 0, 1))", 1.2),
        ("Integral(ceiling(t^2), (t, 1, 2))", 7 - math.sqrt(2) - math.sqrt(3) - 1),
        # Both derivatives come from the jumps alone.
        ("diff(Integral(floor(t/T), (t, 0, 1)), T)", -6),
        ("diff(Integral(t*floor(t - T), (t, 0, 2)), T)", -1.6),
    ],
)
def test_values_hold_at_and_across_the_jumps(formula, value):
    assert close(rk.evaluate(model("T"), {"T": 0.3}, formula), value, 1e-14)
    assert close(rk.lambdify(model("T"), None, formula)(0.3), value, 1e-12)


def test_a_jump_is_no_root_and_has_two_limits():
    claims = ["has_root(floor(T) + T - 1.5, T)", "limit(floor(T), T, 1, '-') == 1"]
    stairs = model("T", "(0, 3)", claims=[{"id": f"c{i}", "that": c} for i, c in enumerate(claims)])
    assert [one.verdict for one in rk.verify(stairs)] == ["refuted", "refuted"]


def test_a_derivation_names_the_jumps(cli, tmp_path):
    path = tmp_path / "stairs.toml"
    path.write_text('minimize = "T^2/ceiling(T)"\n[decisions]\nT = "(0, oo)"\n')
    assert "except where" in (shown := cli("derive", path)[1]) and "T = ceiling(T)" in shown


def test_a_cdf_may_not_jump_by_a_floor():
    aged = model("(1 + F(T))/T", laws={"life": {"cdf": "F"}})
    with pytest.raises(rk.InputError, match="floor or a ceiling"):
        rk.solve(aged, {"life": "cdf(1 - exp(-floor(t)))"})
