"""What `theorems` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import overload

import sympy as sp

from renewalkit.audit.verdict import Step
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.views import Shown

from .drafts import Draft


@dataclass(frozen=True)
class Example:
    """Values at which the referee found the hypotheses to hold, and the optimum there.

    A hypothesis in `sampled` speaks of all ages or of a limit, and was only evaluated at many ages.
    A side condition in `unchecked` is not established for these values, and may fail.
    """

    values: Mapping[str, str]
    decisions: Mapping[str, float] = field(default_factory=dict)
    objective: float | None = None
    sampled: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()


@dataclass(frozen=True)
class Theorem:
    """A proved statement. `given`, `that` and `values` are the keys of a claim.

    Attributes
    ----------
    kind
        "optimum", "equation", "value", "sharper", "otherwise" or "direction".
    decision
        The decision that it speaks of.
    side_conditions, steps, proof
        As in a verdict.
    example
        For the kind "optimum", a case that meets the hypotheses.
    """

    kind: str
    decision: str
    given: tuple[str, ...]
    that: str
    values: Mapping[str, str]
    side_conditions: tuple[str, ...]
    example: Example | None
    steps: tuple[str, ...] = field(repr=False)
    proof: tuple[Step, ...] = field(repr=False)
    _draft: Draft = field(repr=False)


@dataclass(frozen=True)
class Theorems(Shown, Sequence[Theorem]):
    """The statements that were proved, that about the optimum first.

    `notes` says what was not found, and why.
    """

    model: Model
    values: Mapping[str, str]
    notes: tuple[str, ...]
    _theorems: tuple[Theorem, ...] = ()
    # The objective, and each definition that the statements and proofs use, with its meaning.
    _definitions: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    # The decisions and parameters that are left free, and those that were given a number.
    _domains: Mapping[sp.Symbol, Domain] = field(default_factory=dict)
    _numbers: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @overload
    def __getitem__(self, index: int) -> Theorem: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Theorem]: ...
    def __getitem__(self, index: int | slice) -> Theorem | Sequence[Theorem]:
        return self._theorems[index]

    def __len__(self) -> int:
        return len(self._theorems)

    def __repr__(self) -> str:
        return f"<Theorems of {self.model.name!r}: {[own.that for own in self] or self.notes}>"
