"""What the referee can show of a formula for all values of one variable in a range.

The formulas here are written out, and have numbers for all other symbols.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from itertools import pairwise, product

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.bounding.formulas import Bounds
from renewalkit.numeric.referee.bounding.growth import CONSTANT, EARLIEST_START, Growth, variable
from renewalkit.numeric.referee.bounding.ranges import Range
from renewalkit.numeric.referee.evaluator import GUARD_BITS, Evaluator
from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, Point, precision
from renewalkit.numeric.referee.switches import inside, linear_root
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language.calculus import carry_out_derivatives
from renewalkit.symbolic.language.domains import Domain
from renewalkit.symbolic.language.nodes import Binder, Diff, Lim, Raised, Series, free, ordered
from renewalkit.symbolic.language.rounding import roundings

from .breaks import divisors, jumps, switches
from .concrete import FOR_A_VALUE, giving_up, put_in

BITS = 32
# The referee's operations for the sign over a whole domain.
FOR_A_DOMAIN = 300_000
# An end is bounded as a whole from 2^k away, or within 2^-k, for the first k here that serves.
REACHES = (2, 4, 8, 16, 40, 100, 400)
# A box is not halved further than this share of its place.
NARROWEST = 2.0**-44
# A domain is cut where the argument of a floor or a ceiling has one of these values.
STAIRS_CUT = range(-16, 17)


@contextmanager
def _machine(budget: int) -> Iterator[Evaluator]:
    with giving_up(), precision(BITS + GUARD_BITS):
        yield Evaluator(BITS, budget)


def keeps_sign(expr: sp.Expr, x: sp.Symbol, domain: Domain, allowed: Sign) -> bool | None:
    """Tell whether it has an allowed sign wherever in the domain it has a value.

    False means that it has another sign on a whole stretch, or at a point. None means neither.
    """
    if expr.has(Lim) or (expr.has(Diff) and not _avoids_zero(switches(expr, x), x, domain)):
        return None
    with _machine(FOR_A_DOMAIN) as machine:
        # Balls cannot bound a difference quotient over a range, but there is no break here.
        plain = _as_a_product(carry_out_derivatives(expr)) if expr.has(Diff) else expr
        return _Cover(machine, plain, x, allowed).of(domain)
    return None


def _as_a_product(expr: sp.Expr) -> sp.Expr:
    """Take common factors out. Bounds cannot compare two terms that both fall as exp(-H)."""
    names = {part: sp.Dummy() for part in ordered(expr.atoms(Binder, sp.Function, Raised))}
    product = sp.factor_terms(sp.together(expr.xreplace(names)))
    return product.xreplace({name: part for part, name in names.items()})


def enclosure(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Ball | None:
    """Return a ball for all its values on a short closed range, if it is continuous there."""
    if expr.has(Lim):
        return None
    with _machine(FOR_A_VALUE) as machine:
        ends = [machine.real(end, Point({}, {})) for end in (low, high)]
        point = Point({}, {}).given(x, ends[0].union(ends[1]))
        for gap in jumps(expr, x):
            if not free(gap) <= {x} or machine.sign(gap, point) is None:
                return None
        # A pole, or the edge of a function's domain, leaves no finite ball. Where an integrand has
        # one for all x, it is dominated, and so its integral is continuous.
        value = machine.value(carry_out_derivatives(expr), point)
        if machine.estimated and expr.has(Series, sp.sin, sp.cos):
            return None  # A series of waves can jump, and an estimate smooths that over.
        return value.real if value.is_finite() else None
    return None


def beside_jumps(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Yield each jump in the domain with a one-sided limit, if all jumps lie at fractions."""
    gaps = jumps(expr, x)
    places = [linear_root(gap, x) if free(gap) <= {x} else None for gap in gaps]
    cuts = sorted({place for place in places if place is not None and place.is_Rational})
    if expr.has(Diff, Lim, Series) or not all(place in cuts for place in places):
        return
    # No condition turns between a cut and a point this near to it.
    near = min((after - before for before, after in pairwise(cuts)), default=sp.S.One) / 2
    tests = [test for test in expr.atoms(sp.Rel) if x in free(test)]
    for cut, side in product((cut for cut in cuts if domain.low < cut < domain.high), (-1, 1)):
        with giving_up():
            branch = expr.xreplace({test: put_in(test, {x: cut + side * near}) for test in tests})
            if enclosure(branch, x, cut, cut) is not None:
                yield cut, put_in(branch, {x: cut})


def is_smooth(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    """Tell whether it is shown to have no switch and no pole in the domain."""
    return _avoids_zero([*switches(expr, x), *divisors(expr, x)], x, domain)


def _avoids_zero(gaps: list[sp.Expr], x: sp.Symbol, domain: Domain) -> bool:
    return all(free(gap) <= {x} and keeps_sign(gap, x, domain, Sign.NONZERO) for gap in gaps)


class _Cover:
    """Covers a domain with points, boxes and ends, on each of which the sign is known."""

    def __init__(self, machine: Evaluator, expr: sp.Expr, x: sp.Symbol, allowed: Sign) -> None:
        self.machine, self.expr, self.x, self.allowed = machine, expr, x, allowed

    def of(self, domain: Domain) -> bool | None:
        if domain.integer:
            return self._of_whole_numbers(domain)
        cuts = self._cuts(domain)
        closed = [domain.low] * domain.low_closed + [domain.high] * domain.high_closed
        answers = [self._at(cut) for cut in (*cuts, *closed)]
        boxes = []
        for low, high in pairwise([domain.low, *cuts, domain.high]):
            (first, start), (second, stop) = self._toward(low, 1), self._toward(high, -1)
            answers += [first, second]
            if first and second and start <= stop:
                boxes.append(Range(start, stop))
        if False in answers:
            return False
        return self._over(boxes) if all(answers) else None

    def _of_whole_numbers(self, domain: Domain) -> bool | None:
        edges = []
        for end, side in ((domain.low, 1), (domain.high, -1)):
            if not end.is_infinite:
                edges.append(int(sp.ceiling(end) if side > 0 else sp.floor(end)))
                continue
            answer, edge = self._toward(end, side)
            if not answer:
                return answer
            edges.append(int(edge.floor().unique_fmpz()))
        waiting, start = deque([edges] * (edges[0] <= edges[1])), arb(EARLIEST_START)
        while waiting:
            low, high = waiting.popleft()
            if low == high:
                answer = self._at(sp.Integer(low))
            else:
                box = Growth(Range.of(arb(low), arb(high)), CONSTANT, start)
                answer = self._answer(self.expr, {self.x: box}, start)
            if answer is None and low < high:
                waiting += [[low, (low + high) // 2], [(low + high) // 2 + 1, high]]
            elif not answer:
                return answer
        return True

    def _cuts(self, domain: Domain) -> list[sp.Expr]:
        """No box around a jump or a pole has a sign, so those are approached as ends are."""
        gaps = [*jumps(self.expr, self.x), *divisors(self.expr, self.x)]
        gaps += [node.args[0] - k for node in roundings(self.expr, self.x) for k in STAIRS_CUT]
        roots = {sp.S.Zero, *(linear_root(gap, self.x) for gap in gaps)}
        exact = [root for root in roots if root is not None and root.is_Rational]
        return sorted(root for root in exact if domain.low < root < domain.high)

    def _at(self, cut: sp.Expr) -> bool | None:
        there = put_in(self.expr, {self.x: cut})
        if there is sp.zoo or there.has(sp.AccumBounds):
            return True  # There is no value at a pole, not even of atan(1/x).
        return self._answer(there, {}, arb(EARLIEST_START))

    def _toward(self, end: sp.Expr, side: int) -> tuple[bool | None, Ball]:
        """Bound all from some edge to the end. Return the answer, and a point short of the edge."""
        w = sp.Dummy("w")
        power = 1 if end.is_infinite else -1
        place = -side * w if end.is_infinite else end + side * w
        body = put_in(self.expr, {self.x: place})
        for reach in REACHES:
            start = arb(2) ** reach
            answer = self._answer(body, {w: variable(start, power)}, start)
            if answer is not None:
                edge = self.machine.real(place, Point({}, {}).given(w, start**power))
                return answer, edge.lower() if side > 0 else edge.upper()
        return None, arb.nan()

    def _over(self, boxes: list[Range]) -> bool | None:
        waiting, start = deque(boxes), arb(EARLIEST_START)
        while waiting:
            box = waiting.popleft()
            answer = self._answer(self.expr, {self.x: Growth(box, CONSTANT, start)}, start)
            if answer is False:
                return False
            if answer is None:
                if not box.high - box.low > NARROWEST * abs(box).high:
                    return None
                waiting += [Range(box.low, inside(box)), Range(inside(box), box.high)]
        return True

    def _answer(self, expr: sp.Expr, moving: dict[sp.Symbol, Growth], start: Ball) -> bool | None:
        signs = _signs(Bounds(self.machine, Point({}, {}), moving, start), expr)
        if signs and signs in self.allowed:
            return True
        return False if signs and not signs & self.allowed else None


def _signs(bounds: Bounds, expr: sp.Expr) -> Sign:
    """Return the signs that it may have. Bounds reach 0 where exp(-x) or 1/x does not."""
    signs = Sign.ANY
    with suppress(UnknownError):
        factor = bounds.of(expr).factor
        signs = Sign(0)
        signs |= Sign.NEGATIVE if factor.low < 0 else Sign(0)
        signs |= Sign.ZERO if factor.low <= 0 <= factor.high else Sign(0)
        signs |= Sign.POSITIVE if factor.high > 0 else Sign(0)
    if Sign.ZERO not in signs or signs is Sign.ZERO:
        return signs
    return signs & _by_its_parts(bounds, expr)


def _by_its_parts(bounds: Bounds, expr: sp.Expr) -> Sign:
    if expr.is_Add or expr.is_Mul:
        parts = (_signs(bounds, arg) for arg in expr.args)
        return reduce(Sign.plus if expr.is_Add else Sign.times, parts)
    if expr.has(sp.oo, -sp.oo, sp.gamma):
        return Sign.ANY  # The reciprocal of an infinity is 0.
    if isinstance(expr, sp.exp):
        return Sign.POSITIVE
    if not expr.is_Pow:
        return Sign.ANY
    base = _signs(bounds, expr.base)
    if base is Sign.POSITIVE:
        return base
    if not expr.exp.is_Integer:
        return Sign.ANY
    if expr.exp < 0:
        base &= Sign.NONZERO
    if expr.exp % 2:
        return base
    return (base & Sign.ZERO) | Sign.POSITIVE
