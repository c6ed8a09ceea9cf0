"""The commands `simulate` and `fit`."""

from pathlib import Path
from typing import Annotated

import typer

from renewalkit.symbolic.errors import InputError

from .arguments import (
    Assignments,
    Columns,
    DecimalMark,
    Encoding,
    Json,
    ModelName,
    Plot,
    Sheet,
    read_assignments,
    read_columns_option,
)


def simulate(
    model: ModelName,
    values: Assignments = None,
    cycles: Annotated[int, typer.Option(metavar="N", help="How many to simulate.")] = 200_000,
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    json: Json = False,
) -> None:
    """Simulate the process, at the given decisions or at the optimum, beside its formulas.

    Example: renewalkit simulate spare-ordering t=100
    """
    from renewalkit.catalog import load
    from renewalkit.estimation.simulation import simulate
    from renewalkit.report.estimates import simulation_json, simulation_text
    from renewalkit.report.progress import working
    from renewalkit.report.terminal import show, show_json

    with working("simulating"):
        result = simulate(load(model), read_assignments(values), cycles=cycles, seed=seed)
    show_json(simulation_json(result)) if json else show(simulation_text(result))


def fit(
    family: Annotated[
        str,
        typer.Argument(
            help=(
                "weibull, gamma, lognormal, loglogistic, exponential or gompertz; "
                "under minimal repair power-law, epf or eptf."
            )
        ),
    ],
    table: Annotated[
        Path,
        typer.Argument(help="CSV, TSV or xlsx: age, and perhaps failed, entry, count and unit."),
    ],
    end: Annotated[
        float | None, typer.Option(metavar="AGE", help="Up to which all units were observed.")
    ] = None,
    column: Columns = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An argument that is known, such as shape=2."),
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the fit, for life=@FILE.")
    ] = None,
    degree: Annotated[
        int | None, typer.Option(metavar="N", help="Of epf or eptf; else chosen.")
    ] = None,
    omega: Annotated[
        str | None, typer.Option(metavar="X", help="Angular frequency of eptf; else searched.")
    ] = None,
    plot: Plot = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    json: Json = False,
) -> None:
    """Fit a law to a failure log, by maximum likelihood.

    Example: renewalkit fit weibull examples/pumps.csv
    """
    from renewalkit.estimation.fit import fit
    from renewalkit.numeric.evaluating.constants import as_float
    from renewalkit.report.estimates import fit_json, fit_text
    from renewalkit.report.progress import working
    from renewalkit.report.terminal import show, show_json
    from renewalkit.symbolic.models.given import read_number

    if save and save.exists() and table.exists() and save.samefile(table):
        raise InputError(f"{save} is the log itself. Save the fit under another name.")
    frequency = None if omega is None else as_float(read_number(omega))
    with working("fitting"):
        result = fit(
            family,
            table,
            end=end,
            columns=read_columns_option(column),
            fix=read_assignments(fix),
            degree=degree,
            omega=frequency,
            encoding=encoding,
            decimal=decimal,
            sheet=sheet,
        )
    if save:
        result.save(save)
    if plot:
        from renewalkit.report.plots import save_plot

        save_plot(result, plot)
    show_json(fit_json(result)) if json else show(fit_text(result))
