"""The parts of a written formula at whose zeros it may jump, have a kink or have a pole."""

import sympy as sp

from renewalkit.symbolic.language.nodes import Binder, Diff, Int, free, ordered
from renewalkit.symbolic.language.rounding import Rounded


def jumps(expr: sp.Basic, x: sp.Symbol) -> list[sp.Expr]:
    """List the gaps of the conditions that move with x. Some may hold a bound variable."""
    return _gaps(expr, x, kinks=False)


def switches(expr: sp.Basic, x: sp.Symbol) -> list[sp.Expr]:
    """List the gaps of Min and Max too."""
    return _gaps(expr, x, kinks=True)


def _gaps(expr: sp.Basic, x: sp.Symbol, kinks: bool) -> list[sp.Expr]:
    if x not in free(expr):
        return []
    if isinstance(expr, Diff):
        # A derivative jumps where its function has a kink.
        return _gaps(expr.body_at(expr.outside[0]), x, kinks=True)
    parts = list(expr.args)
    if isinstance(expr, Binder):
        parts = [*expr.outside] if expr.variable == x else [expr.body, *expr.outside]
    if isinstance(expr, Int) and kinks:
        # An integral has a kink where its end passes a jump of its integrand.
        parts += [expr.body_at(end) for end in expr.outside if x in free(end)]
    found = [gap for part in parts for gap in _gaps(part, x, kinks)]
    if expr.is_Relational or (kinks and isinstance(expr, sp.Min | sp.Max)):
        found += [a - b for i, a in enumerate(expr.args) for b in expr.args[:i]]
    if isinstance(expr, Rounded):
        found.append(expr.wave)
    return list(dict.fromkeys(found))


def divisors(expr: sp.Basic, x: sp.Symbol) -> list[sp.Expr]:
    """List what moves with x and is divided by, or has its logarithm or a root taken."""
    if x not in free(expr):
        return []
    found = {divisor for part in expr.args for divisor in divisors(part, x)}
    if isinstance(expr, Binder):
        found = {divisor for divisor in found if free(divisor) <= free(expr)}
    is_polynomial = expr.is_Pow and expr.exp.is_Integer and expr.exp > 0
    if (expr.is_Pow or isinstance(expr, sp.log)) and not is_polynomial:
        found.add(expr.args[0])
    return ordered(divisor for divisor in found if x in free(divisor))


def factors(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """List formulas of x whose roots are roots of this one, wherever that has a value."""
    if x not in free(expr) or isinstance(expr, sp.exp):
        return []
    if expr.is_Mul:
        return [factor for part in expr.args for factor in factors(part, x)]
    if expr.is_Pow and expr.exp.is_Number:
        return factors(expr.base, x) if expr.exp > 0 else []
    if isinstance(expr, sp.Max) and len(expr.args) == 2 and sum(expr.args) == 0:
        return factors(expr.args[0], x)  # This is how Abs is written.
    return [expr]
