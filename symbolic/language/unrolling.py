"""A linear recurrence of the first order as a sum, which the algebra can work with."""

from collections.abc import Collection
from contextlib import suppress
from functools import lru_cache

import sympy as sp

from renewalkit.symbolic.errors import UndecidedError

from .calculus import differentiate
from .nodes import Series, build, free, rewrite, substitute
from .rounding import Rounded
from .sealed import Recurrent


def with_recurrences_unrolled(expr: sp.Basic, integers: Collection[sp.Symbol]) -> sp.Expr:
    """The sum would have a value between whole numbers too, so the index must surely be one."""
    if not expr.has(Recurrent):
        return expr
    whole = {
        *integers,
        *(own.variable for own in expr.atoms(Series) if own.variable.is_Dummy),
        *expr.atoms(Rounded),
    }
    marked = {part: sp.Dummy(integer=True) for part in whole}

    def rule(node: sp.Basic) -> sp.Basic:
        is_ready = isinstance(node, Recurrent) and node.argument.xreplace(marked).is_integer
        if not is_ready or (unrolled := _unrolled(node)) == node:
            return node
        return with_recurrences_unrolled(unrolled, whole)  # It may use another recurrence.

    return rewrite(expr, rule)


def _written_out(node: Recurrent, index: int) -> sp.Expr:
    """Return one of the first values, or NaN if the recurrence has none there."""

    def earlier(part: sp.Basic) -> sp.Basic:
        if not (isinstance(part, Recurrent) and part.args[0] == node.args[0]):
            return part
        return _written_out(node, index - 1) if index > node.heading.first else sp.nan

    return rewrite(node.at(sp.Integer(index), 0).unfolded(), earlier)


@lru_cache(maxsize=2000)
def _unrolled(node: Recurrent) -> sp.Expr:
    """If v(k) = a v(k - 1) + b(k) after the index s, then v(k) = a^(k-s) v(s) + Σ a^j b(k - j)."""
    variables, formulas = node.opened()
    if len(formulas) > 1 or node.heading.lags != (1,):
        return node
    (k, earlier), (formula,), steady = variables, formulas, node.heading.steady
    tests = [test for test in formula.atoms(sp.Rel) if free(test) == {k}]
    if not all((test.lhs - test.rhs).is_polynomial(k) for test in tests):
        return node
    if any(sp.degree(test.lhs - test.rhs, k) > 1 for test in tests):
        return node
    step = formula.xreplace({test: substitute(test, {k: sp.Integer(steady)}) for test in tests})
    with suppress(UndecidedError):
        a = differentiate(step, earlier)
        if not free(a) & {k, earlier}:
            return _as_a_sum(node, a, substitute(step, {earlier: sp.S.Zero}), k)
    return node


def _as_a_sum(node: Recurrent, a: sp.Expr, b: sp.Expr, k: sp.Symbol) -> sp.Expr:
    index, start, j = node.argument, node.heading.steady - 1, sp.Dummy("j")
    if index.is_Integer and index <= start:
        value = _written_out(node, int(index))
        return node if value.has(sp.nan) else value
    added = (index - start) * b
    if a != 1 or k in free(b):
        term = build(sp.Pow, a, j) * substitute(b, {k: index - j})
        added = Series(term, j, sp.S.Zero, index - start - 1)
    total = build(sp.Pow, a, index - start) * _written_out(node, start) + added
    before = [(_written_out(node, n), sp.Eq(index, n)) for n in range(node.heading.first, start)]
    below = node.at(index, 0).unfolded()
    if not _written_out(node, node.heading.first - 1).has(sp.nan):
        # Down there the recurrence uses no earlier value.
        before.append((below.replace(Recurrent, lambda *_: sp.S.Zero), index < node.heading.first))
    return sp.Piecewise(*(pair for pair in before if not pair[0].has(sp.nan)), (total, True))
