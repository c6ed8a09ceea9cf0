"""Candidates in floats: where each holds, among points at which the claim holds or fails.

Nothing here is established. A mistake loses a candidate or wastes an attempt at a proof, no more.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.refuting.counterexamples import violation
from renewalkit.audit.refuting.lines import Line
from renewalkit.audit.refuting.roots import changes_of_sign
from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.stock import assortments
from renewalkit.audit.trials.trial import CLEARLY, VALUES_A_POINT, Trial, open_laws
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import spend
from renewalkit.symbolic.kernel.logic.connectives import clauses
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    TRENDS,
    Claimed,
    Compound,
    Property,
    Relation,
    has_limits,
)
from renewalkit.symbolic.language.nodes import Int, Lim, Series, has_binder, rewrite

from .openings import Crux, briefly

Mask = NDArray[np.bool_]
# The first families of the stock have hazards that rise and fall, level off, and bend either way.
FAMILIES = 5
# By how deeply integrals and sums nest: the points of a family, those along whose lines roots are
# counted, the ages of a hypothesis, and what one evaluation costs in steps of about the same time.
POINTS, LINES, AGES = (96, 32, 8), (48, 12, 2), (49, 9, 3)
STEPS_A_VALUE = (1_000, 4_000, 30_000)
# A claim fails for the screen if it does so by this share, which quadrature does not reach.
GROSSLY = 1e-7
# A limit is guessed from the values at two ages, and is infinite if they grow by this factor.
FAR, FURTHER, GROWING = sp.Integer(10) ** 20, sp.Integer(10) ** 40, 1.5


@dataclass
class Sample:
    """Points of one trial, with those marked at which the claim fails, or seems to by a tie."""

    trial: Trial
    points: Floats
    fails: Mask
    ties: Mask
    _shares: dict[tuple[sp.Expr, tuple[sp.Symbol, ...]], Floats] = field(default_factory=dict)

    def judged(self, relation: Relation) -> tuple[Mask, Mask]:
        """Return where it is seen to hold, and where to fail. At the rest floats cannot tell."""
        shares = self._signs(relation)
        above, below = (shares > CLEARLY).any(axis=1), (shares < -CLEARLY).any(axis=1)
        known = ~np.isnan(shares).all(axis=1)
        # Far out a value may underflow, so a strict sign need only show at some age.
        holds = {
            ">": above & ~below,
            "<": below & ~above,
            ">=": ~below,
            "<=": ~above,
            "==": ~above & ~below,
            "!=": above ^ below,
        }[relation.op]
        fails = ~holds
        if relation.op in ("<", ">", "!=") and not relation.over and relation.gap.has(sp.exp, Int):
            fails &= above | below
        return np.asarray(known & holds), np.asarray(known & fails)

    def _signs(self, relation: Relation) -> Floats:
        """Return lhs - rhs as a share of its size, with a row for each point."""
        key = relation.gap if relation.rhs != sp.oo else relation.lhs - FURTHER, relation.over
        if key not in self._shares:
            self._shares[key] = np.full((len(self.points), 1), np.nan)
            with briefly(np.inf), np.errstate(all="ignore"):
                self._shares[key] = self._evaluated(relation)
        return self._shares[key]

    def _evaluated(self, relation: Relation) -> Floats:
        unknown = np.full((len(self.points), 1), np.nan)
        limits = relation.gap.atoms(Lim) | relation.lhs.atoms(Lim)
        if any(node.body.has(Int, Series) or node.outside[0] != sp.oo for node in limits):
            return unknown
        if not has_limits(relation):
            values, sizes = self._values(relation.gap, relation.over)
            return np.where(abs(values) < 1e-280, 0, values / np.maximum(sizes, abs(values)))
        if not isinstance(relation.lhs, Lim) or relation.rhs == -sp.oo:
            return unknown
        far, further = (self._values(_at(relation.lhs, age), ())[0] for age in (FAR, FURTHER))
        limit = np.where(abs(further) > GROWING * abs(far), np.sign(further) * np.inf, further)
        limit = np.where(GROWING * abs(further) < abs(far), 0, limit)
        if relation.rhs == sp.oo:
            return np.where(np.isnan(limit), np.nan, np.where(limit == np.inf, 0, -1))
        other = self._values(_at(relation.rhs, FURTHER), ())[0]
        gap = np.nan_to_num(limit, nan=np.nan, posinf=1e300, neginf=-1e300) - other
        return np.where(gap == 0, 0, gap / np.maximum(abs(gap), abs(other)))

    def _values(self, expr: sp.Expr, over: tuple[sp.Symbol, ...]) -> tuple[Floats, Floats]:
        """Return values and their magnitudes: a row for each point, a column for each age."""
        trial, count = self.trial, len(self.points)
        if (simple := self._of_symbols(expr)) is not None:
            return simple
        program = trial.program([expr], ages=over)
        nesting = min(program.nesting, 2)
        spend(STEPS_A_VALUE[nesting])
        reach = 1e6 if not nesting else 30
        ages = 1.234 * np.geomspace(1 / reach, reach, AGES[nesting]) if over else np.ones(1)
        columns = trial.columns(np.repeat(self.points, len(ages), axis=0))
        columns |= dict.fromkeys(over, np.tile(ages, count))
        total = count * len(ages)
        allowed = VALUES_A_POINT[nesting] * (total + POINTS[0])
        ((values,), (sizes,)) = program.on_arrays(columns, total, allowed)
        return values.reshape(count, -1), sizes.reshape(count, -1)

    def _of_symbols(self, expr: sp.Expr) -> tuple[Floats, Floats] | None:
        """Hundreds of candidates only compare two symbols, and need no program for that."""
        columns, terms = self.trial.columns(self.points), []
        for term, weight in expr.as_coefficients_dict().items():
            if term != 1 and term not in columns:
                return None
            terms.append(as_float(weight) * columns.get(term, 1.0) * np.ones(len(self.points)))
        return np.sum(terms, axis=0)[:, None], np.abs(terms).sum(axis=0)[:, None]


def _at(expr: sp.Expr, age: sp.Expr) -> sp.Expr:
    return rewrite(expr, lambda node: node.body_at(age) if isinstance(node, Lim) else node)


def _unjudged(trial: Trial, points: Floats) -> Sample:
    return Sample(trial, points, *np.zeros((2, len(points)), dtype=bool))


def plausible(trial: Trial, points: Floats) -> Floats:
    """Drop the points at which a hypothesis with a limit seems to fail. A trial keeps those."""
    for given in trial.givens:
        if isinstance(given, Relation) and has_limits(given) and len(points):
            points = points[~_unjudged(trial, points).judged(given)[1]]
    return points


def at_one_point(reasoning: Reasoning) -> Sample:
    """Return the sample of a claim that pins all its values."""
    return _unjudged(Trial(reasoning, {}), np.empty((1, 0)))


class Screen:
    """Samples of a claim's admissible points, family by family, drawn only once they are needed."""

    def __init__(self, reasoning: Reasoning, cruxes: Sequence[Crux]) -> None:
        """Given the cruxes of the claim, it marks the points at which that fails."""
        self.reasoning, self.cruxes = reasoning, cruxes
        laws = open_laws(reasoning.claim)
        self._stocks = list(islice(assortments(laws), 1 + (FAMILIES - 1) * len(laws)))
        self._samples: dict[int, Sample | None] = {}

    @cached_property
    def symbols(self) -> list[sp.Symbol]:
        """The claim's own symbols that have no value, without those of a family of laws."""
        trial = Trial(self.reasoning, self._stocks[0])
        return [x for x in trial.symbols if x in self.reasoning.claim.case.domains]

    def samples(self) -> Iterator[Sample]:
        for index, stock in enumerate(self._stocks):
            if index not in self._samples:
                self._samples[index] = None
                with briefly(np.inf):
                    self._samples[index] = self._drawn(Trial(self.reasoning, stock))
            if sample := self._samples[index]:
                yield sample

    def _drawn(self, trial: Trial) -> Sample | None:
        nesting = min(max(map(_nesting, map(trial.written, trial.claim.stated))), 2)
        along_lines = any(_is_about_a_line(crux) for crux in self.cruxes)
        count = (LINES if along_lines else POINTS)[nesting]
        spend(4 * STEPS_A_VALUE[nesting])
        # The wilder half is left out. There a grid of ages, or along a line, would end too soon.
        points = trial.points(2 * count)
        points = plausible(trial, points[: max(count, len(points) // 2)])
        if not len(points):
            return None
        sample = _unjudged(trial, points)
        goals = self.reasoning.claim.goals if self.cruxes else ()
        for clause in (own for goal in goals for own in clauses(goal)):
            with giving_up():
                # A clause fails where each of its alternatives does.
                fails, ties = zip(*(self._failures(sample, own) for own in clause), strict=True)
                sample.fails |= np.all(fails, axis=0)
                sample.ties |= np.all(np.logical_or(fails, ties), axis=0)
        return sample

    def _failures(self, sample: Sample, goal: Claimed) -> tuple[Mask, Mask]:
        """Return where it is seen to fail, and where it seems to by a tie."""
        trial, points = sample.trial, sample.points
        nowhere = np.zeros(len(points), dtype=bool)
        if isinstance(goal, Compound) or has_limits(goal) or any(map(trial.seeks, goal.formulas)):
            return nowhere, nowhere
        if isinstance(goal, Property):
            crux = next((own for own in self.cruxes if own.goal == goal), None)
            if goal.kind in TRENDS:
                is_whole = goal.variable in self.reasoning.stated.integers
                goal = goal.as_relation(is_whole, to_refute=False)
            elif crux and goal.kind in BENDS:
                goal = Relation(crux.quantity, TRENDS[BENDS[goal.kind]], sp.S.Zero)
            elif crux and _is_about_a_line(crux):
                rows = Line(trial, goal.variable).signs(self._reduced[crux], points)
                return np.array([_fails_along(goal, row[row != 0]) for row in rows]), nowhere
            else:
                return nowhere, nowhere
        shares = trial.shares(goal.margin, points)
        ties = nowhere if Sign.ZERO in goal.allowed else abs(shares) <= CLEARLY
        return violation(goal, shares) > GROSSLY, ties

    @property
    def has_seen_it_fail(self) -> bool:
        return any((own.fails | own.ties).any() for own in self._samples.values() if own)

    @cached_property
    def _reduced(self) -> dict[Crux, sp.Expr]:
        """Far out a derivative underflows. Without its positive factors it does not."""
        reduced = {}
        for crux in self.cruxes:
            goal, slope = crux.goal, None
            if isinstance(goal, Property) and goal.kind.endswith("optimum"):
                is_real = goal.variable not in self.reasoning.stated.integers
                slope = self.reasoning.slope(goal) if is_real else None
            reduced[crux] = crux.quantity if slope is None else slope
        return reduced


def _nesting(expr: sp.Basic) -> int:
    if not has_binder(expr):
        return 0
    return isinstance(expr, Int | Series) + max(map(_nesting, expr.args))


def _is_about_a_line(crux: Crux) -> bool:
    kinds = ("has_root", "unique_root", "has_optimum", "unique_optimum", "no_optimum")
    return isinstance(crux.goal, Property) and crux.goal.kind in kinds


def _fails_along(goal: Property, signs: Floats) -> bool:
    """`signs` are those along a line: of a function, or of the slope of what is minimised."""
    if not len(signs):
        return False
    if goal.kind == "no_optimum":
        return bool(signs[0] < 0 < signs[-1])
    turns = changes_of_sign(signs)
    if goal.kind.startswith("unique") and turns > 1:
        return True
    if goal.kind.endswith("root"):
        return turns == 0
    # The best integer may be the first.
    return turns == 0 and bool(signs[0] < 0 or not goal.domain.integer)
