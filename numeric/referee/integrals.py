"""Integrals as written: cut at each switch, with a bound on what lies beyond the last cut."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.language.nodes import Int, free, has_binder, rewrite, substitute

from . import estimates
from .bounding.formulas import check_the_rest, over_box
from .bounding.growth import EARLIEST_START
from .bounding.ranges import Range
from .chebyshev import by_one_polynomial
from .failures import DivergesError, UnknownError
from .functions import NAN, is_real
from .point import Ball, Function, Machine, Point, rational, tolerance
from .quadrature import OFF_CENTRE, Quadrature, sample
from .stairs import INTEGRATED_STAIRS
from .switches import TINIEST, inside, linear_root, middle_name, settled, switch_within, zones
from .tails import Tails

# A value found from a neighbouring one may lose this many bits to cancellation.
BITS_LOST = 10
# A polynomial up to this degree is multiplied out at an end, where it may have a root.
HIGHEST_EXPANDED = 8
# A stretch beside 0 that is shorter than this is only bounded.
_SPECK = arb((1, -TINIEST))
_WINDOW = sp.Dummy("window")


@dataclass(frozen=True)
class End:
    ball: Ball
    # Its formula, if the ball is not exact.
    expr: sp.Expr | None = None

    def formula(self) -> sp.Expr:
        return rational(self.ball) if self.expr is None else self.expr


class Integrals:
    """Remembers the values of each running integral, so that the next costs only a short step."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self._known: dict[object, tuple[list[Ball], list[Ball]]] = {}

    def value(self, node: Int, point: Point) -> Ball:
        if node.outside[0] == node.outside[1]:
            return acb(0)
        if node.outside[0].is_infinite or node.outside[1] == -sp.oo:
            return self.machine.value(_turned_upward(node), point)
        machine, body, u = self.machine, node.body, node.variable
        ends = [machine.value(end, point) for end in node.outside if end != sp.oo]
        if not all(end.is_finite() for end in ends):
            return NAN
        f = machine.function(body, u, point)
        if not all(is_real(point.balls[symbol]) for symbol in free(body) - {u}):
            # Only an outer quadrature asks this, and it needs analyticity and a rough size.
            return (ends[1] - ends[0]) * f(ends[0].union(ends[1])) if len(ends) == 2 else NAN
        # From the middle of an end to any point of it, the integral is a length times a value.
        middles = [end.real.mid() for end in ends]
        rest = acb(0)
        for end, middle, sign in zip(ends, middles, (-1, 1), strict=False):
            if not (is_real(end) and end.is_exact()):
                rest += sign * (end - middle) * f(end.union(middle))
        work = _Integral(machine, node)
        if rest.is_finite():
            return self._running(work, point, *middles) + rest
        if not all(is_real(end) and end.rel_accuracy_bits() > machine.bits for end in ends):
            return NAN
        exact = [End(end.real, expr) for end, expr in zip(ends, node.outside, strict=False)]
        return acb(work.between(body, u, point, *exact))

    def _running(self, work: "_Integral", point: Point, low: Ball, high: Ball = None) -> Ball:
        body, u = work.node.body, work.node.variable
        fixed, moving, sign = (None, low, -1) if high is None else (low, high, 1)
        key = (body, u, point.key(free(body) - {u}), fixed)
        places, values = self._known.setdefault(key, ([], []))
        index = bisect_left(places, moving)
        if index < len(places) and places[index] == moving:
            return values[index]
        value = None
        if beside := range(max(index - 1, 0), min(index + 1, len(places))):
            near = min(beside, key=lambda i: abs(places[i] - moving).mid())
            if fixed is None or abs(places[near] - moving) < abs(fixed - moving):
                floor = abs(values[near]).lower() * tolerance(self.machine) / 2**BITS_LOST
                step = _Integral(self.machine, work.node, floor)
                change = step.between(body, u, point, End(places[near]), End(moving))
                value = values[near] + sign * change
                wanted = min(self.machine.bits, values[near].rel_accuracy_bits()) - BITS_LOST
                if value.rel_accuracy_bits() < max(wanted, self.machine.bits - 2 * BITS_LOST):
                    value = None
        if value is None:
            value = work.between(body, u, point, End(low), None if high is None else End(high))
        index = bisect_left(places, moving)
        places.insert(index, moving)
        values.insert(index, value)
        return value


@lru_cache(maxsize=1000)
def _turned_upward(node: Int) -> sp.Expr:
    """Write it with integrals that start at a finite point."""
    body, u, (low, high) = node.body, node.variable, node.outside
    if low == sp.oo or high == -sp.oo:
        return -Int(body, u, high, low)
    mirrored = node.body_at(-u)
    if high == sp.oo:
        return Int(mirrored, u, sp.S.Zero, sp.oo) + Int(body, u, sp.S.Zero, sp.oo)
    return Int(mirrored, u, -high, sp.oo)


@lru_cache(maxsize=5000)
def _from_an_end(body: sp.Expr, u: sp.Symbol, end: sp.Expr, side: int) -> tuple[sp.Expr, sp.Symbol]:
    """Make the distance from the end the variable, so that T - t is that distance exactly."""
    w = sp.Dummy("w")

    def rule(node: sp.Basic) -> sp.Basic:
        if not (node.is_Add and w in free(node)) or has_binder(node):
            return node
        if linear_root(node, w) is not None:
            return sp.expand_mul(node)
        powers = [power.exp for power in node.atoms(sp.Pow) if w in free(power)]
        if node.is_polynomial(w) and sum(powers) <= HIGHEST_EXPANDED:
            return sp.expand_mul(sp.expand_multinomial(node))
        return node

    return rewrite(substitute(body, {u: end + side * w}), rule), w


class _Integral:
    """One integral over a real range. Errors below `floor` do not matter."""

    def __init__(self, machine: Machine, node: Int, floor: Ball = 0) -> None:
        self.machine, self.node = machine, node
        self.quadrature = Quadrature(machine, floor)

    def between(
        self, body: sp.Expr, u: sp.Symbol, point: Point, low: End, high: End | None = None
    ) -> Ball:
        """Without a `high`, integrate to infinity."""
        if high is None:
            start = (2 * abs(low.ball)).upper() if low.ball != 0 else arb(1)
            return self._to_an_end(body, u, point, low, start, 1)
        if high.ball < low.ball:
            try:
                return -self._pieces(body, u, point, high, low)
            except DivergesError as error:
                if error.node is not self.node:
                    raise
                raise DivergesError(self.node, -error.sign) from None
        if low.ball < high.ball:
            return self._pieces(body, u, point, low, high)
        return arb(0) if low.ball == high.ball else self._zone(body, u, point, low, high)

    def _pieces(self, body: sp.Expr, u: sp.Symbol, point: Point, low: End, high: End) -> Ball:
        whole = Range.of(low.ball, high.ball)
        body, switch, listed = switch_within(self.machine, body, u, point, whole, INTEGRATED_STAIRS)
        if not listed:
            raise UnknownError("a floor or a ceiling in an integrand jumps too often")
        if switch is None:
            return self._smooth(body, u, point, low, high)

        def piece(a: End, b: End) -> Ball:
            name = middle_name(body)
            middle = inside(Range(a.ball.upper(), b.ball.lower()))
            sign = self.machine.sign(switch.gap, point.given(u, middle))
            if sign is None:
                return self._smooth(body, u, point, a, b)
            branch = settled(body, switch, sign, u, name)
            return self._pieces(branch, u, point.given(name, middle), a, b)

        if u not in free(switch.gap):
            return piece(low, high)
        root = linear_root(switch.gap, u)
        if root is not None and (place := self.machine.value(root, point)).is_finite():
            cut = End(place.real, root)
            if low.ball < cut.ball < high.ball:
                return piece(low, cut) + piece(cut, high)
            if any(self._is_at(cut, end, point) for end in (low, high)):
                return piece(low, high)
        total, start = arb(0), low
        for zone in zones(self.machine, switch.gap, u, point, whole):
            if start.ball < zone.low:
                edge = End(zone.low) if zone.low < high.ball else high
                total += piece(start, edge)
                start = edge
            edge = End(zone.high) if zone.high < high.ball else high
            total += self._zone(body, u, point, start, edge)
            start = edge
        return total if start is high else total + piece(start, high)

    def _is_at(self, cut: End, end: End, point: Point) -> bool:
        overlaps = cut.ball.overlaps(end.ball)
        return bool(overlaps) and self.machine.sign(cut.formula() - end.formula(), point) == 0

    def _zone(self, body: sp.Expr, u: sp.Symbol, point: Point, low: End, high: End) -> Ball:
        """Integrate over a stretch on which the formula may switch anywhere."""
        length, box = high.ball - low.ball, Range.of(low.ball, high.ball)
        if low is high or length.is_zero():
            return arb(0)
        if length > abs(box).high * tolerance(self.machine) and not length < _SPECK:
            return self._smooth(body, u, point, low, high)
        heights = over_box(self.machine, body, point, {u: box})
        if heights.is_finite:
            return heights.ball() * length
        if low.ball.is_zero():
            return self._smooth(body, u, point, low, high)
        raise UnknownError("an integrand has no bound where it switches")

    def _smooth(self, body: sp.Expr, u: sp.Symbol, point: Point, low: End, high: End) -> Ball:
        f = self.machine.function(body, u, point)
        length = (high.ball - low.ball).mid()
        rough = [self.quadrature.is_rough(f, end.ball, length) for end in (low, high)]
        if all(rough) and self.quadrature.is_rough(f, low.ball + length * OFF_CENTRE, length):
            # No complex ball gets through this integrand, so only its real values tell.
            if has_binder(body) and low.ball.is_exact() and high.ball.is_exact():
                floor = self.quadrature.floor
                quick = by_one_polynomial(self.machine, f, low.ball, high.ball, floor)
                if quick.is_finite():
                    return quick
            rough = [end.ball.is_zero() or not _has_value(f, end.ball) for end in (low, high)]
        if all(rough):
            middle = End(inside(Range(low.ball.upper(), high.ball.lower())))
            return self._from(body, u, point, low, middle, 1) + self._from(
                body, u, point, high, middle, -1
            )
        if rough[0]:
            return self._from(body, u, point, low, high, 1)
        if rough[1]:
            return self._from(body, u, point, high, low, -1)
        return self.quadrature.integrate(body, u, point, low.ball, high.ball)

    def _from(
        self, body: sp.Expr, u: sp.Symbol, point: Point, end: End, other: End, side: int
    ) -> Ball:
        """Integrate from an end at which the integrand is not analytic."""
        length = abs(other.ball - end.ball)
        if not (end.ball.is_zero() and side > 0):
            body, u = _from_an_end(body, u, end.formula(), side)
        return self._to_an_end(body, u, point, End(length), length.lower(), -1)

    def _to_an_end(
        self, body: sp.Expr, u: sp.Symbol, point: Point, near: End, start: Ball, power: int
    ) -> Ball:
        """Integrate from `near` to infinity if the power is 1, or from 0 to it if -1."""
        cut, rest = Tails(self.machine, self.node).cut(
            body, u, point, start, power, self.quadrature.floor
        )
        if cut is None:
            return self._oscillating(body, u, point, near, rest)
        check_the_rest(self.machine, body, u, point, max(cut**power, arb(EARLIEST_START)), power)
        if power < 0:
            return self.quadrature.integrate(body, u, point, cut, near.ball) + rest
        if not near.ball > 0:
            middle = End(min(start, cut / 2))
            rest += self._pieces(body, u, point, near, middle)
            near = middle
        return self._pieces(body, u, point, near, End(cut)) + rest

    def _oscillating(self, body: sp.Expr, u: sp.Symbol, point: Point, low: End, far: Ball) -> Ball:
        if body.is_Add:
            # A faint part that diverges, or a slow wave, would hide behind the others.
            parts = sp.Add(*(Int(term, u, rational(far), sp.oo) for term in body.args))
            try:
                return self._pieces(body, u, point, low, End(far)) + self.machine.real(parts, point)
            except DivergesError:
                raise UnknownError("a part of an oscillating tail diverges") from None
        k = estimates.steepness(self.machine)
        faded = body * estimates.fading(u, _WINDOW, _WINDOW / (2 * k))

        reached, total = low, arb(0)

        def windowed(length: Ball) -> Ball:
            nonlocal reached, total
            first, last = End(length / 2), End((length * 1.5).mid())
            reached, total = first, total + self._pieces(body, u, point, reached, first)
            return total + self._pieces(faded, u, point.given(_WINDOW, length), first, last)

        return estimates.by_windows(self.machine, windowed, (4 * far + 2 * k * k).mid())


def _has_value(f: Function, x: Ball) -> bool:
    return bool(sample(f, x).is_finite())
