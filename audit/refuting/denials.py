"""The search for values at which something holds that a claim denies, such as an optimum."""

import numpy as np
import sympy as sp

from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.properties import why_it_holds
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import BENDS, TRENDS, Property, Statement, has_limits

from .bends import second_change
from .counterexamples import Counterexample, Effort
from .floats import MOST_SUSPECTS
from .lines import Line
from .roots import MOST_LOST_ARGUMENTS, ROWS, changes_of_sign


class DenialSearch:
    """`denied` is a property, or a relation for all ages. `name` is its text."""

    def __init__(self, trial: Trial, denied: Statement, effort: Effort, name: str) -> None:
        self.trial, self.denied, self.effort, self.name = trial, denied, effort, name

    def run(self) -> Counterexample | None:
        for point in self._suspects()[:MOST_SUSPECTS]:
            if self.effort.lost_arguments >= MOST_LOST_ARGUMENTS:
                break
            at = Instance(self.trial, self.trial.numbers(point))
            with giving_up():
                if (found := self._witness(at)) and at.hypotheses_hold():
                    return found
            self.effort.lost_arguments += 1
        return None

    def _witness(self, at: Instance) -> Counterexample | None:
        denied = self.denied
        if not isinstance(denied, Property):
            reason = f"{self.name} should fail at some age, but it holds at all"
            return Counterexample(at, reason) if at.establishes(denied) else None
        why = why_it_holds(at, denied)
        claimed = f"{self.name} should fail, but it holds"
        if denied.kind == "has_optimum":
            claimed = f"there should be no best {denied.variable} inside its domain, but there is"
        return Counterexample(at, f"{claimed}, {why}", idle=(denied.variable,)) if why else None

    def _suspects(self) -> Floats:
        """Return the points at which floats see nothing against it."""
        trial, denied = self.trial, self.denied
        if has_limits(denied) or any(map(trial.seeks, denied.formulas)):
            return trial.plainest(1)
        nesting = min(trial.program([denied.formulas[0]], ages=_ages(denied)).nesting, 2)
        points = trial.points(ROWS[nesting])
        if not len(points):
            return points
        self.effort.count(trial, len(points))
        if not isinstance(denied, Property):
            return np.asarray(points[trial.may_hold(trial.with_own_ages(denied), points)])
        line = Line(trial, denied.variable)
        others = np.delete(points, line.index, axis=1)
        points = points[np.sort(np.unique(others, axis=0, return_index=True)[1])]
        return np.asarray(points[self._seem_to_have(line, denied, points)])

    def _seem_to_have(self, line: Line, denied: Property, points: Floats) -> list[bool]:
        f, is_whole = denied.formulas[0], line.range.integer
        if denied.kind.endswith("optimum"):
            rows = zip(*line.values(f, points, line.closed_grid), strict=True)
            return [_dips(line, values, sizes) for values, sizes in rows]
        if denied.kind in TRENDS or denied.kind in BENDS:
            is_bend = denied.kind in BENDS
            said = (
                second_change(denied, is_whole) if is_bend else denied.as_relation(is_whole, False)
            )
            signs = line.signs(said.margin, points)
            may_be_flat = Sign.ZERO in said.allowed
            return [not (row < 0).any() and (may_be_flat or (row > 0).any()) for row in signs]
        turns = [
            changes_of_sign(row[row != 0]) for row in line.signs(sp.Mul(*denied.formulas), points)
        ]
        if denied.kind == "same_roots":
            return [count == 0 for count in turns]
        return [count == 1 or (count > 1 and denied.kind == "has_root") for count in turns]


def _ages(denied: Statement) -> tuple[sp.Symbol, ...]:
    return () if isinstance(denied, Property) else denied.over


def _dips(line: Line, values: Floats, sizes: Floats) -> bool:
    """Tell whether the least value lies clearly below those at the ends that do not count."""
    sizes, values = sizes[np.isfinite(values)], values[np.isfinite(values)]
    if len(values) < 2:
        return False
    ends = zip((0, -1), (line.range.low, line.range.high), strict=True)
    counted = [index for index, end in ends if np.isinf(end) or not line.range.integer]
    return all(values.min() < values[index] - CLEARLY * sizes[index] for index in counted)
