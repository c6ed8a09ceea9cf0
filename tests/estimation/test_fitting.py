"""Fits against closed forms, SciPy, and the parameters that made the data."""

import numpy as np
import pytest
from scipy import stats

import renewalkit as rk

TRUTH = {"c0": 0, "c1": 0.5, "A": 0.5, "omega": 2 * np.pi, "phi": 1.5 * np.pi}


def cyclic_log(seed, units=10):
    random, peak, log = np.random.default_rng(seed), np.exp(3.5), []
    for _ in range(units):
        ages = random.uniform(0, 6, random.poisson(6 * peak))
        log.append(
            ages[random.random(len(ages)) * peak < np.exp((ages - np.cos(2 * np.pi * ages)) / 2)]
        )
    return log


def censored_sample(law, seed, count=150):
    random = np.random.default_rng(seed)
    lives, stops = law.rvs(count, random), random.uniform(0, 4 * law.median(), count)
    return np.minimum(lives, stops), stops < lives


def test_the_power_law_has_a_closed_form():
    log = [[12, 55, 70, 93], [40, 81], []]
    fit = rk.fit("power-law", log, end=100)
    shape = 6 / sum(np.log(100 / age) for unit in log for age in unit)
    assert fit.estimates == pytest.approx(
        {"shape": shape, "scale": 100 * (3 / 6) ** (1 / shape)}, rel=1e-9
    )
    assert fit.standard_errors["shape"] == pytest.approx(shape / 6**0.5, rel=1e-6)


def test_the_exponential_law_has_a_closed_form():
    fit = rk.fit("exponential", [3, 5, 9, 13], censored=[False, True, False, False])
    assert (fit.estimates["scale"], fit.standard_errors["scale"]) == pytest.approx(
        (10, 10 / 3**0.5)
    )
    assert fit.aic == pytest.approx(2 + 6 * np.log(10) + 6)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("weibull", stats.weibull_min(2.5, scale=1e6)),
        ("gamma", stats.gamma(3, scale=0.01)),
        ("lognormal", stats.lognorm(0.7, scale=30)),
        ("loglogistic", stats.fisk(3, scale=5)),
        ("gompertz", stats.gompertz(0.1, scale=9)),
    ],
)
def test_censored_lifetimes_reach_scipys_maximum(family, law):
    ages, censored = censored_sample(law, 0)
    data = stats.CensoredData.right_censored(ages, censored)
    theirs = law.dist(*law.dist.fit(data, *law.args, floc=0, scale=law.kwds["scale"]))
    value = theirs.logpdf(ages[~censored]).sum() + theirs.logsf(ages[censored]).sum()
    assert rk.fit(family, ages, censored=censored).log_likelihood == pytest.approx(value, abs=1e-3)


@pytest.mark.long
def test_intervals_cover_the_cyclic_rate():
    hits = 0
    for seed in range(30):
        fit = rk.fit("eptf", cyclic_log(seed), end=6, degree=1)
        hits += sum(
            abs(fit.estimates[n] - x) < 1.96 * fit.standard_errors[n] for n, x in TRUTH.items()
        )
    assert 0.88 * 150 <= hits < 150


def test_the_degree_is_chosen_and_a_known_frequency_kept():
    fit = rk.fit("eptf", cyclic_log(0, 30), end=6, omega=2 * np.pi)
    assert list(fit.estimates) == ["c0", "c1", "A", "phi", "omega"]
    assert (fit.estimates["omega"], fit.standard_errors["omega"]) == (2 * np.pi, 0)
    assert fit.aic < rk.fit("epf", cyclic_log(0, 30), end=6).aic - 100


def test_solve_takes_a_fit_and_covers_the_true_optimum():
    model, law, hits = rk.load("age-replacement"), stats.weibull_min(2.5, scale=1000), 0
    for seed in range(40):
        ages, censored = censored_sample(law, seed, 60)
        low, high = rk.solve(model, {"life": rk.fit("weibull", ages, censored=censored)}).intervals[
            "T"
        ]
        hits += low < 493.047 < high < 3 * low
    assert hits >= 34
    assert rk.solve(model, {"life": law}).decisions["T"] == pytest.approx(493.0469575966)


def test_data_without_a_maximum():
    with pytest.raises(rk.InputError, match="no maximum"):
        rk.fit("weibull", [7, 7, 7])


def test_the_command_draws_the_fit(cli, tmp_path):
    (tmp_path / "log.csv").write_text("age\n1\n2\n6\n")
    _, result, _ = cli(
        "fit", "exponential", tmp_path / "log.csv", "--plot", tmp_path / "fit.png", "--json"
    )
    assert result["law"] == "exponential(scale=3)"
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
