"""From a start to a local minimum in many variables: SciPy's descent, then Newton's method.

The descent compares values, so it is blind to an entry that hardly matters. Newton's method works
on the slopes, and settles each entry to its own digits.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize

from .outcome import NOISE

# The relative step over which slopes are differenced.
_DIFFERENCE = 1e-5
# How far out the logarithm of a distance from an end may go.
_FARTHEST_LOG = 230.0
_MOST_NEWTON_STEPS = 120
_DESCENTS = (25, 400)
_ROUNDING = NOISE * sys.float_info.epsilon
# A margin below this share of its magnitude may bind.
_NEARLY_TIED = 1e-7
# Scaled to a unit diagonal, a curvature below this is not told from 0.
_FLAT = 1e-7


@dataclass(frozen=True)
class Reading:
    """Formula 0 is what is minimised, and the others are the margins of the constraints."""

    # By [point, formula].
    values: Any
    sizes: Any
    # By [point, formula, variable].
    slopes: Any
    slope_sizes: Any


@dataclass(frozen=True)
class Terrain:
    read: Callable[[Any], Reading]
    low: Any
    high: Any
    # For each constraint, whether it is an equation.
    equations: Sequence[bool]

    def room(self, x: Any) -> Any:
        """Return each variable's own scale: its distance from the nearest end, or its size."""
        gap = np.minimum(x - self.low, self.high - x)
        return np.where(np.isfinite(gap), gap, np.maximum(abs(x), 1e-3 * abs(x).max() or 1))

    def steps(self, x: Any) -> Any:
        """Return how far each variable moves for a difference. It stays inside its domain."""
        room = self.room(x)
        return np.minimum(room / 2, _DIFFERENCE * np.maximum(room, abs(x)))

    def at(self, s: Any) -> tuple[Any, Any]:
        """Map the whole space into the box, logarithmically toward each end. Give dx/ds too."""
        below, above, width = np.isfinite(self.low), np.isfinite(self.high), self.high - self.low
        share = 1 / (1 + np.exp(-s))
        cases = [below & above, below, above]
        x = [self.low + width * share, self.low + np.exp(s), self.high - np.exp(-s)]
        rates = [width * share / (1 + np.exp(s)), np.exp(s), np.exp(-s)]
        return np.select(cases, x, np.sinh(s)), np.select(cases, rates, np.cosh(s))

    def coordinates(self, x: Any) -> Any:
        below, above = np.isfinite(self.low), np.isfinite(self.high)
        s = np.where(below, np.log(x - self.low), 0) - np.where(above, np.log(self.high - x), 0)
        return np.clip(np.where(below | above, s, np.arcsinh(x)), -_FARTHEST_LOG, _FARTHEST_LOG)

    def shortfall(self, found: Reading) -> Any:
        """Return, for each point, the largest share by which it breaks a constraint."""
        shares = found.values[:, 1:] / np.maximum(found.sizes[:, 1:], 1e-300)
        return np.where(self.equations, abs(shares), -shares).max(axis=1, initial=0)


@dataclass(frozen=True)
class Stationary:
    """Where a search ended. If it is settled, that is a strict local minimum."""

    point: Any
    value: float
    value_error: float
    is_feasible: bool
    is_settled: bool = False
    # The variables that are not at an end, and the formulas that are margins which bind.
    moving: Any = ()
    binding: Any = ()
    multipliers: Any = ()
    # Turns the residuals of the conditions into the step that cancels them.
    inverse: Any = None
    # Of those variables and multipliers.
    errors: Any = ()

    @property
    def status(self) -> str:
        if len(self.binding):
            return "constrained"
        return "interior" if len(self.moving) == len(self.point) else "boundary"


def descend(terrain: Terrain, start: Any, steps: int) -> Any:
    first = terrain.read(start[None])
    units = np.where(np.isfinite(first.sizes[0]) & (first.sizes[0] > 0), first.sizes[0], 1)
    latest: dict[bytes, tuple[Any, Any]] = {}

    def scaled(s: Any) -> tuple[Any, Any]:
        if s.tobytes() not in latest:
            x, rates = terrain.at(s)
            found = terrain.read(x[None])
            values, slopes = found.values[0] / units, found.slopes[0] * rates / units[:, None]
            if not (np.isfinite(values).all() and np.isfinite(slopes).all()):
                values, slopes = np.r_[1e10, -np.ones(len(units) - 1)], np.zeros(slopes.shape)
            latest.clear()
            latest[s.tobytes()] = values, slopes
        return latest[s.tobytes()]

    constraints = [
        {
            "type": "eq" if is_equation else "ineq",
            "fun": lambda s, i=i: scaled(s)[0][i],
            "jac": lambda s, i=i: scaled(s)[1][i],
        }
        for i, is_equation in enumerate(terrain.equations, 1)
    ]
    options = {"maxiter": steps, "ftol": 1e-15} | ({} if constraints else {"gtol": 1e-11})
    with warnings.catch_warnings(action="ignore"):
        result = scipy.optimize.minimize(
            lambda s: (scaled(s)[0][0], scaled(s)[1][0]),
            terrain.coordinates(start),
            jac=True,
            method="SLSQP" if constraints else "L-BFGS-B",
            bounds=[(-_FARTHEST_LOG, _FARTHEST_LOG)] * len(start),
            constraints=constraints,
            options=options,
        )
    return terrain.at(result.x)[0]


def _curvatures(terrain: Terrain, x: Any, moving: Any, weights: Any) -> Any:
    """Return the second derivatives of the formulas' weighted sum, by central differences."""
    steps = np.eye(len(x))[moving] * terrain.steps(x)
    ahead, behind = x + steps, x - steps
    slopes = weights @ terrain.read(np.vstack([ahead, behind])).slopes[:, :, moving]
    widths = (ahead - behind).sum(axis=1)
    rough = (slopes[: len(moving)] - slopes[len(moving) :]) / widths[:, None]
    # Of two equal derivatives, the one over the longer step has lost fewer digits.
    return np.where(widths[:, None] >= widths, rough, rough.T)


def _inverse(curvatures: Any, normals: Any) -> tuple[Any, bool]:
    """Invert the conditions' matrix, made to lead downhill. Tell whether it did so by itself."""
    diagonal, count = abs(np.diag(curvatures)), len(normals)
    scales = 1 / np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max(initial=0) or 1))
    matrix, normals = scales[:, None] * curvatures * scales, normals * scales
    units = 1 / np.linalg.norm(normals, axis=1)
    normals = units[:, None] * normals
    tangents = scipy.linalg.null_space(normals) if count else np.eye(len(scales))
    bends, ways = np.linalg.eigh(tangents.T @ matrix @ tangents)
    is_minimum = bool((bends > _FLAT).all())
    if not is_minimum:
        ways = tangents @ ways
        matrix = matrix + ways * (np.maximum(abs(bends), _FLAT) - bends) @ ways.T
    whole = np.block([[matrix, -normals.T], [normals, np.zeros((count, count))]])
    both = np.r_[scales, units]
    return both[:, None] * np.linalg.inv(whole) * both, is_minimum


class _Newton:
    def __init__(self, terrain: Terrain, x: Any) -> None:
        # The descent only approaches an end.
        for end in (terrain.low, terrain.high):
            x = np.where(abs(x - end) <= _NEARLY_TIED * abs(x), end, x)
        self.terrain, self.x = terrain, x
        self.here = terrain.read(x[None])
        margins, sizes = self.here.values[0, 1:], self.here.sizes[0, 1:]
        self.binds = np.r_[
            False, (margins <= _NEARLY_TIED * sizes) | np.array(terrain.equations, bool)
        ]
        self.weights = np.r_[1.0, np.zeros(len(margins))]
        if self.binds.any():
            slopes = self.here.slopes[0] * terrain.room(x)
            self.weights[self.binds] = -np.linalg.lstsq(slopes[self.binds].T, slopes[0])[0]

    def _at_an_end(self) -> Any:
        """Tell which variables their slope presses against an end."""
        slopes, terrain = self.weights @ self.here.slopes[0], self.terrain
        return ((self.x == terrain.low) & (slopes > 0)) | ((self.x == terrain.high) & (slopes < 0))

    def _move(self, moving: Any, step: Any) -> None:
        """A variable that would pass an end stays there if its slope says so, or else nears it."""
        terrain, before, x = self.terrain, self.x, self.x.copy()
        reach = 100 * terrain.room(x)[moving]
        x[moving] += np.where(
            np.isfinite(terrain.high - terrain.low)[moving], step, np.clip(step, -reach, reach)
        )
        self.x = np.clip(x, terrain.low, terrain.high)
        self.here = terrain.read(self.x[None])
        passed = ((self.x == terrain.low) | (self.x == terrain.high)) & ~self._at_an_end()
        if passed.any():
            inward = np.where(
                before == self.x, (terrain.at(0 * x)[0] - self.x) / 1e4, before - self.x
            )
            self.x = np.where(passed, self.x + inward / 30, self.x)
            self.here = terrain.read(self.x[None])

    def _has_wrong_constraints(self) -> bool:
        """Free one that pulls the wrong way, and bind one that is broken."""
        is_inequality = np.r_[False, ~np.array(self.terrain.equations, bool)]
        pulls = self.binds & is_inequality & (self.weights > 0)
        broken = ~self.binds & is_inequality & (self.here.values[0] < 0)
        self.binds = (self.binds & ~pulls) | broken
        self.weights[pulls] = 0
        return bool(pulls.any() or broken.any())

    def run(self) -> Stationary | None:
        terrain = self.terrain
        self._move(np.arange(0), np.zeros(0))
        for _ in range(_MOST_NEWTON_STEPS):
            moving, binding = np.flatnonzero(~self._at_an_end()), np.flatnonzero(self.binds)
            slopes, sizes = self.here.slopes[0][:, moving], self.here.slope_sizes[0][:, moving]
            residuals = np.r_[self.weights @ slopes, self.here.values[0, binding]]
            noise = _ROUNDING * np.r_[abs(self.weights) @ sizes, self.here.sizes[0, binding]]
            curvatures = _curvatures(terrain, self.x, moving, self.weights)
            if not all(np.isfinite(own).all() for own in (curvatures, residuals, noise)):
                return None
            inverse, is_minimum = _inverse(curvatures, slopes[binding])
            step = -inverse @ residuals
            unknowns = np.r_[self.x[moving], self.weights[binding]]
            errors = abs(inverse) @ noise + sys.float_info.epsilon * abs(unknowns)
            self.weights[binding] -= step[len(moving) :]
            self._move(moving, step[: len(moving)])
            is_last = (abs(step) <= 2 * errors).all() and len(moving) == (~self._at_an_end()).sum()
            if is_last and not self._has_wrong_constraints():
                # Far along a slope that dies out, the curvature is mere rounding.
                is_sharp = (100 * errors[: len(moving)] < terrain.steps(self.x)[moving]).all()
                if not (is_minimum and is_sharp):
                    return None
                value, error = self.here.values[0, 0], _ROUNDING * self.here.sizes[0, 0]
                prices = -self.weights[binding]
                return Stationary(
                    self.x, value, error, True, True, moving, binding, prices, inverse, errors
                )
            if not terrain.room(self.x).max() < np.exp(_FARTHEST_LOG):
                return None
        return None


def settle(terrain: Terrain, x: Any) -> Stationary:
    """Return the local minimum that Newton's method finds from x, or else x as unsettled."""
    start = terrain.read(x[None])
    value, error = start.values[0, 0], _ROUNDING * start.sizes[0, 0]
    is_feasible = bool(terrain.shortfall(start)[0] <= _NEARLY_TIED)
    try:
        found = _Newton(terrain, x).run()
    except (np.linalg.LinAlgError, ValueError):
        found = None
    # A start may break a constraint by a little, and gain by that.
    slack = error * (100 * _NEARLY_TIED / _ROUNDING if terrain.equations else 4)
    if found and (found.value <= value + slack or not is_feasible):
        return found
    return Stationary(x, value, error, is_feasible)


def local_minimum(terrain: Terrain, x: Any) -> Stationary:
    """Descend for a while, and for longer only if Newton's method cannot take over."""
    for steps in _DESCENTS:
        x = descend(terrain, x, steps)
        found = settle(terrain, x)
        if found.is_settled:
            break
    return found
