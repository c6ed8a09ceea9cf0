"""Certificates of a polynomial's sign, and their check.

A certificate builds the polynomial as a sum of products of known facts. The check multiplies it
out and follows the signs, so the search that found it (`elimination.py`) need not be trusted.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import reduce

from .polynomial import ONE, ZERO, Poly
from .signs import Fact, Sign


@dataclass(frozen=True, eq=False)
class Evident:
    """A polynomial with the sign that its terms show."""

    poly: Poly


@dataclass(frozen=True, eq=False)
class Known:
    """A polynomial that is one of the facts."""

    poly: Poly


@dataclass(frozen=True, eq=False)
class Sum:
    parts: tuple["Certificate", ...]


@dataclass(frozen=True, eq=False)
class Product:
    parts: tuple["Certificate", ...]


@dataclass(frozen=True, eq=False)
class Power:
    base: "Certificate"
    exponent: int


@dataclass(frozen=True, eq=False)
class Quotient:
    """poly * divisor = numerator, and the divisor has a strict sign."""

    poly: Poly
    numerator: "Certificate"
    divisor: "Certificate"


@dataclass(frozen=True, eq=False)
class Cases:
    """Two certificates of one polynomial: where `on`, which is not negative, is positive or 0."""

    on: "Certificate"
    if_positive: "Certificate"
    if_zero: "Certificate"


Certificate = Evident | Known | Sum | Product | Power | Quotient | Cases


class _InvalidError(Exception):
    """An identity that the certificate states is false."""


def negated(certificate: Certificate) -> Certificate:
    return Product((Evident(-ONE), certificate))


def certified_sign(
    poly: Poly, certificate: Certificate, facts: Iterable[Fact], termwise: Callable[[Poly], Sign]
) -> Sign:
    """Return the sign that the certificate shows the polynomial to have: ANY if it is flawed."""
    check = _Check(facts, termwise)
    try:
        if check.expanded(certificate) != poly:
            return Sign.ANY
    except _InvalidError:
        return Sign.ANY
    return check.sign(certificate, {})


class _Check:
    def __init__(self, facts: Iterable[Fact], termwise: Callable[[Poly], Sign]) -> None:
        self._termwise = termwise
        self._facts: dict[Poly, Sign] = {}
        for fact in facts:
            self._facts[fact.poly] = self._facts.get(fact.poly, Sign.ANY) & fact.sign
        # Parts are shared, so each is worked out once.
        self._polys: dict[Certificate, Poly] = {}
        self._signs: dict[Certificate, Sign] = {}

    def expanded(self, node: Certificate) -> Poly:
        if node not in self._polys:
            self._polys[node] = self._expand(node)
        return self._polys[node]

    def _expand(self, node: Certificate) -> Poly:
        match node:
            case Evident() | Known():
                return node.poly
            case Sum():
                return sum(map(self.expanded, node.parts), start=ZERO)
            case Product():
                return math.prod(map(self.expanded, node.parts), start=ONE)
            case Power() if node.exponent >= 0:
                return self.expanded(node.base) ** node.exponent
            case Quotient():
                if node.poly * self.expanded(node.divisor) == self.expanded(node.numerator):
                    return node.poly
            case Cases():
                self.expanded(node.on)
                if self.expanded(node.if_positive) == self.expanded(node.if_zero):
                    return self.expanded(node.if_positive)
        raise _InvalidError

    def sign(self, node: Certificate, case: Mapping[Certificate, Sign]) -> Sign:
        """`case` holds the signs that enclosing cases give to the parts that they split on."""
        if node in case:
            return case[node]
        # A sign that holds in every case is enough if it is strict.
        if node not in self._signs:
            self._signs[node] = self._follow(node, {})
        sign = self._signs[node]
        return sign if sign.direction or not case else self._follow(node, case)

    def _follow(self, node: Certificate, case: Mapping[Certificate, Sign]) -> Sign:
        match node:
            case Evident():
                return self._termwise(node.poly)
            case Known():
                return self._facts.get(node.poly, Sign.ANY)
            case Sum():
                return reduce(Sign.plus, (self.sign(p, case) for p in node.parts), Sign.ZERO)
            case Product():
                return reduce(Sign.times, (self.sign(p, case) for p in node.parts), Sign.POSITIVE)
            case Power():
                if node.exponent == 0:
                    return Sign.POSITIVE
                return self.sign(node.base, case).power(node.exponent)
            case Quotient():
                divisor = self.sign(node.divisor, case)
                return (
                    self.sign(node.numerator, case).times(divisor)
                    if divisor.direction
                    else Sign.ANY
                )
            case Cases():
                if self.sign(node.on, case) not in Sign.NONNEGATIVE:
                    return Sign.ANY
                positive = self.sign(node.if_positive, {node.on: Sign.POSITIVE})
                return positive | self.sign(node.if_zero, {node.on: Sign.ZERO})
