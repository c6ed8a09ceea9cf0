"""The search for a proof about the roots of a function."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel import limits
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.logic import roots, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Near, Property, Relation
from renewalkit.symbolic.kernel.theorem import Theorem, attempt
from renewalkit.symbolic.language.nodes import Lim, size

from .effort import unbroken
from .limit_proofs import given_limit
from .proofs import Prover

# The most nodes in a factor that two functions with the same roots do not share.
LONGEST_FACTOR = 2000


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


def prove_same_roots(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    whole = roots.throughout(situation, goal.variable, goal.domain)
    factors = roots.unshared_factors(whole.algebra, goal)
    if any(size(factor) > LONGEST_FACTOR for factor in factors):
        return None
    proofs = _each(prover, whole, [Relation.signed(factor, Sign.NONZERO) for factor in factors])
    return None if proofs is None else roots.same_roots(situation, goal, whole, proofs)


def sign_near(prover: Prover, situation: Situation, limit: Lim, sign: Sign) -> Theorem | None:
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


def crossing(
    prover: Prover, situation: Situation, goal: Property, last: Sign
) -> tuple[Theorem, Theorem] | None:
    """Show that a function has this sign near the upper end, and the other near the lower."""
    start, end = roots.ends_of(goal.formulas[0], goal.variable, goal.domain)
    low = sign_near(prover, situation, start, last.flipped())
    high = low and sign_near(prover, situation, end, last)
    return (low, high) if low and high else None


def prove_root(prover: Prover, situation: Situation, goal: Property) -> Theorem | None:
    inside = roots.throughout(situation, goal.variable, roots.opened(goal.domain))
    whole = unbroken(inside, goal.formulas[0], goal.variable)
    for last in (Sign.POSITIVE, Sign.NEGATIVE):
        if ends := crossing(prover, situation, goal, last):
            exists = roots.has_root(situation, replace(goal, kind="has_root"), whole, *ends)
            if goal.kind == "has_root":
                return exists
            return only_root(prover, situation, goal, exists, last, inside)
    return None


def only_root(
    prover: Prover,
    situation: Situation,
    goal: Property,
    exists: Theorem,
    trend: Sign,
    inside: Situation,
) -> Theorem | None:
    x, (f,), whole = goal.variable, goal.formulas, exists.premises[0]
    ends = _each(prover, situation.without(x), roots.at_closed_ends(goal))
    if ends is None:
        return None
    wanted = Relation.signed(trends.slope_of(f, x), trend)
    if slope := prover.relation(inside, wanted):
        return roots.only_root(situation, goal, exists, whole, slope, ends)
    smooth = attempt(continuous, inside, wanted.lhs, x)
    for op in (">=", "<=") if smooth else ():
        if slope := prover.relation(inside.assuming(Relation(f, op, sp.S.Zero)), wanted):
            return roots.only_root(situation, goal, exists, whole, slope, ends, smooth)
    return None
