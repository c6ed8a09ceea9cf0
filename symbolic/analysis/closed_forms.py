"""Replacing integrals and sums by closed forms, and leaving the others as they were written."""

import math
from collections.abc import Callable

import sympy as sp

from renewalkit.symbolic.algebra.compact import Compactor
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.functions import (
    Expm1,
    ExpMoment,
    GammaCumulativeHazard,
    LowerGamma,
    NormalCumulativeHazard,
    UpperGamma,
)
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Named,
    Series,
    build,
    free,
    has_binder,
    size,
    substitute,
    with_args,
)

# The longest sum whose sign is searched for just to make it read well.
MOST_TERMS_SIGNED = 4
# A closed form is used only if its size is within this allowance plus this multiple of the size
# of the integral or sum.
SIZE_ALLOWANCE = 60
SIZE_MULTIPLE = 4


def compactor(
    algebra: Algebra, main: frozenset[sp.Symbol] = frozenset(), thorough: bool = False
) -> Compactor:
    def is_negative(part: Poly) -> bool:
        # Only the looks depend on this, so a long sum is not worth a search.
        sign = algebra.signs.of_poly if len(part) <= MOST_TERMS_SIGNED else algebra.signs.termwise
        return sign(part) in Sign.NONPOSITIVE

    return Compactor(algebra.atoms, main, is_negative, thorough)


def close_ranges(expr: sp.Basic, algebra: Algebra, steps: float = math.inf) -> sp.Expr:
    """Use the elementary closed forms, which keep an expression easy to differentiate.

    For a sum of integrals, and for each part of one, the search gets only so many `steps`.
    """

    is_nested = steps < math.inf and any(map(is_sum_of_integrals, expr.atoms(Series)))

    def close(node: Int | Series, inside: Algebra) -> sp.Expr | None:
        is_part = is_nested and not free(node) <= free(expr)
        if not (is_part or (is_nested and is_sum_of_integrals(node))):
            return _elementary(node, inside)
        if is_part and node.outside == (0, 1):
            return None  # A window that was made to avoid the differences of a closed form.
        with step_limit(steps):
            return _elementary(node, inside)

    return each_range(expr, algebra, close)


def is_sum_of_integrals(node: sp.Basic) -> bool:
    """Tell an endless sum whose index stands inside an integrand."""
    if not (isinstance(node, Series) and node.outside[1] == sp.oo):
        return False
    return any(node.variable in free(inner.body) for inner in node.body.atoms(Int))


def close_with_special_functions(expr: sp.Basic, algebra: Algebra) -> sp.Expr:
    """Use the incomplete gamma function and its kin, which are far quicker than quadrature."""
    return each_range(expr, algebra, _special)


def each_range(
    expr: sp.Basic, algebra: Algebra, close: Callable[[Int | Series, Algebra], sp.Expr | None]
) -> sp.Expr:
    """Try to close each integral and sum, the outermost first."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if not has_binder(node):
            return node
        if node not in done:
            is_range = isinstance(node, Int | Series)
            done[node] = visit_range(node) if is_range else with_args(node, map(visit, node.args))
        return done[node]

    def visit_range(node: Int | Series) -> sp.Expr:
        try:
            closed = close(node, algebra)
        except UndecidedError:
            closed = None
        if closed is not None:
            return closed
        body = node.body
        if has_binder(body):
            variable, inside = algebra.with_variable(range_domain(algebra, node)[0])
            body = substitute(
                each_range(node.body_at(variable), inside, close), {variable: node.variable}
            )
        return node.func(body, node.variable, *map(visit, node.outside))

    return visit(expr)


def _elementary(node: Int | Series, algebra: Algebra) -> sp.Expr | None:
    if node.outside[0] == node.outside[1] and isinstance(node, Int):
        return sp.S.Zero
    if len([part for part in node.atoms(Int, Series) if sp.oo in part.outside]) > 1:
        return None
    result = compactor(algebra)(algebra.normal(node))
    left = result.atoms(Int, Series)
    # An integral over a cumulative hazard is as good as closed: it holds no law.
    if any(part.body.has(Jet) or not part.outside[1].has(Jet) for part in left):
        return None
    if size(result) > SIZE_ALLOWANCE + SIZE_MULTIPLE * size(node) or result.has(Named):
        return None
    return result


def _special(node: Int | Series, algebra: Algebra) -> sp.Expr | None:
    """Integrate sums of u^m exp(c u^k) from 0, or to infinity."""
    low, high = node.outside
    if not isinstance(node, Int) or (low != 0 and high != sp.oo) or has_binder(sp.Tuple(node.body)):
        return None
    if algebra.sign(low) not in Sign.NONNEGATIVE or algebra.sign(high) not in Sign.NONNEGATIVE:
        return None
    u, inside = algebra.with_age()
    if low == 0 and (mean := _restricted_mean(inside, node.body_at(u), u, high)) is not None:
        return mean
    terms = inside.atoms.separate(inside.normal(node.body_at(u)), u)
    exponentials = [part for part in node.body.atoms(sp.exp) if node.variable in free(part)]
    pieces = [_power_times_exponential(inside, term, u, node, exponentials) for _, term in terms]
    if not pieces or any(piece is None for piece in pieces):
        return None
    short = compactor(algebra)
    ends = {
        end: close_with_special_functions(end, algebra) for end in node.outside if has_binder(end)
    }
    total = sp.Add(*(short(w) * piece for (w, _), piece in zip(terms, pieces, strict=True)))
    return total.xreplace(ends)


def _restricted_mean(algebra: Algebra, body: sp.Expr, u: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    """Integrate the survival function S of a gamma or a lognormal law from 0, by parts.

    The integral to t is t S(t) + mean * G(t), where G is the cdf of the length-biased law. That is
    in the same family: a gamma's shape rises by 1, and a lognormal's score falls by sigma.
    """
    hazard = -body.args[0] if isinstance(body, sp.exp) else None
    if isinstance(hazard, GammaCumulativeHazard) and _degree(algebra, hazard.args[1], u) == 1:
        shape, x = hazard.args
        mean, biased = shape * u / x, GammaCumulativeHazard(shape + 1, x)
    elif isinstance(hazard, NormalCumulativeHazard) and is_continuous(algebra, hazard, u):
        sigma = algebra.tidy(1 / (u * differentiate(hazard.args[0], u)))
        mean = sp.exp(sigma**2 / 2 - sigma * substitute(hazard.args[0], {u: sp.S.One}))
        biased = NormalCumulativeHazard(hazard.args[0] - sigma)
        if algebra.sign(sigma) is not Sign.POSITIVE:
            return None
    else:
        return None
    if u in free(mean) or algebra.sign(mean) is not Sign.POSITIVE:
        return None
    return mean if end == sp.oo else substitute(u * body - mean * Expm1(-biased), {u: end})


def _power_times_exponential(
    algebra: Algebra, term: Ratio, u: sp.Symbol, node: Int, written: list[sp.Expr]
) -> sp.Expr | None:
    """Integrate c u^(m - 1) exp(rate * u^k), for m, k > 0, over the range of the node.

    With a negative rate, v = -rate * u^k turns it into an incomplete gamma function of a = m / k.
    Otherwise, for a whole a and a finite range from 0, it is an `ExpMoment`.
    """
    atoms, short = algebra.atoms, compactor(algebra)
    (monomial,) = term.numerator.terms
    natural = [exponent for base, exponent in atoms.powers(monomial) if base is sp.E]
    if not natural:
        return None
    exponent = short(natural[0])
    # The user's own spelling, such as (u/s)^k, cannot overflow where u^k / s^k does.
    for candidate in sorted(
        (substitute(e.args[0], {node.variable: u}) for e in written), key=sp.default_sort_key
    ):
        if not algebra.normal(candidate - exponent):
            exponent = candidate
    cofactor = atoms.expr(term) * sp.exp(-atoms.expr(natural[0]))
    degree, k = _degree(algebra, cofactor, u), _degree(algebra, exponent, u)
    if degree is None or k is None:
        return None
    m = degree + 1
    if algebra.sign(m) is not Sign.POSITIVE or algebra.sign(k) is not Sign.POSITIVE:
        return None
    a = short(algebra.normal(m / k))
    low, high = node.outside
    rate = algebra.normal(substitute(exponent, {u: sp.S.One}))
    c = short(algebra.normal(substitute(cofactor, {u: sp.S.One})))
    falling = algebra.sign(rate) is Sign.NEGATIVE
    if low == 0 and high != sp.oo and a.is_Integer and not falling:
        return c * build(sp.Pow, high, m) / k * ExpMoment(a - 1, substitute(exponent, {u: high}))
    if not falling:
        return None
    weight = short(algebra.normal(c * build(sp.Pow, atoms.expr(-rate), -a) / k))
    if high == sp.oo and low == 0:
        return weight * build(sp.gamma, a)
    if high == sp.oo:
        return weight * UpperGamma(a, -substitute(exponent, {u: low}))
    end = substitute(exponent, {u: high})
    return weight * (-Expm1(end) if a == 1 else LowerGamma(a, -end))


def _degree(algebra: Algebra, expr: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Return k if the expression is a constant times u^k."""
    value = algebra.normal(expr)
    # Across a jump the constant could change, and the derivative would not show it.
    if not value or not is_continuous(algebra, algebra.atoms.expr(value), u):
        return None
    degree = algebra.normal(u * differentiate(algebra.atoms.expr(value), u)) / value
    return None if algebra.atoms.varies(degree, u) else compactor(algebra)(degree)
