"""`compile`: a solver for arrays of cases."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from renewalkit.codegen.runtime.numpy.interface import (
    Solutions,
    columns_of,
    real_array,
    solve_arrays,
)
from renewalkit.codegen.runtime.shared.arguments import with_defaults
from renewalkit.codegen.runtime.shared.outcome import Doubt
from renewalkit.codegen.targets.native import STATUSES
from renewalkit.numeric.evaluating.admissibility import check_laws
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.solving.engine import engine_for
from renewalkit.numeric.solving.optimum import find
from renewalkit.numeric.solving.vetting import is_established, vet_program, vetted
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model
from renewalkit.tabular.headings import match_headings

from .cores import in_blocks

UNDECIDED, INVALID = STATUSES.index("undecided"), STATUSES.index("invalid")
FLEET_DIGITS = 11
# What a row that floats cannot decide may take in mpmath, and then before the referee.
SECONDS_A_ROW, OPERATIONS_A_ROW = 5, 3_000_000
# A program is tried on another row if the first gives nothing to compare.
ROWS_TRIED = 3


def baked_case(model: Model, values: Mapping[Any, Any] | None) -> Case:
    """Bake in the numbers that the caller gives; every other parameter stays an argument."""
    case = make_case(model, values)
    case.require_a_search()
    baked = case.baked(symbol for symbol in case.numbers if symbol.name not in case.defaulted)
    check_laws(replace(baked, numbers={}))
    return baked


class Solver:
    """Solves arrays of cases. Call it with the parameters as keywords, which broadcast,
    or with a DataFrame whose columns are named after them. It can be pickled.

    Attributes
    ----------
    parameters
        The names of the arguments. One that the model file has a value for may be left out.
    backend
        "c", or "numpy" where there is no C compiler.
    """

    def __init__(self, model: Model, values: Mapping[Any, Any] | None) -> None:
        with SYMBOLIC_LOCK:
            case = baked_case(model, values)
        self._recipe = (model, dict(values or {}))
        self._engine = engine = engine_for(case)
        self._case = case
        self._order = [name for name in case.model.decisions if name in engine.decisions]
        self._defaults = {
            s.name: as_float(n) for s, n in case.numbers.items() if s.name in engine.parameters
        }
        self._sign = case.model._sign
        self.parameters = tuple(engine.parameters)
        self.backend = "c" if engine.native else "numpy"

    def __reduce__(self) -> tuple[Any, ...]:
        # A loaded library cannot travel. The other process finds it in the cache, or builds it.
        return Solver, self._recipe

    def __repr__(self) -> str:
        decisions, parameters = ", ".join(self._order), ", ".join(self.parameters)
        return f"<Solver in {self.backend} for {decisions}, given {parameters}>"

    def __call__(self, table: Any = None, /, **parameters: Any) -> Solutions:
        try:
            parameters = {**self._columns_of(table, parameters), **parameters}
            given = with_defaults(self._defaults, parameters)
            arrays, shape = columns_of(self.parameters, given)
        except ValueError as error:
            raise InputError(str(error)) from None
        columns = [
            np.ascontiguousarray(a if a.size == 1 else np.broadcast_to(a, shape)).ravel()
            for a in arrays
        ]
        out, status = self._in_floats(columns, math.prod(shape))
        for row in self._rows_to_redo(columns, status):
            status[row], out[:, row] = self._redone(self._case_of(columns, row))
        *points, objective = (values.reshape(shape)[()] for values in out)
        decisions = dict(zip(self._engine.decisions, points, strict=True))
        return Solutions(
            {name: decisions[name] for name in self._order},
            objective,
            np.array(STATUSES).take(status).reshape(shape)[()],
            tuple(name for name in given if name not in parameters),
        )

    def _columns_of(self, table: Any, given: Mapping[str, Any]) -> dict[str, Any]:
        if table is None:
            return {}
        if not hasattr(table, "keys"):
            raise InputError("give the parameters by name, or as the columns of a DataFrame.")
        headings = list(table.keys())
        found = match_headings(
            [str(heading) for heading in headings], [n for n in self.parameters if n not in given]
        )
        if not found:
            raise InputError(f"no column is named after a parameter: {', '.join(self.parameters)}.")
        # A cell that is no number makes its own row invalid, and no other.
        return {n: real_array(n, table[headings[i]], lenient=True) for n, i in found.items()}

    def _in_floats(
        self, columns: list[NDArray[np.float64]], count: int
    ) -> tuple[NDArray[np.float64], NDArray[np.int8]]:
        native = self._engine.native
        out = np.empty((len(self._engine.decisions) + 1, count))
        status = np.empty(count, dtype=np.int8)
        if native is None:
            found = solve_arrays(
                self._engine.in_numpy, dict(zip(self.parameters, columns, strict=True))
            )
            for row, values in zip(out, [*found.decisions.values(), found.objective], strict=True):
                row[:] = values
            status[:] = [STATUSES.index(name) for name in np.ravel(found.status)]
            return out, status
        in_blocks(count, lambda rows: native.solve_rows(rows, columns, out, status))
        return out, status

    def _case_of(self, columns: list[NDArray[np.float64]], row: int) -> Case:
        exact = {
            sp.Symbol(name): sp.Rational(repr(float(column[row % len(column)])))
            for name, column in zip(self.parameters, columns, strict=True)
        }
        return replace(self._case, numbers={**self._case.numbers, **exact})

    def _rows_to_redo(
        self, columns: list[NDArray[np.float64]], status: NDArray[np.int8]
    ) -> NDArray[np.intp]:
        """The first rows that a program solves are held against the referee, once."""
        engine = self._engine
        if engine.standing is None:
            for row in np.flatnonzero((status != UNDECIDED) & (status != INVALID))[:ROWS_TRIED]:
                vet_program(engine, self._case_of(columns, row))
        return np.flatnonzero(status == UNDECIDED if engine.is_trusted else status != INVALID)

    def _redone(self, case: Case) -> tuple[int, Any]:
        """Return one row's status, and its decisions and objective."""
        engine = self._engine
        found = find(engine, case, None, SECONDS_A_ROW)
        try:
            found = vetted(engine, case, found, None, itself=True, budget=OPERATIONS_A_ROW)
        except InputError:
            return INVALID, math.nan
        except UndecidedError:
            return UNDECIDED, math.nan
        best = found.best
        if best.doubt >= Doubt.BAD_LENGTH:
            return INVALID, math.nan
        in_range = all(math.isinf(x) == (abs(x) == math.inf) for x in (*best.point, best.value))
        if not (is_established(found) and found.digits >= FLEET_DIGITS and in_range):
            return UNDECIDED, math.nan
        status = STATUSES.index(replace(best, doubt=Doubt.NONE).status)
        return status, [*map(float, best.point), self._sign * float(best.value)]


def compile(model: Model, values: Mapping[Any, Any] | None = None) -> Solver:
    """Generate, build and cache a solver for arrays of cases.

    A number in `values` is baked in. Every other parameter, those that a law such as
    "weibull(shape=k, scale=s)" names included, is an argument of the solver.
    """
    solver = Solver(model, values)
    solver._engine.warn_once_if_slow()
    return solver
