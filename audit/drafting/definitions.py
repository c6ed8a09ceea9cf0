"""The equations that introduce a name."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from renewalkit.symbolic.language.syntax import Tree, names_in, unparse
from renewalkit.symbolic.language.vocabulary import CONSTANTS, FUNCTIONS

from .sides import Equation, Side

# A name may be used so many displays before the "where" that defines it. After more than that,
# an equation for it is a result or an example.
MOST_DISPLAYS_AHEAD = 3


@dataclass(frozen=True)
class Defined:
    name: str
    arguments: tuple[str, ...]
    # The formula as the file will have it, and its tree.
    text: str
    tree: Tree
    equation: Equation | None = None

    @property
    def head(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})" if self.arguments else self.name

    @property
    def uses(self) -> set[str]:
        return set(names_in(self.tree, set(self.arguments)))


def head_of(side: Side) -> tuple[str, tuple[str, ...]] | None:
    """Return the name and the arguments of a side such as K or C(x, N)."""
    tree = side.tree
    if tree is None or tree.kind not in ("name", "call") or tree.text.endswith("'"):
        return None
    arguments = tuple(child.text for child in tree.children if child.kind == "name")
    return (tree.text, arguments) if len(set(arguments)) == len(tree.children) else None


def names_of(trees: Iterable[Tree]) -> set[str]:
    return {name for tree in trees for name in names_in(tree, set())}


def introductions(equations: Sequence[Equation], declarable: set[str]) -> dict[str, Defined]:
    """Take the first display that defines each name, or else a formula of the running text."""
    first_use: dict[str, int] = {}
    displayed: list[Defined] = []
    inline: list[Defined] = []
    mentioned: set[str] = set()
    displays = 0
    for equation in equations:
        found = _as_a_definition(equation, declarable)
        statement = equation.statement
        # A formula with only numbers in it, for a function that is known already, is an example.
        if found and (found.uses - {*FUNCTIONS, *CONSTANTS} or found.name not in mentioned):
            is_new = displays - first_use.get(found.name, displays) <= MOST_DISPLAYS_AHEAD
            if is_new or statement.says_that_it_defines:
                (displayed if statement.formula.displayed else inline).append(found)
        mentioned |= names_of(side.tree for side in equation.sides if side.tree)
        if statement.formula.displayed and equation.trees:
            first_use = dict.fromkeys(names_of(equation.trees), displays) | first_use
            displays += 1
    chosen: dict[str, Defined] = {}
    for found in (*displayed, *inline):
        if found.name not in chosen and not _closes_a_circle(found, chosen):
            chosen[found.name] = _by_cases(found, displayed)
    shown = [tree for own in equations if own.statement.formula.displayed for tree in own.trees]
    needed = reached(names_of(shown), chosen)
    return {name: found for name, found in chosen.items() if name in needed}


def _as_a_definition(equation: Equation, declarable: set[str]) -> Defined | None:
    statement = equation.statement
    equal = list(takewhile(lambda mark: mark.text in ("=", ":"), statement.marks))
    head = head_of(equation.sides[0])
    body = next((side for side in equation.sides[1 : len(equal) + 1] if side.tree), None)
    if head is None or body is None or body.tree is None or head[0] not in declarable:
        return None
    if any(side.trouble for side in equation.conditions):
        return None
    name, arguments = head
    if name.partition("_")[0].endswith("star") or any("star" in own for own in arguments):
        return None  # What is said of an optimum is a result.
    if not arguments:
        # "When a = 1 - p" in running text is a case, and "c = 5" an example.
        is_meant = statement.formula.displayed or statement.says_that_it_defines
        if not (is_meant and names_of([body.tree])):
            return None
    found = Defined(name, arguments, f"${body.span.latex}$", body.tree, equation)
    is_constant = bool(arguments) and not set(arguments) & names_of([body.tree])
    # Without a range, g(x) = 0 is a condition.
    return None if is_constant and not _range_of(found) else found


def _by_cases(first: Defined, others: Sequence[Defined]) -> Defined:
    """An equation with a range defines the name there only. Others may add further ranges."""
    if not _range_of(first):
        return first
    rows = [first, *(own for own in others if own.head == first.head and own is not first)]
    rows = [own for own in rows if _range_of(own)]
    texts = [" and ".join(f"${side.span.latex}$" for side in _range_of(own)) for own in rows]
    cases = ", ".join(f"({own.text}, {text})" for own, text in zip(rows, texts, strict=True))
    trees = [tree for own in rows for tree in (own.tree, *(side.tree for side in _range_of(own)))]
    return replace(
        first, text=f"Piecewise({cases})", tree=Tree("tuple", "", tuple(filter(None, trees)))
    )


def _range_of(found: Defined) -> list[Side]:
    """Return its conditions, unless they only make an age positive or count an index."""
    assert found.equation is not None
    conditions = found.equation.conditions
    counted = found.equation.statement.counts

    def restricts(tree: Tree) -> bool:
        is_a_sign = tree.text in (">", ">=") and unparse(tree.children[1]) == "0"
        return not (is_a_sign or tree.children[:1] in [(Tree("name", own),) for own in counted])

    return list(conditions) if any(own.tree and restricts(own.tree) for own in conditions) else []


def _closes_a_circle(found: Defined, chosen: Mapping[str, Defined]) -> bool:
    """A function may use itself, in an integral equation or a recurrence, but through no other."""
    others = found.uses - {found.name} if found.arguments else found.uses
    return found.name in reached(others, chosen)


def reached(names: Iterable[str], definitions: Mapping[str, Defined]) -> set[str]:
    found, waiting = set(), list(names)
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            waiting += definitions[name].uses if name in definitions else ()
    return found


def unnamed(equations: Sequence[Equation]) -> Iterator[Equation]:
    """Yield the displays that are one formula, which the prose around it names."""
    for equation in equations:
        is_bare = len(equation.sides) == 1 and equation.statement.formula.displayed
        tree = equation.sides[0].tree
        if is_bare and tree and tree.text not in ("implies", "iff", "And", "Or"):
            yield equation
