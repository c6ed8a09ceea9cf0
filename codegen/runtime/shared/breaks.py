"""The breaks of one real decision: the roots of the gaps at which the formula switches.

A root comes from its closed form if it has one. Otherwise the gap is scanned just as the
first-order condition is, and each change of sign, and each dip that touches 0, is narrowed down.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from .axis import Axis, Sample, Sampler, sample_on
from .newton import CLOSED_BRACKET, newton_root
from .outcome import (
    INF,
    LOWER_END,
    NAN,
    NOISE,
    UPPER_END,
    Doubt,
    Gap,
    Number,
    Outcome,
    Task,
    is_finite,
    is_nan,
    together,
)
from .real_search import FIRST_TURNS, MOST_HOLES, RealSearch

# A gap's routine returns its value, magnitude and angular frequency, its first and last member,
# its slope in each of three decisions, and then its closed roots.
AT_MEMBERS = 3
AT_SLOPES = 5
AT_ROOTS = 8

# With more breaks than this, the search is in doubt.
MOST_BREAKS = 1024
# An oscillating gap is followed for this many samples for each break that may be listed.
SAMPLES_A_BREAK = 64
# A blur starts at this many times the noise in x, and grows by that factor.
BLUR_GROWTH = 4
# The scan stays this many blurs away from a break.
BLUR_CLEARANCE = 2
# Beyond the members that are listed, one is looked at after each of so many doublings.
MEMBER_DOUBLINGS = 40
# The length in s over which the trend before a horizon is judged, twice in a row.
TREND_SPAN = math.log(2)

# Evaluates a member of a gap at these values of x.
AskGap = Callable[[Gap, Number, Sequence[Number]], Task[list[Sequence[Number]]]]


@dataclass(frozen=True)
class Cut:
    """An end of a piece: a break, or an end of the domain, or both."""

    x: Number
    is_break: bool = False
    # Within this distance, rounding may decide on which side a point lies.
    blur: Number = 0
    # Whether the gap vanishes here to within rounding, and whether it does so exactly.
    vanishes: bool = False
    is_exact: bool = True
    # The slope of x in each outer decision.
    motion: tuple[Number, ...] = ()
    source: tuple[Gap, Number] | None = None


class BreakSearch:
    """Lists the cuts of a domain in order. Of an endless row of breaks it lists about `most`."""

    def __init__(
        self, domain: Axis, level: int, ask: AskGap, landmarks: Sequence[Number], most: int
    ) -> None:
        self.domain, self.numbers, self.level = domain, domain.numbers, level
        self.ask, self.landmarks, self.most = ask, landmarks, most
        self.cuts = [Cut(domain.low), Cut(domain.high)]
        # On each side, the last x up to which all breaks are listed, if there are more beyond it.
        self.horizons: dict[int, Number] = {}
        self.doubt = Doubt.NONE

    def axis(self, index: int, clearance: int = 1) -> Axis:
        """Return the axis of the piece that starts at a cut."""
        a, b = self.cuts[index : index + 2]
        scale = BLUR_CLEARANCE * clearance
        return Axis(a.x, b.x, self.numbers, (scale * a.blur, scale * b.blur))

    def find(self, gaps: Sequence[Gap]) -> Task[None]:
        for gap in gaps:
            yield from self._family(gap)
        for side, x in self.horizons.items():
            self._insert(Cut(x))
            for spans in (1, 2):
                self._insert(Cut(self.before_horizon(side, spans)))

    def before_horizon(self, side: int, spans: float) -> Number:
        s = self.domain.coordinate(self.horizons[side])
        return self.domain.at(s - side * spans * TREND_SPAN)

    def _stop_at(self, side: int, x: Number) -> None:
        if side not in self.horizons or side * x < side * self.horizons[side]:
            self.horizons[side] = x

    def _family(self, gap: Gap) -> Task[None]:
        nowhere = self.numbers.convert(NAN)
        (row,) = yield from self.ask(gap, nowhere, [nowhere])
        first, last = row[AT_MEMBERS:AT_SLOPES]
        if not is_finite(first) or is_nan(last):
            self.doubt = Doubt.UNSETTLED
            return
        is_endless = last - first >= MOST_BREAKS
        count = self.most if is_endless else int(max(last - first + 1, 0))
        members = [first + index for index in range(count)]
        found = yield from together([self._member(gap, member) for member in members])
        for cuts in found:
            for cut in cuts:
                self._insert(cut)
        if not is_endless:
            return
        before, latest = ([c.x for c in cuts if self._is_inside(c.x)] for cuts in found[-2:])
        if len(before) == len(latest) == 1 and before != latest:
            # The members that follow are taken to go on in the same direction.
            self._stop_at(UPPER_END if latest > before else LOWER_END, latest[0])
        elif latest or (yield from self._may_return(gap, members[-1], last)):
            self.doubt = Doubt.UNSETTLED

    def _is_inside(self, x: Number) -> bool:
        return bool(self.domain.low < x < self.domain.high)

    def _may_return(self, gap: Gap, member: Number, last: Number) -> Task[bool]:
        """Tell whether a later member has another sign at an end of the domain than this one."""
        ends = [self.domain.at(self.domain.first), self.domain.at(self.domain.last)]
        later = [min(member + 2**power - 1, last) for power in range(MEMBER_DOUBLINGS)]
        rows = yield from together([self.ask(gap, other, ends) for other in later])
        return len({(low[0] > 0, high[0] > 0) for low, high in rows}) > 1

    def _sampler(self, gap: Gap, member: Number, sign: int = 1) -> Sampler:
        """Return a sampler for which g is the gap times a sign, and the objective 0."""

        def sample(axis: Axis, xs: Sequence[Number]) -> Task[list[Sample]]:
            samples = []
            for x, row in zip(xs, (yield from self.ask(gap, member, xs)), strict=True):
                value, magnitude, frequency = row[:AT_MEMBERS]
                condition = (sign * value, sign * row[AT_SLOPES + self.level], magnitude, frequency)
                samples.append(sample_on(axis, x, Outcome((x,), (), 0), condition))
            return samples

        return sample

    def _member(self, gap: Gap, member: Number) -> Task[list[Cut]]:
        domain = self.domain
        roots: list[Number] = []
        if gap.solved:
            (row,) = yield from self.ask(gap, member, [self.numbers.convert(NAN)])
            roots = [x for x in row[AT_ROOTS:] if self._is_inside(x)]
        elif gap.broken:
            for index in range(len(self.cuts) - 1):
                roots += yield from self._scanned(gap, member, self.axis(index))
        else:
            roots = yield from self._scanned(gap, member, domain)
        ends = [x for x in (domain.low, domain.high) if is_finite(x)]
        cuts = yield from together([self._cut_at(gap, member, x) for x in [*roots, *ends]])
        return [cut for cut in cuts if cut]

    def _scanned(self, gap: Gap, member: Number, axis: Axis) -> Task[list[Number]]:
        """Find the roots on an axis from below. An oscillation is taken a stretch at a time."""
        search = RealSearch(axis, self._sampler(gap, member), self.landmarks, listing=False)
        most = MOST_BREAKS // 2 if is_finite(axis.width) else self.most
        knots = search.first_knots()
        samples = yield from search.at([axis.first])
        roots: list[Number] = []
        signed = [sample for sample in samples if sample.sign]
        while knots:
            here = samples[-1]
            is_hopeless = here.pace > SAMPLES_A_BREAK * most
            if len(roots) >= most or len(samples) > SAMPLES_A_BREAK * most or is_hopeless:
                self._stop_at(UPPER_END, here.x)
                break
            horizon = here.s + math.log1p(FIRST_TURNS / here.pace) if here.pace > 0 else INF
            block = [s for s in knots if s <= horizon]
            knots = knots[len(block) :]
            stretch = yield from search.refined(here, [*block, horizon] if knots else block, False)
            samples += stretch
            fresh = [sample for sample in stretch if sample.sign]
            pairs = pairwise([*signed[-1:], *fresh])
            searches = [
                self._between(gap, member, axis, a, b)
                for a, b in pairs
                if a.sign != b.sign or _may_touch(a, b)
            ]
            roots += [x for found in (yield from together(searches)) for x in found]
            signed += fresh
        holes = [sample for sample in samples if is_nan(sample.g)]
        if signed and sum(signed[0].s < hole.s < signed[-1].s for hole in holes) > MOST_HOLES:
            self.doubt = Doubt.UNSETTLED
        return roots

    def _between(
        self, gap: Gap, member: Number, axis: Axis, a: Sample, b: Sample
    ) -> Task[list[Number]]:
        """Find the root between two signs, or else follow a dip down by the sign of its slope."""
        if a.sign != b.sign:
            sample = self._sampler(gap, member, b.sign)
            below, above = (replace(e, g=b.sign * e.g, slope=b.sign * e.slope) for e in (a, b))
            root = yield from newton_root(axis, sample, below, above)
            if root is None:
                self.doubt = Doubt.UNSETTLED
            return [root.point[0]] if root else []
        sample, sign = self._sampler(gap, member), a.sign
        closed = CLOSED_BRACKET * self.numbers.epsilon * max(abs(a.x), abs(b.x))
        left, right = a, b
        while True:
            x = 0 * left.x if left.x < 0 < right.x else (left.x + right.x) / 2
            (middle,) = yield from sample(axis, [x])
            if middle.sign == -sign:
                first = yield from self._between(gap, member, axis, a, middle)
                return first + (yield from self._between(gap, member, axis, middle, b))
            if right.x - left.x <= closed or not abs(middle.slope) > 0:
                return [x] if abs(middle.g) <= middle.noise else []
            if sign * middle.slope < 0:
                left = middle
            else:
                right = middle
            if left.sign and right.sign and not _may_touch(left, right):
                return []

    def _cut_at(self, gap: Gap, member: Number, x: Number) -> Task[Cut | None]:
        """Describe a root. An end of the domain counts as one only if the gap vanishes there."""
        epsilon, is_inside = self.numbers.epsilon, self._is_inside(x)

        def is_blurred(row: Sequence[Number]) -> bool:
            return bool(abs(row[0]) <= NOISE * epsilon * row[1] < INF)

        (row,) = yield from self.ask(gap, member, [x])
        if not (is_inside or is_blurred(row)):
            return None
        slope = row[AT_SLOPES + self.level]
        size = abs(x)
        if not size and row[1] > 0:
            size = row[1] / abs(slope) if 0 < abs(slope) < INF else 1
        blur = BLUR_GROWTH * NOISE * epsilon * size
        while blur:
            beside = yield from self.ask(gap, member, [x - blur, x + blur])
            # A gap with breaks of its own may well stay 0 on one side.
            blurred = [is_blurred(other) and other[1] > 0 for other in beside]
            if not any(blurred) or (gap.broken and not all(blurred)):
                break
            blur *= BLUR_GROWTH
            if blur > size:
                if is_inside and not (gap.solved and gap.broken):
                    self.doubt = Doubt.UNSETTLED
                return None
        # Along the break the gap stays 0, which fixes how x moves with each outer decision.
        outer = row[AT_SLOPES : AT_SLOPES + self.level]
        rate = -1 / slope if slope else NAN
        motion = tuple(other * rate if other else 0 for other in outer)
        return Cut(x, True, blur, is_blurred(row), row[0] == 0, motion, (gap, member))

    def _insert(self, new: Cut) -> None:
        """Add a cut in its place. Cuts that rounding cannot tell apart become one."""
        cuts = self.cuts
        if not self.domain.low <= new.x <= self.domain.high:
            return
        after = next(i for i in range(1, len(cuts)) if new.x <= cuts[i].x)
        index = after - 1 if new.x - cuts[after - 1].x < cuts[after].x - new.x else after
        old = cuts[index]
        if abs(new.x - old.x) > old.blur + new.blur:
            if len(cuts) < MOST_BREAKS:
                cuts.insert(after, new)
            else:
                self.doubt = Doubt.UNSETTLED
            return
        kept = new if new.vanishes > old.vanishes or not old.is_break else old
        x = kept.x
        if index in (0, len(cuts) - 1):
            x = old.x
        elif old.source == new.source:
            # These may be the two ends of a window, and then its middle stands for it.
            x = (old.x + new.x) / 2
        blur = max(cut.blur + abs(cut.x - x) for cut in (old, new))
        cuts[index] = replace(kept, x=x, blur=blur)


def _may_touch(a: Sample, b: Sample) -> bool:
    """Tell whether a gap of one sign dips between two samples, and a tangent there reaches 0."""
    if not a.sign * a.slope < 0 <= b.sign * b.slope:
        return False
    return any(abs(end.g) <= abs(end.slope) * (b.x - a.x) + end.noise for end in (a, b))
