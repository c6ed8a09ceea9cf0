"""The referee's check of a schedule: its value, and that moving one entry gains nothing."""

import math
from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from renewalkit.codegen.runtime.mpmath.schedules import Sharp
from renewalkit.codegen.runtime.shared.stationary import Stationary
from renewalkit.numeric.evaluating.check import NO_CHECK, Check
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, precision, rational
from renewalkit.numeric.referee.rulings import Referee, bits_for, from_number
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.models.case import Case

from .search import Scheduler

BUDGET = 1_500_000
# A variable is moved to both sides by this share. The two gains agree to OFFSET of their sum if it
# lies within OFFSET * NUDGE of its best.
NUDGE, OFFSET = sp.Rational(1, 10**4), 1e-3
# An entry that shows only beyond so many bits of the objective is not tried.
DEEPEST_BITS = 1200


class _Checker:
    def __init__(self, scheduler: Scheduler, case: Case, best: Stationary, sharp: Sharp) -> None:
        self.best, self.sharp, self.terrain = best, sharp, scheduler.terrain(case, best)
        self.reading = self.terrain.read(best.point[None])
        self.symbols = [sp.Dummy("entry") for _ in sharp.point]
        others = scheduler.lowered.others
        self.symbols[: len(others)] = others
        self.point = [rational(from_number(x)) for x in sharp.point]
        model = case.model
        self.margins = [model._constraints[i - 1].margin for i in best.binding]
        # At a constrained minimum it is the Lagrangian that is stationary.
        prices = [rational(from_number(price)) for price in sharp.multipliers]
        paid = sum(price * margin for price, margin in zip(prices, self.margins, strict=True))
        with SYMBOLIC_LOCK:
            there = case.with_entries(self.symbols[len(others) :])
            self.referee = Referee(there, model._sign * model.goal - paid, BUDGET)
            self.constraints = [
                (own, Referee(there, own.margin, BUDGET)) for own in model._constraints
            ]
        self.estimated = False

    def _value(self, point: Sequence[sp.Expr], bits: int) -> Ball:
        ruling = self.referee.value(dict(zip(self.symbols, point, strict=True)), bits, deepest=200)
        self.estimated |= ruling.estimated
        return ruling.ball

    def run(self) -> Check:
        digits = self.sharp.digits
        ball = self._value(self.point, bits_for(digits + 1))
        with precision(bits_for(digits) + 30):
            if abs(ball - from_number(self.sharp.value)) > abs(ball) / 10 ** (digits - 1):
                raise _fault("its value is another")
        self._check_constraints()
        held = min(digits, int(ball.rel_accuracy_bits() * math.log10(2)))
        # The ends first, then evenly, for as long as the budget lasts.
        count = len(self.point)
        order = sorted(range(count), key=lambda i: (0 < i < count - 1, i * 0.618034 % 1))
        told = 0
        with suppress(UnknownError):
            for place in order:
                told += self._is_best(place)
        if not told:
            return NO_CHECK
        return Check("result", min(held, int(-math.log10(OFFSET * NUDGE))), not self.estimated)

    def _check_constraints(self) -> None:
        """A margin may fall short by what the last digits of the entries can change it."""
        found, digits = self.reading, self.sharp.digits
        reaches = found.slope_sizes[0, 1:] @ abs(self.best.point)
        at = dict(zip(self.symbols, self.point, strict=True))
        for (own, referee), reach in zip(self.constraints, reaches, strict=True):
            margin = referee.value(at, bits_for(digits), deepest=0).ball
            with precision(bits_for(digits) + 30):
                slack = from_number(float(reach)) / 10 ** (digits - 1)
                if (abs(margin) if own.op == "==" else -margin) > slack:
                    raise _fault(f"it breaks {own.text}")

    def _is_best(self, place: int) -> bool:
        """Tell whether the values could be told apart. Raise if they speak against the point."""
        x, terrain, is_moving = self.best.point, self.terrain, place in self.best.moving
        width = min(terrain.high[place] - terrain.low[place], abs(x).max() or 1)
        step = NUDGE * sp.Rational(terrain.room(x)[place] if is_moving else width)
        sides = (-1, 1) if is_moving else (1 if x[place] == terrain.low[place] else -1,)
        # An entry that hardly matters shows only in far digits of the objective.
        found = self.reading
        weight = (
            float(step) * float(found.slope_sizes[0, 0, place]) / (float(found.sizes[0, 0]) or 1)
        )
        bits = 50 + int(-math.log2(weight)) if 0 < weight < 1 else 60
        if bits > DEEPEST_BITS:
            return False
        moved = [
            [*self.point[:place], self.point[place] + s * step, *self.point[place + 1 :]]
            for s in sides
        ]
        centre, *balls = (self._value(point, bits) for point in (self.point, *moved))
        with precision(bits + 60):
            gains = [ball - centre for ball in balls]
            # Beside a constraint the Lagrangian may be straight, or bend either way.
            slack = OFFSET * abs(sum(gains)) + (
                1e-9 * weight * found.sizes[0, 0] if self.margins else 0
            )
            is_wrong = any(gain < 0 for gain in gains) and not (self.margins and is_moving)
            if is_wrong or (
                is_moving and self.sharp.digits > 7 and abs(gains[0] - gains[1]) > slack
            ):
                raise _fault("a nearby schedule is better")
            return bool(abs(gains[0] - gains[-1]) <= slack if is_moving else gains[0] > 0)


def _fault(what: str) -> UndecidedError:
    return UndecidedError(
        f"the schedule found did not pass the check against the formulas as written: {what}. "
        "Narrow the entries' domain, or give the length."
    )


def check_schedule(scheduler: Scheduler, case: Case, best: Stationary, sharp: Sharp) -> Check:
    with suppress(UnknownError):
        return _Checker(scheduler, case, best, sharp).run()
    return NO_CHECK
