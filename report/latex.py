"""Formulas as LaTeX. A user's name or text is only ever typeset, never read as a command."""

import re
import unicodedata

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from renewalkit.symbolic.language.nodes import Face, Named, free
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.syntax import spelled_out
from renewalkit.symbolic.language.tex.tokens import GREEK
from renewalkit.symbolic.language.text import decimal_text, integer_text, positive_first

from .spelling import as_written, decimal_factor

_ESCAPES = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}


def _letter(letter: str) -> str:
    name = spelled_out(letter)
    return name if name in GREEK else letter


def escaped(text: str) -> str:
    def spelled(letter: str) -> str:
        if _letter(letter) != letter:
            return f"$\\{_letter(letter)}$"
        return _ESCAPES.get(letter, letter if letter.isprintable() else " ")

    return "".join(map(spelled, text))


def _word(word: str) -> str:
    word = _letter(word) if len(word) == 1 else word
    if word in GREEK:
        return "\\" + word
    if accent := re.fullmatch("(.+)(bar|hat|\u0304|\u0302)", unicodedata.normalize("NFD", word)):
        stem, mark = accent.groups()
        if len(stem) == 1 or stem in GREEK:
            return f"\\{'bar' if mark in ('bar', chr(0x304)) else 'hat'}{{{_word(stem)}}}"
    if any(letter > "\x7f" and _letter(letter) == letter for letter in word):
        return f"\\text{{{escaped(word)}}}"  # TeX has accented letters only in text.
    return word if len(word) == 1 or word.isdigit() else f"\\mathrm{{{escaped(word)}}}"


def name_latex(name: str) -> str:
    """Typeset nu_1, Gbar, C_mr or h''."""
    stem = name.rstrip("'")
    head, _, tail = stem.partition("_")
    is_symbol = len(head) <= 2 or _word(head).startswith("\\") != _word(head).startswith("\\mathrm")
    text = f"{_word(head)}_{{{_word(tail)}}}" if head and tail and is_symbol else _word(stem)
    return text + name[len(stem) :]


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


# These reach to the end of their term, and a limit may be taken to reach further.
_OPEN_ENDED = (sp.Limit, sp.Derivative, sp.Product, sp.Sum)


class _Typesetter(LatexPrinter):
    """It writes only what has one reading, so that it can be pasted into a model file."""

    def __init__(self, expr: sp.Basic, plain: sp.Basic) -> None:
        super().__init__({"ln_notation": True})
        self._has_an_e = any(symbol.name == "e" for symbol in free(expr))
        ranges = plain.atoms(sp.Integral, sp.Sum, sp.Product)
        self._bound = {limits[0].name for own in ranges for limits in own.limits}
        self._faces = {own.label for own in expr.atoms(Named) if isinstance(own.body, Face)}

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        head, _, tail = expr.name.partition("_")
        if tail in self._bound:
            # In italics the subscript would run with the variable of that name.
            return rf"{name_latex(head)}_{{\mathrm{{{name_latex(tail)}}}}}"
        return name_latex(expr.name)

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        arguments = f"({', '.join(map(self._print, expr.args))})"
        is_plain = all(own.is_Symbol or (own.is_Integer and own >= 0) for own in expr.args)
        if not (is_plain or expr.args[1:] or expr.name in self._faces or "'" in expr.name):
            # A definition without arguments can be called too, and the braces tell that it is.
            arguments = f"{{{arguments}}}"
        text = name_latex(expr.name) + arguments
        return f"{text}^{{{exp}}}" if exp else text

    def _print_ExpBase(self, expr: sp.exp, exp: str | None = None) -> str:
        if not self._has_an_e:
            return str(super()._print_ExpBase(expr, exp))
        return str(self._do_exponent(rf"\exp{_bracketed(self._print(expr.args[0]))}", exp))

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.base.is_Symbol and expr.base.name == "e" and not expr.exp.is_negative:
            return f"{{e}}^{{{self._print(expr.exp)}}}"
        return str(super()._print_Pow(expr))

    def _print_LambertW(self, expr: sp.LambertW, exp: str | None = None) -> str:
        x, branch = expr.args[0], expr.args[1] if expr.args[1:] else 0
        text = rf"\operatorname{{W}}_{{{branch}}}{_bracketed(self._print(x))}"
        return f"{text}^{{{exp}}}" if exp else text

    def _print_betainc_regularized(self, expr: sp.Function, exp: str | None = None) -> str:
        arguments = _bracketed(", ".join(map(self._print, expr.args)))
        text = rf"\operatorname{{betainc\_regularized}}{arguments}"
        return f"{text}^{{{exp}}}" if exp else text

    def _operand(self, expr: sp.Expr, may_be_a_product: bool = False) -> str:
        is_one = not (expr.is_Add or expr.could_extract_minus_sign() or isinstance(expr, sp.Subs))
        is_one = is_one and not isinstance(expr, _OPEN_ENDED)
        is_one = is_one and (may_be_a_product or not expr.is_Mul)
        return self._print(expr) if is_one else _bracketed(self._print(expr))

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, variable, point, side = expr.args
        place = self._print(point)
        if not point.is_infinite:
            place = place if point.is_Atom and "^" not in place else _bracketed(place)
            place += {"+": "^+", "-": "^-", "+-": r"^\pm"}[str(side)]
        return rf"\lim_{{{self._print(variable)} \to {place}}} {self._operand(body)}"

    def _print_Product(self, expr: sp.Product) -> str:
        variable, low, high = map(self._print, expr.limits[-1])
        body = sp.Product(expr.function, *expr.limits[:-1]) if expr.limits[1:] else expr.function
        return rf"\prod_{{{variable}={low}}}^{{{high}}} {self._operand(body)}"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        d = "d" if len(expr.variable_count) == 1 else r"\partial"
        below = [
            f"{d} {self._print(x)}" + f"^{{{count}}}" * (count != 1)
            for x, count in reversed(expr.variable_count)
        ]
        above = d + f"^{{{expr.derivative_count}}}" * (expr.derivative_count != 1)
        return rf"\frac{{{above}}}{{{' '.join(below)}}} {self._operand(expr.expr)}"

    def _needs_mul_brackets(self, expr: sp.Expr, first: bool = False, last: bool = False) -> bool:
        is_open = isinstance(expr, sp.Limit) or (isinstance(expr, _OPEN_ENDED) and not last)
        return is_open or bool(super()._needs_mul_brackets(expr, first, last))

    def _print(self, expr: object, **settings: object) -> str:
        if expr is sp.E and self._has_an_e:
            return r"\mathrm{e}"
        # The library would look a function named gamma or beta up as its own.
        if isinstance(expr, AppliedUndef):
            return self._print_Function(expr, str(settings.get("exp") or "") or None)
        return str(super()._print(expr, **settings))

    def _print_Rational(self, expr: sp.Rational) -> str:
        text = decimal_text(expr)
        if expr.q == 1:
            return text
        if expr.q <= 4 or "/" in text:
            sign = "- " if expr.p < 0 else ""
            return rf"{sign}\frac{{{integer_text(abs(expr.p))}}}{{{integer_text(expr.q)}}}"
        return re.sub(r"e\+?(.*)", r" \\cdot 10^{\1}", text)

    def _print_Mul(self, expr: sp.Expr) -> str:
        if not (found := decimal_factor(expr)):
            return str(super()._print_Mul(expr))
        number, rest = found
        text = (
            _bracketed(self._print(rest))
            if rest.is_Add or isinstance(rest, sp.Limit)
            else self._print(rest)
        )
        return self._print(number) + (r" \cdot " if text[0].isdigit() else r"\,") + text

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        text = ""
        for term in positive_first(expr):
            negative = bool(term.as_coeff_Mul()[0] < 0)
            size = -term if negative else term
            is_open = size.is_Add or isinstance(size, sp.Limit)
            shown = _bracketed(self._print(size)) if is_open else self._print(size)
            text += (" - " if negative else " + " if text else "") + shown
        return text.strip()


def latex(expr: sp.Basic) -> str:
    plain = as_written(to_sympy(expr, to_print=True))
    text = str(_Typesetter(expr, plain).doprint(plain))
    # A factor that is a word needs room before it.
    return re.sub(r"(?<=[\w})]) (?=\\mathrm)", r"\\,", text)
