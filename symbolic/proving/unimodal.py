"""Conditions on the parameters under which an objective provably falls and then rises.

For cost / length with a growing length, it is enough that the marginal ratio, d cost / d length,
never falls. For any objective it is enough that the reduced condition never does. Either is shown
by writing a derivative as a sum of positive functions with coefficients in the parameters alone:
wherever no coefficient is negative, the proof is complete.
"""

from collections.abc import Callable, Iterator

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.condition import as_quotient, change_in, strip_positive_factors
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Series, free

MOST_COEFFICIENTS = 16


def unimodality_margins(
    algebra: Algebra,
    surface: Algebra,
    objective: sp.Expr,
    decision: sp.Symbol,
    domain: Domain,
    with_laws: Callable[[sp.Expr], sp.Expr],
) -> list[list[sp.Expr]]:
    """Return lists of margins. If none in one list is negative, the objective is unimodal.

    The margins may hold the other decisions. `surface` sees signs that the normal form hides.
    """
    if objective.has(sp.Piecewise, sp.Min, sp.Max):
        return []
    proofs = []
    for rising in _rising_suffices(algebra, surface, objective, decision, domain.integer):
        trend = algebra.normal(differentiate(algebra.atoms.expr(rising), decision))
        trend = strip_positive_factors(algebra, trend).core
        margins = _margins(algebra, algebra.normal(with_laws(algebra.atoms.expr(trend))), decision)
        if margins == []:
            return [margins]
        if margins is not None and margins not in proofs:
            proofs.append(margins)
    return proofs


def _rising_suffices(
    algebra: Algebra, surface: Algebra, objective: sp.Expr, decision: sp.Symbol, integer: bool
) -> Iterator[Ratio]:
    cost, length = as_quotient(objective)
    growth = algebra.normal(change_in(length, decision, integer))
    if algebra.sign(growth) is Sign.POSITIVE and Sign.POSITIVE in (
        algebra.sign(length),
        surface.sign(length),
    ):
        marginal = algebra.normal(change_in(cost, decision, integer)) / growth
        # Between whole numbers, a sum or a power of a negative number has no derivative.
        expr = algebra.atoms.expr(marginal)
        ends = [end for series in expr.atoms(Series) for end in series.outside]
        if not any(decision in free(end) for end in ends) and _has_positive_bases(algebra, expr):
            yield marginal
    if not integer:
        slope = algebra.normal(differentiate(objective, decision))
        core = strip_positive_factors(algebra, slope).core
        if all(algebra.signs.of_poly(part).direction for part in slope.denominator):
            yield core


def _has_positive_bases(algebra: Algebra, expr: sp.Expr) -> bool:
    powers = [power for power in expr.atoms(sp.Pow) if not power.exp.is_Number]
    return all(algebra.sign(p.base) is Sign.POSITIVE for p in powers if free(p) <= free(expr))


def _margins(algebra: Algebra, trend: Ratio, decision: sp.Symbol) -> list[sp.Expr] | None:
    core = strip_positive_factors(algebra, trend).core
    if any(algebra.atoms.varies(Ratio(part), decision) for part in core.denominator):
        return None
    margins: dict[sp.Expr, None] = {}
    for weight, term in algebra.atoms.separate(core, decision):
        sign = algebra.sign(term)
        if Sign.NONZERO in sign:
            return None
        weight = weight if sign in Sign.NONNEGATIVE else -weight
        if algebra.sign(weight) is Sign.NEGATIVE:
            return None
        if algebra.sign(weight) not in Sign.NONNEGATIVE:
            margins[compactor(algebra)(strip_positive_factors(algebra, weight).core)] = None
    return list(margins) if len(margins) <= MOST_COEFFICIENTS else None
