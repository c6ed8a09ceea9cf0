"""`fit`: a lifetime law from censored ages, or a failure rate from a log under minimal repair."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.tabular.tablefile import Dialect

from .ages import Floats
from .likelihood import Likelihood, Maximum
from .logs import Log, read_log
from .result import Fit

PROCESSES = ("power-law", "epf", "eptf")
# Each with SciPy's name for it, whose own fit gives the start.
LIFETIMES = {
    "weibull": "weibull_min",
    "gamma": "gamma",
    "lognormal": "lognorm",
    "loglogistic": "fisk",
    "exponential": "expon",
    "gompertz": "",
}
HIGHEST_DEGREE = 8
SIGNIFICANCE = 0.05
MOST_FREQUENCIES = 40_000


def fit(
    family: str,
    data: Any,
    *,
    censored: Any = None,
    end: Any = None,
    degree: int | None = None,
    omega: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Fit:
    """Fit by maximum likelihood.

    Parameters
    ----------
    family
        A lifetime law: "weibull", "gamma", "lognormal", "loglogistic", "exponential" or "gompertz".
        Or a failure rate under minimal repair: "power-law", "epf" or "eptf".
    data
        A table's path, a DataFrame, or the ages at failure; for several repaired units, a list of
        ages for each.
    censored
        For lifetimes, which of the ages are those of units that had not failed.
    end
        For repaired units, the age up to which each was observed.
    degree, omega
        Of "epf" and "eptf". Left out, the degree is chosen by likelihood ratio and the angular
        frequency is searched for.
    encoding, decimal, sheet
        What a file does not say itself.
    """
    known = [*LIFETIMES, *PROCESSES]
    if family not in known:
        raise InputError(f"there is no family {excerpt(family)}. {suggestion(str(family), known)}")
    if (degree is not None and family not in ("epf", "eptf")) or (
        omega is not None and family != "eptf"
    ):
        raise InputError("a degree belongs to epf and eptf, and omega to eptf alone.")
    if degree not in (None, *range(HIGHEST_DEGREE + 1)) or not (
        omega is None or 0 < omega < math.inf
    ):
        raise InputError(f"the degree is from 0 to {HIGHEST_DEGREE}, and omega is positive.")
    log = read_log(data, family in PROCESSES, censored, end, Dialect(encoding, decimal, sheet))
    with SYMBOLIC_LOCK:
        return _rate(family, log, degree, omega) if family in ("epf", "eptf") else _law(family, log)


@cache
def _likelihood(law: str, names: tuple[str, ...]) -> Likelihood:
    return Likelihood(law, names)


def _no_maximum(family: str, log: Log) -> InputError:
    return InputError(
        f"with these {len(log.failures)} failures the likelihood of {family} has no maximum. "
        "Give more failures at different ages, or choose a simpler family."
    )


def _law(family: str, log: Log) -> Fit:
    """Fit with the latest age as the unit of time, and the logarithm of each positive argument."""
    unit, law = float(log.ends.max()), "weibull" if family == "power-law" else family
    failures, ends = log.failures / unit, log.ends / unit
    names = {"lognormal": ("mu", "sigma"), "exponential": ("scale",)}.get(law, ("shape", "scale"))
    text = ", ".join(f"{name}={name if name == 'mu' else f'exp({name})'}" for name in names)
    start = [0.0, math.log(ends.sum() / len(failures))][-len(names) :]
    if LIFETIMES.get(family) and len(set(failures)) > 1:
        sample = stats.CensoredData(
            uncensored=failures,
            right=np.delete(ends, np.searchsorted(ends, failures) + _repeats(failures)),
        )
        with np.errstate(all="ignore"):
            *shapes, _, scale = getattr(stats, LIFETIMES[family]).fit(sample, floc=0)
        start = list(np.log([scale, *shapes] if law == "lognormal" else [*shapes, scale]))
    likelihood = _likelihood(f"{law}({text})", names)
    best = likelihood.maximum(start, failures, ends)
    if best is None:
        raise _no_maximum(family, log)
    shifted = best.point + [math.log(unit) * (name in ("scale", "mu")) for name in names]
    values = [x if name == "mu" else math.exp(x) for name, x in zip(names, shifted, strict=True)]
    slopes = [1 if name == "mu" else x for name, x in zip(names, values, strict=True)]
    return _result(
        family, law, dict(zip(names, values, strict=True)), slopes, likelihood, best, log, []
    )


def _repeats(ordered: Floats) -> Any:
    """Count, for each entry, the equal ones before it."""
    return np.arange(len(ordered)) - np.searchsorted(ordered, ordered)


def _eptf(degree: int, wave: tuple[str, ...], omega: float | None = None) -> Likelihood:
    names = (*(f"c{power}" for power in range(degree + 1)), *wave)
    known = f", omega={omega!r}" * (omega is not None)
    return _likelihood(f"eptf({', '.join(f'{name}={name}' for name in names)}{known})", names)


def _rate(family: str, log: Log, degree: int | None, omega: float | None) -> Fit:
    unit = float(log.ends.max())
    failures, ends = log.failures / unit, log.ends / unit
    level = math.log(len(failures) / ends.sum())
    wave, known, notes = tuple[str, ...](), None if omega is None else omega * unit, []
    start = [level]
    if family == "eptf":
        wave = ("A", "omega", "phi") if known is None else ("A", "phi")
        start += _wave_start(failures, ends, known, level, 3 if degree is None else degree)
        notes += ["omega was searched for, so even a rate without a cycle shows a small A"] * (
            known is None
        )
    best, chosen = None, 0
    for order in range(HIGHEST_DEGREE + 1 if degree is None else degree + 1):
        if degree is None and order > chosen + 2:
            break
        found = _eptf(order, wave, known).maximum(start, failures, ends)
        if found is not None and (
            best is None or degree is not None or _is_significant(found, best)
        ):
            best, chosen = found, order
        start = list(np.insert(start if found is None else found.point, order + 1, 0))
    if best is None or degree not in (None, chosen):
        raise _no_maximum(family, log)
    notes += [
        f"degree {chosen} was chosen by likelihood ratio, at the {SIGNIFICANCE:.0%} level"
    ] * (degree is None)
    names = [*(f"c{power}" for power in range(chosen + 1)), *wave]
    slopes = [unit**-power for power in range(chosen + 1)] + [
        1 / unit if name == "omega" else 1 for name in wave
    ]
    values = dict(zip(names, best.point * slopes, strict=True))
    values["c0"] -= math.log(unit)
    if wave:
        slopes[chosen + 1] = math.copysign(1, values["A"])
        values |= {
            "A": abs(values["A"]),
            "phi": (values["phi"] + math.pi * (values["A"] < 0)) % math.tau,
        }
    fixed = {} if omega is None else {"omega": float(omega)}
    return _result(
        family, "eptf", values | fixed, slopes, _eptf(chosen, wave, known), best, log, notes
    )


def _is_significant(larger: Maximum, smaller: Maximum) -> bool:
    freedom = len(larger.point) - len(smaller.point)
    return bool(
        stats.chi2.sf(2 * (larger.log_likelihood - smaller.log_likelihood), freedom) < SIGNIFICANCE
    )


def _wave_start(
    failures: Floats, ends: Floats, omega: float | None, level: float, degree: int
) -> list[float]:
    """Take the highest peak of the periodogram of what a smooth trend leaves unexplained."""
    smooth, bins = _eptf(degree, ()), 4 * MOST_FREQUENCIES
    trend = smooth.maximum([level, *[0] * degree], failures, ends)
    ages = (np.arange(bins) + 0.5) / bins
    rate = np.exp(np.polynomial.polynomial.polyval(ages, [level] if trend is None else trend.point))
    excess = (
        np.histogram(failures, bins, (0, 1))[0]
        - rate * (len(ends) - np.searchsorted(ends, ages)) / bins
    )
    frequency = omega
    if frequency is None:
        power = abs(np.fft.rfft(excess, 8 * bins))[
            8 : 8 * min(max(len(failures), 20), MOST_FREQUENCIES)
        ]
        frequency = math.tau * (8 + int(power.argmax())) / 8
    strength = excess @ np.exp(1j * frequency * ages) / len(failures)
    amplitude, phase = min(2 * abs(strength), 2.0), float(np.arctan2(strength.real, strength.imag))
    return [amplitude, phase] if omega else [amplitude, frequency, phase]


def _result(
    family: str,
    law: str,
    values: dict[str, float],
    slopes: Sequence[float],
    likelihood: Likelihood,
    best: Maximum,
    log: Log,
    notes: list[str],
) -> Fit:
    unit, count = float(log.ends.max()), len(best.point)
    covariance = np.zeros((len(values), len(values)))
    covariance[:count, :count] = best.covariance * np.outer(slopes, slopes)
    value = best.log_likelihood - len(log.failures) * math.log(unit)
    ages = np.linspace(0, 1, 801)[1:]
    at_risk = len(log.ends) - np.searchsorted(log.ends, log.failures)
    return Fit(
        family,
        f"{law}({', '.join(f'{name}={x:.10g}' for name, x in values.items())})",
        {name: float(x) for name, x in values.items()},
        dict(zip(values, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
        covariance,
        value,
        2 * count - 2 * value,
        len(log.failures),
        len(log.ends),
        (*log.notes, *notes),
        tuple(name for name in values if name in ("shape", "scale", "sigma", "omega")),
        (log.failures, np.cumsum(1 / at_risk)),
        (ages * unit, likelihood.cumulative_hazard(best.point, ages)),
    )
