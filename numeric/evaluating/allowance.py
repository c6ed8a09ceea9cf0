"""A cap on the work that integrals and sums in floats may take, the same on every machine."""

import math
from collections.abc import Callable
from typing import Any

from renewalkit.codegen.runtime.numpy.special import ArrayFunction

# A call of an integrand costs about as much as this many of its values.
VALUES_A_CALL = 2000


class Allowance:
    """Once so many values of bodies are spent, the rest are NaN, and so is what needed them."""

    def __init__(self) -> None:
        self.left = math.inf

    def metered(self, accumulate: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap the runtime's `integrate` or `summation`."""

        def run(f: ArrayFunction, width: int, *others: Any, **named: Any) -> Any:
            def body(u: Any, *captured: Any) -> Any:
                self.left -= VALUES_A_CALL + u.size
                return f(u, *captured) if self.left > 0 else [math.nan] * width

            return accumulate(body, width, *others, **named)

        return run
