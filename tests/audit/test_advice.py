"""A hypothesis that mends a refuted claim, and the lemma that a supported one lacks."""

import json
import math
from contextlib import closing
from functools import cache
from html import escape
from importlib.resources import files

import pytest

import renewalkit as rk
from renewalkit.audit.advice import search
from renewalkit.audit.claims import find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.verdict import Audit
from renewalkit.audit.worker import Job, Worker
from renewalkit.report.html import audit_html
from renewalkit.report.verdicts import NO_LEMMA, audit_json, audit_markdown, audit_text, details
from renewalkit.symbolic.deadline import time_limit

pytestmark = pytest.mark.xdist_group("advice")

RISING = "h'(u) > 0"
COSTS = "c_f*(1 - S(T)) + c_p*S(T) > c_p"
# The integral to infinity is 0.6842, and the least value of gamma(T + 1) is 0.8856.
ROOT = "unique_root(Integral(exp(-t^4 - t^2), (t, 0, T)) - 0.6, T)"
GAMMA = "c_f*gamma(T + 1) + c_p > 0.8*c_f"


def model_with(that, *given):
    return rk.Model(
        minimize="(c_p + c_f*H(T))/T",
        decisions={"T": "(0, oo)"},
        parameters={"c_p": "(0, oo)", "c_f": "(0, oo)", "a": "[0, oo)"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H", "survival": "S"}},
        claims=[{"id": "it", "that": that, "given": list(given)}],
    )


@cache
def judged(that, *given):
    claim = find_claim(model_with(that, *given), "it")
    return claim, judge(claim, [], "m")[0]


@cache
def advised(that, *given):
    return search.advised(*judged(that, *given), [])


@pytest.mark.parametrize(
    ("that", "given", "hypothesis"),
    [
        ("increasing(T*h(T) - H(T), T)", (), RISING),
        (COSTS, (), "c_p < c_f"),
        ("c_p + a*T > c_p", (), "a > 0"),
        ("increasing(T^a - T, T)", ("T > 1",), "a > 1"),
        ("objective == c_f*h(T)", (), "diff(objective, T) == 0"),
        ("convex(T^a, T)", (), "a >= 1"),
        ("implies(c_f > 1, c_p + a*T > c_p)", (), "a > 0"),
    ],
)
def test_a_false_claim_is_proved_with_the_hypothesis_pasted_in(that, given, hypothesis):
    verdict = advised(that, *given)
    assert (verdict.verdict, verdict.hypothesis, verdict.missing) == ("refuted", hypothesis, "")
    assert judged(that, *given, verdict.hypothesis)[1].verdict == "proved"


def test_the_example_meets_the_hypothesis_and_the_counterexample_does_not():
    verdict = advised(COSTS)
    assert float(verdict.example["c_p"]) < float(verdict.example["c_f"])
    assert float(verdict.counterexample["c_p"]) >= float(verdict.counterexample["c_f"])


@pytest.mark.parametrize(
    ("that", "given"),
    [
        # Only the conclusion itself would do.
        ("c_f > c_p", ()),
        ("2*c_f - c_p > c_p", ()),
        ("c_f > c_p or a > 1", ()),
        ("IFR(life)", ()),
        # Only a hypothesis that contradicts the domains, another one or a premise would do.
        ("c_p*T < 0", ()),
        ("decreasing(T*h(T) - H(T), T)", (RISING,)),
        ("c_f*T > c_p*T", ("c_p > 2*c_f",)),
        ("implies(c_p > 2*c_f, c_f*T > c_p*T)", ()),
    ],
)
def test_neither_the_conclusion_nor_a_contradiction_is_offered(that, given):
    verdict = advised(that, *given)
    assert (verdict.verdict, verdict.hypothesis, verdict.example) == ("refuted", "", None)


@pytest.mark.parametrize(
    ("that", "missing"),
    [
        (ROOT, "Integral(exp(-u^4 - u^2), (u, 0, oo)) > 0.6"),
        (GAMMA, "gamma(T + 1) >= 0.8"),
        ("c_p + T > T and Sum(1/k^3, (k, 1, oo)) < 1.21", "Sum(k^(-3), (k, 1, oo)) < 1.21"),
    ],
)
def test_a_supported_claim_is_proved_with_the_lemma_pasted_in(that, missing):
    verdict = advised(that)
    assert (verdict.verdict, verdict.missing, verdict.hypothesis) == ("supported", missing, "")
    assert judged(that, verdict.missing)[1].verdict == "proved"


@pytest.mark.long
def test_the_lemma_for_a_given_law_is_the_trend_of_its_hazard():
    # A gamma law with a shape above 1 has a rising hazard.
    claim = {"id": "it", "that": "increasing(T*h(T) - H(T), T)"}
    claim["values"] = {"life": "gamma(shape=2.5, scale=1)"}
    bare = find_claim(model_with("T > 0")._variant(claims=[claim]), "it")
    verdict = search.advised(bare, judge(bare, [], "m")[0], [])
    assert (verdict.verdict, verdict.missing) == ("supported", RISING)
    pasted = bare.model._variant(claims=[{**claim, "given": [verdict.missing]}])
    assert judge(find_claim(pasted, "it"), [], "m")[0].verdict == "proved"


def test_a_claim_is_not_its_own_lemma():
    assert math.gamma(5 / 4) < 0.91
    verdict = advised("2*Integral(exp(-t^4), (t, 0, oo)) < 1.82")
    assert (verdict.verdict, verdict.missing) == ("supported", "")
    assert ("lemma", NO_LEMMA) in details(verdict)


@pytest.mark.parametrize("that", [COSTS, GAMMA])
def test_the_verdict_is_as_it_was_however_the_search_ends(that, monkeypatch):
    claim, verdict = judged(that)
    advice = {"hypothesis": "", "example": None, "missing": ""}
    assert vars(advised(that)) | advice == vars(verdict)
    with time_limit(0):
        assert search.advised(claim, verdict, []) == verdict
    for steps in (0, 3_000, 20_000):
        monkeypatch.setattr(search, "STEPS_FOR_ADVICE", steps)
        assert vars(search.advised(claim, verdict, [])) | advice == vars(verdict)


def test_a_verdict_outlives_the_process_that_seeks_advice(monkeypatch):
    seek = Worker._with_advice

    def killed_first(worker, *arguments):
        worker._process.kill()
        return seek(worker, *arguments)

    monkeypatch.setattr(Worker, "_with_advice", killed_first)
    with closing(Worker()) as worker:
        verdict, _ = worker.run(Job(model_with(COSTS), "it", (), 1e5))
    assert (verdict.verdict, verdict.reason) == ("refuted", judged(COSTS)[1].reason)


def test_each_report_shows_both():
    audit = Audit((advised(COSTS), advised(GAMMA)), ())
    mended, lacking = json.loads(json.dumps(audit_json(audit)))["claims"]
    assert (mended["hypothesis"], lacking["missing"]) == ("c_p < c_f", "gamma(T + 1) >= 0.8")
    assert mended["example"] == audit[0].example and lacking["example"] is None
    for statement in (mended["hypothesis"], lacking["missing"]):
        for everything in (False, True):
            rows = [row for _, own in audit_text(audit, everything) for row in own]
            assert any(text.endswith(statement) for _, text in rows)
        assert f"`{statement}`" in audit_markdown(audit)
        assert f"<code>{escape(statement)}</code>" in audit_html(audit, [model_with(COSTS)])


@pytest.mark.long
def test_the_theorem_on_periodic_maintenance_is_mended_in_its_file(cli, tmp_path):
    arguments = ("--claim", "theorem-3.1", "--seconds", "1e5", "--json")
    (found,) = cli("verify", "periodic-pm", *arguments)[1]["claims"]
    assert (found["verdict"], found["hypothesis"]) == ("refuted", "h''(u) >= 0")
    text = (files("renewalkit.catalog") / "periodic-pm.toml").read_text(encoding="utf-8")
    printed = '"diff(h(u), u) > 0"]\nthat = "has_optimum(x)"'
    path = tmp_path / "mended.toml"
    path.write_text(text.replace(printed, f'"{found["hypothesis"]}", {printed}'), encoding="utf-8")
    assert cli("verify", path, *arguments)[1]["claims"][0]["verdict"] == "proved"
