"""The questions that the rules put to each other, with the memory and the budget they share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.kernel.continuity import is_continuous
from renewalkit.symbolic.language.calculus import as_piecewise, differentiate
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import (
    Int,
    Series,
    free,
    ordered,
)
from renewalkit.symbolic.language.rounding import Rounded

from .leading import UNIT, Lead

# How deep questions may nest, and how many one inquiry may take up.
DEEPEST = 16
MOST_STEPS = 1500
# For a sum of up to so many terms, a sign that holds everywhere is sought before a leading term.
MOST_TERMS_SIGNED_FIRST = 3
Answer = TypeVar("Answer")


class Inquiry(ABC):
    """Questions about functions of x as x → ∞. `engine.py` supplies the rules that answer them.

    `algebra` is replaced as signs for large x are learnt, so a rule must not keep a copy of it.
    """

    def __init__(self, algebra: Algebra, x: sp.Symbol) -> None:
        self.algebra = algebra
        self.atoms = algebra.atoms
        self.x = x
        self.depth = 0
        self.lhopital_depth = 0
        self._steps = 0
        self._leads: dict[object, Lead | None] = {}
        self._values: dict[object, sp.Expr | None] = {}
        self._growths: dict[object, sp.Expr | None] = {}

    @abstractmethod
    def _find_value(self, ratio: Ratio) -> sp.Expr | None: ...

    @abstractmethod
    def _find_lead(self, ratio: Ratio) -> Lead | None: ...

    @abstractmethod
    def _find_growth(self, scale: Ratio) -> sp.Expr | None: ...

    def afresh(self, algebra: Algebra) -> "Inquiry":
        """Return an inquiry in the same x under other assumptions, with a budget of its own."""
        return type(self)(algebra, self.x)

    def limit(self, expr: sp.Expr) -> sp.Expr | None:
        return self.value(self.settled(expr))

    def value(self, ratio: Ratio) -> sp.Expr | None:
        """Return the limit of a normal form, which may be ±oo."""
        if not self.varies(ratio):
            return self.atoms.expr(ratio)
        return self._once(self._values, ratio, self._find_value)

    def lead(self, ratio: Ratio) -> Lead | None:
        if not self.varies(ratio):
            return Lead(ratio, UNIT)
        return self._once(self._leads, ratio, self._find_lead)

    def contested_growth(self, scale: Ratio) -> sp.Expr | None:
        """Return the limit of a scale whose factors are not seen to pull the same way."""
        return self._once(self._growths, scale, self._find_growth)

    def eventual_sign(self, expr: sp.Expr) -> Sign:
        """Return the sign for all large enough x."""
        value = self.settled(expr)
        if len(value.numerator) <= MOST_TERMS_SIGNED_FIRST:
            sign = self.algebra.sign(value)
            if sign.direction or not value:
                return sign
        lead = self.lead(value)
        if lead and lead.is_two_sided and self.algebra.holds(lead.coefficient, Sign.NONZERO):
            return self.algebra.sign(lead.coefficient)
        return self.algebra.sign(value)

    def settled(self, expr: sp.Expr) -> Ratio:
        """Normalise, having learnt the signs that conditions and bases have for large x."""
        gaps = [test.lhs - test.rhs for test in expr.atoms(sp.Rel)]
        for extreme in expr.atoms(sp.Min, sp.Max):
            gaps += [test.lhs - test.rhs for test in as_piecewise(extreme).atoms(sp.Rel)]
        gaps += [power.base for power in expr.atoms(sp.Pow) if not power.exp.is_Integer]
        gaps += [logarithm.args[0] for logarithm in expr.atoms(sp.log)]
        for gap in sorted(ordered(set(gaps)), key=sp.count_ops):
            holds_bound_variable = not free(gap) <= free(expr)
            if self.x not in free(gap) or holds_bound_variable or self.algebra.sign(gap).direction:
                continue
            direction = self.eventual_sign(gap).direction
            if direction:
                self.algebra = self.algebra.assuming(Requirement(direction * gap, True))
        return self.algebra.normal(expr)

    def varies(self, ratio: Ratio) -> bool:
        return self.atoms.varies(ratio, self.x)

    def strict_direction(self, constant: Ratio) -> int:
        """Return 1 or -1 if the constant surely has that sign. Else record a doubt and return 0."""
        if self.algebra.holds(constant, Sign.POSITIVE) or self.algebra.holds(
            constant, Sign.NEGATIVE
        ):
            return self.algebra.sign(constant).direction
        return 0

    def is_smooth(self, expr: sp.Expr) -> bool:
        """Tell whether x is in no end of a sum, no jump and no exponent of a doubtful base.

        An integral or a sum with x in its body must be seen to be continuous.
        """
        for node in expr.atoms(Int, Series):
            holds_x = self.x in free(node.body) and free(node) <= free(expr)
            if holds_x and not is_continuous(self.algebra, node, self.x):
                return False
        sums = [s for s in expr.atoms(Series) if any(self.x in free(end) for end in s.outside)]
        rough = [
            p
            for p in expr.atoms(sp.Pow)
            if self.x in free(p.exp) and self.algebra.sign(p.base) is not Sign.POSITIVE
        ]
        jumps = any(self.x in free(p) for p in expr.atoms(sp.Piecewise, Rounded))
        return not (sums or rough or jumps)

    def slope(self, ratio: Ratio) -> Ratio | None:
        """Return the derivative in x, or None for what is not smooth."""
        if not self.is_smooth(self.atoms.expr(ratio)):
            return None
        return self.algebra.normal(differentiate(self.atoms.expr(ratio), self.x))

    def _once(
        self, known: dict[object, Answer | None], of: Ratio, work: Callable[[Ratio], Answer | None]
    ) -> Answer | None:
        """Remember answers. A question that leads back to itself, or too far, has none."""
        key = (of.numerator, frozenset(of.denominator.items()))
        if key not in known:
            if self.depth > DEEPEST or self._steps > MOST_STEPS:
                return None
            known[key] = None
            self.depth += 1
            self._steps += 1
            known[key] = work(of)
            self.depth -= 1
        return known[key]
