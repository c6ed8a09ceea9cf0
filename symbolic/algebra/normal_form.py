"""The normal form: every expression as a quotient of polynomials in canonical atoms.

Two expressions with the same normal form are equal wherever both are defined. The converse may
fail, so a nonzero difference proves nothing.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import sympy as sp

from renewalkit.symbolic.deadline import spend
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import (
    carry_out_derivatives,
    derivative_at,
    face_through_hazard,
)
from renewalkit.symbolic.language.domains import POSITIVE, REAL, Domain, Requirement
from renewalkit.symbolic.language.entries import Entry, Listed, Mark
from renewalkit.symbolic.language.functions import (
    Expm1,
    Log1p,
    LogGamma,
    MixedCumulativeHazard,
    for_whole_shape,
)
from renewalkit.symbolic.language.higher import NormalCdf
from renewalkit.symbolic.language.nodes import (
    Binder,
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    canonical,
    free,
    infinity_in,
)
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Implicit, Recurrent

from .atom_facts import facts_about, sign_of_atom
from .atoms import Logarithm, fraction
from .exponentials import exponential, logarithm, reduce_roots
from .knowledge import Knowledge
from .ledger import Ledger
from .polynomial import Ratio
from .signs import ALLOWED_SIGNS, Sign
from .written import sign_as_written

# The highest power that is multiplied out, and the most steps of gamma's recurrence.
LARGEST_EXPANSION = 24
# The highest power of a lone monomial, where only exponents change.
LARGEST_MONOMIAL_POWER = 10_000
# The most steps of a recurrence that are written out.
LONGEST_UNFOLDING = 6
# What the normal form of one node is charged, besides its arithmetic.
STEPS_A_NODE = 10


@dataclass(frozen=True)
class Normalisers:
    """The rules for nodes that bind a variable. They belong to the kernel, which hands them in."""

    range: Callable[["Algebra", Int | Series], Ratio]
    limit: Callable[["Algebra", Lim], sp.Expr | None]
    converges: Callable[["Algebra", Int | Series], bool]


class Algebra:
    """Normal forms and signs under a set of assumptions."""

    def __init__(
        self, normalisers: Normalisers, ledger: Ledger, parent: "Algebra | None" = None
    ) -> None:
        self.normalisers = normalisers
        self.ledger = ledger
        self.atoms = self.ledger.atoms
        # How many variables `with_variable` has added. Rules read it to bound their recursion.
        self.depth: int = parent.depth if parent else 0
        self.integers: frozenset[sp.Symbol] = parent.integers if parent else frozenset()
        self.signs: Knowledge = Knowledge(
            self.atoms,
            partial(sign_of_atom, self),
            partial(facts_about, self),
            parent.signs if parent else None,
        )
        # The kernel's theorem for each integral, sum and limit that was rewritten here.
        self.reasons: dict[sp.Expr, object] = {}
        self._normal: dict[sp.Expr, Ratio] = {}
        self._written: dict[sp.Expr, Sign] = {}
        self._inner: dict[Domain, tuple[sp.Symbol, Algebra]] = {}
        self._parent = parent
        # The outermost context that assumes just what this one does.
        self._equivalent = self

    @property
    def algebra(self) -> "Algebra":
        return self

    @property
    def side_conditions(self) -> Iterable[str]:
        return self.ledger.side_conditions

    def includes(self, other: object) -> bool:
        """Tell whether all that the other context assumes is assumed here."""
        if isinstance(other, Algebra) and other._equivalent is self._equivalent:
            return True
        return self._parent is not None and self._parent.includes(other)

    def child(self) -> "Algebra":
        """Return a context that knows all that this one does, and may be told more."""
        return Algebra(self.normalisers, self.ledger, self)

    def assuming(self, *requirements: Requirement) -> "Algebra":
        context = self
        for requirement in requirements:
            margin, strict = context.normal(requirement.margin), requirement.strict
            if strict and context.is_integer(margin):
                # A positive integer is at least 1.
                margin, strict = margin - Ratio.term(), False
            fact = context.signs.fact(margin, strict)
            context = context.child()
            context.signs.learn(fact)
        return context

    def within(self, domains: dict[sp.Symbol, Domain]) -> "Algebra":
        context = self.child()
        context.integers |= {symbol for symbol, domain in domains.items() if domain.integer}
        for symbol in domains:
            self.atoms.number(symbol)
        needs = [need for symbol, domain in domains.items() for need in domain.requirements(symbol)]
        return context.assuming(*sorted(needs, key=lambda need: len(free(need.margin))))

    def with_variable(self, domain: Domain) -> tuple[sp.Symbol, "Algebra"]:
        """Return a variable that is new here, and the context in which it has this domain."""
        if domain not in self._inner:
            self._inner[domain] = self._with_new_variable(domain)
        return self._inner[domain]

    def _with_new_variable(self, domain: Domain) -> tuple[sp.Symbol, "Algebra"]:
        variable = sp.Symbol(f"@{self.depth}")
        context = self.within({variable: domain})
        context.depth = self.depth + 1
        context.signs.outer = variable, self.signs
        return variable, context

    def with_age(self) -> tuple[sp.Symbol, "Algebra"]:
        return self.with_variable(POSITIVE)

    def deeper(self) -> "Algebra":
        """Return a context that assumes the same, and counts as one level of recursion more."""
        context = self._with_new_variable(REAL)[1]
        context._equivalent = self._equivalent
        return context

    def limit(self, node: Lim) -> sp.Expr | None:
        """Return the limit, which may be ±oo, or None if it cannot be established."""
        return self.normalisers.limit(self, node)

    def note(self, side_condition: str) -> None:
        self.ledger.side_conditions[side_condition] = None

    def doubt(self, value: Ratio) -> None:
        """Record the factors that keep a sign open, but none that holds a variable of ours."""
        for _, part in self.signs.open_factors(value):
            expr = self.atoms.expr(part)
            if not any(symbol.name.startswith("@") for symbol in free(expr)):
                self.ledger.doubts[expr] = None

    def sign(self, value: sp.Expr | Ratio) -> Sign:
        if isinstance(value, Ratio):
            return self.signs.of(value)
        if end := infinity_in(value):
            return Sign.POSITIVE if end == sp.oo else Sign.NEGATIVE
        written = self.sign_as_written(value)
        return written if written.direction else written & self.signs.of(self.normal(value))

    def sign_as_written(self, expr: sp.Expr) -> Sign:
        """Without a range or an equation in it, the normal form hides nothing."""
        if not expr.has(Int, Series, Implicit) or expr.has(Lim, Diff):
            return Sign.ANY
        if expr not in self._written:
            self._written[expr] = Sign.ANY  # This is what a question gets that leads back here.
            self._written[expr] = sign_as_written(self, expr)
        return self._written[expr]

    def holds(self, value: sp.Expr | Ratio, allowed: Sign) -> bool:
        """Tell whether the sign is surely an allowed one; record a doubt if it may be."""
        sign = self.sign(value)
        if sign not in allowed and sign & allowed:
            self.doubt(value if isinstance(value, Ratio) else self.normal(value))
        return sign in allowed

    def is_integer(self, value: Ratio) -> bool:
        """Tell whether this is a polynomial in integer symbols with whole coefficients."""
        return not value.denominator and all(
            number.denominator == 1
            and all(
                self.atoms.exprs[atom] in self.integers and power > 0 and power.denominator == 1
                for atom, power in monomial
            )
            for monomial, number in value.numerator.terms.items()
        )

    def tidy(self, expr: sp.Expr) -> sp.Expr:
        """Return the normal form as a SymPy expression."""
        return infinity_in(expr) or self.atoms.expr(self.normal(expr))

    def normal(self, expr: sp.Expr) -> Ratio:
        if expr not in self._normal:
            spend(STEPS_A_NODE)
            self._normal[expr] = reduce_roots(self.atoms, self._compute(expr))
        return self._normal[expr]

    def _compute(self, expr: sp.Expr) -> Ratio:
        if expr.is_Rational:
            return Ratio.term((), fraction(expr))
        if expr.is_Symbol or expr is sp.pi:
            return self.atoms.ratio(expr)
        if expr is sp.E:
            return exponential(self, Ratio.term())
        if not expr.args:
            raise UndecidedError(f"a part of the formula is {expr}, not a finite number")
        if expr.is_Add:
            return Ratio.total(map(self.normal, expr.args))
        if expr.is_Mul:
            return math.prod(map(self.normal, expr.args), start=Ratio.term())
        if expr.is_Pow:
            return self._power(*expr.args)
        if isinstance(expr, sp.exp):
            return exponential(self, self.normal(expr.args[0]))
        if isinstance(expr, DerivedFace):
            return self._derived_face(expr)
        if isinstance(expr, Implicit):
            return self._implicit(expr)
        if isinstance(expr, Entry):
            return self.atoms.ratio(Entry(expr.args[0], self.tidy(expr.args[1])))
        if isinstance(expr, Listed | Mark):
            return self.normal(expr.plain())
        if isinstance(expr, Face):
            return self.normal(face_through_hazard(expr))
        if isinstance(expr, Diff):
            return self.normal(carry_out_derivatives(expr))
        if isinstance(expr, Jet):
            return self._jet(expr)
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.Min | sp.Max):
            return self._extreme(expr)
        if isinstance(expr, sp.log | Logarithm):
            return logarithm(self, expr.args[0], split=self.ledger.deep)
        if isinstance(expr, sp.gamma):
            return self._gamma(self.normal(expr.args[0]))
        return self._look_into(expr) if self.ledger.deep else self._atom(canonical(expr))

    def _jet(self, jet: Jet) -> Ratio:
        age = self.atoms.expr(self.normal(jet.age))
        is_a_quantile = isinstance(age, DerivedFace) and age.face == "quantile"
        if jet.order == 0 and is_a_quantile and age.law == jet.law:
            return self.normal(-sp.log(1 - age.age))  # F(Q(p)) = p for a continuous F.
        return self._atom(Jet.of(jet.law, jet.order, age))

    def _derived_face(self, face: DerivedFace) -> Ratio:
        age, draws, u = self.tidy(face.age), self.tidy(face.draws), sp.Dummy("u")
        is_first = face.face == "convolution" and draws == 1
        # Before any time has passed, only the first life can end.
        if is_first or (face.face == "renewal" and face.order == 1 and age == 0):
            return self.normal(derivative_at(Face.of(face.law, "cdf", u), u, face.order, age))
        return self._atom(DerivedFace.of(face.law, face.face, age, face.order, draws))

    def _implicit(self, node: Implicit) -> Ratio:
        argument = self.normal(node.argument)
        if isinstance(node, Recurrent) and self.is_integer(argument):
            # So v(k + 1) is written through v(k). Each step lowers the constant, so this ends.
            constant = argument.numerator.terms.get((), 0)
            least = node.heading.first if argument.number() is not None else 1
            has_begun = self.sign(node.argument - node.heading.first) in Sign.NONNEGATIVE
            if least <= constant <= least + LONGEST_UNFOLDING and has_begun:
                return self.normal(node.unfolded())
        others, captured = (sp.Tuple(*map(self.tidy, own)) for own in (node.others, node.captured))
        tidied = node.func(
            *node.args[:2], self.atoms.expr(argument), others, captured, node.args[5]
        )
        return self.atoms.ratio(tidied)

    def _look_into(self, expr: sp.Expr) -> Ratio:
        if isinstance(expr, Named):
            return self.normal(expr.body)
        if isinstance(expr, Int | Series):
            return self.normalisers.range(self, expr)
        if isinstance(expr, Lim):
            value = self.limit(expr)
            if value is None:
                raise UndecidedError("a limit could not be taken")
            return self.normal(value)
        if isinstance(expr, LogGamma):
            return self.normal(sp.log(sp.gamma(expr.args[0])))
        if isinstance(expr, Expm1 | Log1p | MixedCumulativeHazard | NormalCdf):
            return self.normal(expr.plain())
        if self.ledger.elementary and (written_out := for_whole_shape(expr)) is not None:
            return self.normal(written_out)
        if isinstance(expr, Rounded) and self.is_integer(self.normal(expr.args[0])):
            return self.normal(expr.args[0])
        if isinstance(expr, sp.erfc):
            return self.normal(1 - sp.erf(expr.args[0]))
        rebuilt = expr.func(*map(self.tidy, expr.args))
        return self._atom(rebuilt) if rebuilt.func == expr.func else self.normal(rebuilt)

    def _atom(self, expr: sp.Expr) -> Ratio:
        return self.atoms.ratio(expr) if expr.args else self.normal(expr)

    def opaque(self, node: Binder) -> Ratio:
        """Make an atom of an integral or a sum, without looking into it."""
        return self.atoms.ratio(canonical(node))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Ratio:
        value, power = self.normal(base), self.normal(exponent)
        number = power.number()
        if number is not None and number.denominator == 1:
            if (
                len(value.numerator) == 1
                and not value.denominator
                and abs(number) <= LARGEST_MONOMIAL_POWER
            ):
                ((monomial, coefficient),) = value.numerator.terms.items()
                if number and abs(coefficient) == 1:
                    scaled = tuple((atom, own * int(number)) for atom, own in monomial)
                    return Ratio.term(scaled, Fraction(coefficient) ** int(number))
            if abs(number) <= LARGEST_EXPANSION:
                return value ** int(number)
        elif not value and self.holds(power, Sign.POSITIVE):
            return value
        elif value and self.holds(value, Sign.POSITIVE):
            # b^p = exp(p log b) holds only for b > 0.
            return exponential(self, power * logarithm(self, base, split=self.ledger.deep))
        shown = self.atoms.expr(value) if self.ledger.deep else base
        return self._atom(sp.Pow(shown, self.atoms.expr(power), evaluate=False))

    def _gamma(self, argument: Ratio) -> Ratio:
        """Bring the argument's constant term into (0, 1], by gamma(z + 1) = z gamma(z)."""
        constant = Fraction(0) if argument.denominator else argument.numerator.terms.get((), 0)
        steps = math.ceil(constant) - 1
        if abs(steps) > LARGEST_EXPANSION or not self.ledger.deep:
            steps = 0
        # At z = 0 the right side would be 0 times a pole.
        while steps > 0 and not self.holds(argument - Ratio.term((), steps), Sign.POSITIVE):
            steps -= 1
        base = argument - Ratio.term((), steps)
        value = sp.gamma(self.atoms.expr(base), evaluate=base.number() in (1, Fraction(1, 2)))
        result = self.atoms.ratio(value) if isinstance(value, sp.gamma) else self.normal(value)
        for step in range(steps):
            result = result * (base + Ratio.term((), step))
        for step in range(-steps):
            result = result / (argument + Ratio.term((), step))
        return result

    def decide(self, test: sp.Basic) -> bool | None:
        """Return the truth of a condition, or None if it depends on the values."""
        if test in (sp.true, sp.false):
            return bool(test)
        if test.is_Relational:
            allowed = ALLOWED_SIGNS[test.rel_op]
            gap = test.lhs - test.rhs
            if self.holds(gap, allowed):
                return True
            return None if self.sign(gap) & allowed else False
        if not isinstance(test, sp.And | sp.Or | sp.Not):
            return self.decide(test.to_nnf(simplify=False))
        answers = [self.decide(part) for part in test.args]
        if isinstance(test, sp.Not):
            return None if answers[0] is None else not answers[0]
        # One true part settles an Or, and one false part an And.
        decisive = isinstance(test, sp.Or)
        if decisive in answers:
            return decisive
        return None if None in answers else not decisive

    def _piecewise(self, expr: sp.Piecewise) -> Ratio:
        """Drop the branches that cannot apply. If several are left, they make an atom."""
        remaining: list[tuple[sp.Expr, sp.Basic]] = []
        for value, test in expr.args:
            truth = self.decide(test)
            if truth and not remaining:
                return self.normal(value)
            if truth is not False:
                remaining.append((value, sp.true if truth else test))
            if truth:
                break
        if not remaining:
            raise UndecidedError("no branch of a Piecewise applies")
        return self.atoms.ratio(canonical(sp.Piecewise(*remaining, evaluate=False)))

    def _extreme(self, expr: sp.Min | sp.Max) -> Ratio:
        """Drop each argument of a Min or a Max that another surely matches or beats."""
        toward = 1 if isinstance(expr, sp.Max) else -1
        kept = list(expr.args)
        for candidate in expr.args:
            rivals = [other for other in kept if other != candidate]
            if any(self.holds(toward * (other - candidate), Sign.NONNEGATIVE) for other in rivals):
                kept = rivals
        if len(kept) == 1:
            return self.normal(kept[0])
        return self.atoms.ratio(expr.func(*map(self.tidy, kept), evaluate=False))
