"""A claim in the terms that the kernel works in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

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
from renewalkit.symbolic.kernel.logic.connectives import negation
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    PROPERTIES,
    TRENDS,
    Best,
    Claimed,
    Compound,
    Property,
    Relation,
    SideCondition,
    as_relation,
    has_limits,
    has_optima,
)
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Int,
    Jet,
    Series,
    free,
    size,
    substitute,
    unname,
)
from renewalkit.symbolic.proving.equations import solve_for_a_symbol
from renewalkit.symbolic.proving.goals import GoalProver
from renewalkit.symbolic.proving.proofs import Prover

from .claims import Claim
from .sought import Sought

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
        self._failed: set[tuple[Claimed, int, bool]] = set()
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
            g
            for g in stated.hypotheses
            if len(g.over) == 1
            and (g.margin.has(Int, Series) or not g.margin.has(Jet, DerivedFace))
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

    @cached_property
    def optima(self) -> dict[Sought, Best]:
        """The point at which each `optimum` is taken, where the kernel can speak of that."""
        model, found = self.claim.model, {}
        if model.subject_to or model._schedule:
            return {}
        for sought in (own for own in self.claim.sought if not own.variable):
            objective = sought.arguments[1] if sought.target else model._sign * model.goal
            held = free(sp.Tuple(unname(objective), unname(sought.formula)))
            decisions = [x for x in self.case.decisions if x in held and x in self.case.domains]
            if len(decisions) == 1 and decisions[0] in free(bound := self.bound(objective)):
                found[sought] = Best.of(bound, decisions[0], self.case.domains[decisions[0]])
        return found

    @property
    def optima_are_given(self) -> bool:
        """Whether the hypotheses say of each optimum that it lies inside its domain."""
        given = [own for own in self.claim.conditions if isinstance(own, Property)]
        inside = {own.variable for own in given if own.kind in ("has_optimum", "unique_optimum")}
        optima = self.optima.items()
        return all(own.target is None and best.variable in inside for own, best in optima)

    def with_optima(self, expr: sp.Expr) -> sp.Expr:
        """Bind a formula, with each optimum as a term."""
        terms = {
            sought.symbol: substitute(self.bound(sought.formula), {best.variable: best})
            for sought, best in self.optima.items()
        }
        return substitute(self.bound(expr), terms)

    def prove(
        self, goal: Claimed, passes: Sequence[tuple[int, float]] = PASSES, interior: bool = False
    ) -> Theorem | None:
        """Return a theorem that states the goal under the claim's hypotheses.

        With `interior` it may have the side condition that each optimum lies inside its domain.
        """
        if not self._can_be_stated(goal):
            return None
        interior |= self.optima_are_given
        # The goal alone goes first: the search is at its best where equations are solved.
        found = self._in_passes(goal, passes, interior)
        denials = self._denials(with_properties=isinstance(goal, Relation))
        if found or not denials:
            return found
        return self._in_passes(Compound("or", (*denials, goal)), passes, interior)

    def _can_be_stated(self, said: Claimed) -> bool:
        unspoken = {sought.symbol for sought in self.claim.sought if sought not in self.optima}
        return free(sp.Tuple(*said.formulas)).isdisjoint(unspoken)

    def _denials(self, with_properties: bool) -> tuple[Claimed, ...]:
        """Deny each hypothesis that is no plain relation, since a proof may show that it fails.

        A trend is left out: the sign of its derivative is among the relations, where it has one.
        """
        kinds = PROPERTIES.keys() - {*TRENDS, *BENDS} if with_properties else set()
        usable = filter(self._can_be_stated, self.claim.conditions)
        return tuple(negation(c) for c in usable if not isinstance(c, Property) or c.kind in kinds)

    def conditions_never_hold(self) -> bool:
        """Tell whether the hypotheses that are no plain relations are shown to fail."""
        denials = self._denials(with_properties=True)
        return bool(denials and self._in_passes(Compound("or", denials), PASSES[:2], False))

    def _in_passes(
        self, goal: Claimed, passes: Sequence[tuple[int, float]], interior: bool
    ) -> Theorem | None:
        for depth, budget in passes:
            if (goal, depth, interior) in self._failed:
                continue
            with suppress(UndecidedError), step_limit(budget):
                prover = GoalProver(Prover(self._earlier, depth), interior)
                if found := self._proved(goal.map(self.with_optima), prover):
                    return found
                spend(0)
                self._failed.add((goal, depth, interior))
                continue
            check_time()
            # An interrupted algebra remembers half-finished answers, so start it afresh.
            self.situation, self.ran_out_of_steps = replace(self.situation), True
        return None

    def _proved(self, goal: Claimed, prover: GoalProver) -> Theorem | None:
        if isinstance(goal, Compound):
            equations = [own for own in self.stated.hypotheses if own.op == "=="]
            return prover.of_clauses(self.stated, goal, equations)
        if has_optima(goal) and free(sp.Tuple(*self.solved.values())) & {*self.case.decisions}:
            # An optimum is taken over the decision, which a solved equation would put into it.
            return prover.prove(self.stated, goal)
        situation, inner, undone = self.situation, goal, []
        for before, symbol, value in self._substitutions:
            try:
                after = cases.with_value(inner, symbol, value)
            except RefusedError:
                situation = before
                break
            undone.append((before, inner, symbol, value))
            inner = after
        found = prover.prove(situation, inner)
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
            if isinstance(stated, Relation | Property) and has_optima(stated):
                continue  # The algebra knows nothing of an optimum.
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
