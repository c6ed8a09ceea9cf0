"""The higher functions of the three runtimes, and of the referee, against mpmath's own."""

import ctypes
import shutil
import subprocess
from functools import cache
from importlib.resources import files
from itertools import product

import numpy as np
import pytest
from conftest import M
from flint import acb

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.numpy import higher as in_numpy
from renewalkit.numeric.referee.functions import FUNCTIONS
from renewalkit.numeric.referee.point import precision
from renewalkit.numeric.referee.rulings import to_number
from renewalkit.symbolic.language import higher


def shape_slope(n, a, x):
    def share(s):
        ends, sign = ((0, x), -1) if x < a else ((x, M.inf), 1)
        return sign * M.gammainc(s, *ends, regularized=True)

    return M.diff(share, a, int(n))


SHAPES_AND_AGES = [(1e-7, 0.3), (1e-7, 10), (0.4, 1e-9), (1, 2), (3, 3.9), (3, 4.1), (6.5, 200)]
SHAPES_AND_AGES += [(60.5, 10), (300.5, 290), (300.5, 310)]
BETA_SHAPES = [(0.5, 0.5), (2, 3), (0.05, 7), (40, 0.3), (200, 310)]
BRANCH_POINT = (-0.3678794411, -0.36787, -0.3678, -0.36, -0.26, -0.24, -1e-5, -1e-300)
# Each has a reference, its points, and the relative error allowed in floats.
REFERENCES = {
    "shape_slope": (shape_slope, [(n, *p) for n in (1, 2, 3) for p in SHAPES_AND_AGES], 1e-12),
    "beta_share": (
        lambda a, b, x: M.betainc(a, b, 0, x, regularized=True),
        [(*shapes, x) for shapes, x in product(BETA_SHAPES, (0.1, 0.39, 0.4, 0.9, 0.9999))],
        2e-13,
    ),
    "exp_integral": (
        M.expint,
        list(product((-2.5, 0, 0.3, 1, 1.5, 2, 3.7, 30), (1e-20, 0.2, 0.99, 1, 3, 600))),
        1.5e-14,
    ),
    "exp_integral_ei": (M.ei, [(x,) for x in (-600, -2, -1e-9, 1e-9, 0.3, 1, 39, 41, 700)], 3e-14),
    "lambert_upper": (M.lambertw, [(x,) for x in (*BRANCH_POINT, 1e-20, 1, 50, 1e300)], 3e-14),
    "lambert_lower": (lambda x: M.lambertw(x, -1).real, [(x,) for x in BRANCH_POINT], 3e-14),
}
NODES = {
    "beta_share": higher.BetaShare,
    "exp_integral": higher.ExpIntegral,
    "exp_integral_ei": higher.ExpIntegralEi,
    "lambert_upper": higher.UpperLambert,
    "lambert_lower": higher.LowerLambert,
}
OUTSIDE = [
    ("shape_slope", (1, -1, 1)),
    ("shape_slope", (1, 1, -1)),
    ("beta_share", (2, 3, 1.5)),
    ("beta_share", (2, -3, 0.5)),
    ("exp_integral", (1, -1)),
    ("lambert_upper", (-0.37,)),
    ("lambert_lower", (-0.37,)),
    ("lambert_lower", (0.1,)),
]


@cache
def expected(name):
    reference, points, _ = REFERENCES[name]
    return [reference(*map(M.mpf, point)) for point in points]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    folder, runtime = tmp_path_factory.mktemp("higher"), files("renewalkit.codegen.runtime") / "c"
    source = "".join((runtime / name).read_text() for name in ("special.c", "higher.c"))
    headers = "#include <float.h>\n#include <math.h>\n"
    (folder / "higher.c").write_text(headers + source.replace("static inline ", ""))
    command = ["cc", "-std=c99", "-shared", "-fPIC", "higher.c", "-o", "higher.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "higher.so"))


def value_of(request, target, name, point):
    if target == "mp":
        return getattr(Arithmetic(28, 4), name)(*point)
    if target == "numpy":
        with np.errstate(all="ignore"):
            return float(getattr(in_numpy, name)(*point))
    if target == "referee":
        with precision(400):
            return to_number(FUNCTIONS[NODES[name]](*map(acb, point)).real)
    function = getattr(request.getfixturevalue("library"), f"rk_{name}")
    function.restype = ctypes.c_double
    return function(*map(ctypes.c_double, point))


@pytest.mark.parametrize(
    ("target", "name"), [*product(["c", "numpy", "mp"], REFERENCES), *product(["referee"], NODES)]
)
def test_values(request, target, name):
    _, points, in_floats = REFERENCES[name]
    allowed = in_floats if target in ("c", "numpy") else 1e-28
    errors = {
        point: float(abs(M.mpf(value_of(request, target, name, point)) / truth - 1))
        for point, truth in zip(points, expected(name), strict=True)
    }
    assert not {point: error for point, error in errors.items() if not error <= allowed}


@pytest.mark.parametrize("target", ["c", "numpy", "mp"])
def test_there_is_no_value_outside_the_domain(request, target):
    assert [case for case in OUTSIDE if not M.isnan(value_of(request, target, *case))] == []
