"""A derived formula as text, with the numbers and functions that its author would write."""

import sympy as sp

from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.text import Speller, decimal_text

# A fraction with a denominator up to this, such as a half or a tenth, stays one.
LARGEST_DENOMINATOR = 4


def formula_text(expr: sp.Basic) -> str:
    """Spell it as `text_of` does, but with 5.78*F(T), 1/T^2, k! and products."""
    return str(_PaperSpeller({"order": None}).doprint(as_written(to_sympy(expr, to_print=True))))


def as_written(plain: sp.Basic) -> sp.Basic:
    """Undo how a factorial and a product are read: as gamma(k + 1), and as exp(Sum(log(...)))."""
    indices = {limits[0] for total in plain.atoms(sp.Sum) for limits in total.limits}
    factorials = {sp.gamma(k + 1): sp.factorial(k, evaluate=False) for k in indices}
    products = {
        node: sp.Product(total.function.args[0], *total.limits)
        for node in plain.atoms(sp.exp)
        if isinstance(total := node.args[0], sp.Sum) and isinstance(total.function, sp.log)
    }
    return _replaced(plain, factorials | products) if indices else plain


def _replaced(expr: sp.Basic, new: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if expr in new or not expr.has(*new):
        return new.get(expr, expr)
    args = [_replaced(arg, new) for arg in expr.args]
    if not isinstance(expr, sp.Integral | sp.Sum):
        return expr.func(*args)
    # As in `to_sympy`, the constructors would rewrite the body.
    ranged = sp.Expr.__new__(expr.func, *args)
    ranged.is_commutative = True
    return ranged


def decimal_factor(product: sp.Expr) -> tuple[sp.Rational, sp.Expr] | None:
    """Split off a number that reads better as a decimal: 5.78 x for 289 x/50, but not x/50."""
    number, rest = product.as_coeff_Mul()
    if not number.is_Rational or number.q <= LARGEST_DENOMINATOR or abs(number.p) == 1:
        return None
    return None if "/" in decimal_text(number) else (number, rest)


class _PaperSpeller(Speller):
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < -1:
            return "1/" + super()._print_Pow(sp.Pow(expr.base, -expr.exp, evaluate=False))
        return super()._print_Pow(expr, rational)

    def _print_Mul(self, expr: sp.Expr) -> str:
        if not (found := decimal_factor(expr)):
            return str(super()._print_Mul(expr))
        number, rest = found
        text = f"({self._print(rest)})" if rest.is_Add else self._print(rest)
        return decimal_text(number) + (text[1:] if text.startswith("1/") else f"*{text}")
