"""Which column of a sweep gives which parameter, law, or argument of a law."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from renewalkit.codegen.runtime.numpy.interface import is_missing
from renewalkit.symbolic.errors import InputError, excerpt
from renewalkit.symbolic.models.laws import FAMILIES
from renewalkit.tabular.cells import is_blank

from .law_headings import FAMILY, LOCATION, family_named
from .open_laws import OpenLaw, arguments_of, slot


@dataclass(frozen=True)
class Row:
    """What one case gives, by the model's names."""

    values: dict[str, Any]
    # Each law whose arguments are among the values, spelled with a parameter for each of those.
    laws: tuple[tuple[str, str], ...] = ()
    note: str = ""
    # Why it cannot be solved, if that is known already.
    fault: str = ""


@dataclass
class Layout:
    """The index of each column that is used: by name, and by law and argument."""

    laws: Mapping[str, OpenLaw]
    named: dict[str, int] = field(default_factory=dict)
    arguments: dict[str, dict[str, int]] = field(default_factory=dict)
    # What the caller should be warned of.
    warnings: list[str] = field(default_factory=list)
    _spelled: dict[tuple[str, str | None, tuple[str, ...]], str] = field(default_factory=dict)

    @property
    def columns(self) -> dict[str, int]:
        """All that are used, under the names that `--column` takes."""
        columns = dict(self.named)
        for law, own in self.arguments.items():
            columns |= {f"{law}.{argument}": index for argument, index in own.items()}
        return columns

    def row(self, cells: Sequence[Any], note: str = "") -> Row:
        values = {name: cells[index] for name, index in self.named.items()}
        laws, notes = [], [note]
        for name, columns in self.arguments.items():
            law = self.laws[name]
            given = {argument: cells[index] for argument, index in columns.items()}
            if FAMILY in given:
                try:
                    law, given, remark = _of_its_family(law, given)
                except InputError as error:
                    return Row(values, note=note, fault=str(error))
                notes.append(remark)
            key = (name, law.family, tuple(given))
            if key not in self._spelled:
                self._spelled[key] = law.text(given)
            laws.append((name, self._spelled[key]))
            values |= {law.parameter(argument): cell for argument, cell in given.items()}
        return Row(values, tuple(laws), "; ".join(filter(None, notes)))


def _of_its_family(law: OpenLaw, cells: Mapping[str, Any]) -> tuple[OpenLaw, dict[str, Any], str]:
    """Return a row's own family, the cells that are its arguments, and a note of any others.

    No argument comes from elsewhere, since the scale of one family is not that of another.
    """
    filled = {key: cell for key, cell in cells.items() if not (is_blank(cell) or is_missing(cell))}
    named = filled.pop(FAMILY, "")
    family = family_named(str(named))
    if family is None:
        raise InputError(
            f"{law.name}: {excerpt(named)} is no family. Write one of {', '.join(FAMILIES)}."
        )
    own = {key: filled[key] for key in arguments_of(family) if key in filled}
    if "rate" in own and "scale" in own:
        raise InputError(f"{law.name} has both a scale and a rate. Keep one.")
    for argument in FAMILIES[family].arguments:
        if argument not in map(slot, own):
            raise InputError(
                f"{law.name}: {family} needs its {argument}. Fill the cell, or name its column "
                f"with --column {law.name}.{argument}=HEADING."
            )
    others = ", ".join(key for key in filled if key not in own and key != LOCATION)
    note = f"ignored, as no argument of {family}: {others}" if others else ""
    return replace(law, family=family, written={}), own, note
