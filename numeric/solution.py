"""What `solve` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Optimum:
    """A local optimum, or an end of the domain toward which the objective improves."""

    status: str
    decisions: Mapping[str, Any]
    objective: Any


@dataclass(frozen=True)
class Solution(Optimum):
    """The global optimum of one case.

    Attributes
    ----------
    status
        "interior", "boundary" (at a finite end) or "infinite" (the objective is then its limit).
    decisions, objective
        Floats, or with `digits` mpmath numbers. An integer decision is an int.
    digits
        How many significant digits of each hold.
    error
        An estimate of the largest relative error.
    arithmetic
        "float", or "mpmath" if digits were asked for or floats could not decide.
    globality
        "proved unimodal", "certified", or "searched" over the ranges in `searched`.
    local_optima
        All that were found, the global one included, in the order of their decisions.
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
    local_optima: tuple[Optimum, ...] = field(repr=False)
    values: Mapping[str, str] = field(repr=False)
    defaults: tuple[str, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
