"""A proof of one minimum must not reach across a jump or a pole."""

import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.proving.unimodal import margins_of, piecewise_unimodality, unimodality

T = sp.Symbol("T")
MODEL = """
minimize = "{}"
[decisions]
T = "(0, oo)"
[parameters]
c = "(-oo, oo)"
[laws]
life = {{ hazard = "h", cumulative_hazard = "H" }}
"""
STEPS = "hazard(Piecewise((0.1, t < 1), (2, t < 2), (0.05, t < 20), (3, True)))"
WEIBULL = "weibull(shape=2, scale=1)"


def proofs(tmp_path, objective, life):
    """Return the proofs for the whole domain, and those for each piece."""
    (tmp_path / "m.toml").write_text(MODEL.format(objective))
    case = make_case(rk.load(tmp_path / "m.toml"), {"life": life})
    pipeline = Pipeline(case, interior=True)
    algebra, surface = pipeline.algebra, algebra_of(case, deep=False, interior=True)
    given = algebra, surface, pipeline.generic(case.model.goal), T

    def with_laws(expr):
        return bind(expr, case.laws, algebra, close=False)

    return tuple(
        [list(margins_of(theorem)) for theorem in search(*given, with_laws)]
        for search in (unimodality, piecewise_unimodality)
    )


@pytest.mark.parametrize(
    ("objective", "life", "whole", "pieces"),
    [
        ("(1 + H(T))/T", WEIBULL, True, True),
        ("(1 + H(T))/T", STEPS, False, True),
        ("(1 + H(T))/T", "cumulative_hazard(Min(2*t, t/10 + 3) + Max(t - 9, 0)^2)", False, True),
        ("(1 + H(T))/T", "hazard(Piecewise((t, t < 1), (2 + sin(t), True)))", False, False),
        ("(1 + H(T))/T", "hazard(2 + atan(1/(3 - t)))", False, False),
        (
            "(1 + Integral(Piecewise((5, t < 1), (1, True))*h(t), (t, 0, T)))/T",
            WEIBULL,
            False,
            True,
        ),
        ("T + 1/(T - 2)^2", WEIBULL, False, False),
        ("T^2 + 1/T + Abs(T - 3)", WEIBULL, False, None),
    ],
)
def test_what_is_proved(tmp_path, objective, life, whole, pieces):
    found = proofs(tmp_path, objective, life)
    assert found[0] == ([[]] if whole else [])
    assert pieces is None or found[1] == ([[]] if pieces else [])


def test_each_piece_brings_its_margins(tmp_path):
    life = "hazard(Piecewise((1 + a*t, t < 1), (1 + b*t, True)))"
    _, (margins,) = proofs(tmp_path, "(1 + H(T))/T", life)
    assert set(margins) == set(sp.symbols("a b"))
