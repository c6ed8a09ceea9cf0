"""Where a formula switches: its forks, its branches, and the points at which a comparison turns."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from renewalkit.symbolic.errors import UndecidedError

from .functions import Expm1, Log1p
from .nodes import Binder, Named, Series, build, free, ordered, rewrite, shown
from .rounding import Rounded

# The forks that may follow one another. Each can double the number of branches.
MOST_FORKS = 8


@dataclass(frozen=True)
class Fork:
    """A comparison, and the node that it settles with what that is if it holds and if not."""

    test: sp.Rel
    node: sp.Basic
    outcomes: Mapping[bool, sp.Basic]

    def taken(self, expr: sp.Basic, holds: bool) -> sp.Expr:
        return rewrite(expr, lambda node: self.outcomes[holds] if node == self.node else node)


def first_fork(expr: sp.Basic, x: sp.Symbol) -> Fork | None:
    """Return an innermost fork in x, but none that holds a variable bound in the expression."""
    for node in sp.postorder_traversal(expr):
        if node.is_Relational:
            fork = Fork(node, node, {True: sp.true, False: sp.false})
        elif isinstance(node, sp.Min | sp.Max):
            fork = _fork_of_extreme(node, x)
        else:
            continue
        if x in free(fork.test) and free(fork.test) <= free(expr):
            return fork
    return None


def _fork_of_extreme(extreme: sp.Min | sp.Max, x: sp.Symbol) -> Fork:
    """Compare two arguments and drop the loser. At a tie one that is free of x wins."""
    first, *others, last = sorted(extreme.args, key=lambda arg: x in free(arg))
    wins = sp.Le if isinstance(extreme, sp.Min) else sp.Ge
    outcomes = {True: extreme.func(first, *others), False: extreme.func(*others, last)}
    return Fork(wins(first, last, evaluate=False), extreme, outcomes)


def branches(expr: sp.Basic, x: sp.Symbol, forks: int = 0) -> list[tuple[sp.Expr, Boolean]]:
    """Return the formulas without a fork in x that this one takes, each with where it does."""
    fork = first_fork(expr, x)
    if fork is None:
        return [(expr, sp.true)]
    if forks == MOST_FORKS:
        raise UndecidedError(f"a formula switches in too many ways as {shown(x)} changes")
    return [
        (value, sp.And(test, rest))
        for holds, test in ((True, fork.test), (False, fork.test.negated))
        for value, rest in branches(fork.taken(expr, holds), x, forks + 1)
    ]


def ties(expr: sp.Basic, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Return the pairs at whose equality the formula switches. They may hold the index of a sum.

    An integral smooths what switches with its own variable, so those pairs are left out.
    """
    smoothed = {node.variable for node in expr.atoms(Binder) if not isinstance(node, Series)}
    pairs = {
        sp.Tuple(*pair)
        for node in expr.atoms(sp.Rel, sp.Min, sp.Max)
        for pair in combinations(node.args, 2)
    }
    pairs |= {sp.Tuple(node.args[0], node) for node in expr.atoms(Rounded)}
    bound = smoothed - free(expr)
    return [(a, b) for a, b in ordered(pairs) if x in free(a - b) and not free(a - b) & bound]


def with_plain_comparisons(expr: sp.Expr, u: sp.Symbol, x: sp.Symbol) -> sp.Expr:
    """Take the forks in u out of each comparison of u with x: Abs(u - x) < 1 becomes two cases."""

    def rule(node: sp.Basic) -> sp.Basic:
        if not (node.is_Relational and {u, x} <= free(node)):
            return node
        gap = node.lhs - node.rhs
        if first_fork(gap, u) is None:
            return node
        return sp.Or(*(sp.And(where, node.func(value, 0)) for value, where in branches(gap, u)))

    return rewrite(expr, rule)


@dataclass(frozen=True)
class Crossing:
    """Where a function passes a level, if it does. `direction` is positive if it rises there."""

    point: sp.Expr
    direction: sp.Expr = sp.S.One
    exists: Boolean = sp.true


def crossings(expr: sp.Expr, level: sp.Expr, u: sp.Symbol) -> list[Crossing] | None:
    """Return all the points at which a formula without forks passes a level, or None if unknown.

    It must be a polynomial of degree 1 or 2, inside functions that can be inverted. Poles, at which
    it may leap over the level, are not among the points.
    """
    if expr == u:
        return [Crossing(level)]
    if u not in free(expr):
        return []
    if isinstance(expr, Named):
        return crossings(expr.body, level, u)
    inverses = _inverses(expr, level, u)
    if inverses is None:
        return _of_polynomial(expr - level, u)
    inner, levels = inverses
    found = []
    for outer in levels:
        points = crossings(inner, outer.point, u)
        if points is None:
            return None
        found += [
            Crossing(c.point, c.direction * outer.direction, sp.And(c.exists, outer.exists))
            for c in points
        ]
    return found


def _inverses(expr: sp.Expr, level: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, list[Crossing]] | None:
    """Undo the outermost function. Return its argument, and the levels which that must pass."""
    moving = [arg for arg in expr.args if u in free(arg)]
    if len(moving) != 1:
        return None
    (inner,) = moving
    fixed = [arg for arg in expr.args if arg != inner]
    if expr.is_Add:
        return inner, [Crossing(level - sp.Add(*fixed))]
    if expr.is_Mul:
        factor = sp.Mul(*fixed)
        return inner, [Crossing(level / factor, factor, sp.Ne(factor, 0))]
    if isinstance(expr, sp.log):
        return inner, [Crossing(build(sp.exp, level))]
    if isinstance(expr, Log1p):
        return inner, [Crossing(Expm1(level))]
    if isinstance(expr, Expm1):
        return inner, _of_exponential(sp.S.One, level + 1)
    if isinstance(expr, sp.exp):
        return inner, _of_exponential(sp.S.One, level)
    if expr.is_Pow and inner == expr.exp:
        return inner, _of_exponential(sp.log(expr.base), level)
    if not expr.is_Pow:
        return None
    return inner, _of_power(expr.exp, level)


def _of_exponential(rate: sp.Expr, level: sp.Expr) -> list[Crossing]:
    """Solve exp(rate * v) = level."""
    exists = sp.And(level > 0, sp.Ne(rate, 0))
    if exists == sp.false:
        return []
    logarithm = level.args[0] if isinstance(level, sp.exp) else sp.log(level)
    return [Crossing(logarithm / rate, rate, exists)]


def _of_power(exponent: sp.Expr, level: sp.Expr) -> list[Crossing]:
    """Solve v^exponent = level. Only a whole power admits a negative v."""
    if level == 0:
        return [Crossing(level)] if exponent.is_odd and exponent > 0 else []
    if level.is_Pow and level.exp == exponent:
        # The base itself is exact, where a root of its power would be rounded.
        base = level.base
        if not exponent.is_even:
            return [Crossing(base, exponent)]
        return [Crossing(base, exponent * base), Crossing(-base, -exponent * base)]
    found = []
    if (level > 0) != sp.false:
        root = build(sp.Pow, level, 1 / exponent)
        found.append(Crossing(root, exponent, level > 0))
        if exponent.is_even:
            found.append(Crossing(-root, -exponent, level > 0))
    if exponent.is_odd and (level < 0) != sp.false:
        found.append(Crossing(-build(sp.Pow, -level, 1 / exponent), exponent, level < 0))
    return found


def _of_polynomial(expr: sp.Expr, u: sp.Symbol) -> list[Crossing] | None:
    coefficients = _coefficients(expr, u)
    if coefficients is None:
        return None
    c, b, a = map(sp.expand, coefficients)
    line = [Crossing(-c / b, b, sp.And(sp.Eq(a, 0), sp.Ne(b, 0)))] if b != 0 else []
    discriminant = sp.expand(b**2 - 4 * a * c)
    exists = sp.And(sp.Ne(a, 0), discriminant > 0)
    if exists == sp.false:
        return line
    # At the root (-b ± sqrt(D)) / 2a, the slope 2 a u + b is ±sqrt(D).
    roots = [
        Crossing((sign * sp.sqrt(discriminant) - b) / (2 * a), sign, exists)
        for sign in (sp.S.One, sp.S.NegativeOne)
    ]
    return [crossing for crossing in [*line, *roots] if crossing.exists != sp.false]


def _coefficients(expr: sp.Expr, u: sp.Symbol) -> list[sp.Expr] | None:
    """Return those of 1, u and u^2, if the expression is a polynomial with no others."""
    zero = sp.S.Zero
    if u not in free(expr):
        return [expr, zero, zero]
    if expr == u:
        return [zero, sp.S.One, zero]
    is_square = expr.is_Pow and expr.exp == 2
    if not (expr.is_Add or expr.is_Mul or is_square):
        return None
    total = [zero if expr.is_Add else sp.S.One, zero, zero]
    for arg in [expr.base] * 2 if is_square else expr.args:
        own = _coefficients(arg, u)
        if own is None:
            return None
        if expr.is_Add:
            total = [left + right for left, right in zip(total, own, strict=True)]
            continue
        product = [zero] * 5
        for i, left in enumerate(total):
            for j, right in enumerate(own):
                product[i + j] += left * right
        if product[3:] != [0, 0]:
            return None
        total = product[:3]
    return total
