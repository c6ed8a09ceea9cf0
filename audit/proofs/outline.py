"""A theorem's tree of rules as a list of lines, without those that only pass a result along."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from renewalkit.symbolic.algebra.atoms import Atoms
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.situation import Situation
from renewalkit.symbolic.kernel.statements import (
    TRENDS,
    Continuous,
    Evaluates,
    Judgement,
    Property,
    Relation,
)
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.language.nodes import FROM_BELOW, Diff, Jet, Node, canonical, size

# These rules for an integral or a sum only rename it.
_RENAMING = ("term by term", "unevaluated", "from zero", "from one", "convergence", "continuity")
_AGE = sp.Symbol("#0")


@dataclass(frozen=True)
class Line:
    """`given` is what it assumes beyond the claim, and `situation` all under which it holds."""

    rule: str
    statement: Judgement
    given: tuple[Relation, ...]
    uses: tuple[int, ...]
    situation: Situation
    source: str = ""
    # For an integral or a sum, the rules that were applied within it.
    inner_rules: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Place:
    """Where in a proof a theorem stands."""

    situation: Situation
    # The hypotheses that need no mention, and those that earlier lines have proved.
    settled: frozenset[Relation]
    proved: Mapping[Relation, int] = field(default_factory=dict)
    given: tuple[Relation, ...] = ()

    def entering(self, theorem: Theorem) -> "_Place":
        own = theorem.context
        if not isinstance(own, Situation):
            return self
        # The hypotheses of a case with a finite limit of the hazard follow from that limit.
        levels = {end for end in own.hazard_limits.values() if end.is_Symbol}
        new = [g for g in own.hypotheses if g not in self.settled and g not in self.proved]
        new = [g for g in new if not (g.over and g.lhs in levels)]
        for law, end in own.hazard_limits.items():
            finite = Relation(hazard_limit(law), "<", sp.oo)
            new.append(finite if end.is_Symbol else Relation(hazard_limit(law), "==", end))
        given = tuple(dict.fromkeys([*self.given, *new]))
        return replace(self, situation=own, given=given)


def hazard_limit(law: str) -> sp.Expr:
    return limit_of(Jet.of(law, 1, _AGE), _AGE, sp.oo, FROM_BELOW)


def outline(theorems: Sequence[Theorem], stated: Situation) -> list[Line]:
    """List the lines of the proofs, each after those that it uses."""
    writer = _Outline()
    for theorem in theorems:
        if not writer.add(theorem, _Place(stated, frozenset(stated.hypotheses))):
            # What goes without saying is still said, if it is the claim.
            while theorem.rule == "use":
                theorem = theorem.premises[-1]
            if _is_about_a_symbol(theorem.statement):
                writer.lines.append(Line(theorem.rule, theorem.statement, (), (), stated))
    return writer.lines


def without(lines: Sequence[Line], idle: Container[int]) -> list[Line]:
    """Leave out some lines. One that used them now uses what they did."""
    kept: list[Line] = []
    stands_for: list[tuple[int, ...]] = []
    for index, line in enumerate(lines):
        uses = tuple(dict.fromkeys(new for old in line.uses for new in stands_for[old]))
        if index in idle:
            stands_for.append(uses)
        else:
            stands_for.append((len(kept),))
            kept.append(replace(line, uses=uses))
    return kept


class _Outline:
    def __init__(self) -> None:
        self.lines: list[Line] = []

    def add(self, theorem: Theorem, place: _Place) -> list[int]:
        """Add the lines of a theorem, and return those that stand for it."""
        place = place.entering(theorem)
        statement = theorem.statement
        if isinstance(statement, Evaluates):
            return self._add_evaluation(theorem, statement, place)
        if theorem.rule == "hypothesis" and isinstance(statement, Relation):
            return [place.proved[statement]] if statement in place.proved else []
        if theorem.rule == "use":
            return self._add_use(theorem, place)
        if theorem.rule == "substitution":
            return self._add_substitution(theorem, place)
        # A limit's own premises hold its bound variable.
        premises = () if theorem.rule.startswith("limit ") else theorem.premises
        if theorem.rule == "limits" and len(premises) > 1 and _is_a_tautology(premises[-1]):
            premises = premises[:-1]
        uses = [index for premise in premises for index in self.add(premise, place)]
        if _goes_without_saying(theorem):
            return uses
        if theorem.rule == "sign":
            uses += [i for fact, i in place.proved.items() if fact in place.situation.hypotheses]
        line = Line(theorem.rule, statement, place.given, (), place.situation, theorem.source)
        return self._numbered(replace(line, uses=tuple(dict.fromkeys(uses))))

    def _add_use(self, theorem: Theorem, place: _Place) -> list[int]:
        *facts, informed = theorem.premises
        for fact in facts:
            lines = self.add(fact, place)
            if lines and isinstance(fact.statement, Relation):
                place = replace(place, proved={**place.proved, fact.statement: lines[-1]})
        return self.add(informed, place)

    def _add_substitution(self, theorem: Theorem, place: _Place) -> list[int]:
        """The line that proves it with the value put in also stands for the conclusion."""
        equation, there = theorem.premises
        solved = [] if equation.statement in place.given else self.add(equation, place)
        before = len(self.lines)
        inner = self.add(there, replace(place, settled=place.settled.union(_hypotheses(there))))
        if place.given or len(inner) != 1 or inner[0] < before or self.lines[inner[0]].given:
            line = Line(
                theorem.rule, theorem.statement, place.given, (*solved, *inner), place.situation
            )
            return self._numbered(line)
        last = self.lines[inner[0]]
        self.lines[inner[0]] = replace(
            last, statement=theorem.statement, uses=(*solved, *last.uses), situation=place.situation
        )
        return inner

    def _add_evaluation(self, theorem: Theorem, statement: Evaluates, place: _Place) -> list[int]:
        atoms: Atoms = theorem.context.algebra.atoms
        rules = [rule for rule in _rules_within(theorem) if rule not in _RENAMING]
        value = atoms.expr(statement.value)
        if not rules or canonical(value) == canonical(statement.node):
            return []
        equation = Relation(statement.node, "==", value)
        inner = tuple(dict.fromkeys(rules))
        return self._numbered(Line(rules[0], equation, place.given, (), place.situation, "", inner))

    def _numbered(self, line: Line) -> list[int]:
        """A line that says what an earlier one did, under no more hypotheses, is not repeated."""
        for index, earlier in enumerate(self.lines):
            is_covered = set(earlier.given) <= set(line.given)
            if is_covered and _same(earlier.statement, line.statement):
                return [index]
        self.lines.append(line)
        return [len(self.lines) - 1]


def _is_a_tautology(theorem: Theorem) -> bool:
    return isinstance(theorem.statement, Relation) and len(set(theorem.statement.formulas)) == 1


def _is_about_a_symbol(statement: Judgement) -> bool:
    """Tell whether it only says that x is continuous in x, rises, or has the derivative 1."""
    match statement:
        case Continuous(formula=formula):
            return bool(formula.is_Atom)
        case Relation(lhs=Diff() as slope, rhs=number):
            return bool(slope.body == slope.variable and number.is_Number)
        case Property(kind=kind, formulas=formulas, variable=x):
            return kind in TRENDS and formulas == (x,)
    return False


def _goes_without_saying(theorem: Theorem) -> bool:
    """Tell whether it is that, or oo > 0, or only multiplies out a formula of symbols."""
    statement = theorem.statement
    if _is_about_a_symbol(statement):
        return True
    if not isinstance(statement, Relation):
        return False
    if theorem.rule == "infinity":
        return all(side.is_Atom for side in statement.formulas)
    if theorem.rule != "normal form":
        return False
    left, right = statement.formulas
    if canonical(left) == canonical(right):
        return True
    return not left.has(Node, sp.Function) and size(right) >= size(left)


def _same(earlier: Judgement, later: Judgement) -> bool:
    if isinstance(earlier, Relation) and isinstance(later, Relation):
        return earlier.op == later.op and earlier.implies(later)
    return earlier == later


def _hypotheses(theorem: Theorem) -> tuple[Relation, ...]:
    return theorem.context.hypotheses if isinstance(theorem.context, Situation) else ()


def _rules_within(theorem: Theorem) -> Iterator[str]:
    yield theorem.rule
    for premise in theorem.premises:
        if isinstance(premise.statement, Evaluates):
            yield from _rules_within(premise)
