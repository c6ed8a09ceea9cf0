"""Derivatives, through integrals and sums too, and laws written through their cumulative hazard."""

from functools import lru_cache

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError

from .functions import Polygamma, Special
from .nodes import (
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
        return _scaled_inside(expr, differentiate(expr.body, x))
    if isinstance(expr, sp.Min | sp.Max):
        return differentiate(as_piecewise(expr), x)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((differentiate(value, x), test) for value, test in args))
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
    first, *others = extreme.args
    rest = extreme.func(*others)
    test = sp.Le(first, rest) if isinstance(extreme, sp.Min) else sp.Ge(first, rest)
    return sp.Piecewise((first, test), (rest, True))


def _scaled_inside(node: Int | Series, body: sp.Expr) -> sp.Expr:
    return sp.S.Zero if body == 0 else node.with_body(body)


def _of_integral(node: Int, x: sp.Symbol) -> sp.Expr:
    low, high = node.outside
    u = sp.Dummy(node.variable.name)
    body = node.body_at(u)
    if any(x in free(end) and _is_singular(body, u, end, x) for end in (low, high)):
        # Leibniz's rule fails at a singular end that moves, so hold the ends still.
        if high.is_infinite or low.is_infinite:
            fixed = low if high.is_infinite else high
            still = Int(
                node.body_at(fixed + u),
                u,
                *(end - fixed if not end.is_infinite else end for end in (low, high)),
            )
        else:
            still = Int((high - low) * node.body_at(low + (high - low) * u), u, sp.S.Zero, sp.S.One)
        low, high, body = *still.outside, still.body
    slope = _scaled_inside(Int(body, u, low, high), differentiate(body, x))
    for end, sign in ((high, 1), (low, -1)):
        if x in free(end):
            slope += (
                sign
                * substitute(_from_inside(body, u, end, -sign), {u: end})
                * differentiate(end, x)
            )
    return slope + _moving_jumps(body, u, low, high, x)


def _is_singular(body: sp.Expr, u: sp.Symbol, end: sp.Expr, x: sp.Symbol) -> bool:
    def vanishes(part: sp.Expr) -> bool:
        return x in free(part) and sp.expand(substitute(part, {u: end})) == 0

    for part in sp.preorder_traversal(body):
        rough = isinstance(part, sp.log) or (part.is_Pow and not part.exp.is_positive)
        if rough and vanishes(part.args[0]):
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


def _from_inside(body: sp.Expr, u: sp.Symbol, point: sp.Expr, side: int) -> sp.Expr:
    """Settle the comparisons that turn exactly at the point, for u just beside it."""
    settled = {}
    for test in switches(body, u):
        line = linear_root(test.lhs - test.rhs, u)
        if line and sp.expand(line[0] - point) == 0:
            settled[test] = test.func(side * line[1], 0)
    return body.xreplace(settled)


def _moving_jumps(
    body: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr, x: sp.Symbol
) -> sp.Expr:
    cuts = set()
    for test in switches(body, u):
        if x in free(test):
            line = linear_root(test.lhs - test.rhs, u)
            if line is None:
                raise UndecidedError(f"a condition under an integral is not linear in {u.name}")
            cuts.add(sp.expand(line[0]))
    total = sp.S.Zero
    for cut in ordered(cuts):
        left, right = (substitute(_from_inside(body, u, cut, side), {u: cut}) for side in (-1, 1))
        jump = (left - right) * differentiate(cut, x)
        between = [
            sp.And(*(sp.Lt(a, b) for a, b in pairs if not (a.is_infinite or b.is_infinite)))
            for pairs in (((low, cut), (cut, high)), ((high, cut), (cut, low)))
        ]
        backwards = between[1] if not (low.is_infinite or high.is_infinite) else sp.false
        total += sp.Piecewise((jump, between[0]), (-jump, backwards), (0, True))
    return total
