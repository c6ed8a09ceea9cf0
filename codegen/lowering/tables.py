"""What the table of an integral equation or a recurrence is told: its formulas and their marks."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import differentiate, lead_of
from renewalkit.symbolic.language.nodes import (
    Binder,
    Node,
    free,
    ordered,
    rewrite,
    substitute,
    with_args,
)
from renewalkit.symbolic.language.sealed import Remainder, Volterra

from .landmarks import breaks, features

# The order under which the runtime has x z(x) less the integral of z. Its own GAIN is the same.
GAIN = -2


class TableError(Node):
    """TableError(remainder): the magnitude of a table's error, which comes with its value."""


def with_leads_outside(expr: sp.Basic) -> sp.Expr:
    """Write each solution as its lead plus a remainder, so the search sees the lead's jumps."""

    def rule(node: sp.Basic) -> sp.Basic:
        return lead_of(node) + Remainder(*node.args) if type(node) is Volterra else node

    return rewrite(expr, rule) if expr.has(Volterra) else expr


def with_growth_cancelled(condition: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Let the table take x z less the integral of z, as in T m(T) - M(T).

    Both grow without bound, so floats would lose their difference far out, where it is constant.
    """
    for integral in ordered(condition.atoms(Remainder)):
        if integral.order != -1 or not free(integral) <= free(condition):
            continue
        age, value, total = integral.argument, sp.Dummy(), sp.Dummy()
        marked = condition.xreplace({integral.at(age, 0): value, integral: total})
        with suppress(UndecidedError):
            of_value, of_total = differentiate(marked, value), differentiate(marked, total)
            left = sp.expand_mul(of_value + age * of_total)
            is_linear = free(sp.Tuple(of_value, of_total)).isdisjoint([value, total])
            if is_linear and x in free(age) and x not in free(left):
                rest = substitute(marked, {value: sp.S.Zero, total: sp.S.Zero})
                condition = rest + left * integral.at(age, 0) - of_total * integral.at(age, GAIN)
    return condition


@dataclass(frozen=True)
class Hoisted:
    """Formulas in which each largest part that is free of their variables is a symbol."""

    formulas: list[sp.Expr]
    parts: dict[sp.Expr, sp.Symbol]


def hoisted(formulas: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> Hoisted:
    parts: dict[sp.Expr, sp.Symbol] = {}

    def visit(node: sp.Basic, moving: frozenset[sp.Symbol]) -> sp.Basic:
        if isinstance(node, sp.Expr) and free(node).isdisjoint(moving):
            if not (free(node) or node.has(Binder)):
                return node
            return parts.setdefault(node, sp.Symbol(f"$fixed{len(parts) + 1}"))
        if isinstance(node, Binder):
            body = visit(node.body, moving | {node.variable})
            return node.func(body, node.variable, *(visit(end, moving) for end in node.outside))
        return with_args(node, (visit(arg, moving) for arg in node.args))

    return Hoisted([visit(formula, frozenset(variables)) for formula in formulas], parts)


def marks_of(node: Volterra) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Return the ages and lags at which the equation changes its scale, and where it switches."""
    (x, t, lag), (lead, rest, kernel, *_) = node.opened()
    forcing = sp.Tuple(lead, rest)
    # The kernel is looked at where the solution begins, and at the lag 0.
    scales, switches = features(forcing, x), breaks(forcing, x)
    for u, other in ((lag, t), (t, lag)):
        scales += [substitute(mark, {other: sp.S.Zero}) for mark in features(kernel, u)]
        switches += [substitute(mark, {other: sp.S.Zero}) for mark in breaks(kernel, u)]
    usable = (
        [mark for mark in dict.fromkeys(marks) if mark != 0 and not mark.has(sp.nan, sp.zoo)]
        for marks in (scales, switches)
    )
    return next(usable), next(usable)
