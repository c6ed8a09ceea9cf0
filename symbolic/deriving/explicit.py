"""What `derive` returned, read back, and written out for SymPy's own tools."""

from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.closed_forms import close_with_special_functions
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.functions import for_whole_shape
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import Face, Jet, rewrite, unname
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.scope import Definition, Meaning, Scope
from renewalkit.symbolic.models.case import Case

from .naming import hazard_name


def names_of(case: Case) -> dict[str, Meaning]:
    """Return the names of the model and its laws, and those that `derive` gives to hazards."""
    model, age = case.model, sp.Dummy("t")
    names: dict[str, Meaning] = {}
    for law in model.laws:
        for name, face in (
            (hazard_name(model, law), "hazard"),
            (f"h_{law}", "hazard"),
            (f"H_{law}", "cumulative_hazard"),
        ):
            names[name] = Definition(name, (age,), Face.of(law, face, age), is_function=True)
    return {**names, **{symbol.name: symbol for symbol in case.parameters}, **model.scope.names}


def written_out(case: Case, source: object) -> sp.Expr:
    """Put in the definitions, the case's numbers and its laws. Other laws keep their names."""
    model = case.model
    scope = Scope(names_of(case), model.scope.decisions, model.scope.upper_ends)
    expr = expression(as_tree(source, lambda: model._lexicon(scope.names)), scope)
    case = case.baked(case.numbers)
    unknown = [law for law in model.laws if law not in case.laws]
    kept = {name for law in unknown for name in model.laws[law].values()}
    kept |= {hazard_name(model, law) for law in unknown}
    expr = case.with_baked(unname(expr, keep=lambda node: node.label.rstrip("'") in kept))
    algebra = algebra_of(case)
    plain = bind(expr, case.laws, algebra, close=False)
    if not plain.has(Face, Jet):
        # SymPy's lambdify can take a closed form on arrays, but not an integral.
        with suppress(UndecidedError):
            plain = close_with_special_functions(bind(expr, case.laws, algebra), algebra)
    # For a gamma law of whole shape, a finite sum avoids the 0/0 of its hazard far out.
    plain = rewrite(plain, lambda node: for_whole_shape(node) or node)
    return _bracketed(to_sympy(rewrite(plain, lambda node: _by_name(case, node))))


def _by_name(case: Case, node: sp.Basic) -> sp.Basic:
    """Name what a derivative has left of a law that is not given, as `derive` does."""
    if not isinstance(node, Jet):
        return node
    faces = case.model.laws[node.law]
    if node.order:
        name = hazard_name(case.model, node.law) + "'" * (node.order - 1)
        return sp.Function(name)(node.age)
    if "cumulative_hazard" in faces:
        return sp.Function(faces["cumulative_hazard"])(node.age)
    return -sp.log(sp.Function(faces["survival"])(node.age)) if "survival" in faces else node


def _bracketed(expr: sp.Basic) -> sp.Expr:
    """Put Abs around an incomplete gamma function, which is positive, where it has an exponent.

    For SciPy, SymPy prints it as a product without brackets, so that 1/uppergamma comes out wrong.
    """
    if not expr.has(sp.uppergamma, sp.lowergamma):
        return expr
    args = [_bracketed(arg) for arg in expr.args]
    if expr.is_Pow and isinstance(args[0], sp.uppergamma | sp.lowergamma):
        return sp.Pow(sp.Abs(args[0], evaluate=False), args[1], evaluate=False)
    if tuple(args) == expr.args:
        return expr
    if isinstance(expr, sp.Integral | sp.Sum):
        # As in `to_sympy`, the constructors would rewrite the body.
        ranged = sp.Expr.__new__(expr.func, *args)
        ranged.is_commutative = True
        return ranged
    return expr.func(*args)
