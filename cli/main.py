"""The command line: its commands, and its exit status."""

import codecs
import os
import sys
import warnings
from typing import Annotated

import typer

from renewalkit.symbolic.errors import InputError, UndecidedError

from . import auditing, browsing, data, models, shipping
from .spelling import spell_out

BAD_INPUT, NO_ANSWER, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141

app = typer.Typer(
    name="renewalkit",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(browsing.list_models)
app.command("show")(browsing.show_model)
app.command("new")(browsing.new)
app.command("derive")(models.derive)
app.command("solve")(models.solve)
app.command("eval")(models.evaluate)
app.command("sensitivity")(models.sensitivity)
app.command("verify")(auditing.verify)
app.command("codegen")(shipping.codegen)
app.command("sweep")(shipping.sweep)
app.command("simulate")(data.simulate)
app.command("fit")(data.fit)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"renewalkit {version('renewalkit')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Derive, verify and solve renewal-reward maintenance models.

    Example: renewalkit solve spare-ordering
    """


def _say(kind: str, message: object) -> None:
    from renewalkit.report.terminal import printable

    print(f"{kind}: {printable(str(message))}", file=sys.stderr)


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    codecs.register_error("renewalkit.spell_out", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="renewalkit.spell_out")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _say("warning", message)
            try:
                app(arguments, prog_name="renewalkit")
            finally:
                sys.stdout.flush()
    except SystemExit as stop:
        # Typer ends with status 1 on a closed pipe, and that status has another meaning here.
        return CLOSED_PIPE if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except InputError as error:
        _say("error", error)
        return BAD_INPUT
    except UndecidedError as error:
        _say("cannot tell", error)
        return NO_ANSWER
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    return 0


def main() -> None:
    sys.exit(run(sys.argv[1:]))
