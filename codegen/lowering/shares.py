"""The gamma law's probabilities, for a shape that moves: each part of γ(a, x)/Γ(a) overflows."""

from collections.abc import Collection

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import compactor, each_range
from renewalkit.symbolic.language.functions import (
    Expm1,
    GammaCumulativeHazard,
    LowerGamma,
    ShapeSlope,
    Special,
    UpperGamma,
    gamma_density,
)
from renewalkit.symbolic.language.higher import BetaMoment, NormalCdf
from renewalkit.symbolic.language.nodes import Int, Series, free, has_binder, rewrite


class UpperShare(Special):
    """UpperGamma(a, x) / Γ(a), which is 0 for a = 0."""

    def slope(self, index: int) -> sp.Expr:
        return -gamma_density(*self.args) if index else ShapeSlope(sp.S.One, *self.args)

    def stable(self) -> sp.Expr:
        return sp.exp(-GammaCumulativeHazard(*self.args))


class LowerShare(Special):
    """1 - UpperShare(a, x)."""

    def slope(self, index: int) -> sp.Expr:
        return -UpperShare(*self.args).slope(index)

    def stable(self) -> sp.Expr:
        return -Expm1(-GammaCumulativeHazard(*self.args))


def in_runtime_terms(expr: sp.Expr) -> sp.Expr:
    """Spell what no runtime has. A probability keeps its digits through a cumulative hazard."""
    kinds = (UpperShare, LowerShare, NormalCdf, BetaMoment)
    if not expr.has(*kinds):
        return expr
    return rewrite(expr, lambda node: node.stable() if isinstance(node, kinds) else node)


def with_gamma_shares(
    expr: sp.Expr, algebra: Algebra, parameters: Collection[sp.Symbol]
) -> sp.Expr:
    """Find them in quotients whose shape moves, and in Poisson sums inside another sum."""

    def quotient(node: sp.Basic) -> sp.Basic:
        for factor in node.args if node.is_Mul else ():
            if not isinstance(factor, LowerGamma | UpperGamma):
                continue
            shape = factor.args[0]
            if 1 / sp.gamma(shape) in node.args and not free(shape) <= {*parameters}:
                share = LowerShare if isinstance(factor, LowerGamma) else UpperShare
                return node / factor * sp.gamma(shape) * share(*factor.args)
        return node

    def inner_sum(node: Int | Series, inside: Algebra) -> sp.Expr | None:
        is_inner = not free(sp.Tuple(*node.outside)) <= free(expr)
        return _poisson_sum(node, inside) if isinstance(node, Series) and is_inner else None

    if expr.has(LowerGamma, UpperGamma):
        expr = rewrite(expr, quotient)
    if any(node.body.has(sp.gamma) and node.body.has(Series) for node in expr.atoms(Series)):
        expr = each_range(expr, algebra, inner_sum)
    return expr


def _poisson_sum(node: Series, algebra: Algebra) -> sp.Expr | None:
    """The terms x^k / k! below k = n add up to e^x Q(n, x), and the others to e^x (1 - Q)."""
    low, high = node.outside
    if (low == 0) == (high == sp.oo) or has_binder(node.body) or not node.body.has(sp.gamma):
        return None
    n = high + 1 if low == 0 else low
    if not (algebra.is_integer(algebra.normal(n)) and algebra.sign(n) in Sign.NONNEGATIVE):
        return None
    k, inside = algebra.with_variable(
        range_domain(algebra, node.func(*node.args[:2], sp.S.Zero, sp.oo))[0]
    )
    ratio = inside.normal(node.body_at(k + 1) * (k + 1)) / inside.normal(node.body_at(k))
    if inside.atoms.varies(ratio, k) or inside.sign(ratio) not in Sign.NONNEGATIVE:
        return None
    x = compactor(inside)(ratio)
    share = UpperShare if low == 0 else LowerShare
    return node.body_at(sp.S.Zero) * sp.exp(x) * share(n, x)
