"""The table of a Volterra equation, marched out from 0 as far as it is asked for.

For y(x) = lead(x) + rest(x) + ∫ kernel(x - t, t) y(t) dt over (0, x), the table holds the remainder
z = y - lead. On each panel z is a Chebyshev series in log(x - pole), which suits any power of x.
The equation is met at the series' nodes (collocation), with tanh-sinh quadrature of rising level.

Errors are counted as magnitudes: a value is off by a few epsilons times its magnitude. They are
carried from panel to panel by the equation itself.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .outcome import INF, Number, is_finite

# An order is that of a derivative. -1 is the integral from 0, and this is x z(x) less that.
GAIN = -2
MOST_PANELS = 320
MOST_ATTEMPTS = 800
# The search for where the remainder begins to matter goes down by this factor, at most so often.
START_STRIDE = 1e-3
MOST_STRIDES = 90
# There the remainder is this share of a rounding error of the lead; or the second, if it is noise.
START_SHARE = 0.001
ROUNDED_SHARE = 16
# The first term of the remainder is at most so many times what its middle point suggests.
FIRST_TERM_MARGIN = 16
# The width of the first panel in the logarithm, and that below which a panel is narrow.
FIRST_WIDTH = 6.0
NARROW = 0.7
# On a wider panel, the largest error may be this many times what the least value could bear.
WIDEST_RANGE = 256
# A panel that ends below this multiple of a knot is exempt from that.
BESIDE_A_KNOT = 1.05
# One that is bound to fail it is narrowed by this factor before it is tried.
NARROWING = 0.85
# A panel reaches at most to this multiple of a landmark that lies ahead.
PAST_A_LANDMARK = 2
# The last coefficients may be this many epsilons of the magnitude.
TAIL_IN_EPSILONS = 2
# Noise in the formulas widens that, up to this factor. So do inherited errors, before the end.
MOST_SLACK = 1e7
# The last coefficients of a noisy series count at most this many times as its error.
NOISY_WEIGHT = 16
# Coefficients below this share of the magnitude that do not fall as a panel shrinks are noise.
NOISE_SHARE = 1e-8
# Two levels of quadrature that differ by the share d leave the finer one off by d^(1 + this).
LEVEL_GAIN = 0.6
# A break leaves a fainter one at each further sum with a break. So many of those are listed.
MOST_KNOTS = 64
KNOT_GENERATIONS = 8
# Knots that are this close, relatively, are one.
SAME_KNOT = 1e-12
# The table may settle at a constant from this multiple of its last landmark on.
SETTLING_FROM = 4


@dataclass
class Panel:
    """Each list has an entry for each member: one, or each convolution from the second on."""

    start: Number
    stop: Number
    pole: Number
    # Where log(x - pole) begins, and its range.
    low: Number
    width: Number
    series: Any = ()
    # The largest value, and that at the end.
    sizes: Sequence[Number] = ()
    ends: Sequence[Number] = ()
    # Magnitudes: the largest that is made here; and with those inherited the largest, the mean
    # and the last.
    fresh: Sequence[Number] = ()
    errors: Sequence[Number] = ()
    mean_errors: Sequence[Number] = ()
    end_errors: Sequence[Number] = ()
    # The least size of the lead, and of the lead and the first member together.
    least_lead: Number = 0
    least: Number = 0
    # The series of the first member times x - pole, and then that of its integral from 0.
    weighted: Any = ()
    integral: Sequence[Number] = ()
    integral_error: Number = 0


def chebyshev_value(series: Sequence[Any], place: Any) -> Any:
    later = last = 0 * place
    for coefficient in series[:0:-1]:
        last, later = 2 * place * last - later + coefficient, last
    return place * last - later + series[0]


def chebyshev_slope(series: Sequence[Any]) -> list[Any]:
    slope = [0 * series[0]] * (len(series) + 1)
    for k in range(len(series) - 1, 0, -1):
        slope[k - 1] = slope[k + 1] + 2 * k * series[k]
    return [slope[0] / 2, *slope[1:-1]]


def _chebyshev_integral(series: Sequence[Number]) -> list[Number]:
    """Return the primitive that is 0 at -1."""
    padded = [2 * series[0], *series[1:], 0, 0]
    rest = [(padded[k - 1] - padded[k + 1]) / (2 * k) for k in range(1, len(series) + 1)]
    return [sum(rest[::2]) - sum(rest[1::2]), *rest]


def _tail(series: Sequence[Number]) -> Number:
    return max(map(abs, series[-3:]))


def _swing(panel: Panel) -> Number:
    """Return about x z'(x)/4. Rounding a node moves its value by that many epsilons."""
    slope = max(sum(k * abs(c) for k, c in enumerate(series)) for series in panel.series)
    return slope / panel.width / 2


class March:
    """Chooses the panels. An arithmetic supplies the methods that raise NotImplementedError."""

    epsilon: Number
    # Of each series.
    degree: int

    def __init__(
        self,
        landmarks: Sequence[Number],
        breaks: Sequence[Number],
        is_convolution: bool,
        convolutions: int,
    ) -> None:
        """With `convolutions`, it holds so many z_n = ∫ kernel z_(n-1), from the lead on."""
        self.landmarks = sorted({x for x in landmarks if 0 < x < INF})
        self.breaks = sorted({x for x in breaks if 0 < x < INF})
        self.is_convolution, self.convolutions = is_convolution, convolutions
        self.panels: list[Panel] = []
        self.knots = self._knots()
        marks = sorted([*self.landmarks, *self.breaks]) or [self.exp(0)]
        sizes = [sum(map(abs, self.forcing(x))) for mark in marks for x in (mark, 1.5 * mark)]
        # What is this far below the forcing at its own scale needs no digits of its own.
        self.floor = self.epsilon * min((size for size in sizes if 0 < size < INF), default=0)
        self.start = self.reached = self._start(marks[0])
        self.is_stuck, self.is_settled = not self.start > 0, False
        self._first_mark, self._last_mark, self.quiet_from = marks[0], marks[-1], INF
        self._pole, self._width, self._slack, self._attempts = 0, FIRST_WIDTH, 1, 0

    def exp(self, s: Number) -> Number:
        raise NotImplementedError

    def log(self, x: Number) -> Number:
        raise NotImplementedError

    def lead(self, x: Any) -> Any:
        raise NotImplementedError

    def rest(self, x: Any) -> Any:
        """It may hold integrals, so it is not asked for at the points of a quadrature."""
        raise NotImplementedError

    def kernel(self, lag: Any, t: Any) -> Any:
        raise NotImplementedError

    def collocate(self, panel: Panel) -> bool:
        """Fill in a panel, up to `weighted`. Tell whether the quadrature has settled."""
        raise NotImplementedError

    def forcing(self, x: Any) -> tuple[Any, Any]:
        return self.lead(x), self.rest(x)

    def first_term(self, x: Any) -> Any:
        """Bound the remainder near 0, where the first term of its Neumann series is all of it."""
        repeated = x * abs(self.kernel(x / 2, x / 2)) * abs(self.lead(x / 2))
        return abs(self.rest(x)) + FIRST_TERM_MARGIN * repeated

    def _start(self, x: Number) -> Number:
        before = INF
        for _ in range(MOST_STRIDES):
            x *= START_STRIDE
            term = self.first_term(x)
            # What no longer falls is the rounding of the rest, as in 1 - S(x).
            share = START_SHARE if term < before else ROUNDED_SHARE
            if term <= share * self.epsilon * (abs(self.lead(x)) + self.floor) < INF:
                return x
            before = term / 2
        return 0 * x

    def _knots(self) -> list[Number]:
        """List the sums of breaks, at which the solution is less smooth."""
        knots: list[Number] = []
        waiting = [(x, 1) for x in self.breaks]
        while waiting and len(knots) < MOST_KNOTS:
            x, generation = heapq.heappop(waiting)
            if knots and x - knots[-1] <= SAME_KNOT * x:
                continue
            knots.append(x)
            for step in self.breaks if generation < max(KNOT_GENERATIONS, self.degree // 3) else ():
                heapq.heappush(waiting, (x + step, generation + 1))
        return knots

    def cuts(self, panel: Panel) -> tuple[list[Number], list[Number]]:
        """Return the ages and the lags at which the integrals for a panel's nodes are cut."""
        ages = {panel.start, *(x for x in (*self.landmarks, *self.knots) if x < panel.stop)}
        return sorted(ages), sorted({x for x in (*self.landmarks, *self.breaks) if x < panel.stop})

    def has_settled(self, change: Number, size: Number, panel: Panel) -> bool:
        """Tell whether the quadrature is fine enough, if its last level made this change."""
        allowed = self.epsilon * self._slack * (size + panel.least_lead + self.floor)
        return bool(change <= allowed or change * (change / size) ** LEVEL_GAIN <= allowed)

    def extend(self, x: Number) -> None:
        """Add panels up to x, unless the table settles or is stuck before."""
        while self.reached < x and not (self.is_settled or self.is_stuck):
            panel = self._next_panel() if len(self.panels) < MOST_PANELS else None
            if panel is None:
                self.is_stuck = True
            else:
                self._append(panel)

    def _next_panel(self) -> Panel | None:
        start, pole = self.reached, self._pole
        knot = next((x for x in self.knots if x > start), INF)
        is_early = start < self._first_mark
        # Right after a knot the solution may have a root's singularity, which only a short panel
        # can ignore. The later ones are graded from that knot.
        shrinking = 1 / 16 if start in self.knots else 1 / 2
        # Toward the first landmark the remainder gains weight, so the panels only get narrower.
        before, growth = INF, 1.0 if self._attempts > len(self.panels) and is_early else 3.0
        self._width = self._promising_width()
        while self._attempts < MOST_ATTEMPTS and self._slack < MOST_SLACK:
            self._attempts += 1
            stop = pole + (start - pole) * self.exp(self._width)
            if knot - stop < (stop - start) / 8:
                stop = knot
            if not start * (1 + 16 * self.epsilon) < stop < INF:
                return None
            width = self.log((stop - pole) / (start - pole))
            panel = Panel(start, stop, pole, self.log(start - pole), width)
            if not self.collocate(panel):
                if width <= NARROW / 8:
                    return None
                self._width, growth = width / 4, 1.0
                continue
            excess = self._excess(panel)
            if excess <= self._slack and self._has_a_fair_range(panel):
                self._slack = max(1, min(self._slack, 4 * excess))
                if stop < knot:
                    self._width = width * self._growth(panel, growth)
                return panel
            if self._slack < excess < NOISE_SHARE / self.epsilon and excess > before / 2:
                self._slack *= 4
            else:
                self._width, growth = width * shrinking, 1.0
            before = excess
        return None

    def _promising_width(self) -> Number:
        """Narrow the next panel where its formulas alone show that it would be turned down."""
        start, pole, width = self.reached, self._pole, self._width
        if mark := next((x for x in self.landmarks if x > start), None):
            width = min(width, self.log((PAST_A_LANDMARK * mark - pole) / (start - pole)))
        if self.convolutions or start >= self._first_mark:
            return width
        # Before the first landmark the remainder is about its first term.
        least = abs(self.lead(start)) + self.first_term(start) + self.floor
        while width > NARROW:
            stretch = self.exp(width)
            if not self.first_term(start * stretch) * stretch > WIDEST_RANGE * least:
                break
            width *= NARROWING
        return width

    def _allowed(self, panel: Panel) -> Number:
        size = max(panel.fresh) + _swing(panel) + panel.least_lead + self.floor
        return TAIL_IN_EPSILONS * self.epsilon * size

    def _excess(self, panel: Panel) -> Number:
        """Return the last coefficients as a multiple of what they may be."""
        tail = max(map(_tail, panel.series))
        if not tail:
            return 0
        excess = tail / self._allowed(panel)
        if self.convolutions:
            return excess
        size = (panel.fresh[0] + _swing(panel) + self.floor) * panel.stop
        size += panel.least_lead * panel.start
        return max(excess, _tail(panel.weighted) / (TAIL_IN_EPSILONS * self.epsilon * size))

    def _is_beside_a_knot(self, panel: Panel) -> bool:
        """There the errors come from the rounding of the knot, and little is passed on."""
        return any(knot <= panel.start and panel.stop < BESIDE_A_KNOT * knot for knot in self.knots)

    def _has_a_fair_range(self, panel: Panel) -> bool:
        """A series is as far off where it is small as where it is large."""
        bearable = WIDEST_RANGE * (panel.least + self.floor)
        stretch = 1 if self.convolutions else panel.stop / panel.start
        is_short = panel.width <= NARROW or self._is_beside_a_knot(panel)
        return bool(is_short or panel.fresh[0] * stretch <= bearable)

    def _growth(self, panel: Panel, most: float) -> float:
        """Widen the next panel as far as this one had coefficients to spare."""
        allowed = self._slack * self._allowed(panel)
        needed = max(
            (k for series in panel.series for k, c in enumerate(series) if abs(c) > allowed),
            default=0,
        )
        return float(min(most, max(0.8, ((self.degree - 5) / (needed + 1)) ** 1.5)))

    def _append(self, panel: Panel) -> None:
        # Noise that shows in the last coefficients is in all the others too.
        weight = min(self._slack, NOISY_WEIGHT) / self.epsilon / 4
        cut_off = [weight * _tail(series) for series in panel.series]
        for name in ("errors", "mean_errors", "end_errors"):
            setattr(
                panel, name, [a + b for a, b in zip(getattr(panel, name), cut_off, strict=True)]
            )
        # Where it is far below its forcing's scale, as between two humps, it may lose its digits.
        bearable = MOST_SLACK * (panel.sizes[0] + panel.least + self.floor / self.epsilon)
        if panel.errors[0] > bearable and not self._is_beside_a_knot(panel):
            self.is_stuck = True  # Errors so large are no longer estimated well.
            return
        panel.integral = [c * panel.width / 2 for c in _chebyshev_integral(panel.weighted)]
        panel.integral_error = panel.errors[0] * (panel.stop - panel.start)
        panel.integral_error += _tail(panel.weighted) * panel.width / self.epsilon / 4
        if self.panels:
            panel.integral[0] += sum(self.panels[-1].integral)
            panel.integral_error += self.panels[-1].integral_error
        self.panels.append(panel)
        if panel.stop in self.knots:
            self._pole, self._width = 0, NARROW
        elif panel.start in self.knots:
            self._pole, self._width = panel.start, NARROW
        self.reached = panel.stop
        self._settle(panel)

    def _settle(self, panel: Panel) -> None:
        """Under a convolution, what was constant while x doubled stays so if the forcing does."""
        noise = 2 * TAIL_IN_EPSILONS * self.epsilon * (max(panel.errors) + self.floor)
        if any(abs(c) > noise for series in panel.series for c in series[1:]):
            self.quiet_from = INF
            return
        self.quiet_from = min(self.quiet_from, panel.start)
        if not self.is_convolution or panel.stop < 2 * self.quiet_from:
            return
        if panel.stop < SETTLING_FROM * self._last_mark:
            return
        here = self.forcing(panel.stop)
        further = (self.forcing(panel.stop * 2 ** (2**power)) for power in range(7))
        changes = (abs(a - b) for far in further for a, b in zip(far, here, strict=True))
        self.is_settled = not any(change > noise for change in changes)

    def level(self, member: int, order: int, x: Any) -> tuple[Any, Any]:
        """Return the value and the magnitude beyond the end of a table that has settled."""
        last = self.panels[-1]
        value, error = last.series[member][0], last.errors[member] + last.least_lead
        if order > 0:
            return 0 * value, error / x**order
        if order == 0:
            return value, error
        if abs(value) <= 4 * self.epsilon * (error + self.floor):
            return sum(last.integral), last.integral_error  # It has died out.
        beyond = x - last.stop
        return sum(last.integral) + value * beyond, last.integral_error + error * beyond

    def near_zero(self, order: int, x: Any) -> Any:
        """Return the magnitude before the table starts. The value there counts as 0."""
        return self.first_term(x) / self.epsilon * (x if order < 0 else (4 / x) ** order)

    def inside(self, panel: Panel, member: int, order: int, x: Any) -> tuple[Any, Any]:
        distance = x - panel.pole
        place = 2 * self.log(distance / (panel.start - panel.pole)) / panel.width - 1
        if order < 0:
            return chebyshev_value(panel.integral, place), panel.integral_error
        series = list(panel.series[member])
        for k in range(order):
            # With s = log(distance), p(s)/distance^k has the slope (p' - k p)/distance^(k+1).
            slopes = zip(chebyshev_slope(series), series, strict=True)
            series = [2 * slope / panel.width - k * own for slope, own in slopes]
        # A derivative of a series magnifies its noise by about the square of the degree.
        magnified = 1 + self.degree**2 / 8 / panel.width
        error = panel.errors[member] + (0 if self.convolutions else panel.least_lead)
        return chebyshev_value(series, place) / distance**order, error * (
            magnified / distance
        ) ** order


def is_a_count(n: Number) -> bool:
    return is_finite(n) and n >= 2 and n == int(n)


# A table of convolutions starts with the first number of them, and doubles up to the second.
FEWEST_CONVOLUTIONS = 16
MOST_CONVOLUTIONS = 512
# Beyond one that is below this share of epsilon, the others count as 0.
NEGLIGIBLE_CONVOLUTION = 1e-10
