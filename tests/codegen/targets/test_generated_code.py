"""Generated solvers, run without this package."""

import ctypes
import importlib.util
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from conftest import OPTIMA, M, case_name, close

import renewalkit as rk

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
CASES = [OPTIMA[i] for i in (0, 5, 8, 10, 13, 19, 22)]


def module(folder, model, values, lang):
    rk.generate(model, values, lang=lang, name=f"made_{lang}", directory=folder)
    spec = importlib.util.spec_from_file_location(f"made_{lang}", folder / f"made_{lang}.py")
    loaded = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(loaded)
    return loaded


def split(case):
    """Bake in the laws and what is no plain decimal; the rest are arguments."""
    plain = {n: text for n, text in case["values"].items() if "(" not in text and "pi" not in text}
    return {n: text for n, text in case["values"].items() if n not in plain}, plain


def check(case, status, decisions, objective, tolerance):
    assert status == case["status"]
    assert close(objective, case["objective"], tolerance)
    assert all(close(decisions[name], x, tolerance) for name, x in case["decisions"].items())


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_the_numpy_module(case, tmp_path):
    baked, plain = split(case)
    made = module(tmp_path, rk.load(case["model"]), baked, "python")
    numbers = {name: float(text) for name, text in plain.items()}
    best = made.solve(**numbers)
    check(case, best.status, best.decisions, best.objective, 1e-10)
    if best.status == "interior":
        assert close(made.objective(**best.decisions, **numbers), case["objective"], 1e-10)
        x = next(iter(best.decisions))
        around = {**best.decisions, x: np.round(best.decisions[x]) + np.array([-0.9, 2]).round()}
        below, above = made.condition(**around, **numbers)[x]
        assert not below * above > 0 or case["model"] == "cyclic-rate"


@pytest.mark.parametrize("case", [OPTIMA[i] for i in (0, 8, 16, 19)], ids=case_name)
def test_the_mpmath_module(case, tmp_path):
    baked, plain = split(case)
    made = module(tmp_path, rk.load(case["model"]), baked, "mpmath")
    best = made.solve(digits=30, **plain)
    check(case, best.status, best.decisions, best.objective, 1e-29)
    assert made.solve(**plain | {next(iter(plain)): float("nan")}).status == "invalid"


@pytest.mark.parametrize(("lang", "allowed"), [("python", "numpy scipy"), ("mpmath", "mpmath")])
def test_a_module_imports_only_what_it_says(lang, allowed):
    (source,) = rk.generate(rk.load("spare-ordering"), lang=lang, name="spare").values()
    lines = [
        line.split()[1] for line in source.splitlines() if line.startswith(("import ", "from "))
    ]
    assert {name.partition(".")[0] for name in lines} - sys.stdlib_module_names == {
        *allowed.split()
    }
    names = [
        line.split()[1].split("(")[0]
        for line in source.splitlines()
        if line.startswith(("def ", "class "))
    ]
    assert len(names) == len(set(names))


@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_the_c_solver_under_sanitizers_and_from_cpp(case, tmp_path):
    baked, plain = split(case)
    rk.generate(rk.load(case["model"]), baked, lang="c", name="made", directory=tmp_path)
    fields = "".join(f"p[0].{name} = {text};" for name, text in plain.items())
    shown = "".join(f'printf(" %.17g", r[0].{name});' for name in case["decisions"])
    (tmp_path / "main.cpp").write_text(
        '#include "made.h"\n#include <math.h>\n#include <stdio.h>\n'
        f"int main() {{ made_parameters p[2]; made_result r[2]; {fields}"
        f"p[1] = p[0]; p[1].{next(iter(plain))} = NAN; made_solve_batch(2, p, r);"
        'printf("%s %s %.17g", made_status_name(r[0].status), made_status_name(r[1].status),'
        f"r[0].objective); {shown} }}"
    )
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    subprocess.run(["cc", *STRICT, *checks, "-c", "made.c"], cwd=tmp_path, check=True)
    subprocess.run(["c++", *checks, "main.cpp", "made.o", "-lm"], cwd=tmp_path, check=True)
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    status, other, objective, *point = subprocess.check_output(
        tmp_path / "a.out", text=True, env=environment
    ).split()
    check(case, status, dict(zip(case["decisions"], point, strict=True)), objective, 1e-10)
    assert other == "invalid"


def c_objective(folder, model):
    rk.generate(model, lang="c", name="made", directory=folder)
    command = ["cc", *STRICT, "-O2", "-shared", "-fPIC", "made.c", "-o", "made.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    function = ctypes.CDLL(str(folder / "made.so")).made_objective
    function.restype, function.argtypes = ctypes.c_double, [ctypes.c_void_p, ctypes.c_double]
    return lambda x, *parameters: function((ctypes.c_double * len(parameters))(*parameters), x)


def test_no_name_or_title_breaks_the_code(tmp_path):
    names = ["lambda", "double", "ν_1", "nu_1", "exp_", "NAN", "np", "ar", "result", "out", "y1"]
    model = rk.Model(
        title="*/ #error \"\"\" \\\n??/\n'''; raise SystemExit # -*- coding: rot13 -*-",
        minimize=f"int + ({' + '.join(names)})/int",
        decisions={"int": "(0, oo)"},
        parameters=dict.fromkeys(names, "(0, oo)"),
        meanings={"double": "*/ \r\x00 \\"},
    )
    assert c_objective(tmp_path, model)(1, *range(1, 12)) == 67
    values = {"int": 1} | dict(zip(names, range(1, 12), strict=True))
    for lang in ("python", "mpmath"):
        assert module(tmp_path, model, None, lang).objective(**values) == 67


# Each with its value at T = 2 and a = 1, where several are singular as written.
EXPRESSIONS = [
    ("Integral(exp((a - 1)*t), (t, 0, T))", lambda: 2),
    ("Sum(a^n, (n, 1, 3)) + Sum(n, (n, 3, a))", lambda: 3),
    ("Piecewise((T, a == 1), ((exp((a - 1)*T) - 1)/(a - 1), True))", lambda: 2),
    ("1 - exp(-1e-30*a*T)", lambda: -M.expm1("-2e-30")),
    ("T/uppergamma(a/3, T)", lambda: 2 / M.gammainc(M.mpf(1) / 3, 2)),
    (
        "Integral(Integral(exp(-s*t*a), (s, 0, t))*sin(t), (t, 0, T))",
        lambda: M.quad(lambda t: -M.expm1(-t * t) * M.sinc(t), [0, 2]),
    ),
    ("Integral(exp(-(t - 1000*a)^2/2), (t, T, oo))", lambda: M.sqrt(2 * M.pi)),
    ("Sum((300*T)^k*exp(-300*T)/factorial(k)*Min(k, a), (k, 0, oo))", lambda: -M.expm1(-600)),
    ("Sum(a/(k + T - 2)^1.5, (k, 1, oo)) + 1/2", lambda: M.zeta(1.5) + 0.5),
    (
        "Integral(cos(t)/sqrt(t), (t, 0, a*T))",
        lambda: 2 * M.quad(lambda u: M.cos(u * u), [0, M.sqrt(2)]),
    ),
]


@pytest.mark.parametrize(
    ("formula", "expected"), EXPRESSIONS, ids=[text for text, _ in EXPRESSIONS]
)
def test_one_set_of_expressions_through_every_target(formula, expected, tmp_path):
    model = rk.Model(minimize=formula, decisions={"T": "(0, oo)"}, parameters={"a": "(0, oo)"})
    assert close(c_objective(tmp_path, model)(2, 1), expected(), 1e-11)
    assert close(module(tmp_path, model, None, "python").objective(T=2, a=1), expected(), 1e-11)
    made = module(tmp_path, model, None, "mpmath")
    assert close(made.objective(T=2, a=1, digits=30), expected(), 1e-29)
    assert math.isnan(made.objective(T=-2, a=1))


def test_the_same_bytes_on_every_run():
    script = (
        "import renewalkit as rk\n"
        "for name, lang in (('general-failure', 'c'), ('periodic-pm', 'python')):\n"
        "    print(ascii(rk.generate(rk.load(name), lang=lang, name='made')))"
    )
    runs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(runs) == 1


def test_the_command_writes_the_files_and_refuses_a_bad_name(cli, tmp_path):
    words = ["codegen", "minimal-repair", "c_r=2", "--lang", "c", "-o", tmp_path / "new"]
    assert cli(*words, "--name", "repair")[0] == 0
    assert "codegen minimal-repair c_r=2 --lang c" in (tmp_path / "new" / "repair.h").read_text()
    assert cli(*words, "--name", "../x")[0] == 2
