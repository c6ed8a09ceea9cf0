"""The limit of a formula at an end of a decision's domain, in as many cases as it takes.

A case fixes the signs of some constants, or where a hazard tends. Each value is one that the
kernel's rules for limits give under those hypotheses.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import product

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import close_with_special_functions
from renewalkit.symbolic.analysis.context import SEARCHES
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.deadline import OutOfStepsError, check_time, spend, step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.logic.cases import hazard_cases, hazard_level
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation, as_relation
from renewalkit.symbolic.language.calculus import differentiate
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Lim,
    Series,
    canonical,
    free,
    is_undefined,
    ordered,
    size,
    substitute,
)
from renewalkit.symbolic.proving.equations import solve_for_a_symbol
from renewalkit.symbolic.proving.limit_proofs import counts_in

from .areas import as_area
from .naming import Namer
from .outcomes import Branch, Outcome, by_sign

STEPS_A_LIMIT = 600_000
STEPS_A_CASE = 300_000
STEPS_A_HAZARD = 100_000
# For all the cases under one place where a hazard tends.
STEPS_A_HAZARD_IN_CASES = 600_000
# A step on a sum of sums is slow, and its limit is rare.
STEPS_WHEN_NESTED = 30_000
MOST_SPLITS = 3
MOST_DOUBTS = 3
LONGEST_CONDITION = 50
ZERO = sp.S.Zero
_Attempt = tuple[sp.Expr | None, list[sp.Expr]]


class End:
    """The side is 1 from above and -1 from below."""

    def __init__(self, name: Namer, x: sp.Symbol, point: sp.Expr, side: int) -> None:
        self.name, self.x, self.point, self.side = name, x, point, side
        self._whole_ranges: dict[sp.Expr, sp.Expr] = {}
        self._attempts: dict[object, _Attempt] = {}
        case = name.case
        taken = {*case.model.scope.names, *(symbol.name for symbol in case.domains)}
        names = (*"tuv", *(f"t_{number}" for number in range(len(taken))))
        self._age = sp.Symbol(next(own for own in names if own not in taken))
        needs = [need for s, domain in case.domains.items() for need in domain.requirements(s)]
        self._situation = Situation(
            SEARCHES,
            tuple(case.domains),
            frozenset(name.algebra.integers),
            tuple(as_relation(n) for n in (*needs, *case.requirements) if free(n.margin)),
            name.algebra.ledger.light_tails,
        )

    def outcome(self, written: sp.Expr) -> Outcome:
        """Return the limit of a formula in the model's names."""
        expr = self.name.prepare(written)
        self._whole_ranges = self._ranges_to_the_end(written)
        sums = [node for node in expr.atoms(Series) if sp.oo in node.outside]
        if any(node.body.has(Series, Int) for node in sums):
            return self._within(STEPS_WHEN_NESTED, self._situation, expr)
        found = self._within(STEPS_A_LIMIT, self._situation, expr)
        for law in () if found.branches else self._laws_at_infinity(expr):
            found = self._by_hazard(law, expr)
            if found.branches:
                break
        return found if found.branches else self._by_area(self._situation, expr)

    def _ranges_to_the_end(self, written: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Map each integral up to x, once x is infinite, to its spelling in the model."""
        wholes = [
            Int(node.body, node.variable, node.outside[0], sp.oo)
            for node in written.atoms(Int)
            if node.outside[1] == self.x and self.x not in free(node.body)
        ]
        return {canonical(self.name.prepare(whole)): whole for whole in ordered(wholes)}

    def _laws_at_infinity(self, expr: sp.Expr) -> list[str]:
        """List the laws whose hazard or cumulative hazard the formula follows to infinity."""
        algebra = self.name.algebra
        with suppress(UndecidedError), step_limit(STEPS_A_HAZARD):
            jets = algebra.tidy(expr).atoms(Jet) if self.point == sp.oo else ()
            return sorted({jet.law for jet in jets if self.x in free(jet)})
        return []

    def _within(
        self, steps: int, situation: Situation, expr: sp.Expr, splits: int = MOST_SPLITS
    ) -> Outcome:
        """A case that runs out of steps stays open, and those settled before it are kept."""
        with suppress(UndecidedError), step_limit(steps):
            return self._by_signs(replace(situation), expr, splits)
        check_time()
        return Outcome()

    def _by_signs(self, situation: Situation, expr: sp.Expr, splits: int) -> Outcome:
        """Take the limit, or split by the sign of a constant on which the rules stumbled."""
        value, doubts = self._attempt(situation, expr)
        if value is not None:
            return Outcome.always(self._shown(value))
        if not splits or not doubts:
            return Outcome()
        doubt = self._best_doubt(situation, doubts, expr)
        factors = sp.Mul.make_args(self._shown(doubt))
        quantity = sp.Mul(*(own for own in factors if not self._is_positive(own)))
        outcomes = {
            op: self._within(STEPS_A_CASE, case, expr, splits - 1)
            for op, case in _strict_cases(situation, doubt).items()
        }
        if not any(outcome.branches for outcome in outcomes.values()):
            return Outcome()
        if Sign.ZERO in situation.algebra.sign(doubt):
            sides = list(outcomes.values())
            outcomes["=="] = self._on_the_border(situation, doubt, expr, splits - 1, sides)
        return by_sign(quantity, outcomes)

    def _attempt(self, situation: Situation, expr: sp.Expr) -> _Attempt:
        """Return the limit, or else the constants on which the rules stumbled, shortest first."""
        key = (expr, situation.hypotheses, *situation.hazard_limits.items())
        if key in self._attempts:
            return self._attempts[key]
        # An interrupted algebra remembers half-finished answers, so each attempt has its own.
        algebra, value = replace(situation).algebra, None
        algebra.ledger.doubts.clear()
        # Once a hazard's limit is fixed, a long attempt seldom succeeds, and its doubts are enough.
        steps = STEPS_A_HAZARD if situation.hazard_limits else STEPS_A_LIMIT
        with suppress(OutOfStepsError), step_limit(steps):
            value = limit(algebra, expr, self.x, self.point, self.side)
        spend(0)
        # A logarithm has the sign of its argument less 1.
        doubts = [
            doubt.args[0] - 1 if isinstance(doubt, sp.log) else doubt
            for doubt in sorted(algebra.ledger.doubts, key=size)
            if size(doubt) <= LONGEST_CONDITION and self.x not in free(doubt)
        ]
        self._attempts[key] = value, doubts
        return value, doubts

    def _best_doubt(self, situation: Situation, doubts: list[sp.Expr], expr: sp.Expr) -> sp.Expr:
        """Take the first whose sign settles the limit either way, or else the shortest.

        The rules also stumble on the signs of parts, which may not matter to the whole. Trying
        each pays only once a hazard's limit is fixed, since few signs are then left to matter.
        """
        if len(doubts) == 1 or not situation.hazard_limits:
            return doubts[0]
        for doubt in doubts[:MOST_DOUBTS]:
            cases = _strict_cases(situation, doubt).values()
            if all(self._within(STEPS_A_HAZARD, case, expr, 0).branches for case in cases):
                return doubt
        return doubts[0]

    def _by_area(self, situation: Situation, expr: sp.Expr) -> Outcome:
        """Suppose that a hazard or a renewal density rises to its level, or that it falls."""
        node, u = limit_of(expr, self.x, self.point, self.side), self._age
        branches = []
        for count, op in product(counts_in(node), (">=", "<=")):
            with suppress(UndecidedError), step_limit(STEPS_A_HAZARD):
                bend = differentiate(differentiate(substitute(count, {self.x: u}), u), u)
                case = situation.assuming(Relation(bend, op, ZERO, (u,)))
                if area := as_area(case, node, count):
                    integral = Int(self._shown_body(area.integral.body_at(u)), u, ZERO, sp.oo)
                    value = self._shown(area.weight) * integral + self._shown(area.rest)
                    branches.append(Branch(value, (Relation(self._shown(bend), op, ZERO, (u,)),)))
            check_time()
        return Outcome(tuple(branches))

    def _shown_body(self, body: sp.Expr) -> sp.Expr:
        """Spell each term alone, so that they get no common denominator."""
        return sp.Add(*map(self._shown, sp.Add.make_args(body)))

    def _is_positive(self, shown: sp.Expr) -> bool:
        return not shown.has(Lim) and (
            self.name.algebra.sign(self.name.prepare(shown)) is Sign.POSITIVE
        )

    def _on_the_border(
        self, situation: Situation, doubt: sp.Expr, expr: sp.Expr, splits: int, sides: list[Outcome]
    ) -> Outcome:
        """Take the limit where a constant is 0, by solving that for one of its symbols.

        If the formulas for one of its `sides` hold there too, return those.
        """
        solved = None
        with suppress(UndecidedError):
            solved = solve_for_a_symbol(situation, doubt)
        if solved is None or solved[0] not in situation.symbols:
            return Outcome()
        there = substitute(expr, dict([solved]))
        if is_undefined(there):
            return Outcome()
        # The end itself may hold that symbol.
        end = End(self.name, self.x, substitute(self.point, dict([solved])), self.side)
        end._whole_ranges = self._whole_ranges
        found = end._within(STEPS_A_CASE, situation.equating(*solved), there, splits)
        return next((side for side in sides if self._with_value(side, *solved) == found), found)

    def _by_hazard(self, law: str, expr: sp.Expr) -> Outcome:
        """Try each place where the hazard may tend, and if that is not enough, its trend too."""
        u = self._age
        end, faces = self._hazard_limit(law), self.name.faces[law]
        slope = faces.as_declared(faces.jet(2, u))
        exists = Relation(Lim(Jet.of(law, 1, u), u, sp.oo, sp.Integer(self.side)), ">=", ZERO)
        found: dict[sp.Expr, Outcome] = {}
        for case in hazard_cases(self._situation.assuming(exists), law):
            target = case.hazard_limits[law]
            # A finite level comes first. If even that gave nothing, more steps will not help.
            is_promising = not found or any(own.branches for own in found.values())
            steps = STEPS_A_HAZARD_IN_CASES if is_promising else STEPS_A_HAZARD
            found[target] = self._within(steps, case, expr)
            if found[target].branches:
                continue
            if target.is_Symbol:
                found[target] = self._by_area(case, expr)
            else:
                op = "<=" if target == 0 else ">="
                monotone = case.assuming(Relation(Jet.of(law, 2, u), op, ZERO, (u,)))
                outcome = self._within(STEPS_A_HAZARD, monotone, expr)
                given = [Relation(slope, op, ZERO, (u,))]
                if target == 0:
                    # A hazard that falls to 0 may let a unit live for ever, so that is ruled out.
                    given.append(Relation(self._hazard_limit(law, order=0), "==", sp.oo))
                found[target] = Outcome(outcome.under(*given).branches)
        vanishing, level, unbounded = found[ZERO], found[hazard_level(law)], found[sp.oo]
        is_zero, is_positive = Relation(end, "==", ZERO), Relation(end, ">", ZERO)
        is_finite, is_infinite = Relation(end, "<", sp.oo), Relation(end, "==", sp.oo)
        if level == unbounded:
            cases = [vanishing.under(is_zero), level.under(is_positive)]
        elif self._with_value(level, end, ZERO) == vanishing:
            cases = [level.under(is_finite), unbounded.under(is_infinite)]
        else:
            between = level.under(is_positive, is_finite)
            cases = [vanishing.under(is_zero), between, unbounded.under(is_infinite)]
        return Outcome.of_cases(cases)

    def _with_value(self, outcome: Outcome, constant: sp.Expr, value: sp.Expr) -> Outcome | None:
        """Return what the formulas would give for this value of a symbol or of a hazard's limit."""
        values = [own.value.xreplace({constant: value}) for own in outcome.branches]
        if any(own.has(Lim) or is_undefined(own) for own in values):
            return None
        with suppress(UndecidedError), step_limit(STEPS_A_HAZARD):
            branches = [
                replace(branch, value=self._shown(self.name.prepare(own)))
                for branch, own in zip(outcome.branches, values, strict=True)
            ]
            return replace(outcome, branches=tuple(branches))
        return None

    def _hazard_limit(self, law: str, order: int = 1) -> sp.Expr:
        faces = self.name.faces[law]
        # A hazard that settles at the whole numbers need not settle between them.
        is_real = self.x not in self._situation.integers
        u = self.x if is_real else self._age
        return Lim(faces.as_declared(faces.jet(order, u)), u, sp.oo, sp.Integer(self.side))

    def _shown(self, value: sp.Expr) -> sp.Expr:
        if value.is_infinite:
            return value
        algebra = self.name.algebra
        shown = self.name(algebra.normal(close_with_special_functions(value, algebra)))
        wholes = {node: self._whole_ranges.get(canonical(node), node) for node in value.atoms(Int)}
        if (written := value.xreplace(wholes)) != value:
            # Tidying renames the variables, so give the user's own back.
            own_letters = {canonical(whole): whole for whole in self._whole_ranges.values()}
            shown = min(shown, self.name.tidy(written).xreplace(own_letters), key=size)
        ends = {hazard_level(law): self._hazard_limit(law) for law in self.name.faces}
        return substitute(shown, ends)


def _strict_cases(situation: Situation, doubt: sp.Expr) -> dict[str, Situation]:
    """Return the cases in which a constant is positive and negative, those that can occur."""
    possible = situation.algebra.sign(doubt)
    cases = {
        op: situation.assuming(Relation(doubt, op, ZERO))
        for op, sign in ((">", Sign.POSITIVE), ("<", Sign.NEGATIVE))
        if sign in possible
    }
    return {op: case for op, case in cases.items() if not case.is_impossible()}
