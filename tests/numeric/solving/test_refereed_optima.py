"""Optima on steps, kinks and single points, and what happens when a program is wrong.

The right values are closed forms, or roots of conditions that are written out here for mpmath.
"""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from conftest import HERE, M, close

import renewalkit as rk
from renewalkit.codegen.lowering import pipeline
from renewalkit.numeric.solving import engine, templates, vetting
from renewalkit.numeric.solving.solve import searchable
from renewalkit.numeric.solving.vetting import by_the_referee
from renewalkit.symbolic.models.given import parse_values

STEPS = "hazard(Piecewise((0.1, t < 1), (2, t < 2), (0.05, t < 20), (3, True)))"
FLAT = "cumulative_hazard((Max(t - 800, 0)/1000)^0.5)"
ONES = {"c_r": 1, "c_f": 1}


def penalty():
    age = 1000 * M.root(-M.log("0.9"), 5) ** 2
    return {"T": age}, M.mpf("1.5") / M.quad(lambda t: M.exp(-((t / 1000) ** 2.5)), [0, age])


def step_cost():
    def cost(t):
        return 3 + 8 * M.exp(-M.mpf("0.04")) - 10 * M.exp(-t * t)

    age = M.findroot(lambda t: 10 * t * M.sqrt(M.pi) * M.erf(t) - cost(t), 0.26)
    return {"T": age}, 20 * age


def power():
    rate, z = M.log1p(M.mpf("1e-9")), 1 + M.lambertw(1 / M.e)
    return {"T": z / rate}, rate * M.exp(z)


def parallel():
    def objective(t):
        length = 3 * M.erf(t) - 3 * M.erf(M.sqrt(2) * t) / M.sqrt(2)
        length += M.erf(M.sqrt(3) * t) / M.sqrt(3)
        return (3 + 20 * (1 - M.exp(-t * t)) ** 3) / (length * M.sqrt(M.pi) / 2)

    age = M.findroot(lambda t: M.diff(objective, t), 0.64)
    return {"N": 3, "T": age}, objective(age)


STEP_VALUES = {"c_p": 1, "c_1": 2, "c_2": 10, "w": 0.2, "life": "weibull(shape=2, scale=1)"}
CASES = {
    "a hazard that jumps": ("minimal-repair", ONES | {"life": STEPS}, {"T": 20}, "0.2"),
    "a flat law": (
        "minimal-repair",
        ONES | {"life": FLAT, "T": "(0, 1000]"},
        {"T": 800},
        M.one / 800,
    ),
    "a step in an integrand": ("step_cost", STEP_VALUES, *step_cost()),
    "a break that is not linear": ("penalty", {}, *penalty()),
    "an inner bound": ("two_bounded", {}, {"x": 1.5, "y": 1}, 1.5),
    "an inner kink": ("two_kink", {}, {"x": 2, "y": 2}, 2),
    "a base near 1": ("power", {"p": "1e-9"}, *power()),
    "a single point": ("point", {}, {"T": 3}, M.mpf(8) / 3),
    "a single integer": ("int_discount", {}, {"N": 100}, "-1.9"),
    "overflow far out": ("parallel", {}, *parallel()),
    "exactly 0": ("zero", {"a": 0}, {"T": 0}, 1),
    "a break that no float holds": ("warranty", {"c": 0.1, "W": 0.1}, {"T": "0.1"}, "1.1"),
}


def load(name):
    return rk.load(name if "-" in name else HERE / "models" / "breaks" / f"{name}.toml")


@pytest.mark.parametrize("digits", [None, 30])
@pytest.mark.parametrize("kind", CASES)
def test_every_printed_digit_is_right(kind, digits):
    name, values, point, objective = CASES[kind]
    best = rk.solve(load(name), values, digits=digits)
    assert best.digits >= (digits or 10)
    tolerance = 10.0**-best.digits
    assert all(close(best.decisions[x], at, tolerance) for x, at in point.items())
    assert close(best.objective, objective, tolerance)
    assert best.checked.what in (["result"] if digits else ["program", "result"])


@pytest.mark.parametrize("kind", [kind for kind in CASES if kind != "overflow far out"])
def test_the_referee_finds_it_without_any_program(kind):
    name, values, point, objective = CASES[kind]
    case = searchable(parse_values(load(name), values))
    found = by_the_referee(case, [sp.Symbol(x) for x in point], 15)
    assert found.digits == 15
    assert all(close(a, b, 1e-15) for a, b in zip(found.best.point, point.values(), strict=True))
    assert close(found.best.value, objective, 1e-15)


def test_the_referee_claims_no_digits_of_an_objective_that_is_zero():
    model = rk.Model(minimize="(T - pi)^2", decisions={"T": "(0, oo)"})
    found = by_the_referee(searchable(parse_values(model, {})), [sp.Symbol("T")], 20)
    assert close(found.best.point[0], M.pi, 1e-20)
    assert found.best.value == 0


def test_a_flat_law_whose_hazard_then_falls_is_never_replaced():
    # (1 + sqrt((T - 800)/1000))/T tends to 0, so the kink at 800 is only a local minimum.
    best = rk.solve(load("minimal-repair"), ONES | {"life": FLAT})
    assert (best.status, best.objective) == ("infinite", 0)
    assert best.local_optima[0].decisions["T"] == pytest.approx(800)


def test_an_objective_that_is_not_real_is_refused():
    with pytest.raises(rk.InputError, match="not a real number"):
        rk.solve(load("notreal"))


def test_huge_numbers_get_an_answer():
    best = rk.solve(load("bignum"))
    assert close(best.decisions["T"], 1, 1e-10)
    assert close(best.objective, 2, 1e-10)


@pytest.mark.long
def test_a_tail_that_is_barely_integrable():
    # The hazard never passes 1/scale, too little for a replacement to pay: the limit is c_f/mean.
    values = {"c_f": 20, "life": "loglogistic(shape=1.001, scale=1000)"}
    best = rk.solve(rk.load("age-replacement"), values)
    assert best.status == "infinite"
    assert close(best.objective, M.sinc(M.pi * 1000 / 1001) / 50, 10.0**-best.digits)


def test_the_result_says_how_it_was_checked(cli):
    _, result, _ = cli("solve", "age-replacement", "--json")
    assert result["checked"] == {"what": "result", "digits": 12, "bounded": True}
    for c_f in (6, 7):
        assert rk.solve(rk.load("age-replacement"), {"c_f": c_f}).checked.what == "program"


@pytest.fixture
def fresh_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("RENEWALKIT_CACHE", str(tmp_path))
    monkeypatch.setattr(engine, "_ENGINES", {})
    monkeypatch.setattr(templates, "_TEMPLATES", {})


def test_a_wrong_closed_form_reaches_no_user(monkeypatch, fresh_cache):
    """The program is made to minimise (c + 2 T^2)/T, where the model says (c + T^2)/T."""
    model = rk.Model(
        minimize="(c + T^2)/T", decisions={"T": "(0, oo)"}, parameters={"c": "(0, oo)"}
    )
    generic, square = pipeline.Pipeline.generic, sp.Symbol("T") ** 2
    monkeypatch.setattr(
        pipeline.Pipeline,
        "generic",
        lambda self, expr: generic(self, expr.xreplace({square: 2 * square})),
    )
    for c in (4, 9):
        best = rk.solve(model, {"c": c})
        assert best.arithmetic == "ball"
        assert best.decisions["T"] == pytest.approx(c**0.5, rel=1e-11)
    fleet = rk.compile(model)(c=np.array([16, 25]))
    assert fleet.decisions["T"] == pytest.approx([4, 5], rel=1e-11)
    with pytest.raises(rk.UndecidedError, match="disagrees"):
        rk.generate(model, lang="c", name="wrong")


def test_a_wrong_digit_is_caught(monkeypatch, fresh_cache):
    model = rk.load("minimal-repair")
    values = ONES | {"life": "weibull(shape=2, scale=3)"}
    rk.solve(model, values)
    search = engine.Engine.search

    def slightly_off(self, parameters):
        best = search(self, parameters)
        return replace(best, point=(best.point[0] * (1 + 1e-10),))

    monkeypatch.setattr(engine.Engine, "search", slightly_off)
    best = rk.solve(model, values, certify=True)
    assert best.decisions["T"] == pytest.approx(3, rel=1e-12)


def test_a_program_is_checked_once_and_that_is_kept(monkeypatch, fresh_cache):
    model = rk.load("minimal-repair")
    rk.solve(model)
    monkeypatch.setattr(engine, "_ENGINES", {})
    monkeypatch.setattr(templates, "_TEMPLATES", {})
    monkeypatch.setattr(vetting, "Samples", None)
    assert rk.solve(model, {"c_f": 3}).checked.what == "program"
