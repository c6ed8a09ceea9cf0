"""An audit as one HTML file that needs no network and no script. All text is escaped."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from html import escape
from pathlib import Path

from latex2mathml.converter import convert

from renewalkit.audit.verdict import AGREES, Audit, Part, Verdict
from renewalkit.numeric.solving.curves import curve
from renewalkit.numeric.solving.solve import solve
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import RenewalkitError
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.models.model import Model

from .latex import latex
from .sources import AsRead, as_read
from .statements import part_latex, statement_latex
from .svg import curve_svg
from .verdicts import FINDING_WORDS, advice, counts, details, groups

# The rows that are meant to be pasted.
_AS_CODE = ("at", "reproduce", "written", "claim", "proved if", "for example", "missing")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _inline(source: str) -> str:
    return str(convert(source).replace('display="inline"', 'display="inline" displaystyle="true"'))


def mathml(source: str) -> str:
    return f'<div class="wide">{_inline(source)}</div>'


def styles() -> str:
    return (Path(__file__).parent / "report.css").read_text(encoding="utf-8")


def audit_html(audit: Audit, models: Sequence[Model]) -> str:
    anchors = {id(verdict): f"claim-{index}" for index, verdict in enumerate(audit)}
    parts = [f"<h1>Audit</h1><p>{escape(counts(audit))}.</p>"]
    for title, verdicts in groups(audit):
        links = "".join(
            f'<li><a href="#{anchors[id(v)]}">{escape(v.model)}: {escape(v.where or v.id)}</a>. '
            f"{escape(v.note or v.edit or v.reason)}{_advice_html(v)}</li>"
            for v in verdicts
        )
        parts.append(f"<h3>{title}</h3><ul>{links}</ul>" * bool(verdicts))
    for model in models:
        parts.append(f'<h2>{escape(model.title)}</h2><p class="quiet">{escape(model.source)}</p>')
        parts.append(_model(model))
        for verdict in (v for v in (*audit, *audit.unchecked) if v.model == model.name):
            parts.append(verdict_html(verdict, anchors.get(id(verdict), "")))
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Audit</title><style>{styles()}</style></head><body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _advice_html(verdict: Verdict) -> str:
    sentence = advice(verdict, lambda statement: f"<code>{escape(statement)}</code>")
    return f"<br>{sentence}." if sentence else ""


def definitions_html(model: Model) -> str:
    lines = []
    for definition in model.definitions.values():
        named = definition.as_written()
        lines.append(mathml(f"{latex(named)} = {latex(named.body)}"))
    return "".join(lines)


def sources_html(found: Iterable[AsRead]) -> str:
    rows = (
        f"<dt>{escape(own.place)}</dt><dd><code>{escape(own.source)}</code>{mathml(own.latex)}</dd>"
        for own in found
    )
    listed = "".join(rows)
    return (
        listed and f"<details><summary>How the LaTeX was read</summary><dl>{listed}</dl></details>"
    )


def _picture(model: Model) -> str:
    with suppress(RenewalkitError):
        solution = solve(model)
        name = next(x for x in model.decisions if x in solution.decisions)
        found = curve(make_case(model), solution, name, model.goal)
        best = ", ".join(f"{x} = {value:.6g}" for x, value in solution.decisions.items())
        caption = (
            f"The objective at the file's own values. Its optimum is {solution.objective:.6g}, "
            f"at {best}."
        )
        return (
            f"<figure>{curve_svg(found, solution)}<figcaption "
            f'class="quiet">{escape(caption)}</figcaption></figure>'
        )
    return ""


def _model(model: Model) -> str:
    picture = "" if model._schedule else _picture(model)
    return (
        f"{picture}<details><summary>The model's "
        f"definitions</summary>{definitions_html(model)}</details>{sources_html(as_read(model))}"
    )


def verdict_html(verdict: Verdict, anchor: str = "") -> str:
    rows = []
    typeset = not any(
        "#" in symbol.name for g in verdict._goals for f in g.formulas for symbol in free(f)
    )
    if verdict._comparison:
        left, printed, derived = map(latex, verdict._comparison)
        sides = (("As printed", printed), ("Derived", derived))
        boxes = "".join(
            f'<div><span class="quiet">{title}</span>{mathml(side)}</div>' for title, side in sides
        )
        rows += [("left side", mathml(left)), ("right side", f'<div class="sides">{boxes}</div>')]
    elif typeset:
        rows += [("claim", mathml(statement_latex(goal))) for goal in verdict._goals]
    if verdict._givens:
        rows.append(("given", mathml(r",\quad ".join(map(statement_latex, verdict._givens)))))
    rows += [("values", escape(", ".join(f"{n} = {v}" for n, v in verdict.values.items())))] * bool(
        verdict.values
    )
    if verdict.proof:
        rows.append(("proof", _proof_html(verdict)))
    for label, text in details(verdict):
        if label not in ("given", "derived", "cell", "proof") and (label != "claim" or not typeset):
            rows.append(
                (
                    label,
                    f"<code>{escape(text)}</code>" if label in _AS_CODE else escape(text),
                )
            )
    rows += [("recorded as", FINDING_WORDS.get(verdict.finding, ""))] * bool(verdict.finding)
    listed = "".join(
        f"<dt>{label * (index == 0 or label != rows[index - 1][0])}</dt><dd>{content}</dd>"
        for index, (label, content) in enumerate(rows)
    )
    opened = " open" * (verdict.verdict in ("refuted", "undecided") or bool(verdict.missing))
    target = f' id="{anchor}"' * bool(anchor)
    return (
        f'<details{target}{opened}><summary><span class="badge '
        f'{verdict.verdict}">{verdict.verdict}</span> '
        f'{escape(verdict.id)} <span class="quiet">{escape(verdict.where)}</span></summary>'
        f"<dl>{listed}</dl>{_table(verdict)}</details>"
    )


def _proof_html(verdict: Verdict) -> str:
    def typeset(part: Part) -> str:
        return escape(part) if isinstance(part, str) else _inline(part_latex(part))

    items = (f"<li>{''.join(map(typeset, step._sentence))}</li>" for step in verdict.proof)
    return f'<ol class="proof">{"".join(items)}</ol>'


def _table(verdict: Verdict) -> str:
    if not verdict._table:
        return ""
    headings, *rows = verdict._table
    cells = {(cell.row, cell.column): cell for cell in verdict.cells}
    lines = ["".join(f"<th>{escape(heading)}</th>" for heading in headings)]
    for number, row in enumerate(rows, start=1):
        line = ""
        for heading, text in zip(headings, row, strict=True):
            cell = cells.get((number, heading))
            if cell is None or cell.judgement == AGREES:
                line += f"<td>{escape(text)}</td>"
            else:
                remark = f'<span class="quiet">({cell.judgement}: {escape(cell.computed)})</span>'
                line += (
                    f'<td class="{cell.judgement.replace(" ", "-")}">{escape(text)} {remark}</td>'
                )
        lines.append(line)
    return (
        '<div class="wide"><table>'
        + "".join(f"<tr>{line}</tr>" for line in lines)
        + "</table></div>"
    )
