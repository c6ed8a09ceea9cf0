"""The hypotheses under which something is to be proved, and the algebra that knows them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from renewalkit.symbolic.algebra.ledger import Ledger
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.deadline import LimitReachedError, within
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.domains import Domain, Requirement
from renewalkit.symbolic.language.nodes import (
    Int,
    Lim,
    Node,
    Series,
    canonical,
    free,
    infinity_in,
    rewrite,
    substitute,
)

from .algebras import Searches
from .statements import Relation

LONGEST_FACT = 400
STEPS_FOR_A_GIVEN_SERIES = 50_000


@dataclass(frozen=True)
class Situation:
    """Formulas here have their definitions written out, and their laws put in or made hazards."""

    searches: Searches = field(compare=False)
    # The symbols, in the order of their declaration. Their domains are among the hypotheses.
    symbols: tuple[sp.Symbol, ...]
    integers: frozenset[sp.Symbol]
    hypotheses: tuple[Relation, ...]
    light_tails: bool = True
    hazard_limits: Mapping[str, sp.Expr] = field(default_factory=dict)
    # Whether the algebra leaves integrals and sums whole, which is quicker and sees less.
    is_shallow: bool = field(default=False, compare=False)
    # Hypotheses whose limits could not be taken, so that no case tries again in vain.
    _unsettled: set[object] = field(default_factory=set, compare=False)
    # What this situation's algebras have taken for granted so far.
    side_conditions: dict[str, None] = field(default_factory=dict, init=False, compare=False)
    _forgetting: dict[sp.Symbol, "Situation"] = field(
        default_factory=dict, init=False, compare=False
    )

    def includes(self, other: object) -> bool:
        """Tell whether all that the other context assumes is assumed here."""
        if not isinstance(other, Situation):
            return self.algebra.includes(other)
        return (
            other.integers <= self.integers
            and other.light_tails <= self.light_tails
            and other.hazard_limits.items() <= self.hazard_limits.items()
            and set(other.hypotheses) <= set(self.hypotheses)
        )

    def assuming(self, *relations: Relation) -> "Situation":
        new = [relation for relation in relations if relation not in self.hypotheses]
        return replace(self, hypotheses=(*self.hypotheses, *new)) if new else self

    def dropping(self, relation: Relation) -> "Situation":
        return replace(self, hypotheses=tuple(g for g in self.hypotheses if g != relation))

    def without(self, x: sp.Symbol) -> "Situation":
        """Forget what is known of one variable."""
        if x not in self._forgetting:
            kept = tuple(given for given in self.hypotheses if x not in given.symbols)
            self._forgetting[x] = replace(self, hypotheses=kept)
        return self._forgetting[x]

    def equating(self, symbol: sp.Symbol, value: sp.Expr) -> "Situation":
        return replace(self, hypotheses=tuple(put_in(g, symbol, value) for g in self.hypotheses))

    @cached_property
    def algebra(self) -> Algebra:
        return self.surface if self.is_shallow else self._new_algebra()

    @cached_property
    def shallow(self) -> "Situation":
        return self if self.is_shallow else replace(self, is_shallow=True)

    @cached_property
    def deep(self) -> "Situation":
        return replace(self, is_shallow=False) if self.is_shallow else self

    @cached_property
    def surface(self) -> Algebra:
        """The algebra that does not look into integrals and sums, and so keeps their signs."""
        return self._new_algebra(deep=False)

    @cached_property
    def by_parts(self) -> Algebra:
        return self._new_algebra(by_parts=True)

    def _new_algebra(self, deep: bool = True, by_parts: bool = False) -> Algebra:
        ledger = Ledger(
            deep,
            by_parts,
            self.light_tails,
            hazard_limits=self.hazard_limits,
            elementary=True,
            side_conditions=self.side_conditions,
        )
        algebra = self.searches.new_algebra(ledger)
        algebra = algebra.within({s: Domain(integer=s in self.integers) for s in self.symbols})
        pointwise = [given for given in self.hypotheses if not given.over]
        plain = [g for g in pointwise if not any(s.has(sp.Function, Node) for s in g.formulas)]
        for given in sorted(plain, key=lambda given: (given.op == "!=", len(free(given.margin)))):
            algebra = _told(algebra, given)
        for given in self.hypotheses:
            if len(given.over) == 1 and given.op != "!=":
                algebra = _told_everywhere(algebra, given)
        for given in sorted(pointwise, key=lambda given: given.op == "!="):
            key = given, deep, tuple(self.hazard_limits.items())
            if given not in plain and key not in self._unsettled:
                told = _told(algebra, given)
                if told is algebra and given.margin.has(Lim) and not ledger.contradicted:
                    self._unsettled.add(key)
                algebra = told
        ledger.doubts.clear()
        return algebra

    def is_impossible(self) -> bool:
        """Tell whether the hypotheses are seen to exclude each other."""
        with suppress(UndecidedError):
            return self.algebra.ledger.contradicted or self.algebra.signs.is_contradictory()
        return False


def put_in(relation: Relation, symbol: sp.Symbol, value: sp.Expr) -> Relation:
    """Substitute in a relation. A variable that runs over all ages makes way, and captures none."""
    if symbol not in relation.symbols:
        return relation
    fresh = {u: sp.Symbol(f"{u.name}'") for u in relation.over if u in free(value)}
    put = relation.map(lambda side: substitute(side, {**fresh, symbol: value}))
    return replace(put, over=tuple(fresh.get(u, u) for u in relation.over))


def settled(algebra: Algebra, expr: sp.Expr) -> sp.Expr:
    """Take the limits, and choose the branch of a Piecewise that may be infinite."""

    def apart(node: sp.Basic) -> sp.Basic:
        # What is known of a symbol must not be taken for a bound variable of the same name.
        if not isinstance(node, Int | Series | Lim) or node.variable.is_Dummy:
            return node
        is_open = node.body.has(Lim) or any(map(_may_be_infinite, node.body.atoms(sp.Piecewise)))
        return canonical(node) if is_open else node

    def chosen(node: sp.Basic) -> sp.Basic:
        if not (node.is_Piecewise and _may_be_infinite(node)):
            return node
        for value, test in node.args:
            truth = algebra.decide(test)
            if truth is not False:
                return value if truth else node
        return node

    def taken(node: sp.Basic) -> sp.Basic:
        value = algebra.limit(node) if isinstance(node, Lim) else None
        return node if value is None else value

    for rule in (apart, chosen, taken, chosen):
        expr = rewrite(expr, rule)
    return expr


def _may_be_infinite(branches: sp.Piecewise) -> bool:
    return any(value.has(Lim) or value.is_infinite for value, _ in branches.args)


def infinite_gap(relation: Relation) -> Sign | None:
    """Return the sign of lhs - rhs if a side is infinite and the other is taken as finite."""
    left, right = (int(sp.sign(infinity_in(side) or 0)) for side in relation.formulas)
    if not (left or right):
        return None
    if left == right:
        return Sign.ZERO
    return Sign.POSITIVE if left > right else Sign.NEGATIVE


def _is_surely_finite(expr: sp.Expr) -> bool:
    """An integral or a sum may diverge. If it only divides, what has a value is finite."""
    if not expr.has(Int, Series) or (expr.is_Pow and expr.exp.is_Integer and expr.exp < 0):
        return True
    return bool(expr.is_Add or expr.is_Mul) and all(map(_is_surely_finite, expr.args))


def _settled_if_cheap(algebra: Algebra, side: sp.Expr) -> sp.Expr:
    """The search for a limit of a series may take all steps, though no proof needs its value."""
    if not any(node.has(Series) for node in side.atoms(Lim)):
        return settled(algebra, side)
    found = within(STEPS_FOR_A_GIVEN_SERIES, lambda: settled(algebra, side))
    return side if found is None else found


def _told(algebra: Algebra, given: Relation) -> Algebra:
    """Add a hypothesis. One that cannot be put to use is left out, which is safe."""
    try:
        given = given.map(lambda side: _settled_if_cheap(algebra, side))
        if any(side.has(Lim) for side in given.formulas):
            return algebra
        sign = infinite_gap(given)
        if sign is not None:
            finite_for_sure = all(map(_is_surely_finite, given.formulas))
            algebra.ledger.contradicted |= finite_for_sure and sign not in given.allowed
            return algebra
        gap = algebra.normal(given.gap)
        algebra.ledger.contradicted |= not algebra.sign(gap) & given.allowed
        if given.op == "!=" or len(gap.numerator) > LONGEST_FACT:
            return algebra
        margins = [given.margin, -given.margin] if given.op == "==" else [given.margin]
        return algebra.assuming(*(Requirement(m, "=" not in given.op) for m in margins))
    except LimitReachedError:
        raise
    except UndecidedError:
        return algebra


def _told_everywhere(algebra: Algebra, given: Relation) -> Algebra:
    # What is known of a symbol of the same name must not be taken for the age.
    age = sp.Symbol("@age")
    with suppress(UndecidedError):
        margin = settled(algebra, substitute(given.margin, {given.over[0]: age}))
        if margin.has(Lim) or infinity_in(margin):
            return algebra
        algebra = algebra.child()
        for own in (margin, -margin) if given.op == "==" else (margin,):
            algebra.signs.everywhere += ((age, own, "=" not in given.op),)
    return algebra
