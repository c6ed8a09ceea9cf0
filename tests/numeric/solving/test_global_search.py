"""Optima where a local or a scale-bound search goes wrong."""

import math
import random
import threading

import mpmath
import numpy as np
import pytest
import sympy as sp
from conftest import OPTIMA, M, close

import renewalkit as rk
from renewalkit import catalog
from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.analysis.validation import make_case

AGE, MINIMAL, PM, CYCLIC = map(
    rk.load, ("age-replacement", "minimal-repair", "periodic-pm", "cyclic-rate")
)


def plain(objective, **decisions):
    return rk.Model(minimize=objective, decisions=decisions)


@pytest.mark.parametrize(
    ("model", "values", "limit"),
    [
        (AGE, {"life": "weibull(shape=1, scale=1000)"}, "0.005"),
        (AGE, {"life": "gamma(shape=2, scale=20)", "c_f": 2}, "0.05"),
        (AGE, {"life": "loglogistic(shape=0.9, scale=1)"}, 0),
        (MINIMAL, {"life": "weibull(shape=1, scale=4)"}, "1.25"),
        (MINIMAL, {"life": "lognormal(mu=0, sigma=1)"}, 0),
        (MINIMAL, {"life": "hazard(2 + 1/log(2 + t))"}, 10),
        (CYCLIC, {"beta": 0}, M.besseli(0, 0.5)),
        (rk.load("delta-shock"), {"beta": 0.5}, -500),
    ],
)
def test_never_replace_is_a_result(model, values, limit):
    best = rk.solve(model, values)
    assert (best.status, *best.decisions.values()) == ("infinite", math.inf)
    assert close(best.objective, limit, 1e-11)


def test_an_infimum_that_is_not_attained():
    # With x = y/N and N large the cost rate is (1 - alpha) gamma_pm y/2 + C_re/y.
    best = rk.solve(PM, {"life": "hazard(t**2)"})
    assert (best.status, best.decisions) == ("infinite", {"x": 0, "N": math.inf})
    assert close(best.objective, M.sqrt("1.2"), 1e-11)


def test_an_objective_flat_far_beyond_the_digits_of_floats():
    # Far out the condition is (c_f - c_p) h(T) mu = c_f, to thousands of digits.
    for k, arithmetic in (("1.01", "float"), ("1.0001", "mpmath")):
        best = rk.solve(AGE, {"life": f"weibull(shape={k}, scale=1)"})
        k = M.mpf(k)
        assert close(
            best.decisions["T"],
            (5 / (4 * k * M.gamma(1 + 1 / k))) ** (1 / (k - 1)),
            10.0 ** (1 - best.digits),
        )
        assert (best.status, best.arithmetic) == ("interior", arithmetic) and best.digits >= 11


def test_hundreds_of_cycles_before_the_optimum():
    best = rk.solve(CYCLIC, {"beta": 0.001, "omega": "2*pi", "c_r": 100})
    t = np.linspace(0, 1000, 2_000_001)
    rate = np.exp(t / 1000 - np.cos(2 * np.pi * t) / 2)
    cost = (np.cumsum(rate[1:] + rate[:-1]) / 4000 + 100) / t[1:]
    assert best.decisions["T"] == pytest.approx(t[1 + cost.argmin()], abs=1e-3)
    assert len(best.local_optima) > 1000


def test_every_local_minimum_of_the_near_tie_is_listed():
    optima = rk.solve(CYCLIC, OPTIMA[11]["values"]).local_optima
    assert len(optima) == 12
    assert any(
        round(o.decisions["T"], 3) == 9.283 and round(o.objective, 6) == 2.808094 for o in optima
    )


def test_a_tie_is_reported_and_a_near_tie_is_broken():
    assert "as good" in rk.solve(plain("N + 6/N", N="integer [1, oo)")).notes[0]
    best = rk.solve(plain("(x - 1)^2*(x - 2)^2 + 1 - 1e-40*x", x="(0, oo)"))
    assert (round(best.decisions["x"], 9), best.notes) == (2, ())


@pytest.mark.parametrize(
    ("objective", "root"), [("(3*x - 1)^2*exp(-x)", 1 / 3), ("x*(x^2 - 2)^2", math.sqrt(2))]
)
def test_a_zero_that_is_attained_beats_a_limit_of_zero(objective, root):
    best = rk.solve(plain(objective, x="(0, oo)"))
    assert (best.status, best.objective) == ("interior", 0)
    assert best.decisions["x"] == pytest.approx(root, rel=1e-14)


def test_a_large_integer_optimum():
    best = rk.solve(plain("(Sum(sqrt(n), (n, 1, N)) + 1.05e7)/N", N="integer [1, oo)"))
    costs = (np.cumsum(np.sqrt(np.arange(1, 200_000, dtype=np.longdouble))) + 1.05e7) / np.arange(
        1, 200_000
    )
    assert best.decisions["N"] == costs.argmin() + 1 > 90_000


def test_two_continuous_decisions():
    best = rk.solve(plain("x*y + 1/x + 8/y", x="(0, oo)", y="(0, oo)"), digits=25)
    assert [str(n) for n in (*best.decisions.values(), best.objective)] == [
        "0.5" + "0" * 24,
        "4." + "0" * 24,
        "6." + "0" * 24,
    ]


def test_bounds_at_solve_time():
    capped = rk.solve(AGE, {"T": "(0, 300]"})
    assert (capped.status, capped.decisions) == ("boundary", {"T": 300})
    assert rk.solve(AGE, {"T": "integer [1, oo)"}).decisions == {"T": 493}


def test_a_life_that_ends_for_certain():
    # On (1, 3) the cost rate is (2T - 1)/(T - (T - 1)^2/4), which rises from T = 1.
    best = rk.solve(AGE, {"life": "uniform(low=1, high=3)"})
    assert (best.decisions, best.objective) == ({"T": 1}, 1)


def test_the_saving_against_running_to_failure():
    limit = 5 / (1000 * M.gamma("1.4"))
    assert close(rk.solve(AGE).saving, 1 - M.mpf(OPTIMA[16]["objective"]) / limit, 1e-5)
    assert rk.solve(MINIMAL).saving is None


def test_a_thousand_digits():
    best = rk.solve(MINIMAL, digits=1000)
    with M.workdps(1020):
        assert close(
            str(best.decisions["T"]), 1000 * (M.mpf(2) / 15) ** M.mpf("0.4"), M.mpf("6e-1000")
        )


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Integral(exp(-(t - 1000)^2/2)/sqrt(2*pi), (t, 0, oo))", lambda: 1),
        ("Integral(t^-0.5/2*cos(t - t), (t, 0, 1))", lambda: 1),
        ("Integral(1e-40*exp(-t^2), (t, 0, oo))", lambda: M.sqrt(M.pi) / 2 / 10**40),
        ("Sum(k^-1.5, (k, 1, oo))", lambda: M.zeta(1.5)),
        (
            "Integral(sqrt(3 - t)*log(3 - t), (t, 0, 3))",
            lambda: M.sqrt(12) * (M.log(3) - M.mpf(2) / 3),
        ),
        ("0.1*3 - 0.3", lambda: 0),
    ],
)
def test_fifty_digits_where_libraries_lose_them(formula, expected):
    assert close(rk.evaluate(AGE, {}, formula, digits=50), expected(), 1e-49)


def test_threads_and_mpmaths_precision():
    results, before = {}, mpmath.mp.prec

    def work(digits):
        results[digits] = rk.solve(AGE, digits=digits).decisions["T"]

    threads = [threading.Thread(target=work, args=(digits,)) for digits in (15, 20, 25, 30)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert mpmath.mp.prec == before
    expected = M.mpf(OPTIMA[16]["decisions"]["T"])
    assert {d: str(x) for d, x in results.items()} == {
        d: M.nstr(expected, d, strip_zeros=False) for d in results
    }


def law(family, chance, unit):
    def shape():
        return f"{chance.uniform(0.6, 5):.3f}"

    def scale():
        return f"{chance.uniform(1, 30):.3f}*{unit}"

    if family == "mixture":
        return f"mixture(0.3*{law('weibull', chance, unit)}, 0.7*{law('weibull', chance, unit)})"
    if family == "lognormal":
        return f"lognormal(mu=log({scale()}), sigma={chance.uniform(0.2, 1.5):.3f})"
    if family == "eptf":
        return f"eptf(c0=-log({scale()}), c1=1/({scale()}), A=0.8, omega=9/({scale()}))"
    if family == "exponential":
        return f"exponential(scale={scale()})"
    return f"{family}(shape={shape()}, scale={scale()})"


FAMILIES = [
    "weibull",
    "gamma",
    "lognormal",
    "loglogistic",
    "gompertz",
    "exponential",
    "mixture",
    "eptf",
]
# These get one draw here. benchmarks/generated.py makes the long run.
SLOW = {"mixture", "eptf", "spare-ordering", "periodic-pm"}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_unit_of_time_and_of_money_changes_nothing(family):
    for seed in range(1 if family in SLOW else 3):
        answers = []
        for time, money in (("1", 1), ("1e-6", 1e6), ("1e9", 1e-3)):
            life = law(family, random.Random(seed), time)
            best = rk.solve(AGE, {"life": life, "c_p": money, "c_f": 8 * money})
            answers.append(
                (best.decisions["T"] / float(time), best.objective * float(time) / money)
            )
        assert answers[1:] == [pytest.approx(answers[0], rel=1e-10)] * 2


# The scan cannot take a list, nor 20 digits of these quickly. test_literature.py holds them.
APART = {
    "sequential-pm",
    "imperfect-repair",
    "cumulative-damage",
    "delay-time",
    "block-replacement",
}
CASES = [(name, "weibull") for name in catalog.names() if name not in APART] + [
    *(("age-replacement", family) for family in FAMILIES[1:]),
    *(("minimal-repair", family) for family in ("gamma", "loglogistic", "eptf")),
    *(("general-failure", family) for family in ("lognormal", "mixture")),
]


@pytest.mark.parametrize(("name", "family"), CASES)
def test_no_point_of_a_dense_scan_is_better(name, family):
    """The scan uses the formulas as written: no closed form, no derivative, no search."""
    model, sign = rk.load(name), -1 if rk.load(name).maximized else 1
    for seed in range(1 if {name, family} & SLOW else 3):
        chance = random.Random(seed)
        numbers = make_case(model).numbers
        values = {s.name: f"({n})*{chance.uniform(0.5, 1.3):.2f}" for s, n in numbers.items()}
        if "life" in model.laws:
            text = law(family, chance, "10" if name == "spare-ordering" else "1")
            values["life"] = (
                f"hazard(0.1*t^{chance.uniform(1, 3):.2f} + 1)" if name == "periodic-pm" else text
            )
        if name == "one-cycle-replacement":
            # Its objective is finite only if the hazard starts at 0.
            values["life"] = f"weibull(shape={chance.uniform(1.2, 5):.2f}, scale=9)"
        best, case = rk.solve(model, values), make_case(model, values)
        count = 40 if name == "spare-ordering" or len(model.decisions) > 1 else 600
        axes = [
            np.arange(1.0, count) if d.integer else np.geomspace(0.01, 1000, count)
            for d in model.decisions.values()
        ]
        grid = dict(zip(case.decisions, (axis.ravel() for axis in np.meshgrid(*axes)), strict=True))
        program = Values(Pipeline(case, literal=True), [sign * model.goal])
        rows = len(grid[case.decisions[0]])
        scan = program.on_arrays({s: float(n) for s, n in case.numbers.items()} | grid, rows)[0, 0]
        point = {x: sp.Rational(axis[np.nanargmin(scan)]) for x, axis in grid.items()}
        lowest = sign * rk.evaluate(model, values | point, digits=20)
        assert sign * best.objective <= lowest + 1e-11 * abs(lowest)


def test_a_constant_too_long_for_one_line_of_generated_code():
    best = rk.solve(plain("(T - 2)^2 + 1 + 10^-300/T", T="(1, oo)"), digits=30)
    assert close(best.decisions["T"], 2, 1e-29)
