"""The sides of a statement, each read by itself, so that one in words does not cost the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.syntax import Tree, subtrees
from renewalkit.symbolic.language.tex.reader import read_latex
from renewalkit.symbolic.language.tex.tokens import Token

from .statements import Span, Statement
from .survey import Survey, uses_in

PROSE = "it is in words"
RANDOM_VARIABLES = "it holds an expectation or a probability of random variables"
_BINDERS = ("Integral", "Sum", "Product")


@dataclass(frozen=True)
class Side:
    span: Span
    tree: Tree | None
    # Why it is not read.
    trouble: str = ""


@dataclass(frozen=True)
class Equation:
    statement: Statement
    sides: tuple[Side, ...]
    conditions: tuple[Side, ...]

    @property
    def trees(self) -> list[Tree]:
        """What is read of it, if that states something."""
        if self.trouble and len(self.read) < 2:
            return []
        return [side.tree for side in (*self.read, *self.conditions) if side.tree]

    @property
    def read(self) -> list[Side]:
        """The sides that are read and still make a chain: all of an equation's, or else a run."""
        if self.statement.is_an_equation:
            return [side for side in self.sides if side.tree]
        if any(side.trouble not in ("", PROSE, RANDOM_VARIABLES) for side in self.sides):
            return []
        runs = (
            list(run) for is_read, run in groupby(self.sides, lambda own: bool(own.tree)) if is_read
        )
        return max(runs, key=len, default=[])

    @property
    def trouble(self) -> str:
        troubles = (side.trouble for side in (*self.sides, *self.conditions) if side.trouble)
        return "; and ".join(dict.fromkeys(troubles))


def read_equation(statement: Statement, survey: Survey) -> Equation:
    sides = tuple(read_side(span, survey) for span in statement.sides)
    return Equation(statement, sides, tuple(read_side(own, survey) for own in statement.conditions))


def read_side(span: Span, survey: Survey) -> Side:
    if not span.tokens:
        return Side(span, None, "a side of it is missing")
    marks = {token.text for token in _all_of(span.tokens) if token.kind == "mark"}
    if "prose" in marks:
        return Side(span, None, PROSE)
    if "\\Pr" in marks or any(use.is_random for use in uses_in(span, survey.words)):
        return Side(span, None, RANDOM_VARIABLES)
    try:
        return Side(span, read_latex(span.latex, survey.lexicon(span)))
    except InputError as error:
        return Side(span, None, str(error))


def _all_of(tokens: Sequence[Token]) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from _all_of(token.children)


def whole_numbers_in(tree: Tree) -> Iterator[str]:
    """Yield the names that end a sum or stand in a factorial."""
    for node in subtrees(tree):
        parts: Sequence[Tree] = ()
        if node.kind == "call" and node.text in ("Sum", "Product"):
            parts = node.children[-1].children
        elif node.kind == "call" and node.text in ("factorial", "binomial"):
            parts = node.children
        for part in parts:
            terms = part.children if part.kind == "sum" else (part,)
            yield from (term.text for term in terms if term.kind == "name")


def variables_in(tree: Tree) -> Iterator[str]:
    """Yield the variables of its integrals and sums."""
    for node in subtrees(tree):
        if node.kind == "call" and node.text in _BINDERS:
            yield from (own.text for own in node.children[-1].children[:1])
