"""Quantities that take a search to find: optimum(f), optimum(f, minimised) and root(f, x)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from renewalkit.numeric.solving.result import Optimum, Solution
from renewalkit.numeric.solving.solve import point_inside, solve
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.entries import Whole
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.nodes import Lim, Named, free, substitute, unname
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, parse, subtrees
from renewalkit.symbolic.language.vocabulary import name_meant
from renewalkit.symbolic.models.model import Model

# Local optima are given to six digits.
LOCAL_OPTIMA_ERROR = 1e-6


@dataclass(frozen=True)
class Sought:
    """`symbol` stands for `formula` at the optimum of `target`, or at its root in `variable`."""

    symbol: sp.Symbol
    formula: sp.Expr
    target: Tree | None
    variable: str = ""
    # The call as it was written, for printing.
    shown: sp.Expr = sp.S.Zero

    @property
    def arguments(self) -> tuple[sp.Expr, ...]:
        return tuple(self.shown.args[1])


def extract_sought(
    trees: tuple[Tree, ...], scope: Scope, found: dict[Tree, Sought] | None = None
) -> tuple[tuple[Tree, ...], tuple[Sought, ...], Scope]:
    """Replace each such call by a symbol of its own. `found` holds those of earlier trees."""
    known = {} if found is None else found

    def visit(tree: Tree, moving: frozenset[str] = frozenset()) -> Tree:
        if not _is_sought(tree, scope):
            inner = moving | _parameters_moved(tree, scope)
            first = [visit(child, inner) for child in tree.children[:1]]
            rest = [visit(child, moving) for child in tree.children[1:]]
            return replace(tree, children=(*first, *rest))
        if any(_is_sought(own, scope) for child in tree.children for own in subtrees(child)):
            raise InputError(f"{tree.text}(...) cannot hold another optimum or root.")
        for name in sorted(moving):
            raise InputError(
                f"{tree.text}(...) cannot stand under a derivative, limit, integral, sum or subs "
                f"in {name}. "
                f"Write increasing(optimum(f), {name}), or optimum(f, subs(objective, {name}, a))."
            )
        if tree not in known:
            known[tree] = _sought(tree, sp.Symbol(f"{tree.text}#{len(known)}"), scope)
        return Tree("name", known[tree].symbol.name)

    plain = tuple(map(visit, trees))
    names = {**scope.names, **{sought.symbol.name: sought.symbol for sought in known.values()}}
    return plain, tuple(known.values()), replace(scope, names=names)


def _is_sought(tree: Tree, scope: Scope) -> bool:
    return tree.kind == "call" and tree.text in {"optimum", "root"} - scope.names.keys()


def _parameters_moved(tree: Tree, scope: Scope) -> set[str]:
    """A symbol stands for the optimum, and would not move with these."""
    if tree.kind != "call":
        return set()
    variables = [own.children[0] for own in tree.children[1:] if own.children]
    if tree.text in ("diff", "limit", "subs"):
        variables = [*(tree.children[1:] if tree.text == "diff" else tree.children[1:2])]
    elif tree.text not in ("Integral", "Sum", "Product"):
        return set()
    meant = (scope.names.get(name_meant(own.text, scope.names)) for own in variables)
    return {own.name for own in meant if isinstance(own, sp.Symbol) and own not in scope.decisions}


def _sought(call: Tree, symbol: sp.Symbol, scope: Scope) -> Sought:
    parts = [expression(child, scope) for child in call.children]
    shown = Named.of(call.text, parts, parts[0]) if parts else symbol
    if call.text == "optimum" and len(parts) in (1, 2):
        return Sought(symbol, parts[0], call.children[1] if parts[1:] else None, shown=shown)
    if call.text == "root" and len(parts) == 2 and parts[1] in scope.decisions:
        return Sought(symbol, parts[1], call.children[0], parts[1].name, shown)
    raise InputError("write optimum(f), optimum(f, what is minimised), or root(f, decision).")


@lru_cache(maxsize=64)
def _searching(model: Model, target: Tree | None, sense: str) -> Model:
    return model if target is None else model._variant(**{sense: target})


@lru_cache(maxsize=64)
def _unconstrained(model: Model) -> Model:
    return model._variant(subject_to=()) if model.subject_to else model


def locate(
    model: Model, values: Mapping[str, Any], sought: Sought, digits: int | None = None
) -> Solution:
    """Solve for the point at which the formula is to be taken."""
    if not sought.variable:
        return optimum_in(_searching(model, sought.target, "minimize"), values, digits)
    # The roots of f are the turning points of its integral.
    x = Tree("name", sought.variable)
    case = make_case(model, values)
    start = parse(str(point_inside(case, sp.Symbol(sought.variable))))
    body = Tree("call", "subs", (sought.target or x, x, Tree("name", "age#")))
    integral = Tree("call", "Integral", (body, Tree("tuple", "", (Tree("name", "age#"), start, x))))
    found = [
        optimum_in(_searching(_unconstrained(model), integral, sense), values, digits)
        for sense in ("minimize", "maximize")
    ]
    roots = [s for s in found for optimum in s.local_optima if optimum.status == "interior"]
    if len(roots) != 1 or roots[0].status != "interior":
        raise UndecidedError(f"the formula has {len(roots)} roots, not one")
    return roots[0]


def optimum_in(model: Model, values: Mapping[str, Any], digits: int | None) -> Solution:
    """Solve, with any value for a decision that the objective does not hold."""
    case = make_case(model, values)
    idle = [x for x in case.decisions if x not in free(model._minimised) and x not in case.numbers]
    return solve(model, {**{x.name: point_inside(case, x) for x in idle}, **values}, digits=digits)


def may_tie_with_an_end(solution: Solution) -> bool:
    """An end counts as the optimum only if no point inside is as good."""
    if solution.status not in ("boundary", "infinite"):
        return False
    if solution.objective == 0:
        return solution.globality == "searched"  # A scan cannot tell that a dip reaches just 0.
    inside = [own.objective for own in solution.local_optima if own.status == "interior"]
    return any(abs(value / solution.objective - 1) < LOCAL_OPTIMA_ERROR for value in inside)


def at_optimum(formula: sp.Expr, optimum: Optimum) -> sp.Expr:
    """Put an optimum's decisions into a formula; one at infinity takes the limit."""
    for name, value in optimum.decisions.items():
        x = sp.Symbol(name)
        if isinstance(value, list):
            formula = substitute(formula, {x: Whole(*(sp.Rational(str(own)) for own in value))})
        elif abs(value) == float("inf"):
            formula = Lim(
                formula, x, sp.oo if value > 0 else -sp.oo, sp.Integer(-1 if value > 0 else 1)
            )
        else:
            formula = substitute(formula, {x: sp.Rational(str(value))})
    return formula


def value_of(sought: Sought, model: Model, optimum: Optimum) -> sp.Expr:
    """The rounded decisions may lie across a jump, so the objective is taken as it was solved."""
    is_objective = sought.target is None and unname(sought.formula) == unname(model.goal)
    if is_objective and abs(optimum.objective) < float("inf"):
        return sp.Rational(str(optimum.objective))
    return at_optimum(sought.formula, optimum)


def nudged(optimum: Optimum, share: sp.Rational) -> Iterator[Optimum]:
    """Move each rounded number in turn by this share of itself, up and down."""

    def moved(value: Any) -> list[Any]:
        if isinstance(value, list):
            return [
                [*value[:k], other, *value[k + 1 :]]
                for k, own in enumerate(value)
                for other in moved(own)
            ]
        if isinstance(value, int) or not 0 < abs(value) < float("inf"):
            return []
        return [sp.Rational(str(value)) * (1 + sign * share) for sign in (-1, 1)]

    status, decisions = optimum.status, optimum.decisions
    yield from (Optimum(status, decisions, value) for value in moved(optimum.objective))
    for name, own in decisions.items():
        for value in moved(own):
            yield Optimum(status, {**decisions, name: value}, optimum.objective)
