"""Claims at the edges of the proof rules. The header of each file says why they hold or fail."""

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.proofs.conditions import side_conditions
from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.kernel.statements import PROPER_LAW

FILES = {path.name[:2]: path for path in sorted((HERE / "claims" / "faults").glob("*.toml"))}
TRUE = {
    *("01:value", "01:optimum", "04:frullani", "05:whole", "06:half", "07:one", "14:trend"),
    *("15:unique", "15:same", "16:touch", "16:narrow", "17:slope", "20:means"),
}


@pytest.mark.parametrize("number", FILES)
def test_each_claim_gets_its_verdict_and_no_false_one_a_proof(number):
    model, earlier = rk.load(FILES[number]), []
    for name in claim_ids(model):
        claim = find_claim(model, name)
        verdict, proved = judge(claim, earlier, "m", mend=False)
        if f"{number}:{name}" in TRUE:
            assert verdict.verdict in ("proved", "supported"), name
        else:
            assert verdict.verdict == "refuted", name
            # A refutation comes first, and must not be hiding a proof.
            reasoning = Reasoning(claim, earlier)
            theorem = reasoning.prove(claim.goals[0])
            assert theorem is None or (
                number == "11" and PROPER_LAW in side_conditions(reasoning, [theorem])
            )
        earlier += proved


@pytest.mark.parametrize(
    ("that", "domains", "given"),
    [
        # The hypothesis leaves a gap around the pole.
        ("increasing(-1/(T - 1), T)", {}, ["(T - 1)^2 > 1/4"]),
        # The closed end is a second root.
        ("unique_root(x*(x - 1), x)", {"x": "[0, oo)"}, []),
        ("same_roots(x*(x - 1), x - 1, x)", {"x": "[0, oo)"}, []),
        # The first diverges for every T, and the others are 1.
        ("limit(Integral(1/(T + t), (t, 0, oo)), T, oo) == 0", {}, []),
        ("limit(Integral(T*exp(-T*t), (t, 0, oo)), T, oo) == 0", {}, []),
        ("limit(Integral(exp(-t/T)/T, (t, 0, oo)), T, oo) == 0", {}, []),
        # For a constant hazard the limit is 1/h.
        ("limit(S(T)*Integral(1/S(t), (t, 0, T)), T, oo) == 0", {}, ["diff(h(u), u) >= 0"]),
        # The integral and the sum jump from 0 to 1 at x = 0.
        ("has_root(Integral(x*exp(-x*t), (t, 0, oo)) + x - 1/2, x)", {"x": "[0, oo)"}, []),
        ("nondecreasing(-Sum(x*(1 - x)^k, (k, 0, oo)), x)", {"x": "[0, 1/2]"}, []),
        # Each fails at p = 0.
        ("limit(p*T/(1 + p*T), T, oo) == 1", {"p": "[0, 1]"}, []),
        ("increasing(T^p, T)", {"p": "[0, 1]"}, []),
        # The parts diverge, and the whole is log 2, or 2 - 2 log 2.
        ("Integral((exp(-t) - exp(-2*t))/t, (t, 0, oo)) == 0", {}, []),
        ("Sum(1/k - 1/(k + 1/2), (k, 1, oo)) == 0", {}, []),
        ("Integral(1/t^2, (t, -1, 1)) == -2", {}, []),
        ("1/gamma(x)^2 > 0", {"x": "(-oo, oo)"}, []),
    ],
)
def test_a_false_twin_is_not_proved(that, domains, given):
    model = rk.Model(
        minimize="T + 1/T",
        decisions={"T": "(0, oo)"},
        parameters=domains,
        laws={"life": {"hazard": "h", "survival": "S"}},
        claims=[{"id": "it", "that": that, "given": given}],
    )
    claim = find_claim(model, "it")
    assert Reasoning(claim).prove(claim.goals[0]) is None
