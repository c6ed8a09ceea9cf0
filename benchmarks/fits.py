"""Fits against peers, the coverage of their intervals, and a long log: python benchmarks/fits.py

The peers are SciPy, lifelines and relife, on the logs that relife ships. Name parts to run only
those: peers, coverage, size.
"""

import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import renewalkit as rk
from renewalkit.estimation.result import Fit

SHAPE, SCALE = 2.5, 1000.0
# The best age for that law, with the costs of age-replacement's example.
BEST_AGE = 493.046957596634
LOGS, UNITS = 400, 150
SOLVED_LOGS = 100
ROWS = 1_000_000
# It prints the processor time of the work, and the peak memory of the process in MB.
_MEASURED = """
import re, sys, time
import pandas as pd, renewalkit as rk
from lifelines import WeibullFitter
from renewalkit.estimation import fit
start = time.process_time()
{work}
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.process_time() - start, int(peak) / 1024)
"""
_LIFELINES = "d = pd.read_csv(sys.argv[1]); WeibullFitter().fit(d.time, d.event, entry=d.entry)"


def compare(name: str, ours: Fit, theirs: tuple[float, float]) -> None:
    own = np.array(list(ours.estimates.values()))
    print(f"{name:45} {ours.law:55} differs by {abs(own / theirs - 1).max():.0e}")


def peers() -> None:
    import lifelines
    from relife.lifetime_models import Gamma, Weibull

    for name in ("power_transformer", "circuit_breaker"):
        path = Path(str(files("relife.datasets") / "csv" / f"{name}.csv"))
        log = pd.read_csv(path)
        time, event, entry = (
            log["time"].to_numpy(),
            log["event"].to_numpy(bool),
            log["entry"].to_numpy(),
        )
        for family, peer in (("weibull", Weibull), ("gamma", Gamma)):
            shape, rate = peer().fit(time, event=event, entry=entry).get_params()
            compare(f"{name}, relife", rk.fit(family, path), (shape, 1 / rate))
        found = lifelines.WeibullFitter().fit(time, event, entry=entry)
        compare(f"{name}, lifelines", rk.fit("weibull", path), (found.rho_, found.lambda_))
        normal = lifelines.LogNormalFitter().fit(time, event, entry=entry)
        compare(f"{name}, lifelines", rk.fit("lognormal", path), (normal.mu_, normal.sigma_))
    low, high = inspected(np.random.default_rng(0), 2000)
    data = stats.CensoredData.interval_censored(low, high)
    for family, peer in (
        ("weibull", stats.weibull_min),
        ("gamma", stats.gamma),
        ("loglogistic", stats.fisk),
    ):
        shape, _, scale = peer.fit(data, 2, floc=0, scale=SCALE)
        compare("inspections, SciPy", rk.fit(family, data), (shape, scale))
    found = lifelines.WeibullFitter().fit_interval_censoring(np.maximum(low, 1e-9), high)
    compare("inspections, lifelines", rk.fit("weibull", data), (found.rho_, found.lambda_))


def inspected(random: np.random.Generator, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Units are seen every 300, up to 1,200."""
    low = np.minimum(300 * np.floor(SCALE * random.weibull(SHAPE, count) / 300), 1200)
    return low, np.where(low < 1200, low + 300, np.inf)


def entered_late(random: np.random.Generator, count: int) -> pd.DataFrame:
    """Units are first seen at up to 900, and then for 500."""
    entry = random.uniform(0, 900, count)
    life = SCALE * ((entry / SCALE) ** SHAPE + random.exponential(size=count)) ** (1 / SHAPE)
    event = (life < entry + 500).astype(int)
    return pd.DataFrame({"time": np.minimum(life, entry + 500), "event": event, "entry": entry})


def drawn_fit(kind: str, random: np.random.Generator) -> Fit:
    if kind == "late entry":
        return rk.fit("weibull", entered_late(random, UNITS))
    if kind == "inspections":
        low, high = inspected(random, UNITS)
        return rk.fit("weibull", low=low, high=high)
    entry = random.uniform(0, 2000, 8)
    levels = [(own / SCALE) ** SHAPE + random.exponential(size=60).cumsum() for own in entry]
    ages = [SCALE * own ** (1 / SHAPE) for own in levels]
    return rk.fit("power-law", [own[own < 3000] for own in ages], entry=entry, end=3000)


def coverage() -> None:
    model = rk.load("age-replacement")
    for kind in ("late entry", "inspections", "repairs, seen late"):
        fits = [drawn_fit(kind, np.random.default_rng(seed)) for seed in range(LOGS)]
        for name, truth in (("shape", SHAPE), ("scale", SCALE)):
            hits = [abs(f.estimates[name] - truth) < 1.96 * f.standard_errors[name] for f in fits]
            print(f"{kind}: {name} is covered in {np.mean(hits):.1%} of {LOGS} logs")
        spans = [rk.solve(model, {"life": fit}).intervals["T"] for fit in fits[:SOLVED_LOGS]]
        share = np.mean([low < BEST_AGE < high for low, high in spans])
        print(f"{kind}: the best age is covered in {share:.0%} of {SOLVED_LOGS}")


def size() -> None:
    works = {name: f"rk.fit({name!r}, sys.argv[1])" for name in ("weibull", "gamma")}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for rows in (ROWS // 10, ROWS):
            entered_late(np.random.default_rng(0), rows).to_csv(path, index=False)
            for name, work in (works | {"pandas and lifelines": _LIFELINES}).items():
                command = [sys.executable, "-c", _MEASURED.format(work=work), str(path)]
                seconds, memory = map(float, subprocess.check_output(command).split())
                print(f"{rows} rows, {name}: {seconds:.1f} s, {memory:.0f} MB", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, coverage, size)}
    for wanted in sys.argv[1:] or parts:
        parts[wanted]()
