"""Where the referee's trial takes an optimum to lie: where `solve` finds it."""

from collections.abc import Mapping

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.sought import Sought, locate
from renewalkit.audit.trials.concrete import giving_up
from renewalkit.audit.trials.trial import Trial
from renewalkit.symbolic.kernel.statements import Best
from renewalkit.symbolic.language.nodes import canonical, free, rewrite, substitute

# An optimum in floats moves what is taken there by less than this share.
BLUR = 1e-7


class Optima:
    def __init__(self, reasoning: Reasoning, trial: Trial) -> None:
        self._trial = trial
        self._sought = {
            canonical(substitute(best, trial.solved)): sought
            for sought, best in reasoning.optima.items()
        }
        self._found: dict[object, sp.Expr | None] = {}

    def put_in(self, expr: sp.Expr, numbers: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
        """Put a number for each optimum, if all lie inside their domains."""
        places = {best: self._place(best, numbers) for best in expr.atoms(Best)}
        if any(place is None for place in places.values()):
            return None
        return rewrite(expr, lambda node: places.get(node, node))

    def _place(self, best: Best, numbers: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr | None:
        key = best, frozenset((symbol, numbers.get(symbol)) for symbol in free(best))
        sought = self._sought.get(canonical(best))
        if sought is not None and key not in self._found:
            self._found[key] = None
            with giving_up():
                self._found[key] = self._solved(best, sought, numbers)
        return self._found.get(key)

    def _solved(
        self, best: Best, sought: Sought, numbers: Mapping[sp.Symbol, sp.Expr]
    ) -> sp.Expr | None:
        claim = self._trial.claim
        values = self._trial.spelled(numbers)
        given = {name: text for name, text in values.items() if name not in claim.model.decisions}
        solution = locate(claim.model, {**claim.pins, **given}, sought)
        if solution.status not in ("interior", "boundary")[: 1 + best.domain.integer]:
            return None
        return sp.Rational(str(solution.decisions[best.variable.name]))
