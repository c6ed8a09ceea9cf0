"""Roots that the referee has established, from the guesses of floats."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp

from renewalkit.audit.trials.breaks import factors
from renewalkit.audit.trials.comparing import compare
from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.instance import Instance
from renewalkit.audit.trials.sampling import Floats
from renewalkit.audit.trials.throughout import enclosure
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.statements import Relation
from renewalkit.symbolic.language.nodes import free, has_binder, unname
from renewalkit.symbolic.language.text import decimal_text

from .lines import Line

# A root is bracketed by decimals of so many digits. The second is for a break close beside it.
BRACKET_DIGITS = (6, 10)
# Floats place a double root to half their digits. A fraction as near as this is tried.
NEAR, LARGEST_DENOMINATOR = 1e-6, 1000


@dataclass(frozen=True)
class Root:
    """A root lies from `low` to `high`, which are equal if it is known exactly."""

    low: sp.Expr
    high: sp.Expr

    def place(self, x: sp.Symbol) -> str:
        if self.low == self.high:
            return f"at {x} = {decimal_text(self.low)}"
        return f"between {x} = {decimal_text(self.low)} and {decimal_text(self.high)}"

    def is_apart_from(self, other: "Root") -> bool:
        return bool(self.high < other.low or other.high < self.low)


@dataclass(frozen=True)
class Guess:
    """Near `x`, floats see a root of a function. It may be that of a `factor` of it."""

    x: float
    factor: sp.Expr


def guesses(line: Line, f: sp.Expr, point: Floats, lookalike: sp.Expr | None = None) -> list[Guess]:
    """`lookalike` is a formula that is said to have the same roots, and is easier on floats."""
    if lookalike is not None:
        return [Guess(x, f) for x in line.roots(lookalike, point)]
    # A double root makes no change of sign in f, but it does in the factor that is squared.
    parts = factors(unname(f), line.x)
    if not parts or has_binder(unname(f)):
        parts = [f]
    elif f.is_Mul and any(free(part) and line.x not in free(part) for part in f.args):
        parts.append(f)  # A factor without x may be 0, and then every point is a root.
    return [Guess(x, part) for part in parts for x in line.roots(part, point)]


def established(at: Instance, f: sp.Expr, x: sp.Symbol, guess: Guess) -> Root | None:
    """Find, strictly inside the domain, an exact zero or a continuous change of sign."""
    with giving_up():
        domain = at.domain(x)
        for root in _candidates(guess.x, domain.integer):
            is_inside = domain.low < root.low and root.high < domain.high
            if is_inside and _is_a_root(at, f, x, guess.factor, root):
                return root
    return None


def _candidates(x: float, integer: bool) -> Iterator[Root]:
    nearest = Fraction(x).limit_denominator(1 if integer else LARGEST_DENOMINATOR)
    short = Fraction(f"{x:.{BRACKET_DIGITS[0]}g}")
    for exact, tolerance in ((nearest, NEAR), (short, NEAR**2 * 100)):
        if abs(exact - x) <= tolerance * abs(x) and (exact.denominator == 1 or not integer):
            yield Root(sp.Rational(exact), sp.Rational(exact))
            break
    if integer or x == 0:
        return
    for digits in BRACKET_DIGITS:
        unit = sp.Integer(10) ** (int(f"{x:e}".partition("e")[2]) + 1 - digits)
        units = sp.Rational(x) / unit
        # A guess that is nearly a short decimal may lie on the wrong side of it.
        slack = sp.Rational(1, 10)
        yield Root(sp.floor(units - slack) * unit, sp.ceiling(units + slack) * unit)


def _is_a_root(at: Instance, f: sp.Expr, x: sp.Symbol, factor: sp.Expr, root: Root) -> bool:
    if root.low == root.high:
        return compare(at.moved(x, root.low), Relation(f, "==", sp.S.Zero)).sign is Sign.ZERO
    positive = Relation(factor, ">", sp.S.Zero)
    signs = {compare(at.moved(x, end), positive, ties=False).sign for end in (root.low, root.high)}
    if signs != {Sign.NEGATIVE, Sign.POSITIVE}:
        return False
    # The intermediate value theorem. The factor is a part of f, so it is continuous if f is.
    return enclosure(at.along(f, x), x, root.low, root.high) is not None
