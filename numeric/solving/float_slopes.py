"""The derivatives of the optimum from floats alone, where more digits would take minutes."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp

from renewalkit.symbolic.analysis.validation import check_domains
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.models.case import Case

from .engine import Engine
from .optimum import floats_of

STEP = sp.Rational(1, 250)
# Central differences over one, two, three and four steps, of the eighth and of the sixth order.
FINE, ROUGH = np.array([672, -168, 32, -3]) / 840, np.array([45, -9, 1, 0]) / 60
# An error below this share leaves eight digits.
GOOD = 5e-9
# What the optimum is off by from one run to the next, as a share of itself.
JITTER = 1e-14


class FloatSlopes:
    """As `Slopes`. A derivative is NaN unless the optimum moves smoothly over the steps."""

    def __init__(self, case: Case, engine: Engine) -> None:
        self._case, self._engine = case, engine
        self._centre = engine.search(floats_of(engine, case))
        self.stationary = self._centre.status == "interior"
        names = [*engine.decisions, "objective"]
        real = [name for name in engine.parameters if not case.domains[sp.Symbol(name)].integer]
        columns = {name: self._in(sp.Symbol(name)) for name in real}
        self.table = {
            name: {theta: column[index] for theta, column in columns.items()}
            for index, name in enumerate(names)
            if name == "objective" or not case.domains[sp.Symbol(name)].integer
        }
        self.notes = [
            f"the optimum could not be followed to eight digits as {theta} moves"
            for theta, column in columns.items()
            if any(map(math.isnan, column))
        ]

    def _optimum(self, theta: sp.Symbol, step: sp.Expr) -> list[float]:
        case, nothing = self._case, [math.nan] * (len(self._engine.decisions) + 1)
        try:
            with SYMBOLIC_LOCK:
                case = replace(case, numbers={**case.numbers, theta: case.numbers[theta] + step})
                check_domains(case, at_ends=False)
        except InputError:
            return nothing
        found = self._engine.search(floats_of(self._engine, case))
        return nothing if found.doubt else [*found.point, case.model._sign * found.value]

    def _in(self, theta: sp.Symbol) -> list[float]:
        step = STEP * abs(self._case.numbers[theta])
        sizes = abs(np.array([*self._centre.point, self._centre.value]))
        if not step:
            return [math.nan] * len(sizes)
        ahead, behind = (
            np.array([self._optimum(theta, side * n * step) for n in (1, 2, 3, 4)])
            for side in (1, -1)
        )
        fine, rough = FINE @ (ahead - behind), ROUGH @ (ahead - behind)
        # A kink at the centre shows in no central difference, but in the eighth of the sums.
        kink = np.array([-56, 28, -8, 1]) @ (ahead + behind - 2 * np.sign(ahead[0]) * sizes) / 256
        error = abs(fine - rough) + abs(kink) + JITTER * sizes
        slopes = np.where(error <= GOOD * abs(fine), fine / float(step), np.nan)
        stays = (abs(ahead - behind) <= JITTER * sizes).all(axis=0)
        return list(map(float, np.where(stays, 0.0, slopes)))
