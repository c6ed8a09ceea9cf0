"""Comparisons that hold at a break as they do in exact arithmetic.

No float is the root of T^2 - 2, so `T^2 == 2` would hold nowhere, and `T^2 <= 2` would fall on
either side there. For the search, a gap that is within its rounding of 0 therefore counts as 0.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.functions import Special
from renewalkit.symbolic.language.nodes import Int, Node, free, infinity_in, rewrite

from .evident_signs import Absolute
from .stability import without_cancellation


class Snapped(Special):
    """Snapped(gap, magnitude): 0 if the gap may be mere rounding, and else the gap."""

    runtime_name = "snapped"


def unsnapped(expr: sp.Expr) -> sp.Expr:
    return expr.replace(Snapped, lambda gap, _: gap)


class Choice(Node):
    """Choice(test, yes, no). Unlike a Piecewise, SymPy lets it be inside a condition."""


def _as_choice(node: sp.Basic) -> sp.Basic:
    if not node.is_Piecewise:
        return node
    chosen = sp.nan
    for value, test in reversed(node.args):
        chosen = value if test == sp.true else Choice(test, value, chosen)
    return chosen


def slope_of(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the derivative, or NaN if there is no rule for it."""
    with suppress(UndecidedError):
        return differentiate(expr, x)
    return sp.nan


class Snapper:
    def __init__(self, reals: Sequence[sp.Symbol], magnitude: Callable[[sp.Expr], sp.Expr]) -> None:
        self.reals, self._magnitude = reals, magnitude
        self._tests: dict[sp.Basic, sp.Basic] = {}

    def magnitude(self, gap: sp.Expr) -> sp.Expr:
        """Return the size of a gap's rounding, with what that of the decisions adds to it."""
        slopes = [(x, slope_of(gap, x)) for x in self.reals]
        moved = [Absolute(x * slope) for x, slope in slopes if slope not in (0, sp.nan)]
        return sp.Add(self._magnitude(gap), *moved)

    def snapped(self, expr: sp.Basic) -> sp.Expr:
        """Snap each comparison in a real decision, but none that a quadrature runs across."""
        expr = sp.sympify(expr)
        running = {node.variable for node in expr.atoms(Int)}
        tests = [
            test
            for test in expr.atoms(sp.Rel)
            if not free(test).isdisjoint(self.reals) and free(test).isdisjoint(running)
        ]
        return expr.xreplace({test: self._test(test) for test in tests})

    def _test(self, test: sp.Rel) -> sp.Basic:
        if test not in self._tests:
            gap = test.lhs - test.rhs
            if infinity_in(gap) is not None:
                return test
            # As in T > T - 1, the decision may cancel. Left open, such a test trips SymPy.
            self._tests[test] = test.func(self._gap(gap), 0, evaluate=bool(gap.is_Number))
        return self._tests[test]

    def _gap(self, gap: sp.Expr) -> sp.Expr:
        """Snap factor by factor, since those are the gaps whose roots the search knows."""
        if free(gap).isdisjoint(self.reals) or isinstance(gap, sp.exp):
            return rewrite(gap, _as_choice)
        if gap.is_Mul:
            return sp.Mul(*map(self._gap, gap.args))
        if gap.is_Pow and gap.exp.is_Number:
            return self._gap(gap.base) ** gap.exp
        gap = without_cancellation(gap)
        parts = (self.snapped(gap), self.magnitude(gap))
        return Snapped(*(rewrite(part, _as_choice) for part in parts))
