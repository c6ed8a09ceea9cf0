"""Proofs as they are shown, their trial by the referee, and the effort that they take."""

import io
import json
import sys
from html.parser import HTMLParser

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.judge import DISAGREEMENT, judge
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.verdict import OUT_OF_TIME, Audit
from renewalkit.report.html import verdict_html
from renewalkit.report.latex import latex
from renewalkit.report.statements import unicode_sentence
from renewalkit.report.unicode import unicode_text
from renewalkit.report.verdicts import audit_json, audit_markdown
from renewalkit.symbolic import deadline
from renewalkit.symbolic.kernel import continuity, limits
from renewalkit.symbolic.kernel.growth.engine import Asymptotics
from renewalkit.symbolic.language.text import text_of

AGE_REPLACEMENT = rk.load("age-replacement")


def model_with(*claims):
    return rk.Model(
        minimize="(c + H(T))/T",
        decisions={"T": "(0, oo)"},
        parameters={"c": "(0, oo)"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H", "survival": "S"}},
        claims=[{"id": f"it{index or ''}", **claim} for index, claim in enumerate(claims)],
    )


def verdict_on(that, **claim):
    return judge(find_claim(model_with({"that": that, **claim}), "it"), [], "m", mend=False)[0]


@pytest.fixture(scope="module")
def one_optimum():
    return judge(find_claim(AGE_REPLACEMENT, "one-optimum"), [], "age-replacement")[0]


def test_a_proof_is_a_list_of_steps_that_use_earlier_ones(one_optimum):
    (claim,) = json.loads(json.dumps(audit_json(Audit((one_optimum,), ()))))["claims"]
    proof = claim["proof"]
    assert len(claim["steps"]) == len(proof) > 5
    assert proof[-1]["statement"] == "unique_optimum(T)"
    for index, step in enumerate(proof):
        assert step["rule"] and all(0 <= used < index for used in step["uses"])
    assert {used for step in proof for used in step["uses"]} == set(range(len(proof) - 1))


def test_each_statement_can_be_pasted_into_the_model_as_a_claim(one_optimum):
    claims = [
        {"id": str(index), "that": step.statement, "given": list(step.given)}
        for index, step in enumerate(one_optimum.proof)
    ]
    pasted = rk.Model(
        minimize="(c_f*F(T) + c_p*S(T))/length",
        decisions={"T": "(0, oo)"},
        parameters={"c_f": "(0, oo)", "c_p": "(0, oo)"},
        laws={"life": {"hazard": "h", "survival": "S", "cdf": "F", "mean": "mu"}},
        define={"length": "Integral(S(t), (t, 0, T))"},
        claims=claims,
    )
    assert all(find_claim(pasted, claim["id"]).goals for claim in claims)


def test_the_key_step_reads_as_in_a_textbook(one_optimum):
    sentences = [unicode_sentence(step._sentence) for step in one_optimum.proof]
    assert any("φ′(T) = (c_f − c_p)·h′(T)·length(T)" in text for text in sentences)
    (positive,) = (text for text in sentences if text.startswith("φ′(T) > 0"))
    assert positive.endswith("since c_f > c_p and h′(u) > 0")


def test_a_sign_names_only_the_hypotheses_that_it_needs():
    verdict = verdict_on("c*h'(T) > 0", given=["diff(h(u), u) > 0", "c > 3", "H(T) > 1"])
    assert verdict.proof[-1].reason.endswith("since diff(h(u), u) > 0")


def test_a_proof_is_typeset(one_optimum):
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed(verdict_html(one_optimum))
    assert tags.count("li") == len(one_optimum.proof) <= tags.count("math")
    assert "<ol" in one_optimum._repr_html_()
    page = audit_markdown(Audit((one_optimum,), ()), with_proofs=True)
    assert f"\n{len(one_optimum.proof)}. $" in page and r"\phi" in page


@pytest.mark.parametrize(
    ("encoding", "formula"), [("utf-8", "∫₀ᵀ h(t) dt"), ("ascii", "Integral(h(t), (t, 0, T))")]
)
def test_a_terminal_gets_unicode_only_if_it_has_it(encoding, formula, monkeypatch):
    from renewalkit.cli.main import app

    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    app(["verify", "minimal-repair", "--claim", "cost-at-the-optimum"], standalone_mode=False)
    stream.flush()
    assert formula in stream.buffer.getvalue().decode(encoding)


def test_a_later_claim_cites_an_earlier_one_with_its_side_conditions():
    given = ["diff(h(u), u) > 0"]
    bound = "T^4*h(T) > 4*Integral(t^2*H(t), (t, 0, T))"
    model = model_with({"that": bound, "given": given}, {"that": f"c + {bound}", "given": given})
    first, second = rk.verify(model)
    assert "earlier claim" in [step.rule for step in second.proof]
    assert set(second.side_conditions) >= set(first.side_conditions) != set()


@pytest.mark.parametrize(
    ("that", "condition"),
    [
        ("sqrt(T - 5) >= 0", "T - 5 is not negative"),
        ("diff(Max(T, 2), T) >= 0", "2 - T is not 0"),
    ],
)
def test_what_a_claim_needs_for_a_value_is_listed(that, condition):
    verdict = verdict_on(that)
    assert verdict.verdict == "proved" and condition in verdict.side_conditions


def test_a_derivative_taken_just_at_a_switch_is_not_proved():
    # The function is T + 1, but branch by branch its derivative at 1 comes out as 0 or 2.
    for wrong in (0, 2):
        claim = f"diff(Min(T, 1) + Max(T, 1), T) == {wrong}"
        assert verdict_on(claim, values={"T": 1}).verdict != "proved"


def _only_the_trial(monkeypatch):
    """Keep the search for counterexamples from catching the false claim first."""
    for name in ("quickly", "outside", "fault_in_proof"):
        monkeypatch.setattr(f"renewalkit.audit.refuting.refuter.Refuter.{name}", lambda *_: None)


def test_the_referee_catches_a_wrong_limit(monkeypatch):
    _only_the_trial(monkeypatch)
    monkeypatch.setattr(Asymptotics, "limit", lambda *_: sp.Integer(7))
    verdict = verdict_on("limit(T/(1 + T), T, oo) == 7")
    assert verdict.verdict == "undecided" and verdict.reason.startswith(DISAGREEMENT)


def test_the_referee_catches_a_trend_across_a_pole(monkeypatch):
    _only_the_trial(monkeypatch)
    monkeypatch.setattr(continuity, "is_continuous", lambda *_: True)
    verdict = verdict_on("increasing(1/(3 - T), T)")
    assert verdict.verdict == "undecided" and verdict.reason.startswith(DISAGREEMENT)


def test_the_referee_catches_a_wrong_step_toward_a_true_claim(monkeypatch):
    _only_the_trial(monkeypatch)
    monkeypatch.setattr(limits, "rewrite", lambda value, _: value + 1)
    verdict = verdict_on("T - log(1 + T) - T^2/(2*(1 + T)^2) > 0")
    assert verdict.reason.startswith(f"{DISAGREEMENT} limit(")


def test_the_steps_of_a_search_do_not_depend_on_what_came_before():
    def steps_taken():
        claim = find_claim(AGE_REPLACEMENT, "never-replace")
        with deadline.step_limit(10**9):
            assert Reasoning(claim).prove(claim.goals[0])
            return deadline._BUDGET.get().left

    assert steps_taken() == steps_taken()


def test_a_verdict_that_the_clock_ended_says_so():
    with deadline.time_limit(0):
        verdict = verdict_on("T*h(T) > H(T)", given=["diff(h(u), u) > 0"])
    assert (verdict.verdict, verdict.reason) == ("undecided", OUT_OF_TIME)


def test_an_integral_of_numbers_is_printed_without_being_worked_out(monkeypatch):
    for kind in (sp.Integral, sp.Sum):
        monkeypatch.setattr(kind, "evalf", lambda *_, **__: pytest.fail("it was evaluated"))
    that = "Integral(Abs(v - 1), (v, 0, 3)) + Sum(k^-k, (k, 1, oo)) + T > 1"
    model = rk.Model(minimize="T", decisions={"T": "(0, oo)"}, claims=[{"id": "it", "that": that}])
    side = find_claim(model, "it").goals[0].lhs
    assert "Integral(Abs(v - 1), (v, 0, 3))" in text_of(side)
    assert "∫₀³" in unicode_text(side)
    assert r"\int" in latex(side)
