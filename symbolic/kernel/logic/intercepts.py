"""The rule for where the tangents of a convex or concave function cut the axis, far out."""

import sympy as sp

from renewalkit.symbolic.kernel.algebras import reasons_for
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.minting import conclude, require
from renewalkit.symbolic.kernel.situation import Situation, settled
from renewalkit.symbolic.kernel.statements import FINITE_MOMENTS, Relation
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import (
    FROM_BELOW,
    DerivedFace,
    Int,
    Jet,
    Lim,
    canonical,
    infinity_in,
)


def is_a_count(g: sp.Basic, x: sp.Symbol) -> bool:
    """Tell whether this is H(x) or M(x). Each is the integral of its derivative from age 0."""
    is_renewal = isinstance(g, DerivedFace) and g.face == "renewal"
    return (is_renewal or isinstance(g, Jet)) and g.order == 0 and g.age == x


def by_intercept(situation: Situation, g: sp.Expr, x: sp.Symbol) -> Theorem:
    """If g' moves one way to a finite level, x g'(x) - g(x) tends to the area between the two.

    It is the integral of g'(x) - g'(u) over u in (0, x). That body keeps one sign and grows in size
    with x, so the monotone convergence theorem applies. A finite area is a side condition.
    """
    require(is_a_count(g, x), "it is a cumulative hazard or a renewal function")
    algebra, rate = situation.algebra, differentiate(g, x)
    age, anywhere = algebra.with_age()
    bend = differentiate(rate, x).xreplace({x: age})
    is_monotone = is_continuous(anywhere, bend, age) and anywhere.sign(bend).weak_direction
    require(is_monotone, "its derivative is monotone")
    end = limit_of(rate, x, sp.oo, FROM_BELOW)
    level = settled(algebra, end)
    require(not (level.has(Lim) or infinity_in(level)), "its derivative has a finite limit")
    area = canonical(Int(level - rate.xreplace({x: age}), age, sp.S.Zero, sp.oo))
    found = Relation(limit_of(x * rate - g, x, sp.oo, FROM_BELOW), "==", area)
    reasons = reasons_for(algebra, end)
    return conclude("intercept", situation, found, *reasons, assuming=[FINITE_MOMENTS])
