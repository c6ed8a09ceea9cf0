"""Where a formula is evaluated, and what integrals and sums need of an evaluator."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import sympy as sp
from flint import acb, arb, ctx

from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.nodes import free, has_binder, ordered, substitute

# An arb or an acb of python-flint, which ships no types.
Ball = Any
Function = Callable[[Ball], Ball]

# A ball with a longer exponent is not written out as a fraction.
LONGEST_EXPONENT = 20_000


@contextmanager
def precision(bits: int) -> Iterator[None]:
    # FLINT has one precision for the whole process, as SymPy has.
    with SYMBOLIC_LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def rational(exact: Ball) -> sp.Expr:
    """Return the fraction that a ball of radius 0 is."""
    mantissa, exponent = map(int, exact.man_exp())
    return sp.Rational(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


def around_zero(radius: Ball) -> Ball:
    return arb(0, radius.upper()) if radius.is_finite() else arb.nan()


class Point:
    """A complex ball for each symbol, and for each subexpression that was evaluated so far.

    Where a symbol's exact number is known too, it settles ties that no ball can: T <= W at T = W.
    """

    __slots__ = ("balls", "exact")

    def __init__(self, balls: dict[sp.Basic, Ball], exact: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.balls, self.exact = balls, exact

    def given(self, symbol: sp.Symbol, ball: Ball) -> "Point":
        """Return the point with one more symbol, or with another value for one."""
        balls = {key: value for key, value in self.balls.items() if key.is_Symbol}
        balls[symbol] = acb(ball)
        if symbol not in self.exact:
            return Point(balls, self.exact)
        return Point(balls, {key: value for key, value in self.exact.items() if key != symbol})

    def key(self, symbols: frozenset[sp.Symbol]) -> tuple[Ball, ...]:
        """Return what tells these symbols' real balls from any others."""
        balls = [self.balls[symbol].real for symbol in ordered(symbols)]
        return tuple(part for ball in balls for part in (ball.mid(), ball.rad()))

    def exactly(self, expr: sp.Expr) -> sp.Expr | None:
        """Put in exact numbers, if each symbol has one."""
        if has_binder(expr):
            return None
        numbers = {}
        for symbol in free(expr):
            ball = self.balls.get(symbol)
            if symbol in self.exact:
                numbers[symbol] = self.exact[symbol]
            elif ball is not None and _is_a_short_fraction(ball):
                numbers[symbol] = rational(ball.real)
            else:
                return None
        with suppress(InputError, TypeError, ValueError):
            return substitute(expr, numbers)
        return None


def _is_a_short_fraction(z: Ball) -> bool:
    if not (z.imag.is_zero() and z.real.is_finite() and z.real.is_exact()):
        return False
    return abs(int(z.real.man_exp()[1])) < LONGEST_EXPONENT


class Machine(Protocol):
    """An evaluator that aims at `bits` correct bits."""

    bits: int
    # The operations that are left.
    budget: int
    # Whether any error was estimated, and not bounded.
    estimated: bool

    def spend(self, operations: int) -> None: ...

    def value(self, expr: sp.Expr, point: Point) -> Ball:
        """Return a complex ball. If finite, the expression is analytic on the point's balls."""

    def real(self, expr: sp.Expr, point: Point) -> Ball:
        """Return a finite real ball, or raise."""

    def sign(self, expr: sp.Expr, point: Point) -> int | None: ...

    def function(self, body: sp.Expr, variable: sp.Symbol, point: Point) -> Function: ...


def tolerance(machine: Machine) -> Ball:
    return arb(2) ** -machine.bits
