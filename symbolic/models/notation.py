"""The names that a model's LaTeX is read with, and its [notation]."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.scope import Meaning
from renewalkit.symbolic.language.syntax import Tree, as_declared, parse
from renewalkit.symbolic.language.tex.lexicon import Lexicon, Word
from renewalkit.symbolic.language.tex.notation import Spelling, read_spelling
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.language.vocabulary import CONSTANTS, FUNCTIONS


@dataclass(frozen=True)
class Pasted:
    """A definition in LaTeX, and the tree that it is read as."""

    source: str
    tree: Tree


def first_lexicon(
    names: Mapping[str, Meaning],
    heads: Mapping[str, Sequence[str]],
    domains: Mapping[sp.Symbol, Domain],
    decisions: Collection[str],
    notation: tuple[Spelling, ...],
) -> Lexicon:
    """Return what is known before the definitions are built. `heads` has their arguments."""
    pending = {
        name: Word(len(arguments), tuple(arguments), is_pending=True)
        for name, arguments in heads.items()
    }
    ends = {
        symbol.name: tuple(parse(text_of(end)) for end in (domain.low, domain.high))
        for symbol, domain in domains.items()
    }
    return Lexicon(pending, notation, ends, tuple(decisions)).with_meanings(names)


def read_notation(
    notation: object, arities: Mapping[str, int], local: Collection[str] | None
) -> tuple[Spelling, ...]:
    """`arities` has every declared name, and `local` the names that only a part declares.

    With no `local`, it is not asked whether a name is declared.
    """
    if not isinstance(notation, Mapping):
        raise InputError(
            "notation is a table: write [notation], then lines such as '\\bar{F}' = \"S\"."
        )
    functions = {name: 1 for name in FUNCTIONS if name not in arities}
    functions |= {name: count for name, count in arities.items() if count}
    known = [*arities, *(local or ())]
    found: dict[tuple[object, ...], Spelling] = {}
    for key, source in notation.items():
        with located(f"[notation] {excerpt(key)}".replace("\\\\", "\\")):
            if not isinstance(key, str) or not key.isprintable():
                raise InputError("put LaTeX in single quotes, where a backslash stays one.")
            meaning = as_tree(source)
            if meaning.kind == "name":
                meaning = Tree("name", as_declared(meaning.text, known))
                if local is not None and meaning.text not in (*known, *FUNCTIONS, *CONSTANTS):
                    hint = suggestion(meaning.text, known)
                    raise InputError(f"{excerpt(meaning.text)} is not declared. {hint}")
            spelling = read_spelling(key, meaning, functions)
            if found.setdefault((spelling.signatures, spelling.slot), spelling) != spelling:
                raise InputError("another entry has the same spelling. Keep one.")
    return tuple(found.values())


def names_of_parts(tables: Sequence[object]) -> set[str]:
    """Return the names that claims and readings declare for themselves."""
    names = set()
    for table in tables:
        for key in ("for", "define"):
            own = table.get(key) if isinstance(table, Mapping) else None
            if isinstance(own, Mapping):
                names |= {str(head).partition("(")[0].strip() for head in own}
    return names
