"""Missing entries, things that only look like numbers, uneven cases, and pickling."""

import copy
import datetime
import multiprocessing
import pickle
import runpy
from concurrent.futures import ProcessPoolExecutor

import mpmath
import numpy as np
import pandas as pd
import pytest

import renewalkit as rk
from renewalkit.codegen.runtime.mpmath.precise import Precise

# The cost is c_f T + c_r/T, so T* = sqrt(c_r/c_f). The file has c_r = 1.
MINIMAL, LAW = rk.load("minimal-repair"), {"life": "hazard(2*t)"}
GAPS = [
    np.ma.array([4, 9], mask=[False, True]),
    np.ma.array([4, "hidden"], mask=[False, True], dtype=object),
    pd.array([4, None], dtype="Int64"),
    pd.Series([4, pd.NA], dtype=object),
    np.array([4, pd.NA]),
]
UNREAL = [
    (np.array([4, 9], "m8[ns]"), "timedelta.*Divide"),
    (pd.Series(pd.to_timedelta([4, 9], unit="D")), "timedelta.*Divide"),
    (np.array([4.0, np.timedelta64(9, "ns")], dtype=object), "timedelta.*Divide"),
    (np.array([4, datetime.timedelta(9)]), "timedelta.*Divide"),
    (np.array([4, 9], "M8[ns]"), "date.*Subtract"),
    (pd.Series(pd.to_datetime([4, 9], utc=True)), "date.*Subtract"),
    (np.array([4, 9 + 1j]), "complex.*real part"),
]


@pytest.fixture(scope="module")
def solver():
    return rk.compile(MINIMAL, LAW)


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    rk.generate(MINIMAL, LAW, lang="python", name="repair", directory=folder)
    return runpy.run_path(str(folder / "repair.py"))


@pytest.mark.parametrize("c_f", GAPS)
def test_a_missing_entry_is_an_invalid_row(c_f, solver, module):
    frame = pd.DataFrame({"c_f": c_f})
    for best in (solver(c_f=c_f), solver({"c_f": c_f}), solver(frame), module["solve"](c_f=c_f)):
        assert best.status.tolist() == ["interior", "invalid"]
        assert best.decisions["T"] == pytest.approx([0.5, np.nan], nan_ok=True)
    for costs in (
        rk.evaluate(MINIMAL, {**LAW, "T": 1, "c_f": c_f}),
        module["objective"](T=1, c_f=c_f),
    ):
        assert costs == pytest.approx([5, np.nan], nan_ok=True)
    _, row = rk.sweep(MINIMAL, [{"c_f": cell} for cell in c_f], LAW)
    assert row["status"] == "invalid" and "missing" in row["note"]


@pytest.mark.parametrize(("c_f", "message"), UNREAL)
def test_durations_dates_and_complex_numbers_are_refused(c_f, message, solver, module):
    for call in (
        lambda: solver(c_f=c_f),
        lambda: solver(pd.DataFrame({"c_f": c_f})),
        lambda: rk.evaluate(MINIMAL, {**LAW, "T": 1, "c_f": c_f}),
    ):
        with pytest.raises(rk.InputError, match=f"c_f .*{message}"):
            call()
    with pytest.raises(ValueError, match=message):
        module["solve"](c_f=c_f)
    cause = message.split(".")[0]
    with pytest.raises(rk.InputError, match=f"{cause}|timestamp"):
        rk.evaluate(MINIMAL, {**LAW, "T": 1, "c_f": c_f[1]})
    (row,) = rk.sweep(MINIMAL, [{"c_f": c_f[1]}], LAW)
    assert row["status"] == "invalid" and cause in row["note"]


@pytest.mark.parametrize("digits", [None, 15])
def test_a_sweep_reads_each_case_by_its_own_keys(digits):
    cases = [{"c_f": 4}, {"c_f": 4, "c_r": 16}, {"C_R": 9}, {}, {"c_f": 4, "c_rr": 16}]
    rows = list(rk.sweep(MINIMAL, cases, {**LAW, "c_f": 25}, digits=digits))
    assert [float(row["T"]) for row in rows] == pytest.approx([0.5, 2, 0.6, 0.2, 0.5])
    assert [bool(row["note"]) for row in rows] == [False] * 4 + [True]
    assert "c_rr" in rows[4]["note"]


def test_a_sweep_says_what_a_case_lacks():
    lacking, whole = rk.sweep(MINIMAL, [{"c_f": 4}, {"c_f": 4, "b": 2}], {"life": "hazard(b*t)"})
    assert lacking["status"] == "invalid" and "no value for b" in lacking["note"]
    assert whole["T"] == pytest.approx(0.5)
    with pytest.raises(rk.InputError, match="both a column"):
        rk.sweep(MINIMAL, [{"c_f": 4}, {"c_f": 5}], {"c_f": 1})


def test_a_solver_works_in_a_spawned_process(solver):
    assert copy.deepcopy(solver)(c_f=4).decisions["T"] == pytest.approx(0.5)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        best = pool.submit(solver, c_f=[4, 16]).result()
    assert best.decisions["T"] == pytest.approx([0.5, 0.25])


def test_a_precise_number_pickles_without_the_help_of_mpmath():
    with mpmath.workdps(60):
        numbers = [Precise(x, 50) for x in (-mpmath.mpf(1) / 3, mpmath.inf, mpmath.mpf(0))]
    for number in numbers:
        assert all(type(part) is int for part in number.__reduce__()[1])
        for twin in (pickle.loads(pickle.dumps(number)), copy.copy(number), copy.deepcopy(number)):
            assert (twin._mpf_, str(twin)) == (number._mpf_, str(number))
    assert str(copy.copy(numbers[0])) == "-0." + "3" * 50
