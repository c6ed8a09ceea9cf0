"""Scales, the positive monomials in which leading terms are written: their limits and integrals.

A scale is judged by its logarithm, a weighted sum of logarithms of x and of a law's H, h, ...
"""

from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm, rational
from renewalkit.symbolic.algebra.polynomial import Exponent, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import (
    PROPER_LAW,
)
from renewalkit.symbolic.language.nodes import (
    Jet,
)

from .inquiry import Inquiry
from .leading import Lead, product


@dataclass(frozen=True)
class Tower:
    """A base under `height` logarithms. The base is x, or a generic law's H, h, ... far out."""

    base: sp.Expr
    height: int


def as_tower(far: Inquiry, expr: sp.Expr) -> Tower | None:
    if isinstance(expr, sp.log | Logarithm):
        inner = as_tower(far, expr.args[0])
        # Only a base that tends to oo is sure to have a positive logarithm in the end.
        if inner and _is_unbounded(far, inner.base):
            return Tower(inner.base, inner.height + 1)
        return None
    if isinstance(expr, Jet) and far.limit(expr.age) == sp.oo:
        positive = expr.order < 2 or far.algebra.sign(expr) is Sign.POSITIVE
        return Tower(expr, 0) if positive and far.algebra.ledger.light_tails else None
    return Tower(expr, 0) if expr == far.x else None


def _is_unbounded(far: Inquiry, base: sp.Expr) -> bool:
    if base == far.x:
        return True
    if base.order == 0:
        far.algebra.note(PROPER_LAW)
        return True
    return bool(base.order == 1 and far.algebra.ledger.hazard_limits.get(base.law) == sp.oo)


def log_of(far: Inquiry, scale: Ratio) -> Ratio:
    (monomial,) = scale.numerator.terms
    logs = (
        far.atoms.ratio(Logarithm(far.atoms.plain(atom))) * Ratio.term((), power)
        for atom, power in monomial
        if atom not in far.atoms.exponents
    )
    return Ratio.total([far.atoms.exponent_of(monomial), *logs])


def growth_of(far: Inquiry, scale: Ratio) -> sp.Expr | None:
    """Return the limit of a scale: 0, oo or a positive constant."""
    if not far.varies(scale):
        return far.atoms.expr(scale)
    logarithm = log_of(far, scale)
    powers: dict[sp.Expr, dict[int, Ratio]] = {}
    for weight, term in far.atoms.separate(logarithm, far.x):
        shape = far.atoms.expr(term)
        tower = as_tower(far, shape.args[0]) if isinstance(shape, sp.log) else None
        if tower is None:
            return _exp_of_limit(far, logarithm)
        powers.setdefault(tower.base, {})[tower.height] = weight
    return _growth_of_towers(far, scale, powers)


def _growth_of_towers(
    far: Inquiry, scale: Ratio, powers: dict[sp.Expr, dict[int, Ratio]]
) -> sp.Expr | None:
    """Return the limit of a product of powers of towers, given by base and then by height.

    A firm factor tends to oo (1) or to 0 (-1). A weak one is at best monotone, so it can go along
    with firm ones but decides nothing.
    """
    firm: set[int] = set()
    weak: set[int] = set()
    for base, by_height in powers.items():
        # Any power of an unbounded quantity outweighs all powers of its logarithms.
        direction = far.strict_direction(by_height[min(by_height)])
        if not direction:
            return None
        if base == far.x:
            firm.add(direction)
            continue
        hazard_limit = far.algebra.ledger.hazard_limits.get(base.law)
        if base.order == 0:
            firm.add(direction)
            far.algebra.note(PROPER_LAW)
        elif base.order == 1 and hazard_limit == sp.oo:
            firm.add(direction)
        elif base.order == 1 and hazard_limit == 0:
            firm.add(-direction)
        else:
            weak.add(direction * hazard_trend(far, base))
    if len(firm) == 1 and weak <= firm:
        return sp.oo if 1 in firm else sp.S.Zero
    return far.contested_growth(scale)


def hazard_trend(far: Inquiry, hazard: Jet) -> int:
    """Return 1 if the hazard (or a derivative) never falls, -1 if it never rises, else 0."""
    age, context = far.algebra.with_age()
    return context.sign(Jet.of(hazard.law, hazard.order + 1, age)).weak_direction


def _exp_of_limit(far: Inquiry, logarithm: Ratio) -> sp.Expr | None:
    value = far.value(logarithm)
    if value is None:
        value = _limit_despite_hazards(far, logarithm)
    return None if value is None else sp.exp(value)


def _limit_despite_hazards(far: Inquiry, logarithm: Ratio) -> sp.Expr | None:
    """A hazard cannot be compared with the rest, but both may push the same way."""
    hazards = Ratio.total(
        weight * term
        for weight, term in far.atoms.separate(logarithm, far.x)
        if any(jet.order for jet in far.atoms.expr(term).atoms(Jet))
    )
    if not hazards:
        return None
    rest = far.value(logarithm - hazards)
    if rest is None or not rest.is_infinite:
        return None
    slope = far.slope(hazards)
    trend = Sign.ANY if slope is None else far.algebra.sign(slope)
    helpful = Sign.NONNEGATIVE if rest > 0 else Sign.NONPOSITIVE
    if trend in helpful or far.value(hazards) == rest:
        return rest
    return None


def lead_of_power(far: Inquiry, lead: Lead | None, exponent: Exponent) -> Lead | None:
    """Raise a leading term. A reciprocal needs a bound from below, and a root a positive base."""
    if lead is None or exponent == 1:
        return lead
    if exponent < 0 and not (
        lead.is_two_sided and far.algebra.holds(lead.coefficient, Sign.NONZERO)
    ):
        return None
    if exponent.denominator > 1 and not far.algebra.holds(lead.coefficient, Sign.POSITIVE):
        return None
    coefficient = far.algebra.normal(far.atoms.expr(lead.coefficient) ** rational(exponent))
    (monomial,) = lead.scale.numerator.terms
    scale = Ratio.term(tuple((atom, power * exponent) for atom, power in monomial))
    return Lead(coefficient, scale, lead.grip)


def lead_of_primitive(far: Inquiry, lead: Lead | None) -> Lead | None:
    """Return the leading term of the primitive that tends to 0 or to infinity.

    Let x s'/s tend to d for the scale s. The primitive is like x s / (d + 1) if d is finite and not
    -1 (Karamata's theorem), and like s / (s'/s) if d is infinite. The latter needs a scale that
    grows regularly, so waves and generic laws are left out.
    """
    if lead is None or far.atoms.expr(lead.scale).has(Jet, sp.sin, sp.cos):
        return None
    x = far.algebra.normal(far.x)
    slope = far.slope(lead.scale)
    if slope is None:
        return None
    rate = slope / lead.scale
    degree = far.value(rate * x)
    if degree is None:
        return None
    if degree.is_infinite:
        return product([lead, lead_of_power(far, far.lead(rate), -1)])
    if (lead.scale * x).is_one():
        return Lead(lead.coefficient, far.algebra.normal(sp.log(far.x)), lead.grip)
    if not far.algebra.holds(degree + 1, Sign.NONZERO):
        return None
    return lead * Lead(far.algebra.normal(1 / (degree + 1)), x)


def lead_of_vanishing(far: Inquiry, ratio: Ratio) -> Lead | None:
    """Return the leading term of something known to tend to 0: f(x) is -∫ f' from x to oo."""
    slope = far.slope(ratio)
    if not slope:
        return None
    primitive = lead_of_primitive(far, far.lead(slope))
    if primitive and growth_of(far, primitive.scale) == 0:
        return primitive
    return None
