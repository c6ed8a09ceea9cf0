"""The global minimum over one integer decision.

Every value is tried up to well past the best, then a geometric grid as far as whole numbers are
exact. Each dip in that grid is narrowed down by bisection on the forward difference.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from .limits import limit_of
from .outcome import (
    INF,
    LIKELY_ERROR,
    NOISE,
    Doubt,
    Number,
    Numbers,
    Outcome,
    Task,
    is_finite,
)

FARTHEST = 2**50
MOST_IN_A_ROW = 4096
MOST_IN_A_ROW_NESTED = 256
FINE_GRID_END = 10**6


def is_above(a: Outcome, b: Outcome) -> bool:
    """Tell whether a's value exceeds b's by more than rounding."""
    return bool(a.value - b.value > NOISE / LIKELY_ERROR * (a.value_error + b.value_error))


class WholeSearch:
    def __init__(
        self,
        low: int,
        high: Number,
        evaluate: Callable[[Sequence[int]], Task[list[Outcome]]],
        numbers: Numbers,
    ) -> None:
        self.low, self.high, self.numbers = low, high, numbers
        self._evaluate = evaluate
        self.known: dict[int, Outcome] = {}
        self.searched: tuple[Number, Number] = (low, high)
        self.proved = False

    def at(self, numbers: Sequence[int]) -> Task[list[Outcome]]:
        new = [n for n in dict.fromkeys(numbers) if n not in self.known]
        if new:
            self.known.update(zip(new, (yield from self._evaluate(new)), strict=True))
        return [self.known[n] for n in numbers]

    def scan(self, unimodal: bool, nested: bool) -> Task[list[Outcome]]:
        top = int(min(self.high, self.low + FARTHEST))
        longest = MOST_IN_A_ROW_NESTED if nested else MOST_IN_A_ROW
        grid: list[int] = []
        wanted = 32
        while len(grid) < (wanted := min(wanted, longest, top - self.low + 1)):
            grid = list(range(self.low, self.low + wanted))
            row = yield from self.at(grid)
            best = min(
                range(wanted), key=lambda i: row[i].value if is_finite(row[i].value) else INF
            )
            if unimodal and any(is_above(later, row[best]) for later in row[best:]):
                self.proved = True
                break
            wanted = 4 * best + 32
        self.searched = (self.low, grid[-1])
        while grid[-1] < top and not self.proved:
            offset = grid[-1] - self.low
            grid.append(
                min(top, grid[-1] + (offset // 8 + 1 if offset < FINE_GRID_END else offset))
            )
        row = yield from self.at(grid)
        valid = next((i for i, outcome in enumerate(row) if not is_finite(outcome.value)), len(row))
        worst = max(outcome.doubt for outcome in row[: valid + 1])
        if worst >= Doubt.BAD_LENGTH or not valid:
            return [replace(row[0], value=-INF, doubt=max(worst, Doubt.NO_SIGNAL))]
        return (yield from self._dips(grid[:valid]))

    def _dips(self, grid: list[int]) -> Task[list[Outcome]]:
        row = [self.known[n] for n in grid]
        found = []
        falling, turn = True, 0
        for index, outcome in enumerate(row):
            if (outcome.value < row[turn].value) == falling:
                turn = index
            elif is_above(outcome, row[turn]) if falling else is_above(row[turn], outcome):
                if falling:
                    found.append((yield from self._bottom(grid[max(turn - 1, 0)], grid[turn + 1])))
                falling, turn = not falling, index
        if falling and grid[-1] == self.high:
            found.append(
                (
                    yield from self._bottom(
                        grid[max(turn - 1, 0)], grid[min(turn + 1, len(grid) - 1)]
                    )
                )
            )
        elif falling and not found and not is_above(row[0], row[-1]):
            found.append((yield from self._bottom(grid[0], grid[0])))
        elif falling:
            limit = yield from self.limit(grid[-1])
            found.append(limit.doubted(Doubt.UNSETTLED) if is_finite(self.high) else limit)
        return found

    def _bottom(self, low: int, high: int) -> Task[Outcome]:
        while low < high:
            middle = (low + high) // 2
            here, after = yield from self.at([middle, middle + 1])
            low, high = (middle + 1, high) if after.value < here.value else (low, middle)
        neighbours = [n for n in (low - 1, low + 1) if self.low <= n <= self.high]
        best, *others = yield from self.at([low, *neighbours])
        end = -1 if low == self.low else 1 if low == self.high else 0
        best = replace(best, ends=(end, *best.ends[1:]))
        return best if all(is_above(other, best) for other in others) else best.doubted(Doubt.TIE)

    def descend(self, start: int) -> Task[Outcome]:
        """Go downhill from a number to the nearest minimum."""
        width = 1
        while True:
            low, high = max(self.low, start - width), int(min(self.high, start + width))
            left, middle, right = yield from self.at([low, start, high])
            if width > FARTHEST or not (is_above(middle, left) or is_above(middle, right)):
                return (yield from self._bottom(low, high))
            start, width = (low if left.value < right.value else high), 2 * width

    def limit(self, farthest: int) -> Task[Outcome]:
        """Return the limit as the decision grows without bound."""
        bits = max(farthest.bit_length() - 1, 3)
        spacing = max(1, bits // 12)
        powers = [max(self.low, 1 << (bits - spacing * i)) for i in (3, 2, 1, 0)]
        return limit_of((yield from self.at(powers)), math.inf, 1)
