"""A theorem: a statement, where it holds, and the rule and premises that gave it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import ParamSpec, Protocol

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.errors import UndecidedError

from .statements import Judgement, SideCondition

Arguments = ParamSpec("Arguments")


class Context(Protocol):
    """Hypotheses: a `Situation`, or within a normal form an `Algebra`."""

    @property
    def algebra(self) -> Algebra: ...

    @property
    def side_conditions(self) -> Iterable[str]: ...

    def includes(self, other: object) -> bool:
        """Tell whether all that the other context assumes is assumed here."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Theorem:
    context: Context
    statement: Judgement
    rule: str
    premises: tuple["Theorem", ...]
    side_conditions: tuple[SideCondition, ...]
    # For an earlier claim that is cited, its id.
    source: str

    def __init__(self, *arguments: object, **named: object) -> None:
        raise TypeError("only a rule of the kernel can make a Theorem")


class RefusedError(UndecidedError):
    """A rule was applied where one of its conditions is not shown."""


def attempt(
    rule: Callable[Arguments, Theorem], *args: Arguments.args, **named: Arguments.kwargs
) -> Theorem | None:
    """Apply a rule, or return None if it refuses."""
    try:
        return rule(*args, **named)
    except RefusedError:
        return None
