"""Huge integers, powers that stay whole and nested limits end in no internal error."""

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.report.latex import latex
from renewalkit.symbolic.deadline import time_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import Lim, build
from renewalkit.symbolic.language.text import text_of

HUGE = sp.Integer(10) ** 5000


def test_huge_integers_are_spelled():
    digits = "1" + "0" * 5000
    assert text_of(HUGE * sp.Symbol("T")) == f"{digits}*T"
    assert text_of(HUGE / 3) == f"{digits}/3"
    assert latex(HUGE / 7) == rf"\frac{{{digits}}}{{7}}"


def test_a_model_with_a_huge_factorial_is_solved(tmp_path):
    # The integral is 1, and the last term is negligible, which leaves T + 1/T.
    goal = "T + Integral(t^2000*exp(-t)/gamma(2001), (t, 0, oo))/T + T^2000/gamma(2001)"
    (tmp_path / "m.toml").write_text(f'minimize = "{goal}"\n[decisions]\nT = "(0, oo)"\n')
    assert rk.solve(rk.load(tmp_path / "m.toml")).objective == pytest.approx(2, rel=1e-12)


def test_a_whole_power_has_an_absolute_value():
    power = build(sp.Pow, sp.Rational(1, 1000), sp.Rational(1001, 1000))
    assert float(abs(-1 / power)) == pytest.approx(1000**1.001)


def test_runaway_recursion_is_undecided():
    def runaway():
        runaway()

    with pytest.raises(UndecidedError), time_limit(1):
        runaway()


def test_a_limit_may_tend_to_a_limit_in_the_same_name():
    T, c = sp.symbols("T c")
    nested = Lim(T, T, Lim(c, T, -sp.oo, sp.S.One), -sp.S.One)
    assert text_of(nested) == "limit(u, u, limit(c, T, -oo), '-')"
