"""Members of a recurrence on arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..shared.cutoffs import MOST_STEPS
from .special import ArrayFunction, Floats

# So many sets of captured values go through their steps together, which bounds the memory.
_SETS_AT_ONCE = 512


def recurrence(
    step: ArrayFunction,
    captured: Sequence[ArrayLike],
    index: ArrayLike,
    component: int,
    width: int,
    first: int,
    lags: Sequence[int],
) -> tuple[Floats]:
    """Return a component of v(index), where v(k) = step(k, *v(k - lag) for each lag, *captured)."""
    arrays = np.broadcast_arrays(index, *captured)
    rows = np.array(arrays, dtype=float).reshape(len(arrays), -1)
    steps = rows[0] - first
    # Up to the first index, it uses no earlier value.
    unknown = [np.full(steps.shape, np.nan)] * (width * len(lags))
    out = np.where(steps < 0, step(rows[0], *unknown, *rows[1:])[component], np.nan)
    out[steps != np.floor(steps)] = np.nan
    items = np.flatnonzero((steps >= 0) & (steps < MOST_STEPS) & (steps == np.floor(steps)))
    sets, owner = np.unique(np.vstack([rows[1:, items], 0 * items]), axis=1, return_inverse=True)
    for start in range(0, sets.shape[1], _SETS_AT_ONCE):
        values = sets[:-1, start : start + _SETS_AT_ONCE]
        chosen = (owner.ravel() >= start) & (owner.ravel() < start + _SETS_AT_ONCE)
        wanted = steps[items[chosen]].astype(int)
        members = np.full((max(lags) + wanted.max() + 1, width, values.shape[1]), np.nan)
        for place in range(max(lags), len(members)):
            earlier = [value for lag in lags for value in members[place - lag]]
            k = np.float64(first + place - max(lags))
            for own, value in zip(members[place], step(k, *earlier, *values), strict=True):
                own[:] = value
        out[items[chosen]] = members[max(lags) + wanted, component, owner.ravel()[chosen] - start]
    return (out.reshape(arrays[0].shape),)
