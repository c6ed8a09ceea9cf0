"""The limits that `derive` prints, against the textbook and against values far out."""

from functools import cache

import pytest
from conftest import HERE, close

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.report.derivations import derivation_json, derivation_text

HAZARD = "limit(h(T), T, oo)"


@cache
def derived(name):
    return rk.derive(rk.load(name))


def at_infinity(derivation, decision="T"):
    return derivation_json(derivation)["decisions"][decision]["limits"]["inf"]


def cases(end, part):
    return {" and ".join(own["given"]): own["value"] for own in end["cases"][part]}


def lines(derivation):
    return [text for _, rows in derivation_text(derivation) for _, text in rows]


def test_age_replacement_has_the_textbooks_threshold():
    assert cases(at_infinity(derived("age-replacement")), "numerator") == {
        f"{HAZARD} < oo": f"mu*(c_f - c_p)*{HAZARD} - c_f",
        f"{HAZARD} == oo and c_f > c_p": "oo",
        f"{HAZARD} == oo and c_p == c_f": "-c_f",
        f"{HAZARD} == oo and c_p > c_f": "-oo",
    }
    assert not any("not determined" in line for line in lines(derived("age-replacement")))


def test_minimal_repair_says_which_case_stays_open():
    end = at_infinity(derived("minimal-repair"))
    area = f"c_f*Integral({HAZARD} - h(t), (t, 0, oo)) - c_r"
    assert cases(end, "objective") == {f"{HAZARD} < oo": f"c_f*{HAZARD}", f"{HAZARD} == oo": "oo"}
    assert cases(end, "numerator") == {
        f"{HAZARD} == 0 and h'(t) <= 0 and limit(H(T), T, oo) == oo": "-oo",
        f"{HAZARD} > 0 and {HAZARD} < oo and h'(t) >= 0": area,
        f"{HAZARD} > 0 and {HAZARD} < oo and h'(t) <= 0": area,
        f"{HAZARD} == oo and h'(t) >= 0": "oo",
    }
    # A hypothesis about all ages does not fit in a Piecewise.
    assert end["numerator"] is None
    assert "limit(Ψ(T), T, oo) is not determined otherwise" in lines(derived("minimal-repair"))


def test_block_replacement_ends_at_the_second_term_of_the_renewal_function():
    """For a gamma life of shape 2 the term is (1 - variance/mean^2)/2 = 1/4."""
    formula = cases(at_infinity(derived("block-replacement")), "numerator")["m'(t) >= 0"]
    point = {"life": "gamma(shape=2, scale=3)", "c_f": 12, "c_p": 1}
    # The body falls like exp(-2 t/3), so little is left beyond age 60.
    value = rk.evaluate(rk.load("block-replacement"), point, formula.replace("oo", "60"))
    assert close(value, 2, 1e-9)
    assert any(
        "density of each law tends to 0" in own for own in lines(derived("block-replacement"))
    )


@pytest.mark.long
def test_general_failure_ends_with_the_sign_of_the_papers_threshold():
    found = cases(at_infinity(derived("general-failure")), "numerator")
    margin = "EY*(C_1 + r) + nu_2*(C_1 - C_2)"
    assert found[f"{HAZARD} == oo and K > 0 and {margin} > 0"] == "oo"
    assert found[f"{HAZARD} == oo and K > 0 and {margin} < 0"] == "-oo"
    assert found[f"{HAZARD} > 0 and {HAZARD} < oo and K < 0"] == "0"


@pytest.mark.parametrize(
    ("that", "is_proved"),
    [
        ("== Integral(limit(h(u), u, oo) - h(t), (t, 0, oo))", True),
        ("== 2*Integral(limit(h(u), u, oo) - h(t), (t, 0, oo))", False),
        # It is infinite for h = t/(1 + t).
        ("< oo", False),
    ],
)
def test_only_a_claim_that_names_the_area_may_take_it_for_finite(that, is_proved):
    claim = {
        "id": "area",
        "given": ["diff(h(u), u) >= 0", "limit(h(u), u, oo) < oo"],
        "that": f"limit(T*h(T) - H(T), T, oo) {that}",
    }
    reasoning = Reasoning(find_claim(rk.load("minimal-repair")._variant(claims=[claim]), "area"))
    assert bool(reasoning.prove(reasoning.claim.goals[0])) == is_proved


@pytest.mark.long
def test_cases_that_agree_are_merged():
    model = rk.Model(
        minimize="1/T + b*exp(-a*T^2)/T + exp(-b*T)",
        decisions={"T": "(0, oo)"},
        parameters={"a": "[0, oo)", "b": "(-oo, oo)"},
    )
    found = cases(at_infinity(rk.derive(model)), "objective")
    assert found["b > 0"] == "0" and found["b == 0"] == "1" and found["b < 0"] == "oo"


def test_a_closed_end_has_values():
    model = rk.Model(
        minimize="(2 + H(T))/(1 + T)",
        decisions={"T": "[0, 3]"},
        laws={"life": {"hazard": "h", "cumulative_hazard": "H"}},
    )
    assert {"objective(0) = 2", "Ψ(0) = h(0) - 2"} <= set(lines(rk.derive(model)))


@pytest.mark.long
def test_a_virtual_age_ends_at_the_rate_of_the_hazard():
    model = rk.load(HERE / "models" / "literature" / "virtual-age.toml")
    hazard = "limit(h(t), t, oo)"
    formula = cases(at_infinity(rk.derive(model), "N"), "objective")[f"{hazard} < oo"]
    point = {"life": "cumulative_hazard(2*t - 1 + exp(-t))", "T": 3, "N": 20000}
    expected = rk.evaluate(model, point, formula.replace(hazard, "2"))
    assert close(rk.evaluate(model, point), expected, 1e-3)
