"""Formulas of a case as functions of its numbers: on arrays of floats, and to any precision."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from renewalkit.codegen.lowering.pipeline import Pipeline, lower_values
from renewalkit.codegen.lowering.program import Accumulate, EquationLookup, Routine
from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK, arithmetics, shared_digits
from renewalkit.codegen.runtime.shared.outcome import NOISE, Number
from renewalkit.codegen.targets.python_target import mpmath_routines, numpy_routines
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.models.case import Case

from .allowance import Allowance
from .check import NO_CHECK, Check
from .constants import as_float, in_arithmetic

# Unless more is asked for than floats hold, so many digits of a table are worth no long wait.
FLOAT_DIGITS, ENOUGH_IN_FLOATS = 15, 10


@dataclass(frozen=True)
class Estimate:
    """A value, how many of its digits hold, and a bound on its error."""

    value: Number
    digits: int
    error: Number
    check: Check = NO_CHECK


class Values:
    """Formulas that go through one pipeline share the work on their integrals.

    A magnitude may cost as much as its value. Without `magnitudes`, only `on_arrays` can be used.
    """

    def __init__(
        self, case: Case | Pipeline, exprs: Sequence[sp.Expr], magnitudes: bool = True
    ) -> None:
        self.count = len(exprs)
        with SYMBOLIC_LOCK:
            pipeline = Pipeline(case) if isinstance(case, Case) else case
            self._program = lower_values(pipeline, exprs, magnitudes)
        self.parameters = self._program.parameters

    @property
    def is_tabulated(self) -> bool:
        return any(isinstance(step, EquationLookup) for step in self._program.lookups())

    @property
    def nesting(self) -> int:
        """Return how deeply integrals and sums nest, which is what evaluation costs."""

        def depth(routine: Routine) -> int:
            return max(
                (1 + depth(s.body) for s in routine.steps if isinstance(s, Accumulate)), default=0
            )

        return depth(self._program.prepare)

    @cached_property
    def _in_numpy(self) -> dict[str, Any]:
        return numpy_routines(self._program)

    @cached_property
    def _metered(self) -> tuple[dict[str, Any], Allowance]:
        routines, allowance = numpy_routines(self._program), Allowance()
        for name in ("integrate", "summation"):
            routines[name] = allowance.metered(routines[name])
        routines["tabulated"] = allowance.rationed(routines["tabulated"])
        return routines, allowance

    @cached_property
    def _in_mpmath(self) -> dict[str, Any]:
        return mpmath_routines(self._program)

    def on_arrays(
        self, columns: Mapping[sp.Symbol, ArrayLike], rows: int, allowed: float | None = None
    ) -> NDArray[np.float64]:
        """Return the values and their magnitudes, indexed [0 or 1, expression, row].

        Rows that are unfinished after `allowed` values of integrands and terms are NaN.
        """
        if allowed is None:
            routines = self._in_numpy
        else:
            routines, allowance = self._metered
            allowance.left = allowed
        arguments = [np.broadcast_to(np.asarray(columns[s], float), rows) for s in self.parameters]
        with np.errstate(all="ignore"):
            results = routines["values"](routines["prepare"](*arguments))
        table = np.array([np.broadcast_to(result, rows) for result in results], float)
        return table.reshape(len(results) // self.count, self.count, rows)

    def once(
        self, ar: Arithmetic, numbers: Mapping[sp.Symbol, sp.Expr]
    ) -> list[tuple[Number, Number]]:
        """Return each value with a bound on its rounding error."""
        routines = self._in_mpmath
        with MPMATH_LOCK:
            constants = routines["prepare"](
                ar, *in_arithmetic(ar, [numbers[s] for s in self.parameters])
            )
            results = [ar.number(result) for result in routines["values"](ar, constants)]
        pairs = zip(results[: self.count], results[self.count :], strict=True)
        return [
            (value, NOISE * ar.tolerance * (size if size == size else abs(value)))
            for value, size in pairs
        ]

    def _in_floats(self, numbers: Mapping[sp.Symbol, sp.Expr], digits: int) -> list[Estimate]:
        columns = {symbol: as_float(numbers[symbol]) for symbol in self.parameters}
        estimates = []
        for value, size in self.on_arrays(columns, 1)[:, :, 0].T.tolist():
            error = NOISE * sys.float_info.epsilon * size
            held = shared_digits(abs(value) + error, abs(value), digits) if error > 0 else 0
            estimates.append(Estimate(value, held, error))
        return estimates

    def established(
        self, numbers: Mapping[sp.Symbol, sp.Expr], digits: int, runs: int = 5
    ) -> list[Estimate]:
        """Raise the precision until two runs agree to the digits wanted, at most `runs` times."""
        if not self.is_tabulated:
            return self._in_runs(numbers, digits, runs)
        rough = self._in_floats(numbers, min(digits, FLOAT_DIGITS))
        if digits <= FLOAT_DIGITS:
            # A series is quick, so then floats must give all that is asked for.
            enough = ENOUGH_IN_FLOATS if self._program.is_slow_beyond_floats else digits
            if all(estimate.digits >= min(digits, enough) for estimate in rough):
                return rough
        # A table in floats may reach further than one with more digits.
        pairs = zip(self._in_runs(numbers, digits, runs), rough, strict=True)
        return [max(pair, key=lambda own: own.digits) for pair in pairs]

    def _in_runs(
        self, numbers: Mapping[sp.Symbol, sp.Expr], digits: int, runs: int
    ) -> list[Estimate]:
        previous: list[Number] = [math.nan] * self.count
        best = [Estimate(math.nan, 0, math.inf)] * self.count
        for _, ar in zip(range(runs), arithmetics(digits), strict=False):
            for index, (value, noise) in enumerate(self.once(ar, numbers)):
                held = shared_digits(value, previous[index], digits)
                if abs(value) < math.inf:
                    held = min(held, shared_digits(abs(value) + noise, abs(value), digits))
                if value == value and held >= best[index].digits:
                    gap = abs(value - previous[index]) if value != previous[index] else 0
                    best[index] = Estimate(value, held, noise + gap if gap == gap else math.inf)
                previous[index] = value
            if all(estimate.digits == digits for estimate in best):
                break
        return best
