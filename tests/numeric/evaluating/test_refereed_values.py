"""`eval` prints the referee's value. The right ones are closed forms."""

import pytest
from conftest import M, close

import renewalkit as rk
from renewalkit.numeric.evaluating import evaluate
from renewalkit.numeric.evaluating.evaluate import read_formula
from renewalkit.numeric.evaluating.programs import Estimate
from renewalkit.numeric.referee.rulings import Referee
from renewalkit.symbolic.analysis.validation import make_case

PLAIN = rk.Model(minimize="T", decisions={"T": "(0, oo)"})
GAP = M.pi - 2 * M.asin(M.mpf("0.99"))
SIGNED = M.fsum((M.cos(n) / 2 - M.mpf("0.4")) ** n for n in range(1, 600))
VALUES = [
    ("1 - erf(T)", 20, M.erfc(20)),
    ("(1 + 1/T)^T", "1e60", M.e),
    ("Integral(sqrt(1 + T*t^3) - 1, (t, 0, 1))", "1e-60", "1.25e-61"),
    ("Integral(exp(-t^2) + 1/cosh(t - T)^2, (t, 0, oo))", 1000, M.sqrt(M.pi) / 2 + 2),
    (
        "Sum((2^(-n) + exp(-T)*T^n/factorial(n))/(1 + 1/(n + 1)), (n, 0, oo))",
        2000,
        5 - 4 * M.log(2) - M.mpf(1999) / 2000**2,
    ),
    ("Integral(1 + Piecewise((5, sin(t) > 0.99), (0, True)), (t, 0, T))", 10, 10 + 10 * GAP),
    ("Integral(1/(1 + t^1.01), (t, 0, oo))", 1, 1 / M.sinc(M.pi * 100 / 101)),
    ("Sum((-1)^n/(n + 1)^2, (n, 0, oo))", 1, M.pi**2 / 12),
    ("Sum(1/(n*log(n)^2), (n, 3, oo))", 1, "1.0690583107340881"),
    ("Integral((sin(2*t)/t)^2, (t, 0, oo))", 1, M.pi),
    ("1/(1 - erf(T))", 30, 1 / M.erfc(30)),
    ("Sum((cos(n)/2 - 0.4)^n, (n, 1, oo))", 1, SIGNED),
    ("Sum(exp(-T)*T^n/factorial(n), (n, 0, oo))", 30_000, 1),
    ("diff(sin(T), T)", "1e30", M.cos(10**30)),
    ("Piecewise((1, exp(-Max(T - 5, 0)^1.82) > 0.3), (2, True))", 1, 1),
    ("exp(T) - 1 - T", "1e-80", "5e-161"),
    ("Integral(Piecewise((1e9, (t - T)^2 < 1e-18), (0, True)), (t, 0, 10))", 3, 2),
    ("Sum(Piecewise((0, n < T), (2^(T - n), True)), (n, 0, oo))", 500, 2),
    ("Sum((-1)^n/(n + 1), (n, 0, oo))", 1, M.log(2)),
    ("Piecewise((1, T <= 0.1), (2, True))", 0.1, 1),
    ("limit((1 + T/x)^x, x, oo)", 2, M.e**2),
]


@pytest.mark.parametrize(("formula", "at", "right"), VALUES, ids=[row[0] for row in VALUES])
def test_every_printed_digit_is_right(formula, at, right):
    value = rk.evaluate(PLAIN, {"T": at}, formula, digits=15)
    assert value.digits == 15
    assert close(value, right, 1e-15)


@pytest.mark.parametrize(
    "formula",
    ["Sum(1/n, (n, 1, oo))", "Integral(1/t, (t, 0, 1))", "Sum(1/(n*log(n)), (n, 2, oo))"],
)
def test_divergence_is_claimed_where_it_is_proved(formula):
    with pytest.raises(rk.InputError, match="diverges"):
        rk.evaluate(PLAIN, {"T": 1}, formula)


def test_a_sum_that_has_no_value_and_no_proof_is_undecided():
    with pytest.raises(rk.UndecidedError):
        rk.evaluate(PLAIN, {"T": 1}, "Sum((-1)^n, (n, 0, oo))")


@pytest.mark.parametrize("body", ["exp(-t)*sqrt(1000 - t)", "sin(t)/t + 1e-20/(1 + t)"])
def test_a_fault_far_out_in_a_faint_tail_leaves_no_value(body):
    referee = Referee(
        make_case(PLAIN), read_formula(make_case(PLAIN), f"Integral({body}, (t, 0, oo))"), 10**6
    )
    with pytest.raises(rk.UndecidedError):
        referee.value({}, 40)


def test_the_result_says_how_it_was_checked(cli):
    _, result, _ = cli("eval", "age-replacement", "T=500", "--digits", 20, "--json")
    assert result["checked"] == {"what": "result", "digits": 20, "bounded": True}
    _, result, _ = cli("eval", "age-replacement", "--expr", "Sum(1/n^2, (n, 1, oo))", "--json")
    assert result["checked"] == {"what": "result", "digits": 15, "bounded": False}


def test_a_program_that_disagrees_adds_no_digits(monkeypatch):
    wrong = Estimate(M.mpf("0.75"), 900, M.zero)
    monkeypatch.setattr(evaluate, "_by_program", lambda *_: wrong)
    monkeypatch.setattr(evaluate, "BUDGET", 3000)
    with pytest.warns(RuntimeWarning, match="of the 900 digits"):
        value = rk.evaluate(PLAIN, {"T": 1}, "Integral(exp(-t^2), (t, 0, T))", digits=900)
    assert close(value, M.erf(1) * M.sqrt(M.pi) / 2, 1e-20)
