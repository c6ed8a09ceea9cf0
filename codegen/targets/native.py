"""A compiled solver, called from Python."""

import ctypes
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from renewalkit.codegen.lowering.problem import MOST_DECISIONS, Problem
from renewalkit.codegen.runtime.shared.outcome import Doubt, Outcome

from .build import load_library
from .c_target import whole_source
from .compilers import LIGHTLY, BuildError
from .printer import RUNTIME

STATUSES = ("interior", "boundary", "infinite", "undecided", "invalid", "constrained")
# Room for local minima. A case that fills the small array is solved again with the large one.
USUAL_RIVALS = 16
MOST_RIVALS = 20_000


class _Outcome(ctypes.Structure):
    """The layout of the C runtime's rk_outcome."""

    _fields_ = (
        ("point", ctypes.c_double * MOST_DECISIONS),
        ("near", ctypes.c_double * MOST_DECISIONS),
        ("motion", ctypes.c_double * MOST_DECISIONS),
        *(
            (name, ctypes.c_double)
            for name in ("value", "value_error", "point_error", "low", "high")
        ),
        ("ends", ctypes.c_int * MOST_DECISIONS),
        ("doubt", ctypes.c_int),
        ("proved", ctypes.c_int),
        ("pieces", ctypes.c_int),
        ("binding", ctypes.c_int),
    )


def native_source(problem: Problem) -> str:
    source = whole_source(problem, (RUNTIME / "c" / "binding.c").read_text(encoding="utf-8"))
    return LIGHTLY + source if _has_nested_work(problem) else source


def _has_nested_work(problem: Problem) -> bool:
    """Tell an integral or a sum inside another, or inside a search over several decisions."""
    bodies = [body for routine in problem.program.routines for body in routine.bodies()]
    return any(len(problem.levels) > 1 or body.bodies() for body in bodies)


class NativeSolver:
    def __init__(self, source: str, depth: int) -> None:
        if not source:
            raise BuildError("C cannot run this program")
        self.depth = depth
        library = load_library(source)
        self._explain, self._rows = library.rk_explain, library.rk_solve_rows
        self._explain.argtypes = [ctypes.c_void_p] * 3 + [ctypes.c_int]
        self._rows.argtypes = [ctypes.c_ssize_t] * 2 + [ctypes.c_void_p] * 4
        self._along = library.rk_values_along
        self._along.argtypes = [ctypes.c_void_p] * 2 + [ctypes.c_int, ctypes.c_void_p]
        self._rows.restype = self._along.restype = None
        self._at = library.rk_value_at
        self._at.argtypes, self._at.restype = [ctypes.c_void_p] * 2, ctypes.c_double

    def value_at(self, parameters: Sequence[float], point: Sequence[float]) -> float:
        given = (ctypes.c_double * (len(parameters) + 1))(*parameters)
        return float(self._at(given, (ctypes.c_double * MOST_DECISIONS)(*point)))

    def values_along(self, parameters: Sequence[float], xs: Sequence[float]) -> list[float]:
        given = (ctypes.c_double * (len(parameters) + 1))(*parameters)
        values = (ctypes.c_double * len(xs))(*xs)
        self._along(given, values, len(xs), values)
        return list(values)

    def explain(self, parameters: Sequence[float]) -> Outcome:
        """Solve one case, with all its local minima."""
        values = (ctypes.c_double * (len(parameters) + 1))(*parameters)
        for room in (USUAL_RIVALS, MOST_RIVALS):
            best, rivals = _Outcome(), (_Outcome * room)()
            count = self._explain(values, ctypes.byref(best), rivals, room)
            if count < room:
                break
        return self._converted(best, tuple(self._converted(rival, ()) for rival in rivals[:count]))

    def _converted(self, raw: _Outcome, rivals: tuple[Outcome, ...]) -> Outcome:
        point, ends, near = (
            tuple(field[: self.depth]) for field in (raw.point, raw.ends, raw.near)
        )
        return Outcome(
            point,
            ends,
            raw.value,
            raw.value_error,
            raw.point_error,
            Doubt(raw.doubt),
            near,
            bool(raw.proved),
            (raw.low, raw.high),
            rivals,
            binding=raw.binding,
        )

    def solve_rows(
        self,
        rows: range,
        columns: Sequence[NDArray[np.float64]],
        out: NDArray[np.float64],
        status: NDArray[np.int8],
    ) -> None:
        """Solve some rows. A column is flat, with a value for every row or one for all."""

        def pointers(arrays: Sequence[NDArray[np.float64]]) -> ctypes.Array[ctypes.c_void_p]:
            return (ctypes.c_void_p * len(arrays))(*(array.ctypes.data for array in arrays))

        strides = (ctypes.c_ssize_t * len(columns))(*(int(len(column) > 1) for column in columns))
        self._rows(
            rows.start,
            rows.stop,
            pointers(columns),
            strides,
            pointers(list(out)),
            status.ctypes.data,
        )
