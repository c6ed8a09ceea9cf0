"""The names that every formula knows: constants, functions, forms and relations."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import InputError

from . import ceilings, higher
from .functions import Expm1, Log1p, LowerGamma, Polygamma, UpperGamma
from .nodes import build
from .rounding import Ceiling, Floor
from .syntax import as_declared


@dataclass(frozen=True)
class BuiltIn:
    # None for a function of one argument or more.
    argument_count: int | None
    make: Callable[..., sp.Expr]


def _exp(x: sp.Expr) -> sp.Expr:
    return build(sp.exp, x)


def _gamma(x: sp.Expr) -> sp.Expr:
    return build(sp.gamma, x)


def _polygamma(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    return Polygamma(sp.Integer(derivative_order(order, least=0)), x)


def _binomial(n: sp.Expr, k: sp.Expr) -> sp.Expr:
    return _gamma(n + 1) / (_gamma(k + 1) * _gamma(n - k + 1))


def _lambert(x: sp.Expr, *branch: sp.Expr) -> sp.Expr:
    if branch not in ((), (0,), (-1,)):
        raise InputError("LambertW is real on two branches. Write LambertW(x) or LambertW(x, -1).")
    return higher.LowerLambert(x) if branch == (-1,) else higher.UpperLambert(x)


def _betainc(a: sp.Expr, b: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return higher.beta(a, b) * higher.beta_between(a, b, low, high)


CONSTANTS = {"pi": sp.pi, "π": sp.pi, "oo": sp.oo, "inf": sp.oo}
# Several are written through others, such as tanh through exp and Abs through Max, so that the
# algebra, the referee and the targets need rules for fewer kinds of node.
FUNCTIONS = {
    "exp": BuiltIn(1, _exp),
    "log": BuiltIn(1, sp.log),
    "ln": BuiltIn(1, sp.log),
    "expm1": BuiltIn(1, Expm1),
    "log1p": BuiltIn(1, Log1p),
    "sqrt": BuiltIn(1, sp.sqrt),
    "sin": BuiltIn(1, sp.sin),
    "cos": BuiltIn(1, sp.cos),
    "tan": BuiltIn(1, lambda x: sp.sin(x) / sp.cos(x)),
    "atan": BuiltIn(1, sp.atan),
    "sinh": BuiltIn(1, lambda x: (_exp(x) - _exp(-x)) / 2),
    "cosh": BuiltIn(1, lambda x: (_exp(x) + _exp(-x)) / 2),
    "tanh": BuiltIn(1, lambda x: 1 - 2 / (1 + _exp(2 * x))),
    "erf": BuiltIn(1, sp.erf),
    "erfc": BuiltIn(1, sp.erfc),
    "gamma": BuiltIn(1, _gamma),
    "loggamma": BuiltIn(1, lambda x: sp.log(_gamma(x))),
    "polygamma": BuiltIn(2, _polygamma),
    "factorial": BuiltIn(1, lambda n: _gamma(n + 1)),
    "binomial": BuiltIn(2, _binomial),
    "lowergamma": BuiltIn(2, LowerGamma),
    "uppergamma": BuiltIn(2, UpperGamma),
    "Abs": BuiltIn(1, lambda x: sp.Max(x, -x)),
    "Rational": BuiltIn(2, lambda p, q: p / q),
    "Min": BuiltIn(None, sp.Min),
    "Max": BuiltIn(None, sp.Max),
}
# These names never mean anything else. The others give way to a model's own, as beta does to β.
RESERVED_FUNCTIONS = frozenset(FUNCTIONS)
FUNCTIONS |= {
    "floor": BuiltIn(1, Floor),
    "ceiling": BuiltIn(1, Ceiling),
    "ceil": BuiltIn(1, Ceiling),
    "Phi": BuiltIn(1, higher.NormalCdf),
    "Φ": BuiltIn(1, higher.NormalCdf),
    "normal_cdf": BuiltIn(1, higher.NormalCdf),
    "beta": BuiltIn(2, higher.beta),
    "betainc": BuiltIn(4, _betainc),
    "betainc_regularized": BuiltIn(4, higher.beta_between),
    "Ei": BuiltIn(1, higher.ExpIntegralEi),
    "expint": BuiltIn(2, higher.ExpIntegral),
    "E1": BuiltIn(1, lambda x: higher.ExpIntegral(sp.S.One, x)),
    "LambertW": BuiltIn(None, _lambert),
}
# A form binds a variable or takes conditions, so its arguments are not plain quantities. The
# builder in formula.py has a method form_<name> for each.
FORMS = ("Integral", "Sum", "Product", "Piecewise", "diff", "limit", "subs")
RELATION_CLASSES = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
RELATION_CALLS = {"Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Ne": "!="}
CONNECTIVES = {"And": sp.And, "Or": sp.Or, "Not": sp.Not}


def name_meant(name: str, declared: Collection[str]) -> str:
    """A built-in name such as gamma stays one, even beside a declared γ."""
    is_reserved = name in RESERVED_FUNCTIONS or name in CONSTANTS
    return name if is_reserved else as_declared(name, declared)


def derivative_order(order: sp.Expr, least: int) -> int:
    """Check that an expression can be the order of a derivative, and return it as an int."""
    if not (order.is_Integer and least <= order <= ceilings.DERIVATIVE_ORDER):
        raise InputError(
            f"the order of a derivative is a whole number up to {ceilings.DERIVATIVE_ORDER}."
        )
    return int(order)
