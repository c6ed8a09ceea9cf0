"""What a theorem might assume, the most familiar first.

A unique optimum needs three things: a *shape* that lets the objective turn only once, a *start* at
which it improves, and an *end* at which it worsens. None of them is said of the objective's slope.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import (
    Diff,
    Int,
    Jet,
    Named,
    Series,
    as_quotient,
    free,
    ordered,
    substitute,
    unname,
)

from .anatomy import INNER, Anatomy
from .drafts import Hypotheses, Hypothesis
from .inequalities import margins_for

STEPS_FOR_A_GUESS = 100_000
# Each choice of signs is tried for so many parameters whose domains allow both.
MOST_SIGNS = 2


class Candidates:
    def __init__(self, anatomy: Anatomy) -> None:
        self.anatomy, self.x = anatomy, anatomy.x
        marginal, model = anatomy.marginal, anatomy.model
        # If one of these rises, the objective turns at most once.
        self.drivers = [] if marginal is None else [model._sign * marginal]
        self.drivers.append(anatomy.numerator)
        jets = anatomy.optimality.generic(self.drivers[0]).atoms(Jet)
        self.laws = [law for law in model.laws if any(j.law == law for j in jets)]
        self.generic_laws = [law for law in self.laws if law not in anatomy.case.laws]

    def familiar_shapes(self) -> Iterator[Hypotheses]:
        """Yield inequalities among the parameters, with or without rising hazards."""
        anatomy, generic = self.anatomy, self.generic_laws
        rising = tuple(map(self._rising_hazard, generic))
        algebra = anatomy.algebra.assuming(
            *(Requirement(Jet.of(law, 2, self.x), True) for law in generic)
        )
        guesses = (self._constants(algebra, driver, of_its_change=True) for driver in self.drivers)
        for constants in next(filter(None, guesses), []):
            yield (*constants, *rising)
        for constants in self._weights() or [()]:
            yield (*constants, *rising)
            for signs in self._signs():
                yield (*constants, *self._not_zero(), *signs, *rising)
            # The sign of a given law's h' may be beyond the prover. It is then assumed.
            yield (*constants, *map(self._rising_hazard, self.laws))

    def marginal_shapes(self) -> Iterator[Hypotheses]:
        """Yield that the marginal cost rises, said of its simplest varying part."""
        nested = self.anatomy.nested
        if nested is None:
            return
        anatomy = self.anatomy
        gloss = "the marginal gain falls" if anatomy.model.maximized else "the marginal cost rises"
        rises = self._rises(nested.inner, gloss)
        below = as_quotient(nested.inner)[1]
        grows: Hypotheses = ()
        if below.has(Named) and not anatomy.algebra.sign(anatomy.value(below)).direction:
            positive = Relation(anatomy.at(below, anatomy.age), ">", sp.S.Zero, (anatomy.age,))
            grows = (Hypothesis(positive),)
        for constants in self._weights():
            yield (*constants, *grows, rises)

    def starts(self) -> Iterator[Hypotheses]:
        """Yield what makes the objective improve at first. Often nothing is needed."""
        anatomy, low = self.anatomy, self.anatomy.domain.low
        marginal = anatomy.marginal
        # The prover seldom follows an integral or a series in the marginal cost down to age 0.
        is_hard = marginal is not None and anatomy.optimality.generic(marginal).has(Int, Series)
        if is_hard and not (anatomy.integer or anatomy.model.maximized) and self._starts_empty():
            yield (self._infinite_at_first(),)
            return
        first = None if anatomy.integer else anatomy.limit(anatomy.numerator, low, 1)
        if first is None or first.is_infinite:
            yield ()
        else:
            enough = self._constants(anatomy.algebra, -first)
            yield from enough
            if () in enough:
                return
        if anatomy.integer or low.is_infinite:
            return
        if self._starts_empty():
            if anatomy.limit(anatomy.objective, low, 1) is None and not anatomy.model.maximized:
                yield (self._infinite_at_first(),)
        else:
            equation = anatomy.equation
            gloss = "it pays to wait at first"
            yield (
                Hypothesis(
                    Relation(anatomy.at_an_end(equation.left, low), "<", equation.right), gloss
                ),
            )

    def _infinite_at_first(self) -> Hypothesis:
        anatomy = self.anatomy
        relation = Relation(anatomy.at_an_end(anatomy.objective, anatomy.domain.low), "==", sp.oo)
        return Hypothesis(relation, "a cycle of no length still costs something")

    def _starts_empty(self) -> bool:
        """Tell whether the length starts at 0, where a rate has nothing to compare."""
        anatomy = self.anatomy
        if anatomy.marginal is None:
            return anatomy.domain.low == 0 and not anatomy.domain.low_closed
        length = anatomy.limit(anatomy.optimality.length, anatomy.domain.low, 1)
        return length == 0 or (length is None and not anatomy.domain.low_closed)

    def familiar_ends(self, shape: Hypotheses) -> Iterator[Hypotheses]:
        """Yield that the marginal cost ends above a threshold, or that hazards have no bound."""
        anatomy, nested = self.anatomy, self.anatomy.nested
        hazards = [anatomy.hazard(law) for law in self.generic_laws]
        hazards = [own for own in hazards if self._is_said_to_rise(own, shape)]
        is_a_hazard = nested is not None and nested.inner in hazards
        if is_a_hazard or not hazards:
            yield from self._above_the_threshold()
        if hazards:
            yield tuple(map(self._unbounded, hazards))
        if hazards and not is_a_hazard:
            yield from self._above_the_threshold()

    def sharp_ends(self) -> Iterator[Hypotheses]:
        """Yield that the left side of the optimality equation ends above the right."""
        anatomy, equation = self.anatomy, self.anatomy.equation
        high = anatomy.domain.high
        if high.is_infinite:
            yield from self._limit_above(equation.left, equation.right, "")
        elif not anatomy.integer:
            yield (
                Hypothesis(Relation(anatomy.at_an_end(equation.left, high), ">", equation.right)),
            )

    def _above_the_threshold(self) -> Iterator[Hypotheses]:
        anatomy, nested, never = self.anatomy, self.anatomy.nested, self.anatomy.never
        if nested is None or never is None:
            return
        threshold = anatomy.tidy(nested.inner_at(anatomy.model._sign * never))
        if any(node.body.has(Int, Series) for node in threshold.atoms(Int, Series)):
            return  # The optimality equation says the same more plainly.
        gloss = "the marginal cost ends above the cost of never acting"
        if anatomy.model.maximized:
            gloss = "the marginal gain ends below the gain of never acting"
        yield from self._limit_above(nested.inner, threshold, gloss)

    def _limit_above(self, rising: sp.Expr, bound: sp.Expr, gloss: str) -> Iterator[Hypotheses]:
        value = self.anatomy.limit(rising, sp.oo, -1)
        if value is None:
            yield (Hypothesis(Relation(self.anatomy.far_out(rising), ">", bound), gloss),)
        elif not value.is_infinite:
            yield (Hypothesis(_comparison(value, bound), gloss),)

    def _unbounded(self, hazard: sp.Expr) -> Hypothesis:
        relation = Relation(self.anatomy.far_out(hazard), "==", sp.oo)
        return Hypothesis(relation, "the hazard grows without bound")

    def _is_said_to_rise(self, shown: sp.Expr, shape: Hypotheses) -> bool:
        slopes = {self._rises(shown, "").relation.lhs, self._slope_at_any_age(shown)}
        return any(own.relation.lhs in slopes for own in shape)

    def _slope_at_any_age(self, shown: sp.Expr) -> sp.Expr:
        u = self.anatomy.age
        return Diff(self.anatomy.at(shown, u), u, u)

    def _rises(self, shown: sp.Expr, gloss: str) -> Hypothesis:
        anatomy, u = self.anatomy, self.anatomy.age
        if anatomy.integer:
            return Hypothesis(
                Relation(anatomy.at(shown, u + 1), ">", anatomy.at(shown, u), (u,)), gloss
            )
        return Hypothesis(Relation(self._slope_at_any_age(shown), ">", sp.S.Zero, (u,)), gloss)

    def _rising_hazard(self, law: str) -> Hypothesis:
        anatomy = self.anatomy
        whose = f" of {law}" if len(anatomy.model.laws) > 1 else ""
        slope = self._slope_at_any_age(anatomy.hazard(law))
        return Hypothesis(
            Relation(slope, ">", sp.S.Zero, (anatomy.age,)), f"the hazard{whose} rises"
        )

    def _weights(self) -> list[Hypotheses]:
        """List what lets the marginal cost rise with its inner function."""
        nested = self.anatomy.nested
        if nested is None:
            return []
        weight = sp.diff(nested.outer, INNER)
        return self._constants(self.anatomy.algebra, substitute(weight, {INNER: self.x}))

    def _not_zero(self) -> Hypotheses:
        """A weight that may be 0 would leave the marginal cost level."""
        algebra, used = self.anatomy.algebra, free(unname(self.drivers[0])) - {self.x}
        weights = (s for s in ordered(used) if algebra.sign(s) is Sign.NONNEGATIVE)
        return tuple(Hypothesis(Relation(s, ">", sp.S.Zero)) for s in weights)

    def _signs(self) -> Iterator[Hypotheses]:
        """An exponent or a rate of either sign often decides whether a term rises."""
        anatomy = self.anatomy
        used = free(unname(self.drivers[0])) - {self.x}
        loose = [s for s in ordered(used) if anatomy.algebra.sign(s).may_have_either_sign()]
        if 0 < len(loose) <= MOST_SIGNS:
            choices = [
                tuple(
                    Hypothesis(Relation(s, op, sp.S.Zero)) for s, op in zip(loose, ops, strict=True)
                )
                for ops in product("><", repeat=len(loose))
            ]
            yield from sorted(choices, key=self.oddity)

    def _constants(
        self, algebra: Algebra, shown: sp.Expr, of_its_change: bool = False
    ) -> list[Hypotheses]:
        """List the sets of inequalities that would make it positive, those of the example first."""
        anatomy, found = self.anatomy, []
        with suppress(UndecidedError), step_limit(STEPS_FOR_A_GUESS):
            value = anatomy.change(shown) if of_its_change else anatomy.value(shown)
            for margins in margins_for(algebra, value, self.x):
                found.append(tuple(map(self.positive, margins)))
        check_time()
        return sorted(dict.fromkeys(found), key=self.oddity)

    def positive(self, margin: Ratio) -> Hypothesis:
        anatomy = self.anatomy
        terms = anatomy.algebra.atoms.expr(margin)
        minus = sp.Add(*(t for t in sp.Add.make_args(terms) if t.as_coeff_Mul()[0] < 0))
        sides = (anatomy.named(anatomy.algebra.normal(side)) for side in (terms - minus, -minus))
        return Hypothesis(_comparison(*sides))

    def oddity(self, hypotheses: Hypotheses) -> int:
        """Count those that the values in the model file fail."""
        return sum(self.anatomy.seems_negative(own.relation.margin) for own in hypotheses)


def _comparison(larger: sp.Expr, smaller: sp.Expr) -> Relation:
    """A number stands on the right: a < 1."""
    if larger.is_number and not smaller.is_number:
        return Relation(smaller, "<", larger)
    return Relation(larger, ">", smaller)
