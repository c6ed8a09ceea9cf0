"""The search for two points at which a function goes against its claimed trend."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np
import sympy as sp

from renewalkit.audit.trials.comparing import compare, shown
from renewalkit.audit.trials.concrete import A_GLANCE, giving_up, put_in
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import TRENDS, Property, Relation, has_limits
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.text import decimal_text

from .counterexamples import UNDEFINED, Counterexample, Effort
from .edges import ends
from .floats import MOST_SUSPECTS, FloatSearch
from .lines import Line

# A suspect is compared with neighbours that differ in these of its significant digits.
NEIGHBOURS = (1, 2, 3, 5, 8)
# Values are compared along lines through so many points, by how deeply integrals and sums nest.
LINES = (12, 2, 1)
# A break is straddled by points that lie this share of its place from it.
BESIDE = (1e-3, 1e-9)
# The same for the referee, which sees a jump far below rounding.
ACROSS = (sp.Rational(1, 10**6), sp.Rational(1, 10**30))
_CLAIMED = {
    "increasing": "should increase",
    "decreasing": "should decrease",
    "nondecreasing": "should never fall",
    "nonincreasing": "should never rise",
}


class TrendSearch(FloatSearch):
    """The derivative or the difference points to suspects. `name` is what to call the function."""

    def __init__(
        self, trial: Trial, goal: Property, residual: sp.Expr | None, effort: Effort, name: str
    ) -> None:
        self.goal, self.name, self.x, self.f = goal, name, goal.variable, goal.formulas[0]
        self.line = Line(trial, self.x)
        relation = goal.as_relation(self.line.range.integer, to_refute=False)
        super().__init__(trial, relation, residual, effort)

    def run(self) -> Counterexample | None:
        # A trend holds all else fixed, so no hypothesis of equality may move another symbol.
        if self.x in free(sp.Tuple(*self.trial.solved.values())):
            return None
        if has_limits(self.goal) or self.trial.seeks(self.f):
            return self._at_plain_points()
        return self.in_floats() or self._along_lines() or self._unsuspected()

    def scores(self, points: Floats) -> Floats:
        scores = super().scores(points)
        if not self.line.range.integer:
            return scores
        after = points.copy()
        after[:, self.line.index] += 1
        has_a_successor = self.line.range.holds(after[:, self.line.index])
        return np.where(has_a_successor & self.trial.admissible(after), scores, UNDEFINED)

    def witness(self, at: Instance) -> Counterexample | None:
        for low, high in self._neighbours(at):
            if self._is_out_of_order(at.moved(self.x, low), high):
                return self._reported(at.moved(self.x, low), high)
        return None

    def _neighbours(self, at: Instance) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Yield admissible pairs, ever closer, each of which has the suspect at one end."""
        here = at.numbers[self.x]
        power = int(f"{float(here):e}".partition("e")[2])
        steps = [sp.Integer(10) ** (power + 1 - digit) for digit in NEIGHBOURS]
        point = np.array([float(at.numbers[symbol]) for symbol in self.trial.symbols])
        for step in [sp.S.One] if self.line.range.integer else steps:
            for pair in ((here, here + step), (here - step, here)):
                if self._seem_admissible(point, np.array(pair, float)).all():
                    yield pair
                    break

    def _seem_admissible(self, point: Floats, xs: Floats) -> Floats:
        in_range = self.line.range.holds(xs)
        return np.asarray(in_range & self.trial.admissible(self.line.table(point[None], xs)))

    def _pair(self, at: Instance, later: sp.Expr) -> Relation:
        """Return what the trend says of the value at a later point, against that here."""
        there = at.moved(self.x, later)
        # A parameter of a law moves only when the law is written out.
        f = there.written(self.f) if self.trial.is_in_a_law(self.x) else there.closed(self.f)
        return Relation(put_in(f, {self.x: later}), TRENDS[self.goal.kind], self.f)

    def _is_out_of_order(self, at: Instance, later: sp.Expr) -> bool:
        with giving_up():
            return at.fails(self._pair(at, later))
        return False

    def _reported(self, at: Instance, later: sp.Expr) -> Counterexample | None:
        there = at.moved(self.x, later)
        if not (at.hypotheses_hold() and there.hypotheses_hold()):
            return None
        x, before, after = self.x, shown(at, self.f), shown(there, self.f)
        reason = (
            f"{self.name} {_CLAIMED[self.goal.kind]} in {x}, but it is {before} at {x} = "
            f"{decimal_text(at.numbers[x])} and {after} at {x} = {decimal_text(later)}"
        )
        pair = self._pair(at, later)
        if before == after and compare(at, pair).sign is Sign.ZERO:
            reason += ", exactly the same"
        elif before == after:
            reason += f", a change of {shown(at, pair.lhs - pair.rhs, 3)}"
        return Counterexample(at, reason, later=later)

    def _at_plain_points(self) -> Counterexample | None:
        for point in self.trial.plainest(2):
            if found := self.witness(Instance(self.trial, self.trial.numbers(point))):
                return found
        return None

    def _along_lines(self) -> Counterexample | None:
        """Compare values, since no derivative shows a jump, a pole or a closed end."""
        if self.line.range.integer:
            return None
        written = self.trial.written(self.f)
        for number, point in enumerate(self.trial.plainest(LINES[self.nesting])):
            breaks = self.line.breaks(written, point) if number < MOST_SUSPECTS else []
            start = Instance(self.trial, self.trial.numbers(point))
            for low, high in self._wrong_steps(point, breaks)[:MOST_SUSPECTS]:
                at = start.moved(self.x, self.line.exact(low))
                if self._is_out_of_order(at, self.line.exact(high)):
                    return self._reported(at, self.line.exact(high))
        return None

    def _unsuspected(self) -> Counterexample | None:
        """Ask the referee where floats are blind: across a break, and where a factor is 0."""
        if self.goal in self.effort.scrutinised or not len(plain := self.trial.plainest(1)):
            return None
        self.effort.scrutinised.add(self.goal)
        (point,) = plain
        for at, later in chain(self._across_breaks(point), self._at_ends(point)):
            if self._is_out_of_order(at, later) and (found := self._reported(at, later)):
                return found
        return None

    def _across_breaks(self, point: Floats) -> Iterator[tuple[Instance, sp.Expr]]:
        if self.line.range.integer:
            return
        start = Instance(self.trial, self.trial.numbers(point), A_GLANCE)
        for place in self.line.breaks(self.trial.written(self.f), point):
            x = self.line.exact(float(f"{place:.10g}"))
            for gap in (share * (abs(x) or 1) for share in ACROSS):
                yield start.moved(self.x, x - gap), x + gap

    def _at_ends(self, point: Floats) -> Iterator[tuple[Instance, sp.Expr]]:
        for end in ends(self.trial, point):
            if end[self.line.index] == point[self.line.index]:
                at = Instance(self.trial, self.trial.numbers(end), A_GLANCE)
                for low, high in islice(self._neighbours(at), 1):
                    yield at.moved(self.x, low), high

    def _wrong_steps(self, point: Floats, breaks: list[float]) -> list[tuple[float, float]]:
        """Return neighbours that floats see in the wrong order, the plainest first."""
        found = []
        for share in (0, *BESIDE) if breaks else (0,):
            beside = [x + side * share * (abs(x) or 1) for x in breaks for side in (-1, 0, 1)]
            xs = np.unique([*self.line.closed_grid, *(float(f"{x:.10g}") for x in beside)])
            ((values,), (sizes,)) = self.line.values(self.f, point[None], xs)
            # A pole is stepped over, but not a stretch on which the hypotheses fail.
            xs, sizes, values = (a[np.isfinite(values)] for a in (xs, sizes, values))
            good = self._seem_admissible(point, xs)
            falls = np.diff(values) * (-1 if ">" in self.relation.op else 1)
            wrong = (falls > CLEARLY * (sizes[1:] + sizes[:-1])) & good[1:] & good[:-1]
            found += [(float(xs[i]), float(xs[i + 1])) for i in np.flatnonzero(wrong)]
        return sorted(set(found), key=lambda pair: (len(repr(pair)), pair))
