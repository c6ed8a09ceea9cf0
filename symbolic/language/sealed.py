"""Functions that are defined through their own values: integral equations and recurrences.

The equation of such a function is sealed. So every other rule sees just an unknown function of
the quantities that the equation holds, and none trips over its variables.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import sympy as sp

from .nodes import DerivedFace, Face, Jet, Node, canonical, free, ordered, substitute


@dataclass(frozen=True)
class Heading:
    """What an equation says besides its formulas."""

    # The function's name, and the place among its arguments of the one that the equation runs over.
    label: str
    position: int = 0
    # The quantities in which it was differentiated.
    varied: tuple[str, ...] = ()
    # Of a recurrence: how far back it looks, the index at which it begins, and that from which
    # its conditions no longer change.
    lags: tuple[int, ...] = ()
    first: int = 0
    steady: int = 0
    # Of a law's renewal equation: "renewal", or the kind of its series.
    kind: str = ""


class Sealed(sp.Atom):
    """Formulas in `arity` variables of their own, %0, %1, ..., and in captured values &0, ..."""

    __slots__ = ("arity", "formulas", "heading")
    heading: Heading
    arity: int
    formulas: sp.Tuple

    def __new__(cls, heading: Heading, arity: int, formulas: sp.Tuple) -> Any:
        sealed = super().__new__(cls)
        sealed.heading, sealed.arity, sealed.formulas = heading, arity, formulas
        return sealed

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.heading, self.arity, self.formulas

    def _hashable_content(self) -> tuple[Any, ...]:
        return repr(self.heading), self.arity, self.formulas

    def _sympystr(self, printer: Any) -> str:
        return f"Sealed({self.heading!r}, {printer._print(self.formulas)})"

    _sympyrepr = _sympystr


def _numbered(mark: str, count: int) -> list[sp.Symbol]:
    return [sp.Symbol(f"{mark}{index}") for index in range(count)]


@lru_cache(maxsize=2000)
def _seal(
    heading: Heading, variables: tuple[sp.Symbol, ...], formulas: sp.Tuple
) -> tuple[Sealed, sp.Tuple, sp.Tuple]:
    captured = ordered(free(formulas) - {*variables})
    formal = [*_numbered("%", len(variables)), *_numbered("&", len(captured))]
    inner = canonical(substitute(formulas, dict(zip([*variables, *captured], formal, strict=True))))
    laws = sorted({node.law for node in formulas.atoms(Face, Jet)})
    marks = [DerivedFace.of(law, "law", sp.S.Zero) for law in laws]
    return Sealed(heading, len(variables), inner), sp.Tuple(*captured), sp.Tuple(*marks)


@lru_cache(maxsize=2000)
def _open(sealed: Sealed, captured: sp.Tuple) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr, ...]]:
    variables = tuple(sp.Dummy("s") for _ in range(sealed.arity))
    formal = [*_numbered("%", sealed.arity), *_numbered("&", len(captured))]
    actual = dict(zip(formal, [*variables, *captured], strict=True))
    return variables, tuple(substitute(sealed.formulas, actual))


class Implicit(Node):
    """Implicit(equation, order, argument, others, captured, laws).

    `others` are its further arguments. `laws` has a face for each law in the equation, so that
    whoever lists the laws of a formula finds those too.
    """

    @classmethod
    def of(
        cls,
        heading: Heading,
        variables: Sequence[sp.Symbol],
        formulas: Sequence[sp.Expr],
        argument: sp.Expr,
        order: int = 0,
        others: Sequence[sp.Expr] = (),
    ) -> Self:
        sealed, captured, laws = _seal(heading, tuple(variables), sp.Tuple(*formulas))
        return cls(sealed, sp.Integer(order), argument, sp.Tuple(*others), captured, laws)

    @property
    def heading(self) -> Heading:
        heading: Heading = self.args[0].heading
        return heading

    @property
    def order(self) -> int:
        return int(self.args[1])

    @property
    def argument(self) -> sp.Expr:
        return self.args[2]

    @property
    def others(self) -> sp.Tuple:
        return self.args[3]

    @property
    def captured(self) -> sp.Tuple:
        return self.args[4]

    @property
    def laws(self) -> set[str]:
        return {mark.law for mark in self.args[5]}

    def opened(self) -> tuple[tuple[sp.Symbol, ...], tuple[sp.Expr, ...]]:
        """Return the equation's variables, and its formulas with the captured values put in."""
        return _open(self.args[0], self.captured)

    def at(self, argument: sp.Expr, order: int) -> Self:
        return type(self)(self.args[0], sp.Integer(order), argument, *self.args[3:])

    def resealed(
        self, variables: Sequence[sp.Symbol], formulas: Sequence[sp.Expr], **changes: Any
    ) -> Self:
        heading = replace(self.heading, **changes)
        return self.of(heading, variables, formulas, self.argument, self.order, self.others)

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> Self:
        """Return the function whose equation has each formula changed."""
        variables, formulas = self.opened()
        return self.resealed(variables, [change(formula) for formula in formulas])


class Volterra(Implicit):
    """The derivative of that order of y, where y(x) = lead(x) + rest(x) + ∫ kernel y(t) dt.

    The range is (0, x). Its variables are x, t and the lag x - t, and the kernel holds the last
    two. Formulas after the kernel are the shape and the scale of a series.
    """

    @property
    def is_convolution(self) -> bool:
        """Tell whether the kernel depends on the lag alone."""
        (_, t, _), (_, _, kernel, *_) = self.opened()
        return t not in free(kernel)

    def lead_at(self, age: sp.Expr) -> sp.Expr:
        (x, _, _), (lead, *_) = self.opened()
        return substitute(lead, {x: age})


class Remainder(Volterra):
    """y less its lead, which is what a table holds. Order -1 is its integral from 0.

    The lead has the jumps and the singularities of y, and stays a formula.
    """

    runtime_name = "tabulated"


class Convolved(Remainder):
    """z_n, where z_1 is the lead and z_n(x) = ∫ kernel z_(n-1)(t) dt. Its other argument is n."""


class Recurrent(Implicit):
    """Component `order` of a system v(k) = formulas(k, v(k - lag), ...), in a whole number k.

    Its variables are k and then, for each lag in turn, the earlier value of each component. The
    first component is the user's, and the others are its derivatives.
    """

    def unfolded(self) -> sp.Expr:
        """Apply the recurrence once."""
        (k, *earlier), formulas = self.opened()
        values = [
            self.at(self.argument - lag, component)
            for lag in self.heading.lags
            for component in range(len(formulas))
        ]
        actual = dict(zip([k, *earlier], [self.argument, *values], strict=True))
        return substitute(formulas[self.order], actual)

    def joined(
        self, earlier: Sequence[sp.Symbol], formulas: Sequence[sp.Expr], **changes: Any
    ) -> Self:
        """Double the system with a twin of each component, and return the twin of this one.

        `earlier` has a variable for the twin of each earlier value, and `formulas` their steps.
        """
        (k, *own_earlier), own_formulas = self.opened()
        variables, width = [k], len(own_formulas)
        for start in range(0, len(own_earlier), width):
            variables += [*own_earlier[start : start + width], *earlier[start : start + width]]
        system = self.resealed(variables, [*own_formulas, *formulas], **changes)
        return system.at(self.argument, width + self.order)
