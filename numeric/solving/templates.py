"""Calls of `solve` that differ only in plain numbers share all their symbolic work."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any
from weakref import WeakKeyDictionary, proxy

from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.model import Model

from .engine import Engine

# Each name with its value, in which "{}" stands for a plain number.
Shape = tuple[tuple[str, str], ...]
MOST_KEPT = 256
# A float holds any such decimal well enough to tell on which side of a bound it lies.
_NUMBER = r"-?(?=[0-9.]{1,16}(?![0-9.]))[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]{1,2})?"
_FAMILY = re.compile(rf"[a-z]+\([a-z]+={_NUMBER}(?:, ?[a-z]+={_NUMBER})*\)")
_LITERAL = re.compile(rf"(?<==){_NUMBER}")
_PLAIN = re.compile(_NUMBER)


@dataclass(frozen=True)
class Template:
    case: Case
    engine: Engine
    shape: Shape
    floats: tuple[float, ...]
    # For each plain number, its place among the floats.
    places: tuple[int, ...]

    def floats_with(self, literals: Sequence[str]) -> list[float]:
        floats = list(self.floats)
        for place, literal in zip(self.places, literals, strict=True):
            floats[place] = float(literal)
        return floats

    def echo_with(self, literals: Sequence[str]) -> dict[str, str]:
        echo, rest = dict(self.case.echo), iter(literals)
        for name, text in self.shape:
            if text == "{}":
                number = Decimal(next(rest)).normalize() + 0
                echo[name] = str(int(number)) if number == int(number) else str(number).lower()
            elif "{}" in text:
                echo[name] = text.format(*(next(rest) for _ in range(text.count("{}"))))
        return echo


_TEMPLATES: WeakKeyDictionary[Model, dict[Shape, Template]] = WeakKeyDictionary()


def split_literals(values: Mapping[Any, Any] | None) -> tuple[Shape | None, list[str]]:
    """Take the plain numbers out of the values. Only text and numbers have a shape."""
    if not isinstance(values, Mapping | None):
        return None, []
    shape, literals = [], []
    for name, value in (values or {}).items():
        if isinstance(value, float) and (value == 0 or 1e-99 < abs(value) < 1e99):
            text, found = "{}", [repr(float(value))]
        elif (type(value) is int and abs(value) < 10**15) or (
            type(value) is str and _PLAIN.fullmatch(value)
        ):
            text, found = "{}", [str(value)]
        elif type(value) is str and _FAMILY.fullmatch(value):
            text, found = (
                _LITERAL.sub("{}", value).replace(", ", ",").replace(",", ", "),
                _LITERAL.findall(value),
            )
        elif type(value) is str and "{" not in value:
            text, found = value, []
        else:
            return None, []
        shape.append((name, text))
        literals += found
    return tuple(shape), literals


def recall(model: Model, shape: Shape | None) -> Template | None:
    return (
        _TEMPLATES.get(model, {}).get(shape)
        if shape is not None and isinstance(model, Model)
        else None
    )


def remember(
    model: Model, shape: Shape | None, case: Case, engine: Engine, floats: Sequence[float]
) -> None:
    # A law given by a formula is checked at its numbers, which takes symbolic work.
    if shape is None or any(
        len(free(f)) > 1 for law in case.laws.values() for _, f in law.formulas
    ):
        return
    wanted = []
    for name, text in shape:
        wanted += (
            [name] if text == "{}" else [f"{name}_{key}" for key in re.findall(r"(\w+)=\{\}", text)]
        )
    lifted = all(name not in model.parameters or (name, "{}") in shape for name in wanted)
    if lifted and len(set(wanted)) == len(wanted) and set(wanted) <= set(engine.parameters):
        known = _TEMPLATES.setdefault(model, {})
        if len(known) >= MOST_KEPT:
            known.clear()
        # The model is left out, so that this entry does not keep its own key alive.
        bare = replace(case, model=proxy(model))
        known[shape] = Template(
            bare, engine, shape, tuple(floats), tuple(map(engine.parameters.index, wanted))
        )
