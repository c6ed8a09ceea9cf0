"""Solutions of Volterra equations at any precision. Each is accurate or NaN."""

import bisect
import math
import operator
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from mpmath import libmp

from ..shared.marching import (
    FEWEST_CONVOLUTIONS,
    GAIN,
    MOST_CONVOLUTIONS,
    NEGLIGIBLE_CONVOLUTION,
    March,
    Panel,
    is_a_count,
)
from .renewals import gain_of
from .special import Functions, Real, size_of

# A table's cost grows as the cube of its digits, so it spends some of those that are spare.
SPARED_DIGITS = 5
MOST_TABLE_DIGITS = 64
# The step of the tanh-sinh rule is 2^-level.
_FIRST_LEVEL, _LAST_LEVEL = 2, 8
# Its variable runs so much further if the integrand is singular, at most so often.
_REACH_STEP, _MOST_REACHES = 0.5, 8
# An interval on which a formula is no series is halved so often, and then left to the formula.
_MOST_HALVINGS = 5
# A formula has a pole at a break if it still grows by this factor very near it.
_POLE_GROWTH = 1.1


@lru_cache(maxsize=16)
def _series_matrix(degree: int, digits: int) -> tuple[list[Real], list[list[Real]]]:
    """Return the Chebyshev nodes in [0, 1], and the matrix from values there to coefficients."""
    context = Functions(digits, 0).context
    cosines = [context.cospi(context.mpf(k) / degree) for k in range(2 * degree)]
    share = [1 / context.mpf(1 if k % degree else 2) for k in range(degree + 1)]
    rows = [
        [2 * a * b * cosines[k * (degree - i) % (2 * degree)] / degree for i, b in enumerate(share)]
        for k, a in enumerate(share)
    ]
    return [(1 - cosine) / 2 for cosine in cosines[: degree + 1]], rows


@lru_cache(maxsize=64)
def _tanh_sinh(level: int, reach: float, digits: int) -> list[tuple[Real, Real]]:
    """Return the distances from an end, and the weights, of the points that a level adds."""
    context, points = Functions(digits, 0).context, []
    is_first = level == _FIRST_LEVEL
    for k in range(0 if is_first else 1, int(reach * 2**level) + 1, 1 if is_first else 2):
        tau = context.mpf(k) / 2**level
        share = 1 / (1 + context.exp(context.pi * context.sinh(tau)))
        weight = context.pi * context.cosh(tau) * share * (1 - share) / 2**level
        points.append((share, weight if k else weight / 2))  # The middle belongs to both halves.
    return points


class _Interpolant:
    """A costly formula of a positive x. Where it is asked often, a series in log x stands in."""

    def __init__(self, table: "Table", formula: Callable[[Real], Real]) -> None:
        self.table, self.formula = table, formula
        # For each interval: how often it was asked, a series in fixed point, or None.
        self._known: dict[tuple[int, int], Any] = {}

    def __call__(self, x: Real, logarithm: int) -> Real:
        """The logarithm is in fixed point."""
        bits = self.table.bits
        for halvings in range(_MOST_HALVINGS + 1):
            key = (halvings, logarithm >> (bits - halvings))
            known = self._known.get(key, 0)
            if isinstance(known, int):
                if known < self.table.degree:
                    self._known[key] = known + 1
                    break
                known = self._known[key] = self._series(*key)
            if known is None:
                continue
            series, exponent = known
            twice = ((logarithm << halvings) - (key[1] << bits) << 2) - (2 << bits)
            last = later = 0
            for coefficient in series[:0:-1]:
                last, later = (twice * last >> bits) - later + coefficient, last
            value = (twice * last >> bits + 1) - later + series[0]
            return self.table.ar._make(libmp.from_man_exp(value, exponent))
        return self.formula(x)

    def _series(self, halvings: int, index: int) -> tuple[list[int], int] | None:
        table, ar = self.table, self.table.ar
        nodes, to_series = table.matrix
        values = [self.formula(ar.exp((index + node) / 2**halvings)) for node in nodes]
        if not all(abs(value) < ar.inf for value in values):
            return None
        series = [ar.context.fdot(row, values) for row in to_series]
        least, most = min(map(abs, values)), max(map(abs, values))
        # Beside a root, or where it is negligible, it cannot have digits of its own.
        size = max(least, most / 256, table.floor * table.epsilon)
        if max(map(abs, series[-3:])) > table.epsilon * size / 16:
            return None
        exponent = (size_of(most._mpf_) if most else 0) - table.bits
        return [libmp.to_fixed(c._mpf_, -exponent) for c in series], exponent


class _NodeSums:
    """The integrals up to one node. Panels are keyed by their place in the table.

    `moments` has those of the kernel times a panel's polynomials, and `masses` those of its size
    there. `source` has that of the kernel times the lead, and `size` its magnitude.
    """

    def __init__(self, table: "Table", panel: Panel, x: Real) -> None:
        self.table, self.panel, zero = table, panel, table.ar.zero
        ages, lags = table.cuts(panel)
        cuts = {(t, x - t) for t in (zero, *ages) if t < x}
        cuts |= {(x - lag, lag) for lag in (zero, *lags) if lag < x}
        self._cuts = sorted(cuts, key=lambda cut: (cut[0], -cut[1]))
        self.source = self.size = self.blur = zero
        self.moments: dict[int, list[Real]] = {}
        self.masses: dict[int, Real] = {}
        self.is_cut_short = False

    def refine(self, rule: list[tuple[Real, Real]], is_first: bool) -> None:
        """Add a level's points. Those before then weigh half as much."""
        table, ar = self.table, self.table.ar
        self.source, self.size = self.source / 2, self.size / 2
        terms: dict[int, list[tuple[Real, int]]] = {}
        edge = kernel_edge = ar.zero
        for a, b in pairwise(self._cuts):
            # The smaller of the two has the more exact difference.
            length = b[0] - a[0] if b[0] < a[1] else a[1] - b[1]
            is_own = a[0] >= self.panel.start
            # Each half is measured from its own end, so that both t and the lag keep their digits.
            for end, signed in ((a, length), (b, -length)) if length > 0 else ():
                heights = []
                for share, weight in rule:
                    step = signed * share
                    kernel, lead, place, where = table.sample(end[0] + step, end[1] - step, is_own)
                    term = kernel * (length * weight)
                    driven = term * lead
                    self.source, self.size = self.source + driven, self.size + abs(driven)
                    heights.append((kernel, lead))
                    if term and place >= 0:
                        terms.setdefault(place, []).append((term, where))
                edge, kernel_edge = edge + abs(driven), kernel_edge + abs(term)
                # Beside a break, the rounding of a point moves it by a share of the break itself.
                at_break = sum(own for own in end if own in table.breaks) if is_first else 0
                if at_break:
                    size = max(table.panels[-1].sizes) if table.panels else 0
                    height = max(abs(kernel) * max(abs(lead), size) for kernel, lead in heights)
                    self.blur += at_break * height * ar.context.eps / table.epsilon
        if abs(self.size) < ar.inf:
            self._take_moments(terms)
        if is_first:
            size = self.size + self.panel.least_lead + table.floor
            self.is_cut_short = edge > table.epsilon * size or kernel_edge > table.epsilon * (
                1 + sum(self.masses.values())
            )

    def _take_moments(self, terms: dict[int, list[tuple[Real, int]]]) -> None:
        ar, bits, count = self.table.ar, self.table.bits, self.table.degree + 1
        self.masses = {place: mass / 2 for place, mass in self.masses.items()}
        self.moments = {place: [m / 2 for m in row] for place, row in self.moments.items()}
        for place, points in terms.items():
            exponent = max(size_of(term._mpf_) for term, _ in points) - bits
            column = [libmp.to_fixed(term._mpf_, -exponent) for term, _ in points]
            twice = [2 * where for _, where in points]
            before = [own * t >> bits + 1 for own, t in zip(column, twice, strict=True)]
            totals = [sum(map(abs, column))]
            for _ in range(count):
                totals.append(sum(column))
                products = map(operator.mul, column, twice)
                column, before = (
                    [(p >> bits) - b for p, b in zip(products, before, strict=True)],
                    column,
                )
            mass, *row = (ar._make(libmp.from_man_exp(total, exponent)) for total in totals)
            self.masses[place] = self.masses.get(place, 0) + mass
            self.moments[place] = [*map(operator.add, row, self.moments.get(place, [0] * count))]

    def from_the_past(self, member: int) -> tuple[Real, Real, Real]:
        """Return what one member gives on the earlier panels: value, size and inherited error."""
        value = size = error = self.table.ar.zero
        for place, row in self.moments.items():
            if place < len(self.table.panels):
                panel = self.table.panels[place]
                value += self.table.ar.context.fdot(row, panel.series[member])
                size += self.masses[place] * panel.sizes[member]
                error += row[0] * panel.mean_errors[member]
        return value, size, error


class Table(March):
    def __init__(
        self,
        ar: Functions,
        lead: Callable[[Real], Real],
        rest: Callable[[Real], Real],
        kernel: Callable[[Real, Real], Real],
        *others: Any,
    ) -> None:
        digits = max(ar.digits - SPARED_DIGITS, 10)
        self.ar, self.bits = ar, ar.bits
        self._lead, self._rest, self._kernel = lead, rest, kernel
        self.epsilon, self.degree = ar.number(10) ** -digits, digits + 8
        self.matrix = _series_matrix(self.degree, ar.digits + ar.guard)
        # There the rule is within epsilon of the end.
        self._reach = math.ceil(4 * math.asinh((digits + 2) * math.log(10) / math.pi)) / 4
        self._reaches = 0
        self._by_age = _Interpolant(self, self.lead)
        self._by_lag = _Interpolant(self, lambda lag: self.kernel(lag, lag))
        # In fixed point, for each panel: the logarithm of its start; its pole, `low` and `width`.
        self._logarithms: list[int] = []
        self._frames: list[tuple[Any, ...]] = []
        super().__init__(*others)
        self.is_stuck = self.is_stuck or digits > MOST_TABLE_DIGITS
        # From twice a pole of the lead on, the panels would be graded for many minutes.
        self._end = 2 * min(filter(self._is_a_pole, self.breaks), default=ar.inf)

    def _is_a_pole(self, x: Real) -> bool:
        nearer, near = (abs(self.lead(x * (1 + self.epsilon**power))) for power in (1, 0.25))
        return bool(nearer > _POLE_GROWTH * near)

    def exp(self, s: Real) -> Real:
        return self.ar.exp(s)

    def log(self, x: Real) -> Real:
        return self.ar.log(x)

    def lead(self, x: Real) -> Real:
        return self.ar.exact(self._lead(x))

    def rest(self, x: Real) -> Real:
        return self.ar.exact(self._rest(x))

    def kernel(self, lag: Real, t: Real) -> Real:
        return self.ar.exact(self._kernel(lag, t))

    def _fixed_log(self, x: Real) -> int:
        return int(libmp.to_fixed(libmp.mpf_log(x._mpf_, self.bits + 10), self.bits))

    def sample(self, t: Real, lag: Real, is_own: bool) -> tuple[Real, Real, int, int]:
        """Return the kernel, the lead, the panel of t, and in fixed point where t lies in that."""
        kernel = (
            self._by_lag(lag, self._fixed_log(lag)) if self.is_convolution else self.kernel(lag, t)
        )
        if not kernel:
            return kernel, kernel, -1, 0
        logarithm = self._fixed_log(t)
        lead = self._by_age(t, logarithm)
        place = len(self.panels)
        if not is_own:
            place = min(bisect.bisect_left(self._logarithms, logarithm), place) - 1
        if place < 0:
            return kernel, lead, place, 0
        pole, low, width = self._frames[place]
        logarithm = self._fixed_log(t - pole) if pole else logarithm
        return kernel, lead, place, ((logarithm - low << self.bits + 1) // width) - (1 << self.bits)

    def collocate(self, panel: Panel) -> bool:
        self.ar.check_time()
        if panel.start >= self._end:
            return False
        panels = [*self.panels, panel]
        self._logarithms = [self._fixed_log(own.start) for own in panels]
        self._frames = [
            (own.pole, *(libmp.to_fixed(s._mpf_, self.bits) for s in (own.low, own.width)))
            for own in panels
        ]
        distance = panel.start - panel.pole
        x = [panel.pole + distance * self.exp(panel.width * node) for node in self.matrix[0]]
        x[-1] = panel.stop
        leads, rests = zip(*map(self.forcing, x), strict=True)
        leads = tuple(abs(lead) if lead == lead else 0 for lead in leads)
        panel.least_lead = min(leads[1:-1])
        sums, before, level = [_NodeSums(self, panel, own) for own in x[1:]], None, _FIRST_LEVEL
        while level <= _LAST_LEVEL:
            rule = _tanh_sinh(level, self._reach, self.ar.digits + self.ar.guard)
            for own in sums:
                own.refine(rule, level == _FIRST_LEVEL)
            if not all(
                abs(own.size + rest) < self.ar.inf
                for own, rest in zip(sums, rests[1:], strict=True)
            ):
                return False
            if any(own.is_cut_short for own in sums):
                self._reach, self._reaches = self._reach + _REACH_STEP, self._reaches + 1
                return self._reaches <= _MOST_REACHES and self.collocate(panel)
            values, fresh, errors = self._solved(sums, rests[1:])
            flat = [value for row in values for value in row]
            if before is not None:
                change = max(map(abs, map(operator.sub, flat, before)))
                if self.has_settled(change, max(map(max, fresh)), panel):
                    self._fill(panel, x, leads, values, fresh, errors)
                    return True
            before, level = flat, level + 1
        return False

    def _solved(self, sums: list[_NodeSums], rests: Sequence[Real]) -> tuple[Any, Any, Any]:
        """Return each member at the nodes, the magnitudes that are made here, and all of them."""
        dot, place, zero = self.ar.context.fdot, len(self.panels), self.ar.zero
        columns = list(zip(*self.matrix[1], strict=True))
        own = [[dot(s.moments.get(place, ()), column) for column in columns] for s in sums]
        masses = [s.masses.get(place, zero) for s in sums]
        members, last = self.convolutions or 1, self.panels[-1] if self.panels else None
        ends, end_errors = (last.ends, last.end_errors) if last else ([zero] * members,) * 2
        sizes = [s.size + s.blur for s in sums]
        if self.convolutions:
            values, fresh = [[ends[0], *(s.source for s in sums)]], [sizes]
            errors = [[end_errors[0], *sizes]]
            for m in range(1, members):
                past, top = [s.from_the_past(m - 1) for s in sums], max(map(abs, values[-1]))
                rows = list(zip(past, own, masses, strict=True))
                fresh.append([p[1] + mass * top for p, _, mass in rows])
                values.append([ends[m], *(p[0] + dot(row, values[-1]) for p, row, _ in rows)])
                carried = [p[2] + abs(dot(row, errors[-1])) for p, row, _ in rows]
                errors.append([end_errors[m], *map(operator.add, carried, fresh[-1])])
            return values, fresh, errors
        past = [s.from_the_past(0) for s in sums]
        solve = _solver(
            self.ar, [[(i == j) - a for j, a in enumerate(row[1:])] for i, row in enumerate(own)]
        )
        rows = list(zip(past, own, masses, strict=True))
        known = [p[0] + row[0] * ends[0] for p, row, _ in rows]
        found = solve([k + s.source + rest for k, s, rest in zip(known, sums, rests, strict=True)])
        top = max(map(abs, [ends[0], *found]))
        made = [
            abs(rest) + size + p[1] + mass * top
            for rest, size, (p, _, mass) in zip(rests, sizes, rows, strict=True)
        ]
        spread, carried = solve(made), solve([p[2] + row[0] * end_errors[0] for p, row, _ in rows])
        total = map(max, map(abs, map(operator.add, spread, carried)), made)
        return [[ends[0], *found]], [[*map(max, map(abs, spread), made)]], [[end_errors[0], *total]]

    def _fill(
        self,
        panel: Panel,
        x: list[Real],
        leads: Sequence[Real],
        values: Any,
        fresh: Any,
        errors: Any,
    ) -> None:
        def series_of(row: Sequence[Real]) -> list[Real]:
            return [self.ar.context.fdot(weights, row) for weights in self.matrix[1]]

        panel.series = [*map(series_of, values)]
        panel.weighted = series_of(
            [z * (at - panel.pole) for z, at in zip(values[0], x, strict=True)]
        )
        panel.sizes, panel.ends = (
            [max(map(abs, row)) for row in values],
            [row[-1] for row in values],
        )
        panel.fresh, panel.errors = [*map(max, fresh)], [*map(max, errors)]
        panel.mean_errors = [sum(row) / len(row) for row in errors]
        panel.end_errors = [row[-1] for row in errors]
        panel.least = min(map(operator.add, leads[1:-1], map(abs, values[0][1:-1])))

    def at(self, x: Real, order: int, member: int = 0) -> tuple[Real, Real]:
        """Return the value and its magnitude, in units of the arithmetic's tolerance."""
        ar = self.ar
        if not x > 0:
            return (ar.zero, ar.zero) if x == 0 and order <= 0 else (ar.nan, ar.nan)
        self.extend(x)
        if order == GAIN:
            # Where z is constant, so is this.
            x = min(x, self.reached) if self.is_settled else x
            return gain_of(x, self.at(x, 0), self.at(x, -1))
        if x <= self.start:
            value, error = ar.zero, self.near_zero(order, x)
        elif x <= self.reached:
            place = bisect.bisect_left([panel.stop for panel in self.panels], x)
            value, error = self.inside(self.panels[place], member, order, x)
        elif self.is_settled:
            value, error = self.level(member, order, x)
        else:
            return ar.nan, ar.nan
        return value, error * self.epsilon / ar.tolerance


def _solver(ar: Functions, matrix: list[list[Real]]) -> Callable[[Sequence[Real]], list[Real]]:
    """Factor a matrix by Crout's method with pivoting. mpmath's own takes ten times as long."""
    dot, count = ar.context.fdot, len(matrix)
    rows, order = [list(row) for row in matrix], list(range(count))
    for j in range(count):
        column: list[Real] = []
        for i, row in enumerate(rows):
            row[j] -= dot(row[: min(i, j)], column)
            column.append(row[j])
        pivot = max(range(j, count), key=lambda i: abs(rows[i][j]))
        rows[j], rows[pivot], order[j], order[pivot] = rows[pivot], rows[j], order[pivot], order[j]
        for row in rows[j + 1 :]:
            row[j] /= rows[j][j] or ar.nan

    def solve(right: Sequence[Real]) -> list[Real]:
        found: list[Real] = []
        for i, row in enumerate(rows):
            found.append(right[order[i]] - dot(row[:i], found))
        for i in reversed(range(count)):
            found[i] = (found[i] - dot(rows[i][i + 1 :], found[i + 1 :])) / (rows[i][i] or ar.nan)
        return found

    return solve


def convolution_of(
    table_of: Callable[[int], Table], n: Real, x: Real, order: int
) -> tuple[Real, Real]:
    """A cdf of n + m draws is at most the product of those of n and m. So the high ones are 0."""
    count = FEWEST_CONVOLUTIONS
    ar = table_of(count).ar
    while is_a_count(n) and x >= 0 and count <= MOST_CONVOLUTIONS:
        table = table_of(count)
        if n <= count + 1:
            return table.at(x, order, int(n) - 2)
        value, error = table.at(x, 0, count - 1)
        bound = abs(value) + 16 * ar.tolerance * error
        if bound <= NEGLIGIBLE_CONVOLUTION * ar.tolerance:
            error = bound ** (int(n) // (count + 1)) / ar.tolerance
            return ar.zero, error * (n / x) ** order if error else error
        if bound != bound:
            break
        count *= 2
    return ar.nan, ar.nan
