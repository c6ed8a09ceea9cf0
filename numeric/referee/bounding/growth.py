"""How large a quantity is for all v from some start on: a range times v^p (log v)^q.

This bounds the tail of an integral or a sum, and what lies beside a singular end, where v is the
reciprocal of the distance. It also proves divergence, and takes limits. With p = q = 0 it is plain
interval arithmetic.
"""

from dataclasses import dataclass
from fractions import Fraction

from flint import arb

from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball

from .ranges import INF, NOUGHT, ONE, SHARE, UNIT, ZERO, Range, ball_of

# The powers p and q. They are exact, so that equal orders are seen to be equal.
Order = tuple[Fraction, Fraction]
CONSTANT: Order = (Fraction(0), Fraction(0))
LOGARITHMIC: Order = (Fraction(0), Fraction(1))
# The least order whose integral to infinity diverges.
HARMONIC: Order = (Fraction(-1), Fraction(-1))
# From here on log v > 1, which the rules take for granted.
EARLIEST_START = 3
# A power that stands for an exponential is rounded down to a multiple of 1/FINENESS, and capped.
FINENESS = 2**20
STEEPEST: Ball = arb(2) ** 90
# A decay that is bounded by a lesser power than this is worth a closer bound.
SHALLOW = 16


@dataclass(frozen=True, slots=True)
class Growth:
    """For each v >= start, the quantity lies in factor * v^p * (log v)^q."""

    factor: Range
    order: Order
    start: Ball

    def constant(self, factor: Range) -> "Growth":
        return Growth(factor, CONSTANT, self.start)

    def range(self) -> Range:
        if self.order == CONSTANT:
            return self.factor
        return self.factor * _scale(self.order, self.start)

    def over(self, order: Order) -> Range:
        """Bound the quantity divided by a function of that order."""
        left = (self.order[0] - order[0], self.order[1] - order[1])
        return Growth(self.factor, left, self.start).range()

    @property
    def vanishes(self) -> bool:
        return self.factor.sign == 0 or (self.order < CONSTANT and self.factor.is_finite)

    @property
    def direction(self) -> int:
        """Return 1 or -1 if the quantity tends to that infinity, else 0."""
        return (self.factor.sign or 0) if self.order > CONSTANT else 0

    def __neg__(self) -> "Growth":
        return Growth(-self.factor, self.order, self.start)

    def __add__(self, other: "Growth") -> "Growth":
        if other.factor.sign == 0:
            return self
        if self.factor.sign == 0:
            return other
        order = max(self.order, other.order)
        return Growth(self.over(order) + other.over(order), order, self.start)

    def __sub__(self, other: "Growth") -> "Growth":
        return self + -other

    def __mul__(self, other: "Growth") -> "Growth":
        order = (self.order[0] + other.order[0], self.order[1] + other.order[1])
        return Growth(self.factor * other.factor, order, self.start)

    def times(self, factor: Range) -> "Growth":
        return Growth(self.factor * factor, self.order, self.start)

    def hull(self, other: "Growth") -> "Growth":
        """Return a bound that holds for either quantity."""
        orders = [one.order for one in (self, other) if one.factor.sign != 0]
        order = max(orders, default=CONSTANT)
        return Growth(self.over(order).hull(other.over(order)), order, self.start)

    def power(self, exponent: Fraction) -> "Growth":
        order = (self.order[0] * exponent, self.order[1] * exponent)
        return Growth(self.factor.power(exponent), order, self.start)

    def log(self) -> "Growth":
        if self.order == CONSTANT:
            return self.constant(self.factor.log())
        p, q = self.order
        log_start = self.start.log()
        # (log log v) / log v is positive, and falls from 1/e once log v passes e.
        most = log_start.log() / log_start if log_start > 3 else 1 / ONE.exp()
        slope = Range.of(ball_of(p)) + Range.of(ball_of(q)) * Range.of(ZERO, most)
        return self.constant(self.factor.log()) + Growth(slope, LOGARITHMIC, self.start)

    def exp(self) -> "Growth":
        """If the exponent is beyond m log v in size, the exponential is beyond v^m, or below."""
        if self.direction and self.order >= LOGARITHMIC:
            least = min(abs(self.over(LOGARITHMIC)).low, STEEPEST)
            m = _rounded_down(least)
            if self.direction < 0 and m < SHALLOW and (steeper := self._decay_by_tangent(m)):
                return steeper
            factor = Range(ONE, INF) if self.direction > 0 else SHARE
            return Growth(factor, (self.direction * m, Fraction(0)), self.start)
        return self.constant(self.range().exp())

    def _decay_by_tangent(self, to_beat: Fraction) -> "Growth | None":
        """Bound the exponential of -g from the start s on, by g(v) >= g(s) (1 + p log(v/s))."""
        p, q = self.order
        if q < 0:
            return None
        first = abs(self.range()).low
        m = _rounded_down(min((first * ball_of(p)).lower(), arb(SHALLOW)))
        if m <= to_beat:
            return None
        height = Range.of(ball_of(m) * self.start.log() - first).exp().high
        return Growth(Range(ZERO, height), (-m, Fraction(0)), self.start)

    def without_logarithm(self) -> "Growth":
        """Return a weaker bound with q = 0, on the same side of the power -1."""
        p, q = self.order
        if q == 0:
            return self
        step = min(Fraction(1, 8), abs(p + 1) / 2) if q > 0 and p != -1 else Fraction(0)
        order = (p + step, Fraction(0))
        return Growth(self.over(order), order, self.start)

    @property
    def is_integrable(self) -> bool:
        return self.factor.sign == 0 or (self.factor.is_finite and self.order < HARMONIC)

    @property
    def diverges(self) -> int:
        """Return the sign of its integral to infinity if that is infinite, else 0."""
        return (self.factor.sign or 0) if self.order >= HARMONIC else 0

    def primitive(self, end: "Growth") -> "Growth":
        """Bound its integral up to an end that is past the start.

        The integral is from infinity if that converges, and else from the start.
        """
        if self.factor.sign == 0:
            return end.constant(NOUGHT)
        start = end.constant(Range.of(self.start))
        if self.order[0] == -1 and self.order[1] != -1:
            raised = self.order[1] + 1
            change = end.log().power(raised)
            if not self.is_integrable:
                change -= start.log().power(raised)
            return change.times(self.factor * Range.of(1 / ball_of(raised)))
        simple = self.without_logarithm()
        raised = simple.order[0] + 1
        if raised == 0:
            return (end.log() - start.log()).times(simple.factor)
        change = end.power(raised)
        if not self.is_integrable:
            change -= start.power(raised)
        return change.times(simple.factor * Range.of(1 / ball_of(raised)))

    def tail(self) -> Range:
        """Bound its integral from the start to infinity."""
        if not self.is_integrable:
            raise UnknownError("no bound was found for a tail")
        return -self.primitive(self.constant(Range.of(self.start))).range()


def variable(start: Ball, power: int = 1) -> Growth:
    """Return v itself, or a whole power of it."""
    return Growth(UNIT, (Fraction(power), Fraction(0)), start)


def _rounded_down(power: Ball) -> Fraction:
    return Fraction(int((power * FINENESS).lower().floor().unique_fmpz()), FINENESS)


def _scale(order: Order, start: Ball) -> Range:
    """Bound v^p (log v)^q for all v from the start on."""
    p, q = order
    if order > CONSTANT:
        return _scale((-p, -q), start).power(Fraction(-1))
    log_v = start.log()
    if q > 0 and not log_v > ball_of(-q / p):
        log_v = ball_of(-q / p)  # It rises to its peak there, and then falls.
    logarithm = ball_of(p) * log_v
    if q:
        logarithm += ball_of(q) * log_v.log()
    return Range(ZERO, Range.of(logarithm).exp().high)
