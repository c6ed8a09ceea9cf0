"""Formulas as a terminal shows them."""

import io

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit import catalog
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.report.unicode import can_show_unicode, unicode_text
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree

NAMES = ("x", "y", "t", "l", "N", "c_f", "nu_1", "nu1", "lambda")
MODEL = rk.Model(
    minimize="Psi(T)",
    decisions={"T": "(0, oo)"},
    parameters=dict.fromkeys(NAMES, "(0, oo)"),
    laws={"life": {"survival": "S", "hazard": "h"}},
    define={"Psi(T)": "c_f/T + T"},
)


def shown(text):
    return unicode_text(expression(as_tree(text), MODEL.scope))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Integral(S(u), (u, 0, T))", "∫₀ᵀ S(u) du"),
        ("Integral(S(u), (u, 0, t + l))", "∫[0, l + t] S(u) du"),
        ("Integral(1 - S(u), (u, T, oo))", "∫[T, ∞] (1 − S(u)) du"),
        ("1 - Integral(S(u), (u, 0, T))", "1 − ∫₀ᵀ S(u) du"),
        ("x*Integral(S(u), (u, 0, T))", "x·(∫₀ᵀ S(u) du)"),
        ("x/Integral(S(u), (u, 0, T))^2", "x/(∫₀ᵀ S(u) du)²"),
        ("Sum(k + x, (k, 1, N))", "Σ[k=1..N] (k + x)"),
        ("Sum(k, (k, 1, N)) + x", "x + Σ[k=1..N] k"),
        ("Sum(k^2, (k, 1, N))", "Σ[k=1..N] k²"),
        ("Sum(k, (k, 1, N))^2", "(Σ[k=1..N] k)²"),
        ("limit(h(T), T, oo)", "lim[T→∞] h(T)"),
        ("limit(h(T), T, 0)", "lim[T→0⁺] h(T)"),
        ("limit(h(T), T, x + 1, '-')", "lim[T→(x + 1)⁻] h(T)"),
        ("y*sqrt(x)", "y·√x"),
        ("sqrt(x*y)", "√(x·y)"),
        ("1/sqrt(x)", "1/√x"),
        ("-1/x", "−1/x"),
        ("-x^2", "−x²"),
        ("(-2)^x", "(−2)^x"),
        ("(1/2)^x", "(1/2)^x"),
        ("(x^y)^t", "(x^y)^t"),
        ("x^(y^t)", "x^(y^t)"),
        ("x^(3/2)", "x^(3/2)"),
        ("x^(-y)", "1/x^y"),
        ("(x/22.98)^4.315", "(50·x/1149)^4.315"),
        ("3*x/(2*y)", "3·x/(2·y)"),
        ("0.3*x - pi", "0.3·x − π"),
        ("-oo", "−∞"),
        ("nu_1*nu1*lambda*c_f", "c_f·λ·nu1·ν₁"),
        ("diff(Psi(T), T)", "Ψ′(T)"),
        ("x*diff(h(T), T, 2)", "x·h′′(T)"),
        ("h'(2*x)", "h′(2·x)"),
        ("diff(h(2*T), T)", "d/dT (h(2·T))"),
        ("x*diff(T*h(T), T)", "x·(d/dT (T·h(T)))"),
        ("subs(diff(T*exp(T), T), T, 2)", "(d/dT (T·exp(T)))[T=2]"),
        ("Piecewise((y, x < 1), (t, True))", "{y if x < 1; t otherwise}"),
        ("Piecewise((y, (x >= 1) & (x != 2)), (t, True))", "{y if x ≥ 1 and x ≠ 2; t otherwise}"),
    ],
)
def test_a_formula_reads_as_in_a_paper(text, expected):
    assert shown(text) == expected


def test_a_relation_has_its_sign():
    x, y = sp.symbols("x y")
    assert [unicode_text(kind(x, y)) for kind in (sp.Le, sp.Eq)] == ["x ≤ y", "x = y"]


def test_two_names_never_look_alike():
    spelled, letter = sp.Symbol("lambda"), sp.Symbol("λ")
    assert unicode_text(spelled - letter) == "lambda − λ"
    assert unicode_text(spelled, declared=["λ"]) == "lambda"
    assert unicode_text(sp.Symbol("pi") - sp.pi) == "pi − π"


def test_a_function_of_the_model_is_not_taken_for_a_built_in_one():
    x = sp.Symbol("x")
    assert unicode_text(sp.Function("gamma")(x)) == "γ(x)"
    assert unicode_text(sp.gamma(x)) == "gamma(x)"


@pytest.mark.parametrize("name", catalog.names())
def test_no_spelling_of_a_program_is_left_in_a_built_in_claim(name):
    model = rk.load(name)
    for claim in claim_ids(model):
        for goal in find_claim(model, claim).goals:
            text = " ".join(map(unicode_text, goal.formulas))
            assert not any(mark in text for mark in ("*", "-", "\n", "Integral", "Sum(", "diff("))


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [("utf-8", True), ("utf-16", True), ("ascii", False), ("cp1252", False), ("cp437", False)],
)
def test_only_a_wide_encoding_shows_unicode(encoding, expected):
    assert can_show_unicode(io.TextIOWrapper(io.BytesIO(), encoding)) is expected


def test_a_stream_without_an_encoding_gets_plain_text():
    assert not can_show_unicode(io.StringIO())
    assert not can_show_unicode(None)
