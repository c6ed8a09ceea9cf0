"""The review of constrained optima that are known in closed form, and of points beside them."""

import mpmath
import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.codegen.runtime.shared.outcome import Outcome
from renewalkit.numeric.reviewing.review import Effort, review
from renewalkit.symbolic.analysis.validation import make_case

DIGITS = 25
MP = mpmath.MPContext()
MP.dps = 40
THIRD, OFF = MP.mpf(1) / 3, MP.mpf(10) ** -20


def reviewed(constraint, t, u):
    """Without a constraint, the objective is least at T = 1, U = 2. The value claimed is right."""
    model = rk.Model(
        minimize="T + 1/T + U + 4/U",
        subject_to=[constraint],
        decisions={"T": "(0, oo)", "U": "(0, oo)"},
    )
    t, u = MP.mpf(t), MP.mpf(u)
    best = Outcome((t, u), (0, 0), t + 1 / t + u + 4 / u, near=(t, u))
    return review(make_case(model), sp.symbols("T U"), best, DIGITS, Effort(500_000, 0))


@pytest.mark.parametrize("constraint", ["T + U <= 2", "T + U == 2", "exp(T + U) == exp(2)"])
def test_the_optimum_on_an_edge_is_confirmed(constraint):
    verdict = reviewed(constraint, 2 * THIRD, 4 * THIRD)
    assert (verdict.fault, verdict.check.digits) == ("", DIGITS)


@pytest.mark.parametrize("constraint", ["T + U <= 2", "T + U == 2"])
def test_a_point_further_along_the_edge_is_refused(constraint):
    assert "better" in reviewed(constraint, 2 * THIRD + OFF, 4 * THIRD - OFF).fault


@pytest.mark.parametrize("constraint", ["T + U <= 2", "T + U == 2"])
def test_a_point_just_outside_is_refused(constraint):
    assert "breaks a constraint" in reviewed(constraint, 2 * THIRD, 4 * THIRD + OFF).fault


def test_an_edge_that_holds_nothing_back_is_refused():
    assert "better" in reviewed("T + U >= 2", 2 * THIRD, 4 * THIRD).fault
