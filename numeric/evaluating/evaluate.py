"""The value of the objective, or of any formula in the model's names, to the digits asked for."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.codegen.runtime.mpmath.precise import Precise
from renewalkit.numeric.referee.failures import DivergesError, NotRealError, UnknownError
from renewalkit.numeric.referee.point import precision
from renewalkit.numeric.referee.rulings import (
    CHEAP,
    Referee,
    Ruling,
    bits_for,
    from_number,
    to_number,
)
from renewalkit.symbolic.analysis.binding import bind, bind_faces
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.limits import take_limits
from renewalkit.symbolic.analysis.validation import checked_case, make_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, step_limit
from renewalkit.symbolic.deriving.explicit import names_of
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.errors import InputError, UndecidedError, excerpt, located
from renewalkit.symbolic.language.ceilings import check_digits
from renewalkit.symbolic.language.formula import expression
from renewalkit.symbolic.language.inputs import as_tree
from renewalkit.symbolic.language.nodes import Face, Int, Lim, Series, free, unname
from renewalkit.symbolic.language.scope import Definition, Scope
from renewalkit.symbolic.language.syntax import names_in
from renewalkit.symbolic.language.tex.lexicon import Word
from renewalkit.symbolic.language.text import text_of
from renewalkit.symbolic.language.vocabulary import name_meant
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import Given, parse_values
from renewalkit.symbolic.models.model import Model

from .admissibility import check_laws
from .check import Check
from .entries import entries_of, is_array
from .means import law_short_of_a_quantile, with_an_infinite_mean
from .programs import FLOAT_DIGITS, Estimate, Values

# The two sides of a constraint are compared to so many digits.
SIDE_DIGITS = 9
STEPS_FOR_LIMITS = 4_000_000
# The referee's operations for one value: a few seconds. It starts at FIRST_DIGITS, which tells what
# more would cost, and follows cancellation SHALLOW bits deep before an exact 0 is suspected.
BUDGET, FIRST_DIGITS, SHALLOW = 4_000_000, 20, 100
# A limit gets fewer, since exact rules stand by.
FOR_A_LIMIT, GLANCE = 500_000, 3000
NUMERATOR_NAMES = ("Psi", "Ψ")
# Lowered formulas, kept among cases that differ only in their numbers.
Programs = dict[sp.Expr, Values]


@dataclass(frozen=True)
class Evaluation:
    model: str
    expr: str
    value: Any
    digits: int
    values: Mapping[str, str]
    defaults: tuple[str, ...]
    notes: tuple[str, ...]
    checked: Check


def evaluate(
    model: Model,
    values: Mapping[Any, Any] | None = None,
    expr: Any = None,
    *,
    digits: int | None = None,
) -> Any:
    """Evaluate the objective, or `expr`, where `values` puts the decisions.

    The result is a float, or with `digits` an mpmath number that prints just its correct digits.
    A decision may be `inf`, or an open end of its domain: the result is then the limit.
    A warning says so if fewer digits hold than were asked for. NumPy arrays among the values
    broadcast, and give an array, with NaN where an entry is masked or NA.
    """
    values = dict(values or {})
    arrays = {
        name: entries_of(name, x)
        for name, x in values.items()
        if is_array(x) and not model._is_schedule(str(name))
    }
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        raise InputError("the arrays do not broadcast. Give them the same length.") from None
    results = np.empty(shape, object if digits else float)
    programs: Programs = {}
    # An array holds its place with a 0, so that a name given twice is still noticed.
    given = parse_values(model, values | dict.fromkeys(arrays, 0))
    for index in np.ndindex(shape):
        point = {name: np.broadcast_to(array, shape).item(index) for name, array in arrays.items()}
        if any(x is None for x in point.values()):
            results[index] = Precise(math.nan, 0)
            continue
        result = evaluation(given.updated(point), expr, digits, programs)
        for note in result.notes:
            warnings.warn(note, RuntimeWarning, stacklevel=2)
        results[index] = result.value
    return results if shape else results.item()


def evaluation(
    given: Given, expr: Any, digits: int | None, programs: Programs | None = None
) -> Evaluation:
    model = given.model
    wanted = FLOAT_DIGITS if digits is None else check_digits(digits)
    with SYMBOLIC_LOCK:
        case = checked_case(given, ends=True)
        check_laws(case)
        with located("the expression"):
            formula = model.goal if expr is None else read_formula(case, expr)
    estimate = estimate_of(case, formula, wanted, programs)
    notes = []
    if not estimate.digits:
        bound = Precise(1.1 * (abs(estimate.value) + estimate.error), 2)
        notes.append(f"no digit holds: the value is 0 to within {bound}")
    elif estimate.digits < wanted:
        notes.append(f"only {estimate.digits} of the {wanted} digits could be established")
    if estimate.check.what == "nothing":
        notes.append("this value could not be checked against the formula as written")
    if expr is None:
        notes += [f"these values break the constraint {text}" for text in _broken(case)]
    value = Precise(estimate.value if estimate.digits else 0.0, estimate.digits)
    text = "objective" if expr is None else str(expr)
    return Evaluation(
        model.name,
        text,
        value,
        estimate.digits,
        case.echo,
        tuple(sorted(case.defaulted)),
        tuple(notes),
        estimate.check,
    )


def _broken(case: Case) -> list[str]:
    """List the constraints that fail by more than a printed optimum's rounding could explain."""
    broken = []
    for own in case.model._constraints:
        with suppress(InputError, UndecidedError):
            left, right = (
                estimate_of(case, side, SIDE_DIGITS).value for side in (own.lhs, own.rhs)
            )
            is_tied = abs(left - right) <= 10.0 ** (1 - SIDE_DIGITS) * max(abs(left), abs(right))
            if not is_tied and (own.op == "==" or (left < right) != ("<" in own.op)):
                broken.append(own.text)
    return broken


def read_formula(case: Case, source: object) -> sp.Expr:
    """Read a formula in the names of the model and its laws. An undeclared Ψ is derived."""
    model, names = case.model, names_of(case)
    derived = Word(decisions=tuple(model.decisions))
    numerators = {name: derived for name in NUMERATOR_NAMES if name_meant(name, names) not in names}
    tree = as_tree(source, lambda: model._lexicon(names).with_words(numerators))
    for name in {*names_in(tree, set())} & {*NUMERATOR_NAMES}:
        if name_meant(name, names) in names:
            continue
        numerator = (
            Optimality(make_case(model, defaults=False)).conditions(case.decisions[0]).numerator
        )
        names[name] = Definition(name, tuple(case.decisions), numerator, False)
    return expression(tree, Scope(names, model.scope.decisions, model.scope.upper_ends))


def estimate_of(
    case: Case, formula: sp.Expr, digits: int, programs: Programs | None = None, quick: bool = False
) -> Estimate:
    """Evaluate at the case's numbers; at an open end of a decision's domain, take the limit.

    If `quick`, the referee gets only a glance, and a program does what that leaves.
    """
    laws = [case.laws[face.law] for face in formula.atoms(Face) if face.law in case.laws]
    needed = free(sp.Tuple(formula, *(law.survival_function for law in laws)))
    case.require_laws(formula)
    if (schedule := case.open_schedule) and schedule.symbol in needed:
        raise InputError(f"no value for {schedule.head}. Give it as in {schedule.symbol}='[3, 2]'.")
    case.require_numbers(needed & case.domains.keys())
    for x in (x for x in case.decisions if x in needed):
        domain, point = case.domains[x], case.numbers[x]
        for end, closed, side in (
            (domain.low, domain.low_closed, 1),
            (domain.high, domain.high_closed, -1),
        ):
            if point == end and not closed:
                formula = Lim(formula, x, point, sp.Integer(side))
    try:
        return _refereed(case, formula, digits, {} if programs is None else programs, quick)
    except NotRealError as error:
        raise InputError(
            f"the formula is not a real number at these values: {error}. "
            "Check the formula, the ends of its integrals and the values."
        ) from None
    except DivergesError as error:
        if (limit := with_an_infinite_mean(case, formula)) is not None:
            return estimate_of(case, limit, digits, programs, quick)
        if law := law_short_of_a_quantile(case, formula):
            raise InputError(
                f"a quantile of {law} is infinite, since that share of the units never fails. "
                "Give a smaller probability, or another law."
            ) from None
        raise InputError(
            f"{excerpt(text_of(error.node), 120)} diverges. Check its ends, the law and the values."
        ) from None


def _refereed(
    case: Case, formula: sp.Expr, digits: int, programs: Programs, quick: bool
) -> Estimate:
    """Take the referee's value. Where it has too few digits, let a program add to them."""
    budget = FOR_A_LIMIT if formula.has(Lim) else BUDGET
    with SYMBOLIC_LOCK:
        referee = Referee(case, formula, GLANCE if quick else budget)
    try:
        ruling = _ruling(referee, case, formula, digits)
    except DivergesError as error:
        if error.node == referee.expr and isinstance(error.node, Lim):
            return Estimate(error.sign * math.inf, digits, 0.0, Check("result", digits, True))
        if not formula.has(Lim):
            raise
        ruling = None  # Parts of a limit may be infinite where the whole is not.
    own = None if ruling is None else _from_ruling(ruling, digits)
    if own and own.digits == digits:
        return own
    try:
        fast = _by_program(case, formula, digits, programs, quick)
    except UndecidedError:
        if own is None or (formula.has(Lim) and not own.digits):
            raise
        return own
    if ruling is None or own is None:
        return fast
    if fast.digits <= own.digits or not _agree(ruling, fast):
        return own
    if not own.digits and fast.value == 0 and fast.error:
        return own  # Two runs that cancel to the same 0 prove nothing.
    return replace(fast, check=max(own.check, fast.check, key=lambda check: check.digits))


def _ruling(referee: Referee, case: Case, formula: sp.Expr, digits: int) -> Ruling | None:
    wanted, first = bits_for(digits), bits_for(min(digits, FIRST_DIGITS))
    budget = referee.budget
    try:
        ruling = referee.value({}, first, deepest=SHALLOW)
    except (NotRealError, DivergesError):
        raise
    except UnknownError:
        # A denominator may have cancelled to 0. That is worth a try where a try is cheap.
        with suppress(UnknownError):
            return referee.value({}, wanted) if budget - referee.budget < CHEAP else None
        return None
    if ruling.bits >= wanted:
        return ruling
    if ruling.ball.contains(0) and not formula.has(Lim) and is_exactly_zero(case, formula):
        return Ruling(from_number(0), ruling.estimated)
    with suppress(UnknownError):
        bits = min(wanted, referee.affordable(first, budget - referee.budget))
        return min(ruling, referee.value({}, bits), key=lambda one: one.ball.rad())
    return ruling


def _from_ruling(ruling: Ruling, digits: int) -> Estimate:
    held = min(digits, ruling.digits)
    check = Check("result", held, not ruling.estimated)
    return Estimate(to_number(ruling.ball), held, to_number(ruling.ball.rad()), check)


def _agree(ruling: Ruling, fast: Estimate) -> bool:
    with precision(bits_for(fast.digits) + 20):
        value = from_number(fast.value)
        slack = ruling.ball.rad() + abs(value) / 10**fast.digits
        return bool(abs(value - ruling.ball.mid()) <= slack)


def _by_program(
    case: Case, formula: sp.Expr, digits: int, programs: Programs, quick: bool
) -> Estimate:
    """Take limits by exact rules, and integrals and sums by their closed forms where they can."""
    if formula.has(Lim):
        case, formula = _without_limits(case, formula)
        if formula.is_infinite:
            return Estimate(float(formula), digits, 0.0, Check("limit", digits, True))
        estimate = _refereed(case, formula, digits, {}, quick)
        if estimate.check.what == "result":
            return replace(estimate, check=replace(estimate.check, what="limit"))
        return estimate
    if formula not in programs:
        programs[formula] = Values(case, [formula])
    (estimate,) = programs[formula].established(case.numbers, digits, runs=2)
    if estimate.value == estimate.value and estimate.digits < digits:
        (estimate,) = programs[formula].established(case.numbers, digits)
    if estimate.value == estimate.value:
        return estimate
    if case.listed:
        raise InputError(
            "the formula has no value for this list. An entry exists only at the whole numbers "
            "from 1 to the length, so give any other, such as that at 0, by Piecewise."
        )
    if programs[formula].is_tabulated:
        raise UndecidedError(
            "no value could be established: an integral equation, such as that of a renewal "
            "function, could not be solved that far, or a part of the formula has no value. "
            "Check the values. A density that is unbounded after age 0 is a common cause."
        )
    if formula.has(Int, Series):
        raise UndecidedError(
            "no value could be established: an integral or a sum may diverge, or a part of the "
            "formula may divide by zero. Check the ends, the law and the values."
        )
    raise InputError(
        "the formula is not a real number at these values. Look for a division by zero, "
        "or the log or root of a negative number."
    )


def _with_all_numbers(case: Case) -> Case:
    return case.baked(
        s for s, number in case.numbers.items() if s in case.domains and not number.is_infinite
    )


def _without_limits(case: Case, formula: sp.Expr) -> tuple[Case, sp.Expr]:
    bound = {node.variable for node in formula.atoms(Lim)}
    case = _with_all_numbers(
        replace(case, numbers={s: n for s, n in case.numbers.items() if s not in bound})
    )
    with SYMBOLIC_LOCK, suppress(UndecidedError), step_limit(STEPS_FOR_LIMITS):
        algebra = algebra_of(case)
        formula = case.with_baked(unname(formula))
        formula = take_limits(formula, algebra, lambda body: bind(body, case.laws, algebra))
        if algebra.ledger.light_tails:
            # What holds for every law can be easier to see than what holds for the one given.
            formula = take_limits(
                formula, algebra, lambda body: bind_faces(body, case.laws, algebra)
            )
        if not formula.has(Lim):
            return case, formula
    raise UndecidedError("the limit could not be established. Evaluate at a finite point instead.")


def is_exactly_zero(case: Case, formula: sp.Expr) -> bool:
    with SYMBOLIC_LOCK, suppress(InputError, UndecidedError), step_limit(STEPS_FOR_LIMITS):
        case = _with_all_numbers(case)
        algebra = algebra_of(case)
        return not algebra.normal(
            bind(case.with_baked(unname(formula)), case.laws, algebra, close=False)
        )
    return False
