"""Showing that a property holds at one point of a trial, or that it fails there."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import TypeVar

import sympy as sp

from renewalkit.audit.sought import optimum_in
from renewalkit.numeric.solving.result import Solution
from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS
from renewalkit.symbolic.kernel.logic.connectives import exception_to, negation, opposite
from renewalkit.symbolic.kernel.statements import BENDS, TRENDS, Property, Relation, Statement
from renewalkit.symbolic.language.nodes import Diff, Series, free

from .comparing import compare
from .concrete import Concrete, giving_up, put_in
from .throughout import is_smooth, keeps_sign

# Where a statement about all values of a variable is tried for an exception.
SPOTS = tuple(map(sp.Rational, ("1", "2", "3", "1/2", "1/4", "10", "1/100", "100")))
# With so many digits, the referee checks the very optimum that `solve` returns.
DIGITS = 15

Point = TypeVar("Point", bound=Concrete)


def why_it_holds(at: Concrete, goal: Property) -> str:
    """Say how a property is shown to hold here. No text means that it is not shown."""
    with giving_up():
        x, domain = goal.variable, at.domain(goal.variable)
        if goal.kind in ("has_optimum", "no_optimum") and (said := _by_solving(at, goal)):
            return said
        if not _is_a_plain_function(at, goal):
            return ""
        if goal.kind in {*TRENDS, *BENDS} and _keeps_its_sign(at, goal):
            return "by interval arithmetic"
        if at.is_provable(goal, {x: domain}):
            return "by an exact argument"
    return ""


def _is_a_plain_function(at: Concrete, goal: Property) -> bool:
    """An optimum is put in as a number, which would not move with the variable."""
    return not (any(map(at.trial.seeks, goal.formulas)) or _moves_another_symbol(at, goal.variable))


def _moves_another_symbol(at: Concrete, x: sp.Symbol) -> bool:
    return any(x in free(value) for value in at.trial.solved.values())


def _solution_at(at: Concrete, x: sp.Symbol) -> Solution:
    """Solve for one decision, with the others held at their values here."""
    claim = at.trial.claim
    given = {name: text for name, text in at.values.items() if name != x.name}
    return optimum_in(claim.model, {**claim.pins, **given}, DIGITS)


def _by_solving(at: Concrete, goal: Property) -> str:
    x = goal.variable
    if x.name not in at.trial.claim.model.decisions:
        return ""
    with giving_up():
        best = _solution_at(at, x)
        is_inside = best.status in ("interior", "boundary")[: 1 + goal.domain.integer]
        if goal.kind == "has_optimum" and is_inside:
            return f"as it is best at {x} = {float(best.decisions[x.name]):.6g}"
        # A scan could have missed a dip, which would be an optimum inside.
        if goal.kind == "no_optimum" and not is_inside and best.globality != "searched":
            return "as it is best at an end"
    return ""


def _keeps_its_sign(at: Concrete, goal: Property) -> bool:
    x, domain = goal.variable, at.domain(goal.variable)
    f = at.along(goal.formulas[0], x)
    # A slope says something of whole numbers only if it keeps its sign between them too.
    domain = replace(domain, integer=False)
    if f.has(Series) or not is_smooth(f, x, domain):
        return False
    change = Diff(Diff(f, x, x), x, x) if goal.kind in BENDS else Diff(f, x, x)
    allowed = ALLOWED_SIGNS[TRENDS[BENDS.get(goal.kind, goal.kind)]]
    return bool(keeps_sign(change, x, domain, allowed))


def is_seen_to_fail(at: Point, denied: Statement, admits: Callable[[Point], bool]) -> bool:
    """Look for an exception at a few plain places. `admits` tells where a trend has to hold."""
    with giving_up():
        if isinstance(denied, Relation):
            return any(_is_true(at, exception) for exception in _exceptions(at, denied))
        if denied.kind in {*TRENDS, *BENDS}:
            return _goes_astray(at, denied, admits)
        if _is_a_plain_function(at, denied):
            return at.is_provable(negation(denied), {denied.variable: at.domain(denied.variable)})
    return False


def _is_true(at: Concrete, relation: Relation) -> bool:
    return bool(compare(at, relation).truth(relation.allowed))


def _exceptions(at: Concrete, denied: Relation) -> Iterator[Relation]:
    """Yield relations, each of which would contradict it."""
    written = denied.map(at.written) if denied.over else denied
    for ages in product(SPOTS[:4] if len(denied.over) > 1 else SPOTS, repeat=len(denied.over)):
        yield exception_to(written, ages)


def _goes_astray(at: Point, goal: Property, admits: Callable[[Point], bool]) -> bool:
    """Tell whether two neighbouring spots break a trend, or three a bend."""
    x, domain = goal.variable, at.domain(goal.variable)
    if _moves_another_symbol(at, x):
        return False
    spots = sorted(own for own in SPOTS if domain.low < own < domain.high)
    points = [at.moved(x, own) for own in spots if own.is_Integer or not domain.integer]
    count = 2 if goal.kind in TRENDS else 3
    for first in range(len(points) - count + 1):
        neighbours = points[first : first + count]
        said = at_points(goal, neighbours)
        if _is_true(at, opposite(said)) and all(map(admits, neighbours)):
            return True
    return False


def at_points(goal: Property, points: Sequence[Concrete]) -> Relation:
    """Return what a trend says of two points, or a bend of the chord over three."""
    x = goal.variable
    # Each value is written at its own point, since a law or an optimum may move with x.
    values = [put_in(own.written(goal.formulas[0]), {x: own.numbers[x]}) for own in points]
    if goal.kind in TRENDS:
        return Relation(values[1], TRENDS[goal.kind], values[0])
    low, middle, high = (own.numbers[x] for own in points)
    first, value, last = values
    share = (middle - low) / (high - low)
    return Relation((1 - share) * first + share * last, TRENDS[BENDS[goal.kind]], value)
