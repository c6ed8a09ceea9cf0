"""The referee: the value of a formula as written, to the accuracy asked for."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy as sp
from flint import acb, arb
from mpmath import MPContext, libmp

from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case

from .evaluator import GUARD_BITS, Evaluator
from .failures import DivergesError, NotRealError, OutOfBudgetError, UnknownError
from .point import Ball, Point, precision
from .written import as_written

# An evaluation aims this many bits higher than is asked, for what its steps lose.
SPARE_BITS = 10
# Precisions are rounded up to a multiple of this, so that they can share their integrals.
BITS_A_STEP = 8
# Cancellation is followed this many bits deep, besides twice the bits asked for.
DEEPEST = 8000
# A failure that took more operations than this is not tried again.
CHEAP = 20_000
# An integral takes about bits^COST_POWER operations: more panels, and more nodes in each.
COST_POWER = 1.4

Numbers = Mapping[sp.Symbol, sp.Expr]


def _weight(bits: int) -> float:
    """An operation on longer numbers counts for more."""
    return float(1 + (bits / 400) ** 1.5)


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10)) + 3


@dataclass(frozen=True)
class Ruling:
    """A real ball that holds the value. If `estimated`, its radius is no proved bound."""

    ball: Ball
    estimated: bool

    @property
    def bits(self) -> int:
        """Return how many leading bits hold."""
        return int(self.ball.rel_accuracy_bits())

    @property
    def digits(self) -> int:
        """Return how many leading digits hold, with room for rounding the last."""
        return max(0, int((self.bits - 2) / math.log2(10)))


class Referee:
    """Evaluates one formula of a case, at any numbers.

    All calls draw on one budget of operations, so a ruling is the same on every machine.
    """

    def __init__(self, case: Case, formula: sp.Expr, budget: int) -> None:
        self.expr = as_written(case, formula)
        self.numbers, self.budget = case.numbers, budget
        self._evaluators: dict[int, Evaluator] = {}

    @contextmanager
    def working(self, bits: int, most: float = math.inf) -> Iterator[Evaluator]:
        """Lend an evaluator, which may spend `most` operations of those that are left."""
        bits += -bits % BITS_A_STEP
        evaluator = self._evaluators.setdefault(bits, Evaluator(bits, 0))
        weight = _weight(bits)
        allowed = evaluator.budget = int(min(self.budget, most) / weight)
        try:
            with precision(bits + GUARD_BITS):
                yield evaluator
        finally:
            self.budget -= int((allowed - evaluator.budget) * weight)

    def affordable(self, bits: int, cost: float, share: float = 1) -> int:
        """Guess the most bits that a share of the budget buys, if `bits` took `cost` operations."""
        most, cost = bits, max(cost, 1)  # A bare symbol takes none.
        while cost * (most / bits) ** COST_POWER * _weight(most) < share * self.budget:
            most += most // 8 + 1
        return most

    def constant(self, number: sp.Expr, bits: int) -> Ball:
        """Return a formula of the case's numbers alone. This is not charged to the budget."""
        with precision(bits + GUARD_BITS):
            evaluator = Evaluator(bits, CHEAP)
            return evaluator.real(
                number, self.point(evaluator, {}) if free(number) else Point({}, {})
            )

    def point(self, evaluator: Evaluator, at: Mapping[sp.Symbol, sp.Expr | Ball]) -> Point:
        """Put the case's numbers into balls. `at` has exact numbers, or balls, in their place."""
        balls, exact = {}, {}
        for symbol, number in {**self.numbers, **at}.items():
            if not isinstance(number, sp.Expr):
                balls[symbol] = acb(number)
            elif not number.is_infinite:
                balls[symbol] = acb(evaluator.real(number, Point({}, {})))
                exact[symbol] = number
        return Point(balls, exact)

    def value(
        self,
        at: Mapping[sp.Symbol, sp.Expr | Ball],
        bits: int,
        expr: sp.Expr | None = None,
        most: float = math.inf,
        deepest: int = DEEPEST,
    ) -> Ruling:
        """Raise the precision until so many bits hold. Failing that, return the narrowest ball.

        Raise NotRealError or DivergesError only on a proof, and UnknownError otherwise.
        """
        expr = self.expr if expr is None else expr
        if not free(expr) <= {*self.numbers, *at}:
            raise UnknownError("a symbol has no number")
        best: Ruling | None = None
        failure = UnknownError("the formula takes too long to evaluate")
        stop, working = self.budget - most, bits + SPARE_BITS
        while working <= 2 * bits + deepest:
            before = self.budget
            try:
                with self.working(working, self.budget - stop) as evaluator:
                    ball = evaluator.real(expr, self.point(evaluator, at))
            except (NotRealError, DivergesError):
                raise
            except OutOfBudgetError:
                break
            except UnknownError as error:
                # Cancellation can put 0 into a denominator's ball, so one failure settles nothing.
                failure, working = error, 4 * working
                if best is not None or before - self.budget > CHEAP:
                    break
                continue
            stalled = best is not None and not ball.rad() * 16 < best.ball.rad()
            if best is None or ball.rad() < best.ball.rad():
                best = Ruling(ball, evaluator.estimated)
            if best.bits >= bits or (stalled and working > 4 * bits + 200):
                break
            missing = bits - best.bits if best.bits > 0 else working
            working += max(missing + SPARE_BITS, working // 4)
        if best is None:
            raise failure
        return best


def from_number(number: object) -> Ball:
    """Return a float, an int or an mpmath number as an exact ball."""
    if not hasattr(number, "_mpf_"):
        return arb(number)
    sign, mantissa, exponent, _ = number._mpf_
    if exponent and not mantissa:
        return arb(float(number))  # type: ignore[arg-type]
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


@cache
def _context(bits: int) -> MPContext:
    context = MPContext()
    context.prec = bits
    return context


def to_number(ball: Ball) -> Any:
    """Return a ball's middle as an mpmath number, whose own arithmetic keeps all its bits."""
    if not ball.is_finite():
        return _context(64).mpf(float(ball))
    mantissa, exponent = map(int, ball.mid().man_exp())
    context = _context(1 << max(6, mantissa.bit_length().bit_length()))
    return context.make_mpf(libmp.from_man_exp(mantissa, exponent))
