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

from .evident_signs import Absolute
from .landmarks import breaks, features

# The order under which the runtime has x z(x) less the integral of z. Its own GAIN is the same.
GAIN = -2
# A lead is a narrow hump if its height times its place is above this.
NARROW_HUMP = 2
# The scan follows such humps with at most so many radians for each unit of log x. That is below
# its FIRST_TURNS, from which on it would take them for an oscillation that never dies out.
MOST_HUMP_TURNS = 60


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


def hump_frequency(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the angular frequency in x at which solutions repeat a narrow hump of their lead.

    Between the humps they are flat, so a scan by slopes could step over one. The n-th hump is
    wider by the root of n. With a sharpness s, they have merged after about 2 s^2 of them.
    """
    rates = []
    for node in ordered(expr.atoms(Remainder)):
        if x not in free(node.argument) or not free(node) <= free(expr):
            continue
        (age, *_), (lead, *_) = node.opened()
        speed = Absolute(differentiate(node.argument, x))
        for mark in features(lead, age)[:2]:
            sharpness = Absolute(mark * node.lead_at(mark))
            is_apart = sp.And(sharpness > NARROW_HUMP, node.argument < 2 * mark * sharpness**2)
            reach = sp.Max(node.argument, MOST_HUMP_TURNS * mark / (2 * sp.pi), evaluate=False)
            rates.append(sp.Piecewise((speed * MOST_HUMP_TURNS / reach, is_apart), (0, True)))
    return sp.Max(*dict.fromkeys(rates), evaluate=False) if rates else sp.S.Zero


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
