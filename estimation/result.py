"""What `fit` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from renewalkit.codegen.runtime.shared.outcome import Doubt
from renewalkit.numeric.solving.engine import Engine
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.views import Plotted

from .ages import Floats

DRAWS = 400


@dataclass(frozen=True)
class Fit(Plotted):
    """A law fitted by maximum likelihood. `solve` takes it wherever it takes a law.

    Attributes
    ----------
    law
        The law as text.
    estimates, standard_errors, covariance
        Of the law's arguments, from the observed information, in the order of `estimates`.
    notes
        What was assumed or chosen, such as the degree.
    """

    family: str
    law: str
    estimates: Mapping[str, float]
    standard_errors: Mapping[str, float]
    covariance: Floats = field(repr=False)
    log_likelihood: float
    aic: float
    failures: int
    units: int
    notes: tuple[str, ...]
    # The arguments that are positive, and so are drawn on a logarithmic scale.
    _positive: tuple[str, ...] = field(repr=False)
    _observed: tuple[Floats, Floats] = field(repr=False)
    _fitted: tuple[Floats, Floats] = field(repr=False)

    def _draws(self, count: int, seed: int) -> dict[str, Any]:
        """Draw arguments from the estimates' normal approximation."""
        values = np.array(list(self.estimates.values()))
        errors = np.array(list(self.standard_errors.values()))
        scale = np.where(errors > 0, errors, 1)
        correlation = self.covariance / np.outer(scale, scale)
        steps = (
            np.random.default_rng(seed).multivariate_normal(
                0 * values, correlation, count // 2, check_valid="ignore"
            )
            * scale
        )
        columns = zip(self.estimates.items(), np.concatenate([steps, -steps]).T, strict=True)
        return {
            name: x * np.exp(step / x) if name in self._positive else x + step
            for (name, x), step in columns
        }


def intervals(
    engine: Engine, case: Case, floats: Sequence[float], fits: Mapping[str, Fit]
) -> dict[str, tuple[float, float]]:
    """Solve for laws drawn from the fits. Unlike a linear estimate, this sees an optimum jump."""
    table = np.tile(np.array(floats), (DRAWS, 1))
    own = {
        name.rstrip("_"): index
        for index, name in enumerate(engine.parameters)
        if name not in case.model.parameters
    }
    for seed, (law, fit) in enumerate(fits.items()):
        for name, column in fit._draws(DRAWS, seed).items():
            table[:, own[f"{law}_{name}"]] = column
    sign = case.model._sign
    found = [
        (*o.point, sign * o.value)
        for o in map(engine.search, table.tolist())
        if o.doubt <= Doubt.UNSETTLED and o.value == o.value
    ]
    if len(found) < 0.99 * DRAWS:
        return {}
    ranked, outer = np.sort(found, axis=0), int(0.025 * len(found))
    low, high = ranked[outer - 1], ranked[-outer]
    return {
        name: (float(a), float(b))
        for name, a, b in zip([*engine.decisions, "objective"], low, high, strict=True)
    }
