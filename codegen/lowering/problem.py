"""The routines that a search needs, derived from a case."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.condition import as_quotient, reduced_slope
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.deadline import time_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import carry_out_derivatives, differentiate
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Node,
    free,
    is_undefined,
    rewrite,
    substitute,
)
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.laws import AGE
from renewalkit.symbolic.proving.unimodal import unimodality_margins

from .landmarks import angular_frequency, breaks, landmarks
from .pipeline import Pipeline
from .program import Program
from .sharing import sharing_powers
from .stability import without_cancellation
from .steps import lower

MOST_DECISIONS = 3
SECONDS_TO_SIMPLIFY = 10
CHECKED_AGES = [sp.Integer(10) ** power for power in (-6, -3, -1, 0, 1, 2, 3, 6, 9)]


@dataclass(frozen=True)
class Level:
    """One decision. The search nests them, the first outermost."""

    symbol: sp.Symbol
    integer: bool
    closed: tuple[bool, bool]
    landmarks: int
    breaks: int
    # The reduced condition for any law, which has the sign of the derivative.
    condition: sp.Expr | None


@dataclass(frozen=True)
class Problem:
    """A minimisation, lowered. Its routines are `objective_parts`, `margins`, and for each level i
    `outline_i` and `probe_i`."""

    case: Case
    program: Program
    levels: tuple[Level, ...]
    margins: int
    oscillates: bool


def lower_problem(case: Case) -> Problem:
    """Lower the search over the decisions that the case still has."""
    decisions = [
        symbol for symbol in case.decisions if symbol in case.domains and symbol not in case.numbers
    ]
    if len(decisions) > MOST_DECISIONS:
        raise InputError(
            f"at most {MOST_DECISIONS} decisions are searched. Give the others values."
        )
    decisions.sort(key=lambda symbol: not case.domains[symbol].integer)
    pipeline = Pipeline(case, interior=True)
    generic = pipeline.generic(case.model._sign * case.model.goal)
    objective = pipeline.specific(generic)
    length = pipeline.specific(as_quotient(generic)[1])
    common = [objective, pipeline.magnitude(objective), length]
    needs = [n for s, d in case.domains.items() if s not in decisions for n in d.requirements(s)]
    margins = _margins([*needs, *case.requirements]) + _law_margins(pipeline)
    routines: dict[str, tuple[str, Sequence[sp.Expr]]] = {
        "margins": ("None of these is negative if the parameters lie in their domains.", margins),
        "objective_parts": ("What is minimised, its magnitude, and its denominator.", common),
    }
    levels = []
    for index, x in enumerate(decisions):
        domain, inner = case.domains[x], frozenset(decisions[index + 1 :])
        knots, cuts = (
            [] if domain.integer else [p for p in find(objective, x) if not free(p) & inner]
            for find in (landmarks, breaks)
        )
        unimodal = sp.S.Zero if inner else _unimodal(pipeline, generic, x)
        routines[f"outline_{index}"] = (
            f"The ends of {x.name}, whether one minimum is proved, its landmarks and breaks.",
            [domain.low, domain.high, unimodal, *knots, *cuts],
        )
        condition = None
        if not domain.integer:
            condition, slope = _condition(case, generic, x, with_slope=not inner)
            ready = pipeline.specific(condition)
            rate = sp.nan if slope is None else pipeline.specific(slope)
            probed = [*common, ready, rate, pipeline.magnitude(ready)]
            routines[f"probe_{index}"] = (
                f"The objective's three, then the first-order condition in {x.name}, "
                "its slope, its magnitude and its angular frequency.",
                [*probed, angular_frequency(ready, x)],
            )
            if len(decisions) == 1 and unimodal != 0:
                routines["quick_probe"] = (
                    "As the probe, with the condition's value at 0 last.",
                    sharing_powers([*probed, _at_age_zero(condition, x)], x),
                )
        closed = (domain.low_closed, domain.high_closed)
        levels.append(Level(x, domain.integer, closed, len(knots), len(cuts), condition))
    parameters = [symbol for symbol in case.domains if symbol not in decisions]
    return Problem(
        case,
        lower(parameters, decisions, routines),
        tuple(levels),
        len(margins),
        bool(objective.has(sp.sin, sp.cos)),
    )


def _margins(needs: list[Requirement]) -> list[sp.Expr]:
    margins = [
        sp.Piecewise((1, need.margin > 0), (-1, True)) if need.strict else need.margin
        for need in needs
        if free(need.margin)
    ]
    return list(dict.fromkeys(margins))


def _law_margins(pipeline: Pipeline) -> list[sp.Expr]:
    """A formula with open parameters is checked for each case: its hazard, at a few ages."""
    rates = [
        carry_out_derivatives(law.hazard)
        for law in pipeline.case.laws.values()
        if law.formulas and not law.points
    ]
    return [
        sp.Piecewise(
            (
                -1,
                sp.Or(
                    *(pipeline.specific(substitute(rate, {AGE: age})) < 0 for age in CHECKED_AGES)
                ),
            ),
            (1, True),
        )
        for rate in rates
        if free(rate) - {AGE} and not rate.has(Int, sp.Piecewise)
    ]


def _at_age_zero(condition: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Guess the condition at 0, taking hazards there as 0. The guess only steers the search."""

    def vanishing(node: sp.Basic) -> sp.Basic:
        empty = isinstance(node, Int) and len(set(node.outside)) == 1
        return sp.S.Zero if empty or (isinstance(node, Jet) and node.age == 0) else node

    value = rewrite(substitute(condition, {x: sp.S.Zero}), vanishing)
    return sp.S.Zero if is_undefined(value) or value.has(Node) else value


def _condition(
    case: Case, objective: sp.Expr, x: sp.Symbol, with_slope: bool
) -> tuple[sp.Expr, sp.Expr | None]:
    """Return the reduced condition and its slope; failing that, the plain derivative."""
    objective = without_cancellation(objective)
    algebra = algebra_of(case, deep=False, interior=True)
    condition, slope = differentiate(objective, x), None
    with suppress(UndecidedError), time_limit(SECONDS_TO_SIMPLIFY):
        condition = reduced_slope(algebra, objective, x)
    if with_slope:
        with suppress(UndecidedError), time_limit(SECONDS_TO_SIMPLIFY):
            slope = differentiate(condition, x)
            slope = compactor(algebra, frozenset([x]))(algebra.normal(slope))
    return condition, slope


def _unimodal(pipeline: Pipeline, objective: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return an expression that is 1 where the objective is proved unimodal in x, else 0."""
    case, algebra = pipeline.case, pipeline.algebra
    proofs = []
    with suppress(UndecidedError), time_limit(SECONDS_TO_SIMPLIFY):
        proofs = unimodality_margins(
            algebra,
            algebra_of(case, deep=False, interior=True),
            objective,
            x,
            case.domains[x],
            lambda expr: bind(expr, case.laws, algebra, close=False),
        )
    tests = [sp.And(*(pipeline.specific(margin) >= 0 for margin in margins)) for margins in proofs]
    return sp.Piecewise((1, sp.Or(*tests)), (0, True))
