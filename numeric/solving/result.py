"""What `solve` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from renewalkit.numeric.certificates.result import Certificate
from renewalkit.numeric.evaluating.check import NO_CHECK, Check
from renewalkit.symbolic.models.given import Given
from renewalkit.symbolic.views import Plotted

LOCAL_DIGITS = 6


@dataclass(frozen=True)
class Optimum:
    """A local optimum, or an end of the domain toward which the objective improves."""

    status: str
    decisions: Mapping[str, Any]
    objective: Any

    @property
    def _entries(self) -> dict[str, Any]:
        """The decisions, with each entry of a schedule under a name of its own."""
        flat: dict[str, Any] = {}
        for name, x in self.decisions.items():
            is_list = isinstance(x, list)
            flat |= {f"{name}({k})": own for k, own in enumerate(x, 1)} if is_list else {name: x}
        return flat


@dataclass(frozen=True)
class Solution(Optimum, Plotted):
    """The global optimum of one case.

    Attributes
    ----------
    status
        "interior", "boundary" (at a finite end), "infinite" (the objective is then its limit) or
        "constrained".
    multipliers
        For each constraint that binds, by how much the objective worsens for each unit by which
        that is tightened; good to eight digits. NaN where no real decision settles it.
    decisions, objective
        Floats, or with `digits` mpmath numbers. An integer decision is an int,
        and a schedule a list.
    digits
        How many significant digits of each hold.
    error
        An estimate of the largest relative error.
    arithmetic
        "float"; "mpmath" if digits were asked for or floats could not decide; "ball" if the
        formulas had to be searched as written.
    checked
        How the result was held against the formulas as written: `what`, `digits` and `bounded`.
    globality
        "proved unimodal", "certified", or "searched" over the ranges in `searched`. Beyond its
        range an integer is searched on a geometric grid, each dip in which is narrowed down.
        For a schedule: "proved convex"; "searched" if that holds for each of the lengths in
        `searched`; or else "local".
    saving
        The share by which the optimum beats the objective's limit for a decision without bound,
        that is, no preventive action; good to four digits. None if there is no such finite limit.
    intervals
        If a law is a fit: 95% intervals for the decisions and the objective, from its covariance.
    certificate
        With `certify`: its `enclosures`, and what it has `proved` and `declined`.
    local_optima
        All that were found to six digits, the global one included, in the order of their decisions.
    values, defaults
        Every value used, and the names of those that came from the model file.
    notes
        Whatever else a reader should know, such as a tie.
    """

    model: str
    maximized: bool
    digits: int
    error: float
    arithmetic: str
    globality: str
    searched: Mapping[str, tuple[float, float]]
    saving: float | None
    local_optima: tuple[Optimum, ...] = field(repr=False)
    values: Mapping[str, str] = field(repr=False)
    defaults: tuple[str, ...] = field(repr=False)
    _given: Given = field(repr=False, compare=False)
    notes: tuple[str, ...] = ()
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    certificate: Certificate | None = field(default=None, repr=False)
    # Whether every value of the outermost decision, an integer, was tried.
    _tried_whole: bool = field(default=False, repr=False)
    checked: Check = field(default=NO_CHECK, repr=False)
    multipliers: Mapping[str, float] = field(default_factory=dict, repr=False)

    @property
    def enclosures(self) -> Mapping[str, tuple[str, str]]:
        return self.certificate.enclosures if self.certificate else {}
