"""Choose the proofs that fit an optimum, and put their results into words."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import ROUND_HALF_EVEN, Decimal
from typing import Any

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.ranges import INF, Range
from renewalkit.numeric.referee.evaluator import GUARD_BITS
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, Point, around_zero, precision, rational
from renewalkit.numeric.referee.rulings import Referee, bits_for, from_number
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import free, substitute
from renewalkit.symbolic.models.case import Case

from . import optima
from .decimals import decimal, fixed_digits, inwards, outwards
from .formulas import with_open_switches
from .objective import LEFT, RIGHT, End, Objective
from .optima import Minimum
from .prover import Prover
from .result import Certificate
from .sweep import Rival, Sweep

OPTIMUM_BUDGET = 8_000_000
ROUGH_BITS = 24
RANGE_DIGITS = 6
SPARE_DIGITS = 5
# Where digits cancel, the enclosure is tried again with so many times the bits, if it was cheap.
MORE_BITS, CHEAP = 4, 200_000


def certify(case: Case, point: Mapping[str, Any], digits: int) -> Certificate:
    """Prove what can be proved about the optimum found at `point`, and decline the rest.

    The point is only a hint, good to a few more than `digits` digits: no proof relies on it.
    """
    bits, best = bits_for(digits + SPARE_DIGITS + 1), None
    for working in (bits, MORE_BITS * bits):
        with precision(working + GUARD_BITS):
            certifier = _Certifier(case, digits, working)
            try:
                certificate = certifier.run(point)
            except (UndecidedError, InputError) as error:
                reason = str(error).rstrip(".")
                certificate = Certificate(declined=(f"Nothing is certified: {reason}.",))
        if best is None or certificate.digits > best.digits:
            best = certificate
        if best.digits >= digits or best._better or not certifier.was_cheap:
            break
    assert best is not None
    return best


def confirms(certificate: Certificate, point: Mapping[str, Any], value: Any, digits: int) -> bool:
    """Tell whether it is for the whole domain, and encloses these numbers to so many digits."""
    if not certificate._whole_domain:
        return False
    with precision(bits_for(digits) + GUARD_BITS):
        for name, number in {**point, "objective": value}.items():
            ball, (low, high) = from_number(number), map(arb, certificate.enclosures[name])
            slack = abs(ball) * arb(10) ** (1 - digits) if ball.is_finite() else 0
            if not (low <= ball + slack and ball - slack <= high):
                return False
    return True


class _Certifier:
    def __init__(self, case: Case, digits: int, bits: int) -> None:
        self.case, self.digits, self.sign = case, digits, case.model._sign
        self.kind = "maximum" if case.model.maximized else "minimum"
        self.fine, self.rough = Prover(bits, OPTIMUM_BUDGET), Prover(ROUGH_BITS, OPTIMUM_BUDGET)
        self.held: dict[sp.Symbol, sp.Expr] = {}
        self._spent: int | None = None

    @property
    def was_cheap(self) -> bool:
        """Tell whether the optimum's enclosure took few operations."""
        return (self._spent or 2 * OPTIMUM_BUDGET - self.fine.budget - self.rough.budget) < CHEAP

    def run(self, given: Mapping[str, Any]) -> Certificate:
        case = self.case
        searched = [x for x in case.decisions if x not in case.numbers]
        if missing := [x.name for x in searched if x.name not in given]:
            raise UndecidedError(f"the point has no value for {', '.join(missing)}")
        self.given = {x: from_number(given[x.name]) for x in searched}
        self.referee = Referee(case, case.model._minimised, 0)
        case.require_numbers(free(self.referee.expr) - set(searched))
        continuous = [x for x in searched if not case.domains[x].integer]
        if len(searched) > 1 and len(continuous) != 1:
            return self._only_the_value(
                "the proofs cover one searched decision, with integers held"
            )
        [x] = continuous or searched
        self.held = {n: self._whole(n) for n in searched if n != x}
        objective, guess = self._objective(x), self.given[x]
        scale = abs(guess) if guess.is_finite() and guess != 0 else arb(1)
        minimum = self._minimum(objective, guess, scale)
        self._spent = 2 * OPTIMUM_BUDGET - self.fine.budget - self.rough.budget
        if not guess.is_finite():
            scale = next(abs(start) for start in minimum.clear.values() if start is not None)
        sweep = Sweep(objective, minimum.value, scale)
        reached = {
            side: None if start is None else sweep.reach(start, objective.ends[side])
            for side, start in minimum.clear.items()
        }
        objective.allow(OPTIMUM_BUDGET)
        return self._worded(objective, minimum, reached, sweep.rival)

    def _numbers(self) -> Point:
        return self.referee.point(self.fine, self.held)

    def _objective(self, x: sp.Symbol) -> Objective:
        written, point = self.referee.expr, self._numbers()
        ends = {side: self._end(x, side) for side in (LEFT, RIGHT)}
        expr, integer = with_open_switches(written, x, point), self.case.domains[x].integer
        return Objective(written, expr, x, point, ends, integer, self.fine, self.rough)

    def _end(self, x: sp.Symbol, side: int) -> End:
        domain, point = self.case.domains[x], self._numbers()
        expr, closed = (domain.low, domain.low_closed)
        if side == RIGHT:
            expr, closed = domain.high, domain.high_closed
        number = substitute(expr, {**self.case.numbers, **self.held})
        if free(number):
            raise UndecidedError(f"the range of {x} depends on another searched decision")
        if number.is_infinite:
            return End(number, Range.of(INF if number > 0 else -INF), False, side)
        if domain.integer:
            last = sp.floor(side * number) if closed else sp.ceiling(side * number) - 1
            expr, closed = side * last, True
        return End(expr, Range.of(self.fine.real(expr, point)), closed, side)

    def _whole(self, n: sp.Symbol) -> sp.Expr:
        ball = self.given[n]
        if not (ball.is_finite() and ball.is_integer()):
            raise UndecidedError(f"{n} has a value that is not a whole number")
        if not self._end(n, LEFT).inner <= ball <= self._end(n, RIGHT).inner:
            raise UndecidedError(f"{n} lies outside its domain")
        return rational(ball)

    def _minimum(self, objective: Objective, guess: Ball, scale: Ball) -> Minimum:
        ends = objective.ends
        for end in ends.values():
            if not guess.is_finite() and guess == end.outer:
                return optima.limit(objective, end)
        if objective.integer:
            self._whole(objective.x)
            return optima.whole_number(objective, guess)
        around = Range.of(guess + around_zero(scale * arb(10) ** (2 - self.digits)))
        for end in ends.values():
            is_close = guess != 0 and around.low <= end.inner <= around.high
            if end.range.is_finite and (guess == end.inner or is_close):
                return self._at_an_end(objective, end, scale)
        if guess.is_zero():
            room = min(
                scale, *(abs(end.inner) / 2 for end in ends.values() if end.range.is_finite), INF
            )
            around = Range.of(around_zero(room * arb(10) ** (2 - self.digits)))
        if not (ends[LEFT].inner < around.low and around.high < ends[RIGHT].inner):
            raise UndecidedError(f"the point given is not inside the domain of {objective.x}")
        if breaks := optima.breaks_in(objective, around):
            zone = breaks[0].range.hull(breaks[-1].range)
            roots = (one.root for one in breaks if one.root is not None)
            with suppress(UnknownError):
                return optima.corner(objective, zone, next(roots, None), None, scale)
        try:
            return optima.stationary(objective, around, scale)
        except UnknownError:
            # The second derivative may be 0 there, or the first infinite.
            zone = Range.of(guess + around_zero(abs(guess) * arb(10) ** (-2 - self.digits)))
            with suppress(UnknownError):
                return optima.corner(objective, zone, rational(guess), None, scale)
            raise

    def _at_an_end(self, objective: Objective, end: End, scale: Ball) -> Minimum:
        try:
            return optima.corner(objective, end.range, end.expr, end, scale)
        except UnknownError:
            if end.closed:
                raise
        return optima.limit(objective, end)

    def _text(self, bounds: Range) -> tuple[str, str]:
        return outwards(bounds, self.digits + SPARE_DIGITS)

    def _only_the_value(self, reason: str) -> Certificate:
        if not all(ball.is_finite() for ball in self.given.values()):
            raise UndecidedError(reason)
        point = self.referee.point(self.fine, self.given)
        low, high = self._text(Range.of(self.sign * self.fine.real(self.referee.expr, point)))
        return Certificate(
            proved=(f"At the point given, the objective lies in [{low}, {high}].",),
            declined=(f"The point is not shown to be a {self.kind}: {reason}.",),
        )

    def _worded(
        self,
        objective: Objective,
        minimum: Minimum,
        reached: Mapping[int, Ball | None],
        rival: Rival | None,
    ) -> Certificate:
        x, declined, better = objective.x, [], {}
        held = "".join(f" with {n} held at {value}" for n, value in self.held.items())
        if rival is not None:
            name, value = self._named(objective, rival, minimum.value)
            better = {n.name: name if n == x else str(self.held[n]) for n in self.given}
            declined.append(f"{x} = {name} is better{held}: the objective there is {value}.")
        if objective.integer and minimum.place.is_finite:
            if rival is not None:
                return Certificate(declined=tuple(declined), _better=better)
            if any(place is not None and place == minimum.place.low for place in reached.values()):
                return self._only_the_value(f"a neighbour of {x} is not shown to be worse")
        places = {n: minimum.place if n == x else Range.of(b) for n, b in self.given.items()}
        enclosures = {n.name: self._text(place) for n, place in places.items()}
        enclosures["objective"] = self._text(Range.of(self.sign * minimum.value))
        pair, span = self._covered(objective, reached, enclosures[x.name])
        is_whole = all(place is None for place in reached.values()) and rival is None
        what = f"whole {x}" if objective.integer else x.name
        proved = (
            minimum.statement.format(x=x, kind=self.kind, held=held),
            f"No {what} in {'its whole domain' if is_whole else span} is better{held}.",
        )
        if is_whole:
            declined.append(f"It is not shown that no other {x} is exactly as good.")
        else:
            declined.append(
                f"Nothing is proved for {x} outside {span}: the rest was only searched."
            )
        for n, value in self.held.items():
            declined.append(f"{n} is held at {value}: other values of {n} were only searched.")
        digits = min(fixed_digits(p, self.digits + SPARE_DIGITS) for p in enclosures.values())
        if digits < self.digits:
            declined.append(f"The enclosures fix {digits} digits, not {self.digits}.")
        is_whole = is_whole and not self.held
        return Certificate(
            enclosures, digits, {x.name: pair}, proved, tuple(declined), is_whole, better
        )

    def _covered(
        self, objective: Objective, reached: Mapping[int, Ball | None], inner: tuple[str, str]
    ) -> tuple[tuple[str, str], str]:
        """Return the range that is covered, rounded inwards, as a pair and as an interval."""
        ends = objective.ends
        edges = dict(reached)
        for side in (s for s in reached if reached[s] is None):
            exact = objective.point.exactly(ends[side].expr)
            edges[side] = exact if isinstance(exact, sp.Rational) else ends[side].inner
        for digits in (RANGE_DIGITS, self.digits + SPARE_DIGITS):
            low, high = inwards(edges[LEFT], edges[RIGHT], digits)
            if Decimal(low) <= Decimal(inner[0]) and Decimal(inner[1]) <= Decimal(high):
                break
        is_open = {s: reached[s] is None and not ends[s].closed for s in reached}
        span = f"{'(' if is_open[LEFT] else '['}{low}, {high}{')' if is_open[RIGHT] else ']'}"
        return (low, high), span

    def _named(self, objective: Objective, rival: Rival, level: Ball) -> tuple[str, str]:
        """Return a short decimal that is itself a better point, if there is one, and its value."""
        name, value = str(rival.place), rival.value
        middle = self.fine.real(rival.place, objective.point).mid()
        for digits in () if objective.integer else (RANGE_DIGITS, 2 * RANGE_DIGITS, self.digits):
            text = decimal(middle, digits, ROUND_HALF_EVEN)
            if not objective.ends[LEFT].inner < arb(text) < objective.ends[RIGHT].inner:
                continue
            with suppress(UndecidedError):
                if (there := objective.at(sp.Rational(text), self.fine)) < level:
                    name, value = text, there
                    break
        shown = max(1, min(2 * RANGE_DIGITS, value.rel_accuracy_bits() // 4))
        return name, decimal((self.sign * value).mid(), shown, ROUND_HALF_EVEN)
