"""The families of laws with a shape and a scale, or their like."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from renewalkit.symbolic.errors import InputError, excerpt, suggestion

from .estimate import Estimate, no_maximum
from .likelihood import GammaLikelihood, Likelihood, SymbolicLikelihood
from .maximum import maximum
from .observations import Log

ARGUMENTS = {
    "weibull": ("shape", "scale"),
    "gamma": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
    "loglogistic": ("shape", "scale"),
    "exponential": ("scale",),
    "gompertz": ("shape", "scale"),
}
_AT_ONE_AGE = (
    "All of them may lie at one age that no unit is seen to outlive, so an ever narrower law is "
    "ever more likely."
)
_TOWARD_AN_EDGE = (
    "None was found from several starts. It may keep rising toward an edge of the family, or "
    "toward a law too narrow to compute."
)


@cache
def _likelihood(law: str) -> Likelihood:
    """Its unknowns are mu and the logarithm of each positive argument."""
    if law == "gamma":
        return GammaLikelihood()
    names = ARGUMENTS[law]
    text = ", ".join(f"{name}={name if name == 'mu' else f'exp({name})'}" for name in names)
    return SymbolicLikelihood(f"{law}({text})", names)


def fit_law(family: str, log: Log, unit: float, fixed: Mapping[str, float]) -> Estimate:
    """The log's ages are in units of `unit`, and the fixed arguments in the caller's own."""
    law = "weibull" if family == "power-law" else family
    names = ARGUMENTS[law]
    _check_fixed(family, names, fixed)
    shifts = {name: math.log(unit) * (name in ("scale", "mu")) for name in names}
    held = {n: (x if n == "mu" else math.log(x)) - shifts[n] for n, x in fixed.items()}
    places = [index for index, name in enumerate(names) if name in held]
    if not fixed and len(names) > 1 and _may_narrow_without_end(log):
        raise no_maximum(family, log, f"{_AT_ONE_AGE} {_remedy(names)}")
    for start in _starts(law, log, held):
        if best := maximum(_likelihood(law), log, [held.get(n, start[n]) for n in names], places):
            break
    else:
        raise no_maximum(family, log, f"{_TOWARD_AN_EDGE} {_remedy(names)}")
    shifted = {name: x + shifts[name] for name, x in zip(names, best.point, strict=True)}
    values = {name: x if name == "mu" else math.exp(x) for name, x in shifted.items()} | dict(fixed)
    slopes = [1 if name == "mu" else x for name, x in values.items()]
    notes = tuple(f"{name} is fixed, so the errors leave its own out" for name in fixed)
    return Estimate(law, values, slopes, _likelihood(law), best, notes)


def _remedy(names: tuple[str, ...]) -> str:
    if len(names) == 1:
        return "Give some survivors, or failures that are known more closely."
    example = "sigma=0.5" if "sigma" in names else "shape=2"
    return f"Fix an argument, as in --fix {example}, or give more failures or a simpler family."


def _check_fixed(family: str, names: tuple[str, ...], fixed: Mapping[str, float]) -> None:
    for name, value in fixed.items():
        if name not in names:
            raise InputError(f"{family} has no {excerpt(name)} to fix. {suggestion(name, names)}")
        if not math.isfinite(value) or (name != "mu" and value <= 0):
            raise InputError(f"{name} cannot be fixed at {value:g}. Give a positive number.")
    if len(fixed) == len(names):
        raise InputError(f"with {' and '.join(names)} fixed, nothing is left to fit.")


def _may_narrow_without_end(log: Log) -> bool:
    """Tell whether one age explains all the failures and all the survivors."""
    lows = np.concatenate([log.failures.ages, log.intervals.low, log.watched.ages])
    first = np.concatenate([log.failures.ages, log.intervals.high]).min()
    return bool(lows.max() <= first and not log.is_repaired)


def _starts(law: str, log: Log, held: Mapping[str, float]) -> list[dict[str, float]]:
    """List guesses of the unknowns: by the failures' moments, and as for a constant hazard."""
    failures, watched = log.rough_failures(), log.rough_watched()
    logs = np.log(failures.ages)
    mean = float(np.average(logs, weights=failures.counts))
    spread = math.sqrt(np.average((logs - mean) ** 2, weights=failures.counts))
    exposure = max(float(watched.ages @ watched.counts), float(failures.ages[0]))
    level = math.log(exposure / log.failure_count)
    plain = {"shape": 0.0, "scale": level, "mu": level, "sigma": 0.0}
    guesses = [plain, plain | {"scale": 0.0, "mu": 0.0}]
    if spread > 0 and law != "gompertz":
        # The spread of log X is about 1/shape, and for a gamma law its inverse root.
        shape = held.get("shape", -math.log(spread) * (2 if law == "gamma" else 1))
        scale = mean - shape * (law == "gamma")
        moments = {"shape": shape, "scale": scale, "mu": mean, "sigma": math.log(spread)}
        # Among many survivors, the failures' own moments say little.
        guesses.insert(0 if log.survivors <= log.failure_count else 1, moments)
    if law == "gompertz":
        # A steep law has a tiny shape: H is about shape*exp(t/scale), and 1 at a typical age.
        guesses += [{"shape": -rise, "scale": mean - math.log(rise)} for rise in (3, 10, 100)]
    return guesses
