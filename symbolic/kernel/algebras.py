"""Algebras that rewrite an integral, a sum or a limit only on the strength of a theorem."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.ledger import Ledger
from renewalkit.symbolic.algebra.normal_form import Algebra, Normalisers
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.language.nodes import Binder, Int, Lim, Series

from .convergence import converges
from .limits import limit_value
from .spans import Span, value_of
from .theorem import Theorem


@dataclass(frozen=True)
class Searches:
    """Each chooses rules for one kind of node. `analysis/context.py` has them."""

    integral: Callable[[Span], Theorem]
    series: Callable[[Span], Theorem]
    limit: Callable[[Algebra, Lim], Theorem | None]

    def new_algebra(self, ledger: Ledger) -> Algebra:
        """Return an algebra that assumes nothing yet."""
        return Algebra(Normalisers(self._range, self._limit, converges), ledger)

    def _range(self, algebra: Algebra, node: Int | Series) -> Ratio:
        search = self.integral if isinstance(node, Int) else self.series
        theorem = algebra.reasons[node] = search(Span(algebra, node))
        return value_of(theorem, algebra, node)

    def _limit(self, algebra: Algebra, node: Lim) -> sp.Expr | None:
        if algebra.reasons.get(node) is None:
            algebra.reasons[node] = self.limit(algebra, node)
        theorem = algebra.reasons[node]
        return limit_value(theorem, algebra, node) if isinstance(theorem, Theorem) else None


def reasons_for(algebra: Algebra, expr: sp.Basic) -> list[Theorem]:
    """Return the theorems by which the algebra rewrote the outermost binders of a formula."""
    theorem = algebra.reasons.get(expr)
    if isinstance(theorem, Theorem):
        return [theorem]
    parts = expr.outside if isinstance(expr, Binder) else expr.args
    return list(dict.fromkeys(found for part in parts for found in reasons_for(algebra, part)))
