"""Solutions of Volterra equations as they are written. No bound is known, so they are estimates.

The kernel is evaluated in balls, and the linear algebra is done in floats. On each stretch of
log x, the solution less its forcing is a Legendre series that meets the equation at its start
and at Gauss's nodes. The integrals are taken by Gauss's rule on ever shorter pieces.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.polynomial import legendre

from .failures import UnknownError
from .interpolants import Floats, Interpolant

# A quadrature's error is about this power of its last coefficients' share. Gauss's rule gives 2.
GAUSS_POWER = 1.6
# The errors that the coefficients suggest are taken this many times.
SAFETY = 8
# Of the jumps that a break leaves at its multiples, so many generations get a cut.
GENERATIONS = 4
MOST_HALVINGS = 24
# A kernel that is no convolution is evaluated afresh at each point, which costs so much more.
DEARER = 30
# What floats may lose of an integral, as a share of its mass.
ROUNDING = 1e-15
# The last stretch ends here, in the logarithm, and the first begins no lower than minus that.
REACH = 600


@dataclass(frozen=True)
class Fineness:
    nodes: int
    tolerance: float
    # The points of quadrature that one solution may take.
    points: int


ROUGH, FINE = Fineness(10, 1e-8, 1_200_000), Fineness(18, 1e-14, 1_200_000)


@dataclass(frozen=True)
class Equation:
    """y(x) = lead(x) + rest(x) + ∫ kernel(t, x - t) y(t) dt. Its functions are of floats."""

    lead: Callable[[float], float]
    rest: Callable[[float], float]
    kernel: Callable[[float, float], float]
    is_convolution: bool
    breaks: list[float]


@dataclass(frozen=True)
class _Stretch:
    low: float
    high: float
    # For each member, its series and an estimate of its error.
    series: Floats
    errors: Floats


class Solution:
    """With `convolutions`, its members are the kernel applied to the lead once, twice, ..."""

    def __init__(self, equation: Equation, fineness: Fineness, convolutions: int) -> None:
        self.equation, self.fineness, self.convolutions = equation, fineness, convolutions
        self._left, self._stretches, self._width = fineness.points, list[_Stretch](), 2.0
        self._nodes, self._weights = legendre.leggauss(fineness.nodes)
        # Without a node at its start, a long stretch would not feel what came before it.
        self._places = np.r_[-1, legendre.leggauss(fineness.nodes - 1)[0]]
        self._of_integrand, self._to_series = (
            np.linalg.inv(legendre.legvander(own, fineness.nodes - 1))
            for own in (self._nodes, self._places)
        )
        sums = (
            sum(some)
            for count in range(1, GENERATIONS + 1)
            for some in combinations_with_replacement(equation.breaks, count)
        )
        self._knots = sorted({math.log(x) for x in sums})
        self._lead = Interpolant(equation.lead, equation.breaks)
        self._by_lag = None
        if equation.is_convolution:
            self._by_lag = Interpolant(lambda lag: equation.kernel(lag, lag), equation.breaks)
        self._start = self._find_the_start()

    def _repeated(self, x: float) -> float:
        """Guess the remainder where it is small, from the middle of its integral."""
        kernel, lead = self.equation.kernel(x / 2, x / 2), self.equation.lead(x / 2)
        return abs(self.equation.rest(x)) + SAFETY * x * abs(kernel * lead)

    def _find_the_start(self) -> float:
        """Come up from far below, so that the first scale of the equation is not passed."""
        start = None
        for s in np.arange(-REACH, min([REACH, *self._knots]), 0.5).tolist():
            x = math.exp(s)
            mass = SAFETY * x * abs(self.equation.kernel(x / 2, x / 2))
            lead, rest = abs(self.equation.lead(x)), abs(self.equation.rest(x))
            if not (
                mass <= self.fineness.tolerance and rest <= self.fineness.tolerance * (lead or 1)
            ):
                break
            start = s
        if start is None:
            raise UnknownError("an integral equation is too singular at 0")
        return float(start)

    def remainder(self, x: float, member: int) -> tuple[float, float]:
        """Return y - lead or a convolution at x, and an estimate of the error."""
        if x <= math.exp(self._start):
            return 0.0, self._repeated(x) if x else 0.0
        s = math.log(x)
        while not self._stretches or self._stretches[-1].high < s:
            self._march()
        own = self._stretches[bisect_left([stretch.high for stretch in self._stretches], s)]
        place = (2 * s - own.low - own.high) / (own.high - own.low)
        return float(legendre.legval(place, own.series[member])), SAFETY * float(own.errors[member])

    def _march(self) -> None:
        low = self._stretches[-1].high if self._stretches else self._start
        knot = next((s for s in self._knots if s > low + 1e-9), REACH)
        for _ in range(MOST_HALVINGS):
            high = min(low + self._width, knot)
            with np.errstate(all="ignore"):
                stretch, excess = self._attempt(low, high)
            if excess <= 1:
                self._stretches.append(stretch)
                self._width *= 2 if excess < 1e-3 else 1.25 if excess < 0.1 else 1
                return
            self._width = (high - low) / 2
        self._left = 0
        raise UnknownError("the solution of an integral equation does not settle")

    def _attempt(self, low: float, high: float) -> tuple[_Stretch, float]:
        """Return a stretch, and its last coefficients as a multiple of what they may be."""
        count, members = self.fineness.nodes, self.convolutions or 1
        x = np.exp((low + high) / 2 + (high - low) / 2 * self._places)
        leads, rests = (
            np.array([f(at) for at in x]) for f in (self.equation.lead, self.equation.rest)
        )
        leads = np.nan_to_num(leads, posinf=0, neginf=0)  # They only tell sizes.
        source, moments, masses, slack = self._integrals(x, low, high, abs(leads))
        known = np.array([own.series for own in self._stretches]).reshape(-1, members, count)
        doubts = np.array([own.errors for own in self._stretches]).reshape(-1, members)
        past, inherited = np.einsum("ipk,pmk->im", moments[:, :-1], known), masses[:, :-1] @ doubts
        own = moments[:, -1] @ self._to_series
        values, errors = np.empty((2, members, count))
        if self.convolutions:
            values[0], errors[0] = source, slack
            for m in range(1, members):
                values[m] = past[:, m - 1] + own @ values[m - 1]
                errors[m] = inherited[:, m - 1] + abs(own @ errors[m - 1]) + slack
        else:
            known = np.stack([rests + source + past[:, 0], inherited[:, 0] + slack], axis=1)
            values[0], errors[0] = np.linalg.solve(np.eye(count) - own, known).T
        series = values @ self._to_series.T
        tails = abs(series[:, -2:]).max(axis=1)
        size = abs(values).max() + abs(leads).min()
        allowed = self.fineness.tolerance * size + SAFETY * slack.max()
        excess = tails.max() / allowed if tails.max() else 0.0
        # A wide stretch is as far off where the solution is small as where it is large.
        if high - low > 1 and abs(values[0]).max() > 100 * (abs(leads) + abs(values[0])).min():
            excess = math.inf
        return _Stretch(low, high, series, abs(errors).max(axis=1) + tails), float(excess)

    def _integrals(self, x: Floats, low: float, high: float, sizes: Floats) -> tuple[Floats, ...]:
        """Integrate up to each node. Return what the kernel gives with the lead, and with each
        stretch's polynomials; its mass on each stretch; and the errors of all that."""
        count, stretches = self.fineness.nodes, self._stretches
        ends = np.array([*((own.low, own.high) for own in stretches), (low, high)])
        reached = float(stretches[-1].series[0].sum()) if stretches else 0.0
        # In this stretch, the last value stands in for the unknown.
        first = np.array([*(own.series[0] for own in stretches), reached * np.eye(count)[0]])
        sizes = sizes + abs(reached)
        source, slack = np.zeros(count), np.array([*map(self._left_out, x, sizes)])
        moments, masses = np.zeros((count, len(ends), count)), np.zeros((count, len(ends)))
        pieces = np.array([(i, *piece) for i, own in enumerate(x) for piece in self._pieces(own)])
        while len(pieces):
            node, (by_lag, a, b) = pieces[:, 0].astype(int), pieces[:, 1:].T[:, :, None]
            near = np.exp(a) * np.exp((b - a) * (self._nodes + 1) / 2)
            far = x[node, None] - near
            t, lag = np.where(by_lag, far, near), np.where(by_lag, near, far)
            kernel, lead = self._sampled(t, lag)
            density, middle = kernel * near * (b - a) / 2, np.log(t[:, count // 2])
            index = np.minimum(np.searchsorted(ends[:, 1], middle), len(stretches))
            begin, end = ends[index].T[:, :, None]
            basis = legendre.legvander(2 * np.log(t / np.exp(begin)) / (end - begin) - 1, count - 1)
            basis[middle < self._start] = 0
            integrand = density * (lead + np.einsum("pqk,pk->pq", basis, first[index]))
            mass = abs(integrand) @ self._weights
            tail = abs(integrand @ self._of_integrand[-2:].T).max(axis=1)
            error = mass * (tail / np.maximum(mass, 1e-300)) ** GAUSS_POWER
            allowed = self.fineness.tolerance * np.maximum(sizes[node], mass) / 4
            good = (error <= allowed) | ((b - a)[:, 0] < 2.0**-MOST_HALVINGS)
            terms, cell = (density * self._weights)[good], (node[good], index[good])
            np.add.at(source, node[good], (terms * lead[good]).sum(axis=1))
            np.add.at(slack, node[good], (error + ROUNDING * mass)[good])
            np.add.at(moments, cell, np.einsum("pq,pqk->pk", terms, basis[good]))
            np.add.at(masses, cell, abs(terms).sum(axis=1))
            lower, upper = pieces[~good], pieces[~good]
            lower[:, 3] = upper[:, 2] = lower[:, 2:].mean(axis=1)
            pieces = np.vstack([lower, upper])
        return source, moments, masses, slack

    def _least(self, x: float) -> tuple[float, float]:
        """Return the age and the lag at which the integral up to x begins."""
        start, tolerance = math.exp(self._start), self.fineness.tolerance
        return start * tolerance, min(start, x * tolerance)

    def _left_out(self, x: float, size: float) -> float:
        (t, lag), equation = self._least(x), self.equation
        early = t * abs(equation.kernel(t, x) * equation.lead(t))
        return SAFETY * (early + lag * abs(equation.kernel(x, lag)) * size)

    def _pieces(self, x: float) -> list[tuple[bool, float, float]]:
        """The first half is integrated in log t, and the second in the logarithm of the lag.

        Both are cut where the stretches end, seen from either side: there the solution changes its
        series, and there a kernel that is like the forcing has its features.
        """
        edges = [math.exp(self._start), *(math.exp(own.high) for own in self._stretches)]
        edges = [edge for edge in (*edges, *self.equation.breaks) if edge < x]
        cuts = {x / 2, *(edge if edge < x / 2 else x - edge for edge in edges)}
        pieces = []
        for by_lag, least in enumerate(self._least(x)):
            ends = sorted(map(math.log, {least, *(cut for cut in cuts if cut > least)}))
            pieces += [(bool(by_lag), a, b) for a, b in pairwise(ends) if b > a]
        return pieces

    def _sampled(self, t: Floats, lag: Floats) -> tuple[Floats, Floats]:
        self._left -= t.size * (1 if self._by_lag else DEARER)
        if self._left < 0:
            raise UnknownError("an integral equation takes too long to solve that far")
        if self._by_lag:
            kernel = self._by_lag(lag)
        else:
            kernel = np.vectorize(self.equation.kernel, otypes=[float])(t, lag)
        lead = self._lead(t)
        if not np.isfinite(kernel * lead).all():
            self._left = 0
            raise UnknownError("an integral equation has no value in a part of its range")
        return kernel, lead
