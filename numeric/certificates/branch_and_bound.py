"""Proofs about the minimum of a quotient A/B in one variable: interval Newton, branch and bound."""

from contextlib import suppress
from dataclasses import dataclass

import sympy as sp
from flint import arb

from renewalkit.numeric.certificates.old_balls import Evaluator, OutOfBudgetError, around_zero
from renewalkit.numeric.certificates.old_functions import Ball, span
from renewalkit.symbolic.analysis.condition import as_quotient
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import Int, canonical, free, rewrite

# Budgets count operations on balls, so that a certificate is the same on every machine.
ROOT_BUDGET = 3_000_000
SIDE_BUDGET = 500_000
MOST_BOXES = 1500
MOST_HALVINGS = 40
ROUGH_BITS = 24
LEVEL = sp.Dummy("level")


def _tidy(expr: sp.Expr) -> sp.Expr:
    """Take constant factors out of integrals, so that equal ones are computed once."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Int):
            return node
        factors = sp.Mul.make_args(node.body)
        inside = [f for f in factors if node.variable in free(f)]
        return sp.Mul(*(f for f in factors if f not in inside)) * node.with_body(sp.Mul(*inside))

    return canonical(rewrite(expr, rule))


class Quotient:
    """What is minimised, as A/B, with two derivatives of each."""

    def __init__(self, objective: sp.Expr, x: sp.Symbol) -> None:
        self.x = x
        self.parts = [_tidy(part) for part in as_quotient(objective)]
        self.first = [_tidy(differentiate(part, x)) for part in self.parts]
        self.second = [_tidy(differentiate(part, x)) for part in self.first]


def _excess(pair: list[sp.Expr]) -> sp.Expr:
    """Return A - LEVEL*B with like terms merged and common factors out, for tighter balls."""
    weights: dict[sp.Expr, sp.Expr] = {}
    for part, weight in zip(pair, (1, -LEVEL), strict=True):
        for term in sp.Add.make_args(part):
            number, rest = term.as_coeff_Mul()
            weights[rest] = weights.get(rest, 0) + weight * number
    terms = [(weight, sp.Mul.make_args(rest)) for rest, weight in weights.items()]
    common = [f for f in terms[0][1] if all(f in factors for _, factors in terms)]
    left = sp.Add(*(w * sp.Mul(*(f for f in fs if f not in common)) for w, fs in terms))
    return sp.Mul(*common) * left


@dataclass(frozen=True)
class Minimum:
    """Balls that hold a strict local minimum and its value."""

    place: Ball
    value: Ball


def newton(quotient: Quotient, box: Ball, bits: int, scale: Ball) -> Minimum:
    """Prove that the box holds just one stationary point, a minimum, and enclose it.

    The derivative is G/B^2, where G = A'B - AB' has the slope A''B - AB''.
    """
    q, middle, evaluate = quotient, box.mid(), Evaluator(bits, ROOT_BUDGET, scale)
    a, b, da, db = evaluate([*q.parts, *q.first], {q.x: middle})
    # The slope needs few digits, unless its terms cancel.
    for rough in (Evaluator(2 * ROUGH_BITS, ROOT_BUDGET, scale), evaluate):
        wide = rough([*q.parts, *q.second, *q.first], {q.x: box})
        slope = wide[2] * wide[1] - wide[0] * wide[3]
        if slope.rel_accuracy_bits() > 10:
            break
    condition = da * b - a * db
    if not all(ball.is_finite() for ball in (condition, *wide, 1 / wide[1])):
        raise UndecidedError(
            evaluate.trouble or "the objective is not shown to be smooth at the point given"
        )
    if not slope > 0:
        raise UndecidedError("the objective is not shown to curve the right way at the point given")
    place = middle - condition / slope
    if not box.contains_interior(place):
        raise UndecidedError("the interval Newton step finds no root at the point given")
    offset = box - middle
    return Minimum(place, a / b + (condition + slope * offset) / wide[1] ** 2 * offset)


class Sweep:
    """Branch and bound outwards from a minimum, so that what is covered is always one range.

    Where B keeps its sign, A/B is no less than the level if E = (A - level*B) sign(B) >= 0.
    The derivatives of E are free of the integrals whose ends alone move, which keeps them tight.
    """

    def __init__(self, quotient: Quotient, level: Ball, scale: Ball) -> None:
        self.x, self.level, self.scale = quotient.x, level, scale
        self.parts = quotient.parts
        self.excess, self.slope, self.curve = map(
            _excess, (quotient.parts, quotient.first, quotient.second)
        )
        self._renew()

    def _renew(self) -> None:
        self.evaluate = Evaluator(ROUGH_BITS, SIDE_BUDGET, self.scale)

    def _on(self, box: Ball, *exprs: sp.Expr) -> list[Ball] | None:
        """Enclose E and these, times the sign of B; None unless A and B are smooth and B != 0."""
        a, b, *balls = self.evaluate(
            [*self.parts, self.excess, *exprs], {self.x: box, LEVEL: self.level}
        )
        if not (a.is_finite() and b.is_finite() and (b > 0 or b < 0)):
            return None
        return balls if b > 0 else [-ball for ball in balls]

    def convex_around(self, place: Ball, room: Ball) -> tuple[Ball, Ball] | None:
        """Return a range where E'' > 0. E and E' vanish at the minimum, so there E >= 0."""
        with suppress(OutOfBudgetError):
            for k in range(1, MOST_HALVINGS, 2):
                low, high = ((place + side * room / 2**k).mid() for side in (-1, 1))
                balls = self._on(span(low, high), self.slope, self.curve)
                if balls and balls[1].is_finite() and balls[2] > 0 and low < place < high:
                    return low, high
        return None

    def _clears(self, near: Ball, far: Ball) -> bool:
        """Tell whether E >= 0 from near to far, given that it is at near."""
        box, side = span(near, far), 1 if far > near else -1
        balls = self._on(box, self.slope, self.curve)
        if balls is None:
            return False
        excess, slope, curve = balls
        if excess > 0 or side * slope > 0:
            return True
        centre = self._on(box.mid(), self.slope) if slope.is_finite() else None
        if centre is None:
            return False
        offset = around_zero(box.rad())
        return bool(
            side * (centre[1] + curve * offset) > 0
            or centre[0] + slope * offset > 0
            or centre[0] + centre[1] * offset + curve * span(0, box.rad() ** 2 / 2) > 0
        )

    def reach(self, start: Ball, goal: Ball, step: Ball) -> Ball:
        """Return how far towards the goal E >= 0 is proved, given that it holds at the start."""
        self._renew()
        least, easy = step / 2**16, True
        with suppress(OutOfBudgetError):
            for _ in range(MOST_BOXES):
                if start == goal or step < least:
                    break
                step = min(step, abs(goal - start).upper())
                far = (start + (step if goal > start else -step)).mid()
                far = min(far, goal) if goal > start else max(far, goal)
                cleared = self._clears(start, far)
                if cleared:
                    start = far
                step = (step * (arb(0.5) if not cleared else arb(1.6 if easy else 1.1))).mid()
                easy = cleared
        return start
