"""A caller's values: which are plain numbers, and that a repeated call reads them the same way."""

import math
import pickle

import numpy as np
import pytest
import sympy as sp

import renewalkit as rk
from renewalkit.symbolic.models.given import Constant, Plain, parse_number


@pytest.mark.parametrize(
    ("source", "value", "text"),
    [
        (5, 5.0, "5"),
        (0.1, 0.1, "0.1"),
        ("2.50", 2.5, "2.5"),
        ("-1e-7", -1e-7, "-1e-7"),
        ("−3", -3.0, "-3"),
        (-0.0, 0.0, "0"),
    ],
)
def test_a_decimal_that_a_float_prints_is_plain(source, value, text):
    assert parse_number(source) == Plain(value)
    assert parse_number(source).text == text


@pytest.mark.parametrize("source", ["1/3", "1.00000000000000000001", "1e-400", 1e200, 10**17 + 1])
def test_a_number_that_a_float_would_change_is_not(source):
    assert isinstance(parse_number(source), Constant)


def test_calls_of_one_shape_each_get_their_own_numbers():
    model = rk.load("minimal-repair")
    for c_r, scale in [(4, 10), ("9", 2.5), (0.25, "1e3")]:
        best = rk.solve(model, {"c_r": c_r, "c_f": 1, "life": f"weibull(shape=2,scale={scale})"})
        assert best.decisions["T"] == pytest.approx(float(scale) * float(c_r) ** 0.5, rel=1e-12)
        assert best.values["c_r"] == str(c_r)
        assert best.values["life"] == f"weibull(shape=2, scale={scale})"
    with pytest.raises(rk.InputError, match="c_r must lie in"):
        rk.solve(model, {"c_r": -1, "c_f": 1, "life": "weibull(shape=2, scale=1)"})


def test_a_misspelt_name_is_the_fault_even_if_its_value_is_no_number():
    with pytest.raises(rk.InputError, match="Did you mean 'T'"):
        rk.solve(rk.load("minimal-repair"), {"t": "(0, 5]"})


@pytest.mark.parametrize("order", [1, -1])
def test_a_law_is_not_taken_for_a_part_of_a_mixture(order):
    laws = [("life_1", {"cumulative_hazard": "H"}), ("life", {"survival": "S"})]
    model = rk.Model(
        minimize="(H(T) + 4 + S(1))/T", decisions={"T": "(0, oo)"}, laws=dict(laws[::order])
    )
    mixed = "mixture(0.5*weibull(shape=1, scale=1), 0.5*weibull(shape=1, scale=2))"
    root = math.sqrt(4 + (math.exp(-1) + math.exp(-0.5)) / 2)
    for scale in (1, 10):
        best = rk.solve(model, {"life_1": f"weibull(shape=2, scale={scale})", "life": mixed})
        assert best.decisions["T"] == pytest.approx(scale * root, rel=1e-11)


def test_a_name_given_twice_is_refused_beside_an_array():
    with pytest.raises(rk.InputError, match="given twice"):
        rk.evaluate(rk.load("minimal-repair"), {"T": np.array([1, 2]), sp.Symbol("T"): 5})


def test_a_solution_does_not_carry_the_data_of_its_fit():
    fit = rk.fit("weibull", np.random.default_rng(0).weibull(2, 5000))
    assert len(pickle.dumps(rk.solve(rk.load("minimal-repair"), fit))) < 5000 * 8
