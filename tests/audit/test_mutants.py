"""The verifier against wrong claims made from right ones, and against random formulas."""

import random

import pytest
import sympy as sp
from conftest import M
from hypothesis import given, settings
from hypothesis import strategies as st

import renewalkit as rk
from benchmarks.mutants import LEFT_OUT, mutants, outcome
from benchmarks.truth.witnesses import kind_of
from renewalkit.audit.claims import find_claim
from renewalkit.audit.reasoning import Reasoning

# Those that are quick to settle. benchmarks/mutants.py takes all.
SAMPLE = [
    ("general-failure", "eq-3"),
    *(("spare-ordering", claim) for claim in ("eq-5", "eq-13", "eq-21")),
    *(("periodic-pm", claim) for claim in ("eq-3", "eq-4", "eq-9")),
    *(("delta-shock", claim) for claim in ("eq-3.6", "eq-3.16")),
    ("cyclic-rate", "derivative"),
]


@pytest.mark.long
@pytest.mark.parametrize(("model", "claim"), SAMPLE)
def test_a_mutant_of_a_true_claim_is_refuted(model, claim):
    made = mutants(rk.load(model), claim, random.Random(0), ("sign", "symbol", "shift"))
    assert {outcome(mutant) for mutant in made} - {LEFT_OUT} == {"refuted"}


@pytest.mark.parametrize(
    ("model", "claim", "change", "kind"),
    [
        ("availability", "running-to-failure", "symbol", "limit"),
        ("age-replacement", "never-replace", "turned", "trend"),
        ("delta-shock", "assumption-3", "hypothesis", "trend"),
        ("delta-shock", "assumption-3", "closed end", "trend"),
        ("availability", "condition", "sign", "root"),
        ("one-cycle-replacement", "one-root", "hypothesis", "root"),
        ("minimal-repair", "one-optimum", "hypothesis", "optimum"),
    ],
)
def test_a_false_mutant_of_any_kind_is_not_proved(model, claim, change, kind):
    mutant = mutants(rk.load(model), claim, random.Random(0), (change,))[-1]
    assert kind_of(mutant.claim.goals[0]) == kind
    assert outcome(mutant) not in ("proved", LEFT_OUT)


LEAVES = st.sampled_from(["x", "y", "1", "2", "(1/2)", "h(x)", "H(x)", "H(x + y)"])
SHAPES = [
    *("({} + {})", "({} - {})", "({}*{})", "({}/(1 + ({})^2))", "(exp(-({})^2) + {})"),
    *("(log(1 + ({})^2)*{})", "Min({}, {})", "(sqrt(({})^2) - {})", "(sin({}) + {})"),
]
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner),
    max_leaves=5,
)
# Hazards that rise, with their integrals.
LAWS = [
    (lambda t: 3 * t * t, lambda t: t**3),
    (lambda t: 2 - M.exp(-t), lambda t: 2 * t + M.expm1(-t)),
]


@settings(max_examples=120)
@given(FORMULAS, FORMULAS, st.sampled_from([">", ">=", "==", "!="]))
@pytest.mark.long
def test_what_is_proved_holds_in_high_precision(left, right, op):
    model = rk.Model(
        minimize="x",
        decisions={"x": "(0, oo)"},
        parameters={"y": "[0, oo)"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H"}},
        claims=[{"id": "it", "that": f"{left} {op} {right}", "given": ["diff(h(u), u) > 0"]}],
    )
    claim = find_claim(model, "it")
    if Reasoning(claim).prove(claim.goals[0], [(1, 60_000)]) is None:
        return
    gap = sp.sympify(f"({left}) - ({right})".replace("^", "**"), {"H": sp.Function("H")})
    for h, H in LAWS:
        names = {"h": h, "H": H, "Min": min, "Abs": abs, "mpf": M.mpf}
        names |= {name: getattr(M, name) for name in ("exp", "log", "sqrt", "sin")}
        function = sp.lambdify(sp.symbols("x y"), gap, [names, "mpmath"])
        for x in ("0.01", "0.5", "1", "1.7"):
            for y in ("0", "0.3", "1", "2"):
                value = function(M.mpf(x), M.mpf(y))
                holds = {">": value > 0, ">=": value > -1e-40, "==": abs(value) < 1e-14}
                assert holds.get(op, value != 0)
