"""A sweep takes the arguments of a law from columns, or asks."""

import csv
import io
import shlex

import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import renewalkit as rk
from renewalkit.numeric.fleets import sweep as sweeping
from renewalkit.numeric.fleets.matching import Inputs

AGE = rk.load("age-replacement")


def best_age(law, c_f=5, c_p=1):
    """Solve Barlow and Proschan's condition h(T) int_0^T S - F(T) = c_p/(c_f - c_p) in SciPy."""

    def condition(age):
        length = integrate.quad(law.sf, 0, age, epsabs=0, epsrel=1e-12)[0]
        return law.pdf(age) / law.sf(age) * length - law.cdf(age) - c_p / (c_f - c_p)

    return optimize.brentq(condition, law.ppf(1e-3), law.ppf(0.6), rtol=1e-13)


def weibull(shape, scale):
    return stats.weibull_min(shape, scale=scale)


@pytest.fixture
def swept(cli, tmp_path):
    def command(text, words="", model="age-replacement"):
        (tmp_path / "fleet.csv").write_text(text, encoding="utf-8")
        status, out, errors = cli("sweep", model, tmp_path / "fleet.csv", *shlex.split(words))
        return status, list(csv.DictReader(io.StringIO(out))), errors

    return command


def ages(rows):
    return pytest.approx([float(row["T"]) for row in rows], rel=1e-9)


def test_each_row_has_its_own_law_and_none_is_solved_alone(swept, monkeypatch):
    monkeypatch.delattr(sweeping, "solve")
    _, rows, errors = swept("asset,shape,scale,c_f,c_p\nP1,3.2,40,10,1\nP2,1.6,9000,10,1\n")
    assert ages(rows) == [best_age(weibull(3.2, 40), 10), best_age(weibull(1.6, 9000), 10)]
    assert "shape from 'shape'" in errors and "life.family = weibull" in errors


def test_grids_frames_and_dicts(cli):
    expected = [best_age(weibull(3, 40))]
    _, out, _ = cli("sweep", "age-replacement", "--grid", "shape=3", "--grid", "life.scale=40")
    assert ages(csv.DictReader(io.StringIO(out))) == expected
    assert ages(rk.sweep(AGE, pd.DataFrame({"Weibull shape": [3], "scale": [40]}))) == expected
    assert ages(rk.sweep(AGE, [{"shape": 3, "scale": 40}], {"life": "weibull"})) == expected
    columns = {"shape": "beta", "life.scale": "eta", "c_f": None}
    assert ages(rk.sweep(AGE, [{"beta": 3, "eta": 40, "c_f": 9}], columns=columns)) == expected
    with pytest.raises(rk.InputError, match=r"life\.shape=beta.*columns="):
        rk.sweep(AGE, [{"beta": 3, "c_f": 9}])


def test_a_column_of_families(swept):
    text = "dist,shape,scale,mu,sigma\nWeibull,3,40,,\nLog-normal,,,0,0.4\nweibull,3,,,\nx,1,1,,\n"
    _, rows, _ = swept(text, "--column life.family=dist")
    assert ages(rows[:2]) == [best_age(weibull(3, 40)), best_age(stats.lognorm(0.4))]
    assert [row["status"] for row in rows[2:]] == ["invalid"] * 2
    assert "needs its scale" in rows[2]["note"] and "no family" in rows[3]["note"]


def test_the_numbers_that_are_used_are_written_with_one_decimal_mark(swept):
    _, (row,), errors = swept(
        "Form;Dauer\n-;h\n3,2;1.040,5\n", "--column shape=form --column scale=Dauer"
    )
    assert (row["Form"], row["Dauer"]) == ("3.2", "1040.5") and "row of units" in errors
    assert ages([row]) == [best_age(weibull(3.2, 1040.5))]


def laws_of(headings, values=None, columns=None, model=AGE):
    headings = headings.split(",")
    layout = Inputs(model, values, columns).layout(headings, ["North"] * len(headings))
    return [text for _, text in layout.row(headings).laws], layout.warnings


@pytest.mark.parametrize(
    ("headings", "values", "columns", "law"),
    [
        ("LifeShape,Scale (h),location,beta", None, None, "shape=life_shape, scale=life_scale"),
        ("shape parameter,value", None, None, "shape=life_shape, scale=1000"),
        ("shape,eta", None, {"scale": ""}, "shape=life_shape, scale=1000"),
        ("life_rate", None, None, "shape=2.5, rate=life_rate"),
        ("k,shape,scale", {"life": "weibull(shape=k)"}, None, "shape=k, scale=life_scale"),
        ("shape,life.loc", None, None, "shape=life_shape, scale=1000, loc=life_loc"),
        ("c_f,beta,shape", None, {"life": ""}, None),
        ("life,shape,mtbf", None, None, None),
        ("k,s,shape,mtbf", {"life": "weibull(shape=k, scale=s)"}, None, None),
        ("b,shape", {"life": "hazard(b*t)"}, None, None),
    ],
)
def test_what_leaves_no_doubt(headings, values, columns, law):
    assert laws_of(headings, values, columns) == ([f"weibull({law})"] if law else [], [])


def test_a_law_that_is_given_is_neither_replaced_nor_kept_in_silence():
    given = {"life": "gamma(shape=2, scale=7)"}
    laws, (warning,) = laws_of("shape", given)
    assert laws == ["gamma(shape=life_shape, scale=7)"] and "shape=2" in warning
    with pytest.warns(UserWarning, match="'mtbf' may describe"):
        rk.sweep(AGE, [{"c_f": 3, "mtbf": 4}], given)


def test_two_laws_are_told_apart_by_name():
    laws, _ = laws_of("shape (lead),life_scale", model=rk.load("spare-ordering"))
    assert laws == ["gamma(shape=lead_shape, scale=50)", "gamma(shape=3, scale=life_scale)"]


@pytest.mark.parametrize(
    ("model", "headings", "words", "answer"),
    [
        ("age-replacement", "β,η", "", "--column life.scale=η"),
        ("age-replacement", "c_f,alpha", "", "--column life.shape=alpha or"),
        ("age-replacement", "shape,eta", "", "If not, give --column life.scale="),
        ("age-replacement", "mu,sigma", "", "life=lognormal"),
        ("age-replacement", "rate", "", "--column life.rate=rate"),
        ("age-replacement", "c_f,MTBF (h)", "", "life=exponential --column life.scale='MTBF (h)'"),
        ("age-replacement", "shape (gamma)", "", "life=gamma"),
        ("age-replacement", "c_f,scale_hours", "", "--column life.scale=scale_hours"),
        ("age-replacement", "shape,scale,family", "", "--column life.family=family"),
        ("age-replacement", "shape,scale,location", "", "--column life.loc=location"),
        ("age-replacement", "shape,life_shape", "", "both give the shape"),
        ("age-replacement", "shape", "life=weibull", "no column gives the scale"),
        ("age-replacement", "shape", "'life=weibull(shape=k, scale=1)' k=2", "and from k"),
        ("age-replacement", "c_p,cost", "--column c_f=price", "no column 'price'"),
        ("age-replacement", "cost", "--column cf=cost", "Did you mean 'c_f'"),
        ("age-replacement", "m", "--column life.mu=m", "life=lognormal"),
        ("spare-ordering", "shape", "", "--column life.shape=shape or --column lead.shape=shape"),
        ("periodic-pm", "shape,scale", "", "life=weibull"),
    ],
)
def test_what_is_unclear_is_asked(swept, model, headings, words, answer):
    cells = ",".join("2" for _ in headings.split(","))
    status, rows, errors = swept(f"{headings}\n{cells}\n", words, model)
    assert (status, rows) == (2, []) and answer in errors


def test_a_heading_that_ends_in_a_laws_name_is_asked_about():
    with pytest.raises(rk.InputError, match="characteristic life"):
        list(rk.sweep(rk.load("age-replacement"), [{"shape": 2, "characteristic life": 40}]))
