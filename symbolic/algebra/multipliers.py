"""The search for a polynomial's sign by linear programming, in the manner of Handelman.

It writes D P as a sum of known inequalities and their products, each times a term, plus a rest
whose terms have one sign. D is 1 plus positive terms. HiGHS finds the multipliers in floats;
`certificates.py` checks them in rationals.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice

import numpy as np

from renewalkit.symbolic.deadline import spend

from .certificates import Certificate, Evident, Known, Power, Product, Quotient, Sum
from .elimination import KnownSigns
from .polynomial import ONE, Monomial, Poly, raised, times
from .signs import Fact, Sign

# How often the terms that still need cover call for further multiples, and how many there may be.
ROUNDS = 3
MOST_MULTIPLES = 700
# The most terms in a goal, and in a product of two facts.
LONGEST_GOAL = 80
LONGEST_PRODUCT = 24
# Multipliers are rounded to fractions with at most this denominator.
LARGEST_DENOMINATOR = 100_000
# The tolerance of HiGHS is 1e-7, so a smaller multiplier is noise.
NOISE = 1e-6
# What one program is charged, and each of its entries.
STEPS_A_PROGRAM, STEPS_AN_ENTRY = 2000, 2


@dataclass(frozen=True)
class _Multiple:
    """A term times a known inequality; or, if `known` is None, times the negated goal."""

    poly: Poly
    term: Poly
    known: Certificate | None
    strict: bool


def by_multipliers(signs: KnownSigns, facts: list[Fact], poly: Poly) -> Iterator[Certificate]:
    """Yield certificates that the polynomial is not negative, with more multiples each time."""
    if len(poly) > LONGEST_GOAL:
        return
    bases = [*_known(facts), *_squares(signs, poly), _Multiple(-poly, ONE, None, False)]
    multiples: dict[Poly, _Multiple] = {}
    uncovered, seen = _opposed(signs, poly), set[Monomial]()
    for _ in range(ROUNDS):
        seen |= {*uncovered}
        tried = {*multiples, -poly}
        untried = (own for own in _covering(signs, bases, uncovered) if own.poly not in tried)
        new = list(islice(untried, MOST_MULTIPLES - len(multiples)))
        if not new:
            return
        multiples |= {own.poly: own for own in new}
        if found := _solved(signs, poly, list(multiples.values())):
            yield found
        # What a multiple takes away must in turn be covered.
        taken = (monomial for own in new for monomial in _opposed(signs, -own.poly))
        uncovered = [monomial for monomial in dict.fromkeys(taken) if monomial not in seen]


def _known(facts: list[Fact]) -> Iterator[_Multiple]:
    for fact in facts:
        yield _Multiple(fact.poly, ONE, Known(fact.poly), fact.strict)
    for one, other in combinations(facts, 2):
        if len(one.poly) * len(other.poly) <= LONGEST_PRODUCT:
            both = Product((Known(one.poly), Known(other.poly)))
            yield _Multiple(one.poly * other.poly, ONE, both, one.strict and other.strict)


def _squares(signs: KnownSigns, poly: Poly) -> Iterator[_Multiple]:
    """A negative term may lie midway between two others, as in a^2 - 2ab + b^2."""
    for middle in _opposed(signs, poly):
        for outer, weight in poly.terms.items():
            other = times(raised(middle, 2), raised(outer, -1))
            if outer >= other or other not in poly.terms:
                continue
            half = raised(outer, Fraction(1, 2))
            if any(power.denominator > 1 for _, power in half):
                half = ()
            step = times(times(middle, raised(outer, -1)), half)
            if not all(power > 0 or signs.of_atom(atom).direction for atom, power in step):
                continue
            for ratio in {Fraction(poly.terms[middle], 2 * weight), Fraction(-1)}:
                base = Poly.term(half) + Poly.term(step, ratio)
                yield _Multiple(base * base, ONE, Power(Evident(base), 2), False)


def _opposed(signs: KnownSigns, poly: Poly) -> list[Monomial]:
    """Return the monomials of the terms that may be negative."""
    return [
        monomial
        for monomial, value in poly.terms.items()
        if signs.termwise(Poly.term(monomial, value)) not in Sign.NONNEGATIVE
    ]


def _covering(
    signs: KnownSigns, bases: list[_Multiple], uncovered: list[Monomial]
) -> Iterator[_Multiple]:
    """Yield the multiples that have a negative term where one is to be covered."""
    for base in bases:
        steps = (times(m, raised(own, -1)) for own in _opposed(signs, base.poly) for m in uncovered)
        for step in dict.fromkeys(steps):
            if not all(_has_this_power(signs, atom, power) for atom, power in step):
                continue
            sign = signs.of_monomial(step)
            if sign.weak_direction:
                term = Poly.term(step, sign.weak_direction)
                strict = base.strict and bool(sign.direction)
                yield _Multiple(base.poly * term, term, base.known, strict)


def _has_this_power(signs: KnownSigns, atom: int, power: int | Fraction) -> bool:
    if power.denominator > 1:
        return signs.of_atom(atom) is Sign.POSITIVE
    return power > 0 or bool(signs.of_atom(atom).direction)


def _solved(signs: KnownSigns, poly: Poly, multiples: list[_Multiple]) -> Certificate | None:
    """Find weights for which poly - Σ weight * multiple has no negative term."""
    weights = _weights(signs, poly, multiples)
    if weights is None:
        return None
    rest, divisor = poly, ONE
    parts: list[Certificate] = []
    for weight, multiple in zip(weights, multiples, strict=True):
        if not weight:
            continue
        number = Poly.term((), weight)
        rest = rest - number * multiple.poly
        if multiple.known is None:
            divisor = divisor + number * multiple.term
        else:
            parts.append(Product((Evident(number * multiple.term), multiple.known)))
    return Quotient(poly, Sum((*parts, Evident(rest))), Evident(divisor))


def _weights(signs: KnownSigns, poly: Poly, multiples: list[_Multiple]) -> list[Fraction] | None:
    from scipy.optimize import linprog  # It takes half a second to import, and few proofs need it.

    columns = [poly, *(own.poly for own in multiples)]
    rows = {m: i for i, m in enumerate(dict.fromkeys(m for own in columns for m in own.terms))}
    spend(STEPS_A_PROGRAM + STEPS_AN_ENTRY * sum(map(len, columns)))
    table = np.zeros((len(rows), len(columns)))
    try:
        for column, own in enumerate(columns):
            for monomial, value in own.terms.items():
                table[rows[monomial], column] = value
    except OverflowError:
        return None
    of_rows = [signs.of_monomial(monomial) for monomial in rows]
    direction = np.array([sign.weak_direction for sign in of_rows])
    signed = direction[:, None] * table
    # The gain is what makes the sign strict: strict multiples, and positive terms that are left.
    left = signed[[bool(sign.direction) for sign in of_rows]].sum(axis=0)
    gain = np.array([own.strict for own in multiples]) - left[1:]
    # One more unknown, at most 1 and at most the gain, keeps the program bounded.
    bounded = np.vstack([signed[direction != 0], np.r_[left[0], -gain]])
    equal = table[direction == 0]
    last = np.r_[np.zeros(len(bounded) - 1), 1]
    found = linprog(
        np.r_[np.full(len(multiples), NOISE), -1],
        A_ub=np.c_[bounded[:, 1:], last],
        b_ub=bounded[:, 0],
        A_eq=np.c_[equal[:, 1:], np.zeros(len(equal))],
        b_eq=equal[:, 0],
        bounds=[(0, None)] * len(multiples) + [(0, 1)],
        method="highs-ds",
    )
    if not found.success:
        return None
    return [
        Fraction(weight if weight > NOISE else 0).limit_denominator(LARGEST_DENOMINATOR)
        for weight in found.x[:-1]
    ]
