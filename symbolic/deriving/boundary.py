"""The objective and the numerator at the two ends of a decision's domain."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import (
    FROM_ABOVE,
    FROM_BELOW,
    Int,
    Named,
    free,
    is_undefined,
    size,
    substitute,
)

from .changes import is_unreadable
from .ends import End
from .faces import outside_names
from .optimality import WORTH_WRITING_OUT, Conditions, Optimality
from .outcomes import Outcome

# A value at a closed end is written out if it has at most so many nodes.
LONGEST_AT_AN_END = 45


@dataclass(frozen=True)
class Boundary:
    """At a closed end the outcomes are plain values. At an open one they are limits from `side`."""

    point: sp.Expr
    side: int
    is_closed: bool
    objective: Outcome
    numerator: Outcome


def boundaries(optimality: Optimality, conditions: Conditions) -> Iterator[Boundary]:
    if conditions.index:
        return  # One entry of a schedule is not followed to its ends.
    x = conditions.decision
    domain, formulas = optimality.case.domains[x], (optimality.objective, conditions.numerator)
    for point, side, is_closed in (
        (domain.low, FROM_ABOVE, domain.low_closed),
        (domain.high, FROM_BELOW, domain.high_closed),
    ):
        if is_closed:
            outcomes = [_value(optimality, substitute(own, {x: point})) for own in formulas]
        else:
            outcomes = list(map(End(optimality.name_specific, x, point, side).outcome, formulas))
        yield Boundary(point, side, is_closed, *outcomes)


def _value(optimality: Optimality, value: sp.Expr) -> Outcome:
    """Spell a value so that no S(0) and no empty range is left in it."""

    def evaluated(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Int) and len(set(node.outside)) == 1:
            return sp.S.Zero
        if isinstance(node, Named) and free(node) <= {*optimality.case.domains}:
            meaning = optimality.meaning(node)
            return node if meaning.atoms() else optimality.algebra.atoms.expr(meaning)
        return node

    if is_undefined(value):
        return Outcome()
    try:
        named = outside_names(value, evaluated)
        opened = optimality.name(optimality.meaning(value))
    except UndecidedError:
        return Outcome()
    is_short = size(opened) <= max(LONGEST_AT_AN_END, WORTH_WRITING_OUT * size(named))
    best = opened if is_short and not is_unreadable(opened) else named
    return Outcome.always(optimality.for_given_laws(best))
