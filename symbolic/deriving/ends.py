"""The limit of a formula at an end of a decision's domain, in as many cases as it takes."""

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.closed_forms import compactor
from renewalkit.symbolic.analysis.limits import limit
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.domains import Requirement
from renewalkit.symbolic.language.nodes import Int, Jet, Lim, Series, free, size

STEPS_A_LIMIT = 1_000_000
# A step on a sum of sums is slow, and its limit is rare.
STEPS_WHEN_NESTED = 30_000
MOST_SPLITS = 2
LONGEST_CONDITION = 20


class End:
    """`show` spells a finite limit. The side is 1 from above and -1 from below."""

    def __init__(
        self,
        algebra: Algebra,
        x: sp.Symbol,
        point: sp.Expr,
        side: int,
        show: Callable[[sp.Expr], sp.Expr],
    ) -> None:
        self.algebra, self.x, self.point, self.side, self.show = algebra, x, point, side, show

    def unevaluated(self, shown: sp.Expr) -> sp.Expr:
        return (
            Lim(shown, self.x, self.point, sp.Integer(self.side))
            if self.x in free(shown)
            else shown
        )

    def limit(self, expr: sp.Expr) -> sp.Expr | None:
        """Return the limit, or None. A Piecewise leaves out the cases that stay open."""
        sums = [node for node in expr.atoms(Series) if sp.oo in node.outside]
        is_nested = any(node.body.has(Series) for node in sums)
        with (
            suppress(UndecidedError),
            step_limit(STEPS_WHEN_NESTED if is_nested else STEPS_A_LIMIT),
        ):
            cases = self._cases(self.algebra, expr, MOST_SPLITS)
            if cases:
                return sp.Piecewise(*cases, evaluate=cases[0][1] == sp.true)
        return None

    def _in(self, algebra: Algebra, expr: sp.Expr) -> sp.Expr | None:
        value = limit(algebra, expr, self.x, self.point, self.side)
        if value is None:
            return self._through_hazards(algebra, expr)
        return value if value.is_infinite else self.show(value)

    def _through_hazards(self, algebra: Algebra, expr: sp.Expr) -> sp.Expr | None:
        """Leave the limit of the hazard standing, if all that multiplies it has a finite one."""
        atoms, value = algebra.atoms, algebra.normal(expr)

        def is_hazard(atom: int) -> bool:
            jet = atoms.exprs[atom]
            return isinstance(jet, Jet) and jet.order == 1 and jet.age == self.x

        groups = value.numerator.split(is_hazard)
        if any(self.x in free(node.body) for node in expr.atoms(Int)):
            return None
        if len(groups.keys() - {()}) != 1 or self.point != sp.oo:
            return None
        total = sp.S.Zero
        for key, part in groups.items():
            weight = atoms.expr(Ratio(part, value.denominator))
            end = limit(algebra, weight, self.x, self.point, self.side)
            if end is None or end.is_infinite or (key and end == 0):
                return None
            total += self.show(end) * self.unevaluated(self.show(atoms.expr(Poly.term(key))))
        return total

    def _cases(
        self, algebra: Algebra, expr: sp.Expr, splits: int
    ) -> list[tuple[sp.Expr, sp.Basic]]:
        algebra.ledger.doubts.clear()
        value = self._in(algebra, expr)
        if value is not None:
            return [(value, sp.true)]
        doubts = [
            d
            for d in algebra.ledger.doubts
            if size(d) <= LONGEST_CONDITION and self.x not in free(d)
        ]
        if not splits or not doubts:
            return []
        doubt, cases = min(doubts, key=size), []
        doubt = doubt.args[0] - 1 if isinstance(doubt, sp.log) else doubt
        for margin in (m for m in (doubt, -doubt) if algebra.sign(m) & Sign.POSITIVE):
            context = algebra.assuming(Requirement(margin, True))
            test = _as_comparison(compactor(algebra)(algebra.normal(margin)), self.show)
            inner = (
                self._cases(context, expr, splits - 1)
                if not context.signs.is_contradictory()
                else []
            )
            cases += [(value, sp.And(test, rest)) for value, rest in inner]
        return cases


def _as_comparison(positive: sp.Expr, show: Callable[[sp.Expr], sp.Expr]) -> sp.Basic:
    terms = sp.Add.make_args(positive)
    minus = [term for term in terms if term.could_extract_minus_sign()]
    return sp.Gt(show(positive - sp.Add(*minus)), show(-sp.Add(*minus)), evaluate=False)
