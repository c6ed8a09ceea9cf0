"""The value of a side that may be a limit or infinite."""

from dataclasses import dataclass
from functools import reduce
from operator import add, mul

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.formulas import truth
from renewalkit.numeric.referee.failures import DivergesError
from renewalkit.numeric.referee.point import Ball
from renewalkit.numeric.referee.rulings import Ruling
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.kernel.logic.infinities import with_partial_ranges
from renewalkit.symbolic.kernel.situation import settled
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import Lim, Series, is_undefined, rewrite, unname

from .concrete import Concrete, giving_up, put_in

# A ball with fewer correct bits may be no limit's value, but the range of an oscillation.
SHARP_BITS = 20
# An estimated radius is trusted only when it is made this many times larger. The radius of a
# numerical derivative covers both slopes at a kink, and is huge at a jump.
CAUTION = 256
STEPS_FOR_A_LIMIT = 600_000
# A proved limit is held against values this far on the way to it. Sums are added term by term.
APPROACH, APPROACH_OF_SUMS = (10**3, 10**6, 10**9), (10, 100, 1000)
OPERATIONS_ON_THE_WAY = 100_000
# Values whose steps shrink fourfold have a third of the last step left to go, and not this many.
STEPS_LEFT = 30


@dataclass(frozen=True)
class Side:
    """A ball that holds a value, or an infinity. `exact` is the formula that a proof found.

    A limit that is `vague` may not exist. The ball then holds all values from some point on.
    """

    ball: Ball
    exact: sp.Expr | None = None
    vague: bool = False


def trusted(ruling: Ruling) -> Ball:
    """Return a ball that a witness may rest on."""
    if not ruling.estimated:
        return ruling.ball
    return arb(ruling.ball.mid(), ruling.ball.rad() * CAUTION)


def side_of(at: Concrete, formula: sp.Expr, sure: bool = True) -> Side | None:
    """Take the referee's value, or else a proved one. Unless `sure`, the algebra's word will do."""
    ball = by_the_referee(at, formula)
    if ball is not None and (not ball.is_finite() or ball.rel_accuracy_bits() >= SHARP_BITS):
        return Side(ball)
    argued = _argued(at, formula, sure)
    if argued is not None and (ball is None or ball.overlaps(argued.ball)):
        return argued
    return None if ball is None else Side(ball, vague=formula.has(Lim))


def by_the_referee(at: Concrete, formula: sp.Expr) -> Ball | None:
    """Return a ball, or an infinity where divergence is proved."""
    with giving_up():
        return _extended(at, at.for_the_referee(formula))
    return None


def _extended(at: Concrete, expr: sp.Expr) -> Ball | None:
    if expr in (sp.oo, -sp.oo):
        return arb(float(expr))
    if expr.is_Piecewise:
        return _of_a_branch(at, expr)
    if not any(arg.is_infinite for arg in sp.Add.make_args(expr)):
        try:
            ruling = next(at.rulings(expr), None)
            return None if ruling is None else trusted(ruling)
        except DivergesError as error:
            if error.node == expr:
                return arb(error.sign * float("inf"))
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts = [_extended(at, arg) for arg in expr.args]
    if any(part is None for part in parts):
        return None
    # Arb makes NaN of oo - oo and of 0*oo.
    total: Ball = reduce(add if expr.is_Add else mul, parts)
    return total if total.is_finite() or abs(total) == arb.pos_inf() else None


def _of_a_branch(at: Concrete, expr: sp.Piecewise) -> Ball | None:
    def sign(gap: sp.Expr) -> int | None:
        exact = put_in(gap, at.numbers)
        ball = _extended(at, exact if exact.is_Rational else gap)
        if ball is None or not (ball > 0 or ball < 0 or ball.is_zero()):
            return None
        return int(ball > 0) - int(ball < 0)

    for value, test in expr.args:
        holds = truth(test, sign)
        if holds is not False:
            return _extended(at, value) if holds else None
    return None


def _argued(at: Concrete, formula: sp.Expr, sure: bool) -> Side | None:
    """Let the algebra guess the limits, prove the guess, and see that nothing speaks against it."""
    with giving_up():
        # An integral or a sum to infinity is a limit too, and may diverge.
        stated = with_partial_ranges(Relation(at.closed(formula), "==", sp.oo)).lhs
        guess = _guess(at, stated) if stated.has(Lim) else None
        ball = None if guess is None else by_the_referee(at, guess)
        if ball is None:
            return None
        if not sure:
            return Side(ball, guess)
        if not _drifts_from(at, stated, ball) and at.is_provable(Relation(stated, "==", guess)):
            return Side(ball, guess)
    return None


def _guess(at: Concrete, formula: sp.Expr) -> sp.Expr | None:
    case = at.baked({})
    with step_limit(STEPS_FOR_A_LIMIT):
        algebra = algebra_of(case)
        bound = bind(case.with_baked(unname(formula)), case.laws, algebra, close=False)
        guess = settled(algebra, bound)
    return None if guess.has(Lim) or is_undefined(guess) else guess


def _drifts_from(at: Concrete, formula: sp.Expr, limit: Ball) -> bool:
    """Tell whether values on the way to a limit settle somewhere else."""
    glance = Concrete(at.trial, at.numbers, OPERATIONS_ON_THE_WAY)
    balls = []
    for n in APPROACH_OF_SUMS if formula.has(Series) else APPROACH:
        ball = by_the_referee(glance, _on_the_way(formula, sp.Integer(n)))
        if ball is None or not ball.is_finite():
            return False
        balls.append(ball)
    first, last = abs(balls[1] - balls[0]), abs(balls[2] - balls[1])
    if 4 * last > first:
        return False
    if not limit.is_finite():
        return bool(STEPS_LEFT * last < abs(balls[2]))
    return bool(abs(limit - balls[2]) > STEPS_LEFT * last)


def _on_the_way(formula: sp.Expr, n: sp.Expr) -> sp.Expr:
    def near(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Lim):
            return node
        end, side = node.outside
        place = sp.sign(end) * n if end.is_infinite else end + (side or 1) / n
        return put_in(node.body, {node.variable: place})

    return rewrite(formula, near)
