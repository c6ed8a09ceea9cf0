"""A limit at infinity is not taken from values that overflow or rounding cut short."""

import math

import pytest
from conftest import M, close
from targets_at_hand import TARGETS, Targets

import renewalkit as rk

POSITIVE = "(0, oo)"


@pytest.mark.parametrize("target", ["c", "numpy"])
def test_a_parallel_system_has_a_finite_best_size(target):
    model = rk.Model(
        minimize="(N + c*(1 - exp(-T^2))^N)/Integral(1 - (1 - exp(-t^2))^N, (t, 0, T))",
        decisions={"N": "integer [1, oo)", "T": POSITIVE},
        parameters={"c": POSITIVE},
    )
    best = Targets(model).search(target, c=20)
    assert best.status == "interior"
    assert (*best.point, best.value) == pytest.approx((3, 0.637734, 5.910337), rel=1e-6)


@pytest.mark.parametrize("target", TARGETS)
def test_a_base_near_one_keeps_its_digits(target):
    model = rk.Model(
        minimize="(1 + (1 + p)^T)/T", decisions={"T": POSITIVE}, parameters={"p": POSITIVE}
    )
    best = Targets(model).search(target, p=1e-9)
    # With x = T log(1 + p), the condition is (x - 1) e^x = 1.
    assert best.status == "interior"
    assert close(best.point[0], (1 + M.lambertw(1 / M.e)) / M.log1p(1e-9), 1e-12)


@pytest.mark.parametrize("target", ["c", "numpy"])
def test_a_fall_that_an_overflow_cuts_short_is_in_doubt(target):
    # The root is about 1e-12 T, but its parts overflow at T = 700, long before it counts.
    model = rk.Model(
        minimize="1/T + log(exp(T) + T)/1e12 - log(exp(T) + 1)/1e30", decisions={"T": POSITIVE}
    )
    best = Targets(model).search(target)
    assert best.doubt or math.isclose(best.point[0], 1e6, rel_tol=1e-6)


@pytest.mark.parametrize("target", ["c", "numpy"])
def test_a_fall_into_what_is_not_real_is_in_doubt(target):
    model = rk.Model(minimize="sqrt(9 - T) - T", decisions={"T": POSITIVE})
    best = Targets(model).search(target)
    assert best.doubt or best.point == pytest.approx((9,))
