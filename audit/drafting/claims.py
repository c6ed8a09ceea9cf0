"""The claims of a draft. Each is read as `verify` will read it, or else kept as unchecked."""

import re
from collections.abc import Iterator
from typing import Any

from renewalkit.audit.claims import read_claim
from renewalkit.audit.manuscripts.manuscript import Formula
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.tex.faults import one_line
from renewalkit.symbolic.models.model import Model

from .definitions import names_of
from .outline import Outline
from .sides import Equation
from .statements import Span

Keys = dict[str, Any]


def heading(formula: Formula) -> Keys:
    """Name a claim after its number, or its label, or its line."""
    where = f"({formula.number}), {formula.place}" if formula.number else formula.place
    name = f"eq-{formula.number}" if formula.number else formula.label or formula.place
    return {"id": re.sub(r"[^\w.]+", "-", name).strip("-")[:60] or "eq", "where": one_line(where)}


def unchecked(formula: Formula, reason: str, latex: str) -> Keys:
    return heading(formula) | {"unchecked": one_line(reason), "note": one_line(f"${latex}$")}


def claims_of(equation: Equation, outline: Outline, model: Model) -> Iterator[Keys]:
    statement, formula = equation.statement, equation.statement.formula
    latex = ", ".join(span.latex for span in (statement.span, *statement.conditions))
    is_defining = any(own.equation is equation for own in outline.definitions.values())
    read = equation.read
    if equation.trouble:
        yield unchecked(formula, equation.trouble, latex)
    elif len(read) == 1 and not is_defining and id(equation) in outline.faults:
        yield unchecked(formula, outline.faults[id(equation)], latex)
        return
    if any(side.trouble for side in equation.conditions):
        return
    # A definition takes two of the sides.
    if (is_defining and len(read) <= 2) or (equation.trouble and len(read) < 2):
        return
    that = statement.span.latex
    if equation.trouble and statement.is_an_equation:
        that = " = ".join(side.span.latex for side in read)
    elif equation.trouble:
        that = Span(statement.span.source, read[0].span.tokens + read[-1].span.tokens).latex
    claim = heading(formula)
    used = names_of(side.tree for side in (*read, *equation.conditions) if side.tree)
    if variables := {name: own for name, own in outline.variables.items() if name in used}:
        counts = {name: f"integer [{start.latex}, oo)" for name, start in statement.counts.items()}
        claim["for"] = {name: counts.get(name, own) for name, own in variables.items()}
    if equation.conditions:
        claim["given"] = [f"${side.span.latex}$" for side in equation.conditions]
    if any(own is equation for own in outline.examples):
        claim["example"] = True
    claim["that"] = f"${that}$"
    try:
        for name in sorted(used & outline.solutions):
            raise InputError(f"{name} names a solution. Say under [notation] which, or define it")
        read_claim(model, claim)
    except InputError as error:
        claim = unchecked(formula, str(error).removeprefix("that: "), latex)
    yield claim
