"""The search for counterexamples alone, on claims whose truth is known by hand."""

import re
import shlex
from functools import cache

import pytest
from conftest import HERE, M

import renewalkit as rk
from renewalkit.audit.claims import find_claim
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.refuting.refuter import Refuter
from renewalkit.audit.trials import concrete
from renewalkit.symbolic.deadline import OutOfTimeError, time_limit
from renewalkit.symbolic.kernel.statements import PROPER_LAW

# The header of each file says why.
FALSE_FAULTS = [
    *("01:plain", "03:posterior", "03:no-law", "04:negative", "05:real", "06:one", "07:zero"),
    *("08:window", "09:root", "10:trend", "10:follow", "12:capture", "13:optimum", "15:none"),
    *("18:flat", "18:jump", "19:double", "19:unequal", "21:nonzero", "22:nonzero"),
]
TRUE_FAULTS = [
    *("01:value", "04:frullani", "05:whole", "06:half", "07:one", "14:trend", "15:unique"),
    *("15:same", "16:touch", "16:narrow", "17:slope", "20:means"),
]
VARIABLES = {
    "x": "(-oo, oo)",
    "y": "[0, 1]",
    "n": "integer [1, oo)",
    "m": "integer [0, 6]",
    "a": "(0, oo)",
}


@cache
def fault_file(number):
    (path,) = (HERE / "claims" / "faults").glob(f"{number}-*.toml")
    return path


def refuter_of(fault):
    number, claim = fault.split(":")
    path = fault_file(number)
    return Refuter(Reasoning(find_claim(rk.load(path), claim)), str(path), mend=False)


def refuter_for(that, minimize="T + 1/T", decision="(0, oo)", **claim):
    model = rk.Model(
        minimize=minimize,
        decisions={"T": decision},
        parameters=VARIABLES,
        laws={"life": {"hazard": "h", "cumulative_hazard": "H", "survival": "S"}},
        claims=[{"id": "it", "that": that, **claim}],
    )
    return Refuter(Reasoning(find_claim(model, "it")), "m", mend=False)


def refutation(refuter, first_family_only=False):
    return refuter.quickly() or refuter.search(refuter.claim.goals, first_family_only)


@pytest.mark.parametrize("fault", FALSE_FAULTS)
def test_a_false_claim_is_refuted_with_no_proof_at_all(fault, monkeypatch):
    if fault != "18:flat":  # An exact tie takes a proof.
        monkeypatch.setattr(concrete, "is_provable", lambda *_: False)
    assert refutation(refuter_of(fault)).verdict == "refuted"


@pytest.mark.parametrize("fault", TRUE_FAULTS)
def test_a_true_claim_is_not_refuted(fault):
    assert refutation(refuter_of(fault), first_family_only=True) is None


def test_a_unit_that_may_never_fail_is_tried_only_against_a_proof_that_excludes_it():
    refuter = refuter_of("11:mass")
    assert refuter.outside([]) is None
    assert f"is {M.nstr(1 - M.exp(-1), 6)} and" in refuter.outside([PROPER_LAW]).reason
    rising = refuter_for("limit(S(T), T, oo) == 0", given=["diff(h(u), u) > 0"])
    assert rising.outside([PROPER_LAW]) is None


@pytest.mark.parametrize(
    "that",
    [
        # Sums and logarithms that pass their bound late: at 2.7e8, 1.5e43 and 2.7e43.
        "Sum(1/k, (k, 1, n)) < 20",
        "Sum(1/k, (k, 1, n)) < 100",
        "log(T) < 100",
        "log(T) > -100",
        # Sides that meet only at an irrational point, or only touch.
        "exp(T) != 3",
        "(T^2 - 2)^2 > 0",
        "Abs(T - pi) > 0",
        "binomial(m, 4) > 0",
        # Failures at one point, and far below rounding.
        "Piecewise((1, x == 1.27), (0, True)) == 0",
        "(1 + 1e-20)*Max(0, 1 - 100*Abs(x - 1.47)) <= 1",
        "limit(atan(x/4), x, oo) == pi/2 + 1e-20",
        # Jumps, poles, closed ends and flat stretches.
        "increasing(Piecewise((T, T < 2.7), (T - 1e-6, True)), T)",
        "nondecreasing(Piecewise((T, T^2 < 7), (T - 1e-4, True)), T)",
        "decreasing(1/(T - 3), T)",
        "increasing(Piecewise((y, y < 1), (0, True)), y)",
        "increasing(Min(T, 40), T)",
        "increasing(m*(11 - m), m)",
        # Double roots, close roots, and none.
        "unique_root(T^3 - 5*T^2 + 8*T - 4, T)",
        "unique_root((T - 1)*(T^2 - 7)^2, T)",
        "unique_root((T - 3.3)*(T - 3.3001), T)",
        "unique_root(Max(T - 1, 0), T)",
        "has_root(1/(T^2 - 2), T)",
        "has_root(T/(T - 2) - 1, T)",
        "has_root(Piecewise((-1, T < 2), (T, True)), T)",
        "has_root(exp(-x), x)",
        "has_root(2*n - 7, n)",
        "same_roots((T - 1)*(T - 2)^2, T - 1, T)",
        "same_roots(y*(T^2 - 2), T^2 - 2, T)",
        "same_roots(T^2 - 2, T - 1.4142, T)",
        # Limits at an end of a parameter's domain, and beside a pole of gamma.
        "limit(y^T, T, oo) == 0",
        "limit((y*T + 1)/(y*T + 2), T, oo) == 1",
        "limit(T*gamma(T), T, 0) == 0",
        "limit(Integral(exp(-(t - T)^2), (t, 0, oo)), T, oo) == 0",
        "limit(Integral(T/(T^2 + t^2), (t, 0, 1)), T, 0) == 0",
        "limit(exp(Sum(1/k, (k, 1, n)))/n, n, oo) == 1",
    ],
)
def test_a_false_twin_is_refuted(that):
    assert refutation(refuter_for(that)).verdict == "refuted"


@pytest.mark.parametrize(
    "that",
    [
        "Sum(1/k^2, (k, 1, n)) < 2",
        "1/(T^2 - 2) != 0",
        "Piecewise((-1, T^2 < 2), (1, True)) != 0",
        "n^2 != 2",
        "Integral(exp(-t^2), (t, 0, T)) > T/(1 + T)/2",
        "has_root(n^2 - 1369, n)",
        "unique_root(Integral((T^2 - 2)/((T^2 - 2)^2 + t^2), (t, 0, 1)) - 0.1, T)",
        "diff(Abs(T - 1) - Max(T - 1, 0)*2, T) == -1",
        "diff(Min(T, 2) + Max(T, 2), T) > 0",
        "increasing(x^3, x)",
        "increasing(Piecewise((T, T < 1), (T + 5, True)), T)",
        "increasing(m*(13 - m), m)",
        "unique_root(Piecewise((T - 1, T^2 < 5), (-1, True)), T)",
        "unique_root((T - 1)/(T^2 - 7), T)",
        "unique_root((T - 2)^2, T)",
        "has_root((T^2 - 2)^2, T)",
        "has_root(log(T) - 200, T)",
        "has_root(1 - 2*exp(-1e6*(T - 17.3*pi)^2), T)",
        # A root at a closed end counts under one reading, and not under the other.
        "has_root(y, y)",
        "unique_root(y*(2*y - 1), y)",
        "same_roots(y*(2*y - 1), 2*y - 1, y)",
        "same_roots((T^2 - 2)^2, T^2 - 2, T)",
        "limit(exp(Sum(2/k, (k, 2, n)))/n^2, n, oo) < 0.43",  # exp(2 (0.5772 - 1)) = 0.4293
        "limit(Integral(exp(-(t - T)^2), (t, 0, oo)), T, oo) == sqrt(pi)",
        "limit(Integral(T/(T^2 + t^2), (t, 0, 1)), T, 0) == pi/2",
    ],
)
def test_a_true_twin_is_not_refuted(that):
    assert refutation(refuter_for(that)) is None


@pytest.mark.parametrize(
    ("that", "minimize", "decision", "is_true"),
    [
        ("has_optimum(T)", "1/T", "(0, oo)", False),
        ("has_optimum(T)", "T^2", "[1, 2]", False),
        ("has_optimum(T)", "exp(T)", "integer (-oo, oo)", False),
        ("has_optimum(T)", "(1 + (T - 2)^2)*exp(-T/4)", "(0, oo)", False),
        ("has_optimum(T)", "Min(1 + (T - 2)^2, 0.999 + 100/T)", "(0, oo)", False),
        ("unique_optimum(T)", "(T^2 - 2)^2*(T - 5)^2 + T", "(0, oo)", False),
        ("has_optimum(T)", "T", "integer [1, oo)", True),
        ("has_optimum(T)", "1/T + T/1e40", "(0, oo)", True),
        ("has_optimum(T)", "1/T - exp(-1e6*(T - 17.3*pi)^2)", "(0, oo)", True),
        ("has_optimum(T)", "Max(1/T, 1/7)", "(0, oo)", True),
        ("unique_optimum(T)", "T + 1/T", "(0, oo)", True),
    ],
)
def test_an_optimum(that, minimize, decision, is_true):
    assert (refutation(refuter_for(that, minimize, decision)) is None) == is_true


def test_a_narrow_corner_of_the_hypotheses_is_found():
    found = refutation(refuter_for("T < 5", given=["a < 5.00001", "T <= a"]))
    assert 5 <= float(found.counterexample["T"]) <= float(found.counterexample["a"]) < 5.00001


def test_an_end_that_is_no_decimal_is_met_exactly():
    assert refutation(refuter_for("T >= 1/3", decision="[1/3, 1]")) is None
    assert refutation(refuter_for("T > 1/3", decision="[1/3, 1]")).counterexample == {"T": "1/3"}


def test_an_optimum_moves_with_the_variable_of_a_trend():
    # The optimum is at sqrt(a).
    assert refutation(refuter_for("increasing(optimum(T), a)", "T + a/T")) is None
    assert refutation(refuter_for("decreasing(optimum(T), a)", "T + a/T")).verdict == "refuted"


def test_a_limit_that_does_not_exist_meets_no_hypothesis():
    assert refutation(refuter_for("T < 0", given=["limit(2 + sin(x), x, oo) > 0"])) is None


def test_a_hypothesis_for_all_ages_is_not_taken_from_a_grid():
    # No law meets it: the right side is 2 at the age 17.3 pi.
    given = ["S(u) > 2*exp(-1e12*(u - 17.3*pi)^2)"]
    pinned = {"life": "loglogistic(shape=1, scale=1)"}
    assert refutation(refuter_for("S(T) > 1", given=given, values=pinned)) is None


@pytest.mark.parametrize("fault", ["06:half", "07:one", "15:unique", "17:slope"])
def test_a_wrong_proof_does_not_overrule_the_referee(fault, monkeypatch):
    monkeypatch.setattr(concrete, "is_provable", lambda *_: True)
    assert refutation(refuter_of(fault)) is None


def test_a_trend_is_refuted_by_two_values_that_the_command_reproduces(cli):
    verdict = refutation(refuter_of("18:jump"))
    pairs = re.findall(r"(\S+) at T = ([0-9.]+)", verdict.reason)
    (before, first), (after, second) = ((M.mpf(value), M.mpf(T)) for value, T in pairs)
    assert first < 1 <= second and (before, after) == (first, second - 5)
    status, result, _ = cli(*shlex.split(verdict.command)[1:], "--json")
    assert status == 0 and abs(M.mpf(result["value"]) - (after - before)) < 1e-12


def test_the_digits_of_a_long_sum_are_right():
    verdict = refutation(refuter_for("Sum(1/k, (k, 1, n)) < 100"))
    harmonic = M.harmonic(M.mpf(verdict.counterexample["n"]))
    assert f"the left side is {M.nstr(harmonic, 6, strip_zeros=False)} and" in verdict.reason


def test_the_clock_ends_a_search_and_gives_no_verdict():
    refuter = refuter_for("T^2 != 2")
    with pytest.raises(OutOfTimeError), time_limit(-1):
        refutation(refuter)
