"""`derive` writes in the faces that the model declares, and places signs as a paper would."""

import re

import pytest

import renewalkit as rk
from renewalkit.report.spelling import formula_text


def numerator(objective, faces):
    model = rk.Model(
        minimize=objective,
        decisions={"T": "(0, oo)"},
        parameters={"c": "(0, oo)"},
        laws={"life": faces},
    )
    return formula_text(rk.derive(model)._conditions[0].numerator)


@pytest.mark.parametrize(
    ("faces", "survival"),
    [
        ({"survival": "R"}, "R({})"),
        ({"cdf": "G"}, "(1 - G({}))"),
        ({"cdf": "G", "density": "g"}, "(1 - G({}))"),
        ({"cumulative_hazard": "L"}, "exp(-L({}))"),
        ({"survival": "R", "hazard": "r"}, "R({})"),
    ],
)
def test_only_declared_faces_are_printed(faces, survival):
    objective = f"(1 + c - c*{survival.format('T')})/Integral({survival.format('t')}, (t, 0, T))"
    called = set(re.findall(r"(\w+)'*\(", numerator(objective, faces)))
    assert called - {"Integral", "exp"} <= set(faces.values())


def test_signs_and_constants_stand_outside_an_integral():
    shown = numerator("c*Integral(exp(-z*H(T) - z^2), (z, 0, 1)) + T", {"cumulative_hazard": "H"})
    assert shown == "1 - c*H'(T)*Integral(u*exp(-u*(u + H(T))), (u, 0, 1))"


def test_a_decimal_stays_one():
    faces = {"hazard": "h", "cumulative_hazard": "H"}
    assert "5.78*" in numerator("(c + 5.78*H(T))/T", faces)
