"""The tail of a generic law. That it is light cannot be proved, so it is a side condition."""

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.nodes import Int, Jet, Series, free

from .statements import FINITE_MOMENTS, PROPER_LAW


def decays_with_law(algebra: Algebra, term: Ratio, u: sp.Symbol, to_zero: bool = False) -> bool:
    """Tell whether one term is a power of a generic law's survival function, times a tame factor.

    Its integral or sum to infinity then counts as convergent. With `to_zero`, the term itself
    counts as vanishing, which also asks that the survival function does.
    """
    atoms = algebra.atoms
    if not algebra.ledger.light_tails or len(term.numerator) != 1 or term.denominator:
        return False
    if not any(u in free(jet) for jet in atoms.expr(term).atoms(Jet)):
        return False
    (monomial,) = term.numerator.terms
    shapes = []
    for weight, part in atoms.separate(atoms.exponent_of(monomial), u):
        shape = atoms.expr(part)
        if u not in free(shape) or shape == sp.log(u):
            continue
        if not (_rises_linearly(algebra, shape, u) and algebra.holds(weight, Sign.NEGATIVE)):
            return False
        shapes.append(shape)
    factors = atoms.factors(tuple(item for item in monomial if item[0] not in atoms.exponents))
    if not shapes or not all(_is_tame(algebra, factor, frozenset([u])) for factor in factors):
        return False
    algebra.note(FINITE_MOMENTS)
    if to_zero and all(isinstance(shape, Jet) for shape in shapes):
        algebra.note(PROPER_LAW)
    return True


def _rises_linearly(algebra: Algebra, shape: sp.Expr, u: sp.Symbol) -> bool:
    """Tell whether this is a line in u with a positive slope, or a cumulative hazard at one."""
    age = shape.age if isinstance(shape, Jet) and shape.order == 0 else shape
    return all(
        algebra.sign(weight) is Sign.POSITIVE and algebra.atoms.expr(part) == u
        for weight, part in algebra.atoms.separate(algebra.normal(age), u)
        if part.atoms()
    )


def _is_tame(algebra: Algebra, expr: sp.Expr, moving: frozenset[sp.Symbol]) -> bool:
    """Tell whether it grows no faster than a power of the age, of H or of H's derivatives."""
    if expr.is_Symbol or not free(expr) & moving or isinstance(expr, sp.sin | sp.cos | sp.erf):
        return True
    if isinstance(expr, sp.exp):
        terms = [term for term in sp.Add.make_args(expr.args[0]) if free(term) & moving]
        if all(algebra.sign(term) in Sign.NONPOSITIVE for term in terms):
            return True
        return algebra.sign(sp.Add(*terms)) in Sign.NONPOSITIVE
    if expr.is_Pow:
        if free(expr.exp) & moving:
            return False
        rises = algebra.sign(expr.exp) in Sign.NONNEGATIVE
        return bool(expr.base.is_Symbol or (rises and _is_tame(algebra, expr.base, moving)))
    if isinstance(expr, Int | Series):
        return _is_a_tame_range(algebra, expr, moving)
    if isinstance(expr, sp.Piecewise):
        return all(_is_tame(algebra, value, moving) for value, _ in expr.args)
    is_plain = isinstance(expr, sp.Add | sp.Mul | sp.Min | sp.Max | sp.log | sp.atan | Jet)
    return is_plain and all(_is_tame(algebra, part, moving) for part in expr.args)


def _is_a_tame_range(algebra: Algebra, node: Int | Series, moving: frozenset[sp.Symbol]) -> bool:
    if not all(_is_tame(algebra, end, moving) for end in node.outside):
        return False
    variable, inside = algebra.with_variable(range_domain(algebra, node)[0])
    if any(end.is_infinite or free(end) & moving for end in node.outside):
        moving |= {variable}
    return _is_tame(inside, node.body_at(variable), moving)
