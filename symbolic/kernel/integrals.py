"""The rules for an integral."""

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import (
    FROM_BELOW,
    Int,
    Jet,
    Lim,
    free,
    infinity_in,
    substitute,
)

from .continuity import is_continuous_on_ages
from .definedness import unmet_needs
from .limits import limit_of, limit_value
from .minting import conclude, expect, require
from .spans import NOTHING, Span, Term
from .statements import PROPER_LAW, Continuous, Evaluates, Relation
from .tails import decays_with_law
from .theorem import Theorem


def _require_an_integral(span: Span) -> None:
    require(isinstance(span.node, Int), "it is an integral")


def empty_range(span: Span) -> Theorem:
    _require_an_integral(span)
    require(span.low == span.high, "the ends are equal")
    return conclude("empty range", span.algebra, Evaluates(span.node, NOTHING))


def cut_at(span: Span, point: sp.Expr) -> Theorem:
    """Add the integrals up to a point and from it. Outside the range they might not exist."""
    _require_an_integral(span)
    algebra = span.algebra
    before = sp.oo if span.low == -sp.oo else point - span.low
    after = sp.oo if span.high == sp.oo else span.high - point
    # Both gaps are asked about, so that each records its doubt.
    inside = [algebra.holds(gap, Sign.POSITIVE) for gap in (before, after)]
    require(all(inside), "the point lies inside the range")
    halves = [
        Int(span.whole.expr, span.u, *ends) for ends in ((span.low, point), (point, span.high))
    ]
    value = Ratio.total(map(algebra.normal, halves))
    return conclude("cut", algebra, Evaluates(span.node, value))


def from_zero(term: Term) -> Theorem:
    """Write it as a difference of two atoms from 0, so that adjacent ranges add up."""
    span, algebra = term.span, term.span.algebra
    _require_an_integral(span)
    ends = (span.low, span.high)
    require(all(algebra.sign(end) in Sign.NONNEGATIVE for end in ends), "the ends are ages")
    require(is_continuous_on_ages(algebra, term.expr, span.u), "the body is continuous from 0")
    low, high = (
        NOTHING if end == 0 else algebra.opaque(Int(term.expr, span.u, sp.S.Zero, end))
        for end in ends
    )
    return conclude("from zero", algebra, Evaluates(term.node, high - low))


def linear_change(term: Term, root: sp.Expr, slope: sp.Expr) -> Theorem:
    """Make slope * (u - root) the variable."""
    span, u = term.span, term.span.u
    _require_an_integral(span)
    require(u not in free(root) | free(slope), "the change is linear")
    require(not (infinity_in(root) or infinity_in(slope)), "the root and the slope are finite")
    direction = span.algebra.sign(slope).direction
    require(direction, "the slope has a strict sign")
    ends = [
        direction * end if end.is_infinite else slope * (end - root)
        for end in (span.low, span.high)
    ]
    value = span.anew(substitute(term.expr, {u: root + u / slope}) / slope, *ends)
    return conclude("change of variable", span.algebra, Evaluates(term.node, value))


def change_to_cumulative_hazard(term: Term, law: str) -> Theorem:
    """Turn f(H(u)) h(u) du into f(v) dv."""
    span, u, v = term.span, term.span.u, sp.Dummy("v")
    _require_an_integral(span)
    algebra = span.algebra
    rest = span.atoms.expr(term.ratio / span.inside.normal(Jet.of(law, 1, u)))
    body = rest.xreplace({Jet.of(law, 0, u): v})
    require(u not in free(body), "the age stands only in the cumulative hazard")
    if sp.oo in (span.low, span.high):
        require(algebra.ledger.light_tails, "the cumulative hazard may be taken as unbounded")
        algebra.note(PROPER_LAW)
    ends = [end if end == sp.oo else Jet.of(law, 0, end) for end in (span.low, span.high)]
    value = span.anew(substitute(body, {v: u}), *ends)
    return conclude("change of variable", algebra, Evaluates(term.node, value))


def gamma_integral(term: Term, order: sp.Expr, rate: sp.Expr, shape: sp.Expr) -> Theorem:
    """Euler's integral: v = rate u^shape turns u^(order - 1) exp(-rate u^shape) into that of Γ."""
    span, u = term.span, term.span.u
    _require_an_integral(span)
    require((span.low, span.high) == (0, sp.oo), "it runs from 0 to infinity")
    constants = sp.Tuple(order, rate, shape)
    is_fixed = u not in free(constants) and not unmet_needs(span.algebra, constants)
    are_positive = is_fixed and all(span.algebra.sign(own) is Sign.POSITIVE for own in constants)
    require(are_positive, "the order, the rate and the shape are positive constants")
    body = span.inside.normal(u ** (order - 1) * sp.exp(-rate * u**shape))
    require(not body - term.ratio, "the body is a power times the exponential of a power")
    value = span.algebra.normal(sp.gamma(order / shape) / (shape * rate ** (order / shape)))
    return conclude("gamma integral", span.algebra, Evaluates(term.node, value))


def limits_at_the_ends(span: Span, primitive: sp.Expr) -> list[Lim]:
    """An end is approached from inside the range, or from both sides if the order is unknown."""
    inward = span.algebra.sign(span.high - span.low).weak_direction
    ends = ((span.high, -inward), (span.low, inward))
    return [
        limit_of(primitive, span.u, end, FROM_BELOW if end == sp.oo else side) for end, side in ends
    ]


def vanishing_with_law(span: Span, primitive: sp.Expr) -> Theorem:
    """Take a survival function times a tame factor to vanish at infinity, as a side condition."""
    require(sp.oo in (span.low, span.high), "the range reaches infinity")
    value = span.inside.normal(primitive)
    require(decays_with_law(span.inside, value, span.u, to_zero=True), "it decays with a law")
    vanishes = Relation(limit_of(primitive, span.u, sp.oo, FROM_BELOW), "==", sp.S.Zero)
    return conclude("light tail", span.algebra, vanishes)


def _has_values_with(term: Term, primitive: sp.Expr) -> bool:
    """Continuity in u says nothing of constants: exp(a u)/a is no primitive where a is 0."""
    span = term.span
    needs = {
        need
        for need in unmet_needs(span.inside, primitive)
        if isinstance(need, Relation) and span.u not in need.symbols
    }
    return not needs or needs <= set(unmet_needs(span.inside, term.expr))


def by_primitive(
    term: Term, primitive: sp.Expr, share: Ratio, continuous: Theorem, top: Theorem, bottom: Theorem
) -> Theorem:
    """If G' = share * term + rest, the integral is (the change of G - ∫ rest) / share.

    This is the fundamental theorem of calculus, and with a rest, integration by parts.
    """
    span, u = term.span, term.span.u
    _require_an_integral(span)
    algebra = span.algebra
    require(not span.atoms.varies(share, u), "the share is a constant")
    require(algebra.sign(share) in Sign.NONZERO, "the share is not 0")
    expect(continuous, span.inside, Continuous(primitive, u))
    require(_has_values_with(term, primitive), "the primitive has a value where the term has")
    high, low = (
        limit_value(premise, algebra, node)
        for premise, node in zip((top, bottom), limits_at_the_ends(span, primitive), strict=True)
    )
    require(not (high.is_infinite or low.is_infinite), "the primitive has finite limits")
    rest = span.inside.normal(differentiate(primitive, u)) - share * term.ratio
    left_over = span.anew(span.atoms.expr(rest), span.low, span.high) if rest else NOTHING
    value = (algebra.normal(high) - algebra.normal(low) - left_over) / share
    return conclude("primitive", algebra, Evaluates(term.node, value), continuous, top, bottom)
