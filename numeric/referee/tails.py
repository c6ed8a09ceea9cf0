"""Where an integral to infinity, or to a singular end, may be cut off, and what lies beyond."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from flint import arb

from renewalkit.symbolic.language.nodes import Int

from . import estimates
from .bounding.formulas import integrand_toward
from .bounding.growth import EARLIEST_START, Growth
from .failures import DivergesError, UnknownError
from .point import Ball, Machine, Point, around_zero, tolerance
from .quadrature import sample

# The search for a cut tries factors up to 2^(FARTHEST * bits). Without a bound on the rest, the
# integrand must be negligible at all rungs up to 2^LEAST_EXPLORED.
FARTHEST, LEAST_EXPLORED = 64, 48


def _rungs(bits: int) -> Iterator[int]:
    exponent = 1
    while exponent <= FARTHEST * bits:
        yield exponent
        exponent += max(1, exponent // 3)


class Tails:
    def __init__(self, machine: Machine, node: Int) -> None:
        self.machine, self.node = machine, node

    def cut(
        self, body: sp.Expr, u: sp.Symbol, point: Point, start: Ball, power: int, floor: Ball
    ) -> tuple[Ball | None, Ball]:
        """Return where to stop and what lies beyond; or None, and where a slow wave settles."""
        machine = self.machine
        f = machine.function(body, u, point)
        wavy = power > 0 and estimates.oscillates(body, u)
        size, quiet = arb(0), None
        # A power of two, so that each cut and its reciprocal are exact.
        mantissa, shift = map(int, start.man_exp())
        start = arb(2) ** (mantissa.bit_length() + shift - 1)
        for exponent in _rungs(machine.bits):
            cut = start * arb(2) ** (power * exponent)
            # The integral over a rung is about this. It steers, and is no part of the bound.
            here = sample(f, cut) * cut
            size = max(size, here.abs_upper()) if here.is_finite() else size
            allowed = floor + size * tolerance(machine)
            if here.abs_upper() <= allowed:
                quiet = cut if quiet is None else quiet
            elif here.is_finite():
                quiet = None
            # A tail that falls as a power is bounded on both sides, long before it is negligible.
            if quiet is None and here.is_finite() and not wavy and exponent * 8 < machine.bits:
                continue
            growth = self._growth(body, u, point, cut, power)
            if growth and growth.diverges:
                raise DivergesError(self.node, growth.diverges)
            if growth and growth.is_integrable:
                rest = growth.tail().ball()
                if rest.rad() <= allowed + 16 * here.rad():
                    return cut, rest
            if wavy and growth and growth.vanishes and self._is_settled(growth, body, u, point):
                return None, cut
            if quiet is not None and exponent > LEAST_EXPLORED and size > 0:
                faded = (quiet / cut if power > 0 else cut / quiet) < arb(2) ** -(exponent // 2)
                # From a far end toward 0, all may be quiet until ordinary sizes are reached.
                faded = faded and (power > 0 or cut < arb(2) ** -LEAST_EXPLORED)
                if faded and not self._is_bounded_far_out(body, u, point, start, power, allowed):
                    machine.estimated = True
                    return quiet, around_zero(allowed)
            if wavy and quiet is None and exponent > 2 * LEAST_EXPLORED:
                break
        raise UnknownError("no bound was found for an end of an integral")

    def _growth(
        self, body: sp.Expr, u: sp.Symbol, point: Point, cut: Ball, power: int
    ) -> Growth | None:
        start = cut**power
        if start > EARLIEST_START:
            with suppress(UnknownError):
                return integrand_toward(self.machine, body, u, point, start, power)
        return None

    def _is_bounded_far_out(
        self, body: sp.Expr, u: sp.Symbol, point: Point, start: Ball, power: int, allowed: Ball
    ) -> bool:
        """Tell whether a later rung has a bound. Then what spoils it here may be a far hump."""
        last = max(_rungs(self.machine.bits))
        growth = self._growth(body, u, point, start * arb(2) ** (power * last), power)
        if not (growth and growth.is_integrable):
            return False
        return bool(power < 0 or growth.tail().ball().rad() <= allowed)

    def _is_settled(self, growth: Growth, body: sp.Expr, u: sp.Symbol, point: Point) -> bool:
        """Tell whether the bound is as good here as far out, so that no hump lies between."""
        far = self._growth(body, u, point, growth.start * 2**40, 1)
        if far is None or far.order != growth.order:
            return False
        return bool(abs(growth.factor).high <= 2 * abs(far.factor).high)
