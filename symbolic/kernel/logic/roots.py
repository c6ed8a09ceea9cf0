"""The rules for roots and optima."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.minting import conclude, expect, require, stated
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    NO_TIE,
    Continuous,
    Near,
    Property,
    Reduces,
    Relation,
    bounds,
    has_limits,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import FROM_ABOVE, FROM_BELOW, Jet, Lim, free, substitute

from .signs import require_own
from .trends import slope_of, step_of


def opened(domain: Domain) -> Domain:
    return replace(domain, low_closed=False, high_closed=False)


def throughout(situation: Situation, x: sp.Symbol, domain: Domain) -> Situation:
    """Return the situation in which x lies anywhere in a domain."""
    wanted = situation.without(x).assuming(*bounds(x, domain))
    return situation if set(wanted.hypotheses) == set(situation.hypotheses) else wanted


def ends_of(formula: sp.Expr, x: sp.Symbol, domain: Domain) -> tuple[Lim, Lim]:
    return limit_of(formula, x, domain.low, FROM_ABOVE), limit_of(
        formula, x, domain.high, FROM_BELOW
    )


def _sign_near(premise: Theorem | None, situation: Situation, limit: Lim) -> Sign:
    near = stated(premise, situation, Near)
    require(near.limit == limit, "a premise gives the sign near that end")
    return near.sign


def _require_still_ends(goal: Property) -> None:
    ends = sp.Tuple(goal.domain.low, goal.domain.high)
    require(goal.variable not in free(ends), "the ends stand still")


def _require_an_interval(situation: Situation, goal: Property) -> None:
    x, domain = goal.variable, goal.domain
    require(x not in situation.integers and not domain.integer, "the variable is real")
    _require_still_ends(goal)
    width = situation.algebra.sign(domain.high - domain.low)
    require(width is Sign.POSITIVE, "the domain is more than a point")


def has_root(
    situation: Situation, goal: Property, continuous: Theorem, low: Theorem, high: Theorem
) -> Theorem:
    """The intermediate value theorem."""
    require(goal.kind == "has_root", "the goal is a root")
    _require_an_interval(situation, goal)
    x, (f,) = goal.variable, goal.formulas
    expect(continuous, throughout(situation, x, opened(goal.domain)), Continuous(f, x))
    first, last = ends_of(f, x, goal.domain)
    signs = {_sign_near(low, situation, first), _sign_near(high, situation, last)}
    require(signs == {Sign.POSITIVE, Sign.NEGATIVE}, "it changes sign between the ends")
    return conclude("intermediate value", situation, goal, continuous, low, high)


def at_closed_ends(goal: Property) -> list[Relation]:
    """Return that the function is not 0 at each end that belongs to the domain."""
    domain = goal.domain
    ends = ((domain.low, domain.low_closed), (domain.high, domain.high_closed))
    values = [substitute(goal.formulas[0], {goal.variable: end}) for end, closed in ends if closed]
    return [Relation.signed(value, Sign.NONZERO) for value in values]


def only_root(
    situation: Situation,
    goal: Property,
    exists: Theorem,
    continuous: Theorem,
    slope: Theorem,
    ends: Sequence[Theorem] = (),
    smooth: Theorem | None = None,
) -> Theorem:
    """A function that is strictly monotone has at most one root.

    If its derivative is continuous (`smooth`), that need have its sign only on one side of 0:
    the function then crosses 0 the same way at each root.
    """
    require(goal.kind == "unique_root", "the goal is one root")
    x, (f,) = goal.variable, goal.formulas
    expect(exists, situation, replace(goal, kind="has_root"))
    inside = throughout(situation, x, opened(goal.domain))
    expect(continuous, inside, Continuous(f, x))
    places = [inside]
    if smooth is not None:
        expect(smooth, inside, Continuous(slope_of(f, x), x))
        places += [inside.assuming(Relation(f, op, sp.S.Zero)) for op in (">=", "<=")]
    place = next((own for own in places if own.includes(slope.context)), inside)
    trend = stated(slope, place, Relation)
    is_strict = trend.op in ("<", ">") and not trend.over
    require(trend.formulas == (slope_of(f, x), 0) and is_strict, "the derivative has a strict sign")
    require(len(ends) == len(at_closed_ends(goal)), "no closed end is a root")
    for premise, wanted in zip(ends, at_closed_ends(goal), strict=True):
        expect(premise, situation, wanted)
    return conclude("one crossing", situation, goal, exists, smooth, slope, *ends)


def unshared_factors(algebra: Algebra, goal: Property) -> list[sp.Expr]:
    """Return the factors of no known sign that one numerator has and the other lacks."""
    f, g = map(algebra.normal, goal.formulas)
    if not (f or g):
        return []
    require(f and g, "neither function is 0 throughout, or both are")
    share = Ratio(f.numerator) / Ratio(g.numerator)
    return [algebra.atoms.expr(part) for _, part in algebra.signs.open_factors(share)]


def same_roots(
    situation: Situation, goal: Property, whole: Situation, factors: Sequence[Theorem]
) -> Theorem:
    """Where both functions have a value, their quotient is never 0 or infinite."""
    require(goal.kind == "same_roots", "the goal is that roots agree")
    require(whole == throughout(situation, goal.variable, goal.domain), "the domain is covered")
    unshared = unshared_factors(whole.algebra, goal)
    require(len(factors) == len(unshared), "each factor that they do not share is not 0")
    for premise, factor in zip(factors, unshared, strict=True):
        expect(premise, whole, Relation.signed(factor, Sign.NONZERO))
    first, second = goal.formulas
    f, g = map(whole.algebra.normal, goal.formulas)
    quotient = whole.algebra.atoms.expr(f / g) if g else sp.S.One
    form = conclude("normal form", whole, Relation(first, "==", quotient * second))
    return conclude("quotient", situation, goal, form, *factors)


def reduced_derivative(
    inside: Situation,
    objective: sp.Expr,
    x: sp.Symbol,
    factor: Theorem,
    core: sp.Expr,
    algebra: Algebra,
) -> Theorem:
    """Write the derivative, or for an integer the step, as a positive factor times a core."""
    require_own(inside, algebra)
    positive = stated(factor, inside, Relation)
    require(
        positive.op == ">" and positive.rhs == 0 and not positive.over, "the factor is positive"
    )
    slope = step_of(objective, x) if x in inside.integers else slope_of(objective, x)
    product = algebra.normal(positive.lhs) * algebra.normal(core)
    require(not algebra.normal(slope) - product, "the derivative is that product")
    return conclude("reduced derivative", inside, Reduces(slope, positive.lhs, core), factor)


def optimum(
    situation: Situation,
    goal: Property,
    continuous: Theorem,
    reduced: Theorem,
    low: Theorem,
    high: Theorem,
    only: Theorem | None = None,
) -> Theorem:
    """A continuous function that falls from one end and rises toward the other is least inside.

    It has no other stationary point if the core of its derivative has `only` one root.
    """
    require(goal.kind in ("has_optimum", "unique_optimum"), "the goal is an optimum")
    _require_an_interval(situation, goal)
    x, (f,), domain = goal.variable, goal.formulas, goal.domain
    # At a closed end a jump could give a better value.
    expect(continuous, throughout(situation, x, domain), Continuous(f, x))
    slope = stated(reduced, throughout(situation, x, opened(domain)), Reduces)
    require(slope.whole == slope_of(f, x), "a premise reduces the derivative")
    first, last = ends_of(slope.core, x, domain)
    require(_sign_near(low, situation, first) is Sign.NEGATIVE, "it falls at first")
    require(_sign_near(high, situation, last) is Sign.POSITIVE, "it rises in the end")
    if goal.kind == "has_optimum":
        return conclude("optimum", situation, goal, continuous, reduced, low, high)
    expect(only, situation, Property("unique_root", (slope.core,), x, opened(domain)))
    return conclude("optimum", situation, goal, continuous, reduced, low, high, only)


def _over_whole_numbers(situation: Situation, goal: Property) -> Situation:
    """Check what each rule for an integer optimum needs, and return where n runs."""
    n, (f,), domain = goal.variable, goal.formulas, goal.domain
    require(
        goal.kind == "has_optimum" and n in situation.integers, "the goal is an integer optimum"
    )
    whole = throughout(situation, n, domain)
    _require_still_ends(goal)
    # The hypotheses put n itself in the domain. They say nothing of an infinite end.
    is_in_order = domain.low != sp.oo and domain.high != -sp.oo
    require(is_in_order and situation.includes(whole), "the domain is not empty")
    require(not unmet_needs(whole.algebra, f, n), "each term has a value")
    return whole


def _core_of_step(whole: Situation, goal: Property, reduced: Theorem) -> sp.Expr:
    n, step = goal.variable, stated(reduced, whole, Reduces)
    require(step.whole == step_of(goal.formulas[0], n), "a premise reduces the step")
    needs = unmet_needs(whole.algebra, sp.Tuple(step.factor, step.core), n)
    require(not needs, "the factor and the core have values")
    return step.core


def integer_optimum(
    situation: Situation,
    goal: Property,
    low: Theorem | None,
    high: Theorem | None,
    reduced: Theorem | None = None,
) -> Theorem:
    """If it gets worse toward each infinite end, only finitely many values are left to compare.

    The premises give the sign of the step there, or that of its `reduced` core.
    """
    n, (f,), domain = goal.variable, goal.formulas, goal.domain
    whole = _over_whole_numbers(situation, goal)
    step = step_of(f, n) if reduced is None else _core_of_step(whole, goal, reduced)
    first, last = ends_of(step, n, domain)
    if domain.low.is_infinite:
        require(_sign_near(low, situation, first) is Sign.NEGATIVE, "it falls at first")
    if domain.high.is_infinite:
        require(_sign_near(high, situation, last) is Sign.POSITIVE, "it rises in the end")
    return conclude("integer optimum", situation, goal, reduced, low, high)


def excess_far_out(goal: Property) -> Lim:
    """Return the limit of the objective less its value at the first integer."""
    n, (f,), domain = goal.variable, goal.formulas, goal.domain
    is_counted = domain.low.is_Integer and domain.high == sp.oo
    require(is_counted, "the domain runs from a whole number to infinity")
    first = domain.low if domain.low_closed else domain.low + 1
    return limit_of(f - substitute(f, {n: first}), n, sp.oo, FROM_BELOW)


def worse_far_out(situation: Situation, goal: Property, worse: Theorem) -> Theorem:
    """Only finitely many values can be better than the first."""
    _over_whole_numbers(situation, goal)
    sign = _sign_near(worse, situation, excess_far_out(goal))
    require(sign is Sign.POSITIVE, "it is worse far out")
    return conclude("integer optimum", situation, goal, worse)


def one_turn(
    situation: Situation, goal: Property, exists: Theorem, reduced: Theorem, rising: Theorem
) -> Theorem:
    """If the core of its step rises, a sequence falls and then rises. Two neighbours may tie."""
    n = goal.variable
    require(goal.kind == "unique_optimum" and n in situation.integers, "the goal is one turn")
    expect(exists, situation, replace(goal, kind="has_optimum"))
    whole = throughout(situation, n, goal.domain)
    core = _core_of_step(whole, goal, reduced)
    expect(rising, whole, Property("increasing", (core,), n))
    require(_is_seldom_zero(whole, core), "a tie depends on some open value")
    return conclude("one turn", situation, goal, exists, reduced, rising, assuming=[NO_TIE])


def _is_seldom_zero(situation: Situation, core: sp.Expr) -> bool:
    """Each factor must hold a law or a real symbol that the hypotheses leave room to move."""
    algebra = situation.algebra
    # A limit fixes no value at a finite age.
    finite = [given for given in situation.hypotheses if not has_limits(given)]
    movable = {
        symbol
        for symbol in free(core) - situation.integers
        if _leave_room([given for given in finite if symbol in given.symbols])
    }
    laws_move = _leave_room([given for given in finite if given.margin.has(Jet)])
    factors = [algebra.atoms.expr(p) for _, p in algebra.signs.open_factors(algebra.normal(core))]
    return all(free(own) & movable or (laws_move and own.has(Jet)) for own in factors)


def _leave_room(hypotheses: Sequence[Relation]) -> bool:
    """An equation may fix a value, and so may a weak inequality with another."""
    weak = [given for given in hypotheses if given.op in ("<=", ">=", "==")]
    return len(weak) <= 1 and all(given.op != "==" for given in weak)
