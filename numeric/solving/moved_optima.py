"""The optimum after one parameter has moved a little: by a Newton step, or by a new search."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK
from renewalkit.codegen.runtime.shared.outcome import (
    AT_CONDITION,
    AT_VALUE,
    LIKELY_ERROR,
    Number,
    is_finite,
)
from renewalkit.numeric.evaluating.constants import in_arithmetic
from renewalkit.numeric.referee.rulings import from_number
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.models.case import Case

from .engine import Engine
from .optimum import find, parameters_of
from .vetting import by_the_referee, is_established

# Where a routine's results hold the magnitudes of the value and of the condition.
_VALUE_SIZE, _CONDITION_SIZE = AT_VALUE + 1, AT_CONDITION + 2
# The relative step in a decision. The optimum is known much more closely than that.
STEP = "1e-12"
# On a smooth function, differences over that step agree to this share.
SMOOTH = 1e-9
# A stationary point is within this share of a step from where it was found.
STATIONARY = 1e-4


@dataclass(frozen=True)
class Reading:
    """The decisions in the engine's order and then the objective, with the error of each."""

    numbers: Sequence[Number]
    errors: Sequence[Number]


def searched(
    engine: Engine, case: Case, ar: Arithmetic, digits: int, leads: Mapping[str, Any] | None
) -> Reading | None:
    """Search globally, so that the optimum follows any break or bound, and may jump.

    With `leads`, the program is not trusted, and the referee searches with that point in mind.
    """
    with suppress(InputError, UndecidedError):
        found = None if leads else find(engine, case, digits)
        if found is None or not is_established(found):
            point = {sp.Symbol(name): from_number(x) for name, x in (leads or {}).items()}
            decisions = list(map(sp.Symbol, engine.decisions))
            found = by_the_referee(case, decisions, digits, [point] if point else [])
        if found is None:
            return None
        best = found.best
        numbers = [ar.number(x) for x in (*best.point, case.model._sign * best.value)]
        if is_established(found) and all(map(is_finite, numbers)):
            errors = [abs(x) * ar.number(10) ** -found.digits for x in numbers]
            return Reading(numbers, [*errors[:-1], errors[-1] + ar.number(best.value_error)])
    return None


class Linearised:
    """Near a smooth optimum, one Newton step follows it to the first order in any parameter.

    That is the implicit function theorem. The objective is taken at the old point, which by the
    envelope theorem is right to the first order too.
    """

    def __init__(
        self, engine: Engine, case: Case, decisions: Mapping[str, Any], digits: int
    ) -> None:
        self._engine, self._problem, self._ar = engine, engine.in_mpmath, Arithmetic(digits)
        self._point = [self._ar.number(decisions[name]) for name in engine.decisions]
        self._real = [i for i, d in enumerate(self._problem.decisions) if not d.integer]
        with MPMATH_LOCK:
            self._inverse = self._inverse_jacobian(self._constants(case))

    @property
    def holds(self) -> bool:
        """Tell whether the point is stationary, and the objective smooth and curved there."""
        return self._inverse is not None

    def _constants(self, case: Case) -> Any:
        numbers = parameters_of(self._engine, case)
        return self._problem.prepare(self._ar, *in_arithmetic(self._ar, numbers))

    def _probed(self, constants: Any, point: Sequence[Number]) -> Reading:
        """Return the condition of each real decision, and then the objective."""
        ar, problem = self._ar, self._problem
        probes = [problem.decisions[i].probe for i in self._real]
        rows = [probe(ar, constants, *point) for probe in probes if probe]
        last = rows[-1] if rows else problem.objective(ar, constants, *point)
        numbers = [*(row[AT_CONDITION] for row in rows), problem.sign * last[AT_VALUE]]
        sizes = [*(row[_CONDITION_SIZE] for row in rows), last[_VALUE_SIZE]]
        return Reading(
            [ar.number(x) for x in numbers], [LIKELY_ERROR * ar.tolerance * size for size in sizes]
        )

    def _inverse_jacobian(self, constants: Any) -> list[list[Number]] | None:
        if not self._real:
            return []
        centre, columns = self._probed(constants, self._point), []
        steps = [(abs(self._point[i]) or 1) * self._ar.number(STEP) for i in self._real]
        for own, (index, step) in enumerate(zip(self._real, steps, strict=True)):
            below, above, beyond = (
                self._probed(
                    constants, [x + count * step * (i == index) for i, x in enumerate(self._point)]
                ).numbers
                for count in (-1, 1, 2)
            )
            if not _is_smooth([below, centre.numbers, above, beyond], centre.errors, own):
                return None
            columns.append([(a - b) / (2 * step) for a, b in zip(above, below, strict=True)][:-1])
        inverse = _inverted(self._ar, columns)
        if inverse is None:
            return None
        for row, step in zip(inverse, steps, strict=True):
            if not abs(_dot(row, centre.numbers)) <= STATIONARY * step:
                return None
        return inverse

    def at(self, case: Case) -> Reading | None:
        assert self._inverse is not None
        with MPMATH_LOCK:
            probed = self._probed(self._constants(case), self._point)
            numbers, errors = list(self._point), [0 * x for x in self._point]
            for index, row in zip(self._real, self._inverse, strict=True):
                numbers[index] -= _dot(row, probed.numbers)
                errors[index] = _dot([abs(x) for x in row], probed.errors)
                errors[index] += abs(numbers[index]) * self._ar.tolerance
        reading = Reading([*numbers, probed.numbers[-1]], [*errors, probed.errors[-1]])
        return reading if all(map(is_finite, [*reading.numbers, *reading.errors])) else None


def _is_smooth(rows: Sequence[Sequence[Number]], errors: Sequence[Number], own: int) -> bool:
    """Tell from four even steps in one decision whether all is straight, and its condition steep.

    The objective must be a parabola there, which it is not across a jump.
    """
    *conditions, values = zip(*rows, strict=True)
    for (a, b, c, d), error in zip(conditions, errors, strict=False):
        bend = max(abs(a - 2 * b + c), abs(b - 2 * c + d))
        if not bend <= SMOOTH * abs(c - a) + 4 * error:
            return False
    a, b, c, d = values
    bend, twist = abs(a - 2 * b + c), abs(a - 3 * b + 3 * c - d)
    if not twist <= SMOOTH * bend + SMOOTH**2 * abs(b) + 8 * errors[-1]:
        return False
    return bool(SMOOTH * abs(conditions[own][2] - conditions[own][0]) > errors[own])


def _inverted(ar: Arithmetic, columns: Sequence[Sequence[Number]]) -> list[list[Number]] | None:
    """Invert with rows and columns scaled alike, since each has a unit of its own."""
    count = range(len(columns))
    units = [1 / max(map(abs, column)) for column in columns]
    weights = [1 / max(abs(columns[j][i]) * units[j] for j in count) for i in count]
    scaled = [[weights[i] * columns[j][i] * units[j] for j in count] for i in count]
    try:
        inverse = ar.context.matrix(scaled) ** -1
    except ZeroDivisionError:
        return None
    # The entries are good to about STEP squared, and eight digits must be left of that.
    if max(abs(inverse[i, j]) for i in count for j in count) * float(STEP) > 1:
        return None
    return [[units[i] * inverse[i, j] * weights[j] for j in count] for i in count]


def _dot(row: Sequence[Number], numbers: Sequence[Number]) -> Number:
    return sum(a * b for a, b in zip(row, numbers, strict=False))
