"""Choose the proofs that fit an optimum, and put their results into words."""

import math
from collections.abc import Mapping
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

import sympy as sp
from flint import arb

from renewalkit.codegen.lowering.pipeline import Pipeline
from renewalkit.numeric.certificates.old_balls import (
    GUARD_BITS,
    Evaluator,
    OutOfBudgetError,
    around_zero,
    precision,
)
from renewalkit.numeric.certificates.old_functions import Ball
from renewalkit.numeric.certificates.old_ranges import INF
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import free, substitute
from renewalkit.symbolic.models.case import Case

from .branch_and_bound import ROOT_BUDGET, SIDE_BUDGET, Quotient, Sweep, newton
from .result import Certificate

# Where the domain has no closed end, the sweep aims this many times nearer, or further.
REACH = 100
RANGE_DIGITS = 6
SPARE_DIGITS = 5


def certificate_for(case: Case, point: Mapping[str, Any], digits: int) -> Certificate:
    bits = math.ceil((digits + SPARE_DIGITS + 1) * math.log2(10))
    try:
        with SYMBOLIC_LOCK, precision(bits + GUARD_BITS):
            return _Certifier(case, point, digits, bits).run()
    except (UndecidedError, InputError) as error:
        return Certificate(declined=(f"Nothing is certified: {str(error).rstrip('.')}.",))


def _ball(number: Any) -> Ball:
    if not hasattr(number, "_mpf_"):
        return arb(number)
    sign, mantissa, exponent, _ = number._mpf_
    if exponent and not mantissa:
        return arb.nan()
    return arb(-int(mantissa) if sign else int(mantissa)) * arb(2) ** int(exponent)


def _decimal(exact: Ball, digits: int, rounding: str) -> str:
    mantissa, exponent = map(int, exact.man_exp())
    if abs(exponent) > 100_000:
        raise UndecidedError("a bound is too large or too small to write down")
    context = Context(prec=digits, rounding=rounding)
    above, below = mantissa << max(exponent, 0), 1 << max(-exponent, 0)
    return f"{context.divide(Decimal(above), Decimal(below)):g}"


def _outwards(ball: Ball, digits: int) -> tuple[str, str]:
    return _decimal(ball.lower(), digits, ROUND_FLOOR), _decimal(
        ball.upper(), digits, ROUND_CEILING
    )


def _fixed_digits(pair: tuple[str, str], most: int) -> int:
    low, high = map(Decimal, pair)
    if low == high:
        return most
    if low <= 0 <= high:
        return 0
    width = Context(prec=3, rounding=ROUND_CEILING).subtract(high, low)
    return max(0, min(most, min(low.adjusted(), high.adjusted()) - width.adjusted()))


class _Certifier:
    def __init__(self, case: Case, point: Mapping[str, Any], digits: int, bits: int) -> None:
        self.case, self.digits, self.bits = case, digits, bits
        searched = [x for x in case.decisions if x not in case.numbers]
        if missing := [x.name for x in searched if x.name not in point]:
            raise UndecidedError(f"the point has no value for {', '.join(missing)}")
        self.point = {x: _ball(point[x.name]) for x in searched}
        self.numbers = dict(case.numbers)
        self.sign = case.model._sign
        self.kind = "maximum" if case.model.maximized else "minimum"
        self.enclosures: dict[str, tuple[str, str]] = {}
        self.global_on: dict[str, tuple[str, str]] = {}
        self.proved: list[str] = []
        self.declined: list[str] = []
        self.held = ""

    def run(self) -> Certificate:
        if not all(ball.is_finite() for ball in self.point.values()):
            raise UndecidedError("the optimum is a limit at infinity, which no ball holds")
        integers = [x for x in self.point if self.case.domains[x].integer]
        continuous = [x for x in self.point if x not in integers]
        if not all(self.point[n].is_integer() for n in integers):
            raise UndecidedError("an integer decision has a value that is not whole")
        if len(continuous) == 1:
            self._hold(integers)
            self._continuous(continuous[0])
        elif len(self.point) == 1:
            self._integer(integers[0])
        else:
            self._only_the_value("the proofs cover one searched decision, with integers held")
        most = self.digits + SPARE_DIGITS
        digits = min((_fixed_digits(pair, most) for pair in self.enclosures.values()), default=0)
        if self.enclosures and digits < self.digits:
            self.declined.append(f"The enclosures fix {digits} digits, not {self.digits}.")
        return Certificate(
            self.enclosures, digits, self.global_on, tuple(self.proved), tuple(self.declined)
        )

    def _objective(self) -> sp.Expr:
        """Return what is minimised, with every number put in."""
        pipeline = Pipeline(self.case)
        expr = pipeline.specific(pipeline.generic(self.sign * self.case.model.goal))
        expr = substitute(expr, self.numbers)
        self.case.require_numbers(free(expr) - set(self.point))
        return expr

    def _ends(self, x: sp.Symbol) -> list[Ball]:
        domain, evaluate = self.case.domains[x], Evaluator(self.bits, ROOT_BUDGET)
        ends = [substitute(end, self.numbers) for end in (domain.low, domain.high)]
        if any(free(end) for end in ends):
            raise UndecidedError(f"the range of {x} depends on another searched decision")
        return [
            (INF if end > 0 else -INF) if end.is_infinite else evaluate([end], {})[0]
            for end in ends
        ]

    def _text(self, ball: Ball) -> tuple[str, str]:
        return _outwards(ball, self.digits + SPARE_DIGITS)

    def _value(self, objective: sp.Expr, values: Mapping[sp.Symbol, Ball]) -> Ball:
        evaluate = Evaluator(self.bits, ROOT_BUDGET)
        [value] = evaluate([objective], values)
        if not value.is_finite():
            raise UndecidedError(evaluate.trouble or "the objective has no finite enclosure there")
        return value

    def _only_the_value(self, reason: str) -> None:
        low, high = self._text(self.sign * self._value(self._objective(), self.point))
        self.proved.append(f"At the point given, the objective lies in [{low}, {high}].")
        self.declined.append(f"The point is not shown to be a {self.kind}: {reason}.")

    def _hold(self, integers: list[sp.Symbol]) -> None:
        for n in integers:
            low, high = self._ends(n)
            if not low <= self.point[n] <= high:
                raise UndecidedError(f"{n} lies outside its domain")
            value = self.numbers[n] = sp.Integer(int(self.point[n].unique_fmpz()))
            self.held += f" with {n} held at {value}"
            self.declined.append(f"{n} is held at {value}: other values of {n} are not compared.")

    def _record(self, x: sp.Symbol, place: Ball, value: Ball) -> None:
        for n, ball in self.point.items():
            self.enclosures[n.name] = self._text(place if n == x else ball)
        self.enclosures["objective"] = self._text(self.sign * value)

    def _continuous(self, x: sp.Symbol) -> None:
        (low, high), guess, domain = self._ends(x), self.point[x], self.case.domains[x]
        scale = arb(1) if guess.is_zero() else abs(guess).mid()
        box = guess + around_zero(scale * arb(10) ** (2 - self.digits))
        for end, closed, side in ((low, domain.low_closed, 1), (high, domain.high_closed, -1)):
            if closed and end.is_finite() and (guess == end or (guess != 0 and box.overlaps(end))):
                return self._boundary(x, end, side, scale)
        if not low < box < high:
            raise UndecidedError(f"the point given is not inside the domain of {x}")
        quotient = Quotient(self._objective(), x)
        minimum = newton(quotient, box, self.bits, scale)
        self._record(x, minimum.place, minimum.value)
        self.proved.append(
            f"The enclosure of {x} holds exactly one stationary point{self.held}. It is a strict "
            f"local {self.kind}, and its value lies in the enclosure of the objective."
        )
        sweep = Sweep(quotient, minimum.value, scale)
        room = min(scale, *(abs(end - guess).mid() for end in (low, high) if end.is_finite()), INF)
        core = sweep.convex_around(minimum.place, room)
        if core is None:
            self.declined.append("No other point is compared: branch and bound found no start.")
            return None
        step = ((core[1] - core[0]) / 2).mid()
        reached = [
            sweep.reach(start, self._goal(x, side, scale), step)
            for start, side in zip(core, (-1, 1), strict=True)
        ]
        return self._cover(x, *reached)

    def _boundary(self, x: sp.Symbol, end: Ball, side: int, scale: Ball) -> None:
        objective = self._objective()
        value, far = self._value(objective, {x: end}), end
        if end.is_exact():
            with suppress(UndecidedError):
                sweep = Sweep(Quotient(objective, x), value, scale)
                far = sweep.reach(end, self._goal(x, side, scale), scale / 4)
        if far is end:
            return self._only_the_value(f"it is an end of the domain of {x}, with no proved slope")
        self._record(x, end, value)
        self.proved.append(
            f"The end of the domain of {x} is a local {self.kind}{self.held}, and its value lies "
            "in the enclosure of the objective."
        )
        return self._cover(x, min(end, far), max(end, far))

    def _goal(self, x: sp.Symbol, side: int, scale: Ball) -> Ball:
        end, domain, guess = self._ends(x)[side > 0], self.case.domains[x], self.point[x]
        if not end.is_finite():
            return (guess + side * (REACH - 1) * scale).mid()
        if not (domain.high_closed if side > 0 else domain.low_closed):
            end += (guess - end) / REACH
        return end.lower() if side > 0 else end.upper()

    def _cover(self, x: sp.Symbol, low: Ball, high: Ball) -> None:
        """State the range that is covered, rounded inwards."""
        inner = [Decimal(text) for text in self.enclosures[x.name]]
        for digits in (RANGE_DIGITS, self.digits + SPARE_DIGITS):
            pair = _decimal(low, digits, ROUND_CEILING), _decimal(high, digits, ROUND_FLOOR)
            if Decimal(pair[0]) <= inner[0] and inner[1] <= Decimal(pair[1]):
                break
        self.global_on[x.name] = pair
        what = "whole " if self.case.domains[x].integer else ""
        self.proved.append(f"No {what}{x} in [{pair[0]}, {pair[1]}] is better{self.held}.")
        ends = self._ends(x)
        if not (low == ends[0] and high == ends[1]):
            self.declined.append(f"Nothing is proved for {x} outside [{pair[0]}, {pair[1]}].")

    def _integer(self, n: sp.Symbol) -> None:
        (low, high), domain, objective = self._ends(n), self.case.domains[n], self._objective()

        def allowed(k: int) -> bool:
            return bool(
                (low <= k if domain.low_closed else low < k)
                and (k <= high if domain.high_closed else k < high)
            )

        best = int(self.point[n].unique_fmpz())
        if not allowed(best):
            raise UndecidedError(f"{n} lies outside its domain")
        value, reached = self._value(objective, {n: arb(best)}), []
        for side in (-1, 1):
            k, evaluate = best, Evaluator(self.bits, SIDE_BUDGET // 2)
            with suppress(OutOfBudgetError):
                while allowed(k + side) and abs(k - best) < 9 * abs(best) + REACH:
                    [other] = evaluate([objective], {n: arb(k + side)})
                    if other < value:
                        raise UndecidedError(f"{n} = {k + side} is better than the point given")
                    if not other >= value:
                        break
                    k += side
            if k == best and allowed(k + side):
                return self._only_the_value(f"{n} = {k + side} is not shown to be worse")
            reached.append(arb(k))
        self._record(n, arb(best), value)
        self.proved.append(f"At {n} = {best} the objective lies in its enclosure.")
        return self._cover(n, *reached)
