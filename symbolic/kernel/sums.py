"""The rules for a sum. One whose upper end lies below the lower is empty."""

from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import sign_of_range
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import FROM_BELOW, Lim, Series, free, substitute

from .continuity import is_continuous
from .definedness import unmet_needs
from .limits import limit_of, limit_value
from .minting import conclude, require
from .spans import NOTHING, Span, Term, value_of
from .statements import Evaluates
from .theorem import RefusedError, Theorem

# The most terms that are written out one by one.
MOST_WRITTEN_OUT = 24


def _count(span: Span) -> sp.Expr:
    require(isinstance(span.node, Series), "it is a sum")
    if span.high == -sp.oo or span.low == sp.oo:
        return sp.S.Zero
    if span.high.is_infinite or span.low.is_infinite:
        return sp.oo
    return span.algebra.tidy(span.high - span.low + 1)


def has_a_whole_range(span: Span) -> bool:
    """A sum is P(high + 1) - P(low) only if its ends are whole and its count is not negative."""
    algebra = span.algebra
    ends = [span.low] if span.high == sp.oo else [span.low, span.high]
    if not all(not end.is_infinite and algebra.is_integer(algebra.normal(end)) for end in ends):
        return False
    return algebra.holds(_count(span), Sign.NONNEGATIVE)


def _require_a_whole_range(span: Span) -> None:
    require(has_a_whole_range(span), "the ends are whole and in order")


def _at(span: Span, expr: sp.Expr, point: sp.Expr) -> Ratio:
    return span.algebra.normal(substitute(expr, {span.u: point}))


def written_out(span: Span) -> Theorem:
    count = _count(span)
    if span.algebra.sign(count) in Sign.NONPOSITIVE:
        count = sp.S.Zero
    require(count.is_Integer and count <= MOST_WRITTEN_OUT, "the terms are few")
    terms = [span.algebra.normal(span.node.body_at(span.low + i)) for i in range(count)]
    return conclude("written out", span.algebra, Evaluates(span.node, Ratio.total(terms)))


def shifted(term: Term, shift: int) -> Theorem:
    span = term.span
    _require_a_whole_range(span)
    require(sp.S(shift).is_Integer, "the shift is whole")
    moved = substitute(term.expr, {span.u: span.u - shift})
    value = span.anew(moved, span.low + shift, span.high + shift)
    return conclude("shift of the index", span.algebra, Evaluates(term.node, value))


def limit_of_partial_sums(span: Span) -> Lim:
    m, context = span.algebra.with_variable(Domain(span.low + 1, sp.oo, True, False, True))
    partial = context.tidy(Series(*span.node.args[:2], span.low, m))
    return limit_of(partial, m, sp.oo, FROM_BELOW)


def by_partial_sums(span: Span, limit: Theorem) -> Theorem:
    """Sum to infinity terms that converge only together, as they do when they telescope."""
    _require_a_whole_range(span)
    require(span.high == sp.oo, "the sum is infinite")
    total = limit_value(limit, span.algebra, limit_of_partial_sums(span))
    require(not total.is_infinite, "the partial sums have a finite limit")
    value = span.algebra.deeper().normal(total)
    return conclude("partial sums", span.algebra, Evaluates(span.node, value), limit)


def exchanged(term: Term, inner: Series) -> Theorem:
    """Sum a(k) (b(1) + ... + b(k)) over k first."""
    span, k = term.span, term.span.u
    _require_a_whole_range(span)
    runs_up_to_k = isinstance(inner, Series) and inner.outside == (1, k)
    require(runs_up_to_k and k not in free(inner.body), "the inner sum runs up to k")
    require(span.algebra.sign(span.high) in Sign.NONNEGATIVE, "the upper end is not negative")
    is_infinite = span.high == sp.oo
    require(span.low in (0, 1) or (span.low == 2 and is_infinite), "it starts at 0, 1 or 2")
    outer = span.atoms.expr(term.ratio / span.inside.normal(inner))
    # The inner sum may be 0, as it is at k = 0. Then a(k) must not have been got by dividing by it.
    index, onward = span.algebra.with_variable(
        Domain(min(span.low, sp.S.One), span.high, True, True, True)
    )
    require(not unmet_needs(onward, substitute(outer, {k: index}), index), "each a(k) has a value")
    if is_infinite:
        # Terms of one sign may be added up in any order.
        signs = (span.inside.sign(outer), sign_of_range(span.inside, inner))
        require(not any(sign.may_have_either_sign() for sign in signs), "the terms have one sign")
    j = sp.Dummy("j")
    body = inner.body_at(j) * Series(outer, k, j, span.high)
    value = span.algebra.deeper().normal(Series(body, j, sp.S.One, span.high))
    # That runs from k = 1. At k = 0 the inner sum is empty, so only 2 needs mending.
    if span.low == 2:
        value = value - _at(span, outer * inner.body_at(sp.S.One), sp.S.One)
    return conclude("exchange of sums", span.algebra, Evaluates(term.node, value))


@dataclass(frozen=True)
class Geometric:
    """A term k^degree * base, where the base is q^k or q^k / k!, and q is exp(rate)."""

    base: Term
    degree: int
    q: Ratio
    rate: Ratio
    over_factorial: bool


def as_geometric(term: Term) -> Geometric | None:
    span, k, atoms = term.span, term.span.u, term.span.atoms
    if len(term.ratio.numerator) != 1 or term.ratio.denominator:
        return None
    ((monomial, number),) = term.ratio.numerator.terms.items()
    powers = {atoms.exprs[a]: e for a, e in monomial if a not in atoms.exponents}
    degree = powers.pop(k, 0)
    factorials = powers.pop(sp.gamma(k + 1), 0)
    rate = atoms.exponent_of(monomial) / span.inside.normal(k)
    if powers or number != 1 or atoms.varies(rate, k) or factorials not in (0, -1):
        return None
    if degree < 0 or degree.denominator > 1:
        return None
    base = Term(span, term.ratio / span.inside.normal(k) ** int(degree))
    q = span.algebra.normal(sp.exp(atoms.expr(rate)))
    return Geometric(base, int(degree), q, rate, bool(factorials))


def _geometric(term: Term) -> Geometric:
    shape = as_geometric(term)
    if shape is None:
        raise RefusedError("the term is not k^n q^k or k^n q^k / k!")
    _require_a_whole_range(term.span)
    if shape.over_factorial:
        require(term.span.algebra.holds(term.span.low, Sign.NONNEGATIVE), "k is not negative")
    return shape


def telescoped(term: Term, polynomial: sp.Expr, base_sum: Theorem | None = None) -> Theorem:
    """Sum the differences of P = polynomial * base, which are the term less a multiple of the base.

    If that multiple is not 0, `base_sum` evaluates the sum of the base.
    """
    span, k, algebra = term.span, term.span.u, term.span.algebra
    shape = _geometric(term)
    require(polynomial.is_polynomial(k), "the factor is a polynomial")
    if not shape.over_factorial and (shape.rate or span.high == sp.oo):
        # The polynomial divides by q - 1, and only for q < 1 does P vanish at infinity.
        needed = Sign.NEGATIVE if span.high == sp.oo else Sign.NONZERO
        is_known = algebra.sign(shape.q - Ratio.term()) in needed
        require(
            is_known or algebra.holds(shape.rate, needed), "q is below 1, or for a finite sum not 1"
        )
    primitive = polynomial * shape.base.expr
    difference = span.inside.normal(substitute(primitive, {k: k + 1}) - primitive)
    multiple = (term.ratio - difference) / shape.base.ratio
    require(not span.atoms.varies(multiple, k), "the term is the difference")
    top = NOTHING if span.high == sp.oo else _at(span, primitive, span.high + 1)
    value = top - _at(span, primitive, span.low)
    if multiple:
        value = value + multiple * value_of(base_sum, algebra, shape.base.node)
    return conclude("telescoping", algebra, Evaluates(term.node, value), base_sum)


def exponential_series(term: Term) -> Theorem:
    """The sum of q^k / k! from 1 to infinity is e^q - 1."""
    span, shape = term.span, _geometric(term)
    require(shape.over_factorial and not shape.degree, "the term is q^k / k!")
    if span.high == sp.oo:
        above = span.algebra.normal(sp.exp(span.atoms.expr(shape.q)) - 1)
    else:
        above = _partial(term, span.high, least_end=-1)
    value = above - _partial(term, span.low - 1, least_end=-1)
    return conclude("exponential series", span.algebra, Evaluates(term.node, value))


def from_one(term: Term) -> Theorem:
    """Write it as a difference of two atoms from 1, so that S(N + 1) - S(N) cancels."""
    span = term.span
    _require_a_whole_range(span)

    def has_values_from(start: int) -> bool:
        domain = Domain(sp.Integer(start), sp.oo, True, False, True)
        index, context = span.algebra.with_variable(domain)
        return is_continuous(context, substitute(term.expr, {span.u: index}), index)

    require(has_values_from(1), "the terms have values from 1 on")
    least_end = -1 if has_values_from(0) else 0
    value = _partial(term, span.high, least_end) - _partial(term, span.low - 1, least_end)
    return conclude("from one", span.algebra, Evaluates(term.node, value))


def _partial(term: Term, end: sp.Expr, least_end: int) -> Ratio:
    """Return the sum from 1 to the end, less its whole offset. At -1 it is minus the term at 0."""
    span, algebra = term.span, term.span.algebra
    if end == sp.oo:
        return algebra.opaque(Series(term.expr, span.u, sp.S.One, end))
    offset, rest = algebra.tidy(end).as_coeff_Add()
    if abs(offset) > MOST_WRITTEN_OUT or algebra.sign(rest) not in Sign.NONNEGATIVE:
        offset, rest = sp.S.Zero, rest + offset
    for gap in (rest, end - least_end):
        require(algebra.sign(gap) in Sign.NONNEGATIVE, "the end is reached from 1")
    total = NOTHING if rest == 0 else algebra.opaque(Series(term.expr, span.u, sp.S.One, rest))
    for step in range(1, offset + 1):
        total = total + _at(span, term.expr, rest + step)
    for step in range(-offset):
        total = total - _at(span, term.expr, rest - step)
    return total
