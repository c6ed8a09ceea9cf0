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
    LOWER_END,
    NO_END,
    UPPER_END,
    Doubt,
    Number,
    Numbers,
    Outcome,
    Task,
    is_above,
    is_finite,
)

# How far the search goes from the lower end. Floats hold every whole number up to 2^53.
FARTHEST = 2**50
# Every value is tried up to ROW_GROWTH times as far as the best, and LEAST_IN_A_ROW more.
LEAST_IN_A_ROW = 32
ROW_GROWTH = 4
MOST_IN_A_ROW = 4096
# Fewer, where each value costs a search over the inner decisions.
MOST_IN_A_ROW_NESTED = 256
# The grid grows by one part in this many up to FINE_GRID_END, and then doubles.
FINE_GRID_PARTS = 8
FINE_GRID_END = 10**6
# A limit is taken from four powers of 2, whose exponents differ by one part in this many.
LIMIT_PARTS = 12


class WholeSearch:
    """The whole numbers from `low` to `high`, of which none is evaluated twice."""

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
        """Return every local minimum, and the limit if the objective falls to the last."""
        top = int(min(self.high, self.low + FARTHEST))
        longest = MOST_IN_A_ROW_NESTED if nested else MOST_IN_A_ROW
        grid = yield from self._in_a_row(min(longest, top - self.low + 1), unimodal)
        self.searched = (self.low, grid[-1])
        while grid[-1] < top and not self.proved:
            offset = grid[-1] - self.low
            step = offset // FINE_GRID_PARTS + 1 if offset < FINE_GRID_END else offset
            grid.append(min(top, grid[-1] + step))
        row = yield from self.at(grid)
        # The grid counts only up to its first value that is not finite.
        valid = next((i for i, outcome in enumerate(row) if not is_finite(outcome.value)), len(row))
        worst = max(outcome.doubt for outcome in row[: valid + 1])
        if worst >= Doubt.BAD_LENGTH or not valid:
            # The lowest of all values wins, and so carries the doubt to the whole search.
            return [replace(row[0], value=-INF, doubt=max(worst, Doubt.NO_SIGNAL))]
        return (yield from self._dips(grid[:valid]))

    def _in_a_row(self, most: int, unimodal: bool) -> Task[list[int]]:
        """Try every value from the lower end to well past the best, and return those tried."""
        grid: list[int] = []
        wanted = min(LEAST_IN_A_ROW, most)
        while len(grid) < wanted:
            grid = list(range(self.low, self.low + wanted))
            row = yield from self.at(grid)
            values = [outcome.value if is_finite(outcome.value) else INF for outcome in row]
            best = values.index(min(values))
            # A unimodal objective that has risen never falls again.
            if unimodal and any(is_above(later, row[best]) for later in row[best:]):
                self.proved = True
                break
            wanted = min(ROW_GROWTH * best + LEAST_IN_A_ROW, most)
        return grid

    def _dips(self, grid: list[int]) -> Task[list[Outcome]]:
        """Follow the falls and rises along the grid. A turn counts if it is more than rounding."""
        row = [self.known[n] for n in grid]
        found = []
        # `turn` is the lowest point of the present fall, or the highest of the present rise.
        falling, turn = True, 0
        for index, outcome in enumerate(row):
            onward = (outcome.value < row[turn].value) == falling
            if onward:
                turn = index
            elif falling and is_above(outcome, row[turn]):
                found.append((yield from self._bottom_around(grid, turn)))
                falling, turn = False, index
            elif not falling and is_above(row[turn], outcome):
                falling, turn = True, index
        if not falling:
            return found
        if grid[-1] == self.high:
            last = yield from self._bottom_around(grid, turn)
        elif not found and not is_above(row[0], row[-1]):
            # The objective is flat, so the first value is as good as any.
            last = yield from self._bottom(grid[0], grid[0])
        else:
            last = yield from self.limit(grid[-1])
            if is_finite(self.high):
                # The grid stopped short of the upper end.
                last = last.doubted(Doubt.UNSETTLED)
        return [*found, last]

    def _bottom_around(self, grid: list[int], index: int) -> Task[Outcome]:
        return self._bottom(grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)])

    def _bottom(self, low: int, high: int) -> Task[Outcome]:
        """Return the lowest point of a dip, by bisection on the sign of the forward difference."""
        while low < high:
            middle = (low + high) // 2
            here, after = yield from self.at([middle, middle + 1])
            if after.value < here.value:
                low = middle + 1
            else:
                high = middle
        neighbours = [n for n in (low - 1, low + 1) if self.low <= n <= self.high]
        best, *others = yield from self.at([low, *neighbours])
        best = best.at_end(self._end_at(low))
        if all(is_above(other, best) for other in others):
            return best
        return best.doubted(Doubt.TIE)

    def _end_at(self, n: int) -> int:
        if n == self.low:
            return LOWER_END
        return UPPER_END if n == self.high else NO_END

    def descend(self, start: int) -> Task[Outcome]:
        """Go downhill from a number to the nearest minimum."""
        width = 1
        while True:
            low, high = max(self.low, start - width), int(min(self.high, start + width))
            left, middle, right = yield from self.at([low, start, high])
            if width > FARTHEST or not (is_above(middle, left) or is_above(middle, right)):
                return (yield from self._bottom(low, high))
            start = low if left.value < right.value else high
            width *= 2

    def limit(self, farthest: int) -> Task[Outcome]:
        """Return the limit as the decision grows without bound."""
        # Three steps down from here must leave a whole number.
        bits = max(farthest.bit_length() - 1, 3)
        spacing = max(1, bits // LIMIT_PARTS)
        powers = [max(self.low, 1 << (bits - spacing * i)) for i in (3, 2, 1, 0)]
        steps = yield from self.at(powers)
        return limit_of(steps, math.inf, UPPER_END)
