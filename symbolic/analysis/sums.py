"""The search for a sum's normal form, among the kernel's rules.

Polynomial, geometric and Poisson terms are summed in closed form. Any other term becomes a
partial sum from 1.
"""

import math

import sympy as sp

from renewalkit.symbolic.kernel import sums as rules
from renewalkit.symbolic.kernel.convergence import convergent
from renewalkit.symbolic.kernel.spans import Span, Term, term_by_term, unevaluated, unevaluated_term
from renewalkit.symbolic.kernel.statements import Evaluates
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import Int, Series, free, size, substitute

from .limits import find_limit

# The highest power of k that is summed.
HIGHEST_DEGREE = 24
# At this `Algebra.depth` a sum is no longer rewritten as another sum.
DEEPEST_REDUCTION = 12


def evaluate_sum(span: Span) -> Theorem:
    if found := attempt(rules.written_out, span):
        return found
    if not rules.has_a_whole_range(span):
        return unevaluated(span)
    return _term_by_term(span) or _by_partial_sums(span) or unevaluated(span)


def _term_by_term(span: Span) -> Theorem | None:
    parts, converging = [], []
    for _, term in span.terms:
        if closed := _geometric(term) or _exchanged(term):
            parts.append(closed)
            continue
        if span.high == sp.oo and len(span.terms) > 1:
            converges = attempt(convergent, span.algebra, term.node)
            if converges is None:
                return None
            converging.append(converges)
        parts.append(_shifted(term) or attempt(rules.from_one, term) or unevaluated_term(term))
    return attempt(term_by_term, span, parts, converging)


def _by_partial_sums(span: Span) -> Theorem | None:
    if span.high != sp.oo or span.algebra.depth >= DEEPEST_REDUCTION:
        return None
    node = rules.limit_of_partial_sums(span)
    moving = [part for part in node.body.atoms(Series) if node.variable in free(part)]
    if any(part.body.has(Int, Series) for part in moving):
        return None
    limit = find_limit(span.algebra.deeper(), node)
    return limit and attempt(rules.by_partial_sums, span, limit)


def _shifted(term: Term) -> Theorem | None:
    """Shift the index by one, if that brings it closer to standing bare."""
    k = term.span.u
    if term.span.algebra.depth >= DEEPEST_REDUCTION:
        return None
    for shift in (1, -1):
        if _offsets(substitute(term.expr, {k: k - shift}), k) < _offsets(term.expr, k):
            return rules.shifted(term, shift)
    return None


def _exchanged(term: Term) -> Theorem | None:
    """Exchange the sum with one inside it, if that leaves no infinite or nested sum."""
    span = term.span
    sums = [part for part in map(span.atoms.plain, term.ratio.atoms()) if isinstance(part, Series)]
    if len(sums) != 1 or span.algebra.depth >= DEEPEST_REDUCTION or sums[0].outside != (1, span.u):
        return None
    outer = Term(span, term.ratio / span.inside.normal(sums[0]))
    shape = rules.as_geometric(outer)
    if outer.expr.has(Series) or (shape and shape.over_factorial):
        return None  # A tail of Poisson terms is again a sum.
    found = attempt(rules.exchanged, term, sums[0])
    if found is None or not isinstance(found.statement, Evaluates):
        return None
    left = span.atoms.expr(found.statement.value).atoms(Series)
    return None if any(node.has(sp.oo) or node.body.has(Series) for node in left) else found


def _geometric(term: Term) -> Theorem | None:
    """Sum k^n q^k, or k^n q^k / k!, by finding what it is the difference of."""
    shape = rules.as_geometric(term)
    if shape is None or shape.degree > HIGHEST_DEGREE:
        return None
    q, k = term.span.atoms.expr(shape.q), term.span.u
    if not shape.over_factorial:
        return attempt(rules.telescoped, term, _antidifference(q, shape.degree, k))
    base_sum = attempt(rules.exponential_series, shape.base)
    if base_sum is None or not shape.degree:
        return base_sum
    return attempt(rules.telescoped, term, _poisson_antidifference(q, shape.degree, k), base_sum)


def _poisson_antidifference(q: sp.Expr, degree: int, k: sp.Symbol) -> sp.Expr:
    """Return the polynomial P for which P t has the difference (k^degree - a constant) t.

    Here t is q^k / k!, and the difference of k^j t is (q (k + 1)^(j - 1) - k^j) t.
    """
    left = [sp.S.Zero] * degree + [sp.S.One]
    primitive = sp.S.Zero
    for j in range(degree, 0, -1):
        primitive -= left[j] * k**j
        for i in range(j):
            left[i] += left[j] * q * math.comb(j - 1, i)
    return primitive


def _offsets(expr: sp.Expr, k: sp.Symbol) -> int:
    """Measure how far the index is from standing bare; k! counts as bare."""
    parts = [
        arg
        for part in sp.preorder_traversal(expr)
        if not (part.is_Mul or part.is_Add)
        for arg in part.args[-1:] + part.args[:1]
    ]
    factorials = {part.args[0] for part in expr.atoms(sp.gamma)}
    total = 0
    for part in {part for part in parts if isinstance(part, sp.Expr) and k in free(part)}:
        if part.is_polynomial(k):
            bare = 1 if part in factorials else 0  # k! is gamma(k + 1).
            rest = sp.expand(substitute(part, {k: sp.S.Zero}) - bare)
            if rest != 0:
                total += size(rest) + abs(int(rest.as_coeff_Mul()[0]))
    return total


def _antidifference(q: sp.Expr, degree: int, k: sp.Symbol) -> sp.Expr:
    """Return the polynomial P with q P(k + 1) - P(k) = k^degree."""
    left = [sp.S.Zero] * degree + [sp.S.One]
    primitive = sp.S.Zero
    for j in range(degree, -1, -1):
        # Match the highest power that is left. For q = 1 the difference lowers the degree by one.
        if q == 1:
            power, weight = j + 1, left[j] / (j + 1)
        else:
            power, weight = j, left[j] / (q - 1)
        primitive += weight * k**power
        for i in range(j):
            left[i] -= weight * q * math.comb(power, i)
    return primitive
