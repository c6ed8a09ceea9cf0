"""A formula as the user wrote it: the definitions and the laws put in, and nothing else."""

import sympy as sp

from renewalkit.symbolic.language.entries import Listed
from renewalkit.symbolic.language.functions import Composite, Expm1
from renewalkit.symbolic.language.nodes import (
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    free,
    rewrite,
    substitute,
    unname,
)
from renewalkit.symbolic.language.sealed import Convolved, Heading, Implicit, Remainder, Volterra
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.laws import AGE, COUNT, Law

from .failures import UnknownError

_VARIABLES = (sp.Dummy("x"), sp.Dummy("t"), sp.Dummy("lag"))


def as_written(case: Case, formula: sp.Expr) -> sp.Expr:
    formula = substitute(unname(formula), case.listed)
    expr = rewrite(formula, lambda node: _with_point_masses(case, node))

    def put_in(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Implicit):
            return _solution(node.mapped(lambda formula: as_written(case, formula)))
        if isinstance(node, DerivedFace):
            return node if node.face == "law" else as_written(case, _derived(case, node))
        if isinstance(node, Face):
            return _face(case.laws[node.law], node.face, node.age)
        if isinstance(node, Jet):
            return _jet(case.laws[node.law], node.order, node.age)
        return node

    expr = rewrite(expr, put_in)
    return rewrite(expr, _plain)


def _plain(node: sp.Basic) -> sp.Basic:
    # A list is read by its index, where a chain of conditions would be searched.
    return node.plain() if isinstance(node, Composite) and not isinstance(node, Listed) else node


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


def _solution(node: Implicit) -> sp.Expr:
    """The lead stands outside, where its switches are seen. Derivatives are taken numerically."""
    if not isinstance(node, Volterra):
        return node
    u = sp.Dummy("u")
    if node.order > 0:
        return Diff(_solution(node.at(u, node.order - 1)), u, node.argument)
    if node.order < 0:
        return Int(_solution(node.at(u, 0)), u, sp.S.Zero, node.argument)
    if isinstance(node, Remainder):
        return node
    return node.lead_at(node.argument) + Remainder(*node.args)


def _derived(case: Case, face: DerivedFace) -> sp.Expr:
    """Return the law's own formula for it, or else the equation or the integral that defines it."""
    law, (x, t, lag), u = case.laws[face.law], _VARIABLES, sp.Dummy("u")
    cdf, density = (Face.of(face.law, name, x) for name in ("cdf", "density"))
    if face.face == "quantile":
        is_before = sp.Lt(Face.of(face.law, "cdf", u), face.age)
        length = Int(sp.Piecewise((1, is_before), (0, True)), u, sp.S.Zero, sp.oo)
        return law.from_its_first_age(length, face.age)
    if face.order > (face.face == "renewal"):
        return Diff(face.at(u, face.order - 1), u, face.age)
    closed = law.renewal if face.face == "renewal" else law.convolution
    if closed is not None and not face.order:
        value = substitute(closed, {AGE: face.age, COUNT: face.draws})
        return sp.Piecewise((1, sp.Eq(face.draws, 0)), (value, True))
    if law.points:
        raise UnknownError("a law with point masses has no integral equation")
    formulas = [density if face.order else cdf, sp.S.Zero, Face.of(face.law, "density", lag)]
    if face.face == "renewal":
        return Volterra.of(Heading(face.face), (x, t, lag), formulas, face.age)
    later = Convolved.of(Heading(face.face), (x, t, lag), formulas, face.age, others=[face.draws])
    first = Face.of(face.law, "cdf", face.age)
    return sp.Piecewise((1, sp.Eq(face.draws, 0)), (first, sp.Eq(face.draws, 1)), (later, True))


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
