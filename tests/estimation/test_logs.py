"""Logs as they really are, against SciPy, closed forms and estimates computed apart."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from conftest import HERE, M
from scipy import optimize, stats

import renewalkit as rk

LOGS = HERE / "estimation" / "logs"
LAWS = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "loglogistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
}


def pair(fit):
    return tuple(fit.estimates.values())


def log_of(tmp_path, text):
    (tmp_path / "log.csv").write_text(text.replace(" ", "\n").replace("~", " "))
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("entry_age", {}, (3.46448, 48.0222)),
        ("counts", {}, (1.61453, 251.280)),
        ("counts_category", {}, (1.61453, 251.280)),
        ("event_two_decimals", {}, (2.01669, 42.0273)),
        ("new_unit_age_zero", {}, (2.13348, 44.7423)),
        ("cycles", {}, (1.96749, 457.022)),
        ("censor_heading", {"failed": "Censor"}, (0.69234, 260.911)),
        ("time_and_age", {"age": "time"}, (0.86941, 554.119)),
        ("repeated_units", {"unit": "unit"}, (2.9013, 284.25)),
    ],
)
def test_logs_with_known_estimates(name, columns, expected):
    path = LOGS / f"{name}.csv"
    assert pair(rk.fit("weibull", path, columns=columns)) == pytest.approx(expected, rel=2e-5)
    assert pair(rk.fit("weibull", pd.read_csv(path), columns=columns)) == pytest.approx(
        expected, rel=2e-5
    )
    for role, heading in columns.items():
        with pytest.raises(rk.InputError, match=f"--column {role}='{heading}'"):
            rk.fit("weibull", path)


@pytest.mark.parametrize("family", LAWS)
def test_a_mix_of_everything_reaches_the_maximum_of_the_likelihood_by_hand(family):
    random = np.random.default_rng(1)
    lives, entry = 10 * random.weibull(2.2, 90), random.choice([0, 0, 2, 4], 90)
    lives, entry = lives[lives > entry], entry[lives > entry]
    kind, count = random.integers(4, size=len(lives)), random.integers(1, 4, len(lives))
    low = np.choose(kind, [lives, (lives + entry) / 2, np.floor(lives), 0])
    high = np.choose(kind, [lives, np.inf, np.ceil(lives), lives + 3])
    fit = rk.fit(family, low=low, high=high, entry=entry, count=count)

    def minus(point):
        law = LAWS[family](*point)
        between = law.sf(np.maximum(low, entry)) - law.sf(high)
        return -count @ np.log(np.where(low == high, law.pdf(lives), between) / law.sf(entry))

    point = np.array(pair(fit))
    tolerances = {"xatol": 1e-8, "fatol": 1e-12}
    best = optimize.minimize(minus, 1.05 * point, method="Nelder-Mead", options=tolerances)
    assert (*point, fit.log_likelihood) == pytest.approx((*best.x, -best.fun), rel=2e-6)
    steps = np.diag(1e-4 * point)
    bends = [
        [
            minus(point + a + b)
            - minus(point + a - b)
            - minus(point - a + b)
            + minus(point - a - b)
            for a in steps
        ]
        for b in steps
    ]
    assert fit.covariance == pytest.approx(4 * steps @ np.linalg.inv(bends) @ steps, rel=1e-3)


def test_intervals_as_arguments_and_as_censored_data():
    low, high = [2, 20, 200], [20, 200, 2000]
    data = stats.CensoredData.interval_censored(low, high)
    for fit in (rk.fit("weibull", low=low, high=high), rk.fit("weibull", data)):
        assert pair(fit) == pytest.approx((0.65306, 146.786), rel=1e-5)


def test_repaired_units_that_were_first_seen_late():
    ages, entry, end = [[12, 55, 70, 93], [40, 81], []], np.array([10, 30, 0]), 100

    def slope(shape):
        exposure = (end**shape - entry**shape).sum()
        change = 3 * end**shape * np.log(end) - (entry[:2] ** shape * np.log(entry[:2])).sum()
        return 6 / shape + np.log([*ages[0], *ages[1]]).sum() - 6 * change / exposure

    fit = rk.fit("power-law", ages, entry=entry, end=end)
    assert fit.estimates["shape"] == pytest.approx(optimize.brentq(slope, 0.2, 5), rel=1e-8)
    assert rk.fit("epf", ages, entry=entry, end=end, degree=0).estimates["c0"] == pytest.approx(
        np.log(6 / 260)
    )


def test_repairs_that_are_counted_at_inspections():
    """Two counts settle two arguments: H(10) = 4 and H(20) = 16."""
    fit = rk.fit("power-law", low=[0, 10], high=[10, 20], count=[4, 12])
    assert pair(fit) == pytest.approx((2, 5))


# Each log has the failures 3 and 9, and a survivor at 12, or says so in other words.
@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("T,E 3,1 9,1 12,0", {}),
        ("x,c,n 3,0,1 9,0,1 12,1,1", {}),
        ("km,State~F~or~S 3,F 9,F 12,S", {}),
        ("age,failed 3,T 9,T 12,F", {}),
        ("failures,right~censored 3,12 9,", {}),
        ("lower_bound,upper_bound,event_observed 3,3,1 9,9,1 12,inf,0", {}),
        ("age,low,high 3,, 9,, ,12,", {}),
        ("id,start,stop,event 1,0,2,0 1,2,3,1 2,0,9,1 3,0,12,0", {}),
        ("age,time,failed,event 3,3,1,yes 9,9,1,yes 12,12,0,no", {}),
        ("age,time,failed 3,08:15,1 9,09:30,1 12,10:00,0", {}),
        ("number,age,failed,low,high 1,3,1,20,30 2,9,1,20,35 3,12,0,25,30", {}),
        ("unit,age,failed A,9,1 A,3,1 B,12,0", {}),
        ("age,Censor 3,F 9,F 12,S", {}),
        ("age,status 3,2 9,2 12,1", {"failed": "status"}),
        ("age,status 3,1 9,1 12,2", {"censored": "status"}),
        ("age,status 3,1 9,1 12,-1", {"failed": "status"}),
        ("age,failed,weight 3,1,70 9,1,82 12,0,64", {"count": ""}),
        ("age,failed,first~seen 3,1,1 9,1,2 12,0,2", {"entry": None}),
        ("unit,age,failed A,3,1 A,9,1 A,12,0", {"unit": ""}),
        ("unit,age,failed A,24,0 A,3,1 A,12,1", {"unit": "unit"}),
        ("L,U,T 4,4,1 11,11,2 12,inf,0", {"low": "L", "high": "U", "entry": "T"}),
        ("age,is_failed 3,1 9,1 12,0", {"failed": "is_failed"}),
        ("age,failed,cost~center,weight~(kg),count 3,1,1,70, 9,1,2,82, 12,0,2,64,", {}),
        ("age,failed,freq 3,1,1 9,1,1 6,0,2", {"count": "freq"}),
        ("age,failed,tstart 4,1,1 9,1,0 14,0,2", {"entry": "tstart"}),
        ("machine,serial,age,failed A,1,3,1 A,2,9,1 B,3,12,0", {}),
        (
            "installed,date,km,failed 2024-01-01,2024-01-04,7,1 2024-01-01,2024-01-10,8,1 "
            "2024-01-01,2024-01-13,9,0",
            {"date": "date"},
        ),
        ("age,failed 3,TRUE 9,TRUE 12,F", {}),
        ("unit,age,failed,entry A,4,1,1 A,10,1,1 A,13,0,1", {"unit": ""}),
        ("installed,failure~date,failed 45000,45003,1 45010,45019,1 44000,44012,0", {}),
        ("age,failed,L 3,1,2 9,1,2 12,0,3", {}),
        ("Laufzeit,Ausfall 3,1 9,1 12,0", {"age": "laufzeit", "failed": "Ausfall"}),
    ],
)
def test_a_log_is_read_once_it_leaves_no_doubt(tmp_path, text, columns):
    path = log_of(tmp_path, text)
    assert pair(rk.fit("exponential", path, columns=columns)) == pytest.approx((12,))
    if columns:
        with pytest.raises(rk.InputError, match="--column"):
            rk.fit("exponential", path)


@pytest.mark.parametrize(
    ("family", "text", "words"),
    [
        ("weibull", "T,E 10,1 20,0 30, 40,1", "row 4, column 'E'"),
        ("weibull", "age,failed,observed 10,1,1 20,0,1 30,,1 40,1,1", "row 4, column 'failed'"),
        ("weibull", "age,hours 10,100 20,200 x,300 40,400", "--column age="),
        ("weibull", "age,failed,freq 10,1, 20,1, 30,0,30", "--column count="),
        ("weibull", "age~(hours),entry~(days) 100,1 200,2 400,1", "one unit"),
        ("weibull", "age,left_censored 10,1 20,0 30,0", "a low of 0"),
        ("power-law", "pump,age A,5 A,12 A,20 B,8 B,21", "--column unit='pump'"),
    ],
)
def test_a_doubt_or_a_bad_cell_stops_a_fit(tmp_path, family, text, words):
    with pytest.raises(rk.InputError, match=words):
        rk.fit(family, log_of(tmp_path, text))


def test_masks_and_indexes_count():
    ages = np.array([3.0, 9, 12])
    frame = pd.DataFrame({"age": ages, "failed": [1, 1, 0]})
    masked = rk.fit("exponential", low=ages, high=np.ma.array(ages, mask=[0, 0, 1]))
    for fit in (masked, rk.fit("exponential", frame.set_index("failed"))):
        assert pair(fit) == pytest.approx((12,))
    with pytest.raises(rk.InputError, match="another index"):
        rk.fit("exponential", frame[["age"]][::-1], censored=frame["failed"] == 0)


@pytest.mark.long
def test_a_rate_does_not_depend_on_how_late_its_units_were_seen():
    random = np.random.default_rng(0)
    ages = random.uniform(0, 100, 900)
    ages = ages[random.random(900) < np.exp(np.sin(0.7 * ages) - 1)]
    early, late = (
        rk.fit("eptf", ages + entry, entry=entry, end=entry + 100, degree=1) for entry in (0, 5000)
    )
    assert early.estimates["omega"] == pytest.approx(0.7, abs=0.01)
    assert late.log_likelihood == pytest.approx(early.log_likelihood, abs=1e-6)

    def exponent(fit, age):
        c0, c1, amplitude, omega, phase = pair(fit)
        return c0 + c1 * age + amplitude * np.sin(omega * age + phase)

    assert exponent(late, 5031) == pytest.approx(exponent(early, 31), abs=1e-4)


def test_tails_that_underflow_or_overflow():
    ages = np.array([1] + [95, 100, 105] * 1000)
    assert pair(rk.fit("lognormal", ages)) == pytest.approx(
        (np.log(ages).mean(), np.log(ages).std())
    )
    low = [100, 101, 102, 90]
    far, open_ended = (rk.fit("weibull", low=low, high=[*low[:3], end]) for end in (1e6, np.inf))
    assert pair(far) == pytest.approx(pair(open_ended))
    with pytest.raises(rk.InputError, match="no maximum"):
        rk.fit("gamma", [10, 11, 40], entry=9)


def test_minus_one_as_surpyval_means_it(tmp_path):
    path = log_of(tmp_path, "x,c 3,0 9,-1 12,1 5,0")
    with pytest.raises(rk.InputError, match="SurPyval"):
        rk.fit("weibull", path)
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData([3, 5], left=[9], right=[12]), floc=0
    )
    assert pair(rk.fit("weibull", path, columns={"censored": "c"})) == pytest.approx(
        (shape, scale), rel=1e-4
    )


def test_an_argument_serves_a_file_and_a_frame():
    ages = pd.read_csv(LOGS / "ages_only.csv")
    censored = np.arange(len(ages)) > 1
    for data in (LOGS / "ages_only.csv", ages):
        fit = rk.fit("exponential", data, censored=censored, entry=2)
        assert pair(fit) == pytest.approx(((ages["age"] - 2).sum() / 2,))


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [
        ([(2, 20), (20, 200)], {}, "low="),
        ([3, 9, 12], {"censored": [0, -1, 1]}, "packages disagree"),
        ([3, 9, 12], {"censored": [0, 1]}, "each of the 3 rows"),
        ([3, 9, 12], {"entry": [0, 10, 0]}, "row 2.*lies after"),
        ([3, 9, 12], {"count": [1, 1.5, 1]}, "no count"),
        ([3, 9, 12], {"sheet": "a"}, "belong to a file"),
        ([3, 9, 12], {"low": [1, 2, 3], "high": [4, 10, 13]}, "Keep one"),
        ([0, 9, 12], {}, "no positive age"),
        (None, {"low": [5, 2], "high": [4, 9]}, "row 1.*Swap"),
        (LOGS / "counts.csv", {"censored": [0, 0, 0, 1]}, "has 'failed' too"),
        (LOGS / "counts.csv", {"columns": {"entry": "born"}}, "no columns have the heading 'born'"),
        (LOGS / "counts.csv", {"columns": {"weight": "quantity"}}, "no role 'weight'"),
        ([3, 9, 12], {"fix": {"mu": 1}}, "no 'mu' to fix"),
        ([3, 9, 12], {"fix": {"shape": 1, "scale": 2}}, "nothing is left"),
        (None, {"low": [1, 2], "high": [5, 6]}, "no maximum"),
    ],
)
def test_what_cannot_be_used_is_refused(data, arguments, words):
    with pytest.raises(rk.InputError, match=words):
        rk.fit("weibull", data, **arguments)


def test_a_gamma_fit_ends():
    log = pd.read_csv(LOGS / "gamma_tight.csv")

    def value(log_shape, mean):
        k = M.exp(log_shape)
        return M.fsum(
            k * M.log(x) - x - M.loggamma(k)
            if failed
            else M.log(M.gammainc(k, x, regularized=True))
            for x, failed in zip([k * age / mean for age in log["age"]], log["failed"], strict=True)
        )

    fit = rk.fit("gamma", LOGS / "gamma_tight.csv")
    shape, scale = pair(fit)
    point = (M.log(shape), M.mpf(shape * scale))
    assert abs(M.diff(value, point, (1, 0))) < 1e-5 and abs(M.diff(value, point, (0, 1))) < 1e-5
    with pytest.raises(rk.InputError, match=r"no maximum.*--fix shape=2"):
        rk.fit("gamma", LOGS / "gamma_one_failure.csv")


def test_a_fixed_shape_serves_one_failure(cli):
    ages = pd.read_csv(LOGS / "gamma_one_failure.csv")["age"]
    _, fit, _ = cli("fit", "weibull", LOGS / "gamma_one_failure.csv", "--fix", "shape=2", "--json")
    scale = np.sqrt((ages**2).sum())
    assert float(fit["estimates"]["scale"]) == pytest.approx(scale)
    assert [*map(float, fit["standard_errors"].values())] == pytest.approx([0, scale / 2], rel=1e-5)
    assert float(fit["aic"]) == pytest.approx(2 - 2 * float(fit["log_likelihood"]))


def test_many_ages_give_the_closed_form():
    ages = np.random.default_rng(0).lognormal(3, 0.5, 60_000)
    assert pair(rk.fit("lognormal", ages)) == pytest.approx(
        (np.log(ages).mean(), np.log(ages).std()), rel=1e-9
    )


def test_a_fit_opens_with_how_the_file_was_read(cli, tmp_path):
    _, out, _ = cli(
        "fit", "weibull", log_of(tmp_path, "site,time,event,qty a,3,1,2 b,9,1,1 c,12,0,4")
    )
    assert [line.split() for line in out.splitlines()[1:7]] == [
        ["age", "column", "'time'"],
        ["failed", "column", "'event'"],
        ["count", "column", "'qty'"],
        ["failures", "3"],
        ["survivors", "4"],
        ["not", "used", "'site'"],
    ]


def test_from_a_log_to_a_policy_in_the_shell(cli, tmp_path):
    saved = tmp_path / "fit.json"
    cli("fit", "weibull", LOGS / "entry_age.csv", "--save", saved)
    _, best, _ = cli("solve", "age-replacement", f"life=@{saved}", "--json")
    in_python = rk.solve(
        rk.load("age-replacement"), {"life": rk.fit("weibull", LOGS / "entry_age.csv")}
    )
    assert [*map(float, best["intervals"]["T"])] == pytest.approx(
        in_python.intervals["T"], rel=5e-3
    )
    assert json.loads(saved.read_text())["format"] == 1


def test_a_fit_saved_in_format_1_opens_beside_its_model(tmp_path):
    shutil.copy(LOGS / "format_1.json", tmp_path)
    (tmp_path / "model.toml").write_text(
        'minimize = "(1 + H(T))/T"\n[decisions]\nT = "(0, oo)"\n'
        '[laws]\nlife = { cumulative_hazard = "H" }\n[values]\nlife = "@format_1.json"\n'
    )
    best = rk.solve(rk.load(tmp_path / "model.toml"))
    assert best.decisions["T"] == pytest.approx(48.0222 * 2.46448 ** (-1 / 3.46448), rel=1e-5)
    assert best.intervals["T"][0] < best.decisions["T"] < best.intervals["T"][1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "Upgrade"),
        ({"kind": "other"}, "no saved fit"),
        ({"law": "weibull(shape=2, scale=48)"}, "differ"),
        ({"covariance": [[1, 5], [5, 1]]}, "damaged"),
        ({"estimates": None}, "damaged"),
    ],
)
def test_a_damaged_fit_is_refused(cli, tmp_path, change, words):
    content = json.loads((LOGS / "format_1.json").read_text()) | change
    (tmp_path / "fit.json").write_text(json.dumps(content))
    status, _, errors = cli("solve", "age-replacement", f"life=@{tmp_path / 'fit.json'}")
    assert status == 2 and words in errors
