"""A derivation as text, LaTeX and JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from renewalkit.symbolic.deriving.boundary import Boundary
from renewalkit.symbolic.deriving.derivation import Derivation
from renewalkit.symbolic.deriving.optimality import Conditions
from renewalkit.symbolic.deriving.outcomes import Branch, Outcome
from renewalkit.symbolic.kernel.statements import DENSITY_SETTLES, Relation
from renewalkit.symbolic.language.entries import IN_AN_ENTRY, Entry
from renewalkit.symbolic.language.nodes import Diff, Face, Lim, Named, substitute
from renewalkit.symbolic.language.text import decimal_text, text_of

from .latex import escaped, latex
from .spelling import formula_text

Parts = tuple[sp.Expr | str, ...]

ASSUMED_OF_A_LAW = "that every unit fails in the end, a light tail, and a finite hazard at age 0"


@dataclass(frozen=True)
class Line:
    """Formulas, joined by the relations between them."""

    label: str
    parts: Parts


def sections(derivation: Derivation) -> Iterator[tuple[str, list[Line]]]:
    model = derivation.model
    decisions = [conditions.decision for conditions in derivation._conditions]
    objective = Named.of("objective", decisions, sp.Add(*decisions))
    lines = [
        Line("maximize" if model.maximized else "minimize", (objective, "=", derivation._objective))
    ]
    for index, (named, body) in enumerate(derivation._definitions):
        lines.append(Line("" if index else "where", (named, "=", body)))
    yield model.title, lines
    has_a_generic_law = bool(model.laws.keys() - derivation._given.values.keys())
    for conditions, name in zip(derivation._conditions, derivation._numerator_names, strict=True):
        psi = Named.of(name, decisions, objective.body)
        if conditions.index and model._schedule:
            k, length = conditions.index, model._schedule.length
            heading = f"In {conditions.decision}({k}), for {k} from 1 to {length}"
            psi = Named.of(name, [conditions.index], objective.body)
        else:
            heading = f"In {conditions.decision}, over {model.decisions[conditions.decision.name]}"
        lines = list(_lines(conditions, objective, psi, model.maximized))
        ends = derivation._boundaries[conditions.decision]
        for end in ends:
            lines += _at_an_end(end, conditions.decision, objective, psi)
        if conditions.integer and _may_be_empty(ends):
            lines.append(Line("ends assume", (ends[0].point, "<=", ends[1].point)))
        if has_a_generic_law and any(map(_has_a_limit, ends)):
            lines.append(Line("limits assume", (ASSUMED_OF_A_LAW,)))
            if any(own.face.startswith("renewal") for own in derivation._objective.atoms(Face)):
                lines.append(Line("", (f"and that {DENSITY_SETTLES}",)))
        yield heading, lines
    for own in model._constraints:
        lines = [Line("where it binds", (own.lhs, "=", own.rhs, "(in place of one condition)"))]
        for name, formula in derivation._multipliers[own.text].items():
            lines.append(Line(f"its multiplier, from {name}", (formula,)))
        yield f"Subject to {own.text}", lines


def _may_be_empty(ends: list[Boundary]) -> bool:
    """Tell whether parameters decide if a whole number lies between the ends."""
    first, last = (end.point for end in ends)
    return not (first.is_infinite or last.is_infinite or (last - first).is_Number)


def _has_a_limit(end: Boundary) -> bool:
    return end.numerator_is_limit and bool(end.objective.branches or end.numerator.branches)


def _lines(c: Conditions, objective: Named, psi: Named, maximized: bool) -> Iterator[Line]:
    x = c.decision

    def change(named: Named) -> sp.Expr:
        if c.index:
            return Named.of(IN_AN_ENTRY, [named, Entry(x, c.index)], named)
        return substitute(named, {x: x + 1}) - named if c.integer else Diff(named, x, x)

    word = "difference" if c.integer else "derivative"
    yield Line(word, (change(objective), "=", c.factor * psi))
    yield Line("positive factor", (c.factor,))
    yield Line("numerator", (psi, "=", c.numerator))
    if c.integer:
        below, above = (">", "<=") if maximized else ("<", ">=")
        yield Line(
            "condition",
            (substitute(psi, {x: x - 1}), below, sp.S.Zero, "and", psi, above, sp.S.Zero),
        )
    else:
        yield Line("condition", (psi, "=", sp.S.Zero))
    for index, equation in enumerate(c.breaks):
        parts = (equation.lhs, "=", equation.rhs, "(compare the objective there, and on each side)")
        yield Line("" if index else "except where", parts[:3] if index else parts)
    if c.numerator_change is not None:
        yield Line(f"its {word}", (change(psi), "=", c.numerator_change))
    if c.objective_at_optimum is not None:
        unless = ("(unless it lies at a break)",) if c.breaks else ()
        yield Line("at the optimum", (objective, "=", c.objective_at_optimum, *unless))


def _at_an_end(end: Boundary, x: sp.Symbol, objective: Named, psi: Named) -> Iterator[Line]:
    label = (f"at {x} = " if end.is_closed else f"as {x} → ") + text_of(end.point)
    for named, outcome, is_limit in (
        (objective, end.objective, not end.is_closed),
        (psi, end.numerator, end.numerator_is_limit),
    ):
        there = Lim(named, x, end.point, sp.Integer(end.side))
        if not is_limit:
            there = substitute(named, {x: end.point})
        for parts in _cases(outcome):
            yield Line(label, (there, *parts))
            label = ""


def _cases(outcome: Outcome) -> Iterator[Parts]:
    for branch in outcome.branches:
        yield "=", branch.value, *_hypotheses(branch)
    if not outcome.is_exhaustive:
        yield ("is not determined otherwise" if outcome.branches else "is not determined",)


def _hypotheses(branch: Branch) -> Iterator[sp.Expr | str]:
    for index, given in enumerate(branch.given):
        yield from ("and" if index else "if", given.lhs, given.op.replace("==", "="), given.rhs)
        if given.over:
            yield from ("for all", *given.over)


def derivation_text(derivation: Derivation) -> list[tuple[str, list[tuple[str, str]]]]:
    def spelled(line: Line) -> str:
        return " ".join(
            part if isinstance(part, str) else formula_text(part) for part in line.parts
        )

    return [
        (title, [(line.label, spelled(line)) for line in lines])
        for title, lines in sections(derivation)
    ]


def line_latex(line: Line) -> str:
    marks = {"=": "=", "<": "<", ">": ">", "<=": r"\le", ">=": r"\ge"}
    return " ".join(
        marks.get(part, rf"\ \text{{{part}}}\ ") if isinstance(part, str) else latex(part)
        for part in line.parts
    )


def derivation_latex(derivation: Derivation) -> str:
    """Return a fragment that needs only amsmath."""
    blocks = []
    for title, lines in sections(derivation):
        rows = [
            rf"&\text{{{escaped(line.label.replace('→', 'tends to'))}}} && {line_latex(line)}"
            for line in lines
        ]
        body = " \\\\\n".join(rows)
        blocks.append(
            f"\\paragraph{{{escaped(title)}}}\n\\begin{{align*}}\n{body}\n\\end{{align*}}"
        )
    return "\n\n".join(blocks)


def _relation_text(given: Relation) -> str:
    return f"{formula_text(given.lhs)} {given.op} {formula_text(given.rhs)}"


def _in_one_formula(outcome: Outcome) -> str | None:
    """A Piecewise leaves out the cases that stay open, and those that speak of all ages."""
    if outcome.is_unconditional:
        return formula_text(outcome.branches[0].value)
    pairs = [
        f"({formula_text(own.value)}, {' and '.join(map(_relation_text, own.given))})"
        for own in outcome.branches
        if not any(given.over for given in own.given)
    ]
    return f"Piecewise({', '.join(pairs)})" if pairs else None


def _end_json(end: Boundary) -> dict[str, Any]:
    outcomes = {"objective": end.objective, "numerator": end.numerator}
    cases = {
        part: [
            {"given": list(map(_relation_text, own.given)), "value": formula_text(own.value)}
            for own in outcome.branches
        ]
        for part, outcome in outcomes.items()
        if outcome.branches and not outcome.is_unconditional
    }
    found: dict[str, Any] = {part: _in_one_formula(outcome) for part, outcome in outcomes.items()}
    if cases:
        found["cases"] = cases
    if end.is_closed and end.numerator_is_limit:
        found["numerator_is_limit"] = True
    return found


def derivation_json(derivation: Derivation) -> dict[str, Any]:
    def text(expr: sp.Expr | None) -> str | None:
        return None if expr is None else formula_text(expr)

    decisions: dict[str, dict[str, Any]] = {}
    for c in derivation._conditions:
        x, numerator = c.decision, formula_text(c.numerator)
        marks = (">", "<=") if derivation.model.maximized else ("<", ">=")
        before = formula_text(substitute(c.numerator, {x: x - 1}))
        decisions[x.name] = {
            "integer": c.integer,
            "derivative": text(c.factor * c.numerator),
            "factor": text(c.factor),
            "numerator": numerator,
            "condition": f"{before} {marks[0]} 0 and {numerator} {marks[1]} 0"
            if c.integer
            else f"{numerator} == 0",
            "numerator_derivative": text(c.numerator_change),
            "objective_at_optimum": text(c.objective_at_optimum),
            "limits": {
                decimal_text(end.point): _end_json(end) for end in derivation._boundaries[x]
            },
        }
        if c.index:
            decisions[x.name]["index"] = c.index.name
        if c.breaks:
            decisions[x.name]["breaks"] = [formula_text(equation) for equation in c.breaks]
    multipliers = {
        constraint: {name: formula_text(formula) for name, formula in own.items()}
        for constraint, own in derivation._multipliers.items()
    }
    return {
        "model": derivation.model.name,
        "maximized": derivation.model.maximized,
        "objective": text(derivation._objective),
        "definitions": {
            formula_text(named): formula_text(body) for named, body in derivation._definitions
        },
        "decisions": decisions,
        **({"multipliers": multipliers} if multipliers else {}),
        "values": dict(derivation.values),
    }
