"""Our own nodes as plain SymPy, for a caller to keep or a printer to show."""

import sympy as sp

from .calculus import lead_of
from .entries import IN_AN_ENTRY
from .functions import Special
from .nodes import (
    SIDES,
    Binder,
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    free,
    rewrite,
)
from .sealed import Implicit, Recurrent, Remainder, Volterra

_SIDE_MARKS = {side: mark for mark, side in SIDES.items()}
# The letters offered to a bound variable whose own name cannot be shown, in order.
_INDEX_LETTERS = "kjnim"
_VARIABLE_LETTERS = "uvsyz"


class Integral(sp.Integral):
    """For a printer. To order the terms of a sum, SymPy works out each that is a number."""

    is_number = False


class Sum(sp.Sum):
    is_number = False


def to_sympy(expr: sp.Basic, to_print: bool = False) -> sp.Expr:
    """Return plain SymPy: definitions and the faces of laws become undefined functions."""
    if expr.has(Remainder):
        expr = rewrite(expr, _less_its_lead)
    readable = _with_readable_variables(expr, {s.name for s in free(expr)})
    return rewrite(readable, lambda node: _plain(node, to_print))


def _less_its_lead(node: sp.Basic) -> sp.Basic:
    return Volterra(*node.args) - lead_of(node) if type(node) is Remainder else node


def _differentiated(name: str, arguments: list[sp.Expr], position: int, order: int) -> sp.Expr:
    """Spell a derivative, or for order -1 the integral, of a function in one argument."""
    if order == 0 or (order > 0 and len(arguments) == 1):
        return sp.Function(name + "'" * order)(*arguments)
    taken = {symbol.name for symbol in sp.Tuple(*arguments).atoms(sp.Symbol)}
    u = sp.Symbol(next(letter for letter in (*_VARIABLE_LETTERS, "u_0") if letter not in taken))
    function = sp.Function(name)(*arguments[:position], u, *arguments[position + 1 :])
    if order < 0:
        return Integral(function, (u, 0, arguments[position]))
    return sp.Subs(sp.Derivative(function, *[u] * order, evaluate=False), u, arguments[position])


def _of_implicit(node: Implicit) -> sp.Expr:
    heading, arguments = node.heading, list(node.others)
    arguments.insert(heading.position, node.argument)
    varied, order = heading.varied, node.order
    if isinstance(node, Recurrent):
        # Each derivative has doubled the system, so the bits of a component say which it has.
        varied, order = tuple(name for i, name in enumerate(varied) if order >> i & 1), 0
    plain = _differentiated(heading.label, arguments, heading.position, order)
    return sp.Derivative(plain, *map(sp.Symbol, varied), evaluate=False) if varied else plain


def _with_readable_variables(expr: sp.Basic, taken: set[str]) -> sp.Basic:
    """Give each bound variable a plain symbol whose name means nothing else at that place."""
    if isinstance(expr, Named):
        arguments = [_with_readable_variables(arg, taken) for arg in expr.args[1]]
        # Only its name and arguments are shown, so the body is dropped.
        return Named.of(expr.label, arguments, sp.S.One)
    if isinstance(expr, Binder):
        outside = [_with_readable_variables(arg, taken) for arg in expr.outside]
        variable = _readable_variable(expr, outside[0], taken)
        body = _with_readable_variables(expr.body_at(variable), taken | {variable.name})
        return expr.func(body, variable, *outside)
    if not expr.args or not expr.has(Binder, Named):
        return expr
    return expr.func(*(_with_readable_variables(arg, taken) for arg in expr.args))


def _readable_variable(node: Binder, point: sp.Expr, taken: set[str]) -> sp.Symbol:
    # A derivative at T reads best as one in T, unless its body holds T besides.
    if (
        isinstance(node, Diff)
        and point.is_Symbol
        and point not in free(node.body) - {node.variable}
    ):
        return point
    wishes = []
    if not node.variable.name.startswith("#"):  # Such a name is made up by `canonical`.
        wishes.append(node.variable.name)
    wishes.extend(_INDEX_LETTERS if isinstance(node, Series) else _VARIABLE_LETTERS)
    wishes.extend(f"u_{number}" for number in range(len(taken) + 1))
    # A derivative or a limit may reuse a name from around it, as in T + limit(f(T), T, 0).
    in_use = taken if isinstance(node, Int | Series) else {s.name for s in free(node)}
    if isinstance(node, Lim):
        # SymPy refuses a point that holds the variable's name, even as a bound one.
        in_use = in_use | {symbol.name for symbol in point.atoms(sp.Symbol)}
    return sp.Symbol(next(name for name in wishes if name not in in_use))


def _plain(node: sp.Basic, to_print: bool) -> sp.Basic:
    if isinstance(node, Named) and node.label == IN_AN_ENTRY:
        return sp.Derivative(*node.args[1], evaluate=False)
    if isinstance(node, Named):
        return sp.Function(node.label)(*node.args[1]) if node.args[1] else sp.Symbol(node.label)
    if isinstance(node, Implicit):
        return _of_implicit(node)
    if isinstance(node, DerivedFace):
        if node.face == "law":
            return node
        arguments = [node.draws, node.age] if node.face == "convolution" else [node.age]
        return _differentiated(f"{node.face}_{node.law}", arguments, len(arguments) - 1, node.order)
    if isinstance(node, Face):
        return sp.Function(f"{node.face}_{node.law}")(node.age)
    if isinstance(node, Jet):
        name = f"h_{node.law}" + "'" * (node.order - 1) if node.order else f"H_{node.law}"
        return sp.Function(name)(node.age)
    if isinstance(node, Special):
        return node.plain()
    if to_print and isinstance(node, sp.Max) and len(node.args) == 2 and sum(node.args) == 0:
        # This is how Abs is read.
        return sp.Abs(min(node.args, key=sp.Expr.could_extract_minus_sign), evaluate=False)
    if isinstance(node, Int | Series):
        # The constructors would pull a Piecewise, bound variable and all, out of the body.
        integral, total = (Integral, Sum) if to_print else (sp.Integral, sp.Sum)
        kind = integral if isinstance(node, Int) else total
        plain = sp.Expr.__new__(kind, node.body, sp.Tuple(node.variable, *node.outside))
        plain.is_commutative = True
        return plain
    if isinstance(node, Diff):
        slope = sp.Derivative(node.body, node.variable, evaluate=False)
        same = node.variable == node.outside[0]
        return slope if same else sp.Subs(slope, node.variable, node.outside[0])
    if isinstance(node, Binder):
        point, side = node.outside
        return sp.Limit(node.body, node.variable, point, _SIDE_MARKS[int(side)])
    return node
