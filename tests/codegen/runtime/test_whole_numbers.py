"""The search over whole numbers, in every target. Expected values come from trying them all."""

import math

import numpy as np
import pytest
from targets_at_hand import TARGETS, Targets

import renewalkit as rk
from renewalkit.codegen.runtime.shared.outcome import Doubt

ANY = "(-oo, oo)"
STEPS = rk.Model(
    minimize="(10 + N^2/10 - Piecewise((d*N^2, N == a), (0, True))"
    " - Piecewise((e*N, N >= b), (0, True)))/N",
    decisions={"N": "integer [1, top]"},
    parameters=dict.fromkeys(["a", "b", "d", "e", "top"], "[0, oo)"),
)


@pytest.fixture(scope="module")
def steps():
    return Targets(STEPS)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    ("a", "d", "b", "e", "top"),
    [
        (100, 0.12, 0, 0, 200),
        (5000, 0.11, 0, 0, 10**6),
        (5000.5, 0.11, 0, 0, 10**6),
        (0, 0, 20000, 2001, 10**6),
        (0, 0, 20000.5, 2001, 10**6),
        (777777, 0.2, 20000, 2001, 10**6),
    ],
)
def test_the_numbers_at_a_break_are_tried(steps, target, a, d, b, e, top):
    n = np.arange(1.0, top + 1)
    values = (10 + n * n / 10 - d * n * n * (n == a) - e * n * (n >= b)) / n
    best = steps.search(target, a=a, b=b, d=d, e=e, top=top)
    assert best.doubt <= Doubt.IMPRECISE
    assert best.point == (n[values.argmin()],)
    assert float(best.value) == pytest.approx(values.min(), rel=1e-10)


@pytest.mark.parametrize("target", TARGETS)
def test_a_small_domain_is_tried_whole(target):
    model = rk.Model(minimize="2 + sin(N)", decisions={"N": "integer [1, 1000]"})
    assert Targets(model).search(target).point == (min(range(1, 1001), key=math.sin),)


@pytest.mark.parametrize("target", TARGETS)
def test_numbers_without_a_value_do_not_end_the_search(target):
    model = rk.Model(
        minimize="1 + (N - 300)^2/1000 + sqrt((N - a)*(N - b))/(N - a)/1000",
        decisions={"N": "integer [1, oo)"},
        parameters={"a": ANY, "b": ANY},
    )
    targets = Targets(model)
    for a in (5, 1):
        best = targets.search(target, a=a, b=a)
        assert (best.point, best.doubt) == ((300,), Doubt.NONE)
    assert targets.search(target, a=5, b=100).doubt == Doubt.NOT_REAL


@pytest.mark.parametrize("target", TARGETS)
def test_no_limit_is_claimed_beyond_where_the_values_give_out(target):
    model = rk.Model(minimize="sqrt(5000 - N)", decisions={"N": "integer [1, oo)"})
    best = Targets(model).search(target)
    assert best.doubt or best.point == (5000,)
