"""One function as a combination of others, with constant weights."""

import math
from collections.abc import Sequence

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import ONE, ZERO, Poly, Ratio


def weights_for(
    algebra: Algebra, target: Ratio, basis: Sequence[Ratio], x: sp.Symbol
) -> list[Ratio] | None:
    """Return weights free of x with which the basis adds up to the target, by Gauss's method."""
    rows = _coefficients(algebra, [*basis, target], x)
    pivots: list[list[Ratio]] = []
    for column in range(len(basis)):
        pivot = min((row for row in rows if row[column]), key=_length, default=None)
        if pivot is None:
            return None
        rows.remove(pivot)
        pivot = [entry / pivot[column] for entry in pivot]
        rows = [_without(row, pivot, column) for row in rows]
        pivots = [*(_without(row, pivot, column) for row in pivots), pivot]
    return None if any(row[-1] for row in rows) else [row[-1] for row in pivots]


def _coefficients(algebra: Algebra, values: list[Ratio], x: sp.Symbol) -> list[list[Ratio]]:
    """Over a common denominator, return the coefficients of each monomial in x, a row for each."""
    counts: dict[Poly, int] = {}
    for value in values:
        for part, count in value.denominator.items():
            counts[part] = max(counts.get(part, 0), count)
    common = Ratio(math.prod((part**count for part, count in counts.items()), start=ONE))
    views = [
        (value * common).numerator.split(lambda atom: algebra.atoms.depends(atom, x))
        for value in values
    ]
    monomials = dict.fromkeys(monomial for view in views for monomial in view)
    return [[Ratio(view.get(monomial, ZERO)) for view in views] for monomial in monomials]


def _length(row: list[Ratio]) -> int:
    return sum(len(entry.numerator) for entry in row)


def _without(row: list[Ratio], pivot: list[Ratio], column: int) -> list[Ratio]:
    if not row[column]:
        return row
    return [own - row[column] * other for own, other in zip(row, pivot, strict=True)]
