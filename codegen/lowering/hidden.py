"""What an integral or a sum could step over: switches that no landmark names, and distant humps."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import sympy as sp

from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.functions import LogGamma
from renewalkit.symbolic.language.nodes import (
    Binder,
    build,
    free,
    is_undefined,
    ordered,
    substitute,
)
from renewalkit.symbolic.language.rounding import Rounded

from .powers import SMALL_EXPONENT
from .snapping import unsnapped


def hidden_gaps(
    body: sp.Basic, u: sp.Symbol, known: Sequence[sp.Expr], whole: bool
) -> list[sp.Expr]:
    """Return the gaps that the runtime must follow: those whose roots are not all `known`.

    A gap is the difference of the two sides of a condition. With `whole`, u is a sum's index.
    """
    kept: list[sp.Expr] = []
    for gap in ordered(_gaps(body, u, whole)):
        is_known = _is_linear(gap, u) and _solved(gap, sp.S.Zero, u) in (0, *known)
        if not is_known and -gap not in kept:
            kept.append(gap)
    return kept


def _gaps(expr: sp.Basic, u: sp.Symbol, whole: bool) -> set[sp.Expr]:
    """Gather the gaps in u, those at which an inner integral or sum breaks included."""
    found: set[sp.Expr] = set()
    seen: set[sp.Basic] = set()

    def visit(node: sp.Basic) -> None:
        if u not in free(node) or node in seen:
            return
        seen.add(node)
        if isinstance(node, Binder):
            found.update(_gaps_of_range(node, u, whole))
        # An equality holds at single points, which only a sum can tell.
        switches = node.is_Relational and (whole or not isinstance(node, sp.Eq | sp.Ne))
        if switches or isinstance(node, sp.Min | sp.Max):
            found.update(unsnapped(left - right) for left, right in combinations(node.args, 2))
        if isinstance(node, Rounded):
            found.add(unsnapped(node.wave))
        for part in node.outside if isinstance(node, Binder) else node.args:
            visit(part)

    visit(expr)
    return {g for g in found if u in free(g) and not is_undefined(g) and not _is_infinite(g)}


def _is_infinite(gap: sp.Expr) -> bool:
    return any(term.has(sp.oo, -sp.oo) and not term.has(Binder) for term in sp.Add.make_args(gap))


def _gaps_of_range(node: Binder, u: sp.Symbol, whole: bool) -> Iterator[sp.Expr]:
    """An inner integral breaks where a switch of its body meets an end, or another switch."""
    v = node.variable
    inner = _gaps(node.body, v, whole) | _gaps(node.body, u, whole)
    roots = [_solved(gap, sp.S.Zero, v) for gap in inner if _is_linear(gap, v)]
    places = [
        place for place in (*node.outside, *roots) if place is not None and not place.is_infinite
    ]
    for gap in inner:
        if v in free(gap):
            yield from (_at(gap, v, place) for place in places)
        else:
            yield gap


def _at(gap: sp.Expr, v: sp.Symbol, place: sp.Expr) -> sp.Expr:
    try:
        return substitute(gap, {v: place})
    except (TypeError, ValueError):
        return sp.nan  # SymPy refuses to compare what is undefined there.


def _moving(expr: sp.Basic, u: sp.Symbol) -> list[sp.Expr]:
    return [arg for arg in expr.args if u in free(arg)]


def _is_linear(expr: sp.Expr, u: sp.Symbol) -> bool:
    """Tell a u + b, in which u stands once."""
    if not (expr.is_Add or expr.is_Mul):
        return bool(expr == u)
    moving = _moving(expr, u)
    return len(moving) == 1 and _is_linear(moving[0], u)


def _solved(expr: sp.Expr, target: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Find a u at which an expression has the target value, if u stands once in it."""
    if expr == u:
        return target
    moving = _moving(expr, u)
    if len(moving) != 1:
        return None
    if expr.is_Add or expr.is_Mul:
        fixed = expr.func(*(arg for arg in expr.args if arg != moving[0]))
        return _solved(moving[0], target - fixed if expr.is_Add else target / fixed, u)
    if expr.is_Pow and moving[0] == expr.base:
        root = target if target == 0 else build(sp.Pow, target, 1 / expr.exp)
        return _solved(expr.base, root, u)
    if isinstance(expr, sp.log):
        return _solved(moving[0], build(sp.exp, target), u)
    return None


def humps(body: sp.Expr, u: sp.Symbol, whole: bool) -> list[sp.Expr]:
    """Return where parts of a body peak.

    A range ends where the body has died out, so it must be told of a hump further on.
    """
    points = set(_peaks(body, u, among_others=whole, below=False))
    real = (p for p in points if p is not None and p != 0 and not is_undefined(p))
    return ordered(p for p in real if p.is_extended_real is not False and not p.is_infinite)


def _peaks(
    node: sp.Basic, u: sp.Symbol, among_others: bool, below: bool
) -> Iterator[sp.Expr | None]:
    """Yield the peaks. `below` says that the node stands in a denominator or an exponent."""
    if u not in free(node) or isinstance(node, Binder) or node.is_Relational:
        return
    if isinstance(node, sp.exp):
        if below:
            yield _solved(node.args[0], sp.S.Zero, u)  # As in 1/cosh(u - c).
        yield _summit(node.args[0], u)
        below = True
    elif node.is_Pow and node.exp.is_negative:
        if node.base.is_Add:
            yield _summit(node.base, u)
        below = True
    elif node.is_Pow and below and node.exp.is_even:
        yield _solved(node.base, sp.S.Zero, u)  # As in exp(-(u - c)^4).
    elif node.is_Mul and among_others and any(isinstance(arg, sp.exp) for arg in node.args):
        # Alone, such a hump is all that there is, and so it is found.
        yield _summit(sp.Add(*(_steep_logarithm(factor) for factor in _moving(node, u))), u)
    among_others = among_others or (node.is_Add and len(_moving(node, u)) > 1)
    for arg in node.args:
        yield from _peaks(arg, u, among_others, below)


def _steep_logarithm(factor: sp.Expr) -> sp.Expr:
    """Return the logarithm of an exponential or a high power. Other factors hardly move a peak."""
    if isinstance(factor, sp.exp):
        return factor.args[0]
    if factor.is_Pow and not (factor.exp.is_Number and abs(factor.exp) <= SMALL_EXPONENT):
        return factor.exp * sp.log(factor.base)
    return sp.S.Zero


def _summit(expr: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Find about where a sum of terms that pull against each other is stationary."""
    if not expr.is_Add or len(_moving(expr, u)) < 2 or expr.has(Binder, sp.sin, sp.cos):
        return None
    # By Stirling's formula, log Γ(u + c) has about the slope log u. The last piece of a Piecewise
    # is its usual value.
    expr = expr.replace(sp.Piecewise, lambda *pieces: pieces[-1][0])
    gammas = [node for node in expr.atoms(LogGamma) if u in free(node)]
    if expr.has(sp.Min, sp.Max) or not all(_is_linear(node.args[0], u) for node in gammas):
        return None
    rates = {node: differentiate(node.args[0], u) for node in gammas}
    if any(rate.is_negative for rate in rates.values()):
        return None
    expr = expr.xreplace({node: r * u * (sp.log(r) + sp.log(u) - 1) for node, r in rates.items()})
    slope = differentiate(expr, u)
    for form in (slope, sp.Add(*(u * term for term in sp.Add.make_args(slope)))):
        root = _solved(sp.collect(sp.expand_mul(form), [sp.log(u), u]), sp.S.Zero, u)
        if root is not None:
            return root
    return None
