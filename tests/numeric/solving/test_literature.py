"""Renewal functions, integral equations, recurrences and further laws, against outside values."""

import mpmath
import pytest
from conftest import M, close
from scipy import stats

import renewalkit as rk

BLOCK = rk.load("block-replacement")
FACES = {"cdf": "F", "density": "f", "survival": "S", "mean": "mu"}
FACES |= {"renewal": "M", "renewal_density": "m", "convolution": "Fn", "quantile": "Q"}


def model_of(objective="T", **define):
    return rk.Model(
        minimize=objective, decisions={"T": "(0, oo)"}, laws={"life": FACES}, define=define
    )


def gamma_renewals(shape, age):
    return M.fsum(M.gammainc(n * M.mpf(shape), 0, age, regularized=True) for n in range(1, 150))


def test_block_replacement_to_thirty_digits():
    best = rk.solve(BLOCK, digits=30)
    assert str(best.decisions["T"]) == "478.413074677823491394441338993"
    assert str(best.objective) == "0.00364352365252447913751014520707"


def test_the_condition_of_block_replacement(cli):
    _, result, _ = cli("derive", "block-replacement", "--json")
    assert result["decisions"]["T"]["numerator"] == "c_f*(T*m(T) - M(T)) - c_p"


@pytest.mark.parametrize("shape", ["0.5", "2.5"])
def test_a_table_in_floats_has_the_digits_of_the_series(shape):
    """At shape 0.5 the density is unbounded at 0."""
    renewals = rk.lambdify(BLOCK, {"life": f"gamma(shape={shape}, scale=1)"}, "M(T)")
    for age in (0.01, 1.0, 7.0):
        assert close(renewals(age), gamma_renewals(shape, age), 1e-11)


@pytest.mark.long
def test_a_thousand_mean_lives():
    """The waves have died out, and leave t/mean + (variance/mean^2 - 1)/2."""
    mean, square = M.gamma(M.mpf("1.4")), M.gamma(M.mpf("1.8"))
    renewals = rk.lambdify(BLOCK, {"life": "weibull(shape=2.5, scale=1)"}, "M(T)")
    assert close(renewals(900.0), 900 / mean + square / (2 * mean**2) - 1, 1e-11)


@pytest.mark.parametrize(
    ("life", "formula", "right"),
    [
        ("gamma(shape=1.5, scale=2)", "Fn(3, 5)", stats.gamma(4.5, scale=2).cdf(5)),
        ("uniform(low=0, high=1)", "M(0.5)", mpmath.expm1(0.5)),
        ("weibull(shape=2, scale=3, loc=1)", "Q(0.3)", stats.weibull_min(2, 1, 3).ppf(0.3)),
        (stats.gamma(2, loc=1, scale=3), "F(4) + mu", stats.gamma(2, 1, 3).cdf(4) + 7),
        ("normal(mean=1, sd=2)", "F(2)", stats.truncnorm(-0.5, 99, 1, 2).cdf(2)),
        ("inverse_gaussian(mean=2, shape=3)", "F(1)", stats.invgauss(2 / 3, scale=3).cdf(1)),
        ("empirical(1, 2)", "M(3)", 1 + 3 / 4 + 1 / 8),
        ("empirical(7, 15, 16)", "Fn(3, 37)", 10 / 27),
        ("mixture(0.9*exponential(rate=1), 0.1*never())", "S(2)", 0.1 + 0.9 * mpmath.exp(-2)),
    ],
)
def test_a_face_of_a_law(life, formula, right):
    assert close(rk.evaluate(model_of(), {"life": life}, formula, digits=11), right, 1e-10)


def test_scipys_normal_law_is_not_cut_off_in_silence():
    with pytest.raises(rk.InputError, match="negative ages"):
        rk.evaluate(model_of(), {"life": stats.norm(1, 2)}, "F(2)")


def test_an_integral_equation_with_a_known_solution():
    model = model_of(**{"y(x)": "x - Integral((x - t)*y(t), (t, 0, x))"})
    assert close(rk.evaluate(model, {}, "y(2)", digits=11), M.sin(2), 1e-10)


def test_a_recurrence_that_is_not_linear():
    model = model_of(**{"v(k)": "Piecewise((T, k == 0), (v(k - 1)^2 + 1, True))"})
    assert rk.evaluate(model, {"T": 1}, "v(4)") == 677


@pytest.mark.parametrize(
    "define",
    [
        {"a": "b + 1", "b": "2*a"},
        {"y(x)": "1 + Integral(y(t)^2, (t, 0, x))"},
        {"y(x)": "1 + y(x/2)"},
        {"v(k)": "v(k - 1) + 1"},
    ],
)
def test_any_other_circle_is_refused(define):
    with pytest.raises(rk.InputError, match="refers to itself"):
        model_of(**define)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "values", "time", "objective"),
    [
        ("imperfect-repair", {}, "7813.67", "0.295503"),
        ("cumulative-damage", {}, "5.749959", "0.2597788746"),
        ("delay-time", {}, "0.748236", "0.4035005398"),
        (
            "age-replacement",
            {"life": "weibull(shape=2.5, scale=1000, loc=200)"},
            "580.7754",
            "0.002349650739",
        ),
    ],
)
def test_an_optimum_from_scipy(name, values, time, objective):
    best = rk.solve(rk.load(name), values)
    for found, text in ((best.decisions["T"], time), (best.objective, objective)):
        assert f"{found:.{len(text.partition('.')[2])}f}" == text


def test_a_recurrence_has_no_value_between_whole_numbers():
    model = model_of(**{"v(k)": "Piecewise((1, k == 0), (2*v(k - 1), True))"})
    assert rk.evaluate(model, {"T": 3}, "v(T)") == 8
    with pytest.raises(rk.RenewalkitError):
        rk.evaluate(model, {"T": 2.5}, "v(T)")


def test_a_simulated_life_that_ends_at_the_planned_age_is_a_failure():
    values = {"c_p": 1, "c_f": 5, "T": 2, "life": "empirical(1, 2, 2, 5)"}
    found = rk.simulate(rk.load("age-replacement"), values, cycles=20_000)
    assert found.estimate == pytest.approx(4 / 1.75, abs=4 * found.standard_error)


def test_an_optimum_just_before_a_point_mass_says_so():
    best = rk.solve(
        rk.load("age-replacement"), {"c_p": 1, "c_f": 5, "life": "empirical(7, 15, 16)"}
    )
    assert (best.decisions["T"], best.objective) == pytest.approx((7, 1 / 7))
    assert any("just beside" in note for note in best.notes)


@pytest.mark.long
def test_the_slopes_from_floats_follow_the_units():
    """The period is a time, and the cost rate is money over time."""
    found = rk.sensitivity(rk.load("imperfect-repair")).elasticities
    period, rate = found["T"], found["objective"]
    assert (period["life_scale"], rate["life_scale"]) == pytest.approx((1, -1), rel=1e-8)
    assert period["c_f"] == pytest.approx(-period["c_r"], rel=1e-8)
    assert rate["c_f"] + rate["c_r"] == pytest.approx(1, rel=1e-8)
