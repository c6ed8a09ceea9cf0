"""`verify`: a verdict on each claim of a model."""

from contextlib import suppress
from dataclasses import dataclass

from ..symbolic.binding import bind
from ..symbolic.deadline import time_limit
from ..symbolic.errors import UndecidedError
from ..symbolic.model import Model
from ..symbolic.nodes import unname
from .claims import Claim, read_claims

SECONDS_A_CLAIM = 60


@dataclass(frozen=True)
class Verdict:
    model: str
    id: str
    verdict: str
    that: str


def verify(model: Model) -> list[Verdict]:
    """Decide each claim of the model."""
    return [
        Verdict(model.name, claim.id, "proved" if _is_identity(claim) else "undecided", claim.text)
        for claim in read_claims(model)
    ]


def _is_identity(claim: Claim) -> bool:
    case = claim.case.baked(claim.case.numbers)
    algebra = case.algebra()
    with suppress(UndecidedError), time_limit(SECONDS_A_CLAIM):
        gaps = (case.with_baked(unname(goal.lhs - goal.rhs)) for goal in claim.goals)
        equal = all(goal.op == "==" for goal in claim.goals)
        return equal and not any(algebra.normal(bind(g, case.laws, algebra, False)) for g in gaps)
    return False
