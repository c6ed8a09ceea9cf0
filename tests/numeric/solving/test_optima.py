"""The reference optima, through `solve`, the compiled solver and its NumPy stand-in."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import OPTIMA, M, case_name, close

import renewalkit as rk
from renewalkit.numeric.solving import engine


def number(text):
    return float(text.removesuffix("*pi")) * (np.pi if text.endswith("*pi") else 1)


def check(result, case, tolerance):
    assert result.status == case["status"]
    assert close(result.objective, case["objective"], tolerance)
    assert list(result.decisions) == list(case["decisions"])
    for name, expected in case["decisions"].items():
        assert close(result.decisions[name], expected, tolerance)


def compiled(case):
    model = rk.load(case["model"])
    laws = {name: text for name, text in case["values"].items() if name in model.laws}
    solver = rk.compile(model, laws)
    return solver, {n: number(text) for n, text in case["values"].items() if n not in laws}


@pytest.mark.parametrize("case", OPTIMA, ids=case_name)
def test_solve_in_floats(case):
    check(rk.solve(rk.load(case["model"]), case["values"]), case, 1e-10)


@pytest.mark.parametrize("case", OPTIMA, ids=case_name)
def test_every_printed_digit_is_right(case, cli):
    words = [f"{name}={value}" for name, value in case["values"].items()]
    status, result, _ = cli("solve", case["model"], *words, "--digits", 30, "--json")
    assert (status, result["status"], result["digits"]) == (0, case["status"], 30)
    assert M.mpf(result["objective"]) == M.mpf(case["objective"])
    assert {n: M.mpf(x) for n, x in result["decisions"].items()} == {
        n: M.mpf(x) for n, x in case["decisions"].items()
    }


@pytest.mark.parametrize("case", OPTIMA[:17], ids=case_name)
def test_compiled_solver(case):
    solver, numbers = compiled(case)
    assert solver.backend == "c"
    check(solver(**numbers), case, 1e-10)


@pytest.mark.parametrize("case", [OPTIMA[i] for i in (0, 4, 8, 11, 13, 19, 20)], ids=case_name)
def test_numpy_stands_in_for_a_missing_compiler(case, monkeypatch, tmp_path):
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setenv("RENEWALKIT_CACHE", str(tmp_path))
    monkeypatch.setattr(engine, "_ENGINES", {})
    engine._SAID.clear()
    with pytest.warns(RuntimeWarning, match="solves with NumPy"):
        solver, numbers = compiled(case)
    assert compiled(case)[0].backend == "numpy"  # and no second warning
    check(solver(**numbers), case, 1e-10)


def test_arrays_broadcast_and_each_row_has_its_status():
    solver = rk.compile(rk.load("minimal-repair"), {"life": "weibull(shape=k, scale=s)", "c_r": 2})
    k, s = np.array([[0.5], [2.0], [3.5], [-1.0]]), np.array([1e-6, 7.0, 1e9])
    best = solver(c_f=3, k=k, s=s)
    assert solver.parameters == ("c_f", "k", "s")
    assert best.status[:, 0].tolist() == ["infinite", "interior", "interior", "invalid"]
    expected = s * (2 / (3 * (k[1:3] - 1))) ** (1 / k[1:3])
    np.testing.assert_allclose(best.decisions["T"][1:3], expected, rtol=1e-12)
    assert np.isnan(best.objective[3]).all()


def test_a_second_process_finds_the_solver_in_the_cache():
    rk.compile(rk.load("minimal-repair"), {"life": "weibull(shape=k, scale=1)"})
    script = (
        "import os, renewalkit as rk; os.environ['CC'] = 'no-such-compiler';"
        "values = {'life': 'weibull(shape=k, scale=1)'};"
        "print(rk.compile(rk.load('minimal-repair'), values).backend)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "c"


def test_a_decision_can_be_held_fixed():
    # With h = t^2 + 5 and N = 1 the cost rate is x^2/3 + 5 + 5/x.
    best = rk.solve(rk.load("periodic-pm"), {"N": 1})
    assert close(best.decisions["x"], M.cbrt(7.5), 1e-12)
