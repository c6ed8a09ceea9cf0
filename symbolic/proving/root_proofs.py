"""Proofs that a function has a root, or just one, and that an objective has an optimum."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.analysis.condition import change_in, strip_positive_factors
from renewalkit.symbolic.analysis.guards import is_continuous
from renewalkit.symbolic.analysis.limits import sign_near
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Lim
from renewalkit.symbolic.language.text import text_of

from .proofs import Prover
from .sign_proofs import Steps
from .situation import Situation
from .statements import TRENDS, Property, Relation

LONGEST_QUOTIENT = 80
_ZERO = sp.S.Zero


def prove_property(
    prover: Prover, situation: Situation, goal: Property, domain: Domain
) -> Steps | None:
    """For an optimum, the goal's one formula is what is minimised."""
    x, f = goal.variable, goal.formulas[0]
    inside = (
        situation
        if domain.integer
        else situation.assuming(
            *Situation.bounds(x, replace(domain, low_closed=False, high_closed=False))
        )
    )
    if goal.kind == "same_roots":
        return _same_roots(prover, inside, goal)
    if not domain.integer and not _is_continuous(inside, f, x):
        return None
    if goal.kind in TRENDS:
        steps = prover.relation(inside, goal.as_relation(domain.integer, to_refute=False))
        return steps and [
            f"its {'difference' if domain.integer else 'derivative'} is {TRENDS[goal.kind]} 0",
            *steps,
        ]
    if domain.integer:
        rises = goal.kind == "has_optimum" and _near(
            prover, inside, change_in(f, x, True), x, domain.high, -1, 1
        )
        return ["the objective gets worse from some point on", *rises] if rises else None
    unique = goal.kind.startswith("unique")
    if goal.kind.endswith("root"):
        return _crossing(prover, inside, f, x, domain, 1, unique) or _crossing(
            prover, inside, f, x, domain, -1, unique
        )
    for algebra in (inside.algebra_with(deep=False), inside.algebra):
        slope = algebra.atoms.expr(
            strip_positive_factors(algebra, algebra.normal(change_in(f, x, False))).core
        )
        if _is_continuous(inside, slope, x) and (
            steps := _crossing(prover, inside, slope, x, domain, 1, unique)
        ):
            return ["take the derivative of what is minimised, less its positive factors", *steps]
    return None


def _is_continuous(situation: Situation, f: sp.Expr, x: sp.Symbol) -> bool:
    algebra = situation.algebra
    return is_continuous(algebra, f, x) or is_continuous(algebra, algebra.tidy(f), x)


def _near(
    prover: Prover,
    situation: Situation,
    f: sp.Expr,
    x: sp.Symbol,
    end: sp.Expr,
    side: int,
    sign: int,
) -> Steps | None:
    """Show that f has this sign close to an end."""
    said = f"near {x} = {text_of(end)} it is {'positive' if sign > 0 else 'negative'}"
    with suppress(UndecidedError):
        stated = situation.stand_in_for_limit(f, x, end)
        algebra = situation.without(x).algebra
        found = (
            algebra.sign(stated) if stated is not None else sign_near(algebra, f, x, end, side)
        ).direction
        if found:
            return [said] if found == sign else None
    goal = Relation(Lim(f, x, end, sp.Integer(side)), ">" if sign > 0 else "<", _ZERO)
    steps = prover.relation(situation.without(x), goal)
    return steps and [f"{said}: {'; '.join(steps)}"]


def _crossing(
    prover: Prover,
    situation: Situation,
    f: sp.Expr,
    x: sp.Symbol,
    domain: Domain,
    rise: int,
    unique: bool,
) -> Steps | None:
    low = _near(prover, situation, f, x, domain.low, 1, -rise)
    high = low and _near(prover, situation, f, x, domain.high, -1, rise)
    if not (low and high):
        return None
    steps = [*low, *high, "it is continuous, so it has a root"]
    if not unique:
        return steps
    slope = Relation(rise * change_in(f, x, False), ">", _ZERO)
    word = "rises" if rise > 0 else "falls"
    if found := prover.relation(situation, slope):
        return [*steps, f"it {word} strictly, so only one: {'; '.join(found)}"]
    for op in (">=", "<="):
        if found := prover.relation(situation.assuming(Relation(f, op, _ZERO)), slope):
            return [
                *steps,
                f"it {word} strictly wherever it is {op} 0, so only one: {'; '.join(found)}",
            ]
    return None


def _same_roots(prover: Prover, situation: Situation, goal: Property) -> Steps | None:
    algebra = situation.algebra
    f, g = map(algebra.normal, goal.formulas)
    if not f or not g:
        return None if f or g else ["both are 0"]
    # Factors that the numerators share are common roots; the others must never vanish.
    share = Ratio(f.numerator) / Ratio(g.numerator)
    if len(share.numerator) > LONGEST_QUOTIENT:
        return None
    for _, factor in algebra.signs.open_factors(share):
        expr = algebra.atoms.expr(factor)
        if not any(prover.relation(situation, Relation(expr, op, _ZERO)) for op in "><"):
            return None
    return ["their quotient is never 0 or infinite where both are defined"]
