"""From one claim to its verdict: prove it and check the proof, or look for a counterexample."""

from collections.abc import Sequence
from dataclasses import replace

from renewalkit.symbolic.deadline import OutOfTimeError
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.proving.proofs import Lemma
from renewalkit.symbolic.proving.statements import has_limits

from .claims import Claim, described
from .commands import command_line
from .printed import Table
from .reasoning import Reasoning
from .refuting.refuter import Refuter
from .simulated import judge_by_simulation
from .tables import TableJudge, row_values, summary
from .verdict import DIFFERS, LOCAL, OUT_OF_TIME, UNKNOWN, Verdict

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
    def __init__(self, claim: Claim, lemmas: Sequence[Lemma], source: str, mend: bool) -> None:
        self.claim = claim
        self.reasoning = Reasoning(claim, lemmas)
        self.refuter = Refuter(self.reasoning, source, mend)

    def run(self) -> tuple[Verdict, list[Lemma]]:
        claim, reasoning, refuter = self.claim, self.reasoning, self.refuter
        if reasoning.situation.is_impossible():
            return described(
                claim, "undecided", "its hypotheses exclude each other, so it says nothing"
            ), []
        # Most false formulas fail at a few plain points, which is quicker to see than that no proof
        # exists. The same points check a proof: they rest on quadrature, not on its rules.
        if refuted := refuter.quickly():
            return refuted, []
        proofs = {
            goal: reasoning.prove(goal, [(0, STEPS_FOR_A_QUICK_PROOF)]) for goal in claim.goals
        }
        unproved = [goal for goal, steps in proofs.items() if steps is None]
        quick_to_search = not any(map(has_limits, claim.givens))
        if (
            reasoning.ran_out_of_steps
            and quick_to_search
            and (refuted := refuter.search(unproved, first_family_only=True))
        ):
            return refuted, []
        proofs |= {goal: reasoning.prove(goal) for goal in unproved}
        unproved = [goal for goal, steps in proofs.items() if steps is None]
        if unproved:
            return refuter.search(unproved) or refuter.supported(), []
        if fault := refuter.fault_in_proof():
            return described(claim, "undecided", fault), []
        if refuted := refuter.outside(reasoning.situation.side_conditions):
            return refuted, []
        steps = tuple(step for proof in proofs.values() for step in proof or ())
        conditions = reasoning.side_conditions()
        return replace(
            described(claim, "proved"), steps=steps, side_conditions=conditions
        ), reasoning.as_lemmas(conditions)
