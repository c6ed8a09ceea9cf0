"""Between plain SymPy or Python values and our own trees and nodes."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction

import sympy as sp
from sympy.core.function import AppliedUndef

from renewalkit.symbolic.errors import InputError, excerpt

from . import ceilings
from .functions import Special
from .nodes import Binder, Diff, Face, Int, Jet, Named, Series, free, rewrite
from .syntax import Tree, parse, tidy_text

_OPERATORS = {sp.Add: "sum", sp.Mul: "product", sp.Pow: "power", sp.Tuple: "tuple"}
_ATOMS = {sp.pi: "pi", sp.oo: "oo", -sp.oo: "-oo", sp.E: "exp(1)", sp.true: "True"}


def as_tree(source: object) -> Tree:
    """Read text, a number or a SymPy expression. A float means the decimal that it prints as."""
    if isinstance(source, Tree):
        return source
    if isinstance(source, str):
        return parse(source)
    if isinstance(source, sp.Basic):
        return _from_sympy(source, 0)
    if isinstance(source, bool):
        raise InputError(f"expected a number or a formula, not {source}.")
    if isinstance(source, numbers.Rational):
        if max(abs(int(source.numerator)), int(source.denominator)).bit_length() > 13_000:
            raise InputError(f"the number has over {ceilings.NUMBER_DIGITS} digits.")
        return parse(str(Fraction(int(source.numerator), int(source.denominator))))
    if isinstance(source, numbers.Real | Decimal):
        if math.isnan(source):
            raise InputError("NaN is not a number. Give a real value.")
        return parse(str(source).replace("Infinity", "inf"))
    raise InputError(f"expected a number or a formula, not {excerpt(source)}.")


def _from_sympy(expr: sp.Basic, depth: int) -> Tree:
    if depth > ceilings.NESTING:
        raise InputError(f"the expression nests deeper than {ceilings.NESTING}.")

    def trees(*parts: sp.Basic) -> tuple[Tree, ...]:
        return tuple(_from_sympy(part, depth + 1) for part in parts)

    if expr.is_Symbol:
        unique = f"_{expr.dummy_index}" if expr.is_Dummy else ""
        return Tree("name", tidy_text(expr.name) + unique)
    if expr.is_Rational:
        return as_tree(Fraction(expr.p, expr.q))
    if expr.is_Float:
        return as_tree(float(expr) if expr._prec <= 53 else str(expr))
    if expr in _ATOMS:
        return parse(_ATOMS[expr])
    if expr.is_Relational:
        return Tree("relation", expr.rel_op, trees(*expr.args))
    if isinstance(expr, sp.Derivative):
        return Tree("call", "diff", trees(expr.expr, *expr.variables))
    if isinstance(expr, sp.Limit):
        return Tree("call", "limit", (*trees(*expr.args[:3]), Tree("string", str(expr.args[3]))))
    if isinstance(expr, sp.Subs) and len(expr.variables) == 1:
        return Tree("call", "subs", trees(expr.expr, *expr.variables, *expr.point))
    for kind, name in _OPERATORS.items():
        if isinstance(expr, kind):
            return Tree(name, "", trees(*expr.args))
    if not expr.args:
        raise InputError(f"{excerpt(expr)} is not a real quantity.")
    name = expr.name if isinstance(expr, AppliedUndef) else type(expr).__name__
    return Tree("call", tidy_text(name), trees(*expr.args))


def to_sympy(expr: sp.Basic) -> sp.Expr:
    """Return plain SymPy: definitions and the faces of laws become undefined functions."""
    return rewrite(_with_readable_variables(expr, {s.name for s in free(expr)}), _plain)


def _with_readable_variables(expr: sp.Basic, taken: set[str]) -> sp.Basic:
    if isinstance(expr, Named):
        arguments = [_with_readable_variables(arg, taken) for arg in expr.args[1]]
        return Named.of(expr.label, arguments, sp.S.One)
    if isinstance(expr, Binder):
        outside = [_with_readable_variables(arg, taken) for arg in expr.outside]
        if (
            isinstance(expr, Diff)
            and outside[0].is_Symbol
            and outside[0] not in free(expr.body) - {expr.variable}
        ):
            variable = outside[0]
        else:
            wishes = [expr.variable.name] if expr.variable.name[0] != "#" else []
            wishes += list("kjnim" if isinstance(expr, Series) else "uvsyz")
            wishes += [f"u_{number}" for number in range(len(taken) + 1)]
            in_use = {s.name for s in free(expr)} if not isinstance(expr, Int | Series) else taken
            variable = sp.Symbol(next(name for name in wishes if name not in in_use))
        body = _with_readable_variables(expr.body_at(variable), taken | {variable.name})
        return expr.func(body, variable, *outside)
    if not expr.args or not expr.has(Binder, Named):
        return expr
    return expr.func(*(_with_readable_variables(arg, taken) for arg in expr.args))


def _plain(node: sp.Basic) -> sp.Basic:
    if isinstance(node, Named):
        return sp.Function(node.label)(*node.args[1]) if node.args[1] else sp.Symbol(node.label)
    if isinstance(node, Face):
        return sp.Function(f"{node.face}_{node.law}")(node.age)
    if isinstance(node, Jet):
        name = f"h_{node.law}" + "'" * (node.order - 1) if node.order else f"H_{node.law}"
        return sp.Function(name)(node.age)
    if isinstance(node, Special):
        return node.plain()
    if isinstance(node, Int | Series):
        # The constructors would pull a Piecewise, bound variable and all, out of the body.
        kind = sp.Integral if isinstance(node, Int) else sp.Sum
        plain = sp.Expr.__new__(kind, node.body, sp.Tuple(node.variable, *node.outside))
        plain.is_commutative = True
        return plain
    if isinstance(node, Diff):
        slope = sp.Derivative(node.body, node.variable, evaluate=False)
        same = node.variable == node.outside[0]
        return slope if same else sp.Subs(slope, node.variable, node.outside[0])
    if isinstance(node, Binder):
        point, side = node.outside
        return sp.Limit(node.body, node.variable, point, {1: "+", -1: "-", 0: "+-"}[int(side)])
    return node


def text_of(expr: sp.Basic) -> str:
    """Spell an expression the way a model file does."""
    return str(_Speller({"order": None}).doprint(to_sympy(expr)))


class _Speller(sp.StrPrinter):
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        return str(super()._print_Pow(expr, rational)).replace("**", "^")

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Rational(self, expr: sp.Rational) -> str:
        return decimal_text(expr) if expr.q > 4 else str(super()._print_Rational(expr))

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        terms = positive_first(expr)
        text = self._print(terms[0])
        for term in terms[1:]:
            shown = self.parenthesize(term, 39, strict=True)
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


def decimal_text(number: sp.Expr) -> str:
    """Spell a constant exactly: as a decimal if it is one, else as a formula."""
    if number.is_infinite:
        return "inf" if number > 0 else "-inf"
    if not number.is_Rational:
        return text_of(number)
    places = max(sp.multiplicity(2, number.q), sp.multiplicity(5, number.q))
    if 10**places % number.q:
        return f"{number.p}/{number.q}"
    digits = str(abs(number.p) * 10**places // number.q)
    exact = Decimal((int(number.p < 0), tuple(map(int, digits)), -places))
    return str(exact).lower()
