"""Where an integrand jumps, and what a jump that moves adds to the integral's derivative."""

from collections.abc import Callable, Collection

import sympy as sp
from sympy.logic.boolalg import Boolean

from renewalkit.symbolic.errors import UndecidedError

from .nodes import FROM_ABOVE, FROM_BELOW, free, ordered, shown, substitute
from .switching import Crossing, crossings, with_plain_comparisons

Differentiate = Callable[[sp.Expr, sp.Symbol], sp.Expr]


def switches(expr: sp.Basic, u: sp.Symbol) -> list[sp.Rel]:
    """Return the comparisons in u on which a Piecewise turns, but none of inner variables."""
    tests = expr.atoms(sp.Rel)
    return ordered(test for test in tests if u in free(test) and free(test) <= free(expr))


def moving_turns(body: sp.Expr, u: sp.Symbol, x: sp.Symbol) -> dict[sp.Rel, list[Crossing] | None]:
    """Return where each comparison of u with x turns, or None if it cannot be solved for u."""
    turns = {}
    for test in switches(body, u):
        gap = test.lhs - test.rhs
        if x not in free(gap):
            continue
        divisors = [power.base for power in gap.atoms(sp.Pow) if power.exp.is_negative]
        has_moving_pole = any({u, x} <= free(divisor) for divisor in divisors)
        turns[test] = None if has_moving_pole else crossings(gap, sp.S.Zero, u)
    return turns


class Jumps:
    """The places at which an integrand in u jumps, as far as they move with x.

    A Min or a Max is continuous, so only the comparisons count. Two of them may turn at one place
    for all x, as u < x and u < a x do if a is 1. Then the one that is listed first is taken to
    turn first, so that the jumps add up to the whole.
    """

    def __init__(
        self, body: sp.Expr, u: sp.Symbol, x: sp.Symbol, differentiate: Differentiate
    ) -> None:
        self.differentiate = differentiate
        self.body, self.u, self.x = with_plain_comparisons(body, u, x), u, x
        self.turns: dict[sp.Rel, list[Crossing]] = {}
        # Each place, with the condition under which it exists.
        self.cuts: dict[sp.Expr, Boolean] = {}
        for test, found in moving_turns(self.body, u, x).items():
            if found is None:
                raise UndecidedError(f"a condition cannot be solved for {shown(u)}")
            self.turns[test] = found
            for crossing in found:
                cut = sp.expand_mul(crossing.point)
                if x in free(cut):
                    self.cuts[cut] = sp.Or(self.cuts.get(cut, sp.false), crossing.exists)

    def beside(
        self, point: sp.Expr, side: int, passed: Collection[sp.Rel] | None = None
    ) -> sp.Expr:
        """Return the value at the point of the branch that holds just to one side of it.

        Of the comparisons that turn there only for some values, those in `passed` have turned.
        """
        settled = {}
        for test, found in self.turns.items():
            own = [c for c in found if sp.expand(c.point - point) == 0]
            if own:
                # Beside its root, lhs - rhs has the sign of the side times the direction.
                settled[test] = test.func(side * own[0].direction, 0)
            elif passed is None:
                settled[test] = self._at_a_tie(test, side)
            else:
                settled[test] = self._at_a_tie(test, FROM_ABOVE if test in passed else FROM_BELOW)
        return value_at(self.body.xreplace(settled), self.u, point)

    def _at_a_tie(self, test: sp.Rel, side: int) -> Boolean:
        """Return the comparison that, where the sides are equal, has the truth just beside."""
        found = self.turns[test]
        slope = (
            found[0].direction
            if len(found) == 1
            else self.differentiate(test.lhs - test.rhs, self.u)
        )
        tied = test.func(side * slope, 0)
        if isinstance(test, sp.Eq | sp.Ne):
            return sp.Or(test, tied) if isinstance(test, sp.Ne) else sp.And(test, tied)
        if tied == sp.true:
            return test.weak
        return sp.Or(test.strict, sp.And(test.weak, tied))

    def within(self, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """Return what the jumps add to the derivative of the integral.

        Split the range at a jump u = c(x). Then c is the upper end of one part and the lower end
        of the other, so Leibniz's rule gives (g(c-) - g(c+)) c', as long as c lies inside.
        """
        total = sp.S.Zero
        passed: set[sp.Rel] = set()
        for cut, exists in self.cuts.items():
            left, right = (self.beside(cut, side, passed) for side in (FROM_BELOW, FROM_ABOVE))
            for test, found in self.turns.items():
                if any(sp.expand_mul(crossing.point) == cut for crossing in found):
                    passed.add(test)
            jump = (left - right) * self.differentiate(cut, self.x)
            forwards = sp.And(_is_below(low, cut), _is_below(cut, high))
            # A range may run backwards, which turns the sign. The values at its ends are then
            # those from outside, so a jump at an end counts.
            backwards = sp.And(_is_below(high, low), ~_is_below(cut, high), ~_is_below(low, cut))
            inside = sp.Piecewise((jump, forwards), (-jump, backwards), (0, True))
            total += sp.Piecewise((inside, exists), (0, True))
        return total


def value_at(expr: sp.Expr, u: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """Return the value at a point, or NaN if a comparison has none there."""
    try:
        return substitute(expr, {u: point})
    except (TypeError, ValueError):  # What SymPy raises for a comparison, a Min or a Max.
        return sp.nan


def _is_below(a: sp.Expr, b: sp.Expr) -> Boolean:
    if a.is_infinite or b.is_infinite:
        return sp.true if a != b and (a == -sp.oo or b == sp.oo) else sp.false
    return sp.false if sp.expand(a - b) == 0 else sp.Lt(a, b)
