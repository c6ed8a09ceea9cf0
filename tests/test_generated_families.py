"""A slice of benchmarks/families/, and proof that its judges notice a wrong answer."""

import tomllib

import pytest

import renewalkit as rk
from benchmarks import claims
from benchmarks.families import claims as family_claims
from benchmarks.families import judging, models
from benchmarks.judging import RIGHT, WRONG
from benchmarks.renewal_series import gamma_renewal, weibull_renewal
from benchmarks.verifier import Answer


@pytest.mark.parametrize("seed", [0, 1, 4, 6, 7, 9])
def test_a_model_of_a_family_is_right(seed):
    verdict = judging.judge(seed)
    assert verdict.outcome == RIGHT, f"{verdict}\n{models.draw(seed).as_toml()}"


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 9, 10, 14, 15])
def test_a_claim_of_a_family_gets_no_wrong_verdict(seed):
    outcome = claims.judge(seed, families=True)
    assert not outcome.fault, f"{outcome}\n{family_claims.draw(seed).as_toml()}"


@pytest.mark.parametrize("draw", [models.draw, family_claims.draw])
def test_a_seed_is_one_model_file(draw):
    for seed in range(30):
        keys = tomllib.loads(draw(seed).as_toml())
        assert keys == draw(seed).keys
        assert rk.Model(**keys).title == keys["title"]


def test_a_wrong_optimum_is_noticed():
    known, poor = models.draw(0), {"T": models.LOW}
    assert "is beaten" in judging.optimum(known, poor, known.objective(poor)).reason
    assert judging.optimum(known, poor, known.least()).outcome == WRONG


def test_a_wrong_verdict_is_noticed():
    true, false = (family_claims.draw(seed).fact for seed in (0, len(family_claims.FORMS)))
    proved, refuted = Answer("proved", {}, ()), Answer("refuted", {}, None)
    assert claims.fault_by_construction(true, refuted)
    assert claims.fault_by_construction(false, proved)
    assert not claims.fault_by_construction(true, proved)
    assert not claims.fault_by_construction(false, refuted)


@pytest.mark.parametrize("series", [weibull_renewal, gamma_renewal])
def test_the_series_count_a_poisson_process(series):
    assert abs(series(1, 20)(20) - 20) < 1e-25
