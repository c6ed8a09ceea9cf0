"""The rules for the sign of a finite quantity."""

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import ONE, ZERO, Poly, Ratio
from renewalkit.symbolic.algebra.ranges import sign_of_range
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.algebras import reasons_for
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.minting import conclude, expect, require, stated
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.nodes import Int, Series


def require_pointwise(goal: Relation) -> None:
    require(not goal.over, "the goal speaks of one point, and not of all ages")


def require_finite(goal: Relation) -> None:
    """The gap decides only between finite sides. That of L > L - 1 is 1, even if L is infinite."""
    require_pointwise(goal)
    require(not has_limits(goal), "the sides hold no limit and no infinity")


def require_own(situation: Situation, algebra: Algebra) -> None:
    """The algebra must be one of the situation's own."""
    made = [vars(situation).get(name) for name in ("algebra", "surface", "by_parts")]
    require(any(algebra is own for own in made), "the algebra knows just these hypotheses")


def _reasons(situation: Situation, algebra: Algebra, goal: Relation) -> list[Theorem]:
    return reasons_for(algebra, goal.gap) if algebra is situation.algebra else []


def identity(situation: Situation, goal: Relation, algebra: Algebra) -> Theorem:
    """Both sides have one normal form."""
    require_finite(goal)
    require_own(situation, algebra)
    require(Sign.ZERO in goal.allowed, "the goal allows equality")
    require(not algebra.normal(goal.gap), "the two sides cancel")
    return conclude("identity", situation, goal, *_reasons(situation, algebra, goal))


def certified(
    situation: Situation, goal: Relation, algebra: Algebra, effort: bool = True
) -> Theorem:
    """The normal form has the sign, by a certificate that `algebra/certificates.py` has checked."""
    require_finite(goal)
    require_own(situation, algebra)
    value = algebra.normal(goal.gap)
    sign = algebra.signs.with_effort(value, goal.allowed) if effort else algebra.sign(value)
    require(sign and sign in goal.allowed, "the normal form has the sign")
    normal_form = Relation(goal.gap, "==", algebra.atoms.expr(value))
    form = conclude("normal form", situation, normal_form, *_reasons(situation, algebra, goal))
    return conclude("sign", situation, goal, form)


def as_written(situation: Situation, goal: Relation) -> Theorem:
    """The parts show the sign, with no integral or sum taken apart."""
    require_finite(goal)
    sign = situation.algebra.sign_as_written(goal.gap)
    require(sign and sign in goal.allowed, "the parts show the sign")
    return conclude("sign", situation, goal)


def divides(algebra: Algebra, value: Ratio, other: Ratio) -> bool:
    """Tell whether each factor of the first numerator that may be 0 is one of the second."""
    lone = Ratio.term(other.numerator.content()[1]) if other else other
    shared = {part for count, part in algebra.signs.open_factors(lone) if count > 0}
    return all(
        part in shared or (len(part) > 1 and other.numerator.quotient(part) is not None)
        for count, part in algebra.signs.open_factors(value)
        if count > 0
    )


def multiple(situation: Situation, goal: Relation, given: Relation, algebra: Algebra) -> Theorem:
    """An equation makes one of its factors 0. If each of them divides the gap, that is 0 too."""
    require_finite(goal)
    require_own(situation, algebra)
    require(Sign.ZERO in goal.allowed, "the goal allows equality")
    require(given in situation.hypotheses and given.op == "==", "an equation is given")
    require_finite(given)
    zero, gap = algebra.normal(given.gap), algebra.normal(goal.gap)
    require(zero and divides(algebra, zero, gap), "each factor that may be 0 divides the gap")
    product = Relation(goal.gap, "==", algebra.atoms.expr(gap / zero) * given.gap)
    form = conclude("normal form", situation, product, *_reasons(situation, algebra, goal))
    return conclude("multiple", situation, goal, form)


def under_one_integral(situation: Situation, goal: Relation) -> Theorem:
    """Merge the integrals, or sums, that share their range, and add up the signs."""
    require_finite(goal)
    algebra, atoms = situation.algebra, situation.algebra.atoms
    value = algebra.normal(goal.gap)
    groups = value.numerator.split(lambda atom: isinstance(atoms.exprs[atom], Int | Series))
    bodies: dict[tuple[type, tuple[sp.Expr, ...]], sp.Expr] = {}
    rest, u = ZERO, sp.Dummy("u")
    for key, weight in groups.items():
        node = atoms.expr(Poly.term(key))
        if isinstance(node, Int | Series):
            kind = node.func, node.outside
            bodies[kind] = bodies.get(kind, 0) + atoms.expr(weight) * node.body_at(u)
        else:
            rest = rest + weight * Poly.term(key)
    merged = [func(body, u, *ends) for (func, ends), body in bodies.items()]
    sign = algebra.signs.of_poly(rest)
    for node in merged:
        sign = sign.plus(sign_of_range(algebra, node))
    below = Ratio(ONE, value.denominator)
    require(sign.times(algebra.sign(below)) in goal.allowed, "each merged body has the sign")
    as_one = Relation(goal.gap, "==", sp.Add(atoms.expr(rest), *merged) * atoms.expr(below))
    form = conclude("merging", situation, as_one, *_reasons(situation, algebra, goal))
    return conclude("sign", situation, goal, form)


def scaled(
    situation: Situation, goal: Relation, core: Theorem, factor: Theorem | None = None
) -> Theorem:
    """The gap is a positive factor times a core that has the sign. No factor means 1."""
    require_finite(goal)
    algebra = situation.algebra
    rest = stated(core, situation, Relation)
    require_finite(rest)
    require(rest.allowed in goal.allowed, "the core has the sign")
    parts = [rest.gap]
    if factor is not None:
        positive = stated(factor, situation, Relation)
        require_finite(positive)
        require(positive.op == ">", "the factor is positive")
        parts.append(positive.gap)
    product = sp.Mul(*parts)
    require(not algebra.normal(goal.gap) - algebra.normal(product), "the gap is that product")
    # The premises are silent where they have no value, so the goal must have none there either.
    # A hypothesis has a value.
    is_given = core.rule in ("hypothesis", "instance")
    needs = {need for part in parts[is_given:] for need in unmet_needs(algebra, part)}
    own = unmet_needs(algebra, algebra.tidy(goal.gap)) if needs else []
    require(needs <= set(own), "the parts have values")
    equation = Relation(goal.gap, "==", product)
    form = conclude("normal form", situation, equation, *_reasons(situation, algebra, goal))
    return conclude("positive factor", situation, goal, form, factor, core)


def exponent_goal(situation: Situation, goal: Relation) -> Relation:
    """For a gap a (e^u - e^v), where a has a strict sign, return the like goal for u - v."""
    algebra, atoms = situation.algebra, situation.algebra.atoms
    value = algebra.normal(goal.gap)
    groups = list(value.numerator.split(lambda atom: atom in atoms.exponents).items())
    if len(groups) != 2 or groups[0][1] != -groups[1][1]:
        raise RefusedError("the gap is no multiple of a difference of two exponentials")
    (first, weight), (second, _) = groups
    direction = algebra.sign(Ratio(weight, value.denominator)).direction
    require(direction, "the multiple has a strict sign")
    exponent = atoms.expr(atoms.exponent_of(first) - atoms.exponent_of(second))
    return Relation(direction * exponent, goal.op, sp.S.Zero)


def by_exponents(situation: Situation, goal: Relation, exponents: Theorem) -> Theorem:
    """The exponential function is increasing."""
    require_finite(goal)
    expect(exponents, situation, exponent_goal(situation, goal))
    return conclude("exponents", situation, goal, exponents)
