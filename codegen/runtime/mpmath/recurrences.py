"""Members of a recurrence at any precision."""

from collections.abc import Callable, Sequence

from ..shared.cutoffs import MOST_STEPS
from .special import Functions, Real


def member_of(
    ar: Functions,
    step: Callable[..., Sequence[Real]],
    known: list[Sequence[Real]],
    index: Real,
    width: int,
    first: int,
    lags: Sequence[int],
) -> Sequence[Real]:
    """Return v(index), where v(k) = step(k, *v(k - lag) for each lag). `known` starts at first."""
    nothing = [ar.nan] * width
    if not (index == ar.floor(index) and -ar.inf < index < first + MOST_STEPS):
        return nothing
    if index < first:
        return step(index, *nothing * len(lags))
    while len(known) <= index - first:
        earlier = [
            value for lag in lags for value in (known[-lag] if lag <= len(known) else nothing)
        ]
        known.append([*map(ar.exact, step(ar.number(first + len(known)), *earlier))])
    return known[int(index) - first]
