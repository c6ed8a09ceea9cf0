"""One table of integrals and sums, run through the C, NumPy and mpmath runtimes."""

import ctypes
import math
import shutil
import subprocess
from importlib.resources import files
from typing import NamedTuple

import mpmath
import numpy as np
import pytest
import scipy.special

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.numpy import quadrature as numpy_quadrature
from renewalkit.codegen.runtime.numpy import series as numpy_series
from renewalkit.codegen.runtime.numpy import special as numpy_special

M = mpmath.MPContext()
M.dps = 230
INF, NAN = math.inf, math.nan
ROOT_PI = M.sqrt(M.pi)


class Case(NamedTuple):
    body: str  # an expression in u and a that is both C and Python
    lo: float
    hi: float
    expected: object  # NAN if there is no value
    landmarks: tuple = ()
    a: float = 0.0
    kind: str = "integral"  # or "smooth", "rough": a sum
    size: object = None  # of the absolute value, where that is larger
    noise: float = 1e-14  # what rounding the body's own arithmetic to doubles costs
    targets: tuple = ("c", "numpy", "mp")


def smooth(*arguments, **options):
    return Case(*arguments, kind="smooth", **options)


def rough(*arguments, **options):
    return Case(*arguments, kind="rough", **options)


def power_sum(p, n):
    """The sum of k**p over 1..n for large n, by its asymptotic series."""
    terms = (M.bernoulli(k) * M.binomial(p + 1, k) * n ** (p + 1 - k) for k in range(8))
    return M.zeta(-p) + n**p + M.fsum(terms) / (p + 1)


def cyclic(hi):
    """The integral of exp(u/8 + sin(2 pi u)/2) over whole periods, by its Fourier series."""
    modes = (M.besseli(abs(n), 0.5) * M.j**-n / (0.125 + 2j * M.pi * n) for n in range(-30, 31))
    return M.fsum(modes).real * M.expm1(M.mpf(hi) / 8)


FLOATS, MP = ("c", "numpy"), ("mp",)
BELL, POISSON = "exp(-(u-a)*(u-a)/2)", "exp(u*log(a) - a - lgamma(u+1))"
CASES = {
    "distant peak": Case(BELL, 0, INF, M.sqrt(2 * M.pi), (1000,), 1000, noise=1e-13),
    "whole line": Case(BELL, -INF, INF, M.sqrt(2 * M.pi), (-30,), -30),
    "hollow peak": Case(
        f"(u-a)*(u-a)*{BELL}", 0, INF, M.sqrt(2 * M.pi), (1000,), 1000, noise=1e-13
    ),
    "inverse root": Case("pow(u,-0.5)/2", 0, 1, 1),
    "strong singularity": Case("pow(u,a)", 0, 1, 1 / (1 + M.mpf(-0.9)), a=-0.9),
    "singular upper end": Case("pow(3-u,-0.5)", 0, 3, 2 * M.sqrt(3), targets=MP),
    "singular lower end": Case("pow(u-3,-0.5)*exp(3-u)", 3, INF, ROOT_PI, targets=MP),
    "unresolvable end": Case("pow(3-u,-0.5)", 0, 3, NAN, targets=FLOATS),
    "root times log": Case("sqrt(3-u)*log(3-u)", 0, 3, M.sqrt(27) * (6 * M.log(3) - 4) / 9),
    "root over root": Case("sqrt(5-u)*sqrt(1/(5-u))", 0, 2, 2),
    "log at the end": Case("log(1-u)", 0, 1, -1, noise=1e-13),
    "small values": Case("a*exp(-u*u)", 0, INF, 1e-40 * ROOT_PI / 2, a=1e-40),
    "fractional power": Case(
        "exp(-pow(u,2.5))", 0, 2, M.gammainc(M.mpf(2) / 5, 0, M.sqrt(32)) * 2 / 5
    ),
    "slow tail": Case("pow(u,-1.5)", 1, INF, 2),
    "long range": Case("1/u", 1, 1e100, M.log(1e100)),
    "long dead range": Case("exp(-u)", 1, 1e100, M.exp(-1)),
    "reversed": Case("u*u", 2, -1, -3),
    "empty": Case("1/u", 0, 0, 0),
    "zero": Case("0*u", 0, INF, 0),
    "removable": Case("sin(u)/u", 0, 2, M.si(2)),
    "removable inside": Case("sin(u-1)/(u-1)", 0, 2, 2 * M.si(1)),
    "odd": Case("sin(u)", -2, 2, 0, size=3),
    "untidy landmarks": Case("exp(-u)", 0, INF, 1, (NAN, 3, INF, -1, 3, 0, 1e-20, 1e20)),
    "known jump": Case("step(u-a)*exp(-u)", 0, INF, M.exp(-0.7), (0.7,), 0.7),
    "unknown jump": Case("step(u-a)*exp(-u)", 0, 2, M.exp(-0.7) - M.exp(-2), a=0.7),
    "unknown kink": Case("fabs(u-a)", 0, 1, (M.mpf(0.3) ** 2 + (1 - M.mpf(0.3)) ** 2) / 2, a=0.3),
    "kink near the end": Case(
        "fabs(u-1-a)", 1, 2, (M.mpf(2) ** -24 + (1 - M.mpf(2) ** -12) ** 2) / 2, a=2**-12
    ),
    "damped wave": Case("exp(-u)*cos(10*u)", 0, INF, M.mpf(1) / 101, size=0.6),
    "many periods": Case("exp(u/8 + sin(2*pi*u)/2)", 0, 2000, cyclic(2000), noise=2e-12),
    "even periods": Case("2 + sin(2*pi*u)", 0, 2000, 4000, noise=1e-13, targets=FLOATS),
    "noisy": Case("exp(-600-u*u)", 0, INF, M.exp(-600) * ROOT_PI / 2, noise=1e-13),
    "underflow": Case("exp(-u*u)", 100, INF, 0, targets=FLOATS),
    "overflow in a dead tail": Case("exp(u)*exp(-exp(u))", 0, INF, M.exp(-1)),
    "overflow in a dead range": Case("exp(u)*exp(-1.25*u)", 0, 1e6, 4),
    "overflow in a live tail": Case("exp(u)*exp(-1.001*u)", 0, INF, NAN, targets=FLOATS),
    "lognormal": Case("exp(-log(u/a)*log(u/a)/8)/u", 0, INF, M.sqrt(8 * M.pi), (1e3,), 1e3),
    "gamma": Case("pow(u,29)*exp(-u)", 0, INF, M.factorial(29), (1,)),
    "divergent end": Case("1/u", 0, 1, NAN),
    "weakly divergent end": Case("1 + a/(u*u)", 0, 1, NAN, a=1e-30),
    "divergent tail": Case("1/u", 1, INF, NAN),
    "divergent with overflow": Case("u/(1+u*u)", 0, INF, NAN),
    "growing": Case("exp(u)", 0, INF, NAN),
    "pole": Case("1/(u-a)", 0, 1, NAN, a=0.3),
    "endless wave": Case("sin(u)", 0, INF, NAN, targets=FLOATS),
    "not real": Case("sqrt(5-u)", 0, 10, NAN, (5,)),
    "no limit": Case("u", 0, NAN, NAN),
    "zeta": smooth("pow(u,-1.5)", 1, INF, M.zeta(1.5)),
    "tiny step": smooth("exp(-u*a*u*a)", 0, INF, ROOT_PI / 2 / 1e-30 + 0.5, (1e30,), 1e-30),
    "tiny step, unmarked": smooth("exp(-u*a)", 0, INF, -1 / M.expm1(-1e-30), a=1e-30),
    "long sum": smooth("pow(u,0.75)", 1, 1e15, power_sum(M.mpf(0.75), 10**15)),
    "longer sum": smooth("u", 1, 2.0**80, 2**79 * (2**80 + 1)),
    "narrow distant peak": smooth(
        "exp(-(u-a)*(u-a)*2)", 0, INF, M.jtheta(3, 0, M.exp(-2)), (1e7,), 1e7
    ),
    "both ways": smooth("1/(1+u*u)", -INF, INF, M.pi * M.coth(M.pi)),
    "aliased": smooth("cos(2*pi*u)*exp(-u/64)", 0, INF, -1 / M.expm1(-1 / 64), targets=FLOATS),
    "smooth poisson": smooth(POISSON, 0, INF, 1, (2000,), 2000, noise=1e-11),
    "poisson": rough(POISSON, 0, INF, 1, a=2000, noise=1e-11),
    "factorial overflow": rough("pow(a,u)/exp(lgamma(u+1))", 0, 1000, M.exp(5), a=5),
    "geometric": rough("pow(a,u)", 0, INF, 1 / (1 - M.mpf(0.9)), a=0.9),
    "geometric, far limit": rough("pow(a,u)", 0, 1e18, 2, (1e12,), 0.5),
    "alternating": rough("pow(-0.5,u)", 0, INF, M.mpf(2) / 3),
    "second hump": rough(
        f"exp(-u) + {BELL}", 0, INF, -1 / M.expm1(-1) + M.jtheta(3, 0, M.exp(-0.5)), (500,), 500
    ),
    "harmonic": rough("1/u", 1, 100, M.harmonic(100)),
    "empty sum": rough("u", 3, 1, 0),
    "zero sum": rough("0*u", 0, INF, 0),
    "divergent sum": smooth("1/u", 1, INF, NAN),
    "infinite term": rough("1/u", 0, 5, NAN),
}
for shape in (0.3125, 1, 2.5, 50):
    for scale in (1e-30, 1, 1e30):
        for marks in ((scale,), ()):
            name, survival = f"weibull {shape} {scale} {len(marks)}", f"exp(-pow(u/a,{shape}))"
            mean = scale * M.gamma(1 + 1 / M.mpf(shape))
            density = f"{shape}/a*pow(u/a,{shape}-1)*{survival}"
            CASES[f"{name} survival"] = Case(survival, 0, INF, mean, marks, scale)
            CASES[f"{name} density"] = Case(density, 0, INF, 1, marks, scale)

PAIRS = [
    ("exp(-a*u)", "sqrt(3-u)"),
    ("pow(u+1,-a)", "1/(u-5000)"),
    ("exp(u)*exp(-2*u)", "1"),
    ("(a + u*u) - a", "u"),
]
BODIES = sorted({(case.body,) for case in CASES.values()}) + PAIRS
NAMES = ("exp", "log", "sqrt", "sin", "cos")


class CTarget:
    tolerance = None

    def __init__(self, folder):
        runtime = files("renewalkit.codegen.runtime")
        parts = [f"#include <{name}.h>" for name in ("math", "float", "stddef", "string")]
        parts += [
            (runtime / "c" / f"{name}.c").read_text()
            for name in ("special", "crossings", "quadrature", "series")
        ]
        parts.append("#define step(x) ((x) > 0)\n#define pi 3.141592653589793\nlong calls;")
        for i, body in enumerate(BODIES):
            lines = "".join(f"out[{k}] = {text};" for k, text in enumerate(body))
            parts.append(
                f"static void f{i}(double u, const double *c, void *w, double *out)"
                f"{{ double a = c[0]; (void)a; (void)w; calls++; {lines} }}"
            )
        table = ", ".join(f"f{i}" for i in range(len(BODIES)))
        parts.append(f"static const rk_function table[] = {{{table}}};" + self.DRIVER)
        (folder / "cases.c").write_text("\n".join(parts))
        flags = ["-std=c99", "-O1", "-Wall", "-Wextra", "-Werror", "-pedantic", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, "cases.c", "-o", "cases.so", "-lm"], cwd=folder, check=True)
        self.library = ctypes.CDLL(str(folder / "cases.so"))

    DRIVER = """
    void run(int f, int width, int kind, int count, int n_marks, const double *lo, const double *hi,
             const double *a, const double *marks, double *out)
    {
        rk_track track;
        rk_track_reset(&track);
        calls = 0;
        for (int i = 0; i < count; i++) {
            rk_body body = {table[f], width, a + i, 1, marks, n_marks, NULL, NULL};
            if (kind == 2) rk_integrate(&body, lo[i], hi[i], &track, out + i * width);
            else rk_sum(&body, lo[i], hi[i], kind, &track, out + i * width);
        }
    }
    """

    def __call__(self, body, kind, lo, hi, a, landmarks=()):
        out = np.empty((len(hi), len(body)))
        arrays = [np.array(x, dtype=float) for x in (lo, hi, a, landmarks)] + [out]
        kind = ["rough", "smooth", "integral"].index(kind)
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
        self.library.run(BODIES.index(body), len(body), kind, len(hi), len(landmarks), *pointers)
        self.calls = ctypes.c_long.in_dll(self.library, "calls").value
        return out


class NumpyTarget:
    tolerance = None

    def __call__(self, body, kind, lo, hi, a, landmarks=()):
        names = {name: getattr(np, name) for name in (*NAMES, "pow", "fabs", "pi")}
        names |= {"step": lambda x: x > 0, "lgamma": numpy_special.log_gamma}
        formula, self.calls = eval(f"lambda u, a: ({', '.join(body)},)", names), 0

        def f(u, a):
            self.calls += u.size
            return formula(u, a)

        arguments = (f, len(body), lo, hi, (a,), landmarks)
        with np.errstate(all="ignore"):
            if kind == "integral":
                return np.transpose(numpy_quadrature.integrate(*arguments, True))
            return np.transpose(numpy_series.summation(*arguments, kind == "smooth", True))


class MpTarget:
    def __init__(self, digits):
        self.ar = Arithmetic(digits)
        self.tolerance = self.ar.tolerance

    def __call__(self, body, kind, lo, hi, a, landmarks=()):
        ar = self.ar
        names = {name: getattr(ar, name) for name in (*NAMES, "pi")}
        names |= {
            "step": lambda x: int(x > 0),
            "lgamma": ar.log_gamma,
            "pow": ar.power,
            "fabs": abs,
        }
        formula, self.calls = eval(f"lambda u, a: ({', '.join(body)},)", names), 0

        def f(ar, u, a):
            self.calls += 1
            try:
                return formula(u, a)
            except ZeroDivisionError:
                return (ar.nan,) * len(body)

        calls = [
            (f, len(body), *ends, (ar.number(x),), landmarks)
            for *ends, x in zip(lo, hi, a, strict=True)
        ]
        if kind == "integral":
            return [ar.integrate(*arguments, True) for arguments in calls]
        return [ar.summation(*arguments, kind == "smooth", True) for arguments in calls]


@pytest.fixture(scope="module")
def c_target(tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    return CTarget(tmp_path_factory.mktemp("runtime"))


@pytest.fixture(params=["c", "numpy", "mp"])
def target(request):
    if request.param == "c":
        return request.getfixturevalue("c_target")
    return NumpyTarget() if request.param == "numpy" else MpTarget(20)


def check(target, case):
    ((value,),) = target((case.body,), case.kind, [case.lo], [case.hi], [case.a], case.landmarks)
    if M.isnan(case.expected):
        assert M.isnan(value)
    else:
        size = case.size or abs(M.mpf(case.expected))
        assert abs(M.mpf(value) - case.expected) <= (target.tolerance or case.noise) * size


@pytest.mark.parametrize(
    ("target", "name"),
    [(target, name) for name, case in CASES.items() for target in case.targets],
    indirect=["target"],
)
def test_table(target, name):
    check(target, CASES[name])


@pytest.mark.parametrize(
    ("name", "digits"),
    [
        ("inverse root", 50),
        ("small values", 30),
        ("distant peak", 50),
        ("singular upper end", 100),
        ("weibull 2.5 1 1 survival", 100),
        ("fractional power", 200),
        ("zeta", 100),
        ("long sum", 50),
        ("tiny step", 50),
    ],
)
def test_many_digits(name, digits):
    check(MpTarget(digits), CASES[name])
    assert mpmath.mp.dps == 15


def scan_length(target):
    return 150 if target.tolerance else 50_000


def test_scan_of_an_integral_is_linear_and_keeps_its_components_apart(target):
    count = scan_length(target)
    hi = np.linspace(0.01, 5, count)
    hi[5::7] -= 7 / count  # back-steps
    values = np.array(target(PAIRS[0], "integral", [0] * count, hi, [2] * count), dtype=float)
    np.testing.assert_allclose(values[:, 0], -np.expm1(-2 * hi) / 2, rtol=1e-14)
    real = hi < 3
    np.testing.assert_allclose(
        values[real, 1], -np.expm1(1.5 * np.log1p(-hi[real] / 3)) * 12**0.5, rtol=1e-14
    )
    assert np.isnan(values[~real, 1]).all()
    assert target.calls < 40 * count


def test_scan_of_a_sum_is_linear_and_keeps_its_components_apart(target):
    hi = [*range(scan_length(target)), 1e9, 1e9 + 1, 77, 1e18, INF, INF]
    count = len(hi)
    values = np.array(target(PAIRS[1], "smooth", [0] * count, hi, [2] * count), dtype=float)
    expected = np.pi**2 / 6 - scipy.special.zeta(2, np.minimum(hi, 1e30) + 2)
    np.testing.assert_allclose(values[:, 0], expected, rtol=1e-14)
    assert (np.isnan(values[:, 1]) == (np.array(hi) >= 5000)).all()


def test_scan_passes_through_a_dead_tail(target):
    hi = np.geomspace(1e-3, 1e6, scan_length(target) // 5)
    values = np.array(target(PAIRS[2], "integral", 0 * hi, hi, 0 * hi), dtype=float)
    np.testing.assert_allclose(values, np.transpose([-np.expm1(-hi), hi]), rtol=1e-14)


def test_scan_recovers_from_a_noisy_start(target):
    a = 2.0**30 if target.tolerance else 1
    hi = [1e-3, 1.01e-3, 8, 9, 100]
    values = np.array(target(PAIRS[3], "integral", [0] * 5, hi, [a] * 5), dtype=float)
    assert np.isnan(values[:2, 0]).all()
    np.testing.assert_allclose(values[2:, 0], np.power(hi[2:], 3) / 3, rtol=1e-14)
    np.testing.assert_allclose(values[:, 1], np.square(hi) / 2, rtol=1e-14)


def test_memory_is_dropped_when_the_question_changes(target):
    lo, hi, a = np.array([[0, 1, 1], [0, 2, 1], [0, 2.5, 3], [1, 2.75, 3], [0, 3, 1], [1, 0, 1]]).T
    values = np.array(target(PAIRS[0], "integral", lo, hi, a), dtype=float)
    np.testing.assert_allclose(values[:, 0], (np.exp(-a * lo) - np.exp(-a * hi)) / a, rtol=1e-14)


def test_large_batch_of_unrelated_integrals():
    random = np.random.default_rng(1)
    scale, shape = 10 ** random.uniform(-30, 30, 5000), 0.3 * (50 / 0.3) ** random.random(5000)

    def survival(u, s, k):
        return (np.exp(-((u / s) ** k)),)

    with np.errstate(all="ignore"):
        (mean,) = numpy_quadrature.integrate(survival, 1, 0, INF, (scale, shape), (scale,), True)
    np.testing.assert_allclose(mean, scale * scipy.special.gamma(1 + 1 / shape), rtol=1e-14)


def test_nested_integrals_broadcast():
    def survival(u, rate):
        (exposure,) = numpy_quadrature.integrate(
            lambda v, r: (2 * r * v,), 1, 0, u, (rate,), (), True
        )
        return (np.exp(-exposure),)

    rate, hi = np.geomspace(1e-9, 1e9, 20)[:, None], np.array([1, INF])
    with np.errstate(all="ignore"):
        (value,) = numpy_quadrature.integrate(survival, 1, 0, hi, (rate,), (rate**-0.5,), False)
    expected = np.sqrt(np.pi / rate) / 2 * scipy.special.erf(hi * np.sqrt(rate))
    np.testing.assert_allclose(value, expected, rtol=1e-14)


def test_nested_integrals_in_mpmath():
    def hazard(ar, v):
        return (2 * v,)

    def survival(ar, u):
        return (ar.exp(-ar.integrate(hazard, 1, 0, u, (), (), True)[0]),)

    ar = Arithmetic(30)
    assert abs(ar.integrate(survival, 1, 0, INF, (), (1,), False)[0] - ROOT_PI / 2) < ar.tolerance
