"""floor and ceiling: the functions that jump wherever their argument passes a whole number."""

from typing import Any

import sympy as sp

from .functions import Special
from .nodes import free, ordered


class Rounded(Special):
    """Its argument rounded to a whole number. Between its jumps it is constant."""

    # 1 if it rounds up, and -1 if down.
    direction = 0

    def __new__(cls, x: sp.Expr) -> Any:
        if x.is_Rational:
            return sp.ceiling(x) if cls.direction > 0 else sp.floor(x)
        if isinstance(x, Rounded) or x in (sp.oo, -sp.oo):
            return x
        return super().__new__(cls, x)

    @property
    def wave(self) -> sp.Expr:
        """Return a smooth function that changes its sign at each jump, and nowhere else."""
        return sp.sin(sp.pi * self.args[0], evaluate=False)

    def slope(self, index: int) -> sp.Expr:
        return sp.S.Zero


class Floor(Rounded):
    runtime_name = "round_down"
    direction = -1

    def plain(self) -> sp.Expr:
        return sp.floor(self.args[0], evaluate=False)


class Ceiling(Rounded):
    runtime_name = "round_up"
    direction = 1

    def plain(self) -> sp.Expr:
        return sp.ceiling(self.args[0], evaluate=False)


# A formula without these has no break.
SWITCHING = (sp.Piecewise, sp.Min, sp.Max, Rounded)


def roundings(expr: sp.Basic, *symbols: sp.Symbol) -> list[Rounded]:
    """List each floor and ceiling that holds all of these symbols."""
    return ordered(node for node in expr.atoms(Rounded) if free(node) >= {*symbols})
