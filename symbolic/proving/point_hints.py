"""Hints about the values of one function: instances, monotony and tangents."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Logarithm
from renewalkit.symbolic.algebra.polynomial import ZERO, Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Jet,
    canonical,
    free,
    ordered,
    substitute,
)

from .comparing import Monotone, U, above_a_tangent, at, trend_of
from .effort import Prove
from .hints import Hint, Subject
from .multiples import ages_in, instances

# How many points of one function are compared.
MOST_POINTS = 4


def point_hints(subject: Subject, prove: Prove) -> Iterator[list[Hint]]:
    yield list(_instances(subject))
    yield from _of_one_function(subject, prove)
    for function, ages in _faces(subject).items():
        for touch in ages:
            others = [age for age in (*ages, sp.S.Zero) if age != touch]
            yield list(_tangents(subject.situation, function, touch, others, prove))
        if isinstance(function, Jet) and function.order == 0 and len(ages) > 1:
            yield list(_ordered(subject.situation, function / U, ages, prove))
    yield from _coefficients(subject, prove)
    for exponent, bases in _powers(subject).items():
        for touch in bases:
            # Among several bases, 1 stands only for the terms that hold no power.
            others = [base for base in bases if base != touch and (base != 1 or len(bases) < 4)]
            ratios = [subject.algebra.tidy(base / touch) for base in others]
            yield list(_tangents(subject.situation, U**exponent, sp.S.One, ratios, prove))


def _itself(theorem: Theorem) -> Theorem:
    return theorem


def _instances(subject: Subject) -> Iterator[Hint]:
    for own in instances(subject.situation, subject.goal.gap):
        if isinstance(own.statement, Relation) and _is_new(subject, own.statement):
            yield Hint(own.statement, partial(_itself, own))


def _is_new(subject: Subject, fact: Relation) -> bool:
    """The algebra takes a hypothesis at the ages of a law by itself."""
    algebra = subject.algebra
    held = [algebra.atoms.exprs[atom] for atom in algebra.normal(fact.gap).atoms()]
    return not any(isinstance(own, Jet | DerivedFace) and own in subject.atoms for own in held)


def _of_one_function(subject: Subject, prove: Prove) -> Iterator[list[Hint]]:
    """The two sides may be one function, at a symbol and at some other point."""
    sides = subject.goal.formulas
    for one, other in (sides, sides[::-1]):
        for x in ordered(free(one)) if one.args and other.args else ():
            function = substitute(one, {x: U})
            for age in ages_in(other)[: 2 * MOST_POINTS]:
                if canonical(at(function, age)) == canonical(other):
                    yield list(_ordered(subject.situation, function, [x, age], prove))


def _coefficients(subject: Subject, prove: Prove) -> Iterator[list[Hint]]:
    """Collect by the hazard and its derivatives. Each coefficient may have the sign by itself."""
    algebra, atoms, goal = subject.algebra, subject.algebra.atoms, subject.goal
    value = subject.value
    groups = value.numerator.split(lambda atom: _is_a_hazard(atoms.exprs[atom]))
    wanted = {}
    for monomial, group in groups.items():
        factor = algebra.sign(Ratio(Poly.term(monomial), value.denominator)).weak_direction
        if not factor or len(groups) == 1:
            return
        if not algebra.sign(Ratio(group)).weak_direction:
            own = Ratio(group) if factor > 0 else -Ratio(group)
            wanted[monomial] = atoms.expr(strip_positive_factors(algebra, own).core)
    for sign in dict.fromkeys([goal.allowed | Sign.ZERO, goal.allowed]):
        facts = [Relation.signed(core, sign) for core in wanted.values()]
        yield [Hint(fact, partial(prove, subject.situation, fact)) for fact in facts]


def _is_a_hazard(atom: sp.Expr) -> bool:
    return isinstance(atom, Jet) and atom.order > 0


def _faces(subject: Subject) -> dict[sp.Expr, list[sp.Expr]]:
    """Return each face of a law, as a function of U, with the ages at which it stands."""
    found: dict[sp.Expr, list[sp.Expr]] = {}
    for atom in subject.atoms:
        if isinstance(atom, Jet):
            found.setdefault(Jet.of(atom.law, atom.order, U), []).append(atom.age)
        elif isinstance(atom, DerivedFace) and atom.face == "renewal":
            found.setdefault(atom.at(U, atom.order), []).append(atom.age)
    return {function: ages[:MOST_POINTS] for function, ages in found.items()}


def _powers(subject: Subject) -> dict[sp.Expr, list[sp.Expr]]:
    """Return each symbol c that stands in an exponent, with the b for which a term holds b^c."""
    algebra, atoms = subject.algebra, subject.algebra.atoms
    monomials = [monomial for poly in subject.polys for monomial in poly.terms]
    exponents = [own for own in map(atoms.exponent_of, monomials) if not own.denominator]
    found: dict[sp.Expr, list[sp.Expr]] = {}
    for c in (own for own in subject.situation.symbols if own in subject.atoms):
        number = atoms.number(c)
        logs = [own.numerator.by_power(number).get(1, ZERO) for own in exponents]
        logs = [own for own in dict.fromkeys(logs) if _is_a_logarithm(subject, own)]
        if any(isinstance(atoms.exprs[a], Logarithm) for own in logs for a in own.atoms()):
            logs.sort(key=lambda own: not own)
            found[c] = [algebra.tidy(sp.exp(atoms.expr(Ratio(own)))) for own in logs[:MOST_POINTS]]
    return found


def _is_a_logarithm(subject: Subject, poly: Poly) -> bool:
    """Tell whether it is a sum of logarithms and cumulative hazards, with numbers as weights."""
    atoms = subject.algebra.atoms
    return all(isinstance(atoms.expr(Poly.term(m)), sp.log | Jet) for m in poly.terms)


def _ordered(
    situation: Situation, function: sp.Expr, points: list[sp.Expr], prove: Prove
) -> Iterator[Hint]:
    algebra = situation.algebra
    trend = trend_of(situation, function)
    positive = [point for point in points if algebra.sign(point) is Sign.POSITIVE]
    for low, high in permutations(positive, 2) if trend else ():
        order = algebra.sign(high - low)
        if trend and order in (Sign.POSITIVE, Sign.NONNEGATIVE):
            op = Relation.signed(U, trend.times(order)).op
            fact = Relation(at(function, high), op, at(function, low))
            yield Hint(
                fact, partial(Monotone(function, trend).ordered, situation, low, high, prove)
            )


def _tangents(
    situation: Situation, function: sp.Expr, touch: sp.Expr, others: list[sp.Expr], prove: Prove
) -> Iterator[Hint]:
    """A convex function lies above its tangent, and a concave one below."""
    algebra, slope = situation.algebra, differentiate(function, U)
    bend = trend_of(situation, slope)
    if bend is None or algebra.sign(touch) is not Sign.POSITIVE:
        return
    for other in others:
        if algebra.sign(other) not in Sign.NONNEGATIVE:
            continue
        line = at(function, touch) + at(slope, touch) * (other - touch)
        op = Relation.signed(U, bend.times(algebra.sign(other - touch).power(2))).op
        fact = Relation(at(function, other), op, line)
        if op != "==":
            search = partial(
                above_a_tangent, situation, fact, function, bend, (touch, other), prove
            )
            yield Hint(fact, search)
