"""An audit as text, JSON and Markdown. Each leads with what is wrong."""

import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from renewalkit.audit.verdict import DIFFERS, LOCAL, Audit, Cell, Part, Verdict, plain_text
from renewalkit.symbolic.language.text import text_of

from .statements import part_latex, statement_latex

Rows = list[tuple[str, str]]
# Joins the words and formulas of a sentence.
Setting = Callable[[Sequence[Part]], str]
ORDER = ("proved", "supported", "refuted", "undecided")
NO_LEMMA = "nothing simpler than the claim was found that would finish its proof"
MOST_CELLS_SHOWN = 3
FINDING_WORDS = {
    "slip": "a slip, which may be the transcription's and not the authors'",
    "substance": "an error of substance",
}


def counts(verdicts: Sequence[Verdict]) -> str:
    found = Counter(verdict.verdict for verdict in verdicts)
    return ", ".join(f"{found[kind]} {kind}" for kind in ORDER if found[kind]) or "no claims"


def groups(audit: Audit) -> Iterator[tuple[str, list[Verdict]]]:
    """Yield what needs a reader's attention, the most urgent first."""
    known = [v for v in audit if v.as_expected and v.finding]
    yield "Not as expected", [verdict for verdict in audit if not verdict.as_expected]
    yield "Known findings: errors of substance", [v for v in known if v.finding == "substance"]
    yield "Known findings: slips, as transcribed", [v for v in known if v.finding == "slip"]


def wrong_cells(verdict: Verdict) -> list[Cell]:
    return [cell for cell in verdict.cells if cell.judgement in (DIFFERS, LOCAL)]


def _cell_text(verdict: Verdict, cell: Cell) -> str:
    results = {own.column for own in verdict.cells}
    row = zip(verdict._table[0], verdict._table[cell.row], strict=True)
    place = ", ".join(f"{name} = {text}" for name, text in row if name not in results and text)
    local = " (the printed one is a local optimum)" * (cell.judgement == LOCAL)
    return (
        f"{cell.column}{f' at {place}' * bool(place)}: printed {cell.printed}, "
        f"computed {cell.computed}{local}"
    )


def proof_lines(verdict: Verdict, setting: Setting) -> list[str]:
    return [f"({n}) {setting(step._sentence)}" for n, step in enumerate(verdict.proof, start=1)]


def _values_text(values: Mapping[str, str] | None) -> str:
    return shlex.join(f"{name}={text}" for name, text in (values or {}).items())


def advice(verdict: Verdict, as_code: Callable[[str], str] = str) -> str:
    """Say in a sentence what would let it be proved, if that is known."""
    if verdict.hypothesis:
        return f"It is proved if also given {as_code(verdict.hypothesis)}"
    return f"Its proof lacks only {as_code(verdict.missing)}" if verdict.missing else ""


def _lacks_a_lemma(verdict: Verdict) -> bool:
    return verdict.verdict == "supported" and verdict._takes_advice and not verdict.missing


def details(verdict: Verdict, setting: Setting = plain_text) -> Rows:
    cells = wrong_cells(verdict)
    values = "" if cells else _values_text(verdict.counterexample)
    rows = [
        ("written", verdict.source),
        ("claim", "" if verdict.cells else verdict.that),
        ("given", "; ".join(verdict.given)),
        ("reading", verdict.reading),
        ("at", values),
        ("found", "" if verdict.proof else verdict.reason),
        *(("cell", _cell_text(verdict, cell)) for cell in cells[:MOST_CELLS_SHOWN]),
        ("derived", setting(verdict._comparison[2:])),
        ("to mend it", verdict.edit),
        ("proved if", verdict.hypothesis),
        ("for example", _values_text(verdict.example)),
        ("missing", verdict.missing),
        ("lemma", NO_LEMMA if _lacks_a_lemma(verdict) else ""),
        *(("proof", line) for line in proof_lines(verdict, setting)),
        *(("assuming", condition) for condition in verdict.side_conditions),
        ("checked", verdict.reason if verdict.proof else ""),
        ("note", verdict.note),
        ("reproduce", verdict.command),
    ]
    return [row for row in rows if row[1]]


def _heading(verdict: Verdict) -> str:
    recorded = ", though recorded as a finding" * bool(verdict.finding and not verdict.as_expected)
    return f"{verdict.model}: {verdict.id}" + f", {verdict.where}" * bool(verdict.where) + recorded


def _briefly(verdict: Verdict) -> str:
    cells = wrong_cells(verdict)
    if cells:
        return f"{verdict.reason}; {_cell_text(verdict, cells[0])}"
    return verdict.edit or verdict.note or verdict.reason


def audit_text(
    audit: Audit, everything: bool, setting: Setting = plain_text
) -> list[tuple[str, Rows]]:
    """Known findings take a line each, and true claims a word, unless `everything` is asked."""
    sections: list[tuple[str, Rows]] = []
    holding = [verdict for verdict in audit if verdict.as_expected and not verdict.finding]
    for title, verdicts in (*groups(audit), ("Claims that hold", holding)):
        rows: Rows = []
        for verdict in verdicts if everything or verdicts is not holding else ():
            rows.append((verdict.verdict, _heading(verdict)))
            whole = everything or not verdict.as_expected
            rows += (
                [(f"  {label}", text) for label, text in details(verdict, setting)]
                if whole
                else [("", text) for text in (_briefly(verdict), advice(verdict)) if text]
            )
        sections += [(title, rows)] * bool(rows)
    if not everything:
        rows = [
            (kind, f"{model}: {', '.join(ids)}")
            for model in dict.fromkeys(verdict.model for verdict in holding)
            for kind in ORDER
            if (ids := [v.id for v in holding if (v.model, v.verdict) == (model, kind)])
        ]
        sections += [("Claims that hold (--all shows each proof)", rows)] * bool(rows)
        rows = [("missing", f"{_heading(v)}: {v.missing}") for v in holding if v.missing]
        sections += [("What would finish a proof", rows)] * bool(rows)
    unchecked = [("unchecked", f"{_heading(v)}: {v.reason}") for v in audit.unchecked]
    sections += [("What cannot be checked", unchecked)] * bool(unchecked)
    models = dict.fromkeys(verdict.model for verdict in audit)
    summary = [(model, counts([v for v in audit if v.model == model])) for model in models]
    unexpected = sum(not verdict.as_expected for verdict in audit)
    return [
        *sections,
        ("Summary", [*summary, ("all", f"{counts(audit)}; {unexpected} not as expected")]),
    ]


def _public(record: object) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not name.startswith("_")}


def _verdict_json(verdict: Verdict) -> dict[str, Any]:
    return _public(verdict) | {
        "cells": [asdict(cell) for cell in verdict.cells],
        "proof": [_public(step) for step in verdict.proof],
        "derived": text_of(verdict._comparison[2]) if verdict._comparison else None,
        "as_expected": verdict.as_expected,
    }


def audit_json(audit: Audit) -> dict[str, Any]:
    return {
        "claims": [_verdict_json(verdict) for verdict in audit],
        "unchecked": [
            {key: getattr(v, key) for key in ("model", "id", "where", "reason")}
            for v in audit.unchecked
        ],
        "as_expected": audit.as_expected,
    }


def _markdown(text: str) -> str:
    marks = "\\`*_[]<>|&#~$"
    return "".join("\\" + c if c in marks else c if c.isprintable() else " " for c in text)


def _advice_markdown(verdict: Verdict) -> str:
    """The statement is set as code, to be pasted. No formula has a backtick or a bar."""
    sentence = advice(verdict, "`{}`".format)
    if verdict.example:
        sentence += f", which holds for example at {_markdown(_values_text(verdict.example))}"
    return f". {sentence}" if sentence else ""


def _proof_markdown(verdict: Verdict) -> list[str]:
    def setting(parts: Sequence[Part]) -> str:
        return "".join(_markdown(p) if isinstance(p, str) else f"${part_latex(p)}$" for p in parts)

    lines = ["", f"### {_markdown(verdict.id + f', {verdict.where}' * bool(verdict.where))}", ""]
    lines.append("Claim: " + ", ".join(f"${statement_latex(goal)}$" for goal in verdict._goals))
    if verdict._givens:
        lines += ["", "Given: " + ", ".join(f"${statement_latex(g)}$" for g in verdict._givens)]
    lines.append("")
    lines += [f"{n}. {setting(step._sentence)}" for n, step in enumerate(verdict.proof, start=1)]
    if verdict.side_conditions:
        lines += ["", f"Assuming: {_markdown('; '.join(verdict.side_conditions))}."]
    return lines


def _sources_markdown(verdicts: Sequence[Verdict]) -> list[str]:
    rows = []
    for verdict in (own for own in verdicts if own.source):
        read = ", ".join(f"${statement_latex(goal)}$" for goal in verdict._goals)
        rows += [f"- {_markdown(verdict.id)}: {_markdown(verdict.source)}", f"  is read as {read}"]
    return ["", "How the LaTeX was read:", "", *rows] if rows else []


def audit_markdown(audit: Audit, with_proofs: bool = False) -> str:
    """Tabulate what does not hold, and what lacks one lemma, model by model."""
    lines = [
        "# Findings",
        "",
        "Written by `renewalkit verify --markdown`.",
        "",
        f"In all: {counts(audit)}.",
    ]
    lines += ["A *slip* is a misprint, which may be the transcription's and not the authors'."]
    for model in dict.fromkeys(verdict.model for verdict in audit):
        own = [verdict for verdict in audit if verdict.model == model]
        lines += ["", f"## {_markdown(model)}", "", f"{counts(own).capitalize()}."]
        rows = []
        for v in (v for v in own if v.verdict in ("refuted", "undecided") or v.missing):
            at = dict(details(v)).get("at")
            found = _briefly(v) if v.cells else f"at {at}, {v.reason}" if at else v.reason
            found += f". To mend it, {v.edit}" * bool(v.edit)
            row = [_markdown(t) for t in (v.where or v.id, v.finding or v.verdict, v.note, found)]
            row[-1] += _advice_markdown(v)
            rows.append(row)
        rows += [
            [_markdown(v.where or v.id), "unchecked", _markdown(v.reason), ""]
            for v in audit.unchecked
            if v.model == model
        ]
        lines += [
            "",
            "| place | kind | note | what the verifier found |",
            "|---|---|---|---|",
        ] * bool(rows)
        lines += [f"| {' | '.join(row)} |" for row in rows]
        lines += _sources_markdown(own)
        for verdict in own if with_proofs else ():
            lines += _proof_markdown(verdict) if verdict.proof else []
    return "\n".join(lines) + "\n"
