"""Higher functions and integral equations, each as text and as its independent value."""

import math
import random
from collections.abc import Callable

import mpmath as mp

Function = Callable[[float], float]


def between(chance: random.Random, low: float, high: float) -> float:
    return float(f"{chance.uniform(low, high):.3g}")


def higher_function(chance: random.Random) -> tuple[str, Function]:
    """Return a function of T > 0 that is not negative."""
    a, b = between(chance, 0.4, 3), between(chance, 0.4, 3)
    functions: dict[str, Function] = {
        f"Phi({a}*(T - {b}))": lambda t: mp.ncdf(a * (t - b)),
        f"beta(T, {a})": lambda t: mp.beta(t, a),
        f"betainc({a}, {b}, 0, T/(1 + T))": lambda t: mp.betainc(a, b, 0, mp.mpf(t) / (1 + t)),
        f"betainc_regularized(T, {a}, 0, 0.6)": lambda t: mp.betainc(t, a, 0, 0.6, True),
        f"Ei(1 + T/{a})": lambda t: mp.ei(1 + t / a),
        f"E1({a}*T)": lambda t: mp.e1(a * t),
        f"expint({a}, T)": lambda t: mp.expint(a, t),
        f"expint(T, {a})": lambda t: mp.expint(t, a),
        f"LambertW({a}*T)": lambda t: mp.lambertw(a * t).real,
        "(-LambertW(-1/(3 + T), -1))": lambda t: -mp.lambertw(-1 / (3 + t), -1).real,
        f"lowergamma(T, {a})": lambda t: mp.gammainc(t, 0, a),
        f"uppergamma({a}*T, {b})/gamma({a}*T)": lambda t: mp.gammainc(a * t, b, regularized=True),
    }
    text = chance.choice(list(functions))
    return text, lambda t: float(functions[text](t))


def integral_equation(chance: random.Random) -> tuple[str, Function]:
    """Return the right side of an equation for y(x), and its solution in closed form."""
    c, r = between(chance, 0.1, 0.6), between(chance, 0.7, 3)
    solutions: dict[str, Function] = {
        f"1 + {c}*Integral(exp(-{r}*(x - t))*y(t), (t, 0, x))": lambda x: (
            (r - c * math.exp((c - r) * x)) / (r - c)
        ),
        f"1 + {c}*Integral(t*y(t), (t, 0, x))": lambda x: math.exp(c * x * x / 2),
        f"1 - {r}^2*Integral((x - t)*y(t), (t, 0, x))": lambda x: math.cos(r * x),
        f"x + {c}^2*Integral(t*y(x - t), (t, 0, x))": lambda x: math.sinh(c * x) / c,
        # Abel's kernel, which is infinite at t = x.
        f"1 + {c}*Integral(y(t)/sqrt(x - t), (t, 0, x))": lambda x: (
            math.exp(math.pi * c * c * x) * math.erfc(-c * math.sqrt(math.pi * x))
        ),
    }
    return chance.choice(list(solutions.items()))


def recurrence(chance: random.Random) -> tuple[str, Callable[[int], float]]:
    """Return the right side of a recurrence for v(k), and its solution in closed form."""
    q, a = between(chance, 0.2, 0.9), between(chance, 1.1, 1.6)
    solutions: dict[str, Callable[[int], float]] = {
        f"Piecewise((0, k == 0), ({q}*(v(k - 1) + {a}), True))": lambda k: (
            a * q * (1 - q**k) / (1 - q)
        ),
        f"Piecewise((0, k == 0), (v(k - 1) + {q}*k, True))": lambda k: q * k * (k + 1) / 2,
        f"Piecewise((k, k <= 1), (({a} + {q})*v(k - 1) - {a}*{q}*v(k - 2), True))": lambda k: (
            (a**k - q**k) / (a - q)
        ),
    }
    return chance.choice(list(solutions.items()))
