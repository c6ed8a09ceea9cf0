"""Calls of `solve` that differ only in plain numbers share all their symbolic work."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary, proxy

from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given, Plain, SpelledLaw
from renewalkit.symbolic.models.model import Model

from .engine import Engine

# Each name with its value, less the plain numbers in it.
Shape = tuple[tuple[str, Hashable], ...]
MOST_KEPT = 256


@dataclass(frozen=True)
class Template:
    """A case that was solved, and where the plain numbers of its values go."""

    case: Case
    engine: Engine
    floats: tuple[float, ...]
    # For each plain number, its place among the floats.
    places: tuple[int, ...]

    def floats_for(self, given: Given) -> list[float]:
        floats = list(self.floats)
        for place, number in zip(self.places, _plain_numbers(given), strict=True):
            floats[place] = number
        return floats

    def case_for(self, given: Given) -> Case:
        """Return the case for showing: its exact numbers are still those of the first call."""
        echo = dict(self.case.echo)
        for name, value in given.values.items():
            if isinstance(value, Plain | SpelledLaw):
                echo[name] = value.text
        return replace(self.case, model=given.model, echo=echo)


_TEMPLATES: WeakKeyDictionary[Model, dict[Shape, Template]] = WeakKeyDictionary()


def _shape(given: Given) -> Shape:
    shape: list[tuple[str, Hashable]] = []
    for name, value in given.values.items():
        if isinstance(value, Plain):
            shape.append((name, None))
        elif isinstance(value, SpelledLaw):
            shape.append((name, value.pattern))
        else:
            shape.append((name, value))
    return tuple(shape)


def _plain_numbers(given: Given) -> list[float]:
    numbers = []
    for value in given.values.values():
        if isinstance(value, Plain):
            numbers.append(value.value)
        elif isinstance(value, SpelledLaw):
            numbers += value.plain.values()
    return numbers


def _parameter_names(given: Given, case: Case) -> list[str]:
    """Name the parameter that stands for each plain number, in the same order."""
    names = []
    for name, value in given.values.items():
        if isinstance(value, Plain):
            names.append(name)
        elif isinstance(value, SpelledLaw):
            names += [case.lifted[name, argument].name for argument in value.plain]
    return names


def recall(given: Given) -> Template | None:
    return _TEMPLATES.get(given.model, {}).get(_shape(given))


def remember(given: Given, case: Case, engine: Engine, floats: Sequence[float]) -> None:
    formulas = [formula for law in case.laws.values() for _, formula in law.formulas]
    if any(len(free(formula)) > 1 for formula in formulas):
        return  # A law given by a formula is checked at its numbers, which takes symbolic work.
    names = _parameter_names(given, case)
    if not set(names) <= set(engine.parameters):
        return
    known = _TEMPLATES.setdefault(given.model, {})
    if len(known) >= MOST_KEPT:
        known.clear()
    # The model is left out, so that this entry does not keep its own key alive.
    bare = replace(case, model=proxy(given.model))
    places = tuple(map(engine.parameters.index, names))
    known[_shape(given)] = Template(bare, engine, tuple(floats), places)
