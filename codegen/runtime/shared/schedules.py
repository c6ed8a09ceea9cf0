"""The best schedule: local searches from several starts, for each length in turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .outcome import Routine
from .stationary import Reading, Stationary, Terrain, descend, local_minimum, settle

# The longest schedule that is tried when its length is a decision.
LONGEST_SOUGHT = 120
# The model's own limit, which generated code cannot import. A test holds the two equal.
MOST_ENTRIES = 200
# The search goes on for so many lengths past the best, or for half as many again as that has.
_LENGTHS_PAST = 8
# Starts of each shape are compared at these logarithms of their size.
_SIZES = np.arange(-36.0, 36.1, 1.0)
_RANDOM_STARTS = 3
# The steps of a descent beyond those lengths, and the share by which it may miss a constraint.
_BRIEFLY, _NEARLY_MET = 15, 1e-6


@dataclass(frozen=True)
class Scheduling:
    """`prepare` takes the schedule, its length, the other decisions and the parameters.

    The formulas are what is minimised, and then the margin of each constraint.
    """

    name: str
    # The length's name if it is a decision.
    length: str
    others: tuple[str, ...]
    parameters: tuple[str, ...]
    whole_parameters: tuple[str, ...]
    # For each constraint, whether it is an equation.
    equations: tuple[bool, ...]
    sign: int
    # Whether the formulas jump or oscillate in the length, so that any length may be a dip.
    is_erratic: bool
    prepare: Routine
    # None of these is negative if the parameters lie in their domains.
    margins: Routine
    # The two ends of the length, of each other decision, and of an entry.
    ends: Routine
    # The formulas, their magnitudes, and the objective's denominator.
    values: Routine
    # The slopes of the formulas in one entry, and then their magnitudes.
    entry_slopes: Routine
    # The same for each other decision in turn.
    other_slopes: Routine


@dataclass(frozen=True)
class Plan:
    """The status is as for any optimum. `why` says what keeps it from being one."""

    status: str
    why: str = ""
    best: Stationary | None = None
    # Other local minima of the best length.
    rivals: tuple[Stationary, ...] = ()
    # The first and the last length tried, and those at which the lowest point is no minimum.
    lengths: tuple[int, int] = (0, 0)
    unsettled: tuple[int, ...] = ()


# Runs routines for each row of points: those without an index, and `entry_slopes` at each index.
# It returns the results of `values` and `other_slopes` by [point, result], and of `entry_slopes`
# by [point, result, entry].
Runner = Callable[[Any], tuple[Any, Any, Any]]


def reading_of(problem: Scheduling, run: Runner, points: Any) -> Reading:
    values, others, entries = run(points)
    count = 1 + len(problem.equations)
    others = others.reshape(len(points), len(problem.others), 2 * count).transpose(0, 2, 1)
    slopes = np.concatenate([others, entries], axis=2)
    # No cycle has a length that is not positive.
    values = np.where(values[:, -1:] > 0, values, np.nan)
    return Reading(values[:, :count], values[:, count:-1], slopes[:, :count], slopes[:, count:])


def terrain_of(problem: Scheduling, run: Runner, ends: Sequence[float], length: int) -> Terrain:
    low, high = (np.r_[ends[side + 2 : -2 : 2], [ends[side - 2]] * length] for side in (0, 1))
    return Terrain(lambda points: reading_of(problem, run, points), low, high, problem.equations)


def _starts(terrain: Terrain, length: int) -> list[Any]:
    """Return the best size of a level, a rising and a falling schedule, and some near the best."""
    others, ramp = np.zeros(len(terrain.low) - length), np.log(np.arange(1.0, length + 1))
    chosen = []
    for shape in (0 * ramp, ramp, -ramp)[: 3 if length > 1 else 1]:
        grid = np.r_[others, shape] + _SIZES[:, None]
        for _ in range(1 + bool(len(others))):
            found = terrain.read(terrain.at(grid)[0])
            values = np.where(
                np.isfinite(found.slopes).all(axis=(1, 2)), found.values[:, 0], np.nan
            )
            shortfall = np.where(np.isfinite(values), terrain.shortfall(found), np.nan)
            ranks = np.lexsort((values, shortfall))
            best = ranks[0]
            if np.isnan(shortfall[best]):
                break
            chosen.append((shortfall[best], values[best], grid[best]))
            # The other decisions need not have the unit of the entries.
            grid = np.c_[
                others + _SIZES[:, None], np.tile(grid[best, len(others) :], (len(_SIZES), 1))
            ]
    starts = [s for *_, s in sorted(chosen, key=lambda own: own[:2])]
    random = np.random.default_rng(length)
    starts += [s + random.normal(size=len(s)) for s in starts[:1] * _RANDOM_STARTS]
    return [terrain.at(s)[0] for s in starts]


def _is_better(one: Stationary, other: Stationary) -> bool:
    return bool(one.value < other.value - 4 * (one.value_error + other.value_error))


def _lowest(found: Sequence[Stationary]) -> Stationary | None:
    """Return the first that none beats, and one that is settled if there is such."""
    usable = [one for one in found if one.is_feasible and np.isfinite(one.value)]
    unbeaten = [one for one in usable if not any(_is_better(other, one) for other in usable)]
    return min(unbeaten, key=lambda one: not one.is_settled, default=None)


class _Planner:
    def __init__(self, problem: Scheduling, run: Runner, ends: Sequence[float]) -> None:
        self.problem, self.run, self.ends = problem, run, ends
        self.found: dict[int, list[Stationary]] = {}
        self.thorough: set[int] = set()
        self.has_values = False

    def _terrain(self, length: int) -> Terrain:
        return terrain_of(self.problem, self.run, self.ends, length)

    def _thoroughly(self, length: int) -> None:
        terrain, found = self._terrain(length), self.found.setdefault(length, [])
        self.thorough.add(length)
        for start in _starts(terrain, length):
            self.has_values = True
            found.append(local_minimum(terrain, start))

    def _from_the_one_before(self, length: int) -> None:
        before, terrain = _lowest(self.found.get(length - 1, ())), self._terrain(length)
        if before is not None and length > 3:
            start = np.r_[before.point, before.point[-1]]
            found = settle(terrain, start)
            self.found[length] = [found if found.is_settled else local_minimum(terrain, start)]
        if not any(one.is_settled for one in self.found.get(length, ())):
            self._thoroughly(length)

    def _further_dip(self, length: int, longest: int) -> int:
        """Descend briefly at ever longer lengths, and around each dip. Return a better one."""
        last, best = _lowest(self.found[length]), _lowest(list(self._bests().values()))
        if last is None or best is None:
            return 0
        lengths, probes = [length], [(last.point, last.value)]
        while lengths[-1] < longest:
            lengths.append(min(longest, lengths[-1] + max(2, lengths[-1] // 4)))
            probes.append(self._probe(probes[-1][0], lengths[-1]))
        values = [*(value for _, value in probes), np.inf]
        for i in range(1, len(lengths)):
            if values[i] < best.value - 8 * best.value_error:
                return lengths[i]
            is_a_dip = values[i] < values[i - 1] and values[i] <= values[i + 1]
            # It is worth a closer look if its sides are steep enough to reach below the best.
            rim = max((value for value in values[i - 1 : i + 2] if value < np.inf), default=0)
            if is_a_dip and values[i] - (rim - values[i]) < best.value:
                x = probes[i - 1][0]
                for own in range(lengths[i - 1] + 1, lengths[min(i + 1, len(lengths) - 1)]):
                    x, value = self._probe(x, own)
                    if value < best.value - 8 * best.value_error:
                        return own
        return 0

    def _probe(self, x: Any, length: int) -> tuple[Any, float]:
        terrain, added = self._terrain(length), len(self.problem.others) + length - len(x)
        x = descend(terrain, np.r_[x, [x[-1]] * added], _BRIEFLY)
        found = terrain.read(x[None])
        is_usable = np.isfinite(found.values[0, 0]) and terrain.shortfall(found)[0] < _NEARLY_MET
        return x, found.values[0, 0] if is_usable else np.inf

    def _bests(self) -> dict[int, Stationary]:
        return {n: best for n, found in self.found.items() if (best := _lowest(found))}

    def _best_length(self) -> int:
        bests = self._bests()
        best = _lowest(list(bests.values()))
        return next((length for length, own in bests.items() if own is best), 0)

    def plan(self) -> Plan:
        first, last = max(1, int(np.ceil(self.ends[0]))), self.ends[1]
        if not first <= min(last, MOST_ENTRIES):
            return Plan("invalid", f"a schedule has from 1 to {MOST_ENTRIES} entries")
        longest, promising = int(min(last, max(first, LONGEST_SOUGHT))), 0
        for length in range(first, longest + 1):
            self._from_the_one_before(length)
            best = self._best_length()
            enough = best + max(_LENGTHS_PAST, best // 2) if best else first + 4 * _LENGTHS_PAST
            if length >= max(enough, promising) and not self.problem.is_erratic:
                promising = self._further_dip(length, longest)
                if not promising:
                    break
        while (best := self._best_length()) and best not in self.thorough:
            self._thoroughly(best)
        if not self.has_values:
            return Plan("invalid", _NO_VALUE)
        return self._judged(best, length < last) if best else Plan("undecided", _NOT_FEASIBLE)

    def _judged(self, length: int, is_cut_short: bool) -> Plan:
        bests = self._bests()
        best = bests[length]
        if not best.is_settled:
            return Plan("undecided", _UNSETTLED)
        # An entry that stays at an end adds nothing. One that moves gains, if too little to see.
        tied = [own for own in bests.values() if not _is_better(best, own)]
        if any(len(own.moving) > len(best.moving) for own in tied):
            return Plan("undecided", _ENDLESS)
        if is_cut_short and length + _LENGTHS_PAST > max(self.found):
            return Plan("undecided", _ENDLESS)
        distinct = [best]
        for own in self.found[length]:
            distinct += [own] * (own.is_settled and all(_is_apart(own, o) for o in distinct))
        at_an_end = self.problem.length and length in (self.ends[0], self.ends[1])
        return Plan(
            "boundary" if at_an_end and best.status == "interior" else best.status,
            "",
            best,
            tuple(distinct[1:]),
            (min(self.found), max(self.found)),
            tuple(n for n, own in bests.items() if not own.is_settled),
        )


def _is_apart(one: Stationary, other: Stationary) -> bool:
    return not np.allclose(one.point, other.point, rtol=1e-5, atol=0)


_NO_VALUE = (
    "the objective has no value at any schedule tried. An entry exists only at the whole numbers "
    "from 1 to the length, so give any other, such as that at 0, by Piecewise"
)
_NOT_FEASIBLE = "no schedule was found that meets the constraints. Relax one, or widen a domain"
_UNSETTLED = (
    "the best schedule found is no strict, smooth minimum: an entry may grow without bound, lie "
    "on a break of the formula, or not matter. Narrow the entries' domain, or give the length"
)
_ENDLESS = (
    "longer schedules keep gaining, or gain too little to tell which length is best. "
    "Give the length a value, or an upper end"
)


def best_plan(problem: Scheduling, run: Runner, ends: Sequence[float]) -> Plan:
    with np.errstate(all="ignore"):
        return _Planner(problem, run, ends).plan()


def named_point(problem: Scheduling, point: Sequence[Any]) -> dict[str, Any]:
    count = len(problem.others)
    length = {problem.length: len(point) - count} if problem.length else {}
    others = dict(zip(problem.others, point[:count], strict=True))
    return {**length, **others, problem.name: list(point[count:])}
