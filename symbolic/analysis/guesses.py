"""Candidates for the primitive of one term.

A guess need only be right up to a constant factor, and a wrong one does no harm: `integrals.py`
differentiates each before it uses it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Exponent, Monomial, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import differentiate, linear_root
from renewalkit.symbolic.language.nodes import DerivedFace, Jet, free

# The atoms of a term but its exponentials, with their exponents.
_Powers = dict[sp.Expr, Exponent]


@dataclass(frozen=True)
class Guess:
    primitive: Ratio
    # Whether its derivative may hold more than the term, as in integration by parts.
    may_leave_rest: bool = False


class Guesser:
    """Guesses for integrals over u from low to high. `inside` knows that u lies there."""

    def __init__(self, inside: Algebra, u: sp.Symbol, low: sp.Expr, high: sp.Expr) -> None:
        self.inside = inside
        self.atoms = inside.atoms
        self.u = u
        self._is_over_all_ages = (low, high) == (0, sp.oo)

    def slope(self, value: Ratio) -> Ratio:
        return self.inside.normal(differentiate(self.atoms.expr(value), self.u))

    def guesses(self, term: Ratio) -> Iterator[Guess]:
        (monomial,) = term.numerator.terms
        powers = {self.atoms.exprs[a]: e for a, e in monomial if a not in self.atoms.exponents}
        u = self.u
        jets = [expr for expr in powers if isinstance(expr, Jet) and expr.order]
        waves = [expr for expr in powers if isinstance(expr, sp.sin | sp.cos)]
        degree = powers.get(u, 0)
        exponent = self.atoms.exponent_of(monomial)
        polynomial = degree >= 0 and degree.denominator == 1 and not term.denominator

        def is_polynomial_times(factor: sp.Expr) -> bool:
            alone = set(powers) <= {u, factor} and not exponent
            return polynomial and alone and powers.get(factor) == 1

        for face in powers:
            if isinstance(face, DerivedFace) and face.order and is_polynomial_times(face):
                below = u**degree * face.at(face.age, face.order - 1)
                yield Guess(self.inside.normal(below), may_leave_rest=True)
        if jets:
            yield from self._lowering_a_jet(term, jets, powers)
        elif len(waves) == 1 and is_polynomial_times(waves[0]):
            yield from self._for_wave(waves[0], degree)
        elif set(powers) <= {u} and not term.denominator:
            yield from self._lowering_the_degree(term, exponent, degree)
        yield from self._by_substitution(term, monomial, powers)
        if exponent:
            yield from self._exponential_factors(monomial)
        if is_polynomial_times(Logarithm(u)):
            # By parts, u^n log u leaves a power of u.
            yield Guess(term * self.inside.normal(u), may_leave_rest=True)

    def _for_wave(self, wave: sp.sin | sp.cos, degree: Exponent) -> Iterator[Guess]:
        """By parts, u^n sin(a u + b) leaves a lower power of u, and so does the cosine."""
        (phase,) = wave.args
        if linear_root(phase, self.u):
            other = sp.cos if isinstance(wave, sp.sin) else sp.sin
            yield Guess(self.inside.normal(self.u**degree * other(phase)), may_leave_rest=True)

    def _lowering_the_degree(
        self, term: Ratio, exponent: Ratio, degree: Exponent
    ) -> Iterator[Guess]:
        """For u^n exp(E), by parts lowers the power of u as long as E' divides it."""
        rate = self.slope(exponent)
        if not rate:
            return
        growth = self._degree(rate * self.inside.normal(self.u))
        if growth is not None and 0 < growth < degree + 1:
            yield Guess(term / self._moving_part(rate), may_leave_rest=True)

    def _by_substitution(self, term: Ratio, monomial: Monomial, powers: _Powers) -> Iterator[Guess]:
        """Take the term for B^p B', with each of its bases as B. That gives B^(p + 1), or log B."""
        normal = self.inside.normal
        bases = [normal(base) for base in (*powers, self.u)]
        bases += [Ratio(part) for part in term.denominator]
        bases += [normal(base) for base, _ in self.atoms.powers(monomial) if self.u in free(base)]
        for base in bases:
            slope = self.slope(base)
            if not slope:
                continue
            yield Guess(term * base / self._moving_part(slope))
            if self.inside.sign(base) is Sign.POSITIVE:
                yield Guess(normal(sp.log(self.atoms.expr(base))))

    def _exponential_factors(self, monomial: Monomial) -> Iterator[Guess]:
        """Take the term for E' exp(E), with powers such as B^p first in E and then left out."""
        yield Guess(Ratio.term(tuple(item for item in monomial if item[0] in self.atoms.exponents)))
        natural = [power for base, power in self.atoms.powers(monomial) if base is sp.E]
        if natural and self.slope(natural[0]):
            yield Guess(self.inside.normal(sp.exp(self.atoms.expr(natural[0]))))

    def _lowering_a_jet(self, term: Ratio, jets: list[Jet], powers: _Powers) -> Iterator[Guess]:
        """Lower the highest derivative of the law that ranks first, if it stands alone."""

        def family(jet: Jet) -> tuple[object, ...]:
            return jet.age == self.u, jet.law, sp.default_sort_key(jet.age)

        expr = self.atoms.expr(term)
        present = [
            jet for jet in expr.atoms(Jet) if self.u in free(jet) and free(jet) <= free(expr)
        ]
        top = max(jets, key=lambda jet: (family(jet), jet.order))
        ranks_first = all(family(jet) <= family(top) for jet in present)
        if powers[top] != 1 or not linear_root(top.age, self.u):
            return
        below = self.inside.normal(Jet.of(top.law, top.order - 1, top.age))
        rest = term / self.inside.normal(top)
        in_exponent = any(
            self.atoms.exprs[atom].has(self.atoms.expr(below))
            for atom in term.atoms()
            if atom in self.atoms.exponents
        )
        own_power = powers.get(self.atoms.expr(below), 0)
        if not isinstance(own_power, int) or own_power < 0 or term.denominator:
            return
        is_moment = in_exponent and self._is_over_all_ages and powers.get(self.u, 0) >= 1
        one_family = all(family(jet) == family(top) for jet in present)
        alone = one_family and (is_moment or self.u not in powers)
        simpler = (self.inside.ledger.by_parts and ranks_first) or (alone and top.order == 1)
        if in_exponent and not self._is_a_constant_rate(term, below):
            simpler = False  # By parts would bring back the hazard, without end.
        # h exp(-H) comes from exp(-H), but h H^n from H^(n + 1).
        yield Guess(rest if in_exponent else rest * below, may_leave_rest=simpler)

    def _is_a_constant_rate(self, term: Ratio, jet: Ratio) -> bool:
        """Tell whether the jet stands in the exponent only with a weight that is free of u."""
        (monomial,) = term.numerator.terms
        parts = [part for _, part in self.atoms.separate(self.atoms.exponent_of(monomial), self.u)]
        return all(not part - jet for part in parts if set(jet.atoms()) <= set(part.atoms()))

    def _moving_part(self, value: Ratio) -> Ratio:
        """Drop the factor that is free of u, if the value is a single term in u."""
        parts = self.atoms.separate(value, self.u)
        return parts[0][1] if len(parts) == 1 else value

    def _degree(self, value: Ratio) -> sp.Rational | None:
        """Return k if the value is a constant times u^k, for a rational k."""
        moving = self.atoms.expr(self._moving_part(value))
        base, power = moving.as_base_exp()
        return power if base == self.u and power.is_Rational else None
