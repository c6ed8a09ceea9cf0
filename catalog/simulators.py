"""The process of each built-in model, event by event. No expected value is used here.

Where a paper fixes only the mean of a duration, the duration is exponential.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from renewalkit.symbolic.errors import InputError

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]
Cycles = dict[str, Any]
MOST_EVENTS = 1e9
MOST_ROUNDS = 200_000


def _check_work(events: float, rounds: float = 0) -> None:
    if not (events <= MOST_EVENTS and rounds <= MOST_ROUNDS):
        raise InputError(
            "the cycles hold too many events to simulate. Give smaller, "
            "finite decisions or fewer cycles."
        )


def _failures(life: Any, until: Floats, random: Generator) -> Iterator[tuple[Rows, Floats]]:
    """Under minimal repair, yield the cycles that fail once more before `until`, and at what ages.

    The caller ends a cycle by lowering its `until`.
    """
    rows, level = np.arange(len(until)), np.zeros(len(until))
    events = 0
    for rounds in range(MOST_ROUNDS + 2):
        level += random.standard_exponential(len(rows))
        ages = life.age_at(level)
        going = ages < until[rows]
        rows, level = rows[going], level[going]
        _check_work(events := events + len(rows), rounds)
        if not len(rows):
            return
        yield rows, ages[going]


def age_replacement(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    life = v["life"].draw(random, cycles)
    return {
        "cost": np.where(life <= v["T"], v["c_f"], v["c_p"]),
        "length": np.minimum(life, v["T"]),
    }


def minimal_repair(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    _check_work(0, math.inf if v["T"] == math.inf else 0)
    cost = np.full(cycles, v["c_r"])
    for rows, _ in _failures(v["life"], np.full(cycles, v["T"]), random):
        cost[rows] += v["c_f"]
    return {"cost": cost, "length": v["T"]}


def _repairs(life: Any, kept: float, end: float, cycles: int, random: Generator) -> Floats:
    """Count the failures up to the end, if each repair sets the age to that share of the time."""
    _check_work(0, math.inf if end == math.inf else 0)
    rows, times, counts, events = np.arange(cycles), np.zeros(cycles), np.zeros(cycles), 0
    for rounds in range(MOST_ROUNDS + 2):
        ages = kept * times
        worn = life.cumulative_hazard(ages) if kept and rounds else 0
        times = times + life.age_at(worn + random.standard_exponential(len(rows))) - ages
        rows, times = rows[times <= end], times[times <= end]
        _check_work(events := events + len(rows), rounds)
        if not len(rows):
            break
        counts[rows] += 1
    return counts


def block_replacement(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    failures = _repairs(v["life"], 0, v["T"], cycles, random)
    return {"failures": failures, "cost": v["c_p"] + v["c_f"] * failures, "length": v["T"]}


def imperfect_repair(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    repairs = _repairs(v["life"], v["q"], v["T"], cycles, random)
    return {"repairs": repairs, "cost": v["c_r"] + v["c_f"] * repairs, "length": v["T"]}


def sequential_pm(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    repairs, factor = np.zeros(cycles), 1.0
    for period, length in enumerate(v["x"], start=1):
        # With its hazard times a factor, a unit uses up its exponential levels that much sooner.
        rows, level = np.arange(cycles), np.zeros(cycles)
        while len(rows):
            level += random.standard_exponential(len(rows)) / factor
            going = v["life"].age_at(level) < length
            rows, level = rows[going], level[going]
            repairs[rows] += 1
            _check_work(repairs.sum(), repairs.max())
        factor *= 1 + v["a"] * period / (period + 1)
    cost = v["c_f"] * repairs + v["c_m"] * (len(v["x"]) - 1) + v["c_r"]
    return {"repairs": repairs, "cost": cost, "length": sum(v["x"])}


def cumulative_damage(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    _check_work(v["K"] * cycles, v["K"])
    rows, times, damage = np.arange(cycles), np.zeros(cycles), np.zeros(cycles)
    while len(rows):
        times[rows] += random.exponential(1 / v["lam"], len(rows))
        damage[rows] += random.standard_exponential(len(rows))
        rows = rows[(times[rows] < v["T"]) & (damage[rows] <= v["K"])]
    cost = np.where(times < v["T"], v["c_f"], v["c_p"])
    return {"cost": cost, "length": np.minimum(times, v["T"])}


def delay_time(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    defect = v["defect"].draw(random, cycles)
    failure, passed = defect + v["delay"].draw(random, cycles), np.floor(defect / v["T"])
    inspection = (passed + 1) * v["T"]
    cost = v["c_i"] * passed + np.where(failure < inspection, v["c_f"], v["c_i"] + v["c_p"])
    return {"cost": cost, "length": np.minimum(failure, inspection)}


def general_failure(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    uptime, repairing, mean = np.full(cycles, v["T"]), np.zeros(cycles), v["nu_1"]
    for rows, ages in _failures(v["life"], uptime, random):
        major = random.random(len(rows)) < v["p"]
        uptime[rows[major]] = ages[major]
        repairing[rows[~major]] += random.exponential(mean, int((~major).sum()))
        mean /= v["a"]
    renewing = random.exponential(v["nu_2"], cycles)
    cost = v["C_1"] * repairing + v["C_2"] * renewing - v["r"] * uptime
    return {"uptime": uptime, "M": repairing, "cost": cost, "length": uptime + repairing + renewing}


def spare_ordering(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    arrival = v["t"] + v["lead"].draw(random, cycles)
    # A unit is followed to its major failure even if it is replaced, for its residual life.
    death, repairs = np.full(cycles, np.inf), np.zeros(cycles)
    for rows, ages in _failures(v["life"], death, random):
        minor = random.random(len(rows)) < v["p"]
        death[rows[~minor]] = ages[~minor]
        repairs[rows] += minor & (ages < arrival[rows])
    expedited, failed = death < v["t"], death < arrival
    arrival = np.where(expedited, death + random.exponential(v["L_e"], cycles), arrival)
    parts = {
        "ordering": np.where(expedited, v["c_e"], v["c_r"]),
        "repair": v["c_f"] * repairs,
        "replacement": np.where(failed, v["c_c"], v["c_p"]),
        "downtime": np.maximum(arrival - death, 0),
        "residual_life": np.maximum(death - arrival, 0),
    }
    cost = parts["ordering"] + parts["repair"] + parts["replacement"]
    cost += v["c_d"] * parts["downtime"] - v["nu_s"] * parts["residual_life"]
    return {**parts, "C": cost, "U": np.minimum(death, arrival)}


def delta_shock(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    _check_work(v["N"] * cycles, v["N"])
    working, repairing, events = np.zeros(cycles), np.zeros(cycles), 0
    for n in range(1, v["N"] + 1):
        # One stream of shocks serves all cycles in turn: each takes those up to a deadly one.
        deaths, clock = [np.zeros(1)], 0.0
        while sum(map(len, deaths)) <= cycles:
            gaps = random.standard_exponential(cycles) / v["lambda_1"]
            thresholds = random.standard_exponential(cycles) / (n ** v["alpha"] * v["lambda_2"])
            times = clock + np.cumsum(gaps)
            deaths.append(times[gaps <= thresholds])
            clock = times[-1]
            _check_work(events := events + cycles)
        working += np.diff(np.concatenate(deaths)[: cycles + 1])
        repairing += random.exponential(v["mu"], cycles) / n ** v["beta"] * (n < v["N"])
    replacing = random.exponential(v["t"], cycles)
    cost = v["c"] * repairing - v["r"] * working + v["R"] + v["r_p"] * replacing
    return {
        "working": working,
        "repairing": repairing,
        "cost": cost,
        "length": working + repairing + replacing,
    }


def periodic_pm(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    _check_work(v["N"] * cycles if 0 < v["x"] < math.inf else math.inf, v["N"])
    new, worn = v["life"].hazard([0, v["x"]])
    repairs, maintenance, step = np.zeros(cycles), 0.0, 0.0
    for period in range(1, v["N"] + 1):
        # The hazard is the unit's own since the last maintenance, plus the steps left over.
        for rows, ages in _failures(v["life"], np.full(cycles, v["x"]), random):
            repairs[rows] += (
                1 if step >= 0 else random.random(len(rows)) < 1 + step / v["life"].hazard(ages)
            )
        repairs += random.poisson(max(step, 0) * v["x"], cycles)
        maintenance += v["gamma_pm"] * (step + worn) * (period < v["N"])
        step += worn - new - v["alpha"] * (worn - new)
    cost = v["C_mr"] * repairs + maintenance + v["C_re"]
    return {"repairs": repairs, "maintenance": maintenance, "cost": cost, "length": v["N"] * v["x"]}


def cyclic_rate(v: Mapping[str, Any], cycles: int, random: Generator) -> Cycles:
    """Candidates come at the highest rate, and each is a failure with the share that applies."""
    peak = v["alpha"] + max(0, v["beta"] * v["T"]) + abs(v["A"])
    candidates = math.exp(min(peak, 99)) * v["T"]
    _check_work(candidates * cycles, candidates)
    rows, ages, cost = np.arange(cycles), np.zeros(cycles), np.full(cycles, v["c_r"])
    while len(rows):
        ages = ages + random.exponential(math.exp(-peak), len(rows))
        rows, ages = rows[ages < v["T"]], ages[ages < v["T"]]
        rate = v["alpha"] + v["beta"] * ages + v["A"] * np.sin(v["omega"] * ages + v["phi"])
        cost[rows] += v["c_f"] * (random.random(len(rows)) < np.exp(rate - peak))
    return {"cost": cost, "length": v["T"]}
