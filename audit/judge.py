"""From one claim to its verdict: prove it and check the proof, or look for a counterexample."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy as sp

from ..symbolic.asymptotics import PROPER_LAW
from ..symbolic.bridge import decimal_text
from ..symbolic.deadline import OutOfTimeError, check_time
from ..symbolic.errors import InputError, UndecidedError
from ..symbolic.nodes import Int, Lim, Series, infinity_in
from ..symbolic.proofs import Lemma
from ..symbolic.statements import TRENDS, Property, Relation, Statement
from ..symbolic.syntax import Tree, unparse
from .claims import Claim
from .instance import Instance
from .printed import Table
from .reasoning import PASSES, Reasoning
from .repair import comparison, mending_edit
from .root_search import RootSearch
from .search import Counterexample, Effort, RelationSearch, violation
from .stock import assortments
from .tables import TableJudge, row_values, summary
from .trial import Trial, open_laws
from .verdict import DIFFERS, LOCAL, UNKNOWN, Verdict

CHECKED_POINTS = 8
# A proof is checked against plain quadrature, which is good to far better than this.
GROSSLY = 1e-7


def described(claim: Claim, verdict: str, reason: str = "") -> Verdict:
    """Return a verdict that holds all that the file says of the claim."""
    about = {key: claim.about.get(key, "") for key in ("where", "note", "reading", "finding")}
    pins = {
        name: text for name, text in claim.case.echo.items() if name not in claim.case.defaulted
    }
    return Verdict(
        claim.model.name,
        claim.id,
        verdict,
        " and ".join(map(unparse, claim.goal_trees)),
        tuple(map(unparse, claim.given_trees)),
        pins,
        reason=reason,
        _goals=claim.goals,
        _givens=claim.givens,
        where=about["where"],
        note=about["note"],
        reading=about["reading"],
        finding=about["finding"],
    )


def judge(claim: Claim, lemmas: Sequence[Lemma], source: str) -> tuple[Verdict, list[Lemma]]:
    """`source` is what the command line calls the model."""
    if claim.table:
        return _table(claim, claim.table, source), []
    try:
        return _Judge(claim, lemmas, source).run()
    except OutOfTimeError:
        return described(
            claim, "undecided", "no proof was found, and the search ran out of time"
        ), []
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
    def __init__(self, claim: Claim, lemmas: Sequence[Lemma], source: str) -> None:
        self.claim, self.source = claim, source
        self.reasoning = Reasoning(claim, lemmas)
        self.effort = Effort()
        self._trials: list[Trial] = []
        self._residuals: dict[Statement, sp.Expr | None] = {}

    def run(self) -> tuple[Verdict, list[Lemma]]:
        claim, reasoning = self.claim, self.reasoning
        if reasoning.situation.is_impossible():
            return described(
                claim, "undecided", "its hypotheses exclude each other, so it says nothing"
            ), []
        proofs = {goal: reasoning.prove(goal, PASSES[:1]) for goal in claim.goals}
        # Most false claims fail under the first law, which is quicker to see than that no proof exists.
        for trials in (slice(0, 1), slice(1, None)):
            unproved = [goal for goal, steps in proofs.items() if steps is None]
            if unproved and (refuted := self._refutation(unproved, trials)):
                return refuted, []
            if not trials.start:
                proofs |= {goal: reasoning.prove(goal, PASSES[1:]) for goal in unproved}
        if None in proofs.values():
            return self._supported(), []
        return self._proved([step for steps in proofs.values() for step in steps or ()])

    def _proved(self, steps: list[str]) -> tuple[Verdict, list[Lemma]]:
        """Check a proof numerically, and try the laws that its side conditions leave out."""
        claim, reasoning = self.claim, self.reasoning
        limits = [
            g
            for g in claim.goals
            if isinstance(g, Property) or any(f.has(Lim) or infinity_in(f) for f in g.formulas)
        ]
        assumed = set(reasoning.situation.side_conditions) - {PROPER_LAW}
        leaning = [
            g for g in limits if assumed and not (isinstance(g, Property) and g.kind in TRENDS)
        ]
        if leaning and (refuted := self._refutation(leaning, slice(None), heavy_tails_only=True)):
            return refuted, []
        if fault := self._fault_in_proof():
            return described(claim, "undecided", fault), []
        conditions = reasoning.side_conditions()
        verdict = replace(
            described(claim, "proved"), steps=tuple(steps), side_conditions=conditions
        )
        return verdict, reasoning.as_lemmas(conditions)

    def _fault_in_proof(self) -> str:
        for goal in map(self._pointwise, self.claim.goals):
            if not isinstance(goal, Relation) or any(
                f.has(Lim) or infinity_in(f) for f in goal.formulas
            ):
                continue
            tried = False
            for trial in islice(self._each_trial(slice(None)), 3):
                with suppress(InputError, UndecidedError):
                    points = trial.points(3 * CHECKED_POINTS)[:CHECKED_POINTS]
                    scores = (
                        violation(goal, trial.shares(goal.margin, points, literal=True))
                        if len(points)
                        else []
                    )
                    for point, score in zip(points, scores, strict=True):
                        instance = Instance(trial, trial.numbers(point))
                        if score > GROSSLY and instance.hypotheses_hold():
                            return f"the rules gave a proof, but quadrature contradicts it at {instance.values}"
                    tried = tried or bool(len(points))
                    if any(score > -2 for score in scores):
                        break
            else:
                if tried and any(f.has(Int, Series) and f.has(sp.oo) for f in goal.formulas):
                    return "it holds formally, but at no point tried did its integrals and sums converge"
        return ""

    def _pointwise(self, goal: Statement) -> Statement:
        if isinstance(goal, Property) and goal.kind in TRENDS:
            return goal.as_relation(self.claim.case.domains[goal.variable].integer, to_refute=True)
        return goal

    def _each_trial(self, which: slice) -> Iterator[Trial]:
        stocks = list(assortments(open_laws(self.claim)))
        for index in range(len(stocks))[which]:
            while len(self._trials) <= index:
                self._trials.append(
                    Trial(self.claim, stocks[len(self._trials)], self.reasoning.solved)
                )
            check_time()
            yield self._trials[index]

    def _refutation(
        self, goals: Sequence[Statement], which: slice, heavy_tails_only: bool = False
    ) -> Verdict | None:
        for trial in self._each_trial(which):
            if heavy_tails_only and not any(
                family.text.startswith(("loglogistic", "weibull"))
                for family in trial.stock.values()
            ):
                continue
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
        effort = self.effort
        if not effort.points:
            reason = "no proof was found, and no point at which its hypotheses hold and it can be evaluated"
            return described(self.claim, "undecided", reason)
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
        if isinstance(goal, Relation) and goal.op == "==" and not claim.sought:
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
