"""What all targets share: safe names, infix expressions, and text that stays a comment."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

import sympy as sp

from renewalkit.codegen.lowering.program import Accumulate, Lookup, Program, Routine
from renewalkit.codegen.lowering.snapping import Choice
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.functions import Special
from renewalkit.symbolic.language.nodes import ordered
from renewalkit.symbolic.language.syntax import spelled_out

RUNTIME = Path(__file__).parent.parent / "runtime"
# Of a line of generated code.
WIDTH = 100
# From here on, not every whole number is a float.
_EXACT_INTEGERS = 2**53
# How tightly a piece of text binds, loosest first.
_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(7)


def ascii_name(name: str) -> str:
    """Spell a name in ASCII: ν_1 is nu_1."""

    def spelled(letter: str) -> str:
        if letter.isascii():
            return letter if letter.isalnum() else "_"
        return "" if unicodedata.combining(letter) else f"u{ord(letter):04x}"

    text = "".join(map(spelled, spelled_out(unicodedata.normalize("NFD", name))))
    # C and C++ reserve names that start with _ or hold __.
    if re.match("[A-Za-z]", text) and "__" not in text:
        return text
    return "x" + re.sub("_+", "_", text)


def comment_lines(paragraphs: Iterable[str], width: int = WIDTH - 6) -> list[str]:
    """Wrap text so that no language can read it as anything but a comment."""
    lines = []
    for paragraph in paragraphs:
        text = "".join(c if c.isprintable() else " " for c in paragraph)
        # In C a backslash joins lines, /* and */ delimit comments, and ?? starts a trigraph.
        text = text.replace("\\", "∖").replace("*/", "* /").replace("/*", "/ *").replace("?", "? ")
        # Python reads this, in a comment at the top, as the file's encoding.
        text = re.sub(r"coding\s*[:=]", "coding ", text)
        filled = textwrap.wrap(text, width, subsequent_indent="    ", break_on_hyphens=False)
        lines += filled or [""]
    return lines


def symbols_read(routine: Routine) -> set[sp.Symbol]:
    exprs: list[sp.Basic] = list(routine.results)
    for step in routine.steps:
        if isinstance(step, Accumulate):
            exprs += [step.low, step.high, *step.landmarks]
            exprs += [symbol for inner in step.routines for symbol in inner.arguments[1:]]
        elif isinstance(step, Lookup):
            exprs += step.inputs
        else:
            exprs.append(step.value)
    return {symbol for expr in exprs for symbol in expr.atoms(sp.Symbol)}


class Printer:
    """Prints a program's expressions. A target fills in the spellings that differ."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._names: dict[sp.Symbol, str] = {}
        self._taken = {routine.name for routine in program.in_order()}
        for symbol in (*program.variables, *program.parameters):
            self.name(symbol)

    def is_reserved(self, name: str) -> bool:
        raise NotImplementedError

    def number(self, value: sp.Expr) -> str:
        raise NotImplementedError

    def call(self, function: str, arguments: Sequence[str]) -> str:
        raise NotImplementedError

    def choice(self, test: str, yes: str, no: str) -> str:
        raise NotImplementedError

    def connective(self, operator: str, tests: Sequence[str]) -> str:
        raise NotImplementedError

    def quotient(self, above: str, below: str) -> str:
        return f"{above} / {below}"

    def power(self, base: sp.Expr, exponent: sp.Expr) -> tuple[str, int]:
        if exponent == sp.S.Half:
            return self.call("sqrt", [self.text(base)]), _ATOM
        if exponent in (2, 3) and not base.args:
            return " * ".join([self.text(base)] * int(exponent)), _PRODUCT
        return self.call("power", [self.text(base), self.text(exponent)]), _ATOM

    def name(self, symbol: sp.Symbol) -> str:
        if symbol not in self._names:
            name = ascii_name(symbol.name.removeprefix("$"))
            if self.is_reserved(name) or name in self._taken:
                name += "_"
            while self.is_reserved(name) or name in self._taken:
                name = "x" + name
            self._names[symbol] = name
            self._taken.add(name)
        return self._names[symbol]

    def text(self, expr: sp.Basic, at_least: int = _OR) -> str:
        """Print an expression, in brackets if it binds less tightly than `at_least`."""
        text, precedence = self._printed(expr)
        return f"({text})" if precedence < at_least else text

    def _printed(self, expr: sp.Basic) -> tuple[str, int]:
        if expr.is_Symbol:
            return self.name(expr), _ATOM
        if not expr.args:
            return self._constant(expr)
        if expr.is_Add:
            return self._sum(expr.args), _SUM
        if expr.is_Mul or (expr.is_Pow and _is_divisor(expr)):
            return self._product(expr.args if expr.is_Mul else (expr,))
        if expr.is_Pow:
            return self.power(*expr.args)
        if expr.is_Relational:
            left, right = (self.text(side, _SUM) for side in expr.args)
            return f"{left} {expr.rel_op} {right}", _COMPARISON
        if isinstance(expr, sp.And | sp.Or | sp.Not):
            tests = [self.text(test, _ATOM) for test in ordered(expr.args)]
            return self.connective(type(expr).__name__.lower(), tests), _OR
        if isinstance(expr, Choice | sp.ITE):
            return self.choice(*map(self.text, expr.args)), _ATOM
        if expr.is_Piecewise:
            return self._piecewise([tuple(pair.args) for pair in expr.args])
        return self._function(expr), _ATOM

    def _constant(self, value: sp.Expr) -> tuple[str, int]:
        text = self.number(value)
        if text.startswith("-"):
            return text, _SUM
        return text, _PRODUCT if " / " in text else _ATOM

    def _sum(self, terms: Sequence[sp.Expr]) -> str:
        # A sum inside a sum keeps its brackets, since floating-point addition is not associative.
        texts = [self.text(term, _PRODUCT if term.is_Add else _SUM) for term in terms]
        total, *rest = sorted(texts, key=lambda text: text.startswith("-"))
        for text in rest:
            total += f" - {text[1:]}" if text.startswith("-") else f" + {text}"
        return total

    def _product(self, factors: Sequence[sp.Expr]) -> tuple[str, int]:
        above, below = [], []
        negative = False
        for factor in factors:
            if factor.is_Rational:
                if factor < 0:
                    negative = not negative
                if factor.q >= _EXACT_INTEGERS:
                    # Apart, its denominator would be rounded, or overflow.
                    above.append(self.text(abs(factor), _POWER))
                    continue
                if abs(factor.p) != 1:
                    above.append(self.number(sp.Integer(abs(factor.p))))
                if factor.q != 1:
                    below.append(self.number(sp.Integer(factor.q)))
            elif factor.is_Pow and _is_divisor(factor):
                base, exponent = factor.args
                text, precedence = (
                    self._printed(base) if exponent == -1 else self.power(base, -exponent)
                )
                below.append(text if precedence > _PRODUCT else f"({text})")
            else:
                above.append(self.text(factor, _PRODUCT if factor.is_Pow else _POWER))
        text = " * ".join(above) or self.number(sp.S.One)
        for divisor in below:
            text = self.quotient(text, divisor)
        if negative:
            return f"-{text}", _SUM
        return text, _PRODUCT

    def _piecewise(self, pairs: list[tuple[sp.Basic, ...]]) -> tuple[str, int]:
        if not pairs:
            return self._printed(sp.nan)  # No condition holds.
        value, test = pairs[0]
        if test == sp.true:
            return self._printed(value)
        return self.choice(self.text(test), self.text(value), self._piecewise(pairs[1:])[0]), _ATOM

    def _function(self, expr: sp.Basic) -> str:
        arguments = [self.text(argument) for argument in expr.args]
        if isinstance(expr, sp.Min | sp.Max):
            function = "minimum" if isinstance(expr, sp.Min) else "maximum"
            text = arguments.pop()
            for argument in arguments:
                text = self.call(function, [argument, text])
            return text
        if isinstance(expr, Special):
            return self.call(expr.runtime_name, arguments)
        if isinstance(
            expr, sp.exp | sp.log | sp.sin | sp.cos | sp.atan | sp.erf | sp.erfc | sp.gamma
        ):
            return self.call(type(expr).__name__, arguments)
        raise InputError("a part of the formula cannot be evaluated. Write it another way.")


def _is_divisor(power: sp.Pow) -> bool:
    return bool(power.args[1].is_Rational and power.args[1] < 0)


def float_text(value: sp.Expr) -> str:
    """Spell the float nearest to a rational number."""
    try:
        return repr(value.p / value.q)
    except OverflowError:
        return "-1e999" if value < 0 else "1e999"


def wrapped(line: str, continuation: str = "") -> str:
    """Break a long statement at its spaces."""
    indent = " " * (len(line) - len(line.lstrip()))
    lines = textwrap.wrap(
        line.lstrip(),
        WIDTH - 2,
        initial_indent=indent,
        subsequent_indent=f"{indent}    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return f"{continuation}\n".join(lines)
