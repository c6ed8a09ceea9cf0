"""The search for a proof of a polynomial's sign, from polynomial inequalities known to hold.

An atom that a known fact bounds is eliminated: on the interval between its bounds, a polynomial is
a positive combination of its Bernstein coefficients, which no longer hold that atom. What is found
is a certificate, which `certificates.py` checks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Protocol

from renewalkit.symbolic.deadline import spend

from .atoms import Atoms
from .certificates import Cases, Certificate, Evident, Known, Power, Product, Quotient, Sum, negated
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
class _Shown:
    """A sign, and the certificate that should show it."""

    sign: Sign
    certificate: Certificate

    def negated(self) -> "_Shown":
        return _Shown(self.sign.flipped(), negated(self.certificate))


@dataclass(frozen=True)
class _Bound:
    """The power `step` of an atom lies on one side of value / weight.

    The weight is positive, or 0 for the bound at infinity. `room` shows that the power, times the
    weight, lies on that side of the value.
    """

    value: Poly
    weight: Poly
    step: Exponent
    strict: bool
    room: Certificate
    weight_sign: Certificate


class Elimination:
    """One search for a proof of a sign, with a budget of steps."""

    def __init__(self, signs: KnownSigns, facts: list[Fact]) -> None:
        self.signs = signs
        self.facts = facts
        self.steps_left = 0
        self.bounds: dict[int, tuple[list[_Bound], list[_Bound]]] = {}
        self.proved: dict[Poly, _Shown] = {}
        # The greatest depth at which each polynomial has been tried.
        self.failed: dict[Poly, int] = {}

    def certificates(self, poly: Poly, steps: int) -> list[Certificate]:
        """Return the best certificate found for each side of 0."""
        best = self.signs.termwise(poly)
        found: dict[int, Certificate] = {}
        self.steps_left = steps
        self._focus_on(poly)
        for depth, orientation in product(DEPTHS, (1, -1)):
            if best.direction or best is Sign.ZERO or self.steps_left <= 0:
                break
            shown = self.at_least_zero(poly if orientation > 0 else -poly, depth)
            if shown is None:
                continue
            if orientation < 0:
                shown = shown.negated()
            if best not in shown.sign:
                best &= shown.sign
                found[orientation] = shown.certificate
        return list(found.values())

    def _focus_on(self, poly: Poly) -> None:
        self.facts = _connected(self.facts, poly)
        self.witnesses = Witnesses([fact.poly for fact in self.facts], self._sign_of_atom)

    def hopeful(self, poly: Poly) -> list[Poly]:
        """Return the polynomial and its negative, unless a witness shows it to be negative."""
        self._focus_on(poly)
        return [own for own in (poly, -poly) if not self.witnesses.find_negative(own)]

    def _sign_of_atom(self, atom: int) -> int | None:
        sign = self.signs.of_atom(atom)
        if sign is Sign.ZERO:
            return 0
        return (sign & Sign.NONZERO).direction or None

    def _evident(self, poly: Poly) -> _Shown:
        return _Shown(self.signs.termwise(poly), Evident(poly))

    def at_least_zero(self, poly: Poly, depth: int) -> _Shown | None:
        """Show that it is positive, not negative or zero."""
        start = self.proved.get(poly) or self._evident(poly)
        if start.sign in (Sign.POSITIVE, Sign.ZERO):
            return start
        if start.sign in Sign.NONPOSITIVE:
            return None
        best = start if start.sign is Sign.NONNEGATIVE else None
        if depth <= self.failed.get(poly, 0) or self.steps_left <= 0:
            return best
        spend(STEPS_AN_ATTEMPT + 2 * len(poly))
        if poly not in self.failed and self.witnesses.find_negative(poly):
            self.failed[poly] = max(DEPTHS)
            return best
        self.failed[poly] = depth
        for found in self._attempts(poly, depth):
            if found and (best is None or found.sign is not Sign.NONNEGATIVE):
                best = found
            if (best and best.sign is Sign.POSITIVE) or self.steps_left <= 0:
                break
        if best:
            self.proved[poly] = best
        return best

    def _attempts(self, poly: Poly, depth: int) -> Iterator[_Shown | None]:
        """Yield what each way of arguing shows, the cheapest first."""
        for fact in self.facts:
            if fact.poly == poly:
                yield _Shown(fact.sign, Known(poly))
        number, monomial, parts = factor(poly)
        if len(poly) > 1 and (monomial or len(parts) > 1 or parts[0][1] > 1):
            yield self._of_product(Poly.term(monomial, number), parts, depth)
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
        self, term: Poly, parts: tuple[tuple[Poly, int], ...], depth: int
    ) -> _Shown | None:
        sign = self.signs.termwise(term)
        factors: list[Certificate] = [Evident(term)]
        for part, count in parts:
            own = self.at_least_zero(part, depth)
            if own is None:
                opposite = self.at_least_zero(-part, depth)
                own = opposite.negated() if opposite else _Shown(Sign.ANY, Evident(part))
            sign = sign.times(own.sign.power(count))
            factors.append(Power(own.certificate, count))
        return _Shown(sign, Product(tuple(factors))) if sign in Sign.NONNEGATIVE else None

    def _by_groups(self, poly: Poly, depth: int) -> Iterator[_Shown | None]:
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

    def _of_coefficients(self, poly: Poly, positive_atoms: set[int], depth: int) -> _Shown | None:
        groups = poly.split(positive_atoms.__contains__)
        if len(groups) <= 1:
            return None
        total = Sign.ZERO
        terms: list[Certificate] = []
        for monomial, group in groups.items():
            own = self.at_least_zero(group, depth)
            if own is None:
                return None
            total = total.plus(own.sign)
            terms.append(Product((Evident(Poly.term(monomial)), own.certificate)))
        return _Shown(total, Sum(tuple(terms)))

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
                shown = self._strictly_signed(slope)
                step = max(view) - min(view)
                room = Product((Known(fact.poly), Evident(_power(atom, -min(view)))))
                if shown.sign is Sign.POSITIVE:
                    lower.append(_Bound(-rest, slope, step, fact.strict, room, shown.certificate))
                elif shown.sign is Sign.NEGATIVE:
                    weight = negated(shown.certificate)
                    upper.append(_Bound(rest, -slope, step, fact.strict, room, weight))
        return self.bounds[atom]

    def _strictly_signed(self, poly: Poly) -> _Shown:
        """Seek a strict sign in the terms, once positive facts are divided out."""
        shown = self._evident(poly)
        for fact in self.facts:
            if shown.sign.direction or len(poly) <= 1:
                break
            # `quotient` needs a divisor with no monomial factor.
            if fact.strict and not fact.poly.content()[1]:
                rest = poly.quotient(fact.poly)
                if rest is not None:
                    own = self._strictly_signed(rest)
                    shown = _Shown(own.sign, Product((Known(fact.poly), own.certificate)))
        return shown

    def _between(
        self,
        view: dict[Exponent, Poly],
        atom: int,
        low: _Bound | None,
        high: _Bound | None,
        depth: int,
    ) -> _Shown | None:
        """Sign a polynomial, given by its powers of an atom, between two bounds of that atom."""
        own = self.signs.of_atom(atom)
        steps = {bound.step for bound in (low, high) if bound}
        if len(steps) > 1:
            return None
        (step,) = steps
        # Dividing by a power of a positive atom keeps the sign.
        base = min(view) if own is Sign.POSITIVE else 0
        degrees: dict[Exponent | float, Poly] = {power - base: part for power, part in view.items()}
        if step != 1:
            degrees = {power / step: part for power, part in degrees.items()}
        if any(d < 0 or d != int(d) or d > HIGHEST_DEGREE for d in degrees):
            return None
        unknown, one = _power(atom, step), Evident(ONE)
        if low is None and own in Sign.NONNEGATIVE:
            low = _Bound(ZERO, ONE, step, own is Sign.POSITIVE, Evident(unknown), one)
        if high is None and own in Sign.NONPOSITIVE and step == 1:
            high = _Bound(ZERO, ONE, step, own is Sign.NEGATIVE, Evident(-unknown), one)
        degree = int(max(degrees))
        self.steps_left -= 1 + degree * sum(map(len, view.values())) // TERMS_A_STEP
        if degree == 0 or self.steps_left < 0:
            return None
        # A missing bound is the point at infinity, 1/0 or -1/0, which is never reached.
        low = low or _Bound(-ONE, ZERO, step, True, one, Evident(ZERO))
        high = high or _Bound(ONE, ZERO, step, True, one, Evident(ZERO))
        parts = {int(d): part for d, part in degrees.items()}
        coefficients = []
        for coefficient in _bernstein(parts, degree, low, high):
            shown = self.at_least_zero(coefficient, depth - 1)
            if shown is None:
                return None
            coefficients.append(shown)
        # Inside the interval every coefficient has a positive weight; at an end only its own does.
        positive = [shown.sign is Sign.POSITIVE for shown in coefficients]
        at_ends = (low.strict or positive[0]) and (high.strict or positive[-1])
        sign = Sign.POSITIVE if at_ends and any(positive) else Sign.NONNEGATIVE
        certificate = _from_coefficients(parts, unknown, low, high, coefficients)
        return _Shown(sign, Product((Evident(_power(atom, base)), certificate)))


def _power(atom: int, exponent: Exponent) -> Poly:
    return Poly.atom(atom, exponent) if exponent else ONE


def _from_coefficients(
    parts: dict[int, Poly], unknown: Poly, low: _Bound, high: _Bound, coefficients: list[_Shown]
) -> Certificate:
    """Certify P, whose Bernstein coefficients are the c_i, from the rooms L and U to its bounds.

    With the weights w of the bounds, (w_low U + w_high L)^n P is the sum of the c_i L^i U^(n-i).
    """
    degree = len(coefficients) - 1
    poly = sum((part * unknown**power for power, part in parts.items()), start=ZERO)
    terms = tuple(
        Product((shown.certificate, Power(low.room, i), Power(high.room, degree - i)))
        for i, shown in enumerate(coefficients)
    )
    width = Sum((Product((low.weight_sign, high.room)), Product((high.weight_sign, low.room))))
    between = Quotient(poly, Sum(terms), Power(width, degree))
    if low.strict or high.strict:
        return between
    # The bounds may meet, and the width be 0. But where L is 0, w_low^n P = c_0 + L Q is c_0.
    rest = ZERO
    for power, part in parts.items():
        for j in range(power):
            factors = (low.weight * unknown) ** j * low.value ** (power - 1 - j)
            rest = rest + part * low.weight ** (degree - power) * factors
    first = Sum((coefficients[0].certificate, Product((low.room, Evident(rest)))))
    return Cases(low.room, between, Quotient(poly, first, Power(low.weight_sign, degree)))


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
