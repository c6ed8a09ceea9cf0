"""What a theorem says besides that the optimum is unique."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from renewalkit.audit.verdict import Part, relation_text
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.statements import OPPOSITES, Relation
from renewalkit.symbolic.language.nodes import Diff, free
from renewalkit.symbolic.language.text import text_of

from .drafts import BRIEF, FULL, GLANCE, Draft, Effort, Hypotheses, Hypothesis
from .optimum import OptimumSearch, Premises, starred

STEPS_FOR_COROLLARIES = 4_000_000


def corollaries(
    search: OptimumSearch, main: Draft, premises: Premises
) -> tuple[list[Draft], list[str]]:
    """Return those that the prover accepts, and in words those that it does not."""
    own, found = _Corollaries(search, main, premises), []
    try:
        with step_limit(STEPS_FOR_COROLLARIES):
            for draft in own.drafts():
                found.append(draft)
    except UndecidedError as error:
        own.missing.append(f"any further corollary, since {error}")
    return found, own.missing


class _Corollaries:
    """`missing` gathers, in words, what was tried and not proved."""

    def __init__(self, search: OptimumSearch, main: Draft, premises: Premises) -> None:
        self.search, self.main, self.premises = search, main, premises
        self.anatomy, self.screen = search.anatomy, search.screen
        self.x, self.best = self.anatomy.x, starred(self.anatomy.x)
        self.missing: list[str] = []
        self._constants = tuple(own for own in premises.all if not own.gloss and _is_plain(own))
        slope = self.anatomy.slope(self.anatomy.objective)
        self._stationary = Hypothesis(Relation(slope, "==", sp.S.Zero))

    def drafts(self) -> Iterator[Draft]:
        if self.anatomy.integer:
            yield from self._criterion()
            yield from self._bounds()
        else:
            yield from self._equation()
            yield from self._value()
        yield from self._sharper_and_otherwise()
        yield from self._directions()

    def _first(self, what: str, drafts: Iterable[Draft]) -> Iterator[Draft]:
        """Yield the first that is proved briefly. Failing that, only the last gets more effort."""
        listed = list(drafts)
        attempts = [*((draft, BRIEF) for draft in listed), (listed[-1], FULL)]
        for draft, effort in attempts:
            if self.screen.proves(draft.given, draft.that, effort):
                yield draft
                return
        self.missing.append(what)

    def _with_few(self, draft: Draft) -> Iterator[Draft]:
        """Yield it under ever more of the theorem's hypotheses, after its own.

        An inequality that keeps a denominator from 0 stays, or it would be a side condition.
        """
        below = [p.base for part in _formulas(draft.sentence) for p in part.atoms(sp.Pow)]
        least = tuple(
            own for own in self._constants if {own.relation.gap, -own.relation.gap} & {*below}
        )
        shape = Premises(self.premises.shape).all
        for given in dict.fromkeys([least, self._constants, shape, self.premises.all]):
            yield replace(draft, given=(*given, *draft.given))

    def _equation(self) -> Iterator[Draft]:
        equation = self.anatomy.equation
        relation = Relation(equation.left, "==", equation.right)
        slope = text_of(self._stationary.relation.lhs)
        is_unique = self.main.that == self.search.unique
        verb = " is the only solution of " if is_unique else " solves "
        roots = f"same_roots({slope}, {text_of(relation.gap)}, {self.x})"
        both_ways = Draft("equation", (), roots, (self.best, verb, relation))
        one_way = Draft(
            "equation",
            (self._stationary,),
            relation_text(relation),
            (self.best, " solves ", relation),
        )
        drafts = [*self._with_few(both_ways), *self._with_few(one_way)]
        yield from self._first("the equation that the optimum solves", drafts)

    def _value(self) -> Iterator[Draft]:
        if self.anatomy.marginal is None:
            return
        relation = Relation(self.anatomy.objective, "==", self.anatomy.marginal)
        sentence = ("at ", Relation(self.x, "==", self.best), ", ", relation)
        draft = Draft("value", (self._stationary,), relation_text(relation), sentence)
        yield from self._first("the objective at the optimum", self._with_few(draft))

    def _next_is_no_better(self) -> Relation:
        anatomy = self.anatomy
        after = anatomy.at(anatomy.objective, self.x + 1)
        return Relation(after, "<=" if anatomy.model.maximized else ">=", anatomy.objective)

    def _has_a_last_value(self) -> bool:
        """The last integer can be the best, though one more step would pay."""
        return bool(self.anatomy.case.domains[self.x].high != sp.oo)

    def _criterion(self) -> Iterator[Draft]:
        """One more step does not pay exactly where L(N) >= K, and L rises."""
        equation, step = self.anatomy.equation, self._next_is_no_better()
        relation = Relation(equation.left, ">=", equation.right)
        that = f"iff({relation_text(step)}, {relation_text(relation)})"
        sentence: tuple[Part, ...] = (step, " exactly where ", relation)
        rises = f"increasing({text_of(equation.left)}, {self.x})"
        least = (*sentence, ". The left side rises, so ", self.best, " is the least such ", self.x)
        if self._has_a_last_value():
            least += (", or the last if there is none",)
        drafts = [
            *self._with_few(Draft("equation", (), f"{that} and {rises}", least)),
            *self._with_few(Draft("equation", (), that, sentence)),
        ]
        yield from self._first("the inequality that marks the optimum", drafts)

    def _bounds(self) -> Iterator[Draft]:
        """Where one more step does not pay, its marginal cost is no less than the average."""
        anatomy, step = self.anatomy, self._next_is_no_better()
        if anatomy.marginal is None:
            return
        op = ">=" if anatomy.model.maximized else "<="
        relation = Relation(anatomy.objective, op, anatomy.marginal)
        unless = ", unless that is the last, " if self._has_a_last_value() else ", "
        sentence = ("at ", Relation(self.x, "==", self.best), unless, relation)
        draft = Draft("value", (Hypothesis(step),), relation_text(relation), sentence)
        yield from self._first("a bound on the objective at the optimum", self._with_few(draft))

    def _sharper_and_otherwise(self) -> Iterator[Draft]:
        premises = self.premises
        if any(own.relation.op == "==" for own in premises.end):
            # Growth without bound is more than is needed, so its denial says nothing.
            for end in self.search.candidates.sharp_ends():
                sharp = replace(premises, end=end)
                if self.screen.proves(sharp.all, self.main.that):
                    sentence = ("the optimum is finite and unique all the same",)
                    if self.main.that != self.search.unique:
                        sentence = ("the optimum is finite all the same",)
                    yield Draft("sharper", sharp.all, self.main.that, sentence)
                    premises = sharp
        if premises.end and premises.end[-1].relation.op in OPPOSITES:
            *kept, last = premises.end
            given = Premises(premises.shape, (), (*kept, last.reversed())).all
            if never := self._never([given], FULL):
                yield never
            else:
                self.missing.append(f"what holds if {last.text} fails")
        for own in premises.shape:
            others = tuple(other for other in premises.shape if other != own)
            options = [(own.reversed(),), Premises((*others, own.reversed())).all]
            yield from filter(None, [self._never(options, BRIEF)])

    def _never(self, options: Sequence[Hypotheses], effort: Effort) -> Draft | None:
        drafts = (self.search.without_optimum(own, 1, effort) for own in dict.fromkeys(options))
        return next(filter(None, drafts), None)

    def _directions(self) -> Iterator[Draft]:
        if self.main.that != self.search.unique or len(self._free_decisions()) > 1:
            return
        for cost in self._costs():
            drafts = [self._direction(cost, trend) for trend in self._likely_trends(cost)]
            yield from self._first(f"how the optimum moves with {cost}", drafts)

    def _free_decisions(self) -> list[sp.Symbol]:
        return [x for x in self.anatomy.case.decisions if x in self.anatomy.case.domains]

    def _costs(self) -> list[sp.Symbol]:
        """List the parameters that only weigh the terms of the condition."""
        anatomy = self.anatomy
        with suppress(UndecidedError):
            value = anatomy.optimality.meaning(anatomy.numerator)
            atoms = [anatomy.algebra.atoms.exprs[atom] for atom in value.atoms()]
            inside = free(sp.Tuple(*(atom for atom in atoms if not atom.is_Symbol)))
            weights = [s for s in anatomy.case.parameters if s in atoms and s not in inside]
            return [s for s in weights if not anatomy.case.domains[s].integer]
        return []

    def _likely_trends(self, cost: sp.Symbol) -> list[str]:
        """What raises the condition at its root moves that root down."""
        anatomy = self.anatomy
        push = Diff(anatomy.equation.left - anatomy.equation.right, cost, cost)
        trends = {">": "decreasing", "<": "increasing"}
        if anatomy.integer:
            trends = {">": "nonincreasing", "<": "nondecreasing"}
        for op, trend in trends.items():
            goal = relation_text(Relation(push, op, sp.S.Zero))
            if self.screen.proves(self._constants, goal, GLANCE):
                return [trend]
        return list(trends.values())

    def _direction(self, cost: sp.Symbol, trend: str) -> Draft:
        verb = {
            "increasing": "rises",
            "decreasing": "falls",
            "nondecreasing": "never falls",
            "nonincreasing": "never rises",
        }[trend]
        sentence = (self.best, f" {verb} as ", cost, " rises")
        return Draft("direction", self.main.given, f"{trend}(optimum({self.x}), {cost})", sentence)


def _is_plain(hypothesis: Hypothesis) -> bool:
    return all(side.is_polynomial() for side in hypothesis.relation.formulas)


def _formulas(sentence: Sequence[Part]) -> list[sp.Expr]:
    relations = (part for part in sentence if isinstance(part, Relation))
    return [side for relation in relations for side in relation.formulas]
