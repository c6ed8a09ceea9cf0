"""Ties between decimals, in every target. Expected values come from exact arithmetic by hand."""

from fractions import Fraction

import pytest
from targets_at_hand import TARGETS, Targets

import renewalkit as rk
from renewalkit.codegen.runtime.shared.outcome import Doubt


def check(objective, decision, names, cases):
    parameters = dict.fromkeys(names, "(0, oo)")
    targets = Targets(rk.Model(minimize=objective, decisions=decision, parameters=parameters))
    for values, point, value in cases:
        for target in TARGETS:
            # With more digits than a float has, a decimal must be given as one.
            given = [Fraction(str(x)) if target == "mpmath" else x for x in values]
            best = targets.search(target, **dict(zip(names, given, strict=True)))
            found = (float(best.point[0]), float(best.value))
            assert best.doubt <= Doubt.TIE, (target, values)
            assert found == pytest.approx((point, value), rel=1e-10), (target, values)


def test_a_tie_in_an_integer_decision_holds():
    check(
        "(Piecewise((1, N*d <= W), (100, True)) + 0.001*N^2)/N",
        {"N": "integer [1, oo)"},
        "dW",
        [((0.1, 0.3), 3, 1.009 / 3), ((0.1, 0.29999999999999), 2, 1.004 / 2)],
    )


@pytest.mark.parametrize(("bracket", "last"), [("]", 0), (")", -1)])
def test_a_computed_end_of_an_integer_domain_is_whole(bracket, last):
    cases = [((0.1, 0.3), 3 + last), ((0.3, 2.1), 7 + last), ((0.1, 0.29999999999999), 2)]
    domain = {"N": f"integer [1, W/d{bracket}"}
    check("1/N", domain, "dW", [(values, n, 1 / n) for values, n in cases])


def test_parameters_tie_but_whole_numbers_stay_exact():
    check(
        "(1 + T^2)/T + Piecewise((0, a + b <= B), (5, True))",
        {"T": "(0, oo)"},
        "abB",
        [((0.1, 0.2, 0.3), 1, 2), ((0.1, 0.2, 0.29999999999999), 1, 7), ((2e15, 1, 2e15), 1, 7)],
    )


def test_a_tie_in_the_index_of_a_sum_holds():
    check(
        "(1 + T^2 + Sum(Piecewise((1, n*d <= W), (0, True)), (n, 1, 20)))/T",
        {"T": "(0, oo)"},
        "dW",
        [((0.1, 0.3), 2, 4)],
    )


@pytest.mark.parametrize("target", TARGETS)
def test_a_minimum_near_zero_keeps_its_digits(target):
    """The value just before Newton's last step is off by the square of that step."""
    model = rk.Model(
        minimize="a + log(3*x)^2", decisions={"x": "(0, oo)"}, parameters={"a": "(0, oo)"}
    )
    best = Targets(model).search(target, a=Fraction(1, 2**50) if target == "mpmath" else 2.0**-50)
    assert float(best.value) == pytest.approx(2.0**-50, rel=1e-13, abs=0)
