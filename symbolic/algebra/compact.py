"""A normal form as a short, nested expression: the way a paper would write it."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import sympy as sp

from renewalkit.symbolic.language.nodes import free, size

from .atoms import Atoms, power, rational
from .polynomial import Monomial, Poly, Ratio, factor, raised, times

# A sum of up to so many terms is also tried collected by each of its most frequent atoms.
MOST_TERMS_REGROUPED = 16
ATOMS_TRIED = 4
# A number, and factors with their counts.
_Term = tuple[Fraction, Counter[sp.Expr]]


class Compactor:
    """Collects by the quantities that hold a main variable, and factors what multiplies them."""

    def __init__(
        self,
        atoms: Atoms,
        main: frozenset[sp.Symbol] = frozenset(),
        is_negative: Callable[[Poly], bool] = lambda _: False,
        thorough: bool = False,
    ) -> None:
        self.thorough = thorough
        self.atoms, self.main, self.is_negative = atoms, main, is_negative
        self._sums: dict[Poly, sp.Expr] = {}

    def __call__(self, value: Ratio) -> sp.Expr:
        return _product(self._factored(value)) if value else sp.S.Zero

    def _factored(self, value: Ratio) -> _Term:
        number, monomial, parts = value.factors()
        factors: Counter[sp.Expr] = Counter()
        for part, count in parts:
            if count == 1:
                # A sum of exponentials stays: multiplied through by one of them, it may overflow.
                own = tuple(
                    item
                    for item in monomial
                    if item[0] in self.atoms.exponents and item[0] in part.atoms()
                )
                back = times(own, raised(self.atoms.shared_exponentials(part * Poly.term(own)), -1))
                part, monomial = part * Poly.term(back), times(monomial, raised(back, -1))
            if self._reads_better_negated(part):
                part = -part
                if count % 2 == 1:
                    number = -number
            base = self._sum(part)
            factors[base if count > 0 else sp.Pow(base, -1)] += abs(count)
        return number, self._of_monomial(monomial) + factors

    def _reads_better_negated(self, part: Poly) -> bool:
        """Prefer a positive sum, then one with fewer minus signs, then a positive top term."""
        if self.is_negative(part) or self.is_negative(-part):
            return self.is_negative(part)
        negatives = 2 * sum(value < 0 for value in part.terms.values())
        if negatives != len(part):
            return negatives > len(part)
        return part.terms[max(part.terms, key=lambda m: (sum(e for _, e in m), m))] < 0

    def _of_monomial(self, monomial: Monomial) -> Counter[sp.Expr]:
        factors: Counter[sp.Expr] = Counter()
        for atom, exponent in monomial:
            if atom not in self.atoms.exponents:
                unit = sp.Rational(1 if exponent > 0 else -1, exponent.denominator)
                factors[self.atoms.plain(atom) ** unit] += abs(exponent.numerator)
        for base, ratio in self.atoms.powers(monomial):
            factors[power(base, self(ratio))] += 1
        return factors

    def _sum(self, poly: Poly) -> sp.Expr:
        if poly not in self._sums:
            candidates = []
            for chosen in self._groupings(poly):
                groups = poly.split(chosen.__contains__)
                if len(groups) > 1:
                    candidates.append(_nested([self._term(*group) for group in groups.items()]))
            self._sums[poly] = min(candidates, key=size)
        return self._sums[poly]

    def _groupings(self, poly: Poly) -> list[set[int]]:
        """Return the sets of atoms that are worth collecting by."""
        atoms = poly.atoms()
        moving = {a for a in atoms if free(self.atoms.exprs[a]) & self.main}
        compound = {a for a in atoms if not self.atoms.exprs[a].is_Symbol}
        proper = [group for group in (moving, compound) if 0 < len(group) < len(atoms)]
        choices = proper[:1]
        if not choices and len(poly) <= MOST_TERMS_REGROUPED:
            uses = Counter(atom for monomial in poly.terms for atom, _ in monomial)
            choices = [{atom} for atom, count in uses.most_common(ATOMS_TRIED) if count > 1]
        elif self.thorough:
            choices += [compound, _weights(poly, set(atoms) - compound - moving)]
        return [*choices, set(atoms)]

    def _term(self, monomial: Monomial, coefficient: Poly) -> _Term:
        if len(factor(coefficient)[2]) == 0:
            return self._factored(Ratio(coefficient * Poly.term(monomial)))
        number, factors = self._factored(Ratio(coefficient))
        return number, factors + self._of_monomial(monomial)


def _weights(poly: Poly, symbols: set[int]) -> set[int]:
    """Find symbols of which no term has more than one, such as the costs in a cost rate."""
    terms = {atom: {m for m in poly.terms if atom in dict(m)} for atom in sorted(symbols)}
    linear = [atom for atom in terms if all(dict(m)[atom] == 1 for m in terms[atom])]
    families = []
    for first in linear:
        family, covered = {first}, set(terms[first])
        for atom in linear:
            if covered.isdisjoint(terms[atom]):
                family.add(atom)
                covered |= terms[atom]
        families.append((len(covered), len(family), sorted(family)))
    return set(max(families)[2]) if families else set()


def _product(term: _Term) -> sp.Expr:
    number, factors = term
    product = sp.Mul(*(base**count for base, count in factors.items()))
    if product.is_Add and abs(number) != 1:
        # SymPy would multiply the number into the sum.
        return sp.Mul(rational(number), product, evaluate=False)
    return rational(number) * product


def _nested(terms: list[_Term]) -> sp.Expr:
    """Take out the common factor that saves the most, again and again."""
    uses = Counter(base for _, factors in terms for base in factors)
    best = max(uses, key=lambda base: (uses[base] - 1) * size(base), default=None)
    if best is None or uses[best] < 2:
        return sp.Add(*map(_product, terms))
    sharing = [term for term in terms if best in term[1]]
    common = sharing[0][1]
    for _, factors in sharing:
        common = common & factors
    # The content of a polynomial with these coefficients is their greatest common divisor.
    number = Poly({((i, 1),): term[0] for i, term in enumerate(sharing)}).content()[0]
    number = abs(number) if any(own > 0 for own, _ in sharing) else -abs(number)
    inner = _nested([(own / number, factors - common) for own, factors in sharing])
    others = [term for term in terms if best not in term[1]]
    return _nested([(number, common + Counter([inner])), *others])
