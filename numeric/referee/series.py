"""Sums as written: term by term, with a bound on the tail."""

import math
from contextlib import suppress

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.language.nodes import Int, Series, free

from . import estimates
from .bounding.formulas import check_the_rest, toward_an_end
from .bounding.growth import EARLIEST_START, Growth
from .bounding.ranges import SHARE
from .failures import DivergesError, NotRealError, UnknownError
from .functions import NAN, is_real, span, whole
from .point import Ball, Machine, Point, tolerance
from .switches import first_switch

# A longer sum is estimated from an integral, if its terms are smooth.
MANY_TERMS = 20_000
# A tail is sought up to 2^FARTHEST terms away.
FARTHEST = 60
# The search for a spike among terms that are integrated looks at so many stretches.
STRETCHES_TRIED = 400
_FIRST, _LAST, _WINDOW = sp.Dummy("first"), sp.Dummy("last"), sp.Dummy("window")


class Sums:
    """Remembers partial sums, since the values of an integer decision ask for the same again."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self._partial: dict[object, list[Ball]] = {}

    def value(self, node: Series, point: Point) -> Ball:
        body, n, (low, high) = node.body, node.variable, node.outside
        if low == sp.oo or high == -sp.oo:
            return acb(0)
        if low == -sp.oo:
            cut = sp.S.Zero if high == sp.oo else high
            halves = Series(node.body_at(-n), n, -cut, sp.oo) + Series(body, n, cut + 1, high)
            return self.machine.value(halves, point)
        first = self._index(low, point)
        if high == sp.oo:
            real = all(is_real(point.balls[symbol]) for symbol in free(body) - {n})
            return self._endless(node, point, first) if real else NAN
        last = self._index(high, point)
        if last - first > MANY_TERMS and _is_smooth(body, n):
            return self._from_the_integral(node, point, first, last)
        return self._added(body, n, point, first, last)

    def _index(self, end: sp.Expr, point: Point) -> int:
        index = whole(self.machine.value(end, point))
        if index is None and (exact := point.exactly(end)) is not None and exact.is_Integer:
            return int(exact)
        if index is None:
            raise UnknownError("an end of a sum is not a whole number")
        return index

    def _added(self, body: sp.Expr, n: sp.Symbol, point: Point, first: int, last: int) -> Ball:
        if last < first:
            return acb(0)
        others = free(body) - {n}
        sums = [acb(0)]
        if all(is_real(point.balls[symbol]) for symbol in others):
            if len(self._partial) > 64:
                self._partial.clear()
            sums = self._partial.setdefault((body, n, first, point.key(others)), sums)
        term = self.machine.function(body, n, point)
        while len(sums) <= last - first + 1:
            sums.append(sums[-1] + term(acb(first + len(sums) - 1)))
            if not sums[-1].is_finite():
                return sums.pop()
        return sums[last - first + 1]

    def _endless(self, node: Series, point: Point, first: int) -> Ball:
        machine, body, n = self.machine, node.body, node.variable
        term, smooth = machine.function(body, n, point), _is_smooth(body, n)
        head = self._added(body, n, point, first, first + 7)
        if not head.is_finite():
            return NAN
        size, settled = head.real.abs_upper(), None
        for exponent in range(3, FARTHEST):
            cut = max(first, EARLIEST_START) + 2**exponent
            with suppress(UnknownError):
                if (here := term(acb(cut)).real).is_finite():
                    size = max(size, here.abs_upper())
            terms = self._growth(node, point, cut)
            if terms is None:
                continue
            if terms.diverges:
                raise DivergesError(node, terms.diverges)
            if terms.is_integrable:
                # A falling function's sum exceeds its integral by less than its first term.
                simple = terms if terms.order[1] <= 0 else terms.without_logarithm()
                rest = (simple.tail() + simple.range() * SHARE).ball()
                if rest.rad() <= size * tolerance(machine) + 16 * head.real.rad():
                    check_the_rest(machine, body, n, point, arb(cut), 1)
                    # Arb is too loose on the gamma function of a wide ball to integrate it.
                    if cut - first > MANY_TERMS * (16 if body.has(sp.gamma) else 1) and smooth:
                        return self._from_the_integral(node, point, first, cut - 1) + rest
                    return self._added(body, n, point, first, cut - 1) + rest
            if settled is None and terms.vanishes and self._is_settled(terms, node, point):
                settled = cut
            if settled is not None and cut - first > MANY_TERMS:
                break
        if smooth:
            return self._from_the_integral(node, point, first, None)
        if settled is not None and estimates.oscillates(body, n):
            return self._oscillating(node, point, first, settled)
        raise UnknownError("no bound was found for the tail of a sum")

    def _growth(self, node: Series, point: Point, cut: int) -> Growth | None:
        with suppress(UnknownError):
            return toward_an_end(self.machine, node.body, node.variable, point, arb(cut), 1)
        return None

    def _is_settled(self, terms: Growth, node: Series, point: Point) -> bool:
        """Tell whether the bound is as good here as far out, so that no hump lies between."""
        far = self._growth(node, point, int(terms.start.unique_fmpz()) * 2**40)
        if far is None or far.order != terms.order:
            return False
        return bool(abs(terms.factor).high <= 2 * abs(far.factor).high)

    def _from_the_integral(self, node: Series, point: Point, first: int, last: int | None) -> Ball:
        """Add the terms near each end, and hand over smoothly to the integral between.

        By Poisson's summation formula, a smooth function that fades in and out over many terms has
        a sum that differs from its integral by far less than the tolerance.
        """
        self.machine.estimated = True
        body, n = node.body, node.variable
        k = estimates.steepness(self.machine)
        width = k // 2 + 1
        reach, start = k * width, first + 4 * k * width
        at_first = estimates.fading(n, _FIRST, sp.Integer(width))
        at_last = 1 - estimates.fading(n, _LAST, sp.Integer(width))
        point = point.given(_FIRST, start)
        total = self._added(body * at_first, n, point, first, start + reach)
        parts = Int(body * (1 - at_first), n, _FIRST - reach, _FIRST + reach)
        if last is None:
            total += self._integrated(parts + Int(body, n, _FIRST + reach, sp.oo), point)
            if self._has_a_spike(node, point, start, start * 2**FARTHEST, total):
                raise UnknownError("the terms of a sum have a spike far out")
            return total
        stop = last - 4 * reach
        if stop - start < 2 * reach:
            return self._added(body, n, point, first, last)
        point = point.given(_LAST, stop)
        total += self._added(body * at_last, n, point, stop - reach, last)
        parts += Int(body, n, _FIRST + reach, _LAST - reach)
        parts += Int(body * (1 - at_last), n, _LAST - reach, _LAST + reach)
        total += self._integrated(parts, point)
        if self._has_a_spike(node, point, start, stop, total):
            return self._added(body, n, point, first, last)
        return total

    def _integrated(self, parts: sp.Expr, point: Point) -> Ball:
        try:
            return self.machine.value(parts, point)
        except NotRealError:
            # That proves nothing about the sum, whose terms may be powers of a negative number.
            raise UnknownError("the terms of a sum have no value between whole numbers") from None

    def _has_a_spike(self, node: Series, point: Point, first: int, last: int, total: Ball) -> bool:
        """Look for terms that change too fast to be integrated.

        Where the terms are analytic and bounded up to a height y off the real line, Poisson's
        formula errs by exp(-2 pi y) of that bound. Other stretches are halved, and a short one is
        tried by a high difference, which is negligible for smooth terms.
        """
        term = self.machine.function(node.body, node.variable, point)
        order = self.machine.bits // 2
        allowed = total.abs_upper() * tolerance(self.machine)
        damping = (-2 * arb.pi() * order).exp()
        stretches = [(first, last)]
        for _ in range(STRETCHES_TRIED):
            if not stretches:
                break
            low, high = stretches.pop()
            middle = math.isqrt(low * high) if 0 < 4 * low < high else (low + high) // 2
            try:
                box = term(acb(span(low, high), arb(0, order)))
            except UnknownError:
                return False
            if box.abs_upper() * (high - low) * damping <= allowed:
                continue
            if high - low > order // 4:
                stretches += [(middle, high), (low, middle)]
                continue
            weights = [(-1) ** k * math.comb(order, k) for k in range(order + 1)]
            terms = (w * term(acb(n)) for n, w in enumerate(weights, middle - order // 2))
            difference = sum(terms, acb(0))
            if not difference.is_finite() or difference.abs_lower() > allowed * 2**order:
                return True
        return False

    def _oscillating(self, node: Series, point: Point, first: int, far: int) -> Ball:
        body, n = node.body, node.variable
        k = estimates.steepness(self.machine)
        faded = body * estimates.fading(n, _WINDOW, _WINDOW / (2 * k))

        def windowed(length: Ball) -> Ball:
            begin, end = (int(float(length) * share) for share in (0.5, 1.5))
            head = self._added(body, n, point, first, begin)
            return (head + self._added(faded, n, point.given(_WINDOW, length), begin + 1, end)).real

        return acb(estimates.by_windows(self.machine, windowed, arb(4 * far + 2 * k * k)))


def _is_smooth(body: sp.Expr, n: sp.Symbol) -> bool:
    """Tell whether a term makes sense between whole numbers, and has no breaks or waves there."""
    ends = [end for inner in body.atoms(Series) for end in inner.outside]
    if any(n in free(end) for end in ends):
        return False
    return first_switch(body, n) is None and not estimates.oscillates(body, n)
