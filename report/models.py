"""A model's symbols, meanings and source, as text and JSON."""

from typing import Any

from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.models.model import Model

from .solutions import Rows
from .sources import as_read

AS_READ = "How the LaTeX was read"


def model_text(model: Model, in_unicode: bool = False) -> list[tuple[str, Rows]]:
    def row(name: str, label: str, text: str) -> tuple[str, str]:
        default = f", by default {model.values[name]}" if name in model.values else ""
        return label, text + default + f": {model.meanings.get(name)}" * (name in model.meanings)

    about = [
        ("source", model.source),
        ("maximize" if model.maximized else "minimize", text_of(model.goal.body)),
        *(("subject to", text) for text in model.subject_to),
    ]
    laws = [
        row(law, law, ", ".join(f"{face.replace('_', ' ')} {name}" for face, name in faces.items()))
        for law, faces in model.laws.items()
    ]
    uses = [d.as_written() for name, d in model.definitions.items() if name != "objective"]
    sections = [
        (model.title, [*(own for own in about if own[1]), ("claims", str(len(model.claims)))]),
        (
            "Decisions",
            [row(name, model._head(name), str(own)) for name, own in model.decisions.items()],
        ),
        ("Parameters", [row(name, name, str(domain)) for name, domain in model.parameters.items()]),
        ("Laws", laws),
        ("Definitions", [row(named.label, text_of(named), text_of(named.body)) for named in uses]),
        (AS_READ, _read_rows(model, in_unicode)),
    ]
    return [section for section in sections if section[1]]


def _read_rows(model: Model, in_unicode: bool) -> Rows:
    rows = []
    for own in as_read(model):
        rows += [(own.place, own.source), ("  reads as", own.unicode if in_unicode else own.text)]
    return rows


def model_json(model: Model) -> dict[str, Any]:
    uses = [definition.as_written() for definition in model.definitions.values()]
    read = [{"place": r.place, "source": r.source, "read": r.text} for r in as_read(model)]
    return {
        "model": model.name,
        "title": model.title,
        "source": model.source,
        "maximized": model.maximized,
        **({"subject_to": list(model.subject_to)} if model.subject_to else {}),
        "decisions": {model._head(name): str(own) for name, own in model.decisions.items()},
        "parameters": {name: str(domain) for name, domain in model.parameters.items()},
        "laws": model.laws,
        "definitions": {text_of(named): text_of(named.body) for named in uses},
        "values": {name: str(value) for name, value in model.values.items()},
        "meanings": model.meanings,
        **({"latex": read} if read else {}),
    }
