"""`lambdify`: a formula as a function of arrays. Floats do the bulk, and `estimate_of` the rest."""

import math
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from mpmath import libmp
from numpy.typing import NDArray

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.codegen.runtime.numpy.interface import columns_of
from renewalkit.codegen.runtime.shared.arguments import named_values
from renewalkit.symbolic.analysis.validation import check_domains
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.errors import (
    InputError,
    RenewalkitError,
    UndecidedError,
    excerpt,
    located,
    suggestion,
)
from renewalkit.symbolic.language.ceilings import check_digits
from renewalkit.symbolic.language.nodes import DerivedFace, Face, free, substitute
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Volterra
from renewalkit.symbolic.language.syntax import as_declared, tidy_text
from renewalkit.symbolic.language.text import decimal_text
from renewalkit.symbolic.models.case import Case, read_case
from renewalkit.symbolic.models.given import parse_values, read_number
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.models.schedules import check_length

from .admissibility import check_laws
from .constants import as_float
from .entries import entries_of
from .evaluate import Programs, estimate_of, read_formula
from .programs import FLOAT_DIGITS, Values

EPSILON = sys.float_info.epsilon
# A float is used only if it is thought to be this close to the value, relatively.
TOLERANCE = 1e-10
# A value this many times below its magnitude has lost more digits than that allows.
MOST_CANCELLED = TOLERANCE / (8 * EPSILON)
# Below this, underflow may have taken digits that no magnitude shows.
TINY = 1e-290
# Several times what rounding moves an input by, relatively.
NUDGE = 4 * EPSILON
# How many entries are checked on first use, besides the extremes of each argument.
SPOT_CHECKS = 5
# Each row of an integral holds all its nodes, so this bounds the memory.
ROWS_AT_ONCE = 16384

Floats = NDArray[np.float64]
Columns = Mapping[sp.Symbol, Floats]
# What floats hold of an integral equation. A table of more digits would take far longer.
TABULATED_DIGITS = 10


def lambdify(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    expr: Any = None,
    args: Iterable[Any] | None = None,
    *,
    digits: int | None = None,
) -> "Function | OfASchedule":
    """Return the objective, or `expr`, as a function of `args` that broadcasts over arrays.

    `expr` is text in the model's names, Psi included, or a SymPy expression from `derive`. `args`
    are decisions or parameters, by name or Symbol; by default, the decisions that have no value.
    The function takes them by position or by keyword, and returns floats good to about ten digits.
    With `digits` it takes exact text too, and returns mpmath numbers. An entry that is missing or
    outside its domain gives NaN, and a decision at an open end of its domain gives the limit.
    A schedule is one argument, with its entries along the last axis.

    Examples
    --------
    >>> import renewalkit as rk
    >>> psi = rk.lambdify(rk.load("minimal-repair"), {"c_f": 1, "life": "hazard(2*t)"}, "Psi")
    >>> psi([1, 2, 3]).tolist()
    [0.0, 3.0, 8.0]
    """
    if isinstance(args, str | sp.Symbol):
        args = [args]
    args = None if args is None else list(args)
    with SYMBOLIC_LOCK:
        is_scheduled = model._schedule and read_case(parse_values(model, values)).open_schedule
    return (OfASchedule if is_scheduled else Function)(model, values, expr, args, digits)


class Function:
    """A formula of a model, as a function of some of its decisions and parameters.

    With `length`, the schedule has so many entries, which are the last arguments.
    """

    def __init__(
        self,
        model: Model,
        values: Mapping[Any, Any] | None,
        expr: Any,
        args: Sequence[Any] | None,
        digits: int | None,
        length: int = 0,
    ) -> None:
        self._digits = None if digits is None else check_digits(digits)
        given = parse_values(model, values)
        self._recipe = (model, dict(values or {}), expr, args, digits, length)
        self._programs: Programs = {}
        with SYMBOLIC_LOCK:
            plain, lifted = read_case(given), read_case(given, lift=True)
            self._symbols = _arguments(lifted, args)
            if schedule := plain.open_schedule:
                entries = [sp.Symbol(f"{schedule.symbol}({k + 1})") for k in range(length)]
                plain, lifted = (_with_open_entries(own, entries) for own in (plain, lifted))
                self._symbols += entries
            self._names = [symbol.name for symbol in self._symbols]
            # A number in a law, such as life_shape, is a parameter only if it is asked for.
            lift = not plain.domains.keys() >= set(self._symbols)
            self._case = case = _without(lifted if lift else plain, self._symbols)
            check_domains(case, at_ends=True)
            check_laws(case)
            with located("the expression"):
                self._formula = model.goal if expr is None else read_formula(case, expr)
        case.require_laws(self._formula)
        laws = [case.laws[face.law].survival_function for face in self._formula.atoms(Face)]
        needed = free(sp.Tuple(self._formula, *laws)) & case.domains.keys()
        case.require_numbers(needed - set(self._symbols))
        self._fast: _InFloats | None = None
        if digits is None:
            # Without a program, each entry is worked out exactly, and says why if it cannot be.
            with suppress(RenewalkitError):
                self._fast = _InFloats(case, self._formula, self._symbols)
        # Each argument's signs and powers of ten at which the floats were found right.
        self._checked: set[tuple[str, float, float]] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, self._recipe

    def __repr__(self) -> str:
        return f"<Function of ({', '.join(self._names)}) in {self._case.model.name!r}>"

    def __call__(self, /, *positional: Any, **keywords: Any) -> Any:
        return self._at(_bound(self._names, positional, keywords))

    def _at(self, given: Mapping[str, Any]) -> Any:
        notes: list[str] = []
        results = self._precisely(given, notes) if self._digits else self._in_floats(given, notes)
        if notes:
            others = f" (and {len(notes) - 1} more such entries)" if notes[1:] else ""
            warnings.warn(notes[0] + others, RuntimeWarning, stacklevel=3)
        return results if results.shape else results.item()

    def _precisely(self, given: Mapping[str, Any], notes: list[str]) -> NDArray[Any]:
        arrays = [entries_of(name, value) for name, value in given.items()]
        try:
            arrays = list(np.broadcast_arrays(*arrays))
        except ValueError:
            raise InputError("the arrays do not broadcast. Give them the same length.") from None
        results = np.empty(arrays[0].shape if arrays else (), object)
        for index in np.ndindex(results.shape):
            results[index] = self._exactly([array[index] for array in arrays], notes)
        return results

    def _exactly(self, entries: Sequence[Any], notes: list[str]) -> Any:
        """Return the value at one point; NaN if it has none, and a note if that needs a reason."""
        nothing, wanted = Precise(math.nan, 0), self._digits or FLOAT_DIGITS
        if not self._digits and self._formula.has(DerivedFace, Volterra):
            wanted = TABULATED_DIGITS
        if any(entry is None or entry != entry for entry in entries):
            return nothing
        with SYMBOLIC_LOCK:
            point = {s: _exact(s.name, x) for s, x in zip(self._symbols, entries, strict=True)}
            texts = {symbol.name: decimal_text(number) for symbol, number in point.items()}
            case = self._case
            case = replace(case, numbers={**case.numbers, **point}, echo={**case.echo, **texts})
            try:
                check_domains(case, at_ends=True)
            except InputError:
                return nothing
        place = ", ".join(f"{name} = {text}" for name, text in texts.items())
        try:
            with SYMBOLIC_LOCK:
                check_laws(case)
            estimate = estimate_of(case, self._formula, wanted, self._programs)
        except (InputError, UndecidedError) as error:
            notes.append(f"NaN at {place}: {error}")
            return nothing
        if estimate.digits < (self._digits or -math.log10(TOLERANCE)):
            notes.append(f"at {place} only {estimate.digits} digits could be established")
        return Precise(estimate.value if estimate.digits else 0.0, estimate.digits)

    def _in_floats(self, given: Mapping[str, Any], notes: list[str]) -> Floats:
        try:
            arrays, shape = columns_of(self._names, given)
        except ValueError as error:
            raise InputError(str(error)) from None
        columns = [np.broadcast_to(array, shape).ravel() for array in arrays]
        count, known = math.prod(shape), dict[tuple[float, ...], float]()

        def exact(row: int) -> float:
            point = tuple(float(column[row]) for column in columns)
            if point not in known:
                known[point] = float(self._exactly(point, notes))
            return known[point]

        results, redo = np.full(count, np.nan), np.ones(count, bool)
        if self._fast and count:
            results, redo = self._fast.run(dict(zip(self._symbols, columns, strict=True)), count)
            kept = np.flatnonzero(~redo & ~np.isnan(results))
            is_tiny = np.abs(results[kept]) < TINY
            # An underflow may be harmless, or be multiplied up again. Only a check can tell.
            if not all(_agree(results[row], exact(row)) for row in _spread(kept[is_tiny])):
                redo[kept[is_tiny]] = True
            rows, reached = self._to_check(columns, kept[~is_tiny])
            if all(_agree(results[row], exact(row)) for row in rows):
                self._checked |= reached
            else:
                self._fast, redo[kept] = None, True
        for row in np.flatnonzero(redo):
            results[row] = exact(int(row))
        return results.reshape(shape)

    def _to_check(
        self, columns: Sequence[Floats], rows: NDArray[np.intp]
    ) -> tuple[list[int], set[tuple[str, float, float]]]:
        """Pick rows to check: on first use, and when an argument reaches a new power of ten."""
        if not len(rows):
            return [], set()
        picked, reached = [], set()
        for name, column in zip(self._names, columns, strict=True):
            own = column[rows]
            for row in rows[[own.argmin(), own.argmax(), np.abs(own).argmin()]]:
                scale = (name, np.sign(column[row]), math.log10(abs(column[row]) or 1) // 1)
                if scale not in self._checked:
                    picked.append(int(row))
                    reached.add(scale)
        return picked + _spread(rows) if picked or not self._checked else [], reached


class OfASchedule:
    """A function of a schedule. Each length that it meets gets a `Function` of the entries."""

    def __init__(
        self,
        model: Model,
        values: Mapping[Any, Any] | None,
        expr: Any,
        args: Sequence[Any] | None,
        digits: int | None,
    ) -> None:
        self._recipe = (model, dict(values or {}), expr, args, digits)
        with SYMBOLIC_LOCK:
            case = read_case(parse_values(model, values), lift=True)
            schedule = case.open_schedule
            assert schedule is not None
            symbols = _arguments(case, args)
            stated = substitute(schedule.length, case.numbers)
        if schedule.symbol not in symbols or (args is not None and schedule.length in symbols):
            raise InputError(
                f"args: {schedule.head} is a schedule, whose list settles its length. List "
                f"{schedule.symbol} and no length, or give it a list among the values."
            )
        self._names = [symbol.name for symbol in symbols if symbol != schedule.length]
        self._schedule, self._functions = schedule.symbol.name, dict[int, Function]()
        if stated.is_Integer:
            self._of_length(int(stated))

    def __reduce__(self) -> tuple[Any, ...]:
        return OfASchedule, self._recipe

    def __repr__(self) -> str:
        return f"<Function of ({', '.join(self._names)}) in {self._recipe[0].name!r}>"

    def _of_length(self, length: int) -> Function:
        if length not in self._functions:
            check_length(length)
            model, values, expr, _, digits = self._recipe
            others = [name for name in self._names if name != self._schedule]
            self._functions[length] = Function(model, values, expr, others, digits, length)
        return self._functions[length]

    def __call__(self, /, *positional: Any, **keywords: Any) -> Any:
        given, name = _bound(self._names, positional, keywords), self._schedule
        table = given.pop(name)
        if not isinstance(table, np.ndarray):
            table = np.array(table, object)
        if not table.ndim or (table.dtype == object and any(map(np.ndim, table.flat))):
            raise InputError(f"{name} is a list, as in [3, 2], or rows of one length.")
        entries = {f"{name}({k + 1})": table[..., k] for k in range(table.shape[-1])}
        return self._of_length(len(entries))._at(given | entries)


class _InFloats:
    """The formula's program, and the requirements on its arguments."""

    def __init__(self, case: Case, formula: sp.Expr, symbols: Sequence[sp.Symbol]) -> None:
        with SYMBOLIC_LOCK:
            self._values = Values(case, [formula])
        self._fixed = {symbol: as_float(number) for symbol, number in case.numbers.items()}
        self._whole = {symbol for symbol in symbols if case.domains[symbol].integer}
        valued = {*symbols, *case.numbers}
        needs = [*case.requirements, *(n for s in valued for n in case.domains[s].requirements(s))]
        self._needs = [
            need for need in needs if free(need.margin) <= valued and free(need.margin) & {*symbols}
        ]
        self._margins = Values(case, [need.margin for need in self._needs]) if self._needs else None
        laws = [part for law in case.laws.values() for part in (law.hazard, law.survival_function)]
        self._jumps = any(law.points for law in case.laws.values()) or any(
            part is not None and part.has(sp.Piecewise, Rounded) for part in (formula, *laws)
        )

    def run(self, columns: Columns, count: int) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the values, NaN outside the domains, and which of them floats cannot settle."""
        outside, redo = self._placed(columns, count)
        results = np.full(count, np.nan)
        inside = np.flatnonzero(~outside & ~redo)
        for start in range(0, len(inside), ROWS_AT_ONCE):
            rows = inside[start : start + ROWS_AT_ONCE]
            with np.errstate(all="ignore"):
                results[rows], redo[rows] = self._block(
                    {symbol: column[rows] for symbol, column in columns.items()}, len(rows)
                )
        return results, redo

    def _placed(self, columns: Columns, count: int) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Tell which rows are outside a domain, and which others may be at an end of one."""
        outside, at_end = np.zeros(count, bool), np.zeros(count, bool)
        for symbol, column in columns.items():
            outside |= np.isnan(column)
            at_end |= np.isinf(column)
            if symbol in self._whole:
                outside |= column != np.floor(column)
        if self._margins:
            margins, sizes = self._margins.on_arrays({**self._fixed, **columns}, count)
            for need, margin, size in zip(self._needs, margins, sizes, strict=True):
                on_closed_end = (margin == 0) & (not need.strict)
                at_end |= ~(np.abs(margin) > NUDGE * size) & ~on_closed_end
                outside |= margin < -NUDGE * size
        return outside, at_end & ~outside

    def _block(self, columns: Columns, count: int) -> tuple[Floats, NDArray[np.bool_]]:
        (values,), (sizes,) = self._values.on_arrays({**self._fixed, **columns}, count)
        sound = np.isfinite(values) & (sizes <= MOST_CANCELLED * np.abs(values) + TINY)
        # Within rounding of a jump, floats may take the wrong side. Each argument moves by a
        # share of its own, so that a tie between two of them comes apart too.
        for side in (-1, 1) if self._jumps else ():
            nudged = {
                symbol: column if symbol in self._whole else column * (1 + side * NUDGE * place)
                for place, (symbol, column) in enumerate(columns.items(), start=1)
            }
            (beside,), _ = self._values.on_arrays({**self._fixed, **nudged}, count)
            sound &= ~(np.abs(beside - values) > TOLERANCE * np.abs(values) + TINY)
        return values, ~sound


def _arguments(case: Case, args: Sequence[Any] | None) -> list[sp.Symbol]:
    if args is None:
        return [x for x in case.decisions if x not in case.numbers]
    known = [symbol.name for symbol in case.domains]
    names = [as_declared(tidy_text(str(arg)), known) for arg in args]
    for name in names:
        if name not in known:
            raise InputError(
                f"args: {excerpt(name)} is no decision or parameter. {suggestion(name, known)}"
            )
        if names.count(name) > 1:
            raise InputError(f"args: {name} is listed twice. Keep one.")
    return [sp.Symbol(name) for name in names]


def _bound(
    names: Sequence[str], positional: Sequence[Any], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    if len(positional) > len(names):
        raise InputError(f"too many values. The arguments are: {', '.join(names)}.")
    given = dict(zip(names, positional, strict=False))
    for key, value in keywords.items():
        name = as_declared(key if key in names else key.removesuffix("_"), names)
        if name in given:
            raise InputError(f"{name} is given twice. Keep one.")
        given[name] = value
    try:
        return dict(zip(names, named_values(names, given), strict=True))
    except ValueError as error:
        raise InputError(str(error)) from None


def _with_open_entries(case: Case, entries: Sequence[sp.Symbol]) -> Case:
    """Make each entry of the schedule a parameter."""
    assert case.open_schedule is not None
    domain, listed = case.domains[case.open_schedule.symbol], case.with_entries(entries)
    return replace(listed, domains={**listed.domains, **dict.fromkeys(entries, domain)})


def _without(case: Case, symbols: Sequence[sp.Symbol]) -> Case:
    """Forget the numbers that the caller or the model file has for the arguments."""
    return replace(case, numbers={s: n for s, n in case.numbers.items() if s not in symbols})


def _exact(name: str, entry: Any) -> sp.Expr:
    """Read an entry. A number of mpmath's keeps the bits that it would not print."""
    if hasattr(entry, "_mpf_") and not isinstance(entry, Precise) and 0 < abs(entry) < math.inf:
        entry = Fraction(*map(int, libmp.to_rational(entry._mpf_)))
    with located(name):
        return read_number(entry)


def _spread(rows: NDArray[np.intp]) -> list[int]:
    places = np.linspace(0, len(rows) - 1, min(len(rows), SPOT_CHECKS)).astype(int)
    return [int(row) for row in rows[places]]


def _agree(fast: float, exact: float) -> bool:
    return math.isclose(fast, exact, rel_tol=TOLERANCE, abs_tol=sys.float_info.min)
