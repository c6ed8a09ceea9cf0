"""The failure rates exp(polynomial), with or without a cycle, under minimal repair."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import polynomial
from scipy import stats

from renewalkit.symbolic.errors import InputError

from .estimate import Estimate, no_maximum
from .likelihood import Likelihood, SymbolicLikelihood
from .maximum import Maximum, maximum
from .observations import Log

HIGHEST_DEGREE = 8
SIGNIFICANCE = 0.05
MOST_FREQUENCIES = 40_000
# The degree of the trend that is taken out before a cycle is sought, unless a degree is given.
TREND_DEGREE = 3
# The terms of the exponent may cancel by this factor, as the law's text has ten digits.
MOST_CANCELLATION = 1e7


@cache
def _eptf(degree: int, wave: tuple[str, ...], omega: float | None = None) -> Likelihood:
    names = (*(f"c{power}" for power in range(degree + 1)), *wave)
    known = f", omega={omega!r}" * (omega is not None)
    return SymbolicLikelihood(f"eptf({', '.join(f'{n}={n}' for n in names)}{known})", names)


def fit_rate(
    family: str, log: Log, unit: float, degree: int | None, omega: float | None
) -> Estimate:
    """The log's ages are in units of `unit`, and `omega` is in the caller's own."""
    # If all units were seen late, the search runs on the stretch of ages that was seen.
    origin = 0.0 if log.watched.counts.sum() else float(log.watched.ages[0])
    log = log.with_ages(lambda ages: (ages - origin) / (1 - origin))
    level = math.log(log.failure_count / (log.watched.ages @ log.watched.counts))
    known = None if omega is None else omega * unit * (1 - origin)
    wave: tuple[str, ...] = ()
    start, notes = [level], []
    if family == "eptf":
        wave = ("A", "omega", "phi") if known is None else ("A", "phi")
        start += _wave_start(log, known, level, TREND_DEGREE if degree is None else degree)
        if known is None:
            notes.append("omega was searched for, so even a rate without a cycle shows a small A")
    best, chosen = None, 0
    for order in range(HIGHEST_DEGREE + 1 if degree is None else degree + 1):
        if degree is None and order > chosen + 2:
            break
        found = maximum(_eptf(order, wave, known), log, start)
        if found and (best is None or degree is not None or _is_significant(found, best)):
            best, chosen = found, order
        start = list(np.insert(start if found is None else found.point, order + 1, 0))
    if best is None or degree not in (None, chosen):
        raise no_maximum(family, log, "Give more failures at different ages, or a lower degree.")
    if degree is None:
        notes.append(
            f"degree {chosen} was chosen by likelihood ratio, at the {SIGNIFICANCE:.0%} level"
        )
    if origin:
        best = _from_age_zero(best, log, chosen, wave, origin, known)
        known = None if omega is None else omega * unit
    values, slopes = _in_own_units(best, chosen, wave, unit)
    values |= {} if omega is None else {"omega": float(omega)}
    return Estimate("eptf", values, slopes, _eptf(chosen, wave, known), best, tuple(notes))


def _from_age_zero(
    best: Maximum, log: Log, degree: int, wave: Sequence[str], origin: float, omega: float | None
) -> Maximum:
    """Rewrite a rate in u = (t - origin)/width as one in t. That is linear in its unknowns."""
    width, point = 1 - origin, best.point.copy()
    if width**-degree > MOST_CANCELLATION:
        raise InputError(
            f"the ages that were seen lie too far from 0 for a polynomial of degree {degree}. "
            "Count ages from the first entry, or choose a lower degree."
        )
    change = np.eye(len(point))
    for power in range(degree + 1):
        change[: power + 1, power] = polynomial.polypow([-origin / width, 1 / width], power)
    if "omega" in wave:
        change[-2:, -2] = 1 / width, -origin / width
    point = change @ point
    point[0] -= math.log(width)
    if omega is not None:
        point[-1] -= omega * origin / width
    value = best.log_likelihood - log.failures.counts.sum() * math.log(width)
    return Maximum(point, change @ best.covariance @ change.T, float(value))


def _in_own_units(
    best: Maximum, degree: int, wave: Sequence[str], unit: float
) -> tuple[dict[str, float], list[float]]:
    names = [*(f"c{power}" for power in range(degree + 1)), *wave]
    slopes = [unit**-power for power in range(degree + 1)]
    slopes += [1 / unit if name == "omega" else 1 for name in wave]
    values = dict(zip(names, best.point * slopes, strict=True))
    values["c0"] -= math.log(unit)
    if wave:
        slopes[degree + 1] = math.copysign(1, values["A"])
        values["phi"] = (values["phi"] + math.pi * (values["A"] < 0)) % math.tau
        values["A"] = abs(values["A"])
    return values, slopes


def _is_significant(larger: Maximum, smaller: Maximum) -> bool:
    freedom = len(larger.point) - len(smaller.point)
    gain = 2 * (larger.log_likelihood - smaller.log_likelihood)
    return bool(stats.chi2.sf(gain, freedom) < SIGNIFICANCE)


def _wave_start(log: Log, omega: float | None, level: float, degree: int) -> list[float]:
    """Take the highest peak of the periodogram of what a smooth trend leaves unexplained."""
    bins, failures, count = 4 * MOST_FREQUENCIES, log.rough_failures(), log.failure_count
    trend = maximum(_eptf(degree, ()), log, [level, *[0] * degree])
    ages = (np.arange(bins) + 0.5) / bins
    rate = np.exp(polynomial.polyval(ages, [level] if trend is None else trend.point))
    seen = np.histogram(failures.ages, bins, (0, 1), weights=failures.counts)[0]
    excess = seen - rate * log.watched.from_age(ages) / bins
    frequency = omega
    if frequency is None:
        power = abs(np.fft.rfft(excess, 8 * bins))[8 : 8 * min(max(count, 20), MOST_FREQUENCIES)]
        frequency = math.tau * (8 + int(power.argmax())) / 8
    strength = excess @ np.exp(1j * frequency * ages) / count
    amplitude, phase = min(2 * abs(strength), 2.0), float(np.arctan2(strength.real, strength.imag))
    return [amplitude, phase] if omega else [amplitude, frequency, phase]
