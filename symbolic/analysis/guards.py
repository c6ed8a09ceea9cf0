"""Checks that guard the rules for integrals, sums and limits: continuity, and decay of a law."""

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.ranges import range_domain
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.language import functions
from renewalkit.symbolic.language.calculus import linear_root
from renewalkit.symbolic.language.domains import NONNEGATIVE
from renewalkit.symbolic.language.nodes import Int, Jet, Series, free, substitute

# The side conditions that rules record.
PROPER_LAW = "every unit fails in the end: the cumulative hazard is unbounded"
FINITE_MOMENTS = "the integrals and series to infinity converge"
SMOOTH_AT_ZERO = "the hazard and its derivatives are finite at age 0"
# Functions taken as continuous wherever their arguments are.
_CONTINUOUS_EVERYWHERE = (
    *(sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc, sp.Min, sp.Max),
    *(functions.Expm1, functions.ExpMoment, functions.NormalHazard),
    *(functions.NormalCumulativeHazard, functions.MixedCumulativeHazard),
)
# Functions taken as continuous where their last argument is not negative.
_CONTINUOUS_AT_ZERO = (Jet, functions.LowerGamma, functions.GammaCumulativeHazard)


def is_continuous(algebra: Algebra, expr: sp.Expr, u: sp.Symbol, at: sp.Expr | None = None) -> bool:
    """Tell whether the expression is surely continuous in u: at a point, or all over u's domain."""

    def sign(part: sp.Expr) -> Sign:
        return algebra.sign(part if at is None else substitute(part, {u: at}))

    if u not in free(expr) or expr == u:
        return True
    if isinstance(expr, Int | Series):
        return _is_continuous_range(algebra, expr, u, at)
    if expr.is_Piecewise or not all(is_continuous(algebra, arg, u, at) for arg in expr.args):
        return False
    if isinstance(expr, _CONTINUOUS_EVERYWHERE):
        return True
    if expr.is_Pow:
        base, exponent = expr.args
        if exponent.is_Integer:
            return bool(exponent >= 0 or sign(base).direction)
        return sign(base) is Sign.POSITIVE or (
            sign(base) in Sign.NONNEGATIVE and sign(exponent) is Sign.POSITIVE
        )
    if isinstance(expr, _CONTINUOUS_AT_ZERO):
        if isinstance(expr, Jet) and expr.order and at is not None and sign(expr.age) is Sign.ZERO:
            algebra.note(SMOOTH_AT_ZERO)
        return sign(expr.args[-1]) in Sign.NONNEGATIVE
    if isinstance(expr, sp.log | sp.gamma | functions.Special):
        return all(sign(arg) is Sign.POSITIVE for arg in expr.args if u in free(arg))
    return False


def _is_continuous_range(
    algebra: Algebra, node: Int | Series, u: sp.Symbol, at: sp.Expr | None
) -> bool:
    """Ask for a continuous body and ends. Uniform convergence is taken for granted."""
    moving_end = any(u in free(end) for end in node.outside)
    if isinstance(node, Series) and moving_end and u not in algebra.integers:
        return False  # It gains a whole term at a time.
    if u in free(node.body):
        variable, inside = algebra.with_variable(range_domain(algebra, node)[0])
        if at is not None or not is_continuous(inside, node.body_at(variable), u):
            return False
    elif at is not None and not is_continuous_on_ages(algebra, node.body, node.variable):
        return False
    return all(is_continuous(algebra, end, u, at) for end in node.outside)


def is_continuous_on_ages(algebra: Algebra, expr: sp.Expr, u: sp.Symbol) -> bool:
    """Tell whether the expression is surely continuous on [0, oo)."""
    age, context = algebra.with_variable(NONNEGATIVE)
    return is_continuous(context, substitute(expr, {u: age}), age)


def decays_with_law(algebra: Algebra, term: Ratio, u: sp.Symbol) -> bool:
    """Tell whether one term holds a power of a generic law's survival function.

    That counts as vanishing fast at infinity, whatever powers of u and positive powers of other
    atoms stand beside it. It is not proved, but recorded as a side condition.
    """
    if not algebra.ledger.light_tails:
        return False
    atoms = algebra.atoms
    expr = atoms.expr(term)
    if len(term.numerator) != 1 or not any(u in free(jet) for jet in expr.atoms(Jet)):
        return False
    (monomial,) = term.numerator.terms
    rates = atoms.separate(atoms.exponent_of(monomial), u)
    falling = []
    for weight, part in rates:
        shape = atoms.expr(part)
        if u not in free(shape) or shape == sp.log(u):
            continue
        falling.append(_rises_linearly(algebra, shape, u) and algebra.holds(weight, Sign.NEGATIVE))
    tame = not term.denominator and all(
        power > 0 or atoms.exprs[atom] == u or not atoms.depends(atom, u)
        for atom, power in monomial
        if atom not in atoms.exponents
    )
    if falling and all(falling) and tame:
        algebra.note(FINITE_MOMENTS)
        return True
    return False


def _rises_linearly(algebra: Algebra, shape: sp.Expr, u: sp.Symbol) -> bool:
    """Tell whether this is a line in u with a positive slope, or a cumulative hazard at one."""
    age = shape.age if isinstance(shape, Jet) and shape.order == 0 else shape
    rising = [
        algebra.sign(weight) is Sign.POSITIVE and algebra.atoms.expr(part) == u
        for weight, part in algebra.atoms.separate(algebra.normal(age), u)
        if part.atoms()
    ]
    return all(rising)


def period_of(algebra: Algebra, node: Int | Series) -> sp.Expr | None:
    """Return the period of an integrand that holds its variable only in waves of one frequency."""
    u = node.variable
    waves = [wave for wave in node.body.atoms(sp.sin, sp.cos) if u in free(wave)]
    lines = [linear_root(wave.args[0], u) for wave in waves]
    rates = {line[1] if line else sp.S.Zero for line in lines}
    if isinstance(node, Series) or len(rates) != 1:
        return None
    without_waves = node.body.xreplace(dict.fromkeys(waves, sp.Dummy()))
    if u in free(without_waves):
        return None
    (rate,) = rates
    direction = algebra.sign(rate).direction
    if not direction or not is_continuous_on_ages(algebra, node.body, u):
        return None
    return 2 * sp.pi / (direction * rate)
