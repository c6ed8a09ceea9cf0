"""Where the conditions on inner decisions meet, as an outer whole number grows.

There a pocket in which they all hold may open or close, and no value beside it gives a hint of it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Binder, free

from .gaps import Gap, Gaps, distinct
from .roots import all_roots


@dataclass(frozen=True)
class Meetings:
    # The values of the outer decision, as far as they can be written down.
    points: list[sp.Expr]
    # Whether a pocket may lie elsewhere too.
    incomplete: bool


def meetings(
    finder: Gaps,
    gaps: Sequence[Gap],
    x: sp.Symbol,
    inner: Sequence[sp.Symbol],
    domains: Mapping[sp.Symbol, Domain],
) -> Meetings:
    """Eliminate the inner decisions from the gaps that jump, and solve what is left for x."""
    pool = [gap for gap in gaps if gap.jumps and not free(gap.expr).isdisjoint(inner)]
    is_coupled = any(x in free(gap.expr) for gap in pool)
    # A pocket may hold no whole number near its ends, and yet one further in.
    incomplete = any(domains[y].integer for y in inner) or any(gap.is_family for gap in pool)
    pool = [gap for gap in pool if not gap.is_family]
    for y in reversed(inner):
        own = [gap for gap in pool if y in gap.symbols]
        incomplete |= any(all_roots(gap.expr, y, quadratics=True) is None for gap in own)
        crossings = finder.eliminated(own, y, (domains[y].low, domains[y].high))
        pool = distinct([*(gap for gap in pool if gap not in own), *crossings])
    roots = [None if gap.is_family else _roots(gap.expr, x) for gap in pool]
    points = [point for found in roots for point in found or [] if not point.has(sp.I)]
    return Meetings(points, is_coupled and (incomplete or None in roots))


def _roots(gap: sp.Expr, x: sp.Symbol) -> list[sp.Expr] | None:
    """Solve a gap, if need be with its denominators cleared."""
    roots = all_roots(gap, x)
    if roots is not None or gap.has(Binder, sp.Function) or not gap.is_rational_function(x):
        return roots
    numerator, _ = sp.fraction(sp.cancel(gap))
    roots = all_roots(numerator, x, quadratics=True)
    # Where two roots coincide, rounding may lose both. The vertex lies between them.
    return None if roots is None else [*roots, *(all_roots(numerator.diff(x), x) or [])]
