"""The objective and the numerator at the two ends of a decision's domain."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.domains import Domain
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
from renewalkit.symbolic.language.plain import to_sympy

from .changes import is_unreadable
from .ends import End
from .faces import outside_names
from .optimality import WORTH_WRITING_OUT, Conditions, Optimality
from .outcomes import Outcome

# A value at a closed end is written out if it has at most so many nodes.
LONGEST_AT_AN_END = 45


@dataclass(frozen=True)
class Boundary:
    """At a closed end the outcomes are plain values. At an open one they are limits from `side`.

    A finite end of whole numbers is closed: it is the first or the last of them.
    """

    point: sp.Expr
    side: int
    is_closed: bool
    objective: Outcome
    numerator: Outcome
    # The objective may have a value at a closed end where its slope has only a limit.
    numerator_is_limit: bool


def boundaries(optimality: Optimality, conditions: Conditions) -> Iterator[Boundary]:
    if conditions.index:
        return  # One entry of a schedule is not followed to its ends.
    x = conditions.decision
    domain = with_whole_ends(optimality.algebra, optimality.case.domains[x])
    objective, numerator = optimality.objective, conditions.numerator
    for point, side, is_closed in (
        (domain.low, FROM_ABOVE, domain.low_closed),
        (domain.high, FROM_BELOW, domain.high_closed),
    ):
        limit_of = End(optimality.name_specific, x, point, side).outcome
        if not is_closed:
            yield Boundary(point, side, False, limit_of(objective), limit_of(numerator), True)
            continue
        value, psi = (_value(optimality, substitute(f, {x: point})) for f in (objective, numerator))
        if psi.branches or domain.integer:
            yield Boundary(point, side, True, value, psi, False)
        else:
            yield Boundary(point, side, True, value, limit_of(numerator), True)


def with_whole_ends(algebra: Algebra, domain: Domain) -> Domain:
    """Move each finite end of a domain of whole numbers in to the nearest one."""
    if not domain.integer:
        return domain
    first, last = (_plainly(algebra, end) for end in domain.first_and_last())
    return Domain(first, last, not first.is_infinite, not last.is_infinite, integer=True)


def _plainly(algebra: Algebra, end: sp.Expr) -> sp.Expr:
    """Round a constant such as pi, and drop the rounding of what is whole already."""
    if end.is_infinite:
        return end
    if not free(end) and (number := to_sympy(end).doit()).is_Integer:
        return number
    return min(end, algebra.tidy(end), key=size)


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
