"""What a caller passes for a formula (text, a number or SymPy), as a syntax tree."""

import math
import numbers
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction

import sympy as sp
from sympy.core.function import AppliedUndef

from renewalkit.symbolic.errors import InputError, excerpt

from . import ceilings
from .syntax import Tree, latex_spans, parse, tidy_text
from .tex.lexicon import Lexicon
from .tex.reader import read_latex
from .vocabulary import RELATION_CALLS

# The precision of a Python float. A SymPy Float with more keeps all its digits.
_FLOAT_BITS = 53
_OPERATORS = {sp.Add: "sum", sp.Mul: "product", sp.Pow: "power", sp.Tuple: "tuple"}
_ATOMS = {sp.pi: "pi", sp.oo: "oo", -sp.oo: "-oo", sp.E: "exp(1)", sp.true: "True"}


def as_tree(source: object, lexicon: Callable[[], Lexicon] = Lexicon) -> Tree:
    """Read text, a number or a SymPy expression. A float means the decimal that it prints as.

    `lexicon` is asked for the model's names if the text holds LaTeX.
    """
    if isinstance(source, Tree):
        return source
    if isinstance(source, str):
        return parse(source, lambda latex: read_latex(latex, lexicon()))
    if isinstance(source, sp.Basic):
        return _from_sympy(source, 0)
    if isinstance(source, bool):
        raise InputError(f"expected a number or a formula, not {source}.")
    # By name, as NumPy's timedelta passes for an integer and NumPy is not imported here.
    kind = type(source).__name__.lower()
    if kind.startswith(("timedelta", "date", "timestamp")):
        raise InputError(
            f"{excerpt(source)} is a {kind}, and the model's unit of time is not known. "
            "Divide a duration by that unit, as in x / np.timedelta64(1, 'h')."
        )
    if kind.startswith("complex"):
        raise InputError(f"{excerpt(source)} is complex, not a real number. Give its real part.")
    if isinstance(source, numbers.Rational):
        numerator, denominator = int(source.numerator), int(source.denominator)
        if max(abs(numerator), denominator).bit_length() > ceilings.GIVEN_NUMBER_BITS:
            raise InputError(f"the number has over {ceilings.NUMBER_DIGITS} digits.")
        return parse(str(Fraction(numerator, denominator)))
    if isinstance(source, numbers.Real | Decimal):
        if math.isnan(source):
            raise InputError("NaN is not a number. Give a real value.")
        return parse(str(source).replace("Infinity", "inf"))
    raise InputError(f"expected a number or a formula, not {excerpt(source)}.")


def has_latex(source: object) -> bool:
    return isinstance(source, str) and any(latex_spans(source))


def _from_sympy(expr: sp.Basic, depth: int) -> Tree:
    """Return the tree that its text would have, so that it meets the same checks as text."""
    if depth > ceilings.NESTING:
        raise InputError(f"the expression nests deeper than {ceilings.NESTING}.")

    def trees(*parts: sp.Basic) -> tuple[Tree, ...]:
        return tuple(_from_sympy(part, depth + 1) for part in parts)

    if expr.is_Symbol:
        # Two dummies may share a name and yet differ.
        unique = f"_{expr.dummy_index}" if expr.is_Dummy else ""
        return Tree("name", tidy_text(expr.name) + unique)
    if expr.is_Rational:
        return as_tree(Fraction(expr.p, expr.q))
    if expr.is_Float:
        return as_tree(float(expr) if expr._prec <= _FLOAT_BITS else str(expr))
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


def conjuncts(tree: Tree) -> Iterator[Tree]:
    """Yield what an And or a chain such as 1 < x < 2 joins, with Le(a, b) as a <= b."""
    if tree.kind == "call" and tree.text == "And":
        for child in tree.children:
            yield from conjuncts(child)
    elif tree.kind == "call" and tree.text in RELATION_CALLS and len(tree.children) == 2:
        yield Tree("relation", RELATION_CALLS[tree.text], tree.children)
    else:
        yield tree
