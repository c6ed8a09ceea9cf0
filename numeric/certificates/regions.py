"""Stretches of a decision's domain, and what can be said of a formula on all of one."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.formulas import over_box, toward_an_end
from renewalkit.numeric.referee.bounding.growth import CONSTANT, EARLIEST_START, Growth
from renewalkit.numeric.referee.bounding.ranges import EVERYTHING, Range
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, Point
from renewalkit.numeric.referee.switches import first_switch, linear_root, settled
from renewalkit.symbolic.language import functions as special
from renewalkit.symbolic.language import higher
from renewalkit.symbolic.language.nodes import Binder, Int, free, substitute
from renewalkit.symbolic.language.rounding import Rounded

from .objective import End, between
from .prover import Prover

# With fewer correct bits a box is wide, and intervals are much tighter on it than balls.
WIDE_BITS = 3
_NEAR, _DISTANCE, _UNIT = sp.Dummy("near"), sp.Dummy("distance"), sp.Dummy("unit")
_CONTINUOUS_EVERYWHERE = (
    *(sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc),
    *(special.Expm1, special.ExpMoment, special.NormalHazard, special.NormalCumulativeHazard),
    higher.NormalCdf,
)
# These are continuous where their last argument is positive.
_CONTINUOUS_ABOVE_ZERO = (
    *(sp.log, sp.gamma, special.LogGamma, special.Polygamma, special.LowerGamma),
    *(special.UpperGamma, special.GammaHazard, special.GammaCumulativeHazard),
)


class Region:
    """An interval of x that holds the exact number `near`, at one of its ends."""

    def __init__(self, prover: Prover, x: sp.Symbol, point: Point, near: Ball) -> None:
        self.prover, self.x, self.near = prover, x, near
        self.point = point.given(_NEAR, near)

    def growth(self, expr: sp.Expr) -> Growth:
        """Bound the expression wherever it is defined, or raise."""
        raise NotImplementedError

    def at_near(self, expr: sp.Expr) -> Ball:
        return self.prover.ball(expr, self.point.given(self.x, self.near))

    def signs(self, expr: sp.Expr) -> Range:
        """Return a range that holds a number of each sign that the expression takes."""
        # An exponential is positive, though its ball may hold 0.
        factors = [f for f in sp.Mul.make_args(expr) if not isinstance(f, sp.exp)]
        with suppress(UnknownError):
            return self.growth(sp.Mul(*factors) if expr.has(sp.exp) else expr).factor
        return EVERYTHING

    def keeps(self, sign: int, expr: sp.Expr) -> bool:
        """Tell whether sign * expr >= 0 wherever it is defined."""
        found = self.signs(expr)
        return bool(found.low >= 0 if sign > 0 else found.high <= 0)

    def is_continuous(self, expr: sp.Expr) -> bool:
        """Tell whether a formula without switches is defined and continuous on all of it."""
        at_near = self.point.given(self.x, self.near)
        with suppress(UnknownError):
            self.prover.real(expr, at_near)  # So each integral converges as far as here.
            return self._has_no_pole(expr)
        return False

    def _has_no_pole(self, expr: sp.Expr) -> bool:
        if expr == self.x or self.x not in free(expr):
            return True
        if isinstance(expr, Int) and self.x not in free(expr.body):
            ends = [end for end in expr.outside if self.x in free(end)]
            return all(map(self._has_no_pole, [*ends, *map(expr.body_at, ends)]))
        if isinstance(expr, Binder) or not all(map(self._has_no_pole, expr.args)):
            return False
        if expr.is_Pow:
            return self._is_a_continuous_power(*expr.args)
        if isinstance(expr, special.Log1p):
            return self._is_positive(1 + expr.args[0])
        if isinstance(expr, special.Restricted):
            return all(self._is_positive(part) for part, _ in expr.needs())
        if isinstance(expr, _CONTINUOUS_ABOVE_ZERO):
            moving = [arg for arg in expr.args[:-1] if self.x in free(arg)]
            return all(map(self._is_positive, [*moving, expr.args[-1]]))
        return isinstance(expr, _CONTINUOUS_EVERYWHERE)

    def _is_a_continuous_power(self, base: sp.Expr, exponent: sp.Expr) -> bool:
        exact = self.point.exactly(exponent)
        if exact is not None and exact.is_Integer:
            return bool(exact >= 0) or self._is_positive(base) or self._is_positive(-base)
        return self._is_positive(base) or (self.keeps(1, base) and self._is_positive(exponent))

    def _is_positive(self, expr: sp.Expr) -> bool:
        if self.signs(expr).sign == 1:
            return True
        return bool(expr.is_Add or expr.is_Mul) and all(map(self._is_positive, expr.args))

    def branches(
        self, expr: sp.Expr, assumed: Mapping[sp.Expr, int] | None = None
    ) -> Iterator[sp.Expr]:
        """Yield formulas, one of which equals the expression at each point.

        A switch that the region does not settle is taken each way. `assumed` has signs of gaps.
        """
        switch, assumed = first_switch(expr, self.x), assumed or {}
        if switch is None:
            yield expr
            return
        sign = self.signs(switch.gap).sign
        if sign is not None:
            yield from self.branches(settled(expr, switch, sign, self.x, _NEAR), assumed)
        elif isinstance(switch.node, Rounded):
            yield expr  # It may take more values than a sign tells apart.
        elif switch.inner is not None:
            yield expr  # An integral's end passes over a break, and there is no formula for that.
        else:
            gap, turn = self.plain_gap(switch.gap)
            for sign in [assumed[gap]] if gap in assumed else [-1, 0, 1]:
                branch = settled(expr, switch, turn * sign, self.x, _NEAR)
                yield from self.branches(branch, {**assumed, gap: sign})

    def plain_gap(self, gap: sp.Expr) -> tuple[sp.Expr, int]:
        """Return one spelling for gaps that turn together, and the sign that tells it from this."""
        root = linear_root(gap, self.x)
        exact = None if root is None else self.point.exactly(root)
        if exact is not None:
            rise = substitute(gap, {self.x: sp.S.One}) - substitute(gap, {self.x: sp.S.Zero})
            if turn := self.signs(rise).sign:
                return self.x - exact, turn
        return (-gap, -1) if gap.could_extract_minus_sign() else (gap, 1)

    def formula(self, expr: sp.Expr) -> sp.Expr | None:
        """Return the one formula that holds on all of the region, if there is one."""
        branches = self.branches(expr)
        first = next(branches)
        return first if next(branches, None) is None else None


class Box(Region):
    """The closed interval from `near` to `far`. If `sharp`, its very ends may matter."""

    def __init__(
        self, prover: Prover, x: sp.Symbol, point: Point, near: Ball, far: Ball, sharp: bool = False
    ) -> None:
        super().__init__(prover, x, point, near)
        self.range = between(near, far)
        self.whole = self.range.ball()
        self._on_all = self.point.given(x, self.whole)
        self._at_centre = self.point.given(x, self.whole.mid())
        self._by_intervals = sharp or self.whole.rel_accuracy_bits() < WIDE_BITS

    def ball(self, expr: sp.Expr) -> Ball:
        return self.prover.ball(expr, self._on_all)

    def at_centre(self, expr: sp.Expr) -> Ball:
        return self.prover.ball(expr, self._at_centre)

    def growth(self, expr: sp.Expr) -> Growth:
        return Growth(self.bounds(expr), CONSTANT, arb(EARLIEST_START))

    def bounds(self, expr: sp.Expr) -> Range:
        ball = self.ball(expr)
        if not ball.is_finite():
            return over_box(self.prover, expr, self.point, {self.x: self.range})
        found = Range.of(ball)
        if found.sign is None and self._by_intervals:
            with suppress(UnknownError):
                other = over_box(self.prover, expr, self.point, {self.x: self.range})
                return Range(max(found.low, other.low), min(found.high, other.high))
        return found

    def is_continuous(self, expr: sp.Expr) -> bool:
        return bool(self.ball(expr).is_finite()) or super().is_continuous(expr)


class Tail(Region):
    """All from `near` to an end of the domain, without the end itself."""

    def __init__(self, prover: Prover, x: sp.Symbol, point: Point, near: Ball, end: End) -> None:
        super().__init__(prover, x, point, near)
        if end.expr.is_infinite:
            origin, side, self._power, start = sp.S.Zero, end.side, 1, end.side * near
        else:
            origin = sp.S.Zero if end.range.sign == 0 else end.expr
            side, self._power, start = -end.side, -1, (1 / abs(end.outer - near)).lower()
        # A tail to infinity must not hold 0.
        self.is_usable = bool(start > 0)
        self._place, self._start = origin + side * _DISTANCE, start
        if 0 < start < EARLIEST_START:
            # The bounds cannot start so early, but they can in another unit.
            self.point = self.point.given(_UNIT, (start / EARLIEST_START) ** self._power)
            self._place, self._start = origin + side * _UNIT * _DISTANCE, arb(EARLIEST_START)

    def growth(self, expr: sp.Expr) -> Growth:
        if not self.is_usable:
            raise UnknownError("a tail starts too early to be bounded")
        moved = substitute(expr, {self.x: self._place})
        return toward_an_end(self.prover, moved, _DISTANCE, self.point, self._start, self._power)
