"""`new --from`: a model file from a manuscript, and what is left to fill in."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from renewalkit.audit.manuscripts.manuscript import Formula, Grid, Manuscript
from renewalkit.audit.manuscripts.reading import read_manuscript
from renewalkit.symbolic.errors import InputError, located
from renewalkit.symbolic.language import ceilings
from renewalkit.symbolic.language.tex.faults import one_line
from renewalkit.symbolic.models.model import Model

from .claims import Keys, claims_of, unchecked
from .definitions import Defined
from .outline import Outline, outlined
from .sides import Equation, read_equation
from .statements import Statement, statements_of
from .survey import survey_of
from .tables import heading_statements, table_claim
from .writing import comment, joined, line, table

# Each claim is read against all definitions, so the time grows with the square of this.
MOST_DISPLAYS = 600
MOST_NAMES_LISTED = 12
_ADVICE = {
    "decisions": "To confirm: the decisions and their domains.",
    "parameters": "To confirm: each domain. A claim speaks of all values in it, and of no others.",
    "laws": "To confirm: the faces, which are proposed from the customary letters. Put those of "
    "one law on one line. A lone hazard stands for any smooth positive function.",
    "notation": "To confirm: what these spellings stand for.",
    "values": "To confirm: the numbers and laws of the paper's example, which tables use.",
}


@dataclass(frozen=True)
class Draft:
    text: str
    summary: str
    to_do: tuple[str, ...]


def draft_from(path: Path) -> Draft:
    manuscript = read_manuscript(path)
    with located(str(path)):
        return drafted(manuscript, path.name)


def drafted(manuscript: Manuscript, name: str) -> Draft:
    formulas = [part for part in manuscript.parts if isinstance(part, Formula)]
    displays = sum(formula.displayed for formula in formulas)
    if not manuscript.parts:
        remarks = "".join(f" {one_line(remark)}" for remark in manuscript.remarks[:3])
        raise InputError(f"it holds no formula in LaTeX, and no table.{remarks}")
    if displays > MOST_DISPLAYS:
        raise InputError(f"it has over {MOST_DISPLAYS} displays. Draft from one section at a time.")
    statements = {id(formula): _statements(formula) for formula in formulas}
    listed = [own for found in statements.values() if isinstance(found, list) for own in found]
    grids = [part for part in manuscript.parts if isinstance(part, Grid)]
    survey = survey_of([*listed, *(own for grid in grids for own in heading_statements(grid))])
    equations = [read_equation(statement, survey) for statement in listed]
    outline, model = outlined(equations, survey)
    claims = _numbered(list(_claims(manuscript, statements, outline, model)))
    to_do = (*_to_do(outline, claims), *map(one_line, manuscript.remarks))
    lines = [
        *comment(f"Drafted from {name}. Left to fill in:"),
        *(own for item in to_do for own in comment(f"- {item}")),
        "",
        line("title", one_line(manuscript.title or name)),
        line("source", one_line(name)),
        *_declarations(outline),
    ]
    for claim, formula in claims:
        lines += table("[[claims]]", claim, formula.before if formula else "")
    text = joined([*lines, *_left_in_the_text(formulas, outline)])
    if len(text.encode()) > ceilings.MODEL_FILE_BYTES:
        raise InputError(
            "its draft is too large for a model file. Draft from one section at a time."
        )
    kinds = Counter(
        key for claim, _ in claims for key in ("that", "table", "unchecked") if key in claim
    )
    summary = (
        f"From {displays} displays and {len(grids)} tables: "
        f"{len(outline.definitions)} definitions, {kinds['that']} claims, "
        f"{kinds['table']} table claims, {kinds['unchecked']} unchecked"
    )
    return Draft(text, summary, to_do)


def _statements(formula: Formula) -> list[Statement] | str:
    """Return why a formula has none, if it has none."""
    if formula.trouble:
        return formula.trouble
    if len(formula.latex) > ceilings.FORMULA_CHARACTERS:
        return f"it has over {ceilings.FORMULA_CHARACTERS} characters"
    try:
        return statements_of(formula) or "it is empty"
    except InputError as error:
        return str(error)


def _claims(
    manuscript: Manuscript,
    statements: dict[int, list[Statement] | str],
    outline: Outline,
    model: Model,
) -> Iterator[tuple[Keys, Formula | None]]:
    equations = {id(own.statement): own for own in outline.equations}
    for part in manuscript.parts:
        if isinstance(part, Grid):
            yield table_claim(part, outline.survey, model), None
        elif part.displayed and isinstance(found := statements[id(part)], str):
            yield unchecked(part, found, part.latex), part
        elif part.displayed:
            for statement in found:
                for claim in claims_of(equations[id(statement)], outline, model):
                    yield claim, part


def _numbered(claims: list[tuple[Keys, Formula | None]]) -> list[tuple[Keys, Formula | None]]:
    """Make the ids unique. What is checked keeps the plain one."""
    taken: set[str] = set()
    for claim, _ in sorted(claims, key=lambda pair: "unchecked" in pair[0]):
        name, count = claim["id"], 1
        while claim["id"] in taken:
            count += 1
            claim["id"] = f"{name}-{count}"
        taken.add(claim["id"])
    return claims


def _origin(defined: Defined) -> str:
    if defined.equation is None:
        return "To confirm: the paper has no equation for this, which follows by custom."
    statement = defined.equation.statement
    formula = statement.formula
    place = f"({formula.number}), {formula.place}" if formula.number else formula.place
    ranges = ", ".join(f"${own.latex}$" for own in statement.conditions)
    return place + f", for {ranges}" * bool(ranges) + f": {formula.before}" * bool(formula.before)


def _meanings(equations: Sequence[Equation]) -> dict[str, str]:
    """Quote the first sentence that has a name by itself, which as a rule says what it is."""
    found: dict[str, str] = {}
    for equation in equations:
        formula, tree = equation.statement.formula, equation.sides[0].tree
        if tree and tree.kind == "name" and len(equation.sides) == 1 and not formula.displayed:
            found.setdefault(
                tree.text, f"{formula.before[-70:]} ${formula.latex}$ {formula.after[:70]}"
            )
    return found


def _declarations(outline: Outline) -> Iterator[str]:
    sense = "maximize" if "maximize" in outline.keys else "minimize"
    yield from comment("To confirm." if outline.objective else "To fill in: this is a placeholder.")
    yield line(sense, outline.keys[sense])
    origins = {own.head: _origin(own) for own in outline.definitions.values()}
    meanings = _meanings(outline.equations)
    notes = {"define": origins, "decisions": meanings, "parameters": meanings}
    for key in ("decisions", "parameters", "laws", "notation", "define", "values"):
        yield from table(f"[{key}]", outline.keys[key], _ADVICE.get(key, ""), notes.get(key))


def _left_in_the_text(formulas: Sequence[Formula], outline: Outline) -> list[str]:
    """List the relations of the running text, which are as often hypotheses as claims."""
    used = {
        id(own.equation.statement.formula) for own in outline.definitions.values() if own.equation
    }
    stated = {id(own.statement.formula) for own in outline.equations if len(own.sides) == 1}
    stated -= {id(own.statement.formula) for own in outline.equations if len(own.sides) > 1}
    left = [own for own in formulas if not own.displayed and id(own) not in used | stated]
    if not left:
        return []
    lines = [
        "",
        "# The relations in the running text. Any of them can be pasted into given or that.",
    ]
    return lines + [f"# {one_line(f'{own.place}: ${own.latex}$')}" for own in left]


def _names(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMES_LISTED
    return ", ".join(names[:MOST_NAMES_LISTED]) + f" and {more} more" * (more > 0)


def _to_do(outline: Outline, claims: Sequence[tuple[Keys, Formula | None]]) -> Iterator[str]:
    keys = outline.keys
    if outline.objective:
        goal = f"{outline.objective.sense} {outline.objective.defined.head}"
        yield f"Confirm the objective ({goal}), its direction and decisions."
    else:
        yield "Give the objective and its decisions. No equation for one was found."
    if keys["parameters"]:
        yield f"Confirm the domains of {_names(list(keys['parameters']))}."
    faces = [name for own in keys["laws"].values() for name in own.values()]
    if faces:
        yield f"No equation defines {_names(faces)}. Confirm each under [laws], or define it."
    if customary := [own.name for own in outline.definitions.values() if own.equation is None]:
        yield f"Confirm the customary definitions of {_names(customary)}."
    if keys["notation"]:
        yield f"Confirm the notation of {_names(list(keys['notation']))}."
    if any("that" in claim for claim, _ in claims):
        yield (
            "Give each claim the hypotheses and the case that the prose states, in given. "
            "A condition or an equation to solve is no identity: restate it, or delete it."
        )
    for claim, _ in claims:
        if "table" in claim:
            known = {*keys["values"], *claim.get("values", ())}
            lacking = [name for name in (*keys["parameters"], *keys["laws"]) if name not in known]
            if lacking:
                yield f"Under [values], give what {claim['id']} needs of {_names(lacking)}."
    if left := [claim["id"] for claim, _ in claims if "unchecked" in claim]:
        yield f"Restate what is unchecked, or leave it so: {_names(left)}."
