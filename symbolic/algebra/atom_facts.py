"""What is true of each kind of atom: its sign, and the inequalities that bound it."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from typing import TYPE_CHECKING

import mpmath
import sympy as sp

from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.domains import REAL, Domain
from renewalkit.symbolic.language.nodes import Int, Jet, Named, Series, free, ordered, substitute

from .atoms import Logarithm, fraction
from .polynomial import ONE, Monomial, Poly, Ratio
from .signs import Fact, Sign

if TYPE_CHECKING:
    from .normal_form import Algebra

_ALWAYS_POSITIVE = (
    sp.erfc,
    functions.ExpMoment,
    functions.NormalHazard,
    functions.NormalCumulativeHazard,
)
_AS_LAST_ARGUMENT = (sp.erf, sp.atan, functions.Expm1, functions.Log1p)
_POSITIVE_ON_POSITIVES = (
    *(sp.gamma, functions.LowerGamma, functions.UpperGamma, functions.GammaHazard),
    *(functions.GammaCumulativeHazard, functions.MixedCumulativeHazard),
)
MOST_COMPARED = 6


def sign_of_atom(algebra: "Algebra", atom: int) -> Sign:
    expr = algebra.atoms.exprs[atom]
    if atom in algebra.atoms.exponents or expr is sp.pi or isinstance(expr, _ALWAYS_POSITIVE):
        return Sign.POSITIVE
    if isinstance(expr, Jet):
        return _of_jet(algebra, expr)
    if isinstance(expr, Int | Series):
        return sign_of_range(algebra, expr)
    if isinstance(expr, Named):
        return algebra.sign(expr.body)
    if isinstance(expr, Logarithm):
        return algebra.sign(expr.args[0] - 1)
    if isinstance(expr, _AS_LAST_ARGUMENT):
        return algebra.sign(expr.args[-1])
    if isinstance(expr, _POSITIVE_ON_POSITIVES):
        signs = [algebra.sign(argument) for argument in expr.args]
        if all(sign is Sign.POSITIVE for sign in signs):
            return Sign.POSITIVE
        return Sign.NONNEGATIVE if all(sign in Sign.NONNEGATIVE for sign in signs) else Sign.ANY
    if isinstance(expr, sp.Piecewise | sp.Min | sp.Max):
        sign = Sign(0)
        for value in expr.args:
            sign |= algebra.sign(value[0] if isinstance(expr, sp.Piecewise) else value)
        return sign
    if expr.is_Pow:
        if expr.exp.is_Rational:
            return algebra.sign(expr.base).power(fraction(expr.exp))
        return Sign.NONNEGATIVE if algebra.sign(expr.base) in Sign.NONNEGATIVE else Sign.ANY
    return Sign.ANY


def _of_jet(algebra: "Algebra", jet: Jet) -> Sign:
    age = algebra.sign(jet.age)
    if age not in Sign.NONNEGATIVE:
        return Sign.ANY
    if jet.order < 2:
        return Sign.POSITIVE if age is Sign.POSITIVE else Sign.NONNEGATIVE
    sign = Sign.ANY
    atom = algebra.atoms.number(jet)
    for fact in _instances(algebra, [jet.age]):
        view = fact.poly.by_power(atom)
        if set(view) == {1} and (direction := algebra.signs.of_poly(view[1]).direction):
            own = Sign.POSITIVE if fact.strict else Sign.NONNEGATIVE
            sign &= own if direction > 0 else own.flipped()
    return sign


def range_domain(algebra: "Algebra", node: Int | Series) -> tuple[Domain, Sign]:
    """Return where the variable runs, and the sign of the length of that range."""
    low, high = node.outside
    if isinstance(node, Series):
        filled = algebra.sign(high - low) in Sign.NONNEGATIVE
        return Domain(low, high, True, True, True), Sign.POSITIVE if filled else Sign.NONNEGATIVE
    length = algebra.sign(high - low) if high != low else Sign.ZERO
    if length in Sign.NONNEGATIVE:
        return Domain(low, high), length
    if length in Sign.NONPOSITIVE:
        return Domain(high, low), length
    ages = all(algebra.sign(end) in Sign.NONNEGATIVE for end in (low, high))
    return (Domain(sp.S.Zero) if ages else REAL), length


def sign_of_range(algebra: "Algebra", node: Int | Series) -> Sign:
    domain, length = range_domain(algebra, node)
    if length is Sign.ZERO:
        return length
    variable, inside = algebra.with_variable(domain)
    sign = inside.sign(node.body_at(variable))
    return sign.times(length) if Sign.NONZERO not in sign and sign else Sign.ANY


def _instances(algebra: "Algebra", ages: list[sp.Expr]) -> Iterator[Fact]:
    for variable, margin, strict in algebra.signs.everywhere:
        for age in ages:
            sign = algebra.sign(age)
            # At age 0 a strict inequality survives only as a weak one.
            if sign is Sign.POSITIVE or (
                sign in Sign.NONNEGATIVE and _is_polynomial(margin, variable)
            ):
                value = algebra.normal(substitute(margin, {variable: age}))
                yield from _as_facts(algebra, value, strict and sign is Sign.POSITIVE)


def _is_polynomial(margin: sp.Expr, variable: sp.Symbol) -> bool:
    powers = [p for p in margin.atoms(sp.Pow) if variable in free(p)]
    return not margin.has(sp.log, sp.Piecewise) and all(p.exp.is_positive for p in powers)


def _as_facts(algebra: "Algebra", margin: Ratio, strict: bool) -> Iterator[Fact]:
    """Yield the inequality margin > 0 without its denominator, if that has a known sign."""
    direction = (
        algebra.signs.of(Ratio(ONE, margin.denominator)).direction if margin.denominator else 1
    )
    if direction and margin:
        yield Fact(margin.numerator if direction > 0 else -margin.numerator, strict)


def _ordering(algebra: "Algebra", gap: Ratio, sign: Sign) -> Iterator[Fact]:
    if sign in Sign.NONNEGATIVE:
        yield from _as_facts(algebra, gap, sign is Sign.POSITIVE)
    elif sign in Sign.NONPOSITIVE:
        yield from _as_facts(algebra, -gap, sign is Sign.NEGATIVE)


def facts_about(algebra: "Algebra", poly: Poly) -> list[Fact]:
    """Return inequalities among the atoms of a polynomial."""
    exprs = {atom: algebra.atoms.exprs[atom] for atom in poly.atoms()}
    if all(expr.is_Symbol for expr in exprs.values()):
        return []
    facts = list(_of_exponentials(algebra, poly))
    for atom, expr in exprs.items():
        if atom not in algebra.atoms.exponents:
            facts += _of_one(algebra, Ratio.term(((atom, 1),)), expr)
    jets = [expr for expr in exprs.values() if isinstance(expr, Jet)]
    facts += _instances(algebra, ordered({jet.age for jet in jets})[:MOST_COMPARED])
    related = {
        algebra.atoms.exprs[atom] for fact in algebra.signs.facts for atom in fact.poly.atoms()
    }
    for left, right in combinations(
        ordered({*exprs.values(), *related} - {e for e in related if e.is_Symbol}), 2
    ):
        if left in exprs.values() or right in exprs.values():
            facts += _of_pair(algebra, left, right)
    return list(dict.fromkeys(facts))


def _of_exponentials(algebra: "Algebra", poly: Poly) -> Iterator[Fact]:
    atoms = algebra.atoms
    parts: list[Monomial] = list(poly.split(lambda atom: atom in atoms.exponents))
    for left, right in combinations(list(dict.fromkeys([(), *parts]))[:MOST_COMPARED], 2):
        exponent = atoms.exponent_of(left) - atoms.exponent_of(right)
        sign = algebra.sign(exponent)
        upper, lower = Ratio.term(left), Ratio.term(right)
        yield from _ordering(algebra, upper - lower, sign)
        # exp lies above its tangents.
        strict = Sign.ZERO not in sign
        yield from _as_facts(algebra, upper - lower - lower * exponent, strict)
        yield from _as_facts(algebra, lower - upper + upper * exponent, strict)


def _of_one(algebra: "Algebra", value: Ratio, expr: sp.Expr) -> Iterator[Fact]:
    one = Ratio.term()
    if not free(expr) and (enclosure := _enclosure(expr)):
        yield Fact((value - Ratio.term((), enclosure[0])).numerator, True)
        yield Fact((Ratio.term((), enclosure[1]) - value).numerator, True)
    elif isinstance(expr, sp.sin | sp.cos | sp.erf):
        yield Fact((one - value).numerator, isinstance(expr, sp.erf))
        yield Fact((one + value).numerator, isinstance(expr, sp.erf))
    elif isinstance(expr, Logarithm) and algebra.sign(expr.args[0]) is Sign.POSITIVE:
        argument = algebra.normal(expr.args[0])
        strict = Sign.ZERO not in algebra.sign(argument - one)
        yield from _as_facts(algebra, argument - one - value, strict)
        yield from _as_facts(algebra, argument * value - argument + one, strict)
    elif isinstance(expr, sp.Min | sp.Max):
        for argument in expr.args:
            gap = value - algebra.normal(argument)
            yield from _as_facts(algebra, gap if isinstance(expr, sp.Max) else -gap, False)


def _enclosure(expr: sp.Expr) -> tuple[Fraction, Fraction] | None:
    """Return rational bounds of pi or of the logarithm of a rational number."""
    if not (expr is sp.pi or (isinstance(expr, Logarithm) and expr.args[0].is_Rational)):
        return None
    context = mpmath.ctx_iv.MPIntervalContext()
    context.prec = 80
    number = expr.args[0] if expr.args else None
    ball = +context.pi if number is None else context.log(context.mpf(number.p) / number.q)
    low, high = (fraction(sp.Rational(*mpmath.libmp.to_rational(end))) for end in ball._mpi_)
    return low, high


def _of_pair(algebra: "Algebra", left: sp.Expr, right: sp.Expr) -> Iterator[Fact]:
    """Compare two values of one monotone function."""
    if isinstance(left, Logarithm) and isinstance(right, Logarithm):
        gap = algebra.atoms.ratio(left) - algebra.atoms.ratio(right)
        yield from _ordering(algebra, gap, algebra.sign(left.args[0] - right.args[0]))
    if isinstance(left, Jet) and isinstance(right, Jet) and left.args[:2] == right.args[:2]:
        u = sp.Dummy("u")
        between = Int(Jet.of(left.law, left.order + 1, u), u, right.age, left.age)
    elif isinstance(left, Int) and isinstance(right, Int) and left.args[:3] == right.args[:3]:
        between = Int(left.body, left.variable, right.outside[1], left.outside[1])
    else:
        return
    gap = algebra.atoms.ratio(left) - algebra.atoms.ratio(right)
    yield from _ordering(algebra, gap, sign_of_range(algebra, between))
