"""Exponentials, logarithms and roots in the normal form.

exp(a + 2b) is the atom exp(a) times the square of the atom exp(b), and x^k is exp(k log x).
"""

import math
from fractions import Fraction
from typing import TYPE_CHECKING

import sympy as sp

from .atoms import Atoms, Logarithm
from .polynomial import Exponent, Monomial, Poly, Ratio, times, whole_if_possible
from .signs import Sign

if TYPE_CHECKING:
    from .normal_form import Algebra

LARGEST_ROOT_POWER = 64


def exponential(algebra: "Algebra", exponent: Ratio) -> Ratio:
    atoms = algebra.atoms
    monomial: Monomial = ()
    for unit, value in _independent_terms(exponent):
        radicand = None
        if (lone := _lone_atom(unit)) is not None and isinstance(atoms.exprs[lone], Logarithm):
            radicand = algebra.normal(atoms.exprs[lone].args[0])
        atom = None if radicand is None else _lone_atom(radicand)
        if atom is None:
            atom = atoms.exponential(unit)
            if radicand is not None:
                atoms.radicands[atom] = radicand
        monomial = times(monomial, ((atom, whole_if_possible(value)),))
    return reduce_roots(atoms, Ratio.term(monomial))


def _lone_atom(value: Ratio) -> int | None:
    """Return the atom, if the value is nothing but one."""
    atoms = value.atoms()
    is_lone = len(atoms) == 1 and value.numerator == Poly.term(((atoms[0], 1),))
    return atoms[0] if is_lone and not value.denominator else None


def _independent_terms(exponent: Ratio) -> list[tuple[Ratio, Exponent]]:
    """Split an exponent into terms. Dividing out first keeps p/(1-p) and 1/(1-p) - 1 alike."""
    if not exponent.denominator:
        return [(Ratio.term(key), value) for key, value in sorted(exponent.numerator.terms.items())]
    divisor = next(iter(exponent.denominator))
    atoms = divisor.atoms()
    leading = max(divisor.terms, key=lambda m: [dict(m).get(atom, 0) for atom in atoms])
    for monomial, value in sorted(exponent.numerator.terms.items()):
        if all(dict(monomial).get(atom, 0) >= power for atom, power in leading):
            step = times(monomial, tuple((atom, -power) for atom, power in leading))
            whole = divisor * Poly.term(step, Fraction(value, divisor.terms[leading]))
            parts = [
                Ratio(part, exponent.denominator) for part in (whole, exponent.numerator - whole)
            ]
            return [term for part in parts for term in _independent_terms(part)]
    return [
        (Ratio(Poly.term(key), exponent.denominator), value)
        for key, value in sorted(exponent.numerator.terms.items())
    ]


def reduce_roots(atoms: Atoms, value: Ratio) -> Ratio:
    """Bring the exponent of each root into [0, 1), so that sqrt(B)^2 is B."""

    def excess(monomial: Monomial) -> Monomial:
        wholes = ((a, math.floor(power)) for a, power in monomial if a in atoms.radicands)
        return tuple((a, whole) for a, whole in wholes if 0 < abs(whole) <= LARGEST_ROOT_POWER)

    if not atoms.radicands or not any(map(excess, value.numerator.terms)):
        return value
    terms = []
    for monomial, number in value.numerator.terms.items():
        over = excess(monomial)
        rest = times(monomial, tuple((atom, -whole) for atom, whole in over))
        powers = (atoms.radicands[atom] ** int(whole) for atom, whole in over)
        terms.append(math.prod(powers, start=Ratio(Poly.term(rest, number), value.denominator)))
    return Ratio.total(terms)


def logarithm(algebra: "Algebra", argument: sp.Expr) -> Ratio:
    """Split the logarithm over the argument's factors, where each has a known sign."""
    atoms = algebra.atoms
    value = algebra.normal(argument)
    if value.number() == 1:
        return Ratio.term((), 0)
    if not algebra.ledger.deep:
        return atoms.ratio(Logarithm(argument))
    whole = Logarithm(atoms.expr(value))
    if not value or algebra.sign(value) is not Sign.POSITIVE:
        return atoms.ratio(whole)
    number, monomial, parts = value.factors()
    terms = [atoms.exponent_of(monomial), _of_number(atoms, abs(number))]
    plain = [(Poly.term(((a, 1),)), power) for a, power in monomial if a not in atoms.exponents]
    for part, count in [*plain, *parts]:
        sign = algebra.sign(Ratio(part))
        if sign not in (Sign.POSITIVE, Sign.NEGATIVE):
            return atoms.ratio(whole)
        positive = atoms.expr(part if sign is Sign.POSITIVE else -part)
        terms.append(atoms.ratio(Logarithm(positive)) * Ratio.term((), count))
    return Ratio.total(terms)


def _of_number(atoms: Atoms, number: Fraction) -> Ratio:
    terms = []
    for whole, sign in ((number.numerator, 1), (number.denominator, -1)):
        primes = sp.factorint(whole, limit=1000) if whole < 10**40 else {whole: 1}
        for prime, count in primes.items():
            terms.append(
                atoms.ratio(Logarithm(sp.Integer(prime))) * Ratio.term((), sign * int(count))
            )
    return Ratio.total(terms)
