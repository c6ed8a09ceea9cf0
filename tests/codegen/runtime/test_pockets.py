"""Narrow pockets that a condition leaves between an outer integer and an inner decision."""

import math

import pytest
from targets_at_hand import Targets

import renewalkit as rk
from renewalkit.codegen.runtime.shared.outcome import Doubt

WHOLE, POSITIVE = "integer [1, oo)", "(0, oo)"


def targets_of(objective, **inner):
    parameters = dict.fromkeys("AB", POSITIVE)
    decisions = {"N": WHOLE, **inner}
    return Targets(rk.Model(minimize=objective, decisions=decisions, parameters=parameters))


def test_a_pocket_of_two_integers_is_found():
    targets = targets_of(
        "(N + K)/1000 + Piecewise((0, (N*K >= A) & (N + K <= B)), (5, True))", K=WHOLE
    )
    for n in (40, 300, 2000):
        assert targets.search("c", A=n * n, B=2 * n).point == (n, n)


def test_a_pocket_is_found_where_the_inner_breaks_meet():
    targets = targets_of(
        "(1 + T^2)/T + N/10000 + Piecewise((0, (N*T >= A) & (N*(1 + T^2) <= B)), (50, True))",
        T=POSITIVE,
    )
    assert not targets.engine.in_numpy.decisions[0].coupled
    for target, a, b in [("numpy", 1000, 2001), ("c", 2000, 4002), ("c", 10**5, 200001)]:
        # The least N with N + A^2/N <= B is best, at T = A/N.
        n = math.ceil((b - math.sqrt(b * b - 4 * a * a)) / 2)
        best = targets.search(target, A=a, B=b)
        assert (best.point[0], best.doubt) == (n, Doubt.NONE)
        assert best.value == pytest.approx(a / n + n / a + n / 10000, rel=1e-10)


@pytest.mark.parametrize("target", ["c", "numpy"])
def test_a_pocket_without_closed_ends_is_found_in_the_long_row(target):
    targets = targets_of(
        "N + K + Piecewise((0, (N*K >= A) & (N*exp(K) <= B)), (5000, True))", K="integer [1, 2]"
    )
    # K = 2 needs 500 <= N <= 367, and K = 1 needs 1000 <= N <= 1000.3.
    assert targets.search(target, A=1000, B=2719).point == (1000, 1)
