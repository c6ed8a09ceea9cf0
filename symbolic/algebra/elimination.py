"""The search for a proof of a polynomial's sign, from polynomial inequalities known to hold.

An atom that a known fact bounds is eliminated: on the interval between its bounds, a polynomial is
a positive combination of its Bernstein coefficients, which no longer hold that atom.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Protocol

from renewalkit.symbolic.deadline import spend

from .atoms import Atoms
from .polynomial import ONE, ZERO, Exponent, Monomial, Poly, factor
from .signs import Fact, Sign
from .witnesses import Witnesses

# The budget of one search: for the signs that rules ask about in passing, and for a goal.
ROUTINE_STEPS = 100
DETERMINED_STEPS = 800
# An elimination costs one step, and one more for each so many of (degree * terms).
TERMS_A_STEP = 12
# What one attempt at a polynomial is charged against `deadline.step_limit`.
STEPS_AN_ATTEMPT = 20
# An atom of a higher degree is not eliminated.
HIGHEST_DEGREE = 8
# How many eliminations may be nested, in successive rounds, so that short proofs are found first.
DEPTHS = (1, 2, 3, 5, 8)
# The variable of the Bernstein form. No real atom has a negative number.
_MIXING_ATOM = -1


class KnownSigns(Protocol):
    """The signs that a search starts from."""

    atoms: Atoms

    def of_atom(self, atom: int) -> Sign: ...
    def of_monomial(self, monomial: Monomial) -> Sign: ...
    def termwise(self, poly: Poly) -> Sign: ...


@dataclass(frozen=True)
class _Bound:
    """The power `step` of an atom lies on one side of value / weight.

    The weight is positive, or 0 for the bound at infinity.
    """

    value: Poly
    weight: Poly
    step: Exponent
    strict: bool


class Elimination:
    """One search for a proof of a sign, with a budget of steps."""

    def __init__(self, signs: KnownSigns, facts: list[Fact]) -> None:
        self.signs = signs
        self.facts = facts
        self.steps_left = 0
        self.bounds: dict[int, tuple[list[_Bound], list[_Bound]]] = {}
        self.proved: dict[Poly, Sign] = {}
        # The greatest depth at which each polynomial has been tried.
        self.failed: dict[Poly, int] = {}

    def sign(self, poly: Poly, steps: int = ROUTINE_STEPS) -> Sign:
        best = self.signs.termwise(poly)
        self.steps_left = steps
        self.facts = _connected(self.facts, poly)
        self.witnesses = Witnesses([fact.poly for fact in self.facts], self._sign_of_atom)
        for depth in DEPTHS:
            for orientation in (1, -1):
                if best.direction or best is Sign.ZERO or self.steps_left <= 0:
                    return best
                found = self.at_least_zero(poly if orientation > 0 else -poly, depth)
                best &= found if orientation > 0 else found.flipped()
        return best

    def _sign_of_atom(self, atom: int) -> int | None:
        sign = self.signs.of_atom(atom)
        if sign is Sign.ZERO:
            return 0
        return (sign & Sign.NONZERO).direction or None

    def at_least_zero(self, poly: Poly, depth: int) -> Sign:
        """Return POSITIVE, NONNEGATIVE or ZERO if that can be shown, else ANY."""
        best = self.proved.get(poly) or self.signs.termwise(poly)
        if best in (Sign.POSITIVE, Sign.ZERO):
            return best
        if best in Sign.NONPOSITIVE:
            return Sign.ANY
        if best is not Sign.NONNEGATIVE:
            best = Sign.ANY
        if depth <= self.failed.get(poly, 0) or self.steps_left <= 0:
            return best
        spend(STEPS_AN_ATTEMPT + 2 * len(poly))
        if poly not in self.failed and self.witnesses.find_negative(poly):
            self.failed[poly] = max(DEPTHS)
            return best
        self.failed[poly] = depth
        for found in self._attempts(poly, depth):
            best &= found
            if best is Sign.POSITIVE or self.steps_left <= 0:
                break
        if best is not Sign.ANY:
            self.proved[poly] = best
        return best

    def _attempts(self, poly: Poly, depth: int) -> Iterator[Sign]:
        """Yield what each way of arguing shows, the cheapest first."""
        for fact in self.facts:
            if fact.poly == poly:
                yield fact.sign
        number, monomial, parts = factor(poly)
        if len(poly) > 1 and (monomial or len(parts) > 1 or parts[0][1] > 1):
            sign = self._of_product(monomial, parts, depth)
            if number < 0:
                sign = sign.flipped()
            if sign in Sign.NONNEGATIVE:
                yield sign
            if len(parts) == 1 and self.signs.of_monomial(monomial).direction:
                return  # The one open factor has just been searched by itself.
        yield from self._by_groups(poly, depth)
        # Later atoms are built from earlier ones, so their bounds hold the earlier ones.
        for atom in reversed(poly.atoms()):
            view = poly.by_power(atom)
            lower, upper = self._bounds_of(atom)
            for low, high in product([*lower, None], [*upper, None]):
                if self.steps_left > 0 and (low or high):
                    yield self._between(view, atom, low, high, depth)

    def _of_product(
        self, monomial: Monomial, parts: tuple[tuple[Poly, int], ...], depth: int
    ) -> Sign:
        sign = self.signs.of_monomial(monomial)
        for part, count in parts:
            own = self.at_least_zero(part, depth)
            if own is Sign.ANY:
                own = self.at_least_zero(-part, depth).flipped()
            sign = sign.times(own.power(count))
        return sign

    def _by_groups(self, poly: Poly, depth: int) -> Iterator[Sign]:
        """Collect by the exponentials, or by all positive functions, and sign each coefficient."""
        atoms = self.signs.atoms
        functions = {
            a
            for a in poly.atoms()
            if not atoms.exprs[a].is_Symbol and self.signs.of_atom(a) is Sign.POSITIVE
        }
        exponentials = functions & atoms.exponents.keys()
        yield self._of_coefficients(poly, exponentials, depth)
        if functions != exponentials:
            yield self._of_coefficients(poly, functions, depth)

    def _of_coefficients(self, poly: Poly, positive_atoms: set[int], depth: int) -> Sign:
        groups = poly.split(positive_atoms.__contains__).values()
        if len(groups) <= 1:
            return Sign.ANY
        total = Sign.ZERO
        for group in groups:
            total = total.plus(self.at_least_zero(group, depth))
            if total is Sign.ANY:
                break
        return total

    def _bounds_of(self, atom: int) -> tuple[list[_Bound], list[_Bound]]:
        """Return the lower and the upper bounds that the facts put on an atom a.

        A fact a^m (rest + slope a^step) >= 0 bounds a^step by -rest / slope, if the slope has a
        strict sign and a^m may be divided out: m is 0, or a is positive.
        """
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
        """Return 1 or -1 if the terms show a strict sign once positive facts are divided out."""
        direction = self.signs.termwise(poly).direction
        for fact in self.facts:
            if direction or len(poly) <= 1:
                break
            # `quotient` needs a divisor with no monomial factor.
            if fact.strict and not fact.poly.content()[1]:
                rest = poly.quotient(fact.poly)
                if rest is not None:
                    direction = self._direction(rest)
        return direction

    def _between(
        self,
        view: dict[Exponent, Poly],
        atom: int,
        low: _Bound | None,
        high: _Bound | None,
        depth: int,
    ) -> Sign:
        """Sign a polynomial, given by its powers of an atom, between two bounds of that atom."""
        own = self.signs.of_atom(atom)
        steps = {bound.step for bound in (low, high) if bound}
        if len(steps) > 1:
            return Sign.ANY
        (step,) = steps
        # Dividing by a power of a positive atom keeps the sign.
        base = min(view) if own is Sign.POSITIVE else 0
        degrees: dict[Exponent | float, Poly] = {power - base: part for power, part in view.items()}
        if step != 1:
            degrees = {power / step: part for power, part in degrees.items()}
        if any(d < 0 or d != int(d) or d > HIGHEST_DEGREE for d in degrees):
            return Sign.ANY
        if low is None and own in Sign.NONNEGATIVE:
            low = _Bound(ZERO, ONE, step, own is Sign.POSITIVE)
        if high is None and own in Sign.NONPOSITIVE and step == 1:
            high = _Bound(ZERO, ONE, step, own is Sign.NEGATIVE)
        degree = int(max(degrees))
        self.steps_left -= 1 + degree * sum(map(len, view.values())) // TERMS_A_STEP
        if degree == 0 or self.steps_left < 0:
            return Sign.ANY
        # A missing bound is the point at infinity, 1/0 or -1/0, which is never reached.
        low = low or _Bound(-ONE, ZERO, step, True)
        high = high or _Bound(ONE, ZERO, step, True)
        coefficients = _bernstein({int(d): part for d, part in degrees.items()}, degree, low, high)
        positive = []
        for coefficient in coefficients:
            sign = self.at_least_zero(coefficient, depth - 1)
            if sign is Sign.ANY:
                return sign
            positive.append(sign is Sign.POSITIVE)
        # Inside the interval every coefficient has a positive weight; at an end only its own does.
        at_ends = (low.strict or positive[0]) and (high.strict or positive[-1])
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
    """Return the coefficients in s of the polynomial between two bounds, cleared of weights.

    As s runs from 0 to oo, (low.value + s high.value) / (low.weight + s high.weight) runs from
    the low bound to the high one, and its denominator stays positive.
    """
    s = Poly.atom(_MIXING_ATOM)
    value = low.value + high.value * s
    weight = low.weight + high.weight * s
    total = ZERO
    for power, part in parts.items():
        total = total + part * value**power * weight ** (degree - power)
    view = total.by_power(_MIXING_ATOM)
    return [view.get(power, ZERO) for power in range(degree + 1)]
