"""Small edits of a formula: a symbol, a sign, a prime, a number, an end of a range."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from renewalkit.symbolic.language.scope import Definition, Scope
from renewalkit.symbolic.language.syntax import Tree, parse, subtrees, unparse, with_names

MOST_INSIDE_RANGES = 70
# Every choice among so many places is tried.
MOST_PLACES = 6
_ONE = Tree("number", "1")


@dataclass(frozen=True)
class Edit:
    """`path` leads to the part that is replaced; without one, it is replaced everywhere."""

    tree: Tree
    path: tuple[int, ...] | None
    old: Tree
    new: Tree
    # If it is replaced in only some of its places: which, counted from 1.
    places: tuple[int, ...] = ()

    def describe(self, original: Tree) -> str:
        """Quote just enough around the change to find it."""
        if self.places:
            count = sum(node == self.old for node in subtrees(original))
            which = ", ".join(map(str, self.places[:-1])) + f" and {self.places[-1]}"
            return f"write {unparse(self.new)} for {unparse(self.old)} in places {which} of {count}"
        if self.path is None:
            return f"write {self.new.text} for {self.old.text} throughout"
        before, after = original, self.tree
        chain = [(before, after)]
        for index in self.path:
            before, after = before.children[index], after.children[index]
            chain.append((before, after))
        whole = unparse(original)
        before, after = next(
            (old, new)
            for old, new in reversed(chain)
            if old is original
            or (
                old.kind not in ("reciprocal", "tuple")
                and whole.count(unparse(old)) <= 1 < len(unparse(old))
            )
        )
        return f"write {unparse(after)} for {unparse(before)}"


def edits(tree: Tree, scope: Scope) -> list[Edit]:
    """List the trees that differ by one edit, the likelier misprints first."""
    numbers = [
        name
        for name, meaning in scope.names.items()
        if not isinstance(meaning, Definition) or not meaning.arguments
    ]
    functions = [
        name
        for name, meaning in scope.names.items()
        if isinstance(meaning, Definition) and meaning.is_function
    ]
    found: list[tuple[int, Edit]] = []

    def visit(
        node: Tree, path: tuple[int, ...], parent: Tree | None, local: tuple[str, ...], in_end: bool
    ) -> None:
        for rank, new in _changes(node, parent, [*local, *numbers], functions):
            # Inside an integral or sum each edit is slow to try, so those go last.
            variables = (*local, *map(str, scope.decisions))
            rank = 1 if rank in (2, 3) and new.kind == "name" and new.text in variables else rank
            early = in_end or (rank == 0 and new.kind == "call" and "'" not in new.text)
            rank = 2 * rank + bool(local) * (10 if early else 13) + (path[:1] == (0,))
            found.append((rank, Edit(replaced(tree, path, new), path, node, new)))
        bound = tuple(
            c.children[0].text
            for c in node.children[1:]
            if c.kind == "tuple" and node.text != "Piecewise"
        )
        for index, child in enumerate(node.children):
            is_variable = (
                node.kind == "tuple" and index == 0 and parent and parent.text != "Piecewise"
            ) or (node.text in ("diff", "limit") and index == 1)
            if not is_variable:
                visit(child, (*path, index), node, (*local, *bound), in_end or node.kind == "tuple")

    visit(tree, (), None, (), False)
    repeated = Counter(
        (edit.old, edit.new) for _, edit in found if edit.old.kind == edit.new.kind == "name"
    )
    for (old, new), count in repeated.items():
        if count == sum(node == old for node in subtrees(tree)) > 1:
            found.append((6, Edit(with_names(tree, {old.text: new}), None, old, new)))
    found += [(7, edit) for edit in _with_several_primes(tree, [edit for _, edit in found])]
    found.sort(key=lambda pair: pair[0])
    outside = sum(rank < 10 for rank, _ in found)
    return [edit for _, edit in found[: outside + MOST_INSIDE_RANGES]]


def _with_several_primes(tree: Tree, single: Sequence[Edit]) -> Iterator[Edit]:
    """A prime that is too many is often copied down a derivation."""
    alike: dict[tuple[Tree, Tree], list[tuple[int, ...]]] = {}
    for edit in single:
        is_a_call = edit.old.kind == edit.new.kind == "call" and edit.path is not None
        if is_a_call and edit.old.text.rstrip("'") == edit.new.text.rstrip("'"):
            alike.setdefault((edit.old, edit.new), []).append(edit.path or ())
    for (old, new), paths in alike.items():
        if len(paths) > MOST_PLACES or len(new.text) > len(old.text):
            continue
        for count in range(2, len(paths) + 1):
            for chosen in combinations(range(len(paths)), count):
                changed = tree
                for index in chosen:
                    changed = replaced(changed, paths[index], new)
                yield Edit(changed, None, old, new, tuple(index + 1 for index in chosen))


def _changes(
    node: Tree,
    parent: Tree | None,
    numbers: Sequence[str],
    functions: Sequence[str],
) -> Iterator[tuple[int, Tree]]:
    is_end = parent is not None and parent.kind == "tuple" and len(parent.children) == 3
    is_term = parent is not None and parent.kind in ("sum", "relation")
    if node.kind == "call" and node.text.rstrip("'") in functions:
        stem = node.text.rstrip("'")
        yield from (
            (0, replace(node, text=text))
            for text in {node.text + "'", node.text.removesuffix("'")} - {node.text}
        )
        yield from (
            (int(other[0] != stem[0]), replace(node, text=other + node.text[len(stem) :]))
            for other in functions
            if other != stem
        )
    if is_term or (parent is not None and parent.text == "exp"):
        yield 0, node.children[0] if node.kind == "negation" else Tree("negation", "", (node,))
    if node.kind == "name" and node.text in numbers:
        yield from (
            (1 if other[0] == node.text[0] else 2, Tree("name", other))
            for other in numbers
            if other != node.text
        )
    if node.kind == "number" and node.text.isdigit():
        yield from ((1, parse(str(int(node.text) + step))) for step in (1, -1))
        yield from ((3, Tree("name", other)) for other in numbers if node == _ONE)
    elif is_end and node.text != "oo":
        yield from (
            (1, Tree("sum", "", (node, step))) for step in (_ONE, Tree("negation", "", (_ONE,)))
        )
    if is_term and node.kind != "relation":
        yield from ((4, Tree("product", "", (Tree("name", other), node))) for other in numbers)
    if node.kind == "product":
        for index in range(len(node.children)):
            rest = node.children[:index] + node.children[index + 1 :]
            yield 3, rest[0] if len(rest) == 1 else replace(node, children=rest)


def replaced(tree: Tree, path: tuple[int, ...], new: Tree) -> Tree:
    if not path:
        return new
    children = list(tree.children)
    children[path[0]] = replaced(children[path[0]], path[1:], new)
    return replace(tree, children=tuple(children))
