"""The tokens of a formula, each in one spelling: \\leq, \\le and ≤ are all <=."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from renewalkit.symbolic.language.syntax import spelled_out

from .faults import LatexError, marked

_GREEK_WORDS = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho
sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
GREEK = frozenset(_GREEK_WORDS.split())
# A second shape of a letter. A paper may use both, so it has a name of its own.
VARIANTS = {f"var{name}": name for name in ("epsilon", "theta", "rho", "sigma", "phi")}
RELATIONS = ("=", "<", "<=", ">", ">=", "!=")
# A bar that \left or \right has given a direction is "|(" or "|)".
CLOSING = {
    "(": ")",
    "[": "]",
    "\\{": "\\}",
    "|(": "|)",
    "\\lfloor": "\\rfloor",
    "\\lceil": "\\rceil",
}
# The commands and characters that stand for each mark.
_SPELLINGS = {
    "times": r"\cdot \times \cdotp \centerdot × · ⋅",
    "*": r"\ast \star ∗",
    "/": r"\slash \div ÷",
    "-": "− –",
    "'": r"\prime ′ ’",
    "=": r"\equiv \triangleq \coloneqq \coloneq \eqqcolon \defeq ≡ ≔",
    "<": r"\lt",
    ">": r"\gt",
    "<=": r"\le \leq \leqq \leqslant ≤ ≦ ⩽",
    ">=": r"\ge \geq \geqq \geqslant ≥ ≧ ⩾",
    "!=": r"\ne \neq ≠",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "\\{": r"\lbrace",
    "\\}": r"\rbrace",
    "|": r"\vert \mid",
    "|(": r"\lvert",
    "|)": r"\rvert",
    ":": r"\colon",
    "and": r"\wedge \land ∧",
    "or": r"\vee \lor ∨",
    "not": r"\neg \lnot ¬",
    "for": r"\forall ∀",
    "quad": r"\quad \qquad \hfill \eqno",
    "\\\\": r"\cr \newline",
    "\\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
    "\\binom": r"\dbinom \tbinom",
    "\\infty": "∞",
    "\\partial": "∂",
    "\\int": "∫",
    "\\sum": "∑",
    "\\to": r"\rightarrow \longrightarrow →",
    "\\downarrow": r"\searrow",
    "\\uparrow": r"\nearrow",
    "\\implies": r"\Rightarrow \Longrightarrow",
    "\\iff": r"\Leftrightarrow \Longleftrightarrow",
    "\\dots": r"\ldots \cdots \dotsc \dotsb …",
}
_MARKS = {own: mark for mark, spellings in _SPELLINGS.items() for own in spellings.split()}
_SILENT_WORDS = r"""\, \; \: \! \> ~ \thinspace \medspace \thickspace \negthinspace \enspace \space
\limits \nolimits \displaystyle \textstyle \scriptstyle \nonumber \notag \allowbreak \displaybreak
\relax \mathstrut \strut \mathopen \mathclose \mathop \mathbin \mathrel \substack \boxed \lefteqn
\ensuremath \smash \qedhere \small \footnotesize"""
_SILENT = frozenset(_SILENT_WORDS.split())
# What is left of an empty line and of a backslash before a space, and two invisible characters.
_BLANKS = (" ", "\\", "\u200b", "\ufeff")
_OTHER_LETTERS = {"\\ell": "ell", "ℓ": "ell", "\\$": "dollar"}
_ACCENT_WORDS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde"}


@dataclass(frozen=True)
class Token:
    """A "letter", "digit", "word" or "mark". A "group", "sub", "sup" or "cases" has children."""

    kind: str
    text: str
    start: int
    end: int
    # Whether space stands before it, and whether it is set upright, as \mathrm{d} is.
    spaced: bool = False
    upright: bool = False
    children: tuple["Token", ...] = ()

    def is_mark(self, *marks: str) -> bool:
        return self.kind == "mark" and self.text in marks

    @property
    def is_name(self) -> bool:
        return self.kind in ("letter", "word")

    @property
    def signature(self) -> str:
        """What it says, however it was typed."""
        inner = "".join(child.signature for child in self.children)
        return f"{self.text}{{{inner}}}" if self.kind in ("sub", "sup") else self.text + inner


def in_words(name: str) -> str:
    """Spell the Greek letters and the accents of a name out: Ḡ_α is Gbar_alpha."""
    letters = unicodedata.normalize("NFD", name)
    return spelled_out("".join(_ACCENT_WORDS.get(letter, letter) for letter in letters))


def outside_brackets(tokens: Sequence[Token]) -> Iterator[int]:
    """Yield the index of each token that no bracket encloses, but for the brackets."""
    depth = 0
    for index, token in enumerate(tokens):
        if token.is_mark(*CLOSING):
            depth += 1
        elif token.is_mark(*CLOSING.values()):
            depth = max(0, depth - 1)
        elif not depth:
            yield index


def flat_tokens(source: str) -> list[Token]:
    # Most models have no LaTeX, and should not wait for this import.
    from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream, LatexWalkerParseError
    from pylatexenc.macrospec import LatexContextDb

    # With no context, no pair of characters is a ligature, as '' would be.
    walker = LatexWalker(source, latex_context=LatexContextDb(), tolerant_parsing=False)
    tokens: list[Token] = []
    position = 0
    while True:
        try:
            found = walker.get_token(position)
        except LatexWalkerEndOfStream:
            if source[position:].strip():
                raise _fault(source, len(source) - 1, "a backslash ends the formula") from None
            return tokens
        except LatexWalkerParseError:
            raise _fault(source, position, "\\begin and \\end need a name in braces") from None
        position = found.pos + found.len
        text = source[found.pos : position].rstrip() or " "
        if found.tok == "comment" and source[: found.pos].rstrip(" ")[-1:].isdigit():
            raise _fault(source, found.pos, "this starts a comment. For a share write \\%")
        if found.tok == "comment" or text in _SILENT or text in _BLANKS:
            continue
        kind, own = _classified(text)
        is_spaced = bool(tokens) and found.pos > tokens[-1].end
        end = found.pos + len(text)
        tokens.append(Token(kind, own, found.pos, end, is_spaced))


def _classified(text: str) -> tuple[str, str]:
    if text in _OTHER_LETTERS:
        return "letter", _OTHER_LETTERS[text]
    if text in _MARKS:
        return "mark", _MARKS[text]
    if text.startswith("\\") and text[1:] in (*GREEK, *VARIANTS):
        return "letter", text[1:]
    if len(text) == 1 and text in "0123456789":
        return "digit", text
    if text.isalpha():
        return "letter", in_words(unicodedata.normalize("NFKC", text))
    if text.startswith(("\\begin", "\\end")):
        return "mark", re.sub(r"[\s*]", "", text)
    return "mark", text


def _fault(source: str, start: int, cause: str) -> LatexError:
    return LatexError(f"{marked(source, start, start + 1)}: {cause}.")
