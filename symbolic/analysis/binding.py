"""Putting given laws in place of the generic ones."""

import math
from collections.abc import Mapping
from functools import cache

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.language.calculus import (
    carry_out_derivatives,
    differentiate,
    through_hazards,
)
from renewalkit.symbolic.language.nodes import (
    FROM_BELOW,
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    Named,
    Series,
    free,
    is_undefined,
    rewrite,
    substitute,
)
from renewalkit.symbolic.language.sealed import Implicit
from renewalkit.symbolic.language.unrolling import with_recurrences_unrolled
from renewalkit.symbolic.models.laws import AGE, Law

from .closed_forms import close_ranges
from .derived_faces import spelled_out
from .limits import limit


def bind(
    expr: sp.Basic,
    laws: Mapping[str, Law],
    algebra: Algebra,
    close: bool = True,
    steps: float = math.inf,
) -> sp.Expr:
    """Put in the laws and carry out the derivatives. Laws not given stay generic.

    With `close`, integrals and sums are replaced by closed forms, first those that hold for
    every law and then those of the laws given. `steps` is passed to `close_ranges`.
    """
    expr = through_hazards(bind_faces(expr, laws, algebra))
    if expr.has(Diff):
        expr = carry_out_derivatives(_bind_jets(expr, with_breaks(laws), algebra))
    if close:
        expr = close_ranges(expr, algebra, steps)
    bound = _bind_jets(expr, laws, algebra)
    return close_ranges(bound, algebra, steps) if close and bound != expr else bound


def with_breaks(laws: Mapping[str, Law]) -> dict[str, Law]:
    """Return the laws that must be put in before anything is differentiated.

    A generic hazard is taken as smooth and positive, so its h' would hide their jumps.
    """
    return {name: law for name, law in laws.items() if law.has_breaks}


def _bind_jets(expr: sp.Expr, laws: Mapping[str, Law], algebra: Algebra) -> sp.Expr:
    if any(face.law in laws for face in expr.atoms(DerivedFace)):
        expr = through_hazards(bind_faces(_with_derived_faces(expr, laws), laws, algebra))
    if not any(jet.law in laws for jet in expr.atoms(Jet, DerivedFace)):
        return expr

    @cache
    def derivative(name: str, order: int) -> sp.Expr:
        law = laws[name]
        if order > 1:
            return differentiate(derivative(name, order - 1), AGE)
        formula = carry_out_derivatives(law.hazard if order else law.cumulative_hazard)
        age, inside = algebra.with_age()
        return substitute(close_ranges(substitute(formula, {AGE: age}), inside), {age: AGE})

    def rule(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Implicit) and node.laws & laws.keys():
            return node.mapped(lambda formula: bind(formula, laws, algebra, close=False))
        if not isinstance(node, Jet) or node.law not in laws:
            return node
        formula = derivative(node.law, node.order)
        if node.age == 0:
            return _at_birth(formula, node.law, algebra)
        return substitute(formula, {AGE: node.age})

    return rewrite(expr, rule)


def _with_derived_faces(expr: sp.Basic, laws: Mapping[str, Law]) -> sp.Expr:
    def rule(node: sp.Basic) -> sp.Basic:
        if isinstance(node, DerivedFace) and node.law in laws and node.face != "law":
            return spelled_out(node, laws[node.law])
        return node

    return rewrite(expr, rule) if laws and expr.has(DerivedFace) else expr


def _at_birth(formula: sp.Expr, name: str, algebra: Algebra) -> sp.Expr:
    """Return the value at age 0, or the limit from above where the formula is undefined there."""
    value = substitute(formula, {AGE: sp.S.Zero})
    if is_undefined(value):
        try:
            value = limit(algebra, formula, AGE, sp.S.Zero, 1)
        except UndecidedError:
            value = None
    if value is None or value.is_infinite:
        raise InputError(
            f"the formulas use the hazard of {name} at age 0, where it is not finite. "
            "Give a law whose hazard starts finite."
        )
    return value


def bind_faces(expr: sp.Basic, laws: Mapping[str, Law], algebra: Algebra) -> sp.Expr:
    """Put in the means, and the faces of those laws that are not given by their hazards."""
    by_survival = {name: law for name, law in laws.items() if law.survival is not None}
    expr = _with_derived_faces(with_recurrences_unrolled(expr, algebra.integers), by_survival)
    for name, law in laws.items():
        if law.points:
            expr = _with_point_masses(expr, name, law)

    def rule(node: sp.Basic) -> sp.Basic:
        law = laws.get(node.law) if isinstance(node, Face) else None
        if law is None or isinstance(node, DerivedFace):
            return node
        if node.face == "mean":
            return law.mean_life
        if law.survival is None:
            return node
        faces = {"survival": law.survival, "cdf": 1 - law.survival, "density": law.density}
        if law.points and node.face not in faces:
            raise InputError(
                f"the formulas use the {node.face.replace('_', ' ')} of {node.law}, which a "
                "constant does not have. Give a law with a density."
            )
        faces |= {"hazard": law.hazard, "cumulative_hazard": law.cumulative_hazard}
        return substitute(faces[node.face], {AGE: node.age})

    return rewrite(expr, rule)


def density_factor(node: Int, law: str | None = None) -> tuple[Face, sp.Expr] | None:
    """Write an integrand as a law's density at the variable times something free of it."""
    body = rewrite(node.body, lambda n: n.body if isinstance(n, Named) and n.has(Face) else n)
    for face in sorted(body.atoms(Face), key=sp.default_sort_key):
        if face.face == "density" and face.age == node.variable and law in (None, face.law):
            marker = sp.Dummy()
            marked = body.xreplace({face: marker})
            weight = substitute(marked, {marker: sp.S.One})
            if _is_proportional(marked, marker):
                return face, weight
    return None


def _is_proportional(expr: sp.Expr, marker: sp.Symbol) -> bool:
    """Tell whether the marker is a factor. Integrals, sums and derivatives pass factors on."""
    holding = [arg for arg in expr.args if marker in free(arg)]
    if expr.is_Add:
        return all(_is_proportional(term, marker) for term in expr.args)
    if isinstance(expr, Int | Diff | Series) and holding == [expr.body]:
        return _is_proportional(expr.body, marker)
    if expr.is_Mul and len(holding) == 1:
        return _is_proportional(holding[0], marker)
    return bool(expr == marker)


def _with_point_masses(expr: sp.Basic, name: str, law: Law) -> sp.Expr:
    """Write ∫ w dF as the integral over the density, plus share * w(age) for each point mass.

    A mass counts if it lies in (low, high], or in [0, high] for a range from 0.
    """

    def rule(node: sp.Basic) -> sp.Basic:
        found = density_factor(node, name) if isinstance(node, Int) else None
        if found is None:
            return node
        weight, (low, high) = found[1], node.outside
        smooth = weight * substitute(law.density_function, {AGE: node.variable})
        total = node.with_body(smooth) if smooth != 0 else sp.S.Zero
        for share, age in law.points:
            above_low = sp.true if low == 0 else low < age
            below_high = sp.true if high == sp.oo else age <= high
            inside = sp.And(above_low, below_high)
            total += sp.Piecewise(
                (share * substitute(weight, {node.variable: age}), inside), (0, True)
            )
        return total

    expr = rewrite(expr, rule)
    if any(face.law == name and face.face == "density" for face in expr.atoms(Face)):
        raise InputError(
            f"{name} is a constant, so its density makes sense only as a factor of an integrand, "
            "taken at the variable of integration. Rewrite the formula, or give another law."
        )
    return expr


def flatten_expectations(expr: sp.Basic, laws: Mapping[str, Law], algebra: Algebra) -> sp.Expr:
    """Turn E[φ(L)] into φ(0) + ∫ φ'(l) P(L > l) dl where that removes an inner integral.

    Write φ(L) as φ(0) plus the integral of φ' up to L, and exchange the two integrals. That needs
    a continuous φ, a life that surely ends, and a φ' of one sign unless the tail is light.
    """

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Int) or node.outside != (0, sp.oo):
            return node
        found, u = density_factor(node), node.variable
        if found is None or not any(u in free(part) for part in found[1].atoms(Int)):
            return node
        face, weight = found
        try:
            slope = _slope_for_parts(weight, u, laws[face.law], laws, algebra)
        except UndecidedError:
            return node
        start = substitute(weight, {u: sp.S.Zero})
        if slope is None or is_undefined(start):
            return node
        return start + node.with_body(slope * Face.of(face.law, "survival", u))

    return rewrite(expr, rule)


def _slope_for_parts(
    weight: sp.Expr, u: sp.Symbol, law: Law, laws: Mapping[str, Law], algebra: Algebra
) -> sp.Expr | None:
    """Return the weight's derivative, if it holds no integral in u and may stand in for it."""
    if law.points or weight.has(Diff):
        return None
    slope = differentiate(weight, u)
    if any(u in free(part) for part in slope.atoms(Int)):
        return None
    # A jet is the derivative of a face, which with breaks may have jumped.
    if any(jet.law in with_breaks(laws) for jet in slope.atoms(Jet)):
        return None
    age, inside = algebra.with_age()
    if not is_continuous(inside, through_hazards(substitute(weight, {u: age})), age):
        return None
    if not (law.formulas or law.may_have_a_heavy_tail):
        return slope
    if inside.sign(bind(substitute(slope, {u: age}), laws, inside)).may_have_either_sign():
        return None
    survival = carry_out_derivatives(law.survival_function)
    return slope if limit(algebra, survival, AGE, sp.oo, FROM_BELOW) == 0 else None
