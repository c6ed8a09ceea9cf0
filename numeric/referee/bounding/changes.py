"""Changes of an integral's variable, after which a moving symbol stands only in its ends."""

from functools import lru_cache

import sympy as sp

from renewalkit.symbolic.language.nodes import Int, free, has_binder


@lru_cache(maxsize=1000)
def shifted(node: Int, x: sp.Symbol) -> Int | None:
    """Put u + x for the variable u, if the body is a function of u - x."""
    u = node.variable
    body = node.body_at(u + x)
    if x in free(body):
        return None
    return Int(body, u, *(end if end.is_infinite else end - x for end in node.outside))


@lru_cache(maxsize=1000)
def scaled(node: Int, x: sp.Symbol, sign: int | None) -> sp.Expr | None:
    """Put u |x| for the variable u, if the body is a function of u/x over x. x has that sign."""
    if not sign or has_binder(node.body) or node.body.has(sp.Piecewise):
        return None
    u, size = node.variable, sign * x
    body = sp.factor_terms(size * node.body_at(u * size))
    if x in free(body):
        return None
    return Int(body, u, *(end if end.is_infinite else end / size for end in node.outside))


def from_zero(node: Int) -> sp.Expr:
    """Split at 0, and mirror the part from the lower end, so that it runs to the right."""
    u, (low, high) = node.variable, node.outside
    return Int(node.body_at(-u), u, sp.S.Zero, -low) + Int(node.body, u, sp.S.Zero, high)
