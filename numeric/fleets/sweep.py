"""`sweep`: the optimum of each of many cases, a chunk at a time."""

import math
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from functools import cache
from itertools import chain, islice, repeat, tee
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.codegen.runtime.numpy.interface import is_missing, refuse_unreal
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.entries import require_real
from renewalkit.numeric.solving.solve import solve
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError, UndecidedError, excerpt
from renewalkit.symbolic.language.ceilings import check_digits
from renewalkit.symbolic.language.domains import is_domain
from renewalkit.symbolic.models.model import Model

from .fleet import FLEET_DIGITS, compile
from .layout import Layout, Row
from .matching import Inputs

COMPILED_ROWS = 8192
PRECISE_ROWS = 8
CHUNKS_IN_FLIGHT = 256
MOST_EXPLAINED = 200
LAYOUTS_REMEMBERED = 128
# So many cases are read ahead, if need be, to tell whether the call itself is at fault.
CASES_PREVIEWED = 8192
Result = dict[str, Any]


def sweep(
    model: Model,
    cases: Any,
    values: Mapping[Any, Any] | None = None,
    *,
    digits: int | None = None,
    executor: Executor | None = None,
    columns: Mapping[str, Any] | None = None,
) -> Iterator[Result]:
    """Yield, in order, a dict for each case: its decisions, "objective", "status" and "note".

    `cases` is a DataFrame or an iterable of mappings. A key names a parameter, a law, or an
    argument of a law, such as "shape" or "life.shape". Other keys are ignored, with a note unless
    the first case has them too; one that looks like an argument of a law, such as "beta", is asked
    about. `columns` says which key gives what, as in {"life.shape": "beta"}; None means no key.
    What a case leaves out comes from `values`, else from the model file. A bad case gets the
    status "invalid" and a note. With `executor`, chunks of cases are solved there.
    """
    inputs = Inputs(model, values, columns)
    return sweep_rows(inputs, _rows_of(cases, inputs), digits, executor)


def sweep_rows(
    inputs: Inputs, cases: Iterable[Row], digits: int | None, executor: Executor | None
) -> Iterator[Result]:
    if digits is not None:
        check_digits(digits)
    model, shared = inputs.model, inputs.shared
    rows, preview = tee(cases)
    _check_call(inputs, islice(preview, CASES_PREVIEWED), digits)
    size = PRECISE_ROWS if digits else COMPILED_ROWS
    chunks = iter(lambda: list(islice(rows, size)), [])
    if executor is None:
        return chain.from_iterable(solve_chunk(model, shared, chunk, digits) for chunk in chunks)
    return _in_order(
        executor,
        ((model, shared, chunk, digits) for chunk in chunks),
        CHUNKS_IN_FLIGHT if digits else 8,
    )


def _keys_and_cells(cases: Any) -> Iterator[tuple[tuple[Any, ...], Sequence[Any]]]:
    if hasattr(cases, "itertuples"):
        yield from zip(repeat(tuple(cases.columns)), cases.itertuples(index=False, name=None))
        return
    for case in cases:
        if not isinstance(case, Mapping):
            raise InputError("the cases are a DataFrame, or dicts such as {'c_f': 5}.")
        yield tuple(case), tuple(case.values())


def _rows_of(cases: Any, inputs: Inputs) -> Iterator[Row]:
    """Match each case's own keys to the names."""
    usual: tuple[Any, ...] | None = None
    layouts: dict[tuple[Any, ...], tuple[Layout, str]] = {}
    for keys, cells in _keys_and_cells(cases):
        if keys not in layouts:
            if len(layouts) >= LAYOUTS_REMEMBERED:
                layouts.clear()
            layout = _layout_of(inputs, keys, cells, is_first=usual is None)
            usual = keys if usual is None else usual
            used = layout.columns.values()
            strays = [key for i, key in enumerate(keys) if i not in used and key not in usual]
            note = f"ignored, as no parameter or law: {', '.join(map(excerpt, strays))}"
            layouts[keys] = layout, note if strays else ""
        layout, note = layouts[keys]
        yield layout.row(cells, note)


def _layout_of(inputs: Inputs, keys: Sequence[Any], cells: Sequence[Any], is_first: bool) -> Layout:
    try:
        layout = inputs.layout([*map(str, keys)], cells, strict=is_first)
    except InputError as error:
        if "--column" not in str(error):
            raise
        raise InputError(
            f"{error} (In Python, --column a=b is columns={{'a': 'b'}}, and --column a= is "
            "columns={'a': None}.)"
        ) from None
    for warning in layout.warnings:
        warnings.warn(warning, stacklevel=2)
    return layout


def _check_call(inputs: Inputs, rows: Iterable[Row], digits: int | None) -> None:
    """Refuse what is wrong with every case. This reads only until the cases show that it is not."""
    model, shared = inputs.model, inputs.shared

    @cache
    def without_values(laws: tuple[tuple[str, str], ...]) -> set[str]:
        case = make_case(model, {**shared, **dict(laws)})
        return {symbol.name for symbol in case.parameters if symbol not in case.numbers}

    gives_some, empty = False, True
    overridden, lacking = set(shared), set(without_values(()))
    for row in rows:
        empty = False
        gives_some = gives_some or bool(row.values or row.laws or row.fault)
        overridden &= row.values.keys()
        lacking &= without_values(row.laws) - row.values.keys()
        if row.fault or _one_by_one(model, row.values, digits):
            lacking = set()  # Each such case says for itself what it lacks.
        if gives_some and not overridden and not lacking:
            return
    if empty:
        return
    if not gives_some:
        raise InputError(f"no column is named after a parameter or law of {model.name}.")
    if overridden:
        raise InputError(f"{min(overridden)} is both a column and given for all rows. Keep one.")
    for law in inputs.laws.values():
        for argument in law.left_out:
            if law.parameter(argument) in lacking:
                raise InputError(
                    f"no column gives the {argument} of {law.name}. Name one with --column "
                    f"{law.name}.{argument}=HEADING, or give {law.name}='{law.family}"
                    f"({argument}=1)' with its value."
                )
    make_case(model, shared).require_numbers(map(sp.Symbol, lacking))


def _one_by_one(model: Model, names: Iterable[str], digits: int | None) -> bool:
    is_compiled = not (digits or model._schedule)
    return not is_compiled or any(name in model.laws or name in model.decisions for name in names)


def _in_order(executor: Executor, jobs: Iterable[tuple[Any, ...]], most: int) -> Iterator[Result]:
    pending: deque[Future[list[Result]]] = deque()
    try:
        for job in jobs:
            pending.append(executor.submit(solve_chunk, *job))
            if len(pending) >= most:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def solve_chunk(
    model: Model, shared: Mapping[str, Any], rows: Sequence[Row], digits: int | None
) -> list[Result]:
    """Solve together the rows that give the same names, under the same families of laws."""
    groups: dict[tuple[tuple[tuple[str, str], ...], tuple[str, ...]], list[int]] = {}
    results: dict[int, Result] = {}
    for index, row in enumerate(rows):
        if row.fault:
            results[index] = _unsolved(model, shared, row.values, InputError(row.fault))
        else:
            groups.setdefault((row.laws, tuple(row.values)), []).append(index)
    for (laws, _), indices in groups.items():
        alike = [rows[index].values for index in indices]
        solved = _solve_alike(model, {**shared, **dict(laws)}, alike, digits)
        results.update(zip(indices, solved, strict=True))
    for index, row in enumerate(rows):
        if row.note:
            results[index]["note"] = "; ".join(filter(None, [results[index]["note"], row.note]))
    return [results[index] for index in range(len(rows))]


def _solve_alike(
    model: Model, shared: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], digits: int | None
) -> list[Result]:
    names, case = list(rows[0]), make_case(model, shared)
    complete = all(s in case.numbers or s.name in names for s in case.parameters)
    if not names or not complete or _one_by_one(model, names, digits):
        return [_solve_one(model, shared, row, digits) for row in rows]
    # Shared numbers are arguments too, so that one compiled solver serves every sweep.
    fixed = {
        str(n): value for n, value in shared.items() if str(n) in (*model.laws, *model.decisions)
    }
    numbers = {s.name: as_float(n) for s, n in case.numbers.items() if s in case.parameters}
    best = compile(model, fixed)(
        **numbers | {name: np.array([_as_float(row[name]) for row in rows]) for name in names}
    )
    whole = {name for name in best.decisions if case.domains[sp.Symbol(name)].integer}
    table = [column.tolist() for column in (*best.decisions.values(), best.objective, best.status)]
    results, explained = [], 0
    for row, (*point, objective, status) in zip(rows, zip(*table, strict=True), strict=True):
        # A cell that is no float may be a formula, and is otherwise quickly refused.
        is_no_float = status == "invalid" and any(
            not isinstance(x, float) and math.isnan(_as_float(x)) for x in row.values()
        )
        if is_no_float or (status == "invalid" and (explained := explained + 1) <= MOST_EXPLAINED):
            results.append(_solve_one(model, shared, row, None))
            continue
        decisions = {
            n: int(x) if n in whole and math.isfinite(x) else x
            for n, x in zip(best.decisions, point, strict=True)
        }
        results.append(
            {**decisions, "objective": objective, "status": status, "note": _NOTES.get(status, "")}
        )
    return results


_NOTES = {
    "invalid": "a value is missing or lies outside its domain",
    "constrained": "a constraint binds",
    "undecided": "no optimum could be established",
}


def _as_float(value: Any) -> float:
    if type(value) is float:
        return value
    try:
        refuse_unreal("", type(value))
        return math.nan if isinstance(value, bool) or is_missing(value) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _solve_one(
    model: Model, shared: Mapping[str, Any], row: Mapping[str, Any], digits: int | None
) -> Result:
    try:
        for name, value in row.items():
            if is_missing(value) or (isinstance(value, str) and not value.strip()):
                raise InputError(f"{name} is empty: its value is missing.")
            require_real(name, type(value))
        best = solve(model, {**shared, **row}, digits=digits)
    except (InputError, UndecidedError) as error:
        return _unsolved(model, shared, row, error)
    numbers = {**best.decisions, "objective": best.objective}
    if best.digits < FLEET_DIGITS:
        numbers = {name: _to_digits(x, best.digits) for name, x in numbers.items()}
    notes = [*(f"{text} binds" for text in best.multipliers), *best.notes]
    notes += ["a local optimum, not known to be global"] * (best.globality == "local")
    return {**numbers, "status": best.status, "note": "; ".join(notes)}


def _unsolved(
    model: Model, shared: Mapping[str, Any], row: Mapping[str, Any], error: Exception
) -> Result:
    searched = [
        name for name in model.decisions if name not in row and not _is_fixed(shared.get(name))
    ]
    status = "invalid" if isinstance(error, InputError) else "undecided"
    return {
        **dict.fromkeys([*searched, "objective"], math.nan),
        "status": status,
        "note": str(error),
    }


def _to_digits(x: Any, digits: int) -> Any:
    if isinstance(x, list):
        return [_to_digits(own, digits) for own in x]
    return Precise(x, digits) if isinstance(x, float) else x


def _is_fixed(value: object) -> bool:
    return value is not None and not is_domain(value)
