"""The hypotheses under which something is to be proved, and the algebra that knows them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from renewalkit.symbolic.algebra.ledger import Ledger
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import Poly, Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.context import new_algebra
from renewalkit.symbolic.analysis.limits import take_limits
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import linear_root
from renewalkit.symbolic.language.domains import Domain, Requirement
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Lim,
    Node,
    Series,
    free,
    infinity_in,
    rewrite,
    substitute,
)

from .statements import Relation

LONGEST_FACT = 400
_NONNEGATIVE = sp.Symbol("@limit") ** 2


@dataclass(frozen=True)
class Situation:
    """Formulas here have their definitions written out, and their laws put in or made hazards."""

    # The symbols, in the order of their declaration. Their domains are among the hypotheses.
    symbols: tuple[sp.Symbol, ...]
    integers: frozenset[sp.Symbol]
    hypotheses: tuple[Relation, ...]
    light_tails: bool = True
    hazard_limits: Mapping[str, sp.Expr] = field(default_factory=dict)
    # One record for a proof and all its cases.
    side_conditions: dict[str, None] = field(default_factory=dict)

    # Hypotheses whose limits could not be taken, so that no case tries again in vain.
    _unsettled: set[object] = field(default_factory=set)

    @staticmethod
    def bounds(symbol: sp.Symbol, domain: Domain) -> list[Relation]:
        return [as_relation(need) for need in domain.requirements(symbol)]

    def assuming(self, *relations: Relation) -> "Situation":
        return replace(self, hypotheses=(*self.hypotheses, *relations))

    def equating(self, symbol: sp.Symbol, value: sp.Expr) -> "Situation":
        put = (given.map(lambda e: substitute(e, {symbol: value})) for given in self.hypotheses)
        return replace(self, hypotheses=tuple(put))

    def without(self, x: sp.Symbol) -> "Situation":
        """Forget what is known of one variable."""
        kept = (g for g in self.hypotheses if x in g.over or x not in free(sp.Tuple(*g.formulas)))
        return replace(self, hypotheses=tuple(kept))

    @cached_property
    def algebra(self) -> Algebra:
        return self.algebra_with()

    def algebra_with(self, deep: bool = True, by_parts: bool = False) -> Algebra:
        ledger = Ledger(
            deep, by_parts, self.light_tails, hazard_limits=self.hazard_limits, elementary=True
        )
        algebra = new_algebra(ledger)
        algebra = algebra.within({s: Domain(integer=s in self.integers) for s in self.symbols})
        pointwise = [given for given in self.hypotheses if not given.over]
        plain = [
            given
            for given in pointwise
            if not any(s.has(sp.Function, Node) for s in given.formulas)
        ]
        for given in sorted(plain, key=lambda given: len(free(given.margin))):
            algebra = _told(algebra, given)
        for given in self.hypotheses:
            if len(given.over) == 1 and given.op != "!=":
                with suppress(UndecidedError):
                    algebra = _told_everywhere(algebra, given)
        for given in pointwise:
            key = given, tuple(self.hazard_limits.items())
            if given not in plain and key not in self._unsettled:
                told = _told(algebra, given)
                if told is algebra and given.margin.has(Lim) and not ledger.contradicted:
                    self._unsettled.add(key)
                algebra = told
        ledger.doubts.clear()
        self.side_conditions.update(ledger.side_conditions)
        ledger.side_conditions = self.side_conditions
        return algebra

    def is_impossible(self) -> bool:
        """Tell whether the hypotheses are seen to exclude each other."""
        with suppress(UndecidedError):
            return self.algebra.ledger.contradicted or self.algebra.signs.is_contradictory()
        return False

    def solve(
        self, zero: sp.Expr, spare: frozenset[sp.Symbol] = frozenset()
    ) -> tuple[sp.Symbol, sp.Expr] | None:
        """Solve `zero == 0` for a symbol, not one to spare, whose coefficient is nonzero."""
        algebra = self.algebra
        value = algebra.normal(zero)
        unsigned = algebra.signs.open_factors(Ratio(value.numerator))
        if len(unsigned) != 1:
            return None
        poly = unsigned[0][1]
        found = []
        for atom in poly.atoms():
            symbol, view = algebra.atoms.exprs[atom], poly.by_power(atom)
            rest = view.get(0, Poly({}))
            if not symbol.is_Symbol or symbol in spare or not set(view) <= {0, 1}:
                continue
            root = -Ratio(rest) / Ratio(view[1])
            alone = not any(algebra.atoms.varies(Ratio(part), symbol) for part in view.values())
            whole = symbol not in self.integers or algebra.is_integer(root)
            if alone and whole and algebra.signs.of_poly(view[1]).direction:
                found.append((len(view[1]), symbol, algebra.atoms.expr(root)))
        return min(found, key=lambda item: item[0])[1:] if found else None

    def paths(self, x: sp.Symbol) -> Iterator[tuple[sp.Expr, int, bool, "Situation"]]:
        """Yield each end from which x is reached: the end, the direction from it, whether x may lie
        there, and what is known all along the way."""
        still, bounds = self.without(x), []
        for given in (g for g in self.hypotheses if g not in still.hypotheses and not g.over):
            line = (
                linear_root(given.margin, x)
                if given.op not in ("==", "!=") and not infinity_in(given.margin)
                else None
            )
            if line and not line[0].has(Lim) and (side := still.algebra.sign(line[1]).direction):
                bounds.append((line[0], side, given))
        for side in (1, -1):
            opposite = [given for _, own, given in bounds if own != side]
            ends = [(end, given) for end, own, given in bounds if own == side]
            for end, given in reversed(ends):
                inside = given if x in self.integers else Relation(given.margin, ">", sp.S.Zero)
                yield end, side, "=" in given.op, still.assuming(*opposite, inside)
            if not ends:
                yield -side * sp.oo, side, False, still.assuming(*opposite)

    def stand_in_for_limit(self, expr: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
        """If a hypothesis gives the sign of this limit, return a constant of that sign."""
        for given in self.hypotheses:
            node = given.lhs
            if (
                isinstance(node, Lim)
                and given.rhs == 0
                and node.outside[0] == end
                and not given.over
            ):
                for sign in (1, -1):
                    if given.op != "!=" and not self.algebra.normal(node.body_at(x) - sign * expr):
                        unit = sp.S.One if "=" not in given.op else _NONNEGATIVE
                        return sign * {">": 1, "<": -1, "=": 0}[given.op[0]] * unit
        return None

    def hazard_cases(self, law: str) -> list[tuple[str, "Situation"]]:
        """Split by where the hazard tends, if it is monotone or a hypothesis bounds its limit."""
        age, context = self.algebra.with_age()
        trend = context.sign(Jet.of(law, 2, age))
        limits = [
            node for given in self.hypotheses for node in sp.Tuple(*given.formulas).atoms(Lim)
        ]
        spoken_of = any(
            n.body == Jet.of(law, 1, n.variable) and n.outside[0] == sp.oo for n in limits
        )
        if Sign.NONZERO in trend and not spoken_of:
            return []
        level, u = sp.Symbol(f"h_{law}(oo)"), sp.Symbol("@u")
        finite = self.assuming(Relation(level, ">", sp.S.Zero))
        if Sign.NONZERO not in trend:
            op = (">" if trend in Sign.NONNEGATIVE else "<") + "=" * (Sign.ZERO in trend)
            finite = finite.assuming(Relation(level, op, Jet.of(law, 1, u), (u,)))
        cases = [("a positive limit", finite, level)]
        cases += [("infinity", self, sp.oo)] * bool(trend & Sign.POSITIVE)
        cases += [("0", self, sp.S.Zero)] * bool(trend & Sign.NEGATIVE)
        return [
            (
                f"the hazard of {law} tends to {text}",
                replace(own, hazard_limits={**self.hazard_limits, law: end}),
            )
            for text, own, end in cases
        ]


def as_relation(need: Requirement) -> Relation:
    return Relation(need.margin, ">" if need.strict else ">=", sp.S.Zero)


def settled(algebra: Algebra, expr: sp.Expr) -> sp.Expr:
    """Take the limits, and choose the branch of a Piecewise that may be infinite."""

    def chosen(node: sp.Basic) -> sp.Basic:
        if not node.is_Piecewise or not any(
            value.has(Lim) or value.is_infinite for value, _ in node.args
        ):
            return node
        for value, test in node.args:
            truth = algebra.decide(test)
            if truth is not False:
                return value if truth else node
        return node

    return rewrite(take_limits(rewrite(expr, chosen), algebra, lambda body: body), chosen)


def infinite_gap(relation: Relation) -> Sign | None:
    """Return the sign of lhs - rhs if a side is infinite and the other is taken as finite."""
    ends = [infinity_in(side) for side in relation.formulas]
    if not any(ends):
        return None
    gap = sum(int(sp.sign(end or 0)) * weight for end, weight in zip(ends, (1, -1), strict=True))
    return Sign.POSITIVE if gap > 0 else Sign.NEGATIVE if gap < 0 else Sign.ZERO


def _told(algebra: Algebra, given: Relation) -> Algebra:
    """Add a hypothesis. One that cannot be put to use is left out, which is safe."""
    with suppress(UndecidedError):
        given = given.map(lambda side: settled(algebra, side))
        if any(side.has(Lim) for side in given.formulas):
            return algebra
        sign = infinite_gap(given)
        if sign is not None:
            finite_for_sure = not any(side.has(Int, Series) for side in given.formulas)
            algebra.ledger.contradicted |= finite_for_sure and sign not in given.allowed
            return algebra
        gap = algebra.normal(given.lhs - given.rhs)
        algebra.ledger.contradicted |= not algebra.sign(gap) & given.allowed
        if given.op != "!=" and len(gap.numerator) <= LONGEST_FACT:
            margins = [given.margin, -given.margin] if given.op == "==" else [given.margin]
            return algebra.assuming(*(Requirement(m, "=" not in given.op) for m in margins))
    return algebra


def _told_everywhere(algebra: Algebra, given: Relation) -> Algebra:
    margin = settled(algebra, given.margin)
    if margin.has(Lim) or infinity_in(margin):
        return algebra
    algebra = algebra.child()
    for own in (margin, -margin) if given.op == "==" else (margin,):
        algebra.signs.everywhere += ((given.over[0], own, "=" not in given.op),)
    return algebra
