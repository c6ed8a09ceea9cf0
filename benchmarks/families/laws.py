"""Laws of about scale 1, each as text and as its independent values."""

import math
import random
from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.special import gammainc

from benchmarks.families.formulas import Function, between
from benchmarks.renewal_series import weibull_renewal

# A renewal function is known up to this age.
HORIZON = 5


@dataclass(frozen=True)
class Law:
    text: str
    survival: Function
    # Where the survival function jumps or has a corner.
    marks: tuple[float, ...] = ()
    quantile: Function | None = None

    def time_alive(self, age: float) -> float:
        inside = [mark for mark in self.marks if mark < age]
        return quad(self.survival, 0, age, points=inside or None, epsabs=0, epsrel=1e-13)[0]


def smooth_law(chance: random.Random) -> Law:
    """Return a law with a density and a quantile."""
    k, s, loc = between(chance, 1.3, 4), between(chance, 0.5, 2), between(chance, 0.1, 0.9)
    laws = {
        f"weibull(shape={k}, scale={s}, loc={loc})": stats.weibull_min(k, loc, s),
        f"gamma(shape={k}, scale={s}, loc={loc})": stats.gamma(k, loc, s),
        f"lognormal(mu=0, sigma={s}, loc={loc})": stats.lognorm(s, loc),
        f"normal(mean={s}, sd={loc})": stats.truncnorm(-s / loc, np.inf, s, loc),
        f"inverse_gaussian(mean={s}, shape={k})": stats.invgauss(s / k, scale=k),
    }
    text, law = chance.choice(list(laws.items()))
    return Law(text, law.sf, (loc,), law.ppf)


def improper_law(chance: random.Random) -> Law:
    """Return a law without a density: one of a few ages, or a life that may never end."""
    if chance.random() < 0.5:
        ages = tuple(sorted(between(chance, 0.3, 4) for _ in range(chance.randint(2, 6))))
        text = f"empirical({', '.join(map(str, ages))})"
        return Law(text, lambda t: sum(age > t for age in ages) / len(ages), ages)
    k, p = between(chance, 1.3, 4), between(chance, 0.02, 0.3)
    text = f"mixture((1 - {p})*weibull(shape={k}, scale=1), {p}*never())"
    return Law(text, lambda t: p + (1 - p) * math.exp(-(t**k)))


def law_with_renewal(chance: random.Random) -> tuple[str, Function]:
    """Return a law and its renewal function."""
    k, loc, p = between(chance, 0.5, 3), between(chance, 0.3, 1), between(chance, 0.6, 0.95)
    n = np.arange(1, 120)
    kind = chance.choice(["weibull", "gamma", "shifted", "uniform", "defective"])
    if kind == "weibull":
        series = weibull_renewal(k, HORIZON)
        return f"weibull(shape={k}, scale=1)", lambda t: float(series(t))
    if kind == "gamma":
        return f"gamma(shape={k}, scale=1)", lambda t: gammainc(n * k, t).sum()
    if kind == "shifted":
        text = f"gamma(shape={k}, scale=1, loc={loc})"
        return text, lambda t: gammainc(n * k, np.maximum(t - n * loc, 0)).sum()
    if kind == "defective":
        text = f"mixture({p}*gamma(shape={k}, scale=1), (1 - {p})*never())"
        return text, lambda t: (p**n * gammainc(n * k, t)).sum()
    return f"uniform(low=0, high={k + 1:.4g})", lambda t: _uniform_renewal(t / (k + 1))


def _uniform_renewal(t: float) -> float:
    terms = ((j - t) ** j * math.exp(t - j) / math.factorial(j) for j in range(1, int(t) + 1))
    return math.expm1(t) + math.fsum(terms)
