"""Bounds for all x beyond a point hold the true values, and are tight enough to be of use."""

import pytest
import sympy as sp
from conftest import M
from flint import arb

from renewalkit.numeric.referee.bounding.formulas import over_box, toward_an_end
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.evaluator import Evaluator
from renewalkit.numeric.referee.point import Point, precision
from renewalkit.symbolic.language.functions import GammaCumulativeHazard
from renewalkit.symbolic.language.nodes import Int, Series

x, u = sp.symbols("x u")
ONE, START = sp.S.One, 500


def gamma_survival(shape, age):
    return M.gammainc(shape, age, M.inf, regularized=True)


@pytest.mark.parametrize(
    ("expr", "true", "low", "high"),
    [
        (Series(x + (u - 2) * x, u, ONE, 3 * ONE) / x, lambda v: 3, 2.9, 3.1),
        (
            Series(u / (u + x) ** 3, u, ONE, sp.oo) + 1,
            lambda v: 1 + M.zeta(2, v) - v * M.zeta(3, v),
            0.99,
            M.inf,
        ),
        (Int(1 - 1 / u, u, x, x + 2), lambda v: 2 - M.log(1 + 2 / v), 1.99, 2.01),
        (
            Int(sp.exp(-u) * (2 - sp.exp(-u - x)), u, sp.S.Zero, sp.oo),
            lambda v: 2 - M.exp(-v) / 2,
            1.9,
            2.1,
        ),
        (Int(sp.exp(-u / 100), u, x, sp.oo), lambda v: 100 * M.exp(-v / 100), 0, 1),
        (
            sp.exp(-GammaCumulativeHazard(sp.S(3), x / 100)),
            lambda v: gamma_survival(3, v / 100),
            0,
            0.13,
        ),
        (
            GammaCumulativeHazard(sp.S.Half, x / 100) / x,
            lambda v: -M.log(gamma_survival(0.5, v / 100)) / v,
            0.009,
            0.014,
        ),
    ],
)
def test_a_tail_is_bounded(expr, true, low, high):
    with precision(80):
        growth = toward_an_end(Evaluator(50, 10**6), expr, x, Point({}, {}), arb(START), 1)
        assert low <= float(growth.range().low) <= float(growth.range().high) <= high
    least, most = (M.mpf(float(end)) for end in (growth.factor.low, growth.factor.high))
    p, q = (M.mpf(power.numerator) / power.denominator for power in growth.order)
    for v in map(M.mpf, (START, 600, 2000, 10**5)):
        assert least * (1 - 1e-12) <= true(v) / (v**p * M.log(v) ** q) <= most * (1 + 1e-12)


def test_a_negative_base_counts_at_whole_exponents():
    box = {x: Range(arb(-3), arb(1)), u: Range(arb(2), arb(3))}
    with precision(80):
        found = over_box(Evaluator(50, 10**6), x**u, Point({}, {}), box)
    assert -28 < found.low <= -27 and 9 <= found.high < 28
