"""The leading term of a quotient, a sum, a product or an exponential, from those of its parts."""

from itertools import combinations

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.polynomial import Monomial, Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign

from .atom_leads import lead_of_atom, lead_of_logarithm
from .inquiry import Inquiry
from .leading import UNIT, Grip, Lead, product
from .scales import as_tower, growth_of, lead_of_power, lead_of_vanishing


def find_lead(far: Inquiry, ratio: Ratio) -> Lead | None:
    if ratio.denominator:
        below = [lead_of_power(far, far.lead(Ratio(p)), -n) for p, n in ratio.denominator.items()]
        return product([far.lead(Ratio(ratio.numerator)), *below])
    terms = far.atoms.separate(ratio, far.x)
    if len(terms) > 1:
        return _of_sum(far, ratio)
    ((weight, term),) = terms
    (monomial,) = term.numerator.terms
    return product([Lead(weight, UNIT), *_of_factors(far, monomial)])


def _of_sum(far: Inquiry, ratio: Ratio) -> Lead | None:
    """Add the leading terms of the highest order. If they cancel, ask the derivative."""
    leads = _of_terms(far, ratio)
    known = [lead for lead in leads if lead]
    if len(known) < len(leads):
        return None
    for top in known:
        peers = _peers(far, top, known)
        if peers is not None:
            break
    else:
        return None
    if len(peers) == 1:
        return top
    if any(lead.grip is not Grip.EXACT for lead, _ in peers):
        # Terms known only roughly may cancel, so no more than a bound is left.
        return Lead(UNIT, top.scale, Grip.BOUND)
    total = Ratio.total(lead.coefficient * far.algebra.normal(share) for lead, share in peers)
    if total:
        return Lead(total, top.scale)
    return product([Lead(UNIT, top.scale), lead_of_vanishing(far, ratio / top.scale)])


def _of_terms(far: Inquiry, total: Ratio) -> list[Lead | None]:
    """Return the leading term of each term of a polynomial.

    The normal form splits log(1 + 1/x) into log(x + 1) - log(x), whose leading terms cancel. So
    w log(u) - w log(v) counts as the one term w log(u/v), if u/v tends to a positive constant.
    """
    for (log_u, u, weight), (log_v, v, other) in combinations(_logarithms(far, total), 2):
        if weight + other or {*weight.atoms()} & {*log_u.atoms(), *log_v.atoms()}:
            continue
        share = far.value(u / v)
        if share is None or share.is_infinite or far.algebra.sign(share) is not Sign.POSITIVE:
            continue
        joined = product([far.lead(weight), lead_of_logarithm(far, u / v)])
        return [joined, *_of_terms(far, total - weight * (log_u - log_v))]
    terms = far.atoms.separate(total, far.x) if total else []
    return [product([Lead(weight, UNIT), far.lead(term)]) for weight, term in terms]


def _logarithms(far: Inquiry, total: Ratio) -> list[tuple[Ratio, Ratio, Ratio]]:
    """List each moving logarithm, its argument, and what multiplies its first power."""
    found = []
    for atom in total.atoms():
        expr = far.atoms.exprs[atom]
        if not (isinstance(expr, Logarithm) and far.atoms.depends(atom, far.x)):
            continue
        if weight := total.numerator.by_power(atom).get(1):
            argument = far.algebra.normal(expr.args[0])
            found.append((Ratio(Poly.atom(atom)), argument, Ratio(weight, total.denominator)))
    return found


def _peers(far: Inquiry, top: Lead, leads: list[Lead]) -> list[tuple[Lead, sp.Expr]] | None:
    """Return the leads of the order of `top`, each with the limit of its scale over that of `top`.

    Return None if one of them may be of a higher order.
    """
    peers = []
    for lead in leads:
        share = growth_of(far, lead.scale / top.scale)
        if share is None or share == sp.oo:
            return None
        if share != 0:
            peers.append((lead, share))
    return peers


def _of_factors(far: Inquiry, monomial: Monomial) -> list[Lead | None]:
    leads = [
        lead_of_power(far, lead_of_atom(far, atom), power)
        for atom, power in monomial
        if atom not in far.atoms.exponents
    ]
    exponent = far.atoms.exponent_of(monomial)
    if exponent:
        leads.append(_of_exponential(far, exponent))
    return leads


def _of_exponential(far: Inquiry, exponent: Ratio) -> Lead | None:
    """Every term of an exponent counts, not only its leading one: exp(x + 1) is not like exp(x)."""
    terms = far.atoms.separate(exponent, far.x)
    if len(terms) > 1:
        whole = far.value(exponent)
        if whole is not None and not whole.is_infinite:
            return Lead(far.algebra.normal(sp.exp(whole)), UNIT)
    return product([_of_exponential_term(far, weight, term) for weight, term in terms])


def _of_exponential_term(far: Inquiry, weight: Ratio, term: Ratio) -> Lead | None:
    """Return the leading term of exp(weight * term), where only the term holds x."""

    def exp(power: Ratio) -> Ratio:
        return far.algebra.normal(sp.exp(far.atoms.expr(power)))

    value, lead = far.value(term), far.lead(term)
    if value is not None and not value.is_infinite:
        return Lead(exp(weight * far.algebra.normal(value)), UNIT)
    if lead and lead.grip is Grip.BOUND and lead.scale.is_one():
        # The exponential of something bounded stays between two positive constants.
        return Lead(UNIT, UNIT, Grip.ORDER)
    whole = exp(weight * term)
    shape = far.atoms.expr(term)
    if isinstance(shape, sp.log) and not as_tower(far, shape.args[0]):
        return _of_constant_power(far, shape.args[0], weight)
    return Lead(UNIT, whole) if _is_monomial(whole) else None


def _of_constant_power(far: Inquiry, base: sp.Expr, exponent: Ratio) -> Lead | None:
    """If the base is like c s with c > 0, then its power p is like c^p s^p."""
    lead = far.lead(far.algebra.normal(base))
    if not (lead and lead.is_two_sided and far.algebra.holds(lead.coefficient, Sign.POSITIVE)):
        return None
    coefficient, scale = (
        far.algebra.normal(far.atoms.expr(part) ** far.atoms.expr(exponent))
        for part in (lead.coefficient, lead.scale)
    )
    return Lead(coefficient, scale, lead.grip) if _is_monomial(scale) else None


def _is_monomial(value: Ratio) -> bool:
    return not value.denominator and list(value.numerator.terms.values()) == [1]
