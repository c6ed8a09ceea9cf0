"""The search for a counterexample to one claim, over the stock of laws."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from renewalkit.audit.claims import described
from renewalkit.audit.commands import command_line
from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.repair import comparison, mending_edit
from renewalkit.audit.verdict import Verdict
from renewalkit.symbolic.analysis.guards import PROPER_LAW
from renewalkit.symbolic.deadline import OutOfTimeError, check_time
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import Int, Lim, Series, infinity_in
from renewalkit.symbolic.language.syntax import Tree, unparse
from renewalkit.symbolic.language.text import decimal_text
from renewalkit.symbolic.proving.statements import TRENDS, Property, Relation, Statement, has_limits

from .counterexamples import (
    Counterexample,
    Effort,
    RelationSearch,
    violation,
)
from .instance import Instance
from .root_search import RootSearch
from .stock import assortments
from .trial import CLEARLY, Trial, open_laws

# By how deeply integrals and sums nest in the formula.
CHECKED_POINTS = (120, 12, 4)
# A proof is checked against plain quadrature, which is good to far better than this.
GROSSLY = 1e-7


class Refuter:
    """`source` is what the command line calls the model. `mend` looks for the right formula."""

    def __init__(self, reasoning: Reasoning, source: str, mend: bool = True) -> None:
        self.reasoning, self.claim = reasoning, reasoning.claim
        self.source, self.mend = source, mend
        self.effort = Effort()
        self._trials: dict[int, Trial] = {}
        self._residuals: dict[Statement, sp.Expr | None] = {}
        self._probes: dict[Statement, Instance | bool] = {}

    def quickly(self) -> Verdict | None:
        """Try a few plain points, at which most false formulas fail."""
        self._probes = {goal: self._probe(goal) for goal in self.claim.goals}
        for goal, probe in self._probes.items():
            if isinstance(probe, Instance):
                self._residuals[goal] = None
                if refuted := self._refutation([goal], [probe.trial]):
                    return refuted
                del self._residuals[goal]
            elif (
                isinstance(goal, Property)
                and len(self._trial_symbols()) == 1
                and (refuted := self._refutation([goal], self._each_trial()))
            ):
                return refuted
        return None

    def search(self, goals: Sequence[Statement], first_family_only: bool = False) -> Verdict | None:
        """Look for a counterexample to any of the goals, family by family."""
        return self._refutation(goals, islice(self._each_trial(), 1 if first_family_only else None))

    def _trial_symbols(self) -> list[sp.Symbol]:
        return next(self._each_trial()).symbols

    def _probe(self, statement: Statement) -> Instance | bool:
        """Return a point where plain quadrature sees it fail; else whether it ever had a value."""
        goal = self._pointwise(statement)
        if (
            not isinstance(goal, Relation)
            or any(map(has_limits, (goal, *self.claim.givens)))
            or self.claim.sought
        ):
            return True
        for trial in islice(self._each_trial(), 3):
            with suppress(InputError, UndecidedError):
                count = CHECKED_POINTS[min(trial.program([goal.margin], literal=True).nesting, 2)]
                points = trial.plainest(count) if count < CHECKED_POINTS[0] else trial.points(count)
                if len(points):
                    # A divergent sum is slow to give up on, so two points go first.
                    if (
                        goal.margin.has(Series)
                        and np.isnan(trial.shares(goal.margin, points[:2], literal=True)).all()
                    ):
                        return False
                    scores = violation(goal, trial.shares(goal.margin, points, literal=True))
                    if scores.max() > GROSSLY:
                        return Instance(trial, trial.numbers(points[(scores > GROSSLY).argmax()]))
                    for point in points[abs(scores) <= CLEARLY][: 2 * ("=" not in goal.op)]:
                        if (instance := Instance(trial, trial.numbers(point))).is_tie(goal):
                            return instance
                    return bool(scores.max() > -2)
        return True

    def fault_in_proof(self) -> str:
        """Say what the points of `quickly` have against a proof, if anything."""
        for statement, probe in self._probes.items():
            goal = self._pointwise(statement)
            if isinstance(probe, Instance) and isinstance(goal, Relation):
                if (
                    (probe.is_tie(goal) and "=" not in goal.op) or probe.fails_by_quadrature(goal)
                ) and probe.hypotheses_hold():
                    return (
                        f"the rules gave a proof, but quadrature contradicts it at {probe.values}"
                    )
            elif not probe and any(f.has(Int, Series) and f.has(sp.oo) for f in goal.formulas):
                return (
                    "it holds formally, but at no point tried did its integrals and sums converge"
                )
        return ""

    def outside(self, side_conditions: Iterable[str]) -> Verdict | None:
        """A limit may fail for a heavy tail or an infinite h(0), though each side of it exists."""
        assumed = set(side_conditions) - {PROPER_LAW}
        leaning = [
            goal
            for goal in self.claim.goals
            if (goal.kind not in TRENDS if isinstance(goal, Property) else has_limits(goal))
        ]
        if not (assumed and leaning) or self.reasoning.hazards_rise(open_laws(self.claim)):
            return None
        return self._refutation(leaning, self._each_trial(("weibull", "loglogistic")))

    def _pointwise(self, goal: Statement) -> Statement:
        if isinstance(goal, Property) and goal.kind in TRENDS:
            return goal.as_relation(self.claim.case.domains[goal.variable].integer, to_refute=True)
        return goal

    def _each_trial(self, families: tuple[str, ...] = ("",)) -> Iterator[Trial]:
        for index, stock in enumerate(assortments(open_laws(self.claim))):
            check_time()
            if all(family.text.startswith(families) for family in stock.values()):
                if index not in self._trials:
                    self._trials[index] = Trial(self.reasoning, stock)
                yield self._trials[index]

    def _refutation(self, goals: Sequence[Statement], trials: Iterable[Trial]) -> Verdict | None:
        for trial in trials:
            for goal in goals:
                try:
                    found = self._search(trial, goal)
                except OutOfTimeError:
                    check_time()
                    continue
                except (InputError, UndecidedError):
                    # The formulas ask of this family what it does not have, such as a finite h(0).
                    continue
                if found:
                    return self._refuted(goal, found)
        return None

    def _search(self, trial: Trial, goal: Statement) -> Counterexample | None:
        pointwise = self._pointwise(goal)
        if goal not in self._residuals:
            is_optimum = isinstance(pointwise, Property) and pointwise.kind.endswith("optimum")
            self._residuals[goal] = (
                self.reasoning.residual(pointwise)
                if isinstance(pointwise, Relation)
                else self.reasoning.slope(pointwise)
                if is_optimum
                else None
            )
        if isinstance(pointwise, Property):
            return RootSearch(trial, pointwise, self._residuals[goal], self.effort).run()
        return RelationSearch(trial, pointwise, self._residuals[goal], self.effort).run(
            first=not self.effort.precise_points
        )

    def supported(self) -> Verdict:
        """Return the verdict on a claim that was neither proved nor refuted."""
        # A search that the clock cut short has not seen all that it would elsewhere.
        check_time()
        effort = self.effort
        if not effort.points:
            reason = (
                "no proof was found, and no point at which its hypotheses hold and it "
                "can be evaluated"
            )
            return described(self.claim, "undecided", reason)
        if not self._trial_symbols():
            return described(
                self.claim, "supported", "not proved, but it holds numerically at its one point"
            )
        laws = f" over {len(effort.families)} families of laws" * bool(effort.families)
        precise = f", {effort.precise_points} of them exactly or in high precision" * bool(
            effort.precise_points
        )
        return described(
            self.claim,
            "supported",
            f"not proved, but it held at all {effort.points} points tried{laws}{precise}",
        )

    def _refuted(self, goal: Statement, found: Counterexample) -> Verdict:
        claim, tree = self.claim, self.claim.goal_trees[self.claim.goals.index(goal)]
        values = {
            n: text for n, text in found.instance.values.items() if sp.Symbol(n) not in found.idle
        }
        reason = found.reason
        if isinstance(goal, Property) and goal.kind in TRENDS:
            word = "difference" if claim.case.domains[goal.variable].integer else "derivative"
            reason = reason.replace("the left side", f"its {word}").partition(" and the right")[0]
        verdict = replace(
            described(claim, "refuted", reason),
            counterexample=values,
            command=self._reproduction(goal, tree, values),
        )
        if self.mend and isinstance(goal, Relation) and goal.op == "==" and not claim.sought:
            edit = "" if goal.margin.has(Lim) else mending_edit(self.reasoning, tree)
            return replace(verdict, edit=edit, _comparison=comparison(self.reasoning, goal))
        return verdict

    def _reproduction(self, goal: Statement, tree: Tree, values: dict[str, str]) -> str:
        claim = self.claim
        if claim.sought or (isinstance(goal, Property) and goal.kind.endswith("optimum")):
            return command_line("solve", self.source, claim, values)
        shown = tree.children[0]
        if isinstance(goal, Relation) and not any(map(infinity_in, goal.formulas)):
            shown = (
                shown
                if goal.rhs == 0
                else Tree("sum", "", (shown, Tree("negation", "", tree.children[1:])))
            )
        elif isinstance(goal, Relation):
            shown = tree.children[bool(infinity_in(goal.lhs))]
        elif goal.kind in TRENDS:
            x = tree.children[1]
            after = Tree("call", "subs", (shown, x, Tree("sum", "", (x, Tree("number", "1")))))
            whole = claim.case.domains[goal.variable].integer
            shown = (
                Tree("sum", "", (after, Tree("negation", "", (shown,))))
                if whole
                else Tree("call", "diff", (shown, x))
            )
        elif goal.variable.name not in values:
            high = claim.case.domains[goal.variable].high
            values = {**values, goal.variable.name: decimal_text(high)}
        return command_line("eval", self.source, claim, values, "--expr", unparse(shown))
