"""Formulas as LaTeX. A user's name or text is only ever typeset, never read as a command."""

import re
import unicodedata

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.syntax import spelled_out
from renewalkit.symbolic.language.text import decimal_text, integer_text, positive_first

from .spelling import as_written, decimal_factor

_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
_ESCAPES = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}


def _letter(letter: str) -> str:
    name = spelled_out(letter)
    return name if name in _GREEK.split() else letter


def escaped(text: str) -> str:
    def spelled(letter: str) -> str:
        if _letter(letter) != letter:
            return f"$\\{_letter(letter)}$"
        return _ESCAPES.get(letter, letter if letter.isprintable() else " ")

    return "".join(map(spelled, text))


def _word(word: str) -> str:
    word = _letter(word) if len(word) == 1 else word
    if word in _GREEK.split():
        return "\\" + word
    if accent := re.fullmatch("(.+)(bar|hat|\u0304|\u0302)", unicodedata.normalize("NFD", word)):
        stem, mark = accent.groups()
        if len(stem) == 1 or stem in _GREEK.split():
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


class _Typesetter(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return name_latex(expr.name)

    def _print_Function(self, expr: sp.Function, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        text = f"{name_latex(expr.name)}({', '.join(map(self._print, expr.args))})"
        return f"{text}^{{{exp}}}" if exp else text

    def _print(self, expr: object, **settings: object) -> str:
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
        text = rf"\left({self._print(rest)}\right)" if rest.is_Add else self._print(rest)
        return self._print(number) + (r" \cdot " if text[0].isdigit() else r"\,") + text

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        text = ""
        for term in positive_first(expr):
            negative = bool(term.as_coeff_Mul()[0] < 0)
            size = -term if negative else term
            shown = rf"\left({self._print(size)}\right)" if size.is_Add else self._print(size)
            text += (" - " if negative else " + " if text else "") + shown
        return text.strip()


def latex(expr: sp.Basic) -> str:
    text = str(
        _Typesetter({"ln_notation": True}).doprint(as_written(to_sympy(expr, to_print=True)))
    )
    # A factor that is a word needs room before it.
    return re.sub(r"(?<=[\w})]) (?=\\mathrm)", r"\\,", text)
