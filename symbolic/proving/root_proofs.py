"""The search for a proof of a trend, of a root, or of an optimum."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel import limits
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.logic import roots, signs, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import TRENDS, Near, Property, Relation, Statement
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.nodes import Lim, size

from .proofs import Prover
from .sign_proofs import given_limit

# The most nodes in a factor that two functions with the same roots do not share.
LONGEST_FACTOR = 2000


def prove_statement(prover: Prover, situation: Situation, goal: Statement) -> Theorem | None:
    if isinstance(goal, Relation):
        return prover.relation(situation, goal)
    with suppress(RefusedError):
        if goal.kind in TRENDS:
            return _trend(prover, situation, goal)
        if goal.kind == "same_roots":
            return _same_roots(prover, situation, goal)
        if goal.variable in situation.integers:
            return _integer_optimum(prover, situation, goal)
        if goal.kind.endswith("root"):
            return _root(prover, situation, goal)
        return _optimum(prover, situation, goal)
    return None


def _trend(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    x, unbroken = goal.variable, None
    if x not in situation.integers:
        unbroken = continuous(trends.interval_of(situation, x), goal.formulas[0], x)
    change = prover.relation(*trends.trend_goal(situation, goal))
    return change and trends.monotone(situation, goal, change, unbroken)


def _each(prover: Prover, situation: Situation, goals: Sequence[Relation]) -> list[Theorem] | None:
    """Prove that each quantity is not 0, by showing one of the two signs."""
    proofs = []
    for goal in goals:
        positive, negative = (replace(goal, op=op) for op in "><")
        found = prover.relation(situation, positive) or prover.relation(situation, negative)
        if found is None:
            return None
        proofs.append(found)
    return proofs


def _same_roots(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    whole = roots.throughout(situation, goal.variable, goal.domain)
    factors = roots.unshared_factors(whole.algebra, goal)
    if any(size(factor) > LONGEST_FACTOR for factor in factors):
        return None
    proofs = _each(prover, whole, [Relation.signed(factor, Sign.NONZERO) for factor in factors])
    return None if proofs is None else roots.same_roots(situation, goal, whole, proofs)


def _near(prover: Prover, situation: Situation, limit: Lim, sign: Sign) -> Theorem | None:
    """Show that a function has this sign close to an end."""
    still = situation.without(limit.variable)
    wanted, of_limit = Near(limit, sign), Relation.signed(limit, sign)
    if given := given_limit(still, of_limit):
        return limits.near_by_limit(still, wanted, given)
    with suppress(UndecidedError):
        found = limits.near_by_growth(still, limit)
        return found if found.statement == wanted else None
    proved = prover.relation(still, of_limit)
    return proved and limits.near_by_limit(still, wanted, proved)


def _crossing(
    prover: Prover, situation: Situation, goal: Property, last: Sign
) -> tuple[Theorem, Theorem] | None:
    """Show that a function has this sign near the upper end, and the other near the lower."""
    start, end = roots.ends_of(goal.formulas[0], goal.variable, goal.domain)
    low = _near(prover, situation, start, last.flipped())
    high = low and _near(prover, situation, end, last)
    return (low, high) if low and high else None


def _root(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    inside = roots.throughout(situation, goal.variable, roots.opened(goal.domain))
    unbroken = continuous(inside, goal.formulas[0], goal.variable)
    for last in (Sign.POSITIVE, Sign.NEGATIVE):
        if ends := _crossing(prover, situation, goal, last):
            exists = roots.has_root(situation, replace(goal, kind="has_root"), unbroken, *ends)
            if goal.kind == "has_root":
                return exists
            return _only_root(prover, situation, goal, exists, last)
    return None


def _only_root(
    prover: Prover, situation: Situation, goal: Property, exists: Theorem, trend: Sign
) -> Theorem | None:
    x, (f,), unbroken = goal.variable, goal.formulas, exists.premises[0]
    inside = unbroken.context
    ends = _each(prover, situation.without(x), roots.at_closed_ends(goal))
    if ends is None or not isinstance(inside, Situation):
        return None
    wanted = Relation.signed(trends.slope_of(f, x), trend)
    if slope := prover.relation(inside, wanted):
        return roots.only_root(situation, goal, exists, unbroken, slope, ends)
    smooth = attempt(continuous, inside, wanted.lhs, x)
    for op in (">=", "<=") if smooth else ():
        if slope := prover.relation(inside.assuming(Relation(f, op, sp.S.Zero)), wanted):
            return roots.only_root(situation, goal, exists, unbroken, slope, ends, smooth)
    return None


def _optimum(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    x, (f,), domain = goal.variable, goal.formulas, roots.opened(goal.domain)
    unbroken = continuous(roots.throughout(situation, x, goal.domain), f, x)
    inside = roots.throughout(situation, x, domain)
    for algebra in (inside.surface, inside.algebra):
        slope = strip_positive_factors(algebra, algebra.normal(trends.slope_of(f, x)))
        factor, core = algebra.atoms.expr(slope.factor), algebra.atoms.expr(slope.core)
        root = Property("has_root", (core,), x, domain)
        with suppress(RefusedError):
            positive = signs.certified(inside, Relation(factor, ">", sp.S.Zero), algebra)
            reduced = roots.reduced_derivative(inside, f, x, positive, core, algebra)
            ends = _crossing(prover, situation, root, Sign.POSITIVE)
            if ends is None:
                continue
            if goal.kind == "has_optimum":
                return roots.optimum(situation, goal, unbroken, reduced, *ends)
            exists = roots.has_root(situation, root, continuous(inside, core, x), *ends)
            unique = replace(root, kind="unique_root")
            if only := _only_root(prover, situation, unique, exists, Sign.POSITIVE):
                return roots.optimum(situation, goal, unbroken, reduced, *ends, only)
    return None


def _integer_optimum(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    if goal.kind != "has_optimum":
        return None
    n, domain = goal.variable, goal.domain
    start, end = roots.ends_of(trends.step_of(goal.formulas[0], n), n, domain)
    low = _near(prover, situation, start, Sign.NEGATIVE) if domain.low.is_infinite else None
    high = _near(prover, situation, end, Sign.POSITIVE) if domain.high.is_infinite else None
    return roots.integer_optimum(situation, goal, low, high)
