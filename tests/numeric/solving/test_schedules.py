"""Schedules, against closed forms."""

import importlib.util
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from conftest import M, close

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.judge import judge
from renewalkit.codegen.runtime.shared import schedules as in_generated_code
from renewalkit.numeric.scheduling import search
from renewalkit.symbolic.models.schedules import MOST_ENTRIES

PM = rk.load("sequential-pm")
ANY_LENGTH = {"N": "integer [1, oo)", "x(1..N)": "(0, oo)"}


def best_pm(count):
    """With H = x², each 2 A(k) x(k) is the cost rate C, so C^2 Σ 1/(4 A(k)) is the fixed cost."""
    factors = [Fraction(1)]
    for j in range(1, count):
        factors.append(factors[-1] * Fraction(2 * j + 1, j + 1))
    factors = [M.mpf(own.numerator) / own.denominator for own in factors]
    rate = 2 * M.sqrt((count + 9) / sum(1 / own for own in factors))
    return [rate / (2 * own) for own in factors], rate


def agrees(decisions, objective, count, tolerance):
    entries, rate = best_pm(count)
    pairs = zip([*decisions["x"], objective], [*entries, rate], strict=True)
    return all(close(found, right, tolerance) for found, right in pairs)


def test_the_length_and_each_entry(cli):
    status, result, _ = cli("solve", "sequential-pm", "--digits", 30, "--json")
    assert (status, result["decisions"]["N"], result["globality"]) == (0, "4", "searched")
    assert agrees(result["decisions"], result["objective"], 4, 1e-29)
    assert result["checked"]["what"] == "result"


@pytest.mark.long
def test_a_hundred_entries_of_thirty_powers_of_ten():
    best = rk.solve(PM, {"N": 100})
    assert best.globality == "proved convex"
    assert agrees(best.decisions, best.objective, 100, 10.0 ** (1 - best.digits))


def test_a_cost_that_is_not_convex_has_only_a_local_optimum():
    model = rk.Model(minimize="Sum(x(k)^3 - 3*x(k), (k, 1, 2))", decisions={"x(1..2)": "[-3, 3]"})
    best = rk.solve(model)
    assert (best.decisions, best.objective) == ({"x": [-3, -3]}, -36)
    assert (best.status, best.globality) == ("boundary", "local")


def test_a_horizon_has_its_multiplier():
    model = rk.Model(
        minimize="Sum(k*x(k)^2, (k, 1, 3))",
        subject_to=["Sum(x(k), (k, 1, 3)) == 11"],
        decisions={"x(1..3)": "(0, oo)"},
    )
    best = rk.solve(model)
    assert best.decisions["x"] == pytest.approx([6, 3, 2], rel=1e-11)
    assert (best.status, [*best.multipliers.values()]) == ("constrained", [pytest.approx(12)])


def test_times_and_another_decision():
    model = rk.Model(
        maximize="1 - Sum((t(k) - k^2*T)^2, (k, 1, 3)) - (T - 2)^2",
        define={"t(k)": "Sum(x(i), (i, 1, k))"},
        decisions={"x(1..3)": "(0, oo)", "T": "(0, oo)"},
    )
    best = rk.solve(model)
    assert [*best.decisions["x"], best.decisions["T"]] == pytest.approx([2, 6, 10, 2], rel=1e-10)


def test_a_recurrence_may_hold_the_entries():
    model = rk.Model(
        minimize="1 + Sum((v(k) - k)^2, (k, 1, 3))",
        define={"v(k)": "Piecewise((0, k == 0), (v(k - 1)/(k + 1) + x(k), True))"},
        decisions={"x(1..3)": "(0, oo)"},
    )
    assert rk.solve(model).decisions["x"] == pytest.approx([1, 5 / 3, 5 / 2], rel=1e-10)


def test_a_second_dip_in_the_length_is_found():
    model = rk.Model(
        minimize="Sum((x(k) - k)^2, (k, 1, N)) + 3 - exp(-(N - 2)^2) - 2*exp(-(N - 25)^2/50)",
        decisions=ANY_LENGTH,
    )
    assert rk.solve(model).decisions["N"] == 25


def test_a_slope_that_dies_out_is_no_optimum():
    with pytest.raises(rk.UndecidedError, match="grow without bound"):
        rk.solve(PM, {"N": 1, "life": "exponential(rate=1)"})


@pytest.mark.parametrize(
    ("decisions", "objective", "cause"),
    [
        ({"x(0..3)": "(0, oo)"}, "x(1)", "is no schedule"),
        ({"x(1..201)": "(0, oo)"}, "x(1)", "from 1 to 200 entries"),
        ({"x(1..N)": "(0, oo)"}, "x(1)", "N is the length"),
        ({"x(1..2)": "integer [1, 5]"}, "x(1)", "are real"),
        ({"x(1..2)": "(0, oo)", "y(1..2)": "(0, oo)"}, "x(1)", "one schedule"),
        ({"x(1..2)": "(0, oo)"}, "x(1) + 1/x(0)", "only at the whole numbers"),
    ],
)
def test_a_bad_schedule_is_named(decisions, objective, cause):
    with pytest.raises(rk.InputError, match=cause):
        rk.solve(rk.Model(minimize=objective, decisions=decisions))


def test_a_list_is_a_value():
    assert rk.evaluate(PM, {"x": [2, 1]}) == pytest.approx((4 + 1.5 + 1 + 10) / 3, rel=1e-14)
    with pytest.raises(rk.InputError, match="has 2 entries"):
        rk.evaluate(PM, {"x": "[2, 1]", "N": 3})
    with pytest.raises(rk.InputError, match="must lie in"):
        rk.evaluate(PM, {"x": [2, -1]})


def test_the_condition_for_one_entry():
    k, c_f = sp.symbols("k c_f")
    A, h, x = map(sp.Function, ("A", "h", "x"))
    assert rk.derive(PM).objective_at_optimum["x"] == c_f * A(k) * h(x(k))


def test_each_entry_has_its_elasticities_and_its_range():
    found = rk.sensitivity(PM, {"N": 2})
    assert found.elasticities["x(2)"]["c_f"] == pytest.approx(-0.5, rel=1e-8)
    assert found.elasticities["x(2)"]["life_scale"] == pytest.approx(1, rel=1e-8)
    (first, _), rate = best_pm(2)
    for end in found.ranges["x(2)"]:
        assert close((first**2 + 1.5 * end**2 + 11) / (first + end), 1.01 * rate, 1e-8)


def test_a_sweep_gives_a_list_a_row():
    for count, row in enumerate(rk.sweep(PM, [{"N": 1}, {"N": 2}]), 1):
        assert agrees(row, row["objective"], count, 1e-11)


@pytest.mark.parametrize(("lang", "tolerance"), [("python", 1e-10), ("mpmath", 1e-29)])
def test_generated_code(lang, tolerance, tmp_path):
    rk.generate(PM, {"N": 2}, lang=lang, name="plan", directory=tmp_path)
    spec = importlib.util.spec_from_file_location("plan", tmp_path / "plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    best = module.solve()
    assert agrees(best.decisions, best.objective, 2, tolerance)
    assert close(module.objective(x=[2, 1]), 5.5, tolerance)
    assert close(module.condition(x=[2, 1])["x"][0], -0.5, tolerance)


def test_c_refuses_a_schedule_by_name():
    with pytest.raises(rk.InputError, match=r"x\(1..N\) is a schedule"):
        rk.generate(PM, lang="c", name="plan")


@pytest.mark.parametrize(
    ("that", "verdict"),
    [
        ("diff(total, x(1)) == 2*x(1)", "proved"),
        ("diff(total, x(N)) == 2*x(1)", "refuted"),
        ("total <= 3*x(1)^2 + x(N)^2", "refuted"),
    ],
)
def test_a_claim_about_any_schedule(that, verdict):
    model = rk.Model(
        minimize="total",
        define={"total": "Sum(x(k)^2, (k, 1, N))"},
        decisions=ANY_LENGTH,
        claims=[{"id": "it", "that": that}],
    )
    found, _ = judge(find_claim(model, "it"), (), "model")
    assert found.verdict == verdict
    assert verdict == "proved" or found.counterexample["x"].startswith("[")


def test_generated_code_has_the_same_longest_schedule():
    assert in_generated_code.MOST_ENTRIES == MOST_ENTRIES


SQUARES = {"minimize": "Sum(k*(x(k) - c)^2, (k, 1, N))", "parameters": {"c": "(0, oo)"}}


def test_a_function_of_a_schedule_takes_any_length():
    f = rk.lambdify(rk.Model(**SQUARES, decisions=ANY_LENGTH), {"c": 1})
    assert f([3, 2, 4]) == pytest.approx(4 + 2 + 27)
    rows = pickle.loads(pickle.dumps(f))(x=np.array([[2, 3], [2, -1]]))
    assert rows.tolist() == pytest.approx([1 + 8, np.nan], nan_ok=True)
    for bad in (3, [[1], [1, 2]], []):
        with pytest.raises(rk.InputError, match=r"is a list|from 1 to 200"):
            f(bad)


def test_a_function_of_a_schedule_and_a_parameter():
    model = rk.Model(**SQUARES, decisions=ANY_LENGTH)
    f = rk.lambdify(model, {"N": 2}, args=["x", "c"], digits=30)
    assert all(map(close, f(["1/3", 2], [1, 2]), [M.mpf(22) / 9, M.mpf(25) / 9], [1e-29] * 2))
    with pytest.raises(rk.InputError, match="needs 2"):
        f([1, 2, 3], 1)
    with pytest.raises(rk.InputError, match="settles its length"):
        rk.lambdify(model, {"c": 1}, args=["N", "x"])


@pytest.mark.long
def test_sensitivity_searches_once(monkeypatch):
    calls, plan = [], search.plan_in_floats
    monkeypatch.setattr(search, "plan_in_floats", lambda *args: calls.append(1) or plan(*args))
    rk.sensitivity(PM, {"N": 2, "c_f": "1.375"})
    assert len(calls) == 1
