"""A cap on the work that integrals, sums and tables in floats may take, on any machine."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from renewalkit.codegen.runtime.numpy.special import ArrayFunction
from renewalkit.symbolic.deadline import check_time

# A call of an integrand costs about as much as this many of its values.
VALUES_A_CALL = 2000
# A table costs as much as a thousand integrals, so only so many sets of numbers get one.
MOST_TABLES = 3


class Allowance:
    """Once so many values of bodies are spent, the rest are NaN, and so is what needed them."""

    def __init__(self) -> None:
        self.left = math.inf
        self._tabulated: dict[ArrayFunction, list[Any]] = {}

    def metered(self, accumulate: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap the runtime's `integrate` or `summation`."""

        def run(f: ArrayFunction, width: int, *others: Any, **named: Any) -> Any:
            def body(u: Any, *captured: Any) -> Any:
                self.left -= VALUES_A_CALL + u.size
                return f(u, *captured) if self.left > 0 else [math.nan] * width

            return accumulate(body, width, *others, **named)

        return run

    def rationed(self, tabulated: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap the runtime's `tabulated`. It serves the first sets of numbers that it meets."""

        def run(
            lead: ArrayFunction,
            rest: ArrayFunction,
            kernel: ArrayFunction,
            captured: Sequence[Any],
            x: Any,
            *others: Any,
            **named: Any,
        ) -> Any:
            check_time()
            x, *columns = np.broadcast_arrays(x, *captured)
            rows = np.array(columns, float).reshape(len(columns), x.size).T
            served, known = np.zeros(x.size, bool), self._tabulated.setdefault(kernel, [])
            for place in range(MOST_TABLES):
                waiting = np.flatnonzero(~served & np.isfinite(rows).all(axis=1))
                if place == len(known) and len(waiting):
                    known.append(rows[waiting[0]])
                if place < len(known):
                    served |= (rows == known[place]).all(axis=1)
            # The others share one empty table.
            x, *columns = (np.where(served.reshape(x.shape), own, np.nan) for own in (x, *columns))
            return tabulated(lead, rest, kernel, columns, x, *others, **named)

        return run
