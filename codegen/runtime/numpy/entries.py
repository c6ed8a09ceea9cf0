"""Entries of schedules on arrays. A routine knows a schedule by its row in a table."""

from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .special import Floats

SCHEDULES: ContextVar[Any] = ContextVar("schedules")


def entry(schedule: ArrayLike, index: ArrayLike) -> Floats:
    table, index = SCHEDULES.get(), np.asarray(index)
    exists = (index >= 1) & (index <= table.shape[1]) & (index == np.floor(index))
    place = np.where(exists, index - 1, 0).astype(int)
    return np.where(exists, table[np.asarray(schedule).astype(int), place], np.nan)
