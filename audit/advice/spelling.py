"""A quantity of the algebra and its sign, as a paper would write them in the model's names."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import sympy as sp

from renewalkit.audit.verdict import relation_text
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.deriving.naming import Namer
from renewalkit.symbolic.kernel.logic.cases import hazard_level
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import (
    FROM_BELOW,
    Diff,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    free,
    rewrite,
    substitute,
)

from .candidates import Candidate, Vocabulary, length_of
from .openings import briefly

STEPS_TO_SPELL, STEPS_TO_LEARN_NAMES = 100_000, 300_000
# A quantity that is spelled in so few nodes is not also tried as a bound on a definition.
SHORT_ENOUGH = 8


class Speller:
    def __init__(self, words: Vocabulary) -> None:
        self.words, self.reasoning, self.model = words, words.reasoning, words.model
        # For each quantity, two sides whose difference has its sign.
        self._sides: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {}

    @cached_property
    def _namer(self) -> Namer:
        reasoning = self.reasoning
        with step_limit(STEPS_TO_LEARN_NAMES):
            return Namer(reasoning.case, reasoning.situation.algebra, reasoning.prepared)

    def spelled(self, candidate: Candidate) -> Candidate:
        """Return it as it is read back from the very text that a user would paste."""
        if candidate.text:
            return candidate
        age, x = self.words.age, candidate.variable
        # The model's definitions are known by the model's own variable.
        gap = candidate.relation.gap
        gap = gap if x is None else substitute(gap, {age: x})
        if gap not in self._sides:
            self._sides[gap] = self._two_sides(gap)
        left, right = self._sides[gap]
        named = Relation(left, candidate.relation.op, right)
        if self._reads_better_turned(left, right):
            named = replace(Relation.signed(right, named.allowed.flipped()), rhs=left)
        if x is not None:
            named = named.map(lambda side: substitute(side, {x: age}))
        named = named.map(lambda side: rewrite(side, self._in_declared_names))
        left_text, right_text = relation_text(named).split(f" {named.op} ", 1)
        return replace(self.words.read(left_text, named.op, right_text), variable=x)

    def _reads_better_turned(self, left: sp.Expr, right: sp.Expr) -> bool:
        """What is bounded stands on the left: a hazard's limit, a function, or else a symbol."""
        levels = [hazard_level(law) for law in self.model.laws]

        def weight(side: sp.Expr) -> tuple[bool, ...]:
            is_a_function = any(named.args[1] for named in side.atoms(Named))
            return side.has(*levels), is_a_function, bool(free(side)), not side.is_Number

        return weight(right) > weight(left)

    def _two_sides(self, gap: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        namer = self._namer
        algebra = namer.algebra
        with step_limit(STEPS_TO_SPELL):
            if isinstance(gap, Lim):
                return gap.with_body(namer(algebra.normal(gap.body))), sp.S.Zero
            value = algebra.normal(gap)
            for level in map(hazard_level, self.model.laws):
                for sides in self._bounds_on(level, algebra.normal(level), value):
                    return sides
            spellings = [_by_sign_of_terms(self._without_positive_factors(value))]
        if length_of(*spellings[0]) > SHORT_ENOUGH:
            with briefly(STEPS_TO_SPELL):
                for named in self._definitions(gap):
                    meaning = algebra.normal(self.reasoning.prepared(named))
                    spellings += self._bounds_on(named, meaning, value)
        return min(spellings, key=lambda sides: length_of(*sides))

    def _without_positive_factors(self, value: Ratio) -> sp.Expr:
        """The algebra clears S of its exponent, so that S - 1 would come back as (S - 1)/S."""
        namer, algebra = self._namer, self._namer.algebra
        named = namer(value)
        for factor in sp.Mul.make_args(named) if named.is_Mul else ():
            own = algebra.normal(self.reasoning.prepared(factor))
            if algebra.sign(own) is Sign.POSITIVE:
                value = value / own
        return namer(value) if named.is_Mul else named

    def _definitions(self, gap: sp.Expr) -> Iterator[Named]:
        """Yield the model's definitions, each function of one argument at each decision."""
        decisions = [x for x in self.reasoning.case.decisions if x in free(gap)]
        for name, definition in self.model.definitions.items():
            if name != "objective" and not definition.is_function:
                yield definition()
            elif name != "objective" and len(definition.arguments) == 1:
                yield from map(definition, decisions)

    def _bounds_on(
        self, subject: sp.Expr, meaning: Ratio, value: Ratio
    ) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Solve for a subject, where it and the value are both linear in one atom."""
        algebra = self._namer.algebra
        below = {atom for own in (meaning, value) for p in own.denominator for atom in p.atoms()}
        for atom in meaning.numerator.atoms():
            node = algebra.atoms.exprs[atom]
            if atom in below or not (node == subject or isinstance(node, Int | Series | Jet)):
                continue
            views = [own.numerator.by_power(atom) for own in (meaning, value)]
            if any(set(view) - {0} != {1} for view in views):
                continue
            # value = slope * (subject - bound), since both are straight lines in the atom.
            slope = Ratio(views[1][1], value.denominator) / Ratio(views[0][1], meaning.denominator)
            if direction := algebra.sign(slope).direction:
                bound = self._namer(meaning - value / slope)
                yield (subject, bound) if direction > 0 else (bound, subject)

    def _as_a_mean(self, integral: Int) -> sp.Expr:
        """Within an exponent, the namer leaves a mean as the integral that it is."""
        algebra = self._namer.algebra
        for faces in self.model.laws.values():
            if "mean" in faces:
                mean = self.words.formula(faces["mean"])
                if not algebra.normal(self.reasoning.prepared(mean - integral)):
                    return mean
        return integral

    def _in_declared_names(self, node: sp.Basic) -> sp.Basic:
        """A proof makes up names for a hazard's limit and for a hazard, which no claim can use."""
        words = self.words
        for law in self.model.laws:
            if node == hazard_level(law) and words.hazard(law):
                hazard = words.formula(words.hazard(law))
                return Lim(hazard, words.age, sp.oo, sp.Integer(FROM_BELOW))
        if isinstance(node, Int) and not free(node):
            return self._as_a_mean(node)
        jet = node.body if isinstance(node, Named) else None
        if not isinstance(jet, Jet) or not jet.order or "hazard" in self.model.laws[jet.law]:
            return node
        u = sp.Dummy("u")
        formula = substitute(words.formula(words.hazard(jet.law)), {words.age: u})
        for _ in range(jet.order - 1):
            formula = Diff(formula, u, u)
        return substitute(formula, {u: node.args[1][0]})


def _by_sign_of_terms(named: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Put the terms that have a minus on the right, and a lone number with its coefficient."""
    terms = sp.Add.make_args(named)
    left = sp.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    right = sp.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    for side, other in ((left, right), (right, left)):
        if other.is_number and not side.is_number:
            number = side.as_coeff_Mul()[0]
            return left / number, right / number
    return left, right
