"""Limits that come from the tangents and chords of a cumulative hazard."""

from itertools import permutations

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.kernel.statements import PROPER_LAW
from renewalkit.symbolic.language.nodes import Jet

from .inquiry import Inquiry
from .scales import hazard_trend


def by_intercept(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """t h(t) - H(t) tends to oo if h rises to oo, and to -oo if h falls to 0.

    It is the integral of h(t) - h(u) over u in (0, t), and that integrand has one sign. So in size
    it is at least b h(t) - H(b) for any b < t. This tends to oo in the first case. In the second
    it tends to -H(b), and H is unbounded.
    """
    for jet, trend in _bent_cumulative_hazards(far, ratio):
        weight = _weight_of(far, jet, ratio)
        if weight is None or far.varies(weight):
            continue
        if far.algebra.ledger.hazard_limits[jet.law] != (sp.oo if trend > 0 else 0):
            continue
        direction = -trend * far.strict_direction(weight)
        if not direction:
            continue
        intercept = far.algebra.normal(jet - jet.age * Jet.of(jet.law, 1, jet.age))
        rest = ratio - weight * intercept
        # Without h, the rest only has the same question in it the other way round.
        end = far.value(rest) if len(rest.numerator) <= len(ratio.numerator) else None
        if end is not None and end != -direction * sp.oo:
            if trend < 0:
                far.algebra.note(PROPER_LAW)
            return direction * sp.oo
    return None


def by_tangent(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """H(b) lies above the tangent H(a) + (b - a) h(a) if h rises, and below it if h falls.

    So with the tangent in its place, the formula is a bound. That may tend to infinity already.
    """
    for (jet, trend), (other, _) in permutations(_bent_cumulative_hazards(far, ratio), 2):
        weight = _weight_of(far, jet, ratio)
        if weight is None or jet.law != other.law:
            continue
        direction = trend * far.eventual_sign(far.atoms.expr(weight)).direction
        tangent = other + (jet.age - other.age) * Jet.of(jet.law, 1, other.age)
        bound = ratio + weight * far.algebra.normal(tangent - jet)
        if direction and far.value(bound) == direction * sp.oo:
            return direction * sp.oo
    return None


def by_mean_value(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """H(a + d) - H(a) is d times the hazard at an age between them, so it tends to d h(oo)."""
    for jet, other in permutations(_cumulative_hazards(far, ratio), 2):
        weight, width = _weight_of(far, jet, ratio), far.algebra.normal(jet.age - other.age)
        if weight is None or jet.law != other.law or far.varies(weight) or far.varies(width):
            continue
        rest = ratio - weight * far.algebra.normal(jet - other)
        end = far.value(rest) if len(rest.numerator) < len(ratio.numerator) else None
        if end is None or end.is_infinite:
            continue
        hazard = far.algebra.ledger.hazard_limits[jet.law]
        if not hazard.is_infinite:
            return end + far.atoms.expr(weight * width) * hazard
        if direction := far.strict_direction(weight * width):
            return direction * sp.oo
    return None


def _bent_cumulative_hazards(far: Inquiry, ratio: Ratio) -> list[tuple[Jet, int]]:
    """Pair each of those below with its hazard's trend, if that has one."""
    jets = _cumulative_hazards(far, ratio)
    trends = ((jet, hazard_trend(far, Jet.of(jet.law, 1, jet.age))) for jet in jets)
    return [(jet, trend) for jet, trend in trends if trend]


def _cumulative_hazards(far: Inquiry, ratio: Ratio) -> list[Jet]:
    """List each H at an age that tends to oo, whose hazard has a known limit."""
    found = []
    for atom in ratio.numerator.atoms():
        jet = far.atoms.exprs[atom]
        is_cumulative = isinstance(jet, Jet) and jet.order == 0
        if is_cumulative and jet.law in far.algebra.ledger.hazard_limits:
            found += [jet] * (far.limit(jet.age) == sp.oo)
    return found


def _weight_of(far: Inquiry, jet: Jet, ratio: Ratio) -> Ratio | None:
    """Return what multiplies the first power of H in the numerator, over the denominator."""
    part: Poly | None = ratio.numerator.by_power(far.atoms.number(jet)).get(1)
    return None if part is None else Ratio(part, ratio.denominator)
