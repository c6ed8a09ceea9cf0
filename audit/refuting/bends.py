"""The search for three points at which a function bends against a claim."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from renewalkit.audit.trials.comparing import shown
from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.properties import at_points
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.kernel.statements import BENDS, TRENDS, Property, Relation, has_limits
from renewalkit.symbolic.language.calculus import change_in
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.text import decimal_text

from .counterexamples import Counterexample, Effort
from .floats import MOST_SUSPECTS, FloatSearch
from .lines import Line
from .trends import BESIDE, LINES, NEIGHBOURS

Triple = tuple[sp.Expr, ...]


def second_change(goal: Property, integer: bool) -> Relation:
    """Return the sign of the second derivative or difference, where that exists."""
    x = goal.variable
    twice = change_in(change_in(goal.formulas[0], x, integer), x, integer)
    return Relation(twice, TRENDS[BENDS[goal.kind]], sp.S.Zero)


class BendSearch(FloatSearch):
    """The second derivative or difference points to suspects, and values along lines do too."""

    def __init__(
        self, trial: Trial, goal: Property, residual: sp.Expr | None, effort: Effort, name: str
    ) -> None:
        self.goal, self.name, self.x, self.f = goal, name, goal.variable, goal.formulas[0]
        self.line = Line(trial, self.x)
        super().__init__(trial, second_change(goal, self.line.range.integer), residual, effort)

    def run(self) -> Counterexample | None:
        # A bend holds all else fixed, so no hypothesis of equality may move another symbol.
        if self.x in free(sp.Tuple(*self.trial.solved.values())):
            return None
        if has_limits(self.goal) or self.trial.seeks(self.f):
            plain = (Instance(self.trial, self.trial.numbers(p)) for p in self.trial.plainest(2))
            return next(filter(None, map(self.witness, plain)), None)
        return self.in_floats() or self._along_lines()

    def witness(self, at: Instance) -> Counterexample | None:
        return next(filter(None, (self._confirmed_at(at, own) for own in self._around(at))), None)

    def _around(self, at: Instance) -> Iterator[Triple]:
        """Yield admissible triples, ever closer, each of which holds the suspect."""
        here = at.numbers[self.x]
        power = int(f"{float(here):e}".partition("e")[2])
        steps = [sp.Integer(10) ** (power + 1 - digit) for digit in NEIGHBOURS]
        point = np.array([float(at.numbers[symbol]) for symbol in self.trial.symbols])
        for step in [sp.S.One] if self.line.range.integer else steps:
            for first in (0, -1, -2):
                triple = tuple(here + (first + k) * step for k in range(3))
                if self._seem_admissible(point, np.array(triple, float)).all():
                    yield triple
                    break

    def _seem_admissible(self, point: Floats, xs: Floats) -> Floats:
        in_range = self.line.range.holds(xs)
        return np.asarray(in_range & self.trial.admissible(self.line.table(point[None], xs)))

    def _confirmed_at(self, at: Instance, places: Triple) -> Counterexample | None:
        with giving_up():
            points = [at.moved(self.x, place) for place in places]
            said = at_points(self.goal, points)
            if not (points[1].fails(said) and all(own.hypotheses_hold() for own in points)):
                return None
            low, middle, high = map(decimal_text, places)
            side = "above" if self.goal.kind == "convex" else "below"
            reason = (
                f"{self.name} should be {self.goal.kind} in {self.x}, but at {self.x} = {middle} "
                f"it lies {shown(points[1], -said.margin, 3)} {side} its chord from {low} to {high}"
            )
            return Counterexample(points[1], reason, around=(places[0], places[2]))
        return None

    def _along_lines(self) -> Counterexample | None:
        """Compare values, since no derivative shows a kink, a jump or a closed end."""
        written = self.trial.written(self.f)
        for point in self.trial.plainest(min(LINES[self.nesting], MOST_SUSPECTS)):
            breaks = [] if self.line.range.integer else self.line.breaks(written, point)
            start = Instance(self.trial, self.trial.numbers(point))
            for triple in self._wrong_bends(point, breaks)[:MOST_SUSPECTS]:
                if found := self._confirmed_at(start, tuple(map(self.line.exact, triple))):
                    return found
        return None

    def _wrong_bends(self, point: Floats, breaks: list[float]) -> list[tuple[float, ...]]:
        """Return neighbours of which floats see the middle one on the wrong side of the chord."""
        found = []
        for share in (0, *BESIDE) if breaks else (0,):
            beside = [x + side * share * (abs(x) or 1) for x in breaks for side in (-1, 0, 1)]
            xs = np.unique([*self.line.closed_grid, *(float(f"{x:.10g}") for x in beside)])
            ((values,), (sizes,)) = self.line.values(self.f, point[None], xs)
            good = np.isfinite(values) & self._seem_admissible(point, xs)
            xs, values, sizes = xs[good], values[good], sizes[good]
            weights = (xs[1:-1] - xs[:-2]) / (xs[2:] - xs[:-2])
            gaps = (1 - weights) * values[:-2] + weights * values[2:] - values[1:-1]
            noise = CLEARLY * (sizes[:-2] + sizes[1:-1] + sizes[2:])
            wrong = gaps * (-1 if self.goal.kind == "convex" else 1) > noise
            found += [tuple(xs[i : i + 3].tolist()) for i in np.flatnonzero(wrong)]
        return sorted(set(found), key=lambda triple: (len(repr(triple)), triple))
