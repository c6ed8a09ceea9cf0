"""The name of the numerator: Ψ, unless the model means something else by that."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import chain, count

from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.vocabulary import name_meant

from .explicit import names_of
from .optimality import Conditions, Optimality

LETTERS = "ΨΞΩΘ"
STEPS_TO_COMPARE = 200_000


def numerator_names(optimality: Optimality, conditions: Sequence[Conditions]) -> tuple[str, ...]:
    """Return a name for each decision's. They share a letter."""
    suffixes = [f"_{own.decision}" if len(conditions) > 1 else "" for own in conditions]
    letters = chain(LETTERS, (f"Ψ_{number}" for number in count(1)))
    while True:
        letter = next(letters)
        names = tuple(letter + suffix for suffix in suffixes)
        if all(_is_free(optimality, *own) for own in zip(names, conditions, strict=True)):
            return names


def _is_free(optimality: Optimality, name: str, conditions: Conditions) -> bool:
    """Tell whether the model lacks the name, in either spelling, or defines it as the numerator."""
    taken = names_of(optimality.case)
    name = name_meant(name, taken)
    if name not in taken:
        return True
    definition = optimality.case.model.definitions.get(name)
    if definition is None or definition.is_function or conditions.index:
        return False
    with suppress(UndecidedError), step_limit(STEPS_TO_COMPARE):
        return not optimality.meaning(definition() - conditions.numerator)
    check_time()
    return False
