"""The rules for how an optimum, and what is taken there, moves with a parameter."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.minting import conclude, expect, require, require_arbitrary, stated
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import BENDS, INTERIOR, TRENDS, Best, Property, Relation
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import free

from .optima import require_an_optimum, smoothness, with_points
from .roots import opened, throughout
from .shapes import trend_of_change
from .trends import interval_of, slope_of


def direction_of(kind: str) -> int:
    return 1 if ">" in TRENDS[kind] else -1


def is_strict(kind: str) -> bool:
    return kind in TRENDS and "=" not in TRENDS[kind]


def trend(direction: int, strict: bool) -> str:
    return next(k for k in TRENDS if (direction_of(k), is_strict(k)) == (direction, strict))


def optimum_in(goal: Property) -> tuple[Best, sp.Expr]:
    """Return the one optimum of a property's formula, and the formula as one of the decision."""
    require(goal.kind in {*TRENDS, *BENDS}, "the goal is a trend or a bend")
    (formula,), c = goal.formulas, goal.variable
    optima = formula.atoms(Best)
    require(len(optima) == 1, "it holds one optimum")
    (best,) = optima
    fixed = free(sp.Tuple(*best.outside))
    require(c != best.variable and c not in fixed, "the domain stands still")
    require(best.variable not in free(formula), "the decision stands only in the optimum")
    return best, with_points(formula, {best: best.variable})


def _the_optimum_itself(goal: Property) -> Best:
    best, formula = optimum_in(goal)
    is_itself = goal.kind in TRENDS and formula == best.variable
    require(is_itself, "the goal is a trend of the optimum itself")
    return best


def _existence(situation: Situation, best: Best, exists: Theorem | None) -> list[str]:
    """Return the side condition that stands for a theorem which is missing."""
    if exists is None:
        return [INTERIOR]
    require_an_optimum(situation, [best], exists)
    return []


def tilting(situation: Situation, goal: Property, weight: sp.Expr) -> tuple[Situation, Property]:
    """Return that the derivative or the step of weight × objective moves against the goal."""
    best = _the_optimum_itself(goal)
    x, kind = best.variable, trend(-direction_of(goal.kind), strict=True)
    is_positive = situation.without(x).algebra.sign(weight) is Sign.POSITIVE
    require(is_positive and x not in free(weight), "the weight is a positive constant")
    scaled = Property(kind, (weight * best.body,), x, best.domain)
    place, change = trend_of_change(throughout(situation, x, best.domain), scaled, kind)
    return place, replace(goal, kind=kind, formulas=change.formulas)


def by_tilting(
    situation: Situation, goal: Property, weight: sp.Expr, tilts: Theorem, exists: Theorem | None
) -> Theorem:
    """Where every slope falls as c grows, no optimum moves down (Topkis's theorem).

    Inside a real domain it cannot stay either, since the derivative there is no longer 0.
    """
    expect(tilts, *tilting(situation, goal, weight))
    best = _the_optimum_itself(goal)
    require_arbitrary(tilts, [best.variable])
    smooth = smoothness(situation, best)
    if not is_strict(goal.kind):
        return conclude("tilt", situation, goal, *smooth, tilts)
    require(not best.domain.integer, "the decision is real")
    needs = _existence(situation, best, exists)
    return conclude("tilt", situation, goal, exists, *smooth, tilts, assuming=needs)


def crossing(situation: Situation, goal: Property) -> tuple[Situation, Relation, Relation]:
    """Return the ranges of both variables, that the derivative is 0, and how it moves there."""
    best, c = _the_optimum_itself(goal), goal.variable
    x = best.variable
    require(not situation.integers & {x, c}, "both variables are real")
    place = interval_of(throughout(situation, x, opened(best.domain)), c)
    slope = slope_of(best.body, x)
    op = TRENDS[trend(-direction_of(goal.kind), strict=True)]
    return place, Relation(slope, "==", sp.S.Zero), Relation(slope_of(slope, c), op, sp.S.Zero)


def by_crossing(situation: Situation, goal: Property, unique: Theorem, cross: Theorem) -> Theorem:
    """As c grows, the derivative at the old optimum leaves 0 downward, and cannot come back.

    So the new optimum, before which alone the derivative is negative, lies further on.
    """
    place, stationary, moves = crossing(situation, goal)
    best, c = _the_optimum_itself(goal), goal.variable
    expect(unique, situation, best.has_property("unique_optimum"))
    expect(cross, place.assuming(stationary), moves)
    require_arbitrary(cross, [best.variable])
    smooth = smoothness(situation, best)
    smooth += [continuous(place, own.lhs, c) for own in (stationary, moves)]
    return conclude("moving root", situation, goal, unique, *smooth, cross)


def at_each_point(situation: Situation, goal: Property) -> tuple[Situation, Property]:
    """Return the goal's trend or bend for the objective, at each value of the decision."""
    best, formula = optimum_in(goal)
    require(formula in (best.body, -best.body), "the formula is the objective")
    if goal.kind in BENDS:
        kept = "concave" if formula == best.body else "convex"
        require(goal.kind == kept, "a least value is concave, or a greatest convex")
    return throughout(situation, best.variable, best.domain), replace(goal, formulas=(formula,))


def by_envelope(
    situation: Situation, goal: Property, each: Theorem, exists: Theorem | None
) -> Theorem:
    """The least of functions that all rise never falls. Where it is attained, it rises.

    The least of concave functions is concave.
    """
    expect(each, *at_each_point(situation, goal))
    best = optimum_in(goal)[0]
    require_arbitrary(each, [best.variable])
    smooth = smoothness(situation, best)
    if not is_strict(goal.kind):
        return conclude("envelope", situation, goal, *smooth, each)
    needs = _existence(situation, best, exists)
    return conclude("envelope", situation, goal, exists, *smooth, each, assuming=needs)


def links(situation: Situation, goal: Property, way: int) -> list[tuple[Situation, Property]]:
    """Return that the optimum moves this way, and that this and c both move the formula aright."""
    require(goal.kind in TRENDS, "the goal is a trend")
    best, formula = optimum_in(goal)
    x, direction, strict = best.variable, direction_of(goal.kind), is_strict(goal.kind)
    whole = throughout(situation, x, best.domain)
    found = [
        (situation, replace(goal, kind=trend(way, strict), formulas=(best,))),
        (whole, Property(trend(way * direction, strict), (formula,), x, best.domain)),
    ]
    if goal.variable in free(formula):
        found.append((whole, replace(goal, kind=trend(direction, False), formulas=(formula,))))
    return found


def by_composition(situation: Situation, goal: Property, proofs: Sequence[Theorem]) -> Theorem:
    """A monotone function of an optimum that moves one way."""
    moves = stated(next(iter(proofs), None), situation, Property)
    wanted = links(situation, goal, direction_of(moves.kind)) if moves.kind in TRENDS else []
    require(len(proofs) == len(wanted), "each link is proved")
    for proof, link in zip(proofs, wanted, strict=True):
        expect(proof, *link)
        require_arbitrary(proof, [optimum_in(goal)[0].variable])
    return conclude("composition", situation, goal, *proofs)
