"""A slice of benchmarks/generated.py, and proof that its judge notices a wrong answer."""

import tomllib

import pytest

import renewalkit as rk
from benchmarks.grammar import Drawn, draw
from benchmarks.judging import RIGHT, WRONG, Trial, judge

# Each kind of model, and each kind of fault that the generator has found, in quick models.
SEEDS = (1, 2, 3, 7, 9, 10, 11, 12, 13, 16, 27, 28, 34, 37, 43, 49, 50, 56, 57, 70, 1571)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_generated_model_is_right(seed):
    verdict = judge(seed)
    assert verdict.outcome == RIGHT, f"{verdict}\n{draw(seed).as_toml()}"


def test_a_seed_is_one_model_file():
    for seed in range(200):
        drawn = draw(seed)
        assert drawn == draw(seed)
        assert tomllib.loads(drawn.as_toml()) == {k: v for k, v in drawn.keys.items() if v}
    assert rk.Model(**tomllib.loads(draw(0).as_toml())).title == draw(0).keys["title"]


@pytest.mark.parametrize(
    ("formula", "point", "value", "outcome"),
    [
        ("1/T + T", 1, 2, RIGHT),
        ("1/T + T", 1, 2.00000001, WRONG),
        ("1/T + T", 1.0000001, 2, WRONG),
        ("1/T + 1", float("inf"), 1, RIGHT),
        ("1/T + 1", float("inf"), 0.9, WRONG),
        ("T + 1", 0, 1, RIGHT),
        # The least value is a limit from the right.
        ("Piecewise((9, T^2 <= 4), (T, True))", 2, 2, RIGHT),
        ("1/T + T - Piecewise((5, Abs(T^2 - 9) < 1e-6), (0, True))", 1, 2, WRONG),
        ("1/T + T - Piecewise((5, T == 3.1), (0, True))", 1, 2, WRONG),
        ("1/T + T - Piecewise((5, T == 3.1), (0, True))", 3.1, 1 / 3.1 - 1.9, RIGHT),
    ],
)
def test_the_judge(formula, point, value, outcome):
    drawn = Drawn({"minimize": formula, "decisions": {"T": "(0, oo)"}}, 1, 1, ())
    assert Trial(drawn).optimum([point], value, 12).outcome == outcome
