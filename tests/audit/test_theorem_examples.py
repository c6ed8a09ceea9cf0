"""The example of a theorem meets its side conditions, or says that this is not established."""

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.audit.theorems.drafts import Draft, Screen
from renewalkit.audit.theorems.examples import find_example
from renewalkit.audit.theorems.search import find_theorems
from renewalkit.report.theorems import theorems_latex, theorems_text
from renewalkit.symbolic.kernel.statements import FINITE_MOMENTS, NO_TIE, PROPER_LAW, SMOOTH_AT_ZERO

# K/N + N is 5 at both N = 2 and N = 3 for K = 6.
TIED = rk.Model(
    minimize="K/N + N",
    decisions={"N": "integer [1, oo)"},
    parameters={"K": "(0, oo)"},
    values={"K": 6},
)


def first(model, values=None):
    return find_theorems(model, values, lambda tried: None, with_corollaries=False)


def test_an_example_has_no_tie():
    (theorem,) = first(TIED)
    assert NO_TIE in theorem.side_conditions and theorem.example.unchecked == ()
    K, N = sp.Rational(theorem.example.values["K"]), theorem.example.decisions["N"]
    assert K not in (N * (N - 1), N * (N + 1))


@pytest.mark.long
def test_the_text_says_what_no_example_was_found_to_meet(monkeypatch):
    monkeypatch.setattr("renewalkit.audit.theorems.examples.has_no_tie", lambda *_: False)
    found = first(TIED)
    ((_, rows),) = theorems_text(found)
    assert ("", f"it is not established there that {NO_TIE}") in rows
    assert "It is not established there" in theorems_latex(found)


@pytest.mark.parametrize(
    ("law", "condition", "is_met"),
    [
        # h' is infinite at 0 for the shape 1.5, and h'' for 2.5.
        ("weibull(shape=1.5, scale=2)", SMOOTH_AT_ZERO, False),
        ("weibull(shape=2.5, scale=2)", SMOOTH_AT_ZERO, False),
        ("weibull(shape=3, scale=2)", SMOOTH_AT_ZERO, True),
        ("gamma(shape=2, scale=3)", SMOOTH_AT_ZERO, True),
        ("gamma(shape=1.5, scale=3)", SMOOTH_AT_ZERO, False),
        ("gompertz(shape=2, scale=3)", SMOOTH_AT_ZERO, True),
        ("hazard(sqrt(1 + t))", SMOOTH_AT_ZERO, True),
        ("hazard(1 + sqrt(t))", SMOOTH_AT_ZERO, False),
        ("weibull(shape=1.5, scale=2)", PROPER_LAW, True),
        ("hazard(exp(-t))", PROPER_LAW, False),
    ],
)
def test_a_law_is_held_against_the_side_conditions(law, condition, is_met):
    screen = Screen(rk.load("minimal-repair"), {"life": law}, lambda: None)
    draft = Draft("optimum", (), "has_optimum(T)", ())
    example = find_example(screen, draft, sp.Symbol("T"), [condition, FINITE_MOMENTS])
    assert (example is not None) == is_met
    assert example is None or example.unchecked == (FINITE_MOMENTS,)
