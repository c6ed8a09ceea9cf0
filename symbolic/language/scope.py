"""What the names in a formula mean: symbols and definitions."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import sympy as sp

from .nodes import Named, substitute


@dataclass(frozen=True)
class Definition:
    """A named formula. One without arguments may be called with the decisions that it holds."""

    name: str
    # Those of its head, as in Q(x), if it is a function. Otherwise the decisions in its body.
    arguments: tuple[sp.Symbol, ...]
    body: sp.Expr
    is_function: bool
    # If the formula that was written uses the function itself: that. The body is its solution.
    equation: sp.Expr | None = None

    def as_written(self) -> Named:
        """Return it applied to its own arguments, for showing."""
        written = self if self.equation is None else replace(self, body=self.equation)
        return written(*(sp.Symbol(symbol.name) for symbol in self.arguments))

    def __call__(self, *values: sp.Expr) -> Named:
        values = values or self.arguments
        body = substitute(self.body, dict(zip(self.arguments, values, strict=True)))
        return Named.of(self.name, values, body)


Meaning: TypeAlias = sp.Expr | Definition


@dataclass
class Scope:
    """What names mean. With `invent`, an unknown name becomes a symbol instead of an error."""

    names: Mapping[str, Meaning] = field(default_factory=dict)
    decisions: tuple[sp.Symbol, ...] = ()
    # Of each symbol's domain. A limit at such an end is taken from below.
    upper_ends: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    invent: bool = False
