"""Bounds on a whole formula while some symbols range over an interval, or run off to an end."""

import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial, reduce

import sympy as sp
from flint import arb

from renewalkit.numeric.referee.failures import UnknownError
from renewalkit.numeric.referee.point import Ball, Machine, Point, rational
from renewalkit.numeric.referee.stairs import Stairs
from renewalkit.symbolic.language.functions import Log1p, LowerGamma, UpperGamma
from renewalkit.symbolic.language.nodes import Binder, Int, Series, free, has_binder
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Implicit

from .changes import from_zero, scaled, shifted
from .growth import CONSTANT, EARLIEST_START, Growth, variable
from .ranges import EITHER_SIGN, INF, NOUGHT, UNIT, ZERO, Range, ball_of
from .special import applied, at_a_large_shape, log_gamma

# The terms of a sum with a growing end are added up to this index, and bounded beyond it.
TERMS_ADDED = 1024
# A sum whose terms move is bounded term by term if they are few. Of an endless one, the first are.
FEW_TERMS, FIRST_TERMS = 64, 4
FAR_OUT: Ball = arb(2) ** 400
_LOW, _HIGH = sp.Dummy("low"), sp.Dummy("high")


def truth(test: sp.Basic, sign: Callable[[sp.Expr], int | None]) -> bool | None:
    """Decide a condition from the signs of its gaps, or return None."""
    if test in (sp.true, sp.false):
        return bool(test)
    if test.is_Relational:
        found = sign(test.lhs - test.rhs)
        return None if found is None else _HOLDS[test.rel_op](found, 0)
    if not isinstance(test, sp.And | sp.Or):
        return truth(test.to_nnf(simplify=False), sign)
    decisive, is_open = isinstance(test, sp.Or), False
    for part in test.args:
        answer = truth(part, sign)
        if answer is decisive:
            return decisive
        is_open |= answer is None
    return None if is_open else not decisive


_HOLDS: dict[str, Callable[[int, int], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


def over_box(
    machine: Machine, expr: sp.Expr, point: Point, box: Mapping[sp.Symbol, Range]
) -> Range:
    """Bound the expression, wherever it is defined, while these symbols lie in these ranges."""
    start = arb(EARLIEST_START)
    moving = {symbol: Growth(own, CONSTANT, start) for symbol, own in box.items()}
    return Bounds(machine, point, moving, start).of(expr).range()


def toward_an_end(
    machine: Machine, expr: sp.Expr, u: sp.Symbol, point: Point, start: Ball, power: int
) -> Growth:
    """Bound the expression at u = v^power for all v from the start on. The power is 1 or -1."""
    return Bounds(machine, point, {u: variable(start, power)}, start).of(expr)


def check_the_rest(
    machine: Machine, body: sp.Expr, u: sp.Symbol, point: Point, start: Ball, power: int
) -> None:
    """A bound holds where a formula is defined. So raise if it ends up not real, or past a pole."""
    for part in sorted(body.atoms(sp.Pow, sp.log), key=sp.default_sort_key):
        base = part.args[0]
        is_polynomial = part.is_Pow and part.exp.is_Integer and part.exp > 0
        if is_polynomial or not (base.is_Add and u in free(base) and free(part) <= free(body)):
            continue
        if has_binder(base) or body.has(sp.Piecewise):
            continue
        try:
            last = toward_an_end(machine, base, u, point, start * FAR_OUT, power).factor.sign
        except UnknownError:
            continue
        if last == -1 and not (part.is_Pow and u in free(part.exp)):
            toward_an_end(machine, part, u, point, start * FAR_OUT, power)
        first = machine.sign(base, point.given(u, start**power))
        if first and last and first != last:
            raise UnknownError("a denominator or the base of a root passes through 0")


def integrand_toward(
    machine: Machine, body: sp.Expr, u: sp.Symbol, point: Point, start: Ball, power: int
) -> Growth:
    """Bound body * |du/dv| in the same way."""
    return toward_an_end(machine, body, u, point, start, power) * variable(start, power - 1)


class Bounds:
    def __init__(
        self, machine: Machine, point: Point, moving: Mapping[sp.Symbol, Growth], start: Ball
    ) -> None:
        self.machine, self.point, self.moving, self.start = machine, point, moving, start
        self._known: dict[sp.Basic, Growth] = dict(moving)

    def constant(self, factor: Range) -> Growth:
        return Growth(factor, CONSTANT, self.start)

    def of(self, expr: sp.Expr) -> Growth:
        if expr not in self._known:
            self.machine.spend(10)
            self._known[expr] = self._fixed(expr) or self._by_rule(expr)
        return self._known[expr]

    def _fixed(self, expr: sp.Expr) -> Growth | None:
        if not free(expr).isdisjoint(self.moving):
            return None
        value = self.machine.value(expr, self.point)
        if value.is_finite():
            return self.constant(Range.of(value.real))
        if isinstance(expr, Binder | Implicit) or not expr.args:
            raise UnknownError("a part of the formula has no bound")
        return None

    def _by_rule(self, expr: sp.Expr) -> Growth:
        if expr.is_Add:
            return reduce(operator.add, map(self.of, expr.args))
        if expr.is_Mul:
            return self._product(expr.args)
        if expr.is_Pow or isinstance(expr, sp.exp):
            return self._product((expr,))
        if isinstance(expr, sp.log):
            return self._log(expr.args[0])
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.Min | sp.Max):
            return self._extreme(expr)
        if isinstance(expr, Rounded):
            return self._rounded(expr)
        if isinstance(expr, Stairs):
            return self.of(expr.args[0])
        if isinstance(expr, Int | Series):
            return self._accumulated(expr)
        if isinstance(expr, Binder | Implicit):
            raise UnknownError("there is no bound for a derivative, a limit or a solution")
        return applied(expr.func, [self.of(arg) for arg in expr.args])

    def _rounded(self, node: Rounded) -> Growth:
        """Beside a jump, the distance from it may have a sign that no range shows."""
        places = self.of(node.args[0]).range()
        if not (abs(places).high < 2**30 and places.high - places.low < 1):
            return applied(node.func, [self.of(node.args[0])])
        nearest = arb(round(float(places.ball().mid())))
        rest = self.of(node.args[0] - rational(nearest))
        return applied(node.func, [rest]) + self.constant(Range.of(nearest))

    def _fraction(self, expr: sp.Expr) -> Fraction | None:
        exact = self.point.exactly(expr) if free(expr).isdisjoint(self.moving) else None
        return Fraction(exact.p, exact.q) if exact is not None and exact.is_Rational else None

    def _product(self, factors: tuple[sp.Expr, ...]) -> Growth:
        """Exponentials are multiplied by adding their exponents, so that they can cancel."""
        product, exponent = self.constant(UNIT), self.constant(NOUGHT)
        for factor in factors:
            if isinstance(factor, UpperGamma) and self.of(factor.args[0]).direction > 0:
                # As bounds, its gamma(a) and a divisor gamma(a) would not cancel.
                whole = sp.gamma(factor.args[0])
                if 1 / whole in factors:
                    _, share = at_a_large_shape(UpperGamma, *map(self.of, factor.args))
                    others = tuple(f for f in factors if f not in (factor, 1 / whole))
                    return share * self._product(others)
        for factor in factors:
            base, power = factor.args if factor.is_Pow else (factor, sp.S.One)
            if isinstance(factor, sp.exp):
                for term in sp.Add.make_args(factor.args[0]):
                    if (as_power := self._exp_of_logarithm(term)) is not None or (
                        as_power := self._exp_of_harmonic_sum(term)
                    ) is not None:
                        product *= as_power
                    else:
                        exponent += self.of(term)
            elif isinstance(base, sp.gamma) and self.of(base.args[0]).direction > 0:
                exponent += self.of(power) * log_gamma(self.of(base.args[0]))
            elif (
                isinstance(factor, LowerGamma | UpperGamma)
                and self.of(factor.args[0]).direction > 0
            ):
                logarithm, rest = at_a_large_shape(factor.func, *map(self.of, factor.args))
                product, exponent = product * rest, exponent + logarithm
            elif power == 1:
                product *= self.of(base)
            elif (fraction := self._fraction(power)) is not None:
                product *= self.of(base).power(fraction)
            elif self._is_real_on_both_sides(base, power):
                product *= self._power_across_zero(self.of(base), self.of(power))
            else:
                if self.of(base).factor.high < 0:
                    # Such a power is real only at whole exponents, where it has either sign.
                    product, base = product.times(EITHER_SIGN), -base
                exponent += self.of(power) * self._log(base)
        return product * exponent.exp()

    def _is_real_on_both_sides(self, base: sp.Expr, power: sp.Expr) -> bool:
        """Tell whether the base may have either sign, and the exponent may be whole."""
        signs, exponents = self.of(base).factor, self.of(power).range()
        if not signs.low < 0 <= signs.high:
            return False
        return not exponents.is_finite or not exponents.low.ceil() > exponents.high

    def _power_across_zero(self, base: Growth, power: Growth) -> Growth:
        above, below = (
            (power * Growth(Range(ZERO, size), base.order, self.start).log()).exp()
            for size in (base.factor.high, (-base.factor).high)
        )
        return above.hull(below.times(EITHER_SIGN))

    def _log(self, expr: sp.Expr) -> Growth:
        if expr.is_Add and 1 in expr.args:
            return applied(Log1p, [self.of(expr - 1)])  # This keeps the order of a small rest.
        if expr.is_Add and all(self._is_exponential(term) for term in expr.args):
            # A sum of n positive terms is from 1 to n times its largest.
            largest = reduce(partial(self._extreme_of_two, 1), map(self._log, expr.args))
            bound = largest + self.constant(Range.of(ZERO, arb(len(expr.args)).log()))
            if bound.direction:
                return bound
        if self._is_exponential(expr):
            return reduce(operator.add, map(self._log_of_factor, sp.Mul.make_args(expr)))
        return self.of(expr).log()

    def _is_exponential(self, expr: sp.Expr) -> bool:
        factors = sp.Mul.make_args(expr)
        others = [factor for factor in factors if not isinstance(factor, sp.exp)]
        return len(others) < len(factors) and all(self.of(f).factor.sign == 1 for f in others)

    def _log_of_factor(self, factor: sp.Expr) -> Growth:
        return self.of(factor.args[0]) if isinstance(factor, sp.exp) else self.of(factor).log()

    def _exp_of_logarithm(self, term: sp.Expr) -> Growth | None:
        """Bound exp(k log y) as y^k, which keeps its exact order."""
        for factor in sp.Mul.make_args(term):
            if isinstance(factor, sp.log | Log1p) and (k := self._fraction(term / factor)):
                y = self.of(factor.args[0])
                return (y + self.constant(UNIT) if isinstance(factor, Log1p) else y).power(k)
        return None

    def _exp_of_harmonic_sum(self, term: sp.Expr) -> Growth | None:
        """Bound exp(c (1/m + ... + 1/n)) by a multiple of n^c, as n grows."""
        coefficient, node = term.as_coeff_Mul()
        if not (isinstance(node, Series) and node.outside[0].is_Integer and node.outside[0] > 0):
            return None
        first, last = node.outside
        multiple = coefficient * node.body * node.variable
        c = None if node.variable in free(multiple) else self._fraction(multiple)
        if c is None or last.is_infinite or not self.of(last).direction > 0:
            return None
        n = self.of(last)
        if not n.range().low >= int(first):
            return None
        # The sum is digamma(n + 1) - digamma(m), and digamma(n + 1) - log n lies in (0, 1/(2n)).
        rest = Range.of(ZERO, 1 / (2 * n.range().low)) + Range.of(-arb(int(first)).digamma())
        return n.power(c).times((rest * Range.of(ball_of(c))).exp())

    def _sign(self, gap: sp.Expr) -> int | None:
        if free(gap).isdisjoint(self.moving):
            return self.machine.sign(gap, self.point)
        return self.of(gap).factor.sign

    def _piecewise(self, expr: sp.Piecewise) -> Growth:
        possible = []
        for value, test in expr.args:
            holds = truth(test, self._sign)
            if holds is not False:
                possible.append(self.of(value))
            if holds:
                break
        if not possible:
            raise UnknownError("no branch of a Piecewise applies")
        return reduce(Growth.hull, possible)

    def _extreme(self, expr: sp.Min | sp.Max) -> Growth:
        toward = 1 if isinstance(expr, sp.Max) else -1
        return reduce(partial(self._extreme_of_two, toward), map(self.of, expr.args))

    def _extreme_of_two(self, toward: int, a: Growth, b: Growth) -> Growth:
        ahead = (a - b).factor.sign
        if ahead is not None:
            return a if ahead == toward else b
        # Both are divided by one positive function, which keeps their order.
        order, pick = a.hull(b).order, max if toward > 0 else min
        left, right = a.over(order), b.over(order)
        factor = Range(pick(left.low, right.low), pick(left.high, right.high))
        return Growth(factor, order, self.start)

    def _accumulated(self, node: Int | Series) -> Growth:
        body_moves = not (free(node.body) - {node.variable}).isdisjoint(self.moving)
        if body_moves and isinstance(node, Series):
            return self._first_terms_and_rest(node)
        if body_moves and (steady := self._with_a_steady_body(node)) is not None:
            with suppress(UnknownError):
                return self.of(steady)
        if body_moves:
            return self._weighted(node) or self._length_times_body(node)
        if isinstance(node, Series):
            return self._partial_sum(node)
        if self._is_a_sliding_window(node):
            return self._length_times_body(node)
        if self._reaches_far_left(node):
            with suppress(UnknownError):
                return self.of(from_zero(node))
        (low, before), (high, after) = (self._reach(node, end) for end in node.outside)
        return self._between(node, low, high) + after - before

    def _with_a_steady_body(self, node: Int) -> sp.Expr | None:
        """Change the variable so that only the ends move, if a shift or a scale does that."""
        (mover, *others) = (free(node.body) - {node.variable}) & self.moving.keys()
        if others:
            return None
        return shifted(node, mover) or scaled(node, mover, self.of(mover).factor.sign)

    def _reaches_far_left(self, node: Int) -> bool:
        low = node.outside[0]
        return not free(low).isdisjoint(self.moving) and self.of(low).direction < 0

    def _is_a_sliding_window(self, node: Int) -> bool:
        """Tell whether both ends run off together, so that two primitives would cancel."""
        low, high = node.outside
        if low.is_infinite or high.is_infinite or not self.of(low).direction:
            return False
        return self.of(high - low).order < self.of(low).order

    def _between(self, node: Int | Series, low: Ball | sp.Expr, high: Ball | sp.Expr) -> Growth:
        if low is high:
            return self.constant(NOUGHT)
        point, ends = self.point, []
        for name, end in ((_LOW, low), (_HIGH, high)):
            ends.append(end if isinstance(end, sp.Expr) else name)
            if not isinstance(end, sp.Expr):
                point = point.given(name, end)
        fixed = node.func(node.body, node.variable, *ends)
        return self.constant(Range.of(self.machine.real(fixed, point)))

    def _reach(self, node: Int, end: sp.Expr) -> tuple[Ball | sp.Expr, Growth]:
        """Return a fixed point, and a bound on the integral from there to a moving end."""
        if free(end).isdisjoint(self.moving):
            return end, self.constant(NOUGHT)
        body, u, far = node.body, node.variable, self.of(end)
        ends = far.range()
        if ends.low >= EARLIEST_START and not ends.is_finite:
            outward = integrand_toward(self.machine, body, u, self.point, ends.low, 1)
            if outward.is_integrable:
                return sp.oo, outward.primitive(far)
            # From well before the end, so that the bound is well above 0.
            start = ends.low.sqrt().mid() if ends.low > 2**16 else ends.low / 2
            start = max(start, arb(EARLIEST_START))
            outward = integrand_toward(self.machine, body, u, self.point, start, 1)
            if outward.is_integrable:
                return sp.oo, outward.primitive(far)
            return start, outward.primitive(far)
        if ends.low.is_zero() and 0 < ends.high * EARLIEST_START < 1:
            start = (1 / ends.high).lower()
            inward = integrand_toward(self.machine, body, u, self.point, start, -1)
            if inward.is_integrable:
                return sp.S.Zero, -inward.primitive(far.power(Fraction(-1)))
        if not ends.low.is_finite():
            raise UnknownError("an end of an integral has no bound")
        heights = over_box(self.machine, body, self.point, {u: ends})
        # The end is past its least value, though the difference of the two bounds may not show it.
        width = far - self.constant(Range.of(ends.low))
        factor = Range(max(width.factor.low, ZERO), width.factor.high)
        return ends.low, Growth(factor * heights, width.order, self.start)

    def _partial_sum(self, node: Series) -> Growth:
        low, high = node.outside
        if not free(low).isdisjoint(self.moving):
            return self._length_times_body(node)
        last = self.of(high)
        if not (last.direction > 0 and last.range().low > EARLIEST_START):
            return self._length_times_body(node)
        cut = min(last.range().low.floor(), arb(TERMS_ADDED))
        if not self.machine.real(low, self.point) <= cut:
            return self._length_times_body(node)
        terms = toward_an_end(self.machine, node.body, node.variable, self.point, cut, 1)
        terms = terms.without_logarithm()
        # The sum of a monotone function differs from its integral by less than its largest term.
        sizes = [last.power(terms.order[0]), self.constant(Range.of(cut)).power(terms.order[0])]
        slack = reduce(Growth.hull, sizes).times(terms.factor * EITHER_SIGN)
        rest = terms.primitive(last) - terms.primitive(self.constant(Range.of(cut)))
        return self._between(node, low, cut) + rest + slack

    def _first_terms_and_rest(self, node: Series) -> Growth:
        """One bound for all terms loses what ties each to its index, so few are taken singly."""
        low, high = node.outside
        first, last = self._fraction(low), self._fraction(high)
        if first is None or first.denominator > 1:
            return self._length_times_body(node)
        if high == sp.oo:
            count = FIRST_TERMS
            rest = self._of_one_sign(Series(node.body, node.variable, low + count, high))
        elif last is not None and last.denominator == 1 and last - first < FEW_TERMS:
            count, rest = int(last - first) + 1, self.constant(NOUGHT)
        else:
            return self._length_times_body(node)
        moving = {s: growth for s, growth in self.moving.items() if s != node.variable}
        for k in range(int(first), int(first) + count):
            point = self.point.given(node.variable, k)
            rest += Bounds(self.machine, point, moving, self.start).of(node.body)
        return rest

    def _weighted(self, node: Int) -> Growth | None:
        """On a fixed half-line, the integral of w g with w >= 0 is that of w times a mean of g."""
        u, (low, high) = node.variable, node.outside
        if high != sp.oo or low.is_infinite or not free(low).isdisjoint(self.moving):
            return None
        factors = sp.Mul.make_args(node.body)
        weight = sp.Mul(*(f for f in factors if (free(f) - {u}).isdisjoint(self.moving)))
        rest = sp.Mul(*(f for f in factors if not (free(f) - {u}).isdisjoint(self.moving)))
        reach = self.constant(Range(self.of(low).range().low, INF))
        inside = Bounds(self.machine, self.point, {**self.moving, u: reach}, self.start)
        with suppress(UnknownError):
            if inside.of(weight).factor.low >= 0:
                return inside.of(rest) * self.of(node.with_body(weight))
        return None

    def _of_one_sign(self, node: Int | Series) -> Growth:
        """Bound an endless integral or sum by 0, if its body keeps one sign."""
        low, high = node.outside
        if high == sp.oo and not low.is_infinite:
            reach = self.constant(Range(self.of(low).range().low, INF))
            moving = {**self.moving, node.variable: reach}
            heights = Bounds(self.machine, self.point, moving, self.start).of(node.body).factor
            if heights.low >= 0 or heights.high <= 0:
                return self.constant(heights * Range(ZERO, INF))
        raise UnknownError("there is no bound for an endless range whose terms move")

    def _length_times_body(self, node: Int | Series) -> Growth:
        if any(end.is_infinite for end in node.outside):
            return self._of_one_sign(node)
        low, high = map(self.of, node.outside)
        moving = {**self.moving, node.variable: low.hull(high)}
        length = self.of(node.outside[1] - node.outside[0])
        if isinstance(node, Series):
            length += self.constant(UNIT)
            if not length.factor.low >= 0:
                length = length.hull(self.constant(NOUGHT))
        return length * Bounds(self.machine, self.point, moving, self.start).of(node.body)
