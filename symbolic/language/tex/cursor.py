"""The reader's place among the tokens, and the rules that all parts of the grammar call."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NoReturn, TypeVar

from renewalkit.symbolic.language.syntax import Tree, names_in

from .faults import LatexError, marked, shortened
from .layout import on_one_line
from .lexicon import Lexicon
from .tokens import CLOSING, Token

Found = TypeVar("Found")
BRACKETS = ("(", "[", "\\{")
ONE = Tree("number", "1")
_HINTS = {
    "where": "This can bring in a definition or a condition. Define it, or write \\text{for}.",
    ",": 'A comma or a wide gap can mean "and" or "for". Write \\text{and} or \\text{for}.',
    "\\dots": "Dots are not read. Write a sum or a product with its two ends.",
    "\\approx": "An approximation cannot be checked. Put printed numbers in a table.",
    "\\pm": "This can mean a plus or a minus. Write a formula for each.",
    "prose": "This is prose. Write a formula in its place.",
    "$": "One formula stands between one pair of dollar signs.",
    "'": "A prime is read on a function, before its argument, as in h'(t).",
}


def call(name: str, *arguments: Tree) -> Tree:
    return Tree("call", name, arguments)


def to_the(base: Tree, exponent: Tree | None) -> Tree:
    return Tree("power", "", (base, exponent)) if exponent else base


def product(factors: Sequence[Tree]) -> Tree:
    if len(factors) == 1 and factors[0].kind != "reciprocal":
        return factors[0]
    leading = (ONE,) if not factors or factors[0].kind == "reciprocal" else ()
    return Tree("product", "", (*leading, *factors)) if factors else ONE


@dataclass(frozen=True)
class Reach:
    """A sum or a limit, which reaches to the end of its term unless brackets say otherwise."""

    token: Token
    variable: str


class Cursor(ABC):
    def __init__(self, source: str, tokens: Sequence[Token], lexicon: Lexicon) -> None:
        self.source, self.lexicon = source, lexicon
        self.tokens, self.index = list(tokens), 0
        self.beyond = Token("end", "", len(source), len(source))
        # The variables of the sums and limits around this place.
        self.bound: list[str] = []
        # How many integrals around this place still wait for their differential.
        self.waiting = 0
        # The sums and limits in the earlier terms of this sum.
        self.reaching: list[Reach] = []
        # Whether a bar without a direction would close an absolute value.
        self.in_bars = False
        # The bar of evaluation that ended the last term, if no \left. says where it starts.
        self.open_bar: Reach | None = None

    @abstractmethod
    def disjunction(self) -> Tree: ...
    @abstractmethod
    def sum(self) -> Tree: ...
    @abstractmethod
    def factors(self, first: Sequence[Tree] = ()) -> list[Tree]:
        """Read to the end of a term."""

    @abstractmethod
    def power(self) -> Tree: ...
    @abstractmethod
    def starts_a_factor(self) -> bool: ...

    def peek(self, ahead: int = 0) -> Token:
        index = self.index + ahead
        return self.tokens[index] if 0 <= index < len(self.tokens) else self.beyond

    def advance(self) -> Token:
        token = self.peek()
        self.index += 1
        return token

    def take(self, *marks: str) -> str:
        return self.advance().text if self.peek().is_mark(*marks) else ""

    def take_script(self, kind: str) -> Token | None:
        return self.advance() if self.peek().kind == kind else None

    def since(self, first: Token) -> str:
        """Quote from a token to the last one read."""
        return shortened(self.source[first.start : self.end_of_last(first)])

    def end_of_last(self, first: Token) -> int:
        # A subscript may have been typed after the exponent that now follows it.
        recent = self.tokens[max(0, self.index - 3) : self.index]
        return max([first.end, *(token.end for token in recent)])

    def place(self, first: Token) -> str:
        return marked(self.source, first.start, self.end_of_last(first))

    def fail(self, first: Token, cause: str) -> NoReturn:
        raise LatexError(f"{self.place(first)}: {cause}")

    def ambiguous(self, first: Token, one: str, other: str, remedy: str = "") -> NoReturn:
        remedy = remedy or "Write the one that is meant."
        self.fail(first, f"this can mean {one} or {other}. {remedy}")

    def expected(self, wanted: str) -> NoReturn:
        token = self.peek()
        hint = _HINTS.get(token.text, "Check the brackets and operators there.")
        if token.kind in ("sub", "sup"):
            hint = "Put brackets around what this script belongs to, or list it under [notation]."
        elif token.text not in (*_HINTS, *CLOSING.values()) and token.text[1:].isalpha():
            hint = "If this is a symbol or a macro of the paper's, list it under [notation]."
        place = marked(self.source, token.start, token.end)
        raise LatexError(f"{place}: expected {wanted}. {hint}")

    def within(self, tokens: Sequence[Token], rule: Callable[[], Found]) -> Found:
        """Read all of some inner tokens by one rule."""
        saved = self.tokens, self.index, self.beyond, self.waiting, self.in_bars, self.reaching
        end = tokens[-1].end if tokens else self.peek(-1).end
        self.tokens, self.index = on_one_line(tokens, self.source), 0
        self.beyond, self.waiting = Token("end", "", end, end), 0
        self.in_bars, self.reaching = False, []
        found = rule()
        if self.peek().kind != "end":
            self.expected("an operator")
        self.tokens, self.index, self.beyond, self.waiting, self.in_bars, self.reaching = saved
        return found

    def argument_tokens(self, command: Token) -> list[Token]:
        """Take the argument of a command such as \\frac: a group, or one token."""
        token = self.advance()
        if token.kind in ("end", "sub", "sup"):
            self.fail(command, "an argument is missing. Give it in braces.")
        return list(token.children) if token.kind == "group" else [token]

    def listed(self) -> list[Tree]:
        items = [self.disjunction()]
        while self.take(",", ";"):
            items.append(self.disjunction())
        return items

    def enclosed(self, rule: Callable[[], Found]) -> Found:
        opening = self.advance()
        in_bars, self.in_bars = self.in_bars, opening.text == "|"
        found = rule()
        closing = CLOSING.get(opening.text, "|")
        if not self.take(closing):
            self.expected(f"the {closing.replace('|)', '|')} for character {opening.start + 1}")
        self.in_bars = in_bars
        return found

    def is_at_braced_arguments(self, ahead: int = 0) -> bool:
        """Tell f{(x)}, as SymPy writes a call."""
        if self.peek(ahead).kind != "group":
            return False
        inner = on_one_line(self.peek(ahead).children, self.source)
        return (
            bool(inner)
            and inner[0].is_mark(*BRACKETS)
            and closing_index(inner, 0) == len(inner) - 1
        )

    def is_at_arguments(self, ahead: int = 0) -> bool:
        return self.peek(ahead).is_mark(*BRACKETS) or self.is_at_braced_arguments(ahead)

    def arguments(self) -> list[Tree]:
        if self.peek().kind == "group":
            return self.within(self.advance().children, self.arguments)
        return self.enclosed(self.listed)

    @contextmanager
    def binding(self, variable: str) -> Iterator[None]:
        self.bound.append(variable)
        yield
        self.bound.pop()

    def is_known(self, name: str) -> bool:
        return name in self.bound or self.lexicon.declared(name) is not None

    def depends(self, tree: Tree, variable: str) -> bool:
        """Tell whether a formula holds the variable, in a definition too."""
        for name in names_in(tree, set()):
            word = self.lexicon.words.get(name)
            if name == variable or (word and variable in word.holds and not _binds(tree, variable)):
                return True
        return False


def _binds(tree: Tree, variable: str) -> bool:
    """Tell whether it is a limit in the variable, but for a sign and other factors."""
    if tree.kind in ("negation", "product"):
        return _binds(tree.children[-1], variable)
    return tree.kind == "call" and tree.text == "limit" and tree.children[1].text == variable


def closing_index(tokens: Sequence[Token], opening: int) -> int:
    """Return where the bracket at an index closes, or -1."""
    depth = 0
    for index in range(opening, len(tokens)):
        depth += tokens[index].is_mark(*CLOSING) - tokens[index].is_mark(*CLOSING.values())
        if not depth:
            return index
    return -1
