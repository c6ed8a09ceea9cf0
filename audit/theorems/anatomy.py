"""An objective A/B taken apart as a paper does, in the model's own names.

The way in is the marginal cost m = A'/B'. Where B grows, the objective's slope has the sign of
m B - A, whose own slope is m' B. So if m rises, the objective turns at most once, and there it
equals m. For an integer the same holds with steps in place of derivatives.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import close_with_special_functions
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.analysis.validation import make_case
from renewalkit.symbolic.deadline import check_time, step_limit
from renewalkit.symbolic.deriving.optimality import Optimality
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.language.calculus import change_in
from renewalkit.symbolic.language.nodes import (
    Diff,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    free,
    is_undefined,
    rewrite,
    size,
    substitute,
    unname,
)

STEPS_FOR_A_LIMIT, STEPS_FOR_A_MATCH = 150_000, 20_000
# A formula of more nodes than this is worth a name.
SHORT = 12
# Stands for the inner function of a formula.
INNER = sp.Dummy("g")


@dataclass(frozen=True)
class Equation:
    """The objective worsens where `left` exceeds `right`, which is constant."""

    left: sp.Expr
    right: sp.Expr


@dataclass(frozen=True)
class Nested:
    """A formula is `outer` at INNER = `inner`, and `outer` holds nothing else that varies."""

    outer: sp.Expr
    inner: sp.Expr

    def some_slope(self) -> sp.Expr:
        """Return the outer slope at one point. It has the same sign at all but its few poles."""
        slope = sp.diff(self.outer, INNER)
        values = (
            substitute(slope, {INNER: sp.Integer(point)}) for point in range(1, size(slope) + 2)
        )
        return next((own for own in values if not is_undefined(own)), sp.S.One)

    def inner_at(self, value: sp.Expr) -> sp.Expr:
        """Return the inner function's value at which the formula has this one."""
        outer = self.outer
        while outer != INNER:
            if outer.is_Pow:
                outer, value = outer.base, 1 / value
            else:
                fixed, moving = _by_motion(outer, INNER)
                outer, value = moving, value - fixed if outer.is_Add else value / fixed
        return value


class Anatomy:
    """For one decision x. Any other decision counts as a parameter."""

    def __init__(self, optimality: Optimality, x: sp.Symbol) -> None:
        self.optimality, self.x = optimality, x
        self.case, self.algebra = optimality.case, optimality.algebra
        self.model, self.domain = self.case.model, self.case.domains[x]
        self.integer = self.domain.integer
        self.objective: sp.Expr = self.case.with_baked(self.model.goal)
        taken = {*self.model.scope.names, *(symbol.name for symbol in self.case.domains)}
        names = (*"uvyzs", *(f"u_{k}" for k in range(len(taken) + 1)))
        # The variable of a hypothesis for all ages, or of a limit.
        self.age = sp.Symbol(next(name for name in names if name not in taken))
        self._typical: Mapping[sp.Symbol, sp.Expr] = {}
        with suppress(InputError):
            self._typical = make_case(self.model, {}).numbers
        self._conditions = optimality.conditions(x)
        # It has the sign of the slope of what is minimised.
        self.numerator = self.model._sign * self.declared(self._conditions.numerator)

    def declared(self, shown: sp.Expr) -> sp.Expr:
        """Spell a hazard that the model has no name for in the faces that it has."""

        def rule(node: sp.Basic) -> sp.Basic:
            if not (isinstance(node, Named) and isinstance(node.body, Jet)):
                return node
            jet, u = node.body, sp.Dummy("u")
            if not jet.order or "hazard" in self.model.laws[jet.law]:
                return node
            value = self.optimality.name.hazard(jet.law, u)[1]
            for _ in range(jet.order - 1):
                value = Diff(value, u, u)
            return substitute(value, {u: node.args[1][0]})

        return rewrite(shown, rule)

    def hazard(self, law: str) -> sp.Expr:
        return self.declared(self.optimality.name.hazard(law, self.x)[0])

    def at(self, shown: sp.Expr, point: sp.Expr) -> sp.Expr:
        return substitute(shown, {self.x: point})

    def far_out(self, shown: sp.Expr) -> sp.Expr:
        """Return the limit at infinity, unevaluated."""
        return Lim(self.at(shown, self.age), self.age, sp.oo, sp.Integer(-1))

    def at_an_end(self, shown: sp.Expr, point: sp.Expr) -> sp.Expr:
        """Write a function at an end of the domain, as a limit if it may have no value there."""
        is_low = point == self.domain.low
        # A formula often has a value at an open upper end, and that reads better than a limit.
        may_have_a_value = self.domain.low_closed or not is_low
        if may_have_a_value and not is_undefined(value := self.at(shown, point)):
            return value
        return Lim(self.at(shown, self.age), self.age, point, sp.Integer(1 if is_low else -1))

    def slope(self, shown: sp.Expr) -> sp.Expr:
        """Return the derivative or the step, unevaluated."""
        if self.integer:
            return self.at(shown, self.x + 1) - shown
        return Diff(shown, self.x, self.x)

    def value(self, shown: sp.Expr) -> Ratio:
        """Return the normal form, with the laws that were given put in."""
        return self.algebra.normal(self.optimality.specific(shown))

    def change(self, shown: sp.Expr, generic: bool = False) -> Ratio:
        """Return the normal form of the derivative or the step."""
        prepare = self.optimality.generic if generic else self.optimality.specific
        return self.algebra.normal(change_in(prepare(shown), self.x, self.integer))

    def named(self, value: Ratio) -> sp.Expr:
        return self.declared(self.optimality.name_specific(value))

    def limit(self, shown: sp.Expr, point: sp.Expr, side: int) -> sp.Expr | None:
        with suppress(UndecidedError), step_limit(STEPS_FOR_A_LIMIT):
            # A generic law keeps the names of its faces, such as that of its mean.
            for prepare in (self.optimality.generic, self.optimality.specific):
                found = limit(self.algebra, prepare(shown), self.x, point, side)
                if found is not None:
                    return found if found.is_infinite else self.tidy(self._closed(found))
        check_time()
        return None

    def _closed(self, constant: sp.Expr) -> sp.Expr:
        """Work out the mean of a given law, and the like, if that leaves no integral."""
        if not self.case.laws:
            return constant
        closed = close_with_special_functions(self.optimality.specific(constant), self.algebra)
        return constant if closed.has(Int, Series) else closed

    def tidy(self, shown: sp.Expr) -> sp.Expr:
        """Spell a constant as one fraction, or as one for each integral in it."""
        value, name, atoms = (
            self.optimality.meaning(shown),
            self.optimality.name,
            self.algebra.atoms,
        )
        groups = value.numerator.split(lambda atom: isinstance(atoms.exprs[atom], Int | Series))
        parts = [Ratio(Poly.term(key) * rest, value.denominator) for key, rest in groups.items()]
        return self.declared(min(name(value), sp.Add(*map(name, parts)), key=size))

    def seems_negative(self, constant: sp.Expr) -> bool:
        """Go by the domains, or else by the values in the model file."""
        sign = self.algebra.sign(self.optimality.generic(constant))
        typical = substitute(unname(constant), self._typical)
        if sign.may_have_either_sign():
            return bool(typical.is_Rational and typical < 0)
        return sign in Sign.NONPOSITIVE

    @cached_property
    def marginal(self) -> sp.Expr | None:
        """A'/B', or the ratio of the steps. None if B does not vary."""
        optimality = self.optimality
        parts = optimality.cost, optimality.length
        above, below = (self.change(part, generic=True) for part in parts)
        if not below:
            return None
        derived = self._conditions.objective_at_optimum or optimality.name(above / below)
        written = self._change_as_written(parts[0]) / self._change_as_written(parts[1])
        return self._by_a_definition(min(self.declared(derived), written, key=size))

    def _by_a_definition(self, shown: sp.Expr) -> sp.Expr:
        """Write it as a*Q + b, if the model defines such a Q and that is shorter."""
        best, x = shown, self.x
        for call in self._calls() if size(shown) > SHORT else ():
            with suppress(UndecidedError), step_limit(STEPS_FOR_A_MATCH):
                own, wanted = map(self.optimality.meaning, (call, shown))
                slopes = [self.change(e, generic=True) for e in (shown, call)]
                if slopes[1] and not self.algebra.atoms.varies(a := slopes[0] / slopes[1], x):
                    b = wanted - a * own
                    if not self.algebra.atoms.varies(b, x):
                        best = min(best, self.named(a) * call + self.named(b), key=size)
        check_time()
        return best

    def _calls(self) -> Iterator[sp.Expr]:
        """Yield the model's definitions as functions of the decision, but for A and B."""
        ages = [self.x, self.x + 1] if self.integer else [self.x]
        for name, definition in self.model.definitions.items():
            if not definition.is_function:
                call = self.case.with_baked(definition())
                is_a_part = call in (self.optimality.cost, self.optimality.length)
                if name != "objective" and self.x in free(call) and not is_a_part:
                    yield call
            elif len(definition.arguments) == 1:
                yield from (self.case.with_baked(definition(age)) for age in ages)

    def _change_as_written(self, shown: sp.Expr) -> sp.Expr:
        """Stop at the model's functions: R'(T) reads better than the series that it stands for."""
        x = self.x
        if x not in free(shown) or shown == x:
            return sp.Integer(shown == x)
        if shown.is_Add:
            return sp.Add(*map(self._change_as_written, shown.args))
        if shown.is_Mul and (parts := _by_motion(shown, x))[0] != 1:
            return parts[0] * self._change_as_written(parts[1])
        if isinstance(shown, Named) and (definition := self.model.definitions.get(shown.label)):
            is_a_range = isinstance(shown.body, Int | Series) and x in free(shown.body.outside[1])
            if is_a_range or not definition.is_function:
                return self._change_as_written(shown.body)
        if isinstance(shown, Series if self.integer else Int):
            low, high = shown.outside
            still = free(low) | free(high - x) | (free(shown.body) - {shown.variable})
            if x not in still:
                return shown.body_at(high + 1 if self.integer else high)
        return self.slope(shown)

    @cached_property
    def nested(self) -> Nested | None:
        """The marginal cost of what is minimised, as a function of its simplest varying part."""
        if self.marginal is None or self.x not in free(self.marginal):
            return None
        found = _peeled(self.model._sign * self.marginal, self.x)
        if self.seems_negative(found.some_slope()):
            return Nested(substitute(found.outer, {INNER: -INNER}), -found.inner)
        return found

    @cached_property
    def equation(self) -> Equation:
        """The optimality condition, with a constant on the right where that can be had."""
        found = [self._separated(self.numerator)]
        if self.marginal is not None and self._length_grows():
            cost = self.optimality.cost
            opened = cost.body if isinstance(cost, Named) else cost
            terms = [self.marginal * self.optimality.length, -opened]
            found.append(self._separated(self.model._sign * sp.Add(*terms)))
        if self.case.laws:
            with suppress(UndecidedError), step_limit(STEPS_FOR_A_MATCH):
                core = strip_positive_factors(self.algebra, self.value(self.numerator)).core
                found.append(self._separated(self.named(core)))
        best = min(found, key=lambda own: (own.right == 0, size(own.left)))
        left = self._by_a_definition(best.left)
        if left == best.left:
            return best
        named = self._separated(left - best.right)
        return Equation(named.left, self.tidy(named.right))

    def _separated(self, core: sp.Expr) -> Equation:
        """Move the constant terms to the right, and divide by the factors that the rest share."""
        x, terms = self.x, sp.Add.make_args(core)
        moving = [term for term in terms if x in free(term)]
        if not moving:
            return Equation(core, sp.S.Zero)
        weight = sp.S.One
        for factor in sp.Mul.make_args(moving[0]):
            if x in free(factor) or factor == -1:
                continue
            factor = -factor if self.seems_negative(factor) else factor
            if all({factor, -factor} & {*sp.Mul.make_args(term)} for term in moving):
                weight, moving = weight * factor, [_over(term, factor) for term in moving]
        fixed = sp.Add(*(term for term in terms if x not in free(term)))
        return Equation(sp.Add(*moving), -fixed / weight)

    def _length_grows(self) -> bool:
        """Only a guess is needed, so a change of unknown sign counts as growth."""
        return self.algebra.sign(self.change(self.optimality.length)).direction >= 0

    @cached_property
    def never(self) -> sp.Expr | None:
        """The objective far out, if it is known and the length is not seen to grow without bound.

        With such a length the objective tends to the marginal cost, and so gives it no threshold.
        """
        length = self.limit(self.optimality.length, sp.oo, -1)
        if length is not None and length.is_infinite:
            return None
        value = self.limit(self.objective, sp.oo, -1)
        return None if value is None or value.is_infinite else value


def _by_motion(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """Split a sum or a product into what is free of x, and the rest."""
    fixed = [arg for arg in expr.args if x not in free(arg)]
    return expr.func(*fixed), expr.func(*(arg for arg in expr.args if x in free(arg)))


def _peeled(expr: sp.Expr, x: sp.Symbol) -> Nested:
    """Take off constant terms, constant factors and reciprocals."""
    if expr.is_Pow and expr.exp == -1:
        found = _peeled(expr.base, x)
        return Nested(1 / found.outer, found.inner)
    if expr.is_Add or expr.is_Mul:
        fixed, moving = _by_motion(expr, x)
        if moving != expr:
            found = _peeled(moving, x)
            return Nested(expr.func(fixed, found.outer), found.inner)
    return Nested(INNER, expr)


def _over(term: sp.Expr, factor: sp.Expr) -> sp.Expr:
    """Take a factor, or its negative, out of a product."""
    return term / factor if factor in sp.Mul.make_args(term) else -(term / -factor)
