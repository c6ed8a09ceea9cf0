"""The released Python interface: functions, errors, and what results offer."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from conftest import close
from released_records import HERE, broken_arguments, broken_members, record

import renewalkit as rk

RELEASED = record("python.json")
# The cost rate is T + 4/T, which is least at T = 2.
SQUARE = {"c_f": 1, "c_r": 4, "life": "hazard(2*t)"}


def repair():
    return rk.load("minimal-repair")


def law_given_to_a_simulator():
    laws = []

    def cycles(values, count, random):
        laws.append(values["life"])
        return {"cost": values["life"].draw(random, count), "length": np.ones(count)}

    rk.simulate(rk.load("age-replacement"), {"T": 500}, cycles=100, simulator=cycles)
    return laws[0]


MAKERS = {
    "model": repair,
    "domain": lambda: repair().decisions["T"],
    "derivation": lambda: rk.derive(repair()),
    "audit": lambda: rk.verify(rk.load(HERE / "paper.toml")),
    "proved verdict": lambda: result("audit")["right"],
    "refuted verdict": lambda: result("audit")["misprint"],
    "cell": lambda: result("audit")["table"].cells[0],
    "solution": lambda: rk.solve(rk.load("age-replacement")),
    "solution with digits": lambda: rk.solve(repair(), SQUARE, digits=20),
    "certified solution": lambda: rk.solve(repair(), SQUARE, certify=True),
    "certificate": lambda: result("certified solution").certificate,
    "local optimum": lambda: result("solution").local_optima[0],
    "number with digits": lambda: rk.evaluate(repair(), SQUARE | {"T": 3}, digits=20),
    "sensitivity": lambda: rk.sensitivity(repair(), SQUARE),
    "solver": lambda: rk.compile(repair(), {"life": "hazard(2*t)"}),
    "solver's result": lambda: result("solver")(c_f=1, c_r=np.array([4, -1])),
    "fit": lambda: rk.fit("weibull", HERE / "pumps.csv"),
    "simulation": lambda: rk.simulate(rk.load("age-replacement"), cycles=1000),
    "simulated part": lambda: result("simulation").parts["cost"],
    "simulator's law": law_given_to_a_simulator,
}


@cache
def result(name):
    return MAKERS[name]()


def test_public_names():
    assert {*RELEASED["functions"], "RenewalkitError", "InputError", "UndecidedError"} <= {
        *rk.__all__
    }
    assert isinstance(rk.__version__, str)
    assert isinstance(repair(), rk.Model)


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_arguments(name):
    assert broken_arguments(getattr(rk, name), RELEASED["functions"][name]) == []


def test_errors():
    assert issubclass(rk.RenewalkitError, Exception)
    for error, builtin in ((rk.InputError, ValueError), (rk.UndecidedError, ArithmeticError)):
        assert issubclass(error, rk.RenewalkitError)
        assert issubclass(error, builtin)
        copy = pickle.loads(pickle.dumps(error("why")))
        assert (type(copy), str(copy)) == (error, "why")
    assert not issubclass(rk.InputError, rk.UndecidedError)
    assert not issubclass(rk.UndecidedError, rk.InputError)
    with pytest.raises(rk.InputError):
        rk.solve(repair(), {"c_f": -1})
    with pytest.raises(rk.UndecidedError):
        rk.evaluate(repair(), {"T": "inf"}, "sin(T)")


@pytest.mark.parametrize("name", RELEASED["results"])
def test_attributes_and_methods(name):
    assert broken_members(result(name), RELEASED["results"][name]) == []


@pytest.mark.parametrize("name", RELEASED["pickled"])
def test_pickling(name):
    original = result(name)
    copy = pickle.loads(pickle.dumps(original))
    assert type(copy) is type(original)
    members = RELEASED["results"].get(name, {})
    assert broken_members(copy, members) == []
    for member, kind in members.items():
        if kind in ("bool", "int", "float", "mpf", "str", "array", "sympy"):
            np.testing.assert_equal(getattr(copy, member), getattr(original, member))


def test_a_pickled_model_solves_and_a_pickled_number_keeps_its_digits():
    model, number = pickle.loads(pickle.dumps((repair(), result("number with digits"))))
    assert close(rk.solve(model, SQUARE).decisions["T"], 2, 1e-10)
    assert str(number) == "4.3333333333333333333"


def test_an_audit_is_a_sequence_that_is_also_indexed_by_id():
    audit = result("audit")
    assert [verdict.verdict for verdict in audit] == ["proved", "refuted", "supported"]
    assert len(audit) == 3
    assert audit[1] == audit["misprint"] == audit["paper:misprint"] == audit[1:][0]
    assert [verdict.verdict for verdict in audit.unchecked] == ["unchecked"]
    assert [cell.judgement for cell in audit["table"].cells] == ["agrees"] * 4


def test_what_the_mappings_of_results_hold():
    derivation, sensitivity = result("derivation"), result("sensitivity")
    for part in ("derivative", "factor", "numerator", "numerator_derivative"):
        assert "T" in getattr(derivation, part)
    assert "T" in derivation.objective_at_optimum
    for name, exact in (("T", 2), ("objective", 4)):
        low, high = result("certified solution").enclosures[name]
        assert float(low) <= exact <= float(high)
        assert close(sensitivity.derivatives[name]["c_r"], exact / 8, 1e-7)
        assert close(sensitivity.elasticities[name]["c_r"], 0.5, 1e-7)
    assert "c_r" in sensitivity.formulas["T"]
    for low, high in (sensitivity.ranges["T"], result("solution with digits").searched["T"]):
        assert low < 2 < high
    assert list(result("fit").estimates) == ["shape", "scale"]
    fitted = rk.solve(rk.load("age-replacement"), {"life": result("fit")})
    low, high = fitted.intervals["T"]
    assert low < fitted.decisions["T"] < high


def test_evaluate_returns_a_float_or_an_array():
    assert isinstance(rk.evaluate(repair(), SQUARE | {"T": 1}), float)
    assert rk.evaluate(repair(), SQUARE | {"T": np.array([1, 2, 4])}).tolist() == [5, 4, 5]


def test_a_solver_takes_keywords_or_columns():
    for best in (result("solver's result"), result("solver")({"c_r": [4, -1]}, c_f=1)):
        assert best.status.tolist() == ["interior", "invalid"]
        np.testing.assert_allclose(best.decisions["T"], [2, np.nan])


@pytest.mark.parametrize("digits", [None, 20])
def test_the_keys_of_a_sweep(digits):
    cases, shared = [{"c_r": 4}, {"c_r": -1}], {"c_f": 1, "life": "hazard(2*t)"}
    with ThreadPoolExecutor(1) as pool:
        rows = rk.sweep(repair(), cases, shared, digits=digits, executor=pool)
        good, bad = next(rows), next(rows)
    assert good.keys() & bad.keys() >= {"T", "objective", "status", "note"}
    assert (good["status"], bad["status"]) == ("interior", "invalid")
    assert close(good["T"], 2, 1e-10)


def test_results_show_and_plot_themselves_after_a_bare_import():
    script = """
import sys
import renewalkit as rk

model = rk.load("minimal-repair")
best, fit, audit = rk.solve(model), rk.fit("weibull", "pumps.csv"), rk.verify(rk.load("paper.toml"))
others = rk.derive(model), rk.sensitivity(model), rk.simulate(model, cycles=1000)
for result in (model, best, fit, audit, audit[0], *others):
    print("</" in result._repr_html_())
for figure in (best.plot(), fit.plot()):
    print(isinstance(figure, sys.modules["matplotlib.figure"].Figure) and bool(figure.axes))
"""
    out = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=HERE, text=True)
    assert out.split() == ["True"] * 10


@pytest.mark.parametrize(
    ("function", "allowed"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a, b=1, new=0, *, newer=0, c=2: None, True),
        (lambda a, *, c=2: None, False),
        (lambda a, b=1: None, False),
        (lambda renamed, b=1, *, c=2: None, False),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=3: None, False),
        (lambda a, b, *, c=2: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
    ],
)
def test_the_check_of_arguments_allows_additions_alone(function, allowed):
    assert (broken_arguments(function, "(a, b=1, *, c=2)") == []) == allowed
