"""The referee against closed forms and mpmath. A ball must hold the true value."""

import operator
import random
from contextlib import suppress
from fractions import Fraction

import pytest
import sympy as sp
from conftest import M
from flint import arb

import renewalkit as rk
from renewalkit.numeric.referee.bounding.growth import Growth
from renewalkit.numeric.referee.bounding.ranges import INF, Range
from renewalkit.numeric.referee.failures import DivergesError, NotRealError, UnknownError
from renewalkit.numeric.referee.point import precision
from renewalkit.numeric.referee.rulings import Referee, from_number
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.models.given import parse_values
from renewalkit.symbolic.models.laws import FAMILIES

BITS = 45
BUDGET = 2_000_000
q = M.mpf


def ruling(formula, at="1", law=None, budget=BUDGET):
    laws = {"life": {"survival": "S", "density": "f"}} if law else None
    model = rk.Model(minimize=formula, decisions={"T": "(-oo, oo)"}, laws=laws)
    case = checked_case(parse_values(model, {"life": law} if law else None), lift=True)
    at = at if isinstance(at, arb) else sp.Rational(at)
    return Referee(case, model.goal, budget).value({sp.Symbol("T"): at}, BITS)


def holds(ball, expected, error=1e-40):
    """`error` is that of the expected value, as a share of it."""
    with precision(300):
        return ball.overlaps(from_number(q(expected)) * arb(1, error))


def poisson_mean(weight, mean):
    terms = (M.exp(n * M.log(mean) - mean - M.loggamma(n + 1)) * weight(n) for n in range(2 * mean))
    return M.fsum(terms)


def slow_tail(cut=400):
    """Sum 1/(n log(n)^2) from 3 on, by Euler and Maclaurin."""

    def term(n):
        return 1 / (n * M.log(n) ** 2)

    slopes = (M.bernoulli(k) / M.factorial(k) * M.diff(term, cut, k - 1) for k in range(2, 20, 2))
    return M.fsum(map(term, range(3, cut))) + 1 / M.log(cut) + term(cut) / 2 - M.fsum(slopes)


VALUES = [
    # Cancellation.
    ("1 - erf(T)", "20", lambda: M.erfc(20)),
    ("1 + erf(T)", "-25", lambda: M.erfc(25)),
    ("(1 + 1/T)^T", "1e60", lambda: M.e),
    ("T*log(1 + 1/T)", "1e90", lambda: 1),
    ("Integral(sqrt(1 + T*t^3) - 1, (t, 0, 1))", "1e-60", lambda: q("1.25e-61")),
    ("Integral(exp(T*t) - 1, (t, 0, 1))", "1e-70", lambda: q("5e-71")),
    ("Sum((-T)^n/factorial(n), (n, 0, oo))", "50", lambda: M.exp(-50)),
    # A second hump, far from the first.
    (
        "Integral(exp(-t^2) + 1/cosh(t - T)^2, (t, 0, oo))",
        "1000",
        lambda: M.sqrt(M.pi) / 2 + 2,
    ),
    ("Integral(exp(-t^2) + exp(-(t - T)^2), (t, 0, oo))", "1e6", lambda: 1.5 * M.sqrt(M.pi)),
    ("Integral(exp(-t) + Max(0, 1 - Abs(t - T)), (t, 0, oo))", "1e30", lambda: 2),
    ("Integral(exp(-t) + exp(-t/T)/T, (t, 0, oo))", "1e200", lambda: 2),
    ("Integral(1 + exp(-t/T)/T, (t, 0, 1))", "1e-200", lambda: 2),
    (
        "Sum((2^(-n) + exp(-T)*T^n/factorial(n))/(1 + 1/(n + 1)), (n, 0, oo))",
        "2000",
        lambda: 4 - 4 * M.log(2) + poisson_mean(lambda n: q(n + 1) / (n + 2), 2000),
    ),
    ("Sum(2^(-n) + Piecewise((1, n == T), (0, True)), (n, 1, oo))", "100", lambda: 2),
    ("Sum(1/(1e6 + (n - T)^2), (n, -oo, oo))", "1e5", lambda: M.pi / 1000),
    # Breaks.
    (
        "Integral(1 + Piecewise((5, sin(t) > 0.99), (0, True)), (t, 0, T))",
        "10",
        lambda: 10 + 20 * M.acos(q("0.99")),
    ),
    ("Integral(Piecewise((1, (t - 1)^2 < T), (0, True)), (t, 0, 2))", "1e-40", lambda: q("2e-20")),
    ("Integral(Abs(sin(t))*exp(-t), (t, 0, oo))", "1", lambda: M.coth(M.pi / 2) / 2),
    ("Integral(Max(t, 1 - t, 0.7), (t, 0, T))", "1", lambda: q("0.79")),
    (
        "Integral(Integral(Piecewise((1, u < 1), (2, True)), (u, 0, t)), (t, 0, T))",
        "2",
        lambda: 2.5,
    ),
    ("Piecewise((1, 3*T <= 0.3), (2, True))", "0.1", lambda: 1),
    # Heavy tails, and singular ends.
    ("Integral(1/(1 + t^1.01), (t, 0, oo))", "1", lambda: 1 / M.sinc(M.pi / q("1.01"))),
    ("Integral(t^(-0.999), (t, 0, T))", "1", lambda: 1000),
    ("Integral(1/(t*log(t)^2), (t, 0, T))", "1/2", lambda: 1 / M.log(2)),
    ("Integral(1/sqrt(T - t^2), (t, 0, sqrt(T)))", "2", lambda: M.pi / 2),
    ("Integral(1/sqrt(Abs(t - T)), (t, 0, 1))", "1/2", lambda: M.sqrt(8)),
    (
        "Sum(1/(n*log(n)^2), (n, 3, oo))",
        "1",
        slow_tail,
    ),
    ("Sum(1/n^T, (n, 1, oo))", "1.001", lambda: M.zeta(q("1.001"))),
    ("Sum(1/n, (n, 1, T))", "1e9", lambda: M.harmonic(10**9)),
    # Waves.
    ("Sum((-1)^n/(n + 1)^2, (n, 0, oo))", "1", lambda: M.pi**2 / 12),
    ("Sum(sin(n)/n, (n, 1, oo))", "1", lambda: (M.pi - 1) / 2),
    ("Integral((sin(2*t)/t)^2, (t, 0, oo))", "1", lambda: M.pi),
    ("Integral(cos(t)/sqrt(t), (t, 0, oo))", "1", lambda: M.sqrt(M.pi / 2)),
    # Limits and derivatives.
    ("limit((1 + T/x)^x, x, oo)", "2", lambda: M.exp(2)),
    ("limit(sin(T*x)/x, x, 0)", "3", lambda: 3),
    ("limit(Piecewise((1, x < T), (2, True)), x, oo)", "1e80", lambda: 2),
    ("diff(Integral(Abs(t - T), (t, 0, 3)), T)", "1", lambda: -1),
    ("diff(Abs(T - 1), T)", "1.00000000001", lambda: 1),
]


@pytest.mark.parametrize(("formula", "at", "expected"), VALUES, ids=[row[0] for row in VALUES])
def test_a_value(formula, at, expected):
    found = ruling(formula, at)
    assert holds(found.ball, expected())
    assert found.bits >= BITS


@pytest.mark.parametrize(
    ("formula", "sign"),
    [
        ("Integral(exp(-t) + T/(1 + t), (t, 0, oo))", 1),
        ("Integral(exp(-t) - T, (t, 0, oo))", -1),
        ("Integral(1 + T/t, (t, 0, 1))", 1),
        ("Integral(T/t^2, (t, 1, 0))", -1),
        ("Integral(T/(t*log(t)), (t, 2, oo))", 1),
        ("Sum(2^(-n) + T/n, (n, 1, oo))", 1),
    ],
)
def test_divergence_is_proved_however_slight(formula, sign):
    with pytest.raises(DivergesError) as raised:
        ruling(formula, "1e-100")
    assert raised.value.sign == sign


@pytest.mark.parametrize(
    "formula", ["log(-T)", "Max(1, sqrt(-T))", "Integral(sqrt(t - T), (t, 0, 2))"]
)
def test_what_is_not_real(formula):
    with pytest.raises(NotRealError):
        ruling(formula)


@pytest.mark.parametrize(
    "formula",
    [
        "Integral(sin(t), (t, 0, oo))",
        "Integral(sin(log(t))/t, (t, 1, oo))",
        "Sum((-1)^n, (n, 0, oo))",
        "1/(T - 1)",
    ],
)
def test_what_has_no_value_gets_none(formula):
    with pytest.raises(rk.UndecidedError):
        ruling(formula, budget=400_000)


def test_a_pole_does_not_cancel_by_symmetry():
    with pytest.raises(rk.UndecidedError):
        ruling("Integral(1/t, (t, -T, T))", budget=600_000)


HARD = [
    ("Sum(1/(1 + (n - T)^2), (n, -oo, oo))", "1e5", lambda: M.pi * M.coth(M.pi)),
    ("Sum(1/(n - T)^2, (n, 1, oo))", "1000.5", lambda: M.pi**2 - M.zeta(2, 1000.5)),
    ("Integral(sin(t)*sin(T*t)/t^2, (t, 0, oo))", "1.00001", lambda: M.pi / 2),
    (
        "Sum((T - n)^n/factorial(n)/4^n, (n, 0, oo))",
        "1",
        lambda: M.fsum(q(1 - n) ** n / M.factorial(n) / 4**n for n in range(400)),
    ),
]


@pytest.mark.parametrize(("formula", "at", "expected"), HARD, ids=[row[0] for row in HARD])
def test_a_hard_value_is_right_or_unknown(formula, at, expected):
    try:
        assert holds(ruling(formula, at, budget=300_000).ball, expected())
    except rk.UndecidedError as error:
        assert not isinstance(error, NotRealError | DivergesError)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("Integral(exp(-T*t), (t, 0, T))", lambda x: -M.expm1(-x * x) / x),
        ("Integral(Piecewise((1, t < T), (3, True)), (t, 0, 5))", lambda x: 15 - 2 * x),
        ("Integral(Piecewise((1, t < 2), (3, True)), (t, 0, T))", lambda x: max(x, 3 * x - 4)),
        ("Sum(T^n/factorial(n), (n, 0, oo))", M.exp),
        ("Piecewise((T, T < 2), (-T, True))", lambda x: x if x < 2 else -x),
        ("uppergamma(2.5, T)", lambda x: M.gammainc(2.5, x)),
    ],
)
def test_a_wide_ball_holds_every_value(formula, function):
    ball = ruling(formula, arb(2, 0.25)).ball
    assert all(holds(ball, function(q(x))) for x in (1.75, 1.999, 2, 2.25))


# Each with its mean.
LAWS = {
    "weibull(shape=0.05, scale=1e-9)": lambda: M.gamma(21) / 10**9,
    "weibull(shape=300, scale=1e9)": lambda: M.gamma(1 + q(1) / 300) * 10**9,
    "gamma(shape=0.5, scale=2)": lambda: 1,
    "gamma(shape=3, scale=1e-20)": lambda: q("3e-20"),
    "exponential(scale=7)": lambda: 7,
    "lognormal(mu=-3, sigma=5)": lambda: M.exp(9.5),
    "loglogistic(shape=1.001, scale=1000)": lambda: 1000 / M.sinc(M.pi / q("1.001")),
    "gompertz(shape=2, scale=10)": lambda: 10 * M.exp(2) * M.e1(2),
    "uniform(low=1e6, high=1000001)": lambda: 1000000.5,
    "normal(mean=1, sd=2)": lambda: 1 + 2 * M.npdf(0.5) / M.ncdf(0.5),
    "inverse_gaussian(mean=2, shape=3)": lambda: 2,
    "constant(value=3)": lambda: 3,
    "mixture(0.5*constant(value=3), 0.5*exponential(scale=2))": lambda: 2.5,
    "mixture(0.5*exponential(scale=1), 0.5*exponential(scale=1e9))": lambda: q(10**9 + 1) / 2,
    "hazard(Piecewise((0, t < 5), (2, True)))": lambda: 5.5,
    "cumulative_hazard((Max(t - 800, 0)/1000)^0.5)": lambda: 2800,
}


def test_each_family_is_among_the_laws():
    """A unit that never fails has no mean."""
    assert set(FAMILIES) - {"never"} <= {law.partition("(")[0] for law in LAWS}


@pytest.mark.parametrize("law", LAWS)
def test_a_density_integrates_to_one_and_a_survival_function_to_the_mean(law):
    for face, expected in (("f", 1), ("S", LAWS[law]())):
        found = ruling(f"Integral({face}(t), (t, 0, oo))", law=law)
        assert holds(found.ball, expected)
        assert found.bits >= BITS


# Ranges and growths enclose what is sampled from them.

ENDS = (-M.inf, -1e9, -3, -1, -0.25, 0, 2.0**-30, 0.5, 1, 2, 700, M.inf)
POWERS = [Fraction(n, d) for n in range(-3, 4) for d in (1, 2, 3)]


def a_range(chance, ends=ENDS):
    """Return a range and a number in it."""
    low, high = sorted(chance.choices(ends, k=2))
    if low == high and M.isinf(low):
        return a_range(chance, ends)
    a, b = q(max(low, -1e12)), q(min(high, 1e12))
    balls = [INF * int(M.sign(end)) if M.isinf(end) else arb(end) for end in (low, high)]
    return Range(*balls), chance.choice([a, b, a + (b - a) * chance.random()])


def within(found, value):
    with precision(300):
        ball = from_number(q(value)) * arb(1, 1e-40)
        return not (ball < found.low or ball > found.high)


def real_power(x, power):
    return x ** (q(power.numerator) / power.denominator) if x > 0 else x**power.numerator


def images(chance, x, y, a, b):
    """Yield the result of each operation on two enclosures, and on numbers in them."""
    for operation in (operator.add, operator.mul):
        yield lambda operation=operation: operation(a, b), operation(x, y)
    yield lambda: -a, -x
    yield lambda: a.hull(b), chance.choice([x, y])
    if abs(x) < 1e13:
        yield a.exp, M.exp(x)
    if x > 0:
        yield a.log, M.log(x)
    power = chance.choice(POWERS)
    if x > 0 or (power.denominator == 1 and (x or power > 0)):
        yield lambda: a.power(power), real_power(x, power)


def test_ranges_enclose():
    chance = random.Random(1)
    for _ in range(800):
        (a, x), (b, y) = a_range(chance), a_range(chance)
        assert within(abs(a), abs(x))
        for enclosure, value in images(chance, x, y, a, b):
            assert within(enclosure(), value), (a, b, x, y)


def scale(order, v):
    return real_power(v, order[0]) * real_power(M.log(v), order[1])


def a_growth(chance, start):
    factor, c = a_range(chance)
    order = (chance.choice(POWERS), chance.choice([Fraction(0), *POWERS]))
    return Growth(factor, order, arb(start)), c


def test_growths_enclose():
    chance = random.Random(2)
    for _ in range(300):
        start = chance.choice([3, 4, 20, 2**20])
        v = q(start) * chance.choice([1, 1.5, 5, 1e3, 1e30])
        (a, c), (b, d) = a_growth(chance, start), a_growth(chance, start)
        x, y = c * scale(a.order, v), d * scale(b.order, v)
        for enclosure, value in [*images(chance, x, y, a, b), (a.without_logarithm, x)]:
            with suppress(UnknownError):
                found = enclosure()
                assert within(found.factor, value / scale(found.order, v)), (a, b, v)
                assert within(found.range(), value), (a, b, v)


def test_a_growth_bounds_its_tail():
    chance = random.Random(3)
    for _ in range(400):
        start = chance.choice([3, 20, 2**20])
        growth, c = a_growth(chance, start)
        p, k = (q(power.numerator) / power.denominator for power in growth.order)
        if not growth.is_integrable or not c:
            continue
        # In s = log v, the integrand is s^k exp((p + 1) s).
        if p == -1:
            tail = -(M.log(start) ** (k + 1)) / (k + 1)
        else:
            tail = M.gammainc(k + 1, -(p + 1) * M.log(start)) / (-p - 1) ** (k + 1)
        assert within(growth.tail(), c * tail), growth


@pytest.mark.parametrize("end", ["1e15", "1e50", "1e300"])
def test_the_mass_near_zero_of_a_very_long_range_is_found(end):
    assert holds(ruling("Integral(exp(-t^2), (t, 0, T))", end).ball, M.sqrt(M.pi) / 2)
