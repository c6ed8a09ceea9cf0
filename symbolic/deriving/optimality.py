"""The optimality conditions of a model, written in its own names."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp

from renewalkit.symbolic.algebra.polynomial import Ratio
from renewalkit.symbolic.algebra.signs import Sign
from renewalkit.symbolic.analysis.binding import bind, bind_faces, with_breaks
from renewalkit.symbolic.analysis.condition import strip_positive_factors
from renewalkit.symbolic.analysis.context import algebra_of
from renewalkit.symbolic.errors import UndecidedError
from renewalkit.symbolic.language.calculus import (
    carry_out_derivatives,
    change_in,
    differentiate,
    linear_root,
    through_hazards,
)
from renewalkit.symbolic.language.entries import slope_in_entry
from renewalkit.symbolic.language.nodes import (
    Face,
    Named,
    as_quotient,
    free,
    rewrite,
    size,
    substitute,
    unname,
)
from renewalkit.symbolic.language.sealed import Implicit
from renewalkit.symbolic.language.switching import ties
from renewalkit.symbolic.models.case import Case

from .changes import clutter, count_rare_functions, is_unreadable, written_change
from .minuses import is_negated
from .naming import Namer
from .poles import closed_ends, without_false_roots

# A formula with cost and length written out shows what cancels, so it may be this much longer.
WORTH_WRITING_OUT = 1.5
# For a numerator of up to so many nodes, no other positive factor is tried.
LONGEST_UNQUESTIONED = 30


@dataclass(frozen=True)
class Conditions:
    """For one decision. The derivative, or the forward difference, is `factor * numerator`."""

    decision: sp.Symbol
    integer: bool
    factor: sp.Expr
    numerator: sp.Expr
    numerator_change: sp.Expr | None
    objective_at_optimum: sp.Expr | None
    # The equations that hold where the formula switches. The derivative holds only between them.
    breaks: tuple[sp.Eq, ...]
    # For a schedule, the index of the entry in which the derivative is taken.
    index: sp.Symbol | None = None


@dataclass(frozen=True)
class _Form:
    """The numerator is a length - b cost, for the `weights` a and b, which `shown` spells."""

    factor: sp.Expr
    weights: list[Ratio]
    shown: list[sp.Expr]
    numerator: sp.Expr


class Optimality:
    def __init__(self, case: Case) -> None:
        case = case.baked(case.numbers)
        self.index = None
        if case.open_schedule:
            names = (name for name in (*"kjim", "k_0") if name not in case.model.scope.names)
            self.index = sp.Symbol(next(names, "k#"))
            case = case.with_index(self.index)
        self.case = case
        self.algebra = algebra_of(case, interior=True)
        self.name = Namer(case, self.algebra, self.generic)
        self.name_specific = Namer(case, self.algebra, self.specific) if case.laws else self.name
        self.objective = case.with_baked(case.model.goal.body)
        self.cost, self.length = as_quotient(self.objective)
        if self.length == 1 and isinstance(self.objective, Named):
            self.cost, self.length = as_quotient(self.objective.body)

    def generic(self, expr: sp.Expr) -> sp.Expr:
        laws = self.case.laws
        expr = through_hazards(bind_faces(self.case.with_baked(unname(expr)), laws, self.algebra))
        broken = with_breaks(laws)
        return bind(expr, broken, self.algebra, close=False) if broken else expr

    def specific(self, expr: sp.Expr) -> sp.Expr:
        return bind(self.generic(expr), self.case.laws, self.algebra, close=False)

    def meaning(self, shown: sp.Expr) -> Ratio:
        return self.algebra.normal(self.generic(shown))

    def definitions(self, shown: list[sp.Expr]) -> Iterator[tuple[Named, sp.Expr]]:
        """Yield the definitions and the faces of given laws that these formulas use."""
        used = {named.label.rstrip("'") for expr in shown for named in expr.atoms(Named)}
        for name, definition in self.case.model.definitions.items():
            if name in used:
                named = definition.as_written()
                yield named, self.case.with_baked(named.body)
        t = sp.Symbol("t" if "t" not in self.case.model.parameters else "τ")
        for faces in self.name.faces.values():
            if "hazard" not in faces.names and faces.hazard_name in used:
                yield faces.jet(1, t), Named.of(f"the hazard of {faces.law}", [], t)
        for law, given in self.case.laws.items():
            for face, name in self.case.model.laws[law].items():
                if name not in used or (given.points and face not in ("mean", "survival", "cdf")):
                    continue
                arguments = {"mean": [], "convolution": [sp.Symbol("n"), t]}.get(face, [t])
                meaning = self.case.model.scope.names[name](*arguments).body
                value = bind(meaning, self.case.laws, self.algebra, close=True)
                if not value.has(Implicit):
                    yield Named.of(name, arguments, value), value

    def conditions(self, x: sp.Symbol) -> Conditions:
        if self.index and self.case.model._is_schedule(x.name):
            return self._in_an_entry(x, self.index)
        algebra, domain = self.algebra, self.case.domains[x]
        integer = domain.integer
        cost, length = self.meaning(self.cost), self.meaning(self.length)
        rises = [
            algebra.normal(change_in(self.generic(e), x, integer)) for e in (self.cost, self.length)
        ]
        form = self._best_form(x, rises, rises[0] * length - rises[1] * cost)
        below = self.length
        # A short length reads better written out, but a face of a law has only its name.
        if isinstance(below, Named) and size(unname(below)) <= 3 and not below.has(Face):
            below = unname(below)
        after = substitute(below, {x: x + 1}) if integer else below
        marginal = None
        if rises[1] and not integer:
            marginal = self.for_given_laws(self._marginal(rises, form.shown))
            # Between point masses nothing moves, and beyond a last age the length stands still.
            has_masses = any(law.points for law in self.case.laws.values())
            if has_masses or marginal.has(sp.zoo, sp.nan):
                marginal = None
        return Conditions(
            x,
            integer,
            form.factor / (below * after),
            self.for_given_laws(form.numerator),
            self._numerator_change(x, form, cost, length),
            marginal,
            () if integer else self._breaks(x),
        )

    def _best_form(self, x: sp.Symbol, rises: list[Ratio], value: Ratio) -> _Form:
        """Take out the positive factors, unless clearing a denominator only makes it longer."""
        whole = self._factor(value, x)
        factor = without_false_roots(self.name_specific, whole, value, x)
        form = self._form(x, rises, value, factor)
        if factor is not whole:
            return self._as_written(x, form)
        if sp.denom(form.factor) != 1 and size(form.numerator) > LONGEST_UNQUESTIONED:
            plain = self._form(x, rises, value, Ratio.term())
            if size(plain.numerator) < size(form.numerator) + size(form.factor):
                return plain
        return form

    def _form(self, x: sp.Symbol, rises: list[Ratio], value: Ratio, factor: Ratio) -> _Form:
        stripped, weights = self.name(factor), [rise / factor for rise in rises]
        shown = [
            self._shortest(weight, self._written_change(part, x), stripped)
            for weight, part in zip(weights, (self.cost, self.length), strict=True)
        ]
        named = self._crossed(shown, [self.cost, self.length])
        return _Form(stripped, weights, shown, self._preferred(value / factor, named))

    def _as_written(self, x: sp.Symbol, form: _Form) -> _Form:
        """Keep a pole in the term that has it. The normal form puts all terms over it."""
        parts = [self.cost, self.length]
        changes = (self.case.with_baked(self._written_change(part, x)) for part in parts)
        shown = [self.name.as_declared(self.name.fold(own)) / form.factor for own in changes]
        numerator = self._crossed(shown, parts)
        if is_unreadable(numerator) or size(numerator) >= size(form.numerator):
            return form
        return replace(form, shown=shown, numerator=numerator)

    def _crossed(self, weights: list[sp.Expr], parts: list[sp.Expr]) -> sp.Expr:
        """Return a length - b cost, with no minus before a bracket that could take it in."""
        first, second = weights[0] * parts[1], -(weights[1] * parts[0])
        return first + (self.name.minuses(second) if is_negated(first) else second)

    def _written_change(self, expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
        return written_change(self.case.model, expr, x, self.case.domains[x].integer)

    def _in_an_entry(self, x: sp.Symbol, index: sp.Symbol) -> Conditions:
        cost, length = (self._entry_slope(part, x, index) for part in (self.cost, self.length))
        numerator = cost * self.length - length * self.cost
        marginal = None if length == 0 else cost / length
        return Conditions(x, False, self.length**-2, numerator, None, marginal, (), index)

    def _entry_slope(self, shown: sp.Expr, x: sp.Symbol, index: sp.Symbol) -> sp.Expr:
        """Keep the names that the entry does not reach, and drop what the index's range settles."""

        def settled(node: sp.Basic) -> sp.Basic:
            if (
                isinstance(node, sp.Ge | sp.Le)
                and self.algebra.sign(node.gts - node.lts) in Sign.NONNEGATIVE
            ):
                return sp.true
            is_of_indices = isinstance(node, sp.Min | sp.Max) and x not in free(node)
            return self.algebra.tidy(node) if is_of_indices and index in free(node) else node

        slope = carry_out_derivatives(slope_in_entry(self.case.with_baked(shown), x, index))
        return self.name.as_declared(self.name.fold(rewrite(slope, settled)))

    def _breaks(self, x: sp.Symbol) -> tuple[sp.Eq, ...]:
        """Return the equations at which the objective or its derivative may switch."""
        objective = carry_out_derivatives(self.generic(self.objective))
        found: dict[sp.Eq, None] = {}
        ends, has_branches = closed_ends(self.case.domains[x]), objective.has(sp.Piecewise)
        for left, right in ties(sp.Tuple(objective, differentiate(objective, x)), x):
            line = linear_root(left - right, x)
            # The algebra knows only the inside of the domain, but a closed end may jump too.
            is_at_an_end = line is not None and line[0] in ends
            if self.algebra.sign(left - right).direction and not (is_at_an_end and has_branches):
                continue
            sides = (x, line[0]) if line else (left, right)
            found[sp.Eq(*(self.name(self.algebra.normal(s)) for s in sides), evaluate=False)] = None
        return tuple(found)

    def multipliers(self, margin: sp.Expr, conditions: list[Conditions]) -> dict[str, sp.Expr]:
        """Where a constraint binds, the objective's slope is a multiple of that of its margin."""
        found = {}
        for own in (own for own in conditions if not own.integer):
            if own.index:
                shown = self._entry_slope(margin, own.decision, own.index)
            else:
                slope = self.algebra.normal(differentiate(self.generic(margin), own.decision))
                shown = self._shortest(slope, differentiate(margin, own.decision))
            if shown != 0:
                derivative = self.case.model._sign * own.factor * own.numerator
                found[own.decision.name] = derivative / shown
        return found

    def shifts(self, x: sp.Symbol) -> dict[str, sp.Expr]:
        """Return the derivative of the optimal x in each parameter: -(dΨ/dθ) / (dΨ/dx)."""
        found = self.conditions(x)
        if found.numerator_change is None:
            return {}
        shifts, psi = {}, self.generic(found.numerator)
        for name, domain in self.case.model.parameters.items():
            if not domain.integer:
                theta = sp.Symbol(name)
                push = self.algebra.normal(-differentiate(psi, theta))
                shifts[name] = (
                    self._shortest(push, -differentiate(found.numerator, theta))
                    / found.numerator_change
                )
        return shifts

    def _factor(self, value: Ratio, x: sp.Symbol) -> Ratio:
        """Find the positive factors, but clear no constant denominator: papers leave those."""
        atoms, factor = self.algebra.atoms, strip_positive_factors(self.algebra, value).factor
        number, monomial, parts = factor.factors()
        constant = tuple(
            (a, -power) for a, power in monomial if power < 0 and not atoms.depends(a, x)
        )
        factor *= Ratio.term(constant, number.denominator)
        for part, count in parts:
            if count < 0 and not atoms.varies(Ratio(part), x):
                factor *= (
                    Ratio(part if self.algebra.sign(Ratio(part)).direction > 0 else -part) ** -count
                )
        return factor

    def _shortest(self, value: Ratio, written: sp.Expr, divisor: sp.Expr = sp.S.One) -> sp.Expr:
        """Spell a value from its normal form, or from the formula as written if that is shorter."""
        best = self.name(value)
        with suppress(UndecidedError):
            written = self.case.with_baked(written)
            opened = rewrite(written, lambda n: through_hazards(n.body) if _is_face(n) else n)
            others = (self.name.tidy(own / divisor) for own in dict.fromkeys([opened, written]))
            other = min(others, key=clutter)
            if is_unreadable(best):
                return other
            if clutter(other) < clutter(best) and not self.meaning(other) - value:
                return other
        return best

    def _preferred(self, value: Ratio, named: sp.Expr) -> sp.Expr:
        """Choose between a spelling in cost and length, and one with both written out."""
        if self.length == 1:
            return named
        opened = self.name(value)
        if is_unreadable(opened) or count_rare_functions(opened) > count_rare_functions(named):
            return named
        return opened if size(opened) <= WORTH_WRITING_OUT * size(named) + 10 else named

    def _numerator_change(
        self, x: sp.Symbol, form: _Form, cost: Ratio, length: Ratio
    ) -> sp.Expr | None:
        algebra, integer = self.algebra, self.case.domains[x].integer
        with suppress(UndecidedError):
            changes = [
                algebra.normal(change_in(algebra.atoms.expr(w), x, integer)) for w in form.weights
            ]
            # What the changes of cost and length themselves add cancels, so only the weights move.
            parts = [self.cost, self.length]
            if integer:
                parts = [substitute(part, {x: x + 1}) for part in parts]
                cost, length = map(self.meaning, parts)
            shown = [
                self._shortest(change, self._written_change(weight, x))
                for change, weight in zip(changes, form.shown, strict=True)
            ]
            value = changes[0] * length - changes[1] * cost
            return self.for_given_laws(self._preferred(value, self._crossed(shown, parts)))
        return None

    def _marginal(self, rises: list[Ratio], shown: list[sp.Expr]) -> sp.Expr:
        opened, written = self.name(rises[0] / rises[1]), self.name.minuses(shown[0] / shown[1])
        return opened if WORTH_WRITING_OUT * size(opened) < size(written) else written

    def for_given_laws(self, shown: sp.Expr) -> sp.Expr:
        """Put the laws in, unless that makes the formula much longer."""
        if not self.case.laws:
            return shown
        with suppress(UndecidedError):
            opened = self.name_specific(self.algebra.normal(self.specific(shown)))
            if size(opened) <= WORTH_WRITING_OUT * size(shown) + 10 and not _has_special(opened):
                return opened
        return shown


def _is_face(node: sp.Basic) -> bool:
    return isinstance(node, Named) and isinstance(node.body, Face) and node.body.face != "mean"


def _has_special(expr: sp.Expr) -> bool:
    return any(getattr(node, "runtime_name", "") for node in sp.preorder_traversal(expr))
