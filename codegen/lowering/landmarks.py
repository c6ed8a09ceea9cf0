"""Where a function has its kinks, peaks and changes of scale, read off its formula.

Quadrature splits at these points and the search starts from them, so neither needs a unit of time.
"""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from renewalkit.symbolic.language import functions, higher
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import (
    Binder,
    Int,
    build,
    free,
    is_undefined,
    ordered,
    substitute,
)
from renewalkit.symbolic.language.sealed import Volterra

from .evident_signs import Absolute
from .roots import all_roots, fixed_and_moving
from .snapping import unsnapped

# Each landmark costs a split or a sample, so features stop at this many. No break is ever dropped.
MOST_LANDMARKS = 12

# These turn where their argument is 0.
_CENTRED = (functions.NormalCumulativeHazard, functions.NormalHazard, sp.erf, sp.erfc)
# These change their behaviour where a term of their argument is about 1 in size.
_SCALED = (
    *(sp.exp, functions.Expm1, functions.Log1p, functions.MixedCumulativeHazard),
    *(higher.ExpIntegral, higher.ExpIntegralEi, higher.UpperLambert),
)


def _parts(expr: sp.Basic, u: sp.Symbol) -> list[sp.Basic]:
    """List the subexpressions in u, those that an integrand has at its moving ends included."""
    found: dict[sp.Basic, None] = {}

    def visit(node: sp.Basic) -> None:
        if u not in free(node) or node in found:
            return
        found[node] = None
        if not isinstance(node, Binder):
            for arg in node.args:
                visit(arg)
            return
        for end in node.outside:
            end_moves = isinstance(node, Int) and u in free(end)
            body_moves = not end.is_infinite and u in free(node.body)
            if end_moves or body_moves:
                visit_at(node.body, node.variable, end)

    def visit_at(part: sp.Basic, variable: sp.Symbol, end: sp.Expr) -> None:
        try:
            visit(substitute(part, {variable: end}))
        except (TypeError, ValueError):
            # SymPy refuses to compare a pole at the end. The other parts still count.
            for arg in () if isinstance(part, Binder) else part.args:
                visit_at(arg, variable, end)

    visit(expr)
    return list(found)


def _solve(expr: sp.Expr, target: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Invert an expression in which u stands once, for one root where it has several."""
    if expr == u:
        return target
    if expr.is_Add or expr.is_Mul:
        fixed, moving = fixed_and_moving(expr, u)
        if len(moving) == 1:
            return _solve(moving[0], target - fixed if expr.is_Add else target / fixed, u)
    elif expr.is_Pow and u not in free(expr.exp):
        root = target if target == 0 else build(sp.Pow, target, 1 / expr.exp)
        return _solve(expr.base, root, u)
    elif isinstance(expr, sp.log):
        return _solve(expr.args[0], sp.exp(target), u)
    return None


def _of_size(term: sp.Expr, size: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    """Find where a term's absolute value is the given size."""
    fixed, moving = fixed_and_moving(term, u) if term.is_Mul else (sp.S.One, [term])
    target = size / fixed
    return _solve(sp.Mul(*moving), abs(target) if target.is_number else Absolute(target), u)


def breaks(expr: sp.Basic, u: sp.Symbol) -> list[sp.Expr]:
    """Return the points at which the formula may switch, as far as they can be written down."""
    gaps = []
    for part in _parts(expr, u):
        if part.is_Relational or isinstance(part, sp.Min | sp.Max):
            gaps += [unsnapped(left - right) for left, right in combinations(part.args, 2)]
    return _usable(root for gap in gaps for root in all_roots(gap, u, quadratics=True) or [])


def _is_square_of_sum(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.exp == 2 and expr.base.is_Add)


def _features(part: sp.Basic, u: sp.Symbol) -> Iterator[sp.Expr | None]:
    """Yield where one function peaks or changes its scale, or None where that cannot be solved."""
    if isinstance(part, _CENTRED):
        yield _solve(part.args[0], sp.S.Zero, u)
    elif isinstance(part, functions.GammaCumulativeHazard | functions.GammaHazard):
        shape, age = part.args
        # The mean of the law.
        yield _solve(age - shape, sp.S.Zero, u) if u in free(shape) else _solve(age, shape, u)
    elif isinstance(
        part, functions.InverseGaussianHazard | functions.InverseGaussianCumulativeHazard
    ):
        yield _solve(part.args[1], sp.S.One, u)
    elif isinstance(part, Volterra):
        # A renewal density has its humps at the first few multiples of the lead's scale.
        (x, *_), (lead, *_) = part.opened()
        for mark in landmarks(lead, x)[:2]:
            yield from (_solve(part.argument, count * mark, u) for count in (1, 2, 3))
    elif isinstance(part, _SCALED):
        terms = [term for arg in part.args for term in sp.Add.make_args(arg) if u in free(term)]
        for term in terms:
            squares = list(filter(_is_square_of_sum, sp.Mul.make_args(term)))
            if squares:
                yield _solve(squares[0], sp.S.Zero, u)  # The peak of exp(-(u - m)^2).
            else:
                yield _of_size(term, sp.S.One, u)
    elif part.is_Pow and part.base.is_Add and u in free(part.base):
        # 1/(c + g(u)) turns where g is as large as c, but peaks where a square in g is 0.
        fixed, moving = fixed_and_moving(part.base, u)
        if len(moving) == 1 and not part.exp.is_positive and fixed != 0:
            peaked = any(map(_is_square_of_sum, moving[0].atoms(sp.Pow)))
            yield _of_size(moving[0], sp.S.Zero if peaked else fixed, u)


def landmarks(expr: sp.Basic, u: sp.Symbol) -> list[sp.Expr]:
    """Return the breaks, and then the other features."""
    return list(dict.fromkeys([*breaks(expr, u), *features(expr, u)]))


def features(expr: sp.Basic, u: sp.Symbol) -> list[sp.Expr]:
    """Return the points at which the formula peaks or changes its scale."""
    points = _usable(point for part in _parts(expr, u) for point in _features(part, u))
    return [point for point in points if point != 0][:MOST_LANDMARKS]


def _usable(points: Iterator[sp.Expr | None]) -> list[sp.Expr]:
    real = (p for p in points if p is not None and not is_undefined(p))
    return ordered({point for point in real if point.is_extended_real is not False})


def angular_frequency(expr: sp.Basic, u: sp.Symbol) -> sp.Expr:
    """Return how fast the quickest sine or cosine turns as u grows."""
    phases = {part.args[0] for part in _parts(expr, u) if isinstance(part, sp.sin | sp.cos)}
    rates = ordered({Absolute(differentiate(phase, u)) for phase in phases})
    return sp.Max(*rates, evaluate=False) if rates else sp.S.Zero
