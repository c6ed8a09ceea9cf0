"""The numbering of atoms, and the way back from polynomials in them to SymPy."""

from fractions import Fraction

import sympy as sp

from renewalkit.symbolic.deadline import spend
from renewalkit.symbolic.language.nodes import build, free

from .polynomial import Exponent, Monomial, Poly, Ratio

# What SymPy's building of one term is charged.
STEPS_A_TERM = 20


def rational(number: Exponent) -> sp.Rational:
    return sp.Rational(number.numerator, number.denominator)


class Logarithm(sp.Function):
    """A logarithm that SymPy leaves alone: exp(Logarithm(x)) stays what it is."""

    is_number = False


class Atoms:
    """Quantities that the algebra treats as independent, each with its number."""

    def __init__(self) -> None:
        self.exprs: list[sp.Expr] = []
        self._numbers: dict[sp.Expr, int] = {}
        # For an atom exp(E), this holds E. If E is log(B), `radicands` holds B too.
        self.exponents: dict[int, Ratio] = {}
        self.radicands: dict[int, Ratio] = {}

    def number(self, expr: sp.Expr) -> int:
        """Return the number of an atom. A new one gets the next, so it follows its own parts."""
        if expr not in self._numbers:
            self._numbers[expr] = len(self.exprs)
            self.exprs.append(expr)
        return self._numbers[expr]

    def ratio(self, expr: sp.Expr, exponent: Exponent = 1) -> Ratio:
        return Ratio.term(((self.number(expr), exponent),))

    def exponential(self, unit: Ratio) -> int:
        atom = self.number(sp.exp(self._raw(unit), evaluate=False))
        self.exponents[atom] = unit
        return atom

    def depends(self, atom: int, variable: sp.Symbol) -> bool:
        return variable in free(self.exprs[atom])

    def varies(self, ratio: Ratio, variable: sp.Symbol) -> bool:
        return any(self.depends(atom, variable) for atom in ratio.atoms())

    def exponent_of(self, monomial: Monomial) -> Ratio:
        """Return E such that the monomial's exponential atoms multiply to exp(E)."""
        return Ratio.total(
            self.exponents[atom] * Ratio.term((), power)
            for atom, power in monomial
            if atom in self.exponents
        )

    def shared_exponentials(self, poly: Poly) -> Monomial:
        """Return the exponential factor that all terms have. More would invite overflow."""
        shared = []
        for atom in poly.atoms():
            if atom not in self.exponents:
                continue
            powers = poly.by_power(atom)
            if min(powers) > 0:
                shared.append((atom, min(powers)))
            elif max(powers) < 0:
                shared.append((atom, max(powers)))
        return tuple(shared)

    def separate(self, ratio: Ratio, variable: sp.Symbol) -> list[tuple[Ratio, Ratio]]:
        """Write a quotient as a sum of (what is free of the variable) * (one term that is not)."""
        moving = {p: n for p, n in ratio.denominator.items() if self.varies(Ratio(p), variable)}
        fixed = {p: n for p, n in ratio.denominator.items() if p not in moving}
        groups = ratio.numerator.split(lambda atom: self.depends(atom, variable))
        return [(Ratio(rest, fixed), Ratio(Poly.term(key), moving)) for key, rest in groups.items()]

    def _raw(self, ratio: Ratio) -> sp.Expr:
        """Return the SymPy form with the atoms as they are stored, to name an exponential by."""

        def plain(poly: Poly) -> sp.Expr:
            return sp.Add(
                *(
                    sp.Mul(rational(value), *(self.exprs[a] ** rational(e) for a, e in monomial))
                    for monomial, value in poly.terms.items()
                )
            )

        return sp.Mul(
            plain(ratio.numerator), *(plain(p) ** -n for p, n in ratio.denominator.items())
        )

    def expr(self, value: Ratio | Poly) -> sp.Expr:
        """Return the multiplied-out SymPy form, which equal quotients share."""
        if isinstance(value, Ratio):
            return sp.Mul(
                self.expr(value.numerator),
                *(self.expr(part) ** -count for part, count in value.denominator.items()),
            )
        spend(STEPS_A_TERM * len(value))
        return sp.Add(
            *(sp.Mul(rational(v), *self.factors(monomial)) for monomial, v in value.terms.items())
        )

    def powers(self, monomial: Monomial) -> list[tuple[sp.Expr, Ratio]]:
        """Gather the exponential atoms into (base, exponent) pairs; the base of exp() is E."""
        exponent = self.exponent_of(monomial)
        natural = exponent.numerator
        powers = []
        for atom in exponent.numerator.atoms():
            view = natural.by_power(atom)
            if isinstance(self.exprs[atom], Logarithm) and 1 in view:
                # exp(c log B) is B^c.
                powers.append((self.exprs[atom].args[0], Ratio(view[1], exponent.denominator)))
                natural = natural - view[1] * Poly.atom(atom)
        if natural:
            powers.append((sp.E, Ratio(natural, exponent.denominator)))
        return powers

    def factors(self, monomial: Monomial) -> list[sp.Expr]:
        plain = [self.plain(a) ** rational(e) for a, e in monomial if a not in self.exponents]
        if len(plain) == len(monomial):
            return plain
        return plain + [
            power(base, self.expr(exponent)) for base, exponent in self.powers(monomial)
        ]

    def plain(self, atom: int) -> sp.Expr:
        """Return an atom as ordinary SymPy."""
        expr = self.exprs[atom]
        if atom in self.exponents:
            return sp.Mul(*self.factors(((atom, 1),)))
        return sp.log(expr.args[0]) if isinstance(expr, Logarithm) else expr


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return build(sp.exp, exponent) if base is sp.E else build(sp.Pow, base, exponent)


def fraction(number: sp.Rational) -> Fraction:
    return Fraction(int(number.p), int(number.q))
