"""A claim in the terms that the kernel works in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.closed_forms import close_ranges, compactor
from renewalkit.symbolic.analysis.condition import reduced_slope
from renewalkit.symbolic.analysis.context import SEARCHES, algebra_of
from renewalkit.symbolic.deadline import check_time, spend, step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.logic import cases, lemmas, trends
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    TRENDS,
    Property,
    Relation,
    SideCondition,
    Statement,
    as_relation,
    has_limits,
)
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.nodes import Int, Jet, Series, free, size, substitute, unname
from renewalkit.symbolic.proving.equations import solve_for_a_symbol
from renewalkit.symbolic.proving.proofs import Prover
from renewalkit.symbolic.proving.root_proofs import prove_statement

from .claims import Claim

# How many derivatives in a row each attempt at a proof may take, and its steps.
PASSES = ((0, 3_000_000), (1, 3_000_000), (2, 600_000))
STEPS_TO_SIMPLIFY = 600_000


class Reasoning:
    """`stated` holds the claim's hypotheses, and `situation` what they come to once solved."""

    def __init__(self, claim: Claim, earlier: Sequence[Theorem] = ()) -> None:
        self.claim, self._earlier = claim, earlier
        self.case = case = claim.case.baked(claim.case.numbers)
        self._algebra = algebra_of(case)
        self.ran_out_of_steps = False
        self._failed: set[tuple[Statement, int]] = set()
        # The symbols that hypotheses of equality determine, in the model's own terms.
        self.solved: dict[sp.Symbol, sp.Expr] = {}
        # The hypotheses that were solved so, and hence hold wherever they have a value.
        self.enforced: list[Relation] = []
        # Each substitution in turn, after the situation in which it is made.
        self._substitutions: list[tuple[Situation, sp.Symbol, sp.Expr]] = []
        needs = [need for s, domain in case.domains.items() for need in domain.requirements(s)]
        hypotheses = (
            *(as_relation(need) for need in (*needs, *case.requirements) if free(need.margin)),
            *(given.map(self.bound) for given in claim.givens),
        )
        integers = frozenset(symbol for symbol, domain in case.domains.items() if domain.integer)
        light_tails = self._algebra.ledger.light_tails
        self.stated = Situation(SEARCHES, tuple(case.domains), integers, hypotheses, light_tails)
        self._instances = self._at_the_decisions()
        facts = [own.statement for own in self._instances if isinstance(own.statement, Relation)]
        self.situation = self.stated.assuming(*facts)
        self._eliminate()

    def bound(self, expr: sp.Expr) -> sp.Expr:
        """Write out the definitions, and put in the numbers and laws that the claim pins."""
        return bind(self.case.with_baked(unname(expr)), self.case.laws, self._algebra, close=False)

    def prepared(self, expr: sp.Expr) -> sp.Expr:
        return substitute(self.bound(expr), self.solved)

    def _at_the_decisions(self) -> list[Theorem]:
        """What holds at every age holds at a decision too; the sign rules only try ages of laws."""
        stated, found = self.stated, []
        for given in (
            g for g in stated.hypotheses if len(g.over) == 1 and g.margin.has(Int, Series)
        ):
            for x in (x for x in self.case.decisions if x in self.case.domains):
                with suppress(UndecidedError):
                    found.append(
                        attempt(lemmas.instance, stated, given, x) or self._from_birth(given, x)
                    )
        return found

    def _from_birth(self, given: Relation, x: sp.Symbol) -> Theorem:
        unbroken = continuous(lemmas.from_birth(self.stated, x), lemmas.at_age(given, x).gap, x)
        return lemmas.instance_from_birth(self.stated, given, x, unbroken)

    def _eliminate(self) -> None:
        first_given = len(self.stated.hypotheses) - len(self.claim.givens)
        for index, written in enumerate(self.claim.givens, start=first_given):
            given = self.situation.hypotheses[index]
            if given.op != "==" or given.over or has_limits(given):
                continue
            with suppress(UndecidedError):
                found = self._solution(given)
                if found is None:
                    continue
                cases.require_equal(self.situation, *found)
                self.solved = {s: substitute(e, dict([found])) for s, e in self.solved.items()}
                self.solved |= dict([found])
                self._substitutions.append((self.situation, *found))
                self.situation = self.situation.equating(*found)
                self.enforced.append(written)

    def _solution(self, given: Relation) -> tuple[sp.Symbol, sp.Expr] | None:
        """Solve for the symbol that stands alone on the left, or else rather for a parameter."""
        situation, symbol = self.situation, given.lhs
        if symbol in self.case.domains and symbol not in {*free(given.rhs), *situation.integers}:
            return symbol, given.rhs
        others = tuple(own for own in situation.hypotheses if own.op != "==")
        rest = replace(situation, hypotheses=others)
        found = solve_for_a_symbol(rest, given.margin, frozenset(self.case.decisions))
        return found or solve_for_a_symbol(rest, given.margin)

    def prove(
        self, goal: Statement, passes: Sequence[tuple[int, float]] = PASSES
    ) -> Theorem | None:
        """Return a theorem that states the goal under the claim's hypotheses."""
        if free(sp.Tuple(*goal.formulas)) & {sought.symbol for sought in self.claim.sought}:
            return None
        for depth, budget in (own for own in passes if (goal, own[0]) not in self._failed):
            with suppress(UndecidedError), step_limit(budget):
                if found := self._proved(goal.map(self.bound), Prover(self._earlier, depth)):
                    return found
                spend(0)
                self._failed.add((goal, depth))
                continue
            check_time()
            # An interrupted algebra remembers half-finished answers, so start it afresh.
            self.situation, self.ran_out_of_steps = replace(self.situation), True
        return None

    def _proved(self, goal: Statement, prover: Prover) -> Theorem | None:
        situation, inner, undone = self.situation, goal, []
        for before, symbol, value in self._substitutions:
            try:
                after = cases.with_value(inner, symbol, value)
            except RefusedError:
                situation = before
                break
            undone.append((before, inner, symbol, value))
            inner = after
        found = prove_statement(prover, situation, inner)
        if found is None:
            return None
        for before, outer, symbol, value in reversed(undone):
            found = cases.by_substitution(before, outer, symbol, value, found)
        return lemmas.using(self.stated, goal, self._instances, found)

    def hazards_rise(self, laws: Sequence[str]) -> bool:
        age, context = self.situation.algebra.with_age()
        return all(context.sign(Jet.of(law, 2, age)) in Sign.NONNEGATIVE for law in laws)

    def citable(
        self, theorems: Sequence[Theorem], conditions: Sequence[SideCondition]
    ) -> list[Theorem]:
        """Return what later claims may use, now that this one is proved."""
        found = []
        for theorem in theorems:
            stated = theorem.statement
            if isinstance(stated, Relation):
                found.append(theorem)
            elif isinstance(stated, Property) and stated.kind in TRENDS:
                found += filter(None, [attempt(trends.as_steps, theorem)])
        return [lemmas.citable(theorem, self.claim.id, conditions) for theorem in found]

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
