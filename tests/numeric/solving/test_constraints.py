"""`subject_to`, against closed forms and an optimum from SciPy."""

import mpmath
import pytest

import renewalkit as rk

POSITIVE = {"T": "(0, oo)"}
TWO = {"objective": "T + 1/T + U + 4/U", "decisions": {"T": "(0, oo)", "U": "(0, oo)"}}
WHOLE = {"objective": "N + 1/N", "decisions": {"N": "integer [1, oo)"}}


def solved(*constraints, objective="T + 1/T", decisions=POSITIVE, digits=None):
    model = rk.Model(minimize=objective, subject_to=constraints, decisions=decisions)
    return rk.solve(model, digits=digits)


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


@pytest.mark.parametrize(
    ("constraints", "model"),
    [
        (["T >= 2 + 1e-18", "T <= 2"], {}),
        (["T >= 2", "T < 2"], {}),
        (["T > 2", "2*T <= 4"], {}),
        (["T == 2", "T == 2 + 1e-60"], {}),
        (["N >= 2 + 1e-18", "N <= 2"], WHOLE),
        (["T + U <= 2", "3*T + 3*U >= 6 + 1e-40"], TWO),
        (["x(1) + x(2) <= 2", "x(1) + x(2) > 2"], {"objective": "x(1)^2 + x(2)^2"}),
        pytest.param(["T^2 <= 4", "T >= 2 + 1e-18"], {}, marks=pytest.mark.long),
        pytest.param(["T >= 2 + 1e-60"], {"decisions": {"T": "(0, 2]"}}, marks=pytest.mark.long),
        pytest.param(["1 - 1/T >= 1"], {}, marks=pytest.mark.long),
    ],
)
def test_a_set_is_empty_however_narrowly(constraints, model):
    if "x(1)" in constraints[0]:
        model = {**model, "decisions": {"x(1..2)": "(0, oo)"}}
    with pytest.raises(rk.InputError, match="feasible set is empty"):
        solved(*constraints, **model)


@pytest.mark.long
def test_a_set_too_narrow_for_floats_is_not_empty():
    assert solved("T > 2", "T < 2 + 1e-40").decisions["T"] == pytest.approx(2, rel=1e-11)


@pytest.mark.long
def test_a_point_that_only_floats_take_for_feasible_is_not_returned():
    best = solved("N >= 2 + 1e-18", **WHOLE)
    assert (best.status, best.decisions) == ("constrained", {"N": 3})
    with pytest.raises(rk.RenewalkitError, match=r"breaks a constraint|is empty"):
        solved("T^2 <= 5", "T^4 >= 25 + 1e-40")


@pytest.mark.long
@pytest.mark.parametrize(
    ("constraints", "model", "expected"),
    [(["T >= 1"], {}, [0]), (["T + U <= 3"], TWO, [0]), (["T >= 1", "U >= 3"], TWO, [0, 5 / 9])],
)
def test_a_constraint_through_the_free_optimum_costs_nothing(constraints, model, expected):
    prices = solved(*constraints, **model).multipliers
    assert [*prices.values()] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.long
@pytest.mark.parametrize(
    ("constraints", "model", "expected"),
    [
        (["T^2 >= 5"], {}, lambda: mpmath.sqrt(5)),
        (["T*exp(T) == 5"], {}, lambda: mpmath.lambertw(5)),
        (["ceiling(T) >= 3"], {}, lambda: 2),
        (["T + U <= 2"], TWO, lambda: mpmath.mpf(2) / 3),
        (["T*U == 5"], TWO, lambda: mpmath.sqrt(mpmath.mpf(10) / 3)),
        (["T + U == 3", "T*U == 1"], TWO, lambda: (3 - mpmath.sqrt(5)) / 2),
    ],
)
def test_the_referee_confirms_all_digits(constraints, model, expected):
    best = solved(*constraints, **model, digits=30)
    assert (best.checked.what, best.checked.digits) == ("result", 30)
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(str(best.decisions["T"])) / expected() - 1) < 1e-29


@pytest.mark.long
def test_an_equation_in_the_outer_decision_alone():
    best = solved("T == 2", **TWO)
    assert best.status == "constrained"
    assert best.decisions == pytest.approx({"T": 2, "U": 2}, rel=1e-11)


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


def test_a_relation_may_be_spelled_as_a_call():
    model = rk.Model(minimize="T", subject_to="And(Ge(T, 1), T < 2)", decisions=POSITIVE)
    assert model.subject_to == ("T >= 1", "T < 2")


@pytest.mark.long
@pytest.mark.parametrize("domain", ["[0, 1]", "(-oo, oo)"])
def test_a_strict_constraint_at_0_is_approached(domain):
    best = solved("T > 0", objective="T", decisions={"T": domain})
    assert (best.decisions, best.objective, best.checked.what) == ({"T": 0}, 0, "result")
    assert any("only approaches" in note for note in best.notes)


@pytest.mark.long
def test_a_corner_of_strict_constraints_is_approached():
    best = solved("T > 0", "U > 0", objective="T + U", decisions={"T": "[0, 3]", "U": "[0, 3]"})
    assert (best.decisions, best.objective) == ({"T": 0, "U": 0}, 0)
