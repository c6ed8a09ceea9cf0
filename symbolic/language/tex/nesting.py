"""Tokens put inside their braces, scripts and cases, with fonts and accents made part of a name."""

import re
from dataclasses import replace
from typing import NoReturn

from renewalkit.symbolic.language import ceilings

from .faults import LatexError, marked
from .tokens import Token, flat_tokens

_ACCENTS = {
    **dict.fromkeys(("\\bar", "\\overline", "\\widebar"), "bar"),
    **dict.fromkeys(("\\hat", "\\widehat"), "hat"),
    **dict.fromkeys(("\\tilde", "\\widetilde"), "tilde"),
    "\\underline": "under",
}
# A letter in one of these fonts is another symbol than the plain one.
_FONTS = {
    **dict.fromkeys(("\\mathcal", "\\mathscr"), "cal"),
    **dict.fromkeys(("\\mathbf", "\\boldsymbol", "\\bm"), "bf"),
    **dict.fromkeys(("\\mathbb", "\\mathbbm", "\\mathds"), "bb"),
}
_UPRIGHT = ("\\mathrm", "\\operatorname", "\\mathit", "\\mathsf", "\\mathtt")
_TEXT = ("\\text", "\\textrm", "\\textit", "\\textnormal", "\\textup", "\\mbox", "\\hbox")
_WITH_A_SILENT_ARGUMENT = ("\\label", "\\tag", "\\vspace", "\\phantom", "\\hphantom", "\\vphantom")
_DECORATIONS = ("\\underbrace", "\\overbrace", "\\textcolor", "\\color")
_SIZES = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)")
_ROWS = re.compile(
    r"\\(begin|end)\{(equation|displaymath|align|aligned|split|gather|gathered|multline|multlined"
    r"|eqnarray|flalign|alignat|alignedat|array|dmath)\}"
)
_CASES = ("\\begin{cases}", "\\begin{dcases}")
_ROW_GAP = re.compile(r"\[\s*-?[0-9.]+\s*(pt|mm|cm|ex|em|in|\\jot)\s*\]")
# The words that may stand between formulas, with the mark that each is.
_WORDS = {
    **dict.fromkeys(("if", "for", "when", "whenever"), "for"),
    **dict.fromkeys(("otherwise", "else", "elsewhere"), "otherwise"),
    **dict.fromkeys(("where", "with"), "where"),
    **dict.fromkeys(("as", "then", "since", "so", "thus", "hence", "while", "but"), "prose"),
    "iff": "\\iff",
    **{word: word for word in ("and", "or", "not", ",", ".", ";")},
}
_PHRASES = {"if and only if": ["iff"], "o . w .": ["otherwise"], "o/w": ["otherwise"]}
_FILLERS = ("all", "any", "every", "each")
# The marks that are typed as two.
_PAIRS = {("<", "="): "<=", (">", "="): ">=", (":", "="): "=", ("\\not", "="): "!="}


def nested_tokens(source: str) -> list[Token]:
    return _Nester(source).until("")


class _Nester:
    def __init__(self, source: str) -> None:
        self.source, self.tokens = source, flat_tokens(source)
        self.index = self.depth = 0

    def fail(self, token: Token, cause: str) -> NoReturn:
        raise LatexError(f"{marked(self.source, token.start, token.end)}: {cause}")

    def is_at(self, *marks: str) -> bool:
        return self.index < len(self.tokens) and self.tokens[self.index].is_mark(*marks)

    def spanning(self, first: Token, kind: str, text: str, children: list[Token]) -> Token:
        """Make one token of all that was read from the first on."""
        end = self.tokens[self.index - 1].end
        return Token(kind, text, first.start, end, first.spaced, children=tuple(children))

    def until(self, closing: str, opening: Token | None = None) -> list[Token]:
        found: list[Token] = []
        while self.index < len(self.tokens):
            if self.is_at(closing):
                self.index += 1
                return found
            for token in self.next():
                self.append(found, token)
        if opening:
            self.fail(opening, f"this is never closed. Add its {closing}.")
        return found

    def append(self, found: list[Token], token: Token) -> None:
        last = found[-1] if found else None
        if last and not token.spaced and (last.text, token.text) in _PAIRS:
            found[-1] = replace(last, text=_PAIRS[last.text, token.text], end=token.end)
            return
        # A subscript is part of a name, so it goes before that name's primes and its exponent.
        place = len(found)
        while token.kind == "sub" and place and _is_raised(found[place - 1]):
            place -= 1
        found.insert(place, token)

    def next(self) -> list[Token]:
        """Read one token with its arguments. It may come to none, or to several."""
        token = self.tokens[self.index]
        self.index += 1
        self.depth += 1
        if self.depth > ceilings.LATEX_NESTING:
            self.fail(token, "the formula nests too deeply. Split it into definitions.")
        found = self.of_mark(token) if token.kind == "mark" else [token]
        self.depth -= 1
        return found

    def argument(self, command: Token) -> list[Token]:
        if self.index == len(self.tokens) or self.is_at("}", "^", "_"):
            self.fail(command, "its argument is missing. Give it in braces.")
        if self.is_at("{") and not self.is_at_a_switch(self.index + 1):
            self.index += 1
            return self.until("}", self.tokens[self.index - 1])
        return self.next()

    def is_at_a_switch(self, index: int) -> bool:
        return index < len(self.tokens) and self.tokens[index].is_mark("\\rm", "\\it", "\\cal")

    def of_mark(self, token: Token) -> list[Token]:
        mark = token.text
        if mark == "{":
            return self.group(token)
        if mark in ("^", "_"):
            return self.script(token)
        if mark in _ACCENTS:
            return self.accented(token)
        if mark in _FONTS:
            return self.in_font(token, _FONTS[mark], self.argument(token))
        if mark in _UPRIGHT:
            self.index += self.is_at("*")
            return self.upright(token, self.argument(token))
        if mark in _TEXT:
            return self.text(token)
        if mark in (*_WITH_A_SILENT_ARGUMENT, "\\hspace"):
            self.index += self.is_at("*")
            self.skip_argument(token)
            return [replace(token, text="quad")] if mark == "\\hspace" else []
        if _SIZES.fullmatch(mark):
            return self.sized(token)
        if mark in _CASES:
            rows = self.until(mark.replace("begin", "end"), token)
            return [self.spanning(token, "cases", "", rows)]
        if mark in _DECORATIONS:
            return self.decorated(token)
        is_in_brackets = self.index > 1 and self.tokens[self.index - 2].is_mark("(", "[", "|")
        if mark == "\\begin{pmatrix}" or (mark == "\\begin{array}" and is_in_brackets):
            return self.column(token)
        if _ROWS.fullmatch(mark):
            if mark.startswith(("\\begin{array", "\\begin{alignat", "\\begin{alignedat")):
                self.skip_argument(token)
            return []
        if mark == "\\\\" and (gap := _ROW_GAP.match(self.source, token.end)):
            while self.index < len(self.tokens) and self.tokens[self.index].start < gap.end():
                self.index += 1
        if mark in ("\\iint", "\\iiint"):
            self.fail(token, "a region is not read. Write each integral with its two ends.")
        if mark == "}":
            self.fail(token, "this brace closes nothing. Remove it, or write \\} for a bracket.")
        return [token]

    def decorated(self, command: Token) -> list[Token]:
        """Drop a colour, or a brace with its label."""
        if "color" in command.text:
            self.skip_argument(command)
        if command.text == "\\color":
            return []
        inner = self.argument(command)
        if "brace" in command.text and self.is_at("_", "^"):
            self.index += 1
            self.argument(command)
        return [self.spanning(command, "group", "", inner)] if inner else []

    def column(self, begin: Token) -> list[Token]:
        """Two rows in round brackets are a binomial coefficient, unless an operator joins them."""
        is_round = begin.text == "\\begin{pmatrix}" or self.tokens[self.index - 2].text == "("
        if begin.text == "\\begin{array}":
            self.skip_argument(begin)
        inner = self.until(begin.text.replace("begin", "end"), begin)
        inner = inner[:-1] if inner and inner[-1].is_mark("\\\\") else inner
        breaks = [index for index, own in enumerate(inner) if own.is_mark("\\\\")]
        goes_on = [
            any(own.is_mark("+", "-", "times") for own in inner[max(0, index - 1) : index + 2])
            for index in breaks
        ]
        if begin.text == "\\begin{array}" and all(goes_on):
            return inner
        if not is_round or goes_on != [False] or any(own.is_mark("&") for own in inner):
            self.fail(begin, "a matrix is not read. For a binomial coefficient write \\binom.")
        inner[breaks[0]] = replace(inner[breaks[0]], text="\\choose")
        return [self.spanning(begin, "group", "", inner)]

    def skip_argument(self, command: Token) -> None:
        if not self.is_at("{"):
            self.fail(command, "its argument is missing. Give it in braces.")
        depth = 0
        while self.index < len(self.tokens):
            depth += self.is_at("{") - self.is_at("}")
            self.index += 1
            if not depth:
                return
        self.fail(command, "its argument is never closed. Add the }.")

    def group(self, opening: Token) -> list[Token]:
        if self.is_at_a_switch(self.index):
            switch = self.tokens[self.index]
            self.index += 1
            inner = self.until("}", opening)
            if switch.text == "\\cal":
                return self.in_font(opening, "cal", inner)
            return self.upright(opening, inner)
        inner = self.until("}", opening)
        if len(inner) == 1 and inner[0].kind == "mark" and inner[0].text != ",":
            return [self.spanning(opening, "mark", inner[0].text, [])]
        if not inner:
            return []
        return [self.spanning(opening, "group", "", inner)]

    def script(self, mark: Token) -> list[Token]:
        has_braces = self.is_at("{")
        inner = self.argument(mark)
        while len(inner) == 1 and inner[0].kind == "group":
            inner = list(inner[0].children)
        if not has_braces and inner and inner[-1].kind == "digit":
            self.refuse_more_digits(mark)
        if mark.text == "^" and inner and all(own.is_mark("'") for own in inner):
            return [self.spanning(mark, "mark", "'", [])] * len(inner)
        if mark.text == "^" and len(inner) == 1 and inner[0].is_mark("*"):
            return [self.spanning(mark, "mark", "star", [])]
        if (
            mark.text == "^"
            and len(inner) == 2
            and inner[0].is_mark("*")
            and inner[1].kind == "digit"
        ):
            # T^{*2} is a square. After a function it is refused, as the starred name is unknown.
            return [
                self.spanning(mark, "mark", "star", []),
                self.spanning(mark, "sup", "^", inner[1:]),
            ]
        if not inner:
            return []
        return [self.spanning(mark, "sup" if mark.text == "^" else "sub", mark.text, inner)]

    def refuse_more_digits(self, mark: Token) -> None:
        digits = re.match(r"[0-9]+(\.[0-9]+)?", self.source[self.tokens[self.index - 1].start :])
        if digits and len(digits[0]) > 1:
            first, rest = digits[0][0], digits[0][1:]
            self.fail(
                replace(mark, end=self.tokens[self.index - 1].start + len(digits[0])),
                f"TeX takes only the first digit, so this can mean {mark.text}{{{digits[0]}}} or "
                f"{mark.text}{{{first}}} \\cdot {rest}. Write the one that is meant.",
            )

    def accented(self, accent: Token) -> list[Token]:
        inner = self.argument(accent)
        if not (inner and inner[0].is_name and all(own.kind == "sub" for own in inner[1:])):
            self.fail(accent, "an accent is read only on one name, as in \\bar{F}(t).")
        name = self.spanning(accent, inner[0].kind, inner[0].text + _ACCENTS[accent.text], [])
        return [name, *inner[1:]]

    def in_font(self, first: Token, font: str, inner: list[Token]) -> list[Token]:
        if [own.text for own in inner] == ["1"]:
            return [self.spanning(first, "mark", "\\indicator", [])]
        if len(inner) != 1 or not inner[0].is_name:
            self.fail(first, "this font is read only on one letter. Use \\mathrm for a word.")
        return [self.spanning(first, "letter", font + inner[0].text, [])]

    def upright(self, first: Token, inner: list[Token]) -> list[Token]:
        """Make a word of letters and digits. On anything else the font means nothing."""
        is_a_word = all(own.kind in ("letter", "digit") or own.is_mark("\\_") for own in inner)
        if not inner or not is_a_word:
            return [self.spanning(first, "group", "", inner)] if inner else []
        word = "".join(own.text.removeprefix("\\") for own in inner)
        if any(own.spaced for own in inner[1:]) and not word.isdigit():
            return self.words(first, "".join(" " * own.spaced + own.text for own in inner))
        if word.isdigit():
            return inner
        if len(inner) == 1:
            return [replace(self.spanning(first, "letter", word, []), upright=True)]
        if word in _WORDS and first.text != "\\operatorname":
            return self.words(first, word)
        return [replace(self.spanning(first, "word", word, []), upright=True)]

    def text(self, command: Token) -> list[Token]:
        """Read words, between which dollar signs may hold formulas again."""
        if not self.is_at("{"):
            self.fail(command, "its argument is missing. Give it in braces.")
        start = self.tokens[self.index].end
        self.index += 1
        found: list[Token] = []
        while self.index < len(self.tokens):
            token = self.tokens[self.index]
            self.index += 1
            if token.is_mark("{"):
                self.fail(command, "this is prose. Write a formula in its place.")
            if token.is_mark("}", "$"):
                found += self.words(command, self.source[start : token.start])
            if token.is_mark("}"):
                return found
            if token.is_mark("$"):
                found += self.until("$", token)
                start = self.tokens[self.index - 1].end
        self.fail(command, "its argument is never closed. Add the }.")

    def words(self, first: Token, text: str) -> list[Token]:
        words = re.findall(r"[,.;]|[^\s,.;]+", re.sub(r"\\[ ,;:]|~", " ", text).replace("\\_", "_"))
        words = _PHRASES.get(" ".join(words), words)
        whole = self.spanning(first, "mark", "", [])
        if all(word in (*_WORDS, *_FILLERS) for word in words) and set(words) - {*_FILLERS}:
            return [replace(whole, text=_WORDS[word]) for word in words if word in _WORDS]
        if len(words) == 1 and re.fullmatch(r"\w+", words[0]):
            kind = "letter" if len(words[0]) == 1 and words[0].isalpha() else "word"
            return [replace(whole, kind=kind, text=words[0], upright=True)]
        return [replace(whole, text="prose")] if words else []

    def sized(self, size: Token) -> list[Token]:
        """Keep of a size only the side that it gives a bar, or a bracket that is not printed."""
        if self.index == len(self.tokens) or self.tokens[self.index].kind != "mark":
            self.fail(size, "a bracket is missing after this.")
        bracket = self.tokens[self.index]
        self.index += 1
        if bracket.text == "\\{" and self.is_at("\\begin{array}", "\\begin{aligned}"):
            return self.braced_rows(size)
        is_left = size.text == "\\left" or size.text.endswith("l")
        is_right = size.text == "\\right" or size.text.endswith("r")
        text = bracket.text
        if text in ("|", ".") and (is_left or is_right):
            text += "(" if is_left else ")"
        return [self.spanning(size, "mark", text, [])]

    def braced_rows(self, size: Token) -> list[Token]:
        """Read cases that are written as an array behind a brace."""
        begin = self.tokens[self.index]
        self.next()
        rows = self.until(begin.text.replace("begin", "end"), begin)
        if [own.text for own in self.tokens[self.index : self.index + 2]] != ["\\right", "."]:
            self.fail(begin, "an array is read only as cases, which end in \\right. and a dot.")
        self.index += 2
        return [self.spanning(size, "cases", "", rows)]


def _is_raised(token: Token) -> bool:
    return token.kind == "sup" or token.is_mark("'", "star")
