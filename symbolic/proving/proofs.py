"""Proofs of relations: limits, cases and earlier claims, on top of the rules for signs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.guards import FINITE_MOMENTS, is_continuous_on_ages
from renewalkit.symbolic.deadline import check_time
from renewalkit.symbolic.errors import DivisionByZeroError, UndecidedError
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Lim,
    Series,
    canonical,
    free,
    infinity_in,
    is_undefined,
    ordered,
    size,
    substitute,
)
from renewalkit.symbolic.language.text import text_of

from .sign_proofs import Steps, prove_sign
from .situation import Situation, infinite_gap, settled
from .statements import Relation, has_limits

MOST_SPLITS = 3
LONGEST_DOUBT = 40
MOST_RECALLED = 6
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@dataclass(frozen=True)
class Lemma:
    """An earlier claim that was proved."""

    id: str
    integers: frozenset[sp.Symbol]
    hypotheses: tuple[Relation, ...]
    conclusion: Relation
    side_conditions: tuple[str, ...]


class Prover:
    """`depth` is how many times in a row a proof may pass to a derivative."""

    def __init__(self, lemmas: Sequence[Lemma], depth: int) -> None:
        self.lemmas, self.depth = lemmas, depth

    def relation(
        self, situation: Situation, goal: Relation, splits: int = MOST_SPLITS
    ) -> Steps | None:
        unequal = next(
            (given for given in situation.hypotheses if given.op == "!=" and not given.over), None
        )
        ends = self._hazard_cases(situation, goal) if splits else []
        of_limits = any(side.has(Lim) for side in goal.formulas)
        if (
            ends
            and of_limits
            and (steps := self._stated_before(situation, goal) or self._in_cases(ends, splits - 1))
        ):
            return steps
        situation.algebra.ledger.doubts.clear()
        doubts: list[sp.Expr] = []
        with suppress(UndecidedError):
            try:
                steps = self._directly(situation, goal, 0)
            finally:
                doubts += situation.algebra.ledger.doubts
            if steps is not None:
                return steps
        doubts = [d for d in doubts if size(d) <= LONGEST_DOUBT and free(d) <= {*situation.symbols}]
        if unequal and not unequal.margin.has(Lim) and not infinity_in(unequal.margin):
            rest = replace(
                situation, hypotheses=tuple(g for g in situation.hypotheses if g != unequal)
            )
            return self._in_cases(self._strict_cases(rest, unequal.margin, goal), splits)
        if splits and (steps := self._by_contraposition(situation, goal)):
            return steps
        for doubt in sorted(doubts, key=size)[:2] if splits else ():
            with suppress(UndecidedError):
                steps = self._by_sign_of(situation, doubt, goal, splits - 1)
                if steps is not None:
                    return steps
        with suppress(UndecidedError):
            if self.depth and (steps := self._directly(situation, goal, self.depth)):
                return steps
        check_time()
        return self._in_cases(ends, splits - 1) if ends and self.depth and not of_limits else None

    def _directly(self, situation: Situation, goal: Relation, depth: int) -> Steps | None:
        algebra = situation.algebra
        steps: Steps = []
        if has_limits(goal):
            if stated := self._stated_before(situation, goal):
                return stated
            goal = self._with_known_limits(situation, with_partial_ranges(goal), steps)
            had_limits = any(side.has(Lim) for side in goal.formulas)
            goal = goal.map(lambda side: settled(algebra, side))
            if any(side.has(Lim) or is_undefined(side) for side in goal.formulas):
                return None
            steps += ["take the limit by comparing orders of growth"] * had_limits
            sign = infinite_gap(goal)
            if sign is not None:
                finite = all(
                    infinity_in(side) or _is_finite(situation, side) for side in goal.formulas
                )
                return (
                    [*steps, "an infinite side settles it"]
                    if finite and sign in goal.allowed
                    else None
                )
        gap = goal.lhs - goal.rhs
        found = prove_sign(situation, gap, goal.allowed, self._recall, depth)
        return (
            None
            if found is None
            else [*steps, f"for left side minus right side, {found[0]}", *found[1:]]
        )

    def _by_contraposition(self, situation: Situation, goal: Relation) -> Steps | None:
        """Show that a hypothesis longer than the goal would fail if the goal did."""

        def is_inequality(relation: Relation) -> bool:
            return relation.op in _OPPOSITES and not relation.over and not has_limits(relation)

        for given in filter(is_inequality, situation.hypotheses if is_inequality(goal) else ()):
            if size(given.margin) > size(goal.margin) and given.margin.has(Jet, Int, Series):
                others = replace(
                    situation, hypotheses=tuple(g for g in situation.hypotheses if g != given)
                )
                denied, wanted = (replace(own, op=_OPPOSITES[own.op]) for own in (goal, given))
                with suppress(UndecidedError):
                    if steps := self._directly(others.assuming(denied), wanted, 0):
                        return [f"if it failed, so would a hypothesis: {'; '.join(steps)}"]
        return None

    def _in_cases(
        self, cases: Sequence[tuple[str, Situation, Relation]], splits: int
    ) -> Steps | None:
        steps = []
        for label, situation, goal in cases:
            if not situation.is_impossible():
                found = self.relation(situation, goal, splits)
                if found is None:
                    return None
                steps.append(f"if {label}: {'; '.join(found)}")
        return steps or ["no case is possible"]

    def _strict_cases(
        self, situation: Situation, doubt: sp.Expr, goal: Relation
    ) -> list[tuple[str, Situation, Relation]]:
        return [
            (f"{text_of(doubt)} {op} 0", situation.assuming(Relation(doubt, op, sp.S.Zero)), goal)
            for op in "><"
        ]

    def _by_sign_of(
        self, situation: Situation, doubt: sp.Expr, goal: Relation, splits: int
    ) -> Steps | None:
        doubt = doubt.args[0] - 1 if isinstance(doubt, sp.log) else doubt
        cases = self._strict_cases(situation, doubt, goal)
        if Sign.ZERO in situation.algebra.sign(doubt):
            label, solved = f"{text_of(doubt)} = 0", situation.solve(doubt)
            if solved is None:
                cases.append((label, situation.assuming(Relation(doubt, "==", sp.S.Zero)), goal))
            else:
                there, at = (
                    situation.equating(*solved),
                    goal.map(lambda side: substitute(side, dict([solved]))),
                )
                if _is_defined(there, at):
                    cases.append((label, there, at))
                else:
                    situation.side_conditions[
                        f"{text_of(doubt)} is not 0, where a side is undefined"
                    ] = None
        return self._in_cases(cases, splits)

    def _hazard_cases(
        self, situation: Situation, goal: Relation
    ) -> list[tuple[str, Situation, Relation]]:
        exprs = [
            *goal.formulas,
            *(side for given in situation.hypotheses for side in given.formulas),
        ]
        limits = [node for expr in exprs for node in expr.atoms(Lim) if node.outside[0] == sp.oo]
        laws = {jet.law for node in limits for jet in node.atoms(Jet) if node.variable in free(jet)}
        for law in sorted(laws - situation.hazard_limits.keys()):
            if cases := situation.hazard_cases(law):
                return [(label, own, goal) for label, own in cases]
        return []

    def _applies(self, situation: Situation, lemma: Lemma) -> bool:
        if not lemma.integers & free(sp.Tuple(*lemma.conclusion.formulas)) <= situation.integers:
            return False
        known = {given.map(canonical) for given in situation.hypotheses}
        with suppress(UndecidedError):
            return all(
                g.map(canonical) in known or _follows(situation, g) for g in lemma.hypotheses
            )
        return False

    def _use(self, situation: Situation, lemma: Lemma) -> str:
        situation.side_conditions.update(dict.fromkeys(lemma.side_conditions))
        return lemma.id

    def _stated_before(self, situation: Situation, goal: Relation) -> Steps | None:
        for lemma in self.lemmas:
            stated = lemma.conclusion
            same = stated.map(canonical).formulas == goal.map(canonical).formulas
            if same and stated.allowed in goal.allowed and self._applies(situation, lemma):
                return [f"it is the proved claim {self._use(situation, lemma)}"]
        return None

    def _with_known_limits(self, situation: Situation, goal: Relation, steps: Steps) -> Relation:
        for lemma in self.lemmas:
            known = lemma.conclusion.map(canonical)
            wanted = (
                known.op == "=="
                and isinstance(known.lhs, Lim)
                and any(canonical(side).has(known.lhs) for side in goal.formulas)
            )
            if wanted and self._applies(situation, lemma):
                steps.append(f"the proved claim {self._use(situation, lemma)} gives the limit")
                lhs, rhs = (
                    canonical(side).xreplace({known.lhs: known.rhs}) for side in goal.formulas
                )
                goal = Relation(lhs, goal.op, rhs)
        return goal

    def _recall(self, situation: Situation, gap: sp.Expr) -> Iterator[tuple[Situation, list[str]]]:
        """Yield the situation with one earlier claim, then with a growing chain of them."""
        algebra = situation.algebra

        def functions(expr: sp.Expr) -> set[int]:
            with suppress(UndecidedError):
                return {
                    a for a in algebra.normal(expr).atoms() if not algebra.atoms.exprs[a].is_Symbol
                }
            return set()

        wanted = functions(gap)
        usable = [
            lemma
            for lemma in self.lemmas
            if lemma.conclusion.op not in ("==", "!=")
            and not has_limits(lemma.conclusion)
            and free(lemma.conclusion.margin) <= {*situation.symbols}
            and (functions(lemma.conclusion.margin) & wanted)
        ]
        chain, ids = situation, []
        for lemma in usable[-MOST_RECALLED:]:
            if self._applies(chain, lemma):
                ids.append(self._use(situation, lemma))
                if len(ids) > 1 and self._applies(situation, lemma):
                    yield situation.assuming(lemma.conclusion), [lemma.id]
                chain = chain.assuming(lemma.conclusion)
                yield chain, list(ids)


def _follows(situation: Situation, given: Relation) -> bool:
    if has_limits(given) or len(given.over) > 1:
        return False
    algebra, gap = situation.algebra, given.lhs - given.rhs
    if given.over:
        age, algebra = algebra.with_age()
        gap = substitute(gap, {given.over[0]: age})
    return algebra.sign(gap) in given.allowed


def _is_defined(situation: Situation, goal: Relation) -> bool:
    """Tell whether the sides may have values: False only for a plain division by zero."""
    for side in goal.formulas:
        try:
            if not side.has(Lim, sp.Piecewise, Series):
                situation.algebra.normal(side)
        except UndecidedError as error:
            if isinstance(error, DivisionByZeroError) or side.has(sp.zoo, sp.nan):
                return False
    return True


def with_partial_ranges(goal: Relation, always: bool = False) -> Relation:
    """Beside an infinity, or always, read an integral or sum to infinity as a limit."""

    def partial(side: sp.Expr) -> sp.Expr:
        if not isinstance(side, Int | Series) or side.outside[1] != sp.oo:
            return side
        end = sp.Dummy("m")
        return Lim(side.func(*side.args[:3], end), end, sp.oo, sp.S.NegativeOne)

    return goal.map(partial) if always or any(map(infinity_in, goal.formulas)) else goal


def _is_finite(situation: Situation, side: sp.Expr) -> bool:
    algebra = situation.algebra
    for node in ordered(algebra.tidy(side).atoms(Int, Series)):
        if node.outside[1] == sp.oo and node.has(Jet):
            algebra.note(FINITE_MOMENTS)
        elif (
            node.outside[1].is_infinite
            or node.outside[0] not in (0, 1)
            or not is_continuous_on_ages(algebra, node.body, node.variable)
        ):
            return False
    return True
