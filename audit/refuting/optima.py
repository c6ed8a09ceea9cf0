"""The search for values at which an objective has no optimum inside, or several turning points."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import sympy as sp

from renewalkit.audit.trials.concrete import giving_up, put_in
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.sides import by_the_referee
from renewalkit.audit.trials.throughout import beside_jumps, is_smooth, keeps_sign
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import TRENDS, Property, Relation
from renewalkit.symbolic.language.calculus import change_in
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Diff, Lim, Series, substitute
from renewalkit.symbolic.language.text import decimal_text

from .counterexamples import Counterexample, Effort
from .lines import Line
from .located import guesses
from .roots import MOST_LOST_ARGUMENTS, changes_of_sign, lines_to_examine, two_roots

# A proved trend is held against the referee's values at so many points.
CHECKED_POINTS = 4


@dataclass(frozen=True)
class End:
    """An end of a domain. The domain lies on its `side`: 1 for the low end, -1 for the high."""

    place: sp.Expr
    side: int

    @property
    def worsening(self) -> Sign:
        """The sign of the slope of an objective that is best at this end."""
        return Sign.POSITIVE if self.side > 0 else Sign.NEGATIVE


class OptimumSearch:
    """The goal's formula is what is minimised. `slope` is said to have its derivative's sign."""

    def __init__(self, trial: Trial, goal: Property, slope: sp.Expr | None, effort: Effort) -> None:
        self.trial, self.goal, self.effort = trial, goal, effort
        self.x, self.f, self.line = goal.variable, goal.formulas[0], Line(trial, goal.variable)
        self.integer = self.line.range.integer
        self.slope = change_in(self.f, self.x, self.integer) if slope is None else slope

    def run(self) -> Counterexample | None:
        for point, signs in lines_to_examine(self.line, self.slope, self.effort, self._is_suspect):
            at = Instance(self.trial, self.trial.numbers(point))
            found = self._at_an_end(at, point, signs) or self._turning_twice(at, point)
            if found := found or self._at_a_jump(at):
                return found
        return None

    def _is_suspect(self, signs: Floats) -> bool:
        if signs[-1] < 0 or (signs[0] > 0 and not (self.integer and self.line.range.closed[0])):
            return True
        return self.goal.kind == "unique_optimum" and changes_of_sign(signs) > 1

    def _turning_twice(self, at: Instance, point: Floats) -> Counterexample | None:
        if self.integer or self.goal.kind != "unique_optimum":
            return None
        u = sp.Dummy(self.x.name)
        derivative = Diff(substitute(at.written(self.f), {self.x: u}), u, self.x)
        pair = two_roots(at, derivative, self.x, guesses(self.line, derivative, point, self.slope))
        if not pair:
            return None
        reason = (
            "the objective's derivative should have just one root, but it has one "
            f"{pair[0].place(self.x)} and another {pair[1].place(self.x)}"
        )
        return Counterexample(at, reason, idle=(self.x,))

    def _at_a_jump(self, at: Instance) -> Counterexample | None:
        """The objective may come ever closer to a value that it never takes."""
        if self.integer:
            return None
        with giving_up():
            f, domain = at.along(self.f, self.x), at.domain(self.x)
            for cut, limit in beside_jumps(f, self.x, domain):
                if keeps_sign(f - limit, self.x, domain, Sign.POSITIVE) and at.hypotheses_hold():
                    reason = (
                        f"there should be a best {self.x}, but the objective is nowhere as good as "
                        f"it gets beside its jump at {decimal_text(cut)}, by interval arithmetic"
                    )
                    return Counterexample(at, reason, idle=(self.x,))
        return None

    def _at_an_end(self, at: Instance, point: Floats, signs: Floats) -> Counterexample | None:
        domain = replace(at.domain(self.x), low_closed=False, high_closed=False)
        for end, sign in ((End(domain.high, -1), signs[-1]), (End(domain.low, 1), signs[0])):
            # The best integer may be the first or the last. It only has to be finite.
            if sign != end.side or (self.integer and not end.place.is_infinite):
                continue
            with giving_up():
                said = self._best_at(at, point, at.domain(self.x) if self.integer else domain, end)
                if said and at.hypotheses_hold():
                    reason = f"there should be a best {self.x} inside its domain, but {said}"
                    return Counterexample(at, reason, idle=(self.x,))
        return None

    def _best_at(self, at: Instance, point: Floats, domain: Domain, end: End) -> str:
        """Show that each point inside is beaten by one nearer to the end, and say how."""
        toward = f"as {self.x} goes to {decimal_text(end.place)}"
        limit = Lim(self.f, self.x, end.place, sp.Integer(end.side))
        value = by_the_referee(at, limit)
        if value is not None and not value.is_finite():
            return f"the objective improves without bound {toward}" if value < 0 else ""
        # From the end inward.
        xs = self.line.grid[:: end.side]
        ((values,), (sizes,)) = self.line.values(self.f, point[None], xs)
        xs, sizes, values = (a[np.isfinite(values)] for a in (xs, sizes, values))
        if not len(xs) or (values < values[0] - CLEARLY * (sizes + sizes[0])).any():
            return ""
        steadily = f"the objective improves all the way {toward}"
        below_all = f"the objective is nowhere as good as it gets {toward}"
        if falls := self._falls_toward(at, domain, end):
            return f"{steadily}, by interval arithmetic"
        if self._is_beaten_near(at, domain, end, xs, values):
            return f"{below_all}, by interval arithmetic"
        if self.effort.lost_arguments >= MOST_LOST_ARGUMENTS:
            return ""
        if (np.diff(values) >= -CLEARLY * sizes[1:]).all():
            if falls is False:
                return ""  # It turns where floats cannot see.
            if self._is_proved_steady(at, domain, end, xs):
                return f"{steadily}, by an exact argument"
        elif at.is_provable(Relation(self.f, ">", limit), {self.x: domain}):
            return f"{below_all}, by an exact argument"
        self.effort.lost_arguments += 1
        return ""

    def _falls_toward(self, at: Instance, domain: Domain, end: End) -> bool | None:
        # A slope says something of whole numbers only if it keeps its sign between them too.
        f, domain = at.along(self.f, self.x), replace(domain, integer=False)
        if f.has(Series) or not is_smooth(f, self.x, domain):
            return None
        return keeps_sign(Diff(f, self.x, self.x), self.x, domain, end.worsening)

    def _is_beaten_near(
        self, at: Instance, domain: Domain, end: End, xs: Floats, values: Floats
    ) -> bool:
        """Show that it falls all along a last stretch, to below all that it is elsewhere."""
        # The stretch starts where floats first see it clearly below all that lies further in.
        humps = np.flatnonzero(np.diff(values) < -CLEARLY * abs(values[1:]))
        if not len(humps):
            return False
        below = np.flatnonzero(values[: humps[0]] < values[humps[0] :].min())
        if len(below) < 2:
            return False
        mark, cut = (
            self.line.exact(xs[below[len(below) // 2 - 1]]),
            self.line.exact(xs[below[len(below) // 2]]),
        )
        last = replace(domain, high=cut, high_closed=True)
        rest = replace(domain, low=cut, low_closed=True)
        if end.side < 0:
            last, rest = rest, last
        f = at.along(self.f, self.x)
        excess = f - put_in(f, {self.x: mark})
        return bool(
            self._falls_toward(at, last, end) and keeps_sign(excess, self.x, rest, Sign.POSITIVE)
        )

    def _is_proved_steady(self, at: Instance, domain: Domain, end: End, xs: Floats) -> bool:
        kind = "increasing" if end.side > 0 else "decreasing"
        f = at.written(self.f) if self.trial.is_in_a_law(self.x) else self.f
        if not at.is_provable(Property(kind, (f,), self.x), {self.x: domain}):
            return False
        middle = np.sort(xs)[len(xs) // 4 : -len(xs) // 4]
        places = [self.line.exact(x) for x in middle[:: len(middle) // CHECKED_POINTS + 1]]
        pairs = [[put_in(f, {self.x: x}) for x in pair] for pair in pairwise(places)]
        return not any(at.fails(Relation(b, TRENDS[kind] + "=", a)) for a, b in pairs)
