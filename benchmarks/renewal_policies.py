"""Block replacement and Kijima's type I repair: python benchmarks/renewal_policies.py

Each optimum is held against the peers and against a plain simulation. Both policies renew the unit
every T, and repair a failure at time t to the virtual age q t. Block replacement has q = 0.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

import renewalkit as rk

CYCLES, RELIFE_CYCLES, RELIFE_STEPS = 1_000_000, 1000, 1000


@dataclass(frozen=True)
class Policy:
    """The life is Weibull. `failures` is their expected number by T."""

    failures: str
    define: dict[str, str]
    renewal_cost: float
    failure_cost: float
    shape: float
    scale: float
    q: float

    def rate(self, failures: float, period: float) -> float:
        return (self.renewal_cost + self.failure_cost * failures) / period

    def estimate(self, counts: np.ndarray, period: float) -> str:
        error = self.failure_cost * counts.std(ddof=1) / len(counts) ** 0.5 / period
        return f"{self.rate(counts.mean(), period):.6g} ± {error:.1g} at our T"


_INTENSITY = "f(x) + Integral(m(y)*f(x - y + 0.4*y)/S(0.4*y), (y, 0, x))"
BLOCK = Policy("M(T)", {}, 1, 5, 2.5, 1000, 0)
KIJIMA = Policy("Integral(m(t), (t, 0, T))", {"m(x)": _INTENSITY}, 1000, 100, 2, 1500, 0.4)


def solved(policy: Policy) -> tuple[float, float]:
    """Return the best period and its cost rate."""
    model = rk.Model(
        minimize=f"({policy.renewal_cost} + c_f*{policy.failures})/T",
        decisions={"T": "(0, oo)"},
        parameters={"c_f": "(0, oo)"},
        laws={"life": {"renewal": "M", "density": "f", "survival": "S"}},
        define=policy.define,
    )
    life = f"weibull(shape={policy.shape}, scale={policy.scale})"
    best = rk.solve(model, {"c_f": policy.failure_cost, "life": life})
    return best.decisions["T"], best.objective


def simulation(policy: Policy, period: float) -> str:
    chance = np.random.default_rng(0)
    now, counts = np.zeros(CYCLES), np.zeros(CYCLES)
    while (running := np.flatnonzero(now <= period)).size:
        age = policy.q * now[running]
        # The next failure comes when the cumulative hazard has grown by an exponential draw.
        hazard = (age / policy.scale) ** policy.shape + chance.exponential(size=running.size)
        now[running] += policy.scale * hazard ** (1 / policy.shape) - age
        counts[running] += now[running] <= period
    return policy.estimate(counts, period)


def relife_on_a_grid(policy: Policy, period: float) -> str:
    """relife has no block policy, so this is the best age on the grid of its renewal function."""
    from relife.lifetime_models import Weibull
    from relife.stochastic_processes import RenewalProcess

    process = RenewalProcess(Weibull(shape=policy.shape, rate=1 / policy.scale))
    ages, failures = process.renewal_function(policy.scale, RELIFE_STEPS + 1)
    rate, best = min((policy.rate(m, t), t) for m, t in zip(failures[1:], ages[1:], strict=True))
    return f"{rate:.12g} at T = {best:.12g}"


def relife_sampled(policy: Policy, period: float) -> str:
    """relife samples Kijima's process, but has no policy for it."""
    from relife.lifetime_models import Weibull
    from relife.sampling import sample_process
    from relife.stochastic_processes import Kijima1Process

    process = Kijima1Process(Weibull(shape=policy.shape, rate=1 / policy.scale), q=policy.q)
    sample = sample_process(process, RELIFE_CYCLES, (0, period), seed=0)
    return policy.estimate(sample.events.sum(axis=1), period)


def repyability_block(policy: Policy, period: float) -> str:
    """The long-run cost of a diagram of one block, inside SciPy's search."""
    from repyability import RepairableRBD
    from surpyval import Weibull

    def rate(interval: float) -> float:
        unit = {
            "reliability": Weibull.from_params([policy.scale, policy.shape]),
            "repairability": "instant",
            "replace_cost": policy.failure_cost,
            "preventive": {"interval": interval, "policy": "block", "cost": policy.renewal_cost},
        }
        return RepairableRBD([("s", "c"), ("c", "t")], {"c": unit}).expected_cost_rate()

    best = minimize_scalar(rate, bounds=(policy.scale / 10, policy.scale))
    return f"{best.fun:.12g} at T = {best.x:.12g}"


def repyability_overhaul(policy: Policy, period: float) -> str:
    """Its own search, which rests on a simulation."""
    from repyability.repairable import Repairable
    from surpyval import Weibull
    from surpyval.recurrent import GeneralizedRenewal

    law = [policy.scale, policy.shape]
    unit = Repairable(GeneralizedRenewal.from_params(law, policy.q, kijima="i", dist=Weibull))
    unit.set_repair_and_overhaul_costs(policy.failure_cost, policy.renewal_cost)
    best = unit.optimal_overhaul_policy(seed=0)
    return f"{best.cost_rate:.6g} at T = {best.interval:.6g}"


def compare(policy: Policy, others: list[Callable[[Policy, float], str]]) -> None:
    start = time.perf_counter()
    period, rate = solved(policy)
    seconds = time.perf_counter() - start
    print(f"  {'renewalkit':22}{rate:.15g} at T = {period:.15g} (first, {seconds:.1f} s)")
    for other in others:
        try:
            print(f"  {other.__name__:22}{other(policy, period)}", flush=True)
        except ImportError as error:
            print(f"  skipped: {error}")


if __name__ == "__main__":
    print("Block replacement")
    compare(BLOCK, [relife_on_a_grid, repyability_block, simulation])
    print("Kijima's type I repair")
    compare(KIJIMA, [relife_sampled, repyability_overhaul, simulation])
