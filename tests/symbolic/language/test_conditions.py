"""Conditions that SymPy cannot put in its own order."""

import pytest

import renewalkit as rk


@pytest.mark.parametrize(("age", "expected"), [(4, 1), (6, 0)])
def test_a_condition_with_a_constant_factor_on_one_side(age, expected):
    # At these values it says (4 - pi) T > 5 (4 - pi).
    model = rk.Model(
        minimize="Piecewise((0, pi*(a - T) > b - 4*T), (1, True))",
        decisions={"T": "(0, oo)"},
        parameters={"a": "(0, oo)", "b": "(0, oo)"},
    )
    assert rk.lambdify(model, {"a": 5, "b": 20}, "objective", args=["T"])(age) == expected
