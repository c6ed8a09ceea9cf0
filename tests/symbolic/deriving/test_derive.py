"""Derived conditions against the papers' own, and against numerical derivatives."""

import pytest
import sympy as sp
from conftest import HERE, M, close

import renewalkit as rk
from renewalkit import catalog
from renewalkit.report.derivations import derivation_text

# These have tests of their own, as their derivatives take long to 30 digits or need a list.
APART = {"sequential-pm", "imperfect-repair", "cumulative-damage", "delay-time"}
MODELS = [
    *(name for name in catalog.names() if name not in APART),
    *sorted((HERE / "models").glob("*.toml")),
]


def same(a, b):
    return sp.expand(a - b) == 0


def test_age_replacement_reads_like_the_textbook():
    derived = rk.derive(rk.load("age-replacement"))
    T, c_f, c_p = sp.symbols("T c_f c_p")
    h, F, S, length = (sp.Function(name)(T) for name in ("h", "F", "S", "length"))
    assert same(derived.numerator["T"], (c_f - c_p) * (h * length - F) - c_p)
    assert derived.factor["T"] == S / length**2
    assert same(derived.objective_at_optimum["T"], (c_f - c_p) * h)


def test_general_failure_gives_the_papers_psi():
    T, p, K, nu_1, nu_2, C_1, C_2, r = sp.symbols("T p K nu_1 nu_2 C_1 C_2 r")
    h, slope, H, G, repair, up = (
        sp.Function(n)(T) for n in ("h", "h'", "H", "Gbar", "M", "uptime")
    )
    rising = ((C_1 + r) * up - (C_2 - C_1) * nu_2) * (1 - p) * nu_1 * sp.exp(K * H)
    falling = ((C_1 + r) * repair + (C_2 + r) * nu_2) * G
    derived = rk.derive(rk.load("general-failure"))
    assert same(derived.numerator["T"], rising * h - falling)
    assert same(derived.numerator_derivative["T"], p * h * falling + rising * (slope + K * h**2))


def test_a_given_law_and_the_limits(cli):
    _, result, _ = cli("derive", "minimal-repair", "life=weibull(shape=2, scale=1)", "--json")
    assert result["decisions"]["T"]["numerator"] == "T^2*c_f - c_r"
    assert result["decisions"]["T"]["limits"] == {
        "0": {"objective": "oo", "numerator": "-c_r"},
        "inf": {"objective": "oo", "numerator": "oo"},
    }
    _, result, _ = cli("derive", "age-replacement", "--json")
    assert result["decisions"]["T"]["limits"]["inf"]["objective"] == "c_f/mu"


@pytest.mark.parametrize("name", MODELS, ids=lambda name: getattr(name, "stem", name))
@pytest.mark.long
def test_the_printed_derivative_is_short_and_right(name, cli):
    model = rk.load(name)
    _, result, _ = cli("derive", name, "--json")
    point = dict.fromkeys(model.decisions, 3)
    hazard = {head[0]: body for head, body in result["definitions"].items() if head == "h(t)"}
    helped = model._variant(define={"h(t)": hazard["h"]}) if hazard else model
    for x, derived in result["decisions"].items():
        assert len(derived["numerator"]) < 300
        before, after = ("3", "4") if derived["integer"] else ("3 - 1e-9", "3 + 1e-9")
        low, high = (
            M.mpf(rk.evaluate(model, point | {x: at}, digits=30)) for at in (before, after)
        )
        slope = (high - low) / (1 if derived["integer"] else M.mpf("2e-9"))
        assert close(rk.evaluate(helped, point, derived["derivative"]), slope, 1e-13)


@pytest.mark.long
def test_latex_uses_the_papers_symbols(cli):
    _, text, _ = cli("derive", "general-failure", "--latex")
    assert r"\bar{G}(x) = e^{- p H(x)}" in text
    assert r"\nu_{1}" in text


@pytest.mark.parametrize("define", [{}, {"length": "S(T)"}])
def test_a_denominator_that_is_a_face_of_a_law_keeps_its_name(define):
    model = rk.Model(
        minimize=f"(1 + 1/T)/{'length' if define else 'S(T)'}",
        decisions={"T": "(0, oo)"},
        laws={"life": {"hazard": "h", "survival": "S"}},
        define=define,
    )
    T = sp.Symbol("T")
    h, S, length = (sp.Function(name)(T) for name in ("h", "S", "length"))
    slope = rk.derive(model).derivative["T"].subs(length, S)
    assert same(slope, (h * (1 + 1 / T) - 1 / T**2) / S)


def test_a_derivation_says_where_it_breaks(cli):
    life = "life=hazard(Piecewise((0.1, t < 1), (2, t < w), (3, True)))"
    _, derived, _ = cli("derive", "minimal-repair", life, "--json")
    assert set(derived["decisions"]["T"]["breaks"]) == {"T == 1", "T == w"}
    assert "except where" in cli("derive", "minimal-repair", life)[1]


def printed(model, values=None):
    return dict(row for _, rows in derivation_text(rk.derive(model, values)) for row in rows)


def test_a_jump_at_a_closed_end_is_a_break():
    model = rk.Model(minimize="Piecewise((1/(2*T), T < 1), (T, True))", decisions={"T": "(0, 1]"})
    assert printed(model)["except where"].startswith("T = 1")


def test_limits_for_a_generic_law_say_what_they_assume():
    model = rk.load("minimal-repair")
    assert "every unit fails" in printed(model)["limits assume"]
    assert "limits assume" not in printed(model, {"life": "weibull(shape=2, scale=1)"})


def test_no_value_at_the_optimum_is_given_beyond_a_last_age():
    derivation = rk.derive(rk.load("age-replacement"), {"life": "uniform(low=1, high=2)"})
    assert not any(own.has(sp.zoo) for own in derivation.objective_at_optimum.values())


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"parameters": {"Psi": "(0, oo)"}}, "Ξ"),
        ({"parameters": {"Ψ": "(0, oo)", "Xi": "(0, oo)"}}, "Ω"),
        ({"define": {"Psi": "T^2 + 1"}}, "Ξ"),
        ({"define": {"Psi": "T^2*diff(objective, T)/(T + 1)"}}, "Ψ"),
        ({"parameters": {"psi": "(0, oo)"}}, "Ψ"),
    ],
)
def test_the_numerator_takes_no_name_that_means_something_else(keys, name):
    model = rk.Model(minimize="1/T + T", decisions={"T": "(0, oo)"}, **keys)
    assert printed(model)["condition"] == f"{name}(T) = 0"


def test_the_numerator_takes_no_name_that_a_law_brings():
    shown = printed(rk.load("minimal-repair"), {"life": "exponential(rate=Psi)"})
    assert shown["condition"] == "Ξ(T) = 0"
