"""All benchmarks: python benchmarks/run.py [PART ...]

The parts are fleet, single, variants, digits, papers, scaling and build.
Each baseline is timed in the same run, and its answers are compared with ours.
The peers come with the extra `bench`; one that is missing is skipped.
"""

import ctypes
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from contextlib import suppress
from pathlib import Path

import by_hand
import mpmath
import numpy as np
from scipy.optimize.elementwise import find_root

import renewalkit as rk
from renewalkit.numeric.fleets.cores import usable_cores

AGE = rk.load("age-replacement")
WEIBULL = {"life": "weibull(shape=k, scale=s)"}


def timed(work, repeats=3):
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def report(name, theirs, ours, target, error):
    times = f"{theirs * 1e6:11.3f} µs {ours * 1e6:10.3f} µs"
    verdict = "met" if theirs / ours >= target else "MISSED"
    print(f"{name:34}{times} {theirs / ours:8.2f}x  (target {target:g}x, {verdict})  {error}")


def gap(ours, theirs):
    return f"differ by {np.max(np.abs(np.asarray(theirs, float) / ours - 1)):.0e}"


def assets(count):
    chance = np.random.default_rng(0)
    return {
        "c_f": chance.uniform(2, 20, count),
        "k": chance.uniform(1.5, 4, count),
        "s": chance.uniform(100, 10_000, count),
    }


def hand_written_c(c_f, k, s):
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("weibull_age.c"), f"{folder}/by_hand.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
        solve = ctypes.CDLL(library).solve_all
    out = np.empty((2, len(k)))
    arrays = [ctypes.c_void_p(array.ctypes.data) for array in (c_f, k, s, *out)]
    return timed(lambda: solve(len(k), *arrays))[0], out[0]


def fleet():
    solver, rows = rk.compile(AGE, WEIBULL), assets(count := 400_000)
    ours, best = timed(lambda: solver(c_p=1, **rows))
    ages, (c_f, k, s) = best.decisions["T"], rows.values()
    exact = [by_hand.weibull_age_digits(c_f[i], k[i], ages[i] / s[i]) * s[i] for i in range(40)]
    print(f"ours against mpmath on 40 assets: {gap(ages[:40], exact)}")
    seconds, found = timed(lambda: find_root(by_hand.weibull_condition, (0.01, 10), args=(c_f, k)))
    report("find_root, an asset", seconds / count, ours / count, 8, gap(ages, found.x * s))
    if hasattr(os, "sched_setaffinity"):
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        alone, (seconds, found) = timed(lambda: solver(c_p=1, **rows))[0], hand_written_c(c_f, k, s)
        os.sched_setaffinity(0, cores)
        report("hand-written C, one core", seconds / count, alone / count, 0.5, gap(ages, found))
    rows = assets(count := 10_000) | {"k": np.full(count, 2.5)}
    if peer := by_hand.optional(by_hand.relife_ages):
        seconds, found = timed(lambda: peer(**rows))
        ours, best = timed(lambda: solver(c_p=1, **rows), 20)
        wrong = int((~(abs(found / best.decisions["T"] - 1) < 1e-4)).sum())
        report("relife, an asset of 10,000", seconds / count, ours / count, 100, f"{wrong} wrong")


def single():
    costs = iter(np.linspace(4, 6, 1000).tolist())
    life = "weibull(shape=2.5, scale=1000)"
    ours = timed(lambda: rk.solve(AGE, {"c_p": 1, "c_f": next(costs), "life": life}), 500)[0]
    if peer := by_hand.optional(by_hand.repyability_age):
        seconds, found = timed(peer, 10)
        report(
            "RePyability, one solve", seconds, ours, 20, gap(rk.solve(AGE).decisions["T"], found)
        )


def variants():
    if not (peer := by_hand.optional(by_hand.relife_variants)):
        return
    rows = assets(50)
    rows["s"] /= 200
    for name, rho in (("discounted-replacement", 0.04), ("one-cycle-replacement", 0.0)):
        model, extra = rk.load(name), {"rho": rho} if rho else {}
        best, gaps = rk.compile(model, WEIBULL)(c_p=1, **rows, **extra), []
        for i, case in enumerate(zip(*rows.values(), strict=True)):
            with suppress(RuntimeError):
                age, cost = peer(name, *case, rho)
                gaps.append(
                    (abs(age / best.decisions["T"][i] - 1), abs(cost / best.objective[i] - 1))
                )
        agreeing = np.array([pair for pair in gaps if pair[0] < 1e-3]).reshape(-1, 2)
        print(
            f"relife, {name}: {len(agreeing)} of 50 find our optimum, {50 - len(gaps)} raise; "
            "ages differ by {:.0e}, costs by {:.0e}".format(*agreeing.max(axis=0))
        )


def digits():
    for count in (50, 200):
        seconds, theirs = timed(lambda n=count: by_hand.weibull_age_by_quadrature(n), 2)
        ours, best = timed(lambda n=count: rk.solve(AGE, digits=n))
        with mpmath.workdps(count + 20):
            error = mpmath.nstr(abs(theirs / best.decisions["T"] - 1), 1)
        report(f"mpmath by hand, {count} digits", seconds, ours, 5, f"differ by {error}")


def papers():
    for name, (varied, baseline, count) in by_hand.PAPERS.items():
        model = rk.load(name)
        solver = rk.compile(model, {law: model.values[law] for law in model.laws})
        values = float(model.values[varied]) * np.random.default_rng(0).uniform(0.9, 1.1, count)
        ours, best = timed(lambda s=solver, v=varied, x=values: s(**{v: x}))
        seconds, found = timed(lambda f=baseline, x=values: [f(value) for value in x[:5]])
        report(
            f"SciPy by hand, {name}", seconds / 5, ours / count, 100, gap(best.objective[:5], found)
        )


def scaling():
    solver = rk.compile(AGE, WEIBULL)
    for count in (100_000, 1_000_000):
        rows = assets(count)
        seconds = timed(lambda r=rows: solver(c_p=1, **r))[0]
        tracemalloc.start()
        solver(c_p=1, **rows)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(
            f"{count} rows: {seconds / count * 1e6:.3f} µs a row, "
            f"peak {peak / (24 * count):.1f}x the input"
        )


def build():
    script = (
        "import time, renewalkit as rk; rk.compile; model = rk.load('age-replacement');"
        f"start = time.perf_counter(); rk.compile(model, {WEIBULL}); "
        "print(time.perf_counter() - start)"
    )
    with tempfile.TemporaryDirectory() as cache:
        for label, target in (("first", 5), ("cached", 0.2)):
            environment = os.environ | {"RENEWALKIT_CACHE": cache}
            seconds = float(
                subprocess.check_output([sys.executable, "-c", script], env=environment)
            )
            print(f"{label} compile: {seconds:.3f} s (target {target} s)")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"{usable_cores()} cores\n{'baseline':34}{'theirs':>14}{'ours':>14}{'ratio':>10}")
    for part in (fleet, single, variants, digits, papers, scaling, build):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
