"""The referee's trial of a proof: each line, at points and laws that meet its hypotheses.

The kernel rests on code that could be wrong. The referee shares none of it.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.stock import SMOOTH, STOCK, StockLaw
from renewalkit.audit.trials.trial import Trial, open_laws
from renewalkit.numeric.referee.failures import DivergesError
from renewalkit.numeric.referee.point import Ball, around_zero
from renewalkit.numeric.referee.rulings import Referee, from_number
from renewalkit.numeric.referee.written import as_written
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import OutOfTimeError, check_time
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.logic.cases import hazard_level
from renewalkit.symbolic.kernel.logic.connectives import opposite
from renewalkit.symbolic.kernel.logic.infinities import with_partial_ranges
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    SMOOTH_AT_ZERO,
    TRENDS,
    Best,
    Claimed,
    Compound,
    Continuous,
    Judgement,
    Near,
    Property,
    Reduces,
    Relation,
    SideCondition,
)
from renewalkit.symbolic.language.nodes import Lim, free, infinity_in, ordered, size, substitute

from .optima import BLUR, Optima
from .outline import Line, hazard_limit


class _Operations(NamedTuple):
    """What the referee may spend."""

    a_value: int
    a_proof: int


ROUTINE, PATIENT = _Operations(60_000, 400_000), _Operations(900_000, 1_000_000)
BITS = 24
# A radius that is only an estimate counts this many times over.
ESTIMATE_MARGIN = 1000
# How many families of laws are tried, and how many points with each.
MOST_FAMILIES, POINTS_A_FAMILY = 2, 3
WIDER_DRAW = 60
# Where a root or an optimum is looked for, and where a hypothesis for all ages is tried again.
_SPOTS = tuple(map(sp.Rational, ("1/50", "1/7", "2/3", "7/4", "5", "19")))

Numbers = Mapping[sp.Symbol, sp.Expr]


@dataclass
class Trialled:
    """The lines on which the referee agreed somewhere, and the first on which it did not."""

    agreed: set[int] = field(default_factory=set)
    points: int = 0
    # Whether at some point each optimum that the claim speaks of lay inside its domain.
    has_seen_optima: bool = False
    disagreement: tuple[int, Mapping[str, str]] | None = None


def try_proof(
    reasoning: Reasoning, lines: Sequence[Line], conditions: Sequence[SideCondition]
) -> Trialled:
    # A Weibull law meets every side condition but the one about age 0.
    families = SMOOTH if SMOOTH_AT_ZERO in conditions else (STOCK[0], *SMOOTH)
    needs = [condition for condition in conditions if isinstance(condition, Relation)]
    result = _tried(reasoning, lines, needs, families, ROUTINE)
    if result.agreed or result.disagreement:
        return result
    # Nested integrals cost more. They cost least for a constant hazard.
    return _tried(reasoning, lines, needs, (STOCK[1], *SMOOTH), PATIENT)


def _tried(
    reasoning: Reasoning,
    lines: Sequence[Line],
    needs: Sequence[Relation],
    families: Sequence[StockLaw],
    allowed: _Operations,
) -> Trialled:
    result, budget = Trialled(), allowed.a_proof
    has_cases = any(line.given for line in lines)
    for trial, numbers in _points(reasoning, families, has_cases):
        point = _Point(trial, reasoning, budget, allowed.a_value)
        if not all(point.holds(need, numbers) for need in needs):
            continue
        result.points += 1
        optima = reasoning.optima.values()
        result.has_seen_optima |= all(point.value(best, numbers) is not None for best in optima)
        # The last line is the claim, so the budget goes to that first.
        for index, line in reversed(list(enumerate(lines))):
            check_time()
            agrees = point.judge(line, numbers)
            if agrees:
                result.agreed.add(index)
            elif agrees is False and (instance := Instance(trial, numbers)).hypotheses_hold():
                result.disagreement = index, instance.values
                return result
        budget = point.referee.budget
        if budget < allowed.a_value:
            break
    return result


def _points(
    reasoning: Reasoning, families: Sequence[StockLaw], has_cases: bool
) -> Iterator[tuple[Trial, Numbers]]:
    laws = open_laws(reasoning.claim)
    tried = 0
    for family in families if laws else families[:1]:
        try:
            trial = Trial(reasoning, dict.fromkeys(laws, family))
            points = trial.plainest(4 * POINTS_A_FAMILY)
            if has_cases and len(points) < POINTS_A_FAMILY:
                # With one symbol the plainest draws are all alike, and would meet only one case.
                points = trial.plainest(WIDER_DRAW)[: 2 * POINTS_A_FAMILY]
        except OutOfTimeError:
            raise
        except (InputError, UndecidedError):
            continue
        # The very plainest points are all ones, at which many a wrong formula is right.
        for point in points[::-1][:: max(1, len(points) // POINTS_A_FAMILY)][:POINTS_A_FAMILY]:
            yield trial, trial.numbers(point)
        tried += bool(len(points))
        if tried == MOST_FAMILIES:
            return


class _Point:
    """The referee at one trial's laws. None means that it cannot tell, or that a line is silent."""

    def __init__(self, trial: Trial, reasoning: Reasoning, budget: int, most: int) -> None:
        # The trial's points meet these hypotheses already.
        self._assumed = {*reasoning.stated.hypotheses, *reasoning.situation.hypotheses}
        self._declared, self._most = reasoning.stated.symbols, most
        self._optima = Optima(reasoning, trial)
        self.trial, self.referee = trial, Referee(trial.case, sp.S.Zero, budget)
        self._known: dict[tuple[sp.Expr, frozenset[object]], Ball | sp.Expr | None] = {}

    def value(self, expr: sp.Expr, numbers: Numbers) -> Ball | sp.Expr | None:
        """Return a ball, or ±oo."""
        levels = {hazard_level(law): hazard_limit(law) for law in self.trial.case.laws}
        expr = substitute(expr, {**levels, **self.trial.solved})
        if expr.has(Best):
            return self._at_optima(expr, numbers)
        key = expr, frozenset((s, numbers.get(s)) for s in free(expr))
        if key not in self._known:
            self._known[key] = infinity_in(expr) or self._evaluated(expr, numbers)
        return self._known[key]

    def _at_optima(self, expr: sp.Expr, numbers: Numbers) -> Ball | sp.Expr | None:
        there = self._optima.put_in(expr, numbers)
        value = None if there is None else self.value(there, numbers)
        if value is None or isinstance(value, sp.Expr):
            return value
        return value + around_zero((1 + abs(value)) * from_number(BLUR))

    def _evaluated(self, expr: sp.Expr, numbers: Numbers) -> Ball | sp.Expr | None:
        with suppress(UndecidedError, InputError, KeyError):
            written = as_written(self.trial.case, expr)
            try:
                ruling = self.referee.value(numbers, BITS, written, self._most, deepest=40)
            except DivergesError as error:
                is_its_limit = isinstance(written, Lim) and isinstance(error.node, Lim)
                return error.sign * sp.oo if is_its_limit and not written.body.has(Lim) else None
            doubt = ESTIMATE_MARGIN * ruling.ball.rad() if ruling.estimated else from_number(0)
            return ruling.ball + around_zero(doubt)
        return None

    def signs(self, relation: Relation, numbers: Numbers) -> Sign:
        """Return the signs that the gap may have."""
        relation = with_partial_ranges(relation)
        left = self.value(relation.lhs, numbers)
        right = None if left is None else self.value(relation.rhs, numbers)
        if left is None or right is None:
            return Sign(0)
        ends = [int(sp.sign(side)) if isinstance(side, sp.Expr) else 0 for side in (left, right)]
        gap = from_number(ends[0] - ends[1]) if any(ends) else left - right
        if gap > 0 or gap < 0:
            return Sign.POSITIVE if gap > 0 else Sign.NEGATIVE
        return Sign.ZERO if gap.is_zero() else Sign.ANY

    def allows(self, relation: Relation, numbers: Numbers) -> bool | None:
        signs = self.signs(relation, numbers)
        return bool(signs & relation.allowed) if signs else None

    def holds(self, relation: Relation, numbers: Numbers) -> bool:
        """Tell whether a hypothesis is seen to hold. An equation counts if the balls overlap."""
        if relation.over:
            spots = ({**numbers, **dict.fromkeys(relation.over, age)} for age in _SPOTS)
            return all(self.allows(relation, spot) for spot in spots)
        signs = self.signs(relation, numbers)
        return bool(signs) and (
            signs in relation.allowed or (relation.op, signs) == ("==", Sign.ANY)
        )

    def _within(
        self, situation: Situation, numbers: Numbers, moved: sp.Symbol | None = None
    ) -> bool:
        """Check the hypotheses of a case, and those of a variable that was moved."""
        for law, end in situation.hazard_limits.items():
            limit = self.value(hazard_limit(law), numbers)
            if end.is_Symbol and (limit is None or isinstance(limit, sp.Expr)):
                return False
            if not end.is_Symbol and not self.holds(
                Relation(hazard_limit(law), "==", end), numbers
            ):
                return False
        own = [g for g in situation.hypotheses if g not in self._assumed or moved in g.symbols]
        return all(self.holds(given, numbers) for given in own)

    def judge(self, line: Line, numbers: Numbers) -> bool | None:
        fresh = [symbol for symbol in line.situation.symbols if symbol not in self._declared]
        there = next(self._with_values(line.situation, fresh, numbers), None)
        if there is None or not self._within(line.situation, there):
            return None
        agrees = self._judged(line.statement, line.situation, there)
        if agrees is False and not self._meets_equations(line.situation, there):
            return None
        return agrees

    def _meets_equations(self, situation: Situation, numbers: Numbers) -> bool:
        """A ball around a tiny slope holds 0 too, so only an exact 0 can count against a line."""
        own = [g for g in situation.hypotheses if g not in self._assumed and not g.over]
        return all(self.signs(g, numbers) is Sign.ZERO for g in own if g.op == "==")

    def _with_values(
        self, situation: Situation, fresh: Sequence[sp.Symbol], numbers: Numbers
    ) -> Iterator[Numbers]:
        """Give the proof's own variables values that meet their hypotheses, one after another."""
        if not fresh:
            yield numbers
            return
        x, *later = fresh
        own = [g for g in situation.hypotheses if x in g.symbols and g.symbols.isdisjoint(later)]
        own.sort(key=lambda given: size(given.gap))
        for value in _candidates(x, own, numbers, x in situation.integers):
            there = {**numbers, x: value}
            if all(self.holds(given, there) for given in own):
                yield from self._with_values(situation, later, there)

    def _judged(self, statement: Judgement, situation: Situation, numbers: Numbers) -> bool | None:
        match statement:
            case Relation(over=()):
                return self.allows(statement, numbers)
            case Relation():
                return self.allows(
                    statement, {**numbers, **dict.fromkeys(statement.over, _SPOTS[2])}
                )
            case Near():
                # What has a sign near a point has no limit of the other sign.
                return self.allows(
                    Relation.signed(statement.limit, statement.sign | Sign.ZERO), numbers
                )
            case Reduces():
                return self.allows(
                    Relation(statement.whole, "==", statement.factor * statement.core), numbers
                )
            case Continuous():
                return None if self.value(statement.formula, numbers) is None else True
            case Property():
                return self._property(statement, situation, numbers)
            case Compound():
                return self._compound(statement, numbers)
        return None

    def _compound(self, goal: Claimed, numbers: Numbers) -> bool | None:
        """Its properties, and what it says of all ages, are tried in the lines that show them."""
        if not isinstance(goal, Compound):
            if isinstance(goal, Relation) and not goal.over:
                return self.allows(goal, numbers)
            return None
        if goal.connective == "not":
            (denied,) = goal.parts
            if isinstance(denied, Relation) and not denied.over:
                return self.allows(opposite(denied), numbers)
            return None
        answers = [self._compound(part, numbers) for part in goal.parts]
        decisive = goal.connective == "or"
        if decisive in answers:
            return decisive
        return None if None in answers else not decisive

    def _along(self, goal: Property, situation: Situation, numbers: Numbers) -> list[list[Ball]]:
        """Return some points of the variable, from left to right, each after the values there."""
        x, rows = goal.variable, []
        spots = [sp.Integer(n) for n in (0, 1, 2, 3, 6)] if x in situation.integers else _SPOTS
        start = numbers.get(x, sp.S.One)
        # A symbol that an equation determines keeps its value while the variable moves.
        held = {s: substitute(value, {x: start}) for s, value in self.trial.solved.items()}
        formulas = [*(substitute(formula, held) for formula in goal.formulas), x]
        for spot in sorted({start, *spots, *(start + step for step in spots[:3])}):
            there = {**numbers, x: spot}
            if self._within(situation, there, x):
                rows.append([self.value(formula, there) for formula in formulas])
        return [row for row in rows if not any(v is None or isinstance(v, sp.Expr) for v in row)]

    def _property(self, goal: Property, situation: Situation, numbers: Numbers) -> bool | None:
        """Values at a few points cannot show that a root exists, but they can show one too many."""
        rows = self._along(goal, situation, numbers)
        if len(rows) < 2:
            return None
        values = [row[0] for row in rows]
        changes = _directions([after - before for before, after in pairwise(values)])
        if goal.kind in TRENDS:
            return (-1 if ">" in TRENDS[goal.kind] else 1) not in changes
        if goal.kind in BENDS:
            slopes = [(b[0] - a[0]) / (b[-1] - a[-1]) for a, b in pairwise(rows)]
            turns = _directions([after - before for before, after in pairwise(slopes)])
            return (-1 if goal.kind == "convex" else 1) not in turns
        if goal.kind == "unique_root":
            return _turns(_directions(values)) <= 1
        if goal.kind == "unique_optimum":
            return changes == sorted(changes)
        return True


def _candidates(
    x: sp.Symbol, hypotheses: Sequence[Relation], numbers: Numbers, is_whole: bool
) -> list[sp.Expr]:
    """List values to try for a variable: plain ones, and those beside what it is compared with."""
    others = ordered({symbol for given in hypotheses for symbol in given.symbols} - {x})
    known = sorted({numbers[own] for own in others if own in numbers and numbers[own].is_Rational})
    if is_whole:
        beside = [sp.floor(own) + step for own in known for step in (-1, 1, 0)]
        return list(dict.fromkeys([sp.Integer(2), *beside, sp.S.One, sp.S.Zero]))
    between = [(2 * low + high) / 3 for low, high in pairwise(known)]
    beside = [own * share for own in known for share in (_SPOTS[2], _SPOTS[3])]
    return list(dict.fromkeys([*between, *beside, *_SPOTS[2:], *_SPOTS[:2]]))


def _directions(balls: Sequence[Ball]) -> list[int]:
    """Return the signs of those that have one."""
    return [1 if ball > 0 else -1 for ball in balls if ball > 0 or ball < 0]


def _turns(directions: Sequence[int]) -> int:
    return sum(before != after for before, after in pairwise(directions))
