"""The kernel's formulas in the model's own names: as the claim wrote them, or else shortened."""

from contextlib import suppress
from functools import cached_property
from itertools import count

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.shorthands import free_names
from renewalkit.symbolic.deadline import step_limit
from renewalkit.symbolic.deriving.naming import Namer, derived_by_name, hazard_name
from renewalkit.symbolic.errors import InputError, UndecidedError
from renewalkit.symbolic.kernel.logic.cases import hazard_level
from renewalkit.symbolic.kernel.logic.trends import step_of
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import Best, Property, Relation, statements_in
from renewalkit.symbolic.language.nodes import (
    Binder,
    DerivedFace,
    Diff,
    Face,
    Int,
    Jet,
    Lim,
    Named,
    Series,
    canonical,
    free,
    infinity_in,
    size,
    substitute,
    unname,
    with_args,
)

from .outline import hazard_limit

# What the search for a short spelling may spend on one formula.
STEPS_A_FORMULA = 60_000
# A function that a proof follows gets a name of its own if it is longer than this.
LONGEST_UNNAMED = 9


class Spelling:
    def __init__(self, reasoning: Reasoning) -> None:
        self.reasoning, self.model = reasoning, reasoning.claim.model
        self._written: dict[sp.Expr, sp.Expr] = {}
        self._shortened: dict[sp.Expr, sp.Expr] = {}
        # The functions that the proof has named, in the order of their first use.
        self.auxiliaries: dict[sp.Expr, Named] = {}
        # The plain names of the proof's own variables.
        self._letters: dict[sp.Symbol, sp.Symbol] = {}
        claim = reasoning.claim
        self._shown = {sought.symbol: sought.shown for sought in claim.sought}
        for sought, best in reasoning.optima.items():
            place = Named.of("optimum", [best.variable, *sought.arguments[1:]], best.variable)
            self._remember(best, place)
            self._remember(reasoning.with_optima(sought.symbol), sought.shown)
            self._learn(
                sought.arguments[1] if sought.target else self.model._sign * self.model.goal
            )
            self._learn(sought.formula)
        parts = (*claim.goals, *claim.givens, *claim.conditions)
        for statement in (own for part in parts for own in statements_in(part)):
            formulas = list(statement.formulas)
            if isinstance(statement, Relation):
                formulas += [statement.gap, statement.margin]
            elif (
                isinstance(statement, Property) and statement.variable in reasoning.stated.integers
            ):
                formulas.append(step_of(formulas[0], statement.variable))
            for formula in formulas:
                self._learn(formula)
        for law in self.model.laws:
            self._written[hazard_level(law)] = self.as_it_stands(hazard_limit(law))

    def _learn(self, written: sp.Expr, is_whole: bool = True) -> None:
        """Remember what a formula of the claim, and each named part, becomes in the kernel."""
        if written.is_Symbol or written.is_Number:
            return
        if is_whole or isinstance(written, Named | Binder):
            with suppress(InputError, UndecidedError):
                known = self.reasoning.with_optima(written)
                self._remember(known, substitute(written, self._shown))
        if isinstance(written, Diff | Lim):
            self._learn(written.body)
        elif not isinstance(written, Binder):
            for part in (written.body,) if isinstance(written, Named) else written.args:
                if isinstance(part, sp.Expr):
                    self._learn(part, is_whole=written.is_Pow)

    def _remember(self, bound: sp.Expr, written: sp.Expr) -> None:
        for known in (bound, substitute(bound, self.reasoning.solved)):
            if (free(known) or known.has(Jet, Binder)) and not known.is_Symbol:
                self._written.setdefault(canonical(known), written)

    def name_variables(self, situation: Situation) -> None:
        """Give each variable that a proof has brought in a letter that the claim does not use."""
        claim, declared = self.reasoning.claim, self.reasoning.stated.symbols
        for symbol in situation.symbols:
            if symbol not in declared and symbol not in self._letters:
                used = [*self._letters.values(), *free(sp.Tuple(*claim.stated))]
                taken = {*claim.scope.names, *claim.model.laws, *map(str, used)}
                letters = "kjm" if symbol in situation.integers else "uvw"
                self._letters[symbol] = sp.Symbol(next(free_names(taken, letters)))

    def lettered(self, expr: sp.Expr) -> sp.Expr:
        return substitute(expr, self._letters)

    @cached_property
    def _namer(self) -> Namer | None:
        reasoning = self.reasoning
        with suppress(UndecidedError), step_limit(10 * STEPS_A_FORMULA):
            return Namer(reasoning.case, reasoning.situation.algebra, reasoning.prepared)
        return None

    def _known(self, expr: sp.Basic) -> sp.Expr | None:
        if not isinstance(expr, sp.Expr):
            return None
        key = canonical(expr)
        return self._written.get(key, self.auxiliaries.get(key, self._shortened.get(key)))

    def as_it_stands(self, expr: sp.Basic) -> sp.Expr:
        """Put names to its parts, and change nothing else."""
        if (known := self._known(expr)) is not None:
            return known
        if isinstance(expr, Best):
            return Named.of("optimum", [expr.variable, self.as_it_stands(expr.body)], expr.variable)
        if isinstance(expr, Jet):
            return self._jet(expr)
        if isinstance(expr, DerivedFace):
            return derived_by_name(self.model, expr.at(self.as_it_stands(expr.age), expr.order))
        jet = -expr.args[0] if isinstance(expr, sp.exp) else None
        if isinstance(jet, Jet) and jet.order == 0 and "survival" in self.model.laws[jet.law]:
            return self._face(jet, "survival")
        if isinstance(expr, Int | Series) and not expr.has(Best) and self._namer:
            with suppress(UndecidedError), step_limit(STEPS_A_FORMULA):
                return self._namer.fold(expr)
        return with_args(expr, map(self.as_it_stands, expr.args))

    def _face(self, jet: Jet, face: str) -> sp.Expr:
        age = self.as_it_stands(jet.age)
        return Named.of(self.model.laws[jet.law][face], [age], Face.of(jet.law, face, unname(age)))

    def _jet(self, jet: Jet) -> sp.Expr:
        faces = self.model.laws[jet.law]
        if jet.order:
            name = hazard_name(self.model, jet.law) + "'" * (jet.order - 1)
            return Named.of(name, [self.as_it_stands(jet.age)], jet)
        if "cumulative_hazard" in faces:
            return self._face(jet, "cumulative_hazard")
        if "survival" in faces:
            return -sp.log(self._face(jet, "survival"))
        u = sp.Dummy("u")
        return Int(self._jet(Jet.of(jet.law, 1, u)), u, sp.S.Zero, self.as_it_stands(jet.age))

    def shortened(self, expr: sp.Expr, afresh: bool = False) -> sp.Expr:
        """Spell a normal form briefly. With `afresh`, not by a name that just stands for it."""
        if not afresh and (known := self._known(expr)) is not None:
            return known
        if isinstance(expr, Diff | Lim):
            return expr.func(
                self.function(expr.body, expr.variable), *map(self.as_it_stands, expr.args[1:])
            )
        plain = (
            with_args(expr, map(self.as_it_stands, expr.args))
            if afresh and not isinstance(expr, Jet | DerivedFace)
            else self.as_it_stands(expr)
        )
        namer = (
            None if expr.is_Atom or expr.has(Lim, Diff, Best) or infinity_in(expr) else self._namer
        )
        if namer is None:
            return plain
        with suppress(UndecidedError), step_limit(STEPS_A_FORMULA):
            short = namer(namer.algebra.normal(expr))
            plain = min(self.as_it_stands(short), plain, key=size)
        # An integral's value must not stand for it in the step that works it out.
        if plain.has(Named, Int, Series) or not isinstance(expr, Int | Series):
            self._shortened[canonical(expr)] = plain
        return plain

    def function(self, expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Spell a function that the proof follows, by a name of its own if it is long."""
        spelled = self.shortened(expr)
        if size(spelled) <= LONGEST_UNNAMED or x not in self.reasoning.stated.symbols:
            return spelled
        taken = {*self.model.scope.names, *(named.label for named in self.auxiliaries.values())}
        names = ("phi" if number == 1 else f"phi_{number}" for number in count(1))
        name = next(name for name in names if name not in taken)
        named = self.auxiliaries[canonical(expr)] = Named.of(name, [x], spelled)
        self._written.pop(canonical(expr), None)
        return named

    def written_out(self, expr: sp.Expr) -> sp.Expr:
        """Replace the proof's own names by what they stand for."""
        labels = {named.label for named in self.auxiliaries.values()}
        return self.lettered(unname(expr, keep=lambda named: named.label not in labels))
