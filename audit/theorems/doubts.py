"""The signs of constants on which it hangs whether a function ends up positive.

Orders of growth give up where they cannot tell such a sign, and note the constant. Assuming a sign
for it, and trying again, finds the conditions that a paper states on the parameters.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.verdict import relation_text
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import spend, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.limits import near_by_growth
from renewalkit.symbolic.kernel.logic.cases import hazard_cases
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Near, Relation
from renewalkit.symbolic.kernel.theorem import RefusedError, attempt
from renewalkit.symbolic.language.nodes import free, size

from .drafts import Hypotheses, Screen
from .hypotheses import Candidates

MOST_DOUBTS = 3
LONGEST_DOUBT = 80
STEPS_FOR_A_DOUBT = 80_000


def ends_by_growth(
    candidates: Candidates, screen: Screen, shape: Hypotheses, assumed: Hypotheses = ()
) -> Iterator[Hypotheses]:
    """Yield inequalities among constants under which the objective is seen to worsen far out."""
    anatomy, choices = candidates.anatomy, list[Hypotheses]()
    goal = relation_text(Relation(anatomy.far_out(anatomy.numerator), ">", sp.S.Zero))
    with suppress(InputError, UndecidedError), step_limit(STEPS_FOR_A_DOUBT):
        doubt = _first_doubt(Reasoning(screen.claim((*shape, *assumed), goal)))
        if doubt is None:
            choices = [()]
        elif len(assumed) < MOST_DOUBTS:
            margins = (anatomy.algebra.normal(own) for own in (doubt, -doubt))
            choices = [(candidates.positive(margin),) for margin in margins]
    spend(0)
    for choice in sorted(choices, key=candidates.oddity):
        if choice:
            yield from ends_by_growth(candidates, screen, shape, (*assumed, *choice))
        elif assumed:
            yield assumed


def _first_doubt(reasoning: Reasoning) -> sp.Expr | None:
    """Return None if the claim's function ends up positive. Refuse if no sign would show that."""
    (limit, _) = reasoning.claim.goals[0].map(reasoning.bound).formulas
    constants = {*reasoning.case.parameters}
    for case in _by_hazards(reasoning):
        doubts = case.algebra.ledger.doubts
        doubts.clear()
        near = attempt(near_by_growth, case, limit)
        if near is None:
            usable = [own for own in doubts if free(own) <= constants and size(own) < LONGEST_DOUBT]
            if not usable:
                raise RefusedError("no constant is in doubt")
            doubt: sp.Expr = min(usable, key=size)
            # A logarithm has the sign of its argument less 1.
            return doubt.args[0] - 1 if isinstance(doubt, sp.log) else doubt
        if near.statement != Near(limit, Sign.POSITIVE):
            raise RefusedError("the function ends up negative")
    return None


def _by_hazards(reasoning: Reasoning) -> list[Situation]:
    """Split by where each monotone hazard tends."""
    cases = [reasoning.situation]
    for law in reasoning.case.model.laws:
        with suppress(RefusedError):
            cases = [own for case in cases for own in hazard_cases(case, law)]
    return cases
