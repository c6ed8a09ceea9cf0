"""The rules for "and", "or" and "not"."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, product

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.minting import conclude, expect, require
from renewalkit.symbolic.kernel.situation import Situation, settled
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    LIMITS_EXIST,
    OPPOSITES,
    TRENDS,
    Claimed,
    Compound,
    Property,
    Relation,
    has_optima,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import DerivedFace, Jet, Lim, infinity_in, substitute

# Alternatives, each of which is a relation or a property, or one of those under "not".
Clause = tuple[Claimed, ...]
_DENIALS = {**OPPOSITES, "==": "!=", "!=": "=="}
_DUALS = {"and": "or", "or": "and", "has_optimum": "no_optimum", "no_optimum": "has_optimum"}


def negation(goal: Claimed) -> Claimed:
    """Deny it, with "not" moved inward by De Morgan's laws."""
    if isinstance(goal, Property) and goal.kind in _DUALS:
        return replace(goal, kind=_DUALS[goal.kind])
    if not isinstance(goal, Compound):
        return Compound("not", (goal,))
    if goal.connective == "not":
        return goal.parts[0]
    return Compound(_DUALS[goal.connective], tuple(map(negation, goal.parts)))


def clauses(goal: Claimed) -> list[Clause]:
    """Return the conjunctive normal form: it holds just if each clause does."""
    if not isinstance(goal, Compound):
        return [(goal,)]
    if goal.connective == "not":
        (denied,) = goal.parts
        return clauses(negation(denied)) if isinstance(denied, Compound) else [(negation(denied),)]
    each = [clauses(part) for part in goal.parts]
    if goal.connective == "and":
        return list(dict.fromkeys(chain(*each)))
    return list(dict.fromkeys(tuple(dict.fromkeys(chain(*own))) for own in product(*each)))


def any_of(clause: Clause) -> Claimed:
    return clause[0] if len(clause) == 1 else Compound("or", clause)


def opposite(relation: Relation) -> Relation:
    """Return what holds at a point where the sides have values and the relation fails."""
    return Relation(relation.lhs, _DENIALS[relation.op], relation.rhs)


def failing(alternative: Claimed) -> Relation | None:
    """Return the hypothesis that an alternative fails, if that is a relation."""
    denied = negation(alternative)
    if isinstance(denied, Relation):
        return denied
    if isinstance(alternative, Relation) and not alternative.over:
        return opposite(alternative)
    return None


def split_trend(parts: Sequence[Clause]) -> Property | None:
    """Return a trend or a bend whose range two clauses share out. On each part it says less."""
    for clause in parts:
        for own in clause:
            if not (isinstance(own, Property) and own.kind in {*TRENDS, *BENDS}):
                continue
            beside = [given for other in clause if (given := failing(other))]
            is_restricted = any(own.variable in given.symbols for given in beside)
            if is_restricted and sum(own in other for other in parts) > 1:
                return own
    return None


def by_clauses(situation: Situation, goal: Compound, proofs: Sequence[Theorem]) -> Theorem:
    parts = clauses(goal)
    require(len(proofs) == len(parts), "each clause is proved")
    require(split_trend(parts) is None, "the range of a trend is left whole")
    for proof, clause in zip(proofs, parts, strict=True):
        expect(proof, situation, any_of(clause))
    return conclude("clauses", situation, goal, *proofs)


def where_the_rest_fail(situation: Situation, clause: Clause, kept: Clause) -> Situation:
    """What cannot be a hypothesis is left out, which is safe."""
    others = [own for own in clause if own not in kept and not has_optima(own)]
    return situation.assuming(*filter(None, map(failing, others)))


def by_alternative(situation: Situation, clause: Clause, kept: Clause, proof: Theorem) -> Theorem:
    """Where the other alternatives fail, those that are kept hold."""
    require(kept and set(kept) <= set(clause), "they are among the alternatives")
    expect(proof, where_the_rest_fail(situation, clause, kept), any_of(kept))
    # A limit that does not exist meets neither a relation nor its opposite.
    denied = [own for own in clause if own not in kept and isinstance(own, Relation)]
    sides = sp.Tuple(*(side for own in denied for side in own.formulas))
    # Of a generic law that may be assumed. Of a formula it is either true or false.
    plain = [node for node in sides.atoms(Lim) if not node.has(Jet, DerivedFace)]
    require(not any(settled(situation.algebra, n).has(Lim) for n in plain), "the limits exist")
    needs = [LIMITS_EXIST] if sides.atoms(Lim) - {*plain} else []
    return conclude("alternative", situation, any_of(clause), proof, assuming=needs)


def exception_to(relation: Relation, ages: Sequence[sp.Expr]) -> Relation:
    there = dict(zip(relation.over, ages, strict=True))
    return opposite(relation.map(lambda side: substitute(side, there)))


def by_exception(
    situation: Situation, relation: Relation, ages: Sequence[sp.Expr], proof: Theorem
) -> Theorem:
    """A relation fails if its opposite holds. One for all ages fails if that holds at some."""
    require(len(ages) == len(relation.over), "each variable has an age")
    for age in ages:
        _require_an_age(situation, age)
    expect(proof, situation, exception_to(relation, ages))
    return conclude("exception", situation, negation(relation), proof)


def at_ages(situation: Situation, given: Relation, ages: Sequence[sp.Expr]) -> Theorem:
    """What holds at all positive ages of several variables holds at these."""
    require(given in situation.hypotheses, "it is a hypothesis")
    require(len(ages) == len(given.over), "each variable has an age")
    for age in ages:
        _require_an_age(situation, age)
    return conclude("instance", situation, opposite(exception_to(given, ages)))


def _require_an_age(situation: Situation, age: sp.Expr) -> None:
    is_finite = not (infinity_in(age) or unmet_needs(situation.algebra, age))
    require(is_finite and situation.algebra.sign(age) is Sign.POSITIVE, "the age is positive")
