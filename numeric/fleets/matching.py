"""Matching the headings of a sweep to what its model takes. What has two readings is asked."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError, excerpt, suggestion
from renewalkit.symbolic.models.laws import FAMILIES
from renewalkit.symbolic.models.model import Model
from renewalkit.tabular.headings import column_headed, match_headings

from .law_headings import (
    ARGUMENTS,
    COMMON_WORDS,
    FAMILY,
    LOCATION,
    LawHeading,
    family_named,
    read_law_heading,
)
from .layout import Layout
from .open_laws import OpenLaw, arguments_of, open_laws, slot
from .questions import question


class Inputs:
    """What a sweep's columns may give, and which of them the caller has chosen.

    Attributes
    ----------
    shared
        The values for all rows. An argument that a law leaves out has become a parameter.
    names
        The parameters and laws. A decision counts only if another is left to solve.
    """

    def __init__(
        self, model: Model, values: Mapping[Any, Any] | None, columns: Mapping[Any, Any] | None
    ) -> None:
        self.model = model
        self.shared = {str(name): value for name, value in (values or {}).items()}
        self.laws = open_laws(model, self.shared)
        self.shared |= {name: law.text(()) for name, law in self.laws.items() if law.left_out}
        left_out = {law.parameter(key) for law in self.laws.values() for key in law.left_out}
        parameters = [own.name for own in make_case(model, self.shared).parameters]
        decisions = list(model.decisions) if len(model.decisions) > 1 else []
        self.names = [*(n for n in parameters if n not in left_out), *model.laws, *decisions]
        # The heading for each name, and for each law and argument. An empty one means no column.
        self.chosen: dict[str | tuple[str, str], str] = {}
        if columns is not None and not isinstance(columns, Mapping):
            raise InputError("columns maps names to headings, such as {'life.shape': 'beta'}.")
        for name, heading in (columns or {}).items():
            target = self._target(str(name))
            if target in self.chosen:
                raise InputError(f"--column gives {excerpt(name)} twice. Keep one.")
            self.chosen[target] = "" if heading is None else str(heading)

    def layout(self, headings: Sequence[str], sample: Sequence[Any], strict: bool = True) -> Layout:
        """`sample` is the first row. With `strict`, each heading that was chosen must be there."""
        return _Matcher(self, headings, sample).match(strict)

    def wanted(self, headings: Sequence[str]) -> dict[str, int]:
        """Return the columns that would be used or asked about, if this row held the headings."""
        with suppress(InputError):
            return self.layout(headings, (), strict=False).columns
        found = match_headings(headings, self.names)
        for index, heading in enumerate(headings):
            read = read_law_heading(heading, self.laws)
            is_chosen = heading and heading in self.chosen.values()
            if index not in found.values() and (is_chosen or (read and read.is_whole)):
                found[f"#{index}"] = index
        return found

    def _target(self, name: str) -> str | tuple[str, str]:
        if name in self.names:
            return name
        read = read_law_heading(name, self.laws)
        if not (self.laws and read and read.is_whole and read.word in (*ARGUMENTS, FAMILY)):
            known = [f"{n}.{a}" for n, law in self.laws.items() for a in [*law.slots, FAMILY] if a]
            raise InputError(
                f"--column: {self.model.name} has no parameter, law or argument of a law "
                f"{excerpt(name)}. {suggestion(name, [*self.names, *known])}"
            )
        laws = [read.law] if read.law else list(self.laws)
        laws = [own for own in laws if _has(self.laws[own], read.word)] or laws
        if len(laws) > 1:
            either = " or ".join(f"{law}.{read.word}" for law in laws)
            raise InputError(f"--column: say whose {read.word} it is, as in {either}.")
        if read.family not in (None, self.laws[laws[0]].family):
            raise InputError(f"--column {name}: give the family too, as {laws[0]}={read.family}.")
        return laws[0], read.word


def _has(law: OpenLaw, argument: str) -> bool:
    return law.family is not None and argument in arguments_of(law.family)


class _Matcher:
    def __init__(self, inputs: Inputs, headings: Sequence[str], sample: Sequence[Any]) -> None:
        self.inputs, self.headings, self.sample = inputs, headings, sample
        self.layout = Layout(inputs.laws)

    def match(self, strict: bool) -> Layout:
        self._take_chosen(strict)
        names = [name for name in self.inputs.names if name not in self.inputs.chosen]
        used = set(self.layout.columns.values())
        free = ["" if index in used else own for index, own in enumerate(self.headings)]
        self.layout.named |= match_headings(free, names)
        used = set(self.layout.columns.values())
        doubtful = []
        for index, heading in enumerate(self.headings):
            read = None if index in used else read_law_heading(heading, self.inputs.laws)
            if read is not None and not self._take_argument(index, read):
                doubtful.append((index, read))
        for name in self.layout.arguments:
            self._check_arguments(self.inputs.laws[name])
        if doubtful:
            self._check_whole_laws()
        self._ask(doubtful)
        return self.layout

    def _take_chosen(self, strict: bool) -> None:
        for target, heading in self.inputs.chosen.items():
            index = column_headed(self.headings, heading) if heading else None
            if index is None:
                if heading and strict:
                    raise InputError(
                        f"--column: there is no column {excerpt(heading)}. "
                        + suggestion(heading, filter(None, self.headings))
                    )
            elif isinstance(target, str):
                self.layout.named[target] = index
            else:
                self.layout.arguments.setdefault(target[0], {})[target[1]] = index

    def _columns_of(self, law: OpenLaw) -> dict[str, int]:
        return self.layout.arguments.get(law.name, {})

    def _open_laws(self, read: LawHeading) -> list[OpenLaw]:
        """List the laws that a heading may speak of, but for those that are settled as a whole."""
        settled = {*self.layout.named, *self.inputs.chosen}
        laws = self.inputs.laws.values()
        return [law for law in laws if read.law in (None, law.name) and law.name not in settled]

    def _is_settled(self, law: OpenLaw, argument: str) -> bool:
        """Tell whether the caller has said which column gives an argument, or that none does."""
        chosen = [own for own in (*ARGUMENTS, FAMILY) if (law.name, own) in self.inputs.chosen]
        if FAMILY in self._columns_of(law):
            return argument in chosen
        mentions = law.mentions.get(slot(argument), frozenset())
        return slot(argument) in map(slot, chosen) or bool(mentions & self.layout.named.keys())

    def _takes(self, law: OpenLaw, read: LawHeading) -> bool:
        if self._is_settled(law, read.word):
            return False
        if FAMILY in self._columns_of(law):
            # The column for one family's shape does not serve the rows of another.
            return read.word in ARGUMENTS and read.family is None
        return _has(law, read.word) and read.family in (None, law.family)

    def _take_argument(self, index: int, read: LawHeading) -> bool:
        """Give a column to the one law that has an argument of its very name."""
        laws = [law for law in self._open_laws(read) if self._takes(law, read)]
        if not read.is_whole or len(laws) != 1:
            return False
        (law,) = laws
        # A law needs no loc or rate, and a column of that name is as often a place or a price.
        is_bare = not (read.law or read.family)
        optional = [LOCATION] if FAMILY in self._columns_of(law) else [LOCATION, "rate"]
        if is_bare and read.word in optional and read.word not in law.written:
            return False
        columns = self.layout.arguments.setdefault(law.name, {})
        if read.word in columns:
            raise InputError(self._two_columns(law, read.word, columns[read.word], index))
        columns[read.word] = index
        return True

    def _two_columns(self, law: OpenLaw, argument: str, one: int, other: int) -> str:
        first, second = excerpt(self.headings[one]), excerpt(self.headings[other])
        return (
            f"the columns {first} and {second} both give the {slot(argument)} of {law.name}. "
            f"Choose one, as in --column {law.name}.{argument}={first}, or rename the other."
        )

    def _check_arguments(self, law: OpenLaw) -> None:
        columns = self._columns_of(law)
        if law.name in self.layout.named:
            raise InputError(
                f"the column {excerpt(self.headings[self.layout.named[law.name]])} gives all of "
                f"{law.name}, so no other can give a part of it. If it names only the family, "
                f"say so with --column {law.name}.{FAMILY}=HEADING."
            )
        replaced = list(law.written)
        if FAMILY not in columns:
            self._check_against_family(law, columns)
            replaced = [key for key in law.written if slot(key) in map(slot, columns)]
        for key in replaced:
            for name in sorted(law.mentions[slot(key)] & {*self.inputs.shared, *self.layout.named}):
                raise InputError(
                    f"the {key} of {law.name} comes both from a column and from {name}. Keep "
                    f"one. With --column {law.name}.{key}= no column gives it."
                )
        if law.is_given and (replaced or FAMILY in columns):
            lost = ", ".join(f"{key}={law.written[key]}" for key in replaced) or "law"
            self.layout.warnings.append(
                f"columns take the place of the {lost} that was given for {law.name}."
            )

    def _check_against_family(self, law: OpenLaw, columns: Mapping[str, int]) -> None:
        for argument in columns:
            if not _has(law, argument):
                families = [own for own in FAMILIES if argument in arguments_of(own)]
                raise InputError(
                    f"{law.name}, which is {law.family or 'of no family'}, has no {argument}. "
                    f"Give a family that has one, as in {law.name}={families[0]}."
                )
        if "scale" in columns and "rate" in columns:
            raise InputError(self._two_columns(law, "scale", columns["scale"], columns["rate"]))

    def _check_whole_laws(self) -> None:
        for name, index in self.layout.named.items():
            if name in self.inputs.laws and self.sample and family_named(str(self.sample[index])):
                heading = excerpt(self.headings[index])
                raise InputError(
                    f"the column {heading} names a family, not a whole law. To take the arguments "
                    f"from other columns, give --column {name}.{FAMILY}={heading}."
                )

    def _unsettled(self, law: OpenLaw) -> list[str]:
        """List the arguments that would be the same in every row, though nobody has said so."""
        columns = self._columns_of(law)
        if FAMILY in columns:
            return []
        filled = {slot(argument) for argument in columns}
        return [own for own in law.slots if own not in filled and not self._is_settled(law, own)]

    def _at_stake(self, law: OpenLaw, index: int, read: LawHeading) -> list[str]:
        """List the arguments of a law that a column which is not used might change."""
        columns = self._columns_of(law)
        if read.meanings == (FAMILY,):
            is_said = FAMILY in columns or self._is_settled(law, FAMILY)
            return [] if is_said else [FAMILY]
        if read.meanings == (LOCATION,):
            is_place = index < len(self.sample) and str(self.sample[index])[:1].isalpha()
            is_said = LOCATION in columns or self._is_settled(law, LOCATION)
            is_meant = read.law or read.family or (columns and not is_place)
            return [LOCATION] if is_meant and not is_said else []
        if read.word in COMMON_WORDS and not (read.law or read.family):
            return []
        return self._unsettled(law)

    def _ask(self, doubtful: Sequence[tuple[int, LawHeading]]) -> None:
        asked: list[tuple[str, LawHeading]] = []
        at_stake: dict[str, list[str]] = {}
        for index, read in doubtful:
            laws = {own.name: self._at_stake(own, index, read) for own in self._open_laws(read)}
            if any(laws.values()):
                asked.append((self.headings[index], read))
            for name in filter(laws.get, laws):
                at_stake[name] = list(dict.fromkeys([*at_stake.get(name, []), *laws[name]]))
        if not asked:
            return
        text = question(asked, at_stake, self.layout)
        laws_at_stake = [self.inputs.laws[name] for name in at_stake]
        if any(not law.is_given or law.left_out or self._columns_of(law) for law in laws_at_stake):
            raise InputError(text)
        # The caller has spelled these laws out, so no row gets one that was not asked for.
        self.layout.warnings.append(f"every row has the law that was given, but {text}")
