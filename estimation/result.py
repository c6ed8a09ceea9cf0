"""What `fit` returns."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from renewalkit.codegen.files import replacing
from renewalkit.symbolic.models.saved import UncertainLaw, saved_text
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
    failures, survivors, units
        Under minimal repair, every unit is a survivor.
    columns, unused
        The heading of the column that played each role, and the headings of the others.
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
    _observed: tuple[Floats, Floats] = field(repr=False)
    _fitted: tuple[Floats, Floats] = field(repr=False)
    survivors: int = 0
    columns: Mapping[str, str] = field(default_factory=dict)
    unused: tuple[str, ...] = ()
    # How many failures are known only to an interval, and how many units entered late.
    _between: int = field(default=0, repr=False)
    _late: int = field(default=0, repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that stands for this fit wherever a law does, as "@" and its path."""
        keys = ("family", "log_likelihood", "aic", "failures", "survivors", "units", "notes")
        about = {key: getattr(self, key) for key in keys} | {"columns": dict(self.columns)}
        with replacing(Path(path)) as draft:
            draft.write_text(saved_text(self, about), encoding="utf-8")
