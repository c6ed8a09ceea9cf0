"""A unique optimum from a marginal cost that is only said to rise. Each twin is false."""

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.proofs.conditions import side_conditions
from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.kernel.statements import UNDER_THE_SIGN

GAMMA_PROCESS = HERE / "models/literature/gamma-process.toml"
DISCRETE = HERE / "claims/literature/discrete.toml"
START = "limit(objective(u), u, 0) == oo"
RISES = "diff(-diff(S(u), u)/S(u), u) > 0"
END = "limit(S(u) - length(u)*diff(S(u), u)/S(u), u, oo) > c_f/(c_f - c_p)"
REPAIRS_END = "limit(u*m(u) - repairs(u), u, oo) > c_r/c_f"
STEPS_RISE = "H(d*(u + 2)) - H(d*(u + 1)) > H(d*(u + 1)) - H(d*u)"
STEPS_END = "limit(u*H(d*(u + 1)) - (u + 1)*H(d*u), u, oo) > c_p/c_f"


def reasoning_for(name, that, given=()):
    claim = {"id": "claim", "that": that, "given": list(given)}
    return Reasoning(find_claim(rk.load(name)._variant(claims=[claim]), "claim"))


def is_unique(name, given):
    (x,) = rk.load(name).decisions
    reasoning = reasoning_for(name, f"unique_optimum({x})", given)
    return reasoning.prove(reasoning.claim.goals[0], [(0, 150_000)]) is not None


@pytest.mark.parametrize(
    ("name", "shape", "others"),
    [
        (GAMMA_PROCESS, RISES, [START, END]),
        ("imperfect-repair", "diff(m(u), u) > 0", [REPAIRS_END]),
        (DISCRETE, STEPS_RISE, [STEPS_END]),
    ],
    ids=["a start that is given", "an integral equation", "an integer"],
)
def test_a_marginal_cost_that_rises_and_no_other(name, shape, others):
    assert is_unique(name, [shape, *others])
    assert not is_unique(name, [shape.replace(">", "<"), *others])


@pytest.mark.long
@pytest.mark.parametrize(
    ("given", "is_assumed"),
    [
        ("diff(R(u), u) < 0", False),
        ("limit(diff(R(u), u), u, oo) == 0", False),
        # A power of a negative age is not known to be continuous.
        ("limit(diff(R(u), u), u, -oo) < 1", True),
    ],
)
def test_a_series_is_differentiated_term_by_term_at_positive_ages(given, is_assumed):
    reasoning = reasoning_for("cumulative-damage", "T > 0", [given])
    assert (UNDER_THE_SIGN in side_conditions(reasoning, [])) == is_assumed
