"""Sums in the normal form.

Polynomial, geometric and Poisson terms are summed in closed form. Any other term becomes a
partial sum from 1, with its upper end stripped of whole offsets, so that S(N + 1) - S(N) cancels.
"""

import math

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Int, Series, free, size, substitute

from .guards import is_continuous
from .limits import decays, limit

# The most terms that are written out one by one, and the highest power of k that is summed.
MOST_WRITTEN_OUT = 24
# At this `Algebra.depth` a sum is no longer rewritten as another sum.
DEEPEST_REDUCTION = 12
_ZERO = Ratio.term((), 0)


def normal_series(algebra: Algebra, node: Series) -> Ratio:
    low, high = map(algebra.tidy, node.outside)
    node = Series(node.body, node.variable, low, high)
    count = sp.oo if high.is_infinite or low.is_infinite else algebra.tidy(high - low + 1)
    if algebra.sign(count) in Sign.NONPOSITIVE:
        return _ZERO
    if count.is_Integer and count <= MOST_WRITTEN_OUT:
        return Ratio.total(algebra.normal(node.body_at(low + i)) for i in range(count))
    k, inside = algebra.with_variable(range_domain(algebra, node)[0])
    body = inside.normal(node.body_at(k))
    terms = algebra.atoms.separate(body, k)
    whole_ends = all(
        end == sp.oo or (end != -sp.oo and algebra.is_integer(algebra.normal(end)))
        for end in (low, high)
    )
    # The rules write a sum as P(high + 1) - P(low), which needs whole ends and a count >= 0.
    if whole_ends and algebra.holds(count, Sign.NONNEGATIVE):
        series = _Series(algebra, inside, k, low, high)
        parts = [series.of_term(term, alone=len(terms) == 1) for _, term in terms]
        if all(part is not None for part in parts):
            return Ratio.total(w * part for (w, _), part in zip(terms, parts, strict=True) if part)
        if (total := _by_partial_sums(algebra, node)) is not None:
            return total
    if not body:
        return _ZERO
    return algebra.opaque(Series(algebra.atoms.expr(body), k, low, high))


def _by_partial_sums(algebra: Algebra, node: Series) -> Ratio | None:
    """Sum to infinity terms that converge only together, as they do when they telescope."""
    low, high = node.outside
    if high != sp.oo or algebra.depth >= DEEPEST_REDUCTION:
        return None
    m, context = algebra.with_variable(Domain(low + 1, sp.oo, True, False, True))
    partial = context.tidy(Series(node.body, node.variable, low, m))
    if any(m in free(part) and part.body.has(Int, Series) for part in partial.atoms(Series)):
        return None
    total = limit(algebra.with_age()[1], partial, m, sp.oo, -1)
    return None if total is None or total.is_infinite else algebra.with_age()[1].normal(total)


class _Series:
    """The rules for one term over one range. `inside` knows that k lies in that range."""

    def __init__(
        self, algebra: Algebra, inside: Algebra, k: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> None:
        self.algebra, self.inside, self.k, self.low, self.high = algebra, inside, k, low, high
        self.atoms = algebra.atoms

    def of_term(self, term: Ratio, alone: bool) -> Ratio | None:
        """Sum one term, or return None if it may not be summed apart from the others."""
        expr = self.atoms.expr(term)
        closed = self._hypergeometric(term)
        if closed is not None:
            return closed
        closed = self._exchanged(term)
        if closed is not None:
            return closed
        if self.high == sp.oo and not (alone or decays(self.inside, term, self.k)):
            return None
        shifted = self._shifted(expr)
        if shifted is not None:
            return shifted
        return self._as_atoms(expr)

    def _shifted(self, body: sp.Expr) -> Ratio | None:
        """Shift the index by one, if that brings it closer to standing bare."""
        if self.algebra.depth >= DEEPEST_REDUCTION:
            return None
        for shift in (1, -1):
            moved = substitute(body, {self.k: self.k - shift})
            if _offsets(moved, self.k) < _offsets(body, self.k):
                deeper = self.algebra.with_variable(Domain())[1]
                return deeper.normal(Series(moved, self.k, self.low + shift, self.high + shift))
        return None

    def _exchanged(self, term: Ratio) -> Ratio | None:
        """Sum a(k) (b(1) + ... + b(k)) over k first, if that leaves no infinite sum."""
        inner = [
            s
            for s in map(self.atoms.plain, term.atoms())
            if isinstance(s, Series) and self.k in free(s)
        ]
        if len(inner) != 1 or inner[0].outside != (1, self.k) or self.k in free(inner[0].body):
            return None
        outer = term / self.inside.normal(inner[0])
        weight = self.atoms.expr(outer)
        if (
            self.low not in (0, 1, 2)
            or weight.has(Series)
            or self.algebra.depth >= DEEPEST_REDUCTION
        ):
            return None
        # Terms of one sign may be added up in any order.
        signs = (self.inside.sign(outer), self.inside.sign(inner[0]))
        if self.high == sp.oo and any(sign.may_have_either_sign() for sign in signs):
            return None
        if self.algebra.sign(self.high) not in Sign.NONNEGATIVE:
            return None
        if self.low == 2 and self.high != sp.oo:
            return None
        j = sp.Dummy("j")
        turned = Series(
            inner[0].body_at(j) * Series(weight, self.k, j, self.high), j, sp.S.One, self.high
        )
        total = self.algebra.with_variable(Domain())[1].normal(turned)
        if any(
            node.has(sp.oo) or node.body.has(Series)
            for node in self.atoms.expr(total).atoms(Series)
        ):
            return None
        # The total runs from k = 1. At k = 0 the inner sum is empty, so only 2 needs mending.
        if self.low == 2:
            return total - self._at(self.atoms.expr(term), sp.S.One)
        return total

    def _at(self, expr: sp.Expr, point: sp.Expr) -> Ratio:
        return self.algebra.normal(substitute(expr, {self.k: point}))

    def _hypergeometric(self, term: Ratio) -> Ratio | None:
        """Sum k^n q^k, or k^n q^k / k!, by finding what it is the difference of."""
        k, atoms = self.k, self.atoms
        (monomial,) = term.numerator.terms
        powers = {atoms.exprs[a]: e for a, e in monomial if a not in atoms.exponents}
        degree = powers.pop(k, 0)
        poisson = powers.pop(sp.gamma(k + 1), 0)
        rate = atoms.exponent_of(monomial) / self.inside.normal(k)
        if powers or term.denominator or atoms.varies(rate, k) or poisson not in (0, -1):
            return None
        if degree < 0 or degree.denominator > 1 or degree > MOST_WRITTEN_OUT:
            return None
        base = atoms.expr(term / self.inside.normal(k) ** int(degree))
        q = self.algebra.normal(sp.exp(atoms.expr(rate)))
        if poisson:
            return self._poisson(base, q, int(degree))
        # The sign that q - 1 must have, which is also that of the rate, log q.
        if self.high == sp.oo:
            needed = Sign.NEGATIVE  # For convergence.
        elif rate:
            needed = Sign.NONZERO  # The closed form divides by q - 1.
        else:
            needed = Sign.ZERO
        is_known = self.algebra.sign(q - Ratio.term()) in needed
        if not (is_known or self.algebra.holds(rate, needed)):
            return None
        primitive = _antidifference(atoms.expr(q), int(degree), k) * base
        return self._change_of(primitive)

    def _change_of(self, primitive: sp.Expr) -> Ratio:
        """Sum the differences of the primitive, which must tend to 0 if the sum is infinite."""
        top = _ZERO if self.high == sp.oo else self._at(primitive, self.high + 1)
        return top - self._at(primitive, self.low)

    def _poisson(self, base: sp.Expr, q: Ratio, degree: int) -> Ratio | None:
        """Reduce the sum of k^degree q^k / k! to that of q^k / k!, which from 1 on is e^q - 1."""
        if not self.algebra.holds(self.low, Sign.NONNEGATIVE):
            return None
        # The difference of k^j t(k) is (q (k + 1)^(j - 1) - k^j) t(k), for t(k) = q^k / k!.
        k, mean = self.k, self.atoms.expr(q)
        left = [sp.S.Zero] * degree + [sp.S.One]
        primitive = sp.S.Zero
        for j in range(degree, 0, -1):
            primitive -= left[j] * k**j
            for i in range(j):
                left[i] += left[j] * mean * math.comb(j - 1, i)
        below = self._partial(base, self.low - 1, from_zero=True)
        if self.high == sp.oo:
            above: Ratio | None = self.algebra.normal(sp.exp(mean) - 1)
        else:
            above = self._partial(base, self.high, from_zero=True)
        if above is None or below is None:
            return None
        return self._change_of(primitive * base) + self.algebra.normal(left[0]) * (above - below)

    def _partial(self, body: sp.Expr, end: sp.Expr, from_zero: bool) -> Ratio | None:
        """Return the sum from 1 to the end, which at -1 is minus the term at 0."""
        if end == sp.oo:
            return self.algebra.opaque(Series(body, self.k, sp.S.One, end))
        offset, rest = self.algebra.tidy(end).as_coeff_Add()
        if abs(offset) > MOST_WRITTEN_OUT or self.algebra.sign(rest) not in Sign.NONNEGATIVE:
            offset, rest = sp.S.Zero, rest + offset
        if self.algebra.sign(rest) not in Sign.NONNEGATIVE:
            return None
        least_end = -1 if from_zero else 0
        if self.algebra.sign(end - least_end) not in Sign.NONNEGATIVE:
            return None
        total = self.algebra.opaque(Series(body, self.k, sp.S.One, rest)) if rest != 0 else _ZERO
        for step in range(1, offset + 1):
            total = total + self._at(body, rest + step)
        for step in range(-offset):
            total = total - self._at(body, rest - step)
        return total

    def _as_atoms(self, body: sp.Expr) -> Ratio:
        """Write the sum as a difference of two from 1, if the body is defined from there."""

        def is_defined_from(start: int) -> bool:
            index, context = self.algebra.with_variable(
                Domain(sp.Integer(start), sp.oo, True, False, True)
            )
            return is_continuous(context, substitute(body, {self.k: index}), index)

        if is_defined_from(1):
            ends = [
                self._partial(body, end, is_defined_from(0)) for end in (self.high, self.low - 1)
            ]
            if ends[0] is not None and ends[1] is not None:
                return ends[0] - ends[1]
        return self.algebra.opaque(Series(body, self.k, self.low, self.high))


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
