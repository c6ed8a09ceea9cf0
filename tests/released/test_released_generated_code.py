"""Callers of released generated code work with newly generated code."""

import importlib.util
import math
import shutil
import subprocess
import sys

import pytest
from conftest import close
from released_records import HERE, broken_members, record

import renewalkit as rk

RELEASED = record("generated.json")
OPTIMA = record("optima.json")
BEST = OPTIMA["age-replacement"]
# A field may be added, so a short initialiser is no error: hence no -Wextra.
CC = ["cc", "-std=c99", "-Wall", "-Werror", "-pedantic"]
OPEN_LAW = {"life": "weibull(shape=k, scale=s)"}


def generate(folder, lang, name):
    model = rk.load(HERE / "models" / "age-replacement.toml")
    return rk.generate(model, OPEN_LAW, lang=lang, name=name, directory=folder)


def imported(folder, name, monkeypatch):
    spec = importlib.util.spec_from_file_location(name, folder / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, name, module)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("lang", ["python", "mpmath"])
def test_a_generated_module(lang, tmp_path, monkeypatch):
    assert "age.py" in generate(tmp_path, lang, "age")
    age = imported(tmp_path, "age", monkeypatch)
    assert broken_members(age, RELEASED[lang]["module"]) == []
    law = {"k": 2.5, "s": 1000}
    best = age.solve(**law)
    assert broken_members(best, RELEASED[lang]["result"]) == []
    assert best.status == "interior"
    assert close(best.decisions["T"], BEST["decisions"]["T"], 1e-10)
    assert close(best.objective, BEST["objective"], 1e-10)
    assert close(age.objective(T=best.decisions["T"], **law), BEST["objective"], 1e-10)
    assert age.condition(T=400, **law)["T"] < 0 < age.condition(T=600, **law)["T"]
    assert age.solve(c_p=5, c_f=1, **law).status == "infinite"
    invalid = age.solve(c_p=-1, **law)
    assert invalid.status == "invalid"
    assert math.isnan(invalid.objective)


@pytest.mark.parametrize("lang", ["python", "mpmath"])
def test_the_status_boundary_and_a_keyword_as_a_name(lang, tmp_path, monkeypatch):
    model = rk.Model(
        minimize="T + lambda", decisions={"T": "[1, 2]"}, parameters={"lambda": "(0, oo)"}
    )
    rk.generate(model, lang=lang, name="line", directory=tmp_path)
    best = imported(tmp_path, "line", monkeypatch).solve(lambda_=3)
    assert (best.status, best.objective) == ("boundary", 4)


def test_python_broadcasts_and_has_the_status_undecided(tmp_path, monkeypatch):
    model = rk.load(HERE / "models" / "minimal-repair.toml")
    rk.generate(model, OPEN_LAW, lang="python", name="repair", directory=tmp_path)
    best = imported(tmp_path, "repair", monkeypatch).solve(k=[2, 1], s=1)
    assert best.status.tolist() == ["interior", "undecided"]


def test_the_c_client_fits_the_released_headers():
    assert subprocess.run([*CC, "-fsyntax-only", HERE / "client.c"]).returncode == 0


def test_the_c_client_runs_with_newly_generated_code(tmp_path):
    assert {"age.c", "age.h"} <= set(generate(tmp_path, "c", "age"))
    model = rk.load(HERE / "models" / "periodic-pm.toml")
    rk.generate(model, lang="c", name="pm", directory=tmp_path)
    shutil.copy(HERE / "client.c", tmp_path)
    command = [*CC, "client.c", "age.c", "pm.c", "-lm", "-o", "client"]
    subprocess.run(command, cwd=tmp_path, check=True)
    lines = subprocess.check_output(tmp_path / "client", text=True).splitlines()
    for line, best in zip(lines, (BEST, OPTIMA["periodic-pm"]), strict=True):
        expected = [*best["decisions"].values(), best["objective"], best["objective"]]
        for number, figure in zip(line.split(), expected, strict=True):
            assert close(number, figure, 1e-10)
