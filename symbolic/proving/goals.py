"""The search for a proof of anything that a claim can state. It hands each kind to its own."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

import sympy as sp

from renewalkit.symbolic.deadline import spend
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.logic import cases, connectives, lemmas, shapes, trends
from renewalkit.symbolic.kernel.logic.connectives import Clause
from renewalkit.symbolic.kernel.situation import Situation, put_in
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    Claimed,
    Compound,
    Property,
    Relation,
    Statement,
    has_limits,
    has_optima,
)
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.nodes import Jet, free, ordered

from .equations import solve_for_a_symbol
from .optimum_proofs import OptimumProver
from .proofs import Prover
from .root_proofs import prove_statement

# The ages at which a relation for all ages is tried for an exception.
AGES = (sp.S.One, sp.Rational(1, 10), sp.Integer(10))
# A hypothesis in several ages is taken at so many choices of the goal's ages.
MOST_INSTANCES = 9


class GoalProver:
    """With `interior`, it may assume that an optimum lies inside its domain."""

    def __init__(self, prover: Prover, interior: bool = False) -> None:
        self._prover = prover
        self._optima = OptimumProver(self.prove, self.solving, interior)

    def prove(self, situation: Situation, goal: Claimed) -> Theorem | None:
        with suppress(RefusedError):
            if isinstance(goal, Compound):
                return self.of_clauses(situation, goal, [])
            if has_optima(goal):
                return self._optima.prove(situation, goal)
            if isinstance(goal, Property) and goal.kind in BENDS:
                return self._bend(situation, goal)
            if isinstance(goal, Property) and goal.kind == "no_optimum":
                return self._no_optimum(situation, goal)
            found = prove_statement(self._prover, situation, goal)
            return found or self._with_instances(situation, goal)
        return None

    def solving(
        self, situation: Situation, goal: Claimed, given: Sequence[Relation]
    ) -> Theorem | None:
        """Prove it where these hypotheses are new. An equation among them is solved first."""
        if isinstance(goal, Compound):
            return self.of_clauses(situation, goal, given)
        if given and (impossible := attempt(cases.absurd, situation, goal)):
            return impossible
        for equation in given:
            is_plain = equation.op == "==" and not (equation.over or has_limits(equation))
            if not is_plain:
                continue
            with suppress(UndecidedError):
                if found := self._at_a_solution(situation, goal, equation, given):
                    return found
            spend(0)
        return self.prove(situation, goal)

    def _at_a_solution(
        self, situation: Situation, goal: Statement, equation: Relation, given: Sequence[Relation]
    ) -> Theorem | None:
        rest = replace(situation, hypotheses=tuple(g for g in situation.hypotheses if g.op != "=="))
        solved = solve_for_a_symbol(rest, equation.margin)
        if solved is None:
            return None
        cases.require_equal(situation, *solved)
        later = [put_in(own, *solved) for own in given[given.index(equation) + 1 :]]
        there = self.solving(situation.equating(*solved), cases.with_value(goal, *solved), later)
        return there and cases.by_substitution(situation, goal, *solved, there)

    def of_clauses(
        self, situation: Situation, goal: Compound, given: Sequence[Relation]
    ) -> Theorem | None:
        proofs = []
        for clause in connectives.clauses(goal):
            found = self._clause(situation, clause, given)
            if found is None:
                return None
            proofs.append(found)
        if len(proofs) == 1 and proofs[0].statement == goal:
            return proofs[0]
        return connectives.by_clauses(situation, goal, proofs)

    def _clause(
        self, situation: Situation, clause: Clause, given: Sequence[Relation]
    ) -> Theorem | None:
        if len(clause) == 1:
            return self._alternative(situation, clause[0], given)
        for kept in _choices(clause):
            place = connectives.where_the_rest_fail(situation, clause, kept)
            new = [own for own in place.hypotheses if own not in situation.hypotheses]
            if len(kept) == 1:
                found = self._alternative(place, kept[0], [*given, *new])
            else:
                found = self._optima.at_the_optimum(place, connectives.any_of(kept))
            if found and kept == clause:
                return found
            if found:
                return connectives.by_alternative(situation, clause, kept, found)
        return None

    def _alternative(
        self, situation: Situation, goal: Claimed, given: Sequence[Relation]
    ) -> Theorem | None:
        if not isinstance(goal, Compound):
            return self.solving(situation, goal, given)
        denied = goal.parts[0]
        if isinstance(denied, Relation):
            for age in AGES if denied.over else AGES[:1]:
                ages = [age] * len(denied.over)
                if found := self.solving(situation, connectives.exception_to(denied, ages), given):
                    return connectives.by_exception(situation, denied, ages, found)
        elif isinstance(denied, Property):
            with suppress(RefusedError):
                if found := self.prove(*shapes.contrary_to(situation, denied)):
                    return shapes.by_contrary(situation, denied, found)
        return None

    def _bend(self, situation: Situation, goal: Property) -> Theorem | None:
        x, unbroken = goal.variable, None
        if x not in situation.integers:
            unbroken = continuous(trends.interval_of(situation, x), goal.formulas[0], x)
        found = self.prove(*shapes.trend_of_change(situation, goal, BENDS[goal.kind]))
        return found and shapes.bent(situation, goal, found, unbroken)

    def _no_optimum(self, situation: Situation, goal: Property) -> Theorem | None:
        for way in shapes.ways_to_lack_an_optimum(situation, goal):
            if found := self.prove(*way):
                return shapes.no_optimum(situation, goal, found)
        return None

    def _with_instances(self, situation: Situation, goal: Statement) -> Theorem | None:
        """The algebra follows hypotheses in one age only. Take the others at the goal's ages."""
        several = [given for given in situation.hypotheses if len(given.over) > 1]
        if not several or not isinstance(goal, Relation):
            return None
        facts: list[Theorem] = []
        for given in several:
            choices = product(_ages_in(situation, goal), repeat=len(given.over))
            for ages in islice(choices, MOST_INSTANCES):
                facts += filter(None, [attempt(connectives.at_ages, situation, given, ages)])
        for used in (*([fact] for fact in facts), facts):
            relations = [own.statement for own in used if isinstance(own.statement, Relation)]
            if found := prove_statement(self._prover, situation.assuming(*relations), goal):
                return lemmas.using(situation, goal, used, found)
        return None


def _choices(clause: Clause) -> Iterator[Clause]:
    """Yield what to prove while the rest is assumed to fail: first what a claim concludes."""
    yield from ((own,) for own in reversed(clause))
    about_optima = tuple(own for own in clause if has_optima(own))
    if len(about_optima) > 1:
        yield about_optima


def _ages_in(situation: Situation, goal: Relation) -> list[sp.Expr]:
    ages = {jet.age for jet in goal.gap.atoms(Jet)}
    return ordered(age for age in ages if free(age) <= {*situation.symbols})
