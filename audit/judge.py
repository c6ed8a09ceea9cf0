"""From one claim to its verdict: prove it and check the proof, or look for a counterexample."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy as sp

from renewalkit.audit.refuting.counterexamples import (
    Counterexample,
    Effort,
    RelationSearch,
    violation,
)
from renewalkit.audit.refuting.instance import Instance
from renewalkit.audit.refuting.root_search import RootSearch
from renewalkit.audit.refuting.stock import assortments
from renewalkit.audit.refuting.trial import CLEARLY, Trial, open_laws
from renewalkit.symbolic.analysis.guards import PROPER_LAW
from renewalkit.symbolic.deadline import OutOfTimeError, check_time
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import Int, Lim, Series, infinity_in
from renewalkit.symbolic.language.syntax import Tree, unparse
from renewalkit.symbolic.language.text import decimal_text
from renewalkit.symbolic.proving.proofs import Lemma
from renewalkit.symbolic.proving.statements import TRENDS, Property, Relation, Statement, has_limits

from .claims import Claim, described
from .printed import Table
from .reasoning import Reasoning
from .repair import comparison, mending_edit
from .simulated import judge_by_simulation
from .tables import TableJudge, row_values, summary
from .verdict import DIFFERS, LOCAL, OUT_OF_TIME, UNKNOWN, Verdict

# By how deeply integrals and sums nest in the formula.
CHECKED_POINTS = (120, 12, 4)
# A proof is checked against plain quadrature, which is good to far better than this.
GROSSLY = 1e-7
# If no proof comes in so many steps, a counterexample is sought before a longer proof.
STEPS_FOR_A_QUICK_PROOF = 500_000


def judge(
    claim: Claim, lemmas: Sequence[Lemma], source: str, mend: bool = True
) -> tuple[Verdict, list[Lemma]]:
    """`source` is what the command line calls the model. `mend` looks for the right formula."""
    if claim.simulated:
        return judge_by_simulation(claim), []
    if claim.table:
        return _table(claim, claim.table, source), []
    try:
        return _Judge(claim, lemmas, source, mend).run()
    except OutOfTimeError:
        return described(claim, "undecided", OUT_OF_TIME), []
    except UndecidedError as error:
        return described(claim, "undecided", str(error)), []


def _command(verb: str, source: str, claim: Claim, values: dict[str, str], *options: str) -> str:
    own = claim.varies_model
    words = [f"{name}={text}" for name, text in values.items()]
    return shlex.join(["renewalkit", verb, source, *words, *["--claim", claim.id] * own, *options])


def _table(claim: Claim, table: Table, source: str) -> Verdict:
    cells = list(TableJudge(claim, table).cells())
    wrong = [cell for cell in cells if cell.judgement in (DIFFERS, LOCAL)]
    unknown = not cells or any(cell.judgement == UNKNOWN for cell in cells)
    verdict = described(
        claim, "refuted" if wrong else "undecided" if unknown else "supported", summary(cells)
    )
    verdict = replace(
        verdict,
        that="the printed numbers",
        cells=tuple(cells),
        _table=(tuple(c.heading for c in table.columns), *table.rows),
    )
    if not wrong:
        return verdict
    values = {
        name: str(value)
        for name, value in row_values(claim, table, table.rows[wrong[0].row - 1]).items()
    }
    column = next(column for column in table.columns if column.heading == wrong[0].column)
    options = () if column.sought else ("--expr", column.heading)
    plain = all(sought.target is None for sought in column.sought)
    command = (
        _command("eval" if options else "solve", source, claim, values, *options) if plain else ""
    )
    return replace(verdict, counterexample=values, command=command)


class _Judge:
    def __init__(self, claim: Claim, lemmas: Sequence[Lemma], source: str, mend: bool) -> None:
        self.claim, self.source, self.mend = claim, source, mend
        self.reasoning = Reasoning(claim, lemmas)
        self.effort = Effort()
        self._trials: dict[int, Trial] = {}
        self._residuals: dict[Statement, sp.Expr | None] = {}

    def run(self) -> tuple[Verdict, list[Lemma]]:
        claim, reasoning = self.claim, self.reasoning
        if reasoning.situation.is_impossible():
            return described(
                claim, "undecided", "its hypotheses exclude each other, so it says nothing"
            ), []
        # Most false formulas fail at a few plain points, which is quicker to see than that no proof
        # exists. The same points check a proof: they rest on quadrature, not on its rules.
        probes = {goal: self._probe(goal) for goal in claim.goals}
        for goal, probe in probes.items():
            if isinstance(probe, Instance):
                self._residuals[goal] = None
                if refuted := self._refutation([goal], [probe.trial]):
                    return refuted, []
                del self._residuals[goal]
            elif (
                isinstance(goal, Property)
                and len(self._trial_symbols()) == 1
                and (refuted := self._refutation([goal], self._each_trial()))
            ):
                return refuted, []
        proofs = {
            goal: reasoning.prove(goal, [(0, STEPS_FOR_A_QUICK_PROOF)]) for goal in claim.goals
        }
        unproved = [goal for goal, steps in proofs.items() if steps is None]
        quick_to_search = not any(map(has_limits, claim.givens))
        if (
            reasoning.ran_out_of_steps
            and quick_to_search
            and (refuted := self._refutation(unproved, islice(self._each_trial(), 1)))
        ):
            return refuted, []
        proofs |= {goal: reasoning.prove(goal) for goal in unproved}
        unproved = [goal for goal, steps in proofs.items() if steps is None]
        if unproved:
            return self._refutation(unproved, self._each_trial()) or self._supported(), []
        if fault := self._fault_in_proof(probes):
            return described(claim, "undecided", fault), []
        if refuted := self._outside_side_conditions():
            return refuted, []
        steps = tuple(step for proof in proofs.values() for step in proof or ())
        conditions = reasoning.side_conditions()
        return replace(
            described(claim, "proved"), steps=steps, side_conditions=conditions
        ), reasoning.as_lemmas(conditions)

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

    def _fault_in_proof(self, probes: Mapping[Statement, Instance | bool]) -> str:
        for statement, probe in probes.items():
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

    def _outside_side_conditions(self) -> Verdict | None:
        """A limit may fail for a heavy tail or an infinite h(0), though each side of it exists."""
        assumed = set(self.reasoning.situation.side_conditions) - {PROPER_LAW}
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

    def _supported(self) -> Verdict:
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
            return _command("solve", self.source, claim, values)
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
        return _command("eval", self.source, claim, values, "--expr", unparse(shown))
