"""The commands `codegen` and `sweep`."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from renewalkit.symbolic.errors import InputError, suggestion

from .arguments import (
    Assignments,
    DecimalMark,
    Digits,
    Encoding,
    ModelName,
    Sheet,
    read_assignments,
)

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from renewalkit.symbolic.models.model import Model

SECONDS_TO_CONNECT = 10


def codegen(
    model: ModelName,
    lang: Annotated[str, typer.Option(metavar="python|mpmath|c", help="The target.")],
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="Of the module, or the C prefix.")
    ],
    values: Assignments = None,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR")] = Path(),
) -> None:
    """Write a solver that runs without renewalkit. Numbers given here are baked in.

    Example: renewalkit codegen age-replacement life='weibull(shape=k, scale=s)' --lang c --name age
    """
    from renewalkit.catalog import load
    from renewalkit.numeric.fleets.generate import generate
    from renewalkit.report.progress import working

    with working("generating"):
        files = generate(
            load(model), read_assignments(values), lang=lang, name=name, directory=output
        )
    for file in files:
        print(output / file)


def sweep(
    model: ModelName,
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="TABLE [NAME=VALUE]...",
            help="A CSV, TSV or xlsx file with a case a row, and what all share.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help=".csv, .tsv or .xlsx.")
    ] = None,
    grid: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUES", help="In place of a table: 1,2,5 or first:last:count."),
    ] = None,
    digits: Digits = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
    ] = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Solve each row of a table, or each point of a grid. Other columns are carried through.

    Example: renewalkit sweep age-replacement --grid c_f=2:20:10 --grid c_p=1,1.5 -o optima.csv
    """
    from renewalkit.catalog import load
    from renewalkit.numeric.fleets.grids import Grid
    from renewalkit.numeric.fleets.sweep import inputs_of
    from renewalkit.numeric.fleets.sweep import sweep as sweep_cases
    from renewalkit.report.progress import progress_bar
    from renewalkit.report.tables import write_table
    from renewalkit.tabular.cells import number_text
    from renewalkit.tabular.headings import match_headings
    from renewalkit.tabular.tablefile import Dialect, TableFile

    words = list(words or [])
    if not grid and not words:
        raise InputError("give a table, or values to combine as in --grid c_f=2,5,10.")
    path = None if grid else Path(words.pop(0))
    loaded, values = load(model), read_assignments(words)
    names = inputs_of(loaded, values)
    if path is None:
        source: Grid | TableFile = Grid(read_assignments(grid))
        for name in set(source.headings) - set(names):
            raise InputError(
                f"--grid: {loaded.name} has no parameter {name!r}. {suggestion(name, names)}"
            )
    else:
        needs = f"Name the columns after what they give: {', '.join(names)}."
        source = TableFile(
            path,
            lambda headings: match_headings(headings, names),
            needs,
            Dialect(encoding, decimal, sheet),
        )
    mark = source.decimal if isinstance(source, TableFile) else "."
    columns = match_headings(source.headings, names)
    carried, rows = tee(
        (cells for _, cells in source.rows()) if isinstance(source, TableFile) else source
    )
    cases = (
        {name: number_text(row[i], mark) or row[i] for name, i in columns.items()} for row in rows
    )
    _say_defaults(loaded, values, columns)
    statuses: Counter[str] = Counter()
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar("rows"))
        results = sweep_cases(
            loaded, cases, values, digits=digits, executor=_dask(scheduler, stack)
        )

        def counted() -> Iterator[dict[str, Any]]:
            for done, result in enumerate(results, start=1):
                statuses[result["status"]] += 1
                if digits or not done % 1024:
                    progress(done, source.count)
                yield result

        write_table(output, _joined(source.headings, carried, counted()), source.count)
    print(
        f"{source.count} rows: " + ", ".join(f"{n} {status}" for status, n in statuses.items()),
        file=sys.stderr,
    )


def _say_defaults(model: "Model", values: dict[str, str], columns: Iterable[str]) -> None:
    from renewalkit.report.terminal import printable
    from renewalkit.symbolic.analysis.validation import make_case

    case = make_case(model, values)
    if used := [
        f"{name} = {text}"
        for name, text in case.echo.items()
        if name in case.defaulted - {*columns}
    ]:
        print(printable(f"from the model file: {'; '.join(used)}"), file=sys.stderr)


def _joined(
    headings: Sequence[str], rows: Iterable[Sequence[Any]], results: Iterable[dict[str, Any]]
) -> Iterator[list[Any]]:
    from renewalkit.report.tables import Result

    for index, (result, row) in enumerate(zip(results, rows, strict=True)):
        if not index:
            yield [*headings, *(f"{key}_result" if key in headings else key for key in result)]
        yield [
            *row,
            *(Result(value) if type(value) is float else value for value in result.values()),
        ]


def _dask(address: str | None, stack: ExitStack) -> "Executor | None":
    if address is None:
        return None
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install renewalkit's extra 'dask'.") from None
    try:
        client = stack.enter_context(
            Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    executor: Executor = client.get_executor(pure=False)
    return executor
