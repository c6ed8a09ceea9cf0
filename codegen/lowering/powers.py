"""Powers of a base near 1. Rounding 1 + z loses the digits of z, and a large exponent shows it."""

import sympy as sp

from renewalkit.symbolic.language.functions import Expm1, Special
from renewalkit.symbolic.language.nodes import build

# A numeric exponent up to this size costs no more than a few products would.
SMALL_EXPONENT = 12


class PowerNearOne(Special):
    """PowerNearOne(b, b - 1, y) = b^y."""

    runtime_name = "power_near_one"


class PowerMinusOne(Special):
    """PowerMinusOne(b, b - 1, y) = b^y - 1."""

    runtime_name = "power_minus_one"

    def slope(self, index: int) -> sp.Expr:
        base, _, exponent = self.args
        # The second argument only repeats the first.
        slopes = [exponent * build(sp.Pow, base, exponent - 1), 0, (self + 1) * sp.log(base)]
        return sp.sympify(slopes[index])

    def plain(self) -> sp.Expr:
        return build(sp.Pow, self.args[0], self.args[2]) - 1


def excess_of_base(power: sp.Basic) -> sp.Expr | None:
    """Return b - 1 of a power b^y, if y may be large and b - 1 can be had without rounding b."""
    if not power.is_Pow or (power.exp.is_Number and abs(power.exp) <= SMALL_EXPONENT):
        return None
    base = power.base
    if base.is_Rational and abs(base - 1) < sp.S.Half:
        return base - 1
    if base.is_Add and 1 in base.args:
        return base - 1
    if base.is_Mul and isinstance(-base, Expm1):
        return -sp.exp((-base).args[0])  # A cdf, 1 - e^-H.
    return None
