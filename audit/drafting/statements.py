"""A formula of a manuscript, cut into its statements and the conditions that follow each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from renewalkit.audit.manuscripts.manuscript import Formula
from renewalkit.symbolic.errors import InputError
from renewalkit.symbolic.language.tex.cursor import closing_index
from renewalkit.symbolic.language.tex.faults import one_line
from renewalkit.symbolic.language.tex.layout import tokens_of
from renewalkit.symbolic.language.tex.naming import is_lone, spelled_at
from renewalkit.symbolic.language.tex.tokens import RELATIONS, Token, outside_brackets

_SEPARATORS = (",", ";", "and", "for", "where")
_DEFINING = re.compile(r"\\equiv|\\triangleq|\\coloneq|\\defeq|:=|:|≡")
# A line of a list of symbols, such as "H(x): " before its formula.
_LISTED = re.compile(r"(?:\$([^$]+)\$|\b([A-Za-z]+\([a-z ;,]+\)))\s*:\s*$")


@dataclass(frozen=True)
class Span:
    """Some tokens of a source."""

    source: str
    tokens: tuple[Token, ...]

    @property
    def latex(self) -> str:
        start, end = min(t.start for t in self.tokens), max(t.end for t in self.tokens)
        return one_line(re.sub(r"\\(begin|end)\{(aligned|split)\}", " ", self.source[start:end]))

    def cut(self, *marks: str) -> tuple[list["Span"], list[Token]]:
        """Return the parts between these marks outside brackets, and the marks."""
        places = [i for i in outside_brackets(self.tokens) if self.tokens[i].is_mark(*marks)]
        ends = zip([-1, *places], [*places, len(self.tokens)], strict=True)
        parts = [Span(self.source, self.tokens[start + 1 : stop]) for start, stop in ends]
        return parts, [self.tokens[place] for place in places]


@dataclass
class Statement:
    """A chain of relations, or one formula. `counts` has the start of each k = 1, 2, ... in it."""

    formula: Formula
    span: Span
    conditions: list[Span] = field(default_factory=list)
    counts: dict[str, Span] = field(default_factory=dict)

    @property
    def sides(self) -> list[Span]:
        return self.span.cut(*RELATIONS, ":")[0] if self.is_listed else self.span.cut(*RELATIONS)[0]

    @property
    def is_listed(self) -> bool:
        """In a list of symbols a colon stands for an equals sign."""
        return not self.formula.displayed and len(self.span.cut(":")[1]) == 1

    @property
    def marks(self) -> list[Token]:
        return self.span.cut(*RELATIONS, *[":"] * self.is_listed)[1]

    @property
    def is_an_equation(self) -> bool:
        return bool(self.marks) and all(mark.text in ("=", ":") for mark in self.marks)

    @property
    def says_that_it_defines(self) -> bool:
        first = self.marks[0]
        return bool(_DEFINING.match(self.span.source, first.start))


def statements_of(formula: Formula) -> list[Statement]:
    source = formula.latex
    if not formula.displayed and (listed := _LISTED.search(formula.before)):
        source = f"{listed[1] or listed[2]} : {source}"
    tokens = tokens_of(source)
    if len(tokens) == 1 and tokens[0].kind == "group":
        tokens = list(tokens[0].children)
    if tokens and tokens[0].is_mark("\\implies", "\\iff"):
        tokens = tokens[1:]  # It only ties the display to the one before.
    parts, marks = _parts(Span(source, tuple(tokens)))
    found: list[Statement] = []
    index = 0
    while index < len(parts):
        part, length = parts[index], _length_of_a_count(parts[index:])
        is_conditional = bool(found and found[-1].conditions)
        is_a_condition = marks[index] == "for" or (marks[index] == "and" and is_conditional)
        has_conditions = "for" in marks[index + 1 : index + 2]
        if length and found:
            _add_count(found[-1], parts[index : index + length])
        elif length:
            raise InputError("it lists the values of an index, and states nothing")
        elif found and marks[index] == "for" and is_lone(part.tokens):
            pass  # A bare "for all t".
        elif found and (is_a_condition or (_is_a_range(part, found[-1]) and not has_conditions)):
            found[-1].conditions.append(part)
        elif found and found[-1].marks and _is_no_relation(part):
            # It may restrict what stands before it, which must not be claimed without it.
            raise InputError(f"it goes on with {part.latex}, which is no plain condition")
        else:
            found.append(Statement(formula, part))
        index += length or 1
    return found


def _is_no_relation(part: Span) -> bool:
    return part.tokens[0].is_mark("prose") or not part.cut(*RELATIONS)[1]


def _parts(span: Span) -> tuple[list[Span], list[str]]:
    """Return each part with the mark before it. One in brackets, as (T > 0) is, is a condition."""
    parts: list[Span] = []
    marks: list[str] = []
    pieces, separators = span.cut(*_SEPARATORS)
    mark = ""
    for piece, separator in zip(pieces, ["", *(own.text for own in separators)], strict=True):
        mark = mark if mark == "for" else separator
        if not piece.tokens:
            continue
        inner, inner_marks = [piece], [mark]
        if (
            parts
            and piece.tokens[0].is_mark("(")
            and closing_index(piece.tokens, 0) == len(piece.tokens) - 1
        ):
            inner, inner_marks = _parts(Span(span.source, piece.tokens[1:-1]))
            inner_marks = ["for", *inner_marks[1:]][: len(inner)]
        parts += inner
        marks += inner_marks
        mark = ""
    return parts, marks


def _length_of_a_count(parts: Sequence[Span]) -> int:
    """Count the parts of k = 1, 2, ... or of k = 1, ..., N. Only steps of 1 are taken for one."""
    sides, marks = parts[0].cut("=")
    if len(marks) != 1 or not sides[0].tokens or not sides[0].tokens[0].is_name:
        return 0
    texts = ["".join(own.signature for own in part.tokens) for part in (sides[1], *parts[1:6])]
    if not is_lone(sides[0].tokens) or "\\dots" not in texts or not texts[0].isdecimal():
        return 0
    dots = texts.index("\\dots")
    if texts[:dots] != [str(int(texts[0]) + step) for step in range(dots)]:
        return 0
    after = parts[dots + 1 : dots + 2]
    has_an_end = bool(after and after[0].tokens and not after[0].cut(*RELATIONS)[1])
    return dots + 1 + has_an_end


def _add_count(statement: Statement, parts: Sequence[Span]) -> None:
    variable, start = parts[0].cut("=")[0]
    statement.counts[spelled_at(variable.tokens, 0).name] = start
    bounds = [f"{variable.latex} \\ge {start.latex}"]
    if not parts[-1].tokens[0].is_mark("\\dots"):
        bounds.append(f"{variable.latex} \\le {parts[-1].latex}")
    statement.conditions += [Span(bound, tuple(tokens_of(bound))) for bound in bounds]


def _is_a_range(part: Span, before: Statement) -> bool:
    """An inequality with a bare name as a side says where the statement before it holds."""
    sides, marks = part.cut(*RELATIONS, "\\in")
    if not marks or any(mark.text == "=" for mark in marks):
        return False
    own, earlier = _bare_names(sides), _bare_names(before.sides)
    return bool(own - earlier) and (before.is_an_equation or not earlier)


def _bare_names(sides: Sequence[Span]) -> set[str]:
    return {own.latex for own in sides if is_lone(own.tokens) and own.tokens[0].is_name}
