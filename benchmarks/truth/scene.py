"""A claim with definite laws, whose formulas the referee evaluates at exact points."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from renewalkit.audit.claims import Claim
from renewalkit.numeric.referee.bounding.formulas import over_box
from renewalkit.numeric.referee.bounding.ranges import INF, Range
from renewalkit.numeric.referee.failures import DivergesError
from renewalkit.numeric.referee.point import Ball
from renewalkit.numeric.referee.rulings import Referee
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.statements import Relation, has_limits
from renewalkit.symbolic.language.nodes import Lim, free, infinity_in, ordered, substitute
from renewalkit.symbolic.models.case import read_case
from renewalkit.symbolic.models.given import parse_values

# The bits asked of a value whose sign is wanted, and of one that is compared with its neighbour.
SIGN_BITS, VALUE_BITS = 12, 36
# Cancellation is followed this many bits deep. A true equation always costs the full depth.
DEEPEST = 70
# Some radii are estimates, so a ball has a sign only if it lies this many radii from 0.
CLEARANCE = 16
# The referee's operations for one value.
A_VALUE = 150_000
# A hypothesis that admits equality is met by a ball around 0 that is no wider than this.
TIE = 1e-10
# A hypothesis about all ages must be seen to hold at the first, and not to fail at the second.
AGES = tuple(map(sp.Rational, ("1", "1/1000", "1/10", "1/2", "3/2", "2", "5", "12")))
FAR_AGES = (sp.Rational(1, 10**30), sp.Integer(10**6))
_SIGNS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}

Place = Mapping[sp.Symbol, sp.Expr]


@dataclass
class Budget:
    """The referee's operations that are left for one claim."""

    left: float


def sign_of(ball: Ball | None) -> int | None:
    if ball is None:
        return None
    if ball.is_zero():
        return 0
    if not abs(ball.mid()) > CLEARANCE * ball.rad():
        return None
    return 1 if ball > 0 else -1


class Scene:
    """Each method returns None where the referee cannot tell."""

    def __init__(self, claim: Claim, laws: Mapping[str, str], budget: Budget) -> None:
        self.claim, self.laws, self.budget = claim, laws, budget
        self.case = read_case(parse_values(claim.model, {**claim.pins, **laws}), defaults=False)
        self._referees: dict[sp.Expr, Referee] = {}
        self._values: dict[tuple[object, ...], Ball | None] = {}

    def _referee(self, formula: sp.Expr) -> Referee:
        if formula not in self._referees:
            self._referees[formula] = Referee(self.case, formula, 0)
        return self._referees[formula]

    def symbols(self, *formulas: sp.Expr) -> set[sp.Symbol]:
        """Return what a place must give a number to, with the parameters of the laws."""
        used = free(sp.Tuple(*(self._referee(formula).expr for formula in formulas)))
        return set(used - self.case.numbers.keys())

    def _lend(self, formula: sp.Expr) -> Referee:
        referee = self._referee(formula)
        referee.budget = int(max(0, min(A_VALUE, self.budget.left)))
        self.budget.left -= referee.budget
        return referee

    def value(self, formula: sp.Expr, at: Place, bits: int = VALUE_BITS) -> Ball | None:
        """Only a limit is ever infinite. A divergent integral or sum has no value."""
        if infinity := infinity_in(formula):
            return INF if infinity > 0 else -INF
        key = (formula, bits, *(at.get(symbol) for symbol in ordered(self.symbols(formula))))
        if key not in self._values:
            self._values[key] = self._ruling(formula, at, bits)
        return self._values[key]

    def _ruling(self, formula: sp.Expr, at: Place, bits: int) -> Ball | None:
        referee = self._lend(formula)
        try:
            return referee.value(at, bits, deepest=DEEPEST).ball
        except DivergesError as error:
            is_whole_limit = isinstance(error.node, Lim) and error.node == referee.expr
            return error.sign * INF if is_whole_limit else None
        except UndecidedError:
            return None
        finally:
            self.budget.left += referee.budget

    def sign(self, formula: sp.Expr, at: Place) -> int | None:
        """A sign of 0 is exact: no ball, however narrow, gives it."""
        ball = self.value(formula, at, SIGN_BITS)
        if ball is None or sign_of(ball) is not None:
            return sign_of(ball)
        referee = self._referee(formula)
        referee.budget = A_VALUE
        with referee.working(SIGN_BITS) as evaluator:
            exact = referee.point(evaluator, at).exactly(referee.expr)
        return 0 if exact == 0 else None

    def sign_over(self, formula: sp.Expr, at: Place, x: sp.Symbol, part: Range) -> int | None:
        """Return the sign that the formula has wherever it is defined in a range of x."""
        referee = self._lend(formula)
        others = {symbol: number for symbol, number in at.items() if symbol != x}
        sign = None
        with suppress(UndecidedError), referee.working(VALUE_BITS) as evaluator:
            point = referee.point(evaluator, others)
            sign = over_box(evaluator, referee.expr, point, {x: part}).sign
        self.budget.left += referee.budget
        return sign

    def _sign_of_gap(self, relation: Relation, at: Place) -> int | None:
        if not has_limits(relation):
            return self.sign(relation.lhs - relation.rhs, at)
        left, right = (self.value(side, at) for side in relation.formulas)
        if left is None or right is None:
            return None
        if left.is_finite() and right.is_finite():
            return sign_of(left - right)
        return int(left > right) - int(left < right)

    def holds(self, relation: Relation, at: Place) -> bool | None:
        sign = self._sign_of_gap(relation, at)
        return None if sign is None else sign in _SIGNS[relation.op]

    def is_tie(self, relation: Relation, at: Place) -> bool:
        """Tell whether the sides are as good as equal."""
        left, right = (self.value(side, at) for side in relation.formulas)
        return left is not None and right is not None and bool(abs(left - right) < TIE)

    def meets(self, given: Relation, at: Place) -> bool | None:
        """Tell whether a hypothesis holds. One that speaks of all ages is sampled."""
        if not given.over:
            return self._meets_here(given, at)
        for age in AGES:
            met = self._meets_here(given, {**at, **dict.fromkeys(given.over, age)})
            if not met:
                return met
        far = ({**at, **dict.fromkeys(given.over, age)} for age in FAR_AGES)
        return all(self.holds(given, place) is not False for place in far)

    def _meets_here(self, given: Relation, at: Place) -> bool | None:
        held = self.holds(given, at)
        # A place has the root of an equation only to so many digits, and no ball shows that a
        # derivative is 0 at all ages.
        may_be_flat = bool(given.over) and held is None and 0 in _SIGNS[given.op]
        may_tie = given.op == "==" or may_be_flat
        if not held and may_tie and self.is_tie(given, at):
            return True
        return held

    def in_domains(self, at: Place) -> bool:
        numbers = {**self.case.numbers, **at}
        needs = list(self.case.requirements)
        for symbol in at.keys() & self.case.domains.keys():
            domain = self.case.domains[symbol]
            if domain.integer and not at[symbol].is_Integer:
                return False
            needs += domain.requirements(symbol)

        def sign(margin: sp.Expr) -> int | None:
            exact = substitute(margin, numbers)
            return int(sp.sign(exact)) if exact.is_Rational else self.sign(margin, at)

        return all(
            sign(need.margin) in ({1} if need.strict else {0, 1})
            for need in needs
            if free(need.margin) <= numbers.keys()
        )

    def admits(self, at: Place) -> bool:
        return self.in_domains(at) and all(self.meets(given, at) for given in self.claim.givens)
