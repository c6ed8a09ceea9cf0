"""Derivatives, through integrals and sums too, and laws written through their cumulative hazard."""

from functools import lru_cache
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from renewalkit.symbolic.errors import UndecidedError

from .functions import Polygamma, Special
from .nodes import (
    FROM_ABOVE,
    FROM_BELOW,
    Diff,
    Face,
    Int,
    Jet,
    Named,
    Series,
    build,
    free,
    is_undefined,
    ordered,
    rewrite,
    substitute,
)


def face_through_hazard(face: Face) -> sp.Expr:
    """Write a face through H: h = H', S = exp(-H), F = 1 - S, f = h S, and the mean is ∫ S."""
    cumulative = Jet.of(face.law, 0, face.age)
    hazard = Jet.of(face.law, 1, face.age)
    survival = sp.exp(-cumulative)
    if face.face == "mean":
        age = sp.Dummy("u")
        return Int(sp.exp(-Jet.of(face.law, 0, age)), age, sp.S.Zero, sp.oo)
    return {
        "cumulative_hazard": cumulative,
        "hazard": hazard,
        "survival": survival,
        "cdf": 1 - survival,
        "density": hazard * survival,
    }[face.face]


def through_hazards(expr: sp.Basic) -> sp.Expr:
    return rewrite(expr, lambda n: face_through_hazard(n) if isinstance(n, Face) else n)


def carry_out_derivatives(expr: sp.Basic) -> sp.Expr:
    """Replace each Diff by the derivative that it stands for."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Diff):
            return node
        slope = differentiate(node.body, node.variable)
        return substitute(slope, {node.variable: node.outside[0]})

    return rewrite(expr, rule) if expr.has(Diff) else expr


@lru_cache(maxsize=20_000)
def differentiate(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the derivative; for a Piecewise, Min or Max, the one away from its breaks."""
    if x not in free(expr):
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    args = expr.args
    if expr.is_Add:
        return sp.Add(*(differentiate(term, x) for term in args))
    if expr.is_Mul:
        return sp.Add(
            *(
                sp.Mul(*args[:i], differentiate(arg, x), *args[i + 1 :])
                for i, arg in enumerate(args)
            )
        )
    if expr.is_Pow:
        base, exponent = args
        # (b^e)' = e b^(e-1) b' + b^e log(b) e'
        slope = exponent * build(sp.Pow, base, exponent - 1) * differentiate(base, x)
        if x in free(exponent):
            slope += expr * sp.log(base) * differentiate(exponent, x)
        return slope
    if isinstance(expr, Named):
        return differentiate(expr.body, x)
    if isinstance(expr, Face):
        return differentiate(face_through_hazard(expr), x)
    if isinstance(expr, Jet):
        return Jet.of(expr.law, expr.order + 1, expr.age) * differentiate(expr.age, x)
    if isinstance(expr, Diff):
        return differentiate(carry_out_derivatives(expr), x)
    if isinstance(expr, Int):
        return _of_integral(expr, x)
    if isinstance(expr, Series) and not any(x in free(end) for end in expr.outside):
        # Term by term. An infinite sum is taken to converge well enough for that.
        return _over_same_range(expr, differentiate(expr.body, x))
    if isinstance(expr, sp.Min | sp.Max):
        return differentiate(as_piecewise(expr), x)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((differentiate(value, x), test) for value, test in args))
    # The chain rule, over the arguments that move.
    return sp.Add(
        *(_partial(expr, i, x) * differentiate(a, x) for i, a in enumerate(args) if x in free(a))
    )


def _partial(expr: sp.Expr, index: int, x: sp.Symbol) -> sp.Expr:
    slope = None
    if isinstance(expr, Special):
        slope = expr.slope(index)
    elif isinstance(expr, sp.gamma):
        slope = expr * Polygamma(sp.S.Zero, expr.args[0])
    elif isinstance(expr, sp.exp | sp.log | sp.sin | sp.cos | sp.atan | sp.erf | sp.erfc):
        slope = expr.fdiff()
    if slope is None:
        what = "an end of a sum" if isinstance(expr, Series) else type(expr).__name__
        raise UndecidedError(f"there is no rule for the derivative of {what} in {x.name}")
    return slope


def as_piecewise(extreme: sp.Min | sp.Max) -> sp.Expr:
    """Write Min(a, b, ...) as a where a <= Min(b, ...), else the latter. Likewise Max."""
    first, *others = extreme.args
    rest = extreme.func(*others)
    test = sp.Le(first, rest) if isinstance(extreme, sp.Min) else sp.Ge(first, rest)
    return sp.Piecewise((first, test), (rest, True))


def _over_same_range(node: Int | Series, body: sp.Expr) -> sp.Expr:
    return sp.S.Zero if body == 0 else node.with_body(body)


def _of_integral(node: Int, x: sp.Symbol) -> sp.Expr:
    """Differentiate by Leibniz's rule. For the integral of g(u, x) over u from a(x) to b(x):

        ∫ ∂g/∂x du + g(b, x) b' - g(a, x) a'

    Here g at an end is its limit from inside the range, and each jump of g that moves adds a term.
    """
    low, high = node.outside
    u = sp.Dummy(node.variable.name)
    body = node.body_at(u)
    if any(x in free(end) and _is_singular(body, u, end, x) for end in (low, high)):
        # The rule fails at a singular end that moves.
        still = _with_still_ends(node, u)
        body = still.body
        low, high = still.outside
    slope = _over_same_range(Int(body, u, low, high), differentiate(body, x))
    for end, sign, inside in ((high, 1, FROM_BELOW), (low, -1, FROM_ABOVE)):
        if x in free(end):
            slope += sign * _value_beside(body, u, end, inside) * differentiate(end, x)
    return slope + _moving_jumps(body, u, low, high, x)


def _with_still_ends(node: Int, u: sp.Symbol) -> Int:
    """Change to a variable u with constant ends: shift a half-line, or map a range to [0, 1]."""
    low, high = node.outside
    if not (low.is_infinite or high.is_infinite):
        width = high - low
        return Int(width * node.body_at(low + width * u), u, sp.S.Zero, sp.S.One)
    origin = low if high.is_infinite else high
    ends = [end if end.is_infinite else end - origin for end in (low, high)]
    return Int(node.body_at(origin + u), u, *ends)


def _is_singular(body: sp.Expr, u: sp.Symbol, end: sp.Expr, x: sp.Symbol) -> bool:
    """Tell whether the integrand may be infinite at the end, as (x - u)^(k - 1) may at u = x."""

    def vanishes(part: sp.Expr) -> bool:
        return x in free(part) and sp.expand(substitute(part, {u: end})) == 0

    for part in sp.preorder_traversal(body):
        infinite_at_zero = isinstance(part, sp.log) or (part.is_Pow and not part.exp.is_positive)
        if infinite_at_zero and vanishes(part.args[0]):
            return True
    return is_undefined(substitute(body, {u: end}))


def linear_root(expr: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Return the root and the slope of an expression that is linear in u."""
    if not expr.is_polynomial(u) or expr.has(Int, Series):
        return None
    slope = differentiate(expr, u)
    if slope == 0 or u in free(slope):
        return None
    return -substitute(expr, {u: sp.S.Zero}) / slope, slope


def switches(expr: sp.Basic, u: sp.Symbol) -> list[sp.Rel]:
    """Return the comparisons in u on which a Piecewise turns, but none of inner variables."""
    tests = expr.atoms(sp.Rel)
    return ordered(test for test in tests if u in free(test) and free(test) <= free(expr))


def _value_beside(body: sp.Expr, u: sp.Symbol, point: sp.Expr, side: int) -> sp.Expr:
    """Return the value at the point of the branch that holds just to one side of it."""
    settled = {}
    for test in switches(body, u):
        line = linear_root(test.lhs - test.rhs, u)
        if line is None:
            continue
        root, slope = line
        if sp.expand(root - point) == 0:
            # Beside its root, lhs - rhs has the sign of the side times the slope.
            settled[test] = test.func(side * slope, 0)
    return substitute(body.xreplace(settled), {u: point})


def _moving_jumps(
    body: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr, x: sp.Symbol
) -> sp.Expr:
    """Return what the integrand's jumps add to the derivative of its integral.

    Split the range at a jump u = c(x). Then c is the upper end of one part and the lower end of
    the other, so Leibniz's rule gives (g(c-) - g(c+)) c', as long as c lies inside the range.
    """
    total = sp.S.Zero
    for cut in _moving_cuts(body, u, x):
        left = _value_beside(body, u, cut, FROM_BELOW)
        right = _value_beside(body, u, cut, FROM_ABOVE)
        jump = (left - right) * differentiate(cut, x)
        forwards = _ascending(low, cut, high)
        # A finite range may run backwards, which turns the sign of the integral.
        backwards = sp.false if low.is_infinite or high.is_infinite else _ascending(high, cut, low)
        total += sp.Piecewise((jump, forwards), (-jump, backwards), (0, True))
    return total


def _moving_cuts(body: sp.Expr, u: sp.Symbol, x: sp.Symbol) -> list[sp.Expr]:
    """Return the values of u at which a condition in x turns."""
    cuts = set()
    for test in switches(body, u):
        if x not in free(test):
            continue
        line = linear_root(test.lhs - test.rhs, u)
        if line is None:
            raise UndecidedError(f"a condition under an integral is not linear in {u.name}")
        root, _ = line
        cuts.add(sp.expand(root))
    return ordered(cuts)


def _ascending(*points: sp.Expr) -> Boolean:
    """Return a < b < c, without the comparisons that have an infinite side."""
    finite = [(a, b) for a, b in pairwise(points) if not (a.is_infinite or b.is_infinite)]
    return sp.And(*(sp.Lt(a, b) for a, b in finite))
