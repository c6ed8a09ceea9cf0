"""Exponentials, logarithms and roots in the normal form.

exp(a + 2b) is the atom exp(a) times the square of the atom exp(b), and x^k is exp(k log x).
"""

import math
from fractions import Fraction

import sympy as sp

from .atoms import Atoms, Logarithm
from .polynomial import Exponent, Monomial, Poly, Ratio, times, whole_if_possible
from .scope import Scope
from .signs import Sign

# A higher whole power of a radicand is not multiplied out.
LARGEST_ROOT_POWER = 64
# The logarithm of a whole number below the first is split over the factors that a search
# limited by the second finds.
LARGEST_FACTORED = 10**40
FACTOR_SEARCH_LIMIT = 1000


def exponential(scope: Scope, exponent: Ratio) -> Ratio:
    """Return exp of a normal form, as a product of powers of atoms."""
    atoms = scope.atoms
    monomial: Monomial = ()
    for unit, value in _independent_terms(exponent):
        atom = _exponential_atom(scope, unit)
        monomial = times(monomial, ((atom, whole_if_possible(value)),))
    return reduce_roots(atoms, Ratio.term(monomial))


def _exponential_atom(scope: Scope, unit: Ratio) -> int:
    """Return the atom for exp(unit). Since exp(log B) is B, that may be an atom we have."""
    atoms = scope.atoms
    lone = _lone_atom(unit)
    if lone is None or not isinstance(atoms.exprs[lone], Logarithm):
        return atoms.exponential(unit)
    radicand = scope.normal(atoms.exprs[lone].args[0])
    atom = _lone_atom(radicand)
    if atom is None:
        atom = atoms.exponential(unit)
        atoms.radicands[atom] = radicand
    return atom


def _lone_atom(value: Ratio) -> int | None:
    """Return the atom, if the value is nothing but one."""
    atoms = value.atoms()
    is_lone = len(atoms) == 1 and value.numerator == Poly.atom(atoms[0])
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
            # One step of long division: `whole` cancels against the divisor.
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


def logarithm(scope: Scope, argument: sp.Expr, split: bool) -> Ratio:
    """Return the logarithm; with `split`, as a sum over the argument's factors.

    log(ab) = log|a| + log|b| needs ab > 0, and writing |a| needs the strict sign of each factor.
    """
    atoms = scope.atoms
    value = scope.normal(argument)
    if value.number() == 1:
        return Ratio.term((), 0)
    if not split:
        return atoms.ratio(Logarithm(argument))
    whole = Logarithm(atoms.expr(value))
    if not value or scope.sign(value) is not Sign.POSITIVE:
        return atoms.ratio(whole)
    number, monomial, parts = value.factors()
    terms = [atoms.exponent_of(monomial), _of_number(atoms, abs(number))]
    plain = [(Poly.atom(a), power) for a, power in monomial if a not in atoms.exponents]
    for part, count in [*plain, *parts]:
        sign = scope.sign(Ratio(part))
        if sign not in (Sign.POSITIVE, Sign.NEGATIVE):
            return atoms.ratio(whole)
        positive = atoms.expr(part if sign is Sign.POSITIVE else -part)
        terms.append(atoms.ratio(Logarithm(positive)) * Ratio.term((), count))
    return Ratio.total(terms)


def _of_number(atoms: Atoms, number: Fraction) -> Ratio:
    """Write the logarithm of a positive number over its primes, so that log 4 is 2 log 2."""
    terms = []
    for whole, sign in ((number.numerator, 1), (number.denominator, -1)):
        primes = {whole: 1}
        if whole < LARGEST_FACTORED:
            primes = sp.factorint(whole, limit=FACTOR_SEARCH_LIMIT)
        for prime, count in primes.items():
            terms.append(
                atoms.ratio(Logarithm(sp.Integer(prime))) * Ratio.term((), sign * int(count))
            )
    return Ratio.total(terms)
