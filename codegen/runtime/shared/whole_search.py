"""The global minimum over one integer decision.

A small domain is tried whole. In any other, every value is tried up to well past the best, then a
geometric grid as far as whole numbers are exact, and the numbers around each landmark and break.
Each dip in that grid is narrowed down from its lowest point.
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
    is_nan,
    is_ruled_out,
)

# How far the search goes from the lower end. Floats hold every whole number up to 2^53.
FARTHEST = 2**50
# Every value is tried up to ROW_GROWTH times as far as the best, and LEAST_IN_A_ROW more.
LEAST_IN_A_ROW = 32
ROW_GROWTH = 4
# A domain of no more values than this is tried whole.
MOST_IN_A_ROW = 4096
# Fewer, where each value costs a search over the inner decisions.
MOST_IN_A_ROW_NESTED = 256
# The grid grows by one part in this many up to FINE_GRID_END, and then doubles.
FINE_GRID_PARTS = 8
FINE_GRID_END = 10**6
# The grid holds this many numbers on each side of a mark, so it shows the trend on both sides.
BESIDE_A_MARK = 2
# With more dips than this where the grid leaves numbers out, it is too coarse to show them all.
MOST_SPARSE_DIPS = 8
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

    def scan(
        self, unimodal: bool, nested: bool, coupled: bool, marks: Sequence[Number]
    ) -> Task[list[Outcome]]:
        """Return every local minimum, and the limit if the objective falls to the last."""
        top = int(min(self.high, self.low + FARTHEST))
        longest = MOST_IN_A_ROW_NESTED if nested and not coupled else MOST_IN_A_ROW
        # The values beside a pocket give no hint of it, so the best so far cannot end the row.
        least = longest if coupled else LEAST_IN_A_ROW
        grid = yield from self._in_a_row(top - self.low + 1, least, longest, unimodal)
        self.searched = (self.low, grid[-1])
        if not self.proved:
            grid = self._widened(grid, top, marks)
        row = yield from self.at(grid)
        valid = [
            n for n, own in zip(grid, row, strict=True) if is_finite(own.value) or is_ruled_out(own)
        ]
        worst = max(outcome.doubt for outcome in row)
        if worst >= Doubt.BAD_LENGTH or not valid:
            # The lowest of all values wins, and so carries the doubt to the whole search.
            return [replace(row[0], value=-INF, doubt=max(worst, Doubt.NO_SIGNAL))]
        return (yield from self._dips(valid, grid))

    def _in_a_row(self, count: int, least: int, longest: int, unimodal: bool) -> Task[list[int]]:
        """Try every value from the lower end to well past the best, and return those tried."""
        grid: list[int] = []
        most = min(count, longest)
        wanted = min(least, most)
        while len(grid) < wanted:
            grid = list(range(self.low, self.low + wanted))
            row = yield from self.at(grid)
            values = [outcome.value if is_finite(outcome.value) else INF for outcome in row]
            # Where the constraints rule out the whole row, it goes on.
            best = len(row) if all(map(is_ruled_out, row)) else values.index(min(values))
            # A unimodal objective that has risen never falls again.
            if unimodal and any(is_above(later, row[best]) for later in row[best + 1 :]):
                self.proved = True
                break
            wanted = min(ROW_GROWTH * best + LEAST_IN_A_ROW, most)
            if count <= longest:
                wanted = min(ROW_GROWTH * len(grid), count)
        return grid

    def _widened(self, row: list[int], top: int, marks: Sequence[Number]) -> list[int]:
        """Add the geometric grid, and the numbers around the marks."""
        grid = list(row)
        while grid[-1] < top:
            offset = grid[-1] - self.low
            step = offset // FINE_GRID_PARTS + 1 if offset < FINE_GRID_END else offset
            grid.append(min(top, grid[-1] + step))
        for mark in marks:
            if self.low <= mark <= top:
                nearest = math.floor(mark + 0.5)
                grid += range(nearest - BESIDE_A_MARK, nearest + BESIDE_A_MARK + 1)
        return sorted({n for n in grid if self.low <= n <= top})

    def _dips(self, valid: list[int], grid: list[int]) -> Task[list[Outcome]]:
        """Follow the falls and rises of the values. A turn counts if it is more than rounding."""
        row = [self.known[n] for n in valid]
        place = {n: index for index, n in enumerate(grid)}
        found = []
        # One number without a value is a pole or a 0/0. More of them may hide lower values.
        blind = valid[0] > self.low + 1
        # `turn` is the lowest point of the present fall, or the highest of the present rise.
        falling, turn = True, 0
        for index, outcome in enumerate(row[1:], start=1):
            before, here = valid[index - 1 : index + 1]
            if place[here] > place[before] + 1 and here > before + 2:
                blind = blind or falling or is_above(row[index - 1], outcome)
            onward = (outcome.value < row[turn].value) == falling
            if onward:
                turn = index
            elif falling and is_above(outcome, row[turn]):
                found.append((yield from self._bottom_around(valid, turn)))
                falling, turn = False, index
            elif not falling and is_above(row[turn], outcome):
                falling, turn = True, index
        sparse = [dip for dip in found if dip.point[0] > self.searched[1]]
        if len(sparse) > MOST_SPARSE_DIPS:
            found = found[: -len(sparse)] + [dip.doubted(Doubt.UNSETTLED) for dip in sparse]
        if falling:
            found.append((yield from self._last_fall(valid, turn, grid[-1], alone=not found)))
        return [dip.doubted(Doubt.UNSETTLED) for dip in found] if blind else found

    def _last_fall(self, valid: list[int], turn: int, top: int, alone: bool) -> Task[Outcome]:
        """Return the end of a fall after which the grid shows no rise."""
        first, lowest, last = (self.known[valid[index]] for index in (0, turn, -1))
        if valid[-1] >= self.high - 1:
            return (yield from self._bottom_around(valid, turn))
        if alone and not is_above(first, last):
            # The objective is flat, so the first value is as good as any.
            return (yield from self._bottom(valid[0], valid[0], valid[0]))
        if is_finite(self.high):
            # The values stop short of the upper end.
            return lowest.doubted(Doubt.UNSETTLED)
        limit = yield from self.limit(valid[-1])
        if is_above(limit, lowest):
            # The four values behind this limit missed the last fall.
            return lowest.doubted(Doubt.UNSETTLED)
        if valid[-1] < top and is_above(last, limit):
            # Still falling where the values give out, so nothing says how it goes on.
            return limit.doubted(Doubt.UNSETTLED)
        return limit

    def _bottom_around(self, grid: list[int], index: int) -> Task[Outcome]:
        before, after = grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)]
        return self._bottom(before, grid[index], after)

    def _bottom(self, low: int, lowest: int, high: int) -> Task[Outcome]:
        """Narrow a dip down by halving its longer side. The lowest point so far stays inside."""
        while max(lowest - low, high - lowest) > 1:
            left = lowest - low > high - lowest
            trial = (low + lowest) // 2 if left else (lowest + high) // 2
            here, there = yield from self.at([lowest, trial])
            if there.value < here.value:
                low, high = (low, lowest) if left else (lowest, high)
                lowest = trial
            elif left:
                low = trial
            else:
                high = trial
        neighbours = [n for n in (lowest - 1, lowest + 1) if self.low <= n <= self.high]
        best, *others = yield from self.at([lowest, *neighbours])
        best = best.at_end(self._end_at(lowest))
        if all(is_above(other, best) or is_nan(other.value) for other in others):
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
                return (yield from self._bottom(low, start, high))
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
