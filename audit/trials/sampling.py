"""Seeded points in a box of domains: simple ones, wild ones and edges. All are short decimals."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import NDArray

Floats = NDArray[np.float64]
SIMPLE = (1.0, 2.0, 0.5, 3.0, 5.0, 10.0, 0.1, 4.0, 0.2, 0.9, 1.5, 0.0, -1.0, -0.5, -2.0)
LARGEST_WHOLE = 2e4


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    closed: tuple[bool, bool]
    integer: bool

    def holds(self, x: Floats) -> NDArray[np.bool_]:
        above = (x >= self.low) if self.closed[0] else (x > self.low)
        below = (x <= self.high) if self.closed[1] else (x < self.high)
        return np.asarray(
            above & below & np.isfinite(x) & ((x == np.round(x)) | (not self.integer))
        )

    def at(self, s: Floats) -> Floats:
        """Map the whole line into the range, logarithmically toward each end."""
        if np.isfinite(self.high - self.low):
            return np.asarray(self.low + (self.high - self.low) / (1 + np.exp(-s)))
        if np.isfinite(self.low):
            return self.low + np.exp(s)
        return self.high - np.exp(-s) if np.isfinite(self.high) else 2 * np.sinh(s)

    def coordinate(self, x: Floats) -> Floats:
        if not (np.isfinite(self.low) or np.isfinite(self.high)):
            return np.arcsinh(x / 2)
        gaps = [
            np.log(np.maximum(gap, 1e-12)) if np.isfinite(end) else 0 * x
            for end, gap in ((self.low, x - self.low), (self.high, self.high - x))
        ]
        return gaps[0] - gaps[1]

    def shortened(self, x: Floats, digits: int) -> Floats:
        """Round to a few digits of the distance from the nearest end, or from 0."""
        if self.integer:
            return np.clip(
                np.round(x),
                max(self.low, -LARGEST_WHOLE),
                min(self.high, max(self.low, 0) + LARGEST_WHOLE),
            )
        gap = np.minimum(np.minimum(abs(x - self.low), abs(self.high - x)), abs(x))
        places = digits - 1 - np.floor(np.log10(np.maximum(gap, 1e-300)))
        return np.array(
            [
                round(value, int(n)) if gap else value
                for value, n, gap in zip(x.tolist(), places, gap, strict=True)
            ]
        )


class Sampler:
    """`hints` are numbers from the claim itself, at or near which something may change."""

    def __init__(self, ranges: Mapping[sp.Symbol, Range], hints: Iterable[float]) -> None:
        self.ranges = dict(ranges)
        self.random = np.random.default_rng(20_240)
        self.hints = [x + step for x in hints for step in (0, 1, -1)]

    def simple_values(self, own: Range) -> Floats:
        ends = [own.low, own.high, own.low + 1, own.low + 2, (own.low + own.high) / 2, own.high - 1]
        values = np.array(list(dict.fromkeys([*SIMPLE, *ends])))
        return values[own.holds(values)]

    def draw(self, count: int) -> Floats:
        """Return a row for each point. The first third is simple, and the rest ever wilder."""
        random, points = self.random, np.empty((count, len(self.ranges)))
        reach = np.interp(np.arange(count), [0, count / 3, count * 0.8, count], [0, 2, 7, 18])
        oddity = np.zeros(count)
        plain = np.arange(count) < count / 3
        for index, own in enumerate(self.ranges.values()):
            simple = self.simple_values(own)
            wild = own.shortened(own.at(random.uniform(-1, 1, count) * reach + own.integer), 2)
            special = random.choice(
                [*simple, *self.hints, *(e for e in (own.low, own.high) for _ in range(4))], count
            )
            # Equal values are where hypotheses such as c_f >= c_p have their edge.
            twin = points[np.arange(count), random.integers(0, index, count)] if index else special
            luck = random.random(count)
            drawn = np.where(luck < 0.12, special, np.where(luck < 0.16, twin, wild))
            likely = simple[(random.random(count) ** 1.7 * len(simple)).astype(int)]
            points[:, index] = np.where(plain | ~own.holds(drawn), likely, drawn)
            oddity += np.where(plain, (likely[:, None] == simple).argmax(axis=1), np.inf)
        return points[np.argsort(oddity, kind="stable")]

    def near(self, points: Floats, stride: float) -> Floats:
        """Move some coordinates of each point by about the stride, on a logarithmic scale."""
        moved = points.copy()
        for index, own in enumerate(self.ranges.values()):
            here = points[:, index]
            step = (
                self.random.normal(size=len(here)) * stride * (self.random.random(len(here)) < 0.5)
            )
            there = own.at(np.clip(own.coordinate(here + own.integer / 2) + step, -25, 25))
            there = own.shortened(there, 3 if stride > 0.1 else 6)
            moved[:, index] = np.where((step != 0) & own.holds(there), there, here)
        return moved

    def simpler(self, point: Floats, index: int) -> Floats:
        """Return copies of a point with one coordinate ever less simplified."""
        own, x = list(self.ranges.values())[index], point[index : index + 1]
        simple = self.simple_values(own)
        simple = (
            simple[: np.flatnonzero(simple == x[0])[0]]
            if x[0] in simple
            else np.concatenate([simple, *(own.shortened(x, n) for n in (1, 2, 3))])
        )
        copies = np.tile(point, (int(own.holds(simple).sum()), 1))
        copies[:, index] = simple[own.holds(simple)]
        return copies
