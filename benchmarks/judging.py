"""Holds one generated model against the referee, for benchmarks/generated.py.

Three things are judged apart: the values of each target, what `solve` returns, and the compiled
search by itself, on which fleets and warm calls rest. Nothing here uses the review that `solve`
makes of its own answer.
"""

import ctypes
import math
import random
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Protocol

import numpy as np
import sympy as sp
from flint import arb

import renewalkit as rk
from benchmarks.grammar import Drawn, draw
from renewalkit.codegen.runtime.mpmath.arithmetic import Arithmetic
from renewalkit.codegen.runtime.numpy.interface import objective_arrays
from renewalkit.codegen.targets import build, compilers
from renewalkit.codegen.targets.sources import fingerprint
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.pieces import breaks
from renewalkit.numeric.referee.point import Ball
from renewalkit.numeric.referee.rulings import Referee
from renewalkit.numeric.solving.engine import engine_for
from renewalkit.numeric.solving.solve import searchable
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.models.case import Case
from renewalkit.symbolic.models.given import parse_values

RIGHT, CANNOT_TELL, WRONG = "right", "cannot tell", "wrong"
CHECKS = ("values", "solve", "search")
# Optimising the C would take longer than all the rest.
QUICK_FLAGS = tuple("-O0" if flag == "-O2" else flag for flag in compilers.FLAGS)

# Two values differ if they do so by this share of either, plus FLOOR times the model's own size.
TOLERANCE, FLOOR = 1e-10, 1e-13
SCAN_BITS = 38
# Enough to see the objective change over a step of 1e-9 beside a smooth optimum.
CLOSE_BITS = 86
# The referee's operations: for a model, for one value, and for the breaks along one line.
BUDGET, A_VALUE, A_LINE = 30_000_000, 300_000, 600_000
# The scan says nothing if the referee has no value at more than this share of its points.
MOST_HOLES = 0.1
# How far from a break its sides are, as a share of it: for the scan, and for the floats' values.
SCAN_SIDE, VALUE_SIDE = 2.0**-38, 1e-7
MOST_BREAKS_COMPARED = 5
# Points of the scan along one real decision: alone, and on a grid of two.
ALONE, ON_A_GRID = 200, 16
# An end at 0 or infinity is approached by these factors. Only the first is as good as the limit.
APPROACHES = (1e28, 1e9, 1e3)
# A power as slow as T^-0.2 still shows at the first, so a value that differs there is tried here.
FARTHER = (1e60, 1e150)

# `values_along` moves only the first decision.
_C_VALUE = """
double judged_value(const double *parameters, const double *point)
{
    double constants[RK_CONSTANTS], parts[RK_OBJECTIVE_SIZE] = {0};
    rk_state state;
    if (!rk_open_case(parameters, constants, &state)) return NAN;
    objective_parts(point, constants, &state, parts);
    return parts[RK_AT_VALUE];
}
"""

# An exact number for each decision, in the order in which the search nests them.
Place = tuple[sp.Rational, ...]


@dataclass(frozen=True)
class Finding:
    outcome: str
    reason: str = ""


@dataclass(frozen=True)
class Verdict:
    seed: int
    findings: dict[str, Finding]
    # Models that differ only in the values of their parameters share this.
    program: str = ""

    @property
    def outcome(self) -> str:
        """A search in doubt does not count against a model: `solve` is there to settle it."""
        if any(finding.outcome == WRONG for finding in self.findings.values()):
            return WRONG
        settled = all(self.findings[check].outcome == RIGHT for check in ("values", "solve"))
        return RIGHT if settled else CANNOT_TELL

    def __str__(self) -> str:
        reasons = [f"{check}: {f.reason}" for check, f in self.findings.items() if f.reason]
        return " | ".join([f"{self.seed} {self.outcome}", *reasons])


class Checked(Protocol):
    case: Case

    def checks(self) -> dict[str, Callable[[], Finding]]: ...


def judge(seed: int) -> Verdict:
    return verdict_on(seed, lambda: Trial(draw(seed)))


def verdict_on(seed: int, set_up: Callable[[], Checked]) -> Verdict:
    try:
        trial = set_up()
    except Exception as error:
        return Verdict(seed, dict.fromkeys(CHECKS, _failure(error)))
    findings = {}
    for name, check in trial.checks().items():
        try:
            findings[name] = check()
        except Exception as error:
            findings[name] = _failure(error)
    return Verdict(seed, findings, fingerprint(trial.case))


def _failure(error: Exception) -> Finding:
    said = " ".join(str(error).split())[:120]
    if isinstance(error, InputError):
        return Finding(CANNOT_TELL, f"refused: {said}")
    if isinstance(error, UndecidedError):
        return Finding(CANNOT_TELL, said)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return Finding(WRONG, f"crash in {place.name}: {type(error).__name__}: {said}")


@dataclass(frozen=True)
class Axis:
    """One decision and its domain. `scale` is the size at which the model has its features."""

    symbol: sp.Symbol
    low: sp.Expr
    high: sp.Expr
    closed: tuple[bool, bool]
    integer: bool
    scale: float

    def admitted(self, xs: Sequence[float | sp.Expr]) -> list[sp.Rational]:
        """Return those that lie in the domain, exact and in order."""
        if self.integer:
            xs = [near for x in xs for near in (math.floor(x), math.ceil(x))]
        kept = []
        low, high = float(self.low), float(self.high)
        for x in set(map(sp.Rational, xs)):
            # Floats settle all but a near tie, and are much quicker.
            if low < _rounded(x) < high or (
                (self.low < x or (self.closed[0] and self.low == x))
                and (x < self.high or (self.closed[1] and self.high == x))
            ):
                kept.append(x)
        return sorted(kept, key=_rounded)

    def spread(self, count: int) -> list[sp.Rational]:
        """Return about so many points: most near the scale, and some far out and at the ends."""
        ends = [end for end in (self.low, self.high) if end.is_finite]
        low, high = float(self.low), float(self.high)
        if self.integer:
            return self.admitted([*ends, *range(count), *np.geomspace(count, 2000, count // 8)])
        if len(ends) == 2 and low:
            inner = (np.geomspace if low > 0 else np.linspace)(low, high, count)[1:-1].tolist()
        else:
            count //= 2 if low < 0 else 1
            near = np.geomspace(0.03, 30, count - count // 8)
            sizes = self.scale * np.array([*near, *np.geomspace(1e-6, 1e6, count // 4)])
            inner = [*sizes.tolist(), *(-sizes).tolist()]
        return self.admitted([0, *inner, *ends, *_beside(ends, SCAN_SIDE)])


def _rounded(x: sp.Rational) -> float:
    return int(x.p) / int(x.q)


def _beside(xs: Sequence[float | sp.Expr], share: float) -> list[float]:
    return [float(x) * (1 + side * share) for x in xs for side in (-1, 1)]


def _moved(place: Place, index: int, x: sp.Rational) -> Place:
    return (*place[:index], x, *place[index + 1 :])


class Trial:
    """All values here are those of what is minimised: the objective, or its negative."""

    def __init__(self, drawn: Drawn) -> None:
        self.drawn, self.model = drawn, rk.Model(**drawn.keys)
        self.case = case = searchable(parse_values(self.model, None))
        self.engine = engine_for(case)
        self.numbers = [case.numbers[sp.Symbol(name)] for name in self.engine.parameters]
        self.floats = [float(number) for number in self.numbers]
        self.sign = -1 if self.model.maximized else 1
        self.referee = Referee(case, self.model.goal, BUDGET)
        self.axes = [self._axis(sp.Symbol(name)) for name in self.engine.decisions]
        self.marks = [sp.Rational(repr(mark)) for mark in drawn.marks]
        self._values: dict[tuple[Place, int], Ball | None] = {}
        self._breaks: dict[tuple[int, Place], list[sp.Rational]] = {}
        self._grid: list[Place] = []

    def _axis(self, x: sp.Symbol) -> Axis:
        domain = self.case.domains[x]
        low, high = (end.xreplace(self.case.numbers) for end in (domain.low, domain.high))
        closed = (domain.low_closed, domain.high_closed)
        return Axis(x, low, high, closed, domain.integer, 5 if domain.integer else self.drawn.time)

    # What the referee says

    def _at(self, place: Place) -> dict[sp.Symbol, sp.Expr]:
        return {axis.symbol: x for axis, x in zip(self.axes, place, strict=True)}

    def shown(self, place: Sequence[float | sp.Expr]) -> str:
        pairs = zip(self.axes, place, strict=True)
        return " ".join(f"{axis.symbol}={float(x):.15g}" for axis, x in pairs)

    def value(self, place: Place, bits: int = SCAN_BITS) -> Ball | None:
        if (place, bits) not in self._values:
            self._values[place, bits] = None
            with suppress(UndecidedError):
                ball = self.referee.value(self._at(place), bits, most=A_VALUE, deepest=200).ball
                if ball.rad() < self.slack(ball):
                    self._values[place, bits] = ball if self.sign > 0 else ball.neg(exact=True)
        return self._values[place, bits]

    def slack(self, value: Ball, tolerance: float = TOLERANCE) -> Ball:
        return tolerance * abs(value).upper() + FLOOR * self.drawn.size

    def breaks_along(self, index: int, place: Place) -> list[sp.Rational]:
        """Return where the formula switches as one decision moves, exactly if that is linear."""
        axis, key = self.axes[index], (index, _moved(place, index, sp.S.Zero))
        if key in self._breaks:
            return self._breaks[key]
        low = max(float(axis.low), -1e4 * axis.scale) or 1e-6 * axis.scale
        whole = Range(arb(low), arb(min(float(axis.high), 1e4 * axis.scale)))
        found, at = set(), self._at(place)
        with suppress(UndecidedError), self.referee.working(SCAN_BITS, A_LINE) as machine:
            point = self.referee.point(machine, at)
            for one in breaks(machine, self.referee.expr, axis.symbol, point, whole):
                root = None if one.root is None else point.exactly(one.root)
                if root is not None and root.is_Rational:
                    found.add(root)
                else:
                    found.add(sp.Rational(float(one.range.ball())))
        return self._breaks.setdefault(key, sorted(found))

    def special(self, index: int, place: Place) -> list[sp.Rational]:
        """Return each break along a line, its sides, and the middle of each piece."""
        cuts = self.breaks_along(index, place)
        middles = [(a + b) / 2 for a, b in pairwise(cuts)]
        steps = [x + side for x in cuts for side in (-1, 1)] if self.axes[index].integer else []
        return self.axes[index].admitted([*cuts, *_beside(cuts, SCAN_SIDE), *middles, *steps])

    def centre(self) -> Place:
        return tuple(
            min(axis.spread(ON_A_GRID)[1:-1], key=lambda x, axis=axis: abs(x - axis.scale))
            for axis in self.axes
        )

    def grid(self) -> list[Place]:
        if self._grid:
            return self._grid
        centre, first = self.centre(), self.axes[0]
        if len(centre) == 1:
            # The model's own numbers are tried too, in case the referee misses a break.
            marks = [] if first.integer else self.marks
            xs = first.admitted([*first.spread(ALONE), *self.special(0, centre), *marks])
            self._grid = [(x,) for x in xs]
            return self._grid
        rows = [*first.spread(ON_A_GRID), *self.special(0, centre)]
        columns = self.axes[1].spread(ON_A_GRID)
        self._grid = list(product(rows, [*columns, *self.special(1, centre)]))
        # A break that depends on both decisions lies elsewhere in each row.
        if self.breaks_along(1, centre) != self.breaks_along(1, (rows[0], centre[1])):
            self._grid += [(x, y) for x in rows for y in self.special(1, (x, centre[1]))]
        return self._grid

    # The three checks

    def checks(self) -> dict[str, Callable[[], Finding]]:
        return dict(zip(CHECKS, (self.values, self.solve, self.search), strict=True))

    def values(self) -> Finding:
        centre, chance = self.centre(), random.Random(0)
        places = {centre}
        for index, axis in enumerate(self.axes):
            cuts = self.breaks_along(index, centre)
            cuts = chance.sample(cuts, min(len(cuts), MOST_BREAKS_COMPARED))
            # Not on a break, whose side would depend on how the parameters round.
            sides = _beside([x for x in cuts if x], VALUE_SIDE)
            others = [axis.scale * size for size in (-1.2345, 0.012345, 0.45678, 2.3456, 23.456)]
            places |= {_moved(centre, index, x) for x in axis.admitted([*sides, *others])}
        known = {place: self.value(place) for place in sorted(places)}
        truths = {p: v for p, v in known.items() if v is not None and abs(v) < 1e290}
        if not truths:
            return Finding(CANNOT_TELL, "the referee has no value")
        finding = Finding(RIGHT)
        targets = {"C": self._in_c, "NumPy": self._in_numpy, "mpmath": self._in_mpmath}
        for name, target in targets.items():
            points = [[_rounded(x) for x in place] for place in truths]
            for (place, truth), value in zip(truths.items(), target(points), strict=True):
                said = (
                    f"{name} gives {self.sign * value:.13g} at {self.shown(place)}, "
                    f"not {self.sign * float(truth):.13g}"
                )
                if math.isnan(value):
                    finding = Finding(CANNOT_TELL, said)
                elif math.isinf(value) or abs(truth - value) > self.slack(truth):
                    return Finding(WRONG, said)
        return finding

    def _in_c(self, points: list[list[float]]) -> list[float]:
        if self.engine.native is None:
            raise RuntimeError(self.engine.why_not_native)
        if len(self.axes) == 1:
            return [self.engine.native.values_along(self.floats, point)[0] for point in points]
        function = build.load_library(self.engine.sources.c + _C_VALUE).judged_value
        function.restype = ctypes.c_double

        def doubles(xs: list[float]) -> ctypes.Array[ctypes.c_double]:
            return (ctypes.c_double * (len(xs) + 8))(*xs)

        return [function(doubles(self.floats), doubles(point)) for point in points]

    def _in_numpy(self, points: list[list[float]]) -> list[float]:
        given = dict(zip(self.engine.parameters, self.floats, strict=True))
        given |= dict(zip(self.engine.decisions, np.transpose(points), strict=True))
        return [self.sign * float(y) for y in objective_arrays(self.engine.in_numpy, given)]

    def _in_mpmath(self, points: list[list[float]]) -> list[float]:
        problem, ar = self.engine.in_mpmath, Arithmetic(13)
        constants = problem.prepare(ar, *map(ar.number, self.floats))
        return [float(problem.objective(ar, constants, *map(ar.number, p))[0]) for p in points]

    def solve(self) -> Finding:
        best = rk.solve(self.model)
        point = [float(best.decisions[name]) for name in self.engine.decisions]
        return self.optimum(point, self.sign * float(best.objective), min(best.digits, 12))

    def search(self) -> Finding:
        best = self.engine.search(self.floats)
        if best.doubt:
            return Finding(CANNOT_TELL, f"in doubt ({best.doubt.name})")
        error = max(best.point_error, best.value_error / abs(best.value or math.inf), 5e-13)
        return self.optimum(best.point, best.value, int(-math.log10(2 * error)))

    # An optimum

    def optimum(self, point: Sequence[float], value: float, digits: int) -> Finding:
        claim = f"{self.sign * value:.13g} at {self.shown(point)}"
        if not math.isfinite(value):
            return Finding(WRONG, f"{claim}, though the objective is bounded")
        for axis, x in zip(self.axes, point, strict=True):
            if not float(axis.low) <= x <= float(axis.high):
                return Finding(WRONG, f"{claim} lies outside the domain")
        slack = self.slack(arb(value), max(TOLERANCE, 10.0 ** (1 - digits)))
        place, finding = self._attained(point, value, slack, digits)
        if finding.outcome == WRONG:
            return Finding(WRONG, f"{claim}, {finding.reason}")
        places = [*self.grid(), *(self._around(place) if place else ())]
        values = {other: v for other in places if (v := self.value(other)) is not None}
        best = min(values, key=lambda other: values[other].mid(), default=None)
        if best is not None and values[best] < value - slack:
            better = f"{self.sign * float(values[best]):.13g} at {self.shown(best)}"
            return Finding(WRONG, f"{claim} is beaten by {better}")
        if place is None:
            return Finding(CANNOT_TELL, f"{claim}, {finding.reason}")
        if sum(other not in values for other in places) > MOST_HOLES * len(places):
            return Finding(CANNOT_TELL, "the referee's scan has holes")
        if all(map(math.isfinite, point)) and (other := self._lower_nearby(point, place, digits)):
            better = self.shown(other)
            return Finding(WRONG, f"{claim} has no {digits} digits: {better} is better")
        return Finding(RIGHT)

    def _attained(
        self, point: Sequence[float], value: float, slack: Ball, digits: int
    ) -> tuple[Place | None, Finding]:
        """Find a place that rounds to the point, or nears it, and has the reported value."""
        for factor in APPROACHES:
            known = self._values_meant(point, factor, digits)
            if factor == APPROACHES[0] and all(abs(v - value) > slack for v in known.values()):
                for farther in FARTHER if known else ():
                    known |= self._values_meant(point, farther, digits)
            matches = [p for p, v in known.items() if not abs(v - value) > slack]
            if matches:
                return min(matches, key=lambda p: abs(known[p] - value).mid()), Finding(RIGHT)
            if known and factor == APPROACHES[0] and sum(map(math.isinf, point)) < 2:
                found = sorted({f"{self.sign * float(v):.11g}" for v in known.values()})
                return None, Finding(WRONG, f"where the referee has {' or '.join(found)}")
        return None, Finding(CANNOT_TELL, "where the referee has no value")

    def _values_meant(
        self, point: Sequence[float], factor: float, digits: int
    ) -> dict[Place, Ball]:
        options = [self._meant(i, point, factor, 10.0**-digits) for i in range(len(point))]
        return {p: v for p in product(*options) if (v := self.value(p)) is not None}

    def _meant(
        self, index: int, point: Sequence[float], factor: float, error: float
    ) -> list[sp.Rational]:
        """Return the exact numbers for which one coordinate of a reported point may stand."""
        axis, x = self.axes[index], point[index]
        if math.isinf(x):
            return axis.admitted([math.copysign(axis.scale * factor, x)])
        if axis.integer:
            return axis.admitted([x])
        if x == 0:
            return axis.admitted([0, -axis.scale / factor, axis.scale / factor])
        exact = [*self.marks, *(-mark for mark in self.marks)]
        if all(map(math.isfinite, point)):
            exact += self.breaks_along(index, tuple(map(sp.Rational, point)))
        close = [mark for mark in exact if abs(_rounded(mark) - x) <= error * abs(x)]
        # The side of a break may be steep, as a root is, so it is also approached very closely.
        sides = [mark * (1 + sp.Rational(side, 10**28)) for mark in close for side in (-1, 1)]
        return axis.admitted([x, *close, *sides, *_beside([x], error)])

    def _steps(self, place: Place, index: int, share: float) -> list[sp.Rational]:
        axis, x = self.axes[index], _rounded(place[index])
        step = share * (abs(x) if abs(x) > axis.scale / APPROACHES[1] else axis.scale)
        return axis.admitted([x - step, x + step])

    def _around(self, place: Place) -> Iterator[Place]:
        """Yield neighbours at several distances, on the diagonals and along breaks too."""
        if any(abs(_rounded(x)) > 1e8 * a.scale for a, x in zip(self.axes, place, strict=True)):
            return
        for share in (0.3, 0.1, 0.03, 1e-2, 1e-3, 1e-4):
            steps = [[x, *self._steps(place, i, share)] for i, x in enumerate(place)]
            yield from product(*steps)
            if len(place) == 2 and share in (0.1, 1e-3):
                yield from ((x, y) for x in steps[0] for y in self.special(1, (x, place[1])))
        if len(place) == 2:
            for index, axis in enumerate(self.axes):
                line = [*axis.spread(3 * ON_A_GRID), *self.special(index, place)]
                yield from (_moved(place, index, x) for x in line)

    def _lower_nearby(self, point: Sequence[float], place: Place, digits: int) -> Place | None:
        """Check the digits of the point: a thousand times its error away, nothing is lower."""
        # At a break the point stands for both sides, and a neighbour must beat them all.
        meant = [place, *self._values_meant(point, APPROACHES[0], digits)]
        here = [v for own in meant if (v := self.value(own, CLOSE_BITS)) is not None]
        for index, axis in enumerate(self.axes):
            if axis.integer or not point[index]:
                continue
            for x in self._steps(place, index, 10.0 ** (3 - digits)):
                other = _moved(place, index, x)
                there = self.value(other, CLOSE_BITS)
                if here and there is not None and all(there < own for own in here):
                    return other
        return None
