"""A claim in the terms that the proof rules work in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.closed_forms import close_ranges, compactor
from renewalkit.symbolic.analysis.condition import reduced_slope
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.guards import FINITE_MOMENTS
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Lim,
    Series,
    free,
    ordered,
    size,
    substitute,
    unname,
)
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.proving.proofs import Lemma, Prover
from renewalkit.symbolic.proving.root_proofs import prove_property
from renewalkit.symbolic.proving.sign_proofs import Steps
from renewalkit.symbolic.proving.situation import Situation, as_relation
from renewalkit.symbolic.proving.statements import TRENDS, Property, Relation, Statement, has_limits

from .claims import Claim

# How many derivatives in a row each attempt at a proof may take, and its steps.
PASSES = ((0, 3_000_000), (1, 3_000_000), (2, 600_000))
STEPS_TO_SIMPLIFY = 600_000


class Reasoning:
    def __init__(self, claim: Claim, lemmas: Sequence[Lemma] = ()) -> None:
        self.claim, self.lemmas = claim, lemmas
        self.case = case = claim.case.baked(claim.case.numbers)
        self._algebra = algebra_of(case)
        self.ran_out_of_steps = False
        self._failed: set[tuple[Statement, int]] = set()
        # The symbols that hypotheses of equality determine, in the model's own terms.
        self.solved: dict[sp.Symbol, sp.Expr] = {}
        # The hypotheses that were solved so, and hence hold wherever they have a value.
        self.enforced: list[Relation] = []
        needs = [
            need for symbol, domain in case.domains.items() for need in domain.requirements(symbol)
        ]
        self.hypotheses = (
            *(as_relation(need) for need in (*needs, *case.requirements) if free(need.margin)),
            *(given.map(self.prepared) for given in claim.givens),
        )
        integers = frozenset(symbol for symbol, domain in case.domains.items() if domain.integer)
        self.situation = Situation(
            tuple(case.domains), integers, self.hypotheses, self._algebra.ledger.light_tails
        )
        self._instantiate()
        self._eliminate()

    def _bound(self, expr: sp.Expr) -> sp.Expr:
        return bind(self.case.with_baked(unname(expr)), self.case.laws, self._algebra, close=False)

    def prepared(self, expr: sp.Expr) -> sp.Expr:
        return substitute(self._bound(expr), self.solved)

    def _instantiate(self) -> None:
        """What holds at every age holds at a decision too; the sign rules only try ages of laws."""
        for given in (g for g in self.hypotheses if len(g.over) == 1 and g.margin.has(Int, Series)):
            for x in (x for x in self.case.decisions if x in self.case.domains):
                if self._algebra.sign(x) in Sign.NONNEGATIVE and x not in free(given.margin) - {
                    *given.over
                }:
                    at = given.map(partial(substitute, values={given.over[0]: x}))
                    op = given.op if self._algebra.sign(x) is Sign.POSITIVE else given.op[0] + "="
                    self.situation = self.situation.assuming(Relation(at.lhs, op, at.rhs))

    def _eliminate(self) -> None:
        spare = frozenset(self.case.decisions)
        as_written = [*self.hypotheses[: -len(self.claim.givens) or None], *self.claim.givens]
        for index, given in enumerate(self.situation.hypotheses):
            if given.op != "==" or given.over or has_limits(given):
                continue
            with suppress(UndecidedError):
                zero = self.situation.hypotheses[index].margin
                free_of_it = replace(
                    self.situation,
                    hypotheses=tuple(g for g in self.situation.hypotheses if g.op != "=="),
                )
                written = (
                    given.lhs if given.lhs.is_Symbol and given.lhs not in free(given.rhs) else None
                )
                found = (
                    (written, self.situation.hypotheses[index].rhs)
                    if written in self.case.domains
                    and written not in {*self.solved, *self.situation.integers}
                    else None
                )
                found = found or free_of_it.solve(zero, spare) or free_of_it.solve(zero)
                if found:
                    self.solved = {
                        s: substitute(e, dict([found])) for s, e in self.solved.items()
                    } | dict([found])
                    self.situation = self.situation.equating(*found)
                    self.enforced += as_written[index : index + 1]

    def prove(self, goal: Statement, passes: Sequence[tuple[int, float]] = PASSES) -> Steps | None:
        if free(sp.Tuple(*goal.formulas)) & {sought.symbol for sought in self.claim.sought}:
            return None
        for depth, budget in (own for own in passes if (goal, own[0]) not in self._failed):
            with suppress(UndecidedError), step_limit(budget):
                prover, ready = Prover(self.lemmas, depth), goal.map(self.prepared)
                if isinstance(ready, Property):
                    steps = prove_property(
                        prover, self.situation, ready, self.case.domains[ready.variable]
                    )
                else:
                    steps = prover.relation(self.situation, ready)
                if steps is not None:
                    return steps
                check_time()
                self._failed.add((goal, depth))
                continue
            # An interrupted algebra remembers half-finished answers, so start it afresh.
            self.situation, self.ran_out_of_steps = replace(self.situation), True
        return None

    def hazards_rise(self, laws: Sequence[str]) -> bool:
        age, context = self.situation.algebra.with_age()
        return all(context.sign(Jet.of(law, 2, age)) in Sign.NONNEGATIVE for law in laws)

    def side_conditions(self) -> tuple[str, ...]:
        """List what the proofs assumed, and what the claim's formulas need to be defined."""
        conditions = dict(self.situation.side_conditions)
        formulas = sp.Tuple(*(formula for goal in self.claim.goals for formula in goal.formulas))
        if any(node.outside[1] == sp.oo for node in formulas.atoms(Int, Series)):
            conditions[FINITE_MOMENTS] = None
        divisors = {power.base for power in formulas.atoms(sp.Pow) if power.exp.is_negative}
        for divisor in ordered(d for d in divisors if free(d) <= self.claim.case.domains.keys()):
            with suppress(UndecidedError), step_limit(STEPS_TO_SIMPLIFY):
                if divisor.has(Lim) or Sign.ZERO not in self.situation.algebra.sign(
                    self.prepared(divisor)
                ):
                    continue
            conditions[f"{text_of(divisor)} is not 0"] = None
        return tuple(conditions)

    def as_lemmas(self, side_conditions: Sequence[str]) -> list[Lemma]:
        """Return what later claims may assume, now that this one is proved."""
        conclusions = []
        for goal in self.claim.goals:
            if isinstance(goal, Relation):
                conclusions.append(goal)
            elif goal.kind in TRENDS and goal.variable in self.situation.integers:
                conclusions.append(goal.as_relation(True, to_refute=False))
        return [
            Lemma(
                self.claim.id,
                self.situation.integers,
                self.hypotheses,
                conclusion.map(self._bound),
                tuple(side_conditions),
            )
            for conclusion in conclusions
        ]

    def residual(self, goal: Relation) -> sp.Expr | None:
        """Return the margin with all cancelled that can be, so that floats see a tiny error."""
        if has_limits(goal) or self.claim.sought:
            return None
        with suppress(UndecidedError), step_limit(STEPS_TO_SIMPLIFY):
            algebra = self.situation.algebra
            value = algebra.normal(self.prepared(goal.margin))
            residual = compactor(algebra, frozenset(self.case.decisions))(value)
            return residual if size(residual) <= 2 * size(self.prepared(goal.margin)) + 50 else None
        return None

    def slope(self, goal: Property) -> sp.Expr | None:
        """Return a short formula with the sign of the derivative of what is minimised."""
        with suppress(UndecidedError), step_limit(STEPS_TO_SIMPLIFY):
            algebra = algebra_of(self.case, deep=False, interior=True)
            objective = close_ranges(
                self.prepared(goal.formulas[0]), algebra_of(self.case, interior=True)
            )
            return reduced_slope(algebra, objective, goal.variable)
        return None
