"""A paper's spellings, and what each means in the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.syntax import Tree

from .layout import tokens_of
from .tokens import Token


@dataclass(frozen=True)
class Slot:
    """A script that holds an argument, as that of F^{(n)} does."""

    kind: str
    # What the script has around the argument, and its place among the function's arguments.
    before: tuple[str, ...]
    after: tuple[str, ...]
    position: int

    def filling(self, script: Token) -> tuple[Token, ...]:
        """Return the argument's tokens, or none if the script has another form."""
        own = tuple(token.signature for token in script.children)
        stop = len(own) - len(self.after)
        is_alike = own[: len(self.before)] == self.before and own[stop:] == self.after
        return (
            script.children[len(self.before) : stop]
            if is_alike and script.kind == self.kind
            else ()
        )


@dataclass(frozen=True)
class Spelling:
    """The signatures of some tokens, which stand for a formula or for the name of a function."""

    signatures: tuple[str, ...]
    meaning: Tree
    slot: Slot | None = None

    def is_at(self, tokens: Sequence[Token], index: int) -> bool:
        stop = index + len(self.signatures)
        if tuple(token.signature for token in tokens[index:stop]) != self.signatures:
            return False
        after = tokens[stop] if stop < len(tokens) else None
        if self.slot:
            return bool(after and self.slot.filling(after))
        # A subscript or a star would make it another name.
        return not (after and (after.kind == "sub" or after.is_mark("star")))


def read_spelling(key: str, meaning: Tree, arities: Mapping[str, int]) -> Spelling:
    """`arities` says how many arguments each function of the model takes."""
    tokens = tokens_of(key[1:-1] if key.startswith("$") and key.endswith("$") else key)
    if not tokens or tokens[0].kind in ("sub", "sup", "digit"):
        raise InputError("the left side is a paper's spelling of a symbol, such as '\\bar{F}'.")
    head, arguments = _head_and_arguments(tokens)
    letters = [own.text for own in head[-1].children if own.kind == "letter"]
    letter = letters[0] if len(letters) == 1 and len(head) > 1 else None
    written = [child.text for child in meaning.children]
    is_a_template = meaning.kind == "call" and meaning.text in arities and bool(arguments or letter)
    if is_a_template and [name for name in written if name != letter] == arguments:
        position = written.index(letter) if letter in written else None
    elif meaning.kind == "name" and meaning.text in arities:
        has_one_more = arities[meaning.text] == max(len(arguments), 1) + 1
        position = 0 if letter and has_one_more else None
    else:
        return Spelling(_signatures(tokens), meaning)
    function = replace(meaning, kind="name", children=())
    if position is None:
        return Spelling(_signatures(head), function)
    inner = _signatures(head[-1].children)
    place = inner.index(str(letter))
    slot = Slot(head[-1].kind, inner[:place], inner[place + 1 :], position)
    return Spelling(_signatures(head[:-1]), function, slot)


def _signatures(tokens: Sequence[Token]) -> tuple[str, ...]:
    return tuple(token.signature for token in tokens)


def _head_and_arguments(tokens: list[Token]) -> tuple[list[Token], list[str]]:
    """Split F(x, y) into F and the names in its brackets, if it has that form."""
    opening = next((i for i, token in enumerate(tokens) if token.is_mark("(")), 0)
    if not opening or not tokens[-1].is_mark(")"):
        return tokens, []
    inner = [token for token in tokens[opening + 1 : -1] if not token.is_mark(",", ";")]
    if not all(token.is_name or token.is_mark("times") for token in inner):
        return tokens, []
    return tokens[:opening], [token.text for token in inner]
