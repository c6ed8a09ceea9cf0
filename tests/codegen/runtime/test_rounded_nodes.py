"""Integrals that end just beside a break, where the rounding of the nodes limits their digits."""

import math

import pytest
from conftest import M
from targets_at_hand import Targets, values_in_each_target

import renewalkit as rk
from renewalkit.codegen.runtime.shared.outcome import Doubt

FLOATS = ("c", "numpy")


def model_of(goal, **more):
    return rk.Model(minimize=goal, decisions={"T": "(0, oo)"}, parameters={"a": "(0, oo)"}, **more)


def test_an_end_just_past_a_break_has_a_value_and_spoils_no_later_one(tmp_path):
    model = model_of("Integral(Max(t - 3, 0)^a*exp(-Max(t - 3, 0)^2), (t, 0, T))")
    ends = [3 + 1e-13, 3 + 1e-10, 3 + 1e-7, 3.001, 3.1, 5]
    points = [(t, a) for a in (0.3, 0.96, 2) for t in ends]
    found = values_in_each_target(model, tmp_path, points)
    for target in FLOATS:
        for (t, a), value in zip(points, found[target], strict=True):
            expected = M.gammainc((M.mpf(a) + 1) / 2, 0, (M.mpf(t) - 3) ** 2) / 2
            # One unit in the last place of T moves the integral by about this share.
            assert abs(value / expected - 1) < 1e-13 + 4 * math.ulp(t) / (t - 3), (target, t, a)


def test_an_inner_integral_is_carried_over_a_jump(tmp_path):
    hazard = "Piecewise((a, t < 1.9e-5), (22300, True))"
    model = model_of(
        "Integral(S(t), (t, 0, T))",
        laws={"life": {"survival": "S"}},
        values={"life": f"hazard({hazard})"},
    )
    points = [(1.90000019e-5, 601), (1e-4, 601)]
    found = values_in_each_target(model, tmp_path, points)
    for target in FLOATS:
        for (t, a), value in zip(points, found[target], strict=True):
            later = -math.exp(-a * 1.9e-5) * math.expm1(-22300 * (t - 1.9e-5)) / 22300
            assert value == pytest.approx(later - math.expm1(-a * 1.9e-5) / a, rel=1e-12, abs=0)


@pytest.fixture(scope="module")
def delayed_wear():
    goal = "(1 + 2*Integral((1 + t/9)*f(t), (t, 0, T)))/Integral(S(t), (t, 0, T))"
    laws = {"life": {"survival": "S", "density": "f"}}
    return Targets(model_of(goal, laws=laws, values={"life": "cumulative_hazard(Max(t - 2, 0)^a)"}))


@pytest.mark.parametrize("shape", [1.3, 1.96, 3])
def test_the_minimum_behind_a_failure_free_period_is_found(delayed_wear, shape):
    def condition(x):
        length = 2 + M.gammainc(1 / M.mpf(shape), 0, x**shape) / shape
        moment = M.gammainc(1 + 1 / M.mpf(shape), 0, x**shape)
        cost = 1 + 2 * (-11 * M.expm1(-(x**shape)) + moment) / 9
        return 2 * (11 + x) / 9 * shape * x ** (shape - 1) * length - cost

    best = 2 + M.findroot(condition, (1e-5, 1), solver="anderson")
    for target in FLOATS:
        found = delayed_wear.search(target, a=shape)
        assert found.doubt == Doubt.NONE
        assert found.point[0] == pytest.approx(float(best), rel=1e-11)


def test_a_density_that_floats_cannot_integrate_leaves_a_doubt(delayed_wear):
    for target in FLOATS:
        assert delayed_wear.search(target, a=0.5).doubt > Doubt.TIE


def test_no_end_is_settled_behind_a_stretch_with_no_value():
    # In floats, the quotient is inf/inf up to T = 2.14, and the minimum is at 2.1.
    quotient = "(exp(100/(T - 2)) + T)/(exp(100/(T - 2)) + 1)"
    targets = Targets(model_of(f"Piecewise((4 - T, T <= 2), ({quotient} + (T - a)^2, True))"))
    for target in FLOATS:
        found = targets.search(target, a=2.1)
        assert found.doubt > Doubt.TIE or found.point[0] == pytest.approx(2.1)
