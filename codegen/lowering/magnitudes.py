"""An estimate of what rounding may cost an expression, that of its inputs included.

The rounding error of x is a few units in the last place of its magnitude M(x). An input has
M(x) = |x|, and the rest follows from carrying errors forward to first order:

    M(a + b) = M(a) + M(b)
    M(a b)   = M(a) |b| + |a| M(b)
    M(f(a))  = |f(a)| + |f'(a)| M(a)

Small constant factors are dropped, so a term that only repeats |x| is left out. Where it can be,
M(x) is written as |x| (1 + gain), with a bound on f'/f in the gain. That calls no further function.
"""

import sympy as sp

from renewalkit.symbolic.language import functions, higher
from renewalkit.symbolic.language.calculus import lead_of
from renewalkit.symbolic.language.entries import Entry, Listed, Mark
from renewalkit.symbolic.language.functions import Expm1, Log1p
from renewalkit.symbolic.language.nodes import Int, Series, free
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Recurrent, Volterra

from .evident_signs import Absolute, Capped, EvidentSigns
from .powers import SMALL_EXPONENT, PowerMinusOne, excess_of_base
from .tables import TableError

# The search takes 16 units in the last place of a magnitude for the error, where one argument is
# off by one or two. So what a function makes of its argument's error counts at this share.
CARRIED = sp.Rational(1, 4)


class Magnitudes:
    """Magnitudes as expressions. `moving` are the symbols that run through all scales.

    In the body of an integral or a sum, each further magnitude costs a further integral. So there
    only cancellation counts, and a large exponent. Other noise makes the quadrature fail by itself.
    """

    def __init__(
        self, signs: EvidentSigns, moving: frozenset[sp.Symbol], in_a_body: bool = False
    ) -> None:
        self.signs, self.moving, self.in_a_body = signs, moving, in_a_body
        self.size = signs.absolute
        self._known: dict[sp.Expr, sp.Expr] = {}
        self._gains: dict[sp.Expr, sp.Expr | None] = {}

    def of(self, expr: sp.Expr) -> sp.Expr:
        if expr not in self._known:
            gain = self._gain(expr)
            if gain is None:
                self._known[expr] = self._carried_forward(expr)
            else:
                self._known[expr] = sp.Mul(self.size(expr), 1 + gain)
        return self._known[expr]

    def _keeps_its_digits(self, expr: sp.Expr) -> bool:
        return bool(self.of(expr) == self.size(expr))

    def _counts(self, argument: sp.Expr) -> bool:
        """Tell whether a function is charged with the error of this argument."""
        return not (self._keeps_its_digits(argument) and (self.in_a_body or argument.is_Integer))

    def _relative(self, expr: sp.Expr) -> sp.Expr:
        """Return M(x) / |x|."""
        gain = self._gain(expr)
        if gain is not None:
            return 1 + gain
        return sp.S.One if self._keeps_its_digits(expr) else Capped(self.of(expr) / self.size(expr))

    def _gain(self, expr: sp.Expr) -> sp.Expr | None:
        """Return M(x) / |x| - 1, or None if x may be 0 where its error is not."""
        if expr not in self._gains:
            self._gains[expr] = self._new_gain(expr)
        return self._gains[expr]

    def _new_gain(self, expr: sp.Expr) -> sp.Expr | None:
        if not expr.args or isinstance(expr, Rounded | Entry | Listed | Mark):
            return sp.S.Zero
        if expr.is_Mul:
            gains = [self._gain(factor) for factor in expr.args]
            return None if None in gains else sp.Add(*gains)
        if expr.is_Pow:
            return self._gain_of_power(expr)
        if not isinstance(expr, functions.Special | sp.exp | sp.gamma):
            return None
        if isinstance(expr, functions.MixedCumulativeHazard):
            return sp.Add(*(self._relative(hazard) - 1 for _, hazard in expr.parts))
        if isinstance(expr, Expm1 | Log1p):
            # These have |z f'| <= |f| on one side of 0.
            side = 1 if isinstance(expr, Log1p) else -1
            return self._gain(expr.args[0]) if self.signs.of(expr.args[0]) == side else None
        condition = self._condition(expr)
        if condition is None:
            return None
        return CARRIED * condition if any(map(self._counts, expr.args)) else sp.S.Zero

    def _condition(self, expr: sp.Expr) -> sp.Expr | None:
        """Bound |f'/f| M(x) for a function f(x) without zeros, or with one only at x = 0."""
        order, x = expr.args[0], expr.args[-1]
        if isinstance(expr, sp.exp):
            return Capped(self.of(x))
        if isinstance(expr, functions.ExpMoment):
            # f'/f is below 1, and below (n + 1)/|x| for a negative x.
            return Capped(2 * self.of(x) / (1 + (self.size(x) - x) / (2 * order + 2)))
        if isinstance(expr, sp.gamma):
            return Capped(self._relative(x) + self.of(x) * Log1p(self.size(x)))
        if isinstance(expr, functions.LowerGamma):
            return self.size(order) * self._relative(x) + self._relative(order) - 1
        if isinstance(expr, functions.UpperGamma):
            return Capped((1 + self.of(order)) * self._relative(x) + self.of(x))
        if isinstance(expr, functions.GammaHazard | functions.GammaCumulativeHazard):
            return (1 + self.of(order)) * self._relative(x)
        if isinstance(
            expr, functions.InverseGaussianHazard | functions.InverseGaussianCumulativeHazard
        ):
            # x f'/f is about φ/x near 0, the root of φ at the mean, and at most 1 far out.
            early = self.size(order) * self.size(1 - x) / (x * (1 + x))
            return Capped((1 + sp.sqrt(order) + early) * self._relative(x))
        if isinstance(expr, higher.ExpIntegral):
            return Capped((1 + self.of(order)) * self._relative(x) + self.of(x))
        if isinstance(expr, functions.NormalHazard | functions.NormalCumulativeHazard):
            # f'/f is about |x| far below 0, and at most 2/x far above it.
            return Capped(self.of(x) * ((self.size(x) - x) / 2 + 2 / (1 + self.size(x))))
        return None

    def _gain_of_power(self, power: sp.Pow) -> sp.Expr | None:
        base, exponent = power.args
        if exponent.is_Number and abs(exponent) <= SMALL_EXPONENT:
            if self._keeps_its_digits(base):
                return sp.S.Zero
            if exponent > 1 and self._gain(base) is None:
                return None
            return abs(exponent) * self._relative(base)
        excess, moves = excess_of_base(power), bool(free(exponent) & self.moving)
        is_steep = moves and excess is None and not base.is_Integer
        if self.in_a_body and not (is_steep or self._counts(base) or self._counts(exponent)):
            return sp.S.Zero
        gain = self.size(exponent) * self._of_logarithm(base, excess)
        # The exponent's error counts |log b| times. That is a call, which is spared where the
        # exponent is a parameter or close to one: y log b is below 750 for any float b^y.
        if (moves and not self.in_a_body) or not self._is_tame(exponent):
            gain += self.of(exponent) * self.size(sp.log(self.size(base)))
        return CARRIED * (Capped(gain) if free(gain) & self.moving or gain.has(sp.log) else gain)

    def _is_tame(self, exponent: sp.Expr) -> bool:
        """Tell whether an exponent's error is no more than that of a few inputs."""
        return all(self._keeps_its_digits(term) for term in sp.Add.make_args(exponent))

    def _of_logarithm(self, base: sp.Expr, excess: sp.Expr | None) -> sp.Expr:
        """Return M(b) / |b|, less what a power gains by working from b - 1."""
        if excess is None:
            return self._relative(base)
        # The harmonic sum is about the smaller of the two, and it has no kink.
        return Capped(1 / (self.size(base) / self.of(excess) + 1 / self._relative(base)))

    def _carried_forward(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add:
            if self.signs.of(expr) and all(map(self._keeps_its_digits, expr.args)):
                return self.size(expr)
            return sp.Add(*map(self.of, expr.args))
        if expr.is_Mul:
            return self._of_product(expr)
        if expr.is_Pow:
            return expr.exp * self.of(expr.base) * self.size(expr.base) ** (expr.exp - 1)
        if isinstance(expr, sp.Min | sp.Max):
            return self._of_extreme(expr)
        if expr.is_Piecewise:
            if self.signs.of(expr) and all(self._keeps_its_digits(pair[0]) for pair in expr.args):
                return self.size(expr)
            return sp.Piecewise(*((self.of(value), test) for value, test in expr.args))
        if isinstance(expr, Int | Series):
            return self._of_range(expr)
        if isinstance(expr, Volterra):
            return TableError(expr) + self._of_argument(expr)
        if isinstance(expr, Recurrent):
            return self._of_recurrence(expr)
        return self._of_function(expr)

    def _of_argument(self, node: Volterra) -> sp.Expr:
        """A table's error includes the rounding of its argument, but not what cancels in that."""
        if self._keeps_its_digits(node.argument) or self.in_a_body:
            return sp.S.Zero
        return CARRIED * Absolute(node.at(node.argument, node.order + 1)) * self.of(node.argument)

    def _of_recurrence(self, node: Recurrent) -> sp.Expr:
        """The magnitudes follow a recurrence too, which is joined to the system."""
        (k, *earlier), formulas = node.opened()
        errors = [sp.Dummy("e") for _ in earlier]
        inner = Magnitudes(self.signs, self.moving | {k})
        inner._known.update(zip(earlier, errors, strict=True))
        inner._gains.update(dict.fromkeys(earlier))
        return node.joined(errors, [inner.of(formula) for formula in formulas])

    def _of_product(self, product: sp.Mul) -> sp.Expr:
        # To first order the relative errors of factors add, so each term inflates just one.
        sizes = [self.size(factor) for factor in product.args]
        gains = [self._gain(factor) for factor in product.args]
        terms = [
            sp.Mul(*sizes[:i], self.of(factor), *sizes[i + 1 :])
            for i, factor in enumerate(product.args)
            if gains[i] is None and not self._keeps_its_digits(factor)
        ]
        gain = sp.Add(*(gain for gain in gains if gain is not None))
        return sp.Add(*terms, sp.Mul(self.size(product), gain if terms else 1 + gain))

    def _of_extreme(self, expr: sp.Min | sp.Max) -> sp.Expr:
        """Return the magnitude of the argument that wins. In a tie, as on a kink, none does."""
        beats = sp.Lt if isinstance(expr, sp.Min) else sp.Gt
        pieces = [
            (self.of(arg), sp.And(*(beats(arg, other) for other in expr.args if other != arg)))
            for arg in expr.args
            if not self._keeps_its_digits(arg)
        ]
        return sp.Piecewise(*pieces, (self.size(expr), True))

    def _of_range(self, node: Int | Series) -> sp.Expr:
        inner = Magnitudes(self.signs, self.moving | {node.variable}, in_a_body=True)
        body = inner.of(node.body)
        if isinstance(node, Int) and _has_kink(body, node.variable):
            # A kink in the magnitude would slow the quadrature down.
            body = inner._smooth_size(node.body, node.variable)
        return self.size(node if body == -node.body else node.with_body(body))

    def _smooth_size(self, expr: sp.Expr, u: sp.Symbol) -> sp.Expr:
        """Return the size if no sum cancelled, without the kinks that |x| has at its zeros."""
        if u not in free(expr):
            return self.of(expr)
        if expr.is_Add or expr.is_Mul:
            return expr.func(*(self._smooth_size(arg, u) for arg in expr.args))
        if expr.is_Piecewise:
            return sp.Piecewise(*((self._smooth_size(value, u), test) for value, test in expr.args))
        if isinstance(expr, sp.sin | sp.cos):
            # This vanishes with its argument, as a sine does, so it keeps sin(u)/u finite.
            phase = self._smooth_size(expr.args[0], u)
            return phase / (1 + phase) if isinstance(expr, sp.sin) else sp.S.One
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 and not self.signs.of(expr):
            return expr.base ** (expr.exp - 1) * self._smooth_size(expr.base, u)
        if isinstance(expr, sp.log):
            return sp.sqrt(1 + expr**2)
        if isinstance(expr, Volterra):
            # A table's error moves in steps. The solution is as a rule the larger, and is smooth.
            return expr + 2 * self._smooth_size(lead_of(expr), u) if expr.order <= 0 else expr
        return self.size(expr)

    def _of_function(self, expr: sp.Expr) -> sp.Expr:
        size, inner = self.size(expr), expr.args[-1]
        if isinstance(expr, sp.sin):
            return size + self.of(inner)  # |f'| is at most 1.
        if isinstance(expr, sp.cos):
            return 1 + self.of(inner)
        if isinstance(expr, sp.log):
            return size + self._relative(inner)
        if isinstance(expr, PowerMinusOne):
            return self._of_power_minus_one(expr)
        if isinstance(expr, functions.LogGamma | functions.Polygamma):
            return (1 + size) * self._relative(inner)
        if isinstance(expr, functions.Restricted):
            return self._of_higher_function(expr)
        if not self._counts(inner):
            return size
        if isinstance(expr, sp.erf | sp.atan) and self._keeps_its_digits(inner):
            return size  # For both, |x f'| <= |f|.
        return size + CARRIED * _steepness(expr) * Capped(self.of(inner))

    def _of_higher_function(self, expr: functions.Restricted) -> sp.Expr:
        size, x = self.size(expr), expr.args[-1]
        if not any(map(self._counts, expr.args)):
            return size
        if isinstance(expr, functions.ShapeSlope):
            # The first slope has no zero, and each further one brings a factor of about log(x/a).
            n, a, _ = expr.args
            spread = 1 + self.size(sp.log(x / (1 + a)))
            scale = size + self.size(functions.ShapeSlope(sp.S.One, a, x)) * spread ** (n - 1)
            return scale * Capped(self._relative(x) + self.of(a) * spread + self.of(x))
        if isinstance(expr, higher.BetaShare):
            # Its complement, which floats may work from, has an error of about 1/b of itself.
            a, b, _ = expr.args
            size *= Capped(1 + self.of(a) + self.of(b) + 1 / self.size(b))
        steepness = self.size(expr.slope(len(expr.args) - 1))
        return size * (1 + CARRIED * Capped(steepness * self.of(x) / size))

    def _of_power_minus_one(self, expr: PowerMinusOne) -> sp.Expr:
        base, excess, exponent = expr.args
        if self.in_a_body and not (self._counts(base) or self._counts(exponent)):
            return self.size(expr)
        # The slope of b^y - 1 in log b is y b^y.
        lost = Capped(self.size(exponent) * self._of_logarithm(base, excess))
        return self.size(expr) * self._relative(exponent) + CARRIED * Absolute(expr + 1) * lost


def _steepness(expr: sp.Expr) -> sp.Expr:
    """Return about |f'(x)|."""
    x = expr.args[-1]
    if isinstance(expr, Expm1):
        return sp.exp(x)
    if isinstance(expr, Log1p):
        return 1 / (1 + x)
    if isinstance(expr, sp.erf | sp.erfc):
        return sp.exp(-(x**2))
    return 1 / (1 + x**2) if isinstance(expr, sp.atan) else sp.S.One


def _has_kink(magnitude: sp.Expr, u: sp.Symbol) -> bool:
    return any(u in free(part) for part in magnitude.atoms(Absolute, TableError))
