"""Signs that can be read off an expression, without any algebra."""

from collections.abc import Iterable

import sympy as sp

from renewalkit.symbolic.language import functions, higher
from renewalkit.symbolic.language.entries import Entry
from renewalkit.symbolic.language.functions import (
    Expm1,
    Log1p,
    MixedCumulativeHazard,
    Special,
)
from renewalkit.symbolic.language.nodes import Int, Series, free
from renewalkit.symbolic.language.rounding import Rounded

from .powers import PowerMinusOne


class Absolute(Special):
    """|x| as one call. The language writes Abs as Max(x, -x), which would count as a break."""

    runtime_name = "fabs"


class Capped(Special):
    """A factor of an error, held below the size at which no digit of a float is left.

    So it stays finite, also as inf/inf, and a value that has underflowed keeps the error 0.
    """

    runtime_name = "capped"


_NEVER_NEGATIVE = (
    Capped,
    sp.exp,
    sp.erfc,
    Absolute,
    functions.ExpMoment,
    functions.LowerGamma,
    functions.UpperGamma,
    functions.GammaHazard,
    functions.GammaCumulativeHazard,
    functions.InverseGaussianHazard,
    functions.InverseGaussianCumulativeHazard,
    MixedCumulativeHazard,
    functions.NormalHazard,
    functions.NormalCumulativeHazard,
    higher.BetaShare,
    higher.ExpIntegral,
)
# Each of these rises through the origin.
_SIGN_OF_ARGUMENT = (Expm1, Log1p, sp.erf, sp.atan, Rounded, higher.UpperLambert)


class EvidentSigns:
    """A sign is 1 for never negative, -1 for never positive, or 0 for not evident.

    So the sign of a product is the product of the signs.
    """

    def __init__(self, nonnegative: set[sp.Symbol], expr: sp.Basic) -> None:
        self.nonnegative = set(nonnegative)
        self._known: dict[sp.Basic, int] = {}
        # A bound variable lies between its ends. Several ranges may share one symbol, and it may
        # be free elsewhere, so it counts only if it is never negative in any of these.
        ranges = expr.atoms(Int, Series)
        self.nonnegative |= {node.variable for node in ranges} - free(expr)
        while unsure := {node.variable for node in ranges if not self._stays_above_zero(node)}:
            ranges = {node for node in ranges if node.variable not in unsure}
            self.nonnegative -= unsure
            self._known.clear()

    def _stays_above_zero(self, node: Int | Series) -> bool:
        return all(self.of(end) > 0 for end in node.outside)

    def of(self, expr: sp.Basic) -> int:
        if expr not in self._known:
            self._known[expr] = self._of(expr)
        return self._known[expr]

    def _of(self, expr: sp.Basic) -> int:
        if expr is sp.nan:
            return 0
        if isinstance(expr, Entry):
            return self.of(expr.args[0])
        if expr.is_Number or expr.is_NumberSymbol:
            return -1 if expr < 0 else 1
        if expr in self.nonnegative or isinstance(expr, _NEVER_NEGATIVE):
            return 1
        if expr.is_Mul:
            return int(sp.prod(map(self.of, expr.args)))
        if expr.is_Pow:
            return self._of_power(expr.base, expr.exp)
        if isinstance(expr, _SIGN_OF_ARGUMENT):
            return self.of(expr.args[0])
        if isinstance(expr, Int | Series):
            return self._of_range(expr)
        if isinstance(expr, sp.Max) and any(self.of(arg) > 0 for arg in expr.args):
            return 1
        if isinstance(expr, PowerMinusOne):
            base, excess, exponent = expr.args
            return self.of(excess) * self.of(exponent) if self.of(base) > 0 else 0
        if expr.is_Add or isinstance(expr, sp.Min | sp.Max):
            return self._common(expr.args)
        if isinstance(expr, sp.Piecewise):
            return self._common(value for value, _ in expr.args)
        if isinstance(expr, sp.gamma) and self.of(expr.args[0]) > 0:
            return 1
        return 0

    def _of_power(self, base: sp.Expr, exponent: sp.Expr) -> int:
        if exponent.is_Integer and exponent % 2:
            return self.of(base)
        # Any other number is even, or a fraction, which is real only on a base not below 0.
        if exponent.is_Number or self.of(base) > 0:
            return 1
        return 0

    def _of_range(self, node: Int | Series) -> int:
        """Return the body's sign, unless the range may run backwards. That of a sum never does."""
        low, high = node.outside
        if isinstance(node, Int) and low != 0 and high != sp.oo:
            return 0
        return self.of(node.body) if self.of(high) > 0 else 0

    def _common(self, exprs: Iterable[sp.Expr]) -> int:
        signs = {self.of(expr) for expr in exprs}
        return signs.pop() if len(signs) == 1 else 0

    def absolute(self, expr: sp.Expr) -> sp.Expr:
        """Return |expr|, with a call of Absolute only for the factors of no evident sign."""
        if expr.is_Mul:
            return sp.Mul(*map(self.absolute, expr.args))
        sign = self.of(expr)
        return sign * expr if sign else Absolute(expr)
