"""The search for values at which a claim about roots fails."""

from collections.abc import Callable

import numpy as np
import sympy as sp

from renewalkit.audit.trials.comparing import compare, shown, sign_of, spelled
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.throughout import enclosure, keeps_sign
from renewalkit.audit.trials.trial import CLEARLY, Trial
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import Property, Relation

from .counterexamples import Counterexample, Effort
from .edges import ends
from .lines import Line
from .located import Guess, Root, established, guesses

# By how deeply integrals and sums nest: the lines on which signs are taken, and the plain ones
# among them that are looked at closely whatever their signs.
ROWS, PLAIN_ROWS = (240, 18, 4), (3, 1, 1)
# So many lines with suspicious signs are looked at closely.
SUSPECT_ROWS = 2
# A line counts as seen if floats know the sign at more than this many of its points.
FEWEST_SIGNS = 8
# Proofs are slow to fail, so a claim gets no more than this many in vain.
MOST_LOST_ARGUMENTS = 10
# A function is looked at this share of a root's place to either side of it.
BESIDE = 1e-7
_ZERO = sp.S.Zero


class RootSearch:
    def __init__(self, trial: Trial, goal: Property, effort: Effort) -> None:
        self.trial, self.goal, self.effort = trial, goal, effort
        self.x, self.f, self.line = goal.variable, goal.formulas[0], Line(trial, goal.variable)

    def run(self) -> Counterexample | None:
        # A product changes sign where just one of two functions does.
        watched = sp.Mul(*self.goal.formulas)
        for point, signs in lines_to_examine(self.line, watched, self.effort, self._is_suspect):
            at = Instance(self.trial, self.trial.numbers(point))
            if found := self._on_a_line(at, point, signs):
                return found
        return self._at_ends()

    def _at_ends(self) -> Counterexample | None:
        """At an end of a parameter's domain a factor may vanish, and make every point a root."""
        for plain in self.trial.plainest(1):
            for point in ends(self.trial, plain):
                if point[self.line.index] != plain[self.line.index]:
                    continue
                (signs,) = self.line.signs(self.f, point[None])
                at = Instance(self.trial, self.trial.numbers(point))
                if found := self._on_a_line(at, point, signs[signs != 0]):
                    return found
        return None

    def _is_suspect(self, signs: Floats) -> bool:
        turns = changes_of_sign(signs)
        if self.goal.kind == "same_roots":
            return turns > 0
        return turns == 0 or (turns > 1 and self.goal.kind == "unique_root")

    def _on_a_line(self, at: Instance, point: Floats, signs: Floats) -> Counterexample | None:
        if self.goal.kind == "same_roots":
            return self._unshared(at, point)
        guessed = guesses(self.line, self.f, point)
        if self.goal.kind == "unique_root" and (pair := two_roots(at, self.f, self.x, guessed)):
            first, second = (root.place(self.x) for root in pair)
            reason = f"it should have just one root, but it has one {first} and another {second}"
            return Counterexample(at.moved(self.x, pair[0].low), reason, idle=(self.x,))
        if not len(signs) or any(
            established(at, self.f, self.x, guess) for guess in guessed[:SUSPECT_ROWS]
        ):
            return None
        said = self._without_a_root(at, signs)
        if not (said and at.hypotheses_hold()):
            return None
        reason = f"it should have a root, but {said}"
        return Counterexample(self._off_a_pole(at, point), reason, idle=(self.x,))

    def _off_a_pole(self, at: Instance, point: Floats) -> Instance:
        """The command shows the function at one point, so it should have a value there."""
        xs = np.array([point[self.line.index], *self.line.grid[len(self.line.grid) // 2 :]])
        table = self.line.table(point[None], xs)
        good = np.isfinite(self.trial.shares(self.f, table)) & self.trial.admissible(table)
        return at.moved(self.x, self.line.exact(xs[good.argmax()]))

    def _without_a_root(self, at: Instance, signs: Floats) -> str:
        """Show that there is none, not even at a closed end, and say how."""
        allowed, op, word = Sign.NONZERO, "!=", "never 0"
        if not changes_of_sign(signs):
            allowed, op, word = Sign.POSITIVE, ">", "positive"
            if signs[0] < 0:
                allowed, op, word = Sign.NEGATIVE, "<", "negative"
        domain = at.domain(self.x)
        said = f"it is {word} for {self.x} in {domain}"
        bounded = keeps_sign(at.along(self.f, self.x), self.x, domain, allowed)
        if bounded is not None:
            return f"{said}, by interval arithmetic" if bounded else ""
        goal = Relation(self.f, op, _ZERO)
        if any(
            at.moved(self.x, self.line.exact(x)).truth(goal) is False
            for x in self.line.grid[[0, -1]]
        ):
            return ""
        if self.effort.lost_arguments >= MOST_LOST_ARGUMENTS:
            return ""
        if at.is_provable(goal, {self.x: domain}):
            return f"{said}, by an exact argument"
        self.effort.lost_arguments += 1
        return ""

    def _unshared(self, at: Instance, point: Floats) -> Counterexample | None:
        """Find a root of one function at which the other stays clear of 0."""
        formulas, names = self.goal.formulas, ("first", "second")
        for one, other in ((0, 1), (1, 0)):
            guessed = guesses(self.line, formulas[one], point)
            lone = [guess for guess in guessed if self._seems_clear(formulas[other], point, guess)]
            # A zero on the grid is often an underflow, so a change of sign goes first.
            lone.sort(key=lambda guess: guess.x in self.line.grid)
            for guess in lone[:SUSPECT_ROWS]:
                root = established(at, formulas[one], self.x, guess)
                if root is None:
                    continue
                there, value = at.moved(self.x, root.low), self._value_at(at, formulas[other], root)
                if value and there.hypotheses_hold_up_to(self.x, root.high):
                    reason = (
                        f"they should have the same roots, but the {names[one]} has one "
                        f"{root.place(self.x)}, where the {names[other]} is {value}"
                    )
                    return Counterexample(there, reason)
        return None

    def _seems_clear(self, g: sp.Expr, point: Floats, guess: Guess) -> bool:
        """Tell whether floats see g keep clear of 0 around a root of the other function."""
        xs = guess.x * (1 + BESIDE * np.array([-1, 0, 1]))
        ((values,), (sizes,)) = self.line.values(g, point[None], xs)
        return bool(abs(values[1]) > max(np.ptp(values), CLEARLY * sizes[1]))

    def _value_at(self, at: Instance, g: sp.Expr, root: Root) -> str:
        """Spell the digits that g has wherever the root may lie, if it is not 0 there."""
        there = at.moved(self.x, root.low)
        if not compare(there, Relation(g, "!=", _ZERO), ties=False).sign.direction:
            return ""
        if root.low == root.high:
            return shown(there, g)
        ball = enclosure(at.along(g, self.x), self.x, root.low, root.high)
        return spelled(ball) if ball is not None and sign_of(ball).direction else ""


def changes_of_sign(signs: Floats) -> int:
    return int((signs[1:] != signs[:-1]).sum())


def lines_to_examine(
    line: Line, f: sp.Expr, effort: Effort, is_suspect: Callable[[Floats], bool]
) -> list[tuple[Floats, Floats]]:
    """Return a point of each line that is worth a close look, and the signs that f has on it."""
    trial = line.trial
    nesting = min(trial.program([f]).nesting, 2)
    points = trial.points(ROWS[nesting])
    # Points that differ only in the variable lie on one line.
    others = np.delete(points, line.index, axis=1)
    points = points[sorted({row.tobytes(): i for i, row in [*enumerate(others)][::-1]}.values())]
    rows = [(p, signs[signs != 0]) for p, signs in zip(points, line.signs(f, points), strict=True)]
    rows = [row for row in rows if len(row[1]) > min(FEWEST_SIGNS, len(line.grid) // 2)]
    effort.count(trial, sum(len(signs) for _, signs in rows))
    suspects = [i for i, (_, signs) in enumerate(rows) if is_suspect(signs)][:SUSPECT_ROWS]
    plain = range(min(PLAIN_ROWS[nesting], len(rows)))
    return [rows[i] for i in dict.fromkeys([*suspects, *plain])]


def two_roots(at: Instance, f: sp.Expr, x: sp.Symbol, guessed: list[Guess]) -> list[Root]:
    """Return two distinct roots in order, with the hypotheses established at both; or none."""
    found: list[Root] = []
    for guess in guessed if len(guessed) > 1 else []:
        root = established(at, f, x, guess)
        if root is None or not all(map(root.is_apart_from, found)):
            continue
        if at.moved(x, root.low).hypotheses_hold_up_to(x, root.high):
            found.append(root)
        if len(found) == 2:
            return sorted(found, key=lambda one: one.low)
    return []
