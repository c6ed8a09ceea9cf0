"""What the reader knows of a model's names. Without that, f(x) could be a product."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from renewalkit.symbolic.language.entries import Entry
from renewalkit.symbolic.language.nodes import Face, free, unname
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.scope import Definition, Meaning
from renewalkit.symbolic.language.syntax import Tree

from .notation import Spelling
from .tokens import in_words


@dataclass(frozen=True)
class Word:
    """A declared name."""

    # How many arguments a function takes. A quantity takes none.
    arity: int = 0
    # What a function's head calls them.
    arguments: tuple[str, ...] = ()
    # The decisions that a quantity may be called with, as in objective(N + 1).
    decisions: tuple[str, ...] = ()
    # The symbols in its definition.
    holds: frozenset[str] = frozenset()
    # Whether it is a list, as x_k is.
    is_a_list: bool = False
    # For dF(t): the sign and the name of the density, and whether F may jump if there is none.
    density: tuple[int, str] | None = None
    may_jump: bool = False
    # Whether it is a definition that is not built yet, of which only the arity is known.
    is_pending: bool = False

    @property
    def takes_a_subscript(self) -> bool:
        """Whether its first argument is an index. C_1 is no value of C(T), but another symbol."""
        return bool(self.arguments) and self.arguments[0] in tuple("ijklmn")


@dataclass(frozen=True)
class Lexicon:
    words: Mapping[str, Word] = field(default_factory=dict)
    spellings: tuple[Spelling, ...] = ()
    # The two ends of each symbol's domain.
    ends: Mapping[str, tuple[Tree, ...]] = field(default_factory=dict)
    decisions: tuple[str, ...] = ()

    def with_words(self, words: Mapping[str, Word]) -> "Lexicon":
        return replace(self, words={**self.words, **words})

    def with_quantities(self, names: Iterable[str]) -> "Lexicon":
        """Add the arguments of a definition, which hide other names and their notation."""
        words = dict.fromkeys(names, Word())
        kept = tuple(own for own in self.spellings if "".join(own.signatures) not in words)
        return replace(self.with_words(words), spellings=kept)

    def with_meanings(self, names: Mapping[str, Meaning]) -> "Lexicon":
        densities = {
            own.body.law: name
            for name, own in names.items()
            if _face_of(own) == "density" and isinstance(own, Definition)
        }
        return self.with_words({name: _word(own, densities) for name, own in names.items()})

    def declared(self, spelled: str) -> str | None:
        """Return the name that Gbar_1 stands for: that, or else Ḡ_1, G_bar_1 or G_1_bar."""
        if spelled in self.words:
            return spelled
        return self._by_key.get(_key(spelled))

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {_key(name): name for name in self.words}

    @cached_property
    def longest_name(self) -> int:
        return max(map(len, self.words), default=0)


def _key(name: str) -> str:
    head, *parts = in_words(name).split("_")
    marks = [part for part in parts if re.fullmatch("bar|hat|tilde|star", part)]
    return "_".join([head + "".join(marks), *(part for part in parts if part not in marks)])


def _face_of(meaning: Meaning) -> str:
    """Return the face that a name of a law's is. A definition holds a face under its own name."""
    is_a_face = isinstance(meaning, Definition) and isinstance(meaning.body, Face)
    return str(meaning.body.face) if is_a_face else ""


def _word(meaning: Meaning, densities: Mapping[str, str]) -> Word:
    if not isinstance(meaning, Definition):
        return Word()
    body = meaning.body
    holds = frozenset(symbol.name for symbol in free(body) if not symbol.is_Dummy)
    if not meaning.is_function:
        return Word(decisions=tuple(symbol.name for symbol in meaning.arguments), holds=holds)
    return Word(
        arity=len(meaning.arguments),
        arguments=tuple(symbol.name for symbol in meaning.arguments),
        holds=holds,
        is_a_list=isinstance(body, Entry),
        density=_density_of(meaning, densities),
        may_jump=bool(body.has(sp.Piecewise, Rounded)),
    )


def _density_of(function: Definition, densities: Mapping[str, str]) -> tuple[int, str] | None:
    """Return the sign and the name of the density, for F, S or 1 less either."""
    sign, rest = unname(function.body).as_coeff_Add()[1].as_coeff_Mul()
    is_a_share = isinstance(rest, Face) and rest.face in ("cdf", "survival")
    if not is_a_share or (rest.age,) != function.arguments or abs(sign) != 1:
        return None
    name = densities.get(rest.law, f"density_{rest.law}")
    return int(sign if rest.face == "cdf" else -sign), name
