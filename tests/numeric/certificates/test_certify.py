import subprocess
import sys

import pytest
import sympy as sp
from conftest import OPTIMA, M, case_name

import renewalkit as rk
from renewalkit.numeric.certificates.certify import certify
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.nodes import Int

flint = pytest.importorskip("flint")
u = sp.Symbol("u")
NEAR_TIE = next(c for c in OPTIMA if c["model"] == "cyclic-rate" and c["values"]["beta"] == "0.1")


def holds(pair, reference):
    """The references are rounded to 30 digits."""
    slack = abs(M.mpf(reference)) * M.mpf("1e-29")
    return M.mpf(pair[0]) - slack <= M.mpf(reference) <= M.mpf(pair[1]) + slack


def of_formula(formula, at, domain="(0, oo)", digits=20):
    model = rk.Model(minimize=formula, decisions={"x": domain})
    return certify(make_case(model), {"x": at}, digits)


def integral(body, low, high):
    from renewalkit.numeric.certificates.old_balls import Evaluator

    return Evaluator(90, 10**6)([Int(body, u, sp.sympify(low), sp.sympify(high))], {})[0]


@pytest.mark.parametrize("case", [c for c in OPTIMA if c["status"] != "infinite"], ids=case_name)
def test_reference_optima_are_certified(case):
    model = rk.load(case["model"])
    point = rk.solve(model, case["values"], digits=30).decisions
    certificate = certify(make_case(model, case["values"]), point, 20)
    references = {**case["decisions"], "objective": case["objective"]}
    assert certificate.digits >= 20
    assert certificate.enclosures.keys() == references.keys()
    assert all(holds(certificate.enclosures[name], value) for name, value in references.items())
    [(name, (low, high))] = certificate.global_on.items()
    assert float(low) <= float(references[name]) / 2 <= float(references[name]) * 2 < float(high)
    if len(point) == 2:
        assert any("N is held" in sentence for sentence in certificate.declined)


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


@pytest.mark.parametrize("wrong", ["10.25", "10.252269244325315", "-1", "inf"])
def test_a_wrong_point_is_declined(wrong):
    case = make_case(rk.load("cyclic-rate"), NEAR_TIE["values"])
    certificate = certify(case, {"T": M.mpf(wrong)}, 20)
    assert certificate.declined
    assert not (certificate.enclosures or certificate.global_on or certificate.proved)


@pytest.mark.parametrize(
    ("formula", "at", "domain"),
    [
        ("-(x - 1)^2", 1, "(0, 2)"),
        ("Max(x - 1, 1 - x)", 1, "(0, 2)"),
        ("(x - 5)^2", 4, "integer [1, oo)"),
        ("(x - 5)^2", 0, "[0, oo)"),
    ],
)
def test_what_is_no_smooth_minimum_is_declined(formula, at, domain):
    certificate = of_formula(formula, at, domain)
    assert certificate.declined
    assert not (certificate.enclosures or certificate.global_on)


def test_a_narrow_well_ends_the_range():
    certificate = of_formula("(x - 1)^2 + 1 - 9*exp(-10^8*(x - 3)^2)", 1)
    assert 2.9 < float(certificate.global_on["x"][1]) < 3


def test_a_pole_ends_the_range():
    assert float(of_formula("1 + (x - 1)^2/(3 - x)", 1).global_on["x"][1]) <= 3


def test_more_digits():
    certificate = of_formula("x + 2/x", M.sqrt(2), digits=50)
    low, high = map(M.mpf, certificate.enclosures["objective"])
    assert certificate.digits >= 50
    assert low < M.sqrt(8) < high


@pytest.mark.parametrize(
    ("body", "high", "expected"),
    [
        # Arb gives a tiny and wrong ball for the first, unless the power refuses its branch cut.
        (sp.exp(-(u ** sp.Rational(5, 2))), 2, M.gammainc("0.4", 0, M.sqrt(32)) * 2 / 5),
        (sp.exp(-sp.sqrt(u)), sp.oo, 2),
        (u**3 * sp.exp(-u), sp.oo, 6),
        (sp.sin(u) * sp.exp(-u), sp.oo, 0.5),
        ((1 + u) ** -4, sp.oo, M.mpf(1) / 3),
    ],
)
def test_integrals_are_enclosed(body, high, expected):
    from renewalkit.numeric.certificates.old_balls import precision

    ball = integral(body, 0, high)
    with precision(200):
        assert ball.contains(flint.arb(M.nstr(M.mpf(expected), 55)))
    assert ball.rel_accuracy_bits() > 70


@pytest.mark.parametrize(("body", "high"), [(1 / (1 + u), sp.oo), (1 / u, 1), (sp.sin(u), sp.oo)])
def test_divergent_integrals_have_no_enclosure(body, high):
    assert not integral(body, 0, high).is_finite()


def test_the_precision_of_flint_is_restored():
    before = flint.ctx.prec
    of_formula("x + 1/x", 1)
    of_formula("x + 1/x", 2)
    assert flint.ctx.prec == before


def test_without_flint_the_remedy_is_named(monkeypatch):
    code = "import sys; sys.modules['flint'] = None; import renewalkit.numeric.certificate"
    subprocess.run([sys.executable, "-c", code], check=True)
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(InputError, match="extra 'certify'"):
        of_formula("x + 1/x", 1)
