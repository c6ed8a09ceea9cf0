"""The reduced optimality condition: a derivative or difference less its positive factors."""

import math
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio, raised
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import differentiate

from .closed_forms import compactor


@dataclass(frozen=True)
class Reduced:
    """A quantity equals `factor * core`, and the factor is positive."""

    factor: Ratio
    core: Ratio


def strip_positive_factors(algebra: Algebra, value: Ratio) -> Reduced:
    """Take out each factor of a strict sign, and each even pole: positive wherever defined."""
    if not value:
        return Reduced(Ratio.term(), value)
    number, monomial, parts = value.factors()
    exponents = algebra.atoms.exponents
    stripped = [Ratio.term(algebra.atoms.shared_exponentials(value.numerator), abs(number))]
    lone = [(Poly.atom(a), power) for a, power in monomial if a not in exponents]
    for part, count in [*lone, *parts]:
        sign = algebra.signs.of_poly(part)
        even_pole = count < 0 and count % 2 == 0
        if count.denominator > 1:
            if sign is Sign.POSITIVE:
                stripped.append(Ratio.term(raised(next(iter(part.terms)), count)))
        elif sign.direction or even_pole:
            # A sum of exponentials is kept as it stood, not multiplied through by one of them.
            stripped.append(Ratio(-part if sign is Sign.NEGATIVE else part) ** int(count))
    factor = math.prod(stripped, start=Ratio.term())
    core = value / factor
    if core.numerator:
        leftover = Ratio.term(algebra.atoms.shared_exponentials(core.numerator))
        factor, core = factor * leftover, core / leftover
    return Reduced(factor, core)


def reduced_slope(algebra: Algebra, objective: sp.Expr, decision: sp.Symbol) -> sp.Expr:
    """Return a short expression that has the sign of the objective's derivative."""
    slope = algebra.normal(differentiate(objective, decision))
    core = strip_positive_factors(algebra, slope).core
    core = _with_low_multiplicities(core)
    return compactor(algebra, frozenset([decision]))(core)


def _with_low_multiplicities(value: Ratio) -> Ratio:
    """A repeated factor changes sign once or never, and would only slow Newton's method down."""
    if not value:
        return value
    _, _, parts = value.factors()
    for part, count in parts:
        if count > 2:
            kept = 1 if count % 2 == 1 else 2
            value /= Ratio(part) ** (count - kept)
    return value
