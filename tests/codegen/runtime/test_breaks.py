"""Models with jumps, kinks, windows and isolated points, in the fast code of every target.

Nothing checks or mends what the search says here. Each expected value is worked out by hand, or is
a root found with mpmath.
"""

from functools import cache

import pytest
from conftest import M
from targets_at_hand import TARGETS, Targets

import renewalkit as rk
from renewalkit.codegen.runtime.mpmath.solver import hints_of, sharpen
from renewalkit.codegen.runtime.shared.outcome import Doubt

DIGITS = 30
FLOAT_TOLERANCE = 2e-11
POSITIVE, LINE, PLANE = {"T": "(0, oo)"}, {"T": "(-oo, oo)"}, {"x": "(0, oo)", "y": "(0, oo)"}
WEIBULL = "weibull(shape=2.5, scale=1000)"
STEPS = "hazard(Piecewise((0.1, t < 1), (2, t < 2), (0.05, t < 20), (3, True)))"
F = M.mpf


def case(formula, decisions, point, value, a=None, life=None):
    return formula, tuple(decisions.items()), life, a, point, value


def off(condition, amount=5):
    return f"Piecewise((-{amount}, {condition}), (0, True))"


RELIABLE = 1000 * (-M.log(F("0.9"))) ** F("0.4")
UPTIME = M.quad(lambda t: M.exp(-((t / 1000) ** F("2.5"))), [0, RELIABLE])
COSTLY = M.findroot(lambda t: t + M.exp(t) - 10, 2)
CREST = 5 * M.pi - M.asin(F("0.99")) - 2 * M.pi
NARROW = M.findroot(lambda t: t * M.exp(-t) - F("0.367879"), 1.0015)
ROOT_2 = M.sqrt(2)
POINT = f"(4 + T^2 + {off('T == a')})/T"
SQUARE = f"(T - 1)^2 + 6 + {off('T^2 == a')}"
WINDOW = f"(T - 1)^2 + 6 + {off('(T - 3)^2 < a')}"
JUMP = "(4 + T^2 + Piecewise((0, T <= 1), (a, True)))/T"
CASES = {
    "penalty": case(
        "(1 + 5*F(T) + Piecewise((0, S(T) >= 0.9), (2, True)))/Integral(S(t), (t, 0, T))",
        POSITIVE,
        [RELIABLE],
        F("1.5") / UPTIME,
        life=WEIBULL,
    ),
    "steps in a hazard": case("(1 + H(T))/T", POSITIVE, [20], F("0.2"), life=STEPS),
    "point": case(POINT, POSITIVE, [3], F(8) / 3, a="3"),
    "decimal point": case(POINT, POSITIVE, [F("0.3")], F("-0.91") / F("0.3"), a="0.3"),
    "point that loses": case(POINT, POSITIVE, [2], 4, a="7"),
    "irrational point": case(SQUARE, POSITIVE, [ROOT_2], (ROOT_2 - 1) ** 2 + 1, a="2"),
    "second root": case(
        f"(T + 1)^2 + 6 + {off('T^2 == 2')}", LINE, [-ROOT_2], (ROOT_2 - 1) ** 2 + 1
    ),
    "window": case(WINDOW, POSITIVE, [F("2.999")], F("1.999") ** 2 + 1, a="1e-6"),
    "hairline": case(WINDOW, POSITIVE, [3 - F("1e-10")], (2 - F("1e-10")) ** 2 + 1, a="1e-20"),
    "unsolved": case(
        f"20 - T + T^2/100 + {off('T + exp(T) < 10', 50)}",
        POSITIVE,
        [COSTLY],
        COSTLY**2 / 100 - COSTLY - 30,
    ),
    "unsolved window": case(
        f"(T - 3)^2 + 6 + {off('T*exp(-T) > 0.367879')}", POSITIVE, [NARROW], (NARROW - 3) ** 2 + 1
    ),
    "endless windows": case(
        f"(T - 10)^2/10 + 6 + {off('sin(T) > 0.99')}", POSITIVE, [CREST], (CREST - 10) ** 2 / 10 + 1
    ),
    "jump": case(JUMP, POSITIVE, [1], 5, a="5"),
    "jump that loses": case(JUMP, POSITIVE, [M.sqrt(5)], 2 * M.sqrt(5), a="1"),
    "tiny jump": case("Abs(T - 2) + 1 + Piecewise((0, T < 2), (1e-8, True))", POSITIVE, [2], 1),
    "break at 0": case("Abs(T) + T/2 + 1", LINE, [0], 1),
    "point on a bound": case(f"(T - 2)^2 + 6 + {off('T == 0')}", {"T": "[0, 9]"}, [0], 5),
    "optimum at 0": case("(T - a + 1)^2 + exp(T) - T", LINE, [0], 1, a="1"),
    "zero at 0": case("T^2 + T^4", LINE, [0], 0),
    "flat": case("Max(2 - T, 1, T - 5)", POSITIVE, [1], 1),
    "many kinks": case(
        " + ".join(f"Abs(T - {k}*a)" for k in range(1, 16)), POSITIVE, [16], 112, a="2"
    ),
    "kinks in a sum": case("Sum(Abs(T - k*a), (k, 1, 30))", POSITIVE, [30], 450, a="2"),
    "endless steps": case(
        "T + 1/T + Sum(Piecewise((2^(-k), k*T < 3), (0, True)), (k, 1, oo))",
        POSITIVE,
        [F("1.5")],
        F(8) / 3,
    ),
    "window in an integrand": case(
        f"(T - 1)^2 + 2 + Integral({off('Abs(t - 3) < 0.001', 2500)}, (t, 0, T))",
        POSITIVE,
        [F("3.001")],
        F("2.001") ** 2 - 3,
    ),
    "bound": case("(x - 2)^2 + (y - x)^2 + 1", PLANE | {"y": "(0, 1]"}, [F("1.5"), 1], F("1.5")),
    "moving kink": case("(x - 1)^2 + (y - 3)^2 + 10*Abs(x - y)", PLANE, [2, 2], 2),
    "moving jump": case(f"x^2 + 4*y^2 + 50 + {off('x*y >= 2', 40)}", PLANE, [2, 1], 18),
    "moving line": case(f"(x - 1)^2 + (y - 3)^2 + 6 + {off('x == y')}", PLANE, [2, 2], 3),
    "corner": case(
        f"x + y/2 + 20 + {off('x + y >= 5', 10)}", {"x": "[0, 9]", "y": "[0, 1]"}, [4, 1], F("14.5")
    ),
    "small disc": case(
        f"x + y + 20 + {off('(x - 3)^2 + (y - 3)^2 <= 0.0002', 10)}",
        {"x": "[0, 9]", "y": "[0, 9]"},
        [F("2.99"), F("2.99")],
        F("15.98"),
    ),
}
# Here a shift of the break by its rounding costs more digits than floats can spare.
ILL_CONDITIONED = {"unsolved window", "window in an integrand"}


@cache
def targets_of(formula, decisions, life=None):
    laws = {"life": {"survival": "S", "cdf": "F", "cumulative_hazard": "H"}} if life else {}
    model = rk.Model(
        minimize=formula, decisions=dict(decisions), parameters={"a": "(0, oo)"}, laws=laws
    )
    return Targets(model, {"life": life} if life else None)


def check(outcome, point, value, tolerance):
    for found, expected in zip([*outcome.point, outcome.value], [*point, value], strict=True):
        assert abs(found - expected) <= tolerance * abs(expected)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", CASES)
def test_the_optimum(name, target):
    formula, decisions, life, a, point, value = CASES[name]
    targets, a = targets_of(formula, decisions, life), a or "1"
    # A long scan is slow in mpmath, and NumPy runs the same code. So there it only sharpens.
    is_long = len(point) > 1 or name.startswith("endless")
    scanner = "c" if is_long and target == "mpmath" else target
    found = targets.search(scanner, a=a if scanner == "mpmath" else float(a))
    assert found.doubt <= (Doubt.IMPRECISE if name in ILL_CONDITIONED else Doubt.NONE)
    check(found, point, value, FLOAT_TOLERANCE)
    if target == "mpmath":
        problem = targets.engine.in_mpmath
        best, held = sharpen(problem, lambda ar: [ar.number(a)], hints_of(found), DIGITS)
        assert (held, best.doubt) == (DIGITS, Doubt.NONE)
        check(best, point, value, 10.0**-DIGITS)


@pytest.mark.parametrize("target", TARGETS)
def test_an_objective_that_is_not_real_in_places(target):
    targets = targets_of("(4 + T^2)/T + sqrt((T - 9)^2 + 1 - a)/1e20", (("T", "(0, oo)"),))
    assert targets.search(target, a=1.000001).doubt == Doubt.NOT_REAL
    assert targets.search(target, a=1.000001).status == "invalid"
    check(targets.search(target, a=0.5), [2], 4, FLOAT_TOLERANCE)


def test_solve_refuses_it_by_name():
    model = rk.Model(minimize="(4 + T^2)/T + 5*sqrt(9 - T)", decisions=POSITIVE)
    with pytest.raises(rk.InputError, match="not a real number"):
        rk.solve(model)


@pytest.mark.parametrize("target", ["c", "numpy"])
def test_too_many_breaks_leave_a_doubt(target):
    targets = targets_of(f"(T - 9000)^2 + {off('sin(T) > 0.99')}", (("T", "(0, 1e4]"),))
    assert targets.search(target, a=1).doubt == Doubt.UNSETTLED
