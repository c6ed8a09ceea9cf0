"""The search for a proof of a statement that holds an optimum as a term."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import TypeVar

import sympy as sp

from renewalkit.symbolic.deadline import within
from renewalkit.symbolic.kernel.logic import moving, optima
from renewalkit.symbolic.kernel.logic.optima import Naming
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    Best,
    Claimed,
    Property,
    Relation,
    Statement,
)
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.nodes import free, infinity_in, ordered

# What one way to a proof may take, so that the next has steps left, and one weight of a tilt.
STEPS_A_WAY, STEPS_A_WEIGHT = 250_000, 80_000

Choice = TypeVar("Choice")
Prove = Callable[[Situation, Claimed], Theorem | None]
# The same where some hypotheses are new, and an equation among them may be solved.
Solving = Callable[[Situation, Claimed, Sequence[Relation]], Theorem | None]


class OptimumProver:
    """With `interior`, it may assume that an optimum lies inside its domain."""

    def __init__(self, prove: Prove, solving: Solving, interior: bool) -> None:
        self._prove, self._solving, self._interior = prove, solving, interior
        self._known: dict[tuple[tuple[Relation, ...], Property], Theorem | None] = {}

    def prove(self, situation: Situation, goal: Statement) -> Theorem | None:
        if isinstance(goal, Relation):
            ways = (self._in_order, self._beside, self.at_the_optimum)
            return _first(lambda way: way(situation, goal), ways)
        best, formula = moving.optimum_in(goal)
        if formula == best.variable:
            return _first(lambda way: way(situation, goal, best), (self._tilted, self._crossing))
        return _first(lambda way: way(situation, goal, best), (self._envelope, self._composed))

    def _has(self, situation: Situation, best: Best, kind: str) -> Theorem | None:
        key = situation.hypotheses, best.has_property(kind)
        if key not in self._known:
            self._known[key] = self._prove(situation, key[1])
        return self._known[key]

    def _exists(self, situation: Situation, *among: Best) -> Theorem | None:
        """Show that one lies inside. Return None if that may be assumed, or else refuse."""
        for best, kind in product(among, ("has_optimum", "unique_optimum")):
            if found := self._has(situation, best, kind):
                return found
        if not self._interior:
            raise RefusedError("the optimum is not shown to lie inside its domain")
        return None

    def _briefly(
        self, situation: Situation, goal: Claimed, steps: float = STEPS_A_WAY
    ) -> Theorem | None:
        return within(steps, partial(self._prove, situation, goal))

    def _all(self, tasks: Iterable[tuple[Situation, Claimed]]) -> list[Theorem]:
        proofs = []
        for task in tasks:
            found = self._prove(*task)
            if found is None:
                raise RefusedError("a premise is not proved")
            proofs.append(found)
        return proofs

    def _in_order(self, situation: Situation, goal: Relation) -> Theorem | None:
        proofs, exists = self._all(optima.ordering(situation, goal)), None
        if "=" not in goal.op:
            exists = self._exists(situation, *goal.formulas)
        return optima.ordered_optima(situation, goal, proofs, exists)

    def _beside(self, situation: Situation, goal: Relation) -> Theorem | None:
        def placed(best: Best) -> Theorem | None:
            wanted = optima.placing(goal, best)
            unique = self._has(situation, best, "unique_optimum")
            if unique is None:
                return None
            tasks = [(situation, relation) for relation in wanted]
            proofs = within(2 * STEPS_A_WAY, partial(self._all, tasks))
            if proofs is None:
                return None
            return optima.beside_the_optimum(situation, goal, best, unique, proofs)

        # Each premise must hold fewer optima than the goal, or the search would go in a circle.
        pairs = (goal.formulas, goal.formulas[::-1])
        return _first(placed, [a for a, b in pairs if isinstance(a, Best) and not b.has(a)])

    def at_the_optimum(self, situation: Situation, goal: Claimed) -> Theorem | None:
        """Give each optimum a name, and prove the goal from what is known there."""
        with suppress(RefusedError):
            points = _names(situation, goal)
            for best in points:
                optima.smoothness(situation, best)
            exist = [self._exists(situation, best) for best in points]
            naming = Naming(points)
            found = self._briefly(naming.placed(situation), naming.claim(situation, goal))
            if None in exist and (found or any(map(infinity_in, goal.formulas))):
                return None  # It may say no more than the side condition would.
            if found := found or self._where_stationary(situation, goal, naming):
                return optima.at_the_optimum(situation, goal, naming, exist, found)
            for rivals in _rivals(goal, naming):
                against = Naming(points, rivals)
                if found := self._briefly(naming.placed(situation), against.claim(situation, goal)):
                    return optima.at_the_optimum(situation, goal, against, exist, found)
        return None

    def _where_stationary(
        self, situation: Situation, goal: Claimed, naming: Naming
    ) -> Theorem | None:
        place, there = naming.placed(situation), naming.claim(situation, goal)
        # An inequality can often use half of the equation better than all of it.
        for op in ("==", ">=", "<="):
            facts = naming.stationary(op)
            search = partial(self._solving, place.assuming(*facts), there, facts)
            if facts and (found := within(STEPS_A_WAY, search)):
                return found
        return None

    def _tilted(self, situation: Situation, goal: Property, best: Best) -> Theorem | None:
        def with_weight(weight: sp.Expr) -> Theorem | None:
            tilts = self._briefly(*moving.tilting(situation, goal, weight), STEPS_A_WEIGHT)
            if tilts is None:
                return None
            exists = self._exists(situation, best) if moving.is_strict(goal.kind) else None
            return moving.by_tilting(situation, goal, weight, tilts, exists)

        # A dearer failure is a cheaper everything else, once costs are counted in failures.
        c = goal.variable
        margins = [g.margin for g in situation.hypotheses if c in g.symbols and g.op in ("<", ">")]
        units = dict.fromkeys([sp.S.One, c, *(own for own in margins if own.is_polynomial())])
        return _first(with_weight, [1 / unit for unit in units])

    def _crossing(self, situation: Situation, goal: Property, best: Best) -> Theorem | None:
        place, stationary, moves = moving.crossing(situation, goal)
        unique = self._has(situation, best, "unique_optimum")
        cross = unique and self._solving(place.assuming(stationary), moves, [stationary])
        return unique and cross and moving.by_crossing(situation, goal, unique, cross)

    def _envelope(self, situation: Situation, goal: Property, best: Best) -> Theorem | None:
        (each,) = self._all([moving.at_each_point(situation, goal)])
        exists = self._exists(situation, best) if moving.is_strict(goal.kind) else None
        return moving.by_envelope(situation, goal, each, exists)

    def _composed(self, situation: Situation, goal: Property, best: Best) -> Theorem | None:
        def going(way: int) -> Theorem:
            # The trend of the formula is the cheaper to try, and settles the way.
            first, *rest = moving.links(situation, goal, way)
            proofs = self._all(rest)
            return moving.by_composition(situation, goal, [*self._all([first]), *proofs])

        return _first(going, (1, -1))


def _first(
    attempt: Callable[[Choice], Theorem | None], choices: Iterable[Choice]
) -> Theorem | None:
    for choice in choices:
        with suppress(RefusedError):
            if found := attempt(choice):
                return found
    return None


def _names(situation: Situation, goal: Claimed) -> dict[Best, sp.Symbol]:
    """An optimum goes by the name of its decision while that is free, so earlier claims apply."""
    formulas = sp.Tuple(*goal.formulas)
    taken, points = set(free(formulas)), dict[Best, sp.Symbol]()
    for best in ordered(formulas.atoms(Best)):
        x = best.variable
        if x in taken:
            x = sp.Symbol(f"@best{len(situation.symbols) + len(points)}")
        points[best] = x
        taken.add(x)
    return points


def _rivals(goal: Claimed, naming: Naming) -> Iterator[list[tuple[Best, sp.Expr]]]:
    """Yield what to hold an optimum against: neighbours, the claim's points, oo, other optima."""
    spoken_of = free(sp.Tuple(*goal.formulas))
    for best, x in naming.points.items():
        if best.domain.integer:
            yield from ([(best, x + 1)], [(best, x - 1)])
        for formula in goal.formulas:
            yield from ([(best, point)] for point in _where_taken(best, formula, spoken_of))
        if best.variable in spoken_of:
            yield [(best, best.variable)]
        if best.domain.high == sp.oo:
            yield [(best, sp.oo)]
    pairs = [(a, x) for a in naming.points for b, x in naming.points.items() if a != b]
    yield from ([pair] for pair in pairs)
    if pairs:
        yield pairs


def _where_taken(best: Best, formula: sp.Expr, symbols: frozenset[sp.Symbol]) -> list[sp.Expr]:
    """Return the parts of a formula at which the objective would be that formula."""
    if formula.has(Best):
        return []
    parts = {own for own in sp.preorder_traversal(formula) if isinstance(own, sp.Expr)}
    points = ordered(own for own in {sp.S.One, *parts} if free(own) <= symbols)
    return [
        own
        for own in points
        if own.is_finite is not False and formula in (best.body_at(own), -best.body_at(own))
    ]
