"""The simulated processes against the formulas, which share nothing."""

import numpy as np
import pytest
from conftest import OPTIMA, case_name
from scipy import stats

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.judge import judge
from renewalkit.estimation.ages import Ages
from renewalkit.symbolic.analysis.validation import make_case


def agrees(part):
    return abs(part.estimate - part.analytic) <= 4 * part.standard_error + 1e-9 * abs(part.analytic)


@pytest.mark.parametrize(
    "case", [OPTIMA[i] for i in (3, 4, 5, 7, 8, 11, 14, 19, 24, 25)], ids=case_name
)
def test_the_reference_optimum_and_every_part(case):
    result = rk.simulate(rk.load(case["model"]), case["values"], cycles=50_000)
    assert abs(result.estimate - float(case["objective"])) < 4 * result.standard_error
    assert result.standard_error < 0.02 * abs(result.estimate)
    assert all(map(agrees, result.parts.values())) and not result.notes


def test_a_hazard_that_falls_between_maintenances():
    values = {"life": "hazard(3 + exp(-t))", "x": 1, "N": 3}
    assert agrees(rk.simulate(rk.load("periodic-pm"), values, cycles=50_000))


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(0.4, scale=1e-5),
        stats.lognorm(2, scale=1e7),
        stats.uniform(2, 3),
        stats.fisk(0.8),
    ],
)
def test_drawn_ages_follow_their_law(law):
    ages = Ages(make_case(rk.load("age-replacement"), {"life": law}), "life")
    levels = np.geomspace(1e-4, 10, 50)
    np.testing.assert_allclose(ages.age_at(levels), law.isf(np.exp(-levels)), rtol=1e-4)


def test_the_interval_covers_as_often_as_it_says():
    model = rk.load("age-replacement")
    intervals = [rk.simulate(model, cycles=2000, seed=seed).interval for seed in range(100)]
    assert 88 <= sum(low < float(OPTIMA[16]["objective"]) < high for low, high in intervals) < 100


def test_a_heavy_tail_is_warned_of(cli):
    words = ["age-replacement", "life=loglogistic(shape=1.3, scale=1)", "T=inf", "--json"]
    assert "heavy tail" in cli("simulate", *words)[1]["notes"][0]


def test_a_users_own_simulator():
    model = rk.Model(
        minimize="cost/T",
        decisions={"T": "(0, oo)"},
        laws={"life": {"cdf": "F"}},
        define={"cost": "1 + 4*F(T)"},
    )

    def cycles(values, count, random):
        return {"cost": 1 + 4 * (values["life"].draw(random, count) < values["T"])}

    values = {"T": 2, "life": "exponential(rate=1)"}
    result = rk.simulate(model, values, simulator=cycles)
    assert result.analytic == pytest.approx((5 - 4 * np.exp(-2)) / 2) and agrees(result)
    with pytest.raises(rk.InputError, match="no simulator"):
        rk.simulate(model, values)


def test_the_audit_catches_a_wrong_formula():
    model = rk.load("spare-ordering")._variant()
    model.readings = rk.load("spare-ordering").readings
    model.claims = [
        {"id": "right", "values": {"t": 90}, "simulate": {"C": "C"}},
        {"id": "printed", "values": {"t": 90}, "reading": "eq-18", "simulate": {"C": "C"}},
    ]
    verdicts = [judge(find_claim(model, name), [], "")[0].verdict for name in ("right", "printed")]
    assert verdicts == ["supported", "refuted"]


def test_an_endless_cycle_is_refused(cli):
    assert cli("simulate", "minimal-repair", "T=inf")[0] == 2


def test_a_part_that_never_varies_has_no_standard_error():
    run = rk.simulate(rk.load("periodic-pm"), {"x": 1.1, "N": 3}, cycles=5000)
    assert run.parts["length"].standard_error == 0 < run.parts["repairs"].standard_error
