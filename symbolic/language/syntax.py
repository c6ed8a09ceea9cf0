"""Text to a syntax tree. Only what this grammar lists is read, and nothing is ever run.

    disjunction = conjunction {("|" | "or") conjunction}
    conjunction = denial {("&" | "and") denial}
    denial      = ["not"] comparison
    comparison  = sum {relation sum}
    sum         = product {("+" | "-") product}
    product     = power {("*" | "/") power}
    power       = ("-" | "+" | "~") power | primary [("^" | "**") power]
    primary     = number | string | "$" latex "$" | name
                | name "(" items ")" | "(" items ")" | "[" items "]"
    items       = [item {"," item} [","]]
    item        = [name "="] disjunction

So -x^2 is -(x^2), a^b^c is a^(b^c), and a < b < c is a < b and b < c.
"""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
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
# A letter or _, then also digits and combining accents, such as the bar of F̄.
_NAME = r"[^\W\d][\w\u0300-\u036f]*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>{_NAME}'*)|(?P<string>"[+-]{{1,2}}"|'[+-]{{1,2}}')
    |(?P<mark>\*\*|<=|>=|==|!=|[-+*/^()\[\],<>=&|~])|(?P<other>\S))""",
    re.VERBOSE,
)
_LATEX_MARKS = re.compile(r"\\.|\$\$?|[{}]", re.DOTALL)
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
# How tightly each kind of tree binds. One that stands inside a higher rank needs brackets.
_RANKS = {"relation": 0, "sum": 1, "product": 2, "negation": 2, "reciprocal": 2, "power": 4}
_RANK_UNDER_PREFIX = 3
_RANK_OF_ATOM = 5
# The mark between two children, the kind of an inverted child, and the mark before such a child.
_JOINS = {"sum": (" + ", "negation", " - "), "product": ("*", "reciprocal", "/")}
# How many characters an error quotes on each side of its place.
_QUOTED_AROUND = 30
_HINTS = {
    "{": "Braces are LaTeX, which stands between dollar signs. Or use round brackets.",
    "\\": "LaTeX stands between dollar signs, as in '$\\alpha T$'.",
    "$": "LaTeX stands between two dollar signs, and its braces come in pairs.",
    "!": "Write factorial(n).",
    "%": "Write a share as a decimal, such as 0.05.",
}


def tidy_text(text: str) -> str:
    """Bring pasted characters to the one spelling that the grammar knows. LaTeX stays as it is."""
    tidied, position = "", 0
    for start, end in latex_spans(text):
        tidied += _tidied(text[position:start]) + text[start:end]
        position = end
    return (tidied + _tidied(text[position:])).strip()


def latex_spans(text: str) -> Iterator[tuple[int, int]]:
    """Yield where each formula between dollar signs starts and ends, with those signs."""
    opening, depth = None, 0
    for found in _LATEX_MARKS.finditer(text) if "$" in text else ():
        if opening is None:
            opening, depth = found if found[0].startswith("$") else None, 0
        elif found[0] in "{}":
            # Inside braces, as in \text{if $t > 0$}, a dollar sign ends nothing.
            depth += 1 if found[0] == "{" else -1
        elif found[0] == opening[0] and depth <= 0:
            yield opening.start(), found.end()
            opening = None


def _tidied(text: str) -> str:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda m: f"^({m[0].translate(_RAISED)})", text)
    text = re.sub("_?([₀-₉]+)", lambda m: "_" + m[1].translate(_LOWERED), text)
    return unicodedata.normalize("NFKC", text.translate(_PASTED))


def spelled_out(name: str) -> str:
    """Write Greek letters as words: ν_1 is nu_1."""

    def spelled(letter: str) -> str:
        # Unicode names a letter as in "GREEK SMALL LETTER NU", and spells lambda without its b.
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


def parse(text: str, read_latex: Callable[[str], Tree] | None = None) -> Tree:
    if len(text) > ceilings.FORMULA_CHARACTERS:
        raise InputError(
            f"the formula has over {ceilings.FORMULA_CHARACTERS} characters. "
            "Split it into definitions."
        )
    return _Parser(tidy_text(text), read_latex).whole()


def unparse(tree: Tree, inside: int = 0) -> str:
    """Spell a tree so that `parse` reads the same formula back."""
    rank = _RANKS.get(tree.kind, _RANK_OF_ATOM)
    if tree.kind in ("sum", "product"):
        mark, inverse, opposite = _JOINS[tree.kind]
        text = unparse(tree.children[0], rank)
        for child in tree.children[1:]:
            if child.kind == inverse:
                text += opposite + unparse(child.children[0], rank + 1)
            else:
                text += mark + unparse(child, rank + 1)
    elif tree.kind in ("negation", "reciprocal"):
        prefix = "-" if tree.kind == "negation" else "1/"
        text = prefix + unparse(tree.children[0], _RANK_UNDER_PREFIX)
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


def names_in(tree: Tree, hidden: set[str]) -> Iterator[str]:
    """Yield the names that a tree takes from outside."""
    if tree.kind in ("name", "call") and tree.text.rstrip("'") not in hidden:
        yield tree.text.rstrip("'")
    children = tree.children
    if tree.kind == "call" and tree.text in ("Integral", "Sum", "Product") and len(children) > 1:
        # The last range's variable hides its name in all that comes before, but not in its ends.
        *rest, last = children
        for end in last.children[1:]:
            yield from names_in(end, hidden)
        hidden = hidden | {variable.text for variable in last.children[:1]}
        children = (Tree("call", tree.text, tuple(rest)),)
    elif tree.kind == "call" and tree.text in ("limit", "subs") and len(children) > 2:
        body, variable, point = children[:3]
        yield from names_in(point, hidden)
        hidden = hidden | {variable.text}
        children = (body,)
    for child in children:
        yield from names_in(child, hidden)


def with_names(tree: Tree, spellings: Mapping[str, Tree]) -> Tree:
    """Put a tree in place of each of these names."""
    if tree.kind == "name" and tree.text in spellings:
        return spellings[tree.text]
    return replace(tree, children=tuple(with_names(child, spellings) for child in tree.children))


@dataclass(slots=True)
class _Token:
    # The name of a group in _TOKEN, "latex" or "end".
    kind: str
    text: str
    column: int


def _tokens(text: str) -> list[_Token]:
    tokens, position = [], 0
    for start, end in (*latex_spans(text), (len(text), len(text))):
        for match in _TOKEN.finditer(text, position, start):
            kind = str(match.lastgroup)
            tokens.append(_Token(kind, match[kind], match.start(kind)))
        tokens.append(_Token("latex" if end > start else "end", text[start:end], start))
        position = end
    return tokens


class _Parser:
    """Recursive descent, with a method for each rule of the grammar."""

    def __init__(self, text: str, read_latex: Callable[[str], Tree] | None) -> None:
        self.text, self.read_latex = text, read_latex
        self.tokens = _tokens(text)
        self.index = 0
        self.depth = 0

    def whole(self) -> Tree:
        if not self.text:
            raise InputError("the formula is empty. Write one, such as 'cost / length'.")
        tree = self.disjunction()
        if self.tokens[self.index].kind != "end":
            self.fail("an operator")
        return tree

    def fail(self, expected: str) -> NoReturn:
        token = self.tokens[self.index]
        found = "the end" if token.kind == "end" else excerpt(token.text, 20)
        hint = _HINTS.get(token.text, "Check the brackets and operators there.")
        if token.text == "=":
            hint = "Equality is written ==."
        elif self.index and (token.kind in ("name", "number") or token.text == "("):
            hint = f"A product needs its star: {self.tokens[self.index - 1].text}*{token.text}."
        column = token.column
        near = excerpt(self.text[max(0, column - _QUOTED_AROUND) : column + _QUOTED_AROUND])
        raise InputError(
            f"expected {expected} but found {found} at character {column + 1} of {near}. {hint}"
        )

    def take(self, *marks: str) -> str:
        """Pass the next token and return it if it is one of these. Otherwise return no text."""
        token = self.tokens[self.index]
        if token.text in marks and token.kind in ("mark", "name"):
            self.index += 1
            return token.text
        return ""

    def disjunction(self) -> Tree:
        parts = [self.conjunction()]
        while self.take("|", "or"):
            parts.append(self.conjunction())
        return parts[0] if len(parts) == 1 else Tree("call", "Or", tuple(parts))

    def conjunction(self) -> Tree:
        parts = [self.denial()]
        while self.take("&", "and"):
            parts.append(self.denial())
        return parts[0] if len(parts) == 1 else Tree("call", "And", tuple(parts))

    def denial(self) -> Tree:
        is_denied = False
        while self.is_at_not():
            self.index += 1
            is_denied = not is_denied
        tree = self.comparison()
        return Tree("call", "Not", (tree,)) if is_denied else tree

    def is_at_not(self) -> bool:
        """A model may use "not" as a name, so it is the word only where no name could stand."""
        token = self.tokens[self.index]
        if token.text != "not":
            return False
        after = self.tokens[self.index + 1]
        if after.text == "(":
            return after.column > token.column + len(token.text)
        return after.kind in ("name", "number") and after.text not in ("and", "or")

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
        # Every cycle of the grammar passes through this rule, so the depth is counted here.
        self.depth += 1
        if self.depth > ceilings.NESTING:
            raise InputError(
                f"the formula nests deeper than {ceilings.NESTING}. Split it into definitions."
            )
        if mark := self.take("-", "+", "~"):
            tree = self.power()
            if mark == "-":
                tree = Tree("negation", "", (tree,))
            elif mark == "~":
                tree = Tree("call", "Not", (tree,))
        else:
            tree = self.primary()
            if self.take("**", "^"):
                tree = Tree("power", "", (tree, self.power()))
        self.depth -= 1
        return tree

    def primary(self) -> Tree:
        token = self.tokens[self.index]
        if token.kind == "latex" and self.read_latex:
            self.index += 1
            signs = 2 if token.text.startswith("$$") else 1
            return self.read_latex(token.text[signs:-signs])
        if token.kind == "string":
            self.index += 1
            return Tree("string", token.text.strip("\"'"))
        if token.kind in ("number", "name"):
            self.index += 1
            if token.kind == "name" and self.take("("):
                return Tree("call", token.text, self.items(")"))
            return Tree(token.kind, token.text)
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
                break  # A trailing comma.
            token = self.tokens[self.index]
            if token.kind == "name" and self.tokens[self.index + 1].text == "=":
                self.index += 2
                items.append(Tree("keyword", token.text, (self.disjunction(),)))
            else:
                items.append(self.disjunction())
        return tuple(items)
