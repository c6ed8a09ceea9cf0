"""The error that floats claim covers the true one. The truth is mpmath's, from decimal inputs."""

import sys

import numpy as np
import pytest
import sympy as sp
from conftest import M

import renewalkit as rk
from renewalkit.codegen.lowering.evident_signs import EvidentSigns
from renewalkit.codegen.lowering.pipeline import Pipeline, lower_values
from renewalkit.codegen.runtime.shared.outcome import LIKELY_ERROR
from renewalkit.codegen.targets.python_target import numpy_routines
from renewalkit.numeric.fleets.fleet import baked_case
from renewalkit.symbolic.language.nodes import Int

# A formula, its twin, T and p, and the relative error that floats must still be able to claim.
CASES = [
    ("(1 + p)^T", lambda t, p: (1 + p) ** t, "1278464543.4", "1e-9", 1e-13),
    ("(1 + p)^T - 1", lambda t, p: (1 + p) ** t - 1, "3.3", "1e-12", 1e-13),
    ("(1 + p/T)^T", lambda t, p: M.exp(p), "1e60", "1.1", 1e-13),
    ("p^T", lambda t, p: p**t, "1278464543.4", "1.000000001", 1e-5),
    ("T^p", lambda t, p: t**p, "1.0000001", "1e7", 1e-7),
    (
        "1 - (1 - exp(-T))^p",
        lambda t, p: 1 - (1 - M.exp(-t)) ** p,
        "70.1",
        "1e15",
        1e-12,
    ),
    ("exp(p*T)", lambda t, p: M.exp(p * t), "6000.7", "0.1", 1e-12),
    ("exp(-T^p)", lambda t, p: M.exp(-(t**p)), "1.13", "50", 1e-10),
    ("T^(1/(p - 1))", lambda t, p: t ** (1 / (p - 1)), "1.7", "1.001", 1e-8),
    ("Max(T - p, 0)", lambda t, p: t - p, "1000.0001", "1000", 1e-6),
    ("Abs(T - p)^p", lambda t, p: (t - p) ** p, "2.1000001", "2.1", 1e-6),
    ("p*(1 - erf(T))", lambda t, p: p * M.erfc(t), "20.1", "1", 1e-11),
    ("erf(T - p)", lambda t, p: M.erf(t - p), "1000.0001", "1000", 1e-6),
    ("atan(T - p)", lambda t, p: M.atan(t - p), "1000.0001", "1000", 1e-6),
    ("log(1 + T - p)", lambda t, p: M.log(1 + t - p), "0.1000001", "1.1", 1e-7),
    ("gamma(T - p)", lambda t, p: M.gamma(t - p), "1000.0001", "1000", 1e-6),
    ("uppergamma(p, T)", lambda t, p: M.gammainc(p, t), "600.7", "0.3", 1e-12),
    (
        "Integral(sqrt(p + T*t^3) - 1, (t, 0, 1))",
        lambda t, p: t / 8,
        "1e-60",
        "1",
        M.inf,
    ),
    (
        "Integral((sqrt(p + T*t^3) - 1)*sin(t), (t, 0, 1))",
        lambda t, p: t / 2 * M.quad(lambda u: u**3 * M.sin(u), [0, 1]),
        "1e-60",
        "1",
        M.inf,
    ),
]


@pytest.mark.parametrize(("formula", "twin", "t", "p", "most"), CASES, ids=[c[0] for c in CASES])
def test_the_claimed_error_covers_the_true_one(formula, twin, t, p, most):
    model = rk.Model(minimize=formula, decisions={"T": "(0, oo)"}, parameters={"p": "(0, oo)"})
    program = lower_values(Pipeline(baked_case(model, None)), [model.goal])
    routines = numpy_routines(program)
    inputs = [np.float64({"T": t, "p": p}[symbol.name]) for symbol in program.parameters]
    with np.errstate(all="ignore"):
        value, magnitude = map(float, routines["values"](routines["prepare"](*inputs)))
    truth, claimed = twin(M.mpf(t), M.mpf(p)), LIKELY_ERROR * sys.float_info.epsilon * magnitude
    assert abs(value - truth) <= claimed <= most * abs(truth)


def test_a_variable_that_two_ranges_share_has_no_sign_if_one_is_negative():
    t = sp.Symbol("t")
    above, below = Int(t, t, sp.S.Zero, sp.S.One), Int(t**3, t, -sp.oo, sp.S.Zero)
    assert EvidentSigns(set(), above).of(t) == 1
    assert EvidentSigns(set(), above + below).of(t) == 0
    assert EvidentSigns({t}, below).of(t) == 0
    assert EvidentSigns(set(), above + t).of(t) == 0
