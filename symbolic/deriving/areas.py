"""Limits that are areas, as that of t h(t) - H(t) is where the hazard levels off."""

from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.kernel.logic.intercepts import by_intercept
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import attempt
from renewalkit.symbolic.language.nodes import Lim
from renewalkit.symbolic.proving.combinations import weights_for
from renewalkit.symbolic.proving.limit_proofs import in_proportion


@dataclass(frozen=True)
class Area:
    """The value is `weight * integral + rest`."""

    weight: sp.Expr
    integral: sp.Expr
    rest: sp.Expr


def as_area(situation: Situation, node: Lim, count: sp.Expr) -> Area | None:
    """Take the limit of w (x g' - g) + r, where g is the count and w and r are constants."""
    x, algebra = node.variable, situation.algebra
    known = attempt(by_intercept, situation, count, x)
    if known is None or not isinstance(known.statement, Relation):
        return None
    intercept, integral = known.statement.formulas
    ours, theirs = (algebra.normal(own.body) for own in (node, intercept))
    parts = weights_for(algebra, ours, [theirs, Ratio.term()], x)
    if parts is None:
        return None
    weight, rest = map(algebra.atoms.expr, parts)
    if not in_proportion(situation, Relation(node, "==", weight * integral + rest), known):
        return None
    return Area(weight, integral, rest)
