"""The derivatives of the optimum in each parameter, from its differences on either side."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import sympy as sp

from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.mpmath.precise import digits_text
from renewalkit.codegen.runtime.shared.outcome import Doubt, Number, Outcome
from renewalkit.numeric.evaluating.constants import as_float, in_arithmetic
from renewalkit.symbolic.analysis.validation import violation
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK
from renewalkit.symbolic.language.nodes import free
from renewalkit.symbolic.language.rounding import SWITCHING
from renewalkit.symbolic.models.case import Case

from .engine import Engine
from .moved_optima import Linearised, Reading, searched
from .optimum import floats_of
from .result import Solution

# Relative to the parameter. Floats see such a step, so their search finds what it changes.
STEP = sp.Rational(1, 10**10)
# A Newton step needs no floats, and is trusted only over the step on which it was seen to hold.
NEWTON_SHARE = sp.Rational(1, 100)
# The digits worked with: the second only where the first leaves a slope less than eight.
PRECISIONS = (36, 60)
# A parameter more than so many powers of ten from 1 may move the optimum by as tiny a share, so it
# gets more digits, in lots of the second number.
USUAL_POWERS, LOT = 12, 20
# A parameter that is 0 has no scale, so its step shrinks, at most so often, until nothing moves by
# more than this share.
SHRINKINGS, SMALL_MOVE = 4, 1e-7
# Two slopes that are this close, relatively, are the same to eight digits.
SAME = 2e-9
# As a step is halved, a slope that converges changes by at most this share of its last change.
CONVERGING = 0.9
# A limit is believed if it is this close, relatively, to the last slope or to 0.
NEAR_LIMIT = 1e-3


@dataclass(frozen=True)
class Slope:
    value: Number
    error: Number

    def is_same(self, other: "Slope") -> bool:
        slack = SAME * abs(self.value) + 2 * (self.error + other.error)
        return bool(abs(self.value - other.value) <= slack)

    @property
    def is_rough(self) -> bool:
        return bool(self.error < abs(self.value) < self.error / SAME)

    def __float__(self) -> float:
        # What is left of a difference that should vanish is rounding, and no slope.
        return float(self.value) if abs(self.value) > self.error else 0.0


# The optimum for other numbers, to so many digits.
Follower = Callable[[Case, int], Reading | None]


class Slopes:
    """`table` goes from a decision or "objective" to a parameter. `notes` explains each NaN."""

    def __init__(self, case: Case, engine: Engine, best: Solution) -> None:
        self._case, self._engine = case, engine
        # Where the referee has overruled the program, it follows the optimum too.
        self._leads = best.decisions if best.arithmetic == "ball" else None
        self._ar = Arithmetic(
            PRECISIONS[-1] + max(map(_extra_digits, case.numbers.values()), default=0)
        )
        self._names = [*engine.decisions, "objective"]
        self._whole = [case.domains[sp.Symbol(x)].integer for x in engine.decisions] + [False]
        self._linearised = cache(lambda digits: Linearised(engine, case, best.decisions, digits))
        self._centre = cache(lambda follow, digits: follow(case, digits))
        self._survey = survey = engine.search(floats_of(engine, case))
        at_an_end = any(end and not n for end, n in zip(survey.ends, self._whole, strict=False))
        # Whether each real decision is at a smooth root of its condition, and nothing ties with it.
        is_plain = not (self._leads or at_an_end) and survey.doubt < Doubt.TIE
        self.stationary = is_plain and self._linearised(PRECISIONS[0]).holds
        self.notes: list[str] = []
        columns = {
            name: self._in(sp.Symbol(name))
            for name in engine.parameters
            if not case.domains[sp.Symbol(name)].integer
        }
        self.table: dict[str, dict[str, float]] = {}
        for index, name in enumerate(self._names):
            own = {parameter: column[index] for parameter, column in columns.items()}
            stays = not self.stationary and not any(own.values())
            if name == "objective" or not (self._whole[index] or stays):
                self.table[name] = own

    def _by_newton(self, case: Case, digits: int) -> Reading | None:
        linearised = self._linearised(digits)
        return linearised.at(case) if linearised.holds else None

    def _by_search(self, case: Case, digits: int) -> Reading | None:
        return searched(self._engine, case, self._ar, digits, self._leads)

    def _moved(self, theta: sp.Symbol, step: sp.Expr) -> Case:
        numbers = self._case.numbers
        with SYMBOLIC_LOCK:
            return replace(self._case, numbers={**numbers, theta: numbers[theta] + step})

    def _is_allowed(self, theta: sp.Symbol, step: sp.Expr) -> bool:
        case = self._moved(theta, step)
        needs = [
            n for s in case.numbers if s in case.domains for n in case.domains[s].requirements(s)
        ]
        with SYMBOLIC_LOCK:
            return not any(
                theta in free(need.margin) and violation(need, case.numbers)
                for need in (*case.requirements, *needs)
            )

    def _in(self, theta: sp.Symbol) -> list[float]:
        """Return the derivative of each decision and of the objective in one parameter."""
        with SYMBOLIC_LOCK:
            step = STEP * (abs(self._case.numbers[theta]) or 1)
        sides = [side for side in (-1, 1) if self._is_allowed(theta, side * step)]
        if not sides:
            self.notes.append(f"{theta} cannot move within its domain, so nothing is derived in it")
            return [math.nan] * len(self._names)
        if len(sides) == 1:
            way = "above" if sides[0] > 0 else "below"
            self.notes.append(f"{theta} is at an end of its domain: its derivatives are from {way}")
        slopes: list[list[Slope | None]] = []
        if self.stationary and not any(self._jumps(theta, side * step) for side in sides):
            slopes = self._precise(self._by_newton, theta, NEWTON_SHARE * step, sides)
        if not slopes or None in map(_agreed, slopes):
            slopes = self._precise(self._by_search, theta, step, sides)
        if not slopes:
            self.notes.append(f"the optimum could not be followed to eight digits as {theta} moves")
            return [math.nan] * len(self._names)
        agreed = list(map(_agreed, slopes))
        for name, own, slope in zip(self._names, slopes, agreed, strict=True):
            if slope is None:
                self.notes.append(f"the optimal {name} has no derivative in {theta}: {_why(own)}")
        return [math.nan if slope is None else float(slope) for slope in agreed]

    def _jumps(self, theta: sp.Symbol, step: sp.Expr) -> bool:
        """Tell whether the step opens up a better point elsewhere. Only a switch or end can."""
        case = self._case
        ends = [end for x in case.decisions for end in (case.domains[x].low, case.domains[x].high)]
        if not (has_switches(case) or theta in free(sp.Tuple(*ends))):
            return False
        moved = self._engine.search(floats_of(self._engine, self._moved(theta, step)))
        return not _is_near(moved, self._survey)

    def _precise(
        self, follow: Follower, theta: sp.Symbol, step: sp.Expr, sides: Sequence[int]
    ) -> list[list[Slope | None]]:
        """Return each quantity's slope on each side; nothing if digits or the optimum were lost."""

        def after(digits: int, offset: sp.Expr) -> Reading | None:
            return follow(self._moved(theta, offset), digits)

        extra = _extra_digits(self._case.numbers[theta])
        for digits in (precision + extra for precision in PRECISIONS):
            centre = self._centre(follow, digits)
            differences = _Differences(self._ar, centre, partial(after, digits))
            try:
                is_zero = self._case.numbers[theta] == 0
                own = differences.small_enough(step, sides) if is_zero else step
                slopes = [differences.slopes(i, own, sides) for i in range(len(self._names))]
            except _LostError:
                return []
            if not any(slope and slope.is_rough for row in slopes for slope in row):
                return slopes
        return []


def _extra_digits(number: sp.Expr) -> int:
    size = abs(as_float(number))
    if not 0 < size < math.inf:
        return 0
    return LOT * max(0, math.ceil((abs(math.log10(size)) - USUAL_POWERS) / LOT))


class _LostError(Exception):
    """No finite optimum was established after a step, or too few of its digits."""


class _Differences:
    """The difference quotients of the optimum in one parameter."""

    def __init__(
        self, ar: Arithmetic, centre: Reading | None, after: Callable[[sp.Expr], Reading | None]
    ) -> None:
        self._ar, self._centre, self._after = ar, centre, cache(after)

    def _readings(self, step: sp.Expr) -> tuple[Reading, Reading]:
        after = self._after(step)
        if self._centre is None or after is None:
            raise _LostError
        return self._centre, after

    def small_enough(self, step: sp.Expr, sides: Sequence[int]) -> sp.Expr:
        """Shrink a step until nothing moves far. If that only hides a move, keep the step."""
        far = {(side, i) for side in sides for i in self._moving(side * step, SMALL_MOVE)}
        for count in range(1, SHRINKINGS + 1 if far else 0):
            small = step * STEP**count
            if not any(self._moving(side * small, SMALL_MOVE) for side in sides):
                return small if all(i in self._moving(side * small, 0) for side, i in far) else step
        return step

    def _moving(self, step: sp.Expr, share: float) -> set[int]:
        """Return which quantities, of those that are not 0, move by more than a share."""
        centre, after = self._readings(step)
        rows = zip(centre.numbers, after.numbers, centre.errors, after.errors, strict=True)
        return {
            index
            for index, (old, new, *errors) in enumerate(rows)
            if abs(old) > errors[0] and abs(new - old) > share * abs(old) + sum(errors)
        }

    def _quotient(self, index: int, step: sp.Expr) -> Slope:
        centre, after = self._readings(step)
        (width,) = in_arithmetic(self._ar, [step])
        rise = self._ar.number(after.numbers[index]) - self._ar.number(centre.numbers[index])
        error = self._ar.number(after.errors[index]) + self._ar.number(centre.errors[index])
        if error > SAME * float(STEP) * abs(centre.numbers[index]) > 0 and abs(rise) <= error:
            raise _LostError  # So large an error could hide a slope, which would pass for 0.
        return Slope(rise / width, error / abs(width))

    def slopes(self, index: int, step: sp.Expr, sides: Sequence[int]) -> list[Slope | None]:
        """Return the derivative from each side, or None where the quotients do not converge."""
        first = [self._quotient(index, side * step) for side in sides]
        if len(first) == 2 and first[0].is_same(first[1]) and not self._is_steep(index, step):
            return list(first)
        return [
            _limit(*(self._quotient(index, side * step / parts) for parts in (1, 2, 4)))
            for side in sides
        ]

    def _is_steep(self, index: int, step: sp.Expr) -> bool:
        """A jump with the value halfway up, or a cube root, is alike from both sides too."""
        centre, after = self._readings(step)
        start = centre.numbers[index]
        return bool(abs(after.numbers[index] - start) > SMALL_MOVE * abs(start))


def _limit(first: Slope, second: Slope, third: Slope) -> Slope | None:
    """Extrapolate quotients over halving steps by Aitken's rule, which is exact for a + b h^p."""
    older, newer = second.value - first.value, third.value - second.value
    if abs(newer) <= 4 * third.error:
        return third
    if not abs(newer) <= CONVERGING * abs(older):
        return None
    limit = third.value + newer**2 / (older - newer)
    if abs(limit) <= NEAR_LIMIT * abs(third.value):
        return Slope(0, third.error)
    if abs(limit - third.value) <= NEAR_LIMIT * abs(limit):
        return Slope(limit, 4 * third.error)
    return None


def _agreed(sides: Sequence[Slope | None]) -> Slope | None:
    first, last = sides[0], sides[-1]
    if first is None or last is None or not first.is_same(last):
        return None
    return Slope((first.value + last.value) / 2, max(first.error, last.error))


def _why(sides: Sequence[Slope | None]) -> str:
    texts = [digits_text(float(slope), 8) for slope in sides if slope is not None]
    if len(texts) < len(sides):
        return "it jumps, or is too steep to follow"
    return f"its slope is {texts[0]} from below and {texts[1]} from above"


def _is_near(moved: Outcome, survey: Outcome) -> bool:
    pairs = zip((*moved.point, moved.value), (*survey.point, survey.value), strict=True)
    return moved.doubt < Doubt.TIE and all(abs(a - b) <= SMALL_MOVE * abs(b) for a, b in pairs)


def has_switches(case: Case) -> bool:
    """Tell whether the objective or a law has a break or a point mass."""
    laws = case.laws.values()
    formulas = [case.model._minimised, *(law.survival_function for law in laws)]
    return any(law.points for law in laws) or any(formula.has(*SWITCHING) for formula in formulas)
