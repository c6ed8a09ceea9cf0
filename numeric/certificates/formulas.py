"""What is done to the formula as written: integrals are cut, and smooth pieces differentiated."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from renewalkit.numeric.referee.point import Point
from renewalkit.numeric.referee.switches import first_switch, linear_root, settled
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import (
    Binder,
    Diff,
    Int,
    Series,
    canonical,
    free,
    has_binder,
    rewrite,
    substitute,
)
from renewalkit.symbolic.language.rounding import Rounded

# The optimal value, in the formulas below.
LEVEL = sp.Dummy("level")
# Each cut doubles the number of integrals.
MOST_CUTS = 4
MOST_TERMS_OPENED = 64


def holds_a_switch(expr: sp.Basic, moving: frozenset[sp.Symbol]) -> bool:
    """Tell whether a condition, Min or Max may turn as these symbols move."""
    if moving.isdisjoint(free(expr)):
        return False
    if expr.is_Relational or isinstance(expr, sp.Min | sp.Max | Rounded):
        return True
    if not isinstance(expr, Binder):
        return any(holds_a_switch(arg, moving) for arg in expr.args)
    inner = moving - {expr.variable}
    if not moving.isdisjoint(free(sp.Tuple(*expr.outside))):
        inner |= {expr.variable}  # An end may pass over a switch of the body.
    return holds_a_switch(expr.body, inner) or any(holds_a_switch(e, moving) for e in expr.outside)


def with_open_switches(expr: sp.Expr, x: sp.Symbol, numbers: Point) -> sp.Expr:
    """Bring switches out of integrals and sums, to where a range of x can settle them."""

    def rule(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Diff) and not holds_a_switch(node.body, frozenset([node.variable])):
            slope = differentiate(node.body, node.variable)
            return substitute(slope, {node.variable: node.outside[0]})
        if not (isinstance(node, Int | Series) and x in free(node.body) - {node.variable}):
            return node
        if not holds_a_switch(node, frozenset([x])):
            return node
        # SymPy refuses to compare what is not real. The node is then only bounded as it stands.
        with suppress(InputError, TypeError, ValueError):
            return _cut(node, MOST_CUTS) if isinstance(node, Int) else _opened(node, numbers)
        return node

    return rewrite(expr, rule)


def _cut(node: Int, cuts: int) -> sp.Expr:
    """Cut an integral at the root r of a linear switch. In either order of a and b, it is the
    integral from Min(a, r) to Min(b, r) plus the one from Max(a, r) to Max(b, r).
    """
    body, u = node.body, node.variable
    switch = first_switch(body, u)
    root = None if switch is None else linear_root(switch.gap, u)
    if switch is None or root is None or cuts == 0:
        return node
    root = sp.expand_mul(root)

    def part(sign: int, clip: type[sp.Min | sp.Max]) -> sp.Expr:
        low, high = (clip(end, root) for end in node.outside)
        if low == high:
            return sp.S.Zero
        return _cut(Int(settled(body, switch, sign, u, root), u, low, high), cuts - 1)

    slope = differentiate(switch.gap, u)
    return sp.Piecewise(
        (part(-1, sp.Min) + part(1, sp.Max), slope > 0),
        (part(1, sp.Min) + part(-1, sp.Max), slope < 0),
        (node, True),
    )


def _opened(node: Series, numbers: Point) -> sp.Expr:
    low, high = map(numbers.exactly, node.outside)
    if low is None or high is None or not (low.is_Integer and high.is_Integer):
        return node
    if high - low >= MOST_TERMS_OPENED:
        return node
    return sp.Add(*(node.body_at(sp.Integer(k)) for k in range(low, high + 1)))


@dataclass(frozen=True)
class Quotient:
    """A formula as A/B. Where B > 0, it is no less than the level if E = A - LEVEL*B >= 0.

    The derivatives of E are free of the integrals whose ends alone move, which keeps them tight.
    """

    # A and B; then, unless the formula holds a switch, their first and second derivatives.
    parts: tuple[tuple[sp.Expr, sp.Expr], ...]
    # E and its derivatives, likewise.
    excess: tuple[sp.Expr, ...]

    @property
    def is_smooth(self) -> bool:
        return len(self.parts) > 1


@lru_cache(maxsize=200)
def quotient(expr: sp.Expr, x: sp.Symbol) -> Quotient:
    factors = sp.Mul.make_args(expr)
    below = [f for f in factors if f.is_Pow and f.exp.is_Integer and f.exp < 0]
    a, b = sp.Mul(*(f for f in factors if f not in below)), sp.Mul(*(1 / f for f in below))
    parts = [(_tidy(a, x), _tidy(b, x))]
    if not holds_a_switch(expr, frozenset([x])):
        with suppress(UndecidedError):
            first = _slopes(parts[0], x)
            parts += [first, _slopes(first, x)]
    return Quotient(tuple(parts), tuple(_collected(a - LEVEL * b, x) for a, b in parts))


def _slopes(pair: tuple[sp.Expr, sp.Expr], x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    return _tidy(differentiate(pair[0], x), x), _tidy(differentiate(pair[1], x), x)


def _tidy(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Take factors out of integrals, so that equal ones are computed once."""

    def factored(node: Int) -> sp.Expr:
        outside, inside = _apart(node.body, node.variable)
        if inside == 1 and not any(end.is_infinite for end in node.outside):
            return outside * (node.outside[1] - node.outside[0])
        return outside * node.with_body(inside)

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Int):
            return node
        if node.outside[0] == node.outside[1] or node.body == 0:
            return sp.S.Zero
        slides = all(x in free(end) for end in node.outside)
        if x in free(node.body) and (slides or _has_a_singular_end(node, x)):
            node = _on_a_still_range(node)
        if x in free(_apart(node.body, node.variable)[1]):
            # Term by term, x may come out altogether, as from (t - x) f(t).
            terms = sp.Add.make_args(sp.expand_mul(node.body, deep=False))
            if not any(x in free(_apart(term, node.variable)[1]) for term in terms):
                return sp.Add(*(factored(node.with_body(term)) for term in terms))
        return factored(node)

    return canonical(rewrite(expr, rule))


def _has_a_singular_end(node: Int, x: sp.Symbol) -> bool:
    """Tell whether a root, a pole or a logarithm moves with an end, as 1/sqrt(x - t) at t = x."""
    roots = [p for p in node.body.atoms(sp.Pow) if not (p.exp.is_Integer and p.exp > 0)]
    bases = [part.args[0] for part in (*roots, *node.body.atoms(sp.log))]
    return any(
        sp.expand_mul(substitute(base, {node.variable: end})) == 0
        for end in node.outside
        for base in bases
        if x in free(end) and x in free(base)
    )


def _on_a_still_range(node: Int) -> Int:
    """Change the variable so that the ends are 0, and 1 or infinity."""
    (low, high), s = node.outside, sp.Dummy("s")
    if low.is_infinite or high == -sp.oo:
        return node
    width, last = (sp.S.One, high) if high == sp.oo else (high - low, sp.S.One)

    def rule(part: sp.Basic) -> sp.Basic:
        is_line = part.is_Add and s in free(part) and linear_root(part, s) is not None
        return sp.factor_terms(sp.expand_mul(part)) if is_line and not has_binder(part) else part

    return Int(width * rewrite(node.body_at(low + width * s), rule), s, sp.S.Zero, last)


def _apart(product: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Return the factors without u, and those with it."""
    factors = sp.Mul.make_args(product)
    return (
        sp.Mul(*(f for f in factors if u not in free(f))),
        sp.Mul(*(f for f in factors if u in free(f))),
    )


def _terms(expr: sp.Expr, x: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    for term in sp.Add.make_args(expr):
        weight, rest = _apart(term, x)
        if rest.is_Add:
            yield from ((weight * inner, part) for inner, part in _terms(rest, x))
        else:
            yield weight, rest


def _collected(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Merge like terms and take common factors out, for tighter bounds."""
    weights: dict[sp.Expr, sp.Expr] = {}
    for weight, rest in _terms(expr, x):
        weights[rest] = weights.get(rest, 0) + weight
    terms = [(weight, sp.Mul.make_args(rest)) for rest, weight in weights.items()]
    common = [f for f in terms[0][1] if all(f in factors for _, factors in terms)]
    left = sp.Add(*(w * sp.Mul(*(f for f in fs if f not in common)) for w, fs in terms))
    return sp.Mul(*common) * left
