"""The derivative or the difference of a formula as it was written, with its names left standing."""

import sympy as sp

from renewalkit.symbolic.language.calculus import change_in, differentiate
from renewalkit.symbolic.language.nodes import Face, Int, Named, Series, free, size, substitute
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.scope import Definition
from renewalkit.symbolic.models.model import Model

from .faces import outside_names

NODES_A_RARE_FUNCTION = 3


def written_change(model: Model, expr: sp.Expr, x: sp.Symbol, integer: bool) -> sp.Expr:
    """Return the derivative or the difference, keeping the names that it does not reach."""
    return _difference(model, expr, x) if integer else _derivative(model, expr, x)


def is_unreadable(expr: sp.Expr) -> bool:
    """Tell whether it shows a derivative with no formula, as that of lowergamma in its shape."""
    return bool(to_sympy(expr).has(sp.Subs))


def _function(model: Model, node: sp.Basic) -> Definition | None:
    """Return the user's definition of a function that this applies, with or without primes."""
    found = model.definitions.get(node.label.rstrip("'")) if isinstance(node, Named) else None
    return found if found and found.is_function else None


def _derivative(model: Model, expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    slope = differentiate(expr, x)
    if not is_unreadable(slope):
        return slope
    # Each function that brings such a derivative stands still as a symbol, and then gets a prime.
    held: dict[Named, sp.Dummy] = {}

    def hold(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Named) or x not in free(node) or not free(node) <= free(expr):
            return node
        if _function(model, node) is None:
            return node if isinstance(node.body, Face) else outside_names(node.body, hold)
        is_of_x = node.args[1] == (x,) and x not in free(_body_apart(model, node))
        if is_of_x and is_unreadable(differentiate(node, x)):
            return held.setdefault(node, sp.Dummy())
        return node

    still = outside_names(expr, hold)
    slope = differentiate(still, x)
    for named, symbol in held.items():
        primed = Named.of(named.label + "'", [x], differentiate(named, x))
        slope += differentiate(still, symbol) * primed
    return substitute(slope, {symbol: named for named, symbol in held.items()})


def _body_apart(model: Model, named: Named) -> sp.Expr:
    """Return a function's body at an argument that is no decision."""
    return model.definitions[named.label.rstrip("'")](sp.Dummy()).body


def _difference(model: Model, expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    moving = [arg for arg in expr.args if x in free(arg)]
    if expr.is_Add:
        return sp.Add(*(_difference(model, term, x) for term in moving))
    if expr.is_Mul and len(moving) == 1:
        return expr / moving[0] * _difference(model, moving[0], x)
    if isinstance(expr, Named) and expr.label in model.definitions:
        # A function such as p(n) is left to stand at n and n + 1. A total such as the cost is not.
        if expr.has(Series) or _function(model, expr) is None:
            return _difference(model, expr.body, x)
    elif isinstance(expr, Series) and moving == [expr.outside[1]]:
        return expr.body_at(expr.outside[1] + 1)
    elif isinstance(expr, Int) and moving == [end := expr.outside[1]]:
        return Int(expr.body, expr.variable, end, substitute(end, {x: x + 1}))
    elif isinstance(expr, Int | Series) and moving == [expr.body] and expr.variable != x:
        return expr.with_body(_difference(model, expr.body, x))
    return change_in(expr, x, True)


def count_rare_functions(expr: sp.Expr) -> int:
    """Count the distinct exponentials, logarithms and symbolic powers that a reader sees."""
    found: set[sp.Basic] = set()

    def note(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.exp | sp.log) or (node.is_Pow and not node.exp.is_Number):
            found.add(node)
        return node

    outside_names(expr, note)
    return len(found)


def clutter(expr: sp.Expr) -> int:
    """Return a size in which the rarer functions weigh more."""
    return size(expr) + NODES_A_RARE_FUNCTION * count_rare_functions(expr)
