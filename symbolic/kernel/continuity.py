"""Continuity, from how a formula is built."""

from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.language import functions, higher
from renewalkit.symbolic.language.calculus import (
    carry_out_derivatives,
    differentiate,
    through_hazards,
)
from renewalkit.symbolic.language.domains import NONNEGATIVE
from renewalkit.symbolic.language.entries import Entry, Listed, Mark
from renewalkit.symbolic.language.nodes import DerivedFace, Diff, Int, Jet, Series, free, substitute
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Volterra

from .definedness import unmet_needs
from .minting import conclude, require
from .statements import SMOOTH_AT_ZERO, Continuous
from .tails import decays_with_law
from .theorem import Context, Theorem

# Functions that are continuous wherever their arguments are.
_CONTINUOUS_EVERYWHERE = (
    *(sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc, sp.Min, sp.Max),
    *(functions.Expm1, functions.ExpMoment, functions.NormalHazard),
    *(functions.NormalCumulativeHazard, functions.MixedCumulativeHazard, higher.NormalCdf),
)
# Functions that are continuous where their shape is positive and their age is not negative.
_CONTINUOUS_FROM_AGE_ZERO = (
    functions.LowerGamma,
    functions.UpperGamma,
    functions.GammaCumulativeHazard,
    functions.InverseGaussianHazard,
    functions.InverseGaussianCumulativeHazard,
)


def continuous(
    context: Context, formula: sp.Expr, x: sp.Symbol, at: sp.Expr | None = None
) -> Theorem:
    require(is_continuous(context.algebra, formula, x, at), "the formula is continuous")
    return conclude("continuity", context, Continuous(formula, x, at))


def is_continuous(algebra: Algebra, expr: sp.Expr, u: sp.Symbol, at: sp.Expr | None = None) -> bool:
    """Tell whether the expression is surely continuous in u: at a point, or all over u's domain.

    Each step is continuous jointly in all its arguments. So what passes for each of two variables
    is continuous in both together.
    """

    def sign(part: sp.Expr) -> Sign:
        return algebra.sign(part if at is None else substitute(part, {u: at}))

    if u not in free(expr) or expr == u:
        return True
    if isinstance(expr, Rounded):
        return False
    if isinstance(expr, Diff):
        return is_continuous(algebra, carry_out_derivatives(expr), u, at)
    if isinstance(expr, Int | Series):
        return _is_continuous_range(algebra, expr, u, at)
    if isinstance(expr, Volterra):
        is_an_age = sign(expr.argument) in Sign.NONNEGATIVE
        moves_well = is_an_age and is_continuous(algebra, expr.argument, u, at)
        return moves_well and _has_a_continuous_equation(algebra, expr, u)
    if expr.is_Piecewise:
        return at is None and _keeps_a_continuous_branch(algebra, expr, u)
    if not all(is_continuous(algebra, arg, u, at) for arg in expr.args):
        return False
    if isinstance(expr, _CONTINUOUS_EVERYWHERE):
        return True
    if expr.is_Pow:
        base, exponent = expr.args
        if exponent.is_Integer:
            return bool(exponent >= 0 or sign(base).direction)
        return sign(base) is Sign.POSITIVE or (
            sign(base) in Sign.NONNEGATIVE and sign(exponent) is Sign.POSITIVE
        )
    if isinstance(expr, DerivedFace):
        if u in free(expr.draws) or expr.law in algebra.ledger.flat_laws:
            return False
        if expr.face == "quantile":
            return sign(expr.age) in Sign.NONNEGATIVE and sign(1 - expr.age) is Sign.POSITIVE
    if isinstance(expr, Jet | DerivedFace):
        if expr.order and at is not None and Sign.ZERO in sign(expr.age):
            algebra.note(SMOOTH_AT_ZERO)
        return sign(expr.age) in Sign.NONNEGATIVE
    if isinstance(expr, _CONTINUOUS_FROM_AGE_ZERO):
        shape, age = expr.args
        return sign(shape) is Sign.POSITIVE and sign(age) in Sign.NONNEGATIVE
    if isinstance(expr, functions.GammaHazard) and sign(expr.args[0] - 1) is Sign.POSITIVE:
        return sign(expr.args[1]) in Sign.NONNEGATIVE
    if isinstance(expr, Entry | Listed | Mark):
        return False
    if isinstance(expr, functions.Restricted):
        return all(sign(part) in ALLOWED_SIGNS[op] for part, op in expr.needs())
    if isinstance(expr, functions.Log1p):
        return sign(1 + expr.args[0]) is Sign.POSITIVE
    if isinstance(expr, sp.log | sp.gamma | functions.Special):
        return all(sign(arg) is Sign.POSITIVE for arg in expr.args if u in free(arg))
    return False


def is_continuous_on_ages(algebra: Algebra, expr: sp.Expr, u: sp.Symbol) -> bool:
    """Tell whether the expression is surely continuous on [0, oo)."""
    age, context = algebra.with_variable(NONNEGATIVE)
    return is_continuous(context, substitute(expr, {u: age}), age)


def _has_a_continuous_equation(algebra: Algebra, node: Volterra, u: sp.Symbol) -> bool:
    """Picard's series converges uniformly if the kernel is continuous on 0 <= t <= x."""
    if type(node) is not Volterra or node.order or u in free(node.captured) | free(node.others):
        return False
    (x, t, lag), formulas = node.opened()
    lead, rest, kernel, *_ = map(through_hazards, formulas)
    before, inside = algebra.with_variable(NONNEGATIVE)
    after, inside = inside.with_variable(NONNEGATIVE)
    kernel = substitute(kernel, {x: before + after, t: before, lag: after})
    return is_continuous_on_ages(algebra, lead + rest, x) and all(
        is_continuous(inside, kernel, variable) for variable in (before, after)
    )


def _keeps_a_continuous_branch(algebra: Algebra, expr: sp.Piecewise, u: sp.Symbol) -> bool:
    """The branch may depend on other symbols, but it must not change with u."""
    for value, test in expr.args:
        truth = algebra.decide(test)
        if truth is False:
            continue
        if (truth is None and u in free(test)) or not is_continuous(algebra, value, u):
            return False
        if truth:
            return True
    return False


def _is_continuous_range(
    algebra: Algebra, node: Int | Series, u: sp.Symbol, at: sp.Expr | None
) -> bool:
    moving_end = any(u in free(end) for end in node.outside)
    if isinstance(node, Series) and moving_end and (at is not None or u not in algebra.integers):
        return False  # It gains a whole term at a time.
    if not all(is_continuous(algebra, end, u, at) for end in node.outside):
        return False
    if at is not None:
        ends = [substitute(end, {u: at}) for end in node.outside]
        if u in free(node.body) or any(algebra.sign(end) not in Sign.NONNEGATIVE for end in ends):
            return False
        return is_continuous_on_ages(algebra, node.body, node.variable)
    if u not in free(node.body):
        return not unmet_needs(algebra, node, u)
    return _has_a_dominated_body(algebra, node, u)


def _has_a_dominated_body(algebra: Algebra, node: Int | Series, u: sp.Symbol) -> bool:
    """Apply dominated convergence. The integral of x/(x^2 + t^2) over (0, 1) jumps at x = 0."""
    domain = range_domain(algebra, node)[0]
    v, inside = algebra.with_variable(domain)
    body = node.body_at(v)
    if not is_continuous(inside, body, u) or unmet_needs(inside, body, v):
        return False
    is_bounded = not any(end.is_infinite for end in node.outside)
    if is_bounded and isinstance(node, Series):
        return True
    ends = replace(domain, low_closed=domain.low != -sp.oo, high_closed=domain.high != sp.oo)
    closure = algebra.with_variable(ends)[1]

    def has_no_singular_end(part: sp.Expr) -> bool:
        return is_continuous(closure, part, u) and is_continuous(closure, part, v)

    def converges(part: sp.Expr) -> bool:
        return algebra.normalisers.converges(algebra, node.func(part, v, *node.outside))

    if is_bounded and has_no_singular_end(body):
        return True  # It is continuous on a compact set, and so bounded there.
    for weight, term in algebra.atoms.separate(inside.normal(body), v):
        if not is_continuous(algebra, algebra.atoms.expr(weight), u):
            return False
        still, moving = _factors_by_motion(algebra.atoms.expr(term), u)
        if has_no_singular_end(moving):
            if is_bounded and converges(still):
                continue
            if domain.low != -sp.oo and decays_with_law(inside, term, v):
                continue
        # Waves are bounded. What is monotone in u lies between two of its own values.
        waves = [f for f in sp.Mul.make_args(moving) if isinstance(f, sp.sin | sp.cos)]
        envelope = moving / sp.Mul(*waves)
        if inside.sign(differentiate(envelope, u)).may_have_either_sign():
            return False
        if not (is_continuous(inside, envelope, u) and converges(still * envelope)):
            return False
    return True


def _factors_by_motion(term: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Split a product into the factors that are free of u, and the others."""
    factors = sp.Mul.make_args(term)
    still = sp.Mul(*(factor for factor in factors if u not in free(factor)))
    return still, sp.Mul(*(factor for factor in factors if u in free(factor)))
