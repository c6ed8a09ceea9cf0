"""`sweep`: the optimum of each of many cases, a chunk at a time."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from itertools import chain, islice
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.solving.solve import solve
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.ceilings import check_digits
from renewalkit.symbolic.language.domains import is_domain
from renewalkit.symbolic.models.model import Model
from renewalkit.tabular.headings import match_headings

from .fleet import compile

COMPILED_ROWS = 8192
PRECISE_ROWS = 8
CHUNKS_IN_FLIGHT = 256
FLEET_DIGITS = 11
MOST_EXPLAINED = 200
Result = dict[str, Any]


def inputs_of(model: Model, values: Mapping[Any, Any]) -> list[str]:
    """List the names that a column may give. A decision counts only if another is left to solve."""
    case = make_case(model, values)
    decisions = list(model.decisions) if len(model.decisions) > 1 else []
    return [*(symbol.name for symbol in case.parameters), *model.laws, *decisions]


def sweep(
    model: Model,
    cases: Any,
    values: Mapping[Any, Any] | None = None,
    *,
    digits: int | None = None,
    executor: Executor | None = None,
) -> Iterator[Result]:
    """Yield, in order, a dict for each case: its decisions, "objective", "status" and "note".

    `cases` is a DataFrame or an iterable of mappings. Keys that name no parameter or law are
    ignored. `values` holds what all cases share. A bad case gets the status "invalid" and a note.
    With `executor`, chunks of cases are solved there.
    """
    if digits is not None:
        check_digits(digits)
    if hasattr(cases, "itertuples"):
        headings = list(cases.columns)
        cases = (dict(zip(headings, row, strict=True)) for row in cases.itertuples(index=False))
    rows, shared = iter(cases), dict(values or {})
    if (first := next(rows, None)) is None:
        return iter(())
    if not isinstance(first, Mapping):
        raise InputError("the cases are a DataFrame, or dicts such as {'c_f': 5}.")
    keys = list(first)
    columns = {
        n: keys[i] for n, i in match_headings([*map(str, keys)], inputs_of(model, shared)).items()
    }
    if not columns:
        raise InputError(f"no column is named after a parameter or law of {model.name}.")
    for name in columns.keys() & shared.keys():
        raise InputError(f"{name} is both a column and given for all rows. Keep one.")
    picked = ({name: row.get(key) for name, key in columns.items()} for row in chain([first], rows))
    size = PRECISE_ROWS if digits else COMPILED_ROWS
    chunks = iter(lambda: list(islice(picked, size)), [])
    if executor is None:
        return chain.from_iterable(solve_chunk(model, shared, chunk, digits) for chunk in chunks)
    return _in_order(
        executor,
        ((model, shared, chunk, digits) for chunk in chunks),
        CHUNKS_IN_FLIGHT if digits else 8,
    )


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
    model: Model, shared: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], digits: int | None
) -> list[Result]:
    names = list(rows[0])
    if digits or any(name in model.laws or name in model.decisions for name in names):
        return [_solve_one(model, shared, row, digits) for row in rows]
    # Shared numbers are arguments too, so that one compiled solver serves every sweep.
    case = make_case(model, shared)
    case.require_numbers(s for s in case.parameters if s.name not in names)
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
        is_formula = status == "invalid" and any(
            isinstance(x, str) and math.isnan(_as_float(x)) for x in row.values()
        )
        if is_formula or (status == "invalid" and (explained := explained + 1) <= MOST_EXPLAINED):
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
    "invalid": "a value lies outside its domain",
    "undecided": "no optimum could be established",
}


def _as_float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _solve_one(
    model: Model, shared: Mapping[str, Any], row: Mapping[str, Any], digits: int | None
) -> Result:
    try:
        for name, value in row.items():
            if value is None or (isinstance(value, str) and not value.strip()):
                raise InputError(f"{name} is empty.")
        best = solve(model, {**shared, **row}, digits=digits)
    except (InputError, UndecidedError) as error:
        searched = [
            name for name in model.decisions if name not in row and not _is_fixed(shared.get(name))
        ]
        status = "invalid" if isinstance(error, InputError) else "undecided"
        return {
            **dict.fromkeys([*searched, "objective"], math.nan),
            "status": status,
            "note": str(error),
        }
    numbers = {**best.decisions, "objective": best.objective}
    if best.digits < FLEET_DIGITS:
        numbers = {
            n: Precise(x, best.digits) if isinstance(x, float) else x for n, x in numbers.items()
        }
    return {**numbers, "status": best.status, "note": "; ".join(best.notes)}


def _is_fixed(value: object) -> bool:
    return value is not None and not is_domain(value)
