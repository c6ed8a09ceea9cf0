"""Conditions on the parameters under which an objective provably falls and then rises.

For cost / length with a growing length, it is enough that the marginal ratio, d cost / d length,
never falls. For any objective it is enough that the reduced condition never does. Either is shown
by writing a derivative as a sum of positive functions with coefficients in the parameters alone:
wherever no coefficient is negative, the proof is complete.

A derivative says nothing of what happens at a jump or a pole. So all that is differentiated must
be continuous: over the whole domain, or else over each piece between two breaks.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import ALLOWED_SIGNS, Sign
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.condition import as_quotient, change_in, strip_positive_factors
from renewalkit.symbolic.analysis.guards import is_continuous
from renewalkit.symbolic.language.calculus import differentiate, linear_root
from renewalkit.symbolic.language.domains import Domain, Requirement
from renewalkit.symbolic.language.nodes import Jet, Series, free, ordered
from renewalkit.symbolic.language.switching import first_fork

MOST_COEFFICIENTS = 16
# Each piece costs a proof of its own.
MOST_PIECES = 16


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
    if not domain.integer:
        parts = sp.Tuple(objective, differentiate(objective, decision))
        if not all(_is_unbroken(algebra, part, decision, with_laws) for part in parts):
            return []
    return _proofs(algebra, surface, objective, decision, domain.integer, with_laws)


def piecewise_unimodality_margins(
    algebra: Algebra,
    surface: Algebra,
    objective: sp.Expr,
    decision: sp.Symbol,
    with_laws: Callable[[sp.Expr], sp.Expr],
) -> list[list[sp.Expr]]:
    """As `unimodality_margins` for a real decision, but for each open piece between two breaks.

    A break is a point at which a comparison, a Min or a Max in the objective or in its derivative
    turns. Nothing is said of the breaks themselves, nor of how the pieces compare.
    """
    margins: dict[sp.Expr, None] = {}
    parts = sp.Tuple(objective, differentiate(objective, decision))
    pieces = list(islice(_pieces(algebra, surface, parts, decision), MOST_PIECES + 1))
    if len(pieces) > MOST_PIECES:
        return []
    for inside, outside, formulas in pieces:
        if not all(_is_unbroken(inside, part, decision, with_laws) for part in formulas):
            return []
        proofs = _proofs(inside, outside, formulas[0], decision, False, with_laws)
        if not proofs:
            return []
        margins |= dict.fromkeys(proofs[0])
    return [list(margins)]


def _pieces(
    algebra: Algebra, surface: Algebra, parts: sp.Tuple, x: sp.Symbol
) -> Iterator[tuple[Algebra, Algebra, sp.Tuple]]:
    """Yield each branch of the formulas, after the two contexts that know where it applies."""
    fork = first_fork(parts, x)
    if fork is None:
        yield algebra, surface, parts
        return
    gap = fork.test.lhs - fork.test.rhs
    line = linear_root(gap, x)
    # A line that is not level is 0 only at its break. Anything else may stay 0 along a piece.
    is_zero_once = line is not None and algebra.sign(line[1]).direction
    signs = [Sign.NEGATIVE, Sign.POSITIVE] + ([] if is_zero_once else [Sign.ZERO])
    for sign in signs:
        if not algebra.sign(gap) & sign:
            continue
        needs = [Requirement(gap, False), Requirement(-gap, False)]
        if sign.direction:
            needs = [Requirement(sign.direction * gap, True)]
        taken = fork.taken(parts, sign in ALLOWED_SIGNS[fork.test.rel_op])
        yield from _pieces(algebra.assuming(*needs), surface.assuming(*needs), taken, x)


def _is_unbroken(
    algebra: Algebra, expr: sp.Expr, x: sp.Symbol, with_laws: Callable[[sp.Expr], sp.Expr]
) -> bool:
    """Tell whether a formula is surely continuous in x, also once its laws are put in."""
    if not is_continuous(algebra, expr, x):
        return False
    age, ages = algebra.with_age()
    for jet in ordered(expr.atoms(Jet)):
        if free(jet) <= free(expr):
            continuous = is_continuous(algebra, with_laws(jet), x)
        else:
            continuous = is_continuous(ages, with_laws(Jet.of(jet.law, jet.order, age)), age)
        if not continuous:
            return False
    return True


def _proofs(
    algebra: Algebra,
    surface: Algebra,
    objective: sp.Expr,
    decision: sp.Symbol,
    integer: bool,
    with_laws: Callable[[sp.Expr], sp.Expr],
) -> list[list[sp.Expr]]:
    proofs = []
    for rising in _rising_suffices(algebra, surface, objective, decision, integer):
        if not _is_unbroken(algebra, algebra.atoms.expr(rising), decision, with_laws):
            continue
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
