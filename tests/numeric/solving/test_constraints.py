"""`subject_to`, against closed forms and an optimum from SciPy."""

import pytest

import renewalkit as rk

POSITIVE = {"T": "(0, oo)"}


def solved(*constraints, objective="T + 1/T", decisions=POSITIVE):
    return rk.solve(rk.Model(minimize=objective, subject_to=constraints, decisions=decisions))


def test_a_constraint_that_binds_has_its_multiplier():
    best = solved("T^2 >= 4")
    assert (best.status, best.decisions["T"]) == ("constrained", pytest.approx(2, rel=1e-11))
    assert [*best.multipliers.values()] == [pytest.approx((1 - 1 / 4) / 4, rel=1e-8)]


def test_one_that_does_not_bind_changes_nothing():
    best = solved("T^2 <= 4")
    assert (best.status, best.multipliers) == ("interior", {})
    assert best.decisions["T"] == pytest.approx(1, rel=1e-11)


def test_a_whole_number_is_held_back_without_a_tie():
    best = solved("N^2 >= 10", objective="N + 1/N", decisions={"N": "integer [1, oo)"})
    assert (best.status, best.decisions) == ("constrained", {"N": 4})


@pytest.mark.parametrize("constraint", ["ceiling(T) >= 3", "1/(T - 2) >= 1"])
def test_an_optimum_that_is_only_approached_says_so(constraint):
    best = solved(constraint)
    assert (best.status, best.decisions["T"]) == ("constrained", pytest.approx(2))
    assert any("only beside" in note for note in best.notes)


def test_an_empty_feasible_set_is_bad_input():
    with pytest.raises(rk.InputError, match="feasible set is empty"):
        solved("T >= 3", "T^2 <= 4")


@pytest.mark.long
def test_age_replacement_under_an_availability():
    model = rk.Model(
        minimize="(S(T) + 5*F(T))/U",
        subject_to=["U/(U + 10*S(T) + 20*F(T)) >= 0.978"],
        decisions=POSITIVE,
        laws={"life": {"survival": "S", "cdf": "F"}},
        define={"U": "Integral(S(t), (t, 0, T))"},
    )
    best = rk.solve(model, {"life": "weibull(shape=2.5, scale=1000)"})
    assert best.decisions["T"] == pytest.approx(591.6154971, abs=1e-7)
    assert best.objective == pytest.approx(0.003538122858, abs=1e-12)
