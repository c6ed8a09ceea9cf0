"""What is true of each kind of atom: its sign, and the inequalities that bound it."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import mpmath
import sympy as sp

from renewalkit.symbolic.language import functions, higher
from renewalkit.symbolic.language.entries import Entry
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Face,
    Int,
    Jet,
    Named,
    Series,
    free,
    ordered,
    substitute,
)
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Implicit

from .atoms import Logarithm, fraction
from .polynomial import ONE, Monomial, Poly, Ratio
from .ranges import sign_of_range
from .scope import Scope
from .signs import Fact, Sign
from .written import sign_by_hypothesis

_ALWAYS_POSITIVE = (
    sp.erfc,
    functions.ExpMoment,
    functions.NormalHazard,
    functions.NormalCumulativeHazard,
    higher.NormalCdf,
)
# Increasing functions that are 0 at 0.
_AS_LAST_ARGUMENT = (sp.erf, sp.atan, functions.Expm1, functions.Log1p)
_POSITIVE_ON_POSITIVES = (
    *(sp.gamma, functions.LowerGamma, functions.UpperGamma, functions.GammaHazard),
    *(functions.GammaCumulativeHazard, functions.MixedCumulativeHazard),
    *(functions.InverseGaussianHazard, functions.InverseGaussianCumulativeHazard),
)
# How many ages, and how many exponentials, of one polynomial give rise to facts.
MOST_COMPARED = 6
# The precision of the rational bounds of pi and of logarithms.
ENCLOSURE_BITS = 80


def sign_of_atom(scope: Scope, atom: int) -> Sign:
    """Return the sign that an atom has by its kind and by the signs of its arguments."""
    expr = scope.atoms.exprs[atom]
    if atom in scope.atoms.exponents or expr is sp.pi or isinstance(expr, _ALWAYS_POSITIVE):
        return Sign.POSITIVE
    if isinstance(expr, Jet):
        return _of_jet(scope, expr)
    if isinstance(expr, DerivedFace):
        return _of_derived_face(scope, expr)
    if isinstance(expr, Int | Series):
        return sign_of_range(scope, expr) & sign_by_hypothesis(scope, expr)
    if isinstance(expr, Implicit):
        return sign_by_hypothesis(scope, expr)
    if isinstance(expr, Named):
        return scope.sign(expr.body)
    if isinstance(expr, Entry):
        return scope.sign(expr.args[0])  # The schedule's symbol has the domain of each entry.
    if isinstance(expr, Logarithm):
        return scope.sign(expr.args[0] - 1)
    if isinstance(expr, higher.ExpIntegral | higher.UpperLambert):
        # Both are positive at a positive argument.
        return Sign.POSITIVE if scope.sign(expr.args[-1]) is Sign.POSITIVE else Sign.ANY
    if isinstance(expr, _AS_LAST_ARGUMENT):
        return scope.sign(expr.args[-1])
    if isinstance(expr, _POSITIVE_ON_POSITIVES):
        signs = [scope.sign(argument) for argument in expr.args]
        if all(sign is Sign.POSITIVE for sign in signs):
            return Sign.POSITIVE
        return Sign.NONNEGATIVE if all(sign in Sign.NONNEGATIVE for sign in signs) else Sign.ANY
    if isinstance(expr, sp.Piecewise | sp.Min | sp.Max):
        return _of_choice(scope, expr)
    if isinstance(expr, Rounded):
        # It keeps the sign of its argument, or reaches 0 if it rounds toward that.
        sign = scope.sign(expr.args[0])
        return sign if sign.direction == expr.direction else sign | Sign.ZERO
    if expr.is_Pow:
        if expr.exp.is_Rational:
            return scope.sign(expr.base).power(fraction(expr.exp))
        return Sign.NONNEGATIVE if scope.sign(expr.base) in Sign.NONNEGATIVE else Sign.ANY
    return Sign.ANY


def _of_choice(scope: Scope, expr: sp.Piecewise | sp.Min | sp.Max) -> Sign:
    """The value is one of several, so it has one of their signs."""
    values = expr.args
    if isinstance(expr, sp.Piecewise):
        values = [value for value, _ in expr.args]
    sign = Sign(0)
    for value in values:
        sign |= scope.sign(value)
    return sign


def _of_jet(scope: Scope, jet: Jet) -> Sign:
    """H and h are taken as positive at positive ages. Higher derivatives need a hypothesis."""
    age = scope.sign(jet.age)
    if age not in Sign.NONNEGATIVE:
        return Sign.ANY
    if jet.order < 2:
        is_strict = age is Sign.POSITIVE and jet.law not in scope.ledger.flat_laws
        return Sign.POSITIVE if is_strict else Sign.NONNEGATIVE
    return _by_hypotheses(scope, jet)


def _of_derived_face(scope: Scope, face: DerivedFace) -> Sign:
    """As H and h, these and their first derivatives are positive at positive ages."""
    age = scope.sign(face.age)
    if age not in Sign.NONNEGATIVE or scope.sign(face.draws) not in Sign.NONNEGATIVE:
        return Sign.ANY
    if face.order > 1:
        return _by_hypotheses(scope, face)
    may_be_flat = face.law in scope.ledger.flat_laws
    if face.order and scope.sign(face.draws) is not Sign.POSITIVE:
        return Sign.NONNEGATIVE  # The sum of no draws has no density.
    return Sign.POSITIVE if age is Sign.POSITIVE and not may_be_flat else Sign.NONNEGATIVE


def _by_hypotheses(scope: Scope, jet: Jet | DerivedFace) -> Sign:
    sign = Sign.ANY
    atom = scope.atoms.number(jet)
    for fact in _instances(scope, [jet.age]):
        view = fact.poly.by_power(atom)
        if set(view) != {1}:
            continue
        direction = scope.signs.of_poly(view[1]).direction
        if direction:
            sign &= fact.sign if direction > 0 else fact.sign.flipped()
    return sign


def _instances(scope: Scope, ages: list[sp.Expr]) -> Iterator[Fact]:
    """Yield, at each of these ages, the hypotheses that hold at all positive ages."""
    for variable, margin, strict in scope.signs.everywhere:
        for age in ages:
            sign = scope.sign(age)
            # At age 0 a strict inequality survives only as a weak one.
            if sign is Sign.POSITIVE or (
                sign in Sign.NONNEGATIVE and _is_continuous_at_birth(margin, variable)
            ):
                value = scope.normal(substitute(margin, {variable: age}))
                yield from _as_facts(scope, value, strict and sign is Sign.POSITIVE)


def _is_continuous_at_birth(margin: sp.Expr, variable: sp.Symbol) -> bool:
    """Accept polynomials and exponentials in the age, in a law, and in integrals up to that age."""
    if variable not in free(margin) or margin == variable:
        return True
    if isinstance(margin, Int) and variable in free(margin.body):
        return False
    if margin.is_Pow:
        is_plain = bool(margin.exp.is_positive)
    else:
        is_plain = isinstance(margin, sp.Add | sp.Mul | sp.exp | Jet | Int)
    parts = margin.outside if isinstance(margin, Int) else margin.args
    return is_plain and all(_is_continuous_at_birth(part, variable) for part in parts)


def _as_facts(scope: Scope, margin: Ratio, strict: bool) -> Iterator[Fact]:
    """Yield the inequality margin > 0 without its denominator, if that has a known sign."""
    direction = 1
    if margin.denominator:
        direction = scope.signs.of(Ratio(ONE, margin.denominator)).direction
    if direction and margin:
        yield Fact(margin.numerator if direction > 0 else -margin.numerator, strict)


def _ordering(scope: Scope, gap: Ratio, sign: Sign) -> Iterator[Fact]:
    """Yield the fact that the gap has this sign, if the sign says anything."""
    if sign in Sign.NONNEGATIVE:
        yield from _as_facts(scope, gap, sign is Sign.POSITIVE)
    elif sign in Sign.NONPOSITIVE:
        yield from _as_facts(scope, -gap, sign is Sign.NEGATIVE)


def facts_about(scope: Scope, poly: Poly) -> list[Fact]:
    """Return inequalities among the atoms of a polynomial."""
    exprs = {atom: scope.atoms.exprs[atom] for atom in poly.atoms()}
    if all(expr.is_Symbol for expr in exprs.values()):
        return []
    facts = [*_of_exponentials(scope, poly), *_beside_their_bases(scope, poly)]
    for atom, expr in exprs.items():
        if atom not in scope.atoms.exponents:
            facts += _of_one(scope, Ratio.term(((atom, 1),)), expr)
    jets = [expr for expr in exprs.values() if isinstance(expr, Jet | DerivedFace)]
    ages = ordered({jet.age for jet in jets}) or _ages_in_exponents(scope, poly)
    facts += _instances(scope, ages[:MOST_COMPARED])
    related = {scope.atoms.exprs[atom] for fact in scope.signs.facts for atom in fact.poly.atoms()}
    comparable = {*exprs.values(), *related} - {expr for expr in related if expr.is_Symbol}
    for left, right in combinations(ordered(comparable), 2):
        if left in exprs.values() or right in exprs.values():
            facts += _of_pair(scope, left, right)
    return list(dict.fromkeys(facts))


def _ages_in_exponents(scope: Scope, poly: Poly) -> list[sp.Expr]:
    atoms = scope.atoms
    units = [atoms.exponents[atom] for atom in poly.atoms() if atom in atoms.exponents]
    inner = [atoms.exprs[atom] for unit in units for atom in unit.atoms()]
    return ordered({jet.age for jet in inner if isinstance(jet, Jet)})


def _of_exponentials(scope: Scope, poly: Poly) -> Iterator[Fact]:
    """Compare the exponential factors of the terms with each other, and with 1."""
    atoms = scope.atoms
    parts: list[Monomial] = list(poly.split(lambda atom: atom in atoms.exponents))
    for left, right in combinations(list(dict.fromkeys([(), *parts]))[:MOST_COMPARED], 2):
        exponent = atoms.exponent_of(left) - atoms.exponent_of(right)
        sign = scope.sign(exponent)
        upper, lower = Ratio.term(left), Ratio.term(right)
        # exp is increasing.
        yield from _ordering(scope, upper - lower, sign)
        # exp lies above its tangents: e^a >= e^b (1 + a - b), with equality only at a = b.
        strict = Sign.ZERO not in sign
        yield from _as_facts(scope, upper - lower - lower * exponent, strict)
        yield from _as_facts(scope, lower - upper + upper * exponent, strict)


def _beside_their_bases(scope: Scope, poly: Poly) -> Iterator[Fact]:
    """Compare a power b^c with b, where b stands in the polynomial too."""
    atoms = scope.atoms
    held = {atoms.exprs[atom] for atom in poly.atoms()}
    for part in list(poly.split(lambda atom: atom in atoms.exponents))[:MOST_COMPARED]:
        exponent = atoms.exponent_of(part)
        for own in (atoms.exprs[atom] for atom in exponent.atoms()):
            base = own.args[0] if isinstance(own, Logarithm) else None
            if base in held and scope.sign(base) is Sign.POSITIVE:
                sign = scope.sign(exponent - atoms.ratio(own))
                yield from _ordering(scope, Ratio.term(part) - scope.normal(base), sign)


def _of_one(scope: Scope, value: Ratio, expr: sp.Expr) -> Iterator[Fact]:
    """Yield the bounds of one atom, given both as a quotient and as an expression."""
    one = Ratio.term()
    if not free(expr) and (enclosure := _enclosure(expr)):
        yield Fact((value - Ratio.term((), enclosure[0])).numerator, True)
        yield Fact((Ratio.term((), enclosure[1]) - value).numerator, True)
    elif isinstance(expr, sp.sin | sp.cos | sp.erf):
        yield Fact((one - value).numerator, isinstance(expr, sp.erf))
        yield Fact((one + value).numerator, isinstance(expr, sp.erf))
    elif isinstance(expr, Logarithm) and scope.sign(expr.args[0]) is Sign.POSITIVE:
        # 1 - 1/x <= log x <= x - 1 for x > 0, with equality only at x = 1.
        argument = scope.normal(expr.args[0])
        strict = Sign.ZERO not in scope.sign(argument - one)
        yield from _as_facts(scope, argument - one - value, strict)
        yield from _as_facts(scope, argument * value - argument + one, strict)
        yield from _beside_exponentials(scope, value, argument)
    elif isinstance(expr, DerivedFace) and scope.sign(expr.age) in Sign.NONNEGATIVE:
        for gap in _bounds_of_derived_face(expr):
            yield from _as_facts(scope, scope.normal(gap), False)
    elif isinstance(expr, Rounded):
        # It moves its argument in its own direction, and by less than 1.
        moved = scope.normal(expr.direction * (expr - expr.args[0]))
        yield from _as_facts(scope, moved, False)
        yield from _as_facts(scope, one - moved, True)
    elif isinstance(expr, sp.Min | sp.Max):
        for argument in expr.args:
            gap = value - scope.normal(argument)
            yield from _as_facts(scope, gap if isinstance(expr, sp.Max) else -gap, False)


def _beside_exponentials(scope: Scope, logarithm: Ratio, argument: Ratio) -> Iterator[Fact]:
    """The logarithm rises, so log(e^a - 1) lies below a."""
    atoms = scope.atoms
    for monomial in argument.numerator.terms:
        if monomial and all(atom in atoms.exponents for atom, _ in monomial):
            sign = scope.sign(argument - Ratio.term(monomial))
            yield from _ordering(scope, logarithm - atoms.exponent_of(monomial), sign)


def _bounds_of_derived_face(face: DerivedFace) -> list[sp.Expr]:
    """Return quantities that are never negative."""
    if face.face == "renewal" and face.order < 2:
        # The first renewal is one of all.
        return [face - Face.of(face.law, "density" if face.order else "cdf", face.age)]
    return [1 - face] if face.face == "convolution" and face.order == 0 else []


def _enclosure(expr: sp.Expr) -> tuple[Fraction, Fraction] | None:
    """Return rational bounds of pi or of the logarithm of a rational number."""
    if not (expr is sp.pi or (isinstance(expr, Logarithm) and expr.args[0].is_Rational)):
        return None
    context = mpmath.ctx_iv.MPIntervalContext()
    context.prec = ENCLOSURE_BITS
    if expr is sp.pi:
        ball = +context.pi
    else:
        number = expr.args[0]
        ball = context.log(context.mpf(number.p) / number.q)
    low, high = (fraction(sp.Rational(*mpmath.libmp.to_rational(end))) for end in ball._mpi_)
    return low, high


def _are_one_function(left: sp.Expr, right: sp.Expr) -> bool:
    if not (isinstance(left, DerivedFace) and isinstance(right, DerivedFace)):
        return False
    return bool(left.face != "quantile" and left.at(right.age, left.order) == right)


def _of_pair(scope: Scope, left: sp.Expr, right: sp.Expr) -> Iterator[Fact]:
    """Compare two values of one function: they differ by the integral of its derivative."""
    if isinstance(left, Logarithm) and isinstance(right, Logarithm):
        gap = scope.atoms.ratio(left) - scope.atoms.ratio(right)
        order = scope.sign(left.args[0] - right.args[0])
        yield from _ordering(scope, gap, order)
        if order.weak_direction and all(scope.sign(e.args[0]).direction > 0 for e in (left, right)):
            # The bounds of a logarithm, at the quotient: 1 - b/a <= log a - log b <= a/b - 1.
            a, b, one = scope.normal(left.args[0]), scope.normal(right.args[0]), Ratio.term()
            yield from _as_facts(scope, a / b - one - gap, bool(order.direction))
            yield from _as_facts(scope, gap - one + b / a, bool(order.direction))
    if isinstance(left, Jet) and isinstance(right, Jet) and left.args[:2] == right.args[:2]:
        u = sp.Dummy("u")
        between = Int(Jet.of(left.law, left.order + 1, u), u, right.age, left.age)
    elif _are_one_function(left, right):
        u = sp.Dummy("u")
        between = Int(left.at(u, left.order + 1), u, right.age, left.age)
    elif isinstance(left, Int) and isinstance(right, Int) and left.args[:3] == right.args[:3]:
        between = Int(left.body, left.variable, right.outside[1], left.outside[1])
    else:
        return
    gap = scope.atoms.ratio(left) - scope.atoms.ratio(right)
    yield from _ordering(scope, gap, sign_of_range(scope, between))
