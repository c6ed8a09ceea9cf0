"""The renewal function beside relife's: python benchmarks/renewal.py [STEPS]

Each contender gives M at the same STEPS ages, evenly spaced up to a horizon. Every timed call has
a new scale, so no table is used twice. The digits are the fewest that agree with
renewal_series.py, at ten of the ages.
"""

import math
import multiprocessing
import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# Run as a script, this file does not have its own folder's parent on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent))

import numpy as np
from numpy.typing import ArrayLike, NDArray

import renewalkit as rk
from benchmarks.renewal_series import gamma_renewal, weibull_renewal
from renewalkit.numeric.solving.engine import engine_for
from renewalkit.numeric.solving.solve import searchable
from renewalkit.symbolic.models.given import parse_values

MORE_DIGITS, REPEATS, AGES_CHECKED = 10, 7, 10
# For the first call and the repeats together.
MOST_SECONDS = 20
SERIES = {"weibull": weibull_renewal, "gamma": gamma_renewal}
MODEL = rk.Model(
    minimize="M(T)",
    decisions={"T": "(0, oo)"},
    parameters={"s": "(0, oo)"},
    laws={"life": {"renewal": "M"}},
)

Ages = NDArray[np.float64]
# From the scale of the law to M at each age.
Curve = Callable[[float], ArrayLike]


@dataclass(frozen=True)
class Case:
    """The horizon is in units of the scale."""

    family: str
    shape: float
    horizon: float

    @property
    def law(self) -> str:
        return f"{self.family}(shape={self.shape}, scale=s)"


CASES = (
    Case("weibull", 2.5, 3),
    Case("weibull", 1.5, 50),
    Case("weibull", 0.5, 3),
    Case("weibull", 0.5, 200),
    Case("gamma", 2.5, 10),
    Case("gamma", 2.5, 250),
    Case("gamma", 0.5, 3),
)


@dataclass(frozen=True)
class Measure:
    first_seconds: float
    seconds: float
    digits: float

    def __str__(self) -> str:
        times = f"first {self.first_seconds:6.2f} s, warm {self.seconds * 1e3:8.2f} ms"
        return f"{times}, {self.digits:4.1f} digits"


def by_relife(case: Case, ages: Ages) -> Curve:
    from relife.lifetime_models import Gamma, Weibull
    from relife.stochastic_processes import RenewalProcess

    family = {"weibull": Weibull, "gamma": Gamma}[case.family]

    def curve(scale: float) -> ArrayLike:
        process = RenewalProcess(family(shape=case.shape, rate=1 / scale))
        # Its grid starts at 0.
        return process.renewal_function(case.horizon, len(ages) + 1)[1][1:]

    return curve


def by_lambdify(case: Case, ages: Ages) -> Curve:
    function = rk.lambdify(MODEL, {"life": case.law}, "M(T)", args=["T", "s"])
    return lambda scale: function(ages, scale)


def by_compiled_c(case: Case, ages: Ages) -> Curve:
    """The program that `solve` runs. No public function gives its values at an array of ages."""
    engine = engine_for(searchable(parse_values(MODEL, {"life": case.law, "s": 1})))
    if (native := engine.native) is None:
        raise RuntimeError(engine.why_not_native)
    shape, points = {"life_shape": case.shape}, ages.tolist()
    return lambda s: native.values_along([(shape | {"s": s})[p] for p in engine.parameters], points)


def measure(
    contender: Callable[[Case, Ages], Curve], case: Case, ages: Ages, truths: dict[int, float]
) -> Measure:
    start = time.perf_counter()
    curve = contender(case, ages)
    values = np.asarray(curve(1.0))
    first, best = time.perf_counter() - start, math.inf
    for repeat in range(1, REPEATS + 1):
        start = time.perf_counter()
        curve(1 + repeat / 1000)
        best = min(best, time.perf_counter() - start)
    error = np.max([abs(values[row] / truth - 1) for row, truth in truths.items()])
    return Measure(first, best, -math.log10(np.maximum(error, sys.float_info.epsilon)))


def measure_apart(
    contender: Callable[[Case, Ages], Curve], case: Case, ages: Ages, truths: dict[int, float]
) -> Measure | None:
    """Measure in a process of its own, and return None if that takes too long."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(measure, (contender, case, ages, truths)).get(MOST_SECONDS)
        except multiprocessing.TimeoutError:
            return None


def compare(case: Case, steps: int) -> None:
    ages = np.linspace(0, case.horizon, steps + 1)[1:]
    series = SERIES[case.family](case.shape, case.horizon)
    rows = [steps * tenth // AGES_CHECKED - 1 for tenth in range(1, AGES_CHECKED + 1)]
    truths = {row: float(series(ages[row])) for row in rows}
    print(f"{case.law} up to {case.horizon} s")
    try:
        theirs = measure(by_relife, case, ages, truths)
        print(f"  {'relife':11}{theirs}")
    except ImportError as error:
        theirs = None
        print(f"  skipped: {error}")
    for name, contender in (("lambdify", by_lambdify), ("compiled C", by_compiled_c)):
        ours, against = measure_apart(contender, case, ages, truths), ""
        if ours is None:
            print(f"  {name:11}no answer in {MOST_SECONDS} s (MISSED)", flush=True)
            continue
        if theirs:
            ratio, gain = ours.seconds / theirs.seconds, ours.digits - theirs.digits
            verdict = "met" if ratio <= 1 and gain >= MORE_DIGITS else "MISSED"
            against = f": {gain:+5.1f} digits in {ratio:5.2f} of the time ({verdict})"
        print(f"  {name:11}{ours}{against}", flush=True)


def main() -> None:
    steps = int(sys.argv[1]) if sys.argv[1:] else 1000
    print(f"{steps} ages. The goal is {MORE_DIGITS} more digits than relife, in no more time.")
    # With an empty cache, the first call includes the compiler.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ["RENEWALKIT_CACHE"] = cache
        for case in CASES:
            compare(case, steps)


if __name__ == "__main__":
    main()
