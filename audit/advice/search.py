"""The advice on one verdict."""

from collections.abc import Sequence
from contextlib import suppress

from renewalkit.audit.claims import Claim
from renewalkit.audit.lengths import is_about_any_schedule
from renewalkit.audit.verdict import Verdict
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.theorem import Theorem

from .hypotheses import Mending
from .lemmas import Completing

# For all stages together. The last checks of what was found have the budgets of `verify`.
STEPS_FOR_ADVICE = 5_000_000


def advised(claim: Claim, verdict: Verdict, lemmas: Sequence[Theorem]) -> Verdict:
    """Return the verdict with the advice that was found, and otherwise just as it was.

    `lemmas` are the earlier claims that the claim was judged with.
    """
    if not verdict._takes_advice or is_about_any_schedule(claim):
        return verdict
    kind = Mending if verdict.verdict == "refuted" else Completing
    with suppress(UndecidedError, InputError), step_limit(STEPS_FOR_ADVICE):
        search = kind(claim, lemmas)
        if search.is_within_reach():
            return search.run(verdict)
    return verdict
