"""From a model's formulas to expressions that floating point can evaluate."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind, bind_faces, flatten_expectations, with_breaks
from renewalkit.symbolic.analysis.closed_forms import close_with_special_functions
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.analysis.limits import take_limits
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.domains import POSITIVE, REAL, Domain
from renewalkit.symbolic.language.nodes import (
    free,
    is_undefined,
    rewrite,
    unname,
)
from renewalkit.symbolic.language.rounding import Rounded
from renewalkit.symbolic.language.sealed import Implicit, Volterra
from renewalkit.symbolic.models.case import Case

from .evident_signs import EvidentSigns
from .magnitudes import Magnitudes
from .nesting import STEPS_WHEN_NESTED, in_unit_windows, without_cancelling_terms
from .program import Program
from .shares import in_runtime_terms, with_gamma_shares
from .snapping import Snapper
from .stability import with_complements, without_cancellation, without_idle_terms, without_overflow
from .stairs import stair_by_stair
from .steps import lower
from .tables import with_leads_outside


class Pipeline:
    """The steps from a model's formulas to expressions that are ready to be lowered.

    With `literal`, no integral or sum is replaced by a closed form, so none can be a wrong one.
    """

    def __init__(self, case: Case, interior: bool = False, literal: bool = False) -> None:
        self.case, self.literal = case, literal
        self.algebra: Algebra = algebra_of(case, interior=interior)
        signs = {symbol: self.algebra.sign(symbol) for symbol in case.domains}
        self.nonnegative = {symbol for symbol, sign in signs.items() if sign in Sign.NONNEGATIVE}
        self._equations: dict[tuple[sp.Expr, ...], list[sp.Expr]] = {}

    def generic(self, expr: sp.Expr) -> sp.Expr:
        """Write it through the cumulative hazards, with the closed forms that any law has."""
        laws = self.case.laws
        self.case.require_laws(expr)
        expr = with_leads_outside(self.case.with_baked(unname(expr)))
        if not self.literal:
            expr = flatten_expectations(expr, laws, self.algebra)
        expr = bind_faces(expr, laws, self.algebra)
        if not self.literal:
            expr = stair_by_stair(expr, self.algebra)
            expr = with_gamma_shares(expr, self.algebra, self.case.parameters)
        expr = take_limits(expr, self.algebra, lambda body: bind(body, laws, self.algebra))
        expr = bind(expr, with_breaks(laws), self.algebra, not self.literal, STEPS_WHEN_NESTED)
        return expr if self.literal else in_unit_windows(expr)

    def specific(self, expr: sp.Expr) -> sp.Expr:
        """Put the case's laws into a generic expression, and respell it for floating point."""
        expr = bind(
            without_idle_terms(expr),
            self.case.laws,
            self.algebra,
            not self.literal,
            STEPS_WHEN_NESTED,
        )
        if expr.has(Implicit):
            expr = rewrite(expr, self._with_a_specific_equation)
        if not self.literal:
            expr = close_with_special_functions(expr, self.algebra)
        expr = with_complements(without_cancellation(in_runtime_terms(expr)))
        if is_undefined(expr):
            raise InputError("with these laws a formula divides by zero. Give another law.")
        expr = without_cancelling_terms(expr, self.case.decisions)
        return without_overflow(expr, EvidentSigns(self.nonnegative, expr))

    def _with_a_specific_equation(self, node: sp.Basic) -> sp.Basic:
        if not isinstance(node, Implicit):
            return node
        variables, formulas = node.opened()
        if formulas not in self._equations:
            if isinstance(node, Volterra):
                domains = dict.fromkeys(variables, POSITIVE)
            else:
                domains = {**dict.fromkeys(variables, REAL), variables[0]: Domain(integer=True)}
            case = replace(self.case, domains={**self.case.domains, **domains})
            inner = Pipeline(case, literal=self.literal)
            self._equations[formulas] = [inner.specific(inner.generic(f)) for f in formulas]
        return node.resealed(variables, self._equations[formulas])

    def magnitude(self, expr: sp.Expr) -> sp.Expr:
        """Return the size against which a specific expression's rounding error is measured."""
        signs = EvidentSigns(self.nonnegative, expr)
        return Magnitudes(signs, frozenset(self.case.decisions)).of(expr)


def lower_values(pipeline: Pipeline, exprs: Sequence[sp.Expr], magnitudes: bool = True) -> Program:
    """Lower a routine `values` that returns each expression and then, if asked, its magnitude."""
    ready = [pipeline.specific(pipeline.generic(expr)) for expr in exprs]
    used = free(sp.Tuple(*ready))
    parameters = [symbol for symbol in pipeline.case.domains if symbol in used]
    results = [*ready, *map(pipeline.magnitude, ready)] if magnitudes else ready
    snapper = Snapper((), pipeline.magnitude, ties=False)
    results = [snapper.tied(result) if result.has(Rounded) else result for result in results]
    return lower(parameters, (), {"values": ("The values, then their magnitudes.", results)})
