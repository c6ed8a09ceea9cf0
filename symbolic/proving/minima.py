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
from renewalkit.symbolic.deadline import within
from renewalkit.symbolic.kernel import limits
from renewalkit.symbolic.kernel.logic import roots, signs, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Near, Property, Reduces, Relation
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import Lim, as_quotient, free, has_binder

from .crossings import only_root, sign_near
from .effort import unbroken
from .limit_proofs import Growth, in_proportion
from .marginals import Quotient, change_of, is_infinite_at
from .proofs import Prover

# What the proof from one core may spend.
STEPS_A_CORE = 2_500_000
# And what it may spend on the limit at the lower end, for which there is another way.
STEPS_AT_FIRST = 100_000


@dataclass(frozen=True)
class _Core:
    """`inside` has the algebra in which the slope is the factor times the core."""

    inside: Situation
    factor: sp.Expr
    core: sp.Expr
    quotient: Quotient | None = None

    def reduced(self, prover: Prover, f: sp.Expr, x: sp.Symbol) -> Theorem | None:
        inside = self.inside
        positive = prover.relation(inside, Relation(self.factor, ">", sp.S.Zero))
        return positive and roots.reduced_derivative(
            inside, f, x, positive, self.core, inside.algebra
        )

    def rises(self, prover: Prover) -> Theorem | None:
        """Show that the core's slope or step is positive because that of the marginal cost is."""
        if self.quotient is None:
            return None
        # Where the slope shows its sign at once, that makes the shorter proof.
        inside = self.inside
        slope = Relation(change_of(inside, self.core, self.quotient.x), ">", sp.S.Zero)
        plainly = attempt(signs.certified, inside, slope, inside.algebra, False)
        return plainly or self.quotient.core_rises(prover)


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


def _by_stripping(inside: Situation, f: sp.Expr, x: sp.Symbol) -> _Core:
    algebra = inside.algebra
    slope = strip_positive_factors(algebra, algebra.normal(change_of(inside, f, x)))
    return _Core(inside, algebra.atoms.expr(slope.factor), algebra.atoms.expr(slope.core))


def _by_marginal_cost(inside: Situation, f: sp.Expr, x: sp.Symbol) -> _Core | None:
    algebra = inside.algebra
    cost, length = as_quotient(sp.Add(*(own for own in sp.Add.make_args(f) if x in free(own))))
    if x not in free(length):
        return None
    rise, growth = (algebra.normal(change_of(inside, own, x)) for own in (cost, length))
    if not growth:
        return None
    quotient = Quotient(inside, x, cost, length, algebra.atoms.expr(rise / growth))
    factor = algebra.atoms.expr(growth) / (length * quotient.next_length)
    return _Core(inside, factor, quotient.core, quotient)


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
    low = _falls_at_first(prover, situation, goal, core, start)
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
    if slope := core.rises(prover):
        only: Theorem | None = roots.only_root(situation, unique, exists, exists.premises[0], slope)
    else:
        only = only_root(prover, situation, unique, exists, Sign.POSITIVE, core.inside)
    return only and roots.optimum(situation, goal, whole, reduced, low, high, only)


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


def _falls_at_first(
    prover: Prover, situation: Situation, goal: Property, core: _Core, start: Lim
) -> Theorem | None:
    by_limit = partial(sign_near, prover, situation, start, Sign.NEGATIVE)
    low = goal.domain.low
    if core.quotient is None or low.is_infinite or goal.domain.high != sp.oo:
        return within(STEPS_AT_FIRST, by_limit)
    by_trend = partial(core.quotient.below_at_first, prover, situation, start)
    # One assumes that the objective starts infinite only where the core's own limit is hard.
    if is_infinite_at(situation, low):
        return within(STEPS_A_CORE, by_trend) or within(STEPS_AT_FIRST, by_limit)
    return within(STEPS_AT_FIRST, by_limit) or by_trend()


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
    wanted = Property("increasing", (core.core,), n)
    if step := core.rises(prover):
        rising: Theorem | None = trends.monotone(core.inside, wanted, step, None)
    else:
        rising = prover.trend(core.inside, wanted)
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
