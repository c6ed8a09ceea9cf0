"""Integrals and sums with switches that no landmark names, or with a hump after a dead stretch."""

import math

import pytest
from conftest import M, close
from targets_at_hand import values_in_each_target

import renewalkit as rk
from renewalkit.codegen.runtime.mpmath import quadrature
from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic


def windows(t, level):
    """The measure of sin(u) > level up to t."""
    first = M.asin(level)
    starts = [first + 2 * M.pi * k for k in range(int(t / 6) + 1)]
    return M.fsum(max(min(t, start + M.pi - 2 * first) - start, 0) for start in starts)


def damped_windows(t, level):
    first = M.asin(level)
    return (M.exp(-first / t) - M.exp((first - M.pi) / t)) / -M.expm1(-2 * M.pi / t) * t


def clipped(t, low, high):
    return max(min(t, high) - low, 0)


def poisson(t, _):
    # The sum of the weights times 1/(n + 2) is (t - 1 + e^-t)/t^2.
    return 4 - 4 * M.log(2) + 1 - (t - 1 + M.exp(-t)) / t**2


def step(condition, height=1):
    return f"Piecewise(({height}, {condition}), (0, True))"


# A formula, its twin, values of a, and values of T in the order in which they are asked for.
CASES = {
    "periodic windows": (
        f"Integral(1 + {step('sin(t) > a', 5)}, (t, 0, T))",
        lambda t, a: t + 5 * windows(t, a),
        [0.99, 0.999999],
        [1, 10, 8, 200],
    ),
    "endless windows": (
        f"Integral(exp(-t/T)*{step('sin(t) > a')}, (t, 0, oo))",
        damped_windows,
        [0.99],
        [2],
    ),
    "narrow window": (
        f"Integral(1 + {step('t^2 - 6*t + 9 < a', 5)}, (t, -1, T))",
        lambda t, a: 1 + t + 5 * clipped(t, 3 - M.sqrt(a), 3 + M.sqrt(a)),
        [1e-4, 1e-6],
        [2, 3, 1000],
    ),
    "crowded roots": (
        f"Integral({step('(t - 3)*(t - 3 - a)*(t - 3 - 2*a) > 0')}, (t, 0, T))",
        lambda t, a: a + t - 3 - 2 * a,
        [0.125, 2**-10],
        [4, 50],
    ),
    "two conditions": (
        f"Integral({step('(exp(-t^2) < 0.9) & (t + t^3 < a)')}, (t, 0, T))",
        lambda t, a: M.findroot(lambda u: u + u**3 - a, 0.3) - M.sqrt(-M.log("0.9")),
        [0.36],
        [1, 1e30],
    ),
    "kinks": (
        "Integral(Max(t*exp(-t), a), (t, 0, T))",
        lambda t, a: (
            a * t + M.quad(lambda u: u * M.exp(-u) - a, [-M.lambertw(-a, k).real for k in (0, -1)])
        ),
        [0.3678],
        [100],
    ),
    "inner window": (
        f"Integral(1 + Integral(exp(-s^2)*{step('s + (t - 3)^2 < a')}, (s, 0, 1)), (t, 0, T))",
        lambda t, a: t + M.sqrt(M.pi) * M.quad(lambda u: M.erf(a - u * u), [0, M.sqrt(a)]),
        [1e-2],
        [50],
    ),
    "distant hump": (
        "Integral(exp(-t^2) + a/cosh(t - T)^2, (t, 0, oo))",
        lambda t, a: M.sqrt(M.pi) / 2 + a * (1 + M.tanh(t)),
        [1],
        [1000],
    ),
    "other humps": (
        "Integral(exp(-t^2) + exp(-(t - T)^4) + exp(-a*log(t/T/9)^2)/t, (t, 0, oo))",
        lambda t, a: M.sqrt(M.pi) / 2 + 2 * M.gamma(1.25) + M.sqrt(M.pi / a),
        [1e4],
        [300],
    ),
    "poisson": (
        "Sum((2^(-n) + a*exp(-T)*T^n/factorial(n))/(1 + 1/(n + 1)), (n, 0, oo))",
        poisson,
        [1],
        [2000],
    ),
    "late terms": (
        f"Sum(2^(-n) + {step('n^2 + n >= a', 'exp(-n/T)')}, (n, 0, oo))",
        lambda t, a: 2 + M.exp(-M.ceil((M.sqrt(1 + 4 * a) - 1) / 2) / t) / -M.expm1(-1 / t),
        [250500, 250501],
        [50],
    ),
    "one late term": (
        f"Sum(2^(-n) + {step('n^2 - 1000*n + 250000 == a', 'T')}, (n, 0, oo))",
        lambda t, a: 2 + t * (2 if a else 1),
        [0, 4],
        [3],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_nothing_is_stepped_over(name, tmp_path):
    formula, twin, levels, ends = CASES[name]
    model = rk.Model(minimize=formula, decisions={"T": "(0, oo)"}, parameters={"a": "[0, oo)"})
    points = [(t, a) for a in levels for t in ends]
    expected = [twin(M.mpf(t), M.mpf(a)) for t, a in points]
    for target, values in values_in_each_target(model, tmp_path, points).items():
        for point, value, right in zip(points, values, expected, strict=True):
            assert close(value, right, 1e-11), (target, point, value)


def test_an_endless_oscillation_ends_in_nan(monkeypatch):
    monkeypatch.setattr(quadrature, "_EVALUATION_BUDGET", 5000)
    ar, calls = Arithmetic(20), []

    def body(ar, u):
        calls.append(u)
        assert len(calls) < 20_000
        return (ar.divide(ar.sin(2 * u), u) ** 2,)

    (value,) = ar.integrate(body, 1, 0, ar.inf, (), (), False)
    assert math.isnan(value)
