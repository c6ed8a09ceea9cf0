"""Formulas on one line of Unicode, for a terminal: ∫₀ᵀ S(u) du.

Every product shows its dot, so a name before a bracket is always a call. An integral, a sum, a
limit or a derivative reaches to the end of its term, and is bracketed wherever it is less than one.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

import sympy as sp
from sympy.core.function import AppliedUndef

from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.language.text import Speller, positive_first, text_of

# Letters that look like Latin ones are left out, and so is pi, which stands for the number.
_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma
tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθικλμνξρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
# Unicode has no full alphabet of either. These are the ones that terminal fonts commonly hold.
_LOWERED = dict(zip("0123456789−aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₋ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True))
_RAISED = dict(
    zip(
        "0123456789−abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUW",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁᵂ",
        strict=True,
    )
)
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_SIDES = {"+": "⁺", "-": "⁻", "+-": ""}
_ALL_SIGNS = "".join(
    ["∫√−·∞π′→⁺≠≤≥", *_GREEK.values(), *_LOWERED.values(), *_RAISED.values()],
)
# These stand before a formula, and no bracket of their own shows where that ends.
_OPERATORS = (sp.Integral, sp.Sum, sp.Limit, sp.Derivative, sp.Subs)


def unicode_text(expr: sp.Basic, declared: Iterable[str] = ()) -> str:
    """Set an expression as a paper would. Its names also stay apart from those in `declared`."""
    plain = to_sympy(expr, to_print=True)
    used = {node.name for node in plain.atoms(sp.Symbol, AppliedUndef)}
    return str(_UnicodeSpeller(_shown_names({*used, *declared})).doprint(plain))


def can_show_unicode(stream: object) -> bool:
    """Tell whether a stream's encoding has all the signs that `unicode_text` brings in."""
    try:
        _ALL_SIGNS.encode(getattr(stream, "encoding", None) or "ascii")
    except (UnicodeError, LookupError):
        return False
    return True


def _in_script(text: str, script: Mapping[str, str]) -> str | None:
    if not set(text) <= script.keys():
        return None
    return "".join(script[letter] for letter in text)


def _set_name(name: str) -> str:
    stem = name.rstrip("'")
    primes = "′" * (len(name) - len(stem))
    head, bar, tail = stem.partition("_")
    head = _GREEK.get(head, head)
    if head and re.fullmatch("[0-9]+", tail):
        return f"{head}{_in_script(tail, _LOWERED)}{primes}"
    return f"{head}{bar}{_GREEK.get(tail, tail)}{primes}"


def _shown_names(names: set[str]) -> dict[str, str]:
    """Names that would look alike, as lambda and λ would, stay as they are written."""
    wished = {name: _set_name(name) for name in names}
    takers = Counter(wished.values())
    return {name: shown if takers[shown] == 1 else name for name, shown in wished.items()}


def _primed(expr: sp.Basic) -> tuple[str, int, sp.Expr] | None:
    """Return the name, the order and the point, if this is a derivative such as h″(2 T)."""
    if isinstance(expr, AppliedUndef) and len(expr.args) == 1:
        return expr.name, 0, expr.args[0]
    if not isinstance(expr, sp.Derivative | sp.Subs):
        return None
    inner = _primed(expr.expr)
    if inner is None or set(expr.variables) != {inner[2]}:
        return None
    name, order, point = inner
    if isinstance(expr, sp.Subs):
        return name, order, expr.point[0]
    return name, order + len(expr.variables), point


def _is_negative(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Number | sp.Mul) and bool(expr.as_coeff_Mul()[0] < 0)


def _is_divisor(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Pow) and _is_negative(expr.exp)


def _is_root(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Pow) and expr.exp == sp.S.Half


def _is_fraction(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Rational) and "/" in text_of(expr)


class _UnicodeSpeller(Speller):
    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__({"order": None})
        self.names = names

    def _print(self, expr: object, **settings: object) -> str:
        # The library would look a function named gamma or Max up as its own.
        if isinstance(expr, AppliedUndef):
            return f"{self.names[expr.name]}({self.stringify(expr.args, ', ')})"
        if isinstance(expr, sp.Symbol):
            return f"_{self.names[expr.name]}" if expr.is_Dummy else self.names[expr.name]
        if isinstance(expr, sp.Number):
            return str(super()._print(expr)).replace("-", "−").replace("oo", "∞")
        return str(super()._print(expr, **settings))

    # Brackets

    def _bracketed(self, expr: sp.Basic, needed: bool) -> str:
        return f"({self._print(expr)})" if needed else self._print(expr)

    def _term(self, expr: sp.Expr) -> str:
        return self._bracketed(expr, expr.is_Add or _is_negative(expr))

    def _factor(self, expr: sp.Expr) -> str:
        is_open = isinstance(expr, _OPERATORS) and _primed(expr) is None
        is_compound = expr.is_Add or expr.is_Mul or _is_fraction(expr) or _is_divisor(expr)
        return self._bracketed(expr, is_open or is_compound or _is_negative(expr))

    def _unit(self, expr: sp.Expr) -> str:
        """Set the base or the exponent of a power."""
        if expr.is_Pow or (expr.is_Number and "e" in self._print(expr)):
            return f"({self._print(expr)})"
        return self._factor(expr)

    # Arithmetic

    def _print_Pi(self, expr: sp.Expr) -> str:
        return "π"

    def _print_Add(self, expr: sp.Add, order: str | None = None) -> str:
        first, *others = positive_first(expr)
        text = self._bracketed(first, first.is_Add)
        for term in others:
            shown = self._bracketed(term, term.is_Add)
            text += f" − {shown[1:]}" if shown.startswith("−") else f" + {shown}"
        return text

    def _print_Mul(self, expr: sp.Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        if number == -1 and not (rest.is_Mul or _is_divisor(rest)):
            is_whole_term = isinstance(rest, _OPERATORS)
            return "−" + (self._print(rest) if is_whole_term else self._factor(rest))
        size = abs(number)
        top, bottom = size.as_numer_denom() if _is_fraction(size) else (size, sp.S.One)
        above, below = [top], [bottom]
        for factor in rest.as_ordered_factors():
            if not _is_divisor(factor):
                above.append(factor)
            elif factor.exp == -1:
                below.append(factor.base)
            else:
                below.append(sp.Pow(factor.base, -factor.exp, evaluate=False))
        sign = "−" if number < 0 else ""
        return sign + self._quotient(self._factors(above), self._factors(below))

    def _factors(self, factors: list[sp.Expr]) -> list[str]:
        # Roots go last, where they cannot seem to cover what follows.
        return [self._factor(factor) for factor in sorted(factors, key=_is_root) if factor != 1]

    def _quotient(self, above: list[str], below: list[str]) -> str:
        top, bottom = "·".join(above) or "1", "·".join(below)
        if not below:
            return top
        return f"{top}/{bottom}" if len(below) == 1 else f"{top}/({bottom})"

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        base, exponent = expr.args
        if _is_divisor(expr):
            return self._print_Mul(expr)
        if _is_root(expr):
            is_simple = base.is_Symbol or base == sp.pi or (base.is_Integer and base > 0)
            return "√" + self._bracketed(base, not is_simple)
        if exponent.is_Integer:
            return f"{self._unit(base)}{_in_script(self._print(exponent), _RAISED)}"
        return f"{self._unit(base)}^{self._unit(exponent)}"

    # Calculus

    def _print_Integral(self, expr: sp.Integral) -> str:
        text = self._term(expr.function)
        for limits in expr.limits:
            variable, low, high = map(self._print, limits)
            lowered, raised = _in_script(low, _LOWERED), _in_script(high, _RAISED)
            ends = f"{lowered}{raised}" if lowered and raised else f"[{low}, {high}]"
            text = f"∫{ends} {text} d{variable}"
        return text

    def _print_Sum(self, expr: sp.Sum) -> str:
        text = self._term(expr.function)
        for limits in expr.limits:
            index, low, high = map(self._print, limits)
            text = f"Σ[{index}={low}..{high}] {text}"
        return text

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, variable, point, side = expr.args
        mark = "" if point.is_infinite else _SIDES[str(side)]
        shown = self._bracketed(point, bool(mark) and not point.is_Atom)
        return f"lim[{self._print(variable)}→{shown}{mark}] {self._term(body)}"

    def _with_primes(self, name: str, order: int, point: sp.Expr) -> str:
        return f"{self.names[name]}{'′' * order}({self._print(point)})"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if primed := _primed(expr):
            return self._with_primes(*primed)
        text = self._print(expr.expr)
        for variable, order in expr.variable_count:
            power = "" if order == 1 else _in_script(str(order), _RAISED)
            text = f"d{power}/d{self._print(variable)}{power} ({text})"
        return text

    def _print_Subs(self, expr: sp.Subs) -> str:
        if primed := _primed(expr):
            return self._with_primes(*primed)
        variables, point = self.stringify(expr.variables, ", "), self.stringify(expr.point, ", ")
        return f"({self._print(expr.expr)})[{variables}={point}]"

    # Conditions

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {_RELATIONS[expr.rel_op]} {self._print(expr.rhs)}"

    def _joined(self, expr: sp.Basic, word: str) -> str:
        parts = sorted(expr.args, key=sp.default_sort_key)
        return word.join(self._bracketed(part, isinstance(part, sp.And | sp.Or)) for part in parts)

    def _print_And(self, expr: sp.And) -> str:
        return self._joined(expr, " and ")

    def _print_Or(self, expr: sp.Or) -> str:
        return self._joined(expr, " or ")

    def _print_Not(self, expr: sp.Not) -> str:
        return f"not ({self._print(expr.args[0])})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = []
        for value, condition in expr.args:
            when = "otherwise" if condition == sp.true else f"if {self._print(condition)}"
            cases.append(f"{self._print(value)} {when}")
        return "{" + "; ".join(cases) + "}"
