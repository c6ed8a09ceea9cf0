"""`derive`, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp

from renewalkit.symbolic.analysis.validation import checked_case
from renewalkit.symbolic.deadline import SYMBOLIC_LOCK, time_limit
from renewalkit.symbolic.errors import located
from renewalkit.symbolic.language.nodes import Named
from renewalkit.symbolic.language.plain import to_sympy
from renewalkit.symbolic.models.given import Given, parse_values
from renewalkit.symbolic.models.model import Model
from renewalkit.symbolic.views import Shown

from .boundary import Boundary, boundaries
from .explicit import written_out
from .letters import numerator_names
from .optimality import Conditions, Optimality

SECONDS_TO_DERIVE = 120


@dataclass(frozen=True)
class Derivation(Shown):
    """The optimality conditions of a model.

    Each mapping goes from a decision's name to a plain SymPy expression, in which the model's
    definitions and the faces of its laws are undefined functions.

    Attributes
    ----------
    derivative
        Of the objective; for an integer decision, its forward difference.
    factor, numerator
        The derivative is their product, and the factor is positive.
    numerator_derivative
        For an integer decision, the numerator's forward difference.
    objective_at_optimum
        What the objective equals where the numerator is 0.
    definitions
        What each of those functions stands for, as in {length(T): Integral(S(t), (t, 0, T))}.
    """

    model: Model
    values: Mapping[str, str]
    _objective: sp.Expr
    _definitions: tuple[tuple[Named, sp.Expr], ...]
    _conditions: tuple[Conditions, ...]
    _given: Given = field(compare=False)
    # Also those that only the parts which a report leaves out use.
    _all_definitions: tuple[tuple[Named, sp.Expr], ...]
    _numerator_names: tuple[str, ...]
    # For each constraint, its multiplier where it alone binds, as each real decision gives it.
    _multipliers: Mapping[str, Mapping[str, sp.Expr]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Derivation of {self.model.name!r}: {self.numerator}>"

    @cached_property
    def _boundaries(self) -> dict[sp.Symbol, list[Boundary]]:
        """Limits take most of the time, and only a report shows them."""
        with SYMBOLIC_LOCK, time_limit(SECONDS_TO_DERIVE):
            optimality = Optimality(checked_case(self._given, defaults=False))
            return {c.decision: list(boundaries(optimality, c)) for c in self._conditions}

    def _each(self, part: Callable[[Conditions], sp.Expr | None]) -> dict[str, sp.Expr]:
        parts = ((c.decision.name, part(c)) for c in self._conditions)
        return {name: to_sympy(expr) for name, expr in parts if expr is not None}

    @property
    def objective(self) -> sp.Expr:
        return to_sympy(self._objective)

    @property
    def derivative(self) -> dict[str, sp.Expr]:
        return self._each(lambda c: c.factor * c.numerator)

    @property
    def factor(self) -> dict[str, sp.Expr]:
        return self._each(lambda c: c.factor)

    @property
    def numerator(self) -> dict[str, sp.Expr]:
        return self._each(lambda c: c.numerator)

    @property
    def numerator_derivative(self) -> dict[str, sp.Expr]:
        return self._each(lambda c: c.numerator_change)

    @property
    def objective_at_optimum(self) -> dict[str, sp.Expr]:
        return self._each(lambda c: c.objective_at_optimum)

    @property
    def definitions(self) -> dict[sp.Expr, sp.Expr]:
        return {to_sympy(named): to_sympy(body) for named, body in self._all_definitions}

    def explicit(self, expr: Any) -> sp.Expr:
        """Write out the definitions, and the laws and numbers given, for `sympy.lambdify`.

        The faces of a law that was not given stay undefined functions.
        """
        with SYMBOLIC_LOCK, time_limit(SECONDS_TO_DERIVE), located("the expression"):
            return written_out(checked_case(self._given, defaults=False), expr)


def derive(model: Model, values: Mapping[Any, Any] | None = None) -> Derivation:
    """Derive the optimality conditions: for any law, or for the laws and numbers in `values`."""
    with SYMBOLIC_LOCK, time_limit(SECONDS_TO_DERIVE):
        given = parse_values(model, values)
        case = checked_case(given, defaults=False)
        optimality = Optimality(case)
        # Another length has another best schedule, so no difference speaks of it.
        held = {*case.numbers, *([case.open_schedule.length] if case.open_schedule else [])}
        conditions = [optimality.conditions(x) for x in case.decisions if x not in held]
        multipliers = {
            own.text: optimality.multipliers(own.margin, conditions) for own in model._constraints
        }
        shown = [
            optimality.objective,
            *(e for c in conditions for e in (c.numerator, c.numerator_change or c.factor)),
            *(own.margin for own in model._constraints),
            *(e for own in multipliers.values() for e in own.values()),
        ]
        others = [e for c in conditions for e in (c.factor, c.objective_at_optimum or c.factor)]
        definitions = tuple(optimality.definitions(shown))
        all_named = sp.Tuple(*others).atoms(Named) <= sp.Tuple(*shown).atoms(Named)
        return Derivation(
            model,
            case.echo,
            optimality.objective,
            definitions,
            tuple(conditions),
            given,
            definitions if all_named else tuple(optimality.definitions([*shown, *others])),
            numerator_names(optimality, conditions),
            multipliers,
        )
