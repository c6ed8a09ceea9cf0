"""What `fit` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from renewalkit.symbolic.models.given import UncertainLaw
from renewalkit.symbolic.views import Plotted

from .ages import Floats


@dataclass(frozen=True)
class Fit(Plotted, UncertainLaw):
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
