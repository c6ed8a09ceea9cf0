"""The rules that split into cases, substitute, or argue from a contradiction."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.errors import DivisionByZeroError, UndecidedError
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.minting import conclude, expect, require
from renewalkit.symbolic.kernel.situation import Situation, put_in
from renewalkit.symbolic.kernel.statements import OPPOSITES, Relation, Statement
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import Jet, Lim, Series, free, infinity_in, substitute

from .signs import require_pointwise

_SIGNS = (Sign.POSITIVE, Sign.NEGATIVE, Sign.ZERO)


def absurd(situation: Situation, goal: Statement) -> Theorem:
    """Hypotheses that exclude each other leave no case to consider."""
    require(situation.is_impossible(), "the hypotheses exclude each other")
    return conclude("impossible case", situation, goal)


def sign_cases(situation: Situation, doubt: sp.Expr) -> list[Situation]:
    """Return a case for each sign that a quantity may have."""
    possible = situation.algebra.sign(doubt)
    if any(g.op == "!=" and not g.over and g.margin == doubt for g in situation.hypotheses):
        possible &= Sign.NONZERO
    return [situation.assuming(Relation.signed(doubt, s)) for s in _SIGNS if s in possible]


def by_sign_of(
    situation: Situation, goal: Relation, doubt: sp.Expr, cases: Sequence[Theorem]
) -> Theorem:
    """A quantity that has a value is positive, negative or 0."""
    require_pointwise(goal)
    is_given = any(not given.over and given.margin == doubt for given in situation.hypotheses)
    require(is_given or not unmet_needs(situation.algebra, doubt), "the quantity has a value")
    _expect_each(cases, sign_cases(situation, doubt), goal)
    return conclude("cases", situation, goal, *cases)


def _expect_each(premises: Sequence[Theorem], cases: Sequence[Situation], goal: Relation) -> None:
    require(len(premises) == len(cases), "each case is proved")
    for premise, case in zip(premises, cases, strict=True):
        expect(premise, case, goal)


def hazard_cases(situation: Situation, law: str) -> list[Situation]:
    """Split by where a hazard tends. It must be monotone, or a hypothesis compare its limit."""
    age, context = situation.algebra.with_age()
    trend = context.sign(Jet.of(law, 2, age))
    compared = [side for given in situation.hypotheses for side in given.formulas]
    limits = [n for side in compared if not side.has(sp.Piecewise) for n in side.atoms(Lim)]
    exists = any(n.body == Jet.of(law, 1, n.variable) and n.outside[0] == sp.oo for n in limits)
    is_monotone = bool(trend) and not trend.may_have_either_sign()
    require(is_monotone or exists, "the hazard has a limit")
    require(law not in situation.hazard_limits, "the limit is still open")
    level, u = hazard_level(law), sp.Symbol("@u")
    finite = situation.assuming(Relation(level, ">", sp.S.Zero))
    if is_monotone:
        # A monotone hazard stays on one side of its limit.
        op = Relation.signed(level, trend).op
        finite = finite.assuming(Relation(level, op, Jet.of(law, 1, u), (u,)))
    ends = [(finite, level)]
    if Sign.POSITIVE in trend:
        ends.append((situation, sp.oo))
    if Sign.NEGATIVE in trend:
        ends.append((situation, sp.S.Zero))
    return [replace(own, hazard_limits={**own.hazard_limits, law: end}) for own, end in ends]


def hazard_level(law: str) -> sp.Symbol:
    """Return the symbol for a hazard's finite, positive limit. No formula can spell its name."""
    return sp.Symbol(f"h_{law}(oo)")


def by_limit_of_hazard(
    situation: Situation, goal: Relation, law: str, cases: Sequence[Theorem]
) -> Theorem:
    require_pointwise(goal)
    _expect_each(cases, hazard_cases(situation, law), goal)
    return conclude("cases", situation, goal, *cases)


def with_value(goal: Statement, symbol: sp.Symbol, value: sp.Expr) -> Statement:
    if isinstance(goal, Relation):
        return put_in(goal, symbol, value)
    require(goal.variable not in {symbol, *free(value)}, "the variable of the claim is left alone")
    return goal.map(lambda formula: substitute(formula, {symbol: value}))


def require_equal(situation: Situation, symbol: sp.Symbol, value: sp.Expr) -> None:
    """Some hypothesis must be an equation that fixes the symbol at this value."""
    algebra = situation.algebra
    require(symbol not in free(value), "the value is free of the symbol")
    require(not infinity_in(value), "the value is finite")
    equations = [g for g in situation.hypotheses if g.op == "==" and not g.over]
    if any({symbol, value} == {*given.formulas} for given in equations):
        return
    require(not unmet_needs(algebra, value), "the value exists")
    difference = algebra.normal(symbol - value)
    multiples = (algebra.normal(g.gap) / difference for g in equations if not g.gap.has(Lim))
    require(any(algebra.sign(m).direction for m in multiples), "a hypothesis gives that value")


def by_substitution(
    situation: Situation, goal: Statement, symbol: sp.Symbol, value: sp.Expr, there: Theorem
) -> Theorem:
    require_equal(situation, symbol, value)
    equated = situation.equating(symbol, value)
    expect(there, equated, with_value(goal, symbol, value))
    equation = conclude("equation", situation, Relation(symbol, "==", value))
    return conclude("substitution", situation, goal, equation, there)


def without_a_value(
    situation: Situation, goal: Relation, symbol: sp.Symbol, value: sp.Expr
) -> Theorem:
    """Where a side divides by zero the goal says nothing. That case stands as a side condition."""
    require_equal(situation, symbol, value)
    algebra = situation.equating(symbol, value).algebra
    sides = put_in(goal, symbol, value).formulas
    require(any(_divides_by_zero(algebra, side) for side in sides), "a side divides by zero")
    return conclude("no value", situation, goal, assuming=[Relation(symbol, "!=", value)])


def _divides_by_zero(algebra: Algebra, side: sp.Expr) -> bool:
    # In a limit, a branch or a sum, the division may never be reached.
    if side.has(Lim, sp.Piecewise, Series):
        return False
    try:
        algebra.normal(side)
    except UndecidedError as error:
        return isinstance(error, DivisionByZeroError) or bool(side.has(sp.zoo, sp.nan))
    return False


def denial(relation: Relation) -> Relation:
    require(relation.op in OPPOSITES and not relation.over, "it is an inequality at one point")
    return replace(relation, op=OPPOSITES[relation.op])


def by_contraposition(
    situation: Situation, goal: Relation, given: Relation, fails: Theorem
) -> Theorem:
    """If the goal failed, so would a hypothesis."""
    require(given in situation.hypotheses, "it is a hypothesis")
    expect(fails, situation.assuming(denial(goal)), denial(given))
    return conclude("contraposition", situation, goal, fails)
