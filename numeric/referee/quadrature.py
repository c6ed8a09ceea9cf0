"""The integral of a smooth formula over a finite range.

Arb's quadrature bounds its own error, from the integrand's size on an ellipse around the range.
"""

from contextlib import suppress
from functools import lru_cache

import sympy as sp
from flint import acb, arb

from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.nodes import free, has_binder, rewrite, substitute

from . import estimates
from .bounding.formulas import over_box
from .bounding.ranges import Range
from .failures import DivergesError, NotRealError, UnknownError
from .functions import NAN
from .point import Ball, Function, Machine, Point, around_zero, tolerance

EVALUATIONS_A_BIT = 4000
# Some integrands have a bound only on short balls, as 1/(1 + exp(t)) has, however long the range.
# After so many balls without one, the integral is estimated.
REFUSALS_A_BIT = 40
MOST_HALVINGS = 5000
# A range whose ends differ by more than this factor is integrated in the logarithm.
LONG_RANGE = 16
# An inner integral is not evaluated on a ball of logarithms that is wider than this.
WIDEST_LOGARITHM = 2
# An enclosure this many times wider than the integrand is high is redone in intervals.
LOOSE = 2**20
# Arb never meets a tolerance of 0, not even on an integrand that is 0.
_NEXT_TO_NOTHING = arb((1, -(2**80)))
# A share of a range at which no formula is likely to have a special point.
OFF_CENTRE = 0.382


@lru_cache(maxsize=5000)
def _in_the_logarithm(body: sp.Expr, u: sp.Symbol) -> tuple[sp.Expr, sp.Symbol]:
    """Put u = exp(s). Then (c u)^k is exp(k (s + log c)), which has no branch cut to keep off."""

    def logarithm(base: sp.Expr) -> sp.Expr | None:
        factors = sp.Mul.make_args(base)
        rest = sp.Mul(*(factor for factor in factors if factor != u))
        if u not in factors or u in free(rest) or rest.is_extended_negative:
            return None
        return s + sp.log(rest)

    def rule(node: sp.Basic) -> sp.Basic:
        is_root = node.is_Pow and not node.exp.is_Integer
        if (is_root or isinstance(node, sp.log)) and (log := logarithm(node.args[0])) is not None:
            return sp.exp(node.exp * log, evaluate=False) if is_root else log
        return node

    # A new name for the variable, which an inner integral may use for its own.
    s, outer = sp.Dummy("s"), sp.Dummy("u")
    body, u = substitute(body, {u: outer}), outer
    return substitute(rewrite(body, rule), {u: sp.exp(s)}) * sp.exp(s), s


class Quadrature:
    """The pieces of one integral. Errors below `floor` do not matter."""

    def __init__(self, machine: Machine, floor: Ball) -> None:
        self.machine, self.floor = machine, arb(floor)

    def is_rough(self, f: Function, x: Ball, length: Ball) -> bool:
        """Tell whether the integrand fails to be analytic at a point."""
        radius = around_zero((abs(x) if x != 0 else length) * tolerance(self.machine))
        return not f(acb(x + radius, radius)).is_finite()

    def integrate(self, body: sp.Expr, u: sp.Symbol, point: Point, low: Ball, high: Ball) -> Ball:
        if low > 0 and high > LONG_RANGE * low:
            changed = _in_the_logarithm(body, u)
            f = self.machine.function(*changed, point)
            if f(acb(low.log())).is_finite():
                return self._by_arb(*changed, point, low.log(), high.log(), has_binder(body))
        return self._by_arb(body, u, point, low, high)

    def _by_arb(
        self, body: sp.Expr, u: sp.Symbol, point: Point, low: Ball, high: Ball, wary: bool = False
    ) -> Ball:
        """If `wary`, a wide ball is refused: an inner integral would be taken to its far middle."""
        machine, a, b = self.machine, low.mid(), high.mid()
        f = machine.function(body, u, point)
        rest = arb(0)
        for end in (low, high):
            if not end.is_exact():
                rest += f(acb(end)).real * around_zero(end.rad())
        middle = (a + b) / 2
        guess = sample(f, middle.mid()) * (b - a)
        floor = self.floor + _NEXT_TO_NOTHING
        if guess.is_finite():
            floor += guess.abs_upper() * tolerance(machine)
        failures: list[UndecidedError] = []
        calls = refusals = 0
        highest = abs(floor / tolerance(machine) / (b - a)).upper()

        # Every function here refuses its branch cuts, whatever Arb's `analytic` flag says.
        def integrand(z: Ball, analytic: bool) -> Ball:
            nonlocal calls, refusals, highest
            calls += 1
            try:
                if failures:
                    return acb(0)
                value = NAN if wary and z.rad() > WIDEST_LOGARITHM else f(z)
                refusals += analytic and not value.is_finite()
                if refusals > REFUSALS_A_BIT * machine.bits:
                    raise UnknownError("an integrand has no bound off the real line")
                if analytic or (value.is_finite() and not _is_loose(value, highest)):
                    if not analytic:
                        highest = max(highest, value.abs_lower())
                    return value
                # A ball that spans many scales holds 0, where an interval need not.
                with suppress(UnknownError):
                    return acb(over_box(machine, body, point, {u: Range.of(z.real)}).ball())
                return value
            except UndecidedError as error:
                failures.append(error)
                return acb(0)

        result, most = NAN, EVALUATIONS_A_BIT * machine.bits
        if not self.is_rough(f, a + (b - a) * OFF_CENTRE, b - a):
            result = acb.integral(
                integrand,
                a,
                b,
                rel_tol=tolerance(machine),
                abs_tol=floor.upper(),
                eval_limit=most,
                depth_limit=MOST_HALVINGS,
                use_heap=True,
            )
        if failures and type(failures[0]) is not UnknownError:
            raise failures[0]
        if failures or calls >= most or not result.is_finite():
            result = estimates.adaptive_gauss(machine, f, a, b, self.floor)
        if not rest.is_finite():
            raise UnknownError("an integrand has no bound at an end of its range")
        # Later pieces need be no more exact than this one, however small they are.
        self.floor = max(self.floor, (result.real.abs_lower() * tolerance(machine)).lower())
        return result.real + rest


def _is_loose(value: Ball, highest: Ball) -> bool:
    """Tell whether an enclosure is far wider than any value that the integrand was seen to take."""
    return bool(value.rad() > LOOSE * highest and value.rad() > LOOSE * value.abs_lower())


def sample(f: Function, x: Ball) -> Ball:
    try:
        return f(acb(x)).real
    except (NotRealError, DivergesError):
        raise
    except UnknownError:
        return arb.nan()
