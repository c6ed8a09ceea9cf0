"""Bounds on a formula over real intervals that may be infinite or end at a singularity.

Balls can hold neither, so the tail of an integral and the sliver at its end are bounded here.
"""

from collections.abc import Mapping
from functools import lru_cache, reduce

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language import functions as special
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import free

from .old_functions import FUNCTIONS, MONOTONE, Ball, constant, whole

Range = tuple[Ball, Ball]
INF: Ball = arb.pos_inf()
ZERO: Ball = arb(0)
ONE: Ball = arb(1)


class NoRangeError(UndecidedError):
    """The formula may be undefined on the interval, or there is no rule for it."""


def ends(ball: Ball) -> Range:
    if ball.is_finite():
        return ball.lower(), ball.upper()
    if ball == INF or ball == -INF:
        return ball, ball
    raise NoRangeError("a bound is not a number")


def _hull(*balls: Ball) -> Range:
    pairs = [ends(ball) for ball in balls]
    return min(low for low, _ in pairs), max(high for _, high in pairs)


def _add(a: Range, b: Range) -> Range:
    return ends(a[0] + b[0])[0], ends(a[1] + b[1])[1]


def _times(a: Range, b: Range) -> Range:
    def corner(p: Ball, q: Ball) -> Ball:
        # An infinite end is never attained, so zero times it is zero.
        if p.is_zero() or q.is_zero():
            return ZERO
        return p * q if p.is_finite() and q.is_finite() else INF if (p > 0) == (q > 0) else -INF

    return _hull(*(corner(p, q) for p in a for q in b))


def _exp(a: Range) -> Range:
    low, high = _hull(*(p.exp() if p.is_finite() else INF if p > 0 else ZERO for p in a))
    return max(low, ZERO), high


def _log(a: Range) -> Range:
    if not (a[0] >= 0 and a[1] > 0):
        raise NoRangeError("a logarithm or a root may be taken of a negative number")
    return _hull(*(-INF if p.is_zero() else p.log() if p.is_finite() else INF for p in a))


def _power(base: Range, exponent: Range) -> Range:
    n = whole(acb(exponent[0])) if exponent[0] == exponent[1] else None
    if n is not None and base[0] < 0:
        if 0 < n <= 64:
            return reduce(_times, [base] * n)
        if base[1] < 0:
            low, high = _power((-base[1], -base[0]), exponent)
            return (-high, -low) if n % 2 else (low, high)
    return _exp(_times(exponent, _log(base)))


def _monotone(kind: type, fixed: list[Ball], a: Range) -> Range:
    """Bound a monotone function by its values, or its limits, at the two ends."""
    if fixed and not (fixed[0].real > 0 and a[0] >= 0):
        raise NoRangeError("an incomplete gamma function may be taken of a negative number")
    shape = fixed[0].real if fixed else ONE
    at_zero = ZERO if shape > 1 else ONE if shape == 1 else INF if shape < 1 else arb.nan()
    first, last = {
        special.LowerGamma: (ZERO, shape.gamma()),
        special.UpperGamma: (shape.gamma(), ZERO),
        special.GammaCumulativeHazard: (ZERO, INF),
        special.GammaHazard: (at_zero, ONE),
        special.NormalCumulativeHazard: (ZERO, INF),
        special.NormalHazard: (ZERO, INF),
        sp.erf: (-ONE, ONE),
        sp.erfc: (2 * ONE, ZERO),
    }[kind]

    def at(p: Ball) -> Ball:
        if p == (ZERO if fixed else -INF):
            return first
        return last if p == INF else MONOTONE[kind](*fixed, acb(p)).real

    return _hull(at(a[0]), at(a[1]))


def bounds(expr: sp.Expr, box: Mapping[sp.Symbol, Range]) -> Range:
    """Return a lower and an upper bound of the expression over the box."""
    if expr.is_Symbol:
        return box[expr]
    if not expr.args:
        return ends(constant(expr).real)
    kind = expr.func
    if kind not in FUNCTIONS:
        raise NoRangeError(f"there is no bound for {kind.__name__}")
    args = [bounds(arg, box) for arg in expr.args]
    if expr.is_Add or expr.is_Mul:
        return reduce(_add if expr.is_Add else _times, args)
    if expr.is_Pow:
        return _power(*args)
    if kind in (sp.exp, sp.log):
        return (_exp if kind is sp.exp else _log)(args[0])
    if kind in (sp.sin, sp.cos):
        return -ONE, ONE
    if kind is special.Expm1:
        return _add(_exp(args[0]), (-ONE, -ONE))
    if kind is special.Log1p:
        return _log(_add(args[0], (ONE, ONE)))
    if kind is special.MixedCumulativeHazard:
        return bounds(expr.plain(), box)
    balls = [acb(low.union(high)) for low, high in args]
    if kind in MONOTONE and kind is not special.ExpMoment:
        return _monotone(kind, balls[:-1], args[-1])
    if kind in (sp.Min, sp.Max) or not all(ball.is_finite() for ball in balls):
        raise NoRangeError(f"there is no bound for {kind.__name__}")
    return ends(FUNCTIONS[kind](*balls).real)


def largest(expr: sp.Expr, box: Mapping[sp.Symbol, Range]) -> Ball:
    """Return an upper bound of the absolute value, which is infinite if none is found."""
    try:
        low, high = bounds(expr, box)
    except NoRangeError:
        return INF
    return _hull(abs(low), abs(high))[1] if low.is_finite() and high.is_finite() else INF


@lru_cache(maxsize=1000)
def _decay(envelope: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Return minus the logarithmic derivative of a product, and u times that."""
    rate = sp.S.Zero
    for factor in sp.Mul.make_args(envelope):
        if isinstance(factor, sp.exp):
            rate -= differentiate(factor.args[0], u)
        else:
            rate -= differentiate(factor, u) / factor
    terms = sp.Add.make_args(sp.expand_mul(u * rate))
    return rate, sp.Add(*(_in_reciprocals(term, u) for term in terms))


def _in_reciprocals(term: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """Write u/(1 + u) as 1/(1/u + 1), which is not oo/oo on an infinite interval."""
    if not term.is_rational_function(u):
        return term
    v = sp.Dummy("v")
    return sp.cancel(term.xreplace({u: 1 / v})).xreplace({v: 1 / u})


def tail(body: sp.Expr, u: sp.Symbol, start: Ball, box: Mapping[sp.Symbol, Range]) -> Ball:
    """Bound the integral of |body| from start > 0 to infinity, for all parameters in the box.

    The body is a bounded factor times an envelope g. If -g'/g >= c > 0 from the start on, the
    integral of |g| is at most |g(start)|/c; if -u g'/g >= p > 1, at most start |g(start)|/(p - 1).
    """
    if body.is_Add:
        parts = [tail(term, u, start, box) for term in body.args]
        return sum(parts, ZERO).upper() if all(part.is_finite() for part in parts) else INF
    beyond, most, envelope = {**box, u: (start, INF)}, ONE, sp.S.One
    for factor in sp.Mul.make_args(body):
        size = largest(factor, beyond)
        may_decay = u in free(factor) and (isinstance(factor, sp.exp) or factor.is_Pow)
        if size.is_finite() and not may_decay:
            most *= size
        else:
            envelope *= factor
    first = largest(envelope, {**box, u: (start, start)})
    best = INF
    for rate, least, width in zip(_decay(envelope, u), (0, 1), (ONE, start), strict=True):
        try:
            margin = bounds(rate, beyond)[0] - least
        except NoRangeError:
            continue
        if margin > 0 and margin.is_finite() and first.is_finite():
            best = min(best, (most * first * width / margin).upper())
    return best
