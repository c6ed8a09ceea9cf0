"""The search for a proof that an optimum exists, or is unique.

The slope is written as a positive factor times a core that should rise. For a quotient A/B the core
is m B - A, with the marginal cost m = A'/B': its slope is m' B.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.kernel import limits
from renewalkit.symbolic.kernel.logic import eventual, ordering, roots, signs, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Near, Property, Reduces, Relation
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import Lim, as_quotient, free, has_binder, substitute

from .comparing import from_facts
from .crossings import only_root, sign_near
from .effort import unbroken, within
from .limit_proofs import Growth, in_proportion
from .proofs import Prover

# What the proof from one core may spend.
STEPS_A_CORE = 2_500_000
# And what it may spend on the limit at the lower end, for which there is another way.
STEPS_AT_FIRST = 100_000


@dataclass(frozen=True)
class _Quotient:
    cost: sp.Expr
    length: sp.Expr
    marginal: sp.Expr


@dataclass(frozen=True)
class _Core:
    """`inside` has the algebra in which the slope is the factor times the core."""

    inside: Situation
    factor: sp.Expr
    core: sp.Expr
    quotient: _Quotient | None = None

    def reduced(self, prover: Prover, f: sp.Expr, x: sp.Symbol) -> Theorem | None:
        inside = self.inside
        positive = prover.relation(inside, Relation(self.factor, ">", sp.S.Zero))
        return positive and roots.reduced_derivative(
            inside, f, x, positive, self.core, inside.algebra
        )


def _cores(inside: Situation, f: sp.Expr, x: sp.Symbol) -> Iterator[_Core]:
    """Yield the cores, each once, first with integrals and sums left whole."""
    seen = set()
    for own in (inside.shallow, inside) if has_binder(f) else (inside,):
        for core in (_by_marginal_cost(own, f, x), _by_stripping(own, f, x)):
            if core is None:
                continue
            key = own.is_shallow, own.algebra.tidy(core.core)
            if key not in seen:
                seen.add(key)
                yield core


def _change(situation: Situation, f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return trends.step_of(f, x) if x in situation.integers else trends.slope_of(f, x)


def _by_stripping(inside: Situation, f: sp.Expr, x: sp.Symbol) -> _Core:
    algebra = inside.algebra
    slope = strip_positive_factors(algebra, algebra.normal(_change(inside, f, x)))
    return _Core(inside, algebra.atoms.expr(slope.factor), algebra.atoms.expr(slope.core))


def _by_marginal_cost(inside: Situation, f: sp.Expr, x: sp.Symbol) -> _Core | None:
    algebra = inside.algebra
    cost, length = as_quotient(sp.Add(*(own for own in sp.Add.make_args(f) if x in free(own))))
    if x not in free(length):
        return None
    rise, growth = (algebra.normal(_change(inside, own, x)) for own in (cost, length))
    if not growth:
        return None
    marginal = algebra.atoms.expr(rise / growth)
    later = substitute(length, {x: x + 1}) if x in inside.integers else length
    factor = algebra.atoms.expr(growth) / (length * later)
    return _Core(inside, factor, marginal * length - cost, _Quotient(cost, length, marginal))


def real_minimum(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    x, (f,) = goal.variable, goal.formulas
    whole = unbroken(roots.throughout(situation, x, goal.domain), f, x)
    for core in _cores(roots.throughout(situation, x, roots.opened(goal.domain)), f, x):
        if found := within(STEPS_A_CORE, partial(_from_core, prover, situation, goal, whole, core)):
            return found
    return None


def _from_core(
    prover: Prover, situation: Situation, goal: Property, whole: Theorem, core: _Core
) -> Theorem | None:
    x, (f,), domain = goal.variable, goal.formulas, roots.opened(goal.domain)
    reduced = core.reduced(prover, f, x)
    if reduced is None:
        return None
    start, end = roots.ends_of(core.core, x, domain)
    low = within(STEPS_AT_FIRST, partial(sign_near, prover, situation, start, Sign.NEGATIVE))
    low = low or _below_at_first(prover, situation, goal, core, start)
    high = low and (
        _outgrown(prover, situation, core, end) or sign_near(prover, situation, end, Sign.POSITIVE)
    )
    if low is None or high is None:
        return None
    if goal.kind == "has_optimum":
        return roots.optimum(situation, goal, whole, reduced, low, high)
    root = Property("has_root", (core.core,), x, domain)
    exists = roots.has_root(situation, root, unbroken(core.inside, core.core, x), low, high)
    unique = replace(root, kind="unique_root")
    slope = _with_the_marginal_cost(prover, core, x)
    only = slope and roots.only_root(situation, unique, exists, exists.premises[0], slope)
    only = only or only_root(prover, situation, unique, exists, Sign.POSITIVE, core.inside)
    return only and roots.optimum(situation, goal, whole, reduced, low, high, only)


def _with_the_marginal_cost(prover: Prover, core: _Core, x: sp.Symbol) -> Theorem | None:
    """The slope of the core is that of the marginal cost, times the length."""
    if core.quotient is None:
        return None
    inside, marginal, length = core.inside, core.quotient.marginal, core.quotient.length
    rises = prover.relation(inside, Relation(trends.slope_of(marginal, x), ">", sp.S.Zero))
    positive = rises and prover.relation(inside, Relation(length, ">", sp.S.Zero))
    if rises is None or positive is None:
        return None
    goal = Relation(trends.slope_of(core.core, x), ">", sp.S.Zero)
    return attempt(signs.scaled, inside, goal, rises, positive)


def _outgrown(prover: Prover, situation: Situation, core: _Core, end: Lim) -> Theorem | None:
    """If the marginal cost rises without bound, so does the core."""
    if core.quotient is None or end.outside[0] != sp.oo:
        return None
    x, marginal, length = end.variable, core.quotient.marginal, core.quotient.length
    context = situation.shallow if core.inside.is_shallow else situation
    growth = Growth(context, x, prover.relation_or_trend)
    grows = within(STEPS_A_CORE, partial(growth.by_slopes, core.core, length, marginal))
    positive = grows and in_proportion(context, Relation(end, ">", sp.S.Zero), grows)
    return positive and limits.near_by_limit(situation, Near(end, Sign.POSITIVE), positive)


def _below_at_first(
    prover: Prover, situation: Situation, goal: Property, core: _Core, start: Lim
) -> Theorem | None:
    """A rising marginal cost stays below its value at 1, which the quotient exceeds at first."""
    x, low = goal.variable, goal.domain.low
    if core.quotient is None or low.is_infinite or goal.domain.high != sp.oo:
        return None
    marginal, length, later = core.quotient.marginal, core.quotient.length, low + 1
    excess = core.quotient.cost - substitute(marginal, {x: later}) * length
    exceeds = sign_near(prover, situation, start.with_body(excess), Sign.POSITIVE)
    rising = exceeds and prover.trend(core.inside, Property("nondecreasing", (marginal,), x))
    if exceeds is None or rising is None:
        return None
    context = situation.shallow if core.inside.is_shallow else situation
    bounds = [x - low, later - x]
    place = eventual.close_by(context, start, bounds, [exceeds])
    facts = [
        ordering.at_two_points(place, rising, x, later),
        prover.relation(place, Relation(length, ">", sp.S.Zero)),
    ]
    there = from_facts(place, Relation(core.core, "<", sp.S.Zero), facts)
    near = Near(start, Sign.NEGATIVE)
    return there and eventual.near_by_facts(context, near, bounds, [exceeds], there)


def integer_minimum(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    if not goal.kind.endswith("optimum"):
        return None
    n, (f,) = goal.variable, goal.formulas
    some = replace(goal, kind="has_optimum")
    exists = within(STEPS_A_CORE, partial(_worsens, prover, situation, some, None))
    exists = exists or within(STEPS_A_CORE, partial(_ends_worse, prover, situation, some))
    if exists and goal == some:
        return exists
    whole = roots.throughout(situation, n, goal.domain)
    for core in filter(None, (_by_marginal_cost(whole, f, n), _by_stripping(whole, f, n))):
        search = partial(_from_step, prover, situation, goal, exists, core)
        if found := within(STEPS_A_CORE, search):
            return found
    return None


def _from_step(
    prover: Prover, situation: Situation, goal: Property, exists: Theorem | None, core: _Core
) -> Theorem | None:
    n, (f,) = goal.variable, goal.formulas
    reduced = core.reduced(prover, f, n)
    if reduced is None:
        return None
    exists = exists or _worsens(prover, situation, replace(goal, kind="has_optimum"), reduced)
    if exists is None or goal.kind == "has_optimum":
        return exists
    rising = prover.trend(core.inside, Property("increasing", (core.core,), n))
    return rising and roots.one_turn(situation, goal, exists, reduced, rising)


def _worsens(
    prover: Prover, situation: Situation, goal: Property, reduced: Theorem | None
) -> Theorem | None:
    """Show that the step, or its core, points away from each infinite end."""
    n, domain = goal.variable, goal.domain
    step = trends.step_of(goal.formulas[0], n)
    if reduced and isinstance(reduced.statement, Reduces):
        step = reduced.statement.core
    start, end = roots.ends_of(step, n, domain)
    low = sign_near(prover, situation, start, Sign.NEGATIVE) if domain.low.is_infinite else None
    high = sign_near(prover, situation, end, Sign.POSITIVE) if domain.high.is_infinite else None
    return attempt(roots.integer_optimum, situation, goal, low, high, reduced)


def _ends_worse(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    """Show that the objective is worse far out than at the first value."""
    worse = sign_near(prover, situation, roots.excess_far_out(goal), Sign.POSITIVE)
    return worse and roots.worse_far_out(situation, goal, worse)
