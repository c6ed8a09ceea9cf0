"""What was seen of some units, as the likelihood needs it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .ages import Floats


@dataclass(frozen=True)
class Tally:
    """Different ages in rising order, and how often each occurs."""

    ages: Floats
    counts: Floats

    @staticmethod
    def of(ages: Floats, counts: Floats) -> "Tally":
        distinct, places = np.unique(ages, return_inverse=True)
        summed = np.bincount(places, counts, len(distinct)).astype(float)
        # Nothing happens up to age 0.
        kept = (summed != 0) & (distinct > 0)
        return Tally(distinct[kept], summed[kept])

    def less(self, other: "Tally") -> "Tally":
        return Tally.of(np.append(self.ages, other.ages), np.append(self.counts, -other.counts))

    def from_age(self, ages: Floats) -> Floats:
        """Add up the counts at or above each of these ages."""
        above = np.append(np.cumsum(self.counts[::-1])[::-1], 0)
        return np.asarray(above[np.searchsorted(self.ages, ages)])


@dataclass(frozen=True)
class Intervals:
    """Failures that are known only to lie above `low` and at or below `high`."""

    low: Floats
    high: Floats
    counts: Floats

    @staticmethod
    def of(low: Floats, high: Floats, counts: Floats) -> "Intervals":
        # Complex numbers sort as pairs do, and faster than rows.
        pairs, places = np.unique(low + 1j * high, return_inverse=True)
        summed = np.bincount(places, counts, len(pairs)).astype(float)
        kept = (summed > 0) & (pairs.real < pairs.imag)
        return Intervals(pairs.real[kept], pairs.imag[kept], summed[kept])

    @property
    def middles(self) -> Floats:
        """A high such as 9999 stands for "never", so none is taken beyond three times its low."""
        return (self.low + np.minimum(self.high, np.where(self.low > 0, 3 * self.low, np.inf))) / 2


@dataclass(frozen=True)
class Log:
    """`watched` counts the units whose observation ends at each age, less those that enter there.

    A lifetime's observation ends at its failure, or at the start of the interval that holds that.
    """

    failures: Tally
    intervals: Intervals
    watched: Tally
    is_repaired: bool
    units: int
    survivors: int
    late: int

    @property
    def failure_count(self) -> int:
        return round(float(self.failures.counts.sum() + self.intervals.counts.sum()))

    @property
    def latest(self) -> float:
        ages = (self.failures.ages, self.intervals.high, self.watched.ages)
        return float(max(own.max(initial=0) for own in ages))

    def rough_failures(self) -> Tally:
        """Put each failure of an interval in its middle, for a first guess or a picture."""
        counts = np.append(self.failures.counts, self.intervals.counts)
        return Tally.of(np.append(self.failures.ages, self.intervals.middles), counts)

    def rough_watched(self) -> Tally:
        if self.is_repaired:
            return self.watched
        low, counts = self.intervals.low, self.intervals.counts
        moved = Tally.of(np.append(low, self.intervals.middles), np.append(counts, -counts))
        return self.watched.less(moved)

    def with_ages(self, change: Callable[[Floats], Floats]) -> "Log":
        between = self.intervals
        return replace(
            self,
            failures=Tally.of(change(self.failures.ages), self.failures.counts),
            intervals=Intervals.of(change(between.low), change(between.high), between.counts),
            watched=Tally.of(change(self.watched.ages), self.watched.counts),
        )

    def nelson_aalen(self) -> tuple[Floats, Floats]:
        failures = self.rough_failures()
        at_risk = self.rough_watched().from_age(failures.ages)
        return failures.ages, np.cumsum(failures.counts / np.maximum(at_risk, 1))
