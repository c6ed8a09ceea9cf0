"""Our own nodes as plain SymPy, for a caller to keep or a printer to show."""

import sympy as sp

from .functions import Special
from .nodes import Binder, Diff, Face, Int, Jet, Named, Series, free, rewrite


def to_sympy(expr: sp.Basic) -> sp.Expr:
    """Return plain SymPy: definitions and the faces of laws become undefined functions."""
    return rewrite(_with_readable_variables(expr, {s.name for s in free(expr)}), _plain)


def _with_readable_variables(expr: sp.Basic, taken: set[str]) -> sp.Basic:
    if isinstance(expr, Named):
        arguments = [_with_readable_variables(arg, taken) for arg in expr.args[1]]
        return Named.of(expr.label, arguments, sp.S.One)
    if isinstance(expr, Binder):
        outside = [_with_readable_variables(arg, taken) for arg in expr.outside]
        if (
            isinstance(expr, Diff)
            and outside[0].is_Symbol
            and outside[0] not in free(expr.body) - {expr.variable}
        ):
            variable = outside[0]
        else:
            wishes = [expr.variable.name] if expr.variable.name[0] != "#" else []
            wishes += list("kjnim" if isinstance(expr, Series) else "uvsyz")
            wishes += [f"u_{number}" for number in range(len(taken) + 1)]
            in_use = {s.name for s in free(expr)} if not isinstance(expr, Int | Series) else taken
            variable = sp.Symbol(next(name for name in wishes if name not in in_use))
        body = _with_readable_variables(expr.body_at(variable), taken | {variable.name})
        return expr.func(body, variable, *outside)
    if not expr.args or not expr.has(Binder, Named):
        return expr
    return expr.func(*(_with_readable_variables(arg, taken) for arg in expr.args))


def _plain(node: sp.Basic) -> sp.Basic:
    if isinstance(node, Named):
        return sp.Function(node.label)(*node.args[1]) if node.args[1] else sp.Symbol(node.label)
    if isinstance(node, Face):
        return sp.Function(f"{node.face}_{node.law}")(node.age)
    if isinstance(node, Jet):
        name = f"h_{node.law}" + "'" * (node.order - 1) if node.order else f"H_{node.law}"
        return sp.Function(name)(node.age)
    if isinstance(node, Special):
        return node.plain()
    if isinstance(node, Int | Series):
        # The constructors would pull a Piecewise, bound variable and all, out of the body.
        kind = sp.Integral if isinstance(node, Int) else sp.Sum
        plain = sp.Expr.__new__(kind, node.body, sp.Tuple(node.variable, *node.outside))
        plain.is_commutative = True
        return plain
    if isinstance(node, Diff):
        slope = sp.Derivative(node.body, node.variable, evaluate=False)
        same = node.variable == node.outside[0]
        return slope if same else sp.Subs(slope, node.variable, node.outside[0])
    if isinstance(node, Binder):
        point, side = node.outside
        return sp.Limit(node.body, node.variable, point, {1: "+", -1: "-", 0: "+-"}[int(side)])
    return node
