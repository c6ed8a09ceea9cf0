"""A law of a sweep, whose arguments columns may give."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from renewalkit.symbolic.errors import located
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.syntax import Tree, unparse
from renewalkit.symbolic.models.laws import FAMILIES
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.models.spelling import law_text

from .law_headings import LOCATION, family_named


def arguments_of(family: str) -> list[str]:
    """List all that a law of this family may be written with."""
    own = list(FAMILIES[family].arguments)
    return [*own, *(["rate"] if "scale" in own else []), LOCATION]


def slot(argument: str) -> str:
    """A rate stands in place of a scale."""
    return "scale" if argument == "rate" else argument


def _names_in(tree: Tree) -> Iterator[str]:
    if tree.kind == "name":
        yield tree.text
    for child in tree.children:
        yield from _names_in(child)


@dataclass(frozen=True)
class OpenLaw:
    """The law that the caller gives, or else the model file's. Arguments may be left out."""

    name: str
    is_given: bool
    # None for a formula, a mixture, or no law at all.
    family: str | None
    # The arguments that are written out, and the names in each. All of a formula is under "".
    written: Mapping[str, str]
    mentions: Mapping[str, frozenset[str]]
    # Names that the parameter for a column cannot have.
    taken: frozenset[str]

    @property
    def slots(self) -> list[str]:
        return list(FAMILIES[self.family].arguments) if self.family else [""]

    @property
    def left_out(self) -> list[str]:
        filled = {slot(argument) for argument in self.written}
        return [own for own in self.slots if own not in filled] if self.family else []

    def parameter(self, argument: str) -> str:
        """Name the parameter that stands for a column, so that one solver serves all rows."""
        name = f"{self.name}_{argument}"
        while name in self.taken:
            name += "_"
        return name

    def text(self, opened: Collection[str]) -> str:
        """Spell the law with a parameter for these arguments, and for those that are left out."""
        replaced = {slot(argument) for argument in opened}
        arguments = {key: own for key, own in self.written.items() if slot(key) not in replaced}
        for key in [*opened, *(own for own in self.left_out if own not in replaced)]:
            arguments[key] = self.parameter(key)
        order = arguments_of(self.family) if self.family else []
        listed = ", ".join(f"{key}={arguments[key]}" for key in order if key in arguments)
        return f"{self.family}({listed})"


def open_laws(model: Model, shared: Mapping[str, Any]) -> dict[str, OpenLaw]:
    trees: dict[str, Tree] = {}
    for name in model.laws:
        source = shared.get(name, model.values.get(name))
        if isinstance(source, str) and (family := family_named(source)):
            trees[name] = Tree("call", family)
        elif source is not None:
            with located(name):
                trees[name] = as_tree(law_text(source))
    in_laws = (own for tree in trees.values() for own in _names_in(tree))
    taken = frozenset([*model.scope.names, *model.laws, *in_laws])
    return {name: _opened(name, name in shared, trees.get(name), taken) for name in model.laws}


def _opened(name: str, is_given: bool, tree: Tree | None, taken: frozenset[str]) -> OpenLaw:
    if tree is None:
        return OpenLaw(name, is_given, None, {}, {}, taken)
    if tree.kind == "call" and tree.text in FAMILIES:
        parts = {own.text: own.children[0] for own in tree.children if own.kind == "keyword"}
        # A law that is misspelled is left whole, for its reader to say what is wrong.
        is_sound = len({slot(key) for key in parts}) == len(tree.children)
        if is_sound and set(parts) <= set(arguments_of(tree.text)):
            written = {key: unparse(part) for key, part in parts.items()}
            mentions = {slot(key): frozenset(_names_in(part)) for key, part in parts.items()}
            return OpenLaw(name, is_given, tree.text, written, mentions, taken)
    return OpenLaw(name, is_given, None, {}, {"": frozenset(_names_in(tree))}, taken)
