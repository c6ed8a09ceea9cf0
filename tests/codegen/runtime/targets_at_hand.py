"""A model's fast code in each target, with nothing to check or mend what it says."""

import ctypes
import subprocess

import numpy as np

from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.codegen.lowering.steps import lower
from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import scan
from renewalkit.codegen.runtime.numpy.solver import search_rows
from renewalkit.codegen.targets.bundling import c_runtime
from renewalkit.codegen.targets.c_target import INCLUDES, CPrinter
from renewalkit.codegen.targets.python_target import mpmath_routines, numpy_routines
from renewalkit.numeric.fleets.fleet import baked_case
from renewalkit.numeric.solving.engine import engine_for

TARGETS = ("c", "numpy", "mpmath")
_DRIVER = """
void run(int count, const double *t, const double *a, double *out)
{
    static rk_state state;
    double constants[64];
    for (int i = 0; i < count; i++) {
        prepare(a + i, &state, constants);
        goal(t + i, constants, &state, out + i);
    }
}
"""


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


def values_in_each_target(model, folder, points):
    """Evaluate the goal at (T, a) for each point in turn, carrying ranges on as a scan does."""
    case = baked_case(model, None)
    pipeline = Pipeline(case)
    goal = pipeline.specific(pipeline.generic(model.goal))
    program = lower(case.parameters, case.decisions, {"goal": ("", [goal])})
    ts, levels = np.array(points, dtype=float).T.copy()

    in_numpy, in_mpmath, ar = numpy_routines(program), mpmath_routines(program), Arithmetic(15)
    with np.errstate(all="ignore"):
        found = {"numpy": in_numpy["goal"](in_numpy["prepare"](levels), ts)[0]}
    found["mpmath"] = [
        in_mpmath["goal"](ar, in_mpmath["prepare"](ar, ar.number(a)), ar.number(t))[0]
        for t, a in points
    ]

    source = CPrinter(program).source() + _DRIVER
    runtime = c_runtime(
        ["special.c", "higher.c", "crossings.c", "quadrature.c", "series.c", "outcome.c"], source
    )
    (folder / "goal.c").write_text(INCLUDES + "#define RK_MOST_MARKS 1\n" + runtime + source)
    subprocess.run(
        ["cc", "-shared", "-fPIC", "goal.c", "-o", "goal.so", "-lm"], cwd=folder, check=True
    )
    found["c"] = np.empty(len(points))
    arrays = (ctypes.c_void_p(array.ctypes.data) for array in (ts, levels, found["c"]))
    ctypes.CDLL(str(folder / "goal.so")).run(len(points), *arrays)
    return found
