"""Drawing ages from any law, by inverting a table of its cumulative hazard."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.symbolic.language.domains import NONNEGATIVE
from renewalkit.symbolic.language.nodes import Face, substitute
from renewalkit.symbolic.models.case import Case

Floats = NDArray[np.float64]
# Events rarer than this are placed roughly, which no simulation can notice.
_FLOOR = 1e-9
TOLERANCE = 2e-6
MOST_KNOTS = 400_000
_AGE = sp.Symbol("age#")


class Ages:
    """A law as a simulator sees it."""

    def __init__(self, case: Case, law: str) -> None:
        self._case = replace(case, domains={**case.domains, _AGE: NONNEGATIVE})
        self._law, self._columns = (
            law,
            {s: as_float(n) for s, n in case.numbers.items() if n.is_finite},
        )
        self._by_survival = case.laws[law].survival is not None
        face = "survival" if self._by_survival else "cumulative_hazard"
        self._face = Values(self._case, [Face.of(law, face, _AGE)], magnitudes=False)
        self._reach, self._table = 0.0, (np.empty(0), np.empty(0))

    def _at(self, program: Values, ages: ArrayLike) -> Floats:
        flat = np.ravel(np.asarray(ages, dtype=float))
        return np.asarray(program.on_arrays({**self._columns, _AGE: flat}, len(flat))[0, 0])

    @cached_property
    def _hazard(self) -> Values:
        return Values(self._case, [Face.of(self._law, "hazard", _AGE)], magnitudes=False)

    def hazard(self, ages: ArrayLike) -> Floats:
        return self._at(self._hazard, ages).reshape(np.shape(ages))

    def cumulative_hazard(self, ages: ArrayLike) -> Floats:
        face = self._at(self._face, ages).reshape(np.shape(ages))
        return -np.log(np.maximum(face, 1e-300)) if self._by_survival else face

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        """Return that many independent lifetimes."""
        return self.age_at(random.standard_exponential(count))

    def age_at(self, cumulative_hazard: Floats) -> Floats:
        """Return the ages at which the cumulative hazard reaches these levels, or else inf."""
        if (highest := float(cumulative_hazard.max(initial=0))) >= self._reach:
            self._reach = max(40.0, 4 * highest)
            self._table = self._tabulated()
        ages = np.exp(np.interp(np.log(cumulative_hazard + _FLOOR), *self._table, right=np.inf))
        # A decision may lie on a point mass, so such an age must be exact.
        for _, age in self._case.laws[self._law].points:
            exact = as_float(substitute(age, self._case.numbers))
            ages = np.where(abs(ages - exact) <= 1e-9 * exact, exact, ages)
        return ages

    def _level(self, log_ages: Floats) -> Floats:
        cumulative = self.cumulative_hazard(np.exp(log_ages))
        return np.log(np.clip(cumulative, 0, 1e100) + _FLOOR)

    def _tabulated(self) -> tuple[Floats, Floats]:
        """Go up in age until the reach is passed, then halve each step that is not straight."""
        x, y = np.array([-120.0]), self._level(np.array([-120.0]))
        while y[-1] < np.log(self._reach) and x[-1] < 120:
            further = x[-1] + np.arange(1, 3) * (0.5 if y[-1] > -12 else 1.5)
            x, y = np.append(x, further), np.append(y, self._level(further))
        x, y = x[~np.isnan(y)], y[~np.isnan(y)]
        rough = np.ones(len(x) - 1, dtype=bool)
        while rough.any() and len(x) < MOST_KNOTS:
            steps = np.flatnonzero(rough)
            middle = (x[steps] + x[steps + 1]) / 2
            level = self._level(middle)
            bent = abs(level - (y[steps] + y[steps + 1]) / 2) > TOLERANCE
            rough[steps] = (
                bent & (x[steps + 1] - x[steps] > 1e-11) & (y[steps] < np.log(self._reach))
            )
            x, y = (
                np.insert(x, steps + 1, middle),
                np.insert(y, steps + 1, np.where(np.isnan(level), y[steps], level)),
            )
            rough = np.insert(rough, steps + 1, rough[steps])
        return np.maximum.accumulate(y), x
