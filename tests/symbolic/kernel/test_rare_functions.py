"""What the kernel may and may not conclude of floors and the higher functions."""

import pytest
import sympy as sp
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.numeric.fleets.fleet import baked_case
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.language.nodes import unname

MODEL = rk.load(HERE / "claims" / "functions.toml")


@pytest.mark.parametrize("name", claim_ids(MODEL))
def test_just_the_true_claims_have_a_proof(name):
    claim = find_claim(MODEL, name)
    assert (Reasoning(claim, []).prove(claim.goals[0]) is not None) == name.startswith("true")


@pytest.mark.parametrize(
    ("sound", "lacking"),
    [
        ("betainc_regularized(T, 2, 0, 0.5)", "betainc_regularized(T - 1, 2, 0, 0.5)"),
        ("betainc_regularized(2, T, 0, 0.5)", "betainc_regularized(2, T - 1, 0, 0.5)"),
        ("betainc_regularized(2, 3, 0, T/(1 + T))", "betainc_regularized(2, 3, 0, T)"),
        ("betainc_regularized(2, 3, 0, exp(-T))", "betainc_regularized(2, 3, 0, 1 - T)"),
        ("E1(T)", "E1(T - 1)"),
        ("Ei(-T)", "Ei(T - 1)"),
        ("LambertW(T)", "LambertW(-T)"),
        ("LambertW(-exp(-1 - T), -1)", "LambertW(-T, -1)"),
        ("LambertW(-exp(-1 - T), -1)", "LambertW(T, -1)"),
    ],
)
def test_a_function_needs_each_argument_in_its_domain(sound, lacking):
    for formula, holds in ((sound, True), (lacking, False)):
        model = rk.Model(minimize=formula, decisions={"T": "(0, oo)"})
        algebra, goal = algebra_of(baked_case(model, None)), unname(model.goal)
        assert is_continuous(algebra, goal, sp.Symbol("T")) == holds
        assert bool(unmet_needs(algebra, goal)) != holds
