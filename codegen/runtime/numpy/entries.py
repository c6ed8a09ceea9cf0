"""Entries of schedules on arrays. A routine knows a schedule by its row in a table."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .quadrature import Gaps
from .series import summation
from .special import ArrayFunction, Floats

SCHEDULES: ContextVar[Any] = ContextVar("schedules")
# A sum of more terms, or on a larger array, is left to the general method.
_MOST_TERMS_TAKEN, _LARGEST_ARRAY = 512, 2**24


def entry(schedule: ArrayLike, index: ArrayLike) -> Floats:
    table, index = SCHEDULES.get(), np.asarray(index)
    exists = (index >= 1) & (index <= table.shape[1]) & (index == np.floor(index))
    place = np.where(exists, index - 1, 0).astype(int)
    return np.where(exists, table[np.asarray(schedule).astype(int), place], np.nan)


def short_summation(
    f: ArrayFunction,
    width: int,
    lo: ArrayLike,
    hi: ArrayLike,
    captured: Sequence[ArrayLike],
    landmarks: Sequence[ArrayLike],
    smooth: bool,
    carried: bool,
    gaps: Gaps | None = None,
) -> tuple[Floats, ...]:
    """As `summation`. Sums over a schedule are short and often nested, so all terms are taken.

    The index gets an axis of its own, and a term that ignores the other axes is computed once.
    """
    lo, hi, both = np.asarray(lo, float), np.asarray(hi, float), np.broadcast(lo, hi, 0, *captured)
    count = hi.max(initial=-np.inf) - lo.min(initial=np.inf) + 1
    is_short = 0 <= count <= _MOST_TERMS_TAKEN and count * both.size <= _LARGEST_ARRAY
    if not (is_short and (lo % 1 == 0).all() and (hi % 1 == 0).all()):
        return summation(f, width, lo, hi, captured, landmarks, smooth, carried, gaps)
    index = (lo.min() + np.arange(count)).reshape(-1, *[1] * both.ndim)
    inside = (lo <= index) & (index <= hi)
    return tuple(np.where(inside, term, 0).sum(axis=0) for term in f(index, *captured))
