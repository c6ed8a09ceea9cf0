"""The code for one family of cases: C if there is a compiler, else NumPy, and mpmath."""

import json
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from renewalkit.codegen.runtime.numpy.interface import objective_arrays
from renewalkit.codegen.runtime.numpy.solver import search_rows
from renewalkit.codegen.runtime.shared.outcome import Minimisation, Outcome
from renewalkit.codegen.targets.build import cache_folder, read_entry, write_entry
from renewalkit.codegen.targets.compilers import BuildError
from renewalkit.codegen.targets.native import NativeSolver
from renewalkit.codegen.targets.python_target import mpmath_namespace, numpy_namespace
from renewalkit.codegen.targets.sources import Sources, digest_of, fingerprint, sources_of
from renewalkit.numeric.evaluating.check import Check
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.models.case import Case

MOST_KEPT = 256
_ENGINES: dict[str, "Engine"] = {}
_SAID = threading.Event()


@dataclass(frozen=True)
class Standing:
    """How a program has fared before the referee."""

    # Whether its values were right.
    sound: bool
    check: Check
    # Whether its search has gone wrong, so that each of its results is reviewed.
    suspect: bool = False


class Engine:
    def __init__(self, sources: Sources, key: str) -> None:
        self.sources = sources
        self.parameters, self.decisions = sources.parameters, sources.decisions
        self._entry = f"{key}-{digest_of('numeric')[:16]}.standing"
        self.standing = self._stored_standing()
        # The compiler is a process of its own, so the referee can work while it does.
        builder = ThreadPoolExecutor(1)
        self._building = builder.submit(NativeSolver, sources.c, len(sources.decisions))
        builder.shutdown(wait=False)

    @cached_property
    def native(self) -> NativeSolver | None:
        try:
            return self._building.result()
        except BuildError:
            return None

    @property
    def why_not_native(self) -> str:
        return str(self._building.exception() or "")

    @property
    def is_trusted(self) -> bool:
        """Tell whether its results may go out without a review of their own."""
        return self.standing is not None and self.standing.sound and not self.standing.suspect

    def _stored_standing(self) -> Standing | None:
        folder = cache_folder()
        stored = read_entry(folder / self._entry) if folder else None
        if stored is None:
            return None
        fields = json.loads(stored)
        return Standing(fields["sound"], Check(**fields["check"]), fields["suspect"])

    def record(self, standing: Standing, lasting: bool) -> None:
        self.standing = standing
        if lasting and (folder := cache_folder()):
            with suppress(OSError):
                write_entry(folder / self._entry, json.dumps(asdict(standing)).encode())

    @cached_property
    def in_numpy(self) -> Minimisation:
        problem: Minimisation = numpy_namespace(self.sources.numpy)["PROBLEM"]
        return problem

    @cached_property
    def in_mpmath(self) -> Minimisation:
        problem: Minimisation = mpmath_namespace(self.sources.mpmath)["PROBLEM"]
        return problem

    def search(self, parameters: Sequence[float]) -> Outcome:
        """Solve one case in floats, with all its local minima."""
        if self.native:
            return self.native.explain(parameters)
        return search_rows(self.in_numpy, np.array([parameters], dtype=float), listing=True)[0]

    def minimised_along(self, parameters: Sequence[float], xs: Sequence[float]) -> list[float]:
        """Return what is minimised at these values of a lone decision."""
        if self.native:
            return self.native.values_along(parameters, xs)
        given: dict[str, Any] = {
            **dict(zip(self.parameters, parameters, strict=True)),
            self.decisions[0]: xs,
        }
        return [self.in_numpy.sign * float(y) for y in objective_arrays(self.in_numpy, given)]

    def minimised_at(self, parameters: Sequence[float], point: Sequence[float]) -> float:
        if self.native:
            return self.native.value_at(parameters, point)
        names = [*self.parameters, *self.decisions]
        given = dict(zip(names, [*parameters, *point], strict=True))
        return self.in_numpy.sign * float(objective_arrays(self.in_numpy, given))

    def warn_once_if_slow(self) -> None:
        if self.sources.c and self.native is None and not _SAID.is_set():
            _SAID.set()
            warnings.warn(
                f"{self.why_not_native}, so renewalkit solves with NumPy, which is much slower. "
                "Install a C compiler, or renewalkit's extra 'cc'.",
                RuntimeWarning,
                stacklevel=3,
            )


def engine_for(case: Case) -> Engine:
    with SYMBOLIC_LOCK:
        key = fingerprint(case)
        if key not in _ENGINES:
            if len(_ENGINES) >= MOST_KEPT:
                del _ENGINES[next(iter(_ENGINES))]
            _ENGINES[key] = Engine(sources_of(case, key), key)
        return _ENGINES[key]
