"""The check of a sign's certificate, which lets the search for it be wrong without harm."""

import pytest

from renewalkit.symbolic.algebra.certificates import (
    Cases,
    Evident,
    Known,
    Power,
    Product,
    Quotient,
    Sum,
    certified_sign,
    negated,
)
from renewalkit.symbolic.algebra.polynomial import ONE, Poly
from renewalkit.symbolic.algebra.signs import Fact, Sign

X, Y, Z = (Poly.term(((atom, 1),)) for atom in range(3))
# It is known that x > 1 and y >= 0. Of z nothing is.
FACTS = [Fact(X - ONE, strict=True), Fact(Y, strict=False)]
ABOVE_ONE, WEAK, FREE, UNIT = Known(X - ONE), Known(Y), Evident(Z), Evident(ONE)
POSITIVE_X = Sum((ABOVE_ONE, UNIT))


def termwise(poly):
    return {ONE: Sign.POSITIVE, -ONE: Sign.NEGATIVE}.get(poly, Sign.ANY)


@pytest.mark.parametrize(
    ("poly", "certificate", "sign"),
    [
        (X, POSITIVE_X, Sign.POSITIVE),
        (X * X - X, Product((ABOVE_ONE, POSITIVE_X)), Sign.POSITIVE),
        (X * Y, Product((POSITIVE_X, WEAK)), Sign.NONNEGATIVE),
        (ONE - X, negated(ABOVE_ONE), Sign.NEGATIVE),
        (Z * Z, Power(FREE, 2), Sign.NONNEGATIVE),
        (Y, Quotient(Y, Product((POSITIVE_X, WEAK)), POSITIVE_X), Sign.NONNEGATIVE),
        (Y, Cases(WEAK, WEAK, WEAK), Sign.NONNEGATIVE),
    ],
)
def test_a_sound_certificate_gives_its_sign_and_no_stricter_one(poly, certificate, sign):
    assert certified_sign(poly, certificate, FACTS, termwise) is sign


FLAWED = {
    "another polynomial": (X - ONE - ONE, ABOVE_ONE),
    "a fact that is not known": (Z, Known(Z)),
    "a sum that may cancel": (X - ONE - Y, Sum((ABOVE_ONE, negated(WEAK)))),
    "an odd power": (Z * Z * Z, Power(FREE, 3)),
    "a negative power": (ONE, Power(WEAK, -1)),
    "a false quotient": (Z, Quotient(Z, ABOVE_ONE, UNIT)),
    "a divisor that may be 0": (Y, Quotient(Y, Power(WEAK, 2), WEAK)),
    "cases of two polynomials": (Y, Cases(WEAK, WEAK, UNIT)),
    "cases that leave out the negative": (Z, Cases(FREE, FREE, FREE)),
}


@pytest.mark.parametrize("flaw", FLAWED)
def test_a_flawed_certificate_gives_no_sign(flaw):
    assert certified_sign(*FLAWED[flaw], FACTS, termwise) is Sign.ANY
