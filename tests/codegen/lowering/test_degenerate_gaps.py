"""Comparisons that lose their decision, or their meaning, on the way to the compiled search."""

import pytest
from conftest import M

import renewalkit as rk
from renewalkit.numeric.fleets.fleet import baked_case
from renewalkit.numeric.solving.engine import engine_for


def compiled_optimum(model, **values):
    engine = engine_for(baked_case(model, None))
    found = engine.native.explain([values[name] for name in engine.parameters])
    assert not found.doubt
    return found.point


def test_a_decision_may_cancel_in_a_comparison():
    weight = "Piecewise((p, T - t < a), (q, T - t <= 0.961), (1, True))"
    model = rk.Model(
        minimize=f"(3 + 9*Integral((1 - exp(-t/w))*{weight}, (t, 0, T)))/T",
        decisions={"T": "(0, 2)"},
        parameters=dict.fromkeys("apqw", "(0, oo)"),
    )
    # Up to T = a the weight is p, and the condition is 180 (1 - (1 + T) exp(-T)) = 3.
    best = M.findroot(lambda t: 60 * (1 - (1 + t) * M.exp(-t)) - 1, 0.2)
    found = compiled_optimum(model, a=0.9, p=20, q=30, w=1)
    assert found[0] == pytest.approx(float(best), rel=1e-11)


def test_a_gap_may_have_no_value_at_the_end_of_a_domain():
    model = rk.Model(
        minimize="Abs(log(x/2)) + Min(1 + Abs(log(y/a)), 9/y + y)*(1 + Abs(y - a)) + Abs(x - y)/10",
        decisions={"x": "(0, oo)", "y": "(0, 10)"},
        parameters={"a": "(0, oo)"},
    )
    assert compiled_optimum(model, a=3) == pytest.approx([2, 3], rel=1e-11)


@pytest.mark.parametrize(
    ("body", "best"),
    [
        # The integral is T^2 times that of the body at T = 1.
        (
            "t*Piecewise((1, log(t/T) < -1), (2, True))*exp(sin(t/T))",
            M.quad(lambda u: u * (1 + (u > 1 / M.e)) * M.exp(M.sin(u)), [0, 1 / M.e, 1]) ** -0.5,
        ),
        # Up to t = 3 the root is 1.
        ("t*sqrt(Min(6/t, 2, 3 + log(t)^2) - 1)", M.sqrt(2)),
    ],
)
def test_a_comparison_may_have_a_pole_at_the_end_of_an_integral(body, best):
    model = rk.Model(minimize=f"(1 + Integral({body}, (t, 0, T)))/T", decisions={"T": "(0, 3)"})
    assert compiled_optimum(model)[0] == pytest.approx(float(best), rel=1e-11)
