"""`theorems`: draft the statements for each decision, and have each judged as a claim."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import Any

import sympy as sp

from renewalkit.audit.verdict import Verdict
from renewalkit.audit.verification import audit
from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.deadline import (
    SYMBOLIC_LOCK,
    OutOfStepsError,
    OutOfTimeError,
    step_limit,
    time_limit,
    uncounted,
)
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import parse_values
from renewalkit.symbolic.models.model import Model

from .anatomy import Anatomy
from .corollaries import corollaries
from .drafts import Draft, Screen
from .examples import find_example
from .optimum import OptimumSearch, Premises
from .provisos import CHECKED
from .result import Example, Theorem, Theorems

# The steps of the search for the hypotheses, for each decision.
STEPS_FOR_THE_OPTIMUM = 10_000_000
# The steps end the search. These only end a runaway.
SECONDS_A_DECISION, SECONDS_A_STATEMENT = 900, 240
# So many statements about the optimum may turn out to have no example, or no proof that stands.
MOST_REJECTED = 3


def theorems(model: Model, values: Mapping[Any, Any] | None = None) -> Theorems:
    """Find and prove when the optimum is unique, what it solves, and how it moves with each cost.

    The statements are for any law and any parameters, but for those in `values`.
    """
    return find_theorems(model, values, lambda tried: None)


def find_theorems(
    model: Model,
    values: Mapping[Any, Any] | None,
    progress: Callable[[int], None],
    with_corollaries: bool = True,
) -> Theorems:
    """`progress` is told how many statements have been tried."""
    counter = count(1)

    def tick() -> None:
        progress(next(counter))

    with SYMBOLIC_LOCK:
        case = checked_case(parse_values(model, values), defaults=False)
        found = _for_a_case(case, tick, with_corollaries)
        if found or not case.laws:
            return found
        general = _for_a_case(_with_any_laws(case), tick, with_corollaries)
    if not general:
        return found
    note = "so the theorem is stated for any law, and it is not proved that yours meets it"
    return replace(general, model=model, notes=(*found.notes, note, *general.notes))


def _with_any_laws(case: Case) -> Case:
    """The caller's laws become the file's, so that they are the first example to be tried."""
    model = case.model
    own = {*model.decisions, *model.parameters}
    kept = {name: text for name, text in case.echo.items() if name in own}
    laws = {name: text for name, text in case.echo.items() if name not in own}
    typical = {name: value for name, value in model.values.items() if name in {*own, *model.laws}}
    return checked_case(parse_values(model._variant(values=typical | laws), kept), defaults=False)


def _for_a_case(case: Case, tick: Callable[[], None], with_corollaries: bool) -> Theorems:
    model = case.model
    decisions = [x for x in case.decisions if x not in case.numbers]
    if not decisions:
        raise InputError("every decision has a value, so there is no optimum to speak of.")
    if reason := _out_of_scope(case):
        return Theorems(model, case.echo, (reason,))
    finder = _Finder(case, Screen(model, case.echo, tick), with_corollaries)
    for x in sorted(decisions, key=lambda x: case.domains[x].integer):
        finder.search(x)
    return Theorems(
        model,
        case.echo,
        tuple(finder.notes),
        tuple(finder.found),
        finder.definitions(),
        finder.optimality.case.domains,
        case.numbers,
    )


def _out_of_scope(case: Case) -> str:
    if case.model.subject_to:
        return (
            "no theorem is sought under subject_to, since the optimum may lie on a constraint "
            "and not where the objective turns"
        )
    if case.open_schedule:
        return "no theorem is sought for a schedule, whose entries have to be chosen together"
    return ""


class _Finder:
    def __init__(self, case: Case, screen: Screen, with_corollaries: bool) -> None:
        self.with_corollaries = with_corollaries
        self.optimality, self.screen = Optimality(case), screen
        self.found: list[Theorem] = []
        self.notes: list[str] = []

    def search(self, x: sp.Symbol) -> None:
        before = len(self.found)
        try:
            with time_limit(SECONDS_A_DECISION), step_limit(STEPS_FOR_THE_OPTIMUM):
                reason = self._search(x)
        except OutOfStepsError:
            reason = "the search used up its steps, since the formulas are long"
        except OutOfTimeError:
            reason = "the time limit ended the search"
        except UndecidedError as error:
            reason = f"the optimality condition could not be derived: {error}"
        if len(self.found) == before:
            self.notes.append(f"no theorem was found for {x}: {reason}")

    def _search(self, x: sp.Symbol) -> str:
        """Add what is proved, or say why nothing is."""
        if x not in free(self.optimality.generic(self.optimality.objective)):
            return "the objective does not depend on it"
        search = OptimumSearch(Anatomy(self.optimality, x), self.screen)
        rejected: list[str] = []
        for main, premises in islice(search.drafts(), MOST_REJECTED):
            with uncounted():
                fault = self._add(search, main, premises)
            if fault:
                rejected.append(fault)
                continue
            if premises and main.that != search.unique:
                self.notes.append(f"{x}* is not shown to be unique: {_why(search, rejected)}")
            return ""
        return _why(search, rejected)

    def _add(self, search: OptimumSearch, main: Draft, premises: Premises | None) -> str:
        """Judge it and its corollaries, each alone. Return why it does not stand, if so."""
        x = search.anatomy.x
        example = find_example(self.screen, main, x)
        if example is None and main.given:
            return f"no case was found that meets the hypotheses of {_claimed(main)}"
        drafts, missing = [main], list[str]()
        if premises and self.with_corollaries:
            more, missing = corollaries(search, main, premises)
            drafts += more
        models = [self.screen.model_with(draft.given, draft.that) for draft in drafts]
        verdicts = audit(models, SECONDS_A_STATEMENT)
        if verdicts[0].verdict != "proved":
            return f"the proof of {_claimed(main)} did not stand: {verdicts[0].reason}"
        proved = (own for own in verdicts if own.verdict == "proved")
        conditions = tuple(dict.fromkeys(need for own in proved for need in own.side_conditions))
        if example:
            # Only now is it known what the proofs take for granted.
            example = replace(example, unchecked=conditions)
            if any(own in CHECKED for own in conditions):
                example = find_example(self.screen, main, x, conditions) or example
        for draft, verdict in zip(drafts, verdicts, strict=True):
            if verdict.verdict == "proved":
                own = example if draft is main else None
                self.found.append(self._theorem(x, draft, verdict, own))
            else:
                missing.append(_claimed(draft))
        self.notes += [f"not proved: {what}" for what in missing]
        return ""

    def _theorem(
        self, x: sp.Symbol, draft: Draft, verdict: Verdict, example: Example | None
    ) -> Theorem:
        given = tuple(own.text for own in draft.given)
        return Theorem(
            draft.kind,
            x.name,
            given,
            draft.that,
            self.screen.values,
            verdict.side_conditions,
            example,
            verdict.steps,
            verdict.proof,
            draft,
        )

    def definitions(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        parts: list[Any] = []
        for theorem in self.found:
            parts += [own.relation for own in theorem._draft.given]
            parts += theorem._draft.sentence
            parts += [part for step in theorem.proof for part in step._sentence]
        shown = [self.optimality.objective, *(p for p in parts if isinstance(p, sp.Expr))]
        shown += [side for p in parts if isinstance(p, Relation) for side in p.formulas]
        objective = self.optimality.case.with_baked(self.screen.model.goal)
        used = [own for own in self.optimality.definitions(shown) if own[0].label != "objective"]
        return ((objective, self.optimality.objective), *used)


def _claimed(draft: Draft) -> str:
    given = ", ".join(own.text for own in draft.given)
    return f"{draft.that} given {given}" if given else draft.that


def _why(search: OptimumSearch, rejected: Sequence[str]) -> str:
    if rejected:
        return rejected[0]
    if search.anatomy.marginal is None and not search.shapes:
        return (
            "the objective is no ratio whose denominator varies, so it has no marginal cost, and "
            "no hypothesis on the laws or the parameters was seen to let it turn only once"
        )
    if not search.shapes:
        return "the marginal cost is constant, or was not seen to rise under any hypothesis"
    shape = ", ".join(own.text for own in search.shapes[0]) or "the domains alone"
    return (
        f"from {shape} and each hypothesis tried for the ends, the prover did not show that the "
        "objective improves at first, turns once and worsens in the end"
    )
