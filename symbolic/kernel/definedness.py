"""What a formula needs in order to have a real, finite value."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.errors import DivisionByZeroError
from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.calculus import carry_out_derivatives
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import (
    Binder,
    DerivedFace,
    Diff,
    Int,
    Jet,
    Lim,
    Series,
    free,
)
from renewalkit.symbolic.language.sealed import Volterra

from .statements import OPPOSITES, Converges, Relation

Need = Relation | Converges
_OF_SHAPE_AND_AGE = (
    *(functions.LowerGamma, functions.UpperGamma),
    *(functions.GammaHazard, functions.GammaCumulativeHazard),
    *(functions.InverseGaussianHazard, functions.InverseGaussianCumulativeHazard),
)


def unmet_needs(algebra: Algebra, expr: sp.Expr, u: sp.Symbol | None = None) -> list[Need]:
    """List the needs that the hypotheses do not meet; if u is given, those in which it stands.

    Of an integral or a sum it asks for a value of the body all over the range. Whether it
    converges at a fixed end is left to `convergence.py`.
    """
    return list(dict.fromkeys(_needs(algebra, expr, None if u is None else frozenset([u]))))


def _needs(algebra: Algebra, expr: sp.Basic, moving: frozenset[sp.Symbol] | None) -> Iterator[Need]:
    if not expr.args or (moving is not None and not free(expr) & moving):
        return
    if isinstance(expr, Lim):
        # What moves with the limit's variable is left to the rules for limits.
        for part in _constant_parts(expr.body, frozenset([expr.variable])):
            yield from _needs(algebra, part, moving)
    elif isinstance(expr, Diff):
        yield from _needs(algebra, carry_out_derivatives(expr), moving)
    elif isinstance(expr, Int | Series):
        yield from _of_range(algebra, expr, moving)
    elif isinstance(expr, sp.Piecewise):
        yield from _of_branches(algebra, expr, moving)
    elif expr.is_Pow and isinstance(expr.base, sp.gamma) and expr.exp.is_Integer and expr.exp < 0:
        yield from _needs(algebra, expr.base.args[0], moving)  # 1/gamma has a value everywhere.
    else:
        for part in expr.args:
            yield from _needs(algebra, part, moving)
        for part, allowed in _of_function(algebra, expr):
            if not _surely(algebra, part, allowed):
                yield Relation.signed(part, allowed)


def _constant_parts(expr: sp.Basic, bound: frozenset[sp.Symbol]) -> Iterator[sp.Basic]:
    if not free(expr) & bound:
        yield expr
    elif isinstance(expr, Binder):
        yield from _constant_parts(expr.body, bound | {expr.variable})
        for end in expr.outside:
            yield from _constant_parts(end, bound)
    else:
        for part in expr.args:
            yield from _constant_parts(part, bound)


def _surely(algebra: Algebra, part: sp.Expr, allowed: Sign) -> bool:
    with suppress(DivisionByZeroError):
        return not part.has(Lim) and algebra.sign(part) in allowed
    return False


def _of_function(algebra: Algebra, expr: sp.Expr) -> list[tuple[sp.Expr, Sign]]:
    """Return the signs that the arguments must have."""
    if expr.is_Pow:
        base, exponent = expr.args
        if exponent.is_Integer or algebra.is_integer(algebra.normal(exponent)):
            return [] if _surely(algebra, exponent, Sign.NONNEGATIVE) else [(base, Sign.NONZERO)]
        may_vanish = _surely(algebra, exponent, Sign.NONNEGATIVE)
        return [(base, Sign.NONNEGATIVE if may_vanish else Sign.POSITIVE)]
    if isinstance(expr, sp.log | sp.gamma | functions.LogGamma | functions.Polygamma):
        return [(expr.args[-1], Sign.POSITIVE)]
    if isinstance(expr, functions.Log1p):
        return [(1 + expr.args[0], Sign.POSITIVE)]
    if isinstance(expr, _OF_SHAPE_AND_AGE):
        return [(expr.args[0], Sign.POSITIVE), (expr.args[1], Sign.NONNEGATIVE)]
    if isinstance(expr, functions.Restricted):
        return [(part, ALLOWED_SIGNS[op]) for part, op in expr.needs()]
    if isinstance(expr, Jet):
        return [(expr.age, Sign.NONNEGATIVE)]
    if isinstance(expr, DerivedFace):
        below_one = [(1 - expr.age, Sign.POSITIVE)] if expr.face == "quantile" else []
        return [(expr.age, Sign.NONNEGATIVE), (expr.draws, Sign.NONNEGATIVE), *below_one]
    if isinstance(expr, Volterra):
        return [(expr.argument, Sign.NONNEGATIVE)]
    return []


def _of_range(
    algebra: Algebra, node: Int | Series, moving: frozenset[sp.Symbol] | None
) -> Iterator[Need]:
    for end in node.outside:
        yield from _needs(algebra, end, moving)
    domain = range_domain(algebra, node)[0]
    if moving is not None and isinstance(node, Int):
        # An end that moves may run into a pole.
        low, high = (bool(free(end) & moving) for end in (domain.low, domain.high))
        domain = replace(domain, low_closed=low, high_closed=high)
    variable, inside = algebra.with_variable(domain)
    also_moving = None if moving is None else moving | {variable}
    if any(_needs(inside, node.body_at(variable), also_moving)):
        yield Converges(node)


def _of_branches(
    algebra: Algebra, expr: sp.Piecewise, moving: frozenset[sp.Symbol] | None
) -> Iterator[Need]:
    """A branch needs a value only where it applies."""
    for value, test in expr.args:
        yield from _needs(algebra, test, moving)
        truth = algebra.decide(test)
        if truth is not False:
            parts = test.args if isinstance(test, sp.And) else (test,)
            there = algebra.assuming(*(need for part in parts for need in _told(part, True)))
            yield from _needs(there, value, moving)
        if truth:
            return
        algebra = algebra.assuming(*_told(test, False))
    yield Relation(sp.Piecewise(*((1, test) for _, test in expr.args), (0, True)), ">", sp.S.Zero)


def _told(test: sp.Basic, holds: bool) -> list[Requirement]:
    """Return what an inequality says where it holds, or where it fails."""
    if not test.is_Relational or test.rel_op not in OPPOSITES or test.has(sp.oo, -sp.oo):
        return []
    relation = Relation(test.lhs, test.rel_op if holds else OPPOSITES[test.rel_op], test.rhs)
    return [Requirement(relation.margin, "=" not in relation.op)]
