"""The rules for what holds at an optimum, and for where it lies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.kernel.continuity import continuous
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.minting import conclude, expect, require, require_arbitrary, stated
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    INTERIOR,
    LIMITS_EXIST,
    MIRRORED,
    OPPOSITES,
    Best,
    Claimed,
    Compound,
    Property,
    Relation,
    bounds,
    has_limits,
    statements_in,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Binder, Diff, free, infinity_in, with_args

from .connectives import negation
from .roots import ends_of, opened, throughout
from .shapes import Task
from .trends import slope_of


def inside_of(best: Best) -> Domain:
    return best.domain if best.domain.integer else opened(best.domain)


def smoothness(situation: Situation, best: Best) -> list[Theorem]:
    """Show that the objective has a value all over its domain, and a real one a derivative."""
    x, f, domain = best.variable, best.body, best.domain
    is_declared = x in situation.symbols and (x in situation.integers) == domain.integer
    require(is_declared and x not in free(best), "the decision is declared, and its ends are still")
    whole = throughout(situation, x, domain)
    if domain.integer:
        require(not unmet_needs(whole.algebra, f, x), "each term has a value")
        return []
    inside = throughout(situation, x, opened(domain))
    return [continuous(whole, f, x), continuous(inside, slope_of(f, x), x)]


def require_an_optimum(situation: Situation, among: Sequence[Best], exists: Theorem) -> None:
    kinds = [best.has_property(k) for best in among for k in ("has_optimum", "unique_optimum")]
    require(stated(exists, situation, Property) in kinds, "the optimum lies inside its domain")


def with_points(expr: sp.Expr, points: Mapping[Best, sp.Symbol]) -> sp.Expr:
    """Put a symbol for each optimum. One that moves with a bound variable is no single point."""
    if isinstance(expr, Best):
        require(expr in points, "each optimum has a name")
        return points[expr]
    if isinstance(expr, Binder):
        held = [best for best in expr.body.atoms(Best) if best in points]
        spoken_of = free(sp.Tuple(*held, *(points[best] for best in held)))
        require(expr.variable not in spoken_of, "no optimum moves with a bound variable")
    if not expr.has(Best):
        return expr
    return with_args(expr, (with_points(arg, points) for arg in expr.args))


@dataclass(frozen=True)
class Naming:
    """A symbol for each optimum, and the rivals that it is no worse than."""

    points: Mapping[Best, sp.Symbol]
    rivals: Sequence[tuple[Best, sp.Expr]] = ()

    def placed(self, situation: Situation) -> Situation:
        """Return the situation in which each symbol lies inside its domain, and that is all."""
        for x in self.points.values():
            situation = situation.without(x)
        for best, x in self.points.items():
            integers = situation.integers | {x} if best.domain.integer else situation.integers - {x}
            symbols = tuple(dict.fromkeys([*situation.symbols, x]))
            situation = replace(situation, symbols=symbols, integers=integers)
            situation = situation.assuming(*bounds(x, inside_of(best)))
        return situation

    def stationary(self, op: str) -> list[Relation]:
        """Return that each derivative is 0, or one half of that."""
        real = [(best, x) for best, x in self.points.items() if not best.domain.integer]
        return [Relation(Diff(best.body, best.variable, x), op, sp.S.Zero) for best, x in real]

    def claim(self, situation: Situation, goal: Claimed) -> Claimed:
        """Return that the goal holds at the symbols, unless a rival in the domain is better."""
        algebra = self.placed(situation).algebra
        ways = [_beats(algebra, best, self.points[best], rival) for best, rival in self.rivals]
        there = goal.map(lambda formula: with_points(formula, self.points))
        return Compound("or", (*ways, there)) if ways else there


def _beats(algebra: Algebra, best: Best, point: sp.Symbol, rival: sp.Expr) -> Claimed:
    """Return that the rival lies in the domain and is better, or that the limit toward it is."""
    least = best.body_at(point)
    if rival == best.domain.high == sp.oo:
        return negation(Relation(ends_of(best.body, best.variable, best.domain)[1], ">=", least))
    require(not (infinity_in(rival) or unmet_needs(algebra, rival)), "the rival has a finite value")
    if best.domain.integer:
        require(algebra.is_integer(algebra.normal(rival)), "the rival is whole")
    ends = [end for end in bounds(rival, best.domain) if algebra.sign(end.gap) not in end.allowed]
    is_better = negation(Relation(best.body_at(rival), ">=", least))
    return Compound("and", (*ends, is_better)) if ends else is_better


def at_the_optimum(
    situation: Situation,
    goal: Claimed,
    naming: Naming,
    exist: Sequence[Theorem | None],
    there: Theorem,
) -> Theorem:
    """At an optimum inside its domain the derivative is 0, and no rival is better.

    Where no theorem says that it lies inside, that is a side condition.
    """
    parts, symbols = list(statements_in(goal)), set(naming.points.values())
    require(all(isinstance(own, Relation) for own in parts), "the goal is made of relations")
    ages = [age for own in parts if isinstance(own, Relation) for age in own.over]
    used = free(sp.Tuple(*goal.formulas, *naming.points, *ages))
    require(len(symbols) == len(naming.points) and not symbols & used, "each name is new")
    require(len(exist) == len(naming.points), "each optimum is accounted for")
    smooth = []
    for best, exists in zip(naming.points, exist, strict=True):
        require(free(best).isdisjoint(ages), "no optimum moves with an age")
        smooth += smoothness(situation, best)
        if exists is not None:
            require_an_optimum(situation, [best], exists)
    facts = [fact for op in ("==", ">=", "<=") for fact in naming.stationary(op)]
    expect(there, naming.placed(situation).assuming(*facts), naming.claim(situation, goal))
    require_arbitrary(there, symbols)
    assumed = [INTERIOR] if None in exist else []
    assumed += [LIMITS_EXIST for _, rival in naming.rivals if rival == sp.oo]
    return conclude("at the optimum", situation, goal, *exist, *smooth, there, assuming=assumed)


def placing(goal: Relation, best: Best) -> list[Relation]:
    """Return that the other side lies inside the domain, and the sign of the derivative there."""
    turned = goal if goal.lhs == best else goal.mirrored()
    is_compared = turned.lhs == best and not (goal.over or has_limits(goal))
    require(is_compared and not best.domain.integer, "a real optimum is compared with a point")
    slope = Diff(best.body, best.variable, turned.rhs)
    inside = bounds(turned.rhs, opened(best.domain))
    return [*inside, Relation(slope, MIRRORED[turned.op], sp.S.Zero)]


def beside_the_optimum(
    situation: Situation, goal: Relation, best: Best, unique: Theorem, proofs: Sequence[Theorem]
) -> Theorem:
    """A continuous derivative with one root, at the least value, is negative just before it."""
    wanted = placing(goal, best)
    smooth = smoothness(situation, best)
    expect(unique, situation, best.has_property("unique_optimum"))
    require(len(proofs) == len(wanted), "the point is placed")
    for proof, relation in zip(proofs, wanted, strict=True):
        expect(proof, situation, relation)
    return conclude("side of the optimum", situation, goal, unique, *smooth, *proofs)


def ordering(situation: Situation, goal: Relation) -> list[Task]:
    """Return that the objective of the smaller optimum gains on the other, all the way."""
    are_optima = all(isinstance(side, Best) for side in goal.formulas) and not goal.over
    require(are_optima and goal.op in OPPOSITES, "two optima are put in order")
    first, second = (goal if "<" in goal.op else goal.mirrored()).formulas
    require(first.args[1:] == second.args[1:], "they share their decision and its domain")
    x, domain, excess = first.variable, first.domain, first.body - second.body
    gains = throughout(situation, x, domain), Property("increasing", (excess,), x, domain)
    if "=" in goal.op:
        return [gains]
    require(not domain.integer, "the decision is real")
    inside = throughout(situation, x, opened(domain))
    return [gains, (inside, Relation(slope_of(excess, x), ">", sp.S.Zero))]


def ordered_optima(
    situation: Situation, goal: Relation, proofs: Sequence[Theorem], exists: Theorem | None
) -> Theorem:
    """If a is best for f and b < a for g, then f(a) - g(a) <= f(b) - g(b): f - g does not rise.

    Nor can they meet inside the domain, where both derivatives would be 0.
    """
    wanted = ordering(situation, goal)
    require(len(proofs) == len(wanted), "one objective gains on the other")
    for proof, task in zip(proofs, wanted, strict=True):
        expect(proof, *task)
        require_arbitrary(proof, [goal.lhs.variable])
    smooth = [own for best in goal.formulas for own in smoothness(situation, best)]
    if exists is not None:
        require_an_optimum(situation, goal.formulas, exists)
    assumed = [INTERIOR] if exists is None and "=" not in goal.op else []
    return conclude("order of optima", situation, goal, exists, *smooth, *proofs, assuming=assumed)
