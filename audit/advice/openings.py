"""What a proof leaves open: quantities whose sign, were it known, might let it finish.

Each goal comes down to the sign of one quantity: a margin, or a derivative. Its open factors, their
coefficients and integrands, the same for its own derivative, and its values at the ends of a domain
are all candidates. So is whatever the prover asked itself in vain.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.trials.trial import open_laws
from renewalkit.symbolic.algebra.normal_form import Algebra
from renewalkit.symbolic.algebra.polynomial import ZERO, Poly, Ratio
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.deadline import spend, step_limit
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.logic import cases, roots, trends
from renewalkit.symbolic.kernel.logic.infinities import with_partial_ranges
from renewalkit.symbolic.kernel.situation import Situation, settled
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    Property,
    Relation,
    has_limits,
    statements_in,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import (
    Int,
    Jet,
    Lim,
    Series,
    free,
    infinity_in,
    ordered,
    size,
)
from renewalkit.symbolic.proving.goals import GoalProver
from renewalkit.symbolic.proving.proofs import Prover

# For one look at one quantity, and for watching the prover fail.
STEPS_A_LOOK, STEPS_TO_WATCH = 60_000, 120_000
# Nobody wants a hypothesis of more terms or nodes than these.
MOST_TERMS, LONGEST = 12, 160
MOST_VARIABLES = 2


@contextmanager
def briefly(steps: float = STEPS_A_LOOK) -> Iterator[None]:
    """Give up a block that needs more steps. If the whole search has none left, that ends."""
    with suppress(UndecidedError, InputError), step_limit(steps):
        yield
    spend(0)


@dataclass(frozen=True)
class Crux:
    """The quantity whose sign a goal is about, and the variables that a proof may follow."""

    goal: Relation | Property
    quantity: sp.Expr
    variables: tuple[sp.Symbol, ...]


def cruxes(reasoning: Reasoning) -> list[Crux]:
    found, situation = [], reasoning.situation
    for goal in (own for whole in reasoning.claim.goals for own in statements_in(whole)):
        if isinstance(goal, Relation):
            margin = reasoning.prepared(goal.margin)
            found.append(Crux(goal, margin, _variables(situation, margin)))
            continue
        x = goal.variable
        change = trends.step_of if x in situation.integers else trends.slope_of
        for quantity in map(reasoning.prepared, goal.formulas):
            if "root" not in goal.kind:
                quantity = change(quantity, x)
            if goal.kind in BENDS:
                quantity = change(quantity, x)
            found.append(Crux(goal, quantity, (x,)))
    return found


def _variables(situation: Situation, margin: sp.Expr) -> tuple[sp.Symbol, ...]:
    """List the symbols that are ages or ends of ranges; if there are none, those in functions."""
    ages = [jet.age for jet in margin.atoms(Jet)]
    ages += [end for node in margin.atoms(Int, Series) for end in node.outside]
    inside = free(sp.Tuple(*ages)) & free(margin) or free(sp.Tuple(*margin.atoms(sp.Function)))
    return tuple(x for x in situation.symbols if x in inside)[:MOST_VARIABLES]


class _Watched(Prover):
    """A prover that keeps the relations which it could not show, and its doubts on the way."""

    def __init__(self, lemmas: Sequence[Theorem]) -> None:
        super().__init__(lemmas, 0)
        self.open: list[sp.Expr] = []

    def relation(
        self, situation: Situation, goal: Relation, *rest: Any, **named: Any
    ) -> Theorem | None:
        found = super().relation(situation, goal, *rest, **named)
        if found is None:
            self.open += situation.algebra.ledger.doubts
            self.open += [] if has_limits(goal) else [goal.margin]
        return found


class Openings:
    """`found` holds each quantity with the variable that it was followed along, if any."""

    def __init__(self, reasoning: Reasoning, lemmas: Sequence[Theorem]) -> None:
        self.reasoning, self.situation, self._lemmas = reasoning, reasoning.situation, lemmas
        self.found: dict[sp.Expr, sp.Symbol | None] = {}

    def look_into(self, crux: Crux) -> None:
        if has_limits(crux.goal) and isinstance(crux.goal, Relation):
            self._with_limits(crux.goal.map(self.reasoning.prepared))
        else:
            for x in crux.variables or (None,):
                self._follow(crux.quantity, x, crux)
        prover = _Watched(self._lemmas)
        with briefly(STEPS_TO_WATCH):
            GoalProver(prover, False).prove(self.situation, crux.goal.map(self.reasoning.prepared))
        for quantity in list(dict.fromkeys(prover.open)):
            with briefly():
                algebra = self.situation.algebra
                self._take_apart(
                    algebra, algebra.normal(quantity), next(iter(crux.variables), None)
                )

    def _follow(self, quantity: sp.Expr, x: sp.Symbol | None, crux: Crux) -> None:
        """Take apart a quantity, its derivative, and its values at the ends."""
        algebra, core = self.situation.algebra, None
        with briefly(2 * STEPS_A_LOOK):
            value = algebra.normal(quantity)
            core = algebra.atoms.expr(strip_positive_factors(algebra, value).core)
            self._take_apart(algebra, value, x)
        is_an_equation = isinstance(crux.goal, Relation) and crux.goal.op == "=="
        if is_an_equation:
            return
        if quantity.has(Int, Series):
            # An integral that is not worked out shows its integrand, and often its sign.
            with briefly():
                surface = self.situation.surface
                self._take_apart(surface, surface.normal(quantity), x)
        if core is None or x is None:
            return
        with briefly():
            change = trends.step_of if x in self.situation.integers else trends.slope_of
            self._take_apart(algebra, algebra.normal(change(core, x)), x)
        domain = self.reasoning.case.domains.get(x)
        for end in roots.ends_of(core, x, domain) if domain else ():
            self._at_an_end(end)

    def _at_an_end(self, end: Lim) -> None:
        still = self.situation.without(end.variable)
        for case in (still, *self._with_finite_hazards(still)):
            with briefly():
                case.algebra.ledger.doubts.clear()
                value = case.algebra.limit(end)
                for doubt in list(case.algebra.ledger.doubts):
                    self._keep(doubt, None)
                if value is not None and not infinity_in(value):
                    self._take_apart(case.algebra, case.algebra.normal(value), None)
                if value is not None and case is still:
                    return
        self._keep(end, None)

    def _with_limits(self, goal: Relation) -> None:
        for case in (self.situation, *self._with_finite_hazards(self.situation)):
            with briefly():
                algebra = case.algebra
                algebra.ledger.doubts.clear()
                taken = with_partial_ranges(goal).map(lambda side: settled(algebra, side))  # noqa: B023
                for doubt in list(algebra.ledger.doubts):
                    self._keep(doubt, None)
                if not has_limits(taken):
                    self._take_apart(algebra, algebra.normal(taken.margin), None)

    def _with_finite_hazards(self, situation: Situation) -> list[Situation]:
        """For each law, the case that its hazard tends to a level, which a symbol then names."""
        found = []
        for law in open_laws(self.reasoning.claim):
            with briefly():
                found.append(cases.hazard_cases(situation, law)[0])
        return found

    def _take_apart(self, algebra: Algebra, value: Ratio, x: sp.Symbol | None) -> None:
        for _, factor in algebra.signs.open_factors(value):
            self._keep_factors(algebra, factor, x)
            for groups in _groupings(algebra, factor, x):
                terms = [part * Poly.term(key) for key, part in groups.items()]
                for part in groups.values():
                    self._keep_factors(algebra, part, x)
                # Terms that have the wanted sign already can be left out, whichever that is.
                directions = [algebra.signs.of_poly(term).weak_direction for term in terms]
                for settled_way in {1, -1} & {*directions}:
                    rest = (
                        t for t, way in zip(terms, directions, strict=True) if way != settled_way
                    )
                    self._keep_factors(algebra, sum(rest, start=ZERO), x)
            for atom in factor.atoms():
                self._of_an_atom(algebra, atom, x)

    def _of_an_atom(self, algebra: Algebra, atom: int, x: sp.Symbol | None) -> None:
        node = algebra.atoms.exprs[atom]
        if node.is_Symbol or algebra.signs.of_atom(atom).weak_direction:
            return
        if isinstance(node, sp.Piecewise):
            for test in ordered(node.atoms(sp.Rel)):
                self._keep(test.lhs - test.rhs, x)
            return
        self._keep_factors(algebra, Poly.atom(atom), x)
        if isinstance(node, Int) and x is not None and x not in free(node.body):
            for _, factor in algebra.signs.open_factors(algebra.normal(node.body_at(x))):
                self._keep_factors(algebra, factor, x)

    def _keep_factors(self, algebra: Algebra, poly: Poly, x: sp.Symbol | None) -> None:
        if len(poly) <= MOST_TERMS:
            for _, factor in algebra.signs.open_factors(Ratio(poly)):
                self._keep(algebra.atoms.expr(factor), x)

    def _keep(self, quantity: sp.Expr, x: sp.Symbol | None) -> None:
        # A logarithm has the sign of its argument less 1.
        quantity = quantity.args[0] - 1 if isinstance(quantity, sp.log) else quantity
        levels = map(cases.hazard_level, self.reasoning.claim.model.laws)
        is_spellable = free(quantity) <= {*self.situation.symbols, *levels}
        if is_spellable and size(quantity) <= LONGEST and -quantity not in self.found:
            self.found.setdefault(quantity, x if x in free(quantity) else None)


def _groupings(algebra: Algebra, poly: Poly, x: sp.Symbol | None) -> Iterator[dict[Any, Poly]]:
    """Collect by functions, which leaves sums of parameters, and by parameters, the reverse."""
    atoms = algebra.atoms
    plain = {atom for atom in poly.atoms() if atoms.exprs[atom].is_Symbol}
    fixed = {atom for atom in poly.atoms() if x is None or not atoms.depends(atom, x)}
    everything = set(poly.atoms())
    choices = (everything - plain, everything - fixed, plain & fixed)
    for chosen in dict.fromkeys(map(frozenset, choices)):
        groups = poly.split(chosen.__contains__)
        if 1 < len(groups) <= MOST_TERMS:
            yield groups
