"""Enclose formulas, with their integrals and sums, in ball arithmetic."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import Binder, Int, Series, free

from .old_functions import FUNCTIONS, NAN, Ball, constant, is_real, whole
from .old_ranges import Range, ends, largest, tail

Values = Mapping[sp.Symbol, Ball]
Function = Callable[[Ball], Ball]

# FLINT has one precision for the whole process.
_LOCK = threading.RLock()
GUARD_BITS = 40
MOST_DOUBLINGS = 200
EVALUATIONS_PER_INTEGRAL = 20_000


class OutOfBudgetError(UndecidedError):
    """The fixed number of operations is used up."""


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _LOCK:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def around_zero(radius: Ball) -> Ball:
    return arb(0, radius.upper()) if radius.is_finite() else arb.nan()


class Evaluator:
    """Encloses formulas, aiming at `bits` correct bits, within a budget of operations.

    A result that is not finite says nothing. `scale` is where the search for a tail starts.
    """

    def __init__(self, bits: int, budget: int, scale: Ball = 1) -> None:
        self.bits, self.budget, self.scale = bits, budget, arb(scale)
        # Why the latest integral that failed did so.
        self.trouble = ""
        self._terms: dict[tuple[sp.Basic, int], Ball] = {}

    def __call__(self, exprs: Sequence[sp.Expr], values: Values) -> list[Ball]:
        """Return a real ball for each expression, valid for all points of the real balls given."""
        with precision(self.bits + GUARD_BITS):
            known = {symbol: acb(value) for symbol, value in values.items()}
            results = [self._value(expr, known) for expr in exprs]
            return [z.real if z.is_finite() else arb.nan() for z in results]

    def _spend(self, operations: int) -> None:
        self.budget -= operations
        if self.budget < 0:
            raise OutOfBudgetError("the budget of evaluations is used up")

    def _value(self, expr: sp.Basic, known: dict[sp.Basic, Ball]) -> Ball:
        if expr not in known:
            self._spend(1)
            if isinstance(expr, Binder | sp.Piecewise):
                value = self._compound(expr, known)
            elif expr.args:
                args = [self._value(arg, known) for arg in expr.args]
                value = _rule(expr)(*args) if all(a.is_finite() for a in args) else NAN
            else:
                value = constant(expr)
            known[expr] = value
        return known[expr]

    def _compound(self, expr: Any, known: dict[sp.Basic, Ball]) -> Ball:
        if isinstance(expr, Int):
            return self._integral(expr, known)
        if isinstance(expr, Series):
            return self._sum(expr, known)
        if not isinstance(expr, sp.Piecewise):
            raise UndecidedError(f"ball arithmetic has no rule for {type(expr).__name__}")
        for value, test in expr.args:
            holds = self._holds(test, known)
            if holds is not False:
                return self._value(value, known) if holds else NAN
        return NAN

    def _holds(self, test: Any, known: dict[sp.Basic, Ball]) -> bool | None:
        """Decide a condition for the whole ball, or return None."""
        if test in (sp.true, sp.false):
            return bool(test)
        if isinstance(test, sp.And | sp.Or):
            answers, decisive = [self._holds(a, known) for a in test.args], isinstance(test, sp.Or)
            return decisive if decisive in answers else None if None in answers else not decisive
        if not isinstance(test, sp.Rel):
            raise UndecidedError(f"ball arithmetic has no rule for {type(test).__name__}")
        gap = (self._value(test.lhs, known) - self._value(test.rhs, known)).real
        sign = 1 if gap > 0 else -1 if gap < 0 else 0 if gap.is_zero() else None
        return None if sign is None else bool(test.func(sign, 0))

    def _function(self, node: Binder, known: dict[sp.Basic, Ball]) -> Function:
        """Turn the body into straight-line steps, with what is constant worked out once."""
        u = node.variable
        outer = {s: known[s] for s in free(node.body) - {u}}
        fixed = dict(outer)
        slots: dict[sp.Basic, int] = {u: 0}
        start: list[Ball] = [None]
        steps: list[tuple[int, Callable[..., Ball], list[int]]] = []

        def place(expr: sp.Basic) -> int:
            if expr not in slots:
                value = None
                if u not in free(expr):
                    value = self._value(expr, fixed)
                elif isinstance(expr, Binder | sp.Piecewise):
                    steps.append((len(start), lambda z: self._value(expr, {**outer, u: z}), [0]))
                else:
                    args = [place(arg) for arg in expr.args]
                    steps.append((len(start), _rule(expr), args))
                slots[expr] = len(start)
                start.append(value)
            return slots[expr]

        result = place(node.body)
        if not all(value is None or value.is_finite() for value in start):
            return lambda _: NAN

        def at(z: Ball) -> Ball:
            self._spend(len(steps) + 1)
            cells = start.copy()
            cells[0] = z
            for slot, rule, args in steps:
                cells[slot] = value = rule(*[cells[i] for i in args])
                # A bounded function of a singular one, such as sin(log(z)), is not analytic.
                if not value.is_finite():
                    return NAN
            return cells[result]

        return at

    def _sum(self, node: Series, known: dict[sp.Basic, Ball]) -> Ball:
        if any(end.is_infinite for end in node.outside):
            raise UndecidedError("there is no bound for the tail of an infinite sum")
        low, high = (whole(self._value(end, known)) for end in node.outside)
        if low is None or high is None:
            return NAN
        if high - low > self.budget:
            raise OutOfBudgetError("a sum has more terms than the budget allows")
        term = self._function(node, known)
        if not free(node.body) <= {node.variable}:
            return sum((term(acb(k)) for k in range(low, high + 1)), acb(0))
        # Comparing the values of an integer decision asks for the same partial sums again.
        sums = self._terms.setdefault((sp.Tuple(node.body, node.variable), low), [acb(0)])
        while len(sums) <= high - low + 1:
            sums.append(sums[-1] + term(acb(low + len(sums) - 1)))
        return sums[max(high - low + 1, 0)]

    def _integral(self, node: Int, known: dict[sp.Basic, Ball]) -> Ball:
        if node.outside[0].is_infinite or node.outside[1] == -sp.oo:
            raise UndecidedError("there is no bound for an integral that starts at infinity")
        f, endless = self._function(node, known), node.outside[1] == sp.oo
        low = self._value(node.outside[0], known)
        high = low if endless else self._value(node.outside[1], known)
        outer = {s: known[s] for s in free(node.body) - {node.variable}}
        inputs = [low, high, *outer.values()]
        if not all(z.is_finite() for z in inputs):
            return NAN
        if not all(map(is_real, inputs)):
            # Only an outer quadrature asks this, and it needs analyticity and a rough size.
            return NAN if endless else (high - low) * f(low.union(high))
        box = {s: ends(z.real) for s, z in outer.items()}
        a, b, rest = low.real.mid(), high.real.mid(), arb(0)
        for end in (low,) if endless else (low, high):
            if not end.is_exact():
                rest += _real(f(end)) * around_zero(end.real.rad())
        if endless:
            b, beyond = self._cut(node, f, a, box)
            rest += around_zero(beyond)
        if not rest.is_finite() or a == b:
            return acb(rest)
        size = _size(f, a, b)
        if f(acb(a)).is_finite() or not a < b:
            return acb(self._quadrature(f, a, b, size) + rest)
        # The body is not analytic at its lower end: bound a sliver, and stretch what is left.
        edge = (a + (b - a) * arb(2) ** (-self.bits - 8)).upper()
        most = largest(node.body, {**box, node.variable: (a, edge)})
        if not most.is_finite():
            self.trouble = "an integrand has no bound at the lower end of its range"
            return NAN

        def stretched(s: Ball) -> Ball:
            offset = s.exp()
            return f(a + offset) * offset

        inner = self._quadrature(stretched, (edge - a).log(), (b - a).log(), size)
        return acb(inner + around_zero(most * (edge - a)) + rest)

    def _cut(self, node: Int, f: Function, low: Ball, box: Mapping[sp.Symbol, Range]) -> Range:
        """Return where to stop an infinite integral, and a bound on what lies beyond."""
        width, size, tolerance = self.scale, arb(0), arb(2) ** -self.bits
        for _ in range(MOST_DOUBLINGS):
            cut = (abs(low) + width).upper()
            here = (abs(f(acb(cut))) * width).mid()
            size = max(size, here) if here.is_finite() else size
            if here <= size * tolerance:
                self._spend(200)
                beyond = tail(node.body, node.variable, cut, box)
                if beyond <= 1024 * size * tolerance:
                    return cut, beyond
            width *= 2
        self.trouble = "no bound was found for the tail of an infinite integral"
        return low, arb.nan()

    def _quadrature(self, f: Function, a: Ball, b: Ball, size: Ball) -> Ball:
        failures: list[UndecidedError] = []

        # Every function here refuses its branch cuts, whatever Arb's `analytic` flag says.
        def integrand(z: Ball, _analytic: bool) -> Ball:
            try:
                return NAN if failures else f(z)
            except UndecidedError as error:
                failures.append(error)
                return NAN

        tolerance = arb(2) ** -self.bits
        result = acb.integral(
            integrand,
            a,
            b,
            rel_tol=tolerance,
            abs_tol=size * tolerance,
            eval_limit=EVALUATIONS_PER_INTEGRAL,
        )
        if failures:
            raise failures[0]
        if not result.is_finite():
            self.trouble = "an integrand is not shown to be analytic along its range"
        return _real(result)


def _real(z: Ball) -> Ball:
    return z.real if z.is_finite() else arb.nan()


def _size(f: Function, a: Ball, b: Ball) -> Ball:
    """Guess the integral's size. It sets the tolerance, and has no part in the proof."""
    widths = [(b - a) / 2**k for k in (1, 3, 5, 8)]
    sizes = [abs(f(acb(a + width)) * width).mid() for width in widths]
    return max((size for size in sizes if size.is_finite()), default=arb(0))


def _rule(expr: sp.Basic) -> Callable[..., Ball]:
    if expr.func not in FUNCTIONS:
        raise UndecidedError(f"ball arithmetic has no rule for {expr.func.__name__}")
    return FUNCTIONS[expr.func]
