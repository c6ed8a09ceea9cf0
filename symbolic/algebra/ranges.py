"""The range of an integral or a sum, and the sign that it has from its body."""

import sympy as sp

from renewalkit.symbolic.language.domains import REAL, Domain
from renewalkit.symbolic.language.nodes import Int, Series
from renewalkit.symbolic.language.rounding import Rounded

from .scope import Scope
from .signs import Sign


def range_domain(scope: Scope, node: Int | Series) -> tuple[Domain, Sign]:
    """Return where the variable runs, and the sign of the length of that range."""
    low, high = node.outside
    if isinstance(node, Series):
        # A sum whose ends are the wrong way round is empty, never negated.
        filled = scope.sign(high - low) in Sign.NONNEGATIVE
        domain = Domain(low, high, True, True, _is_whole(scope, low))
        return domain, Sign.POSITIVE if filled else Sign.NONNEGATIVE
    length = scope.sign(high - low) if high != low else Sign.ZERO
    if length in Sign.NONNEGATIVE:
        return Domain(low, high), length
    if length in Sign.NONPOSITIVE:
        return Domain(high, low), length
    # The order of the ends is unknown, so the domain must cover both orders.
    ages = all(scope.sign(end) in Sign.NONNEGATIVE for end in (low, high))
    return (Domain(sp.S.Zero) if ages else REAL), length


def _is_whole(scope: Scope, start: sp.Expr) -> bool:
    """An index counts up from the lower end, so it is whole just if that is."""
    if start.is_Integer or start.is_infinite or isinstance(start, Rounded):
        return True
    is_built_of_parts = start.is_Add or start.is_Mul or isinstance(start, sp.Min | sp.Max)
    if is_built_of_parts and all(_is_whole(scope, part) for part in start.args):
        return True
    return scope.is_integer(scope.normal(start))


def sign_of_range(scope: Scope, node: Int | Series) -> Sign:
    """A body of one sign gives its sign, times that of the length, to the integral or sum."""
    domain, length = range_domain(scope, node)
    if length is Sign.ZERO:
        return length
    variable, inside = scope.with_variable(domain)
    sign = inside.sign(node.body_at(variable))
    if not sign or sign.may_have_either_sign():
        return Sign.ANY
    return sign.times(length)
