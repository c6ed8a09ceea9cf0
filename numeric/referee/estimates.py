"""What stands in where no bound is found. The radius of each ball here is an estimate."""

import heapq
import math
from collections.abc import Callable
from functools import lru_cache
from itertools import count, pairwise

import sympy as sp
from flint import acb, arb, ctx

from renewalkit.symbolic.language.nodes import free

from .failures import UnknownError
from .point import Ball, Function, Machine, around_zero, tolerance

# A range is first cut at these shares. They are lopsided, so that no pole cancels by symmetry.
FIRST_CUTS = (0, 0.1459, 0.3719, 0.6183, 0.9017, 1)
PANELS_A_BIT = 12
# A panel may be this many bits narrower than the tolerance, as a share of its place.
FINEST_PANEL = 16
# Each window is this much longer than the last.
WINDOW_GROWTH = 1.25
MOST_WINDOWS = 40
WINDOWS_EXTRAPOLATED = 13


@lru_cache(maxsize=16)
def _gauss_legendre(nodes: int, _precision: int) -> list[tuple[Ball, Ball]]:
    return [arb.legendre_p_root(nodes, k, weight=True) for k in range(nodes)]


def adaptive_gauss(machine: Machine, f: Function, low: Ball, high: Ball, floor: Ball) -> Ball:
    """Integrate from real values alone: halve the panel whose halves differ most from the whole."""
    machine.estimated = True
    rule = _gauss_legendre(machine.bits // 4 + 6, ctx.prec)

    def gauss(a: Ball, b: Ball) -> Ball:
        middle, half = (a + b) / 2, (b - a) / 2
        return half * sum(w * f(acb((middle + half * x).mid())).real for x, w in rule)

    panels: list[tuple[Ball, int, Ball, Ball, Ball, Ball]] = []
    serial, sums = count(), [arb(0), arb(0)]

    def tally(error: Ball, value: Ball, sign: int) -> None:
        sums[:] = (sums[0] + sign * error).mid(), (sums[1] + sign * abs(value)).mid()

    def add(a: Ball, b: Ball, whole: Ball) -> None:
        middle = ((a + b) / 2).mid()
        left, right = gauss(a, middle), gauss(middle, b)
        if not (left + right + whole).is_finite():
            raise UnknownError("an integrand has no value in a part of its range")
        error = (left + right - whole).abs_lower()
        tally(error, left + right, 1)
        heapq.heappush(panels, (-error, next(serial), a, b, left, right))

    for a, b in pairwise((low + (high - low) * share).mid() for share in FIRST_CUTS):
        add(a, b, gauss(a, b))
    for _ in range(PANELS_A_BIT * machine.bits):
        if sums[0] <= floor + tolerance(machine) * sums[1]:
            total = sum(left + right for *_, left, right in panels)
            return total + around_zero(16 * sum(-panel[0] for panel in panels) + floor)
        error, _, a, b, left, right = heapq.heappop(panels)
        if abs(b - a) * 2**FINEST_PANEL < abs(b) * tolerance(machine):
            break  # Rounding would soon hide the error, as it does beside a pole.
        tally(-error, left + right, -1)
        middle = ((a + b) / 2).mid()
        add(a, middle, left)
        add(middle, b, right)
    raise UnknownError("an integral does not settle")


def oscillates(body: sp.Expr, u: sp.Symbol) -> bool:
    waves = [wave.args[0] for wave in body.atoms(sp.sin, sp.cos)]
    waves += [power.exp for power in body.atoms(sp.Pow) if power.base.is_extended_negative]
    return any(u in free(phase) for phase in waves)


def steepness(machine: Machine) -> int:
    """Return k such that erfc(k) is below the tolerance."""
    return math.ceil(math.sqrt((machine.bits + 16) * math.log(2)))


def fading(u: sp.Symbol, middle: sp.Expr, width: sp.Expr) -> sp.Expr:
    """Return an entire function that falls from 1 to 0 around the middle."""
    return sp.erfc((u - middle) / width, evaluate=False) / 2


def by_windows(machine: Machine, windowed: Callable[[Ball], Ball], first: Ball) -> Ball:
    """Return the limit of a sum or an integral that is faded out ever later.

    A smooth fade wipes out an oscillating tail. What it leaves is a series in powers of the
    window's length, so in geometric terms, which Wynn's epsilon algorithm removes.
    """
    machine.estimated = True
    values: list[Ball] = []
    limits: list[Ball] = []
    for step in range(MOST_WINDOWS):
        values.append(windowed((first * arb(WINDOW_GROWTH) ** step).mid()))
        limits.append(_wynn(values[-WINDOWS_EXTRAPOLATED:]))
        if len(limits) < 5:
            continue
        spread = sum(abs(limits[-1].mid() - earlier.mid()) for earlier in limits[-4:-1])
        if _dies_down(values) and spread <= tolerance(machine).sqrt() * abs(limits[-1].mid()):
            return limits[-1].mid() + around_zero(16 * spread + values[-1].rad())
    raise UnknownError("an oscillating tail does not settle")


def _dies_down(values: list[Ball]) -> bool:
    """Wynn's algorithm also removes terms that grow, so look for those in the last steps.

    A small one, such as the start of a slow beat, shows as ratios of steps that drift ever faster.
    """
    steps = [b - a for a, b in pairwise(values[-5:])]
    if any(abs(newer) > abs(older) * 0.9999 for older, newer in pairwise(steps)):
        return False
    first, second, third = (b / a for a, b in pairwise(steps))
    return not abs(third - second) > abs(second - first)


def _wynn(values: list[Ball]) -> Ball:
    before, column, best = [arb(0)] * len(values), values, values[-1]
    for depth in range(1, len(values)):
        steps = [b - a for a, b in pairwise(column)]
        if not all(step.rel_accuracy_bits() > 2 and step != 0 for step in steps[-1:]):
            break
        before, column = column, [p + 1 / d for p, d in zip(before[1:], steps, strict=False)]
        if depth % 2 == 0 and column[-1].is_finite():
            best = column[-1]
    return best


def derivative(machine: Machine, f: Function, x: Ball) -> Ball:
    """Differentiate by central differences of fourth order. A kink is refused."""
    machine.estimated = True
    size = arb(1) if x.is_zero() else abs(x).mid()
    step = min(size, arb(1)) * arb(2) ** -(machine.bits // 4)
    if x.rad() * 2**8 > step:
        raise UnknownError("there is no bound for a derivative over a range")
    at = {k: f(acb(x + k * step.mid())).real for k in (-2, -1, 0, 1, 2)}
    near, far = ((at[k] - at[-k]) / (2 * k * step) for k in (1, 2))
    # For a smooth function both of these are of third order in the step. At a kink one is not.
    bend = (at[2] - 4 * at[1] + 6 * at[0] - 4 * at[-1] + at[-2]) / step
    return (4 * near - far) / 3 + around_zero(abs(near - far) + abs(bend))
