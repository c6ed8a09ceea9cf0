"""Integrals in the normal form.

The integrand is split into terms. A term is integrated in closed form where a rule applies, and
each closed form is checked by differentiating it. What is left becomes an atom, taken from 0
where that is safe, so that integrals over adjacent ranges add up.
"""

from collections.abc import Iterator

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Exponent, Poly, Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import as_piecewise, differentiate, linear_root, switches
from renewalkit.symbolic.language.nodes import Int, Jet, free, ordered, substitute

from .guards import decays_with_law, is_continuous, is_continuous_on_ages
from .limits import decays, limit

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
    if (
        len(terms) > 1
        and high.is_infinite
        and not all(decays(inside, term, u) for _, term in terms)
    ):
        return algebra.opaque(whole)
    integral = _Integral(algebra, inside, u, low, high)
    return Ratio.total(weight * integral.of_term(term) for weight, term in terms)


def _cut(algebra: Algebra, node: Int) -> sp.Expr | None:
    """Find a point strictly inside the range at which the integrand switches its formula."""
    low, high = node.outside
    extremes = [as_piecewise(extreme) for extreme in ordered(node.body.atoms(sp.Min, sp.Max))]
    for test in switches(sp.Tuple(node.body, *extremes), node.variable):
        line = linear_root(test.lhs - test.rhs, node.variable)
        if line and algebra.holds(line[1], Sign.NONZERO):
            gaps = (
                line[0] - low if low != -sp.oo else sp.oo,
                high - line[0] if high != sp.oo else sp.oo,
            )
            # Both gaps are asked about, so that each records its doubt.
            inside = [algebra.holds(gap, Sign.POSITIVE) for gap in gaps]
            if all(inside):
                return line[0]
    return None


class _Integral:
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
        line = linear_root(ages[0], self.u) if len(ages) == 1 and ages[0] != self.u else None
        if line is None or not (direction := self.algebra.sign(line[1]).direction):
            return None
        root, slope = line
        ends = [
            direction * end if end.is_infinite else slope * (end - root)
            for end in (self.low, self.high)
        ]
        body = substitute(self.atoms.expr(term), {self.u: root + self.u / slope}) / slope
        return self._again(body, *ends)

    def _slope(self, value: Ratio) -> Ratio:
        return self.inside.normal(differentiate(self.atoms.expr(value), self.u))

    def _closed_form(self, term: Ratio) -> Ratio | None:
        if self.atoms.expr(term).has(sp.Piecewise, sp.Min, sp.Max):
            return None
        for guess, may_leave_rest in self._guesses(term):
            parts = self.atoms.separate(self._slope(guess), self.u)
            share = Ratio.total(weight for weight, part in parts if not part - term)
            if term.denominator and not self.atoms.varies(self._slope(guess) / term, self.u):
                share = self._slope(guess) / term
            rest = self._slope(guess) - share * term
            if not share or (rest and not may_leave_rest):
                continue
            if not self.algebra.holds(share, Sign.NONZERO):
                continue
            change = self._change_of(self.atoms.expr(guess))
            if change is not None:
                return (change - self._again(self.atoms.expr(rest), self.low, self.high)) / share
        return None

    def _change_of(self, primitive: sp.Expr) -> Ratio | None:
        """Return primitive(high) - primitive(low), if both are finite."""
        if not is_continuous(self.inside, primitive, self.u):
            return None
        length = self.algebra.sign(self.high - self.low)
        inward = 1 if length in Sign.NONNEGATIVE else -1 if length in Sign.NONPOSITIVE else 0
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

    def _guesses(self, term: Ratio) -> Iterator[tuple[Ratio, bool]]:
        """Yield candidates for a primitive, each with whether it may leave a simpler integral."""
        (monomial,) = term.numerator.terms
        powers = {self.atoms.exprs[a]: e for a, e in monomial if a not in self.atoms.exponents}
        normal, u = self.inside.normal, self.u
        jets = [expr for expr in powers if isinstance(expr, Jet) and expr.order]
        waves = [expr for expr in powers if isinstance(expr, sp.sin | sp.cos)]
        degree = powers.get(u, 0)
        polynomial = degree >= 0 and degree.denominator == 1 and not term.denominator
        exponent = self.atoms.exponent_of(monomial)
        if jets:
            yield from self._by_parts(term, jets, powers)
        elif len(waves) == 1 and powers[waves[0]] == 1 and polynomial and not exponent:
            if set(powers) <= {u, waves[0]} and linear_root(waves[0].args[0], u):
                other = sp.cos if isinstance(waves[0], sp.sin) else sp.sin
                yield normal(u**degree * other(waves[0].args[0])), True
        elif set(powers) <= {u} and not term.denominator and (rate := self._slope(exponent)):
            # For u^n exp(E), by parts lowers the power of u as long as E' divides it.
            growth = self._degree(self._slope(exponent) * normal(u))
            if growth is not None and growth > 0 and degree + 1 > growth:
                yield term / self._moving_part(rate), True
        bases = [normal(base) for base in (*powers, u)] + [Ratio(part) for part in term.denominator]
        bases += [normal(base) for base, _ in self.atoms.powers(monomial) if u in free(base)]
        for base in bases:
            if slope := self._slope(base):
                yield term * base / self._moving_part(slope), False
                if self.inside.sign(base) is Sign.POSITIVE:
                    yield normal(sp.log(self.atoms.expr(base))), False
        if exponent:
            yield (
                Ratio.term(tuple(item for item in monomial if item[0] in self.atoms.exponents)),
                False,
            )
            natural = [power for base, power in self.atoms.powers(monomial) if base is sp.E]
            if natural and self._slope(natural[0]):
                yield normal(sp.exp(self.atoms.expr(natural[0]))), False
        if (
            polynomial
            and set(powers) <= {u, Logarithm(u)}
            and powers.get(Logarithm(u), 0) == 1
            and not exponent
        ):
            yield term * normal(u), True

    def _moving_part(self, value: Ratio) -> Ratio:
        parts = self.atoms.separate(value, self.u)
        return parts[0][1] if len(parts) == 1 else value

    def _degree(self, value: Ratio) -> sp.Rational | None:
        moving = self.atoms.expr(self._moving_part(value))
        base, power = moving.as_base_exp()
        return power if base == self.u and power.is_Rational else None

    def _by_parts(
        self, term: Ratio, jets: list[Jet], powers: dict[sp.Expr, Exponent]
    ) -> Iterator[tuple[Ratio, bool]]:
        """Lower the highest derivative of the law that ranks first, if it stands alone."""
        present = [jet for jet in self.atoms.expr(term).atoms(Jet) if self.u in free(jet)]
        present = [jet for jet in present if free(jet) <= free(self.atoms.expr(term))]

        def family(jet: Jet) -> tuple[object, ...]:
            return jet.age == self.u, jet.law, sp.default_sort_key(jet.age)

        top = max(jets, key=lambda jet: (family(jet), jet.order))
        ranks_first = all(family(jet) <= family(top) for jet in present)
        if powers[top] != 1 or not linear_root(top.age, self.u):
            return
        below = self.inside.normal(Jet.of(top.law, top.order - 1, top.age))
        rest = term / self.inside.normal(top)
        exponential = any(
            self.atoms.exprs[atom].has(self.atoms.expr(below))
            for atom in term.atoms()
            if atom in self.atoms.exponents
        )
        moment = exponential and (self.low, self.high) == (0, sp.oo) and powers.get(self.u, 0) >= 1
        alone = all(family(jet) == family(top) for jet in present) and (
            moment or self.u not in powers
        )
        own_power = powers.get(self.atoms.expr(below), 0)
        if isinstance(own_power, int) and own_power >= 0 and not term.denominator:
            simpler = (self.algebra.ledger.by_parts and ranks_first) or (alone and top.order == 1)
            yield (rest if exponential else rest * below), simpler

    def _in_cumulative_hazard(self, term: Ratio) -> Ratio | None:
        """Turn f(H(u)) h(u) du into f(v) dv."""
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
        algebra, ends = self.algebra, (self.low, self.high)
        ages = all(algebra.sign(end) in Sign.NONNEGATIVE for end in ends)
        if not (ages and is_continuous_on_ages(algebra, body, self.u)):
            return algebra.opaque(Int(body, self.u, *ends))
        low, high = (
            algebra.opaque(Int(body, self.u, sp.S.Zero, end)) if end != 0 else Ratio.term((), 0)
            for end in ends
        )
        return high - low
