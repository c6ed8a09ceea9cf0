"""Respellings that keep the terms of a long sum free of rounding noise.

A long sum is cheap only as an integral over its index, and quadrature cannot converge on noise.
"""

from collections.abc import Collection

import sympy as sp

from renewalkit.symbolic.analysis.closed_forms import is_sum_of_integrals
from renewalkit.symbolic.language.functions import GammaHazard, NormalHazard
from renewalkit.symbolic.language.nodes import Int, Series, free, has_binder, rewrite

# A body with more terms than this, once multiplied out, is left whole.
MOST_TERMS = 32
# The steps for a closed form of a sum of integrals, or a proof about one. Either is rare, and soon
# found if it exists.
STEPS_WHEN_NESTED = 4000
_UNIT = (sp.S.Zero, sp.S.One)


def in_unit_windows(expr: sp.Expr) -> sp.Expr:
    """Map to [0, 1] each integral whose range slides with a sum's index, as (k - 1) T to k T does.

    Far out, the two ends would round to one float, and k T - u would lose all its digits.
    """

    def in_sum(series: sp.Basic) -> sp.Basic:
        if not (isinstance(series, Series) and series.outside[1] == sp.oo):
            return series
        k = series.variable
        return series.with_body(rewrite(series.body, lambda node: _in_unit_window(node, k)))

    return rewrite(expr, in_sum) if any(s.body.has(Int) for s in expr.atoms(Series)) else expr


def _in_unit_window(node: sp.Basic, k: sp.Symbol) -> sp.Basic:
    if not isinstance(node, Int) or node.body.has(sp.Piecewise, sp.Min, sp.Max):
        return node
    low, high = node.outside
    width = sp.expand(high - low)
    if k not in free(low) or k in free(width) or width.has(sp.oo, -sp.oo):
        return node
    w = sp.Dummy("w")

    def cancelled(part: sp.Basic) -> sp.Basic:
        if not (part.is_Add and {k, w} <= free(part)) or has_binder(part):
            return part
        expanded = sp.expand_mul(part)
        return part if k in free(expanded) else sp.factor_terms(expanded)

    place = sp.factor_terms(low + width * w)
    return Int(width * rewrite(node.body_at(place), cancelled), w, *_UNIT)


def without_cancelling_terms(expr: sp.Expr, decisions: Collection[sp.Symbol]) -> sp.Expr:
    """Take a difference out of a sum that ends at a decision, or of an integral inside a sum.

    The error of the whole is measured against the size of its parts in either case.
    """

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Series):
            return node
        if is_sum_of_integrals(node):
            return node.with_body(rewrite(node.body, window))
        is_open = not free(node.outside[1]).isdisjoint(decisions)
        return _by_sign(node, sp.Add.make_args(node.body)) if is_open else node

    def window(node: sp.Basic) -> sp.Basic:
        if not (isinstance(node, Int) and node.outside == _UNIT):
            return node
        terms = _multiplied_out(node.body, node.variable)
        return _by_sign(node, terms) if len(terms) <= MOST_TERMS else node

    return rewrite(expr, rule) if expr.has(Series) else expr


def has_noisy_terms(slope: sp.Expr, decisions: Collection[sp.Symbol]) -> bool:
    """Tell whether a sum that ends at a decision may hold h (f'/f + h), which cancels far out."""
    return any(
        node.variable in free(hazard) and not free(node.outside[1]).isdisjoint(decisions)
        for node in slope.atoms(Series)
        for hazard in node.body.atoms(GammaHazard, NormalHazard)
    )


def _multiplied_out(expr: sp.Expr, u: sp.Symbol) -> list[sp.Expr]:
    """Return terms of which no factor in u is a difference, unless they are too many.

    A polynomial such as k - 1 + u or 1 - u stays whole: it is exact where it is small.
    """
    if u not in free(expr) or expr.is_polynomial(u):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _multiplied_out(part, u)]
    terms = [sp.S.One]
    for factor in expr.args if expr.is_Mul else ():
        parts = _multiplied_out(factor, u)
        terms = [term * part for term in terms[: MOST_TERMS + 1] for part in parts]
    return terms if expr.is_Mul else [expr]


def _by_sign(node: Int | Series, terms: Collection[sp.Expr]) -> sp.Expr:
    added = [term for term in terms if not term.could_extract_minus_sign()]
    taken = [-term for term in terms if term.could_extract_minus_sign()]
    if not (added and taken):
        return node
    return node.with_body(sp.Add(*added)) - node.with_body(sp.Add(*taken))
