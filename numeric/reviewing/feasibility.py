"""Whether the constraints hold at a point, and whether two of them rule each other out."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import TypeAlias

import sympy as sp

from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.failures import OutOfBudgetError, UnknownError
from renewalkit.numeric.referee.pieces import breaks
from renewalkit.numeric.referee.point import Ball
from renewalkit.numeric.referee.rulings import CHEAP, SPARE_BITS, Referee
from renewalkit.numeric.referee.written import as_written
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case

# A decision's value: a ball, or the exact number of an end or a break, which settles ties.
Place: TypeAlias = Ball | sp.Expr
Spot = Mapping[sp.Symbol, Place]

FIRST_BITS = 64
# The operations that a margin may take to show its sign, where the first try shows none.
A_TIE = 60_000


@dataclass(frozen=True)
class Margin:
    """A constraint as a formula, and the signs which that may have."""

    expr: sp.Expr
    signs: frozenset[int]
    # A bit for each of the model's constraints that it stands for.
    bits: int


def _signs(op: str) -> frozenset[int]:
    return frozenset({0} if op == "==" else {0, 1} if "=" in op else {1})


def _scaled(margin: sp.Expr, case: Case) -> sp.Expr:
    """Divide by a positive number, so that 2*T <= 4 has the margin of T <= 2."""
    moving = [t for t in sp.Add.make_args(margin) if not free(t).isdisjoint(case.decisions)]
    return margin / max((abs(term.as_coeff_Mul(rational=True)[0]) for term in moving), default=1)


def _margins(case: Case) -> list[Margin]:
    """Constraints on the same formula are joined, so that a >= b with a <= b is an equation."""
    joined: dict[sp.Expr, Margin] = {}
    for index, own in enumerate(case.model._constraints):
        expr, signs = _scaled(own.margin, case), _signs(own.op)
        if -expr in joined:
            expr, signs = -expr, frozenset(-sign for sign in signs)
        earlier = joined.get(expr, Margin(expr, signs, 0))
        joined[expr] = Margin(expr, earlier.signs & signs, earlier.bits | 1 << index)
    return [replace(margin, expr=as_written(case, margin.expr)) for margin in joined.values()]


class Feasibility:
    """It draws on the budget of the referee that it is given."""

    def __init__(self, case: Case, referee: Referee) -> None:
        self.margins, self._referee = _margins(case), referee
        self.estimated = False

    def holds(self, spot: Spot, bits: int, most: float = math.inf) -> bool | None:
        """Tell whether the constraints hold on a spot's balls, or at a root within them."""
        undecided = self.undecided(self.margins, spot, bits, most)
        if undecided is None:
            return False
        if len(undecided) == 1 and 0 in undecided[0].signs:
            return self.has_a_root(undecided[0], spot, bits, most) or None
        return None if undecided else True

    def undecided(
        self, margins: Iterable[Margin], spot: Spot, bits: int, most: float = math.inf
    ) -> list[Margin] | None:
        """Return those whose sign is not known, or None if one fails."""
        undecided = []
        for margin in margins:
            sign = self.sign(margin, spot, bits, most)
            if sign is None:
                undecided.append(margin)
            elif sign not in margin.signs:
                return None
        return undecided

    def sign(self, margin: Margin, spot: Spot, bits: int, most: float = math.inf) -> int | None:
        is_exact = not _wide(margin, spot)
        sign, estimated = _sign(self._referee, margin.expr, spot, bits, most, is_exact)
        self.estimated |= estimated
        return sign

    def has_a_root(self, margin: Margin, spot: Spot, bits: int, most: float = math.inf) -> bool:
        """A formula that is finite and has no break on a ball is 0 where it changes its sign."""
        wide = _wide(margin, spot)
        if len(wide) != 1:
            return False
        (x,) = wide
        ball = spot[x]
        ends = [{**spot, x: end} for end in (ball.lower(), ball.upper())]
        if {self.sign(margin, end, bits, most) for end in ends} not in ({-1, 1}, {0, 1}, {-1, 0}):
            return False
        referee = self._referee
        with suppress(UnknownError, OutOfBudgetError), referee.working(bits, most) as machine:
            point = referee.point(machine, spot)
            machine.real(margin.expr, point)
            return not any(breaks(machine, margin.expr, x, point, Range.of(ball)))
        return False


def _wide(margin: Margin, spot: Spot) -> list[sp.Symbol]:
    balls = {x: at for x, at in spot.items() if not isinstance(at, sp.Expr)}
    return [x for x, ball in balls.items() if x in free(margin.expr) and not ball.is_exact()]


def _sign(
    referee: Referee, expr: sp.Expr, spot: Spot, bits: int, most: float, is_exact: bool
) -> tuple[int | None, bool]:
    """Return the sign if it is known, and whether it rests on an estimate."""
    with suppress(UnknownError, OutOfBudgetError):
        with referee.working(bits + SPARE_BITS, most) as machine:
            sign = machine.sign(expr, referee.point(machine, spot))
        if sign is not None or not is_exact:
            return sign, machine.estimated
        # At exact numbers, enough bits show any sign but 0.
        ruling = referee.value(spot, 1, expr, min(most, A_TIE))
        if ruling.ball.is_zero() or not ruling.ball.contains(0):
            return int(ruling.ball > 0) - int(ruling.ball < 0), ruling.estimated
    return None, False


def sign_of(referee: Referee, number: sp.Expr) -> int | None:
    """Return the sign of a formula of the case's numbers alone, however close it is to 0."""
    return _sign(referee, number, {}, FIRST_BITS, CHEAP, is_exact=True)[0]


def is_contradictory(case: Case) -> bool:
    """Tell whether two margins, of which neither may be negative, have a sum that is too small."""
    for first, second in combinations(case.model._constraints, 2):
        # An equation bounds its margin from both sides.
        ways = [
            [sign * _scaled(own.margin, case) for sign in ((-1, 1) if own.op == "==" else (1,))]
            for own in (first, second)
        ]
        for total in map(sum, product(*ways)):
            if not free(total) <= set(case.numbers):
                continue
            with suppress(UnknownError):
                referee = Referee(case, total, 2 * CHEAP)
                sign = sign_of(referee, referee.expr)
                if sign == -1 or (sign == 0 and not ("=" in first.op and "=" in second.op)):
                    return True
    return False


def nothing_is_feasible(case: Case) -> InputError:
    return InputError(
        f"the feasible set is empty: no decision in the domain meets "
        f"{' and '.join(case.model.subject_to)}. Relax a constraint, or widen the domain."
    )
