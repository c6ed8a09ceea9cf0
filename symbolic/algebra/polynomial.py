"""Sparse polynomials in numbered atoms, with rational exponents, and their quotients.

A quotient keeps its denominator factored, so that cancelling is trial division and no gcd of
large polynomials is ever taken.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache

import sympy as sp

from renewalkit.symbolic.deadline import spend, uncounted
from renewalkit.symbolic.errors import DivisionByZeroError, UndecidedError

Exponent = int | Fraction
# Pairs of an atom and its nonzero exponent, in the order of the atoms.
Monomial = tuple[tuple[int, Exponent], ...]
# A multiplication that needs more products of terms than this is given up as undecided.
MOST_PRODUCTS = 200_000
# A long division that takes more steps than these allow counts as leaving a remainder.
DIVISION_STEPS_A_TERM = 20
DIVISION_STEPS_EXTRA = 100
# What a factorisation is charged, whether it is remembered or not.
STEPS_A_FACTORED_TERM = 5
# How many factorisations are remembered.
FACTORS_CACHED = 20_000
# The largest polynomial that SymPy is asked to factor. A larger one stays whole.
SYMPY_MOST_ATOMS = 5
SYMPY_MOST_TERMS = 30
SYMPY_HIGHEST_DEGREE = 12


def times(left: Monomial, right: Monomial) -> Monomial:
    if not left or not right:
        return left or right
    powers = dict(left)
    for atom, exponent in right:
        powers[atom] = powers.get(atom, 0) + exponent
    return tuple(sorted(item for item in powers.items() if item[1]))


def raised(monomial: Monomial, exponent: Exponent) -> Monomial:
    return tuple((atom, whole_if_possible(own * exponent)) for atom, own in monomial if exponent)


def whole_if_possible(number: Exponent) -> Exponent:
    return int(number) if number.denominator == 1 else number


class Poly:
    """An immutable sum of rational multiples of monomials."""

    __slots__ = ("_hash", "terms")

    def __init__(self, terms: Mapping[Monomial, Exponent]) -> None:
        # Whole coefficients are kept as ints, which multiply ten times faster than Fractions.
        self.terms: dict[Monomial, Exponent] = {
            monomial: value.numerator if value.denominator == 1 else value
            for monomial, value in terms.items()
            if value
        }
        self._hash: int | None = None

    @staticmethod
    def term(monomial: Monomial = (), value: Exponent = 1) -> "Poly":
        return Poly({monomial: value})

    @staticmethod
    def atom(atom: int, power: Exponent = 1) -> "Poly":
        return Poly({((atom, power),): 1})

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset(self.terms.items()))
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and self.terms == other.terms

    def __len__(self) -> int:
        return len(self.terms)

    def __add__(self, other: "Poly") -> "Poly":
        terms = dict(self.terms)
        for monomial, value in other.terms.items():
            terms[monomial] = terms[monomial] + value if monomial in terms else value
        return Poly(terms)

    def __neg__(self) -> "Poly":
        return Poly({monomial: -value for monomial, value in self.terms.items()})

    def __sub__(self, other: "Poly") -> "Poly":
        return self + -other

    def __mul__(self, other: "Poly") -> "Poly":
        if len(self) * len(other) > MOST_PRODUCTS:
            raise UndecidedError("the formula is too large to multiply out")
        spend(2 + len(self) * len(other))
        terms: dict[Monomial, Exponent] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                monomial = times(left, right)
                terms[monomial] = terms[monomial] + a * b if monomial in terms else a * b
        return Poly(terms)

    def __pow__(self, exponent: int) -> "Poly":
        result = ONE
        for _ in range(exponent):
            result = result * self
        return result

    def atoms(self) -> list[int]:
        return sorted({atom for monomial in self.terms for atom, _ in monomial})

    def split(self, chosen: Callable[[int], bool]) -> dict[Monomial, "Poly"]:
        """Collect by the monomials in the chosen atoms."""
        spend(2 + len(self))
        groups: dict[Monomial, dict[Monomial, Exponent]] = {}
        for monomial, value in self.terms.items():
            key = tuple(item for item in monomial if chosen(item[0]))
            rest = tuple(item for item in monomial if not chosen(item[0]))
            groups.setdefault(key, {})[rest] = value
        return {key: Poly(groups[key]) for key in sorted(groups)}

    def by_power(self, atom: int) -> dict[Exponent, "Poly"]:
        """Return the coefficient of each power of one atom."""
        groups = self.split(lambda other: other == atom)
        return {key[0][1] if key else 0: poly for key, poly in groups.items()}

    def content(self) -> tuple[Fraction, Monomial]:
        """Return the number and the monomial that leave a primitive polynomial when taken out."""
        values = self.terms.values()
        number = Fraction(
            math.gcd(*(v.numerator for v in values)), math.lcm(*(v.denominator for v in values))
        )
        powers = [dict(monomial) for monomial in self.terms]
        least = ((atom, min(p.get(atom, 0) for p in powers)) for atom in self.atoms())
        monomial = tuple(item for item in least if item[1])
        # The sign makes the first term positive, so that p and -p have one primitive part.
        first = min(self.terms, key=lambda own: times(own, raised(monomial, -1)))
        return (number if self.terms[first] > 0 else -number), monomial

    def quotient(self, divisor: "Poly") -> "Poly | None":
        """Divide exactly by a primitive polynomial, or return None."""
        if not self:
            return self
        atoms = divisor.atoms()
        if len(self) < 2 or not set(atoms) <= set(self.atoms()):
            return None
        # A polynomial in the divisor's atoms alone divides each such part of ours, or not at all.
        result = ZERO
        for rest, part in self.split(lambda atom: atom not in atoms).items():
            found = _long_division(part, divisor, atoms)
            if found is None:
                return None
            result = result + found * Poly.term(rest)
        return result


ZERO = Poly({})
ONE = Poly.term()


def _long_division(dividend: Poly, divisor: Poly, atoms: list[int]) -> Poly | None:
    """Divide in lexicographic order. Return None unless the remainder is 0."""

    def rank(monomial: Monomial) -> list[Exponent]:
        powers = dict(monomial)
        return [powers.get(atom, 0) for atom in atoms]

    # No term of an exact quotient has a lower power of an atom than all of the dividend's have.
    floor = dict(dividend.content()[1])
    leading = max(divisor.terms, key=rank)
    quotient: dict[Monomial, Fraction] = {}
    for _ in range(DIVISION_STEPS_A_TERM * len(dividend) + DIVISION_STEPS_EXTRA):
        if not dividend:
            return Poly(quotient)
        spend(len(dividend))
        top = max(dividend.terms, key=rank)
        step = times(top, raised(leading, -1))
        if any(own < floor.get(atom, 0) for atom, own in zip(atoms, rank(step), strict=True)):
            return None
        quotient[step] = Fraction(dividend.terms[top], divisor.terms[leading])
        dividend = dividend - divisor * Poly.term(step, quotient[step])
    return None


# A number, a monomial, and primitive polynomials with their counts.
Factors = tuple[Fraction, Monomial, tuple[tuple[Poly, int], ...]]


def factor(poly: Poly) -> Factors:
    """Factor a nonzero polynomial. One that is large and linear in no atom may stay whole."""
    spend(STEPS_A_FACTORED_TERM * len(poly))
    return _factor(poly)


@lru_cache(maxsize=FACTORS_CACHED)
@uncounted()
def _factor(poly: Poly) -> Factors:
    number, monomial = poly.content()
    rest = poly * Poly.term(raised(monomial, -1), 1 / number)
    if len(rest) <= 1:
        return number, monomial, ()
    counts: dict[Poly, int] = {}
    for part in _primitive_factors(rest):
        sign = part.content()[0]
        number *= sign
        part = part * Poly.term((), 1 / sign)
        counts[part] = counts.get(part, 0) + 1
    return number, monomial, tuple(counts.items())


def _primitive_factors(poly: Poly) -> list[Poly]:
    views = [poly.by_power(atom) for atom in poly.atoms()]
    # Atoms in which the polynomial is linear come first, since they settle the matter.
    views.sort(key=lambda view: (set(view) != {0, 1}, min(map(len, view.values()))))
    for view in views:
        # A factor free of this atom divides each of its coefficients, so also the shortest.
        for candidate, _ in factor(min(view.values(), key=len))[2]:
            rest = poly.quotient(candidate)
            if rest is not None:
                return [candidate, *_primitive_factors(rest)]
        if set(view) == {0, 1}:
            return [poly]  # It is linear in the atom, and its coefficients share no factor.
    return _factors_by_sympy(poly)


def _factors_by_sympy(poly: Poly) -> list[Poly]:
    atoms = poly.atoms()
    exponents = [exponent for monomial in poly.terms for _, exponent in monomial]
    if len(atoms) > SYMPY_MOST_ATOMS or len(poly) > SYMPY_MOST_TERMS:
        return [poly]
    if any(e.denominator > 1 or e > SYMPY_HIGHEST_DEGREE for e in exponents):
        return [poly]
    ring = sp.ring([f"x{atom}" for atom in atoms], sp.ZZ)[0]
    dense = {
        tuple(int(dict(monomial).get(atom, 0)) for atom in atoms): int(value)
        for monomial, value in poly.terms.items()
    }
    unit, parts = ring(dense).factor_list()
    found: list[Poly] = []
    for part, count in parts:
        terms: dict[Monomial, Exponent] = {}
        for powers, value in part.items():
            monomial = tuple(item for item in zip(atoms, powers, strict=True) if item[1])
            terms[monomial] = int(value)
        found.extend(Poly(terms) for _ in range(count))
    return [found[0] * Poly.term((), int(unit)), *found[1:]]


class Ratio:
    """A polynomial over a product of powers of primitive polynomials, in lowest terms."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Poly, denominator: Mapping[Poly, int] | None = None) -> None:
        self.denominator: dict[Poly, int] = {}
        for part, count in (denominator or {}).items():
            while count and (smaller := numerator.quotient(part)) is not None:
                numerator, count = smaller, count - 1
            if count:
                self.denominator[part] = count
        self.numerator = numerator

    @staticmethod
    def term(monomial: Monomial = (), value: Exponent = 1) -> "Ratio":
        return Ratio(Poly.term(monomial, value))

    @staticmethod
    def total(parts: Iterable["Ratio"]) -> "Ratio":
        """Add quotients over their least common denominator."""
        terms = list(parts)
        common: dict[Poly, int] = {}
        for term in terms:
            for part, count in term.denominator.items():
                common[part] = max(common.get(part, 0), count)
        numerator = ZERO
        for term in terms:
            widened = term.numerator
            for part, count in common.items():
                widened = widened * part ** (count - term.denominator.get(part, 0))
            numerator = numerator + widened
        return Ratio(numerator, common)

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __add__(self, other: "Ratio") -> "Ratio":
        return Ratio.total([self, other])

    def __neg__(self) -> "Ratio":
        return self * Ratio.term((), -1)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        # Each is in lowest terms, so only a numerator and the other's denominator can cancel.
        left = Ratio(self.numerator, other.denominator)
        right = Ratio(other.numerator, self.denominator)
        product = Ratio(left.numerator * right.numerator)
        for part, count in [*left.denominator.items(), *right.denominator.items()]:
            product.denominator[part] = product.denominator.get(part, 0) + count
        return product

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Ratio":
        if exponent >= 0:
            power = Ratio(self.numerator**exponent)
            power.denominator = {p: n * exponent for p, n in self.denominator.items() if exponent}
            return power
        if not self:
            raise DivisionByZeroError("the formula divides by zero")
        number, monomial, parts = factor(self.numerator)
        numerator = Poly.term(raised(monomial, -1), 1 / number)
        for part, count in self.denominator.items():
            numerator = numerator * part**count
        return Ratio(numerator, dict(parts)) ** -exponent

    def atoms(self) -> list[int]:
        return sorted({a for poly in [self.numerator, *self.denominator] for a in poly.atoms()})

    def is_one(self) -> bool:
        return self.numerator == ONE and not self.denominator

    def number(self) -> Fraction | None:
        """Return the value if it is a rational number."""
        return None if self.atoms() else Fraction(self.numerator.terms.get((), 0))

    def factors(self) -> Factors:
        """Factor a nonzero quotient; the denominator's factors have negative counts."""
        number, monomial, parts = factor(self.numerator)
        return number, monomial, (*parts, *((p, -n) for p, n in self.denominator.items()))
