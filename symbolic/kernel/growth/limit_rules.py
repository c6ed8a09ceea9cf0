"""The rules for the limit of a normal form. `find_limit` lists them in the order they are tried."""

import math

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.nodes import (
    Int,
    Series,
    is_undefined,
)

from .inquiry import Inquiry
from .leading import UNIT, Grip
from .range_limits import infinity_like, of_lone_range
from .scales import growth_of
from .tangents import by_intercept, by_mean_value, by_tangent

# Differentiating makes a formula longer, so the rules that do it are held to short ones.
DEEPEST_LHOPITAL = 2
MOST_TERMS_FOR_LHOPITAL = 24
MOST_TERMS_FOR_SLOPE = 96


def find_limit(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    for rule in (
        _by_lead,
        _by_factors,
        _by_terms,
        by_mean_value,
        by_intercept,
        by_tangent,
        by_lhopital,
        _by_slope,
    ):
        result = rule(far, ratio)
        if result is not None:
            return result
    return None


def _by_lead(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """A bound is enough to show the limit 0. Infinity needs the order, and any other the term."""
    lead = far.lead(ratio)
    if lead is None:
        return None
    growth = growth_of(far, lead.scale)
    if growth is None or growth == 0:
        return growth
    needed = Grip.ORDER if growth == sp.oo else Grip.EXACT
    if lead.grip < needed:
        return None
    return _times(far, lead.coefficient, growth)


def _times(far: Inquiry, weight: Ratio, value: sp.Expr | None) -> sp.Expr | None:
    """Multiply a limit by a constant, which for an infinite limit must have a strict sign."""
    if value is None:
        return None
    if not value.is_infinite:
        return far.atoms.expr(weight * far.algebra.normal(value))
    direction = far.strict_direction(weight)
    return direction * value if direction else None


def _by_factors(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """Multiply finite limits. That of a denominator must not be 0, at any value of the symbols."""
    factors = _factors_to_take_apart(far, ratio)
    rest = ratio / math.prod((part**count for part, count in factors), start=UNIT)
    if not factors:
        return None
    if len(factors) == 1 and factors[0][1] == 1 and not far.varies(rest):
        return None  # That would only ask the same question again.
    total = UNIT
    for part, count in [*factors, (rest, 1)]:
        value = far.value(part)
        if value is None or value.is_infinite:
            return None
        if count < 0 and not far.algebra.holds(value, Sign.NONZERO):
            return None
        total *= far.algebra.normal(value) ** count
    return far.atoms.expr(total)


def _factors_to_take_apart(far: Inquiry, ratio: Ratio) -> list[tuple[Ratio, int]]:
    """Return the integrals, sums and denominators that hold x, each with its power."""
    _, monomial, _ = ratio.factors()
    factors = []
    for atom, power in monomial:
        is_range = isinstance(far.atoms.exprs[atom], Int | Series)
        if is_range and far.atoms.depends(atom, far.x) and power > 0 and power.denominator == 1:
            factors.append((Ratio(Poly.atom(atom)), int(power)))
    for part, count in ratio.denominator.items():
        if far.varies(Ratio(part)):
            factors.append((_rescaled(far, part), -count))
    return factors


def _rescaled(far: Inquiry, part: Poly) -> Ratio:
    """Divide a sum by its largest exponential, which a primitive polynomial holds expanded."""
    moving = {a for a in part.atoms() if a in far.atoms.exponents and far.atoms.depends(a, far.x)}
    scales = [Ratio.term(key) for key in part.split(moving.__contains__)]
    for scale in scales:
        if all(other is scale or growth_of(far, other / scale) == 0 for other in scales):
            return Ratio(part) / scale
    return Ratio(part)


def _by_terms(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """Add the limits of the terms, unless they include both oo and -oo."""
    terms = far.atoms.separate(ratio, far.x)
    if len(terms) == 1 and terms[0][0].is_one():
        return of_lone_range(far, ratio)
    values, unknown = [], []
    for weight, term in terms:
        value = _times(far, weight, far.value(term))
        if value is None:
            unknown.append(weight * term)
        else:
            values.append(value)
    total = sp.Add(*values)
    if is_undefined(total):
        return None
    for end, helpful in ((sp.oo, Sign.NONNEGATIVE), (-sp.oo, Sign.NONPOSITIVE)):
        if end in values:
            # A term with no known limit does no harm if it pushes the same way.
            clash = -end in values or any(far.algebra.sign(u) not in helpful for u in unknown)
            return None if clash else end
    return None if unknown else total


def by_lhopital(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """f/g has the limit of f'/g', if g' keeps a strict sign and g → ±oo or both f, g → 0."""
    if len(ratio.numerator) > MOST_TERMS_FOR_LHOPITAL or far.lhopital_depth >= DEEPEST_LHOPITAL:
        return None
    for denominator in _denominators(far, ratio):
        if not far.varies(denominator):
            continue
        numerator = ratio * denominator
        if not numerator.atoms() or not _is_indeterminate(far, numerator, denominator):
            continue
        slope = far.slope(denominator)
        if not slope or not far.eventual_sign(far.atoms.expr(slope)).direction:
            continue
        rise = far.slope(numerator)
        if rise is None:
            continue
        far.lhopital_depth += 1
        result = far.value(rise / slope)
        far.lhopital_depth -= 1
        if result is not None:
            return result
    return None


def _denominators(far: Inquiry, ratio: Ratio) -> list[Ratio]:
    """Return choices of g: the denominator, alone or with a power of x or the exponentials."""
    _, monomial, parts = ratio.factors()
    exponents = far.atoms.exponents
    below = [Ratio(part) ** -count for part, count in parts if count < 0]
    below += [Ratio(Poly.atom(a, -e)) for a, e in monomial if e < 0 and a not in exponents]
    plain = math.prod(below, start=UNIT)
    over_x = tuple((a, -e) for a, e in monomial if far.atoms.exprs[a] == far.x and e > 0)
    exponential = tuple((a, e) for a, e in monomial if a in exponents)
    return [plain, plain * Ratio.term(over_x), plain / Ratio.term(exponential)]


def _is_indeterminate(far: Inquiry, numerator: Ratio, denominator: Ratio) -> bool:
    bottom = far.value(denominator)
    if bottom is None:
        return False
    return bool(bottom.is_infinite or (bottom == 0 and far.value(numerator) == 0))


def _by_slope(far: Inquiry, ratio: Ratio) -> sp.Expr | None:
    """If x f'(x) stays away from 0, then f outgrows a logarithm."""
    is_subquestion = far.depth > 1
    if is_subquestion or len(ratio.numerator) > MOST_TERMS_FOR_SLOPE or ratio.denominator:
        return None
    slope = far.slope(ratio)
    if slope is None:
        return None
    return infinity_like(far, far.value(slope * far.algebra.normal(far.x)))
