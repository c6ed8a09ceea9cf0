"""The search for a point at which a relation fails."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import sympy as sp

from renewalkit.audit.trials.breaks import switches
from renewalkit.audit.trials.comparing import compare, shown
from renewalkit.audit.trials.concrete import A_GLANCE, LADDER, giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.nodes import Int, Lim, free, has_binder, infinity_in

from .counterexamples import Counterexample
from .edges import ends, ways_out
from .floats import FloatSearch
from .lines import Line
from .located import established, guesses

# So many points of a family are judged one by one, where floats cannot judge.
EXACT_POINTS = 6
# Each optimum takes a search at 30 digits, so after some families fewer points are judged.
THOROUGH_FAMILIES, LATER_POINTS = 4, 2
# So many plain points of the first family go to the referee whatever floats say: for a formula
# without integrals and sums, and for one with.
UNSUSPECTED_POINTS = (24, 2)
# At those points the sides are compared to some 36 digits.
FINE_BITS = 120
# Roots of the margin are sought along lines through so many points.
LINES = 3
_CLAIMED = {
    "==": "the sides should be equal",
    "!=": "the sides should differ",
    ">": "the left side should be the greater",
    "<": "the left side should be the smaller",
    ">=": "the left side should be at least the right",
    "<=": "the left side should be at most the right",
}


class RelationSearch(FloatSearch):
    def run(self) -> Counterexample | None:
        if self.trial.seeks(self.margin):
            is_early = len(self.effort.families) < THOROUGH_FAMILIES
            return self._point_by_point(EXACT_POINTS if is_early else LATER_POINTS)
        if self.margin.has(Lim) or any(map(infinity_in, self.relation.formulas)):
            return self._with_limits()
        if found := self.in_floats():
            return found
        if not self.has_finite_values and self.relation.margin.has(sp.oo):
            # Quadrature cannot tell a divergent side from a hard one, but the referee can.
            return self._point_by_point(1)
        if found := self._at_a_root():
            return found
        if not self._is_first():
            return None
        return self.unsuspected() or self._at_breaks() or self._far_out()

    def _is_first(self) -> bool:
        """The first family that has admissible points gets a closer look."""
        if self.relation in self.effort.scrutinised or not len(self.trial.plainest(1)):
            return False
        self.effort.scrutinised.add(self.relation)
        return True

    def witness(self, at: Instance) -> Counterexample | None:
        if not (at.fails(self.relation) and at.hypotheses_hold()):
            if not self.trial.symbols:
                self.effort.is_in_doubt |= at.truth(self.relation) is None
            return None
        return Counterexample(at, f"{_CLAIMED[self.relation.op]}, but {self._sides(at)}")

    def _sides(self, at: Instance) -> str:
        lhs, rhs = self.relation.formulas
        left, right = shown(at, lhs), shown(at, rhs)
        said = f"the left side is {left} and the right side is {right}"
        if left != right or left in ("inf", "-inf", "0"):
            return said
        if compare(at, self.relation).sign is Sign.ZERO:
            return f"{said}, exactly the same"
        return f"{said}; they differ by {shown(at, lhs - rhs, 3)}"

    def _examined(self, at: Instance, deepest: float = LADDER[0]) -> Counterexample | None:
        """Judge a point that no float has pointed to, at a glance."""
        strict = Sign.ZERO not in self.relation.allowed
        comparison = compare(at, self.relation, ties=strict, sure=False, deepest=deepest)
        truth = comparison.truth(self.relation.allowed)
        if truth is False:
            return self.witness(at)
        self.effort.count(self.trial, int(bool(truth or comparison.close)), precise=True)
        return None

    def unsuspected(self) -> Counterexample | None:
        """The referee sees an error far below rounding, and one that the algebra shares."""
        points = self.trial.plainest(UNSUSPECTED_POINTS[self._is_costly()])
        if not len(points):
            return None
        for point in (*points, *ends(self.trial, points[0])):
            at = Instance(self.trial, self.trial.numbers(point), A_GLANCE)
            if found := self._examined(at, FINE_BITS):
                return found
        return None

    def _at_breaks(self) -> Counterexample | None:
        """Try the very points at which a condition, a Min or a Max switches."""
        written, (point,) = self.trial.written(self.relation.margin), self.trial.plainest(1)
        start = Instance(self.trial, self.trial.numbers(point), A_GLANCE)
        for x in (x for x in self._variables() if switches(written, x)):
            line = Line(self.trial, x)
            xs = np.unique([float(f"{place:.10g}") for place in line.breaks(written, point)])
            for value in xs[self.trial.admissible(line.table(point[None], xs))]:
                if found := self._examined(start.moved(x, line.exact(value)), FINE_BITS):
                    return found
        return None

    def _variables(self) -> list[sp.Symbol]:
        """List the claim's own symbols that the relation depends on."""
        moving = free(self.trial.written(self.relation.margin))
        return [x for x in self.trial.symbols if x in moving and x in self.trial.claim.case.domains]

    def _is_costly(self) -> bool:
        return has_binder(self.trial.written(self.relation.margin))

    def _far_out(self) -> Counterexample | None:
        """Send each variable toward its ends, further than floats go: a sum may grow as log n."""
        if self.relation.op in ("==", "!=") or self.nesting > 1:
            return None
        for point in self.trial.plainest(1):
            start = Instance(self.trial, self.trial.numbers(point), A_GLANCE)
            for x in self._variables():
                for way in ways_out(self.trial, x):
                    if found := self._along(start, x, way):
                        return found
        return None

    def _along(self, start: Instance, x: sp.Symbol, way: list[sp.Expr]) -> Counterexample | None:
        spent = 0
        for value in way:
            at = start.moved(x, value)
            truth = compare(at, self.relation, ties=False, sure=False).truth(self.relation.allowed)
            spent += at.spent
            if truth is False:
                return None if self._has_an_estimated_integral(at) else self.witness(at)
            if truth is None or spent > 2 * A_GLANCE:
                break
        return None

    def _has_an_estimated_integral(self, at: Instance) -> bool:
        """Over so many orders of magnitude, an estimate may pass by all of an integrand's mass."""
        integrals = [side for side in self.relation.formulas if at.written(side).has(Int)]
        with giving_up():
            return any(
                ruling.estimated for side in integrals for ruling in at.rulings(side, LADDER[0])
            )
        return True

    def _at_a_root(self) -> Counterexample | None:
        """Against a strict claim, find where the sides meet, though no float lies there."""
        relation, trial = self.relation, self.trial
        if Sign.ZERO in relation.allowed or (self.nesting and relation.op != "!="):
            return None
        for point in trial.plainest(1 if self.nesting else LINES):
            for x in self._variables():
                with giving_up():
                    if found := self._on_a_line(Line(trial, x), point):
                        return found
        return None

    def _on_a_line(self, line: Line, point: Floats) -> Counterexample | None:
        start, x, f = Instance(self.trial, self.trial.numbers(point)), line.x, self.relation.margin
        for guess in guesses(line, f, point):
            if not self.trial.admissible(line.table(point[None], np.array([guess.x])))[0]:
                continue
            root = established(start, f, x, guess)
            if root is None:
                continue
            at = start.moved(x, root.low)
            if root.low == root.high:
                if found := self.witness(at):
                    return found
            elif at.hypotheses_hold_up_to(x, root.high):
                claimed, sides = _CLAIMED[self.relation.op], self._sides(at)
                reason = f"{claimed}, but they meet {root.place(x)}; at the first of these {sides}"
                return Counterexample(at, reason)
        return None

    def _with_limits(self) -> Counterexample | None:
        """Take the limits with the parameters open if possible, and at single points too."""
        if not len(self.trial.plainest(1)):
            return None
        taken = self.trial.without_limits(self.relation)
        if taken is None:
            return self._point_by_point(EXACT_POINTS)
        self.margin = taken.margin
        return self.in_floats() or self._point_by_point(2)

    def _point_by_point(self, count: int) -> Counterexample | None:
        points = self.trial.points(60)
        if not len(points):
            return None
        instances = self._instances(_spread(points, 4 * count))
        # A limit is often another at an end of a parameter's domain, where a term drops out.
        # Equal values can hide that, so the other coordinates are made to differ.
        varied = max(points[:20], key=lambda point: len(set(point)))
        at_ends = self._instances(iter(ends(self.trial, varied)[:count]))
        for at in chain(islice(instances, count), at_ends):
            if found := self._examined(at, FINE_BITS if self._is_first() else LADDER[0]):
                return found
        return None

    def _instances(self, points: Iterator[Floats]) -> Iterator[Instance]:
        """Yield those that seem to meet the hypotheses with limits, which floats cannot test."""
        limited = [g for g in self.trial.givens if g.margin.has(Lim) and not g.over]
        for point in points:
            at = Instance(self.trial, self.trial.numbers(point), A_GLANCE)
            if all(compare(at, given, sure=False).truth(given.allowed) for given in limited):
                yield at


def _spread(points: Floats, count: int) -> Iterator[Floats]:
    """Yield a few of the points: mostly simple ones, some wilder."""
    order = [index * step for index in range(count) for step in (1, 1, 9)]
    yield from (
        points[index] for index in list(dict.fromkeys(order))[:count] if index < len(points)
    )
