"""The ends of a domain: whole numbers between real ends, and poles at closed ones."""

import pytest
import sympy as sp

import renewalkit as rk
from benchmarks.derived import verdicts
from renewalkit.report.derivations import derivation_json, derivation_text

POSITIVE = "(0, oo)"


def lots(domain):
    parameters = {"a": POSITIVE, "b": POSITIVE, "n": "integer [1, oo)"}
    return rk.Model(minimize="12/N + N", decisions={"N": domain}, parameters=parameters)


def ends(model, values=None):
    (decision,) = derivation_json(rk.derive(model, values))["decisions"].values()
    return decision["limits"]


@pytest.mark.parametrize(
    ("domain", "values"),
    [
        ("integer [a, b)", {"a": 1.5, "b": 6.5}),
        ("integer (a, b)", {"a": 1, "b": 7}),
        ("integer [a, b]", {"a": 2, "b": 6}),
        ("integer (sqrt(2), 2*pi]", None),
    ],
)
def test_an_integer_is_taken_at_its_first_and_last_values(domain, values):
    found = ends(lots(domain), values)
    assert {end: own["objective"] for end, own in found.items()} == {"2": "8", "6": "8"}


def test_ends_that_hold_parameters_are_rounded_and_may_leave_no_room():
    assert list(ends(lots("integer (n, 2*n)"))) == ["n + 1", "2*n - 1"]
    model = lots("integer [a, b)")
    ((_, _), (_, rows)) = derivation_text(rk.derive(model))
    assert dict(rows)["ends assume"] == "ceiling(a) <= ceiling(b) - 1"
    assert set(verdicts(model).values()) == {"proved"}


@pytest.mark.parametrize(
    ("domain", "values"),
    [
        ("integer [a, b]", {"a": 1.2, "b": 1.7}),
        ("integer (n, 2*n)", {"n": 1}),
        ("integer (sqrt(2), sqrt(3)]", None),
    ],
)
def test_a_domain_without_a_whole_number_is_refused(domain, values):
    with pytest.raises(rk.InputError, match="must hold a whole number"):
        rk.derive(lots(domain), values)


@pytest.mark.parametrize(
    ("objective", "domain", "end", "slope"),
    [
        ("T^a - 3*T", "[0, oo)", "0", "-3"),
        ("3*T - sqrt(1 - T^2)", "[-1, 1]", "1", "oo"),
        ("3*T - sqrt(1 - T^2)", "[-1, 1]", "-1", "-oo"),
    ],
)
def test_a_pole_of_the_factor_gives_no_false_root(objective, domain, end, slope):
    model = rk.Model(minimize=objective, decisions={"T": domain}, parameters={"a": "(1, oo)"})
    found = ends(model)[end]
    assert found["numerator"] == slope
    assert found.get("numerator_is_limit", False) == slope.endswith("oo")
    assert set(verdicts(model).values()) == {"proved"}


def test_a_pole_stays_in_where_some_law_would_give_a_false_root():
    """With h(t) = 3 t^2 the objective is T^(3/2) - T, whose slope starts at -1."""
    laws = {"life": {"hazard": "h", "cumulative_hazard": "H"}}
    model = rk.Model(minimize="H(sqrt(T)) - T", decisions={"T": "[0, oo)"}, laws=laws)
    assert rk.derive(model).factor["T"] == 1
    assert ends(model, {"life": "weibull(shape=3, scale=1)"})["0"]["numerator"] == "-1"


def test_a_pole_that_leaves_no_root_is_taken_out():
    model = rk.Model(minimize="T - 2*sqrt(T)", decisions={"T": "[0, oo)"})
    assert rk.derive(model).numerator["T"] == sp.sqrt(sp.Symbol("T")) - 1


def test_a_case_that_fixes_a_parameter_moves_the_end_too():
    """From below, the first branch holds up to T = b if b <= a."""
    model = rk.Model(
        minimize="Piecewise((T, T < a), (3*T, True))",
        decisions={"T": "(0, b)"},
        parameters={"b": POSITIVE, "a": POSITIVE},
    )
    cases = ends(model)["b"]["cases"]["objective"]
    assert cases == [{"given": ["b > a"], "value": "3*b"}, {"given": ["a >= b"], "value": "b"}]
    assert {own for line, own in verdicts(model).items() if ".limits." in line} == {"proved"}
