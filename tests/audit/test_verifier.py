"""Claims from outside the papers, whose truth is known from the textbooks."""

from contextlib import closing

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.worker import Job, Worker

MODELS = {name: rk.load(HERE / "claims" / f"{name}.toml") for name in ("textbook", "pitfalls")}
# True, but beyond the proof rules.
ONLY_SUPPORTED = {
    *("true-checks-bound", "true-log-integral", "true-piecewise-sum", "true-narrow-peak"),
    "true-slow-series",
}
SLOW = {"false-ifr-from-average", "true-checks-bound", "false-unique-without-ifr"}


def verdict_on(that, **claim):
    model = rk.Model(
        minimize="(c + H(T))/T",
        decisions={"T": "(0, oo)"},
        parameters={"c": "(0, oo)", "N": "integer [1, oo)"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H"}},
        claims=[{"id": "it", "that": that, **claim}],
    )
    return judge(find_claim(model, "it"), [], "m")[0]


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        pytest.param(name, claim, marks=[pytest.mark.long] * (claim in SLOW))
        for name, model in MODELS.items()
        for claim in claim_ids(model)
    ],
)
def test_a_claim_of_known_truth(model, claim):
    verdict, _ = judge(find_claim(MODELS[model], claim), [], model)
    if claim == "false-oscillation":  # The limit does not exist.
        assert verdict.verdict == "undecided"
    elif claim.startswith("false"):
        assert verdict.verdict == "refuted" and verdict.counterexample is not None
    else:
        assert verdict.verdict == ("supported" if claim in ONLY_SUPPORTED else "proved")


def test_a_recorded_finding_never_sets_the_verdict():
    verdict = verdict_on("objective > 0", finding="substance")
    assert (verdict.verdict, verdict.as_expected) == ("proved", False)


def test_hypotheses_that_exclude_each_other_prove_nothing():
    assert verdict_on("c == 7", given=["c > 2", "c < 1"]).verdict == "undecided"


def test_a_factor_that_vanishes_at_a_closed_end_is_not_divided_out():
    claim = {"given": ["diff(h(u), u) > 0"], "for": {"y": "[0, oo)"}}
    assert verdict_on("h(T + y) - h(T) > 0", **claim).counterexample["y"] == "0"


def test_a_proof_states_what_it_divides_by():
    assert "c - 1 is not 0" in verdict_on("(c^2 - 1)/(c - 1) == c + 1").side_conditions


def test_a_refuted_formula_has_the_derived_one_beside_it():
    verdict = verdict_on("diff(objective, T)*T^2 == T*h(T) + H(T) - c")
    assert str(verdict.derived) == "T*h(T) - c - H(T)"
    assert verdict.edit == "write -H(T) for H(T)"


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({"that": "objective"}, "no relation"),
        ({"that": "objective > 0", "given": ["C > 1"]}, "Did you mean 'c'"),
        ({"that": "objective > 0", "give": []}, "Did you mean 'given'"),
        ({"that": "has_root(H(T) - c, T)", "given": ["T > 1"]}, "Narrow its domain"),
        ({"that": "objective > 0", "reading": "other"}, "no \\[readings.other\\]"),
    ],
)
def test_a_claim_that_cannot_be_read(claim, words):
    with pytest.raises(rk.InputError, match=f"claim 'it'.*{words}"):
        verdict_on(**claim)


def test_a_claim_that_runs_out_of_time_says_so_and_spoils_no_other():
    claims = [{"id": "it", "that": "objective >= 2"}]
    model = rk.Model(minimize="T + 1/T", decisions={"T": "(0, oo)"}, claims=claims)
    # No machine is quick enough for the first limit, and none too slow for the second.
    with closing(Worker()) as worker:
        stopped, judged = (worker.run(Job(model, "it", (), seconds))[0] for seconds in (1e-9, 1e5))
    assert (stopped.verdict, judged.verdict) == ("undecided", "proved")
    assert "--seconds" in stopped.reason


def test_cells_are_judged_against_their_own_digits():
    # The optimum is at sqrt(c), and the objective there is 2 sqrt(c).
    table = """
        c | optimum(T) | optimum(objective)
        2 | 1.414      | 2.83
        3 | 1.7320     | 3.4
        5 | 2.24       | 4.4700
    """
    model = rk.Model(
        minimize="T + c/T",
        decisions={"T": "(0, oo)"},
        parameters={"c": "(0, oo)"},
        claims=[{"id": "it", "table": table}],
    )
    verdict = judge(find_claim(model, "it"), [], "m")[0]
    judgements = ["agrees", "agrees", "last digit", "last digit", "agrees", "differs"]
    assert [cell.judgement for cell in verdict.cells] == judgements
    assert (verdict.verdict, verdict.counterexample) == ("refuted", {"c": "5"})
