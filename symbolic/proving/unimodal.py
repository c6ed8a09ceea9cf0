"""The search for conditions on the parameters under which an objective falls and then rises.

For cost / length with a growing length, it is enough that the marginal ratio, d cost / d length,
never falls. For any objective it is enough that the reduced condition never does.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.kernel.logic import unimodal as rules
from renewalkit.symbolic.kernel.logic.unimodal import WithLaws, is_unbroken
from renewalkit.symbolic.kernel.statements import Unimodal
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.calculus import differentiate

MOST_COEFFICIENTS = 16


def margins_of(theorem: Theorem) -> tuple[sp.Expr, ...]:
    """Return what must not be negative for the objective to be unimodal."""
    if not isinstance(theorem.statement, Unimodal):
        raise TypeError("the theorem is not about unimodality")
    return theorem.statement.margins


def unimodality(
    algebra: Algebra, surface: Algebra, objective: sp.Expr, x: sp.Symbol, with_laws: WithLaws
) -> list[Theorem]:
    """Return theorems with different margins. `surface` sees signs that the normal form hides."""
    found: list[Theorem] = []
    for theorem in _theorems(algebra, surface, objective, x, with_laws):
        if not margins_of(theorem):
            return [theorem]
        if margins_of(theorem) not in map(margins_of, found):
            found.append(theorem)
    return found


def piecewise_unimodality(
    algebra: Algebra, surface: Algebra, objective: sp.Expr, x: sp.Symbol, with_laws: WithLaws
) -> list[Theorem]:
    """As `unimodality` for a real decision, but for each open piece between two breaks."""

    def of_piece(inside: Algebra, outside: Algebra, formula: sp.Expr) -> Theorem | None:
        return next(iter(unimodality(inside, outside, formula, x, with_laws)), None)

    found = attempt(rules.by_pieces, algebra, surface, objective, x, of_piece)
    return [found] if found else []


def _theorems(
    algebra: Algebra, surface: Algebra, objective: sp.Expr, x: sp.Symbol, with_laws: WithLaws
) -> Iterator[Theorem]:
    is_real = x not in algebra.integers
    if is_real and not all(
        is_unbroken(algebra, part, x, with_laws)
        for part in (objective, differentiate(objective, x))
    ):
        return
    with suppress(RefusedError):
        ratio = rules.marginal_ratio(algebra, surface, objective, x)
        if rising := _never_falls(algebra, ratio, x, with_laws):
            yield rules.by_marginal_ratio(algebra, surface, objective, with_laws, rising)
    if not is_real:
        return
    slope = algebra.normal(differentiate(objective, x))
    core = algebra.atoms.expr(strip_positive_factors(algebra, slope).core)
    if not all(algebra.signs.of_poly(part).direction for part in slope.denominator):
        return
    rising = _never_falls(algebra, core, x, with_laws)
    if rising and (found := attempt(rules.by_reduced_slope, algebra, objective, with_laws, rising)):
        yield found


def _never_falls(
    algebra: Algebra, formula: sp.Expr, x: sp.Symbol, with_laws: WithLaws
) -> Theorem | None:
    if not is_unbroken(algebra, formula, x, with_laws):
        return None
    generic = strip_positive_factors(algebra, algebra.normal(differentiate(formula, x))).core
    trend = algebra.normal(with_laws(algebra.atoms.expr(generic)))
    specific = strip_positive_factors(algebra, trend).core
    if any(algebra.atoms.varies(Ratio(part), x) for part in specific.denominator):
        return None
    margins: list[sp.Expr | None] = []
    for weight, term in algebra.atoms.separate(specific, x):
        direction = algebra.sign(term).weak_direction
        weight = weight if direction > 0 else -weight
        if not direction or algebra.sign(weight) is Sign.NEGATIVE:
            return None
        if algebra.sign(weight) in Sign.NONNEGATIVE:
            margins.append(None)
        else:
            margins.append(compactor(algebra)(strip_positive_factors(algebra, weight).core))
    if len(set(margins) - {None}) > MOST_COEFFICIENTS:
        return None
    return attempt(rules.never_falls, algebra, formula, x, with_laws, (generic, specific), margins)
