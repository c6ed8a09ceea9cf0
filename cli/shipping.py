"""The commands `codegen` and `sweep`."""

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import tee
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from renewalkit.symbolic.errors import InputError, excerpt, located, suggestion
from renewalkit.tabular.cells import number_text

from .arguments import (
    Assignments,
    Columns,
    DecimalMark,
    Digits,
    Encoding,
    ModelName,
    Sheet,
    read_assignments,
    read_columns_option,
)

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from renewalkit.numeric.fleets.layout import Layout
    from renewalkit.numeric.fleets.matching import Inputs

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
    column: Columns = None,
) -> None:
    """Solve each row of a table, or each point of a grid. Other columns are carried through.

    A column gives a parameter, a law, or a law's argument such as shape or life.scale.
    For another heading, say which it is: --column life.shape=beta.

    Example: renewalkit sweep age-replacement --grid c_f=2:20:10 --grid c_p=1,1.5 -o optima.csv
    """
    from renewalkit.catalog import load
    from renewalkit.numeric.fleets.grids import Grid
    from renewalkit.numeric.fleets.matching import Inputs
    from renewalkit.numeric.fleets.sweep import sweep_rows
    from renewalkit.report.progress import progress_bar
    from renewalkit.report.tables import write_table
    from renewalkit.tabular.tablefile import Dialect, TableFile

    words = list(words or [])
    if not grid and not words:
        raise InputError("give a table, or values to combine as in --grid c_f=2,5,10.")
    path = None if grid else Path(words.pop(0))
    inputs = Inputs(load(model), read_assignments(words), read_columns_option(column))
    dialect = Dialect(encoding, decimal, sheet)
    source: Grid | TableFile
    cells: Iterator[Sequence[Any]]
    if path is None:
        source = Grid(read_assignments(grid))
        layout = _grid_layout(inputs, source.headings)
        cells = iter(source)
        for option, value in vars(dialect).items():
            if value is not None:
                _say(f"note: --{option} was not used: a grid is read from no file")
    else:
        needs = (
            f"Name the columns after what they give ({', '.join(inputs.names)}), "
            "or say which they are with --column NAME=HEADING."
        )
        source = TableFile(path, inputs.wanted, needs, dialect)
        for remark in source.remarks:
            _say(f"note: {remark}")
        with located(str(path)):
            layout = inputs.layout(source.headings, next(source.rows())[1])
        used, mark = set(layout.columns.values()), source.decimal
        cells = (_as_read(row, used, mark) for _, row in source.rows())
    _say_layout(inputs, layout, source.headings)
    carried, rows = tee(cells)
    statuses: Counter[str] = Counter()
    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar("rows"))
        results = sweep_rows(inputs, map(layout.row, rows), digits, _dask(scheduler, stack))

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


def _grid_layout(inputs: "Inputs", axes: Sequence[str]) -> "Layout":
    layout = inputs.layout(axes, ())
    for index, name in enumerate(axes):
        # An axis is typed for the purpose, so a parameter is spelled exactly.
        is_loose = index in layout.named.values() and name not in inputs.names
        if index not in layout.columns.values() or (
            is_loose and name not in inputs.chosen.values()
        ):
            raise InputError(
                f"--grid: {inputs.model.name} has no parameter {name!r}. "
                + suggestion(name, inputs.names)
            )
    return layout


def _as_read(row: list[Any], used: Iterable[int], mark: str) -> list[Any]:
    """Spell the numbers that are used as the results are, so that the output has one mark."""
    for index in used:
        if isinstance(row[index], str):
            row[index] = number_text(row[index], mark) or row[index]
    return row


def _say(text: str) -> None:
    from renewalkit.report.terminal import printable

    print(printable(text), file=sys.stderr)


def _say_layout(inputs: "Inputs", layout: "Layout", headings: Sequence[str]) -> None:
    """Say which columns the laws take, and what no column gives."""
    from renewalkit.numeric.fleets.law_headings import FAMILY
    from renewalkit.numeric.fleets.open_laws import slot
    from renewalkit.symbolic.analysis.validation import make_case

    for warning in layout.warnings:
        _say(f"warning: {warning}")
    case = make_case(inputs.model, inputs.shared)
    defaulted = case.defaulted - {*layout.named, *layout.arguments}
    defaults = [f"{name} = {text}" for name, text in case.echo.items() if name in defaulted]
    for name, columns in layout.arguments.items():
        law = inputs.laws[name]
        parts = [f"{key} from {excerpt(headings[index])}" for key, index in columns.items()]
        if FAMILY in columns:
            _say(f"{name}: {', '.join(parts)}")
            continue
        _say(f"{name}: {law.family}, with {', '.join(parts)}")
        if not law.is_given:
            kept = [key for key in law.written if slot(key) not in map(slot, columns)]
            defaults.append(f"{name}.{FAMILY} = {law.family}")
            defaults += [f"{name}.{key} = {law.written[key]}" for key in kept]
    if defaults:
        _say(f"from the model file: {'; '.join(defaults)}")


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
