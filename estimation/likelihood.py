"""The log-likelihood of a log under a law, with its score and Hessian.

Lifetimes and failures under minimal repair share most of it: log h at each failure, -H at each end
of observation, and +H at each late entry. Over an interval H rises by some D. A life ends there
with the probability 1 - exp(-D), and the chance of each repair there is in proportion to D.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp
from scipy.special import digamma, gammaln, polygamma

from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.codegen.runtime.numpy.special import gamma_cumhaz
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.functions import NormalCumulativeHazard, NormalHazard
from renewalkit.symbolic.language.nodes import substitute
from renewalkit.symbolic.models.laws import AGE
from renewalkit.symbolic.models.model import Model

from .ages import Floats
from .observations import Log, Tally

_T = sp.Symbol("t")
# A central difference is off by about the square of its step, and its rounding by the inverse.
_STEP = 1e-4
# A gamma law of a greater shape is a constant to 4 digits, and its differences are noise.
_GREATEST_SHAPE = 1e9
# So many ages are evaluated at once, which bounds the memory of the intermediate arrays.
_CHUNK = 65_536
# exp(-D) is far below rounding here, and exp(D) does not overflow yet.
_SURE_RISE = 500


@dataclass(frozen=True)
class Expansion:
    value: float
    score: Floats
    hessian: Floats


class Likelihood(ABC):
    """Its unknowns range over all real numbers."""

    # A curvature below this is a flat direction, along which the data say nothing.
    least_curvature = 1e-9

    @abstractmethod
    def expansion(self, point: Floats, log: Log) -> Expansion: ...
    @abstractmethod
    def cumulative_hazard(self, point: Floats, ages: Floats) -> Floats: ...


def _of_intervals(rise: Floats, is_repaired: bool) -> tuple[Floats, Floats, Floats]:
    """Return each interval's term, and its first two derivatives in D."""
    if is_repaired:
        return np.log(rise), 1 / rise, -1 / rise**2
    slope = 1 / np.expm1(rise)
    return np.log(-np.expm1(-rise)), slope, -slope * (1 + slope)


def _logarithm(hazard: sp.Expr) -> sp.Expr:
    """Take it factor by factor, as the hazard itself may underflow at an early failure."""
    if hazard.is_Mul:
        return sp.Add(*map(_logarithm, hazard.args))
    if isinstance(hazard, NormalHazard):
        (z,) = hazard.args
        return NormalCumulativeHazard(z) - z**2 / 2 - sp.log(2 * sp.pi) / 2
    if hazard.is_Pow:
        return hazard.exp * _logarithm(hazard.base)
    return hazard.args[0] if isinstance(hazard, sp.exp) else sp.log(hazard)


class SymbolicLikelihood(Likelihood):
    """`law` is text in the unknowns `names`. The derivatives in them are symbolic."""

    def __init__(self, law: str, names: Sequence[str]) -> None:
        model = Model(minimize="t", decisions={"t": "(0, oo)"}, laws={"life": {"hazard": "h"}})
        case = make_case(model, {"life": law})
        self._symbols = [sp.Symbol(name) for name in names]
        self._pairs = list(combinations_with_replacement(range(len(names)), 2))
        faces = case.laws["life"].hazard, case.laws["life"].cumulative_hazard
        hazard, cumulative = (substitute(face, {AGE: _T}) for face in faces)
        self._log_hazard, self._cumulative = (
            Values(Pipeline(case, literal=True), self._with_derivatives(term), magnitudes=False)
            for term in (_logarithm(hazard), cumulative)
        )
        self._alone = Values(Pipeline(case, literal=True), [cumulative], magnitudes=False)

    def _with_derivatives(self, term: sp.Expr) -> list[sp.Expr]:
        score = [differentiate(term, symbol) for symbol in self._symbols]
        return [term, *score, *(differentiate(score[i], self._symbols[j]) for i, j in self._pairs)]

    def _at(self, program: Values, point: Floats, ages: Floats) -> Floats:
        """Return a row for the term and for each derivative. At age 0 all are 0."""
        table = np.zeros((program.count, len(ages)))
        positive = np.flatnonzero(ages > 0)
        for start in range(0, len(positive), _CHUNK):
            places = positive[start : start + _CHUNK]
            columns = {**dict(zip(self._symbols, point, strict=True)), _T: ages[places]}
            table[:, places] = program.on_arrays(columns, len(places))[0]
        return table

    def cumulative_hazard(self, point: Floats, ages: Floats) -> Floats:
        return np.asarray(self._at(self._alone, point, ages)[0])

    def expansion(self, point: Floats, log: Log) -> Expansion:
        count, between = len(point), log.intervals
        sums = self._at(self._log_hazard, point, log.failures.ages) @ log.failures.counts
        sums -= self._at(self._cumulative, point, log.watched.ages) @ log.watched.counts
        high, low = (self._at(self._cumulative, point, own) for own in (between.high, between.low))
        rise = high - low
        if not log.is_repaired:
            # A life is sure to end in such an interval, though H may overflow there.
            is_sure = ~(high[0] < np.inf) | (rise[0] > _SURE_RISE)
            rise[0, is_sure], rise[1:, is_sure] = _SURE_RISE, 0
        term, slope, bend = _of_intervals(rise[0], log.is_repaired)
        sums[0] += term @ between.counts
        sums[1:] += rise[1:] @ (slope * between.counts)
        first = rise[1 : count + 1]
        hessian = (first * (bend * between.counts)) @ first.T
        for (i, j), value in zip(self._pairs, sums[count + 1 :], strict=True):
            hessian[i, j] = hessian[j, i] = hessian[i, j] + value
        return Expansion(float(sums[0]), sums[1 : count + 1], hessian)


class GammaLikelihood(Likelihood):
    """In the logarithms of shape and scale. H has no closed derivative in the shape."""

    # Its differences cannot tell less from none.
    least_curvature = 1e-4

    def cumulative_hazard(self, point: Floats, ages: Floats) -> Floats:
        shape, scale = np.exp(point)
        with np.errstate(all="ignore"):
            return gamma_cumhaz(shape, ages / scale)

    def expansion(self, point: Floats, log: Log) -> Expansion:
        if not 1 / _GREATEST_SHAPE < np.exp(point[0]) < _GREATEST_SHAPE:
            return Expansion(np.nan, np.zeros(2), np.zeros((2, 2)))
        exact, rest = _of_gamma_densities(point, log.failures), self._of_the_rest(point, log)
        hessian = exact.hessian + rest.hessian
        return Expansion(exact.value + rest.value, exact.score + rest.score, hessian)

    def _of_the_rest(self, point: Floats, log: Log) -> Expansion:
        """Take central differences of what the survivors, entries and intervals give."""
        # A density has the -H of its failure in it already.
        others, between = log.watched.less(log.failures), log.intervals

        def value(at: Floats) -> float:
            high, low = (self.cumulative_hazard(at, own) for own in (between.high, between.low))
            intervals = _of_intervals(high - low, log.is_repaired)[0] @ between.counts
            return float(intervals - self.cumulative_hazard(at, others.ages) @ others.counts)

        # One step keeps the mean, and the other moves it by a share of the law's spread.
        large = max(float(np.exp(point[0])), 1.0)
        steps = _STEP * np.array([[1, -1], [0, large**-0.5]])
        middle = value(point)
        moves = (steps[0], steps[1], steps[0] + steps[1])
        ahead, behind = (np.array([value(point + way * own) for own in moves]) for way in (1, -1))
        bends = ahead + behind - 2 * middle
        mixed = (bends[2] - bends[0] - bends[1]) / 2
        back = np.linalg.inv(steps)
        hessian = back @ np.array([[bends[0], mixed], [mixed, bends[1]]]) @ back.T
        return Expansion(middle, back @ (ahead - behind)[:2] / 2, hessian)


def _of_gamma_densities(point: Floats, failures: Tally) -> Expansion:
    """The logarithm of the density at x = t/scale is k log x - x - log Γ(k) - log t."""
    k, scale = np.exp(point)
    n, logs = failures.counts.sum(), failures.counts @ np.log(failures.ages / scale)
    total = failures.counts @ failures.ages / scale
    in_shape = k * (logs - n * digamma(k))
    value = (k - 1) * logs - total - n * (gammaln(k) + point[1])
    hessian = [[in_shape - n * k**2 * polygamma(1, k), -n * k], [-n * k, -total]]
    return Expansion(float(value), np.array([in_shape, total - n * k]), np.array(hessian))
