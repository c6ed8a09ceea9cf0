"""Text to a syntax tree. Only what this grammar lists is read, and nothing is ever run."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NoReturn

from renewalkit.symbolic.errors import InputError, excerpt

from . import ceilings


@dataclass(frozen=True)
class Tree:
    """A number, name, string, call, keyword, tuple, sum, product, power, negation, ..."""

    kind: str
    text: str = ""
    children: tuple["Tree", ...] = ()


# What a reader pastes from a typeset paper.
_PASTED = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "≤": "<="}
    | {"≥": ">=", "≠": "!=", "∞": " oo ", "′": "'", "″": "''", "’": "'", "\ufeff": ""}
    | {"\u200b": "", "√": " sqrt"}
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_NAME = r"[^\W\d][\w\u0300-\u036f]*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>{_NAME}'*)|(?P<string>"[+-]{{1,2}}"|'[+-]{{1,2}}')
    |(?P<mark>\*\*|<=|>=|==|!=|[-+*/^()\[\],<>=&|~])|(?P<other>\S))""",
    re.VERBOSE,
)
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_RANKS = {"relation": 0, "sum": 1, "product": 2, "negation": 2, "reciprocal": 2, "power": 4}
_JOINS = {"sum": (" + ", "negation", " - "), "product": ("*", "reciprocal", "/")}
_HINTS = {
    "{": "Braces are LaTeX; use round brackets.",
    "\\": "LaTeX is not read; write names such as alpha or α.",
    "!": "Write factorial(n).",
    "%": "Write a share as a decimal, such as 0.05.",
}


def tidy_text(text: str) -> str:
    """Bring pasted characters to the one spelling that the grammar knows."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda m: f"^({m[0].translate(_RAISED)})", text)
    text = re.sub("_?([₀-₉]+)", lambda m: "_" + m[1].translate(_LOWERED), text)
    return unicodedata.normalize("NFKC", text.translate(_PASTED)).strip()


def spelled_out(name: str) -> str:
    """Write Greek letters as words: ν_1 is nu_1."""

    def spelled(letter: str) -> str:
        words = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split()
        if words[:1] == ["GREEK"] and words[-1].isalpha():
            return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
        return letter

    return "".join(map(spelled, name))


def as_declared(name: str, declared: Collection[str]) -> str:
    """Take α for alpha, or alpha for α, where only the other spelling is declared."""
    if name in declared:
        return name
    return next((other for other in declared if spelled_out(other) == spelled_out(name)), name)


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


def parse(text: str) -> Tree:
    if len(text) > ceilings.FORMULA_CHARACTERS:
        raise InputError(
            f"the formula has over {ceilings.FORMULA_CHARACTERS} characters. "
            "Split it into definitions."
        )
    return _Parser(tidy_text(text)).whole()


def unparse(tree: Tree, inside: int = 0) -> str:
    """Spell a tree so that `parse` reads the same formula back."""
    rank = _RANKS.get(tree.kind, 5)
    if tree.kind in ("sum", "product"):
        mark, inverse, opposite = _JOINS[tree.kind]
        text = unparse(tree.children[0], rank)
        for child in tree.children[1:]:
            inverted = child.kind == inverse
            text += opposite if inverted else mark
            text += unparse(child.children[0] if inverted else child, rank + 1)
    elif tree.kind in ("negation", "reciprocal"):
        text = ("-" if tree.kind == "negation" else "1/") + unparse(tree.children[0], 3)
    elif tree.kind in ("power", "relation"):
        mark = "^" if tree.kind == "power" else f" {tree.text} "
        text = mark.join(unparse(child, rank + 1) for child in tree.children)
    elif tree.kind == "keyword":
        text = f"{tree.text}={unparse(tree.children[0])}"
    elif tree.kind in ("call", "tuple"):
        text = f"{tree.text}({', '.join(map(unparse, tree.children))})"
    else:
        text = f"'{tree.text}'" if tree.kind == "string" else tree.text
    return f"({text})" if rank < inside else text


def subtrees(tree: Tree) -> Iterator[Tree]:
    yield tree
    for child in tree.children:
        yield from subtrees(child)


def with_names(tree: Tree, spellings: Mapping[str, Tree]) -> Tree:
    """Put a tree in place of each of these names."""
    if tree.kind == "name" and tree.text in spellings:
        return spellings[tree.text]
    return replace(tree, children=tuple(with_names(child, spellings) for child in tree.children))


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [
            (str(m.lastgroup), m[str(m.lastgroup)], m.start(str(m.lastgroup)))
            for m in _TOKEN.finditer(text)
        ]
        self.tokens.append(("end", "", len(text)))
        self.index = 0
        self.depth = 0

    def whole(self) -> Tree:
        if not self.text:
            raise InputError("the formula is empty. Write one, such as 'cost / length'.")
        tree = self.disjunction()
        if self.tokens[self.index][0] != "end":
            self.fail("an operator")
        return tree

    def fail(self, expected: str) -> NoReturn:
        kind, token, column = self.tokens[self.index]
        found = "the end" if kind == "end" else excerpt(token, 20)
        hint = _HINTS.get(token, "Check the brackets and operators there.")
        if token == "=":
            hint = "Equality is written ==."
        elif self.index and (kind in ("name", "number") or token == "("):
            hint = f"A product needs its star: {self.tokens[self.index - 1][1]}*{token}."
        near = excerpt(self.text[max(0, column - 30) : column + 30])
        raise InputError(
            f"expected {expected} but found {found} at character {column + 1} of {near}. {hint}"
        )

    def take(self, *marks: str) -> str:
        kind, token, _ = self.tokens[self.index]
        if kind in ("mark", "name") and token in marks:
            self.index += 1
            return token
        return ""

    def disjunction(self) -> Tree:
        parts = [self.conjunction()]
        while self.take("|", "or"):
            parts.append(self.conjunction())
        return parts[0] if len(parts) == 1 else Tree("call", "Or", tuple(parts))

    def conjunction(self) -> Tree:
        parts = [self.comparison()]
        while self.take("&", "and"):
            parts.append(self.comparison())
        return parts[0] if len(parts) == 1 else Tree("call", "And", tuple(parts))

    def comparison(self) -> Tree:
        left = self.sum()
        links = []
        while mark := self.take(*RELATIONS):
            right = self.sum()
            links.append(Tree("relation", mark, (left, right)))
            left = right
        if len(links) > 1:
            return Tree("call", "And", tuple(links))
        return links[0] if links else left

    def sum(self) -> Tree:
        terms = [self.product()]
        while mark := self.take("+", "-"):
            term = self.product()
            terms.append(term if mark == "+" else Tree("negation", "", (term,)))
        return terms[0] if len(terms) == 1 else Tree("sum", "", tuple(terms))

    def product(self) -> Tree:
        factors = [self.power()]
        while mark := self.take("*", "/"):
            factor = self.power()
            factors.append(factor if mark == "*" else Tree("reciprocal", "", (factor,)))
        return factors[0] if len(factors) == 1 else Tree("product", "", tuple(factors))

    def power(self) -> Tree:
        self.depth += 1
        if self.depth > ceilings.NESTING:
            raise InputError(
                f"the formula nests deeper than {ceilings.NESTING}. Split it into definitions."
            )
        if mark := self.take("-", "+", "~"):
            tree = self.power()
            if mark != "+":
                tree = (
                    Tree("negation", "", (tree,)) if mark == "-" else Tree("call", "Not", (tree,))
                )
        else:
            tree = self.primary()
            if self.take("**", "^"):
                tree = Tree("power", "", (tree, self.power()))
        self.depth -= 1
        return tree

    def primary(self) -> Tree:
        kind, token, _ = self.tokens[self.index]
        if kind in ("number", "string", "name"):
            self.index += 1
            if kind == "name" and self.take("("):
                return Tree("call", token, self.items(")"))
            return Tree(kind, token.strip("\"'") if kind == "string" else token)
        if opening := self.take("(", "["):
            items = self.items(")" if opening == "(" else "]")
            return items[0] if len(items) == 1 else Tree("tuple", "", items)
        return self.fail("a number, a name or a bracket")

    def items(self, closing: str) -> tuple[Tree, ...]:
        items: list[Tree] = []
        while not self.take(closing):
            if items and not self.take(","):
                self.fail(f"',' or '{closing}'")
            if items and self.take(closing):
                break
            kind, token, _ = self.tokens[self.index]
            if kind == "name" and self.tokens[self.index + 1][1] == "=":
                self.index += 2
                items.append(Tree("keyword", token, (self.disjunction(),)))
            else:
                items.append(self.disjunction())
        return tuple(items)
