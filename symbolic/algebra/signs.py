"""Signs of normal forms, from the signs of atoms and from polynomial inequalities known to hold.

An atom that a known fact bounds is eliminated: on the interval between its bounds, a polynomial is
a positive combination of its Bernstein coefficients, which no longer hold that atom.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Flag
from itertools import product
from typing import TYPE_CHECKING

import sympy as sp

from renewalkit.symbolic.deadline import check_time

from .polynomial import ONE, ZERO, Exponent, Monomial, Poly, Ratio, factor
from .witnesses import Witnesses

if TYPE_CHECKING:
    from .normal_form import Algebra

ROUTINE_STEPS = 100
DETERMINED_STEPS = 800
TERMS_A_STEP = 12
HIGHEST_DEGREE = 8
DEPTHS = (1, 2, 3, 5, 8)


class Sign(Flag):
    """The signs that a quantity may have."""

    NEGATIVE = 1
    ZERO = 2
    POSITIVE = 4
    NONPOSITIVE = 3
    NONZERO = 5
    NONNEGATIVE = 6
    ANY = 7

    def flipped(self) -> "Sign":
        return Sign(self.value & 2 | self.value >> 2 | (self.value & 1) << 2)

    def times(self, other: "Sign") -> "Sign":
        result = (self | other) & Sign.ZERO
        if self & Sign.POSITIVE:
            result |= other
        if self & Sign.NEGATIVE:
            result |= other.flipped()
        return result

    def plus(self, other: "Sign") -> "Sign":
        if Sign.NONZERO in self | other:
            return self if other is Sign.ZERO else other if self is Sign.ZERO else Sign.ANY
        return (self | other) & Sign.NONZERO | self & other & Sign.ZERO

    def power(self, exponent: Exponent) -> "Sign":
        # A reciprocal or a root is real wherever the formula is defined at all.
        base = self & Sign.NONZERO if exponent < 0 and self is not Sign.ZERO else self
        if exponent.denominator > 1 or exponent % 2 == 0:
            return base & Sign.ZERO | (Sign.POSITIVE if base & Sign.NONZERO else Sign.ZERO)
        return base

    @property
    def direction(self) -> int:
        """Return 1 or -1 if the sign is strictly that, else 0."""
        return {Sign.POSITIVE: 1, Sign.NEGATIVE: -1}.get(self, 0)


@dataclass(frozen=True)
class Fact:
    """The polynomial is positive if strict, else not negative."""

    poly: Poly
    strict: bool


@dataclass(frozen=True)
class _Bound:
    """The power `step` of an atom lies on one side of value / weight; the weight is positive."""

    value: Poly
    weight: Poly
    step: Exponent
    strict: bool


class Signs:
    def __init__(self, algebra: "Algebra", parent: "Signs | None") -> None:
        self.algebra = algebra
        self.facts: tuple[Fact, ...] = parent.facts if parent else ()
        # Each is a margin in one variable that is positive, or not negative, at all positive ages.
        self.everywhere: tuple[tuple[sp.Symbol, sp.Expr, bool], ...] = (
            parent.everywhere if parent else ()
        )
        # If this context only adds a variable: that, and where to ask about all that is free of it.
        self.outer: tuple[sp.Symbol, Signs] | None = None
        self._told: dict[int, Sign] = dict(parent._told) if parent else {}
        self._parent = parent
        self._is_searching = False
        self._pending: set[int] = parent._pending if parent else set()
        self._atoms: dict[int, Sign] = {}
        self._polys: dict[Poly, Sign] = {}

    def fact(self, margin: Ratio, strict: bool) -> Fact:
        """Clear an inequality of its denominator and of the factors known to be positive."""
        if not margin:
            return Fact(ZERO, strict)
        poly = ONE
        for count, part in self.open_factors(margin):
            poly = poly * part ** (2 - count % 2)
        orientation = self._known_part(margin)
        return Fact(poly if orientation > 0 else -poly, strict)

    def _parts(self, value: Ratio) -> Iterator[tuple[int, Poly]]:
        _, monomial, parts = value.factors()
        for atom, power in monomial:
            whole = power.denominator == 1
            yield (
                (int(power), Poly.term(((atom, 1),))) if whole else (1, Poly.term(((atom, power),)))
            )
        yield from ((count, part) for part, count in parts)

    def open_factors(self, value: Ratio) -> list[tuple[int, Poly]]:
        """Return the factors whose sign is not strictly known, each after its count."""
        return (
            [(n, p) for n, p in self._parts(value) if not self.of_poly(p).direction]
            if value
            else []
        )

    def _known_part(self, value: Ratio) -> int:
        sign = 1 if value.factors()[0] > 0 else -1
        for count, part in self._parts(value):
            sign *= (self.of_poly(part).direction or 1) ** (count % 2)
        return sign

    def learn(self, fact: Fact) -> None:
        if len(fact.poly) == 1 and len(fact.poly.atoms()) == 1:
            ((((atom, power),), value),) = fact.poly.terms.items()
            sign = Sign.POSITIVE if fact.strict else Sign.NONNEGATIVE
            if power == 1:
                self._told[atom] = self._told.get(atom, Sign.ANY) & (
                    sign if value > 0 else sign.flipped()
                )
                return
        self.facts = (*self.facts, fact)

    def is_contradictory(self) -> bool:
        """Tell whether the facts are seen to exclude each other."""
        if any(not self.of_atom(atom) for atom in list(self._told)):
            return True
        for fact in self.facts:
            others = [other for other in self._facts_for(fact.poly) if other != fact]
            sign = _Elimination(self, others).sign(fact.poly)
            if not sign & (Sign.POSITIVE if fact.strict else Sign.NONNEGATIVE):
                return True
        return False

    def of(self, value: Ratio) -> Sign:
        sign = self.of_poly(value.numerator)
        for part, count in value.denominator.items():
            sign = sign.times(self.of_poly(part).power(-count))
        return sign

    def of_atom(self, atom: int) -> Sign:
        from .atom_facts import sign_of_atom

        if self.outer and not self._is_local(atom):
            return self.outer[1].of_atom(atom)
        if atom not in self._atoms:
            # While it is worked out, a question that leads back here gets the weaker answer.
            sign = self._atoms[atom] = self._told.get(atom, Sign.ANY) & self._inherited(atom)
            if atom in self._pending:
                return self._atoms.pop(atom)
            if not sign.direction:
                self._pending.add(atom)
                try:
                    sign = self._atoms[atom] = sign & sign_of_atom(self.algebra, atom)
                finally:
                    self._pending.remove(atom)
            if not sign.direction and any(atom in fact.poly.atoms() for fact in self.facts):
                if self._is_searching:
                    return self._atoms.pop(atom)
                lone, self._is_searching = Poly.term(((atom, 1),)), True
                try:
                    self._atoms[atom] = sign & _Elimination(self, self._facts_for(lone)).sign(lone)
                finally:
                    self._is_searching = False
        return self._atoms[atom]

    def _is_local(self, atom: int) -> bool:
        return self.outer is not None and self.algebra.atoms.depends(atom, self.outer[0])

    def with_effort(self, value: Ratio) -> Sign:
        """Search longer than is worth it for the many signs that the other rules ask about."""
        sign = self.of_poly(value.numerator)
        if len(value.numerator) > 1 and not sign.direction:
            sign &= _Elimination(self, self._facts_for(value.numerator)).sign(
                value.numerator, DETERMINED_STEPS
            )
        return sign.times(self.of(Ratio(ONE, value.denominator)))

    def _inherited(self, atom: int) -> Sign:
        if self._parent is None:
            return Sign.ANY
        return self._parent._atoms.get(atom) or self._parent._inherited(atom)

    def of_monomial(self, monomial: Monomial) -> Sign:
        sign = Sign.POSITIVE
        for atom, power in monomial:
            sign = sign.times(self.of_atom(atom).power(power))
        return sign

    def termwise(self, poly: Poly) -> Sign:
        sign = Sign.ZERO
        for monomial, value in poly.terms.items():
            own = self.of_monomial(monomial)
            sign = sign.plus(own if value > 0 else own.flipped())
            if sign is Sign.ANY:
                break
        return sign

    def of_poly(self, poly: Poly) -> Sign:
        if poly not in self._polys:
            if self.outer and not any(self._is_local(atom) for atom in poly.atoms()):
                return self.outer[1].of_poly(poly)
            sign = self._polys[poly] = self.termwise(poly)
            if len(poly) > 1 and not sign.direction:
                self._polys[poly] = sign & _Elimination(self, self._facts_for(poly)).sign(poly)
        return self._polys[poly]

    def _facts_for(self, poly: Poly) -> list[Fact]:
        from .atom_facts import facts_about

        def is_plain(own: Poly) -> bool:
            return all(self.algebra.atoms.exprs[atom].is_Symbol for atom in own.atoms())

        if is_plain(poly):
            return [fact for fact in self.facts if is_plain(fact.poly)]
        return [*self.facts, *facts_about(self.algebra, poly)]


class _Elimination:
    """One search for a proof of a sign, with a budget of steps."""

    def __init__(self, signs: Signs, facts: list[Fact]) -> None:
        self.signs = signs
        self.facts = facts
        self.left = 0
        self.bounds: dict[int, tuple[list[_Bound], list[_Bound]]] = {}
        self.proved: dict[Poly, Sign] = {}
        self.failed: dict[Poly, int] = {}

    def sign(self, poly: Poly, steps: int = ROUTINE_STEPS) -> Sign:
        best = self.signs.termwise(poly)
        self.left = steps
        self.facts = _connected(self.facts, poly)
        self.witnesses = Witnesses([fact.poly for fact in self.facts], self._sign_of_atom)
        for depth in DEPTHS:
            for orientation in (1, -1):
                if best.direction or best is Sign.ZERO or self.left <= 0:
                    return best
                found = self.at_least_zero(poly if orientation > 0 else -poly, depth)
                best &= found if orientation > 0 else found.flipped()
        return best

    def _sign_of_atom(self, atom: int) -> int | None:
        sign = self.signs.of_atom(atom)
        return 0 if sign is Sign.ZERO else (sign & Sign.NONZERO).direction or None

    def at_least_zero(self, poly: Poly, depth: int) -> Sign:
        """Return POSITIVE, NONNEGATIVE or ZERO if that can be shown, else ANY."""
        best = self.proved.get(poly) or self.signs.termwise(poly)
        if best in (Sign.POSITIVE, Sign.ZERO):
            return best
        if best in Sign.NONPOSITIVE:
            return Sign.ANY
        best = best if best is Sign.NONNEGATIVE else Sign.ANY
        if depth <= self.failed.get(poly, 0) or self.left <= 0:
            return best
        check_time()
        if poly not in self.failed and self.witnesses.find_negative(poly):
            self.failed[poly] = max(DEPTHS)
            return best
        self.failed[poly] = depth
        for found in self._attempts(poly, depth):
            best &= found
            if best is Sign.POSITIVE or self.left <= 0:
                break
        if best is not Sign.ANY:
            self.proved[poly] = best
        return best

    def _attempts(self, poly: Poly, depth: int) -> Iterator[Sign]:
        for fact in self.facts:
            if fact.poly == poly:
                yield Sign.POSITIVE if fact.strict else Sign.NONNEGATIVE
        number, monomial, parts = factor(poly)
        if len(poly) > 1 and (monomial or len(parts) > 1 or parts[0][1] > 1):
            sign = self.signs.of_monomial(monomial)
            for part, count in parts:
                own = self.at_least_zero(part, depth)
                if own is Sign.ANY:
                    own = self.at_least_zero(-part, depth).flipped()
                sign = sign.times(own.power(count))
            sign = sign if number > 0 else sign.flipped()
            if sign in Sign.NONNEGATIVE:
                yield sign
            if len(parts) == 1 and self.signs.of_monomial(monomial).direction:
                return
        yield from self._by_groups(poly, depth)
        # Later atoms are built from earlier ones, so their bounds hold the earlier ones.
        for atom in reversed(poly.atoms()):
            view = poly.by_power(atom)
            lower, upper = self._bounds_of(atom)
            for low, high in product([*lower, None], [*upper, None]):
                if self.left > 0 and (low or high):
                    yield self._between(view, atom, low, high, depth)

    def _by_groups(self, poly: Poly, depth: int) -> Iterator[Sign]:
        """Collect by the exponentials, or by all positive functions, and sign each coefficient."""
        atoms = self.signs.algebra.atoms
        functions = {
            a
            for a in poly.atoms()
            if not atoms.exprs[a].is_Symbol and self.signs.of_atom(a) is Sign.POSITIVE
        }
        for chosen in dict.fromkeys(
            map(frozenset, (functions & atoms.exponents.keys(), functions))
        ):
            groups = poly.split(chosen.__contains__).values()
            total = Sign.ZERO if len(groups) > 1 else Sign.ANY
            for group in groups:
                total = total if total is Sign.ANY else total.plus(self.at_least_zero(group, depth))
            yield total

    def _bounds_of(self, atom: int) -> tuple[list[_Bound], list[_Bound]]:
        if atom not in self.bounds:
            lower: list[_Bound] = []
            upper: list[_Bound] = []
            self.bounds[atom] = lower, upper
            for fact in self.facts:
                view = fact.poly.by_power(atom)
                if len(view) != 2 or (min(view) and self.signs.of_atom(atom).direction < 1):
                    continue
                rest, slope = view[min(view)], view[max(view)]
                direction = self._direction(slope)
                step = max(view) - min(view)
                if direction > 0:
                    lower.append(_Bound(-rest, slope, step, fact.strict))
                elif direction < 0:
                    upper.append(_Bound(rest, -slope, step, fact.strict))
        return self.bounds[atom]

    def _direction(self, poly: Poly) -> int:
        direction = self.signs.termwise(poly).direction
        for fact in self.facts:
            if not direction and fact.strict and len(poly) > 1:
                rest = poly.quotient(fact.poly) if not fact.poly.content()[1] else None
                direction = 0 if rest is None else self._direction(rest)
        return direction

    def _between(
        self,
        view: dict[Exponent, Poly],
        atom: int,
        low: _Bound | None,
        high: _Bound | None,
        depth: int,
    ) -> Sign:
        own = self.signs.of_atom(atom)
        steps = {bound.step for bound in (low, high) if bound}
        step = steps.pop()
        base = min(view) if own is Sign.POSITIVE else 0
        degrees = {
            (power - base) / step if step != 1 else power - base: part
            for power, part in view.items()
        }
        if steps or any(d < 0 or d != int(d) or d > HIGHEST_DEGREE for d in degrees):
            return Sign.ANY
        if low is None and own in Sign.NONNEGATIVE:
            low = _Bound(ZERO, ONE, step, own is Sign.POSITIVE)
        if high is None and own in Sign.NONPOSITIVE and step == 1:
            high = _Bound(ZERO, ONE, step, own is Sign.NEGATIVE)
        degree = int(max(degrees))
        self.left -= 1 + degree * sum(map(len, view.values())) // TERMS_A_STEP
        if degree == 0 or self.left < 0:
            return Sign.ANY
        # A missing bound is the point at infinity, 1/0 or -1/0, which is never reached.
        ends = [low or _Bound(-ONE, ZERO, step, True), high or _Bound(ONE, ZERO, step, True)]
        coefficients = _bernstein({int(d): part for d, part in degrees.items()}, degree, *ends)
        positive = []
        for coefficient in coefficients:
            sign = self.at_least_zero(coefficient, depth - 1)
            if sign is Sign.ANY:
                return sign
            positive.append(sign is Sign.POSITIVE)
        at_ends = (ends[0].strict or positive[0]) and (ends[1].strict or positive[-1])
        return Sign.POSITIVE if at_ends and any(positive) else Sign.NONNEGATIVE


def _connected(facts: list[Fact], poly: Poly) -> list[Fact]:
    """Keep the facts that share an atom with the polynomial, or with a fact that is kept."""
    atoms = {fact: set(fact.poly.atoms()) for fact in facts}
    reached, count = set(poly.atoms()), -1
    while count != len(reached):
        count = len(reached)
        reached = reached.union(*(own for own in atoms.values() if own & reached))
    return [fact for fact, own in atoms.items() if own & reached]


def _bernstein(parts: dict[int, Poly], degree: int, low: _Bound, high: _Bound) -> list[Poly]:
    """Return the coefficients in s of the polynomial at (low + s high), cleared of weights."""
    s = ((-1, 1),)
    value = low.value + high.value * Poly.term(s)
    weight = low.weight + high.weight * Poly.term(s)
    total = ZERO
    for power, part in parts.items():
        total = total + part * value**power * weight ** (degree - power)
    view = total.by_power(-1)
    return [view.get(power, ZERO) for power in range(degree + 1)]
