"""The arguments that the commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from renewalkit.symbolic.errors import InputError, excerpt

if TYPE_CHECKING:
    from renewalkit.symbolic.models.model import Model

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A built-in name, or the path of a model file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Argument(metavar="[NAME=VALUE]...", help="Numbers, constant formulas and laws."),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, with numbers as decimal strings.")]
Digits = Annotated[
    int | None, typer.Option(metavar="N", help="Print N correct digits, up to 1000.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The table's code page, if it is not Unicode.")
]
DecimalMark = Annotated[
    str | None,
    typer.Option("--decimal", metavar="MARK", help="The table's decimal mark, if it is unclear."),
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="ROLE=HEADING",
        help="Which column gives what. May be repeated. ROLE= alone means that none does.",
    ),
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")]
ClaimId = Annotated[
    str | None,
    typer.Option(metavar="ID", help="Read the model as this claim does, with its own names."),
]


def read_model(name: str, claim: str | None) -> "Model":
    from renewalkit.catalog import load

    if claim is None:
        return load(name)
    from renewalkit.audit.claims import find_claim

    return find_claim(load(name), claim).model


def read_assignments(words: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for word in words or []:
        name, mark, value = (part.strip() for part in word.partition("="))
        if not (name and mark and value) or "(" in name:
            raise InputError(
                f"{excerpt(word)} is not name=value. Write c_f=5 without spaces, and put a law "
                "in quotes: life='weibull(shape=2, scale=10)'."
            )
        if name in values:
            raise InputError(f"{excerpt(name)} is given twice. Keep one.")
        values[name] = value
    return values


def read_columns_option(words: list[str] | None) -> dict[str, str]:
    """Return the heading for each role. An empty one says that no column has the role."""
    headings: dict[str, str] = {}
    for word in words or []:
        role, mark, heading = (part.strip() for part in word.partition("="))
        if not (role and mark):
            raise InputError(
                f"--column {excerpt(word)} is not ROLE=HEADING. Put a heading with spaces in "
                "quotes, together with its role."
            )
        if role in headings:
            raise InputError(f"--column gives {excerpt(role)} twice. Keep one.")
        headings[role] = heading
    return headings
