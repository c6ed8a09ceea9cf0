"""The names that every formula knows: constants, functions, forms and relations."""

from collections.abc import Callable, Collection

import sympy as sp

from renewalkit.symbolic.errors import InputError

from . import ceilings
from .functions import Expm1, Log1p, LowerGamma, Polygamma, UpperGamma
from .nodes import build
from .syntax import as_declared


def _gamma(x: sp.Expr) -> sp.Expr:
    return build(sp.gamma, x)


CONSTANTS = {"pi": sp.pi, "π": sp.pi, "oo": sp.oo, "inf": sp.oo}
FUNCTIONS: dict[str, tuple[int, Callable[..., sp.Expr]]] = {
    "exp": (1, lambda x: build(sp.exp, x)),
    "log": (1, sp.log),
    "ln": (1, sp.log),
    "expm1": (1, Expm1),
    "log1p": (1, Log1p),
    "sqrt": (1, sp.sqrt),
    "sin": (1, sp.sin),
    "cos": (1, sp.cos),
    "tan": (1, lambda x: sp.sin(x) / sp.cos(x)),
    "atan": (1, sp.atan),
    "sinh": (1, lambda x: (build(sp.exp, x) - build(sp.exp, -x)) / 2),
    "cosh": (1, lambda x: (build(sp.exp, x) + build(sp.exp, -x)) / 2),
    "tanh": (1, lambda x: 1 - 2 / (1 + build(sp.exp, 2 * x))),
    "erf": (1, sp.erf),
    "erfc": (1, sp.erfc),
    "gamma": (1, _gamma),
    "loggamma": (1, lambda x: sp.log(_gamma(x))),
    "polygamma": (2, lambda n, x: Polygamma(sp.Integer(derivative_order(n, 0)), x)),
    "factorial": (1, lambda n: _gamma(n + 1)),
    "binomial": (2, lambda n, k: _gamma(n + 1) / (_gamma(k + 1) * _gamma(n - k + 1))),
    "lowergamma": (2, LowerGamma),
    "uppergamma": (2, UpperGamma),
    "Abs": (1, lambda x: sp.Max(x, -x)),
    "Rational": (2, lambda p, q: p / q),
    "Min": (-1, sp.Min),
    "Max": (-1, sp.Max),
}
FORMS = ("Integral", "Sum", "Product", "Piecewise", "diff", "limit", "subs")
RELATION_CLASSES = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
RELATION_CALLS = {"Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Ne": "!="}
CONNECTIVES = {"And": sp.And, "Or": sp.Or, "Not": sp.Not}


def name_meant(name: str, declared: Collection[str]) -> str:
    """A built-in name such as gamma stays one, even beside a declared γ."""
    return name if name in FUNCTIONS or name in CONSTANTS else as_declared(name, declared)


def derivative_order(order: sp.Expr, least: int) -> int:
    if not (order.is_Integer and least <= order <= ceilings.DERIVATIVE_ORDER):
        raise InputError(
            f"the order of a derivative is a whole number up to {ceilings.DERIVATIVE_ORDER}."
        )
    return int(order)
