"""Integrals in the normal form.

The integrand is split into terms. A term is integrated in closed form where a rule applies, and
each closed form is checked by differentiating it. What is left becomes an atom, taken from 0
where that is safe, so that integrals over adjacent ranges add up.
"""

from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import as_piecewise, linear_root, switches
from renewalkit.symbolic.language.nodes import Int, Jet, free, ordered, substitute

from .guards import decays_with_law, is_continuous, is_continuous_on_ages
from .guesses import Guesser
from .limits import decays, is_integrable, limit

# At this `Algebra.depth` no rule is tried any more, and a term becomes an atom.
DEEPEST_REDUCTION = 14


def normal_integral(algebra: Algebra, node: Int) -> Ratio:
    low, high = map(algebra.tidy, node.outside)
    if low == high:
        return Ratio.term((), 0)
    node = Int(node.body, node.variable, low, high)
    u, inside = algebra.with_variable(range_domain(algebra, node)[0])
    body = inside.normal(node.body_at(u))
    whole = Int(algebra.atoms.expr(body), u, low, high)
    cut = _cut(algebra, whole)
    if cut is not None:
        halves = (Int(whole.body, u, *ends) for ends in ((low, cut), (cut, high)))
        return Ratio.total(map(algebra.normal, halves))
    terms = algebra.atoms.separate(body, u)
    # Terms that converge only together must not be integrated apart.
    if len(terms) > 1 and not _converge_apart(algebra, inside, whole, [term for _, term in terms]):
        return algebra.opaque(whole)
    integral = _Integral(algebra, inside, u, low, high)
    return Ratio.total(weight * integral.of_term(term) for weight, term in terms)


def _converge_apart(algebra: Algebra, inside: Algebra, node: Int, terms: list[Ratio]) -> bool:
    """Tell whether the integral is the sum of those of its terms. That of (e^u - 1)/u is not."""
    u, exprs = node.variable, [algebra.atoms.expr(term) for term in terms]
    if sp.oo in node.outside and not all(decays(inside, term, u) for term in terms):
        return False
    if -sp.oo in node.outside and not all(is_integrable(algebra, e, u, -sp.oo, 1) for e in exprs):
        return False
    # If only one term diverges, then so does the whole.
    doubtful = [expr for expr in exprs if _may_have_a_pole(algebra, node.with_body(expr))]
    if len(doubtful) <= 1:
        return True
    domain = range_domain(algebra, node)[0]
    ends = [
        (end, side) for end, side in ((domain.low, 1), (domain.high, -1)) if not end.is_infinite
    ]
    converging = [
        is_continuous(inside, expr, u)
        and all(is_integrable(algebra, expr, u, *end) for end in ends)
        for expr in doubtful
    ]
    return converging.count(False) <= 1


def _may_have_a_pole(algebra: Algebra, node: Int) -> bool:
    """Tell whether something that the integrand divides by may be 0 in the range or at its ends."""
    domain = range_domain(algebra, node)[0]
    closed = replace(
        domain, low_closed=not domain.low.is_infinite, high_closed=not domain.high.is_infinite
    )
    u, context = algebra.with_variable(closed)
    body = node.body_at(u)
    for part in body.atoms(sp.Pow, sp.gamma):
        base = part.args[0]
        if u not in free(base) or (part.is_Pow and context.sign(part.exp) in Sign.NONNEGATIVE):
            continue
        sign = context.sign(base)
        if not (sign.direction if part.is_Pow else sign is Sign.POSITIVE):
            return True
    return False


def _cut(algebra: Algebra, node: Int) -> sp.Expr | None:
    """Find a point strictly inside the range at which the integrand switches its formula."""
    low, high = node.outside
    extremes = [as_piecewise(extreme) for extreme in ordered(node.body.atoms(sp.Min, sp.Max))]
    for test in switches(sp.Tuple(node.body, *extremes), node.variable):
        line = linear_root(test.lhs - test.rhs, node.variable)
        if line is None or not algebra.holds(line[1], Sign.NONZERO):
            continue
        root = line[0]
        before = root - low if low != -sp.oo else sp.oo
        after = high - root if high != sp.oo else sp.oo
        # Both gaps are asked about, so that each records its doubt.
        inside = [algebra.holds(gap, Sign.POSITIVE) for gap in (before, after)]
        if all(inside):
            return root
    return None


class _Integral:
    """The rules for one term over one range. `inside` knows that u lies in that range."""

    def __init__(
        self, algebra: Algebra, inside: Algebra, u: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> None:
        self.algebra, self.inside, self.u, self.low, self.high = algebra, inside, u, low, high
        self.atoms = algebra.atoms

    def of_term(self, term: Ratio) -> Ratio:
        expr = self.atoms.expr(term)
        if self.algebra.depth < DEEPEST_REDUCTION and is_continuous(self.inside, expr, self.u):
            for rule in (self._change_of_age, self._closed_form, self._in_cumulative_hazard):
                result = rule(term)
                if result is not None:
                    return result
        return self._as_atoms(expr)

    def _again(self, body: sp.Expr, low: sp.Expr, high: sp.Expr) -> Ratio:
        """Normalise what a rule leaves, one level deeper, which bounds the recursion."""
        deeper = self.algebra.with_age()[1]
        return deeper.normal(Int(body, self.u, low, high))

    def _ages(self, term: Ratio) -> list[sp.Expr]:
        expr = self.atoms.expr(term)
        ages = {jet.age for jet in expr.atoms(Jet)} | {node.outside[1] for node in expr.atoms(Int)}
        return ordered(age for age in ages if self.u in free(age) and free(age) <= free(expr))

    def _change_of_age(self, term: Ratio) -> Ratio | None:
        """Make the age the variable, if all laws in the term are taken at one linear age."""
        ages = self._ages(term)
        if len(ages) != 1 or ages[0] == self.u:
            return None
        line = linear_root(ages[0], self.u)
        if line is None:
            return None
        root, slope = line
        direction = self.algebra.sign(slope).direction
        if not direction:
            return None
        ends = [
            direction * end if end.is_infinite else slope * (end - root)
            for end in (self.low, self.high)
        ]
        body = substitute(self.atoms.expr(term), {self.u: root + self.u / slope}) / slope
        return self._again(body, *ends)

    def _closed_form(self, term: Ratio) -> Ratio | None:
        """Differentiate each guess G, and use the first with G' = share * term + rest.

        For a constant share that is not 0, the integral is (the change of G - ∫ rest) / share.
        """
        if self.atoms.expr(term).has(sp.Piecewise, sp.Min, sp.Max):
            return None
        guesser = Guesser(self.inside, self.u, self.low, self.high)
        for guess in guesser.guesses(term):
            slope = guesser.slope(guess.primitive)
            parts = self.atoms.separate(slope, self.u)
            share = Ratio.total(weight for weight, part in parts if not part - term)
            if term.denominator and not self.atoms.varies(slope / term, self.u):
                share = slope / term
            rest = slope - share * term
            if not share or (rest and not guess.may_leave_rest):
                continue
            if not self.algebra.holds(share, Sign.NONZERO):
                continue
            change = self._change_of(self.atoms.expr(guess.primitive))
            if change is not None:
                return (change - self._again(self.atoms.expr(rest), self.low, self.high)) / share
        return None

    def _change_of(self, primitive: sp.Expr) -> Ratio | None:
        """Return primitive(high) - primitive(low), if both are finite."""
        if not is_continuous(self.inside, primitive, self.u):
            return None
        # An end is approached from inside the range, or from both sides if the order is unknown.
        inward = self.algebra.sign(self.high - self.low).weak_direction
        values = []
        for end, side in ((self.high, -inward), (self.low, inward)):
            if end == sp.oo and decays_with_law(self.inside, self.inside.normal(primitive), self.u):
                value = sp.S.Zero
            else:
                value = limit(self.algebra, primitive, self.u, end, side)
            if value is None or value.is_infinite:
                return None
            values.append(self.algebra.normal(value))
        return values[0] - values[1]

    def _in_cumulative_hazard(self, term: Ratio) -> Ratio | None:
        """Turn f(H(u)) h(u) du into f(v) dv, taking H(oo) to be oo."""
        if self.high == sp.oo and not self.algebra.ledger.light_tails:
            return None
        for atom in term.atoms():
            hazard = self.atoms.exprs[atom]
            if isinstance(hazard, Jet) and hazard.order == 1 and hazard.age == self.u:
                v = sp.Dummy("v")
                rest = self.atoms.expr(term / Ratio(Poly.atom(atom)))
                body = rest.xreplace({Jet.of(hazard.law, 0, self.u): v})
                if self.u not in free(body):
                    ends = [
                        end if end == sp.oo else Jet.of(hazard.law, 0, end)
                        for end in (self.low, self.high)
                    ]
                    return self._again(substitute(body, {v: self.u}), *ends)
        return None

    def _as_atoms(self, body: sp.Expr) -> Ratio:
        """Write the integral as a difference of two from 0, if the body is continuous there."""
        algebra, ends = self.algebra, (self.low, self.high)
        ages = all(algebra.sign(end) in Sign.NONNEGATIVE for end in ends)
        if not (ages and is_continuous_on_ages(algebra, body, self.u)):
            return algebra.opaque(Int(body, self.u, *ends))
        low, high = (
            algebra.opaque(Int(body, self.u, sp.S.Zero, end)) if end != 0 else Ratio.term((), 0)
            for end in ends
        )
        return high - low
