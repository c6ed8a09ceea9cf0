"""The rule for an integral that an integral equation gives the value of."""

from collections.abc import Iterator

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.nodes import DerivedFace, Face, Int, ordered, substitute
from renewalkit.symbolic.language.sealed import Volterra

from .minting import conclude, require
from .spans import Term
from .statements import Evaluates
from .theorem import RefusedError, Theorem


def by_integral_equation(term: Term) -> Theorem:
    """Evaluate a convolution over (0, x): one of renewal theory, or that of the user's equation."""
    span, u = term.span, term.span.u
    require(isinstance(span.node, Int), "it is an integral")
    is_an_age = not span.high.is_infinite and span.algebra.sign(span.high) in Sign.NONNEGATIVE
    require(span.low == 0 and is_an_age, "the range runs from 0 to an age")
    # The variable may be either the age or the time that is left.
    for age, lag in ((u, span.high - u), (span.high - u, u)):
        for node in ordered(term.expr.atoms(DerivedFace, Volterra)):
            for body, value in _equations(term, node, age, lag):
                if span.u in value.free_symbols:
                    continue
                share = term.ratio / span.inside.normal(body)
                if not span.atoms.varies(share, u):
                    evaluates = Evaluates(term.node, share * span.algebra.normal(value))
                    return conclude("integral equation", span.algebra, evaluates)
    raise RefusedError("the integrand is that of an integral equation")


def _equations(
    term: Term, node: DerivedFace | Volterra, age: sp.Expr, lag: sp.Expr
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield integrands that hold this function at the age, each with its integral."""
    x, algebra = term.span.high, term.span.algebra
    if type(node) is Volterra and node.order == 0:
        (end, t, gone), (lead, rest, kernel, *_) = node.opened()
        body = substitute(kernel, {t: age, gone: lag}) * node.at(age, 0)
        yield body, node.at(x, 0) - substitute(lead + rest, {end: x})
    if not isinstance(node, DerivedFace):
        return
    density, cdf = Face.of(node.law, "density", lag), Face.of(node.law, "cdf", x)
    there = node.at(age, node.order)
    if node.face == "renewal" and node.order == 0:
        yield density * there, node.at(x, 0) - cdf
    if node.face == "renewal" and node.order == 1:
        yield density * there, node.at(x, 1) - Face.of(node.law, "density", x)
        # A life has ended by x if some renewal is the last before x.
        yield Face.of(node.law, "survival", lag) * there, cdf
    is_a_cdf = node.face == "convolution" and node.order == 0
    if is_a_cdf and algebra.sign(node.draws) in Sign.NONNEGATIVE:
        yield density * there, DerivedFace.of(node.law, node.face, x, 0, node.draws + 1)
