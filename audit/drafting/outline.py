"""The model that a manuscript's equations suggest. It is built, so it is known to load."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.syntax import Tree, unparse, with_names
from renewalkit.symbolic.language.vocabulary import CONSTANTS, FORMS, FUNCTIONS
from renewalkit.symbolic.models.laws import FORMULA_LAWS
from renewalkit.symbolic.models.model import Model

from .declarations import Objective, by_custom, domain_of, laws_for, objective_among, with_capitals
from .definitions import Defined, head_of, introductions, names_of, unnamed
from .sides import Equation, variables_in, whole_numbers_in
from .survey import Survey


@dataclass
class Outline:
    survey: Survey
    equations: Sequence[Equation]
    definitions: dict[str, Defined]
    objective: Objective | None = None
    # The keys of the model file, but for its claims.
    keys: dict[str, Any] = field(default_factory=dict)
    # The names that only claims have as variables, with their domains.
    variables: dict[str, str] = field(default_factory=dict)
    # The equations that give a law's formula in an example.
    examples: list[Equation] = field(default_factory=list)
    # The starred names that are no optimum of a decision. As parameters they would be misread.
    solutions: set[str] = field(default_factory=set)
    # Why a formula without a name could not be given one.
    faults: dict[int, str] = field(default_factory=dict)

    @property
    def displays(self) -> list[Equation]:
        return [own for own in self.equations if own.statement.formula.displayed]

    @property
    def decisions(self) -> tuple[str, ...]:
        return self.objective.defined.arguments if self.objective else ()

    def trees(self) -> list[Tree]:
        shown = [tree for equation in self.displays for tree in equation.trees]
        return [*shown, *(own.tree for own in self.definitions.values())]

    def used(self) -> set[str]:
        shown = names_of(tree for equation in self.displays for tree in equation.trees)
        return shown.union(*(own.uses for own in self.definitions.values()))


def outlined(equations: Sequence[Equation], survey: Survey) -> tuple[Outline, Model]:
    definitions = introductions(equations, {*survey.functions, *survey.quantities})
    outline = Outline(survey, equations, definitions)
    for count, equation in enumerate(unnamed(equations), start=1):
        number = "".join(c if c.isalnum() else "_" for c in equation.statement.formula.number)
        name = f"eq_{number}" if number.isascii() and number else f"formula_{count}"
        side = equation.sides[0]
        if side.tree and name not in definitions:
            definitions[name] = Defined(name, (), f"${side.span.latex}$", side.tree, equation)
    while True:
        _declare(outline)
        try:
            return outline, Model(**outline.keys)
        except InputError as error:
            # A definition that cannot be built leaves its name open, and its equation a claim.
            at_fault = _at_fault(outline, str(error))
            outline.faults[id(at_fault.equation)] = str(error).partition(": ")[2]
            del definitions[at_fault.name]
            if at_fault.equation is None:
                survey.functions.pop(at_fault.name)


def _at_fault(outline: Outline, message: str) -> Defined:
    for own in outline.definitions.values():
        if message.startswith(f"[define] {own.head}:"):
            return own
    if outline.objective:
        return outline.objective.defined
    raise InputError(f"no model could be drafted from it: {message}")


def _declare(outline: Outline) -> None:
    survey, definitions = outline.survey, outline.definitions
    outline.objective = objective_among(definitions, outline.equations, survey.quantities)
    for name in outline.decisions:
        definitions.pop(name, None)
    unknown = {name for name in outline.used() if survey.functions.get(name) == 1}
    unknown = with_capitals(unknown - definitions.keys(), survey.functions) - definitions.keys()
    definitions |= by_custom(unknown - survey.indexed, definitions)
    laws = laws_for(unknown - definitions.keys(), survey.indexed)
    optima = _starred(outline)
    declared = {*definitions, *unknown}
    notation = {key: to for key, to in survey.notation.items() if to.partition("(")[0] in declared}
    notation |= {f"{survey.typed[name[:-4]]}^*": to for name, to in optima.items()}

    taken = {*definitions, *survey.functions, *optima, *outline.decisions, *CONSTANTS, *FORMS}
    quantities = (outline.used() & survey.quantities) - taken
    outline.solutions = {name for name in quantities if name.partition("_")[0].endswith("star")}
    quantities -= outline.solutions
    local = quantities & _variables(outline)
    parameters = sorted(quantities - local, key=str.lower)
    outline.variables = _domains(outline, sorted(local))
    placeholder = next(name for name in ("T", "T_0", "decision") if name not in outline.used())
    objective = outline.objective
    goal = {objective.sense: objective.defined.head} if objective else {"minimize": placeholder}
    outline.keys = goal | {
        "decisions": _domains(outline, outline.decisions or [placeholder]),
        "parameters": _domains(outline, parameters),
        "laws": laws,
        "notation": notation,
        "define": {own.head: own.text for own in definitions.values()},
        "values": _numbers(outline.equations, parameters) | _example_laws(outline, laws),
    }


def _variables(outline: Outline) -> set[str]:
    """Return the variables of functions and integrals that are free in no definition."""
    definitions = outline.definitions.values()
    found = {name for tree in outline.trees() for name in variables_in(tree)}
    found |= {name for own in definitions for name in own.arguments}
    for equation in outline.displays:
        head = head_of(equation.sides[0])
        found |= set(head[1]) if head else set()
    return found - {name for own in definitions for name in own.uses}


def _domains(outline: Outline, names: Sequence[str]) -> dict[str, str]:
    trees = outline.trees()
    whole = {name for tree in trees for name in whole_numbers_in(tree)}
    whole |= {name for own in outline.equations for name in own.statement.counts}
    given = [pair for own in outline.equations if (pair := number_given(own))]
    return {
        name: domain_of(name, whole, trees, [number for own, number in given if own == name])
        for name in names
    }


def _starred(outline: Outline) -> dict[str, str]:
    known = outline.survey.quantities
    return {
        f"{name}star": f"optimum({name})"
        for name in outline.decisions
        if f"{name}star" in known and name in outline.survey.typed
    }


def number_given(equation: Equation) -> tuple[str, str] | None:
    """Return the name and the number of an equation such as c_f = 5."""
    trees = [side.tree for side in equation.sides if side.tree]
    if not equation.statement.is_an_equation or len(equation.sides) != 2 or len(trees) != 2:
        return None
    name, value = trees
    is_a_number = not names_of([value]) - {"pi"}
    return (name.text, unparse(value)) if name.kind == "name" and is_a_number else None


def _numbers(equations: Sequence[Equation], parameters: Sequence[str]) -> dict[str, str]:
    """Take the numbers of a line that gives several, where no such line has another for a name."""
    by_line: dict[str, list[tuple[str, str]]] = {}
    for equation in equations:
        if pair := number_given(equation):
            by_line.setdefault(equation.statement.formula.place, []).append(pair)
    found: dict[str, set[str]] = {}
    for pairs in by_line.values():
        for name, number in pairs if len(dict(pairs)) > 1 else ():
            found.setdefault(name, set()).add(number)
    return {name: min(found[name]) for name in parameters if len(found.get(name, ())) == 1}


def _example_laws(outline: Outline, laws: dict[str, dict[str, str]]) -> dict[str, str]:
    """Take an equation such as h(t) = t^2 + 5, for the face of a law, as the paper's example."""
    faces = {name: (law, face) for law, own in laws.items() for face, name in own.items()}
    found: dict[str, str] = {}
    outline.examples = []
    for equation in outline.equations:
        head = head_of(equation.sides[0]) if equation.statement.is_an_equation else None
        body = equation.sides[-1].tree
        if not head or head[0] not in faces or len(head[1]) != 1 or not body:
            continue
        (law, face), (age,) = faces[head[0]], head[1]
        is_concrete = names_of([body]) - {*FUNCTIONS, *CONSTANTS} == {age}
        if is_concrete and face in FORMULA_LAWS and law not in found:
            found[law] = f"{face}({unparse(with_names(body, {age: Tree('name', 't')}))})"
            outline.examples.append(equation)
    return found
