"""From one claim to its verdict: prove it and check the proof, or look for a counterexample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from renewalkit.symbolic.deadline import OutOfTimeError, check_time
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.statements import (
    INTERIOR,
    UNDER_THE_SIGN,
    Best,
    Compound,
    Converges,
    Property,
    has_limits,
    statements_in,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import DerivedFace, Jet

from .chains import at_first_broken_link
from .claims import Claim, described
from .commands import command_line
from .lengths import at_short_lengths, is_about_any_schedule
from .printed import Table
from .proofs.checking import Trialled, try_proof
from .proofs.conditions import never_met, side_conditions
from .proofs.outline import Line, outline
from .proofs.wording import Writer
from .reasoning import Reasoning
from .refuting.alternatives import refuter_for
from .simulated import judge_by_simulation
from .tables import TableJudge, row_values, summary
from .trials.trial import open_laws
from .verdict import DIFFERS, LOCAL, OUT_OF_TIME, UNKNOWN, Verdict, plain_text

# If no proof comes in so many steps, a counterexample is sought before a longer proof.
STEPS_FOR_A_QUICK_PROOF = 500_000
NOT_TRIED = "the referee found no point at which it could evaluate a step"
SAYS_NOTHING = "its hypotheses exclude each other, so it says nothing"
DISAGREEMENT = "the kernel gave a proof, but the referee contradicts its step"


def judge(
    claim: Claim, lemmas: Sequence[Theorem], source: str, mend: bool = True
) -> tuple[Verdict, list[Theorem]]:
    """`source` is what the command line calls the model. `mend` looks for the right formula."""
    if claim.simulated:
        return judge_by_simulation(claim), []
    if claim.table:
        return _table(claim, claim.table, source), []
    verdict, proved = _of_statements(claim, lemmas, source, mend)
    if claim.links and verdict.verdict in ("refuted", "undecided"):
        verdict = at_first_broken_link(
            claim, verdict, lambda link: _of_statements(link, lemmas, source, mend)[0]
        )
    return verdict, proved


def _of_statements(
    claim: Claim, lemmas: Sequence[Theorem], source: str, mend: bool
) -> tuple[Verdict, list[Theorem]]:
    try:
        own = _Judge(claim, lemmas, source, mend)
        return own.for_any_schedule() if is_about_any_schedule(claim) else own.run()
    except OutOfTimeError:
        return described(claim, "undecided", OUT_OF_TIME), []
    except UndecidedError as error:
        return described(claim, "undecided", str(error)), []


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
        command_line("eval" if options else "solve", source, claim, values, *options)
        if plain
        else ""
    )
    return replace(verdict, counterexample=values, command=command)


class _Judge:
    def __init__(self, claim: Claim, lemmas: Sequence[Theorem], source: str, mend: bool) -> None:
        self.claim = claim
        self.reasoning = Reasoning(claim, lemmas)
        self.refuter = refuter_for(self.reasoning, source, mend)

    def run(self) -> tuple[Verdict, list[Theorem]]:
        claim, reasoning, refuter = self.claim, self.reasoning, self.refuter
        if reasoning.situation.is_impossible():
            return self._undecided(SAYS_NOTHING)
        # Most false formulas fail at a few plain points, which is quicker to see than that no proof
        # exists.
        if refuted := refuter.quickly():
            return refuted, []
        quick = [(0, STEPS_FOR_A_QUICK_PROOF)]
        proofs = {goal: reasoning.prove(goal, quick) for goal in claim.goals}
        unproved = [goal for goal, theorem in proofs.items() if theorem is None]
        search_first = reasoning.ran_out_of_steps and not any(map(has_limits, claim.givens))
        if search_first and (refuted := refuter.search(unproved, first_family_only=True)):
            return refuted, []
        proofs |= {goal: reasoning.prove(goal) for goal in unproved}
        unproved = [goal for goal, theorem in proofs.items() if theorem is None]
        # Only a claim that has survived optima at the ends may assume that they lie inside.
        if unproved and self._may_assume_interior():
            if refuted := refuter.with_optima_at_ends(unproved):
                return refuted, []
            proofs |= {goal: reasoning.prove(goal, interior=True) for goal in unproved}
            unproved = [goal for goal, theorem in proofs.items() if theorem is None]
        if unproved:
            return refuter.search(unproved) or refuter.supported(), []
        return self._proved([theorem for theorem in proofs.values() if theorem])

    def _may_assume_interior(self) -> bool:
        """That acting pays at some age may be assumed of a generic law, as papers do.

        Of a formula it is either true or false, and a bounded domain excludes plain cases.
        """
        reasoning = self.reasoning
        optima = sp.Tuple(*reasoning.optima.values()).atoms(Best)
        is_denied = any(
            isinstance(own, Property) and own.kind == "no_optimum"
            for condition in self.claim.conditions
            for own in statements_in(condition)
        )
        are_open = all(best.has(Jet, DerivedFace) and best.domain.high == sp.oo for best in optima)
        return bool(optima) and are_open and not is_denied

    def for_any_schedule(self) -> tuple[Verdict, list[Theorem]]:
        """Numbers can be put only into a list of known length, so those are tried first."""
        claim, reasoning = self.claim, self.reasoning
        held: list[int] = []
        refereed = 0
        for length, own in at_short_lengths(claim):
            refuter = refuter_for(Reasoning(own, ()), self.refuter.source, mend=False)
            if found := refuter.quickly() or refuter.search(
                own.goals, first_family_only=bool(held)
            ):
                shown = described(claim, "refuted", found.reason)
                return replace(
                    shown, counterexample=found.counterexample, command=found.command
                ), []
            held += [length] * bool(refuter.effort.points)
            refereed += refuter.effort.precise_points
        lengths = ", ".join(map(str, sorted(held)))
        tried = f"no counterexample was found among schedules of {lengths} entries"
        theorems = [theorem for goal in claim.goals if (theorem := reasoning.prove(goal))]
        conditions = side_conditions(reasoning, theorems)
        is_proved = len(theorems) == len(claim.goals) and not never_met(reasoning, conditions)
        if is_proved and (UNDER_THE_SIGN not in conditions or open_laws(claim)):
            agreed = f"the referee agrees with the claim, for schedules of {lengths} entries"
            lines = outline(theorems, reasoning.stated)
            return self._with_proof(theorems, lines, conditions, agreed if refereed else NOT_TRIED)
        if not held:
            return self._undecided("no proof was found, and no schedule at which it can be tried")
        return described(claim, "supported", f"not proved, but {tried}"), []

    def _undecided(self, reason: str) -> tuple[Verdict, list[Theorem]]:
        return described(self.claim, "undecided", reason), []

    def _proved(self, theorems: list[Theorem]) -> tuple[Verdict, list[Theorem]]:
        reasoning, refuter = self.reasoning, self.refuter
        has_alternatives = any(isinstance(own.statement, Compound) for own in theorems)
        if has_alternatives and reasoning.conditions_never_hold():
            return self._undecided(SAYS_NOTHING)
        conditions, writer = side_conditions(reasoning, theorems), Writer(reasoning)
        may_have_a_pole = any(isinstance(own, Converges) for own in conditions)
        if fault := refuter.fault_in_proof(may_have_a_pole):
            return self._undecided(fault)
        if impossible := never_met(reasoning, conditions):
            needed = (
                f"its proof needs that {writer.condition(impossible)}, which the hypotheses exclude"
            )
            return refuter.search(self.claim.goals) or self._undecided(needed)[0], []
        if refuted := refuter.outside([own for own in conditions if isinstance(own, str)]):
            return refuted, []
        if UNDER_THE_SIGN in conditions:
            if refuted := refuter.at_plain_points():
                return refuted, []
            # Of a generic law this may be assumed. Of a formula it is either true or false.
            if not open_laws(self.claim):
                return refuter.search(self.claim.goals) or refuter.supported(), []
        lines = writer.worth_saying(outline(theorems, reasoning.stated))
        trial = try_proof(reasoning, lines, conditions)
        if trial.disagreement:
            index, values = trial.disagreement
            place = ", ".join(f"{name} = {text}" for name, text in values.items())
            return self._undecided(
                f"{DISAGREEMENT} {writer.steps(lines)[index].statement} at {place}"
            )
        check_time()
        is_assumed = any(INTERIOR in theorem.side_conditions for theorem in theorems)
        if (is_assumed and not trial.has_seen_optima) or (may_have_a_pole and not trial.agreed):
            # It may be that no optimum ever lies inside, or that the integral never converges.
            return refuter.search(self.claim.goals) or refuter.supported(), []
        return self._with_proof(theorems, lines, conditions, _how_it_was_tried(trial, len(lines)))

    def _with_proof(
        self, theorems: list[Theorem], lines: list[Line], conditions: Sequence[Any], how_tried: str
    ) -> tuple[Verdict, list[Theorem]]:
        """This is the only way to the word "proved"."""
        reasoning, writer = self.reasoning, Writer(self.reasoning)
        steps = writer.steps(lines)
        verdict = replace(
            described(self.claim, "proved", how_tried),
            steps=tuple(plain_text(step._sentence) for step in steps),
            proof=steps,
            side_conditions=tuple(dict.fromkeys(map(writer.condition, conditions))),
        )
        return verdict, reasoning.citable(theorems, conditions)


def _how_it_was_tried(trial: Trialled, steps: int) -> str:
    if not trial.agreed:
        return NOT_TRIED
    which = f"{len(trial.agreed)} of the {steps} steps"
    if len(trial.agreed) == steps:
        which = "each step"
    places = "one point" if trial.points == 1 else f"up to {trial.points} points"
    return f"the referee agrees with {which}, at {places}"
