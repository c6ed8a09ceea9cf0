"""Judging each printed cell of a table against its own digits."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal, localcontext
from typing import Any

import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.numeric.evaluating.evaluate import estimate_of
from renewalkit.numeric.evaluating.programs import Values
from renewalkit.numeric.solving.result import Optimum, Solution
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.errors import UndecidedError, located
from renewalkit.symbolic.language.nodes import Lim, free, substitute
from renewalkit.symbolic.models.case import Case

from .claims import Claim
from .printed import Column, Table, printed_number
from .sought import Sought, at_optimum, locate
from .verdict import AGREES, DIFFERS, LAST_DIGIT, LOCAL, TOLERATED, UNKNOWN, Cell

SPARE_DIGITS = 4
FLOAT_DIGITS = 11


def row_values(claim: Claim, table: Table, row: tuple[str, ...]) -> dict[str, Any]:
    inputs = zip(table.columns, row, strict=True)
    return {**claim.pins, **{c.heading: cell for c, cell in inputs if c.formula is None and cell}}


class TableJudge:
    def __init__(self, claim: Claim, table: Table) -> None:
        self.claim, self.table = claim, table
        self._solutions: dict[object, Solution] = {}
        self._programs: dict[object, Values] = {}

    def cells(self) -> Iterator[Cell]:
        for number, row in enumerate(self.table.rows, start=1):
            values = row_values(self.claim, self.table, row)
            for column, text in zip(self.table.columns, row, strict=True):
                if column.formula is not None and text:
                    with located(f"row {number}"):
                        computed, judgement = self._judged(column, values, printed_number(text))
                    yield Cell(number, column.heading, text, computed, judgement)

    def _judged(
        self, column: Column, values: Mapping[str, Any], printed: Decimal
    ) -> tuple[str, str]:
        shown = len(printed.as_tuple().digits) + 2
        digits = max(shown + SPARE_DIGITS, FLOAT_DIGITS)
        try:
            solutions = [self._solution(sought, values, digits) for sought in column.sought]
            value, whole = self._value(column, values, solutions, digits)
            judgement = _compare(printed, value, whole, self.table.tolerance)
            rivals = (
                solutions[0].local_optima
                if column.formula.is_Symbol and solutions and judgement == DIFFERS
                else ()
            )
            for rival in (r for r in rivals if len(rivals) > 1 and r.status == "interior"):
                there = [rival if s is solutions[0] else s for s in solutions]
                if _compare(printed, *self._value(column, values, there, digits), None) != DIFFERS:
                    judgement = LOCAL
        except UndecidedError:
            return "", UNKNOWN
        if whole or not value.is_finite():
            return str(int(value)) if value.is_finite() else str(float(value)), judgement
        last = (
            Decimal(1).scaleb(int(printed.as_tuple().exponent) - 2) if printed.is_finite() else None
        )
        with localcontext(prec=digits):
            fits = last is not None and value.adjusted() - last.adjusted() < digits - 1
            return f"{value.quantize(last):f}" if last and fits else f"{value:.{shown}g}", judgement

    def _solution(self, sought: Sought, values: Mapping[str, Any], digits: int) -> Solution:
        key = (sought.target, sought.variable, repr(values), digits)
        if key not in self._solutions:
            self._solutions[key] = locate(
                self.claim.model, values, sought, digits if digits > FLOAT_DIGITS else None
            )
        return self._solutions[key]

    def _value(
        self, column: Column, values: Mapping[str, Any], optima: list[Any], digits: int
    ) -> tuple[Decimal, bool]:
        """Return the cell's value, and whether it is an integer decision."""
        case = make_case(self.claim.model, values, lift=True, ends=True)
        found = {
            s.symbol: self._at(case, s.formula, o, s.target is None, digits)
            for s, o in zip(column.sought, optima, strict=True)
        }
        formula = substitute(column.formula, found)
        whole = any(
            column.formula == s.symbol
            and s.formula in case.decisions
            and case.domains[s.formula].integer
            for s in column.sought
        )
        value = formula if formula.is_Number else self._number(case, formula, digits)
        with localcontext(prec=digits + SPARE_DIGITS):
            return Decimal(float(value)) if value.is_infinite else Decimal(value.p) / value.q, whole

    def _at(
        self, case: Case, formula: sp.Expr, optimum: Optimum, own: bool, digits: int
    ) -> sp.Expr:
        if (
            formula == case.model.goal
            and own
            and abs(optimum.objective) < float("inf")
            and digits <= FLOAT_DIGITS
        ):
            return sp.Rational(str(optimum.objective))
        point = {x: at_optimum(x, optimum) for x in map(sp.Symbol, optimum.decisions)}
        if formula in point or not all(value.is_Rational for value in point.values()):
            return self._number(case, at_optimum(formula, optimum), digits)
        return self._number(replace(case, numbers={**case.numbers, **point}), formula, digits)

    def _number(self, case: Case, formula: sp.Expr, digits: int) -> sp.Expr:
        if formula.is_Rational:
            return formula
        key = (formula, tuple(law.survival_function for law in case.laws.values()))
        estimate = None
        if (
            not formula.has(Lim)
            and free(formula) <= case.numbers.keys()
            and sp.oo not in case.numbers.values()
        ):
            if key not in self._programs:
                self._programs[key] = Values(case, [formula])
            (estimate,) = self._programs[key].established(case.numbers, digits, runs=2)
        if estimate is None or estimate.digits < digits:
            estimate = estimate_of(case, formula, digits, quick=True)
        if estimate.digits < digits:
            raise UndecidedError("too few digits hold")
        return (
            sp.sympify(float(estimate.value))
            if abs(estimate.value) == float("inf")
            else sp.Rational(digits_text(estimate.value, digits))
        )


def _compare(printed: Decimal, value: Decimal, whole: bool, tolerance: Decimal | None) -> str:
    if whole or not (printed.is_finite() and value.is_finite()):
        return AGREES if printed == value else DIFFERS
    gap, unit = abs(printed - value), Decimal(1).scaleb(int(printed.as_tuple().exponent))
    if 2 * gap <= unit:
        return AGREES
    if gap < unit * 3 / 2:
        return LAST_DIGIT
    return TOLERATED if tolerance is not None and gap <= tolerance else DIFFERS


def summary(cells: list[Cell]) -> str:
    counts = Counter(cell.judgement for cell in cells)
    words = {
        AGREES: "agree",
        LAST_DIGIT: "are off by one in the last digit",
        TOLERATED: "are within the tolerance",
        LOCAL: "show a local but not the global optimum",
        DIFFERS: "differ",
        UNKNOWN: "could not be computed",
    }
    return f"of {len(cells)} printed numbers, " + ", ".join(
        f"{counts[key]} {text}" for key, text in words.items() if counts[key]
    )
