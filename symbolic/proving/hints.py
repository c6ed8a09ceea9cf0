"""Inequalities that a reader would bring in, and the search for those that finish a proof.

A hint is tried before it is proved, so only the few that are needed cost a proof.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.deadline import LimitReachedError, within
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import Int, Jet, Series

from .comparing import from_facts

# The most hints that are tried together.
MOST_TOGETHER = 12
# What it may cost to see whether some hints suffice: so much, and as much again for each.
STEPS_A_HINT = 20_000


@dataclass(frozen=True)
class Hint:
    fact: Relation
    prove: Callable[[], Theorem | None]


class Subject:
    """What a goal and the hypotheses beside it speak of."""

    def __init__(self, situation: Situation, goal: Relation) -> None:
        self.situation, self.goal, self.algebra = situation, goal, situation.algebra
        self.value = self.algebra.normal(goal.gap)
        atoms = self.algebra.atoms
        self.polys = [self.value.numerator]
        own = {atom for atom in self.value.atoms() if not atoms.exprs[atom].is_Symbol}
        laws = _laws_in(atoms.expr(self.value))
        for poly in (fact.poly for fact in self.algebra.signs.facts):
            if own & {*poly.atoms()} or laws & _laws_in(atoms.expr(poly)):
                self.polys.append(poly)
        # An exponent is a polynomial of its own. The list grows while it is read.
        for poly in self.polys:
            inner = (atoms.exponents[a].numerator for a in poly.atoms() if a in atoms.exponents)
            self.polys += [exponent for exponent in inner if exponent not in self.polys]
        # So is an age, which may be a mean.
        ages = [atoms.exprs[a] for poly in self.polys for a in poly.atoms()]
        ages = [own.age for own in ages if isinstance(own, Jet) and own.age.has(Int)]
        self.polys += [self.algebra.normal(age).numerator for age in ages]
        numbers = dict.fromkeys(atom for poly in self.polys for atom in poly.atoms())
        self.atoms: list[sp.Expr] = [atoms.exprs[atom] for atom in numbers]

    def may_use(self, hint: Hint) -> bool:
        """A fact about an integral or a sum that nothing else holds is of no help."""
        try:
            value = self.algebra.normal(hint.fact.gap)
        except LimitReachedError:
            raise
        except UndecidedError:
            return False
        held = [self.algebra.atoms.exprs[atom] for atom in value.atoms()]
        ranges = [expr for expr in held if isinstance(expr, Int | Series)]
        return len(value.numerator) > 1 and all(expr in self.atoms for expr in ranges)


def _laws_in(formula: sp.Expr) -> set[str]:
    return {jet.law for jet in formula.atoms(Jet)}


def by_hints(subject: Subject, groups: Iterable[Sequence[Hint]]) -> Theorem | None:
    """Try each group of hints by itself, and then all together."""
    seen: list[Hint] = []
    proofs: dict[Relation, Theorem | None] = {}
    tries = 0
    for group in groups:
        usable = [hint for hint in group if subject.may_use(hint)]
        if usable and (found := _with(subject, usable, proofs)):
            return found
        seen, tries = seen + usable, tries + bool(usable)
    return _with(subject, seen[:MOST_TOGETHER], proofs) if tries > 1 else None


def _with(
    subject: Subject, hints: list[Hint], proofs: dict[Relation, Theorem | None]
) -> Theorem | None:
    """`proofs` holds what came of each hint whose proof was sought."""
    hints = [hint for hint in hints if proofs.get(hint.fact, True)]
    if not hints or not _suffice(subject, hints):
        return None
    needed = hints
    for hint in reversed(hints):
        fewer = [other for other in needed if other is not hint]
        if fewer and _suffice(subject, fewer):
            needed = fewer
    for hint in needed:
        if hint.fact not in proofs:
            proofs[hint.fact] = within(math.inf, hint.prove)
        if proofs[hint.fact] is None:
            return _with(subject, hints, proofs)
    return from_facts(subject.situation, subject.goal, [proofs[hint.fact] for hint in needed])


def _suffice(subject: Subject, hints: Sequence[Hint]) -> bool:
    needs = [Requirement(hint.fact.margin, "=" not in hint.fact.op) for hint in hints]
    allowed = subject.goal.allowed

    def has_the_sign() -> bool:
        informed = subject.algebra.assuming(*needs)
        sign = informed.signs.with_effort(subject.value, allowed, patient=False)
        return bool(sign) and sign in allowed

    return bool(within(STEPS_A_HINT * (1 + len(hints)), has_the_sign))
