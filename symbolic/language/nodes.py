"""Our own SymPy nodes, and the substitution that respects their bound variables.

SymPy's Integral, Sum and Limit capture variables under substitution and rewrite themselves on
construction. These nodes do nothing unless they are told to.
"""

import sys
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from renewalkit.symbolic.errors import InputError

from . import ceilings

# The side of a limit, and how SymPy and a model file mark it.
FROM_ABOVE, FROM_BELOW, BOTH_SIDES = 1, -1, 0
SIDES = {"+": FROM_ABOVE, "-": FROM_BELOW, "+-": BOTH_SIDES}
# SymPy spreads a rational power over a product and works out the numeric factor exactly. Up to
# this exponent or root we let it, so that factors can cancel. Beyond it the power stays whole.
LARGEST_SPREAD_POWER = 12


class Node(sp.Expr):
    """An inert real quantity."""

    is_commutative = True
    is_number = False


class Raised(sp.Pow):
    """A power that stays whole. SymPy would split (t/22.98)^4.315 into roots of huge integers."""

    is_commutative = True
    # Pow answers these from as_base_exp, which here would lead in a circle.
    _eval_is_rational = _eval_is_algebraic = _eval_is_integer = None
    as_numer_denom = sp.Expr.as_numer_denom
    as_content_primitive = sp.Expr.as_content_primitive

    def __new__(cls, base: sp.Expr, exponent: sp.Expr, evaluate: bool = False) -> Any:
        return sp.Expr.__new__(cls, sp.S(base), sp.S(exponent))

    def as_base_exp(self) -> tuple[sp.Expr, sp.Expr]:
        return self, sp.S.One

    def _eval_power(self, exponent: sp.Expr) -> None:
        return None

    def _eval_Abs(self) -> sp.Expr:
        return Raised(abs(self.base), self.exp)

    def _eval_evalf(self, precision: int) -> sp.Expr:
        return self.base._evalf(precision) ** self.exp._evalf(precision)

    def _eval_expand_power_base(self, **hints: object) -> sp.Expr:
        return self

    _eval_expand_multinomial = _eval_expand_power_exp = _eval_expand_power_base


class Binder(Node):
    """A node whose arguments are a body, the variable bound in it, and what lies outside."""

    @property
    def body(self) -> sp.Expr:
        return self.args[0]

    @property
    def variable(self) -> sp.Symbol:
        return self.args[1]

    @property
    def outside(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[2:])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set(free(self))

    def has(self, *patterns: Any) -> bool:
        # SymPy folds each condition of a Piecewise. That would lift an integrand's own Piecewise
        # out of its integral, bound variable and all. Asking this is its only way in.
        if sys._getframe(1).f_code is sp.piecewise_fold.__code__:
            return False
        return bool(super().has(*patterns))

    def body_at(self, point: sp.Expr) -> sp.Expr:
        return substitute(self.body, {self.variable: point})

    def with_body(self, body: sp.Expr) -> sp.Expr:
        return self.func(body, *self.args[1:])


class Int(Binder):
    """Int(body, variable, low, high)."""


class Series(Binder):
    """Series(body, index, low, high), which is 0 if high < low."""


class Diff(Binder):
    """Diff(body, variable, point): the derivative in the variable, taken at the point."""


class Lim(Binder):
    """Lim(body, variable, point, side), where the side is one of SIDES."""


class Named(Node):
    """Named(name, arguments, body): a definition in use, shown by name and meaning its body."""

    @staticmethod
    def of(name: str, arguments: Iterable[sp.Expr], body: sp.Expr) -> "Named":
        return Named(Str(name), sp.Tuple(*arguments), body)

    @property
    def label(self) -> str:
        return str(self.args[0].name)

    @property
    def body(self) -> sp.Expr:
        return self.args[2]


class Face(Node):
    """Face(law, kind, age): the hazard, survival, ... of a law. The mean has age 0."""

    @staticmethod
    def of(law: str, kind: str, age: sp.Expr) -> "Face":
        return Face(Str(law), Str(kind), age)

    @property
    def law(self) -> str:
        return str(self.args[0].name)

    @property
    def face(self) -> str:
        return str(self.args[1].name)

    @property
    def age(self) -> sp.Expr:
        return self.args[2]


class DerivedFace(Face):
    """DerivedFace(law, kind, age, order, count): a face that has no formula in the hazard.

    The kinds are "renewal", "convolution" of `count` draws, and "quantile", whose age is a
    probability. `order` counts derivatives in the age, so the renewal density has order 1.
    """

    def __new__(cls, law: Str, kind: Str, age: sp.Expr, order: sp.Integer, count: sp.Expr) -> Any:
        if kind.name == "renewal" and order == 0 and age == 0:
            return sp.S.Zero
        if kind.name == "convolution" and count == 0:
            return sp.Integer(order == 0)
        return super().__new__(cls, law, kind, age, order, count)

    @staticmethod
    def of(
        law: str, kind: str, age: sp.Expr, order: int = 0, count: sp.Expr = sp.S.One
    ) -> "DerivedFace":
        face: DerivedFace = DerivedFace(Str(law), Str(kind), age, sp.Integer(order), count)
        return face

    @property
    def order(self) -> int:
        return int(self.args[3])

    @property
    def draws(self) -> sp.Expr:
        return self.args[4]

    def at(self, age: sp.Expr, order: int) -> "DerivedFace":
        return DerivedFace.of(self.law, self.face, age, order, self.draws)


class Jet(Node):
    """Jet(law, order, age): a derivative of a law's cumulative hazard. Order 1 is the hazard."""

    def __new__(cls, law: Str, order: sp.Integer, age: sp.Expr) -> Any:
        if order == 0 and age == 0:
            return sp.S.Zero  # Every life starts with H(0) = 0.
        return super().__new__(cls, law, order, age)

    @staticmethod
    def of(law: str, order: int, age: sp.Expr) -> sp.Expr:
        return Jet(Str(law), sp.Integer(order), age)

    @property
    def law(self) -> str:
        return str(self.args[0].name)

    @property
    def order(self) -> int:
        return int(self.args[1])

    @property
    def age(self) -> sp.Expr:
        return self.args[2]


@lru_cache(maxsize=100_000)
def free(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """Return the free symbols."""
    if expr.is_Symbol:
        return frozenset([expr])
    if isinstance(expr, Binder):
        return (free(expr.body) - {expr.variable}).union(*map(free, expr.outside))
    return frozenset().union(*map(free, expr.args))


@lru_cache(maxsize=100_000)
def size(expr: sp.Basic) -> int:
    """Count the nodes as a reader sees them: a definition counts as its name."""
    if isinstance(expr, Named):
        return size(expr.args[1])
    if isinstance(expr, Face | Jet):
        return 1 + size(expr.age)
    if expr.is_Mul and expr.args[0] == -1:
        # A minus sign is free, and -x is no product.
        factors = expr.args[1:]
        return size(factors[0]) if len(factors) == 1 else 1 + sum(map(size, factors))
    return 1 + sum(map(size, expr.args))


def shown(symbol: sp.Symbol) -> str:
    """Name a symbol in a message. One that we made up, such as @0, means nothing to a reader."""
    is_made_up = any(mark in symbol.name for mark in "@#$")
    return "an inner variable" if is_made_up else str(symbol.name)


def ordered(exprs: Iterable[sp.Basic]) -> list[Any]:
    """Sort, so that no result depends on the order of a set."""
    return sorted(exprs, key=sp.default_sort_key)


def build(func: Callable[..., sp.Basic], *args: sp.Basic) -> sp.Expr:
    """Call a SymPy constructor, unless it would set out to compute an enormous number."""
    if func is sp.exp and args[0].has(sp.log):
        # SymPy turns exp(c log b) into the power b^c.
        for term in sp.Add.make_args(args[0]):
            coefficient, rest = term.as_coeff_Mul()
            if isinstance(rest, sp.log):
                _check_power(rest.args[0], coefficient)
    if func in (sp.Pow, Raised):
        return _power(*args)
    if func is sp.gamma and args[0].is_Rational and abs(args[0]) > ceilings.FACTORIAL_ARGUMENT:
        return sp.gamma(args[0], evaluate=False)
    return func(*args)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _check_power(base, exponent)
    if not exponent.is_Rational:
        return sp.Pow(base, exponent)
    unwieldy = exponent.q > LARGEST_SPREAD_POWER or (
        abs(exponent) > LARGEST_SPREAD_POWER and not base.is_Number
    )
    if unwieldy and base.as_coeff_Mul()[0] not in (0, 1, -1):
        return Raised(base, exponent) if exponent > 0 else 1 / Raised(base, -exponent)
    return sp.Pow(base, exponent)


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse a power whose exact value would be enormous: b^n has n times the bits of b."""
    if not exponent.is_Rational or base in (0, 1, -1, sp.E):
        return
    if abs(exponent) > ceilings.EXPONENT:
        raise InputError(f"an exponent exceeds {ceilings.EXPONENT}. Write the power with exp().")
    bits = max((n.p.bit_length() + n.q.bit_length() for n in base.atoms(sp.Rational)), default=0)
    if bits * abs(exponent) > ceilings.ESTIMATED_POWER_BITS:
        raise InputError(f"a power has over {ceilings.NUMBER_DIGITS} digits. Choose other units.")


def with_args(expr: sp.Basic, args: Iterable[sp.Basic]) -> sp.Expr:
    """Rebuild a node on new arguments. SymPy's constructors are slow, so only if one differs."""
    new = tuple(args)
    return expr if new == expr.args else build(expr.func, *new)


def substitute(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Replace free symbols, all at once. A bound variable never captures one."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if free(node).isdisjoint(values):
            return node
        if node.is_Symbol:
            return values[node]
        if node not in done:
            done[node] = visit_binder(node) if isinstance(node, Binder) else visit_args(node)
        return done[node]

    def visit_args(node: sp.Basic) -> sp.Basic:
        return with_args(node, map(visit, node.args))

    def visit_binder(node: Binder) -> sp.Basic:
        variable = node.variable
        inner = {key: values[key] for key in free(node.body) if key in values and key != variable}
        # Where a value would be captured, the bound variable makes way for a fresh one.
        if any(variable in free(value) for value in inner.values()):
            variable = sp.Dummy(variable.name)
            inner[node.variable] = variable
        return node.func(substitute(node.body, inner), variable, *map(visit, node.outside))

    return visit(expr)


def rewrite(expr: sp.Basic, rule: Callable[[Any], sp.Basic]) -> sp.Expr:
    """Apply a rule to every node, leaves first."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(node: sp.Basic) -> sp.Basic:
        if node not in done:
            done[node] = rule(with_args(node, map(visit, node.args)))
        return done[node]

    return visit(expr)


def unname(expr: sp.Basic, keep: Callable[[Named], bool] = lambda _: False) -> sp.Expr:
    """Write out the definitions, except those to keep."""
    return rewrite(expr, lambda n: n.body if isinstance(n, Named) and not keep(n) else n)


@lru_cache(maxsize=100_000)
def _height(expr: sp.Basic) -> int:
    """Count how deep binders nest inside one another's bodies."""
    if isinstance(expr, Binder):
        return max(1 + _height(expr.body), *map(_height, expr.outside))
    return max(map(_height, expr.args), default=0)


def has_binder(expr: sp.Basic) -> bool:
    return _height(expr) > 0


def canonical(expr: sp.Basic) -> sp.Expr:
    """Rename bound variables, so that expressions equal but for those names become equal.

    A variable is named after the height of its body. The binders inside that body are lower, so
    none of them takes the same name.
    """

    def rename(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Binder):
            return node
        # No formula can spell this name, so it is never free in one.
        variable = sp.Symbol(f"#{_height(node.body)}")
        if variable == node.variable or variable in free(node.body):
            return node
        return node.func(node.body_at(variable), variable, *node.outside)

    return rewrite(expr, rename) if has_binder(expr) else expr


def is_undefined(expr: sp.Basic) -> bool:
    """Tell whether SymPy met 0/0, a pole or a complex number while it built the expression."""
    return bool(expr.has(sp.nan, sp.zoo, sp.I, sp.AccumBounds))


def infinity_in(expr: sp.Expr) -> sp.Expr | None:
    """Return ±oo if the expression is that plus something finite, which SymPy leaves unadded."""
    return next((term for term in sp.Add.make_args(expr) if term in (sp.oo, -sp.oo)), None)


def as_quotient(objective: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return the numerator and the denominator as they were written."""
    factors = sp.Mul.make_args(objective)
    below = [f for f in factors if f.is_Pow and f.exp.is_Integer and f.exp < 0]
    return sp.Mul(*(f for f in factors if f not in below)), sp.Mul(*(1 / f for f in below))
