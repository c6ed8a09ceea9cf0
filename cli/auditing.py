"""The command `verify`."""

from typing import Annotated

import typer

from .arguments import Json


def verify(
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]...", help="All built-in ones if none is named."),
    ] = None,
    json: Json = False,
) -> None:
    """Check the claims in model files.

    Example: renewalkit verify general-failure
    """
    from .. import catalog
    from ..audit.verification import verify
    from ..report.terminal import show, show_json

    verdicts = [v for name in models or catalog.names() for v in verify(catalog.load(name))]
    if json:
        show_json({"claims": [vars(verdict) for verdict in verdicts]})
    else:
        show([("Claims", [(v.verdict, f"{v.model}: {v.id}") for v in verdicts])])
    raise typer.Exit(any(verdict.verdict != "proved" for verdict in verdicts))
