import json

import flint
import pytest
from conftest import OPTIMA, M, case_name

import renewalkit as rk
from renewalkit.numeric.certificates.certify import certify, confirms
from renewalkit.report.solutions import solution_json, solution_text
from renewalkit.symbolic.analysis.validation import make_case

NEAR_TIE = next(c for c in OPTIMA if c["model"] == "cyclic-rate" and c["values"]["beta"] == "0.1")
HALF_LINE, WHOLE = "(0, oo)", "integer [1, oo)"
STEPS = "Piecewise((0.1, t < 1), (2, t < 2), (0.05, t < 20), (3, True))"
DISCOUNT = "(10 + x^2/10 - Piecewise((1200, x == 100), (0, True)))/x"
POINT = "(4 + x^2 - Piecewise((5, x == 3), (0, True)))/x"
THIRD, TENTH, LOG_2 = M.mpf(1) / 3, M.mpf("0.1"), M.log(2)


def holds(pair, reference):
    """The references are rounded to 30 digits."""
    reference = M.mpf(reference)
    slack = abs(reference) * M.mpf("1e-29") if M.isfinite(reference) else 0
    return M.mpf(pair[0]) - slack <= reference <= M.mpf(pair[1]) + slack


def of_formula(formula, at, domain=HALF_LINE, digits=20):
    model = rk.Model(minimize=formula, decisions={"x": domain})
    return certify(make_case(model), {"x": at}, digits)


def is_out_of_reach(case):
    """Its limit is that of an integral whose integrand moves."""
    return case["model"] == "spare-ordering" and case["status"] == "infinite"


@pytest.mark.parametrize("case", [c for c in OPTIMA if not is_out_of_reach(c)], ids=case_name)
def test_reference_optima_are_certified(case):
    point = {name: M.mpf(number) for name, number in case["decisions"].items()}
    certificate = certify(make_case(rk.load(case["model"]), case["values"]), point, 20)
    references = {**case["decisions"], "objective": case["objective"]}
    assert certificate.digits >= 20
    assert certificate.enclosures.keys() == references.keys()
    assert all(holds(certificate.enclosures[name], value) for name, value in references.items())
    [(name, (low, high))] = certificate.global_on.items()
    assert float(low) <= float(references[name]) / 2
    if case["values"].get("lead", "").startswith("gamma"):
        # Nested integrals use up the budget before the tail is reached.
        assert float(references[name]) * 2 < float(high)
    else:
        assert high == "inf"
        assert certificate._whole_domain == (len(point) == 1)
    if len(point) == 2:
        assert any("N is held" in sentence for sentence in certificate.declined)


def at_root(function, slope, near):
    root = M.findroot(slope, near)
    return root, function(root)


@pytest.mark.parametrize(
    ("formula", "domain", "at", "value"),
    [
        # Kinks, cusps, and a second derivative of 0.
        ("Max(x - 1, 1 - x)", "(0, 2)", 1, 0),
        ("Abs(x - 0.1) + 1", HALF_LINE, TENTH, 1),
        ("1 + sqrt(Abs(x - 2))", HALF_LINE, 2, 1),
        ("1 + Sum(Abs(x - k), (k, 1, 5))", HALF_LINE, 3, 7),
        ("(x - 1)^4 + 1", HALF_LINE, 1, 1),
        # Jumps, and an isolated point.
        ("(4 + x^2 + Piecewise((0, x <= 0.1), (500, True)))/x", HALF_LINE, TENTH, "40.1"),
        ("(x^2 - 2)^2 + Piecewise((0, x^2 >= 3), (5, True))", HALF_LINE, M.sqrt(3), 1),
        (POINT, HALF_LINE, 3, 8 * THIRD),
        (DISCOUNT, "integer [1, 200]", 100, "-1.9"),
        # Ends, and 0.
        ("x + 1", "[0.1, 1]", TENTH, "1.1"),
        ("1 + sqrt(x)", "[0, oo)", 0, 1),
        ("1 + x*log(x)^2", "(0, 0.1)", 0, 1),
        ("x^2 + 1", "(-oo, oo)", 0, 1),
        ("1 + 1/x", HALF_LINE, M.inf, 1),
        ("1 + exp(-x)", WHOLE, M.inf, 1),
        ("x + 6/x", WHOLE, 2, 5),
        # Extreme scales, and digits that cancel.
        ("x + 1e-60/x", HALF_LINE, M.mpf("1e-30"), "2e-30"),
        ("x + 1e12/x", WHOLE, 10**6, 2 * 10**6),
        ("(sqrt(1 + 1e-30/x) - 1)*2e30", "[0.5, 1]", 1, 1),
        # Integrands with breaks or a singular end.
        (f"(1 + Integral({STEPS}, (t, 0, x)))/x", HALF_LINE, 20, "0.2"),
        ("Integral(Abs(t - x)*exp(-t), (t, 0, oo))", HALF_LINE, LOG_2, LOG_2),
        ("(1 + 4*Min(x/10, 1))/Integral(Max(1 - t/10, 0), (t, 0, x))", HALF_LINE, 5, "0.8"),
        ("x - Integral(1/sqrt(t), (t, 0, x))", HALF_LINE, 1, -1),
        ("1/x + Integral(t/sqrt(x - t), (t, 0, x))/2", "(0, 9]", 1, 5 * THIRD),
        # Infinite sums, with a quick tail and a slow one.
        ("2*x + Sum(exp(-n*x), (n, 0, oo))", HALF_LINE, LOG_2, 2 + 2 * LOG_2),
        (
            "x + Sum(1/(n + x)^2, (n, 0, oo))",
            HALF_LINE,
            *at_root(lambda x: x + M.psi(1, x), lambda x: 1 + M.psi(2, x), 1.4),
        ),
    ],
)
def test_the_whole_domain_is_certified(formula, domain, at, value):
    certificate = of_formula(formula, at, domain)
    assert certificate._whole_domain
    assert certificate.digits >= 20
    assert holds(certificate.enclosures["x"], at)
    assert holds(certificate.enclosures["objective"], value)


def test_a_limit_at_a_jump_is_called_one():
    certificate = of_formula("(4 + x^2 + Piecewise((0, x < 1), (5, True)))/x", 1)
    assert certificate._whole_domain
    assert holds(certificate.enclosures["objective"], 5)
    assert "at the break itself the objective is worse" in certificate.proved[0]


def test_a_penalty_whose_place_is_not_linear():
    model = rk.Model(
        minimize="(1 + 5*F(T) + Piecewise((0, S(T) >= 0.9), (2, True)))/Integral(S(t), (t, 0, T))",
        decisions={"T": HALF_LINE},
        laws={"life": {"survival": "S", "cdf": "F"}},
    )
    case = make_case(model, {"life": "weibull(shape=2.5, scale=1000)"})

    def length(age):
        return 400 * M.gammainc("0.4", 0, (age / 1000) ** 2.5)

    def condition(age):
        return (age / 1000) ** 1.5 / 80 * length(age) - 8 + 5 * M.exp(-((age / 1000) ** 2.5))

    best = 1000 * (-M.log("0.9")) ** M.mpf("0.4")
    right = certify(case, {"T": best}, 20)
    assert right._whole_domain and right.digits >= 20
    assert holds(right.enclosures["T"], best)
    assert holds(right.enclosures["objective"], 1.5 / length(best))
    wrong = certify(case, {"T": M.findroot(condition, 709)}, 20)
    assert not wrong._whole_domain
    assert M.mpf(wrong._better["T"]) <= best < M.mpf(wrong.global_on["T"][0])


@pytest.mark.parametrize(
    ("formula", "at", "low", "high"),
    [
        ("(x - 1)^2 + 1 - 9*exp(-10^8*(x - 3)^2)", 1, 2.9999, 3.0001),
        ("1 + (x - 1)^2/(3 - x)", 1, 3, M.inf),
        (POINT, 2, 3, 3),
        ("(x - 1)^2 + 1 - Piecewise((9, (x > 3) & (x < 3 + 1e-12)), (0, True))", 1, 3, 3 + 2e-12),
        (f"(1 + Integral({STEPS}, (t, 0, x)))/x", 1, 2.857, 29.5),
        # The second root of (1 + sqrt((x - 800)/1000))/x = 1/800 is 1440.
        ("(1 + sqrt(Max(x - 800, 0)/1000))/x", 800, 1440, M.inf),
        ("x + 1/x - Piecewise((x, x > 1e15), (0, True))", 1, 1e15, M.inf),
    ],
)
def test_a_better_point_is_named_and_never_covered(formula, at, low, high):
    certificate = of_formula(formula, at)
    better = certificate._better["x"]
    assert low <= M.mpf(better) <= high
    assert f"x = {better} is better" in certificate.declined[0]
    assert 0.96 * low < M.mpf(certificate.global_on["x"][1]) <= low
    assert not certificate._whole_domain


@pytest.mark.parametrize(
    ("formula", "at", "domain", "better"),
    [(DISCOUNT, 10, "integer [1, 200]", "100"), ("(x - 5)^2", 4, WHOLE, "5")],
)
def test_a_better_integer_is_named(formula, at, domain, better):
    certificate = of_formula(formula, at, domain)
    assert certificate._better == {"x": better}
    assert not (certificate.enclosures or certificate.global_on or certificate.proved)


@pytest.mark.parametrize(
    ("formula", "at", "domain"),
    [
        ("x + 1/x - Piecewise((x, x > 1e200), (0, True))", 1, HALF_LINE),
        ("x + 1/x - Piecewise((2/x, x < 1e-200), (0, True))", 1, HALF_LINE),
        ("x + 1/x - Piecewise((9, x == 5), (0, True))", 1, "(0, 5]"),
        ("x + 1/x - 1e-40/(x - 1e30)^2", 1, HALF_LINE),
        ("x + 1/x - Piecewise((1e30*x, x == 10^25), (0, True))", 1, WHOLE),
        ("1 + 1/x - Piecewise((1, x == 1e9), (0, True))", M.inf, HALF_LINE),
    ],
)
def test_nothing_far_off_is_overlooked(formula, at, domain):
    certificate = of_formula(formula, at, domain)
    assert not certificate._whole_domain
    assert "the rest was only searched" in certificate.declined[-1]


def test_the_rival_of_the_near_tie_is_only_local():
    def condition(end):
        def rate(t):
            return M.exp(t / 10 - M.cos(2 * M.pi * t) / 2)

        return end * rate(end) - M.quad(rate, M.linspace(0, end, 20)) - 10

    with M.workdps(30):
        rival = M.findroot(condition, (9.28, 9.29))
    case = make_case(rk.load("cyclic-rate"), NEAR_TIE["values"])
    certificate = certify(case, {"T": rival}, 20)
    assert holds(certificate.enclosures["T"], rival)
    assert float(certificate.global_on["T"][1]) < float(NEAR_TIE["decisions"]["T"])
    assert float(certificate._better["T"]) == pytest.approx(10.25, abs=0.05)


@pytest.mark.parametrize("wrong", ["10.25", "10.252269244325315", "-1", "inf", "nan"])
def test_a_wrong_point_is_declined(wrong):
    case = make_case(rk.load("cyclic-rate"), NEAR_TIE["values"])
    certificate = certify(case, {"T": M.mpf(wrong)}, 20)
    assert certificate.declined
    assert not (certificate.enclosures or certificate.global_on or certificate.proved)


@pytest.mark.parametrize(
    ("formula", "at", "domain"),
    [
        ("-(x - 1)^2", 1, "(0, 2)"),
        ("(x - 1)^3", 1, "(0, 2)"),
        ("Min(x - 1, 1 - x)", 1, "(0, 2)"),
        ("Max(x - 1, 2*x - 2)", 1, "(0, 2)"),
        ("x + Piecewise((0, x <= 1), (5, True))", 1, "(0, 2)"),
        ("(x - 5)^2", 0, "[0, oo)"),
        ("x/(1 + x)", M.inf, HALF_LINE),
        # An integral that diverges, and one that the referee can only estimate.
        ("x + 1/x + Integral(1/(1 + t), (t, 0, oo))", 1, HALF_LINE),
        ("x + 1/x + Integral(sin(t)/t, (t, 1, oo))", 1, HALF_LINE),
    ],
)
def test_what_is_not_shown_to_be_a_minimum_is_declined(formula, at, domain):
    certificate = of_formula(formula, at, domain)
    assert certificate.declined
    assert not (certificate.enclosures or certificate.global_on)


def test_more_digits():
    certificate = of_formula("x + 2/x", M.sqrt(2), digits=50)
    low, high = map(M.mpf, certificate.enclosures["objective"])
    assert certificate.digits >= 50
    assert low < M.sqrt(8) < high


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        # Arb gives a tiny and wrong ball for the first, unless the power refuses its branch cut.
        ("exp(-u^2.5), (u, 0, 2)", M.gammainc("0.4", 0, M.sqrt(32)) * 2 / 5),
        ("exp(-sqrt(u)), (u, 0, oo)", 2),
        ("u^3*exp(-u), (u, 0, oo)", 6),
        ("sin(u)*exp(-u), (u, 0, oo)", 0.5),
        ("(1 + u)^(-4), (u, 0, oo)", THIRD),
    ],
)
def test_integrals_are_enclosed(integral, expected):
    certificate = of_formula(f"(x - 1)^2 + Integral({integral})", 1)
    assert holds(certificate.enclosures["objective"], expected)
    assert certificate.digits >= 20


def test_the_precision_of_flint_is_restored():
    before = flint.ctx.prec
    of_formula("x + 1/x", 1)
    of_formula("x + 1/x", 2)
    assert flint.ctx.prec == before


def test_a_certificate_confirms_only_the_numbers_that_it_encloses():
    certificate = of_formula("x + 2/x", M.sqrt(2))
    assert confirms(certificate, {"x": 2**0.5}, 8**0.5, 15)
    assert not confirms(certificate, {"x": 1.4142}, 8**0.5, 12)
    assert not confirms(certificate, {"x": 2**0.5}, 2.8284, 12)
    assert confirms(of_formula("1 + 1/x", M.inf), {"x": float("inf")}, 1.0, 15)


def test_solve_says_certified_only_of_the_whole_domain():
    whole = rk.solve(rk.load("minimal-repair"), certify=True)
    assert whole.globality == "certified"
    assert ("global", "certified on the whole domain") in solution_text(whole)[0][1]
    assert '"_' not in json.dumps(solution_json(whole))
    held = rk.solve(rk.load("periodic-pm"), certify=True)
    assert held.globality == "searched"
    assert held.searched == rk.solve(rk.load("periodic-pm")).searched
