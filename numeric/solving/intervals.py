"""How far the optimum may be off because a law is only an estimate."""

from collections.abc import Mapping, Sequence

import numpy as np

from renewalkit.codegen.runtime.shared.outcome import Doubt
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given, SpelledLaw
from renewalkit.symbolic.models.saved import UncertainLaw

from .engine import Engine

DRAWS = 400
# The share of the draws that a 95% interval leaves out on each side.
TAIL = 0.025
# With fewer draws solved, those that failed could move the ends.
LEAST_SOLVED = 0.99


def uncertain_laws(given: Given) -> dict[str, UncertainLaw]:
    model = given.model
    saved = {
        law: text
        for law in model.laws
        if law not in given.values and str(text := model.values.get(law)).startswith("@")
    }
    return {
        name: value.uncertain
        for name, value in (given.updated(saved) if saved else given).values.items()
        if isinstance(value, SpelledLaw) and value.uncertain
    }


def intervals(
    engine: Engine, case: Case, floats: Sequence[float], laws: Mapping[str, UncertainLaw]
) -> dict[str, tuple[float, float]]:
    """Solve for laws drawn from the fits. Unlike a linear estimate, this sees an optimum jump."""
    table = np.tile(np.array(floats), (DRAWS, 1))
    for seed, (name, law) in enumerate(laws.items()):
        for argument, column in law._draws(DRAWS, seed).items():
            table[:, engine.parameters.index(case.lifted[name, argument].name)] = column
    optima = [
        (*outcome.point, case.model._sign * outcome.value)
        for outcome in map(engine.search, table.tolist())
        if outcome.doubt <= Doubt.UNSETTLED and outcome.value == outcome.value
    ]
    if len(optima) < LEAST_SOLVED * DRAWS:
        return {}
    ranked, outer = np.sort(optima, axis=0), int(TAIL * len(optima))
    low, high = ranked[outer - 1], ranked[-outer]
    return {
        name: (float(a), float(b))
        for name, a, b in zip([*engine.decisions, "objective"], low, high, strict=True)
    }
