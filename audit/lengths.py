"""A claim about any schedule, as claims about schedules of a few short lengths."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.nodes import free, substitute
from renewalkit.symbolic.models.given import Unknowns

from .claims import Claim, changed

TRIED_LENGTHS = (3, 1, 2)


def is_about_any_schedule(claim: Claim) -> bool:
    schedule = claim.case.open_schedule
    return schedule is not None and schedule.symbol in free(sp.Tuple(*claim.stated))


def at_short_lengths(claim: Claim) -> Iterator[tuple[int, Claim]]:
    """Yield it for each length that is tried and allowed, with a symbol for each entry."""
    schedule = claim.case.open_schedule
    assert schedule is not None
    stated = substitute(schedule.length, claim.case.numbers)
    # A domain that the claim has narrowed would be lost with the list.
    if schedule.symbol.name not in claim.pins:
        for length in [int(stated)] if stated.is_Integer else TRIED_LENGTHS:
            with suppress(InputError):
                values = {**claim.source.get("values", {}), schedule.symbol.name: Unknowns(length)}
                yield length, changed(claim, {"values": values})
