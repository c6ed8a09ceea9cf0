"""One grid of cases through every target: generated C, NumPy and mpmath, run on their own.

No expected value comes from this package. Each is a closed form, a root or an integral found here
with mpmath, or an entry of `optima.json`.
"""

import ctypes
import importlib.util
import math
import os
import re
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import OPTIMA, M, case_name, close

import renewalkit as rk

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"]
TARGETS = ("c", "python", "mpmath")
# The mpmath module works to 30 digits by default.
OPTIMUM_TOLERANCE = {"c": 1e-10, "python": 1e-10, "mpmath": 1e-29}
VALUE_TOLERANCE = {"c": 1e-11, "python": 1e-11, "mpmath": 1e-29}


def small(formula, domains, status, point, objective, sense="minimize"):
    """A case in the form of `optima.json`, whose one parameter is a = 2."""
    model = {sense: formula, "decisions": domains, "parameters": {"a": "(0, oo)"}}
    return {
        "model": model,
        "values": {"a": "2"},
        "status": status,
        "decisions": dict(zip(domains, point, strict=True)),
        "objective": objective,
    }


POSITIVE, WHOLE = {"T": "(0, oo)"}, {"N": "integer [1, oo)"}
ROOT_2 = M.sqrt(2)
# The lower of the two minima of (T^2 - 2)^2 + T, and the first of sin(2T)/(1 + T).
WELL = M.findroot(lambda t: 4 * t * (t * t - 2) + 1, -1.5)
TROUGH = M.findroot(lambda t: 2 * (1 + t) * M.cos(2 * t) - M.sin(2 * t), 2.3)
# With I(T) = Integral(exp(sin(t)), (t, 0, T)), the slope of I(T) - 2T is exp(sin(T)) - 2.
ARC = M.asin(M.log(2))
# The sum of T^k / k!^2 is I0(2 sqrt(T)), whose slope is I1(2 sqrt(T)) / sqrt(T).
BESSEL = M.findroot(lambda t: M.besseli(1, 2 * M.sqrt(t)) / M.sqrt(t) - 2, 1.5)

SMALL = {
    "smooth interior": small("a/T + T", POSITIVE, "interior", [ROOT_2], 2 * ROOT_2),
    "lower boundary": small("a*T + 1", {"T": "[1, 4]"}, "boundary", [1], 3),
    "upper boundary": small("a/T", {"T": "(0, 4]"}, "boundary", [4], 0.5),
    "infinite": small("a/T + 1", POSITIVE, "infinite", [M.inf], 1),
    "integer": small("50*a/N + N", WHOLE, "interior", [10], 20),
    "integer boundary": small("N + a/(N + 5)", WHOLE, "boundary", [1], M.mpf(4) / 3),
    "integer infinite": small("a/N + 1", WHOLE, "infinite", [M.inf], 1),
    "two decisions": small(
        "(N - 3)^2 + a*N/T + T", POSITIVE | WHOLE, "interior", [M.sqrt(6), 3], 2 * M.sqrt(6)
    ),
    "kink": small("Abs(T - a) + T/4", {"T": "[0, 5]"}, "interior", [2], 0.5),
    "flat": small("Max(a - T, 1, T - 5)", POSITIVE, "interior", [1], 1),
    "two wells": small(
        "(T^2 - a)^2 + T", {"T": "(-oo, oo)"}, "interior", [WELL], (WELL**2 - 2) ** 2 + WELL
    ),
    "integral": small(
        "Integral(exp(sin(t)), (t, 0, T)) - a*T",
        {"T": "[0, 1.5]"},
        "interior",
        [ARC],
        M.quad(lambda t: M.exp(M.sin(t)), [0, ARC]) - 2 * ARC,
    ),
    "infinite sum": small(
        "Sum(T^k/factorial(k)^2, (k, 0, oo)) - a*T",
        {"T": "[1, 3]"},
        "interior",
        [BESSEL],
        M.besseli(0, 2 * M.sqrt(BESSEL)) - 2 * BESSEL,
    ),
    "oscillation": small(
        "sin(a*T)/(1 + T)", {"T": "(0, 30]"}, "interior", [TROUGH], M.sin(2 * TROUGH) / (1 + TROUGH)
    ),
    "maximize": small("T*exp(-a*T)", POSITIVE, "interior", [0.5], M.exp(-1) / 2, "maximize"),
}
# From the catalog. In C these run under the sanitizers, below; only some are quick in mpmath.
IN_FLOATS = [OPTIMA[i] for i in (0, 5, 8, 10, 13, 19, 22)]
IN_MPMATH = [OPTIMA[i] for i in (0, 8, 16, 19)]
GRID = [
    *(
        pytest.param(case, target, id=f"{name}-{target}")
        for name, case in SMALL.items()
        for target in TARGETS
    ),
    *(pytest.param(case, "python", id=f"{case_name(case)}-python") for case in IN_FLOATS),
    *(pytest.param(case, "mpmath", id=f"{case_name(case)}-mpmath") for case in IN_MPMATH),
]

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


class CSolver:
    """A generated C solver, called as the generated Python modules are."""

    def __init__(self, folder, model, values=None, optimise="-O2"):
        rk.generate(model, values, lang="c", name="made", directory=folder)
        command = ["cc", *STRICT, optimise, "-shared", "-fPIC", "made.c", "-o", "made.so", "-lm"]
        subprocess.run(command, cwd=folder, check=True)
        self.library = ctypes.CDLL(str(folder / "made.so"))
        self.library.made_objective.restype = ctypes.c_double
        self.library.made_status_name.restype = ctypes.c_char_p
        structs = re.findall(r"typedef struct {(.*?)}", (folder / "made.h").read_text(), re.S)
        self.parameters, results = (re.findall(r"double (\w+);", struct) for struct in structs)
        self.decisions = results[:-1]

    def solve(self, **values):
        parameters = doubles([values[name] for name in self.parameters])
        # The decisions, the objective, and room for the status.
        result = doubles([0] * (len(self.decisions) + 2))
        status = self.library.made_status_name(self.library.made_solve(parameters, result))
        *point, objective, _ = result
        decisions = dict(zip(self.decisions, point, strict=True))
        return SimpleNamespace(status=status.decode(), decisions=decisions, objective=objective)

    def objective(self, **values):
        point = [values[name] for name in self.decisions]
        return self.objective_at(point, [values[name] for name in self.parameters])

    def objective_at(self, point, parameters):
        return self.library.made_objective(doubles(parameters), *map(ctypes.c_double, point))


def doubles(values):
    return (ctypes.c_double * len(values))(*values)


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


@pytest.mark.parametrize(("case", "target"), GRID)
def test_the_optimum(case, target, tmp_path):
    from_catalog = isinstance(case["model"], str)
    model = rk.load(case["model"]) if from_catalog else rk.Model(**case["model"])
    baked, values = split(case)
    if target == "c":
        # Optimising would take longer than all the rest. The tests of values below do it.
        made = CSolver(tmp_path, model, baked, optimise="-O0")
    else:
        made = module(tmp_path, model, baked, target)
    if target != "mpmath":
        values = {name: float(text) for name, text in values.items()}
    tolerance = OPTIMUM_TOLERANCE[target]

    best = made.solve(**values)
    check(case, best.status, best.decisions, best.objective, tolerance)
    if best.status == "interior":
        assert close(made.objective(**best.decisions, **values), case["objective"], tolerance)
    if best.status == "interior" and target == "python" and from_catalog:
        x = next(iter(best.decisions))
        around = {**best.decisions, x: np.round(best.decisions[x]) + np.array([-0.9, 2]).round()}
        below, above = made.condition(**around, **values)[x]
        assert not below * above > 0 or case["model"] == "cyclic-rate"

    for invalid in [math.nan] if from_catalog else [math.nan, math.inf, 0, -1]:
        refused = made.solve(**values | {next(iter(values)): invalid})
        assert refused.status == "invalid"
        assert math.isnan(refused.objective)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize(
    ("formula", "expected"), EXPRESSIONS, ids=[text for text, _ in EXPRESSIONS]
)
def test_the_value(formula, expected, target, tmp_path):
    model = rk.Model(minimize=formula, decisions=POSITIVE, parameters={"a": "(0, oo)"})
    made = CSolver(tmp_path, model) if target == "c" else module(tmp_path, model, None, target)
    assert close(made.objective(T=2, a=1), expected(), VALUE_TOLERANCE[target])
    assert math.isnan(made.objective(T=-2, a=1))


@pytest.mark.parametrize("case", IN_FLOATS, ids=case_name)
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


@pytest.mark.parametrize("target", TARGETS)
def test_a_whole_parameter_takes_no_fraction(target, tmp_path):
    model = rk.Model(minimize="n/T + T", decisions=POSITIVE, parameters={"n": "integer [1, oo)"})
    made = (
        CSolver(tmp_path, model, optimise="-O0")
        if target == "c"
        else module(tmp_path, model, None, target)
    )
    assert made.objective(T=1, n=2) == 3
    assert math.isnan(made.objective(T=1, n=2.5))


def test_no_name_or_title_breaks_the_code(tmp_path):
    names = ["lambda", "double", "ν_1", "nu_1", "exp_", "NAN", "np", "ar", "result", "out", "y1"]
    model = rk.Model(
        title="*/ #error \"\"\" \\\n??/\n'''; raise SystemExit # -*- coding: rot13 -*-",
        minimize=f"int + ({' + '.join(names)})/int",
        decisions={"int": "(0, oo)"},
        parameters=dict.fromkeys(names, "(0, oo)"),
        meanings={"double": "*/ \r\x00 \\"},
    )
    assert CSolver(tmp_path, model).objective_at([1], range(1, 12)) == 67
    values = {"int": 1} | dict(zip(names, range(1, 12), strict=True))
    for lang in ("python", "mpmath"):
        assert module(tmp_path, model, None, lang).objective(**values) == 67
