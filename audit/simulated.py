"""Checking formulas against the simulated process, which algebra cannot do."""

import math
from dataclasses import replace

from renewalkit.estimation.simulation import (
    CYCLES,
    Part,
    case_to_simulate,
    compared,
    has_heavy_tail,
    run_cycles,
)
from renewalkit.symbolic.errors import InputError, suggestion
from renewalkit.symbolic.language.text import decimal_text

from .claims import Claim, described
from .verdict import Verdict

# In standard errors. Chance passes the first once in 16,000 times, the second never in practice.
AGREEING, CONTRADICTING = 4, 7


def _distance(part: Part) -> float:
    return abs(part.estimate - part.analytic) / (
        part.standard_error + 1e-9 * abs(part.estimate) + 1e-300
    )


def judge_by_simulation(claim: Claim) -> Verdict:
    case = case_to_simulate(claim.model, claim.pins)
    samples = run_cycles(case, None, CYCLES, seed=0)
    for name in claim.simulated.keys() - samples.keys():
        raise InputError(f"the simulator gives no {name!r}. {suggestion(name, samples)}")
    parts = {
        name: compared(case, samples[name], formula) for name, formula in claim.simulated.items()
    }
    name = max(
        parts,
        key=lambda own: math.inf if math.isnan(parts[own].analytic) else _distance(parts[own]),
    )
    worst, distance = parts[name], _distance(parts[name])
    reason = (
        f"over {CYCLES} simulated cycles, "
        f"{name} is {worst.estimate:.5g} ± {worst.standard_error:.2g} "
        f"and its formula gives {worst.analytic:.5g}"
    )
    if distance <= AGREEING:
        outcome, reason = "supported", f"{reason}; nothing is further off"
    else:
        outcome = (
            "refuted"
            if distance > CONTRADICTING and not has_heavy_tail(samples[name])
            else "undecided"
        )
    verdict = replace(described(claim, outcome, reason), that=f"the simulated {', '.join(parts)}")
    point = {x.name: decimal_text(case.numbers[x]) for x in case.decisions}
    return (
        replace(verdict, counterexample={**case.echo, **point}) if outcome == "refuted" else verdict
    )
