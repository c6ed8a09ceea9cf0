"""From a seed to a model whose objective and least value are known."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammainc

from benchmarks.families import formulas, laws
from benchmarks.families.formulas import Function, between
from benchmarks.grammar import model_file

LOW, HIGH, SCAN = 0.05, laws.HORIZON, 60
# How far beside a jump its sides are, as a share of it.
SIDE = 1e-13
MOST_PERIODS = 60
FACES = {"survival": "S", "cdf": "F", "renewal": "M", "renewal_density": "m"}
FACES |= {"convolution": "G", "quantile": "Q"}

Decisions = Mapping[str, Any]


@dataclass(frozen=True)
class Known:
    """`keys` are those of a model file. `objective` is infinite where a constraint fails."""

    keys: dict[str, Any]
    objective: Callable[[Decisions], float]
    least: Callable[[], float]
    samples: Sequence[Decisions]

    def as_toml(self) -> str:
        return model_file(self.keys)


def _keys(formula: str, decisions: dict[str, str], life: str = "", **more: Any) -> dict[str, Any]:
    keys = {"minimize": formula, **more, "decisions": decisions}
    if life:
        keys |= {"laws": {"life": FACES}, "values": {"life": life}}
    return keys


def _least(cost: Function, marks: Sequence[float]) -> float:
    """Scan the domain and both sides of each mark, and refine each dip."""
    sides = [mark * (1 + side) for mark in marks for side in (-SIDE, SIDE)]
    ages = sorted([*np.linspace(LOW, HIGH, SCAN), *(x for x in sides if LOW < x < HIGH)])
    values = [cost(age) for age in ages]
    least = min(values)
    for i, value in enumerate(values):
        low, high = max(i - 1, 0), min(i + 1, len(ages) - 1)
        if math.isfinite(value) and value <= min(values[low], values[high]):
            with np.errstate(invalid="ignore"):
                dip = minimize_scalar(
                    cost, bounds=(ages[low], ages[high]), options={"xatol": 1e-10}
                )
            least = min(least, dip.fun)
    return least


def _in_one_age(
    formula: str, cost: Function, life: str = "", marks: Sequence[float] = (), **more: Any
) -> Known:
    return Known(
        _keys(formula, {"T": f"[{LOW}, {HIGH}]"}, life, **more),
        lambda at: cost(at["T"]),
        lambda: _least(cost, marks),
        [{"T": age} for age in (0.12345, 0.98765, 2.3456, 4.5678)],
    )


def function(chance: random.Random) -> Known:
    (text, g), c = formulas.higher_function(chance), between(chance, 0.2, 3)
    return _in_one_age(f"{text} + {c}/T + T/3", lambda t: g(t) + c / t + t / 3)


def rounding(chance: random.Random) -> Known:
    name, rounded = chance.choice([("floor", math.floor), ("ceiling", math.ceil)])
    step, c = between(chance, 0.3, 1.5), between(chance, 1, 12)
    return _in_one_age(
        f"({c} + {name}(T/{step})^2)/T",
        lambda t: (c + rounded(t / step) ** 2) / t,
        marks=[n * step for n in range(1, 18)],
    )


def _age_replacement(law: laws.Law, c: float) -> tuple[str, Function]:
    formula = f"(1 + {c}*F(T))/Integral(S(t), (t, 0, T))"
    return formula, lambda t: (1 + c * (1 - law.survival(t))) / law.time_alive(t)


def further_law(chance: random.Random) -> Known:
    law = chance.choice([laws.smooth_law, laws.improper_law])(chance)
    return _in_one_age(*_age_replacement(law, between(chance, 1, 20)), law.text, law.marks)


def quantile(chance: random.Random) -> Known:
    law, c = laws.smooth_law(chance), between(chance, 1, 20)
    inverse = law.quantile
    assert inverse is not None
    return _in_one_age(
        f"(1 + {c}*T/6)/Q(T/6)", lambda t: (1 + c * t / 6) / inverse(t / 6), law.text
    )


def convolution(chance: random.Random) -> Known:
    k, c, n = between(chance, 0.5, 2), between(chance, 2, 20), chance.randint(2, 5)
    life = f"gamma(shape={k}, scale=0.5)"
    return _in_one_age(
        f"(1 + {c}*G({n}, T))/T", lambda t: (1 + c * gammainc(n * k, 2 * t)) / t, life
    )


def renewal(chance: random.Random) -> Known:
    (life, expected), c = laws.law_with_renewal(chance), between(chance, 2, 20)
    failures = chance.choice(["M(T)", "M(T)", "Integral(m(t), (t, 0, T))"])
    # A shifted law's renewal function is flat up to a corner, which the scan must not step over.
    corners = [float(life.partition("loc=")[2].rstrip(")"))] if "loc=" in life else []
    return _in_one_age(
        f"(1 + {c}*{failures})/T", lambda t: (1 + c * expected(t)) / t, life, corners
    )


def equation(chance: random.Random) -> Known:
    (text, y), c = formulas.integral_equation(chance), between(chance, 1.5, 6)
    return _in_one_age(f"({c} + y(T))/T", lambda t: (c + y(t)) / t, define={"y(x)": text})


def recurrence(chance: random.Random) -> Known:
    (text, v), c = formulas.recurrence(chance), between(chance, 1, 50)
    formula, domain = f"({c} + Sum(v(j), (j, 1, N)))/N", f"integer [1, {MOST_PERIODS}]"

    def cost(n: int) -> float:
        return (c + math.fsum(map(v, range(1, n + 1)))) / n

    return Known(
        _keys(formula, {"N": domain}, define={"v(k)": text}),
        lambda at: cost(int(at["N"])),
        lambda: min(map(cost, range(1, MOST_PERIODS + 1))),
        [{"N": n} for n in (1, 2, 7, 40)],
    )


def constraint(chance: random.Random) -> Known:
    """The bound is met with equality at a drawn age, so some age is feasible."""
    law = laws.smooth_law(chance)
    formula, free_cost = _age_replacement(law, between(chance, 1, 20))
    measures: dict[str, Function] = {
        "S(T)": law.survival,
        "Integral(S(t), (t, 0, T))": law.time_alive,
        "sin(3*T)": lambda t: math.sin(3 * t),
    }
    text, measure = chance.choice(list(measures.items()))
    bound = math.floor(1000 * measure(between(chance, 0.3, 2))) / 1000

    def margin(t: float) -> float:
        return measure(t) - bound

    def cost(t: float) -> float:
        return free_cost(t) if margin(t) >= -SIDE else math.inf

    scan = [(t, margin(t) > 0) for t in np.linspace(LOW, HIGH, SCAN)]
    edges = [brentq(margin, a, b, xtol=1e-15) for (a, p), (b, q) in pairwise(scan) if p != q]
    return _in_one_age(formula, cost, law.text, edges, subject_to=[f"{text} >= {bound}"])


def schedule(chance: random.Random) -> Known:
    """Sequential maintenance, where period k has the cumulative hazard a^(k - 1) x^b."""
    a, b, c = between(chance, 1.1, 2), between(chance, 1.5, 3.5), between(chance, 2, 20)
    fixed = chance.choice([0, chance.randint(1, 8)])
    n = fixed or "N"
    formula = f"(Sum({a}^(k - 1)*x(k)^{b}, (k, 1, {n})) + {n} + {c})/Sum(x(k), (k, 1, {n}))"
    decisions = {} if fixed else {"N": "integer [1, oo)"}

    def cost(xs: Sequence[float]) -> float:
        return (sum(a**k * x**b for k, x in enumerate(xs)) + len(xs) + c) / sum(xs)

    def best(periods: int) -> list[float]:
        # Each period ends at the same hazard, and the repairs cost 1/(b - 1) of all the rest.
        shares = [a ** (-k / (b - 1)) for k in range(periods)]
        return [share * ((periods + c) / (b - 1) / sum(shares)) ** (1 / b) for share in shares]

    sample = {"x": [between(chance, 0.2, 2) for _ in range(fixed or 3)]}
    return Known(
        _keys(formula, decisions | {f"x(1..{n})": "(0, oo)"}),
        lambda at: cost(at["x"]),
        lambda: min(cost(best(k)) for k in ([fixed] if fixed else range(1, 4 * MOST_PERIODS))),
        [sample if fixed else sample | {"N": 3}],
    )


FAMILIES = (
    *(function, rounding, further_law, quantile, convolution),
    *(renewal, equation, recurrence, constraint, schedule),
)


def draw(seed: int) -> Known:
    """The families take turns, so that any ten seeds in a row have one of each."""
    family = FAMILIES[seed % len(FAMILIES)]
    known = family(random.Random(seed))
    title = f"{family.__name__.replace('_', ' ')}, seed {seed}"
    return Known({"title": title, **known.keys}, known.objective, known.least, known.samples)
