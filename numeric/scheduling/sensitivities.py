"""How the best schedule moves with each parameter, and how far each entry may be missed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.codegen.runtime.mpmath.schedules import Sharp
from renewalkit.codegen.runtime.shared.stationary import Stationary, Terrain
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.models.case import Case

from .search import Scheduler

# Relative to the parameter. Slopes from both sides agree to SAME of their size, or there is none.
STEP, DIGITS, SAME = sp.Rational(1, 10**12), 26, 2e-9
# The distances at which the objective is first looked at, as shares of a variable's room.
_SHARES = 4.0 ** np.arange(-12, 90)
_HALVINGS = 34


def slopes_in(scheduler: Scheduler, case: Case, best: Stationary) -> dict[str, list[float]]:
    """Return for each real parameter the derivative of each variable, and of the objective."""
    centre, table = scheduler.sharpened(case, best, DIGITS), {}
    for theta in (s for s in scheduler.lowered.parameters if not case.domains[s].integer):
        with SYMBOLIC_LOCK:
            step = STEP * (abs(case.numbers[theta]) or 1)
            cases = [
                replace(case, numbers={**case.numbers, theta: case.numbers[theta] + side * step})
                for side in (-1, 1)
            ]
        sides = [
            _quotients(centre, scheduler.sharpened(moved, best, DIGITS), side * as_float(step))
            for side, moved in zip((-1, 1), cases, strict=True)
            if scheduler.allows(moved)
        ]
        table[theta.name] = [_agreed([own[i] for own in sides]) for i in range(len(best.point) + 1)]
        table[theta.name][-1] *= case.model._sign
    return table


def _quotients(centre: Sharp, moved: Sharp, step: float) -> list[float]:
    pairs = zip((*centre.point, centre.value), (*moved.point, moved.value), strict=True)
    if min(centre.digits, moved.digits) < DIGITS:
        return [math.nan for _ in pairs]
    quotients = []
    for before, after in pairs:
        noise = 10.0**-DIGITS * abs(before)
        # Between rounding and eight good digits, nothing can be said.
        is_sharp = abs(after - before) > noise / SAME
        unclear = 0.0 if abs(after - before) <= noise else math.nan
        quotients.append(float(after - before) / step if is_sharp else unclear)
    return quotients


def _agreed(sides: Sequence[float]) -> float:
    if not (sides and abs(sides[0] - sides[-1]) <= SAME * abs(sides[0])):
        return math.nan
    return (sides[0] + sides[-1]) / 2


def bands(terrain: Terrain, best: Stationary, within: float) -> list[tuple[float, float]]:
    """Return how far each variable alone may go, with the objective within that share."""
    x, level = best.point, best.value + within * abs(best.value)
    places, sides = np.repeat(np.arange(len(x)), 2), np.tile([-1.0, 1.0], len(x))
    ends = np.where(sides < 0, terrain.low[places], terrain.high[places])
    room = np.where(terrain.room(x) > 0, terrain.room(x), abs(x).max() or 1)[places]

    def is_good(rows: Any, values: Any) -> Any:
        points = np.tile(x, (len(values), 1))
        points[np.arange(len(values)), places[rows]] = values
        found = terrain.read(points)
        return (found.values[:, 0] <= level) & (terrain.shortfall(found) <= 1e-13)

    good, bad = x[places], np.full(len(places), np.nan)
    with np.errstate(all="ignore"):
        for share in _SHARES:
            rows = np.flatnonzero(np.isnan(bad) & (good != ends))
            tried = np.clip(
                x[places] + sides * share * room, terrain.low[places], terrain.high[places]
            )
            passes = is_good(rows, tried[rows])
            good[rows[passes]], bad[rows[~passes]] = tried[rows[passes]], tried[rows[~passes]]
        rows = np.flatnonzero(~np.isnan(bad))
        for _ in range(_HALVINGS):
            middle = (good + bad)[rows] / 2
            passes = is_good(rows, middle)
            good[rows[passes]], bad[rows[~passes]] = middle[passes], middle[~passes]
    # What never failed reaches its end, and so does what failed only at an end without a value.
    edges = np.where(np.isnan(bad) | (bad == ends), ends, good)
    edges[(edges != ends) & (abs(good - bad) > 1e-9 * abs(good))] = np.nan
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
