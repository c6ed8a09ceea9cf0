"""Exact constants, such as 1/10 or 2*pi, as floats and at any precision."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from renewalkit.codegen.lowering.steps import lower
from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.solver import MPMATH_LOCK
from renewalkit.codegen.runtime.shared.outcome import Number
from renewalkit.codegen.targets.python_target import mpmath_routines
from renewalkit.symbolic.language.calculus import carry_out_derivatives


@lru_cache(maxsize=1024)
def _routines(value: sp.Expr) -> dict[str, Any]:
    return mpmath_routines(lower([], [], {"values": ("", [carry_out_derivatives(value)])}))


def in_arithmetic(ar: Arithmetic, values: Sequence[sp.Expr]) -> list[Number]:
    def number(value: sp.Expr) -> Number:
        if value.is_Rational:
            return ar.divide(value.p, value.q)
        routines = _routines(value)
        return ar.number(routines["values"](ar, routines["prepare"](ar))[0])

    with MPMATH_LOCK:
        return [number(value) for value in values]


def as_float(value: sp.Expr) -> float:
    """Return the nearest float, or NaN if floats cannot hold the number to full precision."""
    if value.is_Rational and max(abs(value.p), value.q).bit_length() < 900:
        return float(value.p / value.q)
    if value in (sp.oo, -sp.oo):
        return float(value)
    (number,) = in_arithmetic(Arithmetic(40), [value])
    return float(number) if number == 0 or 1e-300 < abs(number) < 1e300 else math.nan
