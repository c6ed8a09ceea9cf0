"""Whether a row or a display goes on with the equation before it."""

import re
from dataclasses import dataclass, replace

from .manuscript import Formula
from .tokens import set_of

RELATIONS = set_of(
    r"""= < > : \le \leq \ge \geq \leqslant \geqslant \leqq \geqq \lt \gt \ne \neq \equiv
    \approx \simeq \sim \cong \propto \triangleq \coloneqq \eqqcolon \doteq \ll \gg \lesssim
    \gtrsim \to \rightarrow \longrightarrow \in \stackrel \overset ≤ ≥ ≠ ≡ ≈"""
)
_OPERATORS = set_of(r"+ - * / \times \cdot \pm \mp \div \ast − × ·")
_PUNCTUATION = (",", ".", ";")
_OPENERS = set_of(r"( [ { \{ \lbrace \lbrack \langle \lfloor \lceil")
_CLOSERS = set_of(r") ] } \} \rbrace \rbrack \rangle \rfloor \rceil")
_LAYOUT = re.compile(
    r"\\(?:begin|end) ?\{(?:aligned|split|gathered|multlined)\}|\\(?:left|right) ?\."
    r"|\\(?:[hv]space\*?|[hv]?phantom) ?\{[^{}]*\}|\\\\(?:\[[^\[\]]*\])?|\{\}|~"
    r"|\\(?:q?quad|displaystyle|left|right|[bB]igg?[lrm]?)(?![a-zA-Z])|\\[,;:! ]"
)
_SIGN = re.compile(rf"(?:{_LAYOUT.pattern})|(\\(?:begin|end)(?![a-zA-Z])|\\[a-zA-Z]+|\\.|\S)")
_BRACED_SIGN = re.compile(r"(?<![\w}^])\{([=+<>-])\}")
_DOUBT = "a line that starts with a minus sign may go on with this equation, or start another."


@dataclass(frozen=True)
class Shape:
    """What decides how a piece of maths joins its neighbours."""

    first: str
    last: str
    has_relation: bool  # Outside all brackets.
    open_brackets: int
    is_indented: bool  # It starts right of the point of alignment.
    is_aligned: bool

    @property
    def is_cut_short(self) -> bool:
        return self.last in RELATIONS or self.last in _OPERATORS

    @property
    def starts_with_sign(self) -> bool:
        return self.first in RELATIONS or self.first in _OPERATORS


def shape_of(latex: str) -> Shape:
    signs = [sign for sign in _SIGN.findall(_BRACED_SIGN.sub(r"\1", latex)) if sign]
    shown = [sign for sign in signs if sign != "&"] or [""]
    depth = 0
    has_relation = False
    for sign in shown:
        if sign in _OPENERS or sign == r"\begin":
            depth += 1
        elif sign in _CLOSERS or sign == r"\end":
            depth -= 1
        elif sign in RELATIONS and depth <= 0:
            has_relation = True
    # The brace of `\left\{ ... \right.` around cases is never closed.
    depth -= min(max(depth, 0), len(re.findall(r"\\end\{[a-z]+\} ?\\right ?\.", latex)))
    last = shown[-1]
    if shown[-2:-1] in (["^"], ["_"]):
        last = "".join(shown[-2:])  # The sign of T^* or 0^+ is no operator.
    return Shape(shown[0], last, has_relation, depth, signs[:1] == ["&"], "&" in signs)


class Equation:
    """An equation that grows by rows or displays."""

    def __init__(self, first: Formula) -> None:
        self._pieces = [first]
        self._shape = shape_of(first.latex)
        self._doubt = ""

    def add_row(self, row: Formula, next_row: str = "", after_text: bool = False) -> bool:
        """Take the next row of the same display, unless that starts an equation of its own."""
        mine, other = self._shape, shape_of(row.latex)
        is_whole = mine.has_relation and mine.open_brackets <= 0
        may_start = other.has_relation
        if not may_start and not other.starts_with_sign:
            may_start = after_text or self._is_followed_by_left_side(row, other, next_row)
        return self._add(row, other, certainly=not is_whole or not may_start)

    def _is_followed_by_left_side(self, row: Formula, shape: Shape, next_row: str) -> bool:
        """A long left side has a row to itself, and could be taken for one more factor."""
        if shape_of(next_row).first not in RELATIONS:
            return False
        if self._shape.last in _PUNCTUATION or (self._pieces[-1].number and not row.number):
            return True
        return self._shape.is_aligned and not shape.is_indented

    def add_display(self, display: Formula) -> bool:
        """Take the next display if a sign at the seam shows that it belongs here."""
        other = shape_of(display.latex)
        if not self._shape.is_cut_short and not other.starts_with_sign:
            return False
        has_ended = self._pieces[-1].number or self._shape.last == "."
        if has_ended and other.first == "-" and not self._shape.is_cut_short:
            return False
        return self.add_row(display)

    def _add(self, piece: Formula, other: Shape, certainly: bool) -> bool:
        mine = self._shape
        if not certainly and not mine.is_cut_short:
            if not other.starts_with_sign:
                return False
            # "-x = y" may be a whole equation. Punctuation or the alignment can tell.
            if other.first == "-":
                if mine.last in _PUNCTUATION or (other.is_aligned and not other.is_indented):
                    return False
                if not other.is_indented:
                    self._doubt = _DOUBT
        self._pieces.append(piece)
        self._shape = replace(
            mine,
            last=other.last or mine.last,
            has_relation=mine.has_relation or other.has_relation,
            open_brackets=mine.open_brackets + other.open_brackets,
        )
        return True

    def formula(self) -> Formula:
        pieces = self._pieces
        return replace(
            pieces[0],
            latex=r" \\ ".join(piece.latex for piece in pieces if piece.latex),
            number=number_range([piece.number for piece in pieces]),
            label=next((piece.label for piece in pieces if piece.label), ""),
            trouble=next((piece.trouble for piece in pieces if piece.trouble), self._doubt),
        )


def number_range(numbers: list[str]) -> str:
    given = list(dict.fromkeys(number for number in numbers if number))
    if len(given) > 1:
        return f"{given[0]}-{given[-1]}"
    return "".join(given)
