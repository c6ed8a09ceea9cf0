"""The search for values at which a claim about roots or optima fails."""

from contextlib import suppress

import numpy as np
import sympy as sp

from renewalkit.numeric.solving.solve import solve
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.proving.situation import Situation
from renewalkit.symbolic.proving.statements import Property, Relation

from .counterexamples import MOST_CONFIRMED, Counterexample, Effort
from .instance import Instance
from .sampling import Floats
from .trial import CLEARLY, Trial

ROWS = (240, 18, 4)
GRID = np.concatenate(
    [np.linspace(-24, -6, 9, endpoint=False), np.linspace(-6, 6, 49), np.linspace(8, 24, 9)]
)
DENSE_GRID = np.linspace(-30, 30, 1201)
_ZERO = sp.S.Zero


class RootSearch:
    """For an optimum, `slope` has the sign of the derivative of what is minimised."""

    def __init__(self, trial: Trial, goal: Property, slope: sp.Expr | None, effort: Effort) -> None:
        self.trial, self.goal, self.effort, self.x = trial, goal, effort, goal.variable
        self.range = trial.sampler.ranges[self.x]
        self.index = trial.symbols.index(self.x)
        self.f = goal.formulas[0]
        if goal.kind.endswith("optimum"):
            self.f = differentiate(self.f, self.x) if slope is None else slope

    def run(self) -> Counterexample | None:
        if self.range.integer:
            return (
                self._by_solving(self.trial.points(4)) if self.goal.kind == "has_optimum" else None
            )
        points = self.trial.points(ROWS[min(self.trial.program([self.f]).nesting, 2)])
        if not len(points):
            return None
        xs = self._grid(GRID)
        signs = [self._signs(f, points, xs) for f in (self.f, *self.goal.formulas[1:])]
        suspects = []
        for point, *rows in zip(points, *signs, strict=True):
            if all((row != 0).sum() > 8 for row in rows):
                self.effort.count(self.trial, int((rows[0] != 0).sum()))
                if len(rows) > 1 or self._is_suspect(rows[0][rows[0] != 0]):
                    suspects.append((point, rows))
        for point, rows in suspects[: MOST_CONFIRMED - 1]:
            check_time()
            instance = Instance(self.trial, self.trial.numbers(point))
            found = (
                self._other_root(instance, point, xs, rows)
                if len(rows) > 1
                else self._confirmed(instance, point, xs, rows[0])
            )
            if found and instance.hypotheses_hold():
                return found
        return None

    def _grid(self, coordinates: Floats) -> Floats:
        xs = np.unique(
            self.range.shortened(self.range.at(coordinates), 2 if len(coordinates) < 100 else 4)
        )
        return np.asarray(xs[(xs > self.range.low) & (xs < self.range.high)])

    def _signs(self, f: sp.Expr, points: Floats, xs: Floats) -> Floats:
        check_time()
        table = np.repeat(points, len(xs), axis=0)
        table[:, self.index] = np.tile(xs, len(points))
        shares = self.trial.shares(f, table).reshape(len(points), -1)
        return np.where(abs(shares) > CLEARLY, np.sign(shares), 0)

    def _is_suspect(self, signs: Floats) -> bool:
        changes = int((signs[1:] != signs[:-1]).sum())
        wrong_way = self.goal.kind.endswith("optimum") and not signs[0] < 0 < signs[-1]
        return wrong_way or changes == 0 or (changes > 1 and self.goal.kind.startswith("unique"))

    def _sign_at(self, instance: Instance, f: sp.Expr, x: float) -> int:
        return instance.moved(self.x, x).compare(Relation(f, ">", _ZERO), runs=2).sign.direction

    def _confirmed(
        self, instance: Instance, point: Floats, xs: Floats, signs: Floats
    ) -> Counterexample | None:
        xs, signs = xs[signs != 0], signs[signs != 0]
        turns = np.flatnonzero(signs[1:] != signs[:-1])
        subject = "the objective's derivative" if self.goal.kind.endswith("optimum") else "it"
        if not len(turns):
            reason = self._without_root(instance, point, int(signs[0]), subject)
            return Counterexample(instance, reason, idle=(self.x,)) if reason else None
        if len(turns) > 1 and self.goal.kind.startswith("unique"):
            a, b, c = xs[turns[0]], xs[turns[0] + 1], xs[turns[1] + 1]
            if [self._sign_at(instance, self.f, x) for x in (a, b, c)] in ([1, -1, 1], [-1, 1, -1]):
                reason = (
                    f"{subject} changes sign between {self.x} = {a:.15g} and {b:.15g}, "
                    f"and again before {c:.15g}"
                )
                return Counterexample(instance, reason, idle=(self.x,))
        return self._by_solving(point[None]) if self.goal.kind.endswith("optimum") else None

    def _without_root(self, instance: Instance, point: Floats, sign: int, subject: str) -> str:
        domain, x = self.trial.case.domains[self.x], self.x
        flipped = self.goal.kind.endswith("optimum") and self.trial.claim.model.maximized
        said = f"{subject} is {'positive' if (sign > 0) != flipped else 'negative'} for every {x}"
        # Floats overflow long before a root far out, so look beyond them before arguing exactly.
        if any(
            self._sign_at(instance, self.f, far) == -sign for far in self._grid(GRID)[[-1, -8, 0]]
        ):
            return ""
        ends = ((domain.low, 1), (domain.high, -1))
        if any(
            instance.sign_near(self.f, x, end, side)
            is not (Sign.POSITIVE if sign > 0 else Sign.NEGATIVE)
            for end, side in ends
        ):
            return ""
        xs = self._grid(DENSE_GRID)
        table = np.tile(point, (len(xs), 1))
        table[:, self.index] = xs
        shares = sign * self.trial.shares(self.f, table)
        known = shares[np.isfinite(shares)]
        if (known < -CLEARLY).any():
            return ""
        if instance.is_provable(
            Relation(sign * self.f, ">", _ZERO), (x,), Situation.bounds(x, domain)
        ):
            return f"{said}, by an exact argument, so it has no root"
        # Between samples a root can hide only in a dip toward zero.
        dips = (
            (known[1:-1] < known[:-2] * 0.99)
            & (known[1:-1] < known[2:] * 0.99)
            & (known[1:-1] > CLEARLY)
            & (known[1:-1] < 1e-2)
        )
        if dips.any() or (
            instance.case.laws
            and any(law.hazard.has(sp.sin) for law in instance.case.laws.values())
        ):
            return ""
        return (
            f"{said}: exactly so near both ends, "
            f"and at {int((known > CLEARLY).sum())} points between them"
        )

    def _by_solving(self, points: Floats) -> Counterexample | None:
        claim = self.trial.claim
        for point in points:
            instance = Instance(self.trial, self.trial.numbers(point))
            with suppress(InputError, UndecidedError):
                values = {
                    name: text for name, text in instance.values.items() if name != self.x.name
                }
                best = solve(claim.model, {**claim.pins, **values})
                self.effort.count(self.trial, 1)
                if (
                    best.status != "interior"
                    and not best.notes
                    and not (self.range.integer and best.status == "boundary")
                ):
                    reason = (
                        f"the objective is best at {self.x} = {best.decisions[self.x.name]:g}, "
                        "an end of the domain"
                    )
                    return (
                        Counterexample(instance, reason, idle=(self.x,))
                        if instance.hypotheses_hold()
                        else None
                    )
        return None

    def _other_root(
        self, instance: Instance, point: Floats, xs: Floats, rows: list[Floats]
    ) -> Counterexample | None:
        """Close in on a root of one function, and see whether the other stays clear of 0 there."""
        formulas = self.goal.formulas
        for which, (f, g) in enumerate((formulas, formulas[::-1])):
            signed, signs = xs[rows[which] != 0], rows[which][rows[which] != 0]
            for turn in np.flatnonzero(signs[1:] != signs[:-1])[:2]:
                a, b = signed[turn : turn + 2]
                for _ in range(7):
                    inner = np.linspace(a, b, 9)
                    crossed = np.flatnonzero(self._signs(f, point[None], inner)[0] == -signs[turn])
                    a, b = (
                        inner[max(crossed[0] - 1, 0) : crossed[0] + 1]
                        if len(crossed) and crossed[0]
                        else (a, b)
                    )
                a, b = a - 1e-6 * abs(a), b + 1e-6 * abs(b)
                if self._sign_at(instance, f, a) * self._sign_at(instance, f, b) < 0:
                    other = [instance.moved(self.x, x).estimate(g, 4, runs=2) for x in (a, b)]
                    left, right = (estimate.value for estimate in other)
                    if all(e.digits for e in other) and abs(left - right) < 0.01 * abs(left):
                        names = ("first", "second")[:: 1 - 2 * which]
                        reason = (
                            f"the {names[0]} has a root at {self.x} = {(a + b) / 2:.5g}, "
                            f"where the {names[1]} is {float(left):.2g}"
                        )
                        return Counterexample(
                            instance.moved(self.x, float(f"{(a + b) / 2:.5g}")), reason
                        )
        return None
