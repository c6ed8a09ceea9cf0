"""The search for a proof of a relation: limits, cases and earlier claims, on top of signs."""

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.deadline import spend
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.logic import cases, infinities, lemmas, trends
from renewalkit.symbolic.kernel.situation import Situation, infinite_gap, put_in
from renewalkit.symbolic.kernel.statements import (
    OPPOSITES,
    Property,
    Relation,
    Statement,
    has_limits,
)
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem, attempt
from renewalkit.symbolic.language.nodes import Int, Jet, Lim, Series, free, infinity_in, size

from .effort import unbroken
from .equations import solve_for_a_symbol
from .limit_proofs import by_growth_of_slope, by_intercept, given_limit
from .recall import Memory
from .sign_proofs import prove_sign

# How deeply splits into cases may nest, and how many quantities each level may try.
MOST_SPLITS = 3
MOST_DOUBTS = 2
LONGEST_DOUBT = 40
# How many unbounded functions in a row may each be compared with a further one.
MOST_GROWTHS = 2


class Prover:
    """`depth` is how many times in a row a proof may pass to a derivative."""

    def __init__(self, earlier: Sequence[Theorem], depth: int) -> None:
        self.memory, self.depth = Memory(earlier), depth
        self._growing = 0
        self._proved: dict[Relation, list[Theorem]] = {}

    def relation(
        self, situation: Situation, goal: Relation, splits: int = MOST_SPLITS
    ) -> Theorem | None:
        # One proof often needs the same fact twice, such as that a marginal cost rises.
        for earlier in self._proved.get(goal, ()):
            if situation.includes(earlier.context):
                return earlier
        found = self._search(situation, goal, splits)
        if found:
            self._proved.setdefault(goal, []).append(found)
        return found

    def _search(self, situation: Situation, goal: Relation, splits: int) -> Theorem | None:
        if not any(side.has(Int, Series) for side in goal.formulas):
            situation = situation.deep  # There is no integral or sum to leave whole.
        has_a_limit = any(side.has(Lim) for side in goal.formulas)
        if has_a_limit and (
            found := self.memory.stating(situation, goal)
            or attempt(lemmas.hypothesis, situation, goal)
            or given_limit(situation, goal)
            or by_intercept(situation, goal)
            or (self._by_hazard(situation, goal, splits) if _looks_far(goal) else None)
        ):
            return found
        doubts = situation.algebra.ledger.doubts
        doubts.clear()
        if found := self._directly(situation, goal, 0):
            return found
        short = [d for d in doubts if size(d) <= LONGEST_DOUBT and free(d) <= {*situation.symbols}]
        if has_a_limit and (found := self._by_growth(situation, goal)):
            return found
        if (unequal := _open_inequation(situation)) is not None:
            return self._by_sign_of(situation, goal, unequal, splits)
        if splits and (found := self._by_contraposition(situation, goal)):
            return found
        for doubt in sorted(short, key=size)[: MOST_DOUBTS * bool(splits)]:
            # A logarithm has the sign of its argument less 1.
            doubt = doubt.args[0] - 1 if isinstance(doubt, sp.log) else doubt
            if found := self._by_sign_of(situation, goal, doubt, splits - 1):
                return found
        if self.depth and (found := self._directly(situation, goal, self.depth)):
            return found
        spend(0)
        if self.depth and not has_a_limit:
            return self._by_hazard(situation, goal, splits)
        return None

    def trend(self, situation: Situation, goal: Property) -> Theorem | None:
        x, whole = goal.variable, None
        if x not in situation.integers:
            whole = unbroken(trends.interval_of(situation, x), goal.formulas[0], x)
        change = self.relation(*trends.trend_goal(situation, goal))
        return change and trends.monotone(situation, goal, change, whole)

    def relation_or_trend(self, situation: Situation, goal: Statement) -> Theorem | None:
        if isinstance(goal, Relation):
            return self.relation(situation, goal)
        return self.trend(situation, goal) if isinstance(goal, Property) else None

    def _by_growth(self, situation: Situation, goal: Relation) -> Theorem | None:
        if self._growing >= MOST_GROWTHS:
            return None
        self._growing += 1
        try:
            return by_growth_of_slope(situation, goal, self.relation_or_trend)
        except RefusedError:
            return None
        finally:
            self._growing -= 1

    def _directly(self, situation: Situation, goal: Relation, depth: int) -> Theorem | None:
        with suppress(UndecidedError):
            if not has_limits(goal):
                return prove_sign(situation, goal, self.memory, depth)
            if found := self.memory.stating(situation, goal):
                return found
            known = self.memory.limits_in(situation, infinities.with_partial_ranges(goal))
            plain = infinities.without_limits(situation, goal, known)
            if infinite_gap(plain) is None:
                found = prove_sign(situation, plain, self.memory, depth)
            else:
                found = infinities.infinite_side(situation, plain)
            return found and infinities.by_limits(situation, goal, known, found)
        return None

    def _by_contraposition(self, situation: Situation, goal: Relation) -> Theorem | None:
        """Show that a hypothesis longer than the goal would fail if the goal did."""
        if not _is_an_inequality(goal):
            return None
        for given in filter(_is_an_inequality, situation.hypotheses):
            if size(given.margin) > size(goal.margin) and given.margin.has(Jet, Int, Series):
                denied = situation.dropping(given).assuming(cases.denial(goal))
                if fails := self._directly(denied, cases.denial(given), 0):
                    return cases.by_contraposition(situation, goal, given, fails)
        return None

    def _in_case(self, case: Situation, goal: Relation, splits: int) -> Theorem | None:
        return attempt(cases.absurd, case, goal) or self.relation(case, goal, splits)

    def _by_sign_of(
        self, situation: Situation, goal: Relation, doubt: sp.Expr, splits: int
    ) -> Theorem | None:
        with suppress(UndecidedError):
            proofs = []
            for case in cases.sign_cases(situation, doubt):
                is_zero = Relation(doubt, "==", sp.S.Zero) in case.hypotheses
                solved = solve_for_a_symbol(situation, doubt) if is_zero else None
                if solved:
                    found = self._at_a_value(case, goal, *solved, splits)
                else:
                    found = self._in_case(case, goal, splits)
                if found is None:
                    return None
                proofs.append(found)
            return cases.by_sign_of(situation, goal, doubt, proofs)
        return None

    def _at_a_value(
        self, case: Situation, goal: Relation, symbol: sp.Symbol, value: sp.Expr, splits: int
    ) -> Theorem | None:
        if found := attempt(cases.without_a_value, case, goal, symbol, value):
            return found
        there = self._in_case(case.equating(symbol, value), put_in(goal, symbol, value), splits)
        return there and cases.by_substitution(case, goal, symbol, value, there)

    def _by_hazard(self, situation: Situation, goal: Relation, splits: int) -> Theorem | None:
        """Split by the limit of a hazard that the goal or a hypothesis follows to infinity."""
        sides = sp.Tuple(*goal.formulas, *(s for g in situation.hypotheses for s in g.formulas))
        limits = [node for node in sides.atoms(Lim) if node.outside[0] == sp.oo]
        laws = {jet.law for node in limits for jet in node.atoms(Jet) if node.variable in free(jet)}
        for law in sorted(laws) if splits else ():
            try:
                ends = cases.hazard_cases(situation, law)
            except RefusedError:
                continue
            proofs = []
            for case in ends:
                found = self._in_case(case, goal, splits - 1)
                if found is None:
                    return None
                proofs.append(found)
            return cases.by_limit_of_hazard(situation, goal, law, proofs)
        return None


def _looks_far(goal: Relation) -> bool:
    return any(node.outside[0] == sp.oo for node in sp.Tuple(*goal.formulas).atoms(Lim))


def _is_an_inequality(relation: Relation) -> bool:
    return relation.op in OPPOSITES and not relation.over and not has_limits(relation)


def _open_inequation(situation: Situation) -> sp.Expr | None:
    """Return a quantity that a hypothesis keeps from 0, and whose sign no case has fixed yet."""
    for given in situation.hypotheses:
        if given.op != "!=" or given.over or given.margin.has(Lim) or infinity_in(given.margin):
            continue
        if not any(Relation(given.margin, op, sp.S.Zero) in situation.hypotheses for op in "<>"):
            return given.margin
    return None
