"""The special functions of the three runtimes against mpmath's own, at higher precision."""

import ast
import ctypes
import itertools
import math
import shutil
import subprocess
from fractions import Fraction
from functools import cache
from importlib.resources import files

import mpmath
import numpy as np
import pytest

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.numpy import special as numpy_special

M = mpmath.MPContext()
M.dps = 60
INF, NAN = math.inf, math.nan
RUNTIME = files("renewalkit.codegen.runtime")


def lower(a, x):
    if x > 2 * a + 50:
        return M.gamma(a) - M.gammainc(a, x)
    return x**a * M.exp(-x) * M.hyp1f1(1, a + 1, x, maxterms=10**6) / a


def upper(a, x):
    if a > 100 and x < 2 * a:
        with M.workdps(200):
            return M.gamma(a) - lower(a, x)
    return M.gammainc(a, x)


def gamma_cumhaz(a, x):
    return -M.log1p(-lower(a, x) / M.gamma(a)) if x < a else -M.log(upper(a, x) / M.gamma(a))


SHAPES = (1e-6, 0.1, 0.5, 0.9, 1, 1.4, 2, 3, 4, 7.5, 12, 20, 60.5)
POINTS = (1e-30, 1e-5, 0.01, 0.3, 0.99, 1.2, 2.1, 3, 5, 7.9, 9, 14, 22, 50, 65, 300, 720, 1e5, 1e30)
GRID = list(itertools.product(SHAPES, POINTS))
LARGE = [(a, a + z * a**0.5) for a in (150.5, 1e5) for z in (-5, -1, 0, 0.01, 1, 6)] + [(1e5, 1e9)]
NORMAL = [
    (z,) for z in (-37, -20.1, -5.1, -4.9, -1, -1e-9, 0, 1e-9, 1, 4.9, 5.1, 12, 29, 31, 1e3, 1e9)
]
POSITIVE = (
    1e-30,
    0.2,
    0.6,
    0.9999,
    1,
    1.0001,
    1.25,
    1.4616321,
    1.75,
    2,
    2.0001,
    2.6,
    14,
    16,
    1e3,
    1e30,
)
MOMENTS = (-1e30, -800, -30, -5.5, -1, -1e-9, 0, 1e-20, 0.9, 3.5, 11, 30, 712)
REFERENCES = {
    "exp_moment": (
        lambda n, z: M.hyp1f1(n + 1, n + 2, z) / (n + 1),
        list(itertools.product((0, 1, 2, 5, 20), MOMENTS)),
    ),
    "lower_gamma": (lower, GRID),
    "upper_gamma": (upper, GRID + list(itertools.product((0, -0.3, -1, -2.5), POINTS))),
    "gamma_cumhaz": (gamma_cumhaz, GRID + LARGE),
    "gamma_hazard": (lambda a, x: x ** (a - 1) * M.exp(-x) / upper(a, x), GRID + LARGE),
    "normal_cumhaz": (lambda z: -M.log(M.ncdf(-z)) if z > 0 else -M.log1p(-M.ncdf(z)), NORMAL),
    "normal_hazard": (lambda z: M.npdf(z) / M.ncdf(-z), NORMAL),
    "log_gamma": (M.loggamma, [(x,) for x in POSITIVE]),
    "polygamma": (
        lambda n, x: (
            M.psi(int(n), x) if x < 1e20 or not n else -((-x) ** -n) * M.gamma(n) * (1 + n / x / 2)
        ),
        list(itertools.product((0, 1, 2, 6), POSITIVE)),
    ),
}
EDGES = [
    ("exp_moment", (2, -INF), 0),
    ("exp_moment", (0, INF), INF),
    ("exp_moment", (1, NAN), NAN),
    ("lower_gamma", (3, 0), 0),
    ("lower_gamma", (3, INF), 2),
    ("lower_gamma", (3, -1), NAN),
    ("upper_gamma", (3, 0), 2),
    ("upper_gamma", (3, INF), 0),
    ("upper_gamma", (NAN, 1), NAN),
    ("gamma_cumhaz", (2.5, 0), 0),
    ("gamma_cumhaz", (2.5, INF), INF),
    ("gamma_cumhaz", (-1, 1), NAN),
    ("gamma_hazard", (0.5, 0), INF),
    ("gamma_hazard", (1, 0), 1),
    ("gamma_hazard", (2, 0), 0),
    ("gamma_hazard", (2.5, INF), 1),
    ("gamma_hazard", (2.5, NAN), NAN),
    ("normal_cumhaz", (-INF,), 0),
    ("normal_cumhaz", (INF,), INF),
    ("normal_cumhaz", (NAN,), NAN),
    ("normal_hazard", (-INF,), 0),
    ("normal_hazard", (INF,), INF),
    ("normal_hazard", (NAN,), NAN),
    ("log_gamma", (0,), INF),
    ("log_gamma", (INF,), INF),
    ("log_gamma", (-1.5,), NAN),
    ("polygamma", (0, INF), INF),
    ("polygamma", (1, INF), 0),
    ("polygamma", (0, 0), -INF),
]


@cache
def expected(name):
    reference, points = REFERENCES[name]
    return [reference(*map(M.mpf, point)) for point in points]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    folder = tmp_path_factory.mktemp("special")
    source = (RUNTIME / "c" / "special.c").read_text().replace("static inline ", "")
    (folder / "special.c").write_text("#include <math.h>\n" + source)
    subprocess.run(
        ["cc", "-std=c99", "-shared", "-fPIC", "special.c", "-o", "special.so", "-lm"],
        cwd=folder,
        check=True,
    )
    return ctypes.CDLL(str(folder / "special.so"))


def evaluate(request, target, name, points):
    if target == "mp":
        return [getattr(Arithmetic(28, 2), name)(*point) for point in points]
    if target == "numpy":
        with np.errstate(all="ignore"):
            return getattr(numpy_special, name)(*np.transpose(points))
    function = getattr(request.getfixturevalue("library"), f"rk_{name}")
    function.restype = ctypes.c_double
    return [function(*map(ctypes.c_double, point)) for point in points]


@pytest.mark.parametrize("name", REFERENCES)
@pytest.mark.parametrize("target", ["c", "numpy", "mp"])
def test_values(request, target, name):
    points = REFERENCES[name][1]
    wrong = []
    for point, value, truth in zip(
        points, evaluate(request, target, name, points), expected(name), strict=True
    ):
        allowed = 1e-28 * abs(truth) if target == "mp" else 1.5e-14 * abs(truth) + 1e-305
        if not (abs(M.mpf(value) - truth) <= allowed or (target != "mp" and value == float(truth))):
            wrong.append((point, float(abs(M.mpf(value) / truth - 1))))
    assert not wrong


@pytest.mark.parametrize("target", ["c", "numpy", "mp"])
def test_edges(request, target):
    for name, point, truth in EDGES:
        (value,) = evaluate(request, target, name, [point])
        np.testing.assert_equal(float(value), float(truth), err_msg=f"{name}{point}")


def test_mpmath_functions_follow_ieee():
    ar = Arithmetic(30)
    values = (0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, INF, -INF, NAN)
    with np.errstate(all="ignore"):
        for name in [
            "exp",
            "expm1",
            "log",
            "log1p",
            "sqrt",
            "sin",
            "cos",
            "tan",
            "atan",
            "floor",
            "ceil",
            "erf",
            "erfc",
        ]:
            for x in values:
                truth = (getattr(np, name, None) or getattr(numpy_special, name))(float(x))
                np.testing.assert_allclose(
                    float(getattr(ar, name)(x)), truth, 1e-14, err_msg=f"{name}({x})"
                )
        for name in ("power", "divide", "minimum", "maximum"):
            for x, y in itertools.product(values, repeat=2):
                truth = (
                    NAN
                    if (name, x, abs(y)) == ("power", -INF, 0.5)
                    else getattr(np, name)(float(x), float(y))
                )
                np.testing.assert_allclose(
                    float(getattr(ar, name)(x, y)), truth, 1e-14, err_msg=f"{name}({x}, {y})"
                )
    assert ar.number(Fraction(1, 10)) == ar.number("0.1") != ar.number(0.1)


@pytest.mark.parametrize("digits", [30, 200])
def test_mpmath_functions_survive_astronomical_arguments(digits):
    ar = Arithmetic(digits)
    huge = ar.number("1e1000000")
    assert (ar.exp(huge), ar.exp(-huge), ar.expm1(-huge)) == (INF, 0, -1)
    assert (ar.power(2, huge), ar.power(0.5, huge), ar.gamma(huge), ar.erfc(huge)) == (
        INF,
        0,
        INF,
        0,
    )
    assert ar.context.isnan(ar.sin(huge))
    assert ar.upper_gamma(2.5, huge) == ar.normal_hazard(-huge) == 0
    for one in (
        ar.gamma_hazard(2.5, huge),
        ar.gamma_cumhaz(2.5, huge) / huge,
        ar.gamma_cumhaz(2, 1 / huge) * 2 * huge**2,
        ar.normal_hazard(huge) / huge,
        ar.exp_moment(1, -huge) * huge**2,
        ar.polygamma(1, huge) * huge,
        ar.log1p(1 / huge) * huge,
    ):
        assert abs(one - 1) < ar.tolerance


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_files_of_a_target_can_be_concatenated(target):
    names = []
    for path in (RUNTIME / target).iterdir():
        if path.name not in (
            "special.py",
            "quadrature.py",
            "series.py",
            "arithmetic.py",
        ):
            continue
        for node in ast.parse(path.read_text()).body:
            if isinstance(node, ast.ImportFrom) and node.level:
                # The bundler drops this statement whole, so a name must stay what it is.
                assert not any(alias.asname for alias in node.names)
            elif isinstance(node, ast.FunctionDef | ast.ClassDef):
                names.append(node.name)
            elif isinstance(node, ast.Assign):
                names += [
                    leaf.id for leaf in ast.walk(node.targets[0]) if isinstance(leaf, ast.Name)
                ]
    assert len(names) == len(set(names)) > 10
