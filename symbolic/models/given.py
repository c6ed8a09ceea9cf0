"""A caller's values, parsed once. Everything after this works on `Given`, never on their text."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.symbolic.language.domains import Domain, is_domain, read_domain
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.scope import Scope
from renewalkit.symbolic.language.syntax import Tree, as_declared, tidy_text, unparse

from .model import Model
from .saved import UncertainLaw, read_saved
from .schedules import MOST_ENTRIES, check_length
from .spelling import law_text

# Well inside the range of floats, so that a product of three such numbers does not overflow.
SMALLEST_PLAIN, LARGEST_PLAIN = 1e-99, 1e99
# Every whole number below this is a float.
LARGEST_PLAIN_INTEGER = 10**15
TEXTS_REMEMBERED = 4096
_BLANK = Tree("name", "?")


@dataclass(frozen=True)
class Plain:
    """The decimal that a float prints as. The float tells on which side of a bound it lies."""

    value: float

    @property
    def text(self) -> str:
        # Adding 0 turns -0 into 0.
        number = Decimal(repr(self.value)).normalize() + 0
        return str(int(number)) if number == int(number) else str(number).lower()

    def exact(self) -> sp.Expr:
        return expression(as_tree(self.value), Scope())


@dataclass(frozen=True)
class Constant:
    """Any other number, such as 1/3, 2*pi or a decimal of thirty digits."""

    tree: Tree

    def exact(self) -> sp.Expr:
        return expression(self.tree, Scope())


@dataclass(frozen=True)
class Listing:
    """The entries of a schedule."""

    entries: tuple[Plain | Constant, ...]


@dataclass(frozen=True)
class Unknowns:
    """A schedule of so many entries, each of which is a symbol of its own."""

    count: int


@dataclass(frozen=True)
class SpelledLaw:
    tree: Tree
    text: str
    # The arguments that are plain numbers, and the text with a blank in place of each.
    plain: Mapping[str, float]
    pattern: str
    uncertain: UncertainLaw | None = None


@dataclass(frozen=True)
class Unreadable:
    """A value under a name that the model does not declare. The name may be the real fault."""

    message: str

    def exact(self) -> sp.Expr:
        raise InputError(self.message)


Value: TypeAlias = Plain | Constant | Listing | Unknowns | Domain | SpelledLaw | Unreadable


@dataclass(frozen=True)
class Given:
    """A model, and what a caller gives for its names. The model file supplies the rest."""

    model: Model
    values: Mapping[str, Value]

    def updated(self, values: Mapping[Any, Any]) -> "Given":
        return Given(self.model, {**self.values, **parse_values(self.model, values).values})

    def without_fits(self) -> "Given":
        """Take each estimated law as it is spelled, which leaves its data behind."""
        fitted = {
            name: replace(value, uncertain=None)
            for name, value in self.values.items()
            if isinstance(value, SpelledLaw) and value.uncertain
        }
        return Given(self.model, {**self.values, **fitted})


def parse_values(model: Model, values: Mapping[Any, Any] | None) -> Given:
    if values is not None and not isinstance(values, Mapping):
        raise InputError("values are a mapping from names, such as {'c_f': 5}.")
    declared = (*model.decisions, *model.parameters, *model.laws)
    parsed: dict[str, Value] = {}
    for key, source in (values or {}).items():
        name = key if key in declared else as_declared(tidy_text(str(key)), declared)
        if name in parsed:
            raise InputError("a value is given twice, under two spellings of its name. Keep one.")
        try:
            parsed[name] = parse_value(model, name, source)
        except InputError as error:
            if name in declared:
                raise InputError(f"{name}: {error}") from None
            parsed[name] = Unreadable(str(error))
    return Given(model, parsed)


def parse_value(model: Model, name: str, source: Any) -> Value:
    if name in model.laws:
        return _parse_law(source)
    if model._is_schedule(name):
        return source if isinstance(source, Unknowns) else _parse_schedule(source)
    if name in model.decisions and is_domain(source):
        return read_domain(source, Scope())
    return parse_number(source)


def _parse_schedule(source: Any) -> Listing | Domain:
    """In square brackets two numbers are a list. A domain has a round one."""
    if isinstance(source, str):
        text = tidy_text(source)
        if is_domain(text) and (text[0], text[-1]) != ("[", "]"):
            return read_domain(text, Scope())
        is_list = text.startswith("[") and text.endswith("]")
        tree = as_tree(f"({text[1:-1]})") if is_list else None
        source = tree and (tree.children if tree.kind == "tuple" else [tree])
    if not isinstance(source, Iterable) or isinstance(source, Mapping | set | bytes):
        raise InputError("a schedule is a list in square brackets, such as [3, 2.5, 2].")
    if getattr(source, "ndim", 1) != 1:
        raise InputError("a schedule is one list of numbers. Give one schedule at a time.")
    entries = list(islice(source, MOST_ENTRIES + 1))
    check_length(len(entries))
    return Listing(tuple(map(parse_number, entries)))


def parse_number(source: Any) -> Plain | Constant:
    if type(source) is int and abs(source) < LARGEST_PLAIN_INTEGER:
        return Plain(float(source))
    if isinstance(source, float) and _is_moderate(source):
        return Plain(float(source))
    if isinstance(source, str):
        return _number_from_text(source)
    return _number_from_tree(as_tree(source))


def read_number(source: Any) -> sp.Expr:
    return parse_number(source).exact()


@lru_cache(maxsize=TEXTS_REMEMBERED)
def _number_from_text(text: str) -> Plain | Constant:
    if "," in text and "(" not in text:
        raise InputError(f"{excerpt(text)} has a comma. Write a decimal point, and no separators.")
    return _number_from_tree(as_tree(text))


def _number_from_tree(tree: Tree) -> Plain | Constant:
    sign, digits = (-1, tree.children[0]) if tree.kind == "negation" else (1, tree)
    if digits.kind != "number":
        return Constant(tree)
    value = float(digits.text)
    if _is_moderate(value) and _prints_as(value, digits.text):
        return Plain(sign * value)
    return Constant(tree)


def _is_moderate(value: float) -> bool:
    return value == 0 or SMALLEST_PLAIN < abs(value) < LARGEST_PLAIN


def _prints_as(value: float, text: str) -> bool:
    if value == 0:
        # It may have underflowed, with an exponent that Decimal cannot hold either.
        return not text.strip("0.")
    return Decimal(repr(value)) == Decimal(text)


def _parse_law(source: Any) -> SpelledLaw:
    if isinstance(source, str) and source.strip().startswith("@"):
        source = read_saved(Path(source.strip()[1:]).expanduser())
    spelled = law_text(source)
    law = _law_from_text(spelled) if isinstance(spelled, str) else _law_from_tree(as_tree(spelled))
    return law if spelled is source else replace(law, uncertain=_if_uncertain(source))


def _if_uncertain(source: object) -> UncertainLaw | None:
    return source if isinstance(source, UncertainLaw) else None


@lru_cache(maxsize=TEXTS_REMEMBERED)
def _law_from_text(text: str) -> SpelledLaw:
    return _law_from_tree(as_tree(text))


def _law_from_tree(tree: Tree) -> SpelledLaw:
    plain, blanked = {}, []
    for argument in tree.children:
        number = _number_from_tree(argument.children[0]) if argument.kind == "keyword" else None
        if isinstance(number, Plain):
            plain[argument.text] = number.value
            blanked.append(replace(argument, children=(_BLANK,)))
        else:
            blanked.append(argument)
    return SpelledLaw(tree, unparse(tree), plain, unparse(replace(tree, children=tuple(blanked))))
