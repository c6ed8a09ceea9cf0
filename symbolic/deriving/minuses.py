"""Signs and constant factors, placed where a paper would place them."""

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.nodes import Int, Named, Series, free, size

from .faces import outside_names

# The sign of a longer sum is not evident to a reader, even if it can be shown.
LONGEST_EVIDENT = 12


def with_constants_outside(expr: sp.Expr) -> sp.Expr:
    """Take out of each integral and sum the factors that do not hold its variable.

    A sum from 0 whose first term is 0 starts at 1.
    """

    def rule(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Int | Series) or node.variable not in free(node.body):
            return node
        if isinstance(node, Series) and node.body_at(node.outside[0]) == 0 == node.outside[0]:
            node = Series(node.body, node.variable, sp.S.One, node.outside[1])
        factors = sp.Mul.make_args(node.body)
        constants = [factor for factor in factors if node.variable not in free(factor)]
        rest = sp.Mul(*(factor for factor in factors if factor not in constants))
        return sp.Mul(*constants, node.with_body(rest))

    return outside_names(expr, rule) if expr.has(Int, Series) else expr


def is_negated(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


class Minuses:
    """Writes -a (b - c) as a (c - b), unless b - c is known to be positive.

    `counters` are the whole numbers in sight, since one writes k - 1 and not 1 - k.
    """

    def __init__(self, algebra: Algebra, counters: frozenset[sp.Symbol]) -> None:
        self.algebra, self.counters = algebra, counters

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add:
            return sp.Add(*map(self, expr.args))
        number, product = expr.as_coeff_Mul()
        if product.is_Add:
            return self(sp.Add(*(number * term for term in product.args)))
        factors = []
        for factor in sp.Mul.make_args(product):
            sign, oriented = self._oriented(factor)
            number *= sign
            factors.append(oriented)
        factors.sort(key=size)
        for index in reversed(range(len(factors))):
            if number < 0 and (turned := self._turned(factors[index])) is not None:
                number, factors[index] = -number, turned
        return number * sp.Mul(*factors)

    def _inside(self, node: Int | Series) -> "Minuses":
        counters = self.counters - {node.variable}
        if isinstance(node, Series):
            counters |= {node.variable}
        return Minuses(self.algebra, counters)

    def _oriented(self, factor: sp.Expr) -> tuple[int, sp.Expr]:
        """Return a sign, and the rest of the factor, which is not evidently negative."""
        if isinstance(factor, Int | Series):
            inside = self._inside(factor)
            body = inside(factor.body)
            if all(map(is_negated, sp.Add.make_args(body))):
                return -1, factor.with_body(inside(-body))
            return 1, factor.with_body(body)
        base, power = factor.as_base_exp()
        if not (base.is_Add and power.is_Integer):
            return 1, factor
        base = self(base)
        if base.is_Add and self._evident_sign(base) < 0:
            return (-1) ** abs(int(power)), self(-base) ** power
        return 1, base**power

    def _turned(self, factor: sp.Expr) -> sp.Expr | None:
        """Return the negative of a factor whose sign is open, without a minus before it."""
        if isinstance(factor, Int | Series):
            if sp.oo in factor.outside:
                return None  # Its terms may diverge, and then the normal form keeps it whole.
            inside = self._inside(factor)
            if factor.body.is_Add and inside._evident_sign(factor.body):
                return None
            body = inside(-factor.body)
            return None if all(map(is_negated, sp.Add.make_args(body))) else factor.with_body(body)
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_odd and not self._evident_sign(base):
            return self(-base) ** power
        return None

    def _evident_sign(self, total: sp.Add) -> int:
        minuses = set(map(is_negated, total.args))
        if len(minuses) == 1:
            return -1 if minuses.pop() else 1
        sign = self.algebra.sign(total) if size(total) <= LONGEST_EVIDENT else Sign.ANY
        if sign in Sign.NONNEGATIVE:
            return 1
        if sign in Sign.NONPOSITIVE:
            return -1
        slope, counter = total.as_coeff_Add()[1].as_coeff_Mul()
        if counter in self.counters:
            return int(sp.sign(slope))
        # The algebra does not know that the variable of an integral is an age.
        number, rest = total.as_coeff_Add()
        is_a_face = abs(number) == 1 and isinstance(-number * rest, Named)
        return int(number) if is_a_face else 0
