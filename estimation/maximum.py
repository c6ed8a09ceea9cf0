"""The search for the maximum of a likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import minimize

from .ages import Floats
from .likelihood import Expansion, Likelihood
from .observations import Log

MOST_ITERATIONS = 150
# The Newton steps that follow the search, each of which doubles the digits.
LAST_STEPS = 3
# With more different ages than this, the search runs on ages that are rounded to so many digits.
MOST_AGES_SEARCHED, ROUNDED_DIGITS = 50_000, 4
# A point is the maximum if one more step would gain less than this, and move less than that.
LAST_GAIN, LAST_MOVE = 1e-6, 1e-2
_NO_VALUE = -1e300


@dataclass(frozen=True)
class Maximum:
    """An unknown that is fixed has no variance."""

    point: Floats
    covariance: Floats
    log_likelihood: float


def _rounded(ages: Floats) -> Floats:
    unit = 10.0 ** (np.floor(np.log10(np.where(ages > 0, ages, 1))) - ROUNDED_DIGITS + 1)
    return np.asarray(np.round(ages / unit) * unit)


def maximum(
    likelihood: Likelihood, log: Log, start: Sequence[float], fixed: Sequence[int] = ()
) -> Maximum | None:
    """Return None if there is no proper maximum near the start. `fixed` unknowns stay put."""
    whole = np.array(start, dtype=float)
    if len(log.watched.ages) + len(log.failures.ages) + len(log.intervals.low) > MOST_AGES_SEARCHED:
        rough = _Search(likelihood, log.with_ages(_rounded), whole, fixed).run()
        whole = rough.point if rough else whole
        if rough and (found := _Search(likelihood, log, whole, fixed).from_nearby()):
            return found
    return _Search(likelihood, log, whole, fixed).run()


class _Search:
    def __init__(self, likelihood: Likelihood, log: Log, start: Floats, fixed: Sequence[int]):
        self.likelihood, self.log, self.start = likelihood, log, start
        self.free = np.delete(np.arange(len(start)), list(fixed))
        self.at = cache(self._at)

    def _whole(self, free: Sequence[float] | Floats) -> Floats:
        point = self.start.copy()
        point[self.free] = free
        return point

    def _at(self, free: tuple[float, ...]) -> Expansion:
        with np.errstate(all="ignore"):
            found = self.likelihood.expansion(self._whole(free), self.log)
        score, hessian = found.score[self.free], found.hessian[np.ix_(self.free, self.free)]
        # The search squares these, so they must be far from overflowing.
        if not all((np.abs(own) < 1e100).all() for own in (found.value, score, hessian)):
            return Expansion(_NO_VALUE, np.zeros(len(free)), -np.eye(len(free)))
        return Expansion(found.value, score, hessian)

    def run(self) -> Maximum | None:
        with np.errstate(all="ignore"):
            found = minimize(
                lambda x: -self.at(tuple(x)).value,
                self.start[self.free],
                method="trust-exact",
                jac=lambda x: -self.at(tuple(x)).score,
                hess=lambda x: -self.at(tuple(x)).hessian,
                options={"gtol": 1e-5 * self.log.failure_count**0.5, "maxiter": MOST_ITERATIONS},
            )
        self.start = self._whole(found.x)
        return self.from_nearby()

    def from_nearby(self) -> Maximum | None:
        point = self.start[self.free]
        for _ in range(LAST_STEPS):
            here = self.at(tuple(point))
            curvature = np.linalg.eigvalsh(-here.hessian)[0]
            if here.value <= _NO_VALUE or curvature <= self.likelihood.least_curvature:
                return None
            inverse = np.linalg.inv(-here.hessian)
            step = inverse @ here.score
            point = point + step
            if here.score @ step < LAST_GAIN and abs(step).max() < LAST_MOVE:
                covariance = np.zeros((len(self.start), len(self.start)))
                covariance[np.ix_(self.free, self.free)] = inverse
                return Maximum(
                    self._whole(point), covariance, here.value + float(here.score @ step) / 2
                )
        return None
