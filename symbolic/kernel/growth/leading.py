"""The leading behaviour of a function as x → ∞, and that of the special functions."""

import math
from dataclasses import dataclass
from enum import IntEnum

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.language import functions, higher
from renewalkit.symbolic.language.rounding import Rounded

UNIT = Ratio.term()


class Grip(IntEnum):
    """How firmly a leading term holds the function."""

    BOUND = 0  # |f| is at most a constant times the scale.
    ORDER = 1  # f / (coefficient * scale) stays between two positive constants.
    EXACT = 2  # f / scale tends to the coefficient.


@dataclass(frozen=True)
class Lead:
    """The coefficient is free of x. The scale is a positive monomial."""

    coefficient: Ratio
    scale: Ratio
    grip: Grip = Grip.EXACT

    @property
    def is_two_sided(self) -> bool:
        """Tell whether the function is held from below too, so that it has this term's sign."""
        return self.grip is not Grip.BOUND

    def __mul__(self, other: "Lead") -> "Lead":
        grip = min(self.grip, other.grip)
        return Lead(self.coefficient * other.coefficient, self.scale * other.scale, grip)


def product(leads: list[Lead | None]) -> Lead | None:
    """Multiply leading terms. If one is unknown, so is the product."""
    known = [lead for lead in leads if lead]
    if len(known) < len(leads):
        return None
    return math.prod(known, start=Lead(UNIT, UNIT))


def equivalent(function: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    """Return what a function is asymptotically equal to as its last argument tends to 0 or ±oo."""
    a, z = function.args[0], function.args[-1]
    if isinstance(function, Rounded):
        return z if end.is_infinite else None  # They differ by less than 1.
    bell = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)
    table: dict[tuple[type, sp.Expr], sp.Expr] = {
        (sp.erf, sp.oo): sp.S.One,
        (sp.erf, -sp.oo): -sp.S.One,
        (sp.atan, sp.oo): sp.pi / 2,
        (sp.atan, -sp.oo): -sp.pi / 2,
        (sp.gamma, sp.S.Zero): 1 / z,
        (sp.gamma, sp.oo): sp.sqrt(2 * sp.pi / z) * z**z * sp.exp(-z),
        (functions.NormalHazard, sp.oo): z,
        (functions.NormalHazard, -sp.oo): bell,
        (functions.NormalCumulativeHazard, sp.oo): z**2 / 2,
        (functions.NormalCumulativeHazard, -sp.oo): -bell / z,
        (higher.ExpIntegral, sp.oo): sp.exp(-z) / z,
        (higher.ExpIntegralEi, sp.oo): sp.exp(z) / z,
        (higher.ExpIntegralEi, -sp.oo): sp.exp(z) / z,
        (higher.UpperLambert, sp.oo): sp.log(z),
    }
    if len(function.args) == 2:
        table |= {
            (functions.LowerGamma, sp.S.Zero): z**a / a,
            (functions.LowerGamma, sp.oo): sp.gamma(a),
            (functions.UpperGamma, sp.S.Zero): sp.gamma(a),
            (functions.UpperGamma, sp.oo): z ** (a - 1) * sp.exp(-z),
            (functions.GammaHazard, sp.S.Zero): z ** (a - 1) / sp.gamma(a),
            (functions.GammaHazard, sp.oo): sp.S.One,
            (functions.GammaCumulativeHazard, sp.S.Zero): z**a / sp.gamma(a + 1),
            (functions.GammaCumulativeHazard, sp.oo): z,
            (functions.InverseGaussianHazard, sp.oo): a / 2,
            (functions.InverseGaussianCumulativeHazard, sp.oo): a * z / 2,
        }
    return table.get((type(function), end))
