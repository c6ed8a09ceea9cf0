"""Hints about integrals and sums, each from a body that has one sign all across a range.

A monotone factor lies between its values at the ends. That is the monotone form of l'Hôpital's
rule; two such factors give Chebyshev's inequality, and a tangent gives Jensen's.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations, permutations

import sympy as sp

from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.logic import ordering, signs
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Int, Jet, Series, free, ordered, size

from .comparing import Monotone, U, at, from_facts, trend_of
from .effort import Prove
from .hints import Hint, Subject

# How many bodies, and how many ends, of a goal's ranges are combined; and the longest body.
MOST_BODIES, MOST_ENDS, LONGEST_BODY = 4, 3, 80


@dataclass(frozen=True)
class _Factor:
    """A monotone function less its value at one end of a range, and the sign of that."""

    monotone: Monotone
    end: sp.Expr
    is_upper: bool
    sign: Sign

    @property
    def gap(self) -> sp.Expr:
        return self.monotone.function - at(self.monotone.function, self.end)


def range_hints(subject: Subject, prove: Prove) -> Iterator[list[Hint]]:
    for kind in (Int, Series):
        nodes = [own for own in subject.atoms if isinstance(own, kind) and size(own) < LONGEST_BODY]
        bodies = list(dict.fromkeys(node.body_at(U) for node in nodes))[:MOST_BODIES]
        for low, high in _ranges(subject, nodes):
            across = _Across(subject, kind(sp.S.One, U, low, high), bodies, prove)
            yield across.differences()
            yield from across.bounds()
            yield from across.averages()


def _ranges(subject: Subject, nodes: Sequence[Int | Series]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield the ranges themselves, and those between the upper ends of two integrals."""
    yield from list(dict.fromkeys(node.outside for node in nodes))[:MOST_ENDS]
    ends = dict.fromkeys(node.outside[1] for node in nodes if isinstance(node, Int))
    # An integral to infinity may be cut at an age of its law.
    ages = [own.age for own in subject.atoms if isinstance(own, Jet)] if sp.oo in ends else []
    for low, high in permutations(list(dict.fromkeys([*ends, *ages]))[:MOST_ENDS], 2):
        # If the order of two ends is open, `holds` records that, and a split into cases may follow.
        if low != sp.oo and subject.algebra.holds(high - low, Sign.NONNEGATIVE):
            yield low, high


class _Across:
    def __init__(
        self, subject: Subject, span: Int | Series, bodies: list[sp.Expr], prove: Prove
    ) -> None:
        self.subject, self.situation, self.algebra = subject, subject.situation, subject.algebra
        self.span, self.bodies, self.prove = span, bodies, prove
        self.domain, self.length = range_domain(self.algebra, span)
        self.u, self.inside = self.algebra.with_variable(self.domain)
        self.is_a_sum = isinstance(span, Series)
        laws = {jet.law for body in bodies for jet in body.atoms(Jet) if U in free(jet)}
        self.laws = [] if self.is_a_sum else sorted(laws)

    def _sign(self, function: sp.Expr) -> Sign:
        return self.inside.sign(at(function, self.u))

    def _tidy(self, function: sp.Expr) -> sp.Expr:
        return self.inside.tidy(at(function, self.u)).xreplace({self.u: U})

    def _over(self, body: sp.Expr) -> sp.Expr:
        return self.span.with_body(body)

    def differences(self) -> list[Hint]:
        """One body may lie above another all across the range."""
        if self.length not in Sign.NONNEGATIVE:
            return []
        gaps = [one - other for one, other in combinations(self.bodies, 2)]
        return [self._hint(gap, []) for gap in gaps if self._sign(gap).weak_direction]

    def bounds(self) -> Iterator[list[Hint]]:
        """Bound a monotone factor of each body by its value at an end."""
        if self.length not in Sign.NONNEGATIVE:
            return
        hazards = [Jet.of(law, 1, U) for law in self.laws]
        for weight in [*self.bodies, sp.S.One]:
            if not self._sign(weight).weak_direction:
                continue
            ratios = [self._tidy(body / weight) for body in self.bodies if body != weight]
            functions = dict.fromkeys([*hazards, *ratios])
            factors = [factor for function in functions for factor in self._factors(function)]
            yield [self._hint(weight, [factor]) for factor in factors]
            pairs = [
                (one, other)
                for one, other in combinations(factors, 2)
                if one.end == other.end and one.monotone != other.monotone
            ]
            yield [self._hint(weight, pair) for pair in pairs]

    def _factors(self, function: sp.Expr) -> Iterator[_Factor]:
        low, high = self.span.outside
        if U not in free(function) or self.algebra.sign(low) not in Sign.NONNEGATIVE:
            return
        domain = Domain(low, sp.oo, True, False, True) if self.is_a_sum else Domain(sp.S.Zero)
        trend = trend_of(self.situation, function, domain)
        if trend is None:
            return
        if self.is_a_sum:
            rising = Monotone(function, trend, (Relation(U, ">=", low),), integer=True)
            ends = [(high + 1, True, trend), (high, True, trend | Sign.ZERO)]
            ends.append((low, False, trend | Sign.ZERO))
        else:
            rising = Monotone(function, trend)
            ends = [(high, True, trend), (low, False, trend)]
        for end, is_upper, sign in ends:
            if end.is_infinite:
                continue
            own = rising
            if not self.is_a_sum and Sign.ZERO in self.algebra.sign(end):
                own = Monotone(function, trend, (Relation(U, ">=", sp.S.Zero),))
            yield _Factor(own, end, is_upper, sign.flipped() if is_upper else sign)

    def _hint(self, weight: sp.Expr, factors: Sequence[_Factor]) -> Hint:
        sign = self._sign(weight).times(self.length)
        for factor in factors:
            sign = sign.times(factor.sign)
        body = sp.Mul(weight, *(factor.gap for factor in factors))
        fact = Relation.signed(self._over(body), sign)
        return Hint(fact, partial(self._proved, fact, factors))

    def _proved(self, fact: Relation, factors: Sequence[_Factor]) -> Theorem | None:
        v, inside = ordering.across(self.situation, fact.lhs)
        goal = Relation(fact.lhs.body_at(v), fact.op, sp.S.Zero)
        pointwise = attempt(signs.certified, inside, goal, inside.algebra)
        if pointwise is None:
            orders = [
                own.monotone.ordered(
                    inside, *((v, own.end) if own.is_upper else (own.end, v)), self.prove
                )
                for own in factors
            ]
            pointwise = from_facts(inside, goal, orders)
        return pointwise and ordering.under_the_sign(self.situation, fact, pointwise)

    def _average(self, gap: sp.Expr, sign: Sign, weight: sp.Expr) -> Hint:
        fact = Relation.signed(self._over(gap * weight), sign)

        def prove() -> Theorem | None:
            v, inside = ordering.across(self.situation, fact.lhs)
            bare = self.prove(inside, Relation.signed(at(gap, v), sign))
            weighed = from_facts(inside, Relation.signed(fact.lhs.body_at(v), sign), [bare])
            return weighed and ordering.under_the_sign(self.situation, fact, weighed)

        return Hint(fact, prove)

    def averages(self) -> Iterator[list[Hint]]:
        """Average the gap between a convex function and its tangent, under each weight."""
        if self.length is not Sign.POSITIVE:
            return
        densities = [Jet.of(law, 1, U) * sp.exp(-Jet.of(law, 0, U)) for law in self.laws]
        plain = [sp.S.One] * (sp.oo not in self.span.outside)
        for weight in [*densities, *plain, *self.bodies]:
            if self._sign(weight) is not Sign.POSITIVE:
                continue
            ratios = [self._tidy(body / weight) for body in self.bodies if body != weight]
            gaps = [*self._squares(weight, [U, *ratios]), *self._exponentials(ratios)]
            gaps += self._cumulative_hazards() if weight in densities else []
            yield [self._average(gap, sign, weight) for gap, sign in gaps]

    def _squares(self, weight: sp.Expr, functions: list[sp.Expr]) -> Iterator[tuple[sp.Expr, Sign]]:
        """A variance is not negative. That is the inequality of Cauchy and Schwarz too."""
        for function in functions:
            squared = self._tidy(function**2 * weight)
            if U in free(function) and (squared in self.bodies or function == U):
                mean = self._over(function * weight) / self._over(weight)
                yield (function - mean) ** 2, Sign.NONNEGATIVE

    def _exponentials(self, functions: list[sp.Expr]) -> Iterator[tuple[sp.Expr, Sign]]:
        """Lay the tangent of exp where the goal has an exponential of an integral."""
        atoms = self.algebra.atoms
        exponents = map(atoms.exponent_of, self.subject.value.numerator.terms)
        points = ordered({own for own in map(atoms.expr, exponents) if own.has(Int, Series)})
        for function in (own for own in functions if isinstance(own, sp.exp)):
            for point in points:
                yield function - sp.exp(point) * (1 + function.args[0] - point), Sign.NONNEGATIVE

    def _cumulative_hazards(self) -> Iterator[tuple[sp.Expr, Sign]]:
        for jet in self.subject.atoms:
            if isinstance(jet, Jet) and jet.order == 0 and jet.age.has(Int):
                bend = trend_of(self.situation, Jet.of(jet.law, 1, U))
                line = jet + Jet.of(jet.law, 1, jet.age) * (U - jet.age)
                if bend:
                    yield Jet.of(jet.law, 0, U) - line, bend | Sign.ZERO
