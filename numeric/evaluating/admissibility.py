"""Refusing a formula that is not the hazard, cdf, ... that it claims to be."""

from dataclasses import replace

import numpy as np
import sympy as sp

from renewalkit.codegen.lowering.landmarks import breaks
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import carry_out_derivatives, differentiate
from renewalkit.symbolic.language.domains import NONNEGATIVE
from renewalkit.symbolic.language.nodes import Int, free, substitute
from renewalkit.symbolic.language.rounding import roundings
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.laws import AGE

from .programs import Values

_AGES = np.geomspace(1e-9, 1e12, 8401)
_T = sp.Symbol("age$")
# The values that each face starts and ends at, and the sign of its slope.
_SHAPES = {
    "cumulative_hazard": (0, None, 1),
    "cdf": (0, 1, 1),
    "survival": (1, 0, -1),
}
_CHECKED: set[tuple[str, sp.Expr]] = set()


def check_laws(case: Case) -> None:
    """Check the laws given by formulas whose parameters all have numbers."""
    for name, law in case.laws.items():
        for face, formula in law.formulas:
            if face in _SHAPES and roundings(formula, AGE):
                raise InputError(
                    f"{name}: a floor or a ceiling of the age may make this "
                    f"{face.replace('_', ' ')} jump. Give the law by its hazard, "
                    "or its point masses by mixture(...) with constant(...)."
                )
            formula = substitute(formula, {**case.numbers, AGE: _T})
            if free(formula) <= {_T} and (face, formula) not in _CHECKED:
                bare = replace(
                    case, domains={_T: NONNEGATIVE}, numbers={}, laws={}, requirements=()
                )
                if fault := _fault(bare, face, carry_out_derivatives(formula)):
                    raise InputError(
                        f"{name}: this is no {face.replace('_', ' ')}: {fault}. Correct it."
                    )
                _CHECKED.add((face, formula))


def _fault(case: Case, face: str, formula: sp.Expr) -> str:
    start, end, trend = _SHAPES.get(face, (None, None, 0))
    rate = trend * differentiate(formula, _T) if trend else formula
    if (age := _negative_at(case, rate)) is not None:
        what = {0: "is negative", 1: "falls", -1: "rises"}[trend]
        return f"it {what} or is not a real number at t = {age:.4g}"
    if face == "density":
        u = sp.Dummy("u")
        total = _number(case, Int(substitute(formula, {_T: u}), u, sp.S.Zero, sp.oo))
        return "" if abs(total - 1) <= 1e-9 else f"its integral is {total:.10g}, not 1"
    for point, side, wanted in ((sp.S.Zero, 1, start), (sp.oo, -1, end)):
        value = _limit(case, formula, point, side) if wanted is not None else None
        if value is not None and wanted is not None and abs(value - wanted) > 1e-12:
            return f"it tends to {value:.6g} at t = {point}, not to {wanted}"
    return _jump(case, formula) if trend else ""


def _negative_at(case: Case, rate: sp.Expr) -> float | None:
    age, context = algebra_of(case).with_age()
    has_roots = any(not power.exp.is_Integer and power.base != _T for power in rate.atoms(sp.Pow))
    try:
        if not has_roots and context.sign(substitute(rate, {_T: age})) in Sign.NONNEGATIVE:
            return None
    except UndecidedError:
        pass
    values = Values(case, [rate])
    ((rates,), (sizes,)) = values.on_arrays({_T: _AGES}, len(_AGES))
    negative, undefined = _AGES[rates < -1e-12 * sizes], _AGES[np.isnan(rates)]
    for suspect in (*negative[[0, len(negative) // 2] if len(negative) else []], *undefined[:1]):
        (estimate,) = values.established({_T: sp.Rational(suspect)}, 3, runs=2)
        if estimate.value != estimate.value or (estimate.digits and estimate.value < 0):
            return float(suspect)
    return None


def _number(case: Case, constant: sp.Expr) -> float:
    return float(Values(case, [constant]).established({}, 15)[0].value)


def _limit(case: Case, formula: sp.Expr, point: sp.Expr, side: int) -> float | None:
    try:
        value = limit(algebra_of(case), formula, _T, point, side)
    except UndecidedError:
        return None
    return None if value is None else _number(case, value)


def _jump(case: Case, formula: sp.Expr) -> str:
    """A jump would be a point mass, which the density that is derived from the formula lacks."""
    for point in breaks(formula, _T):
        left, right = (_limit(case, formula, point, side) for side in (-1, 1))
        if left is not None and right is not None and abs(left - right) > 1e-12:
            age = f"{_number(case, point):.10g}"
            return f"it jumps at t = {age}; for a point mass use mixture(...) with constant(...)"
    return ""
