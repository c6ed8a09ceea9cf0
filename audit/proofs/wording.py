"""The lines of a proof as sentences, and as statements in the spelling of claims."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp

from renewalkit.audit.reasoning import Reasoning
from renewalkit.audit.verdict import Part, Step, plain_text, relation_text
from renewalkit.symbolic.kernel.limits import limit_of
from renewalkit.symbolic.kernel.statements import (
    BENDS,
    OPPOSITES,
    TRENDS,
    Claimed,
    Compound,
    Continuous,
    Converges,
    Judgement,
    Near,
    Property,
    Reduces,
    Relation,
    SideCondition,
)
from renewalkit.symbolic.language.nodes import BOTH_SIDES, Diff, Lim, Named, substitute
from renewalkit.symbolic.language.text import text_of

from .grounds import Grounds
from .outline import Line, without
from .reasons import METHODS, REASONS
from .spelling import Spelling

_PHRASES = {
    **{kind: f" is {kind} in " for kind in (*TRENDS, *BENDS)},
    "has_root": " has a root in ",
    "unique_root": " has exactly one root in ",
    "same_roots": " have the same roots in ",
    "has_optimum": " has a least value inside the domain of ",
    "no_optimum": " has no least value inside the domain of ",
    "unique_optimum": " has one stationary point, its minimum, in ",
}
_NEEDS = {"!=": "is not 0", ">": "is positive", ">=": "is not negative"}
# In a line by one of these rules, the right side is what the algebra made of the left.
_REWRITING = ("normal form", "merging", *METHODS)


class Writer:
    def __init__(self, reasoning: Reasoning) -> None:
        self.reasoning, self.spelling = reasoning, Spelling(reasoning)
        self._grounds = Grounds(reasoning)

    def steps(self, lines: Sequence[Line]) -> tuple[Step, ...]:
        self._give_names(lines)
        introduced: set[str] = set()
        return tuple(self._step(line, introduced) for line in lines)

    def worth_saying(self, lines: Sequence[Line]) -> list[Line]:
        """Leave out a line that only turns another round, or whose two sides read alike."""
        self._give_names(lines)
        idle = {i for i, line in enumerate(lines[:-1]) if self._is_idle(line, lines)}
        return without(lines, idle)

    def _is_idle(self, line: Line, lines: Sequence[Line]) -> bool:
        if line.rule == "sign" and len(line.uses) == 1 and isinstance(line.statement, Relation):
            return lines[line.uses[0]].statement == line.statement.mirrored()
        if line.rule != "normal form":
            return False
        shown = self._statement(line)[0][0]
        return isinstance(shown, Relation) and text_of(shown.lhs) == text_of(shown.rhs)

    def _give_names(self, lines: Sequence[Line]) -> None:
        """Functions and variables get their names first, so that each line can use them."""
        for line in lines:
            self.spelling.name_variables(line.situation)
            if isinstance(line.statement, Continuous):
                self.spelling.function(line.statement.formula, line.statement.variable)

    def _step(self, line: Line, introduced: set[str]) -> Step:
        given = [self._relation(relation) for relation in _strongest(line.given)]
        said, statement = self._statement(line)
        parts: list[Part] = ["if ", *_listed(given), ": "] if given else []
        parts += said
        for named in _names_in(parts):
            if named in self.spelling.auxiliaries.values() and named.label not in introduced:
                introduced.add(named.label)
                parts += [", where ", Relation(named, "==", named.body)]
        reason = self._reason(line)
        return Step(
            line.rule,
            statement,
            line.uses,
            tuple(map(self._text, given)),
            plain_text(reason),
            tuple(map(self._lettered, (*parts, ", ", *reason))),
        )

    def _lettered(self, part: Part) -> Part:
        if isinstance(part, Relation):
            return part.map(self.spelling.lettered)
        return part if isinstance(part, str) else self.spelling.lettered(part)

    def _text(self, relation: Relation) -> str:
        return relation_text(relation.map(self.spelling.written_out))

    def _relation(self, relation: Relation) -> Relation:
        return relation.map(self.spelling.shortened)

    def _statement(self, line: Line) -> tuple[list[Part], str]:
        """Return the statement as parts of a sentence, and as a claim would spell it."""
        spelling, statement = self.spelling, line.statement
        if isinstance(statement, Property | Compound):
            return self._claimed(statement)
        if isinstance(statement, Relation):
            shown = self._relation(statement)
            if line.rule in _REWRITING:
                left = spelling.shortened if statement.lhs.has(Diff, Lim) else spelling.as_it_stands
                right = spelling.shortened(statement.rhs, afresh=True)
                if line.rule == "merging":
                    right = spelling.as_it_stands(statement.rhs)
                shown = Relation(left(statement.lhs), "==", right)
                if text_of(shown.lhs) == text_of(right) and isinstance(shown.lhs, Named):
                    shown = Relation(shown.lhs.body, "==", right)
            return [shown], self._text(shown)
        if isinstance(statement, Reduces):
            # For an integer the whole is a step, which names no variable.
            if isinstance(statement.whole, Diff):
                core = spelling.function(statement.core, statement.whole.variable)
            else:
                core = spelling.shortened(statement.core)
            factors = spelling.shortened(statement.factor), core
            product = sp.Mul(*(f for f in factors if f != 1), evaluate=False)
            shown = Relation(spelling.shortened(statement.whole), "==", product)
            return [shown], self._text(shown)
        return self._behaviour(statement)

    def _behaviour(self, statement: Judgement) -> tuple[list[Part], str]:
        if isinstance(statement, Continuous):
            x, u = statement.variable, sp.Dummy("u")
            f = self.spelling.function(statement.formula, x)
            same = Relation(limit_of(substitute(f, {x: u}), u, x, BOTH_SIDES), "==", f)
            return [f, " is continuous in ", x], self._text(same)
        if not isinstance(statement, Near):
            raise TypeError(f"no proof of a claim holds a line of the kind {type(statement)}")
        node = statement.limit
        f = self.spelling.function(node.body, node.variable)
        end = self.spelling.as_it_stands(node.outside[0])
        size = sp.Function("Abs")(self.spelling.written_out(f))
        unit = limit_of(f / size, node.variable, end, node.outside[1])
        near = " for all large " if end == sp.oo else " near "
        place = node.variable if end == sp.oo else Relation(node.variable, "==", end)
        text = self._text(Relation(unit, "==", sp.Integer(statement.sign.direction)))
        return [Relation.signed(f, statement.sign), near, place], text

    def _claimed(self, goal: Claimed, is_inner: bool = False) -> tuple[list[Part], str]:
        if isinstance(goal, Property):
            return self._property(goal)
        if isinstance(goal, Relation):
            shown = self._relation(goal)
            ages: list[Part] = [" for all ", *_listed(goal.over)] if goal.over else []
            return [shown, *ages], self._text(shown)
        if goal.connective == "not":
            said, text = self._claimed(goal.parts[0])
            return ["not (", *said, ")"], f"not ({text})"
        each = [self._claimed(part, is_inner=True) for part in goal.parts]
        word = f" {goal.connective} "
        said = [part for own, _ in each for part in (word, *own)][1:]
        text = word.join(own for _, own in each)
        return (["(", *said, ")"], f"({text})") if is_inner else (said, text)

    def _property(self, goal: Property) -> tuple[list[Part], str]:
        x = goal.variable
        shown = [self.spelling.shortened(formula) for formula in goal.formulas]
        arguments = [*map(self.spelling.written_out, [*shown, x])]
        if goal.kind.endswith("optimum"):
            arguments = arguments[-1:]
        text = f"{goal.kind}({', '.join(map(text_of, arguments))})"
        return [*_listed(shown), _PHRASES[goal.kind], x], text

    def _reason(self, line: Line) -> list[Part]:
        by = " and ".join(f"({index + 1})" for index in line.uses).replace(
            " and ", ", ", max(len(line.uses) - 2, 0)
        )
        why: list[Part]
        if line.rule == "sign":
            since = self._grounds.of(line)
            why = ["since ", *_listed(since)] if since else ["by the signs of its parts"]
        elif line.rule == "earlier claim":
            why = [f"by the proved claim {line.source}"]
        elif line.inner_rules:
            why = ["by " + " and ".join(METHODS[rule] for rule in line.inner_rules)]
        else:
            why = [REASONS[line.rule]]
        if not by:
            return why
        return [f"from {by}", ", ", *why] if why else [f"from {by}"]

    def condition(self, condition: SideCondition) -> str:
        if isinstance(condition, Converges):
            return f"{text_of(self.spelling.as_it_stands(condition.node))} has a finite value"
        if isinstance(condition, Relation):
            gap = self.spelling.written_out(self.spelling.as_it_stands(condition.gap))
            return f"{text_of(gap)} {_NEEDS[condition.op]}"
        return condition


def _strongest(given: Sequence[Relation]) -> list[Relation]:
    """Of u <= T and T - u > 0, say only u < T."""
    strict = {(own.margin, own.over) for own in given if own.op in ("<", ">")}
    kept: dict[object, Relation] = {}
    for own in given:
        if own.op in OPPOSITES and (key := (own.margin, own.over)) in strict:
            kept.setdefault(key, replace(own, op=own.op[0]))
        else:
            kept[own] = own
    return list(kept.values())


def _listed(items: Sequence[Part]) -> Iterator[Part]:
    for index, item in enumerate(items):
        if index:
            yield " and " if index == len(items) - 1 else ", "
        yield item


def _names_in(parts: Sequence[Part]) -> list[Named]:
    formulas = [
        f for part in parts for f in (part.formulas if isinstance(part, Relation) else [part])
    ]
    named = {n for f in formulas if not isinstance(f, str) for n in f.atoms(Named)}
    return sorted(named, key=lambda own: own.label)
