"""The referee's evaluator, without its estimates: every finite ball is a proved enclosure."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import sympy as sp
from flint import acb, arb

from renewalkit.numeric.referee.bounding.formulas import toward_an_end
from renewalkit.numeric.referee.evaluator import Evaluator
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.functions import NAN, is_real, whole
from renewalkit.numeric.referee.point import Ball, Point, around_zero
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import Int, Series, free, size

from .formulas import holds_a_switch

# Of a slow sum, so many terms are added for each bit. The rest needs derivatives of a term.
TERMS_A_BIT = 12
MOST_DERIVATIVES, LARGEST_DERIVATIVE = 8, 600
_CUT = sp.Dummy("cut")


class Prover(Evaluator):
    @property
    def estimated(self) -> bool:
        return False

    @estimated.setter
    def estimated(self, value: bool) -> None:
        # The referee sets this as it turns to an estimate. So none is returned, or remembered.
        if value:
            raise UnknownError("an integral, a sum or a derivative has an estimate, but no bound")

    def value(self, expr: sp.Expr, point: Point) -> Ball:
        if not (isinstance(expr, Series) and expr.outside[1] == sp.oo) or expr in point.balls:
            return super().value(expr, point)
        try:
            found = super().value(expr, point)
        except UnknownError as error:
            if type(error) is not UnknownError:
                raise
            found = NAN
        if not found.is_finite() and all(is_real(point.balls[s]) for s in free(expr)):
            with suppress(UnknownError):
                found = point.balls[expr] = self._slow_sum(expr, point)
        return found

    def _slow_sum(self, node: Series, point: Point) -> Ball:
        """Bound a sum whose tail falls as a power, by the formula of Euler and Maclaurin.

        From m on it is the integral of g, plus g(m)/2, less B(2k)/(2k)! g^(2k-1)(m) for k up to K.
        The error is at most |B(2K)|/(2K)! times the integral of |g^(2K)|.
        """
        body, n, low = node.body, node.variable, node.outside[0]
        first = None if low.is_infinite else whole(self.value(low, point))
        slopes = _derivatives(body, n)
        if first is None or len(slopes) < 3:
            return NAN
        cut = arb(max(first, 0) + TERMS_A_BIT * self.bits)
        # Each derivative must be bounded, so that it has no pole, and must vanish far out.
        growths = [toward_an_end(self, slope, n, point, cut, 1) for slope in slopes]
        if not all(growth.is_integrable for growth in growths):
            return NAN
        ends = Series(body, n, low, _CUT - 1) + Int(body, n, _CUT, sp.oo)
        total, at_cut = self.value(ends, point.given(_CUT, cut)), point.given(n, cut)
        total += self.value(body, at_cut) / 2
        for k in range(2, len(slopes), 2):
            weight = arb.bernoulli(k) / arb.fac_ui(k)
            total -= weight * self.value(slopes[k - 1], at_cut)
        error = replace(growths[-1], factor=abs(growths[-1].factor)).tail().high
        return total + acb(around_zero(abs(weight) * error))

    def ball(self, expr: sp.Expr, point: Point) -> Ball:
        """Return a real ball, which is not finite if there is no bound.

        If it is finite and the formula holds no switch, the formula is continuous on the point.
        """
        try:
            value = self.value(expr, point)
        except UnknownError:
            return arb.nan()
        return value.real if value.is_finite() else arb.nan()


@lru_cache(maxsize=100)
def _derivatives(term: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """Return a smooth term and an even number of its derivatives, while they stay small."""
    slopes = [term]
    if holds_a_switch(term, frozenset([n])):
        return slopes
    with suppress(UndecidedError):
        while len(slopes) <= MOST_DERIVATIVES and size(slopes[-1]) < LARGEST_DERIVATIVE:
            odd = differentiate(slopes[-1], n)
            slopes += [odd, differentiate(odd, n)]
    return slopes
