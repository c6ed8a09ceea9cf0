"""Comparisons that hold at a break as they do in exact arithmetic.

No float is the root of T^2 - 2, so `T^2 == 2` would hold nowhere, and `T^2 <= 2` would fall on
either side there. For the search, a gap that is within its rounding of 0 therefore counts as 0.
Nor is 3 * 0.1 the float 0.3. Without a real decision no root is sought, so the window is narrower.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.functions import Special
from renewalkit.symbolic.language.nodes import Int, Node, free, infinity_in, rewrite
from renewalkit.symbolic.language.rounding import Rounded

from .evident_signs import Absolute
from .stability import without_cancellation

# The window of Snapped over that of Tied: NOISE / TIE_IN_EPSILONS in the runtime.
SNAPPED_TO_TIED = 64


class Snapped(Special):
    """Snapped(gap, magnitude): 0 if the gap may be mere rounding, and else the gap."""

    runtime_name = "snapped"


class Tied(Snapped):
    """As Snapped, for the rounding of the inputs and of a few operations only."""

    runtime_name = "tied"


class WholeIfTied(Special):
    """WholeIfTied(x, magnitude): the whole number that x is but for rounding, and else x."""

    runtime_name = "whole_if_tied"


def unsnapped(expr: sp.Expr) -> sp.Expr:
    return expr.replace(Snapped, lambda gap, _: gap).replace(WholeIfTied, lambda x, _: x)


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
    """Without `ties`, comparisons that hold no real decision are mere guards, and are left."""

    def __init__(
        self, reals: Sequence[sp.Symbol], magnitude: Callable[[sp.Expr], sp.Expr], ties: bool
    ) -> None:
        self.reals, self._magnitude, self._ties = reals, magnitude, ties
        self._tests: dict[sp.Basic, sp.Basic] = {}

    def magnitude(self, gap: sp.Expr) -> sp.Expr:
        """Return the size of a gap's rounding, with what that of the decisions adds to it."""
        slopes = [(x, slope_of(gap, x)) for x in self.reals]
        moved = [Absolute(x * slope) for x, slope in slopes if slope not in (0, sp.nan)]
        return sp.Add(self._magnitude(gap), *moved)

    def snapped(self, expr: sp.Basic) -> sp.Expr:
        """Snap each comparison that rounding could turn, but none that a quadrature crosses."""
        return self._replaced(sp.sympify(expr), frozenset())

    def tied(self, expr: sp.Basic) -> sp.Expr:
        """Snap only the comparisons that hold no real decision."""
        return self._replaced(sp.sympify(expr), frozenset(self.reals))

    def whole_end(self, end: sp.Expr) -> sp.Expr:
        """Return an end of an integer domain, so that 0.3/0.1 counts as 3."""
        return WholeIfTied(end, self._magnitude(end)) if end.args else end

    def _replaced(self, expr: sp.Basic, spared: frozenset[sp.Symbol]) -> sp.Expr:
        spared |= {node.variable for node in expr.atoms(Int)}
        tests = [t for t in expr.atoms(sp.Rel) if free(t).isdisjoint(spared) and self._may_turn(t)]
        swaps = {test: self._test(test) for test in tests}
        for node in expr.atoms(Rounded):
            if free(node).isdisjoint(spared) and not isinstance(node.args[0], WholeIfTied):
                swaps[node] = self._rounded(node, spared)
        return expr.xreplace(swaps)

    def _rounded(self, node: Rounded, spared: frozenset[sp.Symbol]) -> sp.Expr:
        """An argument that is whole but for rounding counts as whole."""
        x = node.args[0]
        window = 1 if free(x).isdisjoint(self.reals) else SNAPPED_TO_TIED
        parts = (self._replaced(x, spared), window * self.magnitude(x))
        return node.func(WholeIfTied(*(rewrite(part, _as_choice) for part in parts)))

    def _may_turn(self, test: sp.Rel) -> bool:
        # Rounding keeps the order of two inputs, so one side must be computed.
        is_computed = bool(test.lhs.args or test.rhs.args)
        return not free(test).isdisjoint(self.reals) or (self._ties and is_computed)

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
        is_fixed = free(gap).isdisjoint(self.reals)
        if (is_fixed and not (self._ties and gap.args)) or isinstance(gap, sp.exp):
            return rewrite(gap, _as_choice)
        if gap.is_Mul:
            return sp.Mul(*map(self._gap, gap.args))
        if gap.is_Pow and gap.exp.is_Number:
            return self._gap(gap.base) ** gap.exp
        gap = without_cancellation(gap)
        parts = (self.snapped(gap), self.magnitude(gap))
        return (Tied if is_fixed else Snapped)(*(rewrite(part, _as_choice) for part in parts))
