"""The leading term of each kind of atom but the exponentials."""

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.continuity import is_continuous, is_continuous_on_ages
from renewalkit.symbolic.kernel.statements import DENSITY_SETTLES, FINITE_MOMENTS, SMOOTH_AT_ZERO
from renewalkit.symbolic.kernel.tails import decays_with_law
from renewalkit.symbolic.language.calculus import differentiate, linear_root
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Face,
    Int,
    Jet,
    Series,
    free,
    substitute,
)
from renewalkit.symbolic.language.sealed import Implicit

from .inquiry import Inquiry
from .leading import UNIT, Grip, Lead, equivalent, product
from .scales import as_tower, growth_of, lead_of_primitive, lead_of_vanishing, log_of

_BOUNDED = Lead(UNIT, UNIT, Grip.BOUND)


def lead_of_atom(far: Inquiry, atom: int) -> Lead | None:
    expr, own = far.atoms.exprs[atom], Ratio(Poly.atom(atom))
    if isinstance(expr, Jet) and _levels_off(far, expr):
        return _of_level_hazard(far, expr)
    if as_tower(far, expr):
        return Lead(UNIT, own)
    if isinstance(expr, Int | Series):
        return _of_range(far, expr)
    if isinstance(expr, DerivedFace):
        return _of_derived_face(far, expr, own)
    if isinstance(expr, Implicit):
        return None
    if isinstance(expr, Logarithm):
        return lead_of_logarithm(far, far.algebra.normal(expr.args[0]))
    if expr.is_Pow and expr.base == -1:
        return _BOUNDED
    if expr.is_Piecewise or any(far.x in free(arg) for arg in expr.args[:-1]):
        return None
    return _of_function(far, expr, own)


def _levels_off(far: Inquiry, jet: Jet) -> bool:
    """Tell whether this is H or h far out, of a hazard known to have a positive, finite limit."""
    level = far.algebra.ledger.hazard_limits.get(jet.law)
    if level is None or not level.is_Symbol or jet.order >= 2:
        return False
    return bool(far.limit(jet.age) == sp.oo)


def _of_level_hazard(far: Inquiry, jet: Jet) -> Lead | None:
    """If h tends to a level, then H(t) is like that level times t."""
    level = far.algebra.ledger.hazard_limits[jet.law]
    age = far.lead(far.algebra.normal(jet.age)) if jet.order == 0 else Lead(UNIT, UNIT)
    return product([Lead(far.algebra.normal(level), UNIT), age])


def _of_derived_face(far: Inquiry, face: DerivedFace, own: Ratio) -> Lead | None:
    """Far out, M(t) is like t/mean by the elementary renewal theorem, and m(t) like 1/mean."""
    algebra, end = far.algebra, far.limit(face.age)
    if end is None or far.x in free(face.draws):
        return None
    if not end.is_infinite:
        if not is_continuous(algebra, face.at(far.x, face.order), far.x, at=end):
            return None
        value = algebra.normal(face.at(end, face.order))
        return Lead(value, UNIT) if value else lead_of_vanishing(far, own)
    if end < 0 or face.face != "renewal" or face.order > 1 or not algebra.ledger.light_tails:
        return None
    algebra.note(FINITE_MOMENTS)
    rate = Lead(UNIT / algebra.normal(Face.of(face.law, "mean", sp.S.Zero)), UNIT)
    if face.order == 0:
        return product([rate, far.lead(algebra.normal(face.age))])
    algebra.note(DENSITY_SETTLES)
    return rate


def _of_function(far: Inquiry, expr: sp.Expr, own: Ratio) -> Lead | None:
    """Return the leading term of a function that holds x only in its last argument."""
    *parameters, argument = expr.args
    end = far.limit(argument)
    if isinstance(expr, sp.sin | sp.cos) and (end is None or end.is_infinite):
        return _BOUNDED
    if end is None:
        return None
    simpler = _simpler_equivalent(expr, end, far.x)
    if simpler is not None and all(far.algebra.sign(a) is Sign.POSITIVE for a in parameters):
        return far.lead(far.settled(simpler))
    general = expr.func(*parameters, far.x)
    if end.is_infinite or not is_continuous(far.algebra, general, far.x, at=end):
        return None
    value = far.algebra.normal(substitute(general, {far.x: end}))
    if value:
        return Lead(value, UNIT)
    if isinstance(expr, Jet):
        far.algebra.note(SMOOTH_AT_ZERO)
    return lead_of_vanishing(far, own)


def _simpler_equivalent(expr: sp.Expr, end: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    if isinstance(expr, sp.gamma) and end == sp.oo and (line := linear_root(expr.args[0], x)):
        # gamma(z + c) is like z^c gamma(z) for a constant c.
        root, slope = line
        z = slope * x
        return z ** (-root * slope) * equivalent(sp.gamma(z, evaluate=False), end)
    return equivalent(expr, end)


def lead_of_logarithm(far: Inquiry, argument: Ratio) -> Lead | None:
    end, lead = far.value(argument), far.lead(argument)
    if end == 1:
        return far.lead(argument - UNIT)  # log(1 + e) is like e.
    if end is None or lead is None:
        return None
    if not (lead.is_two_sided and far.algebra.holds(lead.coefficient, Sign.POSITIVE)):
        return None
    if end == 0 or end.is_infinite:
        # The logarithm of the scale is unbounded, and that of the remaining factor is not.
        return far.lead(log_of(far, lead.scale))
    return Lead(far.algebra.normal(sp.log(end)), UNIT)


def _of_range(far: Inquiry, node: Int | Series) -> Lead | None:
    """Return the leading term of an integral or a sum that holds x in one place."""
    low, high = node.outside
    if far.x in free(node.body):
        return _of_finite_sum(far, node)
    if far.x in free(low) and far.x in free(high):
        return None
    end, orientation = (high, 1) if far.x in free(high) else (low, -1)
    target = far.limit(end)
    runs_to_infinity = target == sp.oo and orientation > 0
    if target is None or (isinstance(node, Series) and not runs_to_infinity):
        return None
    if runs_to_infinity and (average := _average_over_period(far, node)) is not None:
        return product([Lead(average, UNIT), far.lead(far.algebra.normal(end))])

    slope = far.algebra.normal(orientation * node.body_at(end) * differentiate(end, far.x))
    converges = _converges(far, node, target)
    lead = far.lead(slope)
    primitive = lead_of_primitive(far, lead)
    growth = growth_of(far, primitive.scale) if primitive else None
    if converges or growth == 0:
        ends = [target if own == end else own for own in (low, high)]
        total = far.algebra.normal(node.func(node.body, node.variable, *ends))
        if total:
            return Lead(total, UNIT)
        # An integral that tends to 0 is the vanishing primitive of its derivative.
        return primitive if growth == 0 and isinstance(node, Int) else None
    if lead and isinstance(node, Series):
        return primitive if _has_like_neighbours(far, node) else None
    return primitive if growth == sp.oo else None


def _of_finite_sum(far: Inquiry, node: Int | Series) -> Lead | None:
    """So many terms that all have one scale are like that scale times the sum of coefficients."""
    if isinstance(node, Int) or any(end.is_infinite or far.x in free(end) for end in node.outside):
        return None
    index, inside = far.algebra.with_variable(range_domain(far.algebra, node)[0])
    each = far.afresh(inside)
    lead = each.lead(each.settled(node.body_at(index)))
    if lead is None or lead.grip is not Grip.EXACT or far.atoms.varies(lead.scale, index):
        return None
    total = far.algebra.normal(Series(far.atoms.expr(lead.coefficient), index, *node.outside))
    return Lead(total, lead.scale) if total else None


def _has_like_neighbours(far: Inquiry, node: Series) -> bool:
    """A sum follows its integral only if a term is like the next, however slowly its end moves."""
    term = far.lead(far.algebra.normal(node.body_at(far.x)))
    change = far.slope(term.scale) if term else None
    return bool(term and change is not None and far.value(change / term.scale) == 0)


def _average_over_period(far: Inquiry, node: Int | Series) -> Ratio | None:
    """Return the mean of a periodic integrand, if it is not 0. The integral grows at that rate."""
    period = _period_of(far.algebra, node)
    if period is None:
        return None
    low = node.outside[0]
    average = far.algebra.normal(Int(node.body, node.variable, low, low + period) / period)
    return average if far.algebra.sign(average).direction else None


def _converges(far: Inquiry, node: Int | Series, target: sp.Expr) -> bool:
    """Tell whether the body alone shows a finite limit as the moving end tends to the target."""
    age, anywhere = far.algebra.with_age()
    if target == sp.oo:
        return decays_with_law(anywhere, anywhere.normal(node.body_at(age)), age)
    if far.algebra.sign(target) not in Sign.NONNEGATIVE:
        return False
    return is_continuous_on_ages(far.algebra, node.body, node.variable)


def _period_of(algebra: Algebra, node: Int | Series) -> sp.Expr | None:
    """Return the period of an integrand that holds its variable only in waves of one frequency."""
    u = node.variable
    waves = [wave for wave in node.body.atoms(sp.sin, sp.cos) if u in free(wave)]
    lines = [linear_root(wave.args[0], u) for wave in waves]
    rates = {line[1] if line else sp.S.Zero for line in lines}
    if isinstance(node, Series) or len(rates) != 1:
        return None
    without_waves = node.body.xreplace(dict.fromkeys(waves, sp.Dummy()))
    if u in free(without_waves):
        return None
    (rate,) = rates
    direction = algebra.sign(rate).direction
    if not direction or not is_continuous_on_ages(algebra, node.body, u):
        return None
    return 2 * sp.pi / (direction * rate)
