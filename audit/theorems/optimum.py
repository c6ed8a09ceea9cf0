"""The search for hypotheses under which the optimum is unique."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

import sympy as sp

from renewalkit.audit.verdict import Part, relation_text
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import Int, Lim, Series
from renewalkit.symbolic.language.text import text_of

from .anatomy import Anatomy
from .doubts import ends_by_growth
from .drafts import BRIEF, FULL, GLANCE, Draft, Effort, Hypotheses, Hypothesis, Screen
from .hypotheses import Candidates

# How many shapes that pass their own trial are taken on to the whole theorem.
MOST_SHAPES = 2


@dataclass(frozen=True)
class Premises:
    shape: Hypotheses = ()
    start: Hypotheses = ()
    end: Hypotheses = ()

    @property
    def all(self) -> Hypotheses:
        """Inequalities among the parameters come first."""
        first = dict.fromkeys([*self.shape, *self.start])
        return (*sorted(first, key=lambda own: bool(own.gloss)), *self.end)


def starred(x: sp.Symbol) -> sp.Symbol:
    return sp.Symbol(f"{x.name}*")


class OptimumSearch:
    def __init__(self, anatomy: Anatomy, screen: Screen) -> None:
        self.anatomy, self.screen, self.candidates = anatomy, screen, Candidates(anatomy)
        self.unique = f"unique_optimum({anatomy.x})"
        # The shapes under which the objective was seen to turn at most once.
        self.shapes: list[Hypotheses] = []

    def drafts(self) -> Iterator[tuple[Draft, Premises | None]]:
        """Yield what the prover accepts, the best first. The last resort is mere existence.

        A statement that there is no optimum comes without premises.
        """
        # For any law at all, an objective seldom keeps one shape. So that is tried last.
        is_concrete = not self.candidates.generic_laws
        if is_concrete and (found := self._unconditional()):
            yield found
            return
        for shape in self._shapes():
            self.shapes.append(shape)
            yield from self._completed(shape, self.unique)
        if not is_concrete and (found := self._unconditional()):
            yield found
            return
        yield from self._completed((), f"has_optimum({self.anatomy.x})")

    def _unconditional(self) -> tuple[Draft, Premises | None] | None:
        if self.screen.proves((), self.unique, GLANCE):
            return self._draft(Premises(), self.unique), Premises()
        for way in (1, -1):
            if never := self.without_optimum((), way, GLANCE):
                return replace(never, kind="optimum"), None
        return None

    def without_optimum(self, given: Hypotheses, way: int, effort: Effort) -> Draft | None:
        """Try that the objective improves all the way up, or for way -1 all the way down."""
        anatomy, x, domain = self.anatomy, self.anatomy.x, self.anatomy.domain
        trend = "decreasing" if way == anatomy.model._sign else "increasing"
        steady = f"{trend}({text_of(anatomy.objective)}, {x})"
        if not self.screen.proves(given, steady, effort):
            return None
        sentence: tuple[Part, ...] = (anatomy.objective, f" is {trend} in ", x)
        if way > 0 and domain.high.is_infinite:
            never = (", so no finite ", x, " is optimal: it never pays to act")
            return Draft("otherwise", given, f"{steady} and no_optimum({x})", (*sentence, *never))
        so = ", so the larger the better" if way > 0 else ", so the smaller the better"
        return Draft("otherwise", given, steady, (*sentence, so))

    def _shapes(self) -> Iterator[Hypotheses]:
        seen: list[Hypotheses] = []
        for shape in dict.fromkeys(self.candidates.familiar_shapes()):
            if len(seen) < MOST_SHAPES and (effort := self._effort_to_turn_once(shape)):
                needed = self._needed(shape, effort)
                if needed not in seen:
                    seen.append(needed)
                    yield needed
                if not needed:
                    return
        for shape in self.candidates.marginal_shapes():
            if not any(_texts(shape) == _texts(own) for own in seen):
                yield shape

    def _rises(self, shape: Hypotheses, driver: sp.Expr, effort: Effort) -> bool:
        goal = Relation(self.anatomy.slope(driver), ">", sp.S.Zero)
        return self.screen.proves(shape, relation_text(goal), effort)

    def _turns_once(self, shape: Hypotheses, effort: Effort = GLANCE) -> bool:
        first, *others = self.candidates.drivers
        if self._rises(shape, first, effort):
            return True
        return any(self._rises(shape, driver, GLANCE) for driver in others)

    def _effort_to_turn_once(self, shape: Hypotheses) -> Effort | None:
        return next((own for own in (GLANCE, FULL) if self._turns_once(shape, own)), None)

    def _needed(self, shape: Hypotheses, effort: Effort) -> Hypotheses:
        for own in shape:
            if self._turns_once(rest := _without(shape, own), effort):
                shape = rest
        return shape

    def _start(self, shape: Hypotheses) -> Hypotheses:
        """Take the first under which the slope is seen to start negative, or else the strongest."""
        starts = list(dict.fromkeys(self.candidates.starts()))
        anatomy = self.anatomy
        first = anatomy.at_an_end(anatomy.numerator, anatomy.domain.low)
        for start in starts[:-1]:
            falls = relation_text(Relation(first, "<", sp.S.Zero))
            if self.screen.proves((*shape, *start), falls, GLANCE):
                return start
        return starts[-1] if starts else ()

    def _ends(self, shape: Hypotheses, that: str) -> Iterator[Hypotheses]:
        """Yield what makes the objective worsen in the end, the most familiar first."""
        candidates, nested = self.candidates, self.anatomy.nested
        if self.anatomy.domain.high.is_infinite:
            by_growth = islice(ends_by_growth(candidates, self.screen, shape), 1)
            familiar = candidates.familiar_ends(shape)
            # A threshold for the marginal cost is exact, so it goes before any other condition.
            is_exact = nested is not None and self.anatomy.never is not None
            yield from chain(familiar, by_growth) if is_exact else chain(by_growth, familiar)
        # Of mere existence, that would say little more than the conclusion.
        if that == self.unique:
            yield from candidates.sharp_ends()

    def _completed(self, shape: Hypotheses, that: str) -> Iterator[tuple[Draft, Premises]]:
        bare = Premises(shape, self._start(shape))
        if not self.screen.proves(bare.all, that, GLANCE):
            for end in _each_once(self._ends(shape, that)):
                premises = replace(bare, end=end)
                if self.screen.proves(premises.all, that):
                    premises = self._pruned(premises, that)
                    yield self._draft(premises, that), premises
        if self.screen.proves(bare.all, that):
            premises = self._pruned(bare, that)
            yield self._draft(premises, that), premises

    def _pruned(self, premises: Premises, that: str) -> Premises:
        """Drop each hypothesis that the proof can do without, and else allow equality in it."""
        # Where a rising driver is in sight, no proof is likely once it is lost from sight.
        must_rise = that == self.unique and self._turns_once(premises.shape)
        for part in ("end", "start", "shape"):
            if part == "end" and len(premises.end) == 1:
                continue  # The proof was tried without it first.
            for own in getattr(premises, part):
                if part == "shape" and not _is_familiar(own):
                    continue  # It was assumed because the proof needs it.
                for rest in _lighter(getattr(premises, part), own, may_tie=part != "end"):
                    lighter = replace(premises, **{part: rest})
                    if part == "shape" and must_rise and not self._turns_once(lighter.all):
                        continue
                    if self.screen.proves(lighter.all, that, BRIEF):
                        premises = lighter
                        break
        return premises

    def _draft(self, premises: Premises, that: str) -> Draft:
        x, maximized = self.anatomy.x, self.anatomy.model.maximized
        does = " that maximizes " if maximized else " that minimizes "
        is_real = not self.anatomy.integer
        opening = "there is a unique " if that == self.unique and is_real else "there is a "
        if self.anatomy.domain.high.is_infinite:
            opening += "finite "
        elif opening == "there is a ":
            opening += "value "
        sentence: list[Part] = [opening, starred(x), does, self.anatomy.objective]
        if is_real and not self.anatomy.domain.high.is_infinite:
            sentence.append(", and it lies inside the range")
        if that == self.unique and not is_real:
            sentence.append(", which turns only once")
        case = self.anatomy.case
        for other in (own for own in case.decisions if own != x and own in case.domains):
            sentence += [", for each fixed ", other]
        return Draft("optimum", premises.all, that, tuple(sentence))


def _is_familiar(hypothesis: Hypothesis) -> bool:
    """Tell whether it compares constants, or says how a hazard or the like moves."""
    relation = hypothesis.relation
    return not (relation.lhs.has(Lim) or (relation.over and relation.lhs.has(Int, Series)))


def _each_once(choices: Iterator[Hypotheses]) -> Iterator[Hypotheses]:
    """Unlike a set, this works out no choice before it is asked for."""
    seen = set()
    for choice in choices:
        if choice not in seen:
            seen.add(choice)
            yield choice


def _texts(hypotheses: Hypotheses) -> set[str]:
    return {own.text for own in hypotheses}


def _without(hypotheses: Hypotheses, dropped: Hypothesis) -> Hypotheses:
    return tuple(own for own in hypotheses if own != dropped)


def _lighter(hypotheses: Hypotheses, own: Hypothesis, may_tie: bool) -> Iterator[Hypotheses]:
    yield _without(hypotheses, own)
    if may_tie and own.relation.op in ("<", ">"):
        yield tuple(own.weakened() if other == own else other for other in hypotheses)
