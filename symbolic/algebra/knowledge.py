"""What one context knows of signs: the facts it was told, and the answers found so far.

A polynomial is first signed term by term. If that leaves its sign open, `elimination.py` searches
for a certificate from the facts, and only what `certificates.py` confirms of it is believed.
For a goal, `multipliers.py` searches too.
"""

from collections.abc import Callable, Iterator

import sympy as sp

from .atoms import Atoms
from .certificates import certified_sign
from .elimination import DETERMINED_STEPS, ROUTINE_STEPS, Elimination
from .multipliers import by_multipliers
from .polynomial import ONE, ZERO, Monomial, Poly, Ratio
from .signs import Fact, Sign


class Knowledge:
    """The signs of normal forms in one context.

    It knows nothing of what an atom stands for: `sign_of_atom` gives the sign that an atom has by
    its nature, and `facts_about` the inequalities among the atoms of a polynomial.
    """

    def __init__(
        self,
        atoms: Atoms,
        sign_of_atom: Callable[[int], Sign],
        facts_about: Callable[[Poly], list[Fact]],
        parent: "Knowledge | None",
    ) -> None:
        self.atoms = atoms
        self._sign_of_atom = sign_of_atom
        self._facts_about = facts_about
        self.facts: tuple[Fact, ...] = parent.facts if parent else ()
        # Each is a margin in one variable that is positive, or not negative, at all positive ages.
        self.everywhere: tuple[tuple[sp.Symbol, sp.Expr, bool], ...] = (
            parent.everywhere if parent else ()
        )
        # If this context only adds a variable: that, and where to ask about all that is free of it.
        self.outer: tuple[sp.Symbol, Knowledge] | None = None
        # Facts that only give the sign of one atom are kept here, and not in `facts`.
        self._told: dict[int, Sign] = dict(parent._told) if parent else {}
        self._parent = parent
        self._is_searching = False
        # The atoms whose sign is being worked out, in this context or in a related one.
        self._pending: set[int] = parent._pending if parent else set()
        self._atom_signs: dict[int, Sign] = {}
        self._poly_signs: dict[Poly, Sign] = {}
        self._searched: dict[tuple[object, Poly], Sign] = {}

    def fact(self, margin: Ratio, strict: bool) -> Fact:
        """Clear an inequality of its denominator and of the factors known to be positive."""
        if not margin:
            return Fact(ZERO, strict)
        poly = ONE
        for count, part in self.open_factors(margin):
            # An odd power has the sign of its base, and an even one that of the square.
            poly = poly * part ** (2 - count % 2)
        orientation = self._known_part(margin)
        return Fact(poly if orientation > 0 else -poly, strict)

    def _parts(self, value: Ratio) -> Iterator[tuple[int, Poly]]:
        """Yield each factor after its count. A root, or 1/gamma, is a factor of its own."""
        _, monomial, parts = value.factors()
        for atom, power in monomial:
            if power.denominator == 1 and not (power < 0 and self._may_be_a_pole(atom)):
                yield int(power), Poly.atom(atom)
            else:
                yield 1, Poly.atom(atom, power)
        for part, count in parts:
            yield count, part

    def open_factors(self, value: Ratio) -> list[tuple[int, Poly]]:
        """Return the factors whose sign is not strictly known, each after its count."""
        if not value:
            return []
        return [(n, part) for n, part in self._parts(value) if not self.of_poly(part).direction]

    def _known_part(self, value: Ratio) -> int:
        """Return the sign, 1 or -1, of the product of the factors that are not open."""
        sign = 1 if value.factors()[0] > 0 else -1
        for count, part in self._parts(value):
            if self.of_poly(part) is Sign.NEGATIVE and count % 2 == 1:
                sign = -sign
        return sign

    def learn(self, fact: Fact) -> None:
        if len(fact.poly) == 1 and len(fact.poly.atoms()) == 1:
            ((monomial, coefficient),) = fact.poly.terms.items()
            ((atom, power),) = monomial
            if power == 1:
                sign = fact.sign if coefficient > 0 else fact.sign.flipped()
                self._told[atom] = self._told.get(atom, Sign.ANY) & sign
                return
        self.facts = (*self.facts, fact)

    def is_contradictory(self) -> bool:
        """Tell whether the facts are seen to exclude each other."""
        if any(not self.of_atom(atom) for atom in list(self._told)):
            return True
        for fact in self.facts:
            others = [other for other in self._facts_for(fact.poly) if other != fact]
            sign = self._certified(fact.poly, others)
            if not sign & fact.sign:
                return True
        return False

    def of(self, value: Ratio) -> Sign:
        sign = self.of_poly(value.numerator)
        for part, count in value.denominator.items():
            sign = sign.times(self.of_poly(part).power(-count))
        return sign

    def of_atom(self, atom: int) -> Sign:
        if self.outer and not self._is_local(atom):
            return self.outer[1].of_atom(atom)
        if atom in self._atom_signs:
            return self._atom_signs[atom]
        # Each stage is stored as it is reached, so that a question which leads back here gets the
        # weaker answer. An answer that had to skip a stage is not kept.
        sign = self._told.get(atom, Sign.ANY) & self._inherited(atom)
        self._atom_signs[atom] = sign
        if atom in self._pending:
            return self._atom_signs.pop(atom)
        if not sign.direction:
            sign &= self._by_nature(atom)
            self._atom_signs[atom] = sign
        if not sign.direction and any(atom in fact.poly.atoms() for fact in self.facts):
            if self._is_searching:
                return self._atom_signs.pop(atom)
            self._atom_signs[atom] = sign & self._by_facts(atom)
        return self._atom_signs[atom]

    def _by_nature(self, atom: int) -> Sign:
        self._pending.add(atom)
        try:
            return self._sign_of_atom(atom)
        finally:
            self._pending.remove(atom)

    def _by_facts(self, atom: int) -> Sign:
        lone = Poly.atom(atom)
        self._is_searching = True
        try:
            return self._certified(lone, self._facts_for(lone))
        finally:
            self._is_searching = False

    def _is_local(self, atom: int) -> bool:
        return self.outer is not None and self.atoms.depends(atom, self.outer[0])

    def with_effort(self, value: Ratio, enough: Sign = Sign.ZERO, patient: bool = True) -> Sign:
        """Search longer than is worth it for the many signs that the other rules ask about."""
        poly, below = value.numerator, self.of(Ratio(ONE, value.denominator))
        sign = self.of_poly(poly)
        searches = [self._by_multipliers, self._by_long_elimination]
        for search in searches if patient else searches[:1]:
            is_enough = sign.direction or sign.times(below) in enough
            if len(poly) > 1 and not is_enough:
                if (search, poly) not in self._searched:
                    self._searched[search, poly] = search(poly, self._facts_for(poly))
                sign &= self._searched[search, poly]
        return sign.times(below)

    def _by_long_elimination(self, poly: Poly, facts: list[Fact]) -> Sign:
        return self._certified(poly, facts, DETERMINED_STEPS)

    def _by_multipliers(self, poly: Poly, facts: list[Fact]) -> Sign:
        search = Elimination(self, facts)
        sign = Sign.ANY
        for own in search.hopeful(poly):
            for certificate in by_multipliers(self, search.facts, own):
                found = certified_sign(own, certificate, facts, self.termwise)
                sign &= found if own is poly else found.flipped()
                if sign.direction:
                    return sign
        return sign

    def _inherited(self, atom: int) -> Sign:
        """Return what an enclosing context has found, which stays true under more facts."""
        if self._parent is None:
            return Sign.ANY
        return self._parent._atom_signs.get(atom) or self._parent._inherited(atom)

    def of_monomial(self, monomial: Monomial) -> Sign:
        sign = Sign.POSITIVE
        for atom, power in monomial:
            own = self.of_atom(atom).power(power)
            if power < 0 and self._may_be_a_pole(atom):
                own |= Sign.ZERO
            sign = sign.times(own)
        return sign

    def _may_be_a_pole(self, atom: int) -> bool:
        """1/gamma is 0 at the poles of gamma, as in binomial(1, 2)."""
        is_gamma = isinstance(self.atoms.exprs[atom], sp.gamma)
        return is_gamma and self._sign_of_atom(atom) is not Sign.POSITIVE

    def termwise(self, poly: Poly) -> Sign:
        """Add up the signs of the terms. This is quick, and blind to cancellation."""
        sign = Sign.ZERO
        for monomial, value in poly.terms.items():
            own = self.of_monomial(monomial)
            sign = sign.plus(own if value > 0 else own.flipped())
            if sign is Sign.ANY:
                break
        return sign

    def of_poly(self, poly: Poly) -> Sign:
        if poly not in self._poly_signs:
            if self.outer and not any(self._is_local(atom) for atom in poly.atoms()):
                return self.outer[1].of_poly(poly)
            sign = self._poly_signs[poly] = self.termwise(poly)
            if len(poly) > 1 and not sign.direction:
                self._poly_signs[poly] = sign & self._certified(poly, self._facts_for(poly))
        return self._poly_signs[poly]

    def _certified(self, poly: Poly, facts: list[Fact], steps: int = ROUTINE_STEPS) -> Sign:
        sign = self.termwise(poly)
        for certificate in Elimination(self, facts).certificates(poly, steps):
            sign &= certified_sign(poly, certificate, facts, self.termwise)
        return sign

    def _facts_for(self, poly: Poly) -> list[Fact]:
        """Return the facts to search with. A polynomial in symbols gets only those in symbols."""

        def is_plain(own: Poly) -> bool:
            return all(self.atoms.exprs[atom].is_Symbol for atom in own.atoms())

        if is_plain(poly):
            return [fact for fact in self.facts if is_plain(fact.poly)]
        return [*self.facts, *self._facts_about(poly)]
