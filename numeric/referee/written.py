"""A formula as the user wrote it: the definitions and the laws put in, and nothing else."""

import sympy as sp

from renewalkit.symbolic.language.functions import Expm1, MixedCumulativeHazard
from renewalkit.symbolic.language.nodes import (
    Diff,
    Face,
    Int,
    Jet,
    free,
    rewrite,
    substitute,
    unname,
)
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.laws import AGE, Law

from .failures import UnknownError


def as_written(case: Case, formula: sp.Expr) -> sp.Expr:
    expr = rewrite(unname(formula), lambda node: _with_point_masses(case, node))

    def put_in(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Face):
            return _face(case.laws[node.law], node.face, node.age)
        if isinstance(node, Jet):
            return _jet(case.laws[node.law], node.order, node.age)
        return node

    expr = rewrite(expr, put_in)
    return rewrite(expr, lambda n: n.plain() if isinstance(n, MixedCumulativeHazard) else n)


def with_factors_outside(expr: sp.Expr) -> sp.Expr:
    """Take out of each inner integral the factors that are constant in it.

    The referee then sees one running integral, where it would start afresh at each outer node.
    """

    def outside(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Int):
            return node
        factors = sp.Mul.make_args(node.body)
        fixed = [factor for factor in factors if node.variable not in free(factor)]
        rest = [factor for factor in factors if node.variable in free(factor)]
        return sp.Mul(*fixed) * node.with_body(sp.Mul(*rest))

    return rewrite(
        expr, lambda n: n.with_body(rewrite(n.body, outside)) if isinstance(n, Int) else n
    )


def _face(law: Law, face: str, age: sp.Expr) -> sp.Expr:
    if face == "mean":
        return law.mean_life
    if law.parts and face in ("survival", "cdf", "density"):
        return sp.Add(*(weight * _face(part, face, age) for weight, part in law.parts))
    by_hazards = law.survival is None
    if by_hazards and age == 0 and face in ("cumulative_hazard", "survival", "cdf"):
        return sp.Integer(face == "survival")
    if law.points and face in ("hazard", "cumulative_hazard"):
        raise UnknownError("a constant has no hazard")
    formula = {
        "hazard": law.hazard,
        "cumulative_hazard": law.cumulative_hazard,
        "survival": law.survival_function,
        "density": law.density_function,
        "cdf": -Expm1(-law.cumulative_hazard) if by_hazards else 1 - law.survival_function,
    }[face]
    return substitute(formula, {AGE: age})


def _jet(law: Law, order: int, age: sp.Expr) -> sp.Expr:
    if order < 2:
        return _face(law, "hazard" if order else "cumulative_hazard", age)
    u = sp.Dummy("u")
    return Diff(_jet(law, order - 1, u), u, age)


def _with_point_masses(case: Case, node: sp.Basic) -> sp.Basic:
    """An integral against a density also has a term for each age that has a probability."""
    if not isinstance(node, Int):
        return node
    low, high = node.outside
    total = node
    for face in node.body.atoms(Face):
        if face.face != "density" or face.age != node.variable:
            continue
        weight = node.body.xreplace({face: sp.S.One}) - node.body.xreplace({face: sp.S.Zero})
        for share, age in case.laws[face.law].points:
            # The range is (low, high], and from birth it holds the age 0 too.
            after = sp.true if low == 0 else low < age
            before = sp.true if high == sp.oo else age <= high
            term = share * substitute(weight, {node.variable: age})
            total += sp.Piecewise((term, sp.And(after, before)), (0, True))
        if case.laws[face.law].density_function == 0:
            rest = node.body.xreplace({face: sp.S.Zero})
            return total - node + (0 if rest == 0 else node.with_body(rest))
    return total
