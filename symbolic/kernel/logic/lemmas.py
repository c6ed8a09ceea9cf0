"""The rules that bring in hypotheses and earlier claims."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.minting import conclude, expect, require, stated
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    Continuous,
    Near,
    Relation,
    SideCondition,
    Statement,
)
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from renewalkit.symbolic.language.nodes import infinity_in, substitute

from .ordering import with_new_variable


def hypothesis(situation: Situation, goal: Relation) -> Theorem:
    require(any(given.implies(goal) for given in situation.hypotheses), "it is a hypothesis")
    return conclude("hypothesis", situation, goal)


def at_age(given: Relation, age: sp.Expr) -> Relation:
    require(len(given.over) == 1, "it speaks of all ages of one variable")
    return replace(given.map(lambda side: substitute(side, {given.over[0]: age})), over=())


def instance(situation: Situation, given: Relation, age: sp.Expr) -> Theorem:
    """What holds at all positive ages holds at this one."""
    require(given in situation.hypotheses, "it is a hypothesis")
    require(situation.algebra.sign(age) is Sign.POSITIVE, "the age is positive")
    # 1/u > 0 must not turn into 0 > 0 at infinity, nor into a^2 > 0 at 1/a^2.
    require(
        not (infinity_in(age) or unmet_needs(situation.algebra, age)), "the age has a finite value"
    )
    return conclude("instance", situation, at_age(given, age))


def from_birth(situation: Situation, age: sp.Symbol) -> Situation:
    return situation.without(age).assuming(Relation(age, ">=", sp.S.Zero))


def instance_from_birth(
    situation: Situation, given: Relation, age: sp.Symbol, continuous: Theorem
) -> Theorem:
    """By continuity an inequality reaches age 0, but only as a weak one."""
    require(given in situation.hypotheses and age not in given.symbols, "it is a hypothesis")
    require(given.op != "!=", "it is an inequality or an equation")
    require(age not in situation.integers, "the age is a real variable")
    require(situation.algebra.sign(age) in Sign.NONNEGATIVE, "the age is not negative")
    there = at_age(given, age)
    expect(continuous, from_birth(situation, age), Continuous(there.gap, age))
    return conclude("instance", situation, replace(there, op=f"{given.op[0]}="), continuous)


def at_any_age(situation: Situation) -> tuple[sp.Symbol, Situation]:
    """Return an age of which nothing is known but that it is positive."""
    age, wider = with_new_variable(situation)
    return age, wider.assuming(Relation(age, ">", sp.S.Zero))


def generalised(situation: Situation, goal: Relation, anywhere: Theorem) -> Theorem:
    """What holds at an arbitrary positive age holds at all."""
    age, wider = at_any_age(situation)
    used = goal.symbols.union(situation.integers, *(g.symbols for g in situation.hypotheses))
    require(age not in used, "the age is arbitrary")
    expect(anywhere, wider, at_age(goal, age))
    require(not unmet_needs(wider.algebra, at_age(goal, age).gap), "it has a value at all ages")
    return conclude("generalisation", situation, goal, anywhere)


def using(
    situation: Situation, goal: Statement | Near, facts: Sequence[Theorem], informed: Theorem
) -> Theorem:
    """Discharge hypotheses that are themselves proved, one after the other.

    A hypothesis also says that its sides have values. What that needs is a side condition.
    """
    needs, context = [], situation
    for fact in facts:
        relation = stated(fact, context, Relation)
        if not relation.over:
            needs += unmet_needs(context.algebra, relation.gap)
        context = context.assuming(relation)
    expect(informed, context, goal)
    return conclude("use", situation, goal, *facts, informed, assuming=needs)


def citable(theorem: Theorem, source: str, assuming: Sequence[SideCondition] = ()) -> Theorem:
    """Return the same theorem under a claim's id, without its proof, to be sent to later claims."""
    context = theorem.context
    if not isinstance(context, Situation):
        raise RefusedError("only what is proved from hypotheses can be cited")
    bare = replace(context, is_shallow=False, _unsettled=set())
    conditions = (*theorem.side_conditions, *assuming)
    return conclude("claim", bare, theorem.statement, assuming=conditions, source=source)


def reuse(situation: Situation, lemma: Theorem, hypotheses: Sequence[Theorem]) -> Theorem:
    """An earlier claim holds here if each of its hypotheses does, and its integers are integers."""
    own = lemma.context
    if not isinstance(own, Situation):
        raise RefusedError("only what is proved from hypotheses can be reused")
    conclusion = stated(lemma, own, Relation)
    spoken_of = conclusion.symbols.union(*(given.symbols for given in own.hypotheses))
    require(own.integers & spoken_of <= situation.integers, "its integers are integers here")
    require(own.hazard_limits.items() <= situation.hazard_limits.items(), "its case applies")
    require(len(hypotheses) == len(own.hypotheses), "each of its hypotheses is proved")
    for premise, given in zip(hypotheses, own.hypotheses, strict=True):
        expect(premise, situation, given)
        if premise.rule != "hypothesis" and not given.over:
            require(not unmet_needs(situation.algebra, given.gap), "its hypotheses have values")
    return conclude(
        "earlier claim",
        situation,
        conclusion,
        *hypotheses,
        assuming=lemma.side_conditions,
        source=lemma.source,
    )
