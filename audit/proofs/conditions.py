"""The side conditions of a proved claim."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import DivisionByZeroError, UndecidedError
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.kernel.convergence import converges, may_have_a_pole
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.logic.connectives import clauses, failing
from renewalkit.symbolic.kernel.logic.optima import Naming, with_points
from renewalkit.symbolic.kernel.situation import Situation, infinite_gap
from renewalkit.symbolic.kernel.statements import (
    FINITE_MOMENTS,
    INTERIOR,
    OPPOSITES,
    PROPER_LAW,
    UNDER_THE_SIGN,
    Best,
    Claimed,
    Converges,
    Relation,
    SideCondition,
    has_limits,
    has_optima,
    statements_in,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.domains import POSITIVE, REAL
from renewalkit.symbolic.language.nodes import (
    FROM_BELOW,
    Binder,
    Diff,
    Int,
    Lim,
    Series,
    free,
    ordered,
    rewrite,
    substitute,
    unname,
)
from renewalkit.symbolic.language.switching import ties

STEPS_FOR_CONDITIONS, STEPS_FOR_A_TAIL = 3_000_000, 20_000


def side_conditions(reasoning: Reasoning, theorems: Sequence[Theorem]) -> list[SideCondition]:
    """List what the proofs took for granted, and what the claim needs to have a value."""
    conditions = [condition for theorem in theorems for condition in theorem.side_conditions]
    formulas = [f for goal in reasoning.claim.goals for f in goal.formulas]
    formulas = [substitute(reasoning.with_optima(f), reasoning.solved) for f in formulas]
    ranges = sp.Tuple(*formulas).atoms(Int, Series)
    if _has_an_endless_range(formulas):
        conditions.append(FINITE_MOMENTS)
    with step_limit(STEPS_FOR_CONDITIONS):
        for goal in reasoning.claim.goals:
            conditions += _needs_of(reasoning, goal)
        conditions += _singular_ends(reasoning.situation, ranges)
        conditions += _off_the_breaks(reasoning)
        if not all(_commutes(reasoning, *own) for own in _derivatives(reasoning)):
            conditions.append(UNDER_THE_SIGN)
        distinct = {_either_way(own): own for own in conditions}
        return [own for own in distinct.values() if not _is_met(reasoning, own)]


def _singular_ends(situation: Situation, ranges: Iterable[Int | Series]) -> Iterator[Converges]:
    """The body of an integral may have values all over its range, and a pole at an end."""
    algebra = situation.algebra
    for node in ordered(ranges):
        is_outermost = free(node) <= {*situation.symbols}
        is_bounded = isinstance(node, Int) and not any(end.is_infinite for end in node.outside)
        if not (is_outermost and is_bounded) or node.has(Best):
            continue
        if may_have_a_pole(algebra, node) and not converges(algebra, node):
            yield Converges(node)


def _needs_of(reasoning: Reasoning, goal: Claimed) -> Iterator[SideCondition]:
    """An alternative needs a value only where those before it fail."""
    goal = goal.map(lambda f: substitute(reasoning.with_optima(f), reasoning.solved))
    optima = ordered(sp.Tuple(*goal.formulas).atoms(Best))
    points = {best: sp.Symbol(f"@best{index}") for index, best in enumerate(optima)}
    back = {symbol: best for best, symbol in points.items()}
    start = Naming(points).placed(reasoning.situation)
    for clause in clauses(goal.map(lambda formula: with_points(formula, points))):
        situation = start
        for alternative in clause:
            place = _at_any_age(situation, alternative)
            for need in (n for f in alternative.formulas for n in _needs_in(place, f)):
                if isinstance(need, Relation):
                    if situation is not start and _excludes(place, need):
                        raise UndecidedError("where the other parts fail, one part has no value")
                    yield need.map(lambda side: substitute(side, back))
                else:
                    yield Converges(substitute(need.node, back))
            situation = situation.assuming(*filter(None, [failing(alternative)]))


def _excludes(situation: Situation, need: Relation) -> bool:
    if has_limits(need) or situation.is_impossible():
        return False
    with suppress(DivisionByZeroError):
        return not situation.algebra.sign(need.gap) & need.allowed
    return False


def _at_any_age(situation: Situation, alternative: Claimed) -> Situation:
    (said,) = statements_in(alternative)
    for age in said.over if isinstance(said, Relation) else ():
        symbols = tuple(dict.fromkeys([*situation.symbols, age]))
        situation = replace(situation.without(age), symbols=symbols)
        situation = situation.assuming(Relation(age, ">", sp.S.Zero))
    return situation


def _needs_in(situation: Situation, formula: sp.Expr) -> list[Relation | Converges]:
    needs = unmet_needs(situation.algebra, formula)
    # A sign that the normal form hides may show in the formula as written.
    as_written = unmet_needs(situation.surface, formula) if needs else []
    return [need for need in needs if need in as_written]


def _either_way(condition: SideCondition) -> object:
    """That a - b is not 0 says the same of b - a."""
    if isinstance(condition, Relation) and condition.op == "!=":
        return frozenset([condition.gap, -condition.gap])
    return condition


def _derivatives(reasoning: Reasoning) -> list[tuple[Diff, bool]]:
    """List each derivative, and whether it is taken at an age that is positive by its role."""
    claim = reasoning.claim
    parts = [(f, given.over) for given in claim.givens for f in given.formulas]
    others = [f for part in (*claim.goals, *claim.conditions) for f in part.formulas]
    parts += [(f, ()) for f in (*others, *(sought.formula for sought in claim.sought))]
    found = (own for f, ages in parts for own in _derivatives_in(unname(f), frozenset(ages)))
    return list(dict.fromkeys(found))


def _derivatives_in(expr: sp.Basic, ages: frozenset[sp.Symbol]) -> Iterator[tuple[Diff, bool]]:
    """A variable is an age if it runs to infinity in a limit, or stays close to an age."""
    if not isinstance(expr, Binder):
        for part in expr.args:
            yield from _derivatives_in(part, ages)
        return
    is_an_age = isinstance(expr, Lim) and expr.outside[0] == sp.oo
    if isinstance(expr, Diff):
        is_an_age = expr.outside[0] in ages
        yield expr, is_an_age
    inner = ages | {expr.variable} if is_an_age else ages - {expr.variable}
    yield from _derivatives_in(expr.body, inner)
    for part in expr.outside:
        yield from _derivatives_in(part, ages)


def _commutes(reasoning: Reasoning, node: Diff, at_an_age: bool) -> bool:
    """A derivative may go under the sign if the integral and the result are both continuous."""
    situation, point, u = reasoning.situation, node.outside[0], sp.Dummy("u")
    body = reasoning.prepared(node.body_at(u))
    ranges = [own for own in ordered(body.atoms(Int, Series)) if u in free(own.body)]
    ranges = [own for own in ranges if free(own) <= free(body)]
    if not ranges:
        return True
    is_placed = free(point) <= {*situation.symbols}
    is_positive = at_an_age or (is_placed and situation.algebra.sign(point) is Sign.POSITIVE)
    for algebra in (situation.surface, situation.algebra):
        x, around = algebra.with_variable(POSITIVE if is_positive else REAL)
        parts = [rewrite(substitute(own, {u: x}), _all_branches) for own in ranges]
        if all(is_continuous(around, f, x) for own in parts for f in (own, differentiate(own, x))):
            return True
    return False


def _all_branches(node: sp.Basic) -> sp.Basic:
    """Leibniz's rule counts the jumps between branches, so only each branch must be continuous."""
    if not isinstance(node, sp.Piecewise | sp.Min | sp.Max):
        return node
    values = [value for value, _ in node.args] if node.is_Piecewise else node.args
    return sp.Add(*(sp.Dummy("weight") * value for value in values))


def _off_the_breaks(reasoning: Reasoning) -> Iterator[Relation]:
    """A derivative is taken branch by branch, so nothing is shown of it at a switch."""
    u = sp.Dummy("u")
    for node in dict.fromkeys(node for node, _ in _derivatives(reasoning)):
        for left, right in ties(reasoning.prepared(node.body_at(u)), u):
            gap = substitute(left - right, {u: reasoning.prepared(node.outside[0])})
            if free(gap) <= {*reasoning.situation.symbols}:
                yield Relation(gap, "!=", sp.S.Zero)


def _is_met(reasoning: Reasoning, condition: SideCondition) -> bool:
    """Tell whether a quantity is kept from 0: by its sign, or by a hypothesis on a multiple."""
    if condition == INTERIOR:
        return reasoning.optima_are_given
    if not isinstance(condition, Relation) or condition.op != "!=":
        return False
    if has_limits(condition) or has_optima(condition):
        return False
    algebra = reasoning.situation.algebra
    nonzero = [
        given.gap
        for given in reasoning.situation.hypotheses
        if given.op == "!=" and not given.over and not has_limits(given)
    ]
    for gap in (sp.S.One, *nonzero):
        with suppress(DivisionByZeroError):
            if algebra.sign(algebra.normal(condition.gap) / algebra.normal(gap)).direction:
                return True
    return False


def never_met(reasoning: Reasoning, conditions: Sequence[SideCondition]) -> SideCondition | None:
    """Return a condition that the hypotheses exclude. A proof under it would say nothing."""
    premises = list(_premises(reasoning))
    places = [reasoning.situation, *premises]
    if PROPER_LAW in conditions and any(map(_bounds_a_cumulative_hazard, places)):
        return PROPER_LAW
    if FINITE_MOMENTS in conditions and any(map(_says_that_it_diverges, premises)):
        return FINITE_MOMENTS
    for premise in premises:
        # What makes the premise impossible may be just what was taken for granted.
        if premise.is_impossible() and (
            shared := [c for c in conditions if c in premise.side_conditions]
        ):
            return shared[0]
    for condition in conditions:
        if not isinstance(condition, Relation) or has_limits(condition) or has_optima(condition):
            continue
        with suppress(DivisionByZeroError):
            if not reasoning.situation.algebra.sign(condition.gap) & condition.allowed:
                return condition
    return None


def _premises(reasoning: Reasoning) -> Iterator[Situation]:
    """Yield the hypotheses with each premise on a limit, an endless range or all ages."""
    for clause in (own for goal in reasoning.claim.goals for own in clauses(goal)):
        for premise in filter(None, map(failing, clause[:-1])):
            is_sought = any(own.symbol in premise.symbols for own in reasoning.claim.sought)
            if is_sought:
                continue
            premise = premise.map(reasoning.prepared)
            if premise.over or has_limits(premise) or _has_an_endless_range(premise.formulas):
                yield reasoning.situation.assuming(premise)


def _has_an_endless_range(formulas: Iterable[sp.Expr]) -> bool:
    ranges = sp.Tuple(*formulas).atoms(Int, Series)
    return any(end.is_infinite for node in ranges for end in node.outside)


def _says_that_it_diverges(premise: Situation) -> bool:
    """Tell whether the last hypothesis fails once its integrals and sums are taken as finite."""
    given = premise.hypotheses[-1]
    if sp.Tuple(*given.formulas).has(Lim) or not _has_an_endless_range(given.formulas):
        return False
    gap = infinite_gap(given)
    return premise.is_impossible() if gap is None else gap not in given.allowed


def _bounds_a_cumulative_hazard(situation: Situation) -> bool:
    """Tell whether a hypothesis for all ages fails far out, once every unit fails in the end."""
    pointwise = tuple(given for given in situation.hypotheses if not given.over)
    algebra = replace(situation, hypotheses=pointwise).algebra
    for given in situation.hypotheses:
        if len(given.over) == 1 and given.op in OPPOSITES:
            with suppress(UndecidedError), step_limit(STEPS_FOR_A_TAIL):
                end = limit(algebra, given.margin, given.over[0], sp.oo, FROM_BELOW)
                if end is not None and algebra.sign(end) is Sign.NEGATIVE:
                    return True
    return False
