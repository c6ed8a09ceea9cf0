"""A model's fast code in each target, with nothing to check or mend what it says."""

import numpy as np

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import scan
from renewalkit.codegen.runtime.numpy.solver import search_rows
from renewalkit.numeric.fleets.fleet import baked_case
from renewalkit.numeric.solving.engine import engine_for

TARGETS = ("c", "numpy", "mpmath")


class Targets:
    def __init__(self, model, values=None):
        self.engine = engine_for(baked_case(model, values))

    def search(self, target, **values):
        row = [values[name] for name in self.engine.parameters]
        if target == "c":
            return self.engine.native.explain(row)
        if target == "numpy":
            return search_rows(self.engine.in_numpy, np.array([row], dtype=float))[0]
        return scan(self.engine.in_mpmath, lambda ar: [ar.number(x) for x in row])

    def parts(self, target, xs, **values):
        """Return the objective and its magnitude at each x in turn, as a scan would ask."""
        row = [values[name] for name in self.engine.parameters]
        if target == "numpy":
            problem, xs = self.engine.in_numpy, np.array(xs, dtype=float)
            with np.errstate(all="ignore"):
                parts = problem.objective(problem.prepare(*np.array(row, dtype=float)), xs)
            return list(zip(*np.broadcast_arrays(*parts[:2], xs)[:2], strict=True))
        problem, ar = self.engine.in_mpmath, Arithmetic(20)
        constants = problem.prepare(ar, *map(ar.number, row))
        return [problem.objective(ar, constants, ar.number(x))[:2] for x in xs]

    def values(self, target, xs, **values):
        if target == "c":
            row = [values[name] for name in self.engine.parameters]
            return self.engine.native.values_along(row, xs)
        return [float(value) for value, _ in self.parts(target, xs, **values)]
