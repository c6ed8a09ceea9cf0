"""The command `verify`."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from .arguments import Json


def verify(
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]...", help="All built-in ones if none is named."),
    ] = None,
    claim: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Check only this claim; may be repeated.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every proof and counterexample.")
    ] = False,
    seconds: Annotated[float, typer.Option(metavar="S", help="The time limit for one claim.")] = 60,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a typeset report.")
    ] = None,
    markdown: Annotated[
        bool,
        typer.Option(
            "--markdown", help="Print the findings, and the proofs of a named model, as Markdown."
        ),
    ] = False,
    json: Json = False,
) -> None:
    """Prove or refute the claims in model files.

    The exit status is 1 if a claim came out other than its file expects.

    Example: renewalkit verify general-failure --html report.html
    """
    from renewalkit import catalog
    from renewalkit.audit.verdict import plain_text
    from renewalkit.audit.verification import audit
    from renewalkit.codegen.files import replacing
    from renewalkit.report.progress import progress_bar
    from renewalkit.report.statements import unicode_sentence
    from renewalkit.report.terminal import show, show_json
    from renewalkit.report.unicode import can_show_unicode
    from renewalkit.report.verdicts import audit_json, audit_markdown, audit_text

    loaded = [catalog.load(name) for name in models or catalog.names()]
    with ExitStack() as stack:
        draft = stack.enter_context(replacing(html)) if html else None
        with progress_bar("claims") as progress:
            result = audit(loaded, seconds, claim or (), progress)
        if draft:
            from renewalkit.report.html import audit_html

            draft.write_text(audit_html(result, loaded), encoding="utf-8")
    if json:
        show_json(audit_json(result))
    elif markdown:
        print(audit_markdown(result, with_proofs=everything or bool(models or claim)), end="")
    else:
        setting = unicode_sentence if can_show_unicode(sys.stdout) else plain_text
        show(audit_text(result, everything or bool(claim), setting))
    raise typer.Exit(not result.as_expected)
