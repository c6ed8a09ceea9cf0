"""A slice of benchmarks/claims.py, and proof that its judge notices a wrong verdict."""

import tomllib
from dataclasses import replace

import pytest

import renewalkit as rk
from benchmarks.claim_grammar.drawing import KINDS, draw
from benchmarks.claim_grammar.parts import Fact
from benchmarks.claims import SEARCH, claim_of, fault_in, judge
from benchmarks.truth.witnesses import kind_of, witness
from benchmarks.verifier import Answer
from renewalkit.audit.claims import find_claim

SEEDS = range(40)
OPEN = Fact("", None, "")
PROVED = Answer("proved", {}, ())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_generated_claim_gets_no_wrong_verdict(seed):
    outcome = judge(seed)
    assert not outcome.fault, f"{outcome}\n{draw(seed).as_toml()}"


def test_a_seed_is_one_model_file():
    for seed in range(100):
        drawn = draw(seed)
        assert drawn == draw(seed)
        assert tomllib.loads(drawn.as_toml()) == {k: v for k, v in drawn.keys.items() if v}
        assert kind_of(claim_of(seed).goals[0]) == drawn.kind


def test_the_slice_has_every_kind():
    assert {draw(seed).kind for seed in SEEDS} == KINDS.keys()


def claim(that, given=(), x="(0, oo)", minimize="T + 1/T"):
    model = rk.Model(
        minimize=minimize,
        decisions={"T": "(0, oo)"},
        parameters={"x": x},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H", "survival": "S"}},
        claims=[{"id": "it", "that": that, "given": list(given)}],
    )
    return find_claim(model, "it")


@pytest.mark.parametrize(
    ("false", "true"),
    [
        ({"that": "x > 0", "x": "[0, 1]"}, {"that": "x > 0", "x": "(0, 1]"}),
        ({"that": "exp(-x) < 1e-40"}, {"that": "1 - exp(-1000*x) < 1"}),
        ({"that": "x^2 != 2"}, {"that": "x^2 != 2", "x": "integer [0, 9]"}),
        (
            {"that": "T*h(T) > H(T)", "given": ["diff(h(u), u) >= 0"]},
            {"that": "T*h(T) > H(T)", "given": ["diff(h(u), u) > 0"]},
        ),
        (
            {"that": "T == 2", "given": ["diff(objective, T) == 0"]},
            {"that": "T^2 == 2", "given": ["T^4 == 4"]},
        ),
        (
            {"that": "limit(x/(x + exp(-T)), T, oo) == 1", "x": "[0, 1]"},
            {"that": "limit(x/(x + exp(-T)), T, oo) == 1"},
        ),
        ({"that": "limit(log(T), T, oo) < oo"}, {"that": "limit(log(T), T, oo) == oo"}),
        ({"that": "increasing(Min(T, 2), T)"}, {"that": "nondecreasing(Min(T, 2), T)"}),
        ({"that": "has_root(1 + T^2, T)"}, {"that": "has_root(1 - 2*exp(-(T - 999)^2), T)"}),
        (
            {"that": "unique_root((T - 1)*(T - pi), T)"},
            {"that": "unique_root((T - 1)/(T - pi), T)"},
        ),
        (
            {"that": "same_roots(T^2 - 2, T^2 - 3, T)"},
            {"that": "same_roots(T^2 - 2, (T^2 - 2)^2, T)"},
        ),
        (
            {"that": "has_optimum(T)", "minimize": "log(T)"},
            {"that": "has_optimum(T)", "minimize": "(T - 1e9)^2"},
        ),
        (
            {"that": "unique_optimum(T)", "minimize": "((T - 1)*(T - 4))^2"},
            {"that": "unique_optimum(T)"},
        ),
    ],
)
def test_the_referee_tells_a_false_claim_from_its_true_neighbour(false, true):
    assert fault_in(claim(**false), OPEN, PROVED)
    assert not fault_in(claim(**true), OPEN, PROVED)


def test_a_proof_behind_a_refutation_is_wrong_too():
    assert fault_in(claim("T > 1"), OPEN, Answer("refuted", {"T": "0.5"}, ()))


def test_side_conditions_are_respected():
    dies_out = claim("limit(S(T), T, oo) == 0")
    assert witness(dies_out, SEARCH)
    assert not witness(dies_out, replace(SEARCH, side_conditions=["every unit fails in the end"]))
    positive, fact = claim("x > 0", x="[0, 1]"), Fact("", False, "", {"x": "0"})
    assert fault_in(positive, fact, Answer("proved", {}, ("x + 1 is not 0",)))
    assert not fault_in(positive, fact, Answer("proved", {}, ("x is not 0",)))


@pytest.mark.parametrize(
    ("value", "is_wrong"), [("0.75", False), ("1", False), ("2", True), ("0.25", True), ("9", True)]
)
def test_a_counterexample_is_checked(value, is_wrong):
    answer = Answer("refuted", {"x": value}, None)
    assert bool(fault_in(claim("x > 1", ["x > 0.5"], "(0, 5)"), OPEN, answer)) == is_wrong
