"""TeX's tokens, and a stream of them from which arguments can be taken."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream
from pylatexenc.macrospec import LatexContextDb

from renewalkit.symbolic.errors import InputError

SPACE = " "
PARAGRAPH = "\n\n"
# Tokens looked at in the search for closing braces: several passes over the largest manuscript.
MOST_SEARCHED = 10_000_000

# Words, blanks and signs that mean nothing to TeX are most of a file, and need no tokenizer.
_ORDINARY = re.compile(r"(\s+)|[^\W\d_]+(?: [^\W\d_]+)*|[^\\%]")
_VERBATIM = re.compile(
    r"\\begin\s*\{((?:[BL]?[vV]erbatim|lstlisting|minted|comment|alltt|filecontents|CCSXML)\*?)\}"
)
_INLINE_VERBATIM = re.compile(
    r"\\(?:url|href|path|lstinline)\{[^{}\n]{0,500}\}"
    r"|\\(?:verb\*?|lstinline(?:\[[^\]\n]{0,200}\])?)([^a-zA-Z\s]).{0,500}?\1"
)
_NAME = re.compile(r"\\[a-zA-Z]+")
_NAME_WITH_AT = re.compile(r"\\[a-zA-Z@]+")


class Token(NamedTuple):
    """A command, a sign, a blank or a run of words. `\\begin{name}` is one once expanded."""

    text: str
    place: str
    depth: int = 0  # How many macros it came through.
    final: bool = False  # It keeps TeX's own meaning, whatever the paper redefines.
    trouble: str = ""

    @property
    def is_command(self) -> bool:
        return self.text.startswith("\\")

    @property
    def is_blank(self) -> bool:
        return self.text in (SPACE, PARAGRAPH)


def set_of(spellings: str) -> frozenset[str]:
    return frozenset(spellings.split())


def tokenize(text: str, file: str = "", line: int = 1) -> list[Token]:
    """Return the tokens of a text, without its comments and verbatim parts."""
    walker = LatexWalker(text, latex_context=LatexContextDb())  # Tokens need no list of macros.
    state = walker.make_parsing_state()
    prefix = f"{file}, line " if file else "line "
    place = f"{prefix}{line}"
    names = _NAME_WITH_AT if file.endswith(".sty") else _NAME
    tokens: list[Token] = []
    start = 0
    while start < len(text):
        if ordinary := _ORDINARY.match(text, start):
            end = ordinary.end()
            if not ordinary[1]:
                tokens.append(Token(ordinary[0], place))
                start = end
                continue
            tokens.append(Token(PARAGRAPH if ordinary[1].count("\n") > 1 else SPACE, place))
        elif verbatim := _VERBATIM.match(text, start):
            closer = f"\\end{{{verbatim[1]}}}"
            end = text.find(closer, start)
            if end < 0:
                trouble = f"{closer} is missing, so the rest of the file was not read."
                return [*tokens, Token(SPACE, place, trouble=trouble)]
            end += len(closer)
        elif verbatim := _INLINE_VERBATIM.match(text, start):
            end = verbatim.end()
        else:
            try:
                found = walker.get_token(start, environments=False, parsing_state=state)
            except LatexWalkerEndOfStream:
                break
            if found.tok == "comment":
                end = start + found.len
                if found.post_space.count("\n") > 1:
                    tokens.append(Token(PARAGRAPH, place))
            else:
                # To TeX only ASCII letters make a name, and @ where it is told so.
                name = names.match(text, start)
                command = name[0] if name else text[start : start + 2]
                end = start + len(command)
                if command == r"\endinput" and text[start - 1 : start] == "\n":
                    break
                if command == r"\makeatletter":
                    names = _NAME_WITH_AT
                elif command == r"\makeatother":
                    names = _NAME
                elif command[1].isspace():
                    tokens.append(Token("\\ ", place))
                else:
                    tokens.append(Token(command, place))
        if passed := text.count("\n", start, end):
            line += passed
            place = f"{prefix}{line}"
        start = end
    return tokens


def spelled(tokens: Iterable[Token]) -> str:
    """Write tokens on one line, so that they read back as the same tokens."""
    pieces = [SPACE]
    for token in tokens:
        if token.is_blank:
            if pieces[-1] != SPACE:
                pieces.append(SPACE)
            continue
        if token.text[0].isalpha() and _NAME.fullmatch(pieces[-1]):
            pieces.append(SPACE)
        pieces.append(token.text)
    while pieces and pieces[-1] in (SPACE, "\\ "):
        pieces.pop()
    return "".join(pieces[1:])


def first_trouble(tokens: Iterable[Token]) -> str:
    return next((token.trouble for token in tokens if token.trouble), "")


def nesting(token: Token) -> int:
    """Return 1 for what opens a group or an environment, -1 for what closes one, and else 0."""
    if token.text == "{" or token.text.startswith("\\begin{"):
        return 1
    if token.text == "}" or token.text.startswith("\\end{"):
        return -1
    return 0


def split(tokens: Iterable[Token], separators: tuple[str, ...]) -> list[list[Token]]:
    """Split at the separators that stand outside all groups and environments."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += nesting(token)
        if depth <= 0 and token.text in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


class Stream:
    """Tokens still to be read. Its length is how many there are."""

    def __init__(self, tokens: Sequence[Token] = ()) -> None:
        self._stack = list(reversed(tokens))
        self._searched = 0

    def __len__(self) -> int:
        return len(self._stack)

    def pop(self) -> Token:
        return self._stack.pop()

    def push(self, tokens: Sequence[Token]) -> None:
        self._stack.extend(reversed(tokens))

    def peek(self) -> str:
        """Return the text of the next token but for spaces, or "" at the end."""
        for token in reversed(self._stack):
            if token.text != SPACE:
                return token.text
            self._count_search(1)
        return ""

    def take(self, text: str) -> bool:
        """Pass over the next token if it is this one."""
        if self.peek() != text:
            return False
        self._skip_spaces()
        self.pop()
        return True

    def take_at_once(self, text: str) -> bool:
        """Pass over the next token if it is this one, and no space comes first."""
        return bool(self._stack) and self._stack[-1].text == text and self.take(text)

    def argument(self) -> list[Token]:
        """Take what TeX takes for an argument: the inside of a group, or one token."""
        if self.peek() in ("", "}", PARAGRAPH):
            return []
        self._skip_spaces()
        if self.peek() == "{":
            group = self._enclosed("}")
            if group is not None:
                return group
            return [Token(SPACE, self.pop().place, trouble="a { is never closed.")]
        token = self.pop()
        if token.is_command or len(token.text) == 1:
            return [token]
        self._stack.append(token._replace(text=token.text[1:].lstrip()))
        return [token._replace(text=token.text[0])]

    def option(self, opener: str = "[", closer: str = "]") -> list[Token] | None:
        """Take an argument in square brackets, if one follows."""
        if self.peek() != opener:
            return None
        self._skip_spaces()
        return self._enclosed(closer)

    def word(self) -> str:
        """Take an argument, as text."""
        return spelled(self.argument())

    def _skip_spaces(self) -> None:
        while self._stack and self._stack[-1].text == SPACE:
            self.pop()

    def _enclosed(self, closer: str) -> list[Token] | None:
        """Take the next token and all up to the closer. If there is none, take nothing."""
        depth = 0
        last = len(self._stack) - 1
        index = last
        for index in range(last - 1, -1, -1):
            text = self._stack[index].text
            if text == closer and depth == 0:
                inside = self._stack[index + 1 : last]
                del self._stack[index:]
                self._count_search(len(inside))
                return inside[::-1]
            if text == "{":
                depth += 1
            elif text == "}":
                depth -= 1
            if depth < 0 or (text == PARAGRAPH and closer != "}"):
                break
        self._count_search(last - index)
        return None

    def _count_search(self, count: int) -> None:
        self._searched += count
        if self._searched > MOST_SEARCHED:
            raise InputError(
                "too many of its braces are unclosed or nested. Check that LaTeX accepts it."
            )
