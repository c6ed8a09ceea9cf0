"""How the two sides of a relation compare at one point, and their digits."""

import math
from dataclasses import dataclass

import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.numeric.referee.failures import DivergesError
from renewalkit.numeric.referee.point import Ball, precision
from renewalkit.numeric.referee.rulings import to_number
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.language.nodes import Diff, Int, Series, has_binder
from renewalkit.symbolic.language.rounding import SWITCHING

from .concrete import DEEP, LADDER, Concrete, giving_up, put_in
from .sides import by_the_referee, side_of, trusted

SHOWN_DIGITS = 6
# Past this many operations at a point, a value is shown with three digits and not refined.
WORTH_MORE_DIGITS, FEWEST_DIGITS = 300_000, 3
# Overlapping limits count as close if their balls are this many times smaller than they are.
CLOSE = 64
# Sides that still overlap at this precision may be equal.
TIE_BITS = 56
# Sides that a rounded optimum keeps apart by less than this share count as close.
BLUR = 1e-20
# At a tie, a numerical derivative must be at least this sharp, or there may be a kink.
KINK = 2.0**-12


@dataclass(frozen=True)
class Comparison:
    """The sign of lhs - rhs, or ANY. `close` sides have values that cannot be told apart."""

    sign: Sign = Sign.ANY
    close: bool = False

    def truth(self, allowed: Sign) -> bool | None:
        if self.sign is Sign.ANY:
            return None
        return self.sign in allowed


def sign_of(ball: Ball) -> Sign:
    if ball > 0:
        return Sign.POSITIVE
    if ball < 0:
        return Sign.NEGATIVE
    return Sign.ZERO if ball.is_zero() else Sign.ANY


def compare(
    at: Concrete,
    relation: Relation,
    ties: bool = True,
    sure: bool = True,
    deepest: float = math.inf,
) -> Comparison:
    """Compare by balls of up to `deepest` bits. With `ties`, try to prove overlapping sides equal.

    Unless `sure`, a limit is taken on the algebra's word, and the answer is only a suspicion.
    """
    with giving_up():
        if has_limits(relation.map(at.closed)):
            return _by_sides(at, relation, ties, sure, deepest)
        try:
            found = _by_balls(at, relation, ties, deepest)
        except DivergesError:
            return _by_sides(at, relation, ties, sure, deepest)
        if found == Comparison() and any(map(_is_endless, relation.formulas)):
            return _by_sides(at, relation, ties, sure, deepest)
        return found
    return Comparison()


def _is_endless(side: sp.Expr) -> bool:
    return isinstance(side, Int | Series) and side.outside[1] == sp.oo


def _by_balls(at: Concrete, relation: Relation, ties: bool, deepest: float) -> Comparison:
    gap = _gap(at, relation, min(TIE_BITS, deepest))
    if ties and gap is not None and _may_be_a_tie(at, relation, gap) and _is_a_tie(at, relation):
        return Comparison(Sign.ZERO)
    gap = _gap(at, relation, deepest)
    return Comparison() if gap is None else _beyond_blur(at, relation, gap)


def _gap(at: Concrete, relation: Relation, deepest: float) -> Ball | None:
    """Narrow the wider side until the two part. Nothing cancels, so each must have a value."""
    ladders = [map(trusted, at.rulings(side, deepest)) for side in relation.formulas]
    left = next(ladders[0], None)
    right = None if left is None else next(ladders[1], None)
    if left is None or right is None:
        return None
    sides = [left, right]
    while True:
        with precision(2 * LADDER[-1]):
            gap = sides[0] - sides[1]
        if sign_of(gap) is not Sign.ANY:
            return gap
        wider = int(sides[1].rad() > sides[0].rad())
        sides[wider] = next(ladders[wider], None)
        if sides[wider] is None:
            return gap


def _may_be_a_tie(at: Concrete, relation: Relation, gap: Ball) -> bool:
    """At a kink the algebra picks one of the two slopes, so its tie means nothing."""
    both = sp.Tuple(*map(at.written, relation.formulas))
    may_have_a_kink = both.has(Diff) and both.has(*SWITCHING)
    return sign_of(gap) is Sign.ANY and not (may_have_a_kink and gap.rad() > KINK)


def _is_rounded(at: Concrete, relation: Relation) -> bool:
    """Tell whether a side holds the digits of an optimum, and not an exact number."""
    all_whole = all(domain.integer for domain in at.case.model.decisions.values())
    return any(map(at.trial.seeks, relation.formulas)) and not all_whole


def _beyond_blur(at: Concrete, relation: Relation, gap: Ball) -> Comparison:
    """A gap at a rounded optimum counts only if it stays about the same when that is moved."""
    if sign_of(gap).direction and any(map(at.trial.seeks, relation.formulas)):
        for there in at.nearby():
            moved = None
            with giving_up():
                moved = _gap(there, relation, math.inf)
            # Beyond an end of the domain there may be no value.
            if moved is not None and not 2 * abs(moved.mid() - gap.mid()) < abs(gap.mid()):
                size = by_the_referee(at, relation.lhs)
                return Comparison(close=size is not None and abs(gap) < BLUR * (abs(size) + 1))
    is_sure = sign_of(gap).direction or (gap.is_zero() and not _is_rounded(at, relation))
    return Comparison(sign_of(gap)) if is_sure else Comparison(close=True)


def _is_a_tie(at: Concrete, relation: Relation) -> bool:
    if _is_rounded(at, relation):
        return False
    left, right = map(at.written, relation.formulas)
    if not has_binder(left - right):
        with giving_up():
            if put_in(left - right, at.numbers) == 0:
                return True
    return at.is_provable(Relation(relation.lhs, "==", relation.rhs))


def _by_sides(
    at: Concrete, relation: Relation, ties: bool, sure: bool, deepest: float
) -> Comparison:
    left = side_of(at, relation.lhs, sure)
    right = left and side_of(at, relation.rhs, sure)
    if left is None or right is None:
        return Comparison()
    if not (left.ball.is_finite() or right.ball.is_finite()) and left.ball == right.ball:
        return Comparison(Sign.ZERO)
    gap = left.ball - right.ball
    if not gap.is_finite():
        return Comparison(sign_of(gap))
    if sign_of(gap) is not Sign.ANY:
        return _beyond_blur(at, relation, gap)
    # Where proofs have taken the limits, their values can be compared as closely as any.
    lhs = relation.lhs if left.exact is None else left.exact
    rhs = relation.rhs if right.exact is None else right.exact
    taken = Relation(lhs, relation.op, rhs)
    if not has_limits(taken.map(at.closed)):
        return _by_balls(at, taken, ties, max(deepest, DEEP))
    if ties and _is_a_tie(at, taken):
        return Comparison(Sign.ZERO)
    if not (left.vague or right.vague):
        with giving_up():
            if (narrower := _gap(at, taken, deepest)) is not None:
                return _beyond_blur(at, relation, narrower)
    return Comparison(close=bool(gap.rad() * CLOSE <= abs(left.ball).lower() + 1))


def shown(at: Concrete, formula: sp.Expr, digits: int = SHOWN_DIGITS) -> str:
    """Spell a value with no more digits than hold."""
    side = side_of(at, formula)
    if side is None:
        return "too costly to evaluate"
    ball, exact = side.ball, formula if side.exact is None else side.exact
    if not ball.is_finite():
        return spelled(ball)
    if ball.contains(0) and compare(at, Relation(exact, "==", sp.S.Zero)).sign is Sign.ZERO:
        return "0"
    with giving_up():
        for ruling in at.rulings(exact):
            ball = ruling.ball
            if _held(ball, digits) >= (FEWEST_DIGITS if at.spent > WORTH_MORE_DIGITS else digits):
                break
    return spelled(ball, digits)


def _held(ball: Ball, most: int) -> int:
    """Return the most digits, up to so many, to which all of the ball rounds alike."""
    with precision(2 * LADDER[-1]):
        low, high = to_number(ball.lower()), to_number(ball.upper())
    return next((n for n in range(most, 0, -1) if digits_text(low, n) == digits_text(high, n)), 0)


def spelled(ball: Ball, digits: int = SHOWN_DIGITS) -> str:
    if not ball.is_finite():
        return digits_text(float(ball), digits)
    if held := _held(ball, digits):
        return digits_text(to_number(ball), held)
    # Rounding to two digits moves an end by at most 5%, so move it outward first.
    low, high = ball.lower(), ball.upper()
    ends = (low - abs(low) / 16, high + abs(high) / 16)
    return "between {} and {}".format(*(digits_text(to_number(end), 2) for end in ends))
