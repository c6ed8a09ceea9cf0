"""Claims at the edges of the proof rules. The header of each file says why they hold or fail."""

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.proofs.conditions import side_conditions
from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.kernel.statements import PROPER_LAW

FILES = {path.name[:2]: path for path in sorted((HERE / "claims" / "faults").glob("*.toml"))}
TRUE = {
    *("01:value", "01:optimum", "04:frullani", "05:whole", "06:half", "07:one", "14:trend"),
    *("15:unique", "15:same", "16:touch", "16:narrow", "17:slope", "20:means"),
}


# These are true and beyond proof, so the whole search for a counterexample runs.
LONG = {"04", "20"}


@pytest.mark.parametrize(
    "number", [pytest.param(n, marks=[pytest.mark.long] * (n in LONG)) for n in FILES]
)
def test_each_claim_gets_its_verdict_and_no_false_one_a_proof(number):
    model, earlier = rk.load(FILES[number]), []
    for name in claim_ids(model):
        claim = find_claim(model, name)
        verdict, proved = judge(claim, earlier, "m", mend=False)
        if f"{number}:{name}" in TRUE:
            assert verdict.verdict in ("proved", "supported"), name
        else:
            assert verdict.verdict == "refuted", name
            # A refutation comes first, and must not be hiding a proof.
            reasoning = Reasoning(claim, earlier)
            theorem = reasoning.prove(claim.goals[0])
            assert theorem is None or (
                number == "11" and PROPER_LAW in side_conditions(reasoning, [theorem])
            )
        earlier += proved


@pytest.mark.parametrize(
    ("that", "domains", "given"),
    [
        # The hypothesis leaves a gap around the pole.
        ("increasing(-1/(T - 1), T)", {}, ["(T - 1)^2 > 1/4"]),
        # The closed end is a second root.
        ("unique_root(x*(x - 1), x)", {"x": "[0, oo)"}, []),
        ("same_roots(x*(x - 1), x - 1, x)", {"x": "[0, oo)"}, []),
        # The first diverges for every T, and the others are 1.
        ("limit(Integral(1/(T + t), (t, 0, oo)), T, oo) == 0", {}, []),
        ("limit(Integral(T*exp(-T*t), (t, 0, oo)), T, oo) == 0", {}, []),
        ("limit(Integral(exp(-t/T)/T, (t, 0, oo)), T, oo) == 0", {}, []),
        # For a constant hazard the limit is 1/h.
        ("limit(S(T)*Integral(1/S(t), (t, 0, T)), T, oo) == 0", {}, ["diff(h(u), u) >= 0"]),
        # The integral and the sum jump from 0 to 1 at x = 0.
        ("has_root(Integral(x*exp(-x*t), (t, 0, oo)) + x - 1/2, x)", {"x": "[0, oo)"}, []),
        ("nondecreasing(-Sum(x*(1 - x)^k, (k, 0, oo)), x)", {"x": "[0, 1/2]"}, []),
        # Each fails at p = 0.
        ("limit(p*T/(1 + p*T), T, oo) == 1", {"p": "[0, 1]"}, []),
        ("increasing(T^p, T)", {"p": "[0, 1]"}, []),
        # The parts diverge, and the whole is log 2, or 2 - 2 log 2.
        ("Integral((exp(-t) - exp(-2*t))/t, (t, 0, oo)) == 0", {}, []),
        ("Sum(1/k - 1/(k + 1/2), (k, 1, oo)) == 0", {}, []),
        ("Integral(1/t^2, (t, -1, 1)) == -2", {}, []),
        ("1/gamma(x)^2 > 0", {"x": "(-oo, oo)"}, []),
        # These integrals diverge for every T, or from some T on.
        ("limit(Integral(1/t, (t, 0, T)), T, 0) == -oo", {}, []),
        ("limit(Integral(t^(-b), (t, 0, T)), T, 0) <= 0", {"b": "(0, oo)"}, ["b != 1"]),
        ("limit(Integral(1/t, (t, T, oo)), T, oo) == -oo", {}, []),
        ("limit(Integral(1/t^2, (t, 0, T))/T, T, oo) == 0", {}, []),
        ("limit(Integral(1 - 1/(t - 2)^2, (t, 0, T)), T, oo) == oo", {}, []),
        # The derivative is positive between poles or jumps that never end.
        ("limit(T + tan(T), T, oo) == oo", {}, []),
        ("limit(atan(tan(T))/T, T, oo) == 1", {}, []),
        # For r < 0 it is cosh(sqrt(-r T))/T.
        ("limit(cos(sqrt(r*T))/T, T, oo) == 0", {"r": "(-oo, oo)"}, []),
        # Each side is 1 where gamma's recurrence would give 0 times a pole.
        ("factorial(j + 1) <= 0", {"j": "integer [-1, oo)"}, ["j < 0"]),
        ("gamma(2 - r^2/2) <= 0", {"r": "(-oo, oo)"}, ["r^2 == 2"]),
        # The last term is a fixed share of the sum, so the quotient oscillates.
        ("limit(Sum(2^k, (k, 1, log(T)/log(2)))/T, T, oo) == 1/log(2)", {}, []),
        ("limit(Sum(exp(k), (k, 1, sqrt(T)))/exp(sqrt(T)), T, oo) == 1", {}, []),
    ],
)
def test_a_false_twin_is_not_proved(that, domains, given):
    claim = claim_of(that, domains, given)
    assert Reasoning(claim).prove(claim.goals[0]) is None


def claim_of(that, domains=None, given=(), minimize="T + 1/T"):
    model = rk.Model(
        minimize=minimize,
        decisions={"T": "(0, oo)"},
        parameters=domains or {},
        laws={"life": {"hazard": "h", "survival": "S", "cumulative_hazard": "H"}},
        claims=[{"id": "it", "that": that, "given": list(given)}],
    )
    return find_claim(model, "it")


def verdict_on(*claim, **named):
    return judge(claim_of(*claim, **named), [], "m", mend=False)[0]


def test_a_derivative_goes_under_the_sign_only_where_that_is_safe():
    # The integrand jumps by pi at t = T, so the derivative at 1 is pi/2 - pi.
    jump = verdict_on("diff(Integral(atan(1/(t - T)), (t, 0, 2)), T) > 0", given=["T < 2"])
    assert jump.verdict == "refuted" and "-1.5708" in jump.reason
    # The integral is x, whose slope at 0 is 1. There the derivative of the integrand is 0.
    that = "diff(Integral({0}, (t, 0, oo)), x) == Integral(diff({0}, x), (t, 0, oo))"
    assert verdict_on(that.format("x^3*exp(-x^2*t)"), {"x": "(-oo, oo)"}).verdict != "proved"
    assert verdict_on(that.format("exp(-x*t)"), {"x": "(0, oo)"}).verdict == "proved"


def test_the_constants_in_a_limit_need_values_too():
    verdict = verdict_on("limit(1/(a*T), T, oo) == 0", {"a": "[0, 1]"})
    assert (verdict.verdict, verdict.side_conditions) == ("proved", ("a is not 0",))


def test_nothing_is_proved_under_a_condition_that_never_holds():
    assert verdict_on("limit(S(T), T, oo) == 0", given=["H(u) < 1"]).verdict == "undecided"
    assert verdict_on("Product(k, (k, 0, n)) > 0", {"n": "integer [1, oo)"}).verdict != "proved"


def test_a_tail_that_diverges_is_no_negative_witness():
    that = "limit(Integral(1/(1 + t^b), (t, T, oo)), T, oo) >= 0"
    assert verdict_on(that, {"b": "(0, oo)"}).verdict != "refuted"


AT_A_JUMP = "Piecewise((1/T, T <= 2/3), (10 + T, True))"


@pytest.mark.parametrize(
    ("that", "minimize", "verdict"),
    [
        ("optimum(T) - sqrt(2) == 0", "T + 2/T", "supported"),
        ("1e40*optimum(T + 2/T - sqrt(8)) == 0", "T + 2/T", "supported"),
        ("optimum(T) == 1.41421356237", "T + 2/T", "refuted"),
        ("optimum(objective) == 3/2", AT_A_JUMP, "supported"),
        ("optimum(objective) == 2", AT_A_JUMP, "refuted"),
        ("optimum(objective + 1) == 5/2", AT_A_JUMP, "undecided"),
    ],
)
def test_the_rounding_of_an_optimum_refutes_nothing(that, minimize, verdict):
    found = verdict_on(that, minimize=minimize)
    assert found.verdict == verdict
    assert "T" not in (found.counterexample or {})


def test_the_step_that_works_out_an_integral_shows_it():
    (step,) = verdict_on("Integral(h(t)*S(t), (t, 0, oo)) == 1").steps
    assert step == "Integral(S(t)*h(t), (t, 0, oo)) == 1, by a primitive"


@pytest.mark.parametrize(
    ("that", "domains", "minimize"),
    [
        # The infimum 0 lies on the open side of the jump.
        ("has_optimum(T)", {}, "Piecewise((1 + 1/T, T <= 2), (T - 2, True))"),
        ("increasing(Piecewise((T, T < 2.5), (T - 2e-20, True)), T)", {}, "T"),
        ("increasing(atan(1/(0.44 - T)), T)", {}, "T"),
        ("increasing(c*Integral(S(t), (t, 0, n)), n)", {"c": "[0, 1]", "n": "integer [0, 9]"}, "T"),
        # It jumps over 0, from -pi/2 - c to pi/2 - c.
        ("has_root(atan(1/x) + x - c, x)", {"x": "(-oo, oo)", "c": "(0, 1)"}, "T"),
    ],
)
def test_what_floats_cannot_see_is_refuted_too(that, domains, minimize):
    assert verdict_on(that, domains, minimize=minimize).verdict == "refuted"


def test_an_optimum_on_the_closed_side_of_a_jump_is_not_refuted():
    minimize = "Piecewise((1 + 1/T, T < 2), (T - 2, True))"
    assert verdict_on("has_optimum(T)", minimize=minimize).verdict != "refuted"


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        # The right side should end in rho*c_p.
        (
            "discounted-replacement",
            {"that": "objective == (c_f - c_p)*h(T) - c_p^2", "given": ["diff(objective, T) == 0"]},
        ),
        ("discounted-replacement", {"that": "same_roots(diff(objective, T), c_p, T)"}),
        # The mean should be 1, and it is at the plainest points, where r is 1.
        (
            "periodic-inspection",
            {
                "that": "same_roots(diff(objective, T), exp(r*T) - mu - r*T - r*c_i/c_d, T)",
                "values": {"life": "exponential(rate=r)"},
            },
        ),
        ("age-replacement", {"that": "increasing(c_p, T)"}),
    ],
)
def test_a_slip_in_a_classical_result_is_refuted(model, claim):
    changed = rk.load(model)._variant(claims=[{"id": "it", **claim}])
    assert judge(find_claim(changed, "it"), [], "m", mend=False)[0].verdict == "refuted"
