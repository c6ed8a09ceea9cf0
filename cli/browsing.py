"""The commands `list`, `show` and `new`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from renewalkit.symbolic.errors import InputError

from .arguments import Json, ModelName


def list_models(json: Json = False) -> None:
    """List the built-in models.

    Example: renewalkit list
    """
    from renewalkit import catalog
    from renewalkit.report.terminal import show, show_json

    titles = {name: catalog.load(name).title for name in catalog.names()}
    if json:
        show_json({"models": [{"name": name, "title": title} for name, title in titles.items()]})
    else:
        show([("Built-in models", list(titles.items()))])


def show_model(model: ModelName, json: Json = False) -> None:
    """Print a model's symbols, their meanings, and its source.

    Example: renewalkit show spare-ordering
    """
    from renewalkit.catalog import load
    from renewalkit.report.models import model_json, model_text
    from renewalkit.report.terminal import show, show_json
    from renewalkit.report.unicode import can_show_unicode

    if json:
        show_json(model_json(load(model)))
    else:
        show(model_text(load(model), can_show_unicode(sys.stdout)))


def new(
    file: Annotated[Path, typer.Argument(help="The model file to write.")],
    paper: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="PAPER", help="Draft it from a .tex or Markdown manuscript."
        ),
    ] = None,
) -> None:
    """Write a commented model file to start from, or draft one from a manuscript.

    Example: renewalkit new my-model.toml --from paper.tex
    """
    from renewalkit.catalog import starter

    if paper is None:
        _write_new(file, starter())
        print(f"Wrote {file}. Edit it, then run derive, verify or solve on it.")
        return
    from renewalkit.audit.drafting.draft import draft_from
    from renewalkit.report.terminal import show

    draft = draft_from(paper)
    _write_new(file, draft.text)
    to_do = [("-", item) for item in draft.to_do]
    show([(f"Wrote {file}", [("", draft.summary)]), ("Left to fill in", to_do)])


def _write_new(file: Path, text: str) -> None:
    try:
        with file.open("x", encoding="utf-8") as opened:
            opened.write(text)
    except FileExistsError:
        raise InputError(f"{file} exists already. Choose another name, or delete it.") from None
    except OSError as error:
        raise InputError(f"cannot write {file} ({error.strerror}). Check the folder.") from None
