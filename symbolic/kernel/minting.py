"""How a rule checks its premises and makes its theorem. Only the kernel may import this."""

from collections.abc import Collection, Iterable
from typing import TypeVar

import sympy as sp

from renewalkit.symbolic.language.nodes import free

from .statements import Judgement, Relation, SideCondition
from .theorem import Context, RefusedError, Theorem

Kind = TypeVar("Kind")


def require(condition: object, lacking: str) -> None:
    if not condition:
        raise RefusedError(f"it is not shown that {lacking}")


def require_fresh(variable: sp.Symbol, expr: sp.Expr) -> None:
    """An algebra's new variable is new only to formulas of that algebra, not of one inside it."""
    require(variable not in free(expr), "the new variable captures no symbol")


def require_arbitrary(premise: Theorem, points: Collection[sp.Symbol]) -> None:
    """A side condition on such a point would be read as one on the claim's own variable."""
    conditions = [own for own in premise.side_conditions if not isinstance(own, str)]
    held = [own.symbols if isinstance(own, Relation) else free(own.node) for own in conditions]
    require(all(own.isdisjoint(points) for own in held), "no side condition speaks of the variable")


def stated(premise: Theorem | None, context: Context, kind: type[Kind]) -> Kind:
    """Return a premise's statement, which must be of this kind and hold in this context."""
    if not isinstance(premise, Theorem) or not isinstance(premise.statement, kind):
        raise RefusedError(f"a premise of the kind {kind.__name__} is missing")
    require(context.includes(premise.context), "a premise holds under these hypotheses")
    return premise.statement


def expect(premise: Theorem | None, context: Context, wanted: Judgement) -> None:
    """Check that a premise shows what is wanted, in this context."""
    if isinstance(wanted, Relation):
        shows = stated(premise, context, Relation).implies(wanted)
    else:
        shows = stated(premise, context, type(wanted)) == wanted
    require(shows, "a premise states what the rule needs")


def conclude(
    rule: str,
    context: Context,
    statement: Judgement,
    *premises: Theorem | None,
    assuming: Iterable[SideCondition] = (),
    source: str = "",
) -> Theorem:
    """Make the theorem. It takes for granted all that its premises and its context did."""
    used = tuple(premise for premise in premises if premise is not None)
    inherited = (condition for premise in used for condition in premise.side_conditions)
    conditions = tuple(dict.fromkeys([*inherited, *context.side_conditions, *assuming]))
    theorem = object.__new__(Theorem)
    vars(theorem).update(
        context=context,
        statement=statement,
        rule=rule,
        premises=used,
        side_conditions=conditions,
        source=source,
    )
    return theorem
