"""One point of a trial, at which relations are decided in high precision or exactly."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from renewalkit.audit.sought import at_optimum, locate
from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.numeric.evaluating.constants import as_float
from renewalkit.numeric.evaluating.evaluate import estimate_of, is_exactly_zero
from renewalkit.numeric.evaluating.programs import Estimate
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.limits import limit, sign_near
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.nodes import Lim, free, infinity_in, substitute, unname
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.proving.proofs import Prover, with_partial_ranges
from renewalkit.symbolic.proving.situation import Situation
from renewalkit.symbolic.proving.statements import Relation

from .trial import CLEARLY, Trial

STEPS_AN_ARGUMENT = 600_000
SHOWN_DIGITS = 6
OPTIMUM_DIGITS = 30
_DENSE_AGES = np.geomspace(1e-12, 1e12, 4801)


@dataclass(frozen=True)
class Comparison:
    """The signs that lhs - rhs may have: one if it was established, else all within `bound`."""

    sign: Sign
    bound: float = math.inf

    def truth(self, allowed: Sign) -> bool | None:
        return True if self.sign in allowed else None if self.sign & allowed else False


class Instance:
    def __init__(self, trial: Trial, numbers: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.trial, self.numbers = trial, dict(numbers)
        self.case: Case = replace(trial.case, numbers=self.numbers)

    def moved(self, x: sp.Symbol, value: float) -> "Instance":
        return Instance(self.trial, {**self.numbers, x: sp.Rational(repr(float(value)))})

    @cached_property
    def values(self) -> dict[str, str]:
        return self.trial.spelled(self.numbers)

    @cached_property
    def _found(self) -> dict[sp.Symbol, sp.Expr]:
        claim, found = self.trial.claim, {}
        given = {
            n: v
            for n, v in self.values.items()
            if n not in claim.model.decisions or n in claim.pins
        }
        for sought in claim.sought:
            solution = locate(claim.model, {**claim.pins, **given}, sought, OPTIMUM_DIGITS)
            if solution.digits < OPTIMUM_DIGITS:
                raise UndecidedError("the optimum is not known to enough digits")
            found[sought.symbol] = at_optimum(sought.formula, solution)
        return found

    def _closed(self, expr: sp.Expr) -> sp.Expr:
        sought = free(expr) & {sought.symbol for sought in self.trial.claim.sought}
        return substitute(substitute(expr, self._found) if sought else expr, self.trial.solved)

    def estimate(self, expr: sp.Expr, digits: int, runs: int = 5) -> Estimate:
        expr = self._closed(expr)
        if expr.is_infinite:
            return Estimate(float(expr), digits, 0.0)
        if expr.has(Lim):
            return estimate_of(self.case, expr, digits, quick=True)
        return self.trial.program([expr]).established(self.numbers, digits, runs)[0]

    def shown(self, expr: sp.Expr, digits: int = SHOWN_DIGITS) -> str:
        estimate = self.estimate(expr, digits, runs=2)
        if not estimate.digits and is_exactly_zero(self.case, self._closed(expr)):
            return "0"
        if not estimate.digits:
            estimate = self.estimate(expr, digits)
        return (
            digits_text(estimate.value, estimate.digits or 1)
            if estimate.digits or estimate.value == 0
            else "0 to the precision tried"
        )

    def compare(self, relation: Relation, digits: int = 3, runs: int = 5) -> Comparison:
        relation = with_partial_ranges(relation)
        limited = any(side.has(Lim) for side in relation.formulas)
        with (
            suppress(InputError, UndecidedError),
            step_limit(STEPS_AN_ARGUMENT if limited else math.inf),
        ):
            return self._compare(relation, digits, runs)
        return Comparison(Sign.ANY)

    def _compare(self, relation: Relation, digits: int, runs: int) -> Comparison:
        sides = [self._closed(side) for side in relation.formulas]
        if any(side.has(Lim) or infinity_in(side) or side.is_Piecewise for side in sides):
            left, right = (self.estimate(side, 8) for side in sides)
            if not all(
                self.trend_agrees(side, e) for side, e in zip(sides, (left, right), strict=True)
            ):
                return Comparison(Sign.ANY)
            if math.inf in (abs(left.value), abs(right.value)):
                signs = {
                    Sign.ZERO: left.value == right.value,
                    Sign.POSITIVE: left.value > right.value,
                    Sign.NEGATIVE: left.value < right.value,
                }
                return Comparison(
                    next((sign for sign, holds in signs.items() if holds), Sign.ANY), 0
                )
        gap = sides[0] - sides[1]
        estimate = self.estimate(gap, digits, min(runs, 2))
        if not estimate.digits and estimate.value == estimate.value and not gap.has(Lim):
            if runs > 2 and is_exactly_zero(self.case, gap):
                return Comparison(Sign.ZERO, 0)
            estimate = self.estimate(gap, digits, runs) if runs > 2 else estimate
        blur = 0
        if free(relation.margin) & {sought.symbol for sought in self.trial.claim.sought}:
            blur = 10.0 ** (8 - OPTIMUM_DIGITS) * (abs(self.estimate(sides[0], 3).value) + 1e-9)
        if estimate.digits and estimate.value == 0:
            return Comparison(Sign.ZERO, 0)
        if estimate.digits and abs(estimate.value) > blur:
            return Comparison(Sign.POSITIVE if estimate.value > 0 else Sign.NEGATIVE)
        return Comparison(Sign.ANY, float(abs(estimate.value) + estimate.error))

    def is_tie(self, relation: Relation) -> bool:
        """Tell whether the two sides are exactly equal, and have a value."""
        with suppress(InputError, UndecidedError), step_limit(STEPS_AN_ARGUMENT / 3):
            equal = is_exactly_zero(self.case, self._closed(relation.margin))
            return equal and abs(self.estimate(relation.lhs, 3, runs=1).value) < math.inf
        return False

    def fails_by_quadrature(self, relation: Relation) -> bool:
        program = self.trial.program([relation.margin], literal=True)
        (margin,) = program.established(self.numbers, 3, runs=2)
        return bool(
            margin.digits
            and margin.value != 0
            and (margin.value < 0 or relation.op == "==")
            and relation.op != "!="
        )

    def trend_agrees(self, side: sp.Expr, exact: Estimate) -> bool:
        """Tell whether values near the point leave room for the limit that exact rules gave."""
        if not isinstance(side, Lim) or side.body.has(Lim):
            return True
        point, direction = side.outside
        steps = [sp.Integer(10) ** power for power in (6, 9)]
        ages = [
            sp.sign(point) * n if point.is_infinite else point + (direction or 1) / n for n in steps
        ]
        with suppress(InputError, UndecidedError):
            x = sp.Symbol("near#")
            values = self.trial.program([side.body_at(x)], ages=[x]) if point == sp.oo else None
            near = []
            for age in ages:
                program = values or self.trial.program([side.body_at(age)])
                columns = {
                    s: float(n) if n.is_Number else math.nan
                    for s, n in {**self.numbers, x: age}.items()
                }
                ((value,), (size,)) = program.on_arrays(columns, 1)[:, :, 0]
                near.append(value if abs(value) > 1e-7 * size else math.nan)
            has_settled = abs(near[0] - near[1]) <= 1e-7 * abs(near[1]) < math.inf
            tame = all(
                1e-3 <= abs(n) <= 1e3 for n in self.numbers.values() if n.is_Rational and n != 0
            )
            return not (has_settled and tame) or abs(near[1] - exact.value) <= 1e-4 * abs(near[1])
        return True

    def hypotheses_hold(self) -> bool:
        return all(map(self._holds, self.trial.givens))

    def _holds(self, given: Relation) -> bool:
        if given.over:
            return self.holds_throughout(given, given.over)
        if given in self.trial.enforced:
            # It is exact by construction, which no number of digits could show.
            found = self.compare(given, runs=2)
            return Sign.ZERO in found.sign and found.bound < math.inf
        return bool(self.compare(given).truth(given.allowed))

    def _pinned(self, expr: sp.Expr, open_symbols: tuple[sp.Symbol, ...]) -> sp.Expr:
        case = self.case.baked(
            s for s in self.numbers if s in self.case.domains and s not in open_symbols
        )
        return bind(
            case.with_baked(unname(self._closed(expr))), case.laws, algebra_of(case), close=False
        )

    def is_provable(
        self, relation: Relation, over: tuple[sp.Symbol, ...], bounds: list[Relation]
    ) -> bool:
        with suppress(InputError, UndecidedError), step_limit(STEPS_AN_ARGUMENT / 2):
            goal, *given = (
                own.map(lambda side: self._pinned(side, over)) for own in (relation, *bounds)
            )
            return (
                Prover([], 1).relation(
                    Situation(over, frozenset(), tuple(given)), replace(goal, over=())
                )
                is not None
            )
        return False

    def sign_near(self, expr: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int) -> Sign:
        with suppress(InputError, UndecidedError), step_limit(STEPS_AN_ARGUMENT):
            algebra, end = Situation((), frozenset(), ()).algebra, substitute(end, self.numbers)
            pinned = self._pinned(expr, (x,))
            sign = sign_near(algebra, pinned, x, end, side)
            value = None if sign.direction else limit(algebra, pinned, x, end, side)
            # The limit may be a constant, such as an integral, whose sign only its digits tell.
            known = sign if value is None else self.compare(Relation(value, ">", sp.S.Zero)).sign
            return known if known.direction else Sign.ANY
        return Sign.ANY

    def holds_throughout(self, given: Relation, over: tuple[sp.Symbol, ...]) -> bool:
        """Prove a hypothesis for all ages, or else see it hold on a dense grid and at both ends."""
        with suppress(InputError, UndecidedError):
            on_grid = len(over) == 1 and given.op not in ("==", "!=")
            if on_grid:
                columns: dict[sp.Symbol, Any] = {s: as_float(n) for s, n in self.numbers.items()}
                columns[over[0]] = _DENSE_AGES
                program = self.trial.program([given.margin], ages=over)
                ((values,), (sizes,)) = program.on_arrays(columns, len(_DENSE_AGES))
                if (values < -CLEARLY * sizes).any():
                    return False
            if self.is_provable(given, over, [Relation(u, ">", sp.S.Zero) for u in over]):
                return True
            if on_grid and not self._pinned(given.margin, over).has(sp.sin, sp.cos):
                ends = ((sp.S.Zero, 1), (sp.oo, -1))
                return all(
                    self.sign_near(given.margin, over[0], *end) is Sign.POSITIVE for end in ends
                )
        return False
