"""The rules for relations that hold a limit, or whose sides may be infinite."""

from collections.abc import Sequence

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.kernel.algebras import reasons_for
from renewalkit.symbolic.kernel.convergence import converges
from renewalkit.symbolic.kernel.definedness import unmet_needs
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.minting import conclude, expect, require, stated
from renewalkit.symbolic.kernel.situation import Situation, infinite_gap, settled
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import (
    FROM_BELOW,
    Binder,
    Int,
    Lim,
    Series,
    canonical,
    infinity_in,
    is_undefined,
    with_args,
)

from .signs import require_pointwise

_END = sp.Dummy("m")


def with_partial_ranges(goal: Relation, always: bool = False) -> Relation:
    """Beside an infinity, or always, read an integral or sum to infinity as a limit."""

    def partial(side: sp.Expr) -> sp.Expr:
        if not isinstance(side, Int | Series) or side.outside[1] != sp.oo:
            return side
        return limit_of(side.func(*side.args[:3], _END), _END, sp.oo, FROM_BELOW)

    return goal.map(partial) if always or any(map(infinity_in, goal.formulas)) else goal


def _values_of(situation: Situation, known: Sequence[Theorem]) -> dict[sp.Expr, sp.Expr]:
    values = {}
    for theorem in known:
        equation = stated(theorem, situation, Relation)
        require(equation.op == "==" and not equation.over, "a known limit is an equation")
        values[canonical(equation.lhs)] = equation.rhs
    return values


def without_limits(situation: Situation, goal: Relation, known: Sequence[Theorem] = ()) -> Relation:
    """Put in the limits that are known, and then those that the rules for limits give."""
    goal, values = with_partial_ranges(goal), _values_of(situation, known)

    def put_in(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Binder):
            # Under a binder, a symbol may mean something else.
            return values.get(canonical(node), node)
        return with_args(node, map(put_in, node.args))

    goal = goal.map(lambda side: settled(situation.algebra, put_in(side)))
    require(not any(side.has(Lim) for side in goal.formulas), "each limit exists")
    require(not any(map(is_undefined, goal.formulas)), "the limits can be combined")
    return goal


def by_limits(
    situation: Situation, goal: Relation, known: Sequence[Theorem], plain: Theorem
) -> Theorem:
    require_pointwise(goal)
    taken = without_limits(situation, goal, known)
    expect(plain, situation, taken)
    sides = sp.Tuple(*with_partial_ranges(goal).formulas)
    limits = reasons_for(situation.algebra, sides)
    # A known limit is silent where the formula that it gives has no value.
    values = sp.Tuple(*_values_of(situation, known).values())
    needs = unmet_needs(situation.algebra, values)
    return conclude("limits", situation, goal, *known, *limits, plain, assuming=needs)


def infinite_side(situation: Situation, goal: Relation) -> Theorem:
    """An infinite side settles it, if all beside the infinity is finite."""
    require_pointwise(goal)
    sign = infinite_gap(goal)
    require(sign is not None and sign in goal.allowed, "an infinite side has the sign")
    terms = [term for side in goal.formulas for term in sp.Add.make_args(side)]
    finite = [term for term in terms if term not in (sp.oo, -sp.oo)]
    require(all(_is_finite(situation.algebra, term) for term in finite), "the rest is finite")
    return conclude("infinity", situation, goal)


def _is_finite(algebra: Algebra, expr: sp.Expr) -> bool:
    def has_converged(node: sp.Basic) -> bool:
        if isinstance(node, Int | Series) and not converges(algebra, node):
            return False
        parts = node.outside if isinstance(node, Binder) else node.args
        return all(map(has_converged, parts))

    return has_converged(algebra.tidy(expr))
