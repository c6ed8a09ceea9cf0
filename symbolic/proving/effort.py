"""What the searches share: their type, and trying the cheap algebra before the deep one."""

from collections.abc import Callable

import sympy as sp

from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation, Statement
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import has_binder

# A search for the proof of a relation.
Prove = Callable[[Situation, Relation], Theorem | None]
ProveAny = Callable[[Situation, Statement], Theorem | None]


def depths(situation: Situation, formula: sp.Expr) -> list[Situation]:
    """List the situation with a formula's integrals and sums left whole, and then as it is."""
    if situation.is_shallow or not has_binder(formula):
        return [situation]
    return [situation.shallow, situation]


def unbroken(situation: Situation, formula: sp.Expr, x: sp.Symbol) -> Theorem:
    """Show continuity with integrals and sums left whole, or else with them worked out."""
    return attempt(continuous, situation.shallow, formula, x) or continuous(
        situation.deep, formula, x
    )
