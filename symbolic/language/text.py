"""Expressions and numbers as text, in the spelling of a model file."""

from decimal import Decimal

import sympy as sp
from sympy.printing.precedence import PRECEDENCE

from .plain import to_sympy

# Halves, thirds and quarters are shown as fractions, and the rest as decimals where that is exact.
_LARGEST_SHOWN_DENOMINATOR = 4
# Just below SymPy's precedence of a sum, so that no term of a sum gets brackets for its sign.
_BELOW_SUM = PRECEDENCE["Add"] - 1


def text_of(expr: sp.Basic) -> str:
    """Spell an expression the way a model file does."""
    return str(Speller({"order": None}).doprint(to_sympy(expr, to_print=True)))


class Speller(sp.StrPrinter):
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        return str(super()._print_Pow(expr, rational)).replace("**", "^")

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr.q > _LARGEST_SHOWN_DENOMINATOR:
            return decimal_text(expr)
        return _fraction_text(expr)

    def _print_Integer(self, expr: sp.Integer) -> str:
        return integer_text(expr.p)

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        terms = positive_first(expr)
        text = self._print(terms[0])
        for term in terms[1:]:
            shown = self.parenthesize(term, _BELOW_SUM, strict=True)
            text += f" - {shown[1:]}" if shown.startswith("-") else f" + {shown}"
        return str(text)

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        return f"diff({self.stringify([expr.expr, *expr.variables], ', ')})"

    def _print_Subs(self, expr: sp.Subs) -> str:
        return f"subs({self.stringify([expr.expr, *expr.variables, *expr.point], ', ')})"

    def _print_Limit(self, expr: sp.Limit) -> str:
        side = str(expr.args[3])
        suffix = "" if side == "+" or expr.args[2].is_infinite else f", '{side}'"
        return f"limit({self.stringify(expr.args[:3], ', ')}{suffix})"


def positive_first(total: sp.Add) -> list[sp.Expr]:
    """Order a sum's terms as a paper does: 1 - p, not -p + 1."""
    return sorted(total.as_ordered_terms(), key=lambda term: bool(term.as_coeff_Mul()[0] < 0))


def integer_text(number: int) -> str:
    """Spell an integer of any length. `str` refuses one of over 4,300 digits."""
    return str(Decimal(number))


def _fraction_text(number: sp.Rational) -> str:
    above = integer_text(number.p)
    return above if number.q == 1 else f"{above}/{integer_text(number.q)}"


def decimal_text(number: sp.Expr) -> str:
    """Spell a constant exactly: as a decimal if it is one, else as a formula."""
    if number.is_infinite:
        return "inf" if number > 0 else "-inf"
    if not number.is_Rational:
        return text_of(number)
    # p/q is a finite decimal exactly if q = 2^a 5^b, and then it has max(a, b) places.
    places = max(sp.multiplicity(2, number.q), sp.multiplicity(5, number.q))
    if 10**places % number.q:
        return _fraction_text(number)
    digits = integer_text(abs(number.p) * 10**places // number.q)
    # Built from its sign, digits and exponent, a Decimal is not rounded to any precision.
    exact = Decimal((int(number.p < 0), tuple(map(int, digits)), -places))
    return str(exact).lower()
