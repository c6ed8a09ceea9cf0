"""The entries of a schedule. The schedule itself is one symbol, until a list takes its place."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from .functions import Composite, Special
from .nodes import Diff, Int, Node, Series, free, rewrite, substitute

# What a derivative in an entry is called among the definitions. No formula can spell it.
IN_AN_ENTRY = "∂"


class Moved(Node):
    """Moved(schedule, index, step): the schedule with a step added to one entry."""

    def __new__(cls, schedule: sp.Basic, index: sp.Expr, step: sp.Expr) -> Any:
        return schedule if step == 0 else super().__new__(cls, schedule, index, step)


class Whole(Node):
    """Whole(first, second, ...): a schedule of which each entry is given."""


class Entry(Special):
    """Entry(schedule, index)."""

    runtime_name = "entry"

    def __new__(cls, schedule: sp.Basic, index: sp.Expr) -> Any:
        if isinstance(schedule, Whole):
            return Listed(index, *schedule.args)
        if isinstance(schedule, Moved):
            still, moved, step = schedule.args
            return Entry(still, index) + step * IsZero(index - moved)
        return super().__new__(cls, schedule, index)

    def slope(self, index: int) -> None:
        return None

    def plain(self) -> sp.Expr:
        return sp.Function(str(self.args[0]))(self.args[1])


class Listed(Composite):
    """Listed(index, first, second, ...), which has no value at any other index."""

    def __new__(cls, index: sp.Expr, *values: sp.Expr) -> Any:
        if index.is_Integer and 1 <= index <= len(values):
            return values[int(index) - 1]
        return super().__new__(cls, index, *values)

    def slope(self, index: int) -> sp.Expr | None:
        return IsZero(self.args[0] - index) if index else None

    def plain(self) -> sp.Expr:
        index, *values = self.args
        return sp.Piecewise(*((value, sp.Eq(index, k)) for k, value in enumerate(values, 1)))

    def stable(self) -> sp.Expr:
        """Halve the list, so that the choices nest only a few deep."""
        index = self.args[0]

        def among(first: int, last: int) -> sp.Expr:
            if first == last:
                pairs = [(self.args[first], sp.Eq(index, first)), (sp.nan, True)]
            else:
                middle = (first + last) // 2
                pairs = [(among(first, middle), index <= middle), (among(middle + 1, last), True)]
            return sp.Piecewise(*pairs, evaluate=False)

        return among(1, len(self.args) - 1)


class Mark(Composite):
    """1 if a difference of indices, which is a whole number, meets a condition; else 0."""

    relation: type[sp.Rel]

    def __new__(cls, gap: sp.Expr) -> Any:
        gap = sp.expand(gap)
        if gap.is_Number or gap.is_infinite:
            return sp.Integer(bool(cls.relation(gap, 0)))
        return super().__new__(cls, gap)

    def slope(self, index: int) -> None:
        return None

    def plain(self) -> sp.Expr:
        return sp.Piecewise((1, self.relation(self.args[0], 0)), (0, True))

    def stable(self) -> sp.Expr:
        return self.plain()


class IsZero(Mark):
    relation = sp.Eq


class IsNotNegative(Mark):
    relation = sp.Ge


Terms = dict[tuple[Mark, ...], sp.Expr]


def slope_in_entry(expr: sp.Expr, schedule: sp.Symbol, index: sp.Expr) -> Diff:
    # A recurrence shows by this name what it was differentiated in.
    step = sp.Dummy(f"{schedule}({getattr(index, 'name', index)})")
    return Diff(substitute(expr, {schedule: Moved(schedule, index, step)}), step, sp.S.Zero)


def sifted(slope: sp.Expr) -> sp.Expr:
    """Let the marks in a derivative pick the terms of its sums, or narrow their ranges."""
    if not slope.has(Mark):
        return slope
    total = sp.Add(*(_where(term, marks) for marks, term in _by_marks(slope).items()))
    return rewrite(total, lambda node: node.plain() if isinstance(node, Mark) else node)


def _where(term: sp.Expr, marks: Sequence[Mark]) -> sp.Expr:
    """Unlike a product, this is 0 even where the term has no value."""
    tests = [mark.relation(mark.args[0], 0) for mark in marks]
    return sp.Piecewise((term, sp.And(*tests)), (0, True))


def _by_marks(expr: sp.Expr) -> Terms:
    """Write it as a sum of terms, each times its marks."""
    if isinstance(expr, Mark):
        return {(expr,): sp.S.One}
    terms: Iterable[tuple[Sequence[sp.Expr], sp.Expr]] = [((), expr)]
    holding = [arg for arg in expr.args if arg.has(Mark)]
    if holding and expr.is_Add:
        terms = [pair for part in expr.args for pair in _by_marks(part).items()]
    elif holding and expr.is_Mul:
        # A first derivative has marks in one factor only.
        rest = sp.Mul(*(factor for factor in expr.args if factor != holding[0]))
        terms = [(marks, rest * term) for marks, term in _by_marks(holding[0]).items()]
    elif isinstance(expr, Int | Series) and holding == [expr.body]:
        terms = [_over_range(expr, marks, term) for marks, term in _by_marks(expr.body).items()]
    total: Terms = {}
    for marks, term in terms:
        if 0 not in marks:
            key = tuple(dict.fromkeys(mark for mark in marks if mark != 1))
            total[key] = total.get(key, sp.S.Zero) + term
    return total


def _over_range(
    node: Int | Series, marks: Sequence[Mark], term: sp.Expr
) -> tuple[list[sp.Expr], sp.Expr]:
    k, (low, high) = node.variable, node.outside
    lines = {m: line for m in marks if isinstance(node, Series) and (line := _solved(m, k))}
    for mark, (root, is_lower) in lines.items():
        if isinstance(mark, IsZero):
            inside = [IsNotNegative(root - node.outside[0]), IsNotNegative(node.outside[1] - root)]
            there = [substitute(own, {k: root}) for own in marks]
            return [*inside, *there], substitute(term, {k: root})
        low, high = (sp.Max(low, root), high) if is_lower else (low, sp.Min(high, root))
    moving = [mark for mark in marks if k in free(mark) and mark not in lines]
    fixed = [mark for mark in marks if k not in free(mark)]
    return fixed, node.func(_where(term, moving), k, low, high)


def _solved(mark: Mark, k: sp.Symbol) -> tuple[sp.Expr, bool] | None:
    """Return the index at which the mark's gap is 0, and whether the gap rises with it."""
    roots = [(k - sign * mark.args[0], sign > 0) for sign in (1, -1)]
    return next((pair for pair in roots if k not in free(pair[0])), None)
